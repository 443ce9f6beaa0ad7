//! The choices that a run makes: as they were recorded, or by their places among the possible ones.

use super::{Ending, Firing, Node, State, Value};
use crate::logic::Action;
use crate::order::TreeSet;

/// The most turns of `while *` in one run of a search. Each multiplies the number of runs.
const MAX_FREE_TURNS: usize = 4;

/// What a run chose at `spawn`, `partner`, `choose` or `*`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Choice {
    /// The value of one variable.
    Value(Value),
    /// Whether a `*` passed.
    Way(bool),
}

impl Choice {
    /// The value, if it is one.
    pub fn value(&self) -> Option<Value> {
        match self {
            Choice::Value(value) => Some(value.clone()),
            Choice::Way(_) => None,
        }
    }
}

/// The points of choice, counted from 0 and in order, at which a run does not take the first
/// possibility, each with the place of the one that it takes.
pub(super) type Plan = Vec<(usize, usize)>;

/// Makes the choices of one run. The first possibility is a value never seen, the first branch of
/// an `if *`, and the end of a `while *`.
#[derive(Clone, Default)]
pub(super) struct Chooser<'a> {
    given_nodes: &'a [Node],
    given: &'a [Choice],
    given_firings: &'a [(usize, Firing)],
    plan: Option<&'a [(usize, usize)]>,
    free_turns: usize,
    /// How many points of choice have been passed.
    pub points: usize,
    /// What each `new` returned.
    pub allocations: Vec<Node>,
    /// The other choices made.
    pub choices: Vec<Choice>,
    /// What fired, each with the number of steps before it.
    pub firings: Vec<(usize, Firing)>,
}

impl<'a> Chooser<'a> {
    /// Makes these choices, and when they are used up takes the first possibility.
    pub fn recorded(
        given_nodes: &'a [Node],
        given: &'a [Choice],
        given_firings: &'a [(usize, Firing)],
    ) -> Chooser<'a> {
        Chooser {
            given_nodes,
            given,
            given_firings,
            ..Chooser::default()
        }
    }

    /// Follows `plan`.
    pub fn planned(plan: &'a [(usize, usize)]) -> Chooser<'a> {
        Chooser {
            plan: Some(plan),
            ..Chooser::default()
        }
    }

    /// Whether the next point of choice takes another possibility than the first.
    pub fn deviates(&self) -> bool {
        matches!(self.plan, Some([(point, _), ..]) if *point == self.points)
    }

    /// Passes a point of choice, and gives the place of the possibility to take.
    pub fn position(&mut self) -> usize {
        let deviates = self.deviates();
        self.points += 1;
        match self.plan.as_mut().filter(|_| deviates) {
            Some(plan) => plan.split_off_first().map_or(0, |(_, place)| *place),
            None => 0,
        }
    }

    /// The next `count` recorded choices, if so many are left.
    pub fn given(&mut self, count: usize) -> Option<Vec<Choice>> {
        self.given.split_off(..count).map(<[Choice]>::to_vec)
    }

    /// The next recorded firing, if it comes after at most this many `steps`.
    pub fn given_firing(&mut self, steps: usize) -> Option<&'a Firing> {
        self.given_firings
            .first()
            .filter(|(after, _)| *after <= steps)?;
        self.given_firings
            .split_off_first()
            .map(|(_, firing)| firing)
    }

    /// The node for a `new`: `unseen`, or one in sight that is outside the map. `nil` if none is left.
    /// The callers have the nodes `waiting`.
    pub fn node(&mut self, unseen: Node, state: &State, waiting: Vec<Node>) -> Node {
        let given = self.given_nodes.split_off_first().copied();
        let Some(place) = self.position().checked_sub(1) else {
            return given.unwrap_or(unseen);
        };
        let is_stale = |node: &Node| *node != Node::NIL && !state.map.contains_key(node);
        let stale: TreeSet<Node> = state.nodes().chain(waiting).filter(is_stale).collect();
        stale.into_iter().nth(place).unwrap_or(Node::NIL)
    }

    /// Whether the `*` of `action` passes.
    pub fn way(&mut self, action: &Action) -> Result<bool, Ending> {
        let is_loop = matches!(action, Action::While(..));
        let passes = match (self.given(1).as_deref(), self.position()) {
            (Some([Choice::Way(passes)]), _) => *passes,
            (None, place @ (0 | 1)) => (place == 1) == is_loop,
            (given, _) => {
                let given = given.unwrap_or_default().to_vec();
                return Err(Ending::Refused(action.clone().into(), given));
            }
        };
        self.free_turns += usize::from(is_loop && passes);
        if self.plan.is_some() && self.free_turns > MAX_FREE_TURNS {
            return Err(Ending::Unfinished);
        }
        self.choices.push(Choice::Way(passes));
        Ok(passes)
    }
}
