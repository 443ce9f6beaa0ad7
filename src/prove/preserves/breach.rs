//! Finds a run that breaks a rule, and says where and for whom it breaks.

use super::rules_in;
use super::unfolding::cut_off;
use crate::budget::Stop;
use crate::decide::first_order::is_opaque;
use crate::derive::{Context, Counterexample, Grounds, refute};
use crate::logic::{Action, Formula, Judgement, Program, Triple, joined};
use crate::model::{self, Ending, Names, Nesting, State, Trace, Value};

/// How often predicates are unfolded, and how many turns each loop takes, at most.
const MAX_DEPTH: usize = 5;

/// A run from a smallest state that breaks `goal`, whose postcondition is a conjunction of rules.
pub fn find(context: Context<'_>, goal: &Triple) -> Option<Counterexample> {
    let is_bounded = !goal.program.may_go_on() && !is_opaque(&goal.pre);
    let deepest = if is_bounded { 1 } else { MAX_DEPTH };
    let claim = Judgement::from(goal.clone());
    let found = (1..=deepest).find_map(|depth| {
        let program = (goal.program).unrolled(depth, &mut goal.fresh(), context.budget());
        let program = unrolled(context, &program.ok()?, depth).ok()?;
        let pre = cut_off(&goal.pre, depth, context.budget());
        let bounded = goal.like(pre, program, goal.post.clone());
        refute::by_first_order(context, &bounded, &claim, true)
    })?;
    let found = context.with_share(2, || tidied(context, &claim, found));
    Some(explained(context, goal, found))
}

/// `found`, which refutes `goal`, with a note on each rule that its run breaks.
pub fn explained(context: Context<'_>, goal: &Triple, mut found: Counterexample) -> Counterexample {
    // A run that ends where it breaks a `throughout` says so itself.
    let is_whole = |trace: &&Trace| !matches!(trace.replay(|_, _| {}).ending, Ending::Strayed(_));
    let run = found.run().filter(is_whole);
    let notes = rules_in(&goal.post).filter_map(|rule| explain(context, run?, &rule));
    found.notes = notes.collect();
    found
}

/// `found` without each interaction, port and deployment of its start that the breach can spare.
fn tidied(context: Context<'_>, claim: &Judgement, mut found: Counterexample) -> Counterexample {
    let original = found.start().clone();
    let mut try_without = |remove: &dyn Fn(&mut State) -> bool| {
        let mut start = found.start().clone();
        remove(&mut start);
        let domain = &start.architecture.domain;
        (start.architecture.interactions).retain(|ports| !ports.is_disjoint(domain));
        if let Ok(smaller) =
            Counterexample::establish(Grounds::Guess(&context, claim, Box::new(start), &[]))
        {
            found = smaller;
        }
    };
    for interaction in &original.architecture.interactions {
        try_without(&|state| state.architecture.interactions.remove(interaction));
    }
    for port in original.architecture.domain.iter().rev() {
        try_without(&|state| state.architecture.domain.remove(port));
    }
    for component in original.deployment.keys() {
        try_without(&|state| state.deployment.remove(component).is_some());
    }
    found
}

/// The program whose runs are those of `program` that take at most `turns` turns of each loop.
fn unrolled(context: Context<'_>, program: &Program, turns: usize) -> Result<Program, Stop> {
    let mut actions = Vec::new();
    for action in program.actions() {
        context.budget().spend(1)?;
        let mut inner = |block: &Program| unrolled(context, block, turns);
        match action {
            Action::While(guard, _, body) => {
                let mut rest = guard.assumed(false);
                for _ in 0..turns {
                    rest = Action::If(guard.clone(), inner(body)?.then(&rest), Program::default())
                        .into();
                }
                actions.extend_from_slice(rest.actions());
            }
            _ => actions.push(action.try_map_blocks(&mut inner)?),
        }
    }
    Ok(actions.into_iter().collect())
}

/// A sentence on how `trace` breaks `rule`, if the rule is false at its end.
fn explain(context: Context<'_>, trace: &Trace, rule: &Formula) -> Option<String> {
    let (links, budget) = (context.kernel.links, context.budget());
    let names = trace.names();
    let mut holds = model::holds(rule, &trace.start, links, budget)?;
    let (mut count, mut breaks, mut nesting) = (0, Vec::new(), Nesting::default());
    trace.replay(|event, state| {
        let Some(action) = nesting.completed(event) else {
            return;
        };
        count += 1;
        let culprits = model::witnesses(rule, state, links, budget);
        if let Some(culprits) = culprits.as_ref().filter(|_| holds) {
            let who = culprits
                .iter()
                .map(|(var, value)| format!("{var} = {}", placed(value, state, &names)));
            let who = joined(who, ", ");
            let who = if who.is_empty() {
                who
            } else {
                format!(", for {who}")
            };
            breaks.push(format!("action {count}, `{action}`{who}"));
        }
        holds = culprits.is_none();
    });
    match &breaks[..] {
        _ if holds => None,
        [] => Some(format!("`{rule}` is broken from the start")),
        [only] => Some(format!("`{rule}` first breaks at {only}")),
        [first, .., last] => Some(format!(
            "`{rule}` first breaks at {first}; it is restored, and breaks for good at {last}"
        )),
    }
}

/// The name of `value`, and for a component where it is.
fn placed(value: &Value, state: &State, names: &Names) -> String {
    let name = names.of(value);
    match value.component().and_then(|it| state.deployment.get(&it)) {
        Some(node) => format!("{name} (on {})", names.node(*node)),
        None => name,
    }
}
