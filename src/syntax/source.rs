//! A named text, and the lines and columns of places in it.

use super::Span;

/// A text with the name under which errors in it are reported.
#[derive(Debug)]
pub struct Source {
    name: String,
    text: String,
    line_starts: Vec<usize>,
    lines_before: usize,
}

impl Source {
    /// `text`, called `name`.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Source {
        let text: String = text.into();
        let breaks = text.match_indices(['\n', '\r']);
        let ends = breaks.filter(|(at, _)| !text[*at..].starts_with("\r\n"));
        Source {
            name: name.into(),
            line_starts: std::iter::once(0)
                .chain(ends.map(|(at, _)| at + 1))
                .collect(),
            text,
            lines_before: 0,
        }
    }

    /// The same text, as the part of a longer one that follows so many lines.
    pub fn after_lines(self, lines_before: usize) -> Source {
        Source {
            lines_before,
            ..self
        }
    }

    /// Its name, which for a file is the path.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its contents.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The line, from 1, of the byte at `offset`.
    pub fn line(&self, offset: usize) -> usize {
        self.lines_before + self.own_line(offset)
    }

    fn own_line(&self, offset: usize) -> usize {
        self.line_starts.partition_point(|start| *start <= offset)
    }

    /// The column, in characters from 1, of the byte at `offset`.
    pub fn column(&self, offset: usize) -> usize {
        let before = Span::new(self.line_starts[self.own_line(offset) - 1], offset);
        before.of(&self.text).chars().count() + 1
    }

    /// Where the line of this number, from 1, starts; past the last, the end of the text.
    pub fn line_start(&self, line: usize) -> usize {
        let index = line.saturating_sub(self.lines_before + 1);
        self.line_starts
            .get(index)
            .copied()
            .unwrap_or(self.text.len())
    }

    /// How its lines end.
    pub fn line_break(&self) -> &'static str {
        let mut breaks = ["\r\n", "\n", "\r"].into_iter();
        breaks.find(|it| self.text.contains(it)).unwrap_or("\n")
    }

    /// The line that holds the byte at `offset`, without its line break.
    pub fn line_around(&self, offset: usize) -> Span {
        let line = self.line(offset);
        let (start, next) = (self.line_start(line), self.line_start(line + 1));
        let contents = self.text[start..next].trim_end_matches(['\n', '\r']);
        Span::new(start, start + contents.len())
    }
}
