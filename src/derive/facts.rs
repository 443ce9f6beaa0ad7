//! Goes over actions with no frame, by keeping each fact about the whole state that still holds, and
//! over conditions that see that state.
//!
//! `has(p)` says that a port is somewhere in the state, and gives no chunk for an axiom to work on.

use super::chaining::Next;
use super::footprint::says_what_is_there;
use super::local::{Before, triple_of};
use super::predicates::if_impossible;
use super::quick::shown;
use super::steps::assertion;
use super::{Attempt, Context};
use crate::decide::matching::Known;
use crate::kernel::{Rule, Theorem};
use crate::logic::{
    Action, Atomic, Entailment, Formula, Fresh, Judgement, Kind, Program, SymbolicHeap, Term,
    Triple,
};

/// The steps that go into showing that one fact holds after some actions.
const STEPS_PER_FACT: u64 = 1_500_000;

/// The size of the largest definition whose parts are tried as facts.
const LARGEST_DEFINITION: u64 = 32;

/// Whether `goal` says what is there, or has a program that looks.
pub fn is_about_whole(goal: &Triple) -> bool {
    goal.assertions().any(says_what_is_there) || !goal.program.looks().is_empty()
}

/// Facts that may follow from `state`, and outlive an action that it does not: its conjuncts, and what its chunks have.
pub fn facts_of(state: &Formula) -> Vec<Formula> {
    let heap = SymbolicHeap::of(state, &mut Fresh::avoiding([state]));
    let parts = heap.parts().flat_map(implied);
    let mut facts = state.conjuncts().to_vec();
    for fact in parts.filter(|it| !it.mentions(|var| heap.bound.contains(var))) {
        facts.extend((!facts.contains(&fact)).then_some(fact));
    }
    facts
}

/// What `part` of a state says of the whole, with the nodes and ports that it needs.
fn implied(part: &Formula) -> Vec<Formula> {
    let has = |port: &Term| Formula::from(Kind::Has(port.clone()));
    let more = match part.kind() {
        Kind::Cell(node, _) => {
            return vec![
                part.clone().somewhere(),
                Kind::AllocNode(node.clone()).into(),
            ];
        }
        Kind::Port(_, port, _) => return vec![has(port)],
        Kind::And(parts) => return parts.iter().flat_map(implied).collect(),
        Kind::Wired(ports) => ports.iter().map(has).collect(),
        Kind::Call(predicate, arguments) if !predicate.is_recursive() && !part.is_rule() => {
            match &predicate.cases_at(arguments)[..] {
                [body] if body.size() <= LARGEST_DEFINITION => implied(body),
                _ => Vec::new(),
            }
        }
        _ => Vec::new(),
    };
    [vec![part.clone()], more].concat()
}

/// Facts that may hold after `action`.
pub fn facts_after(action: &Action) -> Vec<Formula> {
    let Action::Atomic(atomic) = action else {
        return Vec::new();
    };
    let wired = |ports: &[Term]| Formula::from(Kind::Wired(ports.to_vec()));
    let on =
        |guest: &_, host: &Term| Formula::from(Kind::Deployed(Clone::clone(guest), host.clone()));
    match atomic {
        Atomic::New(node) => vec![Formula::allocated(node)],
        Atomic::Free(node) => vec![Formula::from(Kind::AllocNode(node.clone())).negated()],
        Atomic::Assign(var, value) => vec![Formula::equal(var.term(), value.clone())],
        Atomic::Deploy(guest, host) => vec![on(guest, host)],
        Atomic::Spawn(..) => action
            .implied_ports()
            .into_iter()
            .map(|it| Kind::Has(it).into())
            .collect(),
        Atomic::Retire(component) => vec![Formula::allocated(component).negated()],
        Atomic::Connect(ports) => vec![wired(ports)],
        Atomic::Disconnect(ports) => vec![wired(ports).negated()],
        Atomic::Partner(_, port, _) => vec![wired(
            &[vec![port.clone()], action.implied_ports()].concat(),
        )],
        Atomic::Choose(_, test) | Atomic::Assert(test) => test.conjuncts().to_vec(),
        Atomic::Skip | Atomic::Store(..) | Atomic::Load(..) | Atomic::Evacuate(..) => Vec::new(),
    }
}

/// `safe`, a triple with no loop or call, with those of `candidates` at its end that are shown to hold there.
pub fn with_facts(context: Context<'_>, safe: Theorem, candidates: &[Formula]) -> Attempt {
    let plain = context.during(safe.clone(), None)?;
    let (mut facts, mut kept) = (Vec::new(), vec![safe]);
    for fact in candidates {
        let Judgement::Triple(goal) = plain.judgement().ending_at(fact) else {
            continue;
        };
        let steps = STEPS_PER_FACT.min(context.budget().left() / 8);
        if !facts.contains(fact)
            && *fact.kind() != Kind::True
            && let Ok(proved) = context
                .budget()
                .at_most(steps, || context.by_runs(&goal, Some(plain.clone())))
        {
            facts.push(fact.clone());
            kept.push(proved);
        }
    }
    let all = context.joined(Rule::Conjunction, kept)?;
    Ok(context.narrowed(all, &Formula::and(facts))?)
}

/// `goal`, whose state is `heap`, from what is left after its first action, if the facts show that this does not fault.
pub fn step(
    context: Context<'_>,
    goal: &Triple,
    heap: &SymbolicHeap,
    action: &Action,
    next: Next<'_>,
) -> Option<Attempt> {
    says_what_is_there(&goal.pre).then_some(())?;
    let piece = Program::from(action.clone());
    let before = Before::new(heap, &piece, &mut goal.fresh());

    let state = before.heap.body();
    let safe = Triple::new(before.tied(&state), piece, Formula::constant(true));
    let safe = context
        .with_share(8, || context.by_runs(&safe, None))
        .ok()?;
    let candidates = [facts_of(&state), facts_after(action)].concat();
    Some(
        with_facts(context, safe, &candidates)
            .and_then(|big| before.advance(context, goal, big, &[], next)),
    )
}

/// `goal`, which starts with `action`, if that is an `assert` or looks. No frame is set aside, so the
/// condition joins the whole state.
pub fn over_condition(
    context: Context<'_>,
    goal: &Triple,
    action: &Action,
    next: Next<'_>,
) -> Option<Attempt> {
    let test = action.conditions().next()?;
    let is_assertion = matches!(action, Action::Atomic(Atomic::Assert(_)));
    (is_assertion || !test.is_pure()).then_some(())?;
    Some(context.by_heaps(&goal.clone().into(), &mut |case| {
        let (goal, piece) = (triple_of(&case)?, Program::from(action.clone()));
        let mut fresh = goal.fresh();
        let before = Before::new(&SymbolicHeap::of(&goal.pre, &mut fresh), &piece, &mut fresh);
        let state = before.heap.body();
        let big = if is_assertion {
            assertion(context, shown(context, &state, test, next)?)?
        } else {
            let after = Formula::and([state.clone(), test.clone()]);
            context.by_weakest(&Triple::new(state, piece, after), &|it| {
                introduced(context, it)
            })?
        };
        before.advance(context, goal, big, &[], next)
    }))
}

/// `F |= forall x. C -> F && C`, with or without the `forall`.
fn introduced(context: Context<'_>, goal: &Entailment) -> Attempt {
    let (vars, arrow) = goal.right.opened(&mut goal.fresh());
    let Kind::Implies(given, outcome) = arrow.kind() else {
        return context.entail(goal);
    };
    let inner = context.projected(&Formula::and([goal.left.clone(), given.clone()]), outcome)?;
    let inner = context.infer(
        Rule::Introduce(Entailment::new(goal.left.clone(), arrow)),
        [inner],
    )?;
    Ok(context.infer(Rule::Universal(vars), [inner])?)
}

/// `heap |= fact`, for each fact that tells the cases of one of its predicates apart, if that is news and is quickly seen.
///
/// This is what a footprint can keep of the conjuncts about the whole state. The bound variables count as free.
pub fn facts_of_structures(context: Context<'_>, heap: &SymbolicHeap) -> Vec<Theorem> {
    let (state, known) = (heap.body(), Known::of(heap));
    let mut tests = Vec::new();
    for chunk in &heap.chunks {
        let Kind::Call(predicate, arguments) = chunk.kind() else {
            continue;
        };
        for case in predicate.cases_at(arguments) {
            let case = SymbolicHeap::of(&case, &mut Fresh::avoiding([&state, &case]));
            for test in &case.pure {
                let is_open = matches!(test.kind(), Kind::Equal(..)) && known.truth(test).is_none();
                if is_open
                    && !test.mentions(|var| case.bound.contains(var))
                    && !tests.contains(test)
                {
                    tests.push(test.clone());
                }
            }
        }
    }
    let shown = |fact: Formula| {
        let claim = Entailment::new(state.clone(), fact);
        (context.budget()).at_most(STEPS_PER_FACT, || context.by_procedures(&claim).ok())
    };
    let settled = |test: Formula| shown(test.negated()).or_else(|| shown(test));
    tests.into_iter().filter_map(settled).collect()
}

/// `goal` from the goal that has given up what its precondition says of the whole state beside its structures.
/// Nothing, unless there is such a conjunct, and the goal owes none.
pub fn without_whole(context: Context<'_>, goal: &Triple, next: Next<'_>) -> Option<Attempt> {
    let whole = Judgement::from(goal.clone());
    let has_global = |it: &Formula| !SymbolicHeap::of(it, &mut goal.fresh()).global.is_empty();
    let is_owed = goal
        .owed()
        .any(|it| has_global(it) || says_what_is_there(it) || it.is_of_rules());
    (goal.pre.has_recursion() && has_global(&goal.pre) && !is_owed).then_some(())?;
    Some(context.by_heaps(&whole, &mut |case| {
        if let Some(closed) = if_impossible(context, &case) {
            return closed;
        }
        let mut heap = SymbolicHeap::of(case.hypothesis(), &mut case.fresh());
        let (state, mut kept) = (heap.body(), facts_of_structures(context, &heap));
        heap.global.clear();
        kept.insert(0, context.matched(&state, &heap.body())?);
        let kept =
            context.starting_at(case.hypothesis(), context.joined(Rule::Conjunction, kept)?)?;
        context.continuing(kept, &case, next)
    }))
}
