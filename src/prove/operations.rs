//! Long programs that are a row of operations, each of which keeps one assertion.
//!
//! Going over such a program action by action leaves a larger state each time. Cut at the
//! postcondition, or at the precondition, each operation starts small, and one that is repeated is proved once.

use rustc_hash::FxHashMap;

use crate::derive::{Attempt, Context, Failure, refute};
use crate::kernel::{Rule, Theorem};
use crate::logic::{
    Action, Entailment, Formula, Fresh, Program, Sort, Substitution, Triple, Var, VarSet,
};

/// The most actions in one operation, and the most `if`s among them.
pub const MAX_ACTIONS: usize = 24;
const MAX_CONDITIONALS: usize = 3;

/// The steps that the proof of one operation may take.
pub const STEPS_PER_OPERATION: u64 = 3_000_000;

/// Whether `program` is more than one operation can be.
pub fn is_long(program: &Program) -> bool {
    let is_conditional = |action: &&Action| matches!(action, Action::If(..));
    program.actions().len() > MAX_ACTIONS
        || program.actions().iter().filter(is_conditional).count() > MAX_CONDITIONALS
}

/// Whether `goal` is long, and has an action that symbolic execution does not take in one step.
pub fn is_worth_cutting(goal: &Triple) -> bool {
    let needs_frame = |action: &Action| action.is_wiring() || action.callee().is_some();
    is_long(&goal.program)
        && (goal.program.contains(needs_frame)
            || goal.post.hides_deployment() && goal.program.reaches_out())
}

/// `goal`, cut at `middle`, which has to entail its postcondition.
pub fn by_cutting_at(
    context: Context<'_>,
    goal: &Triple,
    middle: Formula,
    method: fn(Context<'_>, &Triple) -> Attempt,
) -> Attempt {
    let end = context.entail(&Entailment::new(middle.clone(), goal.post.clone()))?;
    let kept = by_cutting(
        context,
        &goal.like(goal.pre.clone(), goal.program.clone(), middle),
        method,
    )?;
    Ok(context.infer(Rule::Consequence, [kept, end])?)
}

/// `goal`, from the triple that is left when the operations at its end are cut off. `method` proves the parts.
///
/// It starts at the end because an operation is then found whole: its last actions fail by themselves
/// where they use what its first ones have read.
pub fn by_cutting(
    context: Context<'_>,
    goal: &Triple,
    method: fn(Context<'_>, &Triple) -> Attempt,
) -> Attempt {
    let mut keeper = Keeper {
        context,
        goal,
        method,
        fixed: goal.owed().flat_map(Formula::free_vars).collect(),
        fresh: goal.fresh(),
        numbers: FxHashMap::default(),
        known: FxHashMap::default(),
    };
    // What is left at the front, with the triple of the rest: once it is short, and at the last cut.
    let (mut when_short, mut last): (_, Option<(Program, Theorem)>) = (None, None);
    loop {
        let rest = last.as_ref().map_or(&goal.program, |(rest, _)| rest);
        let may_be_new = is_long(rest);
        let cuts = (1..rest.actions().len()).rev().map(|at| rest.split_at(at));
        let Some((earlier, mut kept)) = (cuts.take_while(|(_, last)| !is_long(last)))
            .find_map(|(earlier, last)| Some((earlier, keeper.kept(last, may_be_new)?)))
        else {
            break;
        };
        if let Some((rest, later)) = last {
            when_short = when_short.or((!may_be_new).then(|| (rest, later.clone())));
            kept = context.infer(Rule::Sequence, [kept, later])?;
        }
        last = Some((earlier, kept));
    }
    let completed = |(front, later): (Program, Theorem)| {
        let start = goal.like(goal.pre.clone(), front, goal.post.clone());
        Ok(context.infer(Rule::Sequence, [method(context, &start)?, later])?)
    };
    let last = last.ok_or_else(|| Failure::inapplicable("no operation keeps the postcondition"))?;
    match when_short {
        Some(longer) => context
            .with_share(2, || completed(last))
            .or_else(|_| completed(longer)),
        None => completed(last),
    }
}

/// Shows that operations keep the postcondition of `goal`, once for all that differ only in their own variables.
struct Keeper<'a> {
    context: Context<'a>,
    goal: &'a Triple,
    method: fn(Context<'_>, &Triple) -> Attempt,
    /// The variables of what is kept.
    fixed: VarSet,
    fresh: Fresh,
    /// What stands for the first, second and further own variables of an operation.
    numbers: FxHashMap<(usize, Sort), Var>,
    /// What came of each operation so far, as it is written and with its own variables numbered.
    known: FxHashMap<Program, Option<Theorem>>,
}

impl Keeper<'_> {
    /// The triple of `operation`, which is looked for only if it `may_be_new`.
    fn kept(&mut self, operation: Program, may_be_new: bool) -> Option<Theorem> {
        let (context, goal, method) = (self.context, self.goal, self.method);
        (context.budget().spend(operation.actions().len() as u64)).ok()?;
        if let Some(known) = self.known.get(&operation) {
            return known.clone();
        }
        let (mut numbering, mut back) = (Substitution::default(), Vec::new());
        operation.each_var(&mut |var| {
            if !self.fixed.contains(var) && numbering.get(var).is_none() {
                let number = self.numbers.entry((back.len(), var.sort));
                let number = number.or_insert_with(|| self.fresh.var(var));
                numbering.insert(var.clone(), number.term());
                back.push((number.clone(), var.term()));
            }
        });
        let general = operation.substituted(&numbering);
        (may_be_new || self.known.contains_key(&general)).then_some(())?;
        let kept = goal.like(goal.post.clone(), general.clone(), goal.post.clone());
        let prove = || match refute::at_a_glance(context, &kept) {
            Some(_) => None,
            None => method(context, &kept).ok(),
        };
        let bounded = || context.budget().at_most(STEPS_PER_OPERATION, prove);
        let proof = self.known.entry(general).or_insert_with(bounded).clone();
        let proof = proof.and_then(|it| context.renaming(back, it).ok());
        self.known.insert(operation, proof.clone());
        proof
    }
}
