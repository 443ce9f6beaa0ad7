//! Guesses how a segment unfolds from its other end, such as a doubly linked list from its tail.
//!
//! A segment has one base case and one case that calls it once. Some parameters move along with that
//! call, and others stay and name the end. The guess puts the last piece behind a shorter segment,
//! whose end is where that piece starts. Each guess still has to be proved.

use crate::logic::{Formula, Fresh, Kind, Predicate, Term, Var};

/// The most ways of pairing the moving parameters with the fixed ones that are tried.
const MAX_PAIRINGS: usize = 24;

/// Formulas that `call` may entail, with its last piece apart. `fresh` avoids all names in use.
pub fn guesses(call: &Formula, fresh: &mut Fresh) -> Vec<Formula> {
    let Kind::Call(predicate, arguments) = call.kind() else {
        return Vec::new();
    };
    let (steps, bases): (Vec<Formula>, Vec<Formula>) = predicate
        .cases()
        .into_iter()
        .partition(|case| !own_calls(case, predicate).is_empty());
    let ([step], [base]) = (&steps[..], &bases[..]) else {
        return Vec::new();
    };
    let [next] = &own_calls(step, predicate)[..] else {
        return Vec::new();
    };
    let parameters = predicate.parameters();
    let (fixed, moving): (Vec<usize>, Vec<usize>) =
        (0..parameters.len()).partition(|place| next[*place] == parameters[*place].term());

    let starts: Vec<Var> = moving
        .iter()
        .map(|place| fresh.var(&parameters[*place]))
        .collect();
    let mut at_last_piece = predicate.binding(arguments);
    for (place, start) in moving.iter().zip(&starts) {
        at_last_piece.insert(parameters[*place].clone(), start.term());
    }
    let last_step = step.map_calls(&mut |callee, terms| {
        (callee == predicate).then(|| predicate.binding(terms).formula(base))
    });
    let pieces = [&last_step, base].map(|piece| at_last_piece.formula(piece));

    let empty = predicate.binding(arguments).formula(base);
    let mut guesses = Vec::new();
    for ends in pairings(moving.len(), &fixed) {
        let mut shorter = arguments.clone();
        ends.iter()
            .zip(&starts)
            .for_each(|(end, start)| shorter[*end] = start.term());
        for piece in &pieces {
            let both = Formula::star([predicate.call(shorter.clone()), piece.clone()]);
            let split = Formula::exists(starts.clone(), both);
            guesses.push(Formula::or([empty.clone(), split]));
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
