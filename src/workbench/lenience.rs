//! A level's editor takes what a student would type in the terminal: a tactic needs no `;`, and a
//! command is set aside with a word on what takes its place.

use crate::syntax::lexer::{Token, Tokens};
use crate::syntax::tree::Statement;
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

/// Where the sentence at `span` ends if a line break may take the place of its `;`, after a text
/// that `is_whole`.
pub fn own_end(text: &str, span: Span, is_whole: impl Fn(&str) -> bool) -> usize {
    let is_command = command_at(text, span.start).is_some();
    let is_whole = |end| is_command || is_whole(Span::new(span.start, end).of(text));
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
    let is_whole = |own: &str| own == "qed" || parse_tactic(own).is_ok();
    let span = Span::new(strict.span.start, own_end(text, strict.span, is_whole));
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

/// A level's `text` with each `;` that it lacks, and without the sentences at which `is_left_out`.
pub fn completed(text: &str, is_left_out: impl Fn(Span) -> bool) -> String {
    let (mut whole, mut end) = (String::new(), 0);
    while let Some(Sentence {
        span, statement, ..
    }) = sentence_after(text, end)
    {
        let own = span.of(text);
        let is_tactic = matches!(statement, Ok(Statement::Tactic(_) | Statement::Qed));
        let lacks_end =
            statement.is_ok() && !own.ends_with(';') && (is_tactic || !own.ends_with("proof"));
        whole += Span::new(end, span.start).of(text);
        if !is_left_out(span) {
            whole.extend([own, if lacks_end { ";" } else { "" }]);
        }
        end = span.end;
    }
    whole + Span::new(end, text.len()).of(text)
}
