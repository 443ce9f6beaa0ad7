//! One page that steps through a proof, with each goal beside its picture.
//!
//! Users' text goes only into elements, escaped. The script and the style are constants.

use super::outline::outline;
use super::{Steps, admission};
use crate::budget::Budget;
use crate::engine::{Entry, Transcript};
use crate::logic::{Judgement, joined};
use crate::render::picture::Picture;
use crate::render::typeset::escaped;
use crate::tactic::{Goal, Step};
use crate::teach::Closed;
use crate::wording::abridged;

const STYLE: &str = include_str!("page.css");
const SCRIPT: &str = include_str!("page.js");

/// The width of the column that pictures stand in.
const PICTURE_WIDTH: i32 = 480;
/// The most characters of a formula or a program.
const LONGEST: usize = 4000;
/// The most side conditions that are listed for a step.
const MOST_CONDITIONS: usize = 12;

/// The page for `transcript`. It needs no other file, and shows all steps if scripts are off.
pub fn html(transcript: &Transcript, budget: &Budget) -> String {
    let (name, steps) = (escaped(&transcript.name), Steps::of(transcript));
    let (entries, last) = (&transcript.entries, transcript.entries.len());
    let tactics = entries
        .iter()
        .map(|entry| entry.step.tactic.as_str())
        .chain(["qed"]);
    let contents = tactics
        .enumerate()
        .map(|(position, tactic)| link(position, &format!("{}. {tactic}", position + 1)));
    let sections = (0..last).map(|position| section(transcript, &steps, position));
    let warning = admission(&transcript.theorem).map(|warning| element("p", "admitted", &warning));
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<title>Theorem {name}</title>
<style>
{STYLE}</style>
</head>
<body>
<h1>Theorem <span>{name}</span></h1>
{warning}{comments}<p>{statement}</p>
<div id="controls" hidden>
<button id="previous">&larr; Previous</button><span id="position" aria-live="polite"></span><button id="next">Next &rarr;</button>
<span class="soft">or use the arrow keys, Home and End</span>
</div>
<div id="proof">
<nav aria-label="Steps">
{contents}
</nav>
<main>
{sections}{ending}</main>
</div>
<script>
{SCRIPT}</script>
</body>
</html>
"#,
        warning = warning.unwrap_or_default(),
        comments = comments(&transcript.comments),
        statement = code(transcript.theorem.judgement()),
        contents = joined(contents, "\n"),
        sections = joined(sections, ""),
        ending = ending(transcript, budget),
    )
}

fn element(tag: &str, class: &str, text: &str) -> String {
    format!("<{tag} class=\"{class}\">{}</{tag}>\n", escaped(text))
}

fn code(text: impl ToString) -> String {
    format!(
        "<code>{}</code>",
        escaped(&abridged(&text.to_string(), LONGEST))
    )
}

fn link(position: usize, text: &str) -> String {
    format!(
        "<a href=\"#step-{}\">{}</a>",
        position + 1,
        escaped(&abridged(text, LONGEST))
    )
}

fn comments(lines: &[String]) -> String {
    let paragraphs = lines
        .split(String::is_empty)
        .filter(|lines| !lines.is_empty());
    paragraphs
        .map(|lines| element("p", "comment", &lines.join("\n")))
        .collect()
}

fn side_by_side(position: usize, text: &str, picture: &Picture) -> String {
    let (number, picture) = (position + 1, picture.svg_within(PICTURE_WIDTH));
    format!(
        "<section id=\"step-{number}\">\n<div>\n{text}</div>\n<div>\n{picture}</div>\n</section>\n"
    )
}

fn section(transcript: &Transcript, steps: &Steps, position: usize) -> String {
    let Entry {
        step,
        comments: lines,
        is_expansion,
    } = &transcript.entries[position];
    let label = step.goal.label.as_ref().map(|label| format!(" ({label})"));
    let mut text = format!(
        "<h2>Goal {}{}</h2>\n",
        position + 1,
        escaped(&label.unwrap_or_default())
    );
    text += &goal(&step.goal);
    text += "<h3>Tactic</h3>\n";
    text += &comments(lines);
    text += &element("code", "tactic", &step.tactic);
    if *is_expansion {
        text += &element(
            "p",
            "soft",
            "This step stands for part of an auto in the script.",
        );
    }
    text += &conditions(step);
    let subgoal = |below: usize| {
        let judgement = transcript.entries[below].step.goal.judgement();
        format!(
            "{}: {}",
            link(below, &format!("goal {}", below + 1)),
            code(judgement)
        )
    };
    text += &list(
        "Leaves",
        steps.below(step).into_iter().map(subgoal).collect(),
    );
    if step.subgoals.is_empty() {
        text += &match admission(&step.derivation) {
            Some(warning) => element("p", "admitted", &warning),
            None => element("p", "soft", "This closes the goal."),
        };
    }
    side_by_side(
        position,
        &text,
        &Picture::of_step(step, transcript.session.scope()),
    )
}

fn goal(goal: &Goal) -> String {
    let judgement = goal.judgement();
    let hypotheses = goal.hypotheses.iter();
    let mut rows: Vec<(&str, String)> = hypotheses
        .map(|one| (one.name.as_str(), one.entailment.to_string()))
        .collect();
    let (left, right) = (
        judgement.hypothesis().to_string(),
        judgement.conclusion().to_string(),
    );
    match judgement.program() {
        Some(program) => rows.extend([
            ("pre", left),
            ("program", program.to_string()),
            ("post", right),
        ]),
        None => rows.extend([("given", left), ("show", right)]),
    }
    if let Judgement::Preserves(_, rules) = judgement {
        rows.push(("preserves", joined(rules, ", ")));
    }
    let row = |(term, text): (&str, String)| {
        format!("<dt>{}</dt><dd>{}</dd>\n", escaped(term), code(text))
    };
    format!("<dl>\n{}</dl>\n", joined(rows.into_iter().map(row), ""))
}

fn conditions(step: &Step) -> String {
    let item = |closed: &Closed| {
        let by = element("span", "soft", &format!("by {}", joined(&closed.by, ", ")));
        format!("{} {by}", code(&closed.condition))
    };
    let closed = step.closed_by();
    let hidden = closed.len().saturating_sub(MOST_CONDITIONS);
    let rest = (hidden > 0).then(|| format!("and {hidden} more"));
    list(
        "Closes",
        closed
            .iter()
            .take(MOST_CONDITIONS)
            .map(item)
            .chain(rest)
            .collect(),
    )
}

/// A list under `heading`, unless it is empty. The items are markup.
fn list(heading: &str, items: Vec<String>) -> String {
    if items.is_empty() {
        return String::new();
    }
    format!(
        "<h3>{heading}</h3>\n<ul>\n<li>{}</li>\n</ul>\n",
        items.join("</li>\n<li>")
    )
}

fn ending(transcript: &Transcript, budget: &Budget) -> String {
    let text = format!(
        "<h2>No goal is left</h2>\n{}<h3>Outline</h3>\n{}",
        comments(&transcript.last_comments),
        element("pre", "outline", &outline(transcript, budget))
    );
    let picture = Picture::of_goal(transcript.theorem.judgement(), transcript.session.scope());
    side_by_side(transcript.entries.len(), &text, &picture)
}
