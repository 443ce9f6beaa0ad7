//! `silk export`: a theorem as an outline, a LaTeX document or a web page.

use std::path::PathBuf;

use super::destination::{Destination, Format};
use super::files::load_session;
use super::limit_options::LimitOptions;
use super::output::complain;
use super::{Exit, Fatal};
use crate::budget::Budget;
use crate::disk::{DiskLoader, read_source};
use crate::engine::{Absence, Library, Transcript};
use crate::render::export;
use crate::render::layout::WIDTH;

#[derive(clap::Args)]
pub struct Options {
    /// The script or theory that proves the theorem
    #[arg(value_hint = clap::ValueHint::FilePath)]
    file: PathBuf,
    /// The name of the theorem
    theorem: String,
    #[command(flatten)]
    destination: Destination<ExportFormat>,
    #[command(flatten)]
    limits: LimitOptions,
}

/// The forms of an exported theorem.
#[derive(Clone, Copy, Default, clap::ValueEnum)]
pub enum ExportFormat {
    /// The program with the assertion between each two actions
    #[default]
    Text,
    /// A derivation for pdflatex
    Latex,
    /// A page that steps through the proof
    Html,
}

impl Format for ExportFormat {
    const EXTENSIONS: &[(&str, Self)] = &[
        ("tex", Self::Latex),
        ("html", Self::Html),
        ("htm", Self::Html),
        ("txt", Self::Text),
    ];
}

impl ExportFormat {
    /// The theorem of `transcript` in this form.
    pub fn render(self, transcript: &Transcript, budget: &Budget) -> String {
        match self {
            ExportFormat::Text => export::outline(transcript, budget, WIDTH),
            ExportFormat::Latex => export::latex(transcript, budget),
            ExportFormat::Html => export::html(transcript, budget),
        }
    }
}

/// Exports the theorem. One that rests on `admit` is written, marked as such, and does not hold.
pub fn run(options: &Options) -> Result<Exit, Fatal> {
    let (format, limits) = (options.destination.format()?, options.limits.limits());
    let source = read_source(&options.file)?;
    let library = Library::new(&DiskLoader, limits.clone());
    let transcript = match Transcript::of(&library, &source, &options.theorem) {
        Ok(transcript) => transcript,
        Err(absence) => {
            // An error in the script is the likelier cause, and is told with its place.
            load_session(&options.file, &limits)?;
            complain(Fatal::new(&absence));
            return Ok(match absence {
                Absence::Unproved(_) => Exit::Fails,
                Absence::Unstated(_) => Exit::BadInput,
            });
        }
    };
    let document = format.render(&transcript, &limits.budget());
    options.destination.deliver(&document)?;
    if transcript.theorem.is_admitted() {
        complain(format_args!("theorem {} rests on `admit`", transcript.name));
        return Ok(Exit::Fails);
    }
    Ok(Exit::Holds)
}
