//! Hints, and steps shown as inferences.

use colored::Colorize;
use unicode_width::UnicodeWidthStr;

use super::report::indented;
use crate::derive::Failure;
use crate::logic::{Formula, Fresh, Judgement, Layer, Layers, SymbolicHeap, joined};
use crate::tactic::{ProofState, Step};
use crate::teach::{Advice, Framing, OnTheWay, Source};
use crate::wording::{abridged, counted};

/// The most hints, framings or conditions that are listed.
const MOST_LISTED: usize = 8;
/// The most characters of a formula that are shown.
const LONGEST: usize = 400;
/// The longest line of an inference.
const WIDTH: usize = 88;

/// The tactics to try in `state`, or why none can help.
pub fn advice(advice: &Advice, state: &ProofState) -> String {
    match advice {
        _ if state.goals().is_empty() => "no goal is left: `qed;`\n".into(),
        Advice::GiveUp(failure) => {
            let shown = failure
                .counterexample()
                .map(|found| indented(&found.to_string()));
            format!(
                "this goal is false, so no tactic can prove it: `undo` goes back\n{}",
                shown.unwrap_or_default()
            )
        }
        Advice::Try(hints) if hints.is_empty() => "no tactic was found that applies\n".into(),
        Advice::Try(hints) => {
            let effect = |subgoals| {
                if subgoals == 0 {
                    "closes the goal".into()
                } else {
                    format!("leaves {}", counted(subgoals, "goal"))
                }
            };
            hints
                .iter()
                .take(MOST_LISTED)
                .map(|hint| {
                    format!(
                        "  {};  {}\n",
                        hint.tactic.bold(),
                        format!("// {}", effect(hint.subgoals)).dimmed()
                    )
                })
                .collect()
        }
    }
}

/// Whether preserved rules hold after every step too, with the run against it.
pub fn on_the_way(answer: &OnTheWay) -> String {
    let rules = joined(&answer.rules, ", ");
    let lead = format!("`preserves {rules}` speaks only of the end of a run.");
    match &answer.attempt {
        Ok(_) => format!("{lead} `maintains {rules}` holds too, and speaks of every step.\n"),
        Err(Failure::Refuted(found)) => {
            format!(
                "{lead} `maintains {rules}` would be false:\n{}",
                indented(&found.to_string())
            )
        }
        Err(other) => format!("{lead} Whether `maintains {rules}` holds is unknown: {other}\n"),
    }
}

/// A step as its subgoals over its goal, then each axiom or lemma with its footprint, frame and side conditions.
pub fn inference(step: &Step) -> String {
    let premises: Vec<String> = step
        .subgoals
        .iter()
        .map(|goal| short(goal.judgement()))
        .collect();
    let conclusion = short(step.goal.judgement());
    let widths = premises.iter().map(|line| line.width());
    let width = widths.fold(conclusion.width(), usize::max).min(WIDTH);
    let bar = format!("{} {}", "-".repeat(width), step.tactic.bold());
    let mut text = indented(&joined(premises.iter().chain([&bar, &conclusion]), "\n"));
    let framings = step.framings();
    text.extend(framings.iter().take(MOST_LISTED).map(framing));
    for (place, stable) in step
        .stable_assertions()
        .iter()
        .take(MOST_LISTED)
        .enumerate()
    {
        text += if place == 0 { "\n" } else { "" };
        text += &row("stable", super::brief::unrepeated(stable));
    }
    let listed = || framings.iter().flat_map(|framing| &framing.conditions);
    let mut others = step.closed_by();
    others.retain(|closed| listed().all(|it| it.condition != closed.condition));
    if !others.is_empty() {
        text.push('\n');
    }
    for closed in others.iter().take(MOST_LISTED) {
        let (claim, by) = (short(&closed.condition), joined(&closed.by, ", "));
        text += &row("condition", format_args!("{claim}, closed by {by}"));
    }
    if step.is_executed() {
        text += "\nThe program was run symbolically, in one step. After `undo`, `expand` gives a step for each action.\n";
    }
    text
}

fn framing(framing: &Framing) -> String {
    let label = match &framing.source {
        Source::Axiom(_) => "axiom".into(),
        Source::Lemma(name) => name.to_string(),
        Source::Hypothesis => "hypothesis".into(),
        Source::Subgoal => "premise".into(),
    };
    let small = framing.small.between(
        owned(framing.small.hypothesis(), &framing.small),
        owned(framing.small.conclusion(), &framing.small),
    );
    let mut text = format!(
        "\n{}{}{}",
        row(&label, short(&small)),
        row("footprint", short(small.hypothesis())),
        row("frame", short(&owned(&framing.frame, &small)))
    );
    let modified = small
        .program()
        .map(|program| program.modified())
        .unwrap_or_default();
    if !modified.is_empty() {
        text += &row(
            "condition",
            format_args!(
                "the frame does not mention {}, which is assigned; checked by the kernel",
                joined(&modified, ", ")
            ),
        );
    }
    for closed in &framing.conditions {
        let (claim, by) = (short(&closed.condition.right), joined(&closed.by, ", "));
        let why = match closed.condition.right.is_pure() {
            true => "the frame reads the deployment",
            false => "the program looks at the whole state",
        };
        let remark = format!("{claim}, as {why}; closed by {by}");
        text += &row("condition", remark);
    }
    text
}

/// A part of the state around a triple as an operand of `*` is written: with no `emp_a`.
fn owned(side: &Formula, small: &Judgement) -> Formula {
    let mut heap = SymbolicHeap::of(side, &mut Fresh::avoiding([side]));
    if small.program().is_some() && !heap.owned().has(Layer::Architecture) {
        heap.open = heap.open | Layers::ARCHITECTURE;
    }
    heap.formula()
}

fn row(label: &str, contents: impl std::fmt::Display) -> String {
    format!("  {}  {contents}\n", format!("{label:10}").dimmed())
}

fn short(shown: &impl std::fmt::Display) -> String {
    abridged(&shown, LONGEST)
}
