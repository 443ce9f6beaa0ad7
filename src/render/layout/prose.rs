//! Lessons, help and messages, wrapped at words.

use unicode_width::UnicodeWidthStr;

/// The widest line of prose that is easy to read.
const MEASURE: usize = 80;

/// `text` as whole lines of at most `width`.
///
/// Lines join into paragraphs, which a blank line or the item of a list ends. A line that is
/// indented or has columns stands alone, and goes on under its second column if it is too long.
pub fn prose(text: &str, width: usize) -> String {
    let width = width.min(MEASURE);
    let stands_alone = |line: &str| line.is_empty() || line.starts_with(' ') || line.contains("  ");
    let lines: Vec<&str> = text.lines().map(str::trim_end).collect();
    let goes_on =
        |one: &&str, two: &&str| !stands_alone(one) && !stands_alone(two) && bullet(two).is_none();
    let paragraphs = lines.chunk_by(goes_on).map(|lines| lines.join(" "));
    paragraphs.map(|line| wrapped(&line, width)).collect()
}

/// `text` with each line that is wider than `width` broken at words. A line that quotes source in
/// a margin, or has a comment, would lose its meaning and stays whole.
pub fn within(text: &str, width: usize) -> String {
    let line = |line: &str| {
        let plain = without_colours(line);
        let in_margin = plain.trim_start_matches(|it: char| it == ' ' || it.is_ascii_digit());
        let is_quote = in_margin.starts_with("| ") || plain.contains("//");
        match line.strip_suffix('\n') {
            Some(line) if !is_quote && plain.trim_end().width() > width => wrapped(line, width),
            _ => line.to_owned(),
        }
    };
    text.split_inclusive('\n').map(line).collect()
}

fn without_colours(text: &str) -> String {
    let mut pieces = text.split('\u{1b}');
    let first = pieces.next();
    let others = pieces.filter_map(|piece| Some(piece.split_once('m')?.1));
    first.into_iter().chain(others).collect()
}

/// The width of the mark that makes `line` an item of a list.
fn bullet(line: &str) -> Option<usize> {
    let (mark, _) = line.split_once(' ')?;
    let is_number = (mark.strip_suffix('.')).is_some_and(|number| number.parse::<u8>().is_ok());
    (is_number || mark == "-" || mark == "*").then_some(mark.len() + 1)
}

fn wrapped(line: &str, width: usize) -> String {
    let margin = line.width() - line.trim_start().width();
    let second_column = (line.trim_start().split_once("  "))
        .map(|(_, rest)| line.width() - rest.trim_start().width())
        .filter(|column| 3 * column <= 2 * width);
    let hang = second_column.or(bullet(line));
    let hang = hang.unwrap_or(if margin > 0 { margin + 2 } else { 0 });
    let (mut text, mut column) = (String::new(), 0);
    for piece in pieces(line, width.saturating_sub(hang)) {
        let shown = without_colours(piece);
        if column > hang && column + shown.trim_end().width() > width {
            text = format!("{}\n{:hang$}", text.trim_end(), "");
            column = hang;
        }
        text += piece;
        column += shown.width();
    }
    text + "\n"
}

/// The words of `line`, each with the spaces after it. Code in backticks is one, if it has `room`.
fn pieces(mut line: &str, room: usize) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let mut in_code = false;
        let whole = line.find(|letter| {
            in_code ^= letter == '`';
            letter == ' ' && !in_code
        });
        let whole = whole.or((!in_code).then_some(line.len()));
        let end = (whole.filter(|end| line[..*end].width() <= room)).or_else(|| line.find(' '));
        let rest = line[end.unwrap_or(line.len())..].trim_start_matches(' ');
        let piece = &line[..line.len() - rest.len()];
        line = rest;
        (!piece.is_empty()).then_some(piece)
    })
}
