//! Finds the instance of a theorem that fits a goal, and the frame that it leaves.

use super::failure::listed;
use super::{Attempt, Context, Failure};
use crate::decide::matching::{Known, Unifier};
use crate::kernel::{Rule, Theorem};
use crate::logic::{
    Action, Formula, Fresh, Judgement, Name, Program, Substitution, SymbolicHeap, Term, Var,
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
        let unknowns = Unknowns::of(lemma.judgement(), given, &mut fresh)?;
        let pattern =
            SymbolicHeap::of(&unknowns.apart.formula(side(lemma.judgement())), &mut fresh);
        let other = SymbolicHeap::of(
            &unknowns.apart.formula(other_side(lemma.judgement())),
            &mut fresh,
        );
        let known = Known::of(heap);
        let all: Vec<Var> = unknowns
            .names
            .iter()
            .map(|(_, name)| name)
            .chain(&pattern.bound)
            .chain(&other.bound)
            .cloned()
            .collect();
        let mut unifier = Unifier::new(&known, &all);
        let piece = fitting_program(goal, lemma.judgement(), &unknowns.apart, &mut unifier)?;
        unifier.solve_equalities(&pattern.pure);

        let search = ChunkSearch {
            context,
            known: &known,
            chunks: &heap.chunks,
            facts: &pattern.pure,
        };
        let Some((mut unifier, used)) = search.run(&pattern.chunks, unifier, Vec::new())? else {
            let own: Substitution = unknowns
                .names
                .iter()
                .map(|(var, name)| (name.clone(), var.term()))
                .collect();
            let owned = if heap.chunks.is_empty() {
                "nothing".into()
            } else {
                format!("only {}", listed(&heap.chunks.iter().collect::<Vec<_>>()))
            };
            return Err(Failure::inapplicable(format_args!(
                "needs {}; the state owns {owned}",
                pattern.substituted(&own).spatial()
            )));
        };
        // What is still open may be told by the facts, or by the other side of the goal.
        let target = SymbolicHeap::of(other_side(goal), &mut fresh);
        let targets: Vec<&Formula> = target
            .parts()
            .filter(|part| !part.mentions(|var| target.bound.contains(var)))
            .collect();
        let facts: Vec<&Formula> = heap.pure.iter().chain(&heap.global).collect();
        guess(
            &mut unifier,
            pattern.pure.iter().chain(&pattern.global),
            &facts,
        );
        guess(&mut unifier, other.parts(), &targets);

        let value = |var: &Var| {
            unifier
                .value(&unknowns.apart.term(&var.term()))
                .unwrap_or_else(|| var.term())
        };
        let pairs: Vec<(Var, Term)> = lemma
            .judgement()
            .free_vars()
            .iter()
            .map(|var| (var.clone(), value(var)))
            .collect();
        let theorem = instantiated(context, lemma, pairs).map_err(|refusal| {
            Failure::inapplicable(format_args!("has no such instance: {refusal}"))
        })?;
        if theorem.judgement().program() != piece.as_ref() {
            return Err(other_program(lemma.judgement()));
        }
        let chunks = heap
            .chunks
            .iter()
            .enumerate()
            .filter(|(place, _)| !used.contains(place))
            .map(|(_, chunk)| chunk.clone())
            .collect();
        Ok(Instance {
            theorem,
            frame: SymbolicHeap {
                chunks,
                ..heap.clone()
            },
            is_global: !pattern.global.is_empty(),
        })
    }
}

fn instantiated(
    context: Context<'_>,
    lemma: &Theorem,
    pairs: Vec<(Var, Term)>,
) -> Result<Theorem, crate::kernel::Refusal> {
    let Judgement::Preserves(_, rules) = lemma.judgement() else {
        return context.infer(Rule::Substitute(pairs), [lemma.clone()]);
    };
    let part = |rule| {
        context.infer(
            Rule::Substitute(pairs.clone()),
            [context.infer(rule, [lemma.clone()])?],
        )
    };
    context.infer(
        Rule::Preserve(rules.clone()),
        [part(Rule::LocalPart)?, part(Rule::PreservedPart)?],
    )
}

/// A theorem's variables, each with its given value or with a name that the goal does not use.
struct Unknowns {
    apart: Substitution,
    names: Vec<(Var, Var)>,
}

impl Unknowns {
    fn of(lemma: &Judgement, given: &[(Name, Term)], fresh: &mut Fresh) -> Attempt<Unknowns> {
        let vars = lemma.free_vars();
        if let Some((name, _)) = given
            .iter()
            .find(|(name, _)| vars.iter().all(|var| var.name != *name))
        {
            return Err(Failure::inapplicable(format_args!(
                "has no variable `{name}`"
            )));
        }
        let mut unknowns = Unknowns {
            apart: Substitution::default(),
            names: Vec::new(),
        };
        for var in vars {
            let value = given
                .iter()
                .find(|(name, _)| *name == var.name)
                .map(|(_, term)| term.clone());
            let value = value.unwrap_or_else(|| {
                let name = fresh.var(&var);
                unknowns.names.push((var.clone(), name.clone()));
                name.term()
            });
            unknowns.apart.insert(var, value);
        }
        Ok(unknowns)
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
    let piece = goal
        .program()
        .ok_or_else(|| other_program(lemma))?
        .split_at(pattern.actions().len())
        .0;
    let (wanted, found) = (operands(&pattern.substituted(apart)), operands(&piece));
    if wanted.len() == found.len()
        && wanted
            .iter()
            .zip(&found)
            .all(|(wanted, found)| unifier.unify_terms(wanted, found))
    {
        Ok(Some(piece))
    } else {
        Err(other_program(lemma))
    }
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
        if let Some(extended) = (!unifier.is_ground(pattern))
            .then(|| candidates.iter().find_map(attempt))
            .flatten()
        {
            *unifier = extended;
        }
    }
}

/// A backtracking search for the chunks of a pattern.
struct ChunkSearch<'a> {
    context: Context<'a>,
    known: &'a Known,
    chunks: &'a [Formula],
    facts: &'a [Formula],
}

impl ChunkSearch<'_> {
    /// The values and the places of a match, preferring one under which the pattern's facts are plain.
    fn run<'u>(
        &self,
        patterns: &[Formula],
        unifier: Unifier<'u>,
        used: Vec<usize>,
    ) -> Attempt<Option<(Unifier<'u>, Vec<usize>)>> {
        let plain = self.first(patterns, unifier.clone(), used.clone(), Some(true))?;
        if plain.is_some() || self.facts.is_empty() {
            Ok(plain)
        } else {
            self.first(patterns, unifier, used, None)
        }
    }

    fn first<'u>(
        &self,
        patterns: &[Formula],
        mut unifier: Unifier<'u>,
        used: Vec<usize>,
        truth: Option<bool>,
    ) -> Attempt<Option<(Unifier<'u>, Vec<usize>)>> {
        let Some((pattern, later)) = patterns.split_first() else {
            unifier.solve_equalities(self.facts);
            let agrees = |fact: &Formula| {
                truth.is_none()
                    || !unifier.is_ground(fact)
                    || self.known.truth(&unifier.apply(fact)) == truth
            };
            return Ok(self.facts.iter().all(agrees).then_some((unifier, used)));
        };
        for (place, chunk) in self
            .chunks
            .iter()
            .enumerate()
            .filter(|(place, _)| !used.contains(place))
        {
            self.context.budget().spend(STEPS_PER_TRY)?;
            if let Some(extended) = unifier.extended(pattern, chunk)
                && let Some(found) =
                    self.first(later, extended, [&used[..], &[place]].concat(), truth)?
            {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }
}
