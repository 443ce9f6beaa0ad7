//! JUnit XML: a suite for each file, and a case for each statement.

use std::fmt;

use crate::engine::{Report, Status};
use crate::render::report::{describe, title};
use crate::render::typeset::escaped;

/// The document so far.
#[derive(Default)]
pub struct Junit {
    suites: Vec<Suite>,
}

struct Suite {
    file: String,
    statuses: Vec<Status>,
    cases: String,
}

impl Junit {
    /// Adds a case.
    pub fn add(&mut self, report: &Report) {
        let file = escaped(report.source.name());
        let case = case(report, &file);
        match self
            .suites
            .iter_mut()
            .rev()
            .find(|suite| suite.file == file)
        {
            Some(suite) => {
                suite.statuses.push(report.status);
                suite.cases.push_str(&case);
            }
            None => self.suites.push(Suite {
                file,
                statuses: vec![report.status],
                cases: case,
            }),
        }
    }
}

fn case(report: &Report, file: &str) -> String {
    let (line, seconds) = (report.line(), report.elapsed.as_secs_f64());
    let name = match report.name {
        Some(_) => escaped(&title(report)),
        None => format!("{} at line {line}", title(report)),
    };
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
        for Suite {
            file,
            statuses,
            cases,
        } in &self.suites
        {
            writeln!(
                out,
                r#"  <testsuite name="{file}" {}>"#,
                counts(statuses.iter())
            )?;
            writeln!(out, "{cases}  </testsuite>")?;
        }
        writeln!(out, "</testsuites>")
    }
}
