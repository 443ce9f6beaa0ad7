//! Decoding, highlighting and formatting, which need the text alone.

use serde_json::{Value, json};

use super::Reply;
use super::places::Places;
use crate::render::highlight::{Class, classified};
use crate::render::layout::{SCRIPT_WIDTH, formatted};
use crate::syntax::Source;
use crate::text::encoding::{normalized, verbatim};

/// The start, the end and the class of each token that has a colour and ends after `from`.
pub fn tokens(text: &str, from: usize) -> Value {
    let places = Places::of(text);
    let first = places.byte(text, from);
    let wanted = classified(text, true).filter(|(span, _)| span.end > first);
    let tokens = wanted.filter_map(|(span, class)| {
        let name = match class {
            Class::Comment => "comment",
            Class::Number | Class::Text | Class::BuiltIn => "constant",
            Class::Opener => "opener",
            Class::Keyword => "keyword",
            Class::Call => "call",
            Class::Operator => "operator",
            Class::Name | Class::Punctuation | Class::Stray => return None,
        };
        let (start, end) = (places.units(span.start), places.units(span.end));
        Some(json!([start, end, name]))
    });
    tokens.collect()
}

/// `text` as `silk fmt` writes it.
pub fn format(text: String) -> Reply {
    let source = Source::new("", text);
    match formatted(source.text(), SCRIPT_WIDTH) {
        Ok(tidy) => Ok(tidy.into()),
        Err(error) => Err(format!("line {}: {error}", source.line(error.span.start))),
    }
}

/// The text of a file, and how its lines ended.
pub fn decode(bytes: &[u8]) -> Reply {
    let file = Source::new("", verbatim(bytes)?);
    Ok(json!({ "text": normalized(file.text()), "lineBreak": file.line_break() }))
}
