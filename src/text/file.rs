//! Reading files, up to a limit.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use ron::ser::PrettyConfig;
use serde::Serialize;

use unicode_normalization::UnicodeNormalization;

use super::encoding;

/// The size of the largest certificate, which is many times that of its scripts.
pub const MAX_CERTIFICATE_BYTES: usize = 2 << 30;

/// Why input of more than `limit` bytes is refused.
pub fn too_large(limit: usize) -> String {
    format!("it is larger than the limit of {} MiB", limit >> 20)
}

/// What the system said, without its error number.
pub fn reason(error: &io::Error) -> String {
    let text = error.to_string();
    let words = text.split(" (os error").next().unwrap_or_default();
    words.to_lowercase()
}

/// The text of a file that should be a certificate.
pub fn read_certificate(path: &Path) -> Result<String, String> {
    // Its names stand between quotation marks, which keep the accents of a script as they are.
    read_file(path, MAX_CERTIFICATE_BYTES, encoding::decode).map(|text| match text.is_ascii() {
        true => text,
        false => text.nfc().collect(),
    })
}

/// The text that `decode` makes of a file of at most `limit` bytes.
pub fn read_file(
    path: &Path,
    limit: usize,
    decode: fn(&[u8]) -> Result<String, String>,
) -> Result<String, String> {
    File::open(path)
        .map_err(|error| reason(&error))
        .and_then(|file| decode(&read_at_most(file, limit)?))
        .map_err(|reason| format!("cannot read {}: {reason}", path.display()))
}

/// All the bytes of `input`, unless they are more than `limit`.
pub fn read_at_most(input: impl Read, limit: usize) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    let read = input.take(limit as u64 + 1).read_to_end(&mut bytes);
    if read.map_err(|error| reason(&error))? > limit {
        return Err(too_large(limit));
    }
    Ok(bytes)
}

/// `value` as RON, in this layout.
pub fn ron_text(value: &impl Serialize, layout: PrettyConfig) -> Result<String, ron::Error> {
    let mut text = String::new();
    // Written through a `String` itself, each field of each type would get a copy of its code.
    ron::ser::to_writer_pretty(&mut text as &mut dyn std::fmt::Write, value, layout)?;
    Ok(text)
}
