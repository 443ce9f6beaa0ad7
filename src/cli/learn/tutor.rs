//! Leads the REPL through the levels of a course.

use std::sync::Arc;

use colored::Colorize;

use super::progress::Progress;
use crate::cli::output::{width, wrapped};
use crate::cli::repl::{Guide, Repl, Reply, Topic};
use crate::disk::DiskLoader;
use crate::engine::course::{Level, Task};
use crate::engine::{Library, Report, Session};
use crate::logic::joined;
use crate::render::goal::Extent;
use crate::render::layout::laid_out;
use crate::render::report::indented;
use crate::render::teaching;
use crate::syntax::Source;
use crate::syntax::tree::Statement;
use crate::tactic::ProofState;
use crate::teach::Advice;
use crate::wording::abridged;

static COMMANDS: &[Topic] = &[
    Topic {
        usage: "lesson",
        summary: "Show this level's lesson again",
        details: "It also lists the tactics that the level allows.",
    },
    Topic {
        usage: "hint",
        summary: "Show the next hint",
        details: "After the level's own hints come the allowed tactics that apply to the goal.",
    },
    Topic {
        usage: "because {CONDITION}",
        summary: "Say when a false claim fails",
        details: "The claim has to hold wherever the condition does not. `counterexample` shows one failure.",
    },
    Topic {
        usage: "next",
        summary: "Go to the next level",
        details: "You may leave a level unsolved, and come back with `level`.",
    },
    Topic {
        usage: "level [N]",
        summary: "List the levels, or start level N afresh",
        details: "Solved levels are saved as you go.",
    },
];

/// A course, and where the student is in it.
pub struct Tutor {
    levels: Vec<Level>,
    progress: Progress,
    /// The place of the present level in `levels`.
    current: usize,
    hints_shown: usize,
}

impl Tutor {
    /// A tutor for `levels`, of which there is at least one.
    pub fn new(levels: Vec<Level>, progress: Progress) -> Tutor {
        Tutor {
            levels,
            progress,
            current: 0,
            hints_shown: 0,
        }
    }

    fn level(&self) -> &Level {
        &self.levels[self.current]
    }

    fn first_unsolved(&self) -> Option<usize> {
        (self.levels.iter()).position(|level| !self.progress.has_solved(level))
    }

    /// A line for each level.
    pub fn overview(&self) -> String {
        let line = |(number, level): (usize, &Level)| {
            format!(
                "{number:>3}  {:6}  {}\n",
                if self.progress.has_solved(level) {
                    "solved"
                } else {
                    ""
                },
                level.title
            )
        };
        (1..).zip(&self.levels).map(line).collect()
    }

    /// Starts the level of this number or name, or the first that is not solved.
    pub fn begin(&mut self, repl: &mut Repl, wanted: Option<&str>) -> Reply {
        let place = match wanted {
            None => self.first_unsolved().unwrap_or(0),
            Some(wanted) => (1..)
                .zip(&self.levels)
                .position(|(number, level)| {
                    wanted.parse() == Ok(number) || level.versions().any(|it| it.name == wanted)
                })
                .ok_or(format!("the levels are 1 to {}", self.levels.len()))?,
        };
        self.enter(repl, place)
    }

    fn enter(&mut self, repl: &mut Repl, place: usize) -> Reply {
        repl.start_over(&Arc::new(self.levels[place].opening(true)))?;
        (self.current, self.hints_shown) = (place, 0);
        Ok(self.lesson(repl))
    }

    fn lesson(&self, repl: &Repl) -> String {
        let level = self.level();
        let heading = format!(
            "Level {} of {}: {}",
            self.current + 1,
            self.levels.len(),
            level.title
        );
        let task = match &level.task {
            Task::Prove(_) => {
                let mut tactics = format!("Tactics: {}", joined(&level.syllabus.tactics, ", "));
                if !level.syllabus.needs.is_empty() {
                    tactics += &format!(". Use {}.", joined(&level.syllabus.needs, " and "));
                }
                let tactics = wrapped(&tactics);
                format!("{tactics}\n{}", repl.goals(Extent::Abridged))
            }
            Task::Explain(..) => {
                let claim = abridged(level.claim(), usize::MAX);
                let claim = laid_out(
                    claim
                        .trim_start_matches("expect invalid ")
                        .trim_start_matches("expect unsafe ")
                        .trim_end_matches(';'),
                    2,
                    width(),
                );
                format!("{}\n  {claim}\n", "The false claim".bold())
            }
        };
        format!(
            "\n{}\n{}\nCommands: hint, lesson, next, level, help, quit\n{task}",
            heading.bold(),
            wrapped(&level.lesson)
        )
    }

    fn hint(&mut self, repl: &mut Repl) -> Reply {
        let level = &self.levels[self.current];
        match level.hints.get(self.hints_shown) {
            Some(hint) => {
                self.hints_shown += 1;
                Ok(wrapped(&format!(
                    "Hint {} of {}: {hint}",
                    self.hints_shown,
                    level.hints.len()
                )))
            }
            None if let Some(proof) = repl.session().proof() => {
                Ok(suggestions(level, repl, &proof.state))
            }
            None => Ok(level
                .hints
                .last()
                .map_or("this level has no hint\n".into(), |hint| wrapped(hint))),
        }
    }

    /// Grades `answer`, and saves it if it solves the level.
    fn hand_in(&mut self, repl: &Repl, answer: String) -> Reply {
        let level = &self.levels[self.current];
        level.grade(
            &Library::new(&DiskLoader, repl.limits.clone()),
            &Source::new("answer", answer.as_str()),
        )?;
        let unsaved = self
            .progress
            .record(level, answer)
            .err()
            .map(|reason| format!("Your progress is not saved: {reason}\n"));
        let onward = match self.first_unsolved() {
            None => {
                "You have solved the whole course. `quit` leaves, and `silk` starts the REPL with every tactic."
            }
            _ if self.current + 1 == self.levels.len() => {
                "That was the last level. `level` lists those that are left."
            }
            _ => "Type `next` to go on.",
        };
        Ok(format!(
            "{}\n{}{}{}",
            "Solved.".green().bold(),
            wrapped(&level.afterword),
            unsaved.unwrap_or_default(),
            wrapped(onward)
        ))
    }

    fn because(&mut self, repl: &Repl, argument: &str) -> Reply {
        if !self.level().asks_condition() {
            return Err("this level asks for a proof".into());
        }
        let answer = self.level().answer_because(argument);
        Ok(self
            .hand_in(repl, answer)
            .unwrap_or_else(|reason| refusal("Not yet", &reason)))
    }
}

/// The tactics with which `state` can become an answer to `level`.
fn suggestions(level: &Level, repl: &Repl, state: &ProofState) -> String {
    match level.advice(repl.session(), &repl.limits.budget(), state) {
        (Advice::Try(hints), Some(reminder)) if hints.is_empty() => wrapped(&reminder),
        (advice, None) => teaching::advice(&advice, state),
        (advice, Some(reminder)) => teaching::advice(&advice, state) + &wrapped(&reminder),
    }
}

/// Why an answer does not count, with the state that shows it.
fn refusal(heading: &str, reason: &str) -> String {
    let (first, state) = reason.split_once('\n').unwrap_or((reason, ""));
    wrapped(&format!("{heading}: {first}")) + &indented(state)
}

impl Guide for Tutor {
    fn commands(&self) -> &'static [Topic] {
        COMMANDS
    }

    fn run_command(&mut self, repl: &mut Repl, name: &str, argument: &str) -> Reply {
        match (name, argument) {
            ("hint", _) => self.hint(repl),
            ("because", _) => self.because(repl, argument),
            ("next", _) if self.current + 1 < self.levels.len() => {
                self.enter(repl, self.current + 1)
            }
            ("next", _) | ("level", "") => Ok(self.overview()),
            ("level", _) => self.begin(repl, Some(argument)),
            _ => Ok(self.lesson(repl)),
        }
    }

    fn permit(&self, statement: &Statement) -> Result<(), String> {
        self.level().permit(statement)
    }

    fn review(&self, repl: &Repl, before: &Session, report: &mut Report) {
        self.level()
            .review([before, repl.session()], &repl.limits.budget(), report);
    }

    fn after_sentence(&mut self, repl: &mut Repl) -> String {
        let last_theorem = repl.session().theorem_names().next_back();
        match &self.level().task {
            Task::Prove(name) if repl.session().proof().is_none() && last_theorem == Some(name) => {
                let answer = repl
                    .timeline
                    .present()
                    .script
                    .text(|_, path| path.to_owned());
                self.hand_in(repl, answer).unwrap_or_else(|reason| {
                    refusal("That does not solve the level", &reason) + "`undo` goes back.\n"
                })
            }
            _ => String::new(),
        }
    }
}
