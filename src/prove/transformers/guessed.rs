//! Preconditions of the actions that have no weakest one to write down: `connect`, `disconnect`,
//! `retire`, and a change of the deployment under a recursive predicate.
//!
//! Each guess undoes the action on the atoms in sight, and counts only if the triple is proved.

use crate::decide::matching::Known;
use crate::derive::{Context, footprint};
use crate::kernel::{unfolded, wiring};
use crate::logic::{
    Action, Atomic, Change, Disturbance, Effect, Formula, Guests, Kind, Placement, Reach,
    Substitution, SymbolicHeap, Term, Triple, Var, Wiring, before_placements,
};
use crate::order::TreeSet;
use crate::prove::forward;

/// The part of the remaining steps that the proof of one guess may take.
const GUESS_SHARE: u64 = 16;

/// States from which `action` ends in `post`, if any are found.
pub fn precondition(context: Context<'_>, action: &Action, post: &Formula) -> Option<Formula> {
    let triple = |pre: &Formula| Triple::new(pre.clone(), action.clone().into(), post.clone());
    let fresh = triple(post).fresh();
    let is_proved = |guess: &Formula| {
        context.with_share(GUESS_SHARE, || {
            forward::triple(context, &triple(guess)).is_ok()
        })
    };
    let proved = |form: &Formula| {
        let cases = SymbolicHeap::cases(form, &mut fresh.clone()).into_iter();
        let all = cases.flat_map(|case| guesses(context, action, case));
        Formula::any(all.map(|guess| guess.formula()).filter(is_proved))
    };
    // The atoms that the action changes may lie one unfolding down.
    let calls = crate::derive::predicates::calls(post).len();
    let deeper = (0..calls).map(|place| unfolded(post, &[place]));
    let mut found = std::iter::once(post.clone())
        .chain(deeper)
        .map(|form| proved(&form));
    let within = found.find(|before| *before.kind() != Kind::False);
    // The action may also be about something that `post` does not own.
    let owned = match action.sole_effect() {
        Some(Effect::Move(Guests::One(component), _)) => {
            Some(Kind::AllocComponent(component.clone()))
        }
        Some(Effect::Move(Guests::AllOn(node), _)) => Some(Kind::AllocNode(node.clone())),
        _ => None,
    };
    let beside = owned.map(|it| Formula::and([post.clone(), Formula::from(it).negated()]));
    let cases: Vec<Formula> = within.into_iter().chain(beside.filter(is_proved)).collect();
    (!cases.is_empty()).then(|| Formula::any(cases))
}

fn guesses(context: Context<'_>, action: &Action, heap: SymbolicHeap) -> Vec<SymbolicHeap> {
    let moved = |placement: Placement| {
        let (mut heap, placements) = (heap.clone(), [placement]);
        let facts = heap.pure.iter().map(|fact| {
            before_placements(fact, &placements, context.budget())
                .ok()?
                .ok()
        });
        heap.pure = facts.collect::<Option<_>>()?;
        Some(heap)
    };
    let undone = match action.sole_effect() {
        Some(Effect::Wire(Wiring::Join(ports))) => {
            rewired(&heap, &Atomic::Disconnect(ports.into()).into())
        }
        Some(Effect::Wire(Wiring::Part(ports))) => {
            rewired(&heap, &Atomic::Connect(ports.into()).into())
        }
        Some(Effect::Wire(Wiring::Stop(component))) => {
            return with_component(context, &heap, component);
        }
        Some(Effect::Move(guests, node)) => {
            moved(Placement::of(guests, node, &Substitution::default()))
        }
        _ => None,
    };
    // The set may have been as the action leaves it already.
    let same = action.is_wiring().then_some(heap);
    undone.into_iter().chain(same).collect()
}

/// `heap` as `action` leaves its atoms, with what that asks of their terms.
fn rewired(heap: &SymbolicHeap, action: &Action) -> Option<SymbolicHeap> {
    let known = Known::of(heap);
    let old = crate::derive::wiring::old_values(&known, action);
    let mut result = heap.clone();
    for place in footprint::places(heap, &known, action) {
        let atom = known.canonical(&heap.chunks[place]);
        result.chunks[place] = match wiring::rewired(action, &old, &atom) {
            Ok(outcome) => {
                result.pure.push(outcome.condition);
                Formula::and(outcome.atoms)
            }
            Err(_) => Formula::lone(footprint::address(&atom)?),
        };
    }
    Some(result)
}

/// `heap` beside a `component` that it does not name, with a port for each function that it uses.
fn with_component(context: Context<'_>, heap: &SymbolicHeap, component: &Var) -> Vec<SymbolicHeap> {
    let (body, mut functions) = (heap.body(), TreeSet::new());
    body.reaches(&mut |part| {
        part.each_term(&mut |term| {
            if let Term::PortOf(function, _) = term {
                functions.insert(function.clone());
            }
        });
        false
    });
    let change = Change {
        reach: Reach::Retire,
        subject: component.term(),
        holding: None,
        destination: None,
    };
    let risks = Disturbance::risks(&body, &change, &|_| true, context.budget()).unwrap_or_default();
    let mut heap = heap.clone();
    heap.pure.extend(risks.facts.iter().map(Formula::negated));
    let ports = functions
        .iter()
        .map(|it| Term::PortOf(it.clone(), component.clone()));
    heap.chunks.extend(ports.map(|port| Formula::lone(&port)));
    Vec::from_iter((!functions.is_empty()).then_some(heap))
}
