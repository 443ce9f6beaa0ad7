//! Reading text as people save it, and writing files without ever leaving half of one.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use unicode_normalization::UnicodeNormalization;

use crate::syntax::Source;

/// The size of the largest input file, in MiB.
const MAX_FILE_MIB: u64 = 64;

/// What the system said, without its error number.
pub fn reason(error: &io::Error) -> String {
    let text = error.to_string();
    let words = text.split(" (os error").next().unwrap_or_default();
    words.to_lowercase()
}

/// Reads and decodes any input file.
pub fn read_source(path: &Path) -> Result<Source, String> {
    let text = File::open(path)
        .map_err(|error| reason(&error))
        .and_then(read_text);
    match text {
        Ok(text) => Ok(Source::new(path.display().to_string(), text)),
        Err(reason) => Err(format!("cannot read {}: {reason}", path.display())),
    }
}

/// Reads `input` to its end and decodes it.
pub fn read_text(input: impl Read) -> Result<String, String> {
    let (limit, mut bytes) = (MAX_FILE_MIB << 20, Vec::new());
    let read = input.take(limit + 1).read_to_end(&mut bytes);
    if read.map_err(|error| reason(&error))? as u64 > limit {
        return Err(format!("it is larger than the limit of {MAX_FILE_MIB} MiB"));
    }
    decode(&bytes)
}

/// The text of `bytes`, with `\n` for line breaks, plain spaces and composed accents.
pub fn decode(bytes: &[u8]) -> Result<String, String> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess_encoding(bytes), 0));
    let text = encoding
        .decode_without_bom_handling_and_without_replacement(&bytes[mark..])
        .ok_or_else(|| format!("it starts as {} but does not go on so", encoding.name()))?;
    if text.contains('\0') {
        return Err("it is not text in UTF-8, UTF-16 or Windows-1252".to_owned());
    }
    // Old Windows tools end a file with Ctrl-Z.
    let text = text
        .trim_end_matches('\u{1a}')
        .replace("\r\n", "\n")
        .replace('\r', "\n");
    if text.is_ascii() {
        return Ok(text);
    }
    let is_odd_space = |letter: char| letter.is_whitespace() && !letter.is_ascii();
    Ok(text.replace(is_odd_space, " ").nfc().collect())
}

/// The encoding of text with no byte-order mark. In UTF-16, each ASCII character has a zero byte.
pub fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    let zeros = |parity| {
        bytes
            .iter()
            .take(1024)
            .skip(parity)
            .step_by(2)
            .filter(|byte| **byte == 0)
            .count()
    };
    let many = bytes.len().min(1024) / 8;
    match (zeros(0), zeros(1)) {
        (even, odd) if odd > many && odd > 4 * even => UTF_16LE,
        (even, odd) if even > many && even > 4 * odd => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}

/// Writes a file so that it has either its old contents or all of the new.
pub fn write_atomically(path: &Path, contents: &str) -> Result<(), String> {
    replace(path, contents)
        .map_err(|error| format!("cannot write {}: {}", path.display(), reason(&error)))
}

fn replace(path: &Path, contents: &str) -> io::Result<()> {
    let old = fs::metadata(path).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        // A device or a pipe has no contents to keep, and must not be replaced.
        return fs::write(path, contents);
    }
    if old.as_ref().is_some_and(|old| old.permissions().readonly()) {
        return Err(io::ErrorKind::PermissionDenied.into());
    }
    // Follows a symbolic link, which stays a link.
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let mut draft = tempfile::Builder::new()
        .prefix(".silk")
        .make_in(path.parent().unwrap_or(&path), |draft| {
            File::create_new(draft)
        })?;
    draft.as_file_mut().write_all(contents.as_bytes())?;
    if let Some(old) = old {
        draft.as_file().set_permissions(old.permissions())?;
    }
    draft.as_file().sync_all()?;
    draft.persist(&path)?;
    Ok(())
}
