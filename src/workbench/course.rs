//! The built-in course, played in the editor. The script there is the answer that gets graded.

use serde_json::{Value, json};

use super::Reply;
use super::document::Document;
use super::lenience::{command_at, completed};
use crate::engine::course::{self, Level, Venue};
use crate::engine::{Checked, Draft, Kind, Library, Report, Status};
use crate::logic::joined;
use crate::syntax::tree::Statement;
use crate::syntax::{Diagnostic, Reader, Sentence, Source, Span};
use crate::tactic::starts_sentence;

fn levels() -> Result<Vec<Level>, String> {
    let levels = course::Files::built_in().read(Venue::Page);
    levels.map_err(|(source, problem)| format!("{}: {problem}", source.name()))
}

/// Each level, without its model answer.
pub fn overview() -> Reply {
    let describe = |level: &Level| {
        let opening = level.opening(true);
        // The lesson has left its lines blank.
        let lines: Vec<&str> = opening.text().trim().lines().collect();
        let blocks = (lines.split(|line| line.is_empty())).filter(|block| !block.is_empty());
        let given = joined(blocks.map(|block| block.join("\n")), "\n\n");
        json!({
            "name": level.name,
            "names": Value::from_iter(level.versions().map(|it| it.name.as_str())),
            "title": level.title,
            "lesson": level.lesson,
            "hints": level.hints,
            "afterword": level.afterword,
            "tactics": level.syllabus.tactics,
            "needs": level.syllabus.needs,
            "asksCondition": level.asks_condition(),
            "given": given,
        })
    };
    Ok(levels()?.iter().map(describe).collect())
}

/// A level that is being answered.
pub struct Exercise {
    /// The level.
    pub level: Level,
    /// The sentences in front of its task.
    given: Vec<String>,
}

impl Exercise {
    /// The level of this name.
    pub fn named(name: &str) -> Result<Exercise, String> {
        let level = levels()?.into_iter().find(|level| level.name == name);
        let level = level.ok_or_else(|| format!("there is no level `{name}`"))?;
        let opening = level.opening(false);
        let sentences = Reader::new(opening.text());
        let given = sentences.map(|it| without_spaces(it.span.of(opening.text())));
        Ok(Exercise {
            given: given.collect(),
            level,
        })
    }

    /// Makes an error of `sentence`, the next of `draft`, if the level neither gives nor allows it.
    pub fn screen(&self, draft: &Draft, sentence: &mut Sentence) {
        let text = without_spaces(sentence.span.of(draft.source.text()));
        let refusal = match &sentence.statement {
            _ if self.given.get(draft.sentences.len()) == Some(&text) => None,
            Ok(Statement::Tactic(call))
                if starts_sentence(&call.name) && !draft.end().0.is_in_proof() =>
            {
                Some("the proof has ended at a `qed` above: write this in front of that, or delete that".into())
            }
            Ok(statement) => self.level.permit(statement).err(),
            Err(_) => None,
        };
        if let Some(refusal) = refusal {
            sentence.statement = Err(Diagnostic::new(sentence.span, refusal));
        }
    }
}

fn without_spaces(text: &str) -> String {
    text.split_whitespace().collect()
}

impl Document {
    /// Whether the sentence at `span`, after the first `count`, is no part of the answer: a command
    /// of the terminal, or a `qed` where the level has given one.
    fn is_aside(&self, count: usize, span: Span) -> bool {
        command_at(self.draft.source.text(), span.start).is_some()
            || self.is_qed(span) && !self.draft.after(count).0.is_in_proof()
    }

    /// What comes of the next sentence, at `span`, if it is no part of the answer.
    pub(super) fn set_aside(&self, span: Span) -> Option<Checked> {
        let source = &self.draft.source;
        let note = |message| Report {
            warnings: vec![Diagnostic::new(span, message)],
            ..Report::new(Kind::Step, source, span)
        };
        self.is_aside(self.draft.sentences.len(), span)
            .then(|| Checked {
                span,
                reads_file: false,
                reports: Vec::from_iter(command_at(source.text(), span.start).map(note)),
                after: self.draft.end().0,
            })
    }

    /// The script as `silk learn --grade` wants it: with each `;`, and with nothing that was set aside.
    pub(super) fn answer(&self) -> Source {
        let (draft, source) = (&self.draft, &self.draft.source);
        let is_aside = |span: Span| self.is_aside(draft.count_before(span.start), span);
        Source::new(source.name(), completed(source.text(), is_aside))
    }

    /// The `answer` that the script is to its level, or the `refusal` of it. There is neither while
    /// the student is still at work.
    pub fn grade(&self) -> Reply {
        let exercise = self.exercise.as_ref().ok_or("this script is no level")?;
        let answer = self.answer();
        let mut reports = self.draft.sentences.iter().flat_map(|it| &it.reports);
        let is_given = match exercise.level.asks_condition() {
            true => course::condition_of(answer.text()).is_some(),
            false => reports.any(|it| it.kind == Kind::Theorem && it.status == Status::Ok),
        };
        let library = Library::new(&self.files, self.limits.clone());
        Ok(
            match is_given.then(|| exercise.level.grade(&library, &answer)) {
                Some(Ok(())) => json!({ "answer": answer.text() }),
                Some(Err(refusal)) => json!({ "refusal": refusal }),
                None => json!({}),
            },
        )
    }
}
