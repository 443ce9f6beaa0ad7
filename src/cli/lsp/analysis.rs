//! What is known of one version of a document.

use std::sync::Arc;

use serde_json::{Value, json};

use super::files::Watched;
use super::places::{path_of, range};
use crate::disk::encoding::without_end_mark;
use crate::engine::{Kind, Report, Runner, Status};
use crate::render::report::details;
use crate::syntax::{Diagnostic, Reader, Source, Span};

/// The protocol's severities.
#[derive(Clone, Copy)]
enum Severity {
    Error = 1,
    Warning = 2,
    Information = 3,
}

/// A sentence that has been run.
#[derive(Clone)]
pub struct Step {
    /// Where it stands.
    pub span: Span,
    /// Whether it read another file.
    pub reads_file: bool,
    /// What came of it.
    pub reports: Vec<Report>,
    /// The state after it.
    pub after: Runner,
}

/// A text, and the results of its first sentences. A clone shares its contents.
#[derive(Clone)]
pub struct Analysis {
    /// The editor's name for the document.
    pub uri: String,
    /// The editor's number for this text.
    pub version: Value,
    /// The text.
    pub source: Arc<Source>,
    /// The sentences that have been run, in order.
    pub steps: im::Vector<Arc<Step>>,
    /// Whether those are all.
    pub is_complete: bool,
    /// The files that they have read.
    pub files: Arc<Watched>,
}

impl Analysis {
    /// The analysis that has not begun.
    pub fn new(uri: &str, version: &Value, text: &str) -> Analysis {
        Analysis {
            uri: uri.to_owned(),
            version: version.clone(),
            source: Arc::new(Source::new(path_of(uri), without_end_mark(text))),
            steps: im::Vector::new(),
            is_complete: false,
            files: Arc::default(),
        }
    }

    /// What still holds of a new text.
    pub fn edited(self, version: &Value, text: &str) -> Analysis {
        let pairs = self
            .source
            .text()
            .bytes()
            .zip(without_end_mark(text).bytes());
        let unchanged = pairs.take_while(|(old, new)| old == new).count();
        // Where a sentence ends may depend on the start of the next, so one more is run again.
        let kept = self.count_before(unchanged).saturating_sub(1);
        let edited = Analysis {
            steps: self.steps.take(kept),
            files: self.files,
            ..Analysis::new(&self.uri, version, text)
        };
        if edited.files.has_changed() {
            edited.without_imports()
        } else {
            edited
        }
    }

    /// What still holds if other files have changed.
    pub fn without_imports(self) -> Analysis {
        let kept = self
            .steps
            .iter()
            .take_while(|step| !step.reads_file)
            .count();
        Analysis {
            steps: self.steps.take(kept),
            is_complete: false,
            files: Arc::default(),
            ..self
        }
    }

    /// How many of the sentences that have been run end at or before `offset`.
    pub fn count_before(&self, offset: usize) -> usize {
        let found = self
            .steps
            .binary_search_by_key(&offset, |step| step.span.end);
        found.map_or_else(|position| position, |position| position + 1)
    }

    /// The state after the first `count` sentences, and the place where they end.
    pub fn after(&self, count: usize) -> (Runner, usize) {
        let last = count.checked_sub(1).and_then(|last| self.steps.get(last));
        last.map(|step| (step.after.clone(), step.span.end))
            .unwrap_or_default()
    }

    /// The problems of the sentences that have been run, and the syntax errors of the others.
    pub fn diagnostics(&self) -> Vec<Value> {
        let mut found = Vec::new();
        for step in &self.steps {
            step.reports
                .iter()
                .for_each(|report| self.add_report(report, step.span, &mut found));
        }
        let (mut runner, end) = self.after(self.steps.len());
        if !self.is_complete {
            let errors = Reader::from_position(self.source.text(), end)
                .filter_map(|sentence| sentence.statement.err());
            found.extend(errors.map(|error| self.diagnostic(Severity::Error, &error, "")));
        } else if let Some(unfinished) = runner.session.abandon_proof() {
            self.add_report(&unfinished, unfinished.span, &mut found);
        }
        found
    }

    /// Adds what there is to say of a report of the sentence at `span`.
    fn add_report(&self, report: &Report, span: Span, found: &mut Vec<Value>) {
        let severity = if report.status >= Status::Unknown {
            Severity::Error
        } else {
            Severity::Warning
        };
        if report.source.name() != self.source.name() {
            let problems = report
                .problem
                .iter()
                .map(|problem| format!("{}:{}: {problem}", report.source.name(), report.line()));
            return found
                .extend(problems.map(|message| {
                    self.diagnostic(severity, &Diagnostic::new(span, message), "")
                }));
        }
        if report.is_listed() {
            found.extend(
                report
                    .warnings
                    .iter()
                    .map(|warning| self.diagnostic(Severity::Warning, warning, "")),
            );
        }
        if let Some(problem) = &report.problem {
            found.push(self.diagnostic(severity, problem, &details(report)));
        } else if matches!(
            report.kind,
            Kind::Decide | Kind::Wp | Kind::Sp | Kind::Infer
        ) {
            let result = Diagnostic::new(
                report.span,
                report.answer.map_or("", |answer| answer.word()),
            );
            found.push(self.diagnostic(Severity::Information, &result, &details(report)));
        }
    }

    fn diagnostic(&self, severity: Severity, problem: &Diagnostic, details: &str) -> Value {
        json!({
            "range": range(&self.source, problem.span),
            "severity": severity as u8,
            "source": "silk",
            "message": format!("{problem}\n{details}").trim(),
        })
    }
}
