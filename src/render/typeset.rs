//! Fitting users' text into a box, and into markup.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

const ELLIPSIS: &str = "...";

/// `text` as it is written in XML or HTML, in an element or in an attribute between `"`.
pub fn escaped(text: &str) -> String {
    // XML has no way to write these.
    let is_forbidden =
        |letter: char| matches!(letter, '\0'..='\x08' | '\x0b'..='\x1f' | '\u{fffe}' | '\u{ffff}');
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace(is_forbidden, "\u{fffd}")
}

/// `text`, cut if it is wider than `columns`.
pub fn clipped(text: &str, columns: usize) -> String {
    if text.width() <= columns {
        return text.to_owned();
    }
    let mut used = ELLIPSIS.len();
    let fits = |letter: &char| {
        used += letter.width().unwrap_or(1);
        used <= columns
    };
    text.chars().take_while(fits).collect::<String>() + ELLIPSIS
}

/// `text` in at most `most` lines of `columns`. A line ends after `;` or a connective if it can.
pub fn folded(text: &str, columns: usize, most: usize) -> Vec<String> {
    let words: Vec<&str> = text.split_whitespace().collect();
    let ends_phrase = |word: &&str| word.ends_with(';') || ["*", "&&", "||", "|="].contains(word);
    let pieces = words
        .split_inclusive(ends_phrase)
        .flat_map(|phrase| match phrase.join(" ") {
            whole if whole.width() <= columns => vec![whole],
            _ => phrase.iter().map(|word| clipped(word, columns)).collect(),
        });
    let mut lines: Vec<String> = Vec::new();
    for piece in pieces {
        let is_full = lines.len() == most;
        match lines.last_mut() {
            Some(line) if line.width() + piece.width() < columns => line.extend([" ", &piece]),
            Some(line) if is_full => {
                *line = clipped(&format!("{line} {piece}"), columns);
                break;
            }
            _ => lines.push(piece),
        }
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_end_between_phrases_and_the_last_says_that_more_was_left() {
        let list = "a |-> b * b |-> c * c |-> d";
        assert_eq!(folded(list, 16, 9), ["a |-> b *", "b |-> c *", "c |-> d"]);
        assert_eq!(folded(list, 16, 2), ["a |-> b *", "b |-> c * c |..."]);
    }

    #[test]
    fn wide_letters_count_twice() {
        assert_eq!(clipped("節点節点", 7), "節点...");
    }
}
