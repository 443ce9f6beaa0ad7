//! The script in the editor, which is checked one sentence at a time.

use std::sync::Arc;

use serde::Deserialize;
use serde_json::{Value, json};
use web_time::Instant;

use super::Reply;
use super::course::Exercise;
use super::files::Files;
use super::lenience;
use super::places::Places;
use crate::budget::DEFAULT_STEPS;
use crate::engine::course::Level;
use crate::engine::{Checked, Draft, Library, Limits};
use crate::render::remarks;
use crate::syntax::{Diagnostic, Sentence, Source, Span};

/// A script, and all else that its verdicts depend on.
#[derive(Deserialize)]
pub struct Opening {
    name: String,
    text: String,
    /// What it may import.
    files: Files,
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
    pub(super) files: Files,
    pub(super) limits: Limits,
    pub(super) exercise: Option<Exercise>,
    /// The first sentence that has not been run.
    pub(super) next: Option<Sentence>,
}

impl Document {
    /// `draft`, which imports nothing more.
    pub fn new(draft: Draft, limits: Limits, exercise: Option<Exercise>) -> Document {
        let mut document = Document {
            places: Places::of(draft.source.text()),
            next: None,
            files: Files::default(),
            draft,
            limits,
            exercise,
        };
        document.read_on();
        document
    }

    /// The script of `opening` with the results of `earlier` that still hold, and what the page has
    /// to know: how many are as they were, those that have moved, and the syntax errors of the rest.
    pub fn open(opening: Opening, earlier: Option<Document>) -> Result<(Document, Value), String> {
        let limits = Limits::default().with_steps(DEFAULT_STEPS.saturating_mul(opening.effort));
        let source = Source::new(opening.name, opening.text);
        let is_alike = |earlier: &Document| {
            earlier.draft.source.name() == source.name()
                && earlier.limits.steps == limits.steps
                && earlier.level().map(|it| &it.name) == opening.level.as_ref()
        };
        let (mut old, exercise) = match earlier.filter(is_alike) {
            Some(mut earlier) => {
                if earlier.files != opening.files {
                    earlier.draft.forget_imports();
                }
                (earlier.draft, earlier.exercise)
            }
            None => {
                let exercise = opening.level.as_deref().map(Exercise::named);
                (Draft::new(Source::new("", "")), exercise.transpose()?)
            }
        };
        old.sentences = old.sentences.take(opening.known.min(old.sentences.len()));
        let mut document = Document::new(old.edited_and_moved(source), limits, exercise);
        document.files = opening.files;
        let (draft, places) = (&document.draft, &document.places);
        let pairs = old.sentences.iter().zip(&draft.sentences);
        let kept = pairs.take_while(|(old, new)| Arc::ptr_eq(old, new)).count();
        let moved =
            (draft.sentences.iter().skip(kept)).map(|it| document.findings(&it.reports, it.span));
        // A level has its own idea of where a sentence ends.
        let is_script = document.exercise.is_none() && !document.is_configuration();
        let errors = is_script
            .then(|| remarks::ahead(draft))
            .into_iter()
            .flatten();
        let mut start = document.progress();
        start["kept"] = kept.into();
        start["moved"] = moved.collect();
        start["ahead"] = errors.map(|error| places.remark(error)).collect();
        Ok((document, start))
    }

    fn read_on(&mut self) {
        self.next = match self.exercise {
            _ if self.is_configuration() => None,
            Some(_) => lenience::sentence_after(self.draft.source.text(), self.draft.end().1),
            None => self.draft.ahead().next(),
        };
    }

    /// The next sentence, and the systems that can be run by now.
    fn progress(&self) -> Value {
        let session = self.draft.end().0.session;
        let systems = (session.behaviours().systems())
            .map(|system| json!({ "name": system.name.as_str(), "hasSizes": system.has_sizes() }));
        json!({
            "next": self.next.as_ref().map(|next| self.places.range(next.span)),
            "systems": Value::from_iter(systems),
        })
    }

    /// Whether the time for the present request is over. What was found by then may not be all.
    pub fn is_late(&self) -> bool {
        (self.limits.deadline).is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// Runs the next sentence, and says what came of it. If the time is over first, nothing changes.
    pub fn advance(&mut self, halt: Option<Halt>) -> Reply {
        let sentence = self.next.take().ok_or("every sentence has been run")?;
        let aside = (self.exercise.as_ref()).and_then(|_| self.set_aside(sentence.span));
        let checked = aside.unwrap_or_else(|| self.check(sentence, halt));
        if self.is_late() {
            self.read_on();
            return Ok(Value::Null);
        }
        self.limits.deadline = None;
        let found = self.findings(&checked.reports, checked.span);
        self.draft.sentences.push_back(Arc::new(checked));
        self.read_on();
        let mut progress = self.progress();
        progress["found"] = found;
        Ok(progress)
    }

    /// What comes of `sentence`. If it was halted before, it ends in the same way at once.
    fn check(&self, mut sentence: Sentence, halt: Option<Halt>) -> Checked {
        let span = sentence.span;
        let limits = self.limits.apart();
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
        let library = Library::new(&self.files, limits).attentive();
        let mut checked = self.draft.check(&library, &sentence);
        // If an error has ended a proof, its own report is the first.
        if let (Some(level), Some(own)) = (self.level(), checked.reports.first_mut()) {
            let sessions = [&self.draft.end().0.session, &checked.after.session];
            level.review(sessions, &library.limits().budget(), own);
        }
        checked
    }

    /// What is found at the end of the text.
    pub fn finish(&self) -> Value {
        let (mut runner, end) = self.draft.end();
        let report = match self.is_configuration() {
            true => Some(self.read_configuration().0),
            false => runner.session.abandon_proof(),
        };
        json!({ "found": self.findings(report.as_slice(), Span::new(end, end)) })
    }

    /// The byte that follows so many code units.
    pub(super) fn byte(&self, at: usize) -> usize {
        self.places.byte(self.draft.source.text(), at)
    }

    /// The level that the script answers.
    pub(super) fn level(&self) -> Option<&Level> {
        self.exercise.as_ref().map(|exercise| &exercise.level)
    }
}
