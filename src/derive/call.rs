//! Goes over a call by a theorem about its procedure, or else puts the body in its place.

use super::chaining::Next;
use super::footprint::chunk_at;
use super::hidden_cell::exposing;
use super::local::{Before, triple_of};
use super::specification::{Caller, plain_parts, specifications};
use super::{Attempt, Complaint, Context, Failure, predicates, subject};
use crate::decide::matching::Known;
use crate::kernel::{Rewording, Rule, Theorem, reworded};
use crate::logic::{Action, Judgement, Name, Proc, Sort, SymbolicHeap, Term, Triple};

/// How often the state is unfolded in search of what a specification needs.
const MAX_UNFOLDINGS: usize = 2;

/// Whether some specification of `callee` says what it does to the part that it owns.
pub fn is_specified(context: Context<'_>, callee: &Proc) -> bool {
    let assumed = context.hypotheses.iter().map(|it| &it.claim);
    let proved = context.lemmas.about(callee).map(Theorem::judgement);
    (assumed.chain(proved))
        .any(|claim| subject(claim) == Some(callee) && !claim.conclusion().is_of_rules())
}

/// `goal`, from the one that `rewording` makes of it.
pub fn by_rewording(
    context: Context<'_>,
    goal: &Judgement,
    rewording: Rewording,
    next: Next<'_>,
) -> Attempt {
    let proved = match reworded(goal, &rewording, context.budget())? {
        Judgement::Triple(premise) => context.remaining(premise, next)?,
        premise => next(premise)?,
    };
    Ok(context.infer(Rule::Reword(goal.clone(), rewording), [proved])?)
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
    let mut all = specifications(context, callee)?;
    all.retain(|it| !it.judgement().conclusion().is_of_rules());
    Caller::new(context).over(&goal.clone().into(), &all, MAX_UNFOLDINGS, next)
}

/// `goal`, which starts with a call that has no path, by the specification `lemma`. `given` fixes
/// some of its variables. Under `preserves` the call has to be the whole program.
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
        return Err(Failure::inapplicable(
            "the goal has `preserves` and is no instance of the theorem: `split` it first",
        ));
    };
    let kept = caller.with_rules(&triple.preservation(rules).into(), kept)?;
    let local = std::slice::from_ref(local);
    let local = caller.over(&triple.clone().into(), local, MAX_UNFOLDINGS, next)?;
    Ok(context.infer(Rule::Preserve(rules.clone()), [local, kept])?)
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
                let given =
                    (self.given.iter()).map(|(name, it)| (name.clone(), before.old.term(it)));
                let given = &Vec::from_iter(given);
                let caller = Caller { context, given };
                let values: Vec<Term> = arguments.iter().map(|it| before.old.term(it)).collect();
                let framed =
                    (caller.fit(&before.heap, &values, specification, fresh)).and_then(|fit| {
                        let rule = Rule::Call(targets.clone(), arguments.clone());
                        let small = context.infer(rule, [fit.theorem])?;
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
