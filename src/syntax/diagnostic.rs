//! Places in a text, and what is wrong at them.

use std::fmt;
use std::ops::Range;

/// A range of bytes in a text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    /// The first byte.
    pub start: usize,
    /// The byte after the last.
    pub end: usize,
}

impl Span {
    /// The bytes from `start` up to `end`.
    pub fn new(start: usize, end: usize) -> Span {
        Span { start, end }
    }

    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span::new(self.start, last.end)
    }

    /// The span as a range.
    pub fn range(self) -> Range<usize> {
        self.start..self.end
    }

    /// The part of `text` that it covers.
    #[inline]
    pub fn of(self, text: &str) -> &str {
        text.get(self.range()).unwrap_or_default()
    }
}

/// Something wrong at a place in a text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    /// Where the caret goes.
    pub span: Span,
    /// What is wrong.
    pub message: String,
    /// What would probably put it right.
    pub help: Option<String>,
    /// The advice in which the message ends, if it has any.
    pub remedy: Option<Remedy>,
}

/// The tactics that would serve where another does not apply.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Remedy {
    /// One of these, in its place.
    Instead(&'static [&'static str]),
    /// One of these, before it.
    First(&'static [&'static str]),
}

impl fmt::Display for Remedy {
    /// The end of a message.
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Remedy::Instead(tactics) => write!(out, ": use `{}`", tactics.join("` or `")),
            Remedy::First(tactics) => write!(out, ": use `{}` first", tactics.join("` or `")),
        }
    }
}

impl Diagnostic {
    /// `message` about `span`.
    pub fn new(span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic {
            span,
            message: message.into(),
            help: None,
            remedy: None,
        }
    }

    /// Takes the remedy out of the message, if a tactic in it `is_useless`.
    pub fn drop_remedy(&mut self, is_useless: impl Fn(&str) -> bool) {
        let names_one = |(Remedy::Instead(all) | Remedy::First(all)): &mut Remedy| {
            all.iter().any(|it| is_useless(it))
        };
        if let Some(remedy) = self.remedy.take_if(names_one) {
            self.message
                .truncate(self.message.trim_end_matches(&remedy.to_string()).len());
        }
    }

    /// The same, with this advice unless it has some already.
    pub fn with_help(self, help: impl Into<String>) -> Diagnostic {
        self.or_help(Some(help.into()))
    }

    /// The same, with this advice if there is any, unless it has some already.
    pub fn or_help(mut self, help: Option<String>) -> Diagnostic {
        self.help = self.help.or(help);
        self
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.message)?;
        match &self.help {
            Some(help) => write!(out, "; {help}"),
            None => Ok(()),
        }
    }
}
