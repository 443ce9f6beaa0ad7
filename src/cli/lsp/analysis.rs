//! What is known of one version of a document.

use std::sync::Arc;

use serde_json::{Value, json};

use super::files::Watched;
use super::places::{path_of, range};
use crate::engine::Draft;
use crate::render::highlight::plain;
use crate::render::remarks::{self, Remark, Severity};
use crate::syntax::Source;
use crate::text::encoding::without_end_mark;

/// A document, and the results of its first sentences. A clone shares its contents.
#[derive(Clone)]
pub struct Analysis {
    /// The editor's name for the document.
    pub uri: String,
    /// The editor's number for this text.
    pub version: Value,
    /// How often this text has been checked anew, as other files had changed.
    pub round: u64,
    /// The text, and the sentences that have been run.
    pub draft: Draft,
    /// Whether those are all.
    pub is_complete: bool,
    /// The files that they have read.
    pub files: Arc<Watched>,
}

fn source(uri: &str, text: &str) -> Source {
    Source::new(path_of(uri), without_end_mark(text))
}

impl Analysis {
    /// The analysis that has not begun.
    pub fn new(uri: &str, version: &Value, text: &str) -> Analysis {
        Analysis {
            uri: uri.to_owned(),
            version: version.clone(),
            round: 0,
            draft: Draft::new(source(uri, text)),
            is_complete: false,
            files: Arc::default(),
        }
    }

    /// What still holds of a new text.
    pub fn edited(self, version: &Value, text: &str) -> Analysis {
        let edited = Analysis {
            version: version.clone(),
            round: 0,
            draft: self.draft.edited_and_moved(source(&self.uri, text)),
            is_complete: false,
            ..self
        };
        if edited.files.has_changed() {
            edited.without_imports()
        } else {
            edited
        }
    }

    /// What still holds if other files have changed.
    pub fn without_imports(mut self) -> Analysis {
        self.draft.forget_imports();
        Analysis {
            is_complete: false,
            files: Arc::default(),
            ..self
        }
    }

    /// The problems of the sentences that have been run, and the syntax errors of the others.
    pub fn diagnostics(&self) -> Vec<Value> {
        let (source, mut found) = (&self.draft.source, Vec::new());
        for sentence in &self.draft.sentences {
            let reports = sentence.reports.iter();
            found.extend(reports.flat_map(|it| remarks::of_report(it, source, sentence.span)));
        }
        if !self.is_complete {
            found.extend(remarks::ahead(&self.draft));
        } else if let Some(unfinished) = self.draft.end().0.session.abandon_proof() {
            found.extend(remarks::of_report(&unfinished, source, unfinished.span));
        }
        let diagnostic = |remark: Remark| {
            let severity = match remark.severity {
                Severity::Error => 1,
                Severity::Warning => 2,
                Severity::Information => 3,
            };
            json!({
                "range": range(source, remark.span),
                "severity": severity,
                "source": "silk",
                "message": plain(&remark.message),
            })
        };
        found.into_iter().map(diagnostic).collect()
    }
}
