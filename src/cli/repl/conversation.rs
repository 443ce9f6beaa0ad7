//! The state of the REPL, and what it does with a piece of input.

use std::path::PathBuf;
use std::sync::Arc;

use super::commands::{self, Call};
use super::recovery::Journal;
use super::simulation::Simulation;
use super::{Guide, input_is_terminal};
use crate::cli::loader::DiskLoader;
use crate::cli::{Fatal, output};
use crate::engine::{
    Evidence, Kind, Library, Limits, OpenProof, Report, Session, Snapshot, Status, Timeline,
};
use crate::render::goal::{self, Extent};
use crate::render::report::{describe, describe_after, warnings};
use crate::syntax::lexer::{Token, Tokens};
use crate::syntax::tree::Statement;
use crate::syntax::{Diagnostic, Reader, Sentence, Source};
use crate::wording::abridged;

/// How much of a sentence `undo` and `redo` quote.
const QUOTED_LENGTH: usize = 60;

/// A file that is written if the user agrees to lose what it holds.
pub struct PendingWrite {
    pub path: PathBuf,
    pub contents: String,
    pub is_script: bool,
}

/// Everything that the REPL remembers.
pub struct Repl {
    /// The states so far.
    pub timeline: Timeline,
    /// The bounds on each search.
    pub limits: Limits,
    /// The last model or counterexample.
    pub evidence: Option<Arc<Evidence>>,
    /// The system that is being stepped through.
    pub(super) simulation: Option<Simulation>,
    pub(super) is_interactive: bool,
    pub(super) journal: Option<Journal>,
    /// The script's file, and the text that it had when it was last saved or loaded.
    pub(super) own_file: Option<(PathBuf, String)>,
    /// The snapshot that needs no saving.
    pub(super) saved: Arc<Snapshot>,
    pub(super) question: Option<PendingWrite>,
    pub(super) has_quit: bool,
    /// The worst that has happened, apart from admitted theorems, which can be undone.
    worst: Status,
    /// The comments since the last sentence.
    comments: Vec<String>,
}

/// Whether a sentence that stops short may go on in later input.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum More {
    MayFollow,
    None,
}

impl Repl {
    /// A REPL on standard input, whose undo stops at `start`.
    pub fn new(start: Snapshot, limits: Limits) -> Repl {
        let timeline = Timeline::starting_at(start);
        Repl {
            saved: timeline.present().clone(),
            timeline,
            limits,
            evidence: None,
            simulation: None,
            is_interactive: input_is_terminal(),
            journal: None,
            own_file: None,
            question: None,
            has_quit: false,
            worst: Status::Ok,
            comments: Vec::new(),
        }
    }

    /// Forgets all that has happened, and goes on from the end of `source`, where undo stops.
    pub fn start_over(&mut self, source: &Arc<Source>) -> Result<(), String> {
        let (complaints, is_whole) = super::storage::resume(self, source, source.name());
        self.timeline = Timeline::starting_at(Snapshot::clone(self.timeline.present()));
        if is_whole { Ok(()) } else { Err(complaints) }
    }

    /// The current state.
    pub fn session(&self) -> &Session {
        &self.timeline.present().session
    }

    /// Ends the loop after the current command.
    pub fn quit(&mut self) {
        self.has_quit = true;
    }

    /// The open goals, or nothing outside a proof.
    pub fn goals(&self, extent: Extent) -> String {
        let show = |proof: &OpenProof| goal::goals(&proof.state, None, extent);
        self.session().proof().map(show).unwrap_or_default()
    }

    /// The status with which `silk check` would end on the same input.
    pub(super) fn status(&self) -> Status {
        let is_admitted = self
            .session()
            .theorems()
            .any(|named| named.theorem.is_admitted());
        self.worst.max(if is_admitted {
            Status::Admitted
        } else {
            Status::Ok
        })
    }

    /// Runs the commands and sentences of `source` from byte `position` on. Gives the place of a
    /// sentence that waits for more input, if there is one.
    pub(super) fn feed(
        &mut self,
        guide: &mut dyn Guide,
        source: &Arc<Source>,
        mut position: usize,
        more: More,
    ) -> Result<Option<usize>, Fatal> {
        // Each input gets its own library, so that a theory is read as it is on the disk now.
        let library = Library::new(&DiskLoader, self.limits.clone());
        let text = source.text();
        while !self.has_quit && self.question.is_none() && !self.limits.interrupt.is_raised() {
            position = self.skip_comments(text, position);
            if let Some(call) = Call::at(text, position, guide) {
                position = call.end;
                let outcome = commands::run(self, guide, &call);
                self.answer(outcome)?;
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
    pub(super) fn answer(&mut self, outcome: commands::Outcome) -> Result<(), Fatal> {
        match outcome {
            Ok(text) => output::print(text),
            Err(message) => {
                self.worst = Status::Error;
                output::print_line(Fatal::new(message))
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
        let reports = self.run(library, source, &sentence, lead.as_deref());
        output::print(self.shown(&reports, &before.session))?;
        if !Arc::ptr_eq(&before, self.timeline.present()) {
            self.comments.clear();
            output::print(guide.after_sentence(self))?;
        }
        Ok(())
    }

    /// What goes before `sentence` in the script; nothing if it is a question, which is not kept.
    fn lead(&self, sentence: &Sentence) -> Option<String> {
        let (gap, margin) = match sentence.statement.as_ref().ok()? {
            Statement::Expect(..) | Statement::ExpectSafety(_) => ("\n", ""),
            statement if statement.is_question() => return None,
            Statement::Tactic(_) => ("\n", "  "),
            Statement::Theorem(..) | Statement::Define(_) | Statement::Component(_) => ("\n\n", ""),
            _ => ("\n", ""),
        };
        let comments: String = self
            .comments
            .iter()
            .map(|comment| format!("{margin}{comment}\n"))
            .collect();
        Some(format!("{gap}{comments}{margin}"))
    }

    /// Runs `sentence`. If it is accepted and has a `lead`, the two extend the script as one step.
    pub(super) fn run(
        &mut self,
        library: &Library<'_>,
        source: &Arc<Source>,
        sentence: &Sentence,
        lead: Option<&str>,
    ) -> Vec<Report> {
        let mut next = Snapshot::clone(self.timeline.present());
        if next.session.proof().is_none() {
            next.script_before_proof = next.script.clone();
        }
        let reports = next.session.run(library, source, sentence);
        for report in &reports {
            if (report.kind, report.status) != (Kind::Theorem, Status::Admitted) {
                self.worst = self.worst.max(report.status);
            }
            self.evidence = report.evidence.clone().or(self.evidence.take());
        }
        // An import that was interrupted lacks some of its theorems.
        let is_partial = reports.len() > 1 && self.limits.interrupt.is_raised();
        let is_accepted = !is_partial && reports.last().is_some_and(|own| !own.is_failure());
        if let (true, Some(lead), Ok(statement)) = (is_accepted, lead, &sentence.statement) {
            next.script.push_text(lead);
            next.script.push_statement(source, sentence.span, statement);
            next.cause = abridged(sentence.span.of(source.text()), QUOTED_LENGTH).into();
            self.timeline.advance(next);
        }
        reports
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
                text += &warnings(own);
                text.extend(earlier.map(|earlier| goal::side_conditions(&proof.state, earlier)));
                text += &goal::goals(&proof.state, earlier, Extent::Abridged);
            }
            // The notes of a failed step repeat the goal, which is on the screen.
            (Kind::Step, ..) => {
                text += &describe_after(
                    "",
                    &Report {
                        notes: Vec::new(),
                        ..own.clone()
                    },
                )
            }
            (Kind::Theorem, ..) => {
                // The warnings of a theorem were shown when its proof began.
                let warnings = own
                    .warnings
                    .iter()
                    .filter(|_| before.proof().is_none())
                    .cloned()
                    .collect();
                text += &describe_after(
                    "",
                    &Report {
                        warnings,
                        ..own.clone()
                    },
                );
            }
            _ => text += &describe_after("", own),
        }
        text
    }

    /// Leaves the open proof unfinished, as `silk check` does when a script goes on without it.
    pub(super) fn abandon_proof(&mut self) -> Result<(), Fatal> {
        match self.drop_proof() {
            Some(report) => {
                self.worst = self.worst.max(report.status);
                output::print(describe(&Report {
                    warnings: Vec::new(),
                    ..report
                }))
            }
            None => Ok(()),
        }
    }

    /// Takes the open proof out of the state and the script, if there is one.
    pub(super) fn drop_proof(&mut self) -> Option<Report> {
        self.session().proof()?;
        let mut next = Snapshot::clone(self.timeline.present());
        let report = next.session.abandon_proof();
        next.script = next.script_before_proof.clone();
        next.cause = "abort".into();
        self.timeline.advance(next);
        report
    }
}
