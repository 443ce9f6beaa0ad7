//! Safety by an invariant that the user gives.

use std::sync::Arc;

use super::claim::Claim;
use crate::behaviour::{Inquiry, Lesson, Misfit, Proof};
use crate::budget::Budget;
use crate::decide::Unknown;
use crate::engine::session::{Reported, Site};
use crate::engine::{Kind, Report, Session, Status};
use crate::kernel::Theorem;
use crate::kernel::check::safety::{Argument, Duty, Scenario};
use crate::logic::{Formula, Judgement, joined};
use crate::syntax::behaviour::{SafetyClaim, SizeRange};
use crate::syntax::{Diagnostic, TacticCall};
use crate::tactic::ProofState;

/// A claim of safety that follows from some goals.
#[derive(Clone)]
pub struct Obligations {
    scenario: Scenario,
    invariant: Formula,
    /// The goals, each with what it is for.
    pub goals: Vec<(Duty, Judgement)>,
}

impl Obligations {
    /// The proof of the claim, given a theorem for each goal.
    pub fn discharged(self, theorems: Vec<Theorem>) -> Proof {
        let sentence = format!(
            "this invariant holds between any two runs: {}",
            self.invariant
        );
        Proof {
            argument: Argument::Given(self.scenario, self.invariant, theorems),
            lessons: vec![Lesson {
                sentence,
                example: None,
            }],
            idle_up_to: None,
        }
    }
}

impl Claim<'_> {
    /// What `invariant` has to do for this claim, from size `least` on.
    pub(super) fn obligations(
        &self,
        least: usize,
        invariant: &Formula,
        budget: &Budget,
    ) -> Result<Obligations, Unknown> {
        let no_formula =
            || Unknown::Outside("a given invariant needs a system that `unfold` makes".into());
        let recipe = self.system.recipe(&self.property).ok_or_else(no_formula)?;
        let inquiry = Inquiry {
            recipe,
            changing: None,
            property: &self.property,
            least_size: least,
            method: None,
        };
        if let Err(misfit) = inquiry.vetted(budget) {
            return Err(Unknown::Outside(match misfit {
                Misfit::Error(message) => message,
                Misfit::Empty => format!("the formula has no unfolding of size {least} or more"),
            }));
        }
        let scenario = inquiry.scenario(self.dynamics.as_ref());
        let goals = scenario.obligations(recipe, &self.property, invariant, budget)?;
        Ok(Obligations {
            scenario,
            invariant: invariant.clone(),
            goals,
        })
    }

    /// `report` with the verdict by `invariant`.
    pub(super) fn by_given(
        &self,
        session: &Session,
        report: Report,
        least: usize,
        invariant: &Formula,
        budget: &Budget,
    ) -> Reported {
        match self.by_invariant(session, least, invariant, budget) {
            Ok(proof) => Ok(self.proved(report, least, proof, budget)),
            Err(Unknown::Outside(why)) => Err(Diagnostic::new(report.span, why)),
            Err(why) => Ok(self.open(report, least..least, &why)),
        }
    }

    /// The proof by `invariant`, whose obligations are earlier theorems or go to `auto`.
    pub(super) fn by_invariant(
        &self,
        session: &Session,
        least: usize,
        invariant: &Formula,
        budget: &Budget,
    ) -> Result<Proof, Unknown> {
        let owed = self.obligations(least, invariant, budget)?;
        let prove = |(duty, goal): &(Duty, Judgement)| {
            let lapse = match duty {
                Duty::Start => "the invariant may fail at the start",
                Duty::Rest => "the invariant is not stable, or does not give the property",
                Duty::Run => {
                    "a run of the program does not keep the invariant, or the property on the way"
                }
            };
            session.theorem_for(goal, lapse, budget)
        };
        let theorems = owed.goals.iter().map(prove).collect::<Result<_, _>>()?;
        Ok(owed.discharged(theorems))
    }
}

/// The statement of a theorem about a system, whose proof is open.
pub struct Stated {
    written: SafetyClaim,
    least: usize,
    owed: Obligations,
}

impl Session {
    /// `theorem NAME: safe SYSTEM: ...`, whose report is `head`.
    pub(in crate::engine) fn state_safety(
        &mut self,
        site: Site<'_>,
        head: Report,
        written: &SafetyClaim,
        tactic: Option<&TacticCall>,
    ) -> Reported {
        let claim = self.resolve(Kind::Expect, written)?;
        let Some(invariant) = &claim.invariant else {
            if tactic.is_none_or(|it| it.text != "auto") {
                return Err(Diagnostic::new(
                    site.span,
                    "with no invariant there is no goal to work on",
                )
                .with_help(
                    "put `invariant {F}` after the sizes, or have Silk look for one with `by auto`",
                ));
            }
            let report = Report {
                name: head.name,
                ..self.check_safety(site, Kind::Theorem, written)?
            };
            return Ok(self.noted(report, written));
        };
        let least = written.sizes.iter().map(|it| it.first).min().unwrap_or(0);
        let owed = claim
            .obligations(least, invariant, site.budget)
            .map_err(|why| Diagnostic::new(site.span, why.to_string()))?;
        let label = |duty: &Duty| match duty {
            Duty::Start => "at the start",
            Duty::Rest => "between runs",
            Duty::Run => "each run",
        };
        let goals = owed
            .goals
            .iter()
            .map(|(duty, goal)| (label(duty).to_owned(), goal.clone()));
        let state = ProofState::of_obligations(self.context(site.budget), goals.collect());
        let state = state.map_err(|why| Diagnostic::new(site.span, why.to_string()))?;
        self.open_proof(
            site,
            head,
            (
                state,
                Some(Arc::new(Stated {
                    written: written.clone(),
                    least,
                    owed,
                })),
            ),
            tactic,
        )
    }

    /// The report of the theorem that was `stated`, given a theorem for each of its goals.
    pub(in crate::engine) fn conclude_safety(
        &mut self,
        site: Site<'_>,
        head: Report,
        stated: &Stated,
        theorems: Vec<Theorem>,
    ) -> Reported {
        if theorems.iter().any(Theorem::is_admitted) {
            return Ok(head.with_reason(
                Status::Failed,
                "a goal rests on `admit`, so the system is not shown to be safe".to_owned(),
            ));
        }
        let claim = self.resolve(Kind::Expect, &stated.written)?;
        let report = claim.proved(
            head,
            stated.least,
            stated.owed.clone().discharged(theorems),
            site.budget,
        );
        Ok(self.noted(report, &stated.written))
    }

    /// `report`, whose theorem is in scope from now on if it is proved.
    fn noted(&mut self, report: Report, written: &SafetyClaim) -> Report {
        let claim = self
            .resolve(Kind::Expect, written)
            .ok()
            .filter(|_| !report.is_failure());
        let range = |it: &SizeRange| format!("{}..{}", it.first, joined(it.last, ""));
        let sizes = (!written.sizes.is_empty()).then(|| {
            format!(
                " for sizes {}",
                joined(written.sizes.iter().map(range), ", ")
            )
        });
        let text = claim.map(|it| {
            format!(
                "safe {}: {}{}",
                it.system.name,
                it.property,
                sizes.unwrap_or_default()
            )
        });
        self.behaviours
            .theorems
            .extend(report.name.clone().zip(text));
        report
    }
}
