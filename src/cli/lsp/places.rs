//! The protocol's names for places: URIs, and positions in lines and UTF-16 code units.

use std::path::Path;

use serde_json::{Value, json};

use crate::syntax::{Source, Span};

/// The protocol's range for `span`.
pub fn range(source: &Source, span: Span) -> Value {
    let position = |offset| {
        let before = Span::new(source.line_around(offset).start, offset).of(source.text());
        json!({ "line": source.line(offset) - 1, "character": before.encode_utf16().count() })
    };
    json!({ "start": position(span.start), "end": position(span.end) })
}

/// The byte at the protocol's `position`. One past the end of its line is at that end.
pub fn offset(source: &Source, position: &Value) -> usize {
    let number = |key| {
        position[key]
            .as_u64()
            .and_then(|number| usize::try_from(number).ok())
            .unwrap_or(0)
    };
    let start = source.line_start(number("line").saturating_add(1));
    let rest = Span::new(start, source.line_around(start).end).of(source.text());
    let mut units = 0;
    let is_past = |(_, letter): &(usize, char)| {
        units += letter.len_utf16();
        units > number("character")
    };
    start
        + rest
            .char_indices()
            .find(is_past)
            .map_or(rest.len(), |(at, _)| at)
}

/// The path of a `file:` URI. Any other document has no folder, so it imports from the working directory.
pub fn path_of(uri: &str) -> String {
    let is_file = |(scheme, _): &(&str, &str)| scheme.eq_ignore_ascii_case("file");
    let Some((_, rest)) = uri.split_once(':').filter(is_file) else {
        return "<editor>".to_owned();
    };
    // The host may be this one, empty or left out. Any other starts a network path.
    let is_path = |path: &&str| path.starts_with('/');
    let local = ["//localhost", "//"]
        .iter()
        .find_map(|host| rest.strip_prefix(host).filter(is_path));
    let mut pieces = local.unwrap_or(rest).split('%');
    let mut bytes: Vec<u8> = pieces.next().unwrap_or_default().into();
    for piece in pieces {
        match piece
            .get(..2)
            .and_then(|digits| u8::from_str_radix(digits, 16).ok())
        {
            Some(byte) => bytes.extend(std::iter::once(byte).chain(piece.bytes().skip(2))),
            None => bytes.extend(std::iter::once(b'%').chain(piece.bytes())),
        }
    }
    // On Windows the slash stands before a drive letter.
    let skipped = usize::from(cfg!(windows) && bytes.get(2) == Some(&b':'));
    String::from_utf8_lossy(&bytes[skipped..]).into_owned()
}

/// The URI of a file.
pub fn uri_of(path: &Path) -> Option<String> {
    let path = std::path::absolute(path).ok()?;
    let escaped = |byte: u8| match byte {
        _ if std::path::is_separator(byte.into()) => "/".to_owned(),
        _ if byte.is_ascii_alphanumeric() || b"-._~:".contains(&byte) => {
            char::from(byte).to_string()
        }
        _ => format!("%{byte:02X}"),
    };
    let path: String = path.to_str()?.bytes().map(escaped).collect();
    Some(format!("file:///{}", path.trim_start_matches('/')))
}
