//! JUnit XML: a suite for each file, and a case for each statement.

use std::fmt;
use std::path::PathBuf;

use crate::engine::{Report, Status};
use crate::order::{TreeMap, TreeSet};
use crate::render::report::{describe, title};
use crate::render::typeset::escaped;

/// The document so far.
#[derive(Default)]
pub struct Junit {
    suites: Vec<Suite>,
    /// The suite of each file, by its real path.
    places: TreeMap<PathBuf, usize>,
}

#[derive(Default)]
struct Suite {
    file: String,
    /// The place, title and problem of each case. A theory's faults come again with each importer.
    seen: TreeSet<(usize, String, Option<String>)>,
    /// How many cases would have each name. Readers of the format take those for one case.
    names: TreeMap<String, usize>,
    statuses: Vec<Status>,
    cases: String,
}

impl Junit {
    /// Adds a case.
    pub fn add(&mut self, report: &Report) {
        let file = report.source.name();
        let real = std::fs::canonicalize(file).unwrap_or_else(|_| file.into());
        let place = *self.places.entry(real).or_insert_with(|| {
            self.suites.push(Suite {
                file: escaped(file),
                ..Suite::default()
            });
            self.suites.len() - 1
        });
        let (suite, line) = (&mut self.suites[place], report.line());
        let message = report.problem.as_ref().map(ToString::to_string);
        if !suite
            .seen
            .insert((report.position(), title(report), message))
        {
            return;
        }
        let name = match report.name {
            Some(_) => title(report),
            None => format!("{} at line {line}", title(report)),
        };
        let count = suite.names.entry(name.clone()).or_default();
        *count += 1;
        let name = if *count == 1 {
            name
        } else {
            format!("{name} ({count})")
        };
        suite.statuses.push(report.status);
        suite.cases += &case(report, &escaped(&name), &suite.file);
    }
}

fn case(report: &Report, name: &str, file: &str) -> String {
    let (line, seconds) = (report.line(), report.elapsed.as_secs_f64());
    let head = format!(
        r#"    <testcase name="{name}" classname="{file}" file="{file}" line="{line}" time="{seconds:.3}""#
    );
    let Some(problem) = &report.problem else {
        return format!("{head}/>\n");
    };
    let element = if report.status == Status::Error {
        "error"
    } else {
        "failure"
    };
    format!(
        "{head}>\n      <{element} type=\"{}\" message=\"{}\">{}</{element}>\n    </testcase>\n",
        report.status.word(),
        escaped(&problem.to_string()),
        escaped(&describe(report)),
    )
}

fn counts<'a>(statuses: impl Iterator<Item = &'a Status> + Clone) -> String {
    let count = |wanted| statuses.clone().filter(|status| **status == wanted).count();
    let (tests, errors) = (statuses.clone().count(), count(Status::Error));
    let failures = tests - errors - count(Status::Ok);
    format!(r#"tests="{tests}" failures="{failures}" errors="{errors}""#)
}

impl fmt::Display for Junit {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let all = self.suites.iter().flat_map(|suite| &suite.statuses);
        writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
        writeln!(out, r#"<testsuites name="silk" {}>"#, counts(all))?;
        for suite in &self.suites {
            let (file, counts) = (&suite.file, counts(suite.statuses.iter()));
            writeln!(out, r#"  <testsuite name="{file}" {counts}>"#)?;
            writeln!(out, "{}  </testsuite>", suite.cases)?;
        }
        writeln!(out, "</testsuites>")
    }
}
