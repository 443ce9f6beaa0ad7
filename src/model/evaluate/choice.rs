//! The guesses of a search, the best informed first.

use std::rc::Rc;

use super::Halt;
use super::scope::{Descent, Meaning, Slot};
use super::search::{Branch, Goal, Place, Solution};
use crate::logic::{Kind, Layer, Predicate, Term};
use crate::model::Value;
use crate::order::TreeSet;

/// The kinds of guess, in the order in which they are made.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Guess {
    /// A value from the state, which a known node narrows down.
    NarrowLookup,
    /// A case of an operand of `*`, or of a call whose first argument is known.
    RootedCase,
    /// A value from the state.
    Lookup,
    /// Any other case.
    Case,
    /// The piece of the world that an operand gets.
    Piece,
    /// The dropped interaction that an atom has.
    Ghost,
    /// A value from all that there are.
    Value,
}

impl<'a> Branch<'_, 'a> {
    /// Tries each option for the most promising of the waiting goals.
    pub(super) fn guess(mut self) -> Result<Solution<'a>, Halt> {
        match self.last_walk()? {
            Some(false) => return Ok(Solution::Impossible),
            // It allows any more, so it takes all that is left.
            Some(true)
                if let Some(Place::Share(split, layers)) =
                    self.waiting.pop().map(|it| it.place) =>
            {
                self.splits[split].open = self.splits[split].open | layers;
                return self.run();
            }
            _ => {}
        }
        let guesses = self.waiting.iter().map(|goal| self.guess_for(goal));
        let Some((guess, position)) = guesses.zip(0..).min() else {
            return self.run();
        };
        if guess == Guess::Piece {
            return self.guess_piece();
        }
        let goal = self.waiting.remove(position);
        match (guess, &goal.place) {
            (Guess::NarrowLookup | Guess::Lookup, _) => {
                let (term, values) = self.lookup(&goal)?;
                self.ready.push(goal.clone());
                self.try_each(values, |search, value| {
                    Ok(search.bindings.assign(&term, &goal.scope, value))
                })
            }
            (Guess::RootedCase | Guess::Case, _) => self.guess_case(&goal),
            (_, Place::Ghost(split, port, options)) => self
                .try_each(options.iter(), |search, ghost| {
                    Ok(search.splits[*split].add_ghost(ghost, [port.clone()]))
                }),
            _ => {
                let slot = self
                    .bindings
                    .closed(&goal.formula, &goal.scope)
                    .err()
                    .ok_or(Halt)?;
                self.waiting.push(goal);
                self.guess_value(slot)
            }
        }
    }

    /// Runs a branch for each option that `apply` does not rule out, until one succeeds.
    pub(super) fn try_each<T>(
        self,
        options: impl IntoIterator<Item = T>,
        apply: impl Fn(&mut Self, T) -> Result<bool, Halt>,
    ) -> Result<Solution<'a>, Halt> {
        let mut outcome = Solution::Impossible;
        for option in options {
            self.evaluator
                .spend(16 + 2 * self.waiting.len() + self.splits.len() + self.invented.len())?;
            let mut branch = self.clone();
            if apply(&mut branch, option)? {
                match branch.run()? {
                    Solution::Impossible => {}
                    Solution::Doubtful => outcome = Solution::Doubtful,
                    found => return Ok(found),
                }
            }
        }
        Ok(outcome)
    }

    pub(super) fn guess_value(self, slot: Slot) -> Result<Solution<'a>, Halt> {
        let values = self.evaluator.candidates(slot.sort, &self.invented);
        self.evaluator.spend(values.len())?;
        self.try_each(values, |search, value| {
            search.evaluator.notice(&value, &mut search.invented);
            Ok(search
                .bindings
                .unify(Meaning::Pending(slot), Meaning::Known(value)))
        })
    }

    pub(super) fn needs_piece(&self, goal: &Goal<'a>) -> bool {
        self.guess_for(goal) == Guess::Piece
    }

    fn guess_for(&self, goal: &Goal<'a>) -> Guess {
        let is_known = |term: &Term| self.bindings.value(term, &goal.scope).is_ok();
        match (&goal.place, goal.formula.kind()) {
            (Place::Whole(_, true), Kind::Deployed(_, host)) if is_known(host) => {
                Guess::NarrowLookup
            }
            (Place::Whole(_, true), Kind::Wired(ports)) if ports.iter().any(is_known) => {
                Guess::NarrowLookup
            }
            (
                Place::Whole(_, true),
                Kind::Deployed(..)
                | Kind::InState(..)
                | Kind::AllocNode(_)
                | Kind::AllocComponent(_)
                | Kind::Has(_)
                | Kind::Wired(_),
            ) => Guess::Lookup,
            (Place::Whole(_, true), Kind::Or(_) | Kind::Implies(..))
            | (Place::Whole(_, false), Kind::And(_)) => Guess::Case,
            (Place::Share(..), Kind::Cell(_, links)) if links.iter().any(is_known) => {
                Guess::NarrowLookup
            }
            (Place::Share(..), Kind::Cell(..) | Kind::Port(..)) => Guess::Lookup,
            (Place::Share(..), Kind::Or(_)) => Guess::RootedCase,
            (Place::Share(split, _), Kind::Call(predicate, arguments))
                if self.descend(predicate, goal, *split).is_some() =>
            {
                if arguments.first().is_none_or(is_known) {
                    Guess::RootedCase
                } else {
                    Guess::Case
                }
            }
            (Place::Share(..), _) => Guess::Piece,
            (Place::Ghost(..), _) => Guess::Ghost,
            _ => Guess::Value,
        }
    }

    /// The descent into a recursive call, unless it may have recurred without taking a resource.
    fn descend(&self, predicate: &Predicate, goal: &Goal<'a>, split: usize) -> Option<Descent> {
        let now = self.splits[split].taken.len();
        let idle: &[Predicate] = match &goal.scope.descent {
            Descent::Lost => return None,
            Descent::Within { taken, idle } if *taken == now => idle,
            _ => &[],
        };
        let longer = || idle.iter().chain([predicate]).cloned().collect::<Rc<[_]>>();
        (!idle.contains(predicate)).then(|| Descent::Within {
            taken: now,
            idle: longer(),
        })
    }

    fn guess_case(mut self, goal: &Goal<'a>) -> Result<Solution<'a>, Halt> {
        let cases = match (goal.formula.kind(), &goal.place) {
            (Kind::Call(predicate, arguments), Place::Share(split, _)) => {
                let descent = self.descend(predicate, goal, *split).ok_or(Halt)?;
                self.unfold(predicate, arguments, goal, descent);
                let body = self.ready.pop().ok_or(Halt)?;
                body.formula
                    .disjuncts()
                    .iter()
                    .map(|case| body.about(case))
                    .collect()
            }
            (Kind::Implies(premise, conclusion), _) => {
                vec![goal.about(&premise.negated()), goal.about(conclusion)]
            }
            _ => goal
                .formula
                .children()
                .map(|case| goal.about(case))
                .collect(),
        };
        self.try_each(cases, |search, case| {
            search.ready.push(case);
            Ok(true)
        })
    }

    /// The unknown term of an atom, and the values that the state has for it.
    fn lookup(&self, goal: &Goal<'a>) -> Result<(Term, Vec<Value>), Halt> {
        let known = |term: &Term| self.bindings.value(term, &goal.scope).ok()?.node();
        let (term, values): (Term, Vec<Value>) = match (goal.formula.kind(), &goal.place) {
            (Kind::Deployed(index, host), _) => {
                let guests = match known(host) {
                    Some(node) => self.evaluator.residents(node).to_vec(),
                    None => self.evaluator.state.deployment.keys().copied().collect(),
                };
                let values = guests.into_iter().map(Value::Component);
                (index.term(), values.collect())
            }
            (Kind::InState(status, Some(index)), _) => {
                let copies = self
                    .evaluator
                    .state
                    .states
                    .get(&status.kind)
                    .into_iter()
                    .flat_map(|it| it.keys());
                (
                    index.term(),
                    copies.flatten().copied().map(Value::Component).collect(),
                )
            }
            (Kind::AllocNode(address), Place::Whole(world, _)) => {
                (address.clone(), world.resources(Layer::Map))
            }
            (Kind::AllocComponent(index), Place::Whole(world, _)) => {
                let owners = world.components().iter().copied();
                (index.term(), owners.map(Value::Component).collect())
            }
            (Kind::Has(port), Place::Whole(world, _)) => {
                (port.clone(), world.resources(Layer::Architecture))
            }
            (Kind::Wired(ports), Place::Whole(world, _)) => {
                let value = |port: &Term| self.bindings.value(port, &goal.scope).ok()?.port();
                let values = match ports.iter().find_map(value) {
                    Some(other) => {
                        let partners = TreeSet::from_iter(world.interactions_at(&other).flatten());
                        partners.into_iter().cloned().map(Value::Port).collect()
                    }
                    None => world.resources(Layer::Architecture),
                };
                (
                    ports
                        .iter()
                        .find(|it| value(it).is_none())
                        .ok_or(Halt)?
                        .clone(),
                    values,
                )
            }
            (Kind::Cell(address, links), Place::Share(split, _)) => {
                let map = &self.splits[*split].world.map;
                self.evaluator.spend(map.len() / 8)?;
                let placed = |(place, link)| Some((place, known(link)?));
                let wanted: Vec<_> = links.iter().enumerate().filter_map(placed).collect();
                let mut nodes = Vec::new();
                // The evaluator spends most of its time here on a large map.
                'cells: for (node, actual) in map.iter() {
                    for (link, wanted) in &wanted {
                        if actual.get(*link).is_some_and(|it| it != wanted) {
                            continue 'cells;
                        }
                    }
                    nodes.push(Value::Node(*node));
                }
                (address.clone(), nodes)
            }
            (Kind::Port(_, owner, _), Place::Share(split, _)) => (
                owner.clone(),
                self.splits[*split].world.resources(Layer::Architecture),
            ),
            _ => return Err(Halt),
        };
        self.evaluator.spend(values.len())?;
        let is_free = |value: &Value| !matches!(goal.place, Place::Share(split, _) if !self.splits[split].offers(value));
        Ok((term, values.into_iter().filter(is_free).collect()))
    }
}
