//! One page that steps through a proof, with each goal beside its picture.
//!
//! Users' text goes only into elements, escaped. The script and the style are constants.

use super::outline::outline;
use super::{Steps, admission, definitions, with_code};
use crate::budget::Budget;
use crate::engine::{Entry, Transcript};
use crate::logic::joined;
use crate::render::brief;
use crate::render::highlight::{Class, painted};
use crate::render::layout::laid_out;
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
/// The columns of a formula beside a picture, and of one that has the page's width.
const COLUMNS: (usize, usize) = (56, 96);
/// The deepest nesting that the list of steps shows.
const MAX_DEPTH: usize = 8;
/// The most steps of a proof that is shown at length. A longer one has no outline, and shows only
/// the next few actions of each goal, so that the page grows in proportion to the proof.
const LONG_PROOF: usize = 500;

/// The page for `transcript`. It needs no other file, and shows all steps if scripts are off.
pub fn html(transcript: &Transcript, budget: &Budget) -> String {
    let (name, steps) = (escaped(&transcript.name), Steps::of(transcript));
    let (claim, scope) = (transcript.theorem.judgement(), transcript.session.scope());
    let of_steps = (transcript.entries.iter()).map(|entry| Picture::of_step(&entry.step, scope));
    let pictures: Vec<Picture> = of_steps.chain([Picture::of_goal(claim, scope)]).collect();
    let texts = (0..transcript.entries.len())
        .map(|position| section(transcript, &steps, position))
        .chain([ending(transcript, budget)]);
    let sections = (1..)
        .zip(texts)
        .zip(Picture::svg_series(&pictures, PICTURE_WIDTH));
    let sections = sections.map(|((number, text), picture)| {
        format!("<section id=\"step-{number}\">\n<div>\n{text}</div>\n<div>\n{picture}</div>\n</section>\n")
    });
    let warning = admission(&transcript.theorem).map(|warning| element("p", "admitted", &warning));
    let mut page = format!(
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
{warning}{comments}{statement}
{definitions}<div id="controls" hidden>
<button id="previous">&larr; Previous</button><span id="position" aria-live="polite"></span><button id="next">Next &rarr;</button>
<span class="soft">or use the arrow keys, Home and End</span>
</div>
<div id="proof">
<nav aria-label="Steps">
{contents}</nav>
<main>
"#,
        warning = warning.unwrap_or_default(),
        comments = comments(&transcript.comments),
        statement = code(claim, COLUMNS.1),
        definitions = definitions_used(transcript),
        contents = contents(transcript, &steps),
    );
    // The sections of a long proof take tens of megabytes, so they are held only once.
    page.extend(sections);
    page + "</main>\n</div>\n<script>\n" + SCRIPT + "</script>\n</body>\n</html>\n"
}

fn element(tag: &str, class: &str, text: &str) -> String {
    format!("<{tag} class=\"{class}\">{}</{tag}>\n", escaped(text))
}

/// A remark in a quiet colour.
fn aside(text: &str) -> String {
    element("p", "soft", text)
}

/// `text` with its colours.
fn highlighted(text: &str, starts_sentence: bool) -> String {
    let paint = |word: &str, class| {
        let name = match class {
            Class::Opener | Class::Keyword => "keyword",
            Class::BuiltIn => "built-in",
            Class::Call => "call",
            Class::Comment => "soft",
            _ => return escaped(word),
        };
        format!("<span class=\"{name}\">{}</span>", escaped(word))
    };
    painted(text, starts_sentence, paint)
}

/// A printed formula, program or judgement, in lines of so many `columns`.
fn code(text: &impl std::fmt::Display, columns: usize) -> String {
    let lines = laid_out(&abridged(&text, LONGEST), 0, columns);
    format!("<pre>{}</pre>", highlighted(&lines, false))
}

fn definitions_used(transcript: &Transcript) -> String {
    match definitions(transcript, COLUMNS.1).concat() {
        text if text.is_empty() => text,
        text => format!(
            "<details open>\n<summary>Definitions</summary>\n<pre>{}</pre>\n</details>\n",
            highlighted(text.trim_end(), true)
        ),
    }
}

/// The list of steps. Those on the goals of a step that leaves several stand further in.
fn contents(transcript: &Transcript, steps: &Steps) -> String {
    let (entries, mut text) = (&transcript.entries, String::new());
    // For each step, its depth and whether it starts a branch.
    let mut places = vec![(0, false); entries.len() + 1];
    for (position, Entry { step, .. }) in entries.iter().enumerate() {
        let (depth, below) = (places[position].0, steps.below(step));
        for (rank, child) in (1..).zip(&below) {
            // The rest of a program is no branch, or each cut would push it further in.
            let is_rest = rank == below.len() && step.tactic.starts_with("seq");
            let branches = below.len() > 1 && !is_rest;
            places[*child] = (MAX_DEPTH.min(depth + usize::from(branches)), branches);
        }
    }
    let tactics = entries.iter().map(|entry| entry.step.tactic.as_str());
    for (position, (tactic, (depth, branches))) in tactics.chain(["qed"]).zip(places).enumerate() {
        let class = if branches { " class=\"branch\"" } else { "" };
        let link = link(position, &format!("{}. {tactic}", position + 1));
        text += &format!("<div style=\"--depth:{depth}\"{class}>{link}</div>\n");
    }
    text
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
    let paragraph = |lines: &[String]| {
        let text = with_code(&lines.join("\n"), escaped, ["<code>", "</code>"]);
        format!("<p class=\"comment\">{text}</p>\n")
    };
    paragraphs.map(paragraph).collect()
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
    let most_actions = if transcript.entries.len() > LONG_PROOF {
        3
    } else {
        24
    };
    text += &goal(&step.goal, most_actions);
    text += "<h3>Tactic</h3>\n";
    text += &comments(lines);
    text += &element("code", "tactic", &step.tactic);
    if *is_expansion {
        text += &aside("This step stands for part of an auto in the script.");
    }
    text += &conditions(step);
    let subgoal = |below: usize| {
        let judgement = transcript.entries[below].step.goal.judgement();
        let claim = code(&brief::judgement(judgement, most_actions), COLUMNS.0);
        link(below, &format!("goal {}", below + 1)) + &claim
    };
    text += &list(
        "Leaves",
        steps.below(step).into_iter().map(subgoal).collect(),
    );
    if step.subgoals.is_empty() {
        text += &match admission(&step.derivation) {
            Some(warning) => element("p", "admitted", &warning),
            None => aside("This closes the goal."),
        };
    }
    text
}

fn goal(goal: &Goal, most_actions: usize) -> String {
    let judgement = goal.judgement();
    let givens = goal
        .givens()
        .map(|(name, claim)| (name.as_str(), claim.to_string()));
    let mut rows: Vec<(&str, String)> = givens.collect();
    let sides = [judgement.hypothesis(), judgement.conclusion()];
    let [left, right] = sides.map(|side| brief::unrepeated(side).to_string());
    match judgement.program() {
        Some(program) => rows.extend([
            ("pre", left),
            (
                judgement.live().map_or("program", |_| "live program"),
                brief::program(program, most_actions),
            ),
            ("post", right),
        ]),
        None => rows.extend([("given", left), ("show", right)]),
    }
    rows.extend(
        judgement
            .clauses()
            .into_iter()
            .map(|(word, text)| match text.is_empty() {
                true => ("claims", word.to_owned()),
                false => (word, text),
            }),
    );
    let row = |(term, text): (&str, String)| {
        format!(
            "<dt>{}</dt><dd>{}</dd>\n",
            escaped(term),
            code(&text, COLUMNS.0 - 8)
        )
    };
    format!("<dl>\n{}</dl>\n", joined(rows.into_iter().map(row), ""))
}

fn conditions(step: &Step) -> String {
    let item = |closed: &Closed| {
        let by = element("span", "soft", &format!("by {}", joined(&closed.by, ", ")));
        let claim = brief::judgement(&closed.condition.clone().into(), 0);
        code(&claim, COLUMNS.0) + &by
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
    let outline = if transcript.entries.len() > LONG_PROOF {
        aside("The outline of so long a proof is left out. It can be exported as text.")
    } else {
        format!(
            "<pre class=\"outline\">{}</pre>\n",
            highlighted(&outline(transcript, budget, COLUMNS.0), true)
        )
    };
    let comments = comments(&transcript.last_comments);
    format!("<h2>No goal is left</h2>\n{comments}<h3>Outline</h3>\n{outline}")
}
