//! What an editor shows at places in a text.

use super::report::details;
use crate::engine::{Answer, Draft, Kind, Report, Status};
use crate::syntax::{Diagnostic, Source, Span};

/// How much a remark matters.
#[derive(Clone, Copy)]
pub enum Severity {
    /// Something does not hold.
    Error,
    /// Something is admitted, or probably not meant.
    Warning,
    /// The answer to a question.
    Information,
}

/// A message about a stretch of text.
pub struct Remark {
    /// The stretch.
    pub span: Span,
    /// How much it matters.
    pub severity: Severity,
    /// A line, and then any details.
    pub message: String,
}

impl Remark {
    /// `problem`, followed by `details`.
    pub fn new(severity: Severity, problem: &Diagnostic, details: &str) -> Remark {
        Remark {
            span: problem.span,
            severity,
            message: format!("{problem}\n{details}").trim().to_owned(),
        }
    }
}

/// What there is to say of a report of the sentence at `span` in `source`.
pub fn of_report(report: &Report, source: &Source, span: Span) -> Vec<Remark> {
    let severity = if report.status >= Status::Unknown {
        Severity::Error
    } else {
        Severity::Warning
    };
    if report.source.name() != source.name() {
        let imported = |problem| Remark {
            span,
            severity,
            message: format!("{}: {problem}", report.place()),
        };
        return report.problem.iter().map(imported).collect();
    }
    // The warnings of a theorem's head come again in the report of the whole theorem.
    let is_head = report.kind == Kind::Step && report.name.is_some();
    let warnings = report.warnings.iter().filter(|_| !is_head);
    let warning = |warning| Remark::new(Severity::Warning, warning, "");
    let mut remarks: Vec<Remark> = warnings.map(warning).collect();
    let detailed = |severity, line: &Diagnostic| Remark::new(severity, line, &details(report));
    if let Some(problem) = &report.problem {
        remarks.push(detailed(severity, problem));
    } else if report.kind.asks_for_result() {
        let result = Diagnostic::new(report.span, report.answer.map_or("", Answer::word));
        remarks.push(detailed(Severity::Information, &result));
    }
    remarks
}

/// The syntax errors of the sentences of `draft` that have not been run.
pub fn ahead(draft: &Draft) -> impl Iterator<Item = Remark> {
    let errors = (draft.ahead()).filter_map(|sentence| sentence.statement.err());
    errors.map(|error| Remark::new(Severity::Error, &error, ""))
}
