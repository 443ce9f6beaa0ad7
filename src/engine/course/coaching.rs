//! What a level says to a student who is at work on it.

use super::{Level, Venue};
use crate::budget::Budget;
use crate::engine::{Kind, Report, Session, Status};
use crate::syntax::lexer::Tokens;
use crate::syntax::{Diagnostic, statement_words};
use crate::tactic::ProofState;
use crate::teach::{Advice, Outlook};

impl Level {
    /// Advice on `state` in `session`, and what to say beside it or in its place.
    pub fn advice(
        &self,
        session: &Session,
        budget: &Budget,
        state: &ProofState,
    ) -> (Advice, Option<String>) {
        let (advice, outlook) =
            (self.syllabus).advice(session.context(budget), session.scope(), state);
        let remark = self
            .remark(state, outlook)
            .filter(|_| matches!(advice, Advice::Try(_)));
        (advice, remark)
    }

    fn remark(&self, state: &ProofState, outlook: Outlook) -> Option<String> {
        let back = state
            .last_step()
            .map(|_| format!("; {}", self.way_back()))
            .unwrap_or_default();
        Some(match (outlook, self.syllabus.unused(state).first()) {
            (Outlook::Sure, _) => return None,
            (Outlook::Withheld(tactic), _) => {
                format!(
                    "this level asks for `{tactic} {{FORMULA}}`, and the formula is yours to find"
                )
            }
            (Outlook::Doomed(number), _) => format!("goal {number} is false{back}"),
            (Outlook::Lacking, Some(unused)) => {
                format!("no way from here was found that uses `{unused}`, as this level asks{back}")
            }
            (Outlook::Lacking | Outlook::Unknown, _) => format!("no way from here was found{back}"),
        })
    }

    fn way_back(&self) -> &'static str {
        match self.venue {
            Venue::Terminal => "`undo` goes back",
            Venue::Page => "change an earlier step",
        }
    }

    /// Fits to this level the `report` of a sentence that has led from `before` to `after`.
    pub fn review(&self, [before, after]: [&Session; 2], budget: &Budget, report: &mut Report) {
        // A failed tactic may be reported as its theorem, so the problem tells what it is about.
        let place = report
            .problem
            .as_ref()
            .filter(|_| report.kind == Kind::Theorem);
        let text = place
            .map_or(report.span, |it| it.span)
            .of(report.source.text());
        let first = Tokens::new(text, 0).next().map(|(_, span)| span.of(text));
        if statement_words().any(|word| Some(word) == first) {
            return;
        }
        for warning in &mut report.warnings {
            warning.prune_remedy(|tactic| self.forbids(tactic));
        }
        let Some(problem) = &mut report.problem else {
            if report.kind == Kind::Step && report.warnings.is_empty() {
                let warning = self.missed_need([before, after], budget);
                report
                    .warnings
                    .extend(warning.map(|it| Diagnostic::new(report.span, it)));
            }
            return;
        };
        let may_be_command =
            self.venue == Venue::Terminal && Some(text.trim_end_matches(';').trim()) == first;
        match before.proof() {
            Some(proof) if report.status != Status::Error => {
                self.mend(before, budget, &proof.state, problem)
            }
            None if self.asks_condition() && !may_be_command => {
                problem.message = "this level asks for a condition".into();
                problem.help = Some(match self.venue {
                    Venue::Terminal => "write `because {CONDITION}`".into(),
                    Venue::Page => "it goes in the box above the editor".into(),
                });
            }
            _ => {}
        }
    }

    /// Takes advice that is of no use out of the `problem` that a tactic has met in `state`.
    fn mend(
        &self,
        session: &Session,
        budget: &Budget,
        state: &ProofState,
        problem: &mut Diagnostic,
    ) {
        let first = state.goals().front();
        let is_false = first.is_some_and(|goal| goal.is_seen_false(session.context(budget)));
        problem.prune_remedy(|tactic| is_false || self.forbids(tactic));
        if is_false {
            let way_back = self.way_back();
            problem.help = Some(format!(
                "this goal is false, so no tactic can prove it: {way_back}"
            ));
        } else if state.goals().is_empty() && self.venue == Venue::Page {
            problem.message = "no goal is left for this tactic, so delete it".into();
        }
    }

    /// What to say if a step has gone past the last use for a tactic that the level needs.
    fn missed_need(&self, [before, after]: [&Session; 2], budget: &Budget) -> Option<String> {
        let (old, new) = (&before.proof()?.state, &after.proof()?.state);
        let outlook = |state| {
            (self.syllabus)
                .advice(after.context(budget), after.scope(), state)
                .1
        };
        let has_missed = !self.syllabus.unused(new).is_empty()
            && outlook(new) == Outlook::Lacking
            && matches!(outlook(old), Outlook::Sure | Outlook::Withheld(_));
        self.remark(new, Outlook::Lacking).filter(|_| has_missed)
    }
}
