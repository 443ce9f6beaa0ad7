//! The parser's errors in users' words.

use lalrpop_util::ParseError;

use super::lexer::{Token, Tokens, keyword};
use super::sentence::at_statement;
use super::spelling::{describe_stray, wrong_case};
use super::{Diagnostic, Span, closest, habits, statement_words};

/// The most alternatives that an error lists.
const MAX_ALTERNATIVES: usize = 6;

/// What to call a whole family of tokens, and the tokens that show that it is expected.
const FAMILIES: [(&str, &[&str]); 8] = [
    ("an argument", &["name", "number", "{"]),
    ("a formula", &["name", "exists", "("]),
    ("a statement or a tactic", &["name", "exists", "if"]),
    ("an action", &["name", "if"]),
    ("a port", &["name", "!"]),
    ("a link", &["name", "number"]),
    ("a name", &["name"]),
    ("an operator", &["&&"]),
];

/// Whether only blanks stand before `position` on its line.
pub fn starts_line(text: &str, position: usize) -> bool {
    let is_break = |letter| letter == '\n' || letter == '\r';
    let before = Span::new(0, position).of(text);
    let before =
        before.trim_end_matches(|letter: char| letter.is_whitespace() && !is_break(letter));
    before.is_empty() || before.ends_with(is_break)
}

/// Describes an error in the sentence at `start`. Also gives the place where the next sentence
/// may begin, if this one only lacks its `;`.
pub fn explain(
    error: ParseError<usize, Token, Diagnostic>,
    text: &str,
    start: usize,
) -> (Diagnostic, Option<usize>) {
    let ((from, token, to), expected) = match error {
        ParseError::User { error } => return (error, None),
        ParseError::InvalidToken { location } => ((location, Token::Stray, location), Vec::new()),
        ParseError::ExtraToken { token } => (token, Vec::new()),
        ParseError::UnrecognizedToken { token, expected } => (token, expected),
        ParseError::UnrecognizedEof { location, expected } => {
            let message = format!("the text ends too soon{}", alternatives(&expected));
            return (
                Diagnostic::new(Span::new(location, location), message),
                None,
            );
        }
    };
    let span = Span::new(from, to);
    let before: Vec<Span> = Tokens::new(text, start)
        .map(|(_, span)| span)
        .take_while(|earlier| earlier.start < from)
        .collect();
    if let Some(end) = end_of_unfinished(text, &before, from, &expected) {
        let missing = Diagnostic::new(Span::new(end, end), "this statement lacks its `;`").or_help(
            before
                .first()
                .and_then(|first| habits::sentence(first.of(text))),
        );
        return (missing, Some(end));
    }
    let is_expected = |wanted: &str| terminals(&expected).any(|terminal| terminal == wanted);
    let habit = habits::parse_advice(text, &before, (token, span), is_expected);
    let diagnostic = if token == Token::Stray {
        let stray = describe_stray(text, span);
        Diagnostic::new(span, stray.message).or_help(habit.or(stray.help))
    } else if let Some(misspelt) = misspelt_keyword(text, &before, span) {
        misspelt
    } else {
        let message = format!("unexpected `{}`{}", span.of(text), alternatives(&expected));
        Diagnostic::new(span, message)
            .or_help(habit)
            .or_help(advice(token, span.of(text), &expected))
    };
    (diagnostic, Some(from))
}

/// Where the `;` is missing, if the error comes of running on into the next line's statement.
fn end_of_unfinished(
    text: &str,
    before: &[Span],
    from: usize,
    expected: &[String],
) -> Option<usize> {
    let starts_statement =
        |at: usize| starts_line(text, at) && at_statement(&Tokens::new(text, at));
    if starts_statement(from) && terminals(expected).any(|terminal| terminal == "<;>") {
        return before.last().map(|last| last.end);
    }
    // A tactic takes the first words of the next statement for arguments.
    let mut last_pairs = before.windows(2).rev().take(4);
    let pair = last_pairs.find(|pair| starts_statement(pair[1].start))?;
    let could_end = pair[0]
        .of(text)
        .ends_with(|last: char| last.is_alphanumeric() || last == '}');
    could_end.then_some(pair[0].end)
}

/// An error about a keyword in the wrong case near `culprit`, or a misspelt first word.
fn misspelt_keyword(text: &str, before: &[Span], culprit: Span) -> Option<Diagnostic> {
    let first = before.first().copied().unwrap_or(culprit);
    let word = first.of(text);
    if let Some(meant) = closest(word, statement_words()).filter(|meant| *meant != word)
        && meant.len() > 3
    {
        let unknown = Diagnostic::new(first, format!("unknown statement `{word}`"));
        return Some(unknown.or_help(super::did_you_mean(word, [meant])));
    }
    let mut near = std::iter::once(&culprit).chain(before.iter().rev().take(2));
    near.find_map(|span| {
        let (word, lower) = (span.of(text), span.of(text).to_lowercase());
        let is_keyword = keyword(&lower).is_some() || ["proof", "sat"].contains(&lower.as_str());
        (is_keyword && word != lower).then(|| wrong_case(text, *span, &lower))
    })
}

fn advice(token: Token, spelling: &str, expected: &[String]) -> Option<String> {
    let is_expected = |wanted: &str| terminals(expected).any(|terminal| terminal == wanted);
    let advice = match token {
        Token::Ampersand if is_expected("&&") => "formulas are joined by `&&`; `&` joins ports",
        Token::Plus if is_expected("||") => "formulas are joined by `||`; `+` joins ports",
        Token::CloseAngle if !is_expected(">") => "implication is `->`, and entailment is `|=`",
        Token::Equal if is_expected("name") => "equality is a single `=`",
        Token::Do if is_expected("invariant") => "write `while C invariant {F} do S end`",
        Token::Number if is_expected("name") => "terms are variables, ports and `nil`",
        _ if keyword(spelling).is_some() && is_expected("name") => {
            return Some(format!("`{spelling}` is reserved, so it cannot be a name"));
        }
        Token::Name => {
            let words = terminals(expected).map(|terminal| shown(terminal).trim_matches('`'));
            return super::did_you_mean(spelling, words.filter(|word| word.len() > 1));
        }
        _ => return None,
    };
    Some(advice.to_owned())
}

fn terminals(expected: &[String]) -> impl Iterator<Item = &str> {
    expected.iter().map(|terminal| terminal.trim_matches('"'))
}

/// A terminal without the brackets of a marker.
fn shown(terminal: &str) -> &str {
    let inner = terminal
        .strip_prefix('<')
        .and_then(|rest| rest.strip_suffix('>'));
    inner.unwrap_or(terminal)
}

/// `; expected a, b or c`, with whole families of tokens under one name.
fn alternatives(expected: &[String]) -> String {
    let has = |wanted: &str| terminals(expected).any(|terminal| terminal == wanted);
    let starts_like = |(_, signs): &&(&str, &[&str])| signs.iter().all(|sign| has(sign));
    let family = FAMILIES.iter().find(starts_like).map(|(family, _)| *family);
    let stands_alone = |terminal: &&str| match family {
        Some("an operator") => {
            matches!(*terminal, ")" | "}" | ">" | "|=" | "<-")
                || terminal.starts_with('<')
                || keyword(terminal).is_some()
        }
        Some(_) => matches!(*terminal, ")" | "{" | "<;>"),
        None => *terminal != "·" && !terminal.starts_with('\\'),
    };
    let single = terminals(expected).filter(stands_alone);
    let mut names: Vec<String> = family.map(String::from).into_iter().collect();
    for name in single.map(|terminal| format!("`{}`", shown(terminal))) {
        if !names.contains(&name) {
            names.push(name);
        }
    }
    match names.split_last() {
        Some((only, [])) => format!("; expected {only}"),
        Some((last, others)) if others.len() < MAX_ALTERNATIVES => {
            format!("; expected {} or {last}", others.join(", "))
        }
        _ => String::new(),
    }
}
