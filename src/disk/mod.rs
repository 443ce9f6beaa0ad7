//! Reading scripts and their imports from files, for the library and the command line alike.

pub mod inputs;
mod loader;

use std::path::Path;

use crate::syntax::Source;
use crate::text::encoding;
use crate::text::file::{MAX_CERTIFICATE_BYTES, read_file};
pub use loader::DiskLoader;

/// The size of the largest input file.
pub const MAX_FILE_BYTES: usize = 64 << 20;

/// Reads and decodes any input file.
pub fn read_source(path: &Path) -> Result<Source, String> {
    let text = encoding::normalized(&read_verbatim(path)?);
    Ok(Source::new(path.display().to_string(), text))
}

/// The text of a file, with each character where an editor shows it.
pub fn read_verbatim(path: &Path) -> Result<String, String> {
    inputs::note(path);
    read_file(path, MAX_FILE_BYTES, encoding::verbatim)
}

/// The text of a file that is about to be written, and so is no input.
pub fn peek(path: &Path) -> Result<String, String> {
    read_file(path, MAX_CERTIFICATE_BYTES, encoding::decode)
}
