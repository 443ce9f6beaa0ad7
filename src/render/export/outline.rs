//! Proof outlines as text.

use super::{Steps, admission};
use crate::budget::Budget;
use crate::engine::Transcript;
use crate::logic::{Action, Formula};
use crate::render::brief;
use crate::render::layout::laid_out;
use crate::teach::{Line, Outline};

/// The deepest nesting that indentation shows.
const MAX_DEPTH: usize = 16;

/// A line of an outline, in the syntax of scripts.
pub struct Row {
    /// The number of blocks around it.
    pub depth: usize,
    /// The assertion with its braces, or the piece of program.
    pub text: String,
    /// Which of the two it is.
    pub is_assertion: bool,
}

/// The program with the assertion between each two actions. An entailment has its tree of goals.
pub fn outline(transcript: &Transcript, budget: &Budget, width: usize) -> String {
    let comments = transcript.comments.iter().cloned();
    let mut lines: Vec<String> = (comments.chain(admission(&transcript.theorem)))
        .map(|comment| format!("// {comment}"))
        .collect();
    lines.push(format!("theorem {}:", transcript.name));
    match rows(transcript, budget) {
        Some(rows) => lines.extend(rows.iter().map(|row| row_lines(row, width))),
        None => lines.extend(goal_tree(transcript, width)),
    }
    lines.join("\n") + "\n"
}

/// The rows of the outline, unless the theorem is an entailment.
pub fn rows(transcript: &Transcript, budget: &Budget) -> Option<Vec<Row>> {
    let outline = Outline::of(transcript.session.context(budget), &transcript.theorem)?;
    let row = |(depth, line): (usize, Line<'_>)| Row {
        depth: depth.min(MAX_DEPTH),
        is_assertion: matches!(line, Line::Assertion(_)),
        text: match line {
            Line::Assertion(assertion) => braced(assertion),
            Line::Action(Action::If(guard, ..)) => format!("if {guard} then"),
            Line::Action(Action::AtomicBlock(_)) => "atomic".into(),
            Line::Loop(Action::While(guard, ..), invariant) => {
                format!("while {guard} invariant {} do", braced(invariant))
            }
            Line::Action(action) | Line::Loop(action, _) => action.to_string(),
            Line::Else => "else".into(),
            Line::End => "end".into(),
        },
    };
    let mut rows: Vec<Row> = outline.lines().into_iter().map(row).collect();
    if let (Some(first), Some(_)) = (rows.first_mut(), transcript.theorem.judgement().live()) {
        first.text.insert_str(0, "live ");
    }
    rows.extend(
        transcript
            .theorem
            .judgement()
            .written_clauses()
            .map(|text| Row {
                depth: 0,
                text,
                is_assertion: false,
            }),
    );
    Some(rows)
}

fn braced(assertion: Option<&Formula>) -> String {
    assertion.map_or("{?}".into(), |assertion| {
        format!("{{{}}}", brief::unrepeated(assertion))
    })
}

fn row_lines(row: &Row, width: usize) -> String {
    let margin = 2 * row.depth + if row.is_assertion { 4 } else { 2 };
    hanging(&row.text, margin, width)
}

/// `text` from column `margin` on.
fn hanging(text: &str, margin: usize, width: usize) -> String {
    format!("{:margin$}{}", "", laid_out(text, margin, width))
}

/// Each goal with its tactic. A step with several subgoals has them further in.
fn goal_tree(transcript: &Transcript, width: usize) -> Vec<String> {
    let steps = Steps::of(transcript);
    let (mut lines, mut pending) = (Vec::new(), vec![(0, 0)]);
    while let Some((position, depth)) = pending.pop() {
        let step = &transcript.entries[position].step;
        let margin = 2 + 2 * MAX_DEPTH.min(depth);
        lines.push(hanging(
            &brief::judgement(step.goal.judgement(), 0),
            margin,
            width,
        ));
        lines.push(hanging(&format!("by {}", step.tactic), margin + 2, width));
        let below = steps.below(step);
        let depth = depth + if below.len() > 1 { 2 } else { 0 };
        pending.extend(below.into_iter().rev().map(|position| (position, depth)));
    }
    lines
}
