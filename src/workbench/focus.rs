//! The sentence that the cursor is about.

use super::document::Document;
use super::lenience::own_end;
use crate::engine::{Checked, Kind, Report, Session};
use crate::syntax::{Reader, Span};
use crate::tactic::ProofState;

/// A sentence that has been run.
pub struct Focus<'a> {
    /// What came of it.
    pub sentence: &'a Checked,
    /// How many sentences are in front of it.
    position: usize,
    /// The state before it.
    pub before: Session,
    /// Whether it belongs to a proof that it has ended by failing.
    pub has_failed_proof: bool,
}

impl Focus<'_> {
    /// The state whose goals are of interest: after the sentence, or else where it failed.
    pub fn session(&self) -> &Session {
        if self.has_failed_proof {
            &self.before
        } else {
            &self.sentence.after.session
        }
    }

    /// Those goals.
    pub fn state(&self) -> Option<&ProofState> {
        self.session().proof().map(|proof| &proof.state)
    }
}

impl Document {
    /// The sentence around the byte `offset`, or the last before it that has been run. Inside a
    /// tactic that works, it is the one before, so that the goal which the tactic works on is seen.
    pub(super) fn focus(&self, offset: usize) -> Option<Focus<'_>> {
        let (draft, text) = (&self.draft, self.draft.source.text());
        let count = draft.count_before(offset);
        let is_plain_step = |sentence: &Checked| {
            let is_tactic = |report: &Report| report.kind == Kind::Step && report.name.is_none();
            sentence.reports.iter().all(is_tactic)
        };
        let around = (draft.sentences.get(count))
            .filter(|sentence| sentence.span.start <= offset && !is_plain_step(sentence));
        // The tactics after one that fails are not run, and have no report.
        let position = (0..count + usize::from(around.is_some()))
            .rfind(|position| !draft.sentences[*position].reports.is_empty())?;
        let (sentence, before) = (&*draft.sentences[position], draft.after(position).0.session);
        let read = Reader::from_position(text, sentence.span.start).next()?;
        let has_failed_proof = before.proof().is_some()
            && sentence.after.session.proof().is_none()
            && sentence.reports.iter().any(Report::is_failure)
            && !read.statement.is_ok_and(|it| it.interrupts_proof());
        Some(Focus {
            sentence,
            position,
            before,
            has_failed_proof,
        })
    }

    /// Whether the sentence at `span` is a `qed`.
    pub(super) fn is_qed(&self, span: Span) -> bool {
        span.of(self.draft.source.text())
            .trim_end_matches([';', ' '])
            == "qed"
    }

    /// Whether a tactic after `focus` starts before `offset`, and was skipped as that has failed.
    pub(super) fn skips_tactics(&self, focus: &Focus<'_>, offset: usize) -> bool {
        let next = self.draft.sentences.get(focus.position + 1);
        next.is_some_and(|it| {
            it.reports.is_empty() && it.span.start < offset && !self.is_qed(it.span)
        })
    }

    /// Where a tactic for the goals of `focus` goes, and what has to stand in front of it there.
    /// It takes the place of one that has failed.
    pub(super) fn slot(&self, focus: &Focus<'_>) -> (Span, &'static str) {
        let (source, own) = (&self.draft.source, focus.sentence.span);
        let end = match focus.has_failed_proof {
            true if self.is_qed(own) => self.draft.after(focus.position).1,
            true => {
                return (
                    Span::new(own.start, own_end(source.text(), own, |_| true)),
                    "",
                );
            }
            false => own.end,
        };
        // It goes after a comment on the line before, and takes the place of a blank line.
        let line = source.line_around(end);
        let rest = Span::new(end, line.end).of(source.text()).trim();
        let below = source.line_around(source.line_start(source.line(end) + 1));
        let span = match rest.is_empty() || rest.starts_with("//") {
            true if below.of(source.text()).trim().is_empty() => Span::new(line.end, below.end),
            true => Span::new(line.end, line.end),
            false => Span::new(end, end),
        };
        (span, "\n  ")
    }
}
