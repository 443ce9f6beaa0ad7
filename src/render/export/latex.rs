//! A derivation in LaTeX.
//!
//! The tree of a real proof fits no page, so each step is an inference of its own, and the goals
//! that join them have numbers.

use super::outline::{Row, rows};
use super::tex::{math, text};
use super::{Steps, admission, definitions, helpers, with_code};
use crate::budget::Budget;
use crate::engine::{Entry, Transcript};
use crate::logic::joined;
use crate::render::brief;
use crate::render::layout::laid_out;
use crate::tactic::Step;
use crate::wording::abridged;

const PREAMBLE: &str = include_str!("preamble.tex");

/// The most characters of a judgement. TeX cannot measure a much longer one.
const LONGEST_JUDGEMENT: usize = 1200;
/// The most actions of a goal.
const MOST_ACTIONS: usize = 24;
/// The characters of source text that fill the width of the page, and that of a goal.
const PAGE_COLUMNS: usize = 96;
const GOAL_COLUMNS: usize = 80;
/// The most lines of a goal, and of all the premises of an inference, so that it fits a page.
const TALLEST_GOAL: usize = 12;
const TALLEST_PREMISES: usize = 28;
/// The most premises that are written out above one line.
const MOST_PREMISES: usize = 12;
/// The most characters of a tactic beside a line.
const LONGEST_TACTIC: usize = 30;

/// A document with the statement, its outline and its derivation.
pub fn latex(transcript: &Transcript, budget: &Budget) -> String {
    let mut blocks = vec![format!(
        "{PREAMBLE}\n\\begin{{document}}\n\\section*{{Theorem {}}}",
        text(&transcript.name)
    )];
    blocks.extend(remark(&transcript.comments));
    let statement = abridged(transcript.theorem.judgement(), LONGEST_JUDGEMENT);
    blocks.push(display(lines(&statement, PAGE_COLUMNS), 1));
    let warning = admission(&transcript.theorem);
    blocks.extend(warning.map(|warning| format!(r"\textbf{{{}}}", text(&warning))));
    let definitions = definitions(transcript, PAGE_COLUMNS);
    blocks.extend((!definitions.is_empty()).then(|| r"\subsection*{Definitions}".into()));
    blocks.extend(definitions.iter().map(|source| definition(source)));
    if let Some(rows) = rows(transcript, budget) {
        blocks.push(r"\subsection*{Outline}".into());
        blocks.push(joined(rows.iter().map(row), "\n"));
    }
    blocks.push(r"\subsection*{Derivation}".into());
    blocks.push("Each goal above a line is derived further on, under the same number.".into());
    let steps = Steps::of(transcript);
    for (position, Entry { step, comments, .. }) in transcript.entries.iter().enumerate() {
        blocks.extend(remark(comments).map(|remark| format!(r"\bigskip {remark}\nopagebreak")));
        blocks.push(format!(
            "\\inference{{{}}}\n  {{{}}}\n  {{{}}}",
            premises(transcript, &steps.below(step)),
            goal(transcript, position),
            justification(step)
        ));
    }
    blocks.extend(remark(&transcript.last_comments));
    blocks.join("\n\n") + "\n\n\\end{document}\n"
}

fn remark(comments: &[String]) -> Option<String> {
    let lines = comments.iter().filter(|line| !line.is_empty());
    let lines = joined(
        lines.map(|line| with_code(line, text, [r"\texttt{", "}"])),
        "\n",
    );
    (!lines.is_empty()).then_some(lines)
}

/// The lines of `printed`, each with its indentation in ems.
fn lines(printed: &str, columns: usize) -> Vec<(f32, String)> {
    let line = |line: &str| {
        let spaces = line.len() - line.trim_start().len();
        (
            spaces as f32 / 2.0,
            math(&format!("{} ", line.trim_start())),
        )
    };
    laid_out(printed, 0, columns).lines().map(line).collect()
}

/// `lines` one below the other, `margin` ems further in.
fn display(lines: Vec<(f32, String)>, margin: usize) -> String {
    let row = |(indentation, line)| format!(r"\row{{{}}}{{{line}}}", margin as f32 + indentation);
    joined(lines.into_iter().map(row), "\n")
}

fn row(row: &Row) -> String {
    let margin = 2 * row.depth + if row.is_assertion { 2 } else { 1 };
    let columns = PAGE_COLUMNS
        .saturating_sub(2 * margin)
        .max(GOAL_COLUMNS / 2);
    display(
        lines(&abridged(&row.text, LONGEST_JUDGEMENT), columns),
        margin,
    )
}

fn definition(source: &str) -> String {
    let row = |line: &str| display(lines(line, usize::MAX), 1);
    joined(source.lines().map(row), "\n")
}

/// The judgement of a goal, as it is shown.
fn claim(transcript: &Transcript, position: usize) -> String {
    let judgement = transcript.entries[position].step.goal.judgement();
    abridged(
        &brief::judgement(judgement, MOST_ACTIONS),
        LONGEST_JUDGEMENT,
    )
}

fn goal(transcript: &Transcript, position: usize) -> String {
    let line = |(indentation, line)| format!(r"\hspace*{{{indentation}em}}${line}$");
    let claim = claim(transcript, position);
    let lines = lines(&claim, GOAL_COLUMNS);
    // TeX fills the lines of a goal that would be too tall.
    let claim = match lines.len() {
        2..=TALLEST_GOAL => format!(r"\lines{{{}}}", joined(lines.into_iter().map(line), r"\\")),
        _ => format!("${}$", math(&claim)),
    };
    format!(r"\goal{{{}}}{{{claim}}}", position + 1)
}

fn premises(transcript: &Transcript, positions: &[usize]) -> String {
    let height = |position: &usize| {
        let claim = claim(transcript, *position);
        (lines(&claim, GOAL_COLUMNS).len().min(TALLEST_GOAL)).max(claim.len() / GOAL_COLUMNS)
    };
    if positions.len() > MOST_PREMISES
        || positions.iter().map(height).sum::<usize>() > TALLEST_PREMISES
    {
        let numbers = joined(
            positions
                .iter()
                .map(|position| format!("({})", position + 1)),
            " ",
        );
        return format!(r"\parbox{{.7\linewidth}}{{\centering {numbers}}}");
    }
    joined(
        positions.iter().map(|position| goal(transcript, *position)),
        "\\\\\n  ",
    )
}

/// The tactic, without a formula that the goals show anyway, and what closed its side conditions.
fn justification(step: &Step) -> String {
    let tactic = step.tactic.split(['{', '/']).next().unwrap_or_default();
    let tactic = text(&abridged(tactic, LONGEST_TACTIC)).replace(r"\_", r"\_\allowbreak{}");
    let helpers = helpers(step).map(|helpers| format!(r"\\\relax {}", text(&helpers)));
    format!(
        r"\textsf{{\bfseries {tactic}}}{}",
        helpers.unwrap_or_default()
    )
}
