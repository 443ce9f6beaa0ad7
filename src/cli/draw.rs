//! `silk draw`: a picture of a configuration, a theorem or a counterexample.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::destination::{Destination, Format};
use super::files::load_session;
use super::limit_options::LimitOptions;
use super::output::offered;
use super::run::read_configuration;
use super::{Exit, Fatal};
use crate::budget::Budget;
use crate::disk::{DiskLoader, read_source};
use crate::engine::{Library, Limits, Replay, Report, Session};
use crate::kernel::Theorem;
use crate::model::Configuration;
use crate::render::picture::{Excerpt, Picture};
use crate::render::report::describe;
use crate::syntax::{Source, did_you_mean};
use crate::teach::Outline;
use crate::wording::abridged;

/// The most characters of a statement that stand above its picture.
const TITLE_LENGTH: usize = 200;

#[derive(clap::Args)]
pub struct Options {
    /// A script, or a configuration in a `.ron` file
    #[arg(value_hint = clap::ValueHint::FilePath)]
    file: PathBuf,
    /// In a script: a theorem, the line of a statement, or a `.ron` file that uses its declarations
    what: Option<String>,
    /// Draw a theorem with the assertion before each action
    #[arg(long)]
    outline: bool,
    /// Draw every node, component and interaction, however many there are
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    destination: Destination<PictureFormat>,
    #[command(flatten)]
    limits: LimitOptions,
}

/// The forms of a picture.
#[derive(Clone, Copy, Default, clap::ValueEnum)]
pub enum PictureFormat {
    /// A drawing for terminals
    #[default]
    Text,
    /// An image
    Svg,
    /// Input for Graphviz
    Dot,
}

impl Format for PictureFormat {
    const EXTENSIONS: &[(&str, Self)] = &[
        ("svg", Self::Svg),
        ("dot", Self::Dot),
        ("gv", Self::Dot),
        ("txt", Self::Text),
    ];
}

impl PictureFormat {
    /// `picture` in this form.
    pub fn render(self, picture: &Picture) -> String {
        match self {
            PictureFormat::Text => picture.text(),
            PictureFormat::Svg => picture.svg(),
            PictureFormat::Dot => picture.dot(),
        }
    }
}

/// Draws the picture. That is a success even if it shows a counterexample.
pub fn run(options: &Options) -> Result<Exit, Fatal> {
    let (format, limits) = (options.destination.format()?, options.limits.limits());
    let picture = match options.what.as_deref() {
        None if is_configuration(&options.file) => {
            let source = read_source(&options.file)?;
            let scope = Configuration::implied_scope(source.text());
            Picture::of_configuration(&read_configuration(&source, &scope)?, &scope)
        }
        Some(_) if is_configuration(&options.file) => {
            return Err(Fatal::new(
                "the script goes first: `silk draw SCRIPT FILE.ron`",
            ));
        }
        Some(path) if is_configuration(path.as_ref()) => {
            let session = load_session(&options.file, &limits)?;
            let configuration = read_configuration(&read_source(path.as_ref())?, session.scope())?;
            Picture::of_configuration(&configuration, session.scope())
        }
        what => statement(options, what, &limits)?,
    };
    let picture = if options.all {
        picture.in_full()
    } else {
        picture
    };
    options.destination.deliver(&format.render(&picture))?;
    Ok(Exit::Holds)
}

/// Whether `path` is named like a RON file.
pub fn is_configuration(path: &Path) -> bool {
    (path.extension()).is_some_and(|extension| extension.eq_ignore_ascii_case("ron"))
}

/// The picture of the statement that `what` names, or of the only one that has a picture.
fn statement(options: &Options, what: Option<&str>, limits: &Limits) -> Result<Picture, Fatal> {
    let source = Arc::new(read_source(&options.file)?);
    let library = Library::new(&DiskLoader, limits.clone());
    let mut replay = Replay::new(&library, &source);
    let (mut subjects, mut wanted) = (Vec::new(), None);
    for report in replay.by_ref() {
        Fatal::on_errors(std::slice::from_ref(&report))?;
        if report.is_listed() && Arc::ptr_eq(&report.source, &source) {
            if what.is_some_and(|what| is_called(&report, what)) {
                wanted = Some(report);
                break;
            }
            subjects.extend(
                (report.evidence.is_some()
                    || report.theorem.is_some()
                    || report.run.is_some()
                    || report.plan.is_some())
                .then_some(report),
            );
        }
    }
    let (session, budget) = (replay.into_session(), limits.budget());
    let draw = |name: Option<&str>, proved: &Theorem| {
        theorem(&session, name, proved, options.outline, &budget).map_err(Fatal::from)
    };
    let report = match (wanted, what, &subjects[..]) {
        (Some(report), ..) => report,
        (_, None, [only]) => only.clone(),
        (_, Some(name), _) if let Some(imported) = session.theorem(name) => {
            return draw(Some(name), imported);
        }
        _ => return Err(Fatal::new(no_subject(&source, what, &subjects))),
    };
    match (&report.evidence, &report.theorem) {
        _ if let Some(run) = &report.run => Ok(Picture::of_run(run, Excerpt::PAGE)
            .titled(abridged(report.span.of(source.text()), TITLE_LENGTH))),
        _ if let Some(plan) = &report.plan => Ok(Picture::of_plan(plan, Excerpt::PAGE)),
        (Some(evidence), _) => Ok(Picture::of_evidence(evidence, Excerpt::PAGE, &budget)),
        (_, Some(proved)) => draw(report.name.as_deref(), proved),
        _ => Err(Fatal::new(format!(
            "the statement has no theorem, model or counterexample to draw\n{}",
            describe(&report).trim_end()
        ))),
    }
}

/// Whether `what` is the name of the statement of `report`, or one of its lines.
fn is_called(report: &Report, what: &str) -> bool {
    let lines = report.line()..=report.source.line(report.span.end);
    report.name.as_deref() == Some(what) || what.parse().is_ok_and(|line| lines.contains(&line))
}

fn no_subject(source: &Source, what: Option<&str>, subjects: &[Report]) -> String {
    let name = |report: &Report| {
        (report.name.as_ref()).map_or_else(|| report.line().to_string(), ToString::to_string)
    };
    let names: Vec<String> = subjects.iter().map(name).collect();
    if names.is_empty() {
        return format!(
            "{} has no theorem, model or counterexample to draw",
            source.name()
        );
    }
    let choice = format!("choose a theorem or a line: {}", offered(&names));
    let Some(what) = what else { return choice };
    let theorems = subjects.iter().filter_map(|report| report.name.as_deref());
    let advice = did_you_mean(what, theorems).unwrap_or(choice);
    format!(
        "{} has nothing to draw at `{what}`; {advice}",
        source.name()
    )
}

/// The two sides of `theorem`, or all the assertions of its outline.
pub fn theorem(
    session: &Session,
    name: Option<&str>,
    theorem: &Theorem,
    is_outline: bool,
    budget: &Budget,
) -> Result<Picture, String> {
    let picture = if is_outline {
        let outline = Outline::of(session.context(budget), theorem);
        let outline = outline.ok_or("an entailment has no program to outline")?;
        Picture::of_outline(&outline, session.scope(), Excerpt::PAGE)
    } else {
        Picture::of_goal(theorem.judgement(), session.scope())
    };
    let title = name.map_or("valid".to_owned(), |name| format!("theorem {name}"));
    Ok(picture.titled(if theorem.is_admitted() {
        title + " (admitted)"
    } else {
        title
    }))
}
