//! `--output` and `--format`, for the commands that make a document.

use std::path::{Path, PathBuf};

use super::files::{self, Replacing};
use super::{Fatal, output};
use crate::logic::joined;

/// The forms that a document can take. The default is the one for terminals.
pub trait Format: clap::ValueEnum + Copy + Default + Send + Sync + 'static {
    /// The form that each extension of a file stands for.
    const EXTENSIONS: &[(&str, Self)];

    /// The form that the name of `path` asks for.
    fn of_path(path: &Path) -> Result<Self, String> {
        let extension = path.extension().unwrap_or_default();
        let known =
            (Self::EXTENSIONS.iter()).find(|(known, _)| extension.eq_ignore_ascii_case(known));
        known.map(|(_, format)| *format).ok_or_else(|| {
            let known = joined(Self::EXTENSIONS.iter().map(|(known, _)| known), ", .");
            format!("{} ends in none of .{known}", path.display())
        })
    }
}

#[derive(clap::Args)]
pub struct Destination<F: Format> {
    /// Write to this file, in the format of its extension
    #[arg(short, long, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    output: Option<PathBuf>,
    /// The format, whatever the extension [default: text]
    #[arg(long, value_enum)]
    format: Option<F>,
}

impl<F: Format> Destination<F> {
    /// The format that the flags ask for.
    pub fn format(&self) -> Result<F, String> {
        match (self.format, &self.output) {
            (None, Some(path)) => {
                F::of_path(path).map_err(|error| error + "; choose with --format")
            }
            (format, _) => Ok(format.unwrap_or_default()),
        }
    }

    /// Prints or writes `document`.
    pub fn deliver(&self, document: &str) -> Result<(), Fatal> {
        match &self.output {
            None => output::print(document),
            Some(path) => Ok(files::write(path, document, Replacing::NoInput)?),
        }
    }
}
