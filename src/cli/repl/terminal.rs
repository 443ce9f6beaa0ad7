//! The REPL on a terminal.

use std::path::PathBuf;
use std::sync::Arc;

use colored::Colorize;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Editor};

use super::commands::{recovery, storage};
use super::conversation::More;
use super::editor::Assistant;
use super::state::PendingWrite;
use super::{Guide, Repl};
use crate::cli::files::{Replacing, state_folder};
use crate::cli::{Exit, Fatal, output};
use crate::syntax::tree::Statement;
use crate::syntax::{Reader, Source};
use crate::text::encoding::normalized;

/// How many inputs the history keeps.
const HISTORY_LENGTH: usize = 5000;

struct Terminal {
    editor: Editor<Assistant, FileHistory>,
    history: Option<PathBuf>,
    /// The start of a sentence that goes on in the next line.
    unfinished: String,
}

/// Reads lines until the user leaves.
pub fn converse(repl: &mut Repl, guide: &mut dyn Guide) -> Result<Exit, Fatal> {
    let mut terminal = Terminal::open().map_err(cannot_read)?;
    let interrupt = repl.limits.interrupt.clone();
    // This fails only if an earlier loop has set the handler.
    drop(ctrlc::set_handler(move || interrupt.raise()));
    while !repl.has_quit {
        let assistant = Assistant::new(repl, guide, terminal.unfinished.is_empty());
        terminal.editor.set_helper(Some(assistant));
        let line = terminal.editor.readline(&terminal.prompt(repl));
        repl.limits.interrupt.clear();
        match (line, repl.question.take()) {
            (Ok(line), Some(pending)) => take_reply(repl, pending, &line)?,
            (Ok(line), None) => terminal.take_line(repl, guide, &line)?,
            (Err(ReadlineError::Interrupted), _) => terminal.unfinished.clear(),
            (Err(ReadlineError::Eof), _) => break,
            (Err(ReadlineError::Io(error)), _)
                if error.kind() == std::io::ErrorKind::InvalidData =>
            {
                repl.answer(Err("the terminal sent text that is not UTF-8".to_owned()))?;
            }
            (Err(error), _) => return Err(cannot_read(error)),
        }
        output::say(recovery::record(repl))?;
    }
    output::say(recovery::close(repl))?;
    Ok(Exit::Holds)
}

fn cannot_read(error: ReadlineError) -> Fatal {
    Fatal::new(format!("cannot read from the terminal: {error}"))
}

fn take_reply(repl: &mut Repl, pending: PendingWrite, reply: &str) -> Result<(), Fatal> {
    let outcome = match reply.trim().to_lowercase().as_str() {
        "y" | "yes" => storage::write(repl, pending, Replacing::Anything),
        _ => Ok("nothing was written\n".to_owned()),
    };
    repl.answer(outcome)
}

impl Terminal {
    fn open() -> rustyline::Result<Terminal> {
        let config = Config::builder()
            .completion_type(CompletionType::List)
            .max_history_size(HISTORY_LENGTH)?;
        let mut editor = Editor::with_config(config.build())?;
        // The REPL works as well without a history file, so trouble with it is passed over.
        let folder = state_folder().filter(|folder| std::fs::create_dir_all(folder).is_ok());
        let history = folder.map(|folder| folder.join("history"));
        history
            .iter()
            .for_each(|path| drop(editor.load_history(path)));
        Ok(Terminal {
            editor,
            history,
            unfinished: String::new(),
        })
    }

    /// The prompt, plain and in colour.
    fn prompt(&self, repl: &Repl) -> (String, String) {
        let name = repl.session().proof().map_or("silk", |proof| &proof.name);
        let plain = match &repl.question {
            Some(pending) => format!(
                "{} holds something else. Overwrite it? [y/N] ",
                pending.path.display()
            ),
            None if self.unfinished.is_empty() => format!("{name}> "),
            None => format!("{:>width$} ", "...", width = name.chars().count() + 1),
        };
        let styled = plain.bold().to_string();
        (plain, styled)
    }

    fn take_line(
        &mut self,
        repl: &mut Repl,
        guide: &mut dyn Guide,
        line: &str,
    ) -> Result<(), Fatal> {
        let typed = std::mem::take(&mut self.unfinished) + &normalized(line);
        let source = Arc::new(Source::new("<input>", typed.as_str()));
        let mut done = typed.as_str();
        if let Some(start) = repl.feed(guide, &source, 0, More::MayFollow)? {
            match with_semicolon(&typed, start) {
                Some(completed) => {
                    let source = Arc::new(Source::new("<input>", completed));
                    repl.feed(guide, &source, start, More::None)?;
                }
                None => {
                    (done, self.unfinished) = (&typed[..start], format!("{}\n", &typed[start..]))
                }
            }
        }
        if !done.trim().is_empty() && self.editor.add_history_entry(done.trim()).is_ok() {
            self.history
                .iter()
                .for_each(|path| drop(self.editor.append_history(path)));
        }
        Ok(())
    }
}

/// `text` with a `;` after the sentence at `start`, if that is a tactic or `qed` and lacks no more.
fn with_semicolon(text: &str, start: usize) -> Option<String> {
    let end = Reader::from_position(text, start).next()?.span.end;
    let completed = format!("{};{}", &text[..end], &text[end..]);
    let statement = Reader::from_position(&completed, start)
        .next()?
        .statement
        .ok()?;
    (matches!(statement, Statement::Tactic(_) | Statement::Qed) && !text[..end].ends_with(','))
        .then_some(completed)
}
