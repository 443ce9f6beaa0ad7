//! A whole script in the standard layout.

use unicode_width::UnicodeWidthStr;

use super::breaks::STEP;
use super::page::Page;
use super::words::Words;
use crate::syntax::lexer::Tokens;
use crate::syntax::tree::Statement;
use crate::syntax::{Diagnostic, Reader, Span};

/// The width of a script, unless the user asks for another.
pub const SCRIPT_WIDTH: usize = 100;

/// Sentences that Silk has printed, laid out anew if a line is wider than `width`.
pub fn fitted(printed: String, width: usize) -> String {
    if printed.lines().all(|line| line.width() <= width) {
        return printed;
    }
    formatted(&printed, width).unwrap_or(printed)
}

/// `text` with a sentence a line, broken where it is wider than `width`. Its words and comments
/// stay, and so do blank lines between sentences, and the indentation of one tactic under another.
pub fn formatted(text: &str, width: usize) -> Result<String, Diagnostic> {
    // A return ends a line too. Each byte keeps its place, for the errors.
    let text = &text.replace("\r\n", " \n").replace('\r', "\n");
    let (mut script, mut end) = (String::new(), 0);
    // The column of the first tactic, while a proof goes on.
    let mut first_tactic = None;
    for sentence in Reader::new(text) {
        let gap = &text[end..sentence.span.start];
        let (indent, of_comments) = match sentence.statement? {
            Statement::Tactic(_) => {
                let own = gap
                    .rsplit_once('\n')
                    .map_or(0, |(_, margin)| columns(margin));
                let further = own.saturating_sub(*first_tactic.get_or_insert(own));
                let further = if gap.contains('\n') { further } else { 0 };
                let indent = (STEP + further / STEP * STEP).min(width / 2 / STEP * STEP);
                (indent, indent)
            }
            Statement::Qed => (0, first_tactic.take().map_or(0, |_| STEP)),
            _ => (0, 0),
        };
        add_gap(&mut script, gap, of_comments);
        let words = Words::of_sentence(sentence.span.of(text));
        let mut page = Page::new(&words, indent, width);
        page.set_sentence(indent);
        script += &format!("{:indent$}{}", "", page.finish());
        end = sentence.span.end;
    }
    add_gap(&mut script, &text[end..], 0);
    script.truncate(script.trim_ascii_end().len());
    script.extend((!script.is_empty()).then_some('\n'));
    match first_difference(text, &script) {
        None => Ok(script),
        Some(span) => Err(Diagnostic::new(
            span,
            "this cannot be laid out without a change",
        )),
    }
}

/// The width of some blanks, in which a tab is one step of indentation.
fn columns(margin: &str) -> usize {
    (margin.chars())
        .map(|blank| if blank == '\t' { STEP } else { 1 })
        .sum()
}

/// Adds the comments and blank lines between two sentences, and starts the line of the next.
fn add_gap(script: &mut String, gap: &str, indent: usize) {
    let (mut tokens, mut end) = (Tokens::new(gap, 0), 0);
    let end_line = |script: &mut String, space: &str| {
        let breaks = space.matches('\n').count().clamp(1, 2);
        script.extend(std::iter::repeat_n(
            '\n',
            if script.is_empty() { 0 } else { breaks },
        ));
    };
    while let Some((_, span)) = tokens.next_or_comment() {
        let (space, comment) = (&gap[end..span.start], span.of(gap).trim_ascii_end());
        // A `;` that ends nothing is left out.
        if comment == ";" {
            continue;
        }
        if space.contains('\n') || script.is_empty() {
            end_line(script, space);
            script.extend(std::iter::repeat_n(' ', indent));
        } else {
            script.push(' ');
        }
        *script += comment;
        end = span.end;
    }
    end_line(script, &gap[end..]);
}

/// The first word or comment of `old` that `new` does not have in its place.
fn first_difference(old: &str, new: &str) -> Option<Span> {
    let words = |text| {
        let mut tokens = Tokens::new(text, 0);
        std::iter::from_fn(move || tokens.next_or_comment())
            .map(move |(_, span)| (span, span.of(text).trim_ascii_end()))
            .filter(|(_, word)| *word != ";")
    };
    let mut theirs = words(new).map(|(_, word)| word);
    let changed = words(old).find(|(_, word)| theirs.next() != Some(word));
    changed.map(|(span, _)| span)
}
