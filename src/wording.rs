//! Small helpers for the text of messages.

use std::fmt::{self, Display, Write};

/// "1 goal", "2 goals".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// `text` on one line, cut to about `limit` characters. What lies beyond them is not even printed.
pub fn abridged(text: &(impl Display + ?Sized), limit: usize) -> String {
    let mut line = Line {
        limit,
        ..Line::default()
    };
    match write!(line, "{text}") {
        Ok(()) => line.text,
        Err(fmt::Error) => line.text + " ...",
    }
}

/// Words with one space between two, which takes no new word once it has `limit` bytes.
#[derive(Default)]
struct Line {
    text: String,
    limit: usize,
    is_in_word: bool,
}

impl Write for Line {
    fn write_str(&mut self, more: &str) -> fmt::Result {
        for letter in more.chars() {
            let was_in_word = std::mem::replace(&mut self.is_in_word, !letter.is_whitespace());
            if self.is_in_word && !was_in_word {
                (self.text.len() < self.limit)
                    .then_some(())
                    .ok_or(fmt::Error)?;
                self.text.extend((!self.text.is_empty()).then_some(' '));
            }
            self.text.extend(self.is_in_word.then_some(letter));
        }
        Ok(())
    }
}
