//! One action forward: its axiom, under the frame that the state gives.

use super::chaining::Next;
use super::failure::{listed, only};
use super::hidden_cell::{MAX_EXPOSURES, exposing};
use super::isolate::isolating;
use super::local::{Before, triple_of};
use super::operands::is_conjunction;
use super::rewrite::tidied;
use super::side_conditions::spared;
use super::surviving::is_asked_about;
use super::{
    Attempt, Complaint, Context, Failure, call, control, facts, footprint, live, predicates, steps,
    wiring,
};
use crate::decide::matching::{Known, root};
use crate::kernel::{OldValue, Rewording, Rule, Theorem, expanded_premise, local_triple, reworded};
use crate::logic::{
    Access, Action, Effect, Entailment, Formula, Guests, Judgement, Kind, Layer, Layers, Path,
    Program, Sort, Status, Substitution, SymbolicHeap, Term, Triple, Types, Var, VarSet,
};
use crate::syntax::Remedy;

/// `goal` from what is left after its first action. A predicate is unfolded if it hides the footprint.
pub fn step(context: Context<'_>, goal: &Triple, next: Next<'_>) -> Attempt {
    let whole = Judgement::from(goal.clone());
    match goal.program.actions().first() {
        Some(action) if goal.live.is_some() && action.is_one_step() => {
            over_step(context, goal, next)
        }
        Some(Action::AtomicBlock(_)) if goal.live.is_some() => {
            control::without_jumps(context, goal, &mut |it| step(context, it, next))
        }
        Some(Action::If(..)) => control::branch(context, goal, next),
        Some(Action::While(..)) => control::by_invariant(context, goal, &mut |_, part| next(part)),
        Some(Action::AtomicBlock(body)) => over_block(context, goal, body, next),
        Some(Action::Break | Action::Return) => {
            call::by_rewording(context, &whole, Rewording::Structure, next)
        }
        Some(action)
            if let Some(callee) = action.callee()
                && !callee.is_recursive()
                && !call::is_specified_for(context, callee, &whole) =>
        {
            call::unfold(context, &whole, callee, next)
        }
        Some(Action::Call(_, callee, _)) => call::step(context, goal, callee, next),
        Some(Action::Reading(..)) => over_paths(context, goal, &step, next),
        Some(action) if let Some(attempt) = facts::over_condition(context, goal, action, next) => {
            attempt
        }
        Some(action) => {
            let stepper = Stepper {
                context,
                action,
                original: &whole.free_vars(),
            };
            stepper.step(&whole, MAX_EXPOSURES, next)
        }
        None => context.remaining(goal.clone(), next),
    }
}

/// The states in which a [`step`] leaves `goal`, with all variables but the `free` ones bound.
pub fn states_after(context: Context<'_>, goal: &Triple, free: &VarSet) -> Attempt<Vec<Formula>> {
    let mut states = Vec::new();
    step(context, &goal.at_end_only(), &mut |rest| {
        let made_up = Vec::from_iter(&rest.hypothesis().free_vars() - free);
        if !is_side_condition(&rest, &goal.post) {
            states.push(Formula::exists(made_up, rest.hypothesis().clone()));
        }
        Ok(context.infer(Rule::Admit(rest), [])?)
    })?;
    Ok(states)
}

/// `goal`, which starts with an `atomic` block of this `body`.
///
/// Only a `throughout` can tell the block from its body. Then the body is gone over as a whole, or if
/// that is too much, the steps are marked by assertions.
fn over_block(context: Context<'_>, goal: &Triple, body: &Program, next: Next<'_>) -> Attempt {
    let whole = Judgement::from(goal.clone());
    let Some(always) = &goal.throughout else {
        return call::by_rewording(context, &whole, Rewording::Plain, next);
    };
    if goal.program.has_jump() {
        return control::without_jumps(context, goal, &mut |it| step(context, it, next));
    }
    let (block, rest) = goal.program.split_at(1);
    if let Ok(plain) = through(context, goal, &body.dissolved(None), None, &mut |it| {
        context.entail(&it.sides())
    }) {
        let first = steps::watched(context, plain, &block, always, None, next)?;
        let middle = first.judgement().conclusion().clone();
        let later = context.remaining(goal.like(middle, rest, goal.post.clone()), next)?;
        return Ok(context.infer(Rule::Sequence, [first, later])?);
    }
    if reworded(&whole, &Rewording::Plain, context.budget()).is_err() {
        let why = "the block has a loop or a call, so what holds after it has to be said";
        return Err(Failure::remediable(why, Remedy::first(&["seq"])));
    }
    call::by_rewording(context, &whole, Rewording::Plain, next)
}

/// The plain triple from the precondition of `goal` over `body` to the states in which `step` leaves it.
/// Those tell the states of the `types`, and `next` gets the conditions of `assert`s that are not quickly shown.
pub fn through(
    context: Context<'_>,
    goal: &Triple,
    body: &Program,
    types: Option<&Types>,
    next: Next<'_>,
) -> Attempt {
    fn follow(context: Context<'_>, goal: Judgement, post: &Formula, next: Next<'_>) -> Attempt {
        match &goal {
            Judgement::Triple(triple) => step(context, triple, &mut |rest| {
                follow(context, rest, post, next)
            }),
            _ if is_side_condition(&goal, post) => next(goal),
            _ => context.entail(&goal.sides()),
        }
    }
    let whole = Judgement::from(goal.clone()).amid(types.cloned());
    let ends = Formula::or(ends_for(
        context,
        &goal.pre,
        body,
        whole.free_vars(),
        &whole,
    )?);
    let plain = Triple::new(goal.pre.clone(), body.clone(), ends.clone());
    context.remaining(plain, &mut |it| follow(context, it, &ends, next))
}

/// Whether `subgoal`, of a step toward `post`, is the condition of an `assert`.
fn is_side_condition(subgoal: &Judgement, post: &Formula) -> bool {
    subgoal.program().is_none() && subgoal.conclusion() != post
}

/// The states in which [`step`] leaves the paths of `program` from `pre`, with all variables bound but its own and `vars`.
pub fn ends(
    context: Context<'_>,
    pre: &Formula,
    program: &Program,
    vars: VarSet,
) -> Attempt<Vec<Formula>> {
    ends_for(
        context,
        pre,
        program,
        vars,
        &Entailment::new(pre.clone(), pre.clone()).into(),
    )
}

/// The same, with what `claim` may ask of the states of components that come and go.
fn ends_for(
    context: Context<'_>,
    pre: &Formula,
    program: &Program,
    mut vars: VarSet,
    claim: &Judgement,
) -> Attempt<Vec<Formula>> {
    fn follow(context: Context<'_>, goal: Judgement, found: &mut Vec<Judgement>) -> Attempt {
        if let Judgement::Triple(triple) = &goal {
            return step(context, triple, &mut |rest| follow(context, rest, found));
        }
        found.push(goal.clone());
        Ok(context.infer(Rule::Admit(goal), [])?)
    }
    if program.has_loop() {
        return Err(Failure::inapplicable(
            "the branches of an `if` around a loop cannot be joined",
        ));
    }
    // With all its variables in the postcondition, `step` forgets nothing about one and reuses no name.
    vars.extend(
        Judgement::from(Triple::new(pre.clone(), program.clone(), pre.clone())).free_vars(),
    );
    let asked = wiring::asked_of_states(claim).into_iter();
    let asked =
        asked.map(|(kind, is_denied)| Status::among(&[], &kind, None).of(None).signed(!is_denied));
    let all = Formula::and(vars.iter().map(Formula::naming).chain(asked));
    let mut found = Vec::new();
    follow(
        context,
        Triple::new(pre.clone(), program.clone(), all.clone()).into(),
        &mut found,
    )?;
    let ends = found
        .iter()
        .filter(|it| !is_side_condition(it, &all))
        .map(Judgement::hypothesis);
    Ok(ends
        .map(|end| Formula::exists(Vec::from_iter(&end.free_vars() - &vars), end.clone()))
        .collect())
}

/// A way over the first action of a triple.
pub type Way<'a> = &'a dyn Fn(Context<'_>, &Triple, Next<'_>) -> Attempt;

/// `goal`, whose first action has paths, by taking `way` over each action that this stands for.
pub fn over_paths(context: Context<'_>, goal: &Triple, way: Way<'_>, next: Next<'_>) -> Attempt {
    let (premise, vars) = expanded_premise(goal)?;
    let kept = goal.program.actions().len() - 1;
    let names = match goal.program.actions() {
        [Action::Reading(paths, _), ..] => &paths.0[..],
        _ => &[],
    };
    let name = |path: &Path| {
        let spelled = path.spelled(usize::MAX);
        Var::new(spelled.replace('.', "_").replace('\'', ""), Sort::Node)
    };
    let vars: Vec<(Var, Var)> = vars.into_iter().zip(names.iter().map(name)).collect();
    // A complaint about a call quotes it as it is written, and not with the variables of its paths.
    let loaded = premise.program.actions().iter().rev().nth(kept).cloned();
    let proved =
        step_until(context, premise.into(), kept, &vars, way, next).map_err(|mut failure| {
            if let Failure::Inapplicable(Complaint {
                call: Some(call), ..
            }) = &mut failure
                && loaded.as_ref() == Some(call)
            {
                **call = goal.program.actions()[0].clone();
            }
            failure
        })?;
    Ok(context.infer(Rule::Expand(goal.clone()), [proved])?)
}

/// Steps until `kept` actions are left, and then forgets the variables of `paths` where it can. One
/// that stays gets a name like its partner in `paths`.
fn step_until(
    context: Context<'_>,
    goal: Judgement,
    kept: usize,
    paths: &[(Var, Var)],
    way: Way<'_>,
    next: Next<'_>,
) -> Attempt {
    if let Judgement::Triple(triple) = &goal
        && triple.program.actions().len() > kept
    {
        return way(context, triple, &mut |rest| {
            step_until(context, rest, kept, paths, way, next)
        });
    }
    let heap = SymbolicHeap::of(goal.hypothesis(), &mut goal.fresh());
    let state = tidied(heap, &paths.iter().map(|(var, _)| var.clone()).collect()).formula();
    let (mut fresh, mut forth, mut back) = (goal.fresh(), Substitution::default(), Vec::new());
    for (var, like) in paths
        .iter()
        .filter(|(var, _)| state.mentions(|it| it == var))
    {
        let name = fresh.var(like);
        forth.insert(var.clone(), name.term());
        back.push((name, var.term()));
    }
    let tidy = context.matched(goal.hypothesis(), &state)?;
    context.continuing(tidy, &goal, &mut |rest| {
        let proved = next(rest.starting_at(&forth.formula(&state)))?;
        context.renaming(back.clone(), proved)
    })
}

/// The step over one atomic action that has no path.
#[derive(Clone, Copy)]
struct Stepper<'a> {
    context: Context<'a>,
    action: &'a Action,
    /// The variables that the goal had before any unfolding.
    original: &'a VarSet,
}

impl Stepper<'_> {
    /// `goal`, whose state may be rewritten `exposures` more times to bring something into sight.
    fn step(self, goal: &Judgement, exposures: usize, next: Next<'_>) -> Attempt {
        let (context, action) = (self.context, self.action);
        context.by_heaps(goal, &mut |case| {
            let heap = SymbolicHeap::of(case.hypothesis(), &mut case.fresh());
            let hidden = footprint::hidden(&heap, &Known::of(&heap), action);
            let is_stuck = !footprint::can_spare(action, &hidden);
            if (is_stuck || action.is_wiring())
                && let Some(closed) = predicates::if_impossible(context, &case)
            {
                return closed;
            }
            let mut deeper = |nearer: Judgement| self.step(&nearer, exposures - 1, next);
            for resource in hidden.iter().filter(|_| exposures > 0) {
                if let Some(attempt) = exposing(context, &case, &heap, resource, &mut deeper) {
                    return attempt;
                }
            }
            if let (true, [resource, ..]) = (is_stuck, &hidden[..]) {
                let by_facts = facts::step(context, triple_of(&case)?, &heap, action, next);
                return by_facts.unwrap_or_else(|| Err(missing(context, action, resource, &heap)));
            }
            let (piece, nothing) = (Program::from(action.clone()), SymbolicHeap::default());
            for change in piece.reaches(false, &mut Var::clone) {
                for (place, chunk) in heap.chunks.iter().enumerate() {
                    if exposures > 0
                        && (matches!(chunk.kind(), Kind::Call(..)) || is_conjunction(chunk))
                        && spared(context, [&nothing, &heap], (chunk, Some(place)), &piece)?
                            .is_none()
                        && let Some(attempt) =
                            isolating(context, &case, &heap, (place, &change, &piece), &mut deeper)
                    {
                        return attempt;
                    }
                }
            }
            let mut again = |nearer: Judgement| self.step(&nearer, exposures, next);
            if action.is_wiring()
                && let Some(attempt) = wiring::prepared(context, &case, &heap, action, &mut again)
            {
                return attempt;
            }
            let vars = case.hypothesis().free_vars();
            let opened: Vec<Var> = vars.difference(self.original).cloned().collect();
            let triple = triple_of(&case)?;
            under_frame(context, triple, action, &heap, &opened, &mut |rest| {
                // An assumption may leave no state.
                if action.may_block()
                    && let Some(closed) = predicates::if_impossible(context, &rest)
                {
                    return closed;
                }
                next(rest)
            })
        })
    }
}

/// `goal`, whose program is one action and whose precondition is just that action's footprint.
pub fn axiom(context: Context<'_>, goal: &Triple) -> Attempt {
    let instead = |why, tactics| Err(Failure::remediable(why, Remedy::instead(tactics)));
    let action = match goal.program.actions() {
        [Action::Reading(..)] => {
            let why = "an action with a path is several actions, so it has no axiom";
            return instead(why, &["step"]);
        }
        [Action::Call(..) | Action::Break | Action::Return] => {
            return instead("a call, `break` and `return` have no axiom", &["step"]);
        }
        [action] if !action.looks().is_empty() && action.is_simple() => {
            return instead(
                "a condition that looks sees all of the state, so it has no local axiom",
                &["step"],
            );
        }
        [Action::AtomicBlock(_)] => return instead("an `atomic` block has no axiom", &["step"]),
        [action] if action.is_simple() => action,
        [_] => return instead("`if` and `while` have no axiom", &["cases", "loop"]),
        actions => {
            return Err(Failure::remediable(
                format_args!(
                    "an axiom is about one action, and the program has {}",
                    actions.len()
                ),
                Remedy::new(": cut it with ", &["seq"], ""),
            ));
        }
    };
    context.by_heaps(&goal.clone().into(), &mut |case| {
        let mut heap = SymbolicHeap::of(case.hypothesis(), &mut case.fresh());
        let known = Known::of(&heap);
        let hidden = footprint::hidden(&heap, &known, action);
        if let (false, [resource, ..]) = (footprint::can_spare(action, &hidden), &hidden[..]) {
            return Err(missing(context, action, resource, &heap));
        }
        let places = footprint::places(&heap, &known, action);
        let others = footprint::without(&heap, &places).chunks;
        if !others.is_empty() {
            return Err(Failure::remediable(
                format_args!(
                    "the axiom of `{action}` does not speak of {}",
                    listed(&others)
                ),
                Remedy::new(": set that aside with ", &["frame"], ""),
            ));
        }
        if let Some(Effect::Move(Guests::One(_), _)) = action.sole_effect() {
            heap.pure.retain(|fact| !fact.reads_deployment());
        }
        under_frame(context, triple_of(&case)?, action, &heap, &[], &mut |end| {
            let (reached, wanted) = (end.hypothesis(), end.conclusion());
            context.matched(reached, wanted).map_err(|_| {
                Failure::remediable(
                    format_args!("the axiom ends in `{reached}`, and the goal needs `{wanted}`"),
                    Remedy::first(&["weaken", "frame"]),
                )
            })
        })
    })
}

/// Applies the axiom of `action`, whose footprint is in sight, with the rest of `heap` as the frame.
fn under_frame(
    context: Context<'_>,
    goal: &Triple,
    action: &Action,
    heap: &SymbolicHeap,
    opened: &[Var],
    next: Next<'_>,
) -> Attempt {
    let known = Known::of(heap);
    let places = footprint::places(heap, &known, action);
    let mut before = Before::new(heap, &goal.program.split_at(1).0, &mut goal.fresh());
    let rewired = action.is_wiring().then(|| Known::of(&before.heap));
    let mut old = Vec::new();
    local_triple(action, context.kernel.links, &mut |wanted| {
        let values = old_values(wanted, (heap, &known), &before);
        old.extend_from_slice(&values);
        values
    });
    let mut owned = Vec::from_iter(places.iter().rev().map(|it| before.heap.chunks.remove(*it)));
    owned.reverse();
    if let Some(known) = rewired {
        let old = wiring::old_values(&known, &action.substituted(&before.old));
        let owned = owned.iter().map(|chunk| known.canonical(chunk)).collect();
        let types = wiring::told_types(goal, action);
        let small = context.infer(Rule::Rewire(action.clone(), old, owned, types), [])?;
        let big = before.surround(context, without_idle_facts(context, small, goal)?)?;
        return before.advance(context, goal, big, opened, next);
    }
    if let Some(Effect::Cell(node, Access::Remove)) = action.sole_effect()
        && is_asked_about(goal, heap, node)
    {
        let chunks = before.heap.chunks.iter();
        let others = (chunks.filter(|chunk| chunk.reads().has(Layer::Map))).filter_map(root);
        let differs = |other: &Term| Formula::distinct(node.clone(), other.clone());
        let facts: Vec<Formula> = others.chain([&Term::Nil]).map(differs).collect();
        before.heap.pure.extend(facts);
    }
    let small = context.infer(Rule::Axiom(action.clone(), old), [])?;
    let big = before.surround(context, small)?;
    before.advance(context, goal, big, opened, next)
}

/// The terms for `wanted`, where `before` is `heap` with other names for what the action assigns.
fn old_values(
    wanted: OldValue<'_>,
    (heap, known): (&SymbolicHeap, &Known),
    before: &Before,
) -> Vec<Term> {
    let cell =
        |node| footprint::chunk_at(heap, known, node).map(|it| before.heap.chunks[it].kind());
    match wanted {
        OldValue::Of(term) => vec![before.old.term(term)],
        OldValue::Address(node) if let Some(Kind::Cell(address, _)) = cell(node) => {
            vec![address.clone()]
        }
        OldValue::Links(node) if let Some(Kind::Cell(_, links)) = cell(node) => links.clone(),
        OldValue::Address(_) | OldValue::Links(_) => Vec::new(),
        OldValue::Guests(host) => {
            let guest = |fact: &Formula| match fact.kind() {
                Kind::Deployed(guest, node) if known.are_equal(node, host) => {
                    Some(before.old.term(&guest.term()))
                }
                _ => None,
            };
            heap.pure.iter().filter_map(guest).collect()
        }
    }
}

/// `small` without what it says of the deployment, if nothing in `goal` reads that.
fn without_idle_facts(context: Context<'_>, small: Theorem, goal: &Triple) -> Attempt {
    let asks = |action: &Action| {
        action
            .conditions()
            .chain(action.invariant())
            .any(Formula::reads_deployment)
    };
    let after = small.judgement().conclusion();
    if !after.reads_deployment()
        || goal.assertions().any(Formula::reads_deployment)
        || goal.program.contains(asks)
    {
        return Ok(small);
    }
    let kept = after.conjuncts().iter().filter(|it| !it.reads_deployment());
    let kept = Formula::and(kept.cloned());
    Ok(context.ending_at(small, &kept)?)
}

/// The complaint that the state `heap` lacks the cell, the port or a port of the component `wanted`.
pub fn missing(
    context: Context<'_>,
    action: &Action,
    wanted: &Term,
    heap: &SymbolicHeap,
) -> Failure {
    let blanks: Vec<Var> = (1..=context.kernel.links).map(Var::wildcard).collect();
    let cell = Formula::cell(wanted.clone(), blanks.iter().map(Var::term).collect());
    let (needed, other_layer, nothing) = match wanted.sort() {
        Sort::Node => (
            Formula::exists(blanks, cell).to_string(),
            Layers::ARCHITECTURE,
            "no cell",
        ),
        Sort::Port => (format!("the port {wanted}"), Layers::MAP, "no port"),
        Sort::Component => (format!("a port of {wanted}"), Layers::MAP, "no port"),
    };
    let owned = heap.chunks.iter().filter(|it| it.reads() != other_layer);
    let owned = only(&Vec::from_iter(owned.cloned()), nothing);
    Failure::inapplicable(format_args!(
        "{action} needs {needed}; the state owns {owned}"
    ))
}

/// `goal`, whose first action [is one step](Action::is_one_step), from the triple that starts right after that.
pub fn interleaved(context: Context<'_>, goal: &Triple, next: Next<'_>) -> Attempt {
    let before = live::watched(
        context,
        live::settled(context, &goal.pre, goal)?,
        goal,
        next,
    )?;
    let (first, rest) = goal.program.split_at(1);
    let whole = Triple::new(
        before.judgement().conclusion().clone(),
        goal.program.clone(),
        goal.post.clone(),
    );
    let plain = through(
        context,
        &whole.during(goal.throughout.clone()),
        &first,
        goal.live.as_ref(),
        next,
    )?;
    let after = next(
        goal.like(
            plain.judgement().conclusion().clone(),
            rest,
            goal.post.clone(),
        )
        .into(),
    )?;
    Ok(context.infer(Rule::Interleave, [before, plain, after])?)
}

/// `goal`, whose first action is one step, from the triple that starts at a stable assertion after that.
fn over_step(context: Context<'_>, goal: &Triple, next: Next<'_>) -> Attempt {
    let left = goal.program.actions().len() - 1;
    interleaved(context, goal, &mut |subgoal| match &subgoal {
        Judgement::Triple(rest) if rest.live.is_some() && left == 0 => {
            live::finish(context, rest, next)
        }
        Judgement::Triple(rest) if rest.live.is_some() => live::from_settled(
            context,
            rest,
            live::settled(context, &rest.pre, rest)?,
            next,
        ),
        _ => next(subgoal),
    })
}
