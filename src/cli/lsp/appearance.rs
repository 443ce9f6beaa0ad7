//! Formatting and semantic tokens. Both need the text alone, so neither waits for a check.

use serde_json::{Value, json};

use super::places::range;
use crate::render::highlight::{Class, classified};
use crate::render::layout::{SCRIPT_WIDTH, formatted};
use crate::syntax::{Source, Span};

/// The protocol's type for each class of token that has a colour.
const TYPES: [(Class, &str); 9] = [
    (Class::Comment, "comment"),
    (Class::Number, "number"),
    (Class::Text, "string"),
    (Class::Opener, "macro"),
    (Class::Keyword, "keyword"),
    (Class::BuiltIn, "enumMember"),
    (Class::Call, "function"),
    (Class::Name, "variable"),
    (Class::Operator, "operator"),
];

/// What the server says of its semantic tokens when it starts.
pub fn token_provider() -> Value {
    let types = TYPES.map(|(_, name)| name);
    json!({ "legend": { "tokenTypes": types, "tokenModifiers": [] }, "full": true })
}

/// The tokens of `source`, each as five numbers, of which the first two lead from the one before.
pub fn tokens(source: &Source) -> Value {
    let text = source.text();
    let units = |piece: &str| piece.encode_utf16().count();
    let (mut data, mut previous) = (Vec::new(), 0);
    for (span, class) in classified(text, true) {
        let Some(kind) = TYPES.iter().position(|(known, _)| *known == class) else {
            continue;
        };
        let lines = source.line(span.start) - source.line(previous);
        let since = text[previous..span.start].rsplit(['\n', '\r']).next();
        data.extend([lines, since.map_or(0, units), units(span.of(text)), kind, 0]);
        previous = span.start;
    }
    json!({ "data": data })
}

/// The edits that format `source`. There are none if it has a syntax error.
pub fn formatting(source: &Source) -> Value {
    let old = source.text();
    let new = formatted(old, SCRIPT_WIDTH).map(|new| new.replace('\n', source.line_break()));
    match new {
        Ok(new) if new != old => {
            json!([{ "range": range(source, Span::new(0, old.len())), "newText": new }])
        }
        _ => json!([]),
    }
}
