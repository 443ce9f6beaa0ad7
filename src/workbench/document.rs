//! The script in the editor, which is checked one sentence at a time.

use std::sync::Arc;

use serde::Deserialize;
use serde_json::{Value, json};

use super::Reply;
use super::course::Exercise;
use super::files::Files;
use super::places::Places;
use crate::budget::DEFAULT_STEPS;
use crate::engine::{Answer, Draft, Library, Limits, Report};
use crate::order::TreeMap;
use crate::render::remarks;
use crate::render::report::{outcome, title};
use crate::syntax::{Diagnostic, Sentence, Source, Span};

/// A script, and all else that its verdicts depend on.
#[derive(Deserialize)]
pub struct Opening {
    name: String,
    text: String,
    /// What it may import.
    files: TreeMap<String, String>,
    /// The name of the level that it answers.
    level: Option<String>,
    /// How many times the usual steps each sentence has.
    effort: u64,
    /// The results of only so many sentences may be kept.
    known: usize,
}

/// Why an earlier run of a sentence did not end. The page then starts a new engine.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Halt {
    /// The user stopped it.
    Stopped,
    /// The engine broke down, for this reason.
    Crashed(String),
}

/// A script, and the results of its first sentences.
pub struct Document {
    pub(super) draft: Draft,
    pub(super) places: Places,
    pub(super) files: TreeMap<String, String>,
    pub(super) limits: Limits,
    pub(super) exercise: Option<Exercise>,
    /// The first sentence that has not been run.
    pub(super) next: Option<Sentence>,
}

impl Document {
    /// The script of `opening`, with the results of `earlier` that still hold.
    pub fn open(opening: Opening, earlier: Option<Document>) -> Result<Document, String> {
        let limits = Limits::default().with_steps(DEFAULT_STEPS.saturating_mul(opening.effort));
        let source = Source::new(opening.name, opening.text);
        let is_alike = |earlier: &Document| {
            earlier.draft.source.name() == source.name()
                && earlier.limits.steps == limits.steps
                && earlier.exercise.as_ref().map(|it| &it.level.name) == opening.level.as_ref()
        };
        let (mut draft, exercise) = match earlier.filter(is_alike) {
            Some(mut earlier) => {
                if earlier.files != opening.files {
                    earlier.draft.forget_imports();
                }
                (earlier.draft.edited(source), earlier.exercise)
            }
            None => {
                let exercise = opening.level.as_deref().map(Exercise::named);
                (Draft::new(source), exercise.transpose()?)
            }
        };
        draft.sentences = (draft.sentences).take(opening.known.min(draft.sentences.len()));
        Ok(Document {
            places: Places::of(draft.source.text()),
            next: draft.ahead().next(),
            draft,
            files: opening.files,
            limits,
            exercise,
        })
    }

    /// How many sentences need not be run again, and the syntax errors of the others.
    pub fn start(&self) -> Value {
        let errors = remarks::ahead(&self.draft).map(|error| self.places.remark(error));
        json!({
            "kept": self.draft.sentences.len(),
            "next": self.next_range(),
            "ahead": Value::from_iter(errors),
        })
    }

    fn next_range(&self) -> Option<Value> {
        (self.next.as_ref()).map(|next| self.places.range(next.span))
    }

    /// Runs the next sentence. If it was halted before, it ends in the same way at once.
    pub fn advance(&mut self, halt: Option<Halt>) -> Reply {
        let mut sentence = self.next.take().ok_or("every sentence has been run")?;
        let span = sentence.span;
        let limits = Limits {
            interrupt: Default::default(),
            ..self.limits.clone()
        };
        if let Some(exercise) = &self.exercise {
            exercise.screen(&self.draft, &mut sentence);
        }
        match halt {
            Some(Halt::Stopped) => limits.interrupt.raise(),
            Some(Halt::Crashed(reason)) => {
                let message = format!("the browser could not run this statement: {reason}");
                let error = Diagnostic::new(span, message);
                sentence.statement =
                    Err(error.with_help("try `silk check`, which has more stack and memory"));
            }
            None => {}
        }
        let files = Files::new(&self.files);
        let library = Library::new(&files, limits).attentive();
        let mut checked = self.draft.check(&library, &sentence);
        if let Some(exercise) = &self.exercise {
            let before = self.draft.end().0.session;
            exercise.review(&before, library.limits(), &sentence, &mut checked.reports);
        }
        drop(library);
        let mut found = self.findings(&checked.reports, span);
        found["imports"] = json!(files.into_wanted());
        self.draft.sentences.push_back(Arc::new(checked));
        self.next = self.draft.ahead().next();
        Ok(json!({ "found": found, "next": self.next_range() }))
    }

    /// What is found at the end of the text, and the systems that can be run there.
    pub fn finish(&self) -> Value {
        let (mut runner, end) = self.draft.end();
        let unfinished = runner.session.abandon_proof();
        let systems = (runner.session.behaviours().systems())
            .map(|system| json!({ "name": system.name.as_str(), "hasSizes": system.has_sizes() }));
        json!({
            "found": self.findings(unfinished.as_slice(), Span::new(end, end)),
            "systems": Value::from_iter(systems),
        })
    }

    /// The remarks on the sentence at `span`, and the verdicts that `silk check` lists for it.
    fn findings(&self, reports: &[Report], span: Span) -> Value {
        let source = &self.draft.source;
        let remarks = (reports.iter())
            .flat_map(|report| remarks::of_report(report, source, span))
            .map(|remark| self.places.remark(remark));
        let verdict = |report: &Report| {
            let is_own = report.source.name() == source.name();
            let problem = report.problem.as_ref().map(|problem| problem.span);
            json!({
                "range": self.places.range(if is_own { problem.unwrap_or(report.span) } else { span }),
                "start": self.places.units(if is_own { report.position() } else { span.start }),
                "file": report.source.name(),
                "line": report.line(),
                "title": title(report),
                "status": report.status.word(),
                "verdict": report.answer.map(Answer::word),
                "outcome": outcome(report),
            })
        };
        let listed = reports.iter().filter(|report| report.is_listed());
        json!({
            "range": self.places.range(span),
            "remarks": Value::from_iter(remarks),
            "verdicts": Value::from_iter(listed.map(verdict)),
            "imports": [],
        })
    }
}
