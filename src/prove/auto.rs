//! `auto`: proves or refutes any judgement.

use super::{
    absent, calls, forward, hypotheses, invariants, live, portfolio, preserves, termination,
    whole_state,
};
use crate::budget::Budget;
use crate::decide::Procedure;
use crate::derive::{Attempt, Context, Failure, Lemmas, glance_steps, refute};
use crate::kernel::{Kernel, Rewording, Rule, Theorem};
use crate::logic::{
    Action, Entailment, Formula, Judgement, Kind, Predicate, SymbolicHeap, Termination, Triple,
};

/// How many first looks' worth of steps a warning may cost.
const WARNING_EFFORT: u64 = 10;

const OWNED_PART_ONLY: &str = "a `forall_a` or `forall_m` in the precondition ranges only over the \
    part that the precondition owns; to assume it of the whole system, make it a rule and preserve that too";

/// The surroundings of a statement, in which side conditions get all that Silk has.
pub fn context<'a>(
    links: usize,
    budget: &'a Budget,
    lemmas: &'a Lemmas,
    rules: &'a [Predicate],
) -> Context<'a> {
    Context {
        kernel: Kernel { links, budget },
        lemmas,
        rules,
        definitions: &[],
        hypotheses: &[],
        prover: portfolio::settle,
        locator: calls::footprints,
    }
}

/// Proves `goal`, or says why it is false, or why neither could be done.
pub fn auto(context: Context<'_>, goal: &Judgement) -> Attempt {
    let told = absent::is_told_of(goal)
        .then(|| context.with_share(2, || absent::keeping_absent(context, goal)));
    let attempt = told.filter(Result::is_ok).unwrap_or_else(|| {
        completed(context, goal).and_then(|theorem| annotated_as(context, goal, theorem))
    });
    // The searches are not trusted: their answer has to be about this goal.
    match attempt {
        Ok(theorem) if !theorem.judgement().alpha_eq(goal) => Err(Failure::inconclusive(
            "the proof found is not one of this goal",
        )),
        attempt => attempt
            .map_err(|failure| with_notes(failure.about(context, goal).or_limit(context.budget()))),
    }
}

/// `theorem`, with the annotations that the loops of `goal` have.
pub(super) fn annotated_as(context: Context<'_>, goal: &Judgement, theorem: Theorem) -> Attempt {
    match goal.program() {
        Some(program) if theorem.judgement().program() != Some(program) => {
            Ok(context.infer(Rule::Annotate(program.clone()), [theorem])?)
        }
        _ => Ok(theorem),
    }
}

/// `failure`, with a note where its counterexample may seem to contradict the precondition.
fn with_notes(mut failure: Failure) -> Failure {
    let mut ranges_over_its_part =
        |part: &Formula| matches!(part.kind(), Kind::Forall(..)) && !part.is_pure();
    if let Failure::Refuted(found) = &mut failure
        && found.run().is_some()
        && !found.notes.iter().any(|note| note == OWNED_PART_ONLY)
        && (found.claim().hypothesis().conjuncts().iter())
            .filter(
                |part| matches!(part.star_operands(), [_, .., rest] if *rest.kind() == Kind::True),
            )
            .any(|part| part.reaches(&mut ranges_over_its_part))
    {
        found.notes.push(OWNED_PART_ONLY.into());
    }
    failure
}

/// `goal` with the invariants that prove it: those that were missing, and the written ones with
/// any frames that they need.
pub fn completed(context: Context<'_>, goal: &Judgement) -> Attempt {
    if goal.termination() != Termination::Unclaimed {
        return Ok(measured(context, goal)?.theorem);
    } else if let Judgement::Triple(triple @ Triple { live: None, .. }) = goal
        && let Some(attempt) =
            forward::apart_from_constants(context, triple, &mut |it| completed(context, &it))
    {
        return attempt;
    } else if let Judgement::Triple(triple) = goal
        && let Some(proved) = preserves::by_maintaining(context, triple)
    {
        return Ok(proved);
    }
    hypotheses::with_fewer(context, goal)
}

/// The same, with the measures of its recursions if it claims termination.
pub fn measured(context: Context<'_>, goal: &Judgement) -> Attempt<termination::Measured> {
    match goal
        .triple()
        .filter(|it| it.termination != Termination::Unclaimed)
    {
        Some(triple) => termination::prove(context, goal, triple),
        None => Ok(termination::Measured {
            theorem: completed(context, goal)?,
            recursions: Vec::new(),
        }),
    }
}

/// The same, with no change to the two sides of `goal`.
pub(super) fn as_stated(context: Context<'_>, goal: &Judgement) -> Attempt {
    match goal {
        Judgement::Triple(triple) | Judgement::Preserves(triple, _)
            if triple.program.has_jump() || triple.program.has_call() =>
        {
            live::by_stillness(context, goal).unwrap_or_else(|| calls::prove(context, goal, triple))
        }
        _ => with_invariants(context, goal),
    }
}

/// The same for a program with no jump, whose calls go by the specifications in scope.
pub(super) fn with_invariants(context: Context<'_>, goal: &Judgement) -> Attempt {
    if let Some(triple) = goal.triple().filter(|it| it.live.is_some()) {
        return live::by_stillness(context, goal)
            .unwrap_or_else(|| live::prove(context, goal, triple));
    } else if let Some(program) = goal.program()
        && !goal.is_stepwise()
        && program.has_atomic_block()
    {
        return calls::by_rewording(context, goal, Rewording::Plain, &|it| {
            with_invariants(context, it)
        });
    } else if let Some(theorem) = context.with_share(2, || whole_state::prove(context, goal)) {
        return Ok(theorem);
    }
    match goal {
        Judgement::Triple(triple) | Judgement::Preserves(triple, _)
            if triple.program.has_loop() =>
        {
            invariants::prove(context, goal, triple, &|goal| as_written(context, goal))
        }
        _ => as_written(context, goal),
    }
}

/// `goal` by the invariants that its loops have.
fn as_written(context: Context<'_>, goal: &Judgement) -> Attempt {
    match goal {
        Judgement::Entails(entailment) => context.entail(entailment),
        Judgement::Preserves(triple, rules) => preserves::prove(context, triple, rules),
        Judgement::Triple(triple) if triple.post.is_of_rules() => {
            preserves::prove_kept(context, triple)
        }
        Judgement::Triple(triple) => forward::triple(context, triple),
    }
}

/// Sentences about a statement that holds for a reason that its author may not mean.
pub fn warnings(context: Context<'_>, statement: &Judgement) -> Vec<String> {
    let pre = statement.hypothesis();
    match statement {
        _ if *pre.kind() == Kind::False => Vec::new(),
        Judgement::Entails(_) => Vec::new(),
        _ if is_unsatisfiable(context, pre) => vec![
            "the precondition is unsatisfiable, so the triple holds whatever the program does"
                .into(),
        ],
        Judgement::Preserves(triple, rules)
            if is_unsatisfiable(context, &triple.preservation(rules).pre) =>
        {
            vec!["the rules and the precondition have no model together, so the rules are preserved whatever the program does".into()]
        }
        Judgement::Triple(triple) | Judgement::Preserves(triple, _)
            if !statement.is_stepwise()
                && triple.live.is_none()
                && triple.termination != Termination::Total
                && has_no_run(context, triple) =>
        {
            vec!["no run reaches the end, as a `partner`, `choose` or `assume` has no way on, so any postcondition holds".into()]
        }
        _ => Vec::new(),
    }
}

fn has_no_run(context: Context<'_>, triple: &Triple) -> bool {
    let mut never = triple.at_end_only().claiming(Termination::Unclaimed);
    never.post = Formula::constant(false);
    let steps = WARNING_EFFORT * WARNING_EFFORT * glance_steps(&never.pre, &never.post);
    never.program.contains(Action::may_block)
        && refute::at_a_glance(context, &never).is_none()
        && (context.budget()).at_most(steps, || forward::triple(context, &never).is_ok())
}

fn is_unsatisfiable(context: Context<'_>, formula: &Formula) -> bool {
    let question = Entailment::new(formula.clone(), Formula::constant(false));
    let heap = SymbolicHeap::of(formula, &mut question.fresh());
    // Matching sees every contradiction among cells and literals, which is the usual case.
    let is_plain = |part: &Formula| {
        matches!(
            part.kind(),
            Kind::Cell(..) | Kind::Equal(..) | Kind::Deployed(..)
        ) || part.as_distinct().is_some()
    };
    if heap.parts().all(is_plain) {
        let matched = context.ask(Procedure::Matching, &question);
        return !matches!(matched, Err(Failure::Unknown(_)));
    }
    let steps = WARNING_EFFORT * glance_steps(formula, &question.right);
    (context.budget()).at_most(steps, || context.by_procedures(&question).is_ok())
}
