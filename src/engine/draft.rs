//! A text that is being edited, and what is known of it so far.

use std::sync::Arc;

use super::{Kind, Report, Runner};
use crate::syntax::{Reader, Source, Span};

/// A sentence that has been run.
#[derive(Clone)]
pub struct Checked {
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
pub struct Draft {
    /// The text.
    pub source: Arc<Source>,
    /// The sentences that have been run, in order.
    pub sentences: im::Vector<Arc<Checked>>,
}

impl Draft {
    /// A text of which nothing has been run.
    pub fn new(source: Source) -> Draft {
        Draft {
            source: Arc::new(source),
            sentences: im::Vector::new(),
        }
    }

    /// What still holds of a new text.
    pub fn edited(&self, source: Source) -> Draft {
        let pairs = self.source.text().bytes().zip(source.text().bytes());
        let mut kept = self.count_before(pairs.take_while(|(old, new)| old == new).count());
        // Where a sentence ends may depend on the start of the next, so the last is read again.
        if let Some(last) = kept.checked_sub(1).map(|last| &self.sentences[last]) {
            let again = Reader::from_position(source.text(), last.span.start).next();
            let is_same = again.is_some_and(|it| it.span == last.span && it.statement.is_ok());
            let was_read = last.reports.iter().all(|it| it.kind != Kind::Error);
            kept -= usize::from(!(is_same && was_read));
        }
        Draft {
            source: Arc::new(source),
            sentences: self.sentences.take(kept),
        }
    }

    /// Forgets what may no longer hold if other files have changed.
    pub fn forget_imports(&mut self) {
        let kept = self.sentences.iter().take_while(|it| !it.reads_file);
        self.sentences = self.sentences.take(kept.count());
    }

    /// How many of the sentences that have been run end at or before `offset`.
    pub fn count_before(&self, offset: usize) -> usize {
        let found = (self.sentences).binary_search_by_key(&offset, |it| it.span.end);
        found.map_or_else(|position| position, |position| position + 1)
    }

    /// The state after the first `count` sentences, and the place where they end.
    pub fn after(&self, count: usize) -> (Runner, usize) {
        let last = count.checked_sub(1).and_then(|it| self.sentences.get(it));
        last.map(|last| (last.after.clone(), last.span.end))
            .unwrap_or_default()
    }

    /// The state after the sentences that have been run, and the place where they end.
    pub fn end(&self) -> (Runner, usize) {
        self.after(self.sentences.len())
    }
}
