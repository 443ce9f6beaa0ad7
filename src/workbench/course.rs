//! The built-in course, played in the editor. The script there is the answer that gets graded.

use serde_json::{Value, json};

use super::Reply;
use super::document::Document;
use super::files::Files;
use crate::engine::course::{self, Level, Task};
use crate::engine::{Draft, Library, Limits, Report, Session};
use crate::logic::joined;
use crate::syntax::tree::Statement;
use crate::syntax::{Diagnostic, Reader, Sentence};

fn levels() -> Result<Vec<Level>, String> {
    let levels = course::Files::built_in().read();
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
            "tactics": level.tactics,
            "needs": level.needs,
            "asksCondition": !matches!(level.task, Task::Prove(_)),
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
        if self.given.get(draft.sentences.len()) != Some(&text)
            && let Ok(statement) = &sentence.statement
            && let Err(refusal) = self.level.permit(statement)
        {
            sentence.statement = Err(Diagnostic::new(sentence.span, refusal));
        }
    }

    /// Fits to the level what is said of `sentence`, if that is a tactic that has failed.
    pub fn review(
        &self,
        before: &Session,
        limits: &Limits,
        sentence: &Sentence,
        reports: &mut [Report],
    ) {
        if let Ok(Statement::Tactic(_)) = sentence.statement
            && let Some(problem) = reports.last_mut().and_then(|own| own.problem.as_mut())
            && self.level.review(before, &limits.budget(), problem)
        {
            let help = "this goal is false, so no tactic can prove it: change an earlier step";
            problem.help = Some(help.into());
        }
    }
}

fn without_spaces(text: &str) -> String {
    text.split_whitespace().collect()
}

impl Document {
    /// Why the script does not solve its level, or `null` if it does.
    pub fn grade(&self) -> Reply {
        let exercise = self.exercise.as_ref().ok_or("this script is no level")?;
        let files = Files::new(&self.files);
        let library = Library::new(&files, self.limits.clone());
        let grade = exercise.level.grade(&library, &self.draft.source);
        Ok(grade.err().into())
    }
}
