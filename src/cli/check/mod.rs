//! `silk check`

mod format;
mod junit;
mod parallel;
mod progress;
mod tally;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use indicatif::ProgressBar;

use super::counterexamples::save_in_folder;
use super::limit_options::StatementOptions;
use super::recheck::Collector;
use super::{Exit, Fatal, output, scripts};
use crate::disk::{DiskLoader, read_source};
use crate::engine::{Kind, Library, Loader, Replay, Report, Status};
use crate::syntax::{Source, Span};
use format::{Format, Printer};
use tally::Tally;

#[derive(clap::Args)]
pub struct Options {
    /// Scripts, and folders to search for .proof and .theory files
    #[arg(required = true, value_name = "PATH", value_hint = clap::ValueHint::AnyPath)]
    paths: Vec<PathBuf>,
    /// The form of the output
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    /// How many files to replay at once [default: the number of processors]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// List the statements that hold, too
    #[arg(short, long)]
    verbose: bool,
    /// List the N slowest statements on standard error
    #[arg(long, value_name = "N", default_value_t = 0, hide_default_value = true)]
    slowest: usize,
    /// Save each model and counterexample in this folder, as a RON configuration
    #[arg(long, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    save_counterexamples: Option<PathBuf>,
    /// Write the derivations of all that is proved to this file, for `silk recheck`
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    certificate: Option<PathBuf>,
    #[command(flatten)]
    limits: StatementOptions,
}

/// Replays the scripts and prints what came of them, in the order of the arguments.
pub fn run(options: &Options) -> Result<Exit, Fatal> {
    let scripts = scripts::find(&options.paths);
    let library = Library::new(&DiskLoader, options.limits.limits());
    let jobs = options
        .jobs
        .or_else(|| std::thread::available_parallelism().ok());
    let bar = progress::bar(scripts.len());
    let mut printer = Printer::new(options.format, options.verbose);
    let mut tally = Tally::new(scripts.len(), options.slowest);
    let mut counterexamples = Vec::new();
    let mut certified = Collector::default();
    let outcome = parallel::in_order(
        &scripts,
        jobs.map_or(1, NonZeroUsize::get),
        |script, emit| replay(script, &library, &bar, emit),
        |report| {
            if report.is_listed() {
                tally.count(&report);
            }
            if options.certificate.is_some() {
                certified.add(&report);
            }
            if options.save_counterexamples.is_some() && report.evidence.is_some() {
                counterexamples.push(report.clone());
            }
            match printer.entry(&report) {
                Some(text) => bar.suspend(|| output::print(text)),
                None => Ok(()),
            }
        },
    );
    bar.finish_and_clear();
    outcome?;
    output::print(printer.ending(&tally))?;
    // Only now are all the inputs known.
    if let Some(folder) = &options.save_counterexamples {
        save_in_folder(folder, &counterexamples)?;
    }
    if let Some(path) = &options.certificate {
        certified.write(path, tally.worst() != Status::Error)?;
    }
    if options.slowest > 0 {
        output::complain(tally.slowest());
    }
    Ok(tally.worst().into())
}

/// Hands each report of a script to `emit`, until that returns false.
fn replay(
    script: &scripts::Script,
    library: &Library<'_>,
    bar: &ProgressBar,
    emit: &mut dyn FnMut(Report) -> bool,
) {
    let name = script.path.display().to_string();
    let source = match &script.problem {
        Some(problem) => Err(problem.clone()),
        None if is_importable(&script.path, &name)
            && let Ok(module) = library.check(&name)
            && !module.reports.is_empty() =>
        {
            module.reports.iter().cloned().all(emit);
            return bar.inc(progress::FILE);
        }
        None => read_script(&script.path).map(Arc::new),
    };
    let mut done = 0;
    match source {
        Ok(source) => {
            for report in Replay::new(library, &source).filter(Report::has_news) {
                if Arc::ptr_eq(&report.source, &source) {
                    let share =
                        progress::FILE * report.span.end as u64 / source.text().len().max(1) as u64;
                    if share > done {
                        bar.inc(share - done);
                        done = share;
                    }
                }
                if !emit(report) {
                    return;
                }
            }
        }
        Err(message) => {
            let blank = Arc::new(Source::new(name, ""));
            let report = Report::new(Kind::Error, &blank, Span::default());
            emit(report.with_reason(Status::Error, message));
        }
    }
    bar.inc(progress::FILE.saturating_sub(done));
}

/// The text of a script. A blank file is more likely a failed save than a script, so it is no pass.
fn read_script(path: &Path) -> Result<Source, String> {
    let source = read_source(path)?;
    if source.text().trim().is_empty() {
        return Err(format!("{} is empty", path.display()));
    }
    Ok(source)
}

/// Whether this is a theory that imports know by the same name, so that one check serves both.
fn is_importable(path: &Path, name: &str) -> bool {
    path.extension()
        .is_some_and(|extension| extension == "theory")
        && DiskLoader
            .locate("", name)
            .is_ok_and(|located| located == name)
}
