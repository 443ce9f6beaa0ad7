//! Text to S-expressions with spans.

use lalrpop_util::{ParseError, lalrpop_mod};
use logos::Logos;

use super::{Diagnostic, MAX_NESTING, Span, too_deep};

lalrpop_mod!(
    #[allow(clippy::all, clippy::restriction)]
    grammar,
    "/smt.rs"
);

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
#[derive(Debug)]
pub struct Sexp<'text> {
    /// What it is.
    pub form: Form<'text>,
    /// Where it is.
    pub span: Span,
}

/// The top of an S-expression.
#[derive(Debug)]
pub enum Form<'text> {
    /// A name.
    Symbol(&'text str),
    /// A number, a string or a `:keyword`.
    Literal(&'text str),
    /// `( ... )`
    List(Vec<Sexp<'text>>),
}

impl<'text> Sexp<'text> {
    /// An error that points here.
    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(self.span, message)
    }

    /// The error for valid SMT-LIB that Silk does not handle.
    pub fn unsupported(&self, construct: impl std::fmt::Display) -> Diagnostic {
        self.error(format!("{construct} is not supported"))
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

/// The S-expressions of `text`.
pub fn parse(text: &str) -> Result<Vec<Sexp<'_>>, Diagnostic> {
    let mut unclosed = Vec::new();
    let tokens = Token::lexer(text).spanned().map(|(token, span)| {
        let opening = Span::new(span.start, span.start + 1);
        let Ok(token) = token else {
            return Err(Diagnostic::new(opening, "this quotation is never closed"));
        };
        match token {
            Token::Open if unclosed.len() == MAX_NESTING => return Err(too_deep(opening)),
            Token::Open => unclosed.push(opening),
            Token::Close => drop(unclosed.pop()),
            Token::Symbol(_) | Token::Literal(_) => {}
        }
        Ok((span.start, token, span.end))
    });
    let parsed = grammar::ScriptParser::new().parse(tokens);
    parsed.map_err(|error| match error {
        ParseError::User { error } => error,
        ParseError::UnrecognizedToken { token, .. } | ParseError::ExtraToken { token } => {
            Diagnostic::new(Span::new(token.0, token.2), "this `)` closes nothing")
        }
        ParseError::UnrecognizedEof { .. } | ParseError::InvalidToken { .. } => Diagnostic::new(
            unclosed.first().copied().unwrap_or_default(),
            "this `(` is never closed",
        ),
    })
}
