//! The tactics worth trying on a goal, as text that a user could type.

use crate::decide::matching::Known;
use crate::derive::connectives::{alternatives, prenex_conclusion};
use crate::derive::hiding::chunk_to_unfold;
use crate::derive::predicates::calls;
use crate::derive::{Context, call, control, footprint, live, step, subject};
use crate::logic::{
    Action, Effect, Formula, Guests, Judgement, Kind, SymbolicHeap, Term, Triple, joined,
};
use crate::prove::termination::Measured;
use crate::tactic::Goal;
use crate::tactic::language::PROCEDURES;

/// How many theorems, and how many witnesses, are tried at most.
const MAX_TRIED: usize = 64;

/// Tactics that may close `goal` at once, with no search.
pub fn closing(goal: &Judgement) -> Vec<String> {
    match goal {
        Judgement::Entails(_) => PROCEDURES
            .iter()
            .map(|(word, _)| format!("solve {word}"))
            .chain(["solve".into(), "axiom".into()])
            .collect(),
        _ => vec!["axiom".into()],
    }
}

/// The uses of induction hypotheses and theorems.
pub fn applications(context: Context<'_>, goal: &Goal) -> Vec<String> {
    let length = |judgement: &Judgement| {
        judgement
            .program()
            .map_or(0, |program| program.actions().len())
    };
    let lemmas = context.lemmas.iter().filter(|(_, lemma)| {
        !lemma.is_admitted() && length(lemma.judgement()) <= length(goal.judgement())
    });
    let assumed = goal.givens().map(|(name, _)| name);
    let names = assumed.chain(lemmas.map(|(name, _)| name)).take(MAX_TRIED);
    names.map(|name| format!("apply {name}")).collect()
}

/// Tactics that only take the goal apart, so that nothing is lost by them.
pub fn opening(context: Context<'_>, goal: &Judgement) -> Vec<String> {
    let mut moves = Vec::new();
    if subject(goal).is_some_and(|it| it.is_recursive() && !call::is_specified(context, it)) {
        moves.push("induction");
    }
    if matches!(goal, Judgement::Preserves(..)) {
        moves.push("split");
    }
    if SymbolicHeap::count_cases(goal.hypothesis()) > 1 {
        moves.push("cases");
    }
    match goal {
        Judgement::Triple(triple) if control::first_loop(triple).is_some() => moves.push("loop"),
        Judgement::Triple(triple)
            if matches!(triple.program.actions().first(), Some(Action::If(..))) =>
        {
            moves.push("cases")
        }
        _ => {}
    }
    let bound = SymbolicHeap::of(goal.hypothesis(), &mut goal.fresh()).bound;
    if (bound.iter()).any(|var| mentions_named_binder(goal.hypothesis(), &var.name)) {
        moves.push("open");
    }
    moves.into_iter().map(String::from).collect()
}

fn mentions_named_binder(formula: &Formula, name: &str) -> bool {
    formula.contains(&mut |part| part.binders().iter().any(|var| var.name == name))
}

/// The pieces of a blackboard step over the first action of a triple.
#[derive(Default)]
pub struct Blackboard {
    /// The tactic that brings the action's cell into sight, if it is hidden.
    pub unfold: Option<String>,
    /// The case splits without which a `deploy` forgets where another component is.
    pub aliases: Vec<String>,
    /// `seq` or `weaken` at the assertion after the action.
    pub cut: Option<String>,
    /// `frame` with all but the footprint.
    pub frame: Option<String>,
}

impl Blackboard {
    /// The pieces for `goal`.
    pub fn of(context: Context<'_>, goal: &Triple) -> Blackboard {
        let Some(action @ Action::Atomic(_)) = goal.program.actions().first() else {
            return Blackboard::default();
        };
        let heap = SymbolicHeap::of(&goal.pre, &mut goal.fresh());
        let known = Known::of(&heap);
        let footprint = footprint::places(&heap, &known, action);
        if let Some(node) = footprint::hidden(&heap, &known, action).first() {
            return Blackboard {
                unfold: chunk_to_unfold(&heap, node).map(|chunk| format!("unfold {{{chunk}}}")),
                ..Blackboard::default()
            };
        }
        let mut aside = SymbolicHeap::default();
        aside.chunks = footprint::without(&heap, &footprint).chunks;
        aside.open = !aside.owned();
        let mut aliases = Vec::new();
        for fact in &heap.pure {
            let (Some(Effect::Move(Guests::One(moved), _)), Kind::Deployed(other, _)) =
                (action.sole_effect(), fact.kind())
            else {
                continue;
            };
            let same = Formula::equal(other.term(), moved.term());
            match known.truth(&same) {
                Some(true) => {}
                Some(false) => aside.pure.push(fact.clone()),
                None => aliases.push(format!("cases {{{same}}}")),
            }
        }
        let frame = (!aside.chunks.is_empty() || !aside.pure.is_empty())
            .then(|| format!("frame {{{}}}", aside.body()));
        let word = if goal.program.actions().len() > 1 {
            "seq"
        } else {
            "weaken"
        };
        Blackboard {
            unfold: None,
            aliases,
            cut: after_first_action(context, goal).map(|middle| format!("{word} {{{middle}}}")),
            frame,
        }
    }
}

/// The assertion that `step` reaches, with the names that it made bound again.
fn after_first_action(context: Context<'_>, goal: &Triple) -> Option<Formula> {
    let free = Judgement::from(goal.clone()).free_vars();
    let reached = step::states_after(context, goal, &free).ok()?;
    let [middle] = &reached[..] else { return None };
    Some(middle.clone())
}

/// Tactics on the predicates and connectives of an entailment, the likelier first.
pub fn logical(goal: &Judgement) -> Vec<String> {
    let mut moves = ["intro", "unclose"].map(String::from).to_vec();
    let [left, right] = nameable_calls(goal);
    moves.extend(folds(goal));
    for call in left.iter().filter(|call| !call.is_rule()) {
        moves.push(match call.is_recursive_call() {
            true => format!("induction {{{call}}}"),
            false => format!("unfold {{{call}}}"),
        });
    }
    moves.extend(witnesses(goal));
    moves.extend(picks(goal));
    for call in &right {
        moves.push(format!("unfold conclusion {{{call}}}"));
    }
    moves.extend(["split", "cases"].map(String::from));
    moves
}

/// The calls with no bound variable in the hypothesis, and the others in the conclusion.
fn nameable_calls(goal: &Judgement) -> [Vec<Formula>; 2] {
    let in_scope = goal.free_vars();
    let [left, mut right] = [goal.hypothesis(), goal.conclusion()].map(|side| {
        let mut nameable = calls(side);
        nameable.retain(|call| !call.mentions(|var| !in_scope.contains(var)));
        nameable
    });
    right.retain(|call| !left.contains(call));
    [left, right]
}

/// The folds that make a predicate of the conclusion.
pub fn folds(goal: &Judgement) -> Vec<String> {
    let [_, wanted] = nameable_calls(goal);
    let folded = wanted.iter().filter(|call| !call.is_rule());
    folded.map(|call| format!("fold {{{call}}}")).collect()
}

/// The unfolds of the predicates of the hypothesis.
pub fn unfolds(goal: &Judgement) -> Vec<String> {
    let [given, _] = nameable_calls(goal);
    given
        .iter()
        .map(|call| format!("unfold {{{call}}}"))
        .collect()
}

/// The choices of a case of the conclusion.
pub fn picks(goal: &Judgement) -> impl Iterator<Item = String> {
    (1..=alternatives(goal).len()).map(|number| format!("pick {number}"))
}

/// `have` for each fact of the postcondition that the program cannot make true, and that the
/// precondition does not state.
pub fn facts(goal: &Triple) -> Vec<String> {
    let [before, after] = [&goal.pre, &goal.post].map(|it| SymbolicHeap::of(it, &mut goal.fresh()));
    let (known, assigned) = (Known::of(&before), goal.program.modified());
    let is_open = |fact: &&Formula| {
        !fact.reads_deployment()
            && !fact.mentions(|var| assigned.contains(var) || after.bound.contains(var))
            && known.truth(fact).is_none()
    };
    let open = after.pure.iter().filter(is_open).take(MAX_TRIED);
    open.map(|fact| format!("have {{{fact}}}")).collect()
}

/// `stable` with the strongest stable assertion that is found, if `goal` is live.
pub fn stabilizing(context: Context<'_>, goal: &Triple) -> Option<String> {
    let settled = context.with_share(4, || live::settled(context, &goal.pre, goal));
    Some(format!(
        "stable {{{}}}",
        settled.ok()?.judgement().conclusion()
    ))
}

/// `decreases` with the measure that was `found` for a call, or else for the first loop.
pub fn decreasing(found: &Measured) -> Option<String> {
    let proved = found.theorem.judgement();
    let measures = match subject(proved) {
        Some(callee) => &found.recursions.iter().find(|it| it.0.contains(callee))?.1,
        None => {
            let triple = proved.triple()?;
            &triple.program.actions()[control::first_loop(triple)?]
                .annotation()?
                .measures
        }
    };
    (!measures.is_empty()).then(|| format!("decreases {}", joined(measures, ", ")))
}

/// Values for the first existential of the conclusion.
pub fn witnesses(goal: &Judgement) -> Vec<String> {
    let quantified = prenex_conclusion(goal);
    let (Kind::Exists(..), Some(first)) = (quantified.kind(), quantified.binders().first()) else {
        return Vec::new();
    };
    let terms = (goal.free_vars().into_iter().map(Term::Var)).chain([Term::Nil]);
    let fitting = terms
        .filter(|term| term.sort() == first.sort)
        .take(MAX_TRIED);
    fitting.map(|term| format!("witness {term}")).collect()
}
