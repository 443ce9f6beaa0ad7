//! Completion and highlighting of the line being typed.

use std::borrow::Cow;
use std::sync::Arc;

use colored::Colorize;
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::hint::Hinter;
use rustyline::validate::Validator;

use super::commands::{listing::LISTS, topics};
use super::{Guide, Repl};
use crate::engine::Snapshot;
use crate::logic::Name;
use crate::order::OrderBy;
use crate::render::highlight::{Class, painted};
use crate::syntax::lexer::continues_name;
use crate::syntax::statement_words;
use crate::tactic::TACTICS;

/// What the line editor knows of the state.
pub struct Assistant {
    snapshot: Arc<Snapshot>,
    commands: Vec<&'static str>,
    checkpoints: Vec<String>,
    /// Whether the line starts a sentence, rather than going on with one.
    starts_sentence: bool,
}

impl Assistant {
    /// The assistant for the next line of `repl`.
    pub fn new(repl: &Repl, guide: &dyn Guide, starts_sentence: bool) -> Assistant {
        Assistant {
            snapshot: repl.timeline.present().clone(),
            commands: topics(guide).map(|topic| topic.name()).collect(),
            checkpoints: repl.timeline.checkpoints().map(String::from).collect(),
            starts_sentence,
        }
    }

    /// The words that may follow `before`, the text in front of the word being typed.
    fn candidates(&self, before: &str) -> Vec<Name> {
        let session = &self.snapshot.session;
        let commands = self.commands.iter().copied();
        let words: Vec<&str> = match before.trim().trim_start_matches(':') {
            _ if !self.starts_sentence => return session.completions(before, false),
            "" => {
                return commands
                    .map(Name::from)
                    .chain(session.completions("", true))
                    .collect();
            }
            "help" => {
                let tactics = TACTICS.iter().map(|tactic| tactic.name);
                commands
                    .chain(statement_words())
                    .chain(tactics)
                    .chain(["tactics", "syntax"])
                    .collect()
            }
            "list" => LISTS.to_vec(),
            "simulate" => session
                .behaviours()
                .systems()
                .map(|it| it.name.as_str())
                .collect(),
            "restore" => self.checkpoints.iter().map(String::as_str).collect(),
            _ => return session.completions(before, true),
        };
        words.into_iter().map(Name::from).collect()
    }

    fn coloured(&self, word: &str, class: Class, is_first: bool) -> String {
        let scope = self.snapshot.session.scope();
        match class {
            _ if is_first && self.commands.contains(&word) => word.blue().bold(),
            Class::Comment => word.dimmed(),
            Class::Text | Class::Number => word.yellow(),
            Class::Stray => word.red(),
            Class::Opener => word.blue().bold(),
            Class::Keyword => word.blue(),
            Class::BuiltIn => word.magenta(),
            Class::Call | Class::Name if scope.find_definition(word).is_some() => word.green(),
            Class::Call | Class::Name | Class::Punctuation => word.normal(),
            Class::Operator => word.cyan(),
        }
        .to_string()
    }
}

impl Completer for Assistant {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &rustyline::Context<'_>,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        let typed = &line[..cursor];
        let takes_file = |(first, _)| matches!(first, "save" | "load" | "counterexample");
        if typed
            .trim_start_matches([' ', ':'])
            .split_once(' ')
            .is_some_and(takes_file)
            || typed.matches('"').count() % 2 == 1
        {
            return FilenameCompleter::new().complete_path(line, cursor);
        }
        let before = typed.trim_end_matches(continues_name);
        let mut words = self.candidates(before);
        words.retain(|word| word.starts_with(&typed[before.len()..]));
        words.order_by(Clone::clone);
        words.dedup();
        let pair = |word: Name| Pair {
            display: word.to_string(),
            replacement: word.to_string(),
        };
        Ok((before.len(), words.into_iter().map(pair).collect()))
    }
}

impl Highlighter for Assistant {
    fn highlight<'l>(&self, line: &'l str, _cursor: usize) -> Cow<'l, str> {
        let mut is_first = self.starts_sentence;
        Cow::Owned(painted(line, self.starts_sentence, |word, class| {
            let text = self.coloured(word, class, is_first);
            is_first = word == ";" || is_first && word == ":";
            text
        }))
    }

    fn highlight_char(&self, _line: &str, _cursor: usize, kind: CmdKind) -> bool {
        kind != CmdKind::MoveCursor && colored::control::SHOULD_COLORIZE.should_colorize()
    }
}

impl Hinter for Assistant {
    type Hint = String;
}

impl Validator for Assistant {}

impl rustyline::Helper for Assistant {}
