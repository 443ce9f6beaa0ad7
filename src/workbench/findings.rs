//! What came of a sentence, for the marks in the editor and for the list of results.

use serde_json::{Value, json};

use super::document::Document;
use crate::engine::course::Level;
use crate::engine::{Answer, Kind, Report, Status};
use crate::render::remarks;
use crate::render::report::{outcome, title};
use crate::syntax::Span;
use crate::wording::abridged;

/// The most characters of a claim with no name that stand for it.
const LONGEST_TITLE: usize = 100;

impl Document {
    /// The remarks on the sentence at `span`, and the verdicts that `silk check` lists for it.
    pub(super) fn findings(&self, reports: &[Report], span: Span) -> Value {
        let remarks = (reports.iter())
            .flat_map(|report| remarks::of_report(report, &self.draft.source, span))
            .map(|remark| self.places.remark(remark));
        let listed = reports.iter().filter(|report| report.is_listed());
        json!({
            "range": self.places.range(span),
            "remarks": Value::from_iter(remarks),
            "verdicts": Value::from_iter(listed.map(|report| self.verdict(report, span))),
        })
    }

    /// The line of `silk check` for `report`, which the sentence at `span` has brought.
    fn verdict(&self, report: &Report, span: Span) -> Value {
        let is_own = report.source.name() == self.draft.source.name();
        let problem = report.problem.as_ref().filter(|_| is_own);
        let title = match report.name {
            None if report.kind != Kind::Error => {
                let claim = report.span.of(report.source.text()).trim_end_matches(';');
                abridged(claim, LONGEST_TITLE)
            }
            _ => title(report),
        };
        let label = match report.answer {
            Some(no @ (Answer::Invalid | Answer::Unsat | Answer::Unsafe))
                if self.is_question(report) =>
            {
                no.word()
            }
            _ => report.status.word(),
        };
        json!({
            "at": self.places.units(problem.map_or(span, |it| it.span).start),
            "file": report.source.name(),
            "line": report.line(),
            "title": title,
            "status": report.status.word(),
            "label": label,
            "verdict": report.answer.map(Answer::word),
            "outcome": outcome(report),
        })
    }

    /// Whether `report` is `ok` whatever its answer, so that this is no success: that of a
    /// `decide`, or of the false claim that a level asks about.
    pub(super) fn is_question(&self, report: &Report) -> bool {
        let is_task = self.level().is_some_and(Level::asks_condition);
        report.status == Status::Ok
            && (report.kind == Kind::Decide || is_task && report.kind == Kind::Expect)
    }
}
