//! Finds a run that breaks a triple. Each one is a real run, made and judged by `model`.

use super::counterexample::over;
use super::{Context, Counterexample, Failure, Grounds, glance_steps};
use crate::decide::countermodel::{each_model, each_plain_model};
use crate::decide::first_order::{Wanted, search_triple};
use crate::decide::matching::root;
use crate::kernel::execution::Path;
use crate::logic::{
    Effect, Formula, Judgement, Kind, Sort, Status, SymbolicHeap, Term, Triple, Var, Wiring,
};
use crate::model::{Node, State};

/// The steps of one action in a run, with some to spare.
const STEPS_PER_ACTION: u64 = 40;

/// How many first looks' worth of steps go into making a counterexample smaller.
const SHRINKING_EFFORT: u64 = 8;

/// For each round of [`by_deepening`], its part of the remaining steps, and the part of those that
/// one start may take.
const ROUNDS: [(u64, u64); 3] = [(8, 64), (4, 4), (1, 1)];

/// The part of the steps that the runs from one state may take, in a search that is steered.
const NEAR_SHARE: u64 = 16;

/// How many first looks' worth of steps go into the states of one size and more.
const NEAR_EFFORT: u64 = 400;

/// A refutation by one of the first few states of the precondition.
pub fn at_a_glance(context: Context<'_>, goal: &Triple) -> Option<Failure> {
    let steps = glance(goal).min(context.budget().left() / 4);
    context.budget().at_most(steps, || by_search(context, goal))
}

fn glance(goal: &Triple) -> u64 {
    let per_step = goal
        .throughout
        .as_ref()
        .map_or(0, |it| glance_steps(it, it) / 8);
    glance_steps(&goal.pre, &goal.post)
        + (STEPS_PER_ACTION + per_step) * goal.program.actions().len() as u64
}

/// A refutation by any state of the precondition that the budget reaches.
pub fn by_search(context: Context<'_>, goal: &Triple) -> Option<Failure> {
    search(context, goal, usize::MAX, u64::MAX).map(Failure::from)
}

/// [`by_search`] for a program with loops, whose runs from one state may never all be seen. It
/// takes a short look at many states, and then longer and longer ones at fewer.
pub fn by_deepening(context: Context<'_>, goal: &Triple) -> Option<Failure> {
    let round = |(share, starts): (u64, u64)| {
        context.with_share(share, || {
            search(context, goal, usize::MAX, context.budget().left() / starts)
        })
    };
    ROUNDS.into_iter().find_map(round).map(Failure::from)
}

/// A refutation from a large state. If one is `found` that breaks a stage of a loop, the earlier actions
/// may have left it as it was, or have made it from one of about its size.
pub fn near(
    context: Context<'_>,
    goal: &Triple,
    found: Option<&Counterexample>,
) -> Option<Failure> {
    let (claim, state) = (
        Judgement::from(goal.clone()),
        found.map(Counterexample::start),
    );
    // A variable that the program assigns may have had any value.
    let constants = &claim.free_vars() - &goal.program.modified();
    let mut starts = state
        .into_iter()
        .flat_map(|it| [it.clone(), over(it.clone(), &constants)]);
    let itself =
        starts.find_map(|it| context.with_share(NEAR_SHARE, || broken_from(context, &claim, it)));
    let alike = || from_plain_states(context, goal, state.map_or(0, size).saturating_sub(1));
    (itself.map(Failure::from))
        .or_else(|| context.budget().at_most(NEAR_EFFORT * glance(goal), alike))
}

/// A refutation by an unfolding of the precondition that has no two variables alike unless it must, and
/// at least this many cells and ports.
pub fn from_plain_states(
    context: Context<'_>,
    goal: &Triple,
    least_size: usize,
) -> Option<Failure> {
    let (claim, budget) = (Judgement::from(goal.clone()), context.budget());
    let steps = budget.left() / NEAR_SHARE;
    let visit = |start: &State| {
        (size(start) >= least_size).then_some(())?;
        budget.at_most(steps, || broken_from(context, &claim, start.clone()))
    };
    let all = || {
        each_plain_model(
            &goal.pre,
            &claim.free_vars(),
            context.kernel.links,
            budget,
            visit,
        )
    };
    budget.judging(all, |_| true).ok().map(Failure::from)
}

fn search(
    context: Context<'_>,
    goal: &Triple,
    smaller_than: usize,
    steps_per_start: u64,
) -> Option<Counterexample> {
    let claim = Judgement::from(goal.clone());
    let vars = claim.free_vars();
    // The states have to vary in what the program can see, as well as the postcondition.
    let mut observed = Vec::from_iter(goal.owed().cloned());
    goal.program.each_action(&mut |action| {
        let plain = action
            .conditions()
            .filter(|test| !test.mentions(|var| !vars.contains(var)));
        observed.extend(plain.cloned());
        if let Some(Effect::Wire(Wiring::Join(ports) | Wiring::Part(ports))) = action.sole_effect()
        {
            observed.extend(ports.iter().map(Formula::lone));
        }
    });
    // What fires depends on the states of all components.
    let anyone = Var::new("_", Sort::Component);
    for kind in goal.live.iter().flat_map(|it| it.iter()) {
        let status = Status::among(&[], kind, None);
        let mut is_its_constant = |part: &Formula| {
            let mut found = false;
            part.each_term(&mut |term| {
                found |= matches!(term, Term::Port(name) if kind.has_port(name))
            });
            found
        };
        observed.push(match goal.pre.reaches(&mut is_its_constant) {
            true => status.of(None),
            false => Formula::exists(vec![anyone.clone()], status.of(Some(&anyone))),
        });
    }
    let (links, budget) = (context.kernel.links, context.budget());
    let visit = |start: &State| {
        (size(start) < smaller_than).then_some(())?;
        budget.at_most(steps_per_start, || {
            broken_from(context, &claim, start.clone())
        })
    };
    let observed = Formula::and(observed);
    let all = || each_model(&goal.pre, &observed, &vars, links, budget, visit);
    // On a true claim it uses whatever steps it gets.
    budget.judging(all, |_| true).ok()
}

fn size(state: &State) -> usize {
    state.map.len() + state.architecture.domain.len()
}

fn broken_from(context: Context<'_>, goal: &Judgement, start: State) -> Option<Counterexample> {
    let guess = Grounds::Guess(&context, goal, Box::new(start), &[]);
    context.with_share(2, || Counterexample::establish(guess).ok())
}

/// A refutation by a run that ends in `end`, a countermodel of the condition of `path`.
///
/// The start is `end` with the cells that the precondition lists in place of those that the path does.
pub fn from_end(context: Context<'_>, goal: &Triple, path: &Path, end: State) -> Option<Failure> {
    let listed = SymbolicHeap::of(&goal.pre, &mut goal.fresh());
    let mut vars = &Judgement::from(goal.clone()).free_vars() | &listed.body().free_vars();
    vars.extend(end.store.keys().cloned());
    let mut start = over(end, &vars);
    let node = |state: &State, term: &Term| state.value(term)?.node();
    for cell in &path.cells {
        let gone = node(&start, cell)?;
        start.map.remove(&gone);
    }
    for chunk in &listed.chunks {
        if let Kind::Cell(address, links) = chunk.kind() {
            let links = links.iter().map(|link| node(&start, link));
            let links = links.collect::<Option<_>>()?;
            let address = node(&start, address)?;
            start.map.insert(address, links);
        }
    }
    if start.map.contains_key(&Node::NIL) {
        return None;
    }
    broken_from(context, &goal.clone().into(), start).map(Failure::from)
}

/// A counterexample of `claim` that starts where first-order reasoning finds `simpler` broken.
pub fn by_first_order(
    context: Context<'_>,
    simpler: &Triple,
    claim: &Judgement,
    may_fault: bool,
) -> Option<Counterexample> {
    let answer = search_triple(simpler, may_fault, Wanted::SmallModel, context.kernel).ok()?;
    broken_from(context, claim, *answer.model()?)
}

/// `refuted`, or a refutation whose start has fewer cells and ports, if one comes quickly.
pub fn smallest(context: Context<'_>, goal: &Triple, refuted: Failure) -> Failure {
    let chunks = SymbolicHeap::of(&goal.pre, &mut goal.fresh()).chunks;
    let found = refuted
        .counterexample()
        .map_or(0, |found| size(found.start()));
    if found <= chunks.iter().filter_map(root).count() {
        return refuted;
    }
    let steps = SHRINKING_EFFORT * glance(goal);
    let smaller = (context.budget()).at_most(steps, || search(context, goal, found, u64::MAX));
    smaller.map_or(refuted, Failure::from)
}
