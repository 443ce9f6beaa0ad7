//! Makes each needed move as soon as the rules allow it, and searches only where none is allowed.
//!
//! A move that is refused sleeps until another touches one of its values, or one for which the rule failed.
//! So a chain of moves that wait for each other is followed in linear time.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::board::{Board, Move};
use super::problem::Item;
use super::search::{Aim, search};
use crate::budget::Stop;
use crate::model::Value;
use crate::order::OrderBy;

/// How many of the allowed detours on one item are followed, before the next item gets its turn.
const PLACES_TRIED: usize = 2;

/// The most detours that are made to clear the way of one move.
const MOST_CLEARED: usize = 16;

/// The steps for waking one item, or for putting it to sleep.
const STEPS_PER_ITEM: u64 = 8;

/// When the moves are made that cannot be undone.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pace {
    /// Like any other.
    Eager,
    /// Only when nothing else helps, since one may use up a spare node.
    Cautious,
}

/// A way to get on where all moves wait, which says whether it did.
type Remedy<G> = fn(&mut G) -> Result<bool, Stop>;

struct Greedy<'b, 'a> {
    board: &'b mut Board<'a>,
    pace: Pace,
    /// The items to try, the next one last.
    awake: Vec<usize>,
    /// For each item that sleeps, the values for which a rule refused it, its own aside.
    asleep: Vec<Option<Vec<Value>>>,
    /// The items that each value wakes.
    sleepers: FxHashMap<Value, Vec<usize>>,
    /// How many sleepers each value is in the way of.
    blame: FxHashMap<Value, usize>,
}

/// Moves that lead to the goal, unless it gets stuck. Where one detour does not help, it searches if it may.
pub fn run(board: &mut Board<'_>, pace: Pace, may_search: bool) -> Result<Option<Vec<Move>>, Stop> {
    let asleep = vec![Some(Vec::new()); board.problem.items.len()];
    let mut greedy = Greedy {
        board,
        pace,
        awake: Vec::new(),
        asleep,
        sleepers: FxHashMap::default(),
        blame: FxHashMap::default(),
    };
    let mut remedies = [Greedy::detour, Greedy::clearing];
    while greedy.board.distance > 0 {
        if !(greedy.sweep()?
            || greedy.remedy(&mut remedies)?
            || greedy.release()?
            || may_search && greedy.escape()?)
        {
            return Ok(None);
        }
    }
    Ok(Some(greedy.board.moves()))
}

impl Greedy<'_, '_> {
    fn items(&self) -> std::ops::Range<usize> {
        0..self.asleep.len()
    }

    fn can_be_undone(&self, item: usize) -> bool {
        matches!(
            self.board.problem.items[item],
            Item::Link(..) | Item::Host(..)
        )
    }

    fn is_held(&self, item: usize) -> bool {
        self.pace == Pace::Cautious && !self.can_be_undone(item)
    }

    fn direct(&self, item: usize) -> Option<Move> {
        self.board
            .direct(item)
            .filter(|it| !self.board.is_early(*it))
    }

    /// How many sleepers a move on `item` may help.
    fn urgency(&self, item: usize) -> usize {
        self.board
            .sources(item)
            .iter()
            .filter_map(|it| self.blame.get(it))
            .sum()
    }

    fn touched(&self, item: usize, step: Option<Move>) -> Vec<Value> {
        let mut values = self.board.sources(item);
        values.extend(step.and_then(|it| it.to).map(Value::Node));
        values
    }

    fn sleep(&mut self, item: usize, mut culprits: Vec<Value>) -> Result<(), Stop> {
        let own = match (&self.board.problem.items[item], self.board.direct(item)) {
            (Item::Connect(ports), None) => self.board.absent(ports),
            (_, step) => self.touched(item, step),
        };
        self.board
            .planner
            .budget
            .spend(STEPS_PER_ITEM + own.len() as u64)?;
        self.rouse(item);
        culprits.retain(|it| Some(it) != own.first());
        culprits
            .iter()
            .for_each(|it| *self.blame.entry(it.clone()).or_default() += 1);
        for value in own.into_iter().chain(culprits.iter().cloned()) {
            self.sleepers.entry(value).or_default().push(item);
        }
        self.asleep[item] = Some(culprits);
        Ok(())
    }

    /// Ends the sleep of `item`, and says whether it slept.
    fn rouse(&mut self, item: usize) -> bool {
        let culprits = self.asleep[item].take();
        for culprit in culprits.iter().flatten() {
            self.blame.entry(culprit.clone()).and_modify(|it| *it -= 1);
        }
        culprits.is_some()
    }

    /// Puts `items` on top of those to try. The ones that others wait for go first.
    fn wake(&mut self, mut items: Vec<usize>) -> Result<(), Stop> {
        self.board
            .planner
            .budget
            .spend(STEPS_PER_ITEM * items.len() as u64)?;
        items.order_by(|it| (self.urgency(*it) > 0, Reverse(*it)));
        items.retain(|it| !self.is_held(*it) && self.rouse(*it));
        self.awake.append(&mut items);
        Ok(())
    }

    /// Wakes what waits on `values`. A value that many wait on tells least, so its sleepers go last.
    fn touch(&mut self, values: &[Value]) -> Result<(), Stop> {
        let mut lists = Vec::from_iter(values.iter().filter_map(|it| self.sleepers.remove(it)));
        lists.order_by(|it| Reverse(it.len()));
        lists.into_iter().try_for_each(|it| self.wake(it))
    }

    /// Tries the items that are awake, until none is.
    fn settle(&mut self) -> Result<(), Stop> {
        while let Some(item) = self.awake.pop() {
            self.try_item(item)?;
        }
        Ok(())
    }

    /// Whether it makes the needed move on `item`.
    fn try_item(&mut self, item: usize) -> Result<bool, Stop> {
        let step = self.direct(item);
        let touched = self.touched(item, step);
        match step.map(|it| self.board.attempt(it)).transpose()? {
            Some(Ok(())) => {
                self.touch(&touched)?;
                // What is done sleeps too, as a detour may be taken back.
                self.asleep[item] = Some(Vec::new());
                Ok(true)
            }
            other => {
                self.sleep(item, other.and_then(Result::err).unwrap_or_default())?;
                Ok(false)
            }
        }
    }

    /// Sees what each needed move waits for, and then makes those that can be made. Says whether any can.
    fn sweep(&mut self) -> Result<bool, Stop> {
        let (depth, mut ready) = (self.board.depth(), Vec::new());
        self.sleepers.clear();
        for item in self.items() {
            let step = self.direct(item).filter(|_| !self.is_held(item));
            let outcome = step.map(|it| self.board.attempt(it)).transpose()?;
            self.board.back_to(depth);
            ready.extend((outcome == Some(Ok(()))).then_some(item));
            self.sleep(item, outcome.and_then(Result::err).unwrap_or_default())?;
        }
        self.wake(ready)?;
        self.settle()?;
        Ok(self.board.depth() > depth)
    }

    /// Makes one detour and the moves that it frees, if there is one after which the goal is nearer.
    fn detour(&mut self) -> Result<bool, Stop> {
        let (depth, distance) = (self.board.depth(), self.board.distance);
        if !self
            .items()
            .any(|it| !self.is_held(it) && self.direct(it).is_some())
        {
            return Ok(false);
        }
        let waste = |item: usize| Some((item, self.board.detours(item, 0).next()?.1.waste));
        let mut items = Vec::from_iter(
            self.items()
                .filter(|it| !self.is_held(*it))
                .filter_map(waste),
        );
        self.board
            .planner
            .budget
            .spend(STEPS_PER_ITEM * self.asleep.len() as u64)?;
        items.order_by(|(item, waste)| (*waste, Reverse(self.urgency(*item))));
        for (item, _) in items {
            let (mut first, mut followed) = (0, 0);
            while followed < PLACES_TRIED
                && let Some((number, step)) = { self.board.detours(item, first).next() }
            {
                first = number + 1;
                let digest = self.board.digest_after(step)?;
                let touched = self.touched(item, Some(step));
                if self.board.is_early(step) || !self.board.allows(step, digest)? {
                    continue;
                }
                followed += 1;
                // To go straight back would gain nothing, so the item itself is tried last.
                self.rouse(item);
                self.awake.push(item);
                self.touch(&touched)?;
                self.settle()?;
                if self.board.distance < distance {
                    return Ok(true);
                }
                self.take_back(depth)?;
            }
        }
        Ok(false)
    }

    /// Whether one of `remedies` helps. That one then goes first, as the other took long to fail.
    fn remedy(&mut self, remedies: &mut [Remedy<Self>; 2]) -> Result<bool, Stop> {
        if remedies[0](self)? {
            return Ok(true);
        }
        let helps = remedies[1](self)?;
        remedies.rotate_left(usize::from(helps));
        Ok(helps)
    }

    fn take_back(&mut self, depth: usize) -> Result<(), Stop> {
        let undone = self.board.moves_after(depth);
        self.board.back_to(depth);
        undone
            .into_iter()
            .try_for_each(|it| self.sleep(it.item, Vec::new()))
    }

    /// Makes a needed move after parking all that is in its way, if there is one after which the goal is nearer.
    fn clearing(&mut self) -> Result<bool, Stop> {
        let (depth, distance) = (self.board.depth(), self.board.distance);
        let mut movers = FxHashMap::<Value, Vec<usize>>::default();
        for item in self.items().filter(|it| self.can_be_undone(*it)) {
            self.board.planner.budget.spend(STEPS_PER_ITEM)?;
            (self.board.sources(item).into_iter())
                .for_each(|it| movers.entry(it).or_default().push(item));
        }
        for item in self.items() {
            let Some(step) = self.direct(item).filter(|_| !self.is_held(item)) else {
                continue;
            };
            let (mut avoided, mut parked) = (self.touched(item, Some(step)), vec![item]);
            while parked.len() <= MOST_CLEARED {
                let Err(culprits) = self.board.attempt(step)? else {
                    self.touch(&avoided)?;
                    self.settle()?;
                    break;
                };
                let mut in_the_way = culprits.iter().filter_map(|it| movers.get(it)).flatten();
                let Some(&next) = in_the_way.find(|it| !parked.contains(it)) else {
                    break;
                };
                parked.push(next);
                avoided.extend(self.board.sources(next));
                if !self.park(next, &avoided)? {
                    break;
                }
            }
            if self.board.distance < distance {
                return Ok(true);
            }
            self.take_back(depth)?;
        }
        Ok(false)
    }

    /// Whether it makes a detour on `item` to a node that is not among those `avoided`.
    fn park(&mut self, item: usize, avoided: &[Value]) -> Result<bool, Stop> {
        let mut first = 0;
        while let Some((number, step)) = { self.board.detours(item, first).next() } {
            first = number + 1;
            let digest = self.board.digest_after(step)?;
            let is_apart = step
                .to
                .is_some_and(|it| !avoided.contains(&Value::Node(it)));
            if is_apart && !self.board.is_early(step) && self.board.allows(step, digest)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Makes one of the moves that are held back, if it can.
    fn release(&mut self) -> Result<bool, Stop> {
        for item in self.items() {
            if self.is_held(item) && self.direct(item).is_some() && self.try_item(item)? {
                return self.settle().map(|()| true);
            }
        }
        Ok(false)
    }

    /// Goes to any state that is nearer to the goal, if there is one.
    fn escape(&mut self) -> Result<bool, Stop> {
        let budget = self.board.planner.budget;
        Ok(budget
            .with_share(2, || search(self.board, Aim::Nearer))?
            .is_some())
    }
}
