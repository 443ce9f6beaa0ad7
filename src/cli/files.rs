//! Reading text as people save it, and writing files without ever leaving half of one.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use unicode_normalization::UnicodeNormalization;

use crate::syntax::Source;

/// The size of the largest input file.
pub const MAX_FILE_BYTES: usize = 64 << 20;

/// How much of a text is searched for signs of UTF-16.
const SAMPLE_BYTES: usize = 1024;

/// Why input of more than [`MAX_FILE_BYTES`] is refused.
pub fn too_large() -> String {
    format!(
        "it is larger than the limit of {} MiB",
        MAX_FILE_BYTES >> 20
    )
}

/// The folder for the REPL's history and other files that outlive a session. It may not exist yet.
pub fn state_folder() -> Option<PathBuf> {
    let chosen = std::env::var_os("XDG_STATE_HOME")
        .map(PathBuf::from)
        .filter(|folder| folder.is_absolute());
    let base = chosen.or_else(|| Some(std::env::home_dir()?.join(".local").join("state")))?;
    Some(base.join("silk"))
}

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
fn read_text(input: impl Read) -> Result<String, String> {
    let mut bytes = Vec::new();
    let read = input
        .take(MAX_FILE_BYTES as u64 + 1)
        .read_to_end(&mut bytes);
    if read.map_err(|error| reason(&error))? > MAX_FILE_BYTES {
        return Err(too_large());
    }
    decode(&bytes)
}

/// The text of `bytes`, [`normalized`].
pub fn decode(bytes: &[u8]) -> Result<String, String> {
    let (encoding, mark) = encoding_of(bytes);
    let text = if encoding == UTF_8 {
        patched_utf8(&bytes[mark..]).into()
    } else {
        let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]);
        text.ok_or_else(|| format!("it starts as {} but does not go on so", encoding.name()))?
    };
    if text.contains('\0') {
        return Err("it is not text in UTF-8, UTF-16 or Windows-1252".to_owned());
    }
    Ok(normalized(&text))
}

/// `text` with `\n` for line breaks, plain spaces and composed accents.
pub fn normalized(text: &str) -> String {
    // Old Windows tools end a file with Ctrl-Z.
    let text = text
        .trim_end_matches('\u{1a}')
        .replace("\r\n", "\n")
        .replace('\r', "\n");
    if text.is_ascii() {
        return text;
    }
    let is_odd_space = |letter: char| letter.is_whitespace() && !letter.is_ascii();
    text.replace(is_odd_space, " ").nfc().collect()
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
        _ if is_mostly_utf8(bytes) => UTF_8,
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
