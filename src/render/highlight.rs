//! What part each token plays, for the colours of the terminal, an editor and a web page.

use crate::engine::keywords;
use crate::syntax::lexer::{Token, Tokens, keyword};
use crate::syntax::{Span, statement_words};
use crate::tactic::TACTICS;
use crate::text::name::{BUILT_IN_WORDS, HIDEABLE_WORDS};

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
        let is_opener = || {
            let tactics = TACTICS.iter().map(|tactic| tactic.name);
            statement_words().chain(tactics).any(|known| known == word)
                && !matches!(next(), Some(Token::Becomes | Dot))
        };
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
