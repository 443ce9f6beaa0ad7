//! The state of the REPL, and the steps that change it.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::journal::Journal;
use super::relocate::script_in;
use crate::behaviour::Run;
use crate::cli::output;
use crate::disk::DiskLoader;
use crate::engine::{
    Evidence, Kind, Library, Limits, OpenProof, Report, Session, Simulation, Snapshot, Status,
    Timeline,
};
use crate::logic::{Judgement, Name};
use crate::order::TreeSet;
use crate::render::goal::{self, Extent};
use crate::render::report::describe;
use crate::syntax::{Reader, Sentence, Source, Span};
use crate::wording::{abridged, counted};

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
    /// The last run of a system into a bad state, unless a model or counterexample came after it.
    pub(super) bad_run: Option<Arc<Run>>,
    /// The last claim that was proved.
    pub(super) proved: Option<Judgement>,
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
    pub(super) worst: Status,
    /// The theorems that have failed. A failure makes no snapshot, so it is kept here.
    failures: TreeSet<Name>,
    /// The comments since the last sentence.
    pub(super) comments: Vec<String>,
}

impl Repl {
    /// A REPL on standard input, with nothing declared.
    pub fn new(limits: Limits) -> Repl {
        let timeline = Timeline::default();
        Repl {
            saved: timeline.present().clone(),
            timeline,
            limits,
            evidence: None,
            bad_run: None,
            proved: None,
            simulation: None,
            is_interactive: std::io::stdin().is_terminal(),
            journal: None,
            own_file: None,
            question: None,
            has_quit: false,
            worst: Status::Ok,
            failures: TreeSet::new(),
            comments: Vec::new(),
        }
    }

    /// Forgets all that has happened, and goes on from the end of `source`, where undo stops.
    pub fn start_over(&mut self, source: &Arc<Source>) -> Result<(), String> {
        let (complaints, is_whole) = self.resume(source, source.name());
        self.timeline = Timeline::starting_at(Snapshot::clone(self.timeline.present()));
        if is_whole { Ok(()) } else { Err(complaints) }
    }

    /// Runs `source` from nothing, up to its first failure. Gives what to print, and whether all of it ran.
    pub(super) fn resume(&mut self, source: &Arc<Source>, title: &str) -> (String, bool) {
        let library = Library::new(&DiskLoader, self.limits.clone());
        let cause = format!("load {title}").into();
        self.timeline.advance(Snapshot {
            cause,
            ..Snapshot::default()
        });
        let (mut text, mut end) = (String::new(), 0);
        for sentence in Reader::new(source.text()) {
            let before = self.timeline.present().clone();
            let lead = Span::new(end, sentence.span.start).of(source.text());
            let reports = self.run(&library, source, &sentence, Some(lead));
            text.extend(
                reports
                    .iter()
                    .filter(|report| report.status != Status::Ok)
                    .map(describe),
            );
            if Arc::ptr_eq(&before, self.timeline.present()) {
                let line = source.line(sentence.span.start);
                text += &format!("loaded {title} up to line {line}; the rest is left out\n");
                return (text + &self.goals(Extent::Abridged), false);
            }
            end = sentence.span.end;
        }
        self.timeline.append_text(source.text()[end..].trim_end());
        let theorems = self
            .session()
            .theorems()
            .filter(|named| !named.is_imported)
            .count();
        text += &format!("loaded {title}: {}\n", counted(theorems, "theorem"));
        (text + &self.goals(Extent::Abridged), true)
    }

    /// The script, as a file in `folder` has to hold it.
    pub(super) fn script_in(&self, folder: &Path) -> String {
        script_in(&self.timeline.present().script, folder)
    }

    /// The current state.
    pub fn session(&self) -> &Session {
        &self.timeline.present().session
    }

    /// The last model or counterexample, for a command that needs one.
    pub(super) fn last_evidence(&self) -> Result<&Arc<Evidence>, &'static str> {
        (self.evidence.as_ref()).ok_or("there has been no counterexample or model yet")
    }

    /// The open goals, or nothing outside a proof.
    pub fn goals(&self, extent: Extent) -> String {
        let show = |proof: &OpenProof| goal::goals(&proof.state, None, extent, output::width());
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
        next.session.note_failures(self.failures.iter().cloned());
        let reports = next.session.run(library, source, sentence);
        (self.failures).extend(reports.iter().filter_map(Report::failed_name));
        for report in &reports {
            if (report.kind, report.status) != (Kind::Theorem, Status::Admitted) {
                self.worst = self.worst.max(report.status);
            }
            self.evidence = report.evidence.clone().or(self.evidence.take());
            let proved = report.theorem.as_ref().map(|it| it.judgement().clone());
            self.proved = proved.or(self.proved.take());
            let earlier = self.bad_run.take().filter(|_| report.evidence.is_none());
            self.bad_run = report.run.clone().or(earlier);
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

    /// Takes the open proof out of the state and the script, if there is one.
    pub(super) fn drop_proof(&mut self) -> Option<Report> {
        self.session().proof()?;
        let mut next = Snapshot::clone(self.timeline.present());
        let report = next.session.abandon_proof();
        (self.failures).extend(report.iter().filter_map(Report::failed_name));
        next.script = next.script_before_proof.clone();
        next.cause = "abort".into();
        self.timeline.advance(next);
        report
    }
}
