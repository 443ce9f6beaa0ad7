//! A level's editor takes what a student would type in the terminal: a tactic needs no `;`, and a
//! command is set aside with a word on what takes its place.

use crate::syntax::lexer::{Token, Tokens};
use crate::syntax::{Reader, Sentence, Span, parse_tactic, starts_line};
use crate::tactic::starts_sentence;

/// Commands of the terminal, and what to do in the page.
const COMMANDS: [(&[&str], &str); 9] = [
    (
        &["hint", "help", "lesson"],
        "press Hint, or \"Suggest a tactic\" under Goals",
    ),
    (
        &["undo", "redo", "abort"],
        "take a step back by deleting its line",
    ),
    (&["explain"], "press \"Explain the last step\" under Goals"),
    (
        &["counterexample"],
        "put the cursor on the false claim, and look under Goals",
    ),
    (
        &["goals", "draw"],
        "the goals at the cursor are under Goals",
    ),
    (&["because"], "a condition goes in the box above the editor"),
    (&["simulate", "fire", "unfire"], "a system moves under Run"),
    (&["next", "level"], "the list at the top has the levels"),
    (&["quit", "save"], "your work is kept as you type"),
];

/// What to say of the sentence at `start`, if it is a command of the terminal.
pub fn command_at(text: &str, start: usize) -> Option<String> {
    let word = Tokens::new(text, start).next()?.1.of(text);
    let (_, instead) = COMMANDS.iter().find(|(words, _)| words.contains(&word))?;
    Some(format!(
        "`{word}` is for the terminal, so it is skipped. Here, {instead}"
    ))
}

/// Where the sentence at `span` ends if a line break may take the place of its `;`.
pub fn own_end(text: &str, span: Span) -> usize {
    let is_command = command_at(text, span.start).is_some();
    let is_whole = |end| {
        let own = Span::new(span.start, end).of(text);
        is_command || own == "qed" || parse_tactic(own).is_ok()
    };
    let tokens = Tokens::new(text, span.start).take_while(|(_, it)| it.end <= span.end);
    let mut end = span.start;
    for (token, next) in tokens {
        let is_another = || {
            is_command || starts_sentence(next.of(text)) || command_at(text, next.start).is_some()
        };
        if end > span.start && starts_line(text, next.start) && is_another() && is_whole(end) {
            return end;
        }
        end = next.end;
        if token == Token::Semicolon {
            break;
        }
    }
    if is_command { end } else { span.end }
}

/// The sentence after byte `position` of a level's `text`.
pub fn sentence_after(text: &str, position: usize) -> Option<Sentence> {
    let strict = Reader::from_position(text, position).next()?;
    let span = Span::new(strict.span.start, own_end(text, strict.span));
    if span == strict.span && strict.statement.is_ok() {
        return Some(strict);
    }
    let ended = format!("{};", Span::new(0, span.end).of(text));
    let own = Reader::from_position(&ended, span.start).next()?;
    let is_better = span != strict.span || own.statement.is_ok();
    Some(if is_better {
        Sentence { span, ..own }
    } else {
        strict
    })
}
