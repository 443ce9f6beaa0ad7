//! What came of a statement, as text.

use annotate_snippets::Level;
use colored::Colorize;
use rustc_hash::FxHashSet;

use super::{diagnostic, layout};
use crate::engine::{Answer, Kind, Report, Status};
use crate::kernel::{Rule, Theorem};
use crate::logic::joined;
use crate::order::TreeSet;
use crate::syntax::Diagnostic;

/// `text` in the colour of `status`.
pub fn coloured(status: Status, text: &str) -> String {
    match status {
        Status::Ok => text.green(),
        Status::Admitted | Status::Unknown => text.yellow(),
        Status::Failed | Status::Error => text.red(),
    }
    .bold()
    .to_string()
}

/// "theorem splice", "expect", and so on.
pub fn title(report: &Report) -> String {
    match &report.name {
        Some(name) => format!("theorem {name}"),
        None => report.kind.word().to_owned(),
    }
}

/// The whole report, with its place, ending in a line break.
pub fn describe(report: &Report) -> String {
    describe_after(&format!("{}: ", report.place()), report)
}

/// The whole report. If it has no problem, and so shows no source line, it starts with `place`.
pub fn describe_after(place: &str, report: &Report) -> String {
    let head = match &report.problem {
        Some(problem) => headline(report, problem) + "\n",
        None => format!("{place}{}\n", success(report)),
    };
    let gap = if report.problem.is_some() { "\n" } else { "" };
    warnings(report) + &head + &indented(&details(report)) + gap
}

/// The warnings of a report, each with its source line.
pub fn warnings(report: &Report) -> String {
    let describe = |warning| diagnostic::labelled(Level::WARNING, &report.source, warning) + "\n";
    report.warnings.iter().map(describe).collect()
}

fn headline(report: &Report, problem: &Diagnostic) -> String {
    let message = match report.kind {
        Kind::Theorem => format!("{}: {}", title(report), problem.message),
        _ => problem.message.clone(),
    };
    if report.source.text().is_empty() {
        return format!(
            "{}: {message}",
            coloured(report.status, report.status.word())
        );
    }
    let level = if report.status >= Status::Failed {
        Level::ERROR
    } else {
        Level::WARNING
    };
    diagnostic::labelled(
        level.with_name(report.status.word()),
        &report.source,
        &Diagnostic {
            message,
            ..problem.clone()
        },
    )
}

/// What came of a statement, in one line.
pub fn outcome(report: &Report) -> String {
    match &report.problem {
        Some(problem) => format!("{}: {problem}", report.status.word()),
        None => success(report),
    }
}

fn success(report: &Report) -> String {
    let outcome = match (report.kind, report.answer) {
        (Kind::Theorem, _) => format!("{} {}", title(report), coloured(Status::Ok, "proved")),
        (Kind::Expect, Some(answer)) => {
            format!("{}, as expected", coloured(Status::Ok, answer.word()))
        }
        (_, Some(answer)) => answer.word().bold().to_string(),
        (Kind::Wp, _) if report.is_approximate => "a precondition, perhaps not the weakest".into(),
        (Kind::Sp, _) if report.is_approximate => {
            "a postcondition, perhaps not the strongest".into()
        }
        (Kind::Wp, _) => "weakest precondition".to_owned(),
        _ if let Some(plan) = &report.plan => plan.summary(),
        (Kind::Infer, _) => "inferred and proved".to_owned(),
        (Kind::Sp, _) => "strongest postcondition".to_owned(),
        (_, None) => title(report),
    };
    match report.theorem.as_ref().map(own_procedures) {
        Some(procedures) if !procedures.is_empty() => {
            format!("{outcome} ({})", joined(procedures, ", "))
        }
        _ => outcome,
    }
}

/// The procedures that closed the side conditions of a proof, without those of its lemmas.
pub fn own_procedures(theorem: &Theorem) -> TreeSet<&'static str> {
    let (mut procedures, mut seen) = (TreeSet::new(), FxHashSet::default());
    let mut pending = vec![theorem];
    while let Some(step) = pending.pop() {
        procedures.extend(step.procedure());
        let is_own = |premise: &&Theorem| !matches!(premise.rule(), Rule::Name(_));
        pending.extend(
            step.premises()
                .iter()
                .filter(is_own)
                .filter(|premise| seen.insert(premise.identity())),
        );
    }
    procedures
}

/// The notes and the evidence of a report, each line with its line break.
pub fn details(report: &Report) -> String {
    let note = |note: &String| match report.kind {
        Kind::Infer if report.problem.is_none() => {
            layout::formatted(note, layout::WIDTH).unwrap_or_else(|_| format!("{note}\n"))
        }
        _ => format!("{note}\n"),
    };
    let mut text: String = report.notes.iter().map(note).collect();
    if (report.kind, report.status) != (Kind::Expect, Status::Ok) {
        text += &evidence(report);
    }
    text
}

/// The model or the counterexample of `report` under its heading, or nothing if it has neither.
pub fn evidence(report: &Report) -> String {
    let Some(found) = &report.evidence else {
        return String::new();
    };
    let heading = match report.answer {
        Some(Answer::Sat) => "model",
        _ => "counterexample",
    };
    let state = indented(&found.counterexample.to_string());
    format!("{heading}:\n{state}")
}

/// Each line of `text` two columns further in, with its line break.
pub fn indented(text: &str) -> String {
    text.lines().map(|line| format!("  {line}\n")).collect()
}
