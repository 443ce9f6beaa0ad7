//! The search that leaves no move out. It looks at the successors of a state one at a time, since most of them are detours.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::board::{Board, Digest, Move};
use crate::budget::Stop;

/// The steps for keeping one state, which stand for its memory too.
const STEPS_PER_STATE: u64 = 60;

/// The steps for a look at one item.
const STEPS_PER_ITEM: u64 = 2;

/// The most waste of one move.
const MOST_WASTE: usize = 2;

/// What is looked for.
#[derive(Clone, Copy)]
pub enum Aim {
    /// The goal. The states that are nearest to it go first.
    Any,
    /// The goal by the least waste, which is below this.
    Shorter(usize),
    /// Any state that is nearer to the goal, by the least waste.
    Nearer,
}

/// A state that has been reached.
struct Visit {
    /// The one before it, and the move from there.
    origin: Option<(usize, Move)>,
    /// How many moves lead to it, and their waste.
    depth: usize,
    waste: usize,
    distance: usize,
}

/// The successors of a visit that have not been looked at: from one item and detour on, by waste.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rest {
    visit: usize,
    waste: usize,
    item: usize,
    detour: usize,
}

/// The moves from the start to what is aimed at, by way of the present state. With none, all states that could lead there were seen.
pub fn search(board: &mut Board<'_>, aim: Aim) -> Result<Option<Vec<Move>>, Stop> {
    let (root, distance) = (board.depth(), board.distance);
    let is_reached = |left: usize| left == 0 || matches!(aim, Aim::Nearer) && left < distance;
    if distance == 0 {
        return Ok(Some(board.moves()));
    }
    let mut visits = vec![Visit {
        origin: None,
        depth: 0,
        waste: 0,
        distance,
    }];
    let (mut seen, mut path) = (FxHashSet::from_iter([board.digest]), vec![0]);
    let mut agenda = BinaryHeap::new();
    let note = |agenda: &mut BinaryHeap<_>, visit: &Visit, rest: Rest| {
        let (waste, distance) = (visit.waste + rest.waste, visit.distance + rest.waste);
        match aim {
            _ if rest.waste > MOST_WASTE => {}
            Aim::Shorter(bound) if waste >= bound => {}
            Aim::Any => agenda.push((Reverse((distance, waste)), rest)),
            Aim::Shorter(_) | Aim::Nearer => agenda.push((Reverse((waste, distance)), rest)),
        }
    };
    let all_of = |visit, waste| Rest {
        visit,
        waste,
        item: 0,
        detour: 0,
    };
    note(&mut agenda, &visits[0], all_of(0, 0));
    while let Some((_, mut rest)) = agenda.pop() {
        travel(board, (&visits, root), &mut path, rest.visit)?;
        // A move that each plan has and no rule sees loses nothing by coming first.
        let forced = if rest == all_of(rest.visit, 0) {
            unseen_move(board)?
        } else {
            None
        };
        let step = match forced {
            Some(step) => enter(board, step, &mut seen)?.then_some(step),
            None => {
                let step = next_move(board, &mut rest, &mut seen)?;
                let later = step.map_or(all_of(rest.visit, rest.waste + 1), |_| rest);
                note(&mut agenda, &visits[rest.visit], later);
                step
            }
        };
        let Some(step) = step else { continue };
        if is_reached(board.distance) {
            return Ok(Some(board.moves()));
        }
        let Visit { depth, waste, .. } = visits[rest.visit];
        let visit = Visit {
            origin: Some((rest.visit, step)),
            depth: depth + 1,
            waste: waste + step.waste,
            distance: board.distance,
        };
        note(&mut agenda, &visit, all_of(visits.len(), 0));
        path.push(visits.len());
        visits.push(visit);
    }
    Ok(None)
}

/// Brings `board`, which has made `root` moves and then gone along `path`, to the visit `target`.
fn travel(
    board: &mut Board<'_>,
    (visits, root): (&[Visit], usize),
    path: &mut Vec<usize>,
    mut target: usize,
) -> Result<(), Stop> {
    let mut way = Vec::new();
    while path.get(visits[target].depth) != Some(&target)
        && let Some((parent, step)) = visits[target].origin
    {
        way.push((std::mem::replace(&mut target, parent), step));
    }
    path.truncate(visits[target].depth + 1);
    board.back_to(root + visits[target].depth);
    for (visit, step) in way.into_iter().rev() {
        board.repeat(step)?;
        path.push(visit);
    }
    Ok(())
}

fn unseen_move(board: &Board<'_>) -> Result<Option<Move>, Stop> {
    let count = board.problem.items.len();
    board.planner.budget.spend(count as u64)?;
    let mut moves = (0..count)
        .filter(|it| !board.is_seen(*it))
        .filter_map(|it| board.direct(it));
    Ok(moves.find(|it| !board.is_early(*it)))
}

/// Whether it makes `step`, which has to lead to a state that is not among those `seen`.
fn enter(board: &mut Board<'_>, step: Move, seen: &mut FxHashSet<Digest>) -> Result<bool, Stop> {
    let digest = board.digest_after(step)?;
    let is_made = !seen.contains(&digest) && board.allows(step, digest)?;
    if is_made {
        board.planner.budget.spend(STEPS_PER_STATE)?;
        seen.insert(digest);
    }
    Ok(is_made)
}

/// Makes the first move of `rest` that leads to a new state, and leaves those after it there.
fn next_move(
    board: &mut Board<'_>,
    rest: &mut Rest,
    seen: &mut FxHashSet<Digest>,
) -> Result<Option<Move>, Stop> {
    while rest.item < board.problem.items.len() {
        board.planner.budget.spend(STEPS_PER_ITEM)?;
        let next = match (rest.waste, rest.detour) {
            (0, 0) => board
                .direct(rest.item)
                .filter(|it| board.is_seen(it.item))
                .map(|it| (0, it)),
            (0, _) => None,
            (waste, first) => board
                .detours(rest.item, first)
                .next()
                .filter(|it| it.1.waste == waste),
        };
        let Some((number, step)) = next else {
            (rest.item, rest.detour) = (rest.item + 1, 0);
            continue;
        };
        rest.detour = number + 1;
        if enter(board, step, seen)? {
            return Ok(Some(step));
        }
    }
    Ok(None)
}
