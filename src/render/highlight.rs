//! What part each token plays, for the colours of the terminal, an editor and a web page.

use colored::Colorize;

use crate::engine::keywords;
use crate::syntax::Span;
use crate::syntax::lexer::{Token, Tokens, keyword};
use crate::tactic;
use crate::text::name::{BUILT_IN_WORDS, HIDEABLE_WORDS};

/// What starts the code of a colour in a terminal.
const ESCAPE: &str = "\x1b[";

/// The kinds of token that are told apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// From `//` to the end of the line.
    Comment,
    /// A number.
    Number,
    /// A path in quotes.
    Text,
    /// The word that starts a statement or a tactic.
    Opener,
    /// Any other word of the grammar.
    Keyword,
    /// A constant or an atom that needs no declaration.
    BuiltIn,
    /// A predicate, a procedure or a port function, with arguments.
    Call,
    /// Any other name.
    Name,
    /// A connective or a relation.
    Operator,
    /// A bracket or a separator.
    Punctuation,
    /// A character that starts no token.
    Stray,
}

/// The tokens and comments of `text`, which starts a sentence or else goes on with one.
pub fn classified(text: &str, starts_sentence: bool) -> impl Iterator<Item = (Span, Class)> {
    use Token::{CloseBrace, CloseParen, Colon, Comma, Dot, OpenBrace, OpenParen, Semicolon};
    let (mut tokens, mut is_first) = (Tokens::new(text, 0), starts_sentence);
    std::iter::from_fn(move || {
        let (token, span) = tokens.next_or_comment()?;
        let word = span.of(text);
        let next = || tokens.peek().map(|(next, _)| next);
        let is_opener =
            || tactic::starts_sentence(word) && !matches!(next(), Some(Token::Becomes | Dot));
        let class = match token {
            Token::Comment => return Some((span, Class::Comment)),
            Token::Number => Class::Number,
            Token::Text => Class::Text,
            Token::Stray => Class::Stray,
            Token::Name if is_first && is_opener() => Class::Opener,
            _ if token.is_quantifier() || keyword(word).is_some() => Class::Keyword,
            Token::Name if keywords().any(|it| it == word) => Class::Keyword,
            Token::Name if BUILT_IN_WORDS.contains(&word) => Class::BuiltIn,
            Token::Name if next() == Some(OpenParen) && HIDEABLE_WORDS.contains(&word) => {
                Class::BuiltIn
            }
            Token::Name if next() == Some(OpenParen) => Class::Call,
            Token::Name => Class::Name,
            Comma | Semicolon | Colon | Dot | OpenParen | CloseParen | OpenBrace | CloseBrace => {
                Class::Punctuation
            }
            _ => Class::Operator,
        };
        is_first = matches!(token, Semicolon | Token::By) || word == "proof";
        Some((span, class))
    })
}

/// `text` with each token as `paint` writes it.
pub fn painted(
    text: &str,
    starts_sentence: bool,
    mut paint: impl FnMut(&str, Class) -> String,
) -> String {
    let (mut painted, mut end) = (String::new(), 0);
    for (span, class) in classified(text, starts_sentence) {
        painted.extend([&text[end..span.start], &paint(span.of(text), class)]);
        end = span.end;
    }
    painted + &text[end..]
}

/// `text`, in which what has no colour yet is code and gets that of its class.
pub fn coloured(text: &str) -> String {
    let paint = |word: &str, class| {
        let word = match class {
            Class::Comment => word.dimmed(),
            Class::Number | Class::Text | Class::BuiltIn => word.magenta(),
            Class::Opener => word.blue().bold(),
            Class::Keyword => word.blue(),
            Class::Call => word.bright_green(),
            Class::Operator => word.bright_yellow(),
            Class::Name | Class::Punctuation | Class::Stray => word.normal(),
        };
        word.to_string()
    };
    let piece = |(style, piece): (&str, &str)| match style {
        "" | "0" => painted(piece, true, paint),
        _ => format!("{ESCAPE}{style}m{piece}{ESCAPE}0m"),
    };
    styled_pieces(text).map(piece).collect()
}

/// `text` without its colours.
pub fn plain(text: &str) -> String {
    styled_pieces(text).map(|(_, piece)| piece).collect()
}

/// The stretches of `text` between the codes of a terminal, each after its code.
fn styled_pieces(text: &str) -> impl Iterator<Item = (&str, &str)> {
    let mut pieces = text.split(ESCAPE);
    let first = pieces.next().map(|first| ("", first));
    first
        .into_iter()
        .chain(pieces.map(|it| it.split_once('m').unwrap_or(("", it))))
}
