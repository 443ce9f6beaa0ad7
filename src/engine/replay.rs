//! Running a whole text, as `silk check` does.

use std::collections::VecDeque;
use std::sync::Arc;

use super::{Kind, Library, Report, Session};
use crate::syntax::lexer::Tokens;
use crate::syntax::tree::Statement;
use crate::syntax::{Reader, Sentence, Source};
use crate::tactic::TACTICS;

/// A session that takes the sentences of a script. A failed statement is left out and the rest goes
/// on; a failed tactic ends its proof. A clone can resume from the same place.
#[derive(Clone, Default)]
pub struct Runner {
    /// The state after the sentences so far.
    pub session: Session,
    /// Whether the tactics that come next belong to a proof that has already failed.
    is_skipping: bool,
}

impl Runner {
    /// Whether the next tactic or `qed` belongs to a proof, which may have failed.
    pub fn is_in_proof(&self) -> bool {
        self.is_skipping || self.session.proof().is_some()
    }

    /// Runs the next sentence of `source`.
    pub fn run(
        &mut self,
        library: &Library<'_>,
        source: &Arc<Source>,
        sentence: &Sentence,
    ) -> Vec<Report> {
        let mut reports = Vec::new();
        match &sentence.statement {
            Ok(statement @ (Statement::Tactic(_) | Statement::Qed)) if self.is_skipping => {
                self.is_skipping = !matches!(statement, Statement::Qed);
                return reports;
            }
            Ok(statement) if statement.interrupts_proof() => {
                self.is_skipping = false;
                reports.extend(self.session.abandon_proof());
                (self.session).note_failures(reports.iter().filter_map(Report::failed_name));
            }
            _ => {}
        }
        reports.extend(self.session.run(library, source, sentence));
        let is_question = sentence
            .statement
            .as_ref()
            .is_ok_and(Statement::is_question);
        if !is_question
            && let Some(failure) = reports.last().filter(|own| own.is_failure()).cloned()
        {
            let has_ended = matches!(
                sentence.statement,
                Ok(Statement::Qed | Statement::Theorem(_, _, Some(_)))
            );
            self.is_skipping =
                !has_ended && (self.is_in_proof() || may_be_in_proof(sentence, source.text()));
            // A failed step is reported as the failure of its theorem.
            reports.pop_if(|own| own.kind == Kind::Step);
            reports.extend(self.session.fail_proof(failure));
        }
        (self.session).note_failures(reports.iter().filter_map(Report::failed_name));
        reports
    }
}

/// Whether tactics may follow this failed sentence, so that each would be one more error.
fn may_be_in_proof(sentence: &Sentence, text: &str) -> bool {
    match &sentence.statement {
        Ok(Statement::Theorem(..)) => true,
        Ok(Statement::Tactic(call)) => TACTICS.iter().any(|tactic| tactic.name == call.name),
        Ok(_) => false,
        Err(_) => {
            let words = sentence.span.of(text);
            Tokens::new(words, 0).any(|(_, span)| span.of(words).eq_ignore_ascii_case("proof"))
        }
    }
}

/// The reports of a text, in order.
pub struct Replay<'a> {
    runner: Runner,
    library: &'a Library<'a>,
    source: &'a Arc<Source>,
    sentences: Reader<'a>,
    ready: VecDeque<Report>,
}

impl<'a> Replay<'a> {
    /// Runs `source` from nothing.
    pub fn new(library: &'a Library<'a>, source: &'a Arc<Source>) -> Self {
        Replay::resuming(Session::default(), library, source)
    }

    /// Runs `source` after `session`.
    pub fn resuming(session: Session, library: &'a Library<'a>, source: &'a Arc<Source>) -> Self {
        Replay {
            runner: Runner {
                session,
                is_skipping: false,
            },
            library,
            source,
            sentences: Reader::new(source.text()),
            ready: VecDeque::new(),
        }
    }

    /// The state after the sentences that have been run.
    pub fn into_session(self) -> Session {
        self.runner.session
    }
}

impl Iterator for Replay<'_> {
    type Item = Report;

    fn next(&mut self) -> Option<Report> {
        while self.ready.is_empty() {
            let Some(sentence) = self.sentences.next() else {
                return self.runner.session.abandon_proof();
            };
            self.ready = self.runner.run(self.library, self.source, &sentence).into();
        }
        self.ready.pop_front()
    }
}
