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

/// The end of a message, which names the tactics that would serve where another has failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Remedy {
    /// The words in front of the tactics, and those after them.
    around: [&'static str; 2],
    tactics: &'static [&'static str],
}

impl Remedy {
    /// Any of `tactics`, between the words `before` and `after`.
    pub fn new(
        before: &'static str,
        tactics: &'static [&'static str],
        after: &'static str,
    ) -> Remedy {
        let around = [before, after];
        Remedy { around, tactics }
    }

    /// One of these, in its place.
    pub fn instead(tactics: &'static [&'static str]) -> Remedy {
        Remedy::new(": use ", tactics, "")
    }

    /// One of these, before it.
    pub fn first(tactics: &'static [&'static str]) -> Remedy {
        Remedy::new(": use ", tactics, " first")
    }

    /// Its words for those tactics that are `is_useful`, or nothing if none is.
    fn worded(self, is_useful: impl Fn(&str) -> bool) -> String {
        let useful = Vec::from_iter(self.tactics.iter().copied().filter(|it| is_useful(it)));
        match useful.join("` or `") {
            names if names.is_empty() => names,
            names => format!("{}`{names}`{}", self.around[0], self.around[1]),
        }
    }
}

impl fmt::Display for Remedy {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.worded(|_| true))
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

    /// Ends the message in `remedy`.
    pub fn add_remedy(&mut self, remedy: Remedy) {
        self.message += &remedy.to_string();
        self.remedy = Some(remedy);
    }

    /// Takes each tactic that `is_useless` out of the remedy.
    pub fn prune_remedy(&mut self, is_useless: impl Fn(&str) -> bool) {
        if let Some(remedy) = self.remedy.take()
            && let Some(finding) = self.message.strip_suffix(&remedy.to_string())
        {
            self.message = finding.to_owned() + &remedy.worded(|it| !is_useless(it));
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
