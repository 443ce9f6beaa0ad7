//! `throughout`, one step at a time.

use super::chaining::Next;
use super::quick::{quickly, shown};
use super::{Attempt, Context, live};
use crate::kernel::{Rewording, Rule, Theorem};
use crate::logic::{Action, Entailment, Formula, Program, Triple};

/// A way to prove a triple that says only what holds throughout its program.
pub type Watch = fn(Context<'_>, &Triple, Next<'_>) -> Attempt;

/// `{F} assert C {F}`, from `F |= C`.
pub fn assertion(context: Context<'_>, holds: Theorem) -> Attempt {
    let Entailment { left, right } = holds.judgement().sides();
    let both = context.infer(Rule::Conjunction, [holds, context.matched(&left, &left)?])?;
    let axiom = context.infer(Rule::Backward(Action::assert(right).into(), left), [])?;
    Ok(context.infer(Rule::Consequence, [both, axiom])?)
}

impl Context<'_> {
    /// `goal` by way of `next`, which gets entailments if no action is left.
    pub fn remaining(&self, goal: Triple, next: Next<'_>) -> Attempt {
        if !goal.program.actions().is_empty() {
            return next(goal.into());
        } else if goal.live.is_some() {
            return live::finish(*self, &goal, next);
        }
        let entailment = next(Entailment::new(goal.pre.clone(), goal.post.clone()).into())?;
        let skip = self.infer(Rule::Backward(goal.program.clone(), goal.post.clone()), [])?;
        one_step(
            *self,
            &goal,
            self.infer(Rule::Consequence, [entailment, skip])?,
            None,
            next,
        )
    }
}

/// `goal`, whose program is at most one step, from `plain`, which says the same of the end and has no
/// `atomic`. That the `throughout` holds there is `after`, which an idle step does not need.
fn one_step(
    context: Context<'_>,
    goal: &Triple,
    plain: Theorem,
    after: Option<Theorem>,
    next: Next<'_>,
) -> Attempt {
    let Some(always) = &goal.throughout else {
        return Ok(plain);
    };
    let start = assertion(context, shown(context, &goal.pre, always, next)?)?;
    let mut watched = context.infer(Rule::Sequence, [start, plain])?;
    if let Some(after) = after.filter(|_| !goal.program.actions().iter().all(Action::is_idle)) {
        watched = context.infer(Rule::Sequence, [watched, assertion(context, after)?])?;
    }
    Ok(context.infer(
        Rule::Reword(goal.clone().into(), Rewording::Plain),
        [watched],
    )?)
}

/// `plain`, a triple about `piece` or about that without `atomic`, as one about `piece` with `always` throughout.
///
/// If that takes a subgoal about the end, the postcondition gets `always` too, so that the next step does not ask again.
/// The steps of a longer piece go to `watch`, or else become a subgoal.
pub fn watched(
    context: Context<'_>,
    mut plain: Theorem,
    piece: &Program,
    always: &Formula,
    watch: Option<Watch>,
    next: Next<'_>,
) -> Attempt {
    let Entailment {
        left: pre,
        right: post,
    } = plain.judgement().sides();
    let on_the_way = Triple::new(pre.clone(), piece.clone(), Formula::constant(true))
        .during(Some(always.clone()));
    let apart = match piece.actions() {
        _ if let Some(watch) = watch => watch(context, &on_the_way, next)?,
        [Action::Atomic(_) | Action::AtomicBlock(_)] => {
            let mut after = quickly(context, &post, always);
            if after.is_none() {
                let holds = next(Entailment::new(post, always.clone()).into())?;
                plain = context.infer(Rule::Consequence, [plain, context.keeping(holds)?])?;
                after = Some(context.projected(plain.judgement().conclusion(), always)?);
            }
            let goal = on_the_way.like(pre, piece.clone(), plain.judgement().conclusion().clone());
            return one_step(context, &goal, plain, after, next);
        }
        _ => next(on_the_way.into())?,
    };
    let both = context.infer(Rule::Conjunction, [plain, apart])?;
    Ok(context.narrowed(both, &post)?)
}
