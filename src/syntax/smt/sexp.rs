//! Text to S-expressions with spans.

use std::fmt;
use std::rc::Rc;

use lalrpop_util::{ParseError, lalrpop_mod};
use logos::{Logos, SpannedIter};

use super::{Diagnostic, MAX_NESTING, Span, too_deep};
use crate::logic::joined;

lalrpop_mod!(
    #[allow(clippy::all, clippy::restriction)]
    grammar,
    "/smt.rs"
);

/// The words that are symbols only between bars, beside those with a hyphen, which name commands.
const RESERVED: [&str; 19] = [
    "!",
    "_",
    "as",
    "let",
    "exists",
    "forall",
    "match",
    "par",
    "BINARY",
    "DECIMAL",
    "HEXADECIMAL",
    "NUMERAL",
    "STRING",
    "assert",
    "echo",
    "exit",
    "pop",
    "push",
    "reset",
];

/// `name` as SMT-LIB writes it: between bars, unless it is sure to be a simple symbol.
pub fn spelt(name: &str) -> String {
    let is_simple =
        |letter: char| letter.is_ascii_alphanumeric() || "~!@$%^&*_+=<>.?/".contains(letter);
    let starts_well = name.starts_with(|first: char| !first.is_ascii_digit());
    if starts_well && name.chars().all(is_simple) && !RESERVED.contains(&name) {
        name.into()
    } else {
        format!("|{name}|")
    }
}

/// A word of SMT-LIB.
#[derive(Clone, Copy, Debug, Logos)]
#[logos(skip r"[\s\u{feff}]+")]
#[logos(skip(r";[^\r\n]*", allow_greedy = true))]
pub enum Token<'text> {
    /// `(`
    #[token("(")]
    Open,
    /// `)`
    #[token(")")]
    Close,
    /// A name, without the bars that may quote it.
    #[regex(r#"[^\s\u{feff}()|";:#0-9][^\s\u{feff}()|";]*"#)]
    #[regex(r"\|[^|]*\|", |lexer| lexer.slice().trim_matches('|'))]
    Symbol(&'text str),
    /// A number, a string or a `:keyword`.
    #[regex(r#"[:#0-9][^\s\u{feff}()|";]*"#)]
    #[regex(r#"("[^"]*")+"#)]
    Literal(&'text str),
}

/// An S-expression and the bytes that it covers.
#[derive(Clone, Debug)]
pub struct Sexp<'text> {
    /// What it is.
    pub form: Form<'text>,
    /// Where it is.
    pub span: Span,
}

/// The top of an S-expression.
#[derive(Clone, Debug)]
pub enum Form<'text> {
    /// A name.
    Symbol(&'text str),
    /// A number, a string or a `:keyword`.
    Literal(&'text str),
    /// `( ... )`
    List(Rc<[Sexp<'text>]>),
}

impl fmt::Display for Sexp<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.form {
            Form::Symbol(name) if self.span.range().len() > name.len() => write!(out, "|{name}|"),
            Form::Symbol(text) | Form::Literal(text) => out.write_str(text),
            Form::List(items) => write!(out, "({})", joined(items.iter(), " ")),
        }
    }
}

impl<'text> Sexp<'text> {
    /// An error that points here.
    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(self.span, message)
    }

    /// The error for valid SMT-LIB that Silk does not handle.
    pub fn unsupported(&self, construct: impl fmt::Display) -> Diagnostic {
        self.error(format!("{construct} is not supported"))
    }

    /// The error for too many or too few arguments of `name`.
    pub fn miscounted(&self, name: &str) -> Diagnostic {
        self.error(format!("`{name}` takes another number of arguments"))
    }

    /// The reserved word that this is, if it is one. Bars around it would make it a plain name.
    pub fn reserved(&self) -> Option<&'text str> {
        let name = self.symbol().ok()?;
        (self.span.range().len() == name.len() && RESERVED.contains(&name)).then_some(name)
    }

    /// The keyword, number or string that this has to be.
    pub fn literal(&self) -> Result<&'text str, Diagnostic> {
        match self.form {
            Form::Literal(text) => Ok(text),
            _ => Err(self.error("expected a `:keyword` or a string")),
        }
    }

    /// The integer that this spells as `5` or `(- 5)`, in that form and with no leading zero.
    pub fn numeral(&self) -> Option<String> {
        let (digits, is_negative) = match &self.form {
            Form::Literal(digits) => (*digits, false),
            Form::List(items)
                if let [sign, inner] = &items[..]
                    && matches!(sign.form, Form::Symbol("-")) =>
            {
                (inner.literal().ok()?, true)
            }
            _ => return None,
        };
        let is_number = digits.bytes().all(|byte| byte.is_ascii_digit());
        is_number.then(|| match digits.trim_start_matches('0') {
            "" => "0".into(),
            digits if is_negative => format!("(- {digits})"),
            digits => digits.into(),
        })
    }

    /// The name that this has to be.
    pub fn symbol(&self) -> Result<&'text str, Diagnostic> {
        match self.form {
            Form::Symbol(name) => Ok(name),
            _ => Err(self.error("expected a name")),
        }
    }

    /// The items of the list that this has to be.
    pub fn list(&self) -> Result<&[Sexp<'text>], Diagnostic> {
        match &self.form {
            Form::List(items) => Ok(items),
            _ => Err(self.error("expected a list in parentheses")),
        }
    }

    /// The items of the list that this has to be; `shape` shows the user what is expected.
    pub fn tuple<const N: usize>(&self, shape: &str) -> Result<&[Sexp<'text>; N], Diagnostic> {
        let items = self.list().ok().and_then(|items| items.try_into().ok());
        items.ok_or_else(|| self.error(format!("expected `{shape}`")))
    }

    /// The head and the arguments of `(f a b)`, or of a bare `f`.
    pub fn application(&self) -> Result<(&Sexp<'text>, &[Sexp<'text>]), Diagnostic> {
        match &self.form {
            Form::List(items) => items
                .split_first()
                .ok_or_else(|| self.error("expected a name inside the parentheses")),
            _ => Ok((self, &[])),
        }
    }
}

/// The S-expressions of a text. Each is read only when it is asked for.
pub struct Commands<'text> {
    tokens: SpannedIter<'text, Token<'text>>,
}

impl<'text> Commands<'text> {
    /// Starts on `text`.
    pub fn new(text: &'text str) -> Self {
        Commands {
            tokens: Token::lexer(text).spanned(),
        }
    }
}

impl<'text> Iterator for Commands<'text> {
    type Item = Result<Sexp<'text>, Diagnostic>;

    fn next(&mut self) -> Option<Self::Item> {
        let (mut unclosed, mut is_whole) = (Vec::new(), false);
        let tokens = std::iter::from_fn(|| {
            let (token, span) = if is_whole { None } else { self.tokens.next() }?;
            let opening = Span::new(span.start, span.start + 1);
            let Ok(token) = token else {
                return Some(Err(Diagnostic::new(
                    opening,
                    "this quotation is never closed",
                )));
            };
            match token {
                Token::Open if unclosed.len() == MAX_NESTING => {
                    return Some(Err(too_deep(opening)));
                }
                Token::Open => unclosed.push(opening),
                Token::Close => drop(unclosed.pop()),
                Token::Symbol(_) | Token::Literal(_) => {}
            }
            is_whole = unclosed.is_empty();
            Some(Ok((span.start, token, span.end)))
        });
        let parsed = grammar::CommandParser::new().parse(tokens);
        let parsed = parsed.map_err(|error| match error {
            ParseError::User { error } => error,
            ParseError::UnrecognizedToken { token, .. } | ParseError::ExtraToken { token } => {
                Diagnostic::new(Span::new(token.0, token.2), "this `)` closes nothing")
            }
            ParseError::UnrecognizedEof { .. } | ParseError::InvalidToken { .. } => {
                Diagnostic::new(
                    unclosed.first().copied().unwrap_or_default(),
                    "this `(` is never closed",
                )
            }
        });
        parsed.transpose()
    }
}
