//! Running a whole text, as `silk check` does.

use std::collections::VecDeque;
use std::sync::Arc;

use super::{Kind, Library, Report, Session};
use crate::syntax::lexer::Tokens;
use crate::syntax::tree::Statement;
use crate::syntax::{Reader, Sentence, Source};
use crate::tactic::TACTICS;

/// The reports of a text, in order. A failed statement is left out and the rest goes on; a failed
/// tactic ends its proof.
pub struct Replay<'a> {
    session: Session,
    library: &'a Library<'a>,
    source: &'a Arc<Source>,
    sentences: Reader<'a>,
    ready: VecDeque<Report>,
    /// Whether the tactics that come next belong to a proof that has already failed.
    is_skipping: bool,
}

impl<'a> Replay<'a> {
    /// Runs `source` from nothing.
    pub fn new(library: &'a Library<'a>, source: &'a Arc<Source>) -> Self {
        Replay::resuming(Session::default(), library, source)
    }

    /// Runs `source` after `session`.
    pub fn resuming(session: Session, library: &'a Library<'a>, source: &'a Arc<Source>) -> Self {
        let sentences = Reader::new(source.text());
        Replay {
            session,
            library,
            source,
            sentences,
            ready: VecDeque::new(),
            is_skipping: false,
        }
    }

    /// The state after the sentences that have been run.
    pub fn into_session(self) -> Session {
        self.session
    }

    fn run(&mut self, sentence: &Sentence) {
        match &sentence.statement {
            Ok(Statement::Tactic(_)) if self.is_skipping => return,
            Ok(Statement::Qed) if self.is_skipping => return self.is_skipping = false,
            Ok(statement) if statement.interrupts_proof() => {
                self.is_skipping = false;
                self.ready.extend(self.session.abandon_proof());
            }
            _ => {}
        }
        self.ready
            .extend(self.session.run(self.library, self.source, sentence));
        let is_question = sentence
            .statement
            .as_ref()
            .is_ok_and(Statement::is_question);
        if !is_question
            && let Some(failure) = self.ready.back().filter(|own| own.is_failure()).cloned()
        {
            self.give_up(failure, sentence);
        }
    }

    /// Ends the open proof, if there is one, and passes over the rest of its tactics.
    fn give_up(&mut self, failure: Report, sentence: &Sentence) {
        let has_ended = matches!(
            sentence.statement,
            Ok(Statement::Qed | Statement::Theorem(_, _, Some(_)))
        );
        self.is_skipping = !has_ended
            && (self.is_skipping
                || self.session.proof().is_some()
                || may_be_in_proof(sentence, self.source.text()));
        if failure.kind == Kind::Step {
            self.ready.pop_back();
        }
        self.ready.extend(self.session.fail_proof(failure));
    }
}

/// Whether tactics may follow this failed sentence, so that each would be one more error.
fn may_be_in_proof(sentence: &Sentence, text: &str) -> bool {
    match &sentence.statement {
        Ok(Statement::Theorem(..)) => true,
        Ok(Statement::Tactic(call)) => TACTICS.iter().any(|tactic| tactic.name == call.name),
        Ok(_) => false,
        Err(_) => Tokens::new(sentence.span.of(text), 0).any(|(_, span)| {
            span.of(sentence.span.of(text))
                .eq_ignore_ascii_case("proof")
        }),
    }
}

impl Iterator for Replay<'_> {
    type Item = Report;

    fn next(&mut self) -> Option<Report> {
        while self.ready.is_empty() {
            match self.sentences.next() {
                Some(sentence) => self.run(&sentence),
                None => return self.session.abandon_proof(),
            }
        }
        self.ready.pop_front()
    }
}
