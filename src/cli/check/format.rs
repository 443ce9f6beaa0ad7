//! The forms in which `silk check` prints its reports.

use std::path::{MAIN_SEPARATOR, Path};

use serde::Serialize;

use super::junit::Junit;
use super::tally::Tally;
use crate::engine::{Answer, Report, Status};
use crate::order::TreeSet;
use crate::render::report::{describe, details, own_procedures, title, warnings};

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// For people
    Text,
    /// One JSON object a line
    Json,
    /// JUnit XML
    Junit,
    /// Annotations for GitHub Actions
    Github,
}

/// Turns reports into output.
pub struct Printer {
    format: Format,
    is_verbose: bool,
    junit: Junit,
    /// The annotations so far. A theory's faults come again with each file that imports it.
    annotated: TreeSet<String>,
}

impl Printer {
    /// A printer that has seen no report.
    pub fn new(format: Format, is_verbose: bool) -> Printer {
        if format != Format::Text {
            colored::control::set_override(false);
        }
        Printer {
            format,
            is_verbose,
            junit: Junit::default(),
            annotated: TreeSet::new(),
        }
    }

    /// What to print now for `report`, if anything.
    pub fn entry(&mut self, report: &Report) -> Option<String> {
        let is_asked_for = report.kind.asks_for_result()
            || !report.sizes.is_empty()
            || report.sizes_from.is_some();
        let is_notable = report.status != Status::Ok || !report.warnings.is_empty();
        match self.format {
            // A declaration has no record, so only people get to see its warnings.
            Format::Text if !report.is_listed() => Some(warnings(report)),
            Format::Json | Format::Junit if !report.is_listed() => None,
            Format::Text => {
                (self.is_verbose || is_asked_for || is_notable).then(|| describe(report))
            }
            Format::Json => serde_json::to_string(&Record::of(report))
                .ok()
                .map(|line| line + "\n"),
            Format::Github => is_notable.then(|| {
                let all = annotations(report).into_iter();
                all.filter(|line| self.annotated.insert(line.clone()))
                    .collect()
            }),
            Format::Junit => {
                self.junit.add(report);
                None
            }
        }
    }

    /// What to print after the last report.
    pub fn ending(&self, tally: &Tally) -> String {
        match self.format {
            Format::Text | Format::Github => format!("{tally}\n"),
            Format::Json => String::new(),
            Format::Junit => self.junit.to_string(),
        }
    }
}

/// One line of JSON. It has no time in it, so that two runs give the same bytes.
#[derive(Serialize)]
struct Record<'a> {
    file: &'a str,
    line: usize,
    column: usize,
    kind: &'static str,
    name: Option<&'a str>,
    status: &'static str,
    verdict: Option<&'static str>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    sizes: &'a [usize],
    #[serde(skip_serializing_if = "Option::is_none")]
    sizes_from: Option<usize>,
    #[serde(skip_serializing_if = "TreeSet::is_empty")]
    procedures: TreeSet<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    message: Option<String>,
    #[serde(skip_serializing_if = "String::is_empty")]
    details: String,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<String>,
}

impl Record<'_> {
    fn of(report: &Report) -> Record<'_> {
        Record {
            file: report.source.name(),
            line: report.line(),
            column: report.source.column(report.position()),
            kind: report.kind.word(),
            name: report.name.as_deref(),
            status: report.status.word(),
            verdict: report.answer.map(Answer::word),
            sizes: &report.sizes,
            sizes_from: report.sizes_from,
            procedures: report
                .theorem
                .as_ref()
                .map(own_procedures)
                .unwrap_or_default(),
            message: report.problem.as_ref().map(ToString::to_string),
            details: details(report).trim_end().to_owned(),
            warnings: report.warnings.iter().map(ToString::to_string).collect(),
        }
    }
}

/// The workflow commands that put the problem and the warnings beside their lines.
fn annotations(report: &Report) -> Vec<String> {
    let data = |text: &str| {
        text.replace('%', "%25")
            .replace('\r', "%0D")
            .replace('\n', "%0A")
    };
    let property = |text: &str| data(text).replace(':', "%3A").replace(',', "%2C");
    let problems = report
        .problem
        .iter()
        .map(|problem| ("error", problem, details(report)));
    let warnings = report
        .warnings
        .iter()
        .map(|warning| ("warning", warning, String::new()));
    let commands = problems
        .chain(warnings)
        .map(|(level, diagnostic, details)| {
            let (source, start) = (&report.source, diagnostic.span.start);
            format!(
                "::{level} file={},line={},col={},title={}::{}\n",
                property(&from_here(source.name())),
                source.line(start),
                source.column(start),
                property(&title(report)),
                data(format!("{diagnostic}\n{details}").trim_end()),
            )
        });
    commands.collect()
}

/// The path of `file` as GitHub knows it: from the working directory if it lies there, and with no detour.
fn from_here(file: &str) -> String {
    let here = std::fs::canonicalize(".").unwrap_or_default();
    let real = std::fs::canonicalize(file).unwrap_or_else(|_| file.into());
    let path =
        (real.strip_prefix(here)).unwrap_or_else(|_| Path::new(file.trim_start_matches("./")));
    path.display().to_string().replace(MAIN_SEPARATOR, "/")
}
