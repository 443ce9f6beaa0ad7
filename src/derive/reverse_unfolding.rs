//! Guesses how a segment unfolds from its other end, such as a doubly linked list from its tail.
//!
//! A segment has one base case, and each other case calls it once. Some parameters move along with that
//! call, and others stay and name the end. The guess puts the last piece behind a shorter segment,
//! whose end is where that piece starts. Each guess still has to be proved.

use super::inductive::{Family, Lemmata, by_one_fold};
use super::locate::recursive_forms;
use super::operands::inside;
use super::predicates::{by_possible_heaps, calls};
use super::{Attempt, Context};
use crate::kernel::Theorem;
use crate::logic::{Formula, Fresh, Judgement, Kind, Predicate, SymbolicHeap, Term, Var};

/// The most ways of pairing the moving parameters with the fixed ones that are tried.
const MAX_PAIRINGS: usize = 24;

/// Formulas that `call` may entail, with its last piece apart. `fresh` avoids all names in use.
pub fn guesses(call: &Formula, fresh: &mut Fresh) -> Vec<Formula> {
    with_ends(call, fresh, pairings)
}

/// `call |= guess`, if that is the guess whose ends are the last parameters, as those of a derived segment are,
/// and its proof follows the definition.
pub fn by_definition(context: Context<'_>, call: &Formula, guess: &Formula) -> Option<Theorem> {
    let image = |call: &Formula, _: &Formula| {
        let last = |count, fixed: &[usize]| {
            Vec::from_iter(
                fixed
                    .len()
                    .checked_sub(count)
                    .map(|it| fixed[it..].to_vec()),
            )
        };
        with_ends(call, &mut Fresh::avoiding([call]), last)
            .into_iter()
            .next()
    };
    image(call, call)?.alpha_eq(guess).then_some(())?;
    Lemmata::new(context, Family { image, case })
        .instance(call, None)
        .ok()
}

/// One case of that proof. The last piece is the first, or that of the rest.
fn case(lemmas: &mut Lemmata<'_>, goal: &Judgement, _: &Formula) -> Attempt {
    let (context, heap) = (
        lemmas.context,
        SymbolicHeap::of(goal.hypothesis(), &mut goal.fresh()),
    );
    let own = calls(goal.conclusion()).into_iter().next();
    let is_rest = |chunk: &Formula| matches!((chunk.kind(), own.as_ref().map(Formula::kind)), (Kind::Call(one, _), Some(Kind::Call(two, _))) if one == two);
    let Some(place) = heap.chunks.iter().position(is_rest) else {
        return by_one_fold(context, goal);
    };
    let step = inside(
        context,
        &heap,
        &[place],
        lemmas.instance(&heap.chunks[place], None)?,
    )?;
    context.continuing(
        context.starting_at(goal.hypothesis(), step)?,
        goal,
        &mut |cases| by_possible_heaps(context, &cases, &mut |case| by_one_fold(context, &case)),
    )
}

/// The guesses in which `ends` pairs so many moving parameters with some of the fixed ones.
fn with_ends(
    call: &Formula,
    fresh: &mut Fresh,
    ends: fn(usize, &[usize]) -> Vec<Vec<usize>>,
) -> Vec<Formula> {
    let Kind::Call(predicate, arguments) = call.kind() else {
        return Vec::new();
    };
    let (steps, bases): (Vec<Formula>, Vec<Formula>) = predicate
        .cases()
        .into_iter()
        .partition(|case| !own_calls(case, predicate).is_empty());
    let nexts = Vec::from_iter(steps.iter().flat_map(|step| own_calls(step, predicate)));
    let ([base], Some(all_forms)) = (&bases[..], recursive_forms(predicate, arguments)) else {
        return Vec::new();
    };
    if steps.is_empty() || nexts.len() != steps.len() {
        return Vec::new();
    }
    let parameters = predicate.parameters();
    let is_fixed = |place: &usize| {
        nexts
            .iter()
            .all(|next| next[*place] == parameters[*place].term())
    };
    let (fixed, moving): (Vec<usize>, Vec<usize>) = (0..parameters.len()).partition(is_fixed);
    let last_step = Formula::or(steps).map_calls(&mut |callee, terms| {
        (callee == predicate).then(|| predicate.binding(terms).formula(base))
    });

    // The last piece may start at a port of any form that the recursion passes.
    let names = Vec::from_iter(parameters.iter().enumerate().map(|(place, var)| {
        match moving.contains(&place) {
            true => fresh.var(var),
            false => var.clone(),
        }
    }));
    let start_of = |(_, forms): &(Predicate, Vec<Term>)| {
        let named = |place: &usize| forms[*place].form(&names[*place], &mut Var::clone);
        Vec::from_iter(moving.iter().map(named))
    };
    let mut starts = Vec::from_iter(
        all_forms
            .iter()
            .filter(|it| it.0 == *predicate)
            .map(start_of),
    );
    starts.dedup();

    let empty = predicate.binding(arguments).formula(base);
    let mut guesses = Vec::new();
    for ends in ends(moving.len(), &fixed) {
        for piece in [&last_step, base] {
            let split = |start: &Vec<Term>| {
                let (mut shorter, mut at_last_piece) = (arguments.clone(), arguments.clone());
                for ((end, place), term) in ends.iter().zip(&moving).zip(start) {
                    (shorter[*end], at_last_piece[*place]) = (term.clone(), term.clone());
                }
                let both = [
                    predicate.call(shorter),
                    predicate.binding(&at_last_piece).formula(piece),
                ];
                Formula::exists(
                    start.iter().filter_map(Term::variable).cloned().collect(),
                    Formula::star(both),
                )
            };
            guesses.push(Formula::or(
                [empty.clone()].into_iter().chain(starts.iter().map(split)),
            ));
        }
    }
    guesses
}

/// The arguments of each call of `predicate` in `case`.
fn own_calls(case: &Formula, predicate: &Predicate) -> Vec<Vec<Term>> {
    let mut found = Vec::new();
    case.map_calls(&mut |callee, arguments| {
        found.extend((callee == predicate).then(|| arguments.to_vec()));
        None
    });
    found
}

/// Lists of `count` different items of `places`.
fn pairings(count: usize, places: &[usize]) -> Vec<Vec<usize>> {
    (0..count).fold(vec![Vec::new()], |lists, _| {
        let longer = lists.iter().flat_map(|list: &Vec<usize>| {
            places
                .iter()
                .filter(|place| !list.contains(place))
                .map(|place| [&list[..], &[*place]].concat())
        });
        longer.take(MAX_PAIRINGS).collect()
    })
}
