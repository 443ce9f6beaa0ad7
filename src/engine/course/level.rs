//! One level: a script whose `//!` lines are the lesson, and whose last claim is the task.

use std::sync::Arc;

use crate::logic::joined;
use crate::syntax::behaviour::SafetyClaim;
use crate::syntax::tree::{Question, Statement};
use crate::syntax::{Diagnostic, Reader, Source, Span, TacticCall, did_you_mean};
use crate::tactic::TACTICS;
use crate::teach::Syllabus;

/// What a level asks for.
#[derive(Clone, Debug)]
pub enum Task {
    /// A proof of the theorem of this name.
    Prove(String),
    /// A condition under which this claim fails, no wider than the given one.
    Explain(FalseClaim, String),
}

/// A claim whose failure a student explains.
#[derive(Clone, Debug)]
pub enum FalseClaim {
    /// The condition is about the state that it starts from.
    Judgement(Question),
    /// That a system which changes is safe. The condition is about the state in which its program starts.
    Safety(Box<SafetyClaim>),
}

/// Where a course is played. Its words fit that place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Venue {
    /// `silk learn`
    Terminal,
    /// The workbench.
    Page,
}

impl Venue {
    /// `line` of a level without the mark of its venue, unless it is for the other one.
    fn own(self, line: &str) -> Option<&str> {
        let marks = [
            ("in terminal: ", Venue::Terminal),
            ("in page: ", Venue::Page),
        ];
        let marked = marks
            .iter()
            .find_map(|(mark, venue)| Some((line.strip_prefix(mark)?, *venue)));
        marked.map_or(Some(line), |(rest, venue)| (venue == self).then_some(rest))
    }
}

/// A lesson with one exercise.
#[derive(Clone, Debug)]
pub struct Level {
    /// The stem of its file, which an answer's file has too.
    pub name: String,
    /// Its heading.
    pub title: String,
    /// What to read first.
    pub lesson: String,
    /// Hints, to show one at a time.
    pub hints: Vec<String>,
    /// What to say once it is solved.
    pub afterword: String,
    /// The tactics of an answer.
    pub syllabus: Syllabus,
    /// Where it is played.
    pub(super) venue: Venue,
    /// The edition of the course that brought it, from 1.
    pub edition: u32,
    /// What it asks for.
    pub task: Task,
    /// The tactics that it and the levels before it introduce.
    pub(super) taught: Vec<&'static str>,
    /// The names of the levels that it has replaced, each with its line.
    pub(super) replaces: Vec<(Span, String)>,
    /// Those levels.
    pub(super) earlier: Vec<Level>,
    pub(super) source: Arc<Source>,
    /// The task's sentence. All before it is given, and all after it is the model answer.
    pub(super) head: Span,
}

/// The `//!` lines of a text, without the mark, each with its place.
pub(super) fn marked_lines(text: &str) -> impl Iterator<Item = (Span, &str)> {
    let mut end = 0;
    text.split_inclusive('\n').filter_map(move |line| {
        let start = end;
        end += line.len();
        let marked = line.trim().strip_prefix("//!")?;
        Some((
            Span::new(start, start + line.trim_end().len()),
            marked.strip_prefix(' ').unwrap_or(marked),
        ))
    })
}

impl Level {
    pub(super) fn read(
        name: String,
        source: &Arc<Source>,
        mut taught: Vec<&'static str>,
        venue: Venue,
    ) -> Result<Level, Diagnostic> {
        let (mut title, mut because) = (name.clone(), None);
        let (mut lesson, mut hints, mut afterword) = (Vec::new(), Vec::new(), Vec::new());
        let (mut only, mut needs, mut replaces) = (None, Vec::new(), Vec::new());
        let (mut explicit, mut edition) = (Vec::new(), 1);
        let own = |(span, line)| Some((span, venue.own(line)?));
        for (span, line) in marked_lines(source.text()).filter_map(own) {
            match line.split_once(':').map(|(key, value)| (key, value.trim())) {
                Some(("title", value)) => title = value.to_owned(),
                Some(("hint", value)) => hints.push(value.to_owned()),
                Some(("after", value)) => afterword.push(value),
                Some(("because", value)) => because = Some(value.to_owned()),
                Some(("tactics", value)) => taught.extend(tactics_in(span, value)?),
                Some(("only", value)) if let Ok(listed) = tactics_in(span, value) => {
                    only = Some(listed)
                }
                Some(("needs", value)) if let Ok(listed) = tactics_in(span, value) => {
                    needs.extend(listed)
                }
                Some(("explicit", value)) if let Ok(listed) = tactics_in(span, value) => {
                    explicit.extend(listed)
                }
                Some(("edition", value)) if let Ok(number @ 1..) = value.parse() => {
                    edition = number
                }
                Some(("replaces", value)) if !value.contains(' ') => {
                    replaces.push((span, value.to_owned()))
                }
                _ => lesson.push(line),
            }
        }
        let (head, task) = last_task(source.text(), because)?;
        let lesson = lesson.join("\n").trim_matches('\n').to_owned();
        Ok(Level {
            name,
            title,
            lesson,
            hints,
            afterword: afterword.join(" "),
            syllabus: Syllabus {
                tactics: only.unwrap_or_else(|| taught.clone()),
                needs,
                explicit,
            },
            venue,
            edition,
            taught,
            replaces,
            earlier: Vec::new(),
            task,
            source: source.clone(),
            head,
        })
    }

    /// This level, and then those that it has replaced. An answer to any of them counts.
    pub fn versions(&self) -> impl Iterator<Item = &Level> {
        std::iter::once(self).chain(&self.earlier)
    }

    /// Whether it asks when a false claim fails.
    pub fn asks_condition(&self) -> bool {
        matches!(self.task, Task::Explain(..))
    }

    /// Whether `word` is a tactic that may not be used here.
    pub fn forbids(&self, word: &str) -> bool {
        // A word that is no tactic at all gets a better message from the engine.
        let is_tactic = TACTICS.iter().any(|tactic| tactic.name == word);
        is_tactic && word != "goal" && !self.syllabus.tactics.contains(&word)
    }

    /// The level's file up to the task, or with the task's own sentence.
    pub fn opening(&self, with_task: bool) -> Source {
        let text = &self.source.text()[..if with_task {
            self.head.end
        } else {
            self.head.start
        }];
        // Blank lines in place of the lesson keep the line numbers, and keep the hints out of an answer.
        let lines = text.split('\n').map(|line| {
            if line.trim().starts_with("//!") {
                ""
            } else {
                line
            }
        });
        Source::new(self.source.name(), joined(lines, "\n"))
    }

    /// The task's sentence as it is written.
    pub fn claim(&self) -> &str {
        self.head.of(self.source.text())
    }

    /// Refuses what an answer may not contain: a declaration, or a tactic that is not yet taught.
    pub fn permit(&self, statement: &Statement) -> Result<(), String> {
        match statement {
            Statement::Tactic(call) | Statement::Theorem(_, _, Some(call)) => {
                self.permit_tactic(call)
            }
            Statement::Import(_)
            | Statement::Links(_)
            | Statement::Ports(_)
            | Statement::Define(_)
            | Statement::Procs(_)
            | Statement::Rule(..) => {
                Err("an answer may not change or add to the level's declarations".into())
            }
            _ => Ok(()),
        }
    }

    fn permit_tactic(&self, call: &TacticCall) -> Result<(), String> {
        let name = call.name.as_str();
        if self.syllabus.explicit.contains(&name) && call.arguments.is_empty() {
            return Err(format!(
                "in this level the formula is yours to find: write `{name} {{FORMULA}}`"
            ));
        }
        if !self.forbids(name) {
            return Ok(());
        }
        Err(format!(
            "`{}` is not allowed in this level, which has {}",
            call.name,
            if self.syllabus.tactics.is_empty() {
                "no tactic".into()
            } else {
                joined(&self.syllabus.tactics, ", ")
            }
        ))
    }
}

fn tactics_in(span: Span, list: &str) -> Result<Vec<&'static str>, Diagnostic> {
    let names = || TACTICS.iter().map(|tactic| tactic.name);
    let tactic = |word: &str| {
        names().find(|name| *name == word).ok_or_else(|| {
            Diagnostic::new(span, format!("there is no tactic `{word}`"))
                .or_help(did_you_mean(word, names()))
        })
    };
    let words = list.split([',', ' ']).filter(|word| !word.is_empty());
    words.map(tactic).collect()
}

fn last_task(text: &str, because: Option<String>) -> Result<(Span, Task), Diagnostic> {
    let mut task = None;
    for sentence in Reader::new(text) {
        match (sentence.statement?, &because) {
            (Statement::Theorem(name, _, None), None) => {
                task = Some((sentence.span, Task::Prove(name.name.into())))
            }
            (Statement::Theorem(..), None) => task = None,
            (Statement::Expect(verdict, claim), Some(because)) if verdict.name == "invalid" => {
                let claim = FalseClaim::Judgement(claim);
                task = Some((sentence.span, Task::Explain(claim, because.clone())))
            }
            (Statement::ExpectSafety(mut claim), Some(because))
                if claim.verdict.name == "unsafe" =>
            {
                claim.verdict.name = "safe".into();
                let claim = FalseClaim::Safety(Box::new(claim));
                task = Some((sentence.span, Task::Explain(claim, because.clone())))
            }
            _ => {}
        }
    }
    let end = Span::new(text.trim_end().len(), text.trim_end().len());
    let message = "a level ends in a theorem with `proof`, or has `//! because:` and ends in \
                   `expect invalid` or `expect unsafe`";
    task.ok_or_else(|| Diagnostic::new(end, message))
}
