//! `silk recheck`, and the certificates that `silk check` writes for it.

use std::path::{Path, PathBuf};

use super::files::{self, Replacing};
use super::limit_options::LimitOptions;
use super::{Exit, Fatal, output};
use crate::certificate::{Proved, Rejection, Tally};
use crate::certify;
use crate::disk::peek;
use crate::engine::Report;

#[derive(clap::Args)]
pub struct Options {
    /// Certificates, as `silk check --certificate` writes them
    #[arg(required = true, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    limits: LimitOptions,
}

/// Replays the certificates in the kernel, and prints what they prove.
pub fn run(options: &Options) -> Result<Exit, Fatal> {
    let limits = options.limits.limits();
    let mut tally = Tally::default();
    for file in &options.files {
        match tally.add(file, Some(certify::MIGRATIONS), &|| limits.budget()) {
            Ok(print) => output::print(print)?,
            Err(Rejection::Unreadable(reason)) => return Err(Fatal::new(reason)),
            Err(Rejection::Refused(reason)) => {
                output::complain(Fatal::new(reason));
                return Ok(Exit::Fails);
            }
        }
    }
    output::print_line(&tally)?;
    Ok(Exit::holds_if(tally.admitted == 0))
}

/// The theorems of the scripts that `silk check` replays.
#[derive(Default)]
pub struct Collector(Vec<Proved>);

impl Collector {
    /// Takes the theorem of `report`, and its proofs of safety.
    pub fn add(&mut self, report: &Report) {
        if let Some(theorem) = &report.theorem {
            let name = (report.name.as_ref())
                .map_or_else(|| format!("line {}", report.line()), ToString::to_string);
            self.script(report, theorem.links())
                .theorems
                .push((name, theorem.clone()));
        }
        for proof in &report.safety_proofs {
            self.script(report, proof.proof().links)
                .safety
                .push(proof.clone());
        }
    }

    /// The entry for the script of `report`, which is the last or a new one.
    fn script(&mut self, report: &Report, links: usize) -> &mut Proved {
        let source = report.source.name();
        if (self.0.last()).is_none_or(|last| last.source != source || last.links != links) {
            self.0.push(Proved {
                source: source.into(),
                links,
                theorems: Vec::new(),
                safety: Vec::new(),
            });
        }
        let last = self.0.len() - 1;
        &mut self.0[last]
    }

    /// Writes their certificate to `path`, unless that holds something else. If the scripts could
    /// not all be read, an earlier certificate is worth more, and none is better than an empty one.
    pub fn write(&self, path: &Path, is_all_read: bool) -> Result<(), String> {
        let old = path.is_file().then(|| peek(path));
        let old = old.filter(|old| !old.as_ref().is_ok_and(|text| text.trim().is_empty()));
        if (old.as_ref()).is_some_and(|old| !old.as_deref().is_ok_and(certify::is_certificate)) {
            return Err(format!(
                "{} is no certificate, so it is not overwritten",
                path.display()
            ));
        } else if !is_all_read && (old.is_some() || self.0.is_empty()) {
            return Err(format!(
                "{} is not written, as some input has errors",
                path.display()
            ));
        }
        files::write(
            path,
            &certify::write(&self.0).map_err(|error| error.to_string())?,
            Replacing::NoInput,
        )
    }
}
