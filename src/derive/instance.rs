//! Finds the instance of a theorem that fits a goal, and the frame that it leaves.

use super::failure::only;
use super::operands::{flattened, without_flat};
use super::{Attempt, Context, Failure, footprint};
use crate::decide::matching::{Known, Unifier};
use crate::kernel::{Refusal, Rule, Theorem};
use crate::logic::{
    Action, Formula, Fresh, Judgement, Name, Program, Substitution, SymbolicHeap, Term, Var, VarSet,
};

/// Steps charged for trying one chunk against another.
const STEPS_PER_TRY: u64 = 10;

/// How many instances of one theorem are tried.
const MAX_INSTANCES: usize = 24;

/// A theorem with its variables replaced so that one side's chunks are among those of a heap.
pub struct Instance {
    /// The instance.
    pub theorem: Theorem,
    /// The heap without those chunks.
    pub frame: SymbolicHeap,
    /// Whether that side speaks of the whole state, so that a frame may not suit it.
    pub is_global: bool,
    /// The places of the heap's conjunctions that have some of those chunks inside.
    pub opened: Vec<usize>,
}

/// Which side of a theorem is looked for in the same side of a goal.
#[derive(Clone, Copy)]
pub enum Side {
    /// The left one, to go forward.
    Hypothesis,
    /// The right one, to go backward.
    Conclusion,
}

impl Instance {
    /// What `use_it` makes of the first instance that serves it, of those whose `side` is in `heap`, that
    /// side of `goal`. One that would be an induction with no progress serves only if no other does. A
    /// complaint lacks its subject.
    pub fn first(
        context: Context<'_>,
        (goal, heap, side): (&Judgement, &SymbolicHeap, Side),
        (lemma, given): (&Theorem, &[(Name, Term)]),
        use_it: &mut dyn FnMut(Instance) -> Attempt,
    ) -> Attempt {
        let [side, other_side]: [fn(&Judgement) -> &Formula; 2] = match side {
            Side::Hypothesis => [Judgement::hypothesis, Judgement::conclusion],
            Side::Conclusion => [Judgement::conclusion, Judgement::hypothesis],
        };
        let mut fresh = goal.fresh();
        heap.bound
            .iter()
            .chain(given.iter().filter_map(|(_, term)| term.variable()))
            .for_each(|var| fresh.avoid(var));
        let claim = lemma.judgement();
        let vars = claim.free_vars();
        check_given(&vars, given)?;
        let Unknowns { apart, names } = Unknowns::of(&vars, given, &mut fresh);
        let pattern = SymbolicHeap::of(&apart.formula(side(claim)), &mut fresh);
        let other = SymbolicHeap::of(&apart.formula(other_side(claim)), &mut fresh);
        let known = Known::of(heap);
        let all = [&names[..], &pattern.bound, &other.bound].concat();
        let mut unifier = Unifier::new(&known, &all);
        let piece = fitting_program(goal, claim, &apart, &mut unifier)?;
        unifier.solve_equalities(&pattern.pure);

        let target = SymbolicHeap::of(other_side(goal), &mut fresh);
        let targets: Vec<&Formula> = target
            .parts()
            .filter(|part| !part.mentions(|var| target.bound.contains(var)))
            .collect();
        let (flat, flat_pattern) = (flattened(heap).0, flattened(&pattern).0);
        let facts: Vec<&Formula> = flat.pure.iter().chain(&flat.global).collect();
        let instance = |mut unifier: Unifier<'_>, (frame, opened)| {
            // What is still open may be told by the facts, or by the other side of the goal.
            guess(
                &mut unifier,
                pattern.pure.iter().chain(&flat_pattern.global),
                &facts,
            );
            guess(&mut unifier, other.parts(), &targets);
            let value = |var: &Var| unifier.value(&apart.term(&var.term()));
            let pair = |var: &Var| (var.clone(), value(var).unwrap_or_else(|| var.term()));
            let pairs = vars.iter().map(pair).collect();
            let theorem = instantiated(context, lemma, pairs).map_err(|refusal| {
                Failure::inapplicable(format_args!("has no such instance: {refusal}"))
            })?;
            if theorem.judgement().program() != piece.as_ref() {
                return Err(other_program(claim));
            }
            let is_global = !pattern.global.is_empty();
            Ok(Instance {
                theorem,
                frame,
                is_global,
                opened,
            })
        };

        let (mut tried, mut outcome): (Vec<(bool, Vec<usize>)>, Option<Attempt>) =
            (Vec::new(), None);
        let has_conjunction = flat != *heap || flat_pattern != pattern;
        // Those under which the pattern's facts are plain come first, and those inside a conjunction last.
        for (is_flat, truth) in [
            (false, Some(true)),
            (false, None),
            (true, Some(true)),
            (true, None),
        ] {
            if is_flat && !has_conjunction || truth.is_none() && pattern.pure.is_empty() {
                continue;
            }
            let (chunks, wanted) = if is_flat {
                (&flat, &flat_pattern)
            } else {
                (heap, &pattern)
            };
            let search = ChunkSearch {
                context,
                known: &known,
                chunks: &chunks.chunks,
                facts: &pattern.pure,
                truth,
            };
            let is_over = search.each(
                &wanted.chunks,
                unifier.clone(),
                Vec::new(),
                &mut |(unifier, used)| {
                    if tried.contains(&(is_flat, used.clone())) {
                        return false;
                    }
                    let rest = match is_flat {
                        true => without_flat(heap, &used),
                        false => (footprint::without(heap, &used), Vec::new()),
                    };
                    tried.push((is_flat, used));
                    let attempt = instance(unifier, rest).and_then(&mut *use_it);
                    let serves = attempt.as_ref().is_ok_and(|it| context.admits(it));
                    if serves
                        || outcome
                            .as_ref()
                            .is_none_or(|it| it.is_err() && attempt.is_ok())
                    {
                        outcome = Some(attempt);
                    }
                    serves || tried.len() >= MAX_INSTANCES
                },
            )?;
            if is_over {
                break;
            }
        }
        outcome.unwrap_or_else(|| {
            let open = (vars.iter()).filter(|var| given.iter().all(|(name, _)| *name != var.name));
            let own: Substitution = names.iter().cloned().zip(open.map(Var::term)).collect();
            Err(Failure::inapplicable(format_args!(
                "needs {}; the state owns {}",
                pattern.substituted(&own).spatial(),
                only(&heap.chunks, "nothing")
            )))
        })
    }
}

fn instantiated(
    context: Context<'_>,
    lemma: &Theorem,
    pairs: Vec<(Var, Term)>,
) -> Result<Theorem, Refusal> {
    let Judgement::Preserves(_, rules) = lemma.judgement() else {
        return context.infer(Rule::Substitute(pairs), [lemma.clone()]);
    };
    let part = |rule| {
        let general = context.infer(rule, [lemma.clone()])?;
        context.infer(Rule::Substitute(pairs.clone()), [general])
    };
    let parts = [part(Rule::LocalPart)?, part(Rule::PreservedPart)?];
    context.infer(Rule::Preserve(rules.clone()), parts)
}

/// A complaint, which lacks its subject, if `given` has a name that is not among `vars`.
pub(super) fn check_given(vars: &VarSet, given: &[(Name, Term)]) -> Attempt<()> {
    match (given.iter()).find(|(name, _)| vars.iter().all(|var| var.name != *name)) {
        Some((name, _)) => Err(Failure::inapplicable(format!("has no variable `{name}`"))),
        None => Ok(()),
    }
}

/// A theorem's variables, each with its given value or with a name that the goal does not use.
#[derive(Default)]
pub(super) struct Unknowns {
    /// From each variable to its value or its name.
    pub apart: Substitution,
    /// The names, in the order of their variables.
    pub names: Vec<Var>,
}

impl Unknowns {
    /// Those of `vars`, with names from `fresh`.
    pub fn of(vars: &VarSet, given: &[(Name, Term)], fresh: &mut Fresh) -> Unknowns {
        let mut unknowns = Unknowns::default();
        for var in vars {
            let value = match given.iter().find(|(name, _)| *name == var.name) {
                Some((_, term)) => term.clone(),
                None => unknowns.names.push_mut(fresh.var(var)).term(),
            };
            unknowns.apart.insert(var.clone(), value);
        }
        unknowns
    }
}

/// The first actions of the goal's program, as many as the lemma has, with their variables unified.
fn fitting_program(
    goal: &Judgement,
    lemma: &Judgement,
    apart: &Substitution,
    unifier: &mut Unifier<'_>,
) -> Attempt<Option<Program>> {
    let Some(pattern) = lemma.program() else {
        return Ok(None);
    };
    let program = goal.program().ok_or_else(|| other_program(lemma))?;
    let (piece, _) = program.split_at(pattern.actions().len());
    let (wanted, found) = (operands(&pattern.substituted(apart)), operands(&piece));
    let mut pairs = wanted.iter().zip(&found);
    if wanted.len() != found.len() || !pairs.all(|(one, two)| unifier.unify_terms(one, two)) {
        return Err(other_program(lemma));
    }
    Ok(Some(piece))
}

fn other_program(lemma: &Judgement) -> Failure {
    Failure::inapplicable(format_args!(
        "is about `{}`, and the goal's program starts otherwise",
        lemma.program().cloned().unwrap_or_default()
    ))
}

/// The terms of a program in a fixed order.
fn operands(program: &Program) -> Vec<Term> {
    let mut terms = Vec::new();
    program
        .each_action(&mut |action: &Action| action.each_term(&mut |term| terms.push(term.clone())));
    terms
}

/// Gives values to the unknowns of each of `patterns` that can become one of `candidates`.
pub fn guess<'a>(
    unifier: &mut Unifier<'_>,
    patterns: impl IntoIterator<Item = &'a Formula>,
    candidates: &[&Formula],
) {
    for pattern in patterns {
        let attempt = |candidate: &&Formula| unifier.extended(pattern, candidate);
        if !unifier.is_ground(pattern)
            && let Some(extended) = candidates.iter().find_map(attempt)
        {
            *unifier = extended;
        }
    }
}

/// Values for the unknowns of a pattern, and the places of the chunks that it then covers.
pub type Match<'u> = (Unifier<'u>, Vec<usize>);

/// A backtracking search for the chunks of a pattern.
struct ChunkSearch<'a> {
    context: Context<'a>,
    known: &'a Known,
    chunks: &'a [Formula],
    facts: &'a [Formula],
    /// What the pattern's facts have to be known as, if anything.
    truth: Option<bool>,
}

impl ChunkSearch<'_> {
    /// Shows `visit` each match until it ends the search, and says whether it did.
    fn each<'u>(
        &self,
        patterns: &[Formula],
        mut unifier: Unifier<'u>,
        used: Vec<usize>,
        visit: &mut dyn FnMut(Match<'u>) -> bool,
    ) -> Attempt<bool> {
        let Some((pattern, later)) = patterns.split_first() else {
            unifier.solve_equalities(self.facts);
            let agrees = |fact: &Formula| {
                self.truth.is_none()
                    || !unifier.is_ground(fact)
                    || self.known.truth(&unifier.apply(fact)) == self.truth
            };
            return Ok(self.facts.iter().all(agrees) && visit((unifier, used)));
        };
        for place in (0..self.chunks.len()).filter(|place| !used.contains(place)) {
            self.context.budget().spend(STEPS_PER_TRY)?;
            if let Some(extended) = unifier.extended(pattern, &self.chunks[place])
                && self.each(later, extended, [&used[..], &[place]].concat(), visit)?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
