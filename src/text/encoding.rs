//! Text as people save it: its encodings, line breaks and spaces.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use unicode_normalization::UnicodeNormalization;

/// How much of a text is searched for signs of UTF-16.
const SAMPLE_BYTES: usize = 1024;

/// The text of `bytes`, [`normalized`].
pub fn decode(bytes: &[u8]) -> Result<String, String> {
    verbatim(bytes).map(|text| normalized(&text))
}

/// The text of `bytes` as an editor shows it, character for character.
pub fn verbatim(bytes: &[u8]) -> Result<String, String> {
    let (encoding, mark) = encoding_of(bytes);
    let text = if encoding == UTF_8 {
        let bytes = &bytes[mark..];
        str::from_utf8(bytes).map_or_else(|_| patched_utf8(bytes).into(), Cow::from)
    } else {
        let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]);
        text.ok_or_else(|| format!("it starts as {} but does not go on so", encoding.name()))?
    };
    if text.contains('\0') {
        return Err("it is not text in UTF-8, UTF-16 or Windows-1252".to_owned());
    }
    Ok(without_end_mark(&text).to_owned())
}

/// `text` without the Ctrl-Z with which old Windows tools end a file.
pub fn without_end_mark(text: &str) -> &str {
    text.trim_end_matches('\u{1a}')
}

/// `text` with `\n` for line breaks.
pub fn with_plain_breaks(text: &str) -> String {
    match without_end_mark(text) {
        text if text.contains('\r') => text.replace("\r\n", "\n").replace('\r', "\n"),
        text => text.to_owned(),
    }
}

/// The same with plain spaces and composed accents too, but not between quotation marks.
pub fn normalized(text: &str) -> String {
    let text = with_plain_breaks(text);
    if text.is_ascii() {
        return text;
    }
    let is_odd_space = |letter: char| letter.is_whitespace() && !letter.is_ascii();
    let mut plain = String::with_capacity(text.len());
    for mut rest in text.split_inclusive('\n') {
        while !rest.is_empty() {
            let (before, quoted, after) = at_quotation(rest);
            plain.extend(
                before
                    .replace(is_odd_space, " ")
                    .nfc()
                    .chain(quoted.chars()),
            );
            rest = after;
        }
    }
    plain
}

/// `line` before, in and after its first quotation, unless a comment starts first.
fn at_quotation(line: &str) -> (&str, &str, &str) {
    let split = || {
        let (before, rest) = line.split_at(line.find(['"', '“'])?);
        let (end, _) = (rest.char_indices().skip(1)).find(|(_, it)| matches!(it, '"' | '”'))?;
        let (quoted, after) = rest.split_at(rest.ceil_char_boundary(end + 1));
        (!before.contains("//")).then_some((before, quoted, after))
    };
    split().unwrap_or((line, "", ""))
}

/// `text` with the encoding, the byte-order mark and the line breaks of `old`, which it is to replace.
///
/// An encoding of single bytes is only a guess. Then there is no result unless each byte beyond ASCII stays.
pub fn encoded_like(old: &[u8], text: &str) -> Option<Vec<u8>> {
    let (encoding, mark) = encoding_of(old);
    let has_returns = verbatim(old).ok()?.contains("\r\n");
    let text = text.replace('\n', if has_returns { "\r\n" } else { "\n" });
    let mut bytes = old[..mark].to_vec();
    if encoding == UTF_16LE {
        bytes.extend(text.encode_utf16().flat_map(u16::to_le_bytes));
    } else if encoding == UTF_16BE {
        bytes.extend(text.encode_utf16().flat_map(u16::to_be_bytes));
    } else if str::from_utf8(old).is_ok() {
        bytes.extend(text.bytes());
    } else {
        let (encoded, _, is_lossy) = WINDOWS_1252.encode(&text);
        bytes.extend(encoded.iter());
        let high = |bytes: &[u8]| Vec::from_iter(bytes.iter().copied().filter(|it| !it.is_ascii()));
        (!is_lossy && high(&bytes) == high(old)).then_some(())?;
    }
    Some(bytes)
}

/// Whether `bytes` start a text in UTF-16.
pub fn is_utf16(bytes: &[u8]) -> bool {
    let (encoding, _) = encoding_of(&bytes[..bytes.len().min(SAMPLE_BYTES)]);
    encoding == UTF_16LE || encoding == UTF_16BE
}

/// The encoding of `bytes`, and the length of their byte-order mark.
fn encoding_of(bytes: &[u8]) -> (&'static Encoding, usize) {
    Encoding::for_bom(bytes).unwrap_or_else(|| (guess_encoding(bytes), 0))
}

/// The encoding of text with no byte-order mark. In UTF-16, each ASCII character has a zero byte.
fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    let zeros = |parity| {
        bytes
            .iter()
            .take(SAMPLE_BYTES)
            .skip(parity)
            .step_by(2)
            .filter(|byte| **byte == 0)
            .count()
    };
    let many = bytes.len().min(SAMPLE_BYTES) / 8;
    match (zeros(0), zeros(1)) {
        (even, odd) if odd > many && odd > 4 * even => UTF_16LE,
        (even, odd) if even > many && even > 4 * odd => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() || is_mostly_utf8(bytes) => UTF_8,
        _ => WINDOWS_1252,
    }
}

/// Whether `bytes` have at least as many characters beyond ASCII in UTF-8 as bytes that break it.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let (mut sound, mut stray) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        sound += chunk
            .valid()
            .chars()
            .filter(|letter| !letter.is_ascii())
            .count();
        stray += chunk.invalid().len();
    }
    sound >= stray
}

/// UTF-8 in which stray bytes, as a second editor leaves them, are read as Windows-1252.
fn patched_utf8(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        text += &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
    }
    text
}
