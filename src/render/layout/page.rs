//! Setting words in lines.

use std::ops::Range;

use unicode_width::UnicodeWidthStr;

use super::breaks::{self, Breaks, STEP};
use super::words::{Words, follows_comment};
use crate::syntax::lexer::Token;

/// The deepest nesting that is laid out by its structure. What lies deeper just fills lines.
const MAX_DEPTH: usize = 48;

/// Lines under construction.
pub struct Page<'a> {
    words: &'a Words<'a>,
    width: usize,
    text: String,
    column: usize,
    /// Whether the line has no word yet.
    is_fresh: bool,
    depth: usize,
}

impl<'a> Page<'a> {
    /// A page whose first word goes at `column`.
    pub fn new(words: &'a Words<'a>, column: usize, width: usize) -> Self {
        Page {
            words,
            width,
            text: String::new(),
            column,
            is_fresh: true,
            depth: 0,
        }
    }

    /// The lines, with no line break after the last.
    pub fn finish(self) -> String {
        self.text
    }

    /// Sets all the words as a statement or a tactic.
    pub fn set_sentence(&mut self, indent: usize) {
        let count = self.words.len();
        let has_proof =
            (self.words.last()).is_some_and(|last| count > 1 && last.is_any(&["proof"]));
        let range = 0..count - usize::from(has_proof);
        match breaks::of_statement(self.words, &range) {
            Some((breaks, is_list)) if is_list || !self.fits(&range) => {
                self.set_parts(range, &breaks, indent);
            }
            _ => self.set(range, indent),
        }
        if has_proof {
            self.new_line(indent);
            self.put(count - 1, indent);
        }
    }

    /// Sets `range` from the present column on. Further lines start at `indent` or further in.
    pub fn set(&mut self, range: Range<usize>, indent: usize) {
        if range.is_empty() || self.fits(&range) {
            return range.for_each(|position| self.put(position, indent));
        }
        if self.depth == MAX_DEPTH {
            return self.fill(range, indent);
        }
        self.depth += 1;
        let first = &self.words[range.start];
        let leads = first.is_keyword || matches!(first.token, Token::Case | Token::Entails);
        if let Some(breaks) = breaks::of_structure(self.words, &range) {
            self.set_parts(range, &breaks, indent);
        } else if leads && range.len() > 1 && self.words[range.start + 1].is_spaced {
            self.put(range.start, indent);
            self.set(range.start + 1..range.end, self.column + 1);
        } else if let Some(breaks) = breaks::of_formula(self.words, &range) {
            self.set_parts(range, &breaks, indent);
        } else if let Some(opener) = self.widest_bracket(&range) {
            self.fill(range.start..opener + 1, indent + STEP);
            self.set(opener + 1..range.end, self.column);
        } else {
            self.fill(range, indent + STEP);
        }
        self.depth -= 1;
    }

    fn set_parts(&mut self, range: Range<usize>, breaks: &Breaks, indent: usize) {
        let starts = breaks.starts.iter().copied();
        let ends = starts.clone().map(|(start, _)| start).chain([range.end]);
        let mut was_whole = true;
        for ((start, further), end) in [(range.start, 0)].into_iter().chain(starts).zip(ends) {
            let part = start..end;
            let shares_line = breaks.is_filled && was_whole && self.fits(&part);
            if start > range.start && (!shares_line || follows_comment(self.words, start)) {
                self.new_line(indent + further);
            }
            was_whole = self.fits(&part);
            self.set(part, indent + further + breaks.hang);
        }
    }

    /// The opener of the bracket in `range` that has most in it, if one has a place to break.
    fn widest_bracket(&self, range: &Range<usize>) -> Option<usize> {
        let inside = |opener: usize| {
            let closer = self.words[opener].closer?;
            let has_space = self.words[opener + 1..=closer]
                .iter()
                .any(|word| word.is_spaced);
            (closer < range.end && has_space).then(|| (self.words.width(&(opener..closer)), opener))
        };
        let widest = self.words.outermost(range.clone()).filter_map(inside).max();
        widest.map(|(_, opener)| opener)
    }

    /// Breaks at any space, where the line is full.
    fn fill(&mut self, range: Range<usize>, indent: usize) {
        let mut start = range.start;
        for piece in self.words[range.clone()].chunk_by(|_, next| !next.is_spaced) {
            let piece = start..start + piece.len();
            if start > range.start && !self.fits(&piece) {
                self.new_line(indent);
            }
            start = piece.end;
            piece.for_each(|position| self.put(position, indent));
        }
    }

    fn fits(&self, range: &Range<usize>) -> bool {
        let space = usize::from(!self.is_fresh && self.words[range.start].is_spaced);
        (self.column + space) as u64 + self.words.width(range) <= self.width as u64
    }

    fn new_line(&mut self, indent: usize) {
        (self.column, self.is_fresh) = (indent.min(self.width / 2), true);
        self.text.push('\n');
        self.text.extend(std::iter::repeat_n(' ', self.column));
    }

    /// Adds a word with its comments.
    fn put(&mut self, position: usize, indent: usize) {
        let word = &self.words[position];
        if !self.is_fresh && follows_comment(self.words, position) {
            self.new_line(indent);
        }
        for comment in &word.comments_above {
            self.text += comment;
            self.new_line(self.column);
        }
        let space = if word.is_spaced && !self.is_fresh {
            " "
        } else {
            ""
        };
        self.text.extend([space, word.text]);
        self.text
            .extend(word.comment_after.iter().flat_map(|comment| [" ", comment]));
        self.column += space.len() + word.text.width();
        self.is_fresh = false;
    }
}
