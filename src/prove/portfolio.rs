//! The portfolio that settles an entailment: each method, when it applies, and its share of the steps.

use std::cell::LazyCell;

use super::absent::by_absence;
use super::closure::by_closures;
use super::decompose::by_connectives;
use super::exposure::by_exposure;
use super::filling::by_filling;
use super::focus::by_focus;
use super::folding::by_folding;
use super::membership_induction::by_membership;
use super::narrowing::by_narrowing;
use super::operands::{by_operands, matched_loosely};
use super::preserves::by_induction;
use super::search::{self, by_short_search};
use super::split_layers::by_layers;
use super::wand_chain::by_introducing;
use crate::decide::Procedure::{self, BooleanMaps, FirstOrder, Layers, Lists, Satisfiability, Sil};
use crate::decide::Unknown;
use crate::decide::first_order::is_opaque;
use crate::derive::Effort::{self, Everything, Matching, OneProcedure, Procedures, Proofs};
use crate::derive::{Attempt, Context, Failure, Grounds, glance_steps};
use crate::logic::{Entailment, Formula, Kind, Layer};
use Way::{Ask, Rounds, Run};

/// What the trace calls a method, the least effort that includes it, the goals that it applies to,
/// the part of the remaining steps that it may take (4 means a quarter), and the method.
type Row = (&'static str, Effort, fn(&About) -> bool, u64, Way);

enum Way {
    Ask(Procedure),
    Run(fn(Context<'_>, &Entailment) -> Attempt),
    Rounds(&'static [Row]),
}

/// The methods, in the order in which they are tried. A procedure has a second row for the goals on
/// which it is not the first choice, so that none is left out whose fragment a goal may be in.
#[rustfmt::skip]
const PORTFOLIO: &[Row] = &[
    ("matching",             Matching,     |_| true,                                 8,    Ask(Procedure::Matching)),
    ("folding",              Proofs,       |it| it.structure,                        2,    Run(by_folding)),
    ("a chain of wands",     Proofs,       |_| true,                                 2,    Run(by_introducing)),
    ("first countermodels",  Proofs,       |_| true,                                 4,    Run(glance)),
    ("each layer apart",     Procedures,   |it| it.map && it.ports,                  2,    Run(layers_by_procedures)),
    ("list segments",        OneProcedure, |it| it.recursion || it.map && !it.ports, 2,    Ask(Lists)),
    ("predicate summaries",  OneProcedure, |it| it.recursion,                        1,    Ask(Satisfiability)),
    ("components in focus",  OneProcedure, |it| it.states && it.shape,               2,    Run(by_focus)),
    ("a hidden port",        Proofs,       |it| it.ports && it.shape,                4,    Run(by_exposure)),
    ("operands matched",     Procedures,   |it| it.recursion,                        8,    Run(matched_loosely)),
    ("operands",             Proofs,       |it| it.recursion || it.structure,        2,    Run(by_operands)),
    ("absence",              Proofs,       |it| it.structure && it.recursion,        4,    Run(by_absence)),
    ("filling a segment",    Proofs,       |it| it.structure && it.recursion,        4,    Run(by_filling)),
    ("a short proof search", Proofs,       |it| it.structure && !it.walks,           4,    Run(by_short_search)),
    ("first-order",          OneProcedure, |it| it.recursion && !it.walks,           64,   Ask(FirstOrder)),
    ("first-order",          OneProcedure, |it| it.walks,                            2,    Ask(FirstOrder)),
    ("first-order",          OneProcedure, |it| it.states && !it.recursion,          4,    Ask(FirstOrder)),
    ("boolean maps",         OneProcedure, |it| it.recursion && it.overlap,          8,    Ask(BooleanMaps)),
    ("boolean maps",         OneProcedure, |it| !it.recursion && it.map,             2,    Ask(BooleanMaps)),
    ("SIL",                  OneProcedure, |it| !it.recursion && it.ports,           1,    Ask(Sil)),
    ("first-order",          OneProcedure, |it| !it.recursion && !it.walks,          2,    Ask(FirstOrder)),
    ("both layers",          OneProcedure, |it| !it.recursion,                       2,    Ask(Layers)),
    ("SIL",                  OneProcedure, |it| !it.recursion && !it.ports,          2,    Ask(Sil)),
    ("boolean maps",         OneProcedure, |it| !it.recursion && !it.map,            2,    Ask(BooleanMaps)),
    ("predicate summaries",  OneProcedure, |it| !it.recursion,                       2,    Ask(Satisfiability)),
    ("narrowing",            Proofs,       |it| it.structure,                        8,    Run(by_narrowing)),
    ("rules by induction",   Proofs,       |_| true,                                 2,    Run(by_induction)),
    // The searches may not end, so they take turns, and an easy answer of any comes early.
    ("first round",          Proofs,       |_| true,                                 2048, Rounds(SEARCHES)),
    ("second round",         Proofs,       |_| true,                                 128,  Rounds(SEARCHES)),
    ("third round",          Proofs,       |_| true,                                 12,   Rounds(SEARCHES)),
    ("last round",           Proofs,       |_| true,                                 1,    Rounds(SEARCHES)),
    ("countermodels",        Everything,   |_| true,                                 1,    Run(refute)),
];

#[rustfmt::skip]
const SEARCHES: &[Row] = &[
    ("countermodels",        Everything,   |_| true,                                 4,    Run(refute)),
    ("each layer apart",     Proofs,       |it| it.map && it.ports,                  2,    Run(layers_in_full)),
    ("inside closures",      Proofs,       |it| it.ports,                            2,    Run(by_closures)),
    ("membership induction", Proofs,       |_| true,                                 2,    Run(by_membership)),
    ("connectives",          Proofs,       |_| true,                                 2,    Run(by_connectives)),
    ("proof search",         Proofs,       |_| true,                                 1,    Run(by_search)),
];

/// What a goal speaks of.
struct About {
    map: bool,
    ports: bool,
    states: bool,
    /// Whether the left side alone leads to a recursive predicate.
    shape: bool,
    recursion: bool,
    /// Whether it leads to recursive predicates, all of which just follow a link.
    walks: bool,
    /// Whether the right side leads to a recursive predicate, also through others.
    structure: bool,
    /// Whether two conjuncts describe one map, or a map is denied.
    overlap: bool,
}

impl About {
    fn of(goal: &Entailment) -> About {
        let either = |test: &dyn Fn(&Formula) -> bool| test(&goal.left) || test(&goal.right);
        About {
            map: either(&|side| speaks_of(side, Layer::Map)),
            ports: either(&|side| speaks_of(side, Layer::Architecture)),
            shape: goal.left.has_recursion() && !goal.right.has_recursion(),
            states: either(&Formula::reads_states),
            recursion: either(&|side| has_part(side, &Formula::is_recursive_call)),
            walks: either(&Formula::has_recursion) && !either(&is_opaque),
            structure: goal.right.has_recursion(),
            overlap: either(&|side| has_part(side, &is_overlap)),
        }
    }
}

/// Whether `test` holds of a part of `formula` that has a layer or a call. The facts may be millions.
fn has_part(formula: &Formula, test: &dyn Fn(&Formula) -> bool) -> bool {
    (!formula.is_pure() || formula.has_call())
        && (test(formula) || formula.children().any(|child| has_part(child, test)))
}

fn is_overlap(formula: &Formula) -> bool {
    let is_map =
        |part: &&Formula| part.reads().has(Layer::Map) && !matches!(part.kind(), Kind::Emp(_));
    let mut maps = formula.children().filter(is_map);
    match formula.kind() {
        Kind::And(_) => maps.nth(1).is_some(),
        Kind::Not(_) | Kind::Implies(..) => maps.next().is_some(),
        _ => false,
    }
}

/// Proves or refutes `goal` by the methods that `effort` includes.
pub fn settle(context: Context<'_>, goal: &Entailment, effort: Effort) -> Attempt {
    let is_enough = |it: &Attempt| !matches!(it, Err(Failure::Unknown(Unknown::Stopped(_))));
    let rows = || by_rows(context, goal, effort, PORTFOLIO);
    let attempt = || context.budget().judging(rows, is_enough);
    context.traced(format_args!("{} |= {}", goal.left, goal.right), attempt)
}

fn by_rows(context: Context<'_>, goal: &Entailment, effort: Effort, rows: &[Row]) -> Attempt {
    // Most goals end at matching, and are spared the look at what they speak of.
    let about = LazyCell::new(|| About::of(goal));
    let applies = |(_, least, when, ..): &&Row| match least {
        Matching => effort != OneProcedure,
        _ => *least <= effort && when(&about),
    };
    let attempts = rows
        .iter()
        .take_while(|_| context.budget().stop().is_none())
        .filter(applies)
        .filter_map(|(name, least, _, share, way)| {
            let attempt = context.with_share(*share, || {
                context.traced(name, || match way {
                    Ask(procedure) => context.ask(*procedure, goal),
                    Run(method) => {
                        // Each method reads the goal before it finds that it does not apply.
                        (context.budget()).spend(goal.left.size() + goal.right.size())?;
                        method(context, goal)
                    }
                    Rounds(rows) => by_rows(context, goal, effort, rows),
                })
            });
            // That two sides do not match is no reason to give a user.
            (attempt.is_ok() || *least != Matching).then_some(attempt)
        });
    context.first_settled(&goal.clone().into(), attempts)
}

/// Proves or refutes `goal` by this one procedure, which gets just its own layer if `goal` has both.
pub fn by_named_procedure(
    context: Context<'_>,
    goal: &Entailment,
    procedure: Procedure,
) -> Attempt {
    let About { map, ports, .. } = About::of(goal);
    match context.ask(procedure, goal) {
        Err(Failure::Unknown(Unknown::Outside(_))) if map && ports => {
            by_layers(context, goal, &|part| context.ask(procedure, part))
        }
        Err(failure) if procedure == Procedure::Matching => {
            matched_loosely(context, goal).or(Err(failure))
        }
        answer => answer,
    }
}

fn layers_by_procedures(context: Context<'_>, goal: &Entailment) -> Attempt {
    by_layers(context, goal, &|part| context.settle(part, OneProcedure))
}

fn layers_in_full(context: Context<'_>, goal: &Entailment) -> Attempt {
    by_layers(context, goal, &|part| context.entail(part))
}

fn by_search(context: Context<'_>, goal: &Entailment) -> Attempt {
    Ok(search::prove(context, goal)?)
}

/// Tries the first few candidates for a countermodel, which settles most false goals at once.
fn glance(context: Context<'_>, goal: &Entailment) -> Attempt {
    let steps = glance_steps(&goal.left, &goal.right);
    context.budget().at_most(steps, || refute(context, goal))
}

fn refute(context: Context<'_>, goal: &Entailment) -> Attempt {
    Err(Failure::refuting(Grounds::Search(context.kernel, goal)))
}

/// Whether `formula` says more of `layer` than that it is empty.
pub fn speaks_of(formula: &Formula, layer: Layer) -> bool {
    formula.reads().has(layer)
        && has_part(formula, &|part| match part.kind() {
            Kind::Emp(_) => false,
            Kind::AtLeast(_, var, _) => Formula::allocated(var).reads().has(layer),
            Kind::Closure(_) => layer == Layer::Architecture,
            Kind::Not(inner) => *inner.kind() == Kind::Emp(layer),
            _ => part.children().next().is_none() && part.reads().has(layer),
        })
}
