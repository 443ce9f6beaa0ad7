//! Goes over a call by a theorem about its procedure, or else puts the body in its place.

use super::chaining::Next;
use super::footprint::chunk_at;
use super::hidden_cell::exposing;
use super::local::{Before, needs_split, triple_of};
use super::quick::shown;
use super::specification::{Caller, plain_parts, specifications, with_throughout};
use super::{Attempt, Complaint, Context, Failure, predicates, subject};
use crate::decide::matching::Known;
use crate::kernel::{Rewording, Rule, Theorem, reworded, start_condition};
use crate::logic::{Action, Judgement, Name, Proc, Sort, SymbolicHeap, Term, Triple};

/// How often the state is unfolded in search of what a specification needs.
const MAX_UNFOLDINGS: usize = 2;

/// Whether some specification of `callee` says what it does to the part that it owns.
pub fn is_specified(context: Context<'_>, callee: &Proc) -> bool {
    claims_about(context, callee).any(|claim| !claim.conclusion().is_of_rules())
}

/// The same, and if `goal` speaks of every step or of firings, whether one does so too.
pub fn is_specified_for(context: Context<'_>, callee: &Proc, goal: &Judgement) -> bool {
    let suits = |it: &Judgement| {
        (it.is_stepwise() || !goal.is_stepwise()) && (it.live().is_some() || goal.live().is_none())
    };
    is_specified(context, callee) && claims_about(context, callee).any(suits)
}

fn claims_about<'a>(context: Context<'a>, callee: &'a Proc) -> impl Iterator<Item = &'a Judgement> {
    let assumed = context.hypotheses.iter().map(|it| &it.claim);
    let proved = context.lemmas.about(callee).map(Theorem::judgement);
    assumed
        .chain(proved)
        .filter(move |claim| subject(claim) == Some(callee))
}

/// `goal`, from the one that `rewording` makes of it.
pub fn by_rewording(
    context: Context<'_>,
    goal: &Judgement,
    rewording: Rewording,
    next: Next<'_>,
) -> Attempt {
    let at_start = start_condition(goal, &rewording)
        .map(|it| match it {
            Judgement::Triple(live) => context.remaining(live, next),
            Judgement::Preserves(..) => next(it),
            it => shown(context, it.hypothesis(), it.conclusion(), next),
        })
        .transpose()?;
    let proved = match reworded(goal, &rewording, context.budget())? {
        Judgement::Triple(premise) => context.remaining(premise, next)?,
        premise => next(premise)?,
    };
    Ok(context.infer(
        Rule::Reword(goal.clone(), rewording),
        Vec::from_iter([proved].into_iter().chain(at_start)),
    )?)
}

/// `goal`, from the one with the body of `callee` in the place of its first call.
pub fn unfold(context: Context<'_>, goal: &Judgement, callee: &Proc, next: Next<'_>) -> Attempt {
    let places = goal.program().map(|it| it.places_of(|own| own == callee));
    let rewording = match places.as_deref() {
        _ if subject(goal) == Some(callee) => Rewording::Enter,
        Some([first, ..]) => Rewording::Inline(vec![*first]),
        _ => {
            return Err(Failure::inapplicable(format_args!(
                "the goal has no call of `{callee}`"
            )));
        }
    };
    by_rewording(context, goal, rewording, next)
}

/// `goal`, whose program is one call, from its body. `next` may assume `goal` there.
pub fn by_recursion(context: Context<'_>, goal: &Judgement, next: Next<'_>) -> Attempt {
    let proved = by_rewording(context, goal, Rewording::Enter, next)?;
    Ok(context.infer(Rule::Recurse, [proved.clone(), proved])?)
}

/// `goal` from what is left after its first action, a call of `callee` with no path.
pub fn step(context: Context<'_>, goal: &Triple, callee: &Proc, next: Next<'_>) -> Attempt {
    let mut all = specifications(context, callee, goal.live.as_ref())?;
    all.retain(|it| !it.judgement().conclusion().is_of_rules());
    Caller::new(context).over(&goal.clone().into(), &all, MAX_UNFOLDINGS, next)
}

/// `goal`, which starts with a call that has no path, by the specification `lemma`. `given` fixes
/// some of its variables. Under rules the call has to be the whole program.
pub fn apply(
    context: Context<'_>,
    goal: &Judgement,
    lemma: &Theorem,
    given: &[(Name, Term)],
    next: Next<'_>,
) -> Attempt {
    let caller = Caller { context, given };
    let parts = plain_parts(context, lemma.clone())?;
    let Judgement::Preserves(triple, rules) = goal else {
        let is_about_rules = goal.conclusion().is_of_rules() && subject(goal).is_some();
        return match parts.last() {
            Some(kept) if is_about_rules && kept.judgement().conclusion().is_of_rules() => {
                caller.with_rules(goal, kept)
            }
            _ => caller.over(goal, &parts[..1], MAX_UNFOLDINGS, next),
        };
    };
    let ([local, kept], Some(_)) = (&parts[..], subject(goal)) else {
        return Err(needs_split(rules, " and is no instance of the theorem"));
    };
    let kept = caller.with_rules(&triple.preservation(rules).into(), kept)?;
    let local = std::slice::from_ref(local);
    let local = caller.over(&triple.clone().into(), local, MAX_UNFOLDINGS, next)?;
    Ok(context.infer(Rule::Preserve(rules.clone()), [local, kept])?)
}

/// `goal`, which says only what holds throughout one call, by the specifications that have a `throughout`.
///
/// What they give under the frame has to entail what is wanted, which may be a subgoal.
fn watching(context: Context<'_>, goal: &Triple, next: Next<'_>) -> Attempt {
    let whole = Judgement::from(goal.clone());
    let (Some(callee), Some(always), [Action::Call(targets, _, arguments)]) =
        (subject(&whole), &goal.throughout, goal.program.actions())
    else {
        return Err(Failure::inapplicable("the program is not one call"));
    };
    let all = with_throughout(context, callee, goal.live.as_ref())?;
    let caller = Caller::new(context);
    context.by_heaps(&whole, &mut |case| {
        let heap = SymbolicHeap::of(case.hypothesis(), &mut case.fresh());
        let instance = |specification: &Theorem| -> Attempt {
            let mut fresh = case.fresh();
            let mut before = Before::new(&heap, &goal.program, &mut fresh);
            let values: Vec<Term> = arguments.iter().map(|it| before.old.term(it)).collect();
            let fit = caller.fit(&before.heap, &values, specification, fresh)?;
            let small = context.infer(
                Rule::Call(targets.clone(), arguments.clone()),
                [fit.theorem],
            )?;
            before.heap = fit.frame;
            let big = context.ending_at(before.surround(context, small)?, &goal.post)?;
            before.hiding_old_values(context, case.hypothesis(), big)
        };
        let stepwise = all
            .iter()
            .filter(|it| it.judgement().throughout().is_some());
        let found = Vec::from_iter(stepwise.filter_map(|it| instance(it).ok()));
        if found.is_empty() {
            return Err(Failure::inapplicable(format_args!(
                "no theorem that fits here says what holds throughout `{}`",
                goal.program
            )));
        }
        let all = context.ending_at(context.joined(Rule::Conjunction, found)?, &goal.post)?;
        let known = all.judgement().throughout().unwrap_or(&goal.post);
        let step = shown(context, known, always, next)?;
        Ok(context.infer(Rule::Throughout, [all, step])?)
    })
}

impl Caller<'_> {
    /// `goal` by the first of `specifications` that fits its state and with which the rest follows.
    fn over(
        self,
        goal: &Judgement,
        specifications: &[Theorem],
        unfoldings: usize,
        next: Next<'_>,
    ) -> Attempt {
        let context = self.context;
        context.by_heaps(goal, &mut |case| {
            let triple = triple_of(&case)?;
            let call = triple.program.split_at(1).0;
            let [action @ Action::Call(targets, callee, arguments)] = call.actions() else {
                return Err(Failure::inapplicable(
                    "the program does not start with a call",
                ));
            };
            if let Some(closed) = predicates::if_impossible(context, &case) {
                return closed;
            }
            let heap = SymbolicHeap::of(&triple.pre, &mut triple.fresh());
            let (mut misfit, mut later) = (None, None);
            for specification in specifications {
                let mut fresh = triple.fresh();
                let mut before = Before::new(&heap, &call, &mut fresh);
                before.watch = Some(watching);
                let given =
                    (self.given.iter()).map(|(name, it)| (name.clone(), before.old.term(it)));
                let given = &Vec::from_iter(given);
                let caller = Caller { context, given };
                let values: Vec<Term> = arguments.iter().map(|it| before.old.term(it)).collect();
                let framed =
                    (caller.fit(&before.heap, &values, specification, fresh)).and_then(|fit| {
                        let rule = Rule::Call(targets.clone(), arguments.clone());
                        let small = context.infer(rule, [context.during(fit.theorem, None)?])?;
                        let global = std::mem::replace(&mut before.heap, fit.frame).global;
                        let big = before.surround(context, small)?;
                        before.heap.global = global;
                        Ok(big)
                    });
                match framed.map(|big| before.advance(context, triple, big, &[], next)) {
                    Ok(Ok(proved)) => return Ok(proved),
                    Ok(Err(failure)) => later.get_or_insert(failure),
                    Err(failure) => misfit.get_or_insert(failure),
                };
                context.budget().spend(0)?;
            }
            let known = Known::of(&heap);
            let is_hidden =
                |it: &&Term| it.sort() == Sort::Node && chunk_at(&heap, &known, it).is_none();
            let may_unfold = unfoldings > 0 && misfit.is_some() && later.is_none();
            let mut deeper = |nearer| self.over(&nearer, specifications, unfoldings - 1, next);
            let unfolded = (arguments.iter().filter(|_| may_unfold).filter(is_hidden))
                .find_map(|node| exposing(context, &case, &heap, node, &mut deeper)?.ok());
            unfolded.ok_or_else(|| match (later, misfit) {
                (Some(failure), _) => failure,
                (_, Some(misfit)) => Failure::Inapplicable(Complaint {
                    call: Some(action.clone().into()),
                    finding: misfit.to_string(),
                    remedy: None,
                }),
                _ => unspecified(callee),
            })
        })
    }
}

/// The complaint that nothing is known of the recursive `callee`.
pub fn unspecified(callee: &Proc) -> Failure {
    Failure::inapplicable(format_args!(
        "`{callee}` is recursive, and no theorem is about a call of it: prove one first, by `auto` or `induction`"
    ))
}
