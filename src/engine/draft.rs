//! A text that is being edited, and what is known of it so far.

use std::sync::Arc;

use super::{Kind, Library, Report, Runner};
use crate::logic::Name;
use crate::order::OrderBy;
use crate::syntax::{Reader, Sentence, Source, Span};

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
        // Where a sentence ends may depend on the start of the next, so the last are read again.
        while let Some(last) = kept.checked_sub(1).map(|last| &self.sentences[last]) {
            let again = Reader::from_position(source.text(), last.span.start).next();
            let is_same = again.is_some_and(|it| it.span == last.span && it.statement.is_ok());
            let was_read = last.reports.iter().all(|it| it.kind != Kind::Error);
            if is_same && was_read {
                break;
            }
            kept -= 1;
        }
        Draft {
            source: Arc::new(source),
            sentences: self.sentences.take(kept),
        }
    }

    /// The same, with the sentences after an edit of a comment too. Those have new places.
    pub fn edited_and_moved(&self, source: Source) -> Draft {
        let mut draft = self.edited(source);
        let moved = self.moved_from(draft.sentences.len(), &draft);
        draft.sentences.extend(moved.into_iter().flatten());
        draft
    }

    /// The sentences from the one at `first` on, at their places in `edited`, which has those before
    /// it. There are none unless only the comments and blanks in front of that one have changed.
    fn moved_from(&self, first: usize, edited: &Draft) -> Option<Vec<Arc<Checked>>> {
        let (old, new) = (self.source.text(), edited.source.text());
        let next = self.sentences.get(first)?;
        let start = new.strip_suffix(&old[next.span.start..])?.len();
        let shift = |at: usize| {
            if at < next.span.start {
                at
            } else {
                at - next.span.start + start
            }
        };
        // A span that ends where the sentence starts lies before the edit.
        let moved = |span: Span| match span.start < next.span.start && span.end <= next.span.start {
            true => span,
            false => Span::new(shift(span.start), shift(span.end)),
        };
        let again = edited.ahead().next()?;
        (again.span == moved(next.span) && again.statement.is_ok()).then_some(())?;
        let relocate = |report: &mut Report| {
            if report.source.name() == edited.source.name() {
                (report.source, report.span) = (edited.source.clone(), moved(report.span));
                let remarks = report.problem.iter_mut().chain(&mut report.warnings);
                remarks.for_each(|remark| remark.span = moved(remark.span));
            }
        };
        // The report of a proof with an error names the line of that error.
        let names_line = |it: &Checked| {
            let has = |kind| it.reports.iter().any(|report| report.kind == kind);
            has(Kind::Error) && has(Kind::Theorem)
        };
        let sentences = self.sentences.iter().skip(first);
        let relocated = sentences.take_while(|it| !names_line(it)).map(|checked| {
            let mut checked = Checked::clone(checked);
            checked.span = moved(checked.span);
            checked.reports.iter_mut().for_each(relocate);
            checked
                .after
                .session
                .proof_head()
                .into_iter()
                .for_each(relocate);
            Arc::new(checked)
        });
        Some(relocated.collect())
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

    /// The words that can start at `offset`, in order, by what the sentences that have been run declare.
    pub fn completions(&self, offset: usize) -> Vec<Name> {
        let text = self.source.text();
        let mut count = self.count_before(offset);
        // A sentence that is being typed may have been run as it is.
        let is_unended = |it: &Arc<Checked>| {
            !it.span.of(text).ends_with(';') && it.reports.iter().any(Report::is_failure)
        };
        count -= usize::from(
            count
                .checked_sub(1)
                .and_then(|last| self.sentences.get(last))
                .is_some_and(is_unended),
        );
        let (runner, mut start) = self.after(count);
        for sentence in Reader::from_position(Span::new(0, offset).of(text), start) {
            start = if sentence.is_cut_short {
                sentence.span.start
            } else {
                sentence.span.end
            };
        }
        let mut words = runner
            .session
            .completions(Span::new(start, offset).of(text), true);
        words.order_by(Clone::clone);
        words.dedup();
        words
    }

    /// The sentences that have not been run.
    pub fn ahead(&self) -> Reader<'_> {
        Reader::from_position(self.source.text(), self.end().1)
    }

    /// What comes of `sentence`, which is the first of those.
    pub fn check(&self, library: &Library<'_>, sentence: &Sentence) -> Checked {
        let (mut after, accesses) = (self.end().0, library.accesses());
        let reports = after.run(library, &self.source, sentence);
        Checked {
            span: sentence.span,
            reads_file: library.accesses() != accesses,
            reports,
            after,
        }
    }
}
