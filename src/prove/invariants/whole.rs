//! The guess "the shape is whole, and these variables are in it", for loops that walk over a structure.
//!
//! It serves where the places of the variables among each other are too many to list, as with two
//! pointers on a cycle. Each part of it is kept only if runs from small states bear it out.

use crate::derive::operands::replaced;
use crate::derive::{Attempt, Context, control, refute};
use crate::kernel::Rule;
use crate::logic::{
    Action, Formula, Judgement, Program, Sort, SymbolicHeap, Term, Triple, Var, VarSet,
};

/// The steps that go into the test of one fact.
const STEPS_PER_TEST: u64 = 200_000;

/// The program of `goal` with such an invariant for each loop that has none.
pub fn with_whole_shapes(context: Context<'_>, goal: &Triple) -> Option<Program> {
    let (mut program, modified) = (goal.program.clone(), goal.program.modified());
    let results: VarSet = goal.owed().flat_map(Formula::free_vars).collect();
    let mut lacking = Vec::new();
    program.each_action(&mut |action| {
        lacking.extend(action.annotation().map(|it| it.invariant.is_none()))
    });
    for (number, live) in goal.program.live_at_heads(&results).into_iter().enumerate() {
        if lacking.get(number) != Some(&true) {
            continue;
        }
        let holds = |fact: &Formula| seems_invariant(context, goal, number, fact);
        let whole = [&goal.pre, &goal.post]
            .into_iter()
            .find(|it| it.has_recursion() && holds(it))?;
        let mut heap = SymbolicHeap::of(whole, &mut goal.fresh());
        for var in live
            .iter()
            .filter(|var| modified.contains(var) && var.sort != Sort::Port)
        {
            let mut guesses = with_member(&heap, var).into_iter();
            heap = guesses.find(|it| holds(&it.formula())).unwrap_or(heap);
        }
        program = at_loop(&program, number, &heap.formula());
    }
    let guess = goal.like(goal.pre.clone(), program, goal.post.clone());
    seems_enough(context, &guess).ok().map(|_| guess.program)
}

/// A stand-in for the theorem of `goal`, unless a short search breaks a stage of one of its loops.
fn seems_enough(context: Context<'_>, goal: &Triple) -> Attempt {
    if control::first_loop(goal).is_some() {
        return control::by_invariant(context, goal, &mut |_, stage| match &stage {
            Judgement::Triple(stage) => seems_enough(context, stage),
            _ => Ok(context.infer(Rule::Admit(stage), [])?),
        });
    }
    match context
        .budget()
        .at_most(STEPS_PER_TEST, || refute::by_search(context, goal))
    {
        Some(refuted) => Err(refuted),
        None => Ok(context.infer(Rule::Admit(goal.clone().into()), [])?),
    }
}

/// The ways to add to `heap` that `var` is in it or at its end, the most telling first.
fn with_member(heap: &SymbolicHeap, var: &Var) -> Vec<SymbolicHeap> {
    let is_there = Formula::allocated(var);
    let may_end = (var.sort == Sort::Node)
        .then(|| Formula::or([Formula::equal(var.term(), Term::Nil), is_there.clone()]));
    let hosts = Vec::from_iter(
        (0..heap.chunks.len()).filter(|it| heap.chunks[*it].reads().covers(is_there.reads())),
    );
    let mut guesses = Vec::new();
    for fact in [is_there].into_iter().chain(may_end) {
        for &place in hosts
            .iter()
            .filter(|it| hosts.len() > 1 && heap.chunks[**it].has_recursion())
        {
            guesses.push(replaced(
                heap,
                &[place],
                Formula::and([heap.chunks[place].clone(), fact.clone()]),
            ));
        }
        guesses.push_mut(heap.clone()).global.push(fact);
    }
    guesses
}

/// `program`, whose loop of this `number` has `invariant`.
fn at_loop(program: &Program, number: usize, invariant: &Formula) -> Program {
    let mut numbers = 0..;
    program.reannotated(&mut |own| match numbers.next() == Some(number) {
        true => own.with_invariant(invariant.clone()),
        false => own.clone(),
    })
}

/// Whether a short search finds no run on which `fact` fails at the head of the loop of this `number`.
fn seems_invariant(context: Context<'_>, goal: &Triple, number: usize, fact: &Formula) -> bool {
    let program = asserting(&at_loop(&goal.program.unannotated(), number, fact));
    let test = Triple::new(goal.pre.clone(), program, Formula::constant(true));
    let search = || refute::from_plain_states(context, &test, 0);
    context.budget().at_most(STEPS_PER_TEST, search).is_none()
}

/// `program` with each invariant asserted wherever it has to hold.
fn asserting(program: &Program) -> Program {
    let checked = |action: &Action| match action.invariant().map(|it| Action::assert(it.clone())) {
        Some(check) => vec![
            check.clone(),
            action.map_blocks(&mut |body| body.then(&check.clone().into())),
        ],
        None => vec![action.map_blocks(&mut asserting)],
    };
    program.actions().iter().flat_map(checked).collect()
}
