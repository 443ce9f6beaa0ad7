//! Finds the instance of a theorem that fits a goal, and the frame that it leaves.

use super::failure::only;
use super::{Attempt, Context, Failure, footprint};
use crate::decide::matching::{Known, Unifier};
use crate::kernel::{Refusal, Rule, Theorem};
use crate::logic::{
    Action, Formula, Fresh, Judgement, Name, Program, Substitution, SymbolicHeap, Term, Var, VarSet,
};

/// Steps charged for trying one chunk against another.
const STEPS_PER_TRY: u64 = 10;

/// A theorem with its variables replaced so that one side's chunks are among those of a heap.
pub struct Instance {
    /// The instance.
    pub theorem: Theorem,
    /// The heap without those chunks.
    pub frame: SymbolicHeap,
    /// Whether that side speaks of the whole state, so that a frame may not suit it.
    pub is_global: bool,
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
    /// The instance whose `side` is in `heap`, that side of `goal`. A complaint lacks its subject.
    pub fn find(
        context: Context<'_>,
        goal: &Judgement,
        heap: &SymbolicHeap,
        lemma: &Theorem,
        given: &[(Name, Term)],
        side: Side,
    ) -> Attempt<Instance> {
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

        let search = ChunkSearch {
            context,
            known: &known,
            chunks: &heap.chunks,
            facts: &pattern.pure,
        };
        let Some((mut unifier, used)) = search.run(&pattern.chunks, unifier)? else {
            let open = (vars.iter()).filter(|var| given.iter().all(|(name, _)| *name != var.name));
            let own: Substitution = names.iter().cloned().zip(open.map(Var::term)).collect();
            return Err(Failure::inapplicable(format_args!(
                "needs {}; the state owns {}",
                pattern.substituted(&own).spatial(),
                only(&heap.chunks, "nothing")
            )));
        };
        // What is still open may be told by the facts, or by the other side of the goal.
        let target = SymbolicHeap::of(other_side(goal), &mut fresh);
        let targets: Vec<&Formula> = target
            .parts()
            .filter(|part| !part.mentions(|var| target.bound.contains(var)))
            .collect();
        let facts: Vec<&Formula> = heap.pure.iter().chain(&heap.global).collect();
        let conditions = pattern.pure.iter().chain(&pattern.global);
        guess(&mut unifier, conditions, &facts);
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
        Ok(Instance {
            theorem,
            frame: footprint::without(heap, &used),
            is_global: !pattern.global.is_empty(),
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
pub(super) fn guess<'a>(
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
pub(super) type Match<'u> = (Unifier<'u>, Vec<usize>);

/// A backtracking search for the chunks of a pattern.
struct ChunkSearch<'a> {
    context: Context<'a>,
    known: &'a Known,
    chunks: &'a [Formula],
    facts: &'a [Formula],
}

impl ChunkSearch<'_> {
    /// The values and the places of a match, preferring one under which the pattern's facts are plain.
    fn run<'u>(&self, patterns: &[Formula], unifier: Unifier<'u>) -> Attempt<Option<Match<'u>>> {
        let plain = self.first(patterns, unifier.clone(), Vec::new(), Some(true))?;
        if plain.is_some() || self.facts.is_empty() {
            return Ok(plain);
        }
        self.first(patterns, unifier, Vec::new(), None)
    }

    fn first<'u>(
        &self,
        patterns: &[Formula],
        mut unifier: Unifier<'u>,
        used: Vec<usize>,
        truth: Option<bool>,
    ) -> Attempt<Option<Match<'u>>> {
        let Some((pattern, later)) = patterns.split_first() else {
            unifier.solve_equalities(self.facts);
            let agrees = |fact: &Formula| {
                truth.is_none()
                    || !unifier.is_ground(fact)
                    || self.known.truth(&unifier.apply(fact)) == truth
            };
            return Ok(self.facts.iter().all(agrees).then_some((unifier, used)));
        };
        for place in (0..self.chunks.len()).filter(|place| !used.contains(place)) {
            self.context.budget().spend(STEPS_PER_TRY)?;
            if let Some(extended) = unifier.extended(pattern, &self.chunks[place])
                && let Some(found) =
                    self.first(later, extended, [&used[..], &[place]].concat(), truth)?
            {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }
}
