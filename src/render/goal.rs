//! Goals, with pure facts, architecture, map and deployment apart.

use std::fmt::Display;

use colored::{Color, ColoredString, Colorize};
use rustc_hash::FxHashSet;
use unicode_width::UnicodeWidthStr;

use super::brief::unrepeated;
use super::layout::{WIDTH, laid_out};
use crate::budget::Budget;
use crate::derive::stable::hazards;
use crate::logic::{
    Formula, Fresh, Judgement, Kind, Layer, Layers, SymbolicHeap, Termination, joined,
};
use crate::tactic::{Goal, ProofState, Step};
use crate::teach::Closed;
use crate::wording::{abridged, counted};

/// The column at which the contents of a row start.
const MARGIN: usize = 18;
/// The most items of a row that are shown unless the user asks for all.
const MOST_ITEMS: usize = 40;
/// The most characters of an item that are shown unless the user asks for all.
const LONGEST_ITEM: usize = 1000;
/// The most goals after the first that are listed unless the user asks for all.
const MOST_OTHER_GOALS: usize = 8;
/// The steps that go into seeing what firings may change in a goal.
const HAZARD_STEPS: u64 = 2_000_000;

/// Whether huge goals are cut short.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    /// The first goal, cut to fit a screen, and a line for each of the others.
    Abridged,
    /// Every goal, whole.
    Full,
}

/// The items of one kind in a formula or a program.
struct Row {
    label: &'static str,
    separator: &'static str,
    items: Vec<String>,
}

/// What a section is of. A goal is compared with its parent part by part.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    Hypothesis,
    Program,
    Conclusion,
    Throughout,
    Termination,
    /// The types that fire, and what they may change in the precondition.
    Live,
    /// Those after this word.
    Rules(&'static str),
}

/// The rows of an assertion, or the one row of a program.
struct Section {
    part: Part,
    heading: &'static str,
    rows: Vec<Row>,
}

/// The side conditions that the last tactic closed, each with what closed it.
pub fn side_conditions(state: &ProofState, before: &ProofState, width: usize) -> String {
    let closed = Vec::from_iter(new_steps(state, before).flat_map(Step::closed_by));
    let line = |closed: &Closed| {
        let by = format!("closed by {}", joined(&closed.by, ", "));
        summary(&by.green(), &closed.condition, width)
    };
    let mut text: String = closed.iter().take(MOST_OTHER_GOALS).map(line).collect();
    if closed.len() > MOST_OTHER_GOALS {
        text += &format!("and {} more\n", closed.len() - MOST_OTHER_GOALS);
    }
    text
}

/// The start of `claim` after `heading`, or below it if need be.
fn summary(heading: &ColoredString, claim: &impl Display, width: usize) -> String {
    let claim = abridged(&claim, 2 * WIDTH);
    if heading.width() + 2 + claim.width() <= width {
        return format!("{heading}: {claim}\n");
    }
    format!("{heading}:\n  {}\n", laid_out(&claim, 2, width))
}

/// The steps that made `state` from `before`. There are none if the goals were only reordered.
fn new_steps<'a>(state: &'a ProofState, before: &ProofState) -> impl Iterator<Item = &'a Step> {
    let count = state.steps().len().saturating_sub(before.steps().len());
    Vec::from_iter(state.steps().rev().take(count))
        .into_iter()
        .rev()
}

/// The goals of `state`. If a tactic has just made it from `before`, also what that changed.
pub fn goals(
    state: &ProofState,
    before: Option<&ProofState>,
    extent: Extent,
    width: usize,
) -> String {
    let goals = state.goals();
    if goals.is_empty() {
        return format!(
            "{}; end the proof with `qed;`\n",
            "no goal is left".green().bold()
        );
    }
    // The first goal is compared with the old one only if it came of it.
    let mut steps = before
        .into_iter()
        .flat_map(|before| new_steps(state, before));
    let step = steps.find(|it| it.subgoals.first().is_some_and(|first| first.is(&goals[0])));
    // A lemma has nothing to do with the goal at which it was stated.
    let step = step.filter(|it| {
        it.subgoals
            .iter()
            .all(|own| own.lemmas.len() <= it.goal.lemmas.len())
    });
    let parent = step.map(|step| &step.goal);
    let mut text = String::new();
    for (position, goal) in goals.iter().enumerate() {
        let label = goal
            .label
            .as_ref()
            .map(|label| format!(" ({label})"))
            .unwrap_or_default();
        let heading = format!("goal {} of {}{label}", position + 1, goals.len()).bold();
        text += &match position {
            0 => format!("{heading}\n{}", whole(goal, parent, extent, width)),
            _ if extent == Extent::Full => {
                format!("{heading}\n{}", whole(goal, None, extent, width))
            }
            1..=MOST_OTHER_GOALS => summary(&heading, goal.judgement(), width),
            _ => {
                return text + &format!("and {} more; `goals` shows all\n", goals.len() - position);
            }
        };
    }
    text
}

/// A judgement in the rows of a goal.
pub fn statement(judgement: &Judgement) -> String {
    let shown = |section: &Section| section.shown(&FxHashSet::default(), Extent::Abridged, WIDTH);
    sections(judgement).iter().map(shown).collect()
}

fn whole(goal: &Goal, parent: Option<&Goal>, extent: Extent, width: usize) -> String {
    let mut text = String::new();
    for hypothesis in &goal.hypotheses {
        let proviso = if hypothesis.is_guarded {
            ""
        } else {
            "  (of a smaller state)"
        };
        text += &format!(
            "  {}: {}{proviso}\n",
            hypothesis.name.as_str().cyan(),
            hypothesis.claim
        );
    }
    for (name, lemma) in &goal.lemmas {
        text += &format!("  {}: {}\n", name.as_str().cyan(), lemma.judgement());
    }
    let now = sections(goal.judgement());
    let old = parent.map(|parent| sections(parent.judgement()));
    let mut changes = String::new();
    for section in &now {
        let earlier = old
            .iter()
            .flatten()
            .find(|earlier| earlier.part == section.part);
        let gained = earlier
            .map(|earlier| section.without(earlier))
            .unwrap_or_default();
        text += &section.shown(&gained.iter().copied().collect(), extent, width);
        if let Some(earlier) = earlier
            .filter(|_| !matches!(section.part, Part::Program | Part::Live | Part::Termination))
        {
            let lost = earlier.without(section);
            changes += &change(section.heading, "gained", Color::Green, &gained, width);
            changes += &change(section.heading, "lost", Color::Red, &lost, width);
        }
    }
    if !changes.is_empty() {
        text += &format!("  {}\n{changes}", "changed".cyan());
    }
    text
}

fn change(heading: &str, verb: &str, colour: Color, items: &[&str], width: usize) -> String {
    if items.is_empty() {
        return String::new();
    }
    let list = laid_out(&abridged(&items.join(", "), 2 * WIDTH), MARGIN, width);
    labelled(&format!("{heading} {verb} "), &list.color(colour))
}

/// A line of a section, with `contents` at the margin.
fn labelled(label: &str, contents: &dyn Display) -> String {
    format!("    {label:width$}{contents}\n", width = MARGIN - 4)
}

fn sections(judgement: &Judgement) -> Vec<Section> {
    let section = |part, heading, rows| Section {
        part,
        heading,
        rows,
    };
    let [left, right] = [judgement.hypothesis(), judgement.conclusion()]
        .map(|side| rows(side, &mut judgement.fresh()));
    let Some(program) = judgement.program() else {
        return vec![
            section(Part::Hypothesis, "given", left),
            section(Part::Conclusion, "show", right),
        ];
    };
    let mut actions: Vec<String> = program.actions().iter().map(ToString::to_string).collect();
    if actions.is_empty() {
        actions.push(program.to_string());
    }
    let mut sections = vec![
        section(Part::Hypothesis, "pre", left),
        section(Part::Program, "program", vec![row("", ";", actions)]),
        section(Part::Conclusion, "post", right),
    ];
    if let Some(types) = judgement.live() {
        let budget = Budget::default();
        let hazards = budget
            .at_most(HAZARD_STEPS, || {
                hazards(judgement.hypothesis(), types, &budget)
            })
            .unwrap_or_default();
        let mut rows = vec![row(
            "fires",
            ",",
            types.iter().map(|it| it.name.to_string()).collect(),
        )];
        rows.extend(hazards.iter().map(|it| {
            row(
                "may change",
                "",
                vec![format!("{}, when {}", it.part, it.cause)],
            )
        }));
        sections.insert(1, section(Part::Live, "live", rows));
    }
    if let Some(always) = judgement.throughout() {
        sections.push(section(
            Part::Throughout,
            "throughout",
            rows(always, &mut judgement.fresh()),
        ));
    }
    if let Some(word) = judgement.termination().word(program) {
        let meaning = match judgement.termination() {
            Termination::Total => "each run reaches the end",
            Termination::Finite | Termination::Unclaimed => "no run goes on for ever",
        };
        sections.push(section(
            Part::Termination,
            word,
            vec![row("", "", vec![meaning.into()])],
        ));
    }
    if let Judgement::Preserves(_, rules) = judgement {
        for (word, rules) in rules.clauses() {
            let rules = rules.iter().map(ToString::to_string).collect();
            sections.push(section(Part::Rules(word), word, vec![row("", ",", rules)]));
        }
    }
    sections
}

fn row(label: &'static str, separator: &'static str, items: Vec<String>) -> Row {
    Row {
        label,
        separator,
        items,
    }
}

fn rows(formula: &Formula, fresh: &mut Fresh) -> Vec<Row> {
    let heap = SymbolicHeap::of(&unrepeated(formula), fresh);
    let facts = |about_deployment| {
        let is_wanted =
            |fact: &&Formula| !fact.reads_states() && fact.reads_deployment() == about_deployment;
        operands(heap.pure.iter().filter(is_wanted), Place::Conjunct)
    };
    let bound = heap.bound.iter().map(ToString::to_string).collect();
    let global = operands(heap.global.iter(), Place::Conjunct);
    let mut rows = vec![
        row("exists", ",", bound),
        row("facts", " &&", facts(false)),
        row("architecture", " *", resources(&heap, Layer::Architecture)),
        row("map", " *", resources(&heap, Layer::Map)),
        row("both layers", " *", chunks(&heap, Layers::BOTH)),
        row("deployment", " &&", facts(true)),
        row(
            "states",
            " &&",
            operands(
                heap.pure.iter().filter(|it| it.reads_states()),
                Place::Conjunct,
            ),
        ),
        row("whole state", " &&", global),
    ];
    rows.retain(|row| !row.items.is_empty());
    if rows.is_empty() {
        rows.push(row("facts", "", vec!["true".to_owned()]));
    }
    rows
}

/// The chunks that read just these layers.
fn chunks(heap: &SymbolicHeap, layers: Layers) -> Vec<String> {
    let chunks = heap.chunks.iter().filter(|chunk| chunk.reads() == layers);
    operands(chunks, Place::Chunk)
}

/// The chunks of one layer, with `true` if there may be more and `emp` if there is nothing.
fn resources(heap: &SymbolicHeap, layer: Layer) -> Vec<String> {
    let mut items = chunks(heap, layer.into());
    match (heap.owned().has(layer), heap.open.has(layer)) {
        (true, true) => items.push("true".to_owned()),
        (false, false) => items.push(Formula::empty(layer.into()).to_string()),
        _ => {}
    }
    items
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Conjunct,
    Chunk,
}

/// Formulas as the operands of `&&` or `*`, in parentheses where they bind less tightly.
fn operands<'a>(formulas: impl Iterator<Item = &'a Formula> + Clone, place: Place) -> Vec<String> {
    let is_alone = formulas.clone().nth(1).is_none() && place == Place::Conjunct;
    let operand = |formula: &Formula| match formula.kind() {
        Kind::Not(_) | Kind::Closure(_) => formula.to_string(),
        _ if is_alone || formula.children().next().is_none() => formula.to_string(),
        _ => format!("({formula})"),
    };
    formulas.map(operand).collect()
}

impl Section {
    fn items(&self) -> impl Iterator<Item = &str> {
        let rows = self.rows.iter().filter(|row| row.label != "exists");
        rows.flat_map(|row| &row.items).map(String::as_str)
    }

    fn without(&self, other: &Section) -> Vec<&str> {
        let theirs: FxHashSet<&str> = other.items().collect();
        // A conjunct has parentheses only beside others.
        let is_theirs = |item: &&str| {
            let inner = item.strip_prefix('(').and_then(|it| it.strip_suffix(')'));
            theirs.contains(item)
                || inner.is_some_and(|it| theirs.contains(it))
                || theirs.contains(&*format!("({item})"))
        };
        self.items().filter(|item| !is_theirs(item)).collect()
    }

    fn shown(&self, gained: &FxHashSet<&str>, extent: Extent, width: usize) -> String {
        if let [row @ Row { label: "", .. }] = &self.rows[..] {
            let heading = format!("{:width$}", self.heading, width = MARGIN - 2);
            return format!(
                "  {}{}\n",
                heading.cyan(),
                row.shown(&FxHashSet::default(), extent, width)
            );
        }
        let line = |row: &Row| labelled(row.label, &row.shown(gained, extent, width));
        let lines: String = self.rows.iter().map(line).collect();
        format!("  {}\n{lines}", self.heading.cyan())
    }
}

impl Row {
    /// The items, wrapped. Where some are left out, the new ones are kept.
    fn shown(&self, gained: &FxHashSet<&str>, extent: Extent, width: usize) -> String {
        let (most, longest) = match extent {
            Extent::Abridged => (MOST_ITEMS, LONGEST_ITEM),
            Extent::Full => (usize::MAX, usize::MAX),
        };
        let kept = self
            .items
            .iter()
            .enumerate()
            .filter(|(position, item)| *position < most || gained.contains(item.as_str()));
        let kept: Vec<&String> = kept
            .map(|(_, item)| item)
            .take(most.saturating_mul(2))
            .collect();
        let (mut text, mut column) = (String::new(), MARGIN);
        for (position, item) in kept.iter().enumerate() {
            // The separator may follow it on its line.
            let room = width - self.separator.len();
            let plain = laid_out(&abridged(item, longest), MARGIN, room);
            if position > 0 {
                column += self.separator.len() + 1;
                text += self.separator;
                if column + plain.width() > room {
                    text += &format!("\n{:MARGIN$}", "");
                    column = MARGIN;
                } else {
                    text.push(' ');
                }
            }
            column += plain.width();
            text += &if gained.contains(item.as_str()) {
                plain.green().to_string()
            } else {
                plain
            };
        }
        match self.items.len() - kept.len() {
            0 => text,
            hidden => format!(
                "{text}\n{:MARGIN$}... {} left out; `goals` shows all",
                "",
                counted(hidden, "item")
            ),
        }
    }
}
