//! What the REPL does with a piece of input, and what it answers.

use std::sync::Arc;

use super::commands::{self, Call};
use super::{Guide, Repl, Reply};
use crate::cli::{Fatal, output};
use crate::disk::DiskLoader;
use crate::engine::{Kind, Library, Report, Session, Status};
use crate::render::goal::{self, Extent};
use crate::render::layout::laid_out;
use crate::render::report::{describe, describe_after, warnings};
use crate::syntax::lexer::{Token, Tokens};
use crate::syntax::tree::Statement;
use crate::syntax::{Diagnostic, Reader, Sentence, Source};

/// Whether a sentence that stops short may go on in later input.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum More {
    MayFollow,
    None,
}

impl Repl {
    /// Runs the commands and sentences of `source` from byte `position` on. Gives the place of a
    /// sentence that waits for more input, if there is one.
    pub(super) fn feed(
        &mut self,
        guide: &mut dyn Guide,
        source: &Arc<Source>,
        mut position: usize,
        more: More,
    ) -> Result<Option<usize>, Fatal> {
        // Each input and command renews the library, so that it has the present files and limits.
        let mut library = Library::new(&DiskLoader, self.limits.clone()).attentive();
        let text = source.text();
        while !self.has_quit && self.question.is_none() && !self.limits.interrupt.is_raised() {
            position = self.skip_comments(text, position);
            if let Some(call) = Call::at(text, position, guide) {
                position = call.end;
                let outcome = commands::run(self, guide, &call);
                self.answer(outcome)?;
                library = Library::new(&DiskLoader, self.limits.clone()).attentive();
                continue;
            }
            let Some(sentence) = Reader::from_position(text, position).next() else {
                break;
            };
            if sentence.is_cut_short && more == More::MayFollow {
                return Ok(Some(position));
            }
            position = sentence.span.end;
            self.take_sentence(guide, &library, source, sentence)?;
        }
        Ok(None)
    }

    /// Prints the outcome of a command.
    pub(super) fn answer(&mut self, outcome: Reply) -> Result<(), Fatal> {
        match outcome {
            Ok(text) => output::say(text),
            Err(message) => {
                self.worst = Status::Error;
                output::say(format_args!("{}\n", Fatal::new(message)))
            }
        }
    }

    /// The start of the next sentence or command. The comments before it are kept for the script.
    fn skip_comments(&mut self, text: &str, position: usize) -> usize {
        let mut tokens = Tokens::new(text, position);
        while let Some((token, span)) = tokens.next_or_comment() {
            match token {
                Token::Comment => self.comments.push(span.of(text).to_owned()),
                Token::Semicolon => {}
                _ => return span.start,
            }
        }
        text.len()
    }

    fn take_sentence(
        &mut self,
        guide: &mut dyn Guide,
        library: &Library<'_>,
        source: &Arc<Source>,
        mut sentence: Sentence,
    ) -> Result<(), Fatal> {
        if let Ok(statement) = &sentence.statement {
            if !self.is_interactive && statement.interrupts_proof() {
                self.abandon_proof()?;
            }
            if let Some(refusal) = guide
                .permit(statement)
                .err()
                .map(|refusal| Diagnostic::new(sentence.span, refusal))
                .or_else(|| commands::misspelt(statement, guide))
            {
                sentence.statement = Err(refusal);
            }
        }
        let before = self.timeline.present().clone();
        let lead = self.lead(&sentence);
        let mut reports = self.run(library, source, &sentence, lead.as_deref());
        if let Some(own) = reports.last_mut() {
            guide.review(self, &before.session, own);
        }
        output::say(self.shown(&reports, &before.session))?;
        if !Arc::ptr_eq(&before, self.timeline.present()) {
            self.comments.clear();
            output::say(guide.after_sentence(self))?;
        }
        Ok(())
    }

    /// What goes before `sentence` in the script; nothing if it is a question, which is not kept.
    fn lead(&self, sentence: &Sentence) -> Option<String> {
        let (gap, margin) = match sentence.statement.as_ref().ok()? {
            Statement::Expect(..) | Statement::ExpectSafety(_) => ("\n", ""),
            statement if statement.is_question() => return None,
            Statement::Tactic(_) => ("\n", "  "),
            Statement::Theorem(..)
            | Statement::Define(_)
            | Statement::Procs(_)
            | Statement::Component(_) => ("\n\n", ""),
            _ => ("\n", ""),
        };
        let comments: String = self
            .comments
            .iter()
            .map(|comment| format!("{margin}{comment}\n"))
            .collect();
        Some(format!("{gap}{comments}{margin}"))
    }

    /// What to print for the reports of a sentence that ran in the state `before`.
    fn shown(&self, reports: &[Report], before: &Session) -> String {
        let Some((own, imported)) = reports.split_last() else {
            return String::new();
        };
        let mut text: String = imported.iter().map(describe).collect();
        match (own.kind, own.status, self.session().proof()) {
            (Kind::Declaration, Status::Ok, _) => {}
            (Kind::Step, Status::Ok, Some(proof)) => {
                let earlier = before.proof().map(|earlier| &earlier.state);
                let width = output::width();
                text += &warnings(own);
                text.extend(
                    earlier.map(|earlier| goal::side_conditions(&proof.state, earlier, width)),
                );
                text += &goal::goals(&proof.state, earlier, Extent::Abridged, width);
            }
            _ => {
                let mut own = own.clone();
                match own.kind {
                    // The goals are on the screen.
                    Kind::Step => own.drop_quoted_goals(),
                    // The warnings of a theorem were shown when its proof began.
                    Kind::Theorem if before.proof().is_some() => own.warnings.clear(),
                    Kind::Wp | Kind::Sp if own.status == Status::Ok => {
                        let width = output::width() - 2;
                        (own.notes.iter_mut()).for_each(|it| *it = laid_out(it, 0, width));
                    }
                    _ => {}
                }
                text += &describe_after("", &own);
            }
        }
        text
    }

    /// Leaves the open proof unfinished, as `silk check` does when a script goes on without it.
    pub(super) fn abandon_proof(&mut self) -> Result<(), Fatal> {
        let Some(mut report) = self.drop_proof() else {
            return Ok(());
        };
        self.worst = self.worst.max(report.status);
        report.warnings.clear();
        output::say(describe(&report))
    }
}
