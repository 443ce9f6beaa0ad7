//! What to tell a user whose goal has become false, or whose claim is unknown.

use super::Session;
use super::session::Site;
use super::theorem::goal_line;
use crate::budget::{Budget, Stop};
use crate::decide::Unknown;
use crate::derive::Failure;
use crate::derive::predicates::calls;
use crate::logic::{Entailment, Formula, Judgement, Kind, Role};
use crate::syntax::{Diagnostic, Remedy, TacticCall};
use crate::tactic::ProofState;
use crate::teach::smallest_stuck;

/// The steps that go into cutting a stuck goal down, when the statement has used its own.
const CUTTING_STEPS: u64 = 400_000;

/// The size of the largest goal that is cut down.
const MAX_CUT_SIZE: u64 = 400;

impl Session {
    /// A warning if `call`, which led to `state`, turned a goal false.
    pub(super) fn doubt(
        &self,
        site: Site<'_>,
        state: &ProofState,
        call: &TacticCall,
    ) -> Option<Diagnostic> {
        let number = state.newly_false(self.context(site.budget))?;
        let message = format!(
            "`{}` has turned goal {number} false, so take it back",
            call.name
        );
        let mut warning = Diagnostic::new(call.span, message);
        warning.add_remedy(Remedy::new(
            "; ",
            &["auto"],
            " on that goal shows a counterexample",
        ));
        Some(warning)
    }

    /// Notes on the smallest goal that `claim` is stuck at, where it arose, and what to try.
    pub(super) fn advice(
        &self,
        site: Site<'_>,
        failure: &Failure,
        claim: &Judgement,
    ) -> Vec<String> {
        let (goal, place) = match (failure.stuck(), failure) {
            (Some(stuck), _) => (&stuck.goal, Some(format!("where: {}", stuck.place))),
            (None, Failure::Unknown(_)) => (claim, None),
            _ => return Vec::new(),
        };
        let Judgement::Entails(goal) = goal else {
            return place.map_or_else(Vec::new, |place| vec![goal_line("stuck at", goal), place]);
        };
        let is_halted = matches!(
            site.budget.stop(),
            Some(Stop::OutOfTime | Stop::Interrupted)
        );
        let is_small = goal.left.size() + goal.right.size() <= MAX_CUT_SIZE;
        let budget = Budget::steps(CUTTING_STEPS);
        let core = match is_small && !is_halted {
            true => smallest_stuck(self.context(&budget), goal),
            false => goal.clone(),
        };
        let is_smaller =
            core.left.size() + core.right.size() < goal.left.size() + goal.right.size();
        let mut notes = Vec::new();
        if place.is_some() || is_smaller {
            notes.push(goal_line("stuck at", &core.clone().into()));
        }
        notes.extend(place);
        // A lemma whose left side has no model says nothing, and cannot be what the goal lacks.
        let has_model = || {
            let absurd = Entailment::new(core.left.clone(), Formula::constant(false));
            let budget = Budget::steps(CUTTING_STEPS);
            !is_halted
                && matches!(
                    self.context(&budget).entail(&absurd),
                    Err(Failure::Refuted(_))
                )
        };
        if let Some(tactic) = first_tactic(&core).filter(|_| is_small && has_model()) {
            notes.push(if notes.is_empty() {
                format!("try: a proof by hand that starts with `{tactic}`, or first a more general lemma")
            } else {
                let lemma = self.scope.retypable(&core.into());
                format!("try first: theorem lemma: {lemma} proof {tactic}; ...")
            });
        }
        notes
    }
}

/// Whether `call` is a `solve` that has given up on a `goal` with recursive predicates.
pub(super) fn lacks_induction(call: &TacticCall, failure: &Failure, goal: &Judgement) -> bool {
    (call.name == "solve" || call.inner().is_some_and(|it| it.name == "solve"))
        && matches!(
            failure,
            Failure::Unknown(Unknown::Outside(_) | Unknown::Inconclusive(_))
        )
        && (goal.hypothesis().has_recursion() || goal.conclusion().has_recursion())
}

/// How a proof by hand of `goal` is likely to start, if `goal` is one that the search can use as a lemma.
fn first_tactic(goal: &Entailment) -> Option<String> {
    let named = |side: &Formula| {
        calls(side)
            .into_iter()
            .filter_map(|call| match call.kind() {
                Kind::Call(predicate, _) if predicate.role() == Role::Definition => {
                    Some(predicate.clone())
                }
                _ => None,
            })
    };
    let inductive = named(&goal.left).find(|predicate| predicate.is_recursive());
    inductive
        .map(|predicate| format!("induction {predicate}"))
        .or_else(|| {
            let first = named(&goal.left).chain(named(&goal.right)).next()?;
            Some(format!("unfold {first}"))
        })
}
