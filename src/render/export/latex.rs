//! A derivation in LaTeX.
//!
//! The tree of a real proof fits no page, so each step is an inference of its own, and the goals
//! that join them have numbers.

use super::outline::{Row, rows};
use super::tex::{math, text};
use super::{Steps, admission, helpers};
use crate::budget::Budget;
use crate::engine::{Entry, Transcript};
use crate::logic::{Judgement, joined};
use crate::tactic::Step;
use crate::wording::abridged;

const PREAMBLE: &str = include_str!("preamble.tex");

/// The most characters of a judgement. TeX cannot measure a much longer one.
const LONGEST_JUDGEMENT: usize = 1200;
/// The most characters above one line, so that an inference fits a page.
const LONGEST_PREMISES: usize = 2400;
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
    blocks.push(judgement(transcript.theorem.judgement()));
    let warning = admission(&transcript.theorem);
    blocks.extend(warning.map(|warning| format!(r"\textbf{{{}}}", text(&warning))));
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
    let lines = joined(lines.map(|line| text(line)), "\n");
    (!lines.is_empty()).then_some(lines)
}

fn formula(printed: &str) -> String {
    math(&abridged(printed, LONGEST_JUDGEMENT))
}

fn judgement(judgement: &Judgement) -> String {
    format!("${}$", formula(&judgement.to_string()))
}

fn row(row: &Row) -> String {
    let indentation = 2 * row.depth + if row.is_assertion { 2 } else { 1 };
    format!(r"\row{{{indentation}}}{{{}}}", formula(&row.text))
}

fn goal(transcript: &Transcript, position: usize) -> String {
    let claim = judgement(transcript.entries[position].step.goal.judgement());
    format!(r"\goal{{{}}}{{{claim}}}", position + 1)
}

fn premises(transcript: &Transcript, positions: &[usize]) -> String {
    let length = |position: &usize| {
        transcript.entries[*position]
            .step
            .goal
            .judgement()
            .to_string()
            .len()
    };
    if positions.len() > MOST_PREMISES
        || positions.iter().map(length).sum::<usize>() > LONGEST_PREMISES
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
