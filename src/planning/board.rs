//! The one state of a search, on which moves are made and taken back.
//!
//! Each plan has the moves that put something as the goal has it. Any other move is a *detour*, whose
//! *waste* is how much longer it makes the plan: 1, or 2 if it undoes what was right.

use std::hash::{DefaultHasher, Hash, Hasher};

use rustc_hash::FxHashSet;

use super::aspects::Aspects;
use super::problem::{Item, Problem};
use super::{Planner, Progress};
use crate::budget::Stop;
use crate::logic::Predicate;
use crate::model::{Component, Edit, Finding, Interaction, Monitor, Node, Port, State, Value};
use crate::order::{TreeMap, TreeSet};

/// The steps for making one edit, or for taking it back, beside those of the rules.
const STEPS_PER_EDIT: u64 = 10;

/// How many moves are tried between two reports of progress.
const TRIES_PER_REPORT: u64 = 64;

/// A move on the item at some place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Move {
    /// That place.
    pub item: usize,
    /// The new link or host, if it has one.
    pub to: Option<Node>,
    /// Its waste.
    pub waste: usize,
}

/// Stands for a state. Among a billion states, two agree in these 128 bits with a chance below 1 in 10^20.
pub type Digest = u128;

/// A state that keeps the rules, with the way to it.
pub struct Board<'a> {
    pub planner: Planner<'a>,
    pub problem: &'a Problem,
    pub rules: &'a [Predicate],
    aspects: Aspects,
    monitor: Monitor,
    /// Each move so far, with the edits that take it back, and the digest before it.
    history: Vec<(Move, Vec<Edit>, Digest)>,
    pub digest: Digest,
    /// How many moves are still needed, detours aside.
    pub distance: usize,
    /// How many links and components lead to each node that neither end has a name for.
    strangers: TreeMap<Node, usize>,
    /// The states in which the rules were not seen to hold.
    refused: FxHashSet<Digest>,
    /// A rule that could not be evaluated in one of those.
    doubt: Option<&'a Predicate>,
    tried: u64,
}

impl<'a> Board<'a> {
    /// At the start of `problem`, where `rules` hold.
    pub fn new(
        planner: Planner<'a>,
        problem: &'a Problem,
        rules: &'a [Predicate],
    ) -> Result<Board<'a>, Stop> {
        let start = &problem.from.state;
        planner.budget.spend(STEPS_PER_EDIT * start.size() as u64)?;
        let mut monitor = Monitor::new(
            rules.iter().map(Predicate::formal_call),
            start,
            problem.links(),
        );
        monitor.trust();
        Ok(Board {
            aspects: Aspects::of(rules, planner.budget)?,
            monitor,
            history: Vec::new(),
            digest: 0,
            distance: problem.needed,
            strangers: TreeMap::new(),
            refused: FxHashSet::default(),
            doubt: None,
            tried: 0,
            planner,
            problem,
            rules,
        })
    }

    /// What `search` finds from the start.
    pub fn afresh<T>(&mut self, search: impl FnOnce(&mut Self) -> T) -> T {
        self.back_to(0);
        search(self)
    }

    /// The moves so far.
    pub fn moves(&self) -> Vec<Move> {
        self.moves_after(0)
    }

    /// Those after the first `depth`.
    pub fn moves_after(&self, depth: usize) -> Vec<Move> {
        self.history.iter().skip(depth).map(|it| it.0).collect()
    }

    /// How many there are.
    pub fn depth(&self) -> usize {
        self.history.len()
    }

    /// A rule that could not be evaluated after some move, which may thus have been refused wrongly.
    pub fn doubt(&self) -> Option<&'a Predicate> {
        self.doubt
    }

    fn state(&self) -> &State {
        self.monitor.state()
    }

    fn is_alive(&self, component: Component) -> bool {
        self.monitor.index().owners.contains(&component)
    }

    /// Whether the rules can see a move on `item`.
    pub fn is_seen(&self, item: usize) -> bool {
        self.aspects.has(&self.problem.items[item])
    }

    /// Whether `step` names a node that is yet to be made.
    pub fn is_early(&self, step: Move) -> bool {
        step.to.is_some_and(|it| {
            self.problem.goal.map.contains_key(&it) && !self.state().map.contains_key(&it)
        })
    }

    /// The link or host that `item` has now and the one that it is to get, if a move on it can be made.
    fn ends(&self, item: usize) -> Option<[Option<Node>; 2]> {
        let (state, architecture) = (self.state(), &self.state().architecture);
        let is_open = match &self.problem.items[item] {
            Item::Link(node, link, last) => {
                return Some([state.map.get(node)?.get(*link).copied(), *last]);
            }
            Item::Spawn(new, _, last) => return (!self.is_alive(*new)).then_some([None, *last]),
            Item::Host(guest, last) => {
                let is_unborn = || self.problem.goal.architecture.has_port_of(*guest);
                let is_free = self.is_alive(*guest)
                    || (last.is_some() || self.aspects.ghosts) && !is_unborn();
                return is_free.then(|| [state.deployment.get(guest).copied(), *last]);
            }
            Item::New(node) => !state.map.contains_key(node),
            Item::Free(node) => state.map.contains_key(node),
            Item::Retire(old) => self.is_alive(*old),
            Item::Connect(ports) => {
                !architecture.interactions.contains(ports)
                    && ports.iter().all(|it| architecture.domain.contains(it))
            }
            Item::Disconnect(ports, _) => architecture.interactions.contains(ports),
        };
        is_open.then_some([None; 2])
    }

    /// The move on `item` that has no waste, if there is one.
    pub fn direct(&self, item: usize) -> Option<Move> {
        let [now, to] = self.ends(item)?;
        let is_needed = match self.problem.items[item] {
            Item::Link(..) | Item::Host(..) => to.is_some() && to != now,
            Item::Disconnect(_, goes_anyway) => !goes_anyway,
            _ => true,
        };
        is_needed.then_some(Move { item, to, waste: 0 })
    }

    /// The detours on `item`, which all have one waste, each with its number. They start at the number `first`.
    pub fn detours(&self, item: usize, first: usize) -> impl Iterator<Item = (usize, Move)> {
        let ends = self.ends(item).filter(|_| self.is_seen(item));
        let [now, last] = ends.unwrap_or_default();
        let nodes = &self.problem.nodes;
        let count = match self.problem.items[item] {
            _ if ends.is_none() => 0,
            Item::Link(..) | Item::Host(..) | Item::Spawn(_, _, Some(_)) => {
                1 + nodes.len() + self.strangers.len() + 1
            }
            Item::Disconnect(_, true) => 1,
            _ => 0,
        };
        let waste = 1 + usize::from(last.is_some() && last == now);
        (first..count).filter_map(move |number| {
            let to = match (&self.problem.items[item], number.checked_sub(1)) {
                (Item::Disconnect(..), _) => {
                    return Some((
                        number,
                        Move {
                            item,
                            to: None,
                            waste,
                        },
                    ));
                }
                // A link is best parked at `nil`, and a component on a node.
                (Item::Link(..), None) => Node::NIL,
                (_, place) => nodes
                    .get(place?)
                    .copied()
                    .or_else(|| self.stranger(place? - nodes.len()))?,
            };
            let to = Some(to);
            (to != now && to != last).then_some((number, Move { item, to, waste }))
        })
    }

    /// The node with no name at this `place` among those in use, or after them one more.
    fn stranger(&self, place: usize) -> Option<Node> {
        let unused = || {
            (self.problem.first_unused..)
                .map(Node)
                .find(|it| !self.strangers.contains_key(it))
        };
        self.strangers.keys().nth(place).copied().or_else(unused)
    }

    /// The things that a move on `item` takes something away from, with its own subject first.
    pub fn sources(&self, item: usize) -> Vec<Value> {
        let placed = |guest: &Component| {
            let host = self.state().deployment.get(guest).copied().map(Value::Node);
            std::iter::once(Value::Component(*guest)).chain(host)
        };
        match &self.problem.items[item] {
            Item::New(node) | Item::Free(node) => vec![Value::Node(*node)],
            Item::Link(node, ..) => [*node]
                .into_iter()
                .chain(self.ends(item).and_then(|it| it[0]))
                .map(Value::Node)
                .collect(),
            Item::Spawn(guest, ..) | Item::Host(guest, _) => placed(guest).collect(),
            Item::Retire(old) => placed(old)
                .chain(
                    self.monitor
                        .index()
                        .interactions_of(*old)
                        .flatten()
                        .map(holder),
                )
                .collect(),
            Item::Connect(ports) | Item::Disconnect(ports, _) => ports.iter().map(holder).collect(),
        }
    }

    /// The owners of those of `ports` that are not in the domain.
    pub fn absent(&self, ports: &Interaction) -> Vec<Value> {
        ports
            .difference(&self.state().architecture.domain)
            .map(holder)
            .collect()
    }

    /// What `step` does to the state. The replay of a plan does not go by this.
    fn edits(&self, step: Move) -> Vec<Edit> {
        let (state, index) = (self.state(), self.monitor.index());
        let cut = |ports: &Interaction| Edit::Wire(ports.clone(), false);
        match &self.problem.items[step.item] {
            Item::New(node) => vec![Edit::Cell(
                *node,
                Some(vec![Node::NIL; self.problem.links()]),
            )],
            Item::Free(node) => vec![Edit::Cell(*node, None)],
            Item::Link(node, link, _) => {
                let mut links = state.map.get(node).cloned();
                let slot = links.as_mut().and_then(|it| it.get_mut(*link));
                slot.into_iter()
                    .zip(step.to)
                    .for_each(|(slot, to)| *slot = to);
                vec![Edit::Cell(*node, links)]
            }
            Item::Host(guest, _) => vec![Edit::Host(*guest, step.to)],
            Item::Connect(ports) => vec![Edit::Wire(ports.clone(), true)],
            Item::Disconnect(ports, _) => vec![cut(ports)],
            Item::Spawn(new, functions, _) => {
                let ports = Vec::from_iter(functions.iter().map(|it| Port::Of(it.clone(), *new)));
                let dropped =
                    TreeSet::from_iter(ports.iter().flat_map(|it| index.interactions_at(it)));
                let states = (state.states.keys())
                    .map(|it| Edit::Status(it.clone(), Some(*new), it.started_by(functions)));
                let edits = dropped
                    .into_iter()
                    .map(cut)
                    .chain(ports.into_iter().map(|it| Edit::Port(it, true)));
                edits
                    .chain(states)
                    .chain([Edit::Host(*new, step.to)])
                    .collect()
            }
            Item::Retire(old) => {
                let dropped = TreeSet::from_iter(index.interactions_of(*old))
                    .into_iter()
                    .map(cut);
                let ports = state
                    .architecture
                    .ports_of(*old)
                    .map(|it| Edit::Port(it.clone(), false));
                let states =
                    (state.states.keys()).map(|it| Edit::Status(it.clone(), Some(*old), None));
                // States that differ only in what no rule can see count as one.
                let forgotten = (!self.aspects.ghosts).then_some(Edit::Host(*old, None));
                dropped
                    .chain(ports)
                    .chain(states)
                    .chain(forgotten)
                    .collect()
            }
        }
    }

    /// The digest of the state after `step`.
    pub fn digest_after(&self, step: Move) -> Result<Digest, Stop> {
        let edits = self.edits(step);
        self.planner
            .budget
            .spend(STEPS_PER_EDIT * edits.len() as u64 / 2)?;
        Ok(edits.iter().fold(self.digest, |all, it| {
            all ^ digest(it) ^ digest(&it.as_in(self.state()))
        }))
    }

    /// Makes `step` if the rules allow it. If not, gives the values for which one fails.
    pub fn attempt(&mut self, step: Move) -> Result<Result<(), Vec<Value>>, Stop> {
        let (budget, depth) = (self.planner.budget, self.depth());
        self.tried += 1;
        if self.tried.is_multiple_of(TRIES_PER_REPORT) {
            let (needed, tried) = (self.problem.needed, self.tried);
            (self.planner.watch)(Progress {
                done: needed.saturating_sub(self.distance),
                needed,
                tried,
            });
        }
        self.make(step)?;
        let findings = self.monitor.findings_to_a_breach(budget);
        let unknown = findings.iter().position(|it| *it == Finding::Unknown);
        let culprits = match (findings.into_iter().last(), unknown) {
            (Some(Finding::Broken(culprits)), _) => culprits.into_iter().map(|it| it.1).collect(),
            (_, None) => return Ok(Ok(())),
            (_, Some(_)) if let Err(stop) = budget.spend(1) => {
                self.back_to(depth);
                return Err(stop);
            }
            (_, Some(place)) => {
                self.doubt = self.rules.get(place);
                Vec::new()
            }
        };
        self.refused.insert(self.digest);
        self.back_to(depth);
        Ok(Err(culprits))
    }

    /// Whether it makes `step`, which leads to the state with this `digest`.
    pub fn allows(&mut self, step: Move, digest: Digest) -> Result<bool, Stop> {
        Ok(!self.refused.contains(&digest) && self.attempt(step)?.is_ok())
    }

    /// Makes `step`, which has been allowed here before.
    pub fn repeat(&mut self, step: Move) -> Result<(), Stop> {
        self.make(step).map(|()| self.monitor.trust())
    }

    fn make(&mut self, step: Move) -> Result<(), Stop> {
        let (edits, before) = (self.edits(step), self.digest);
        self.planner
            .budget
            .spend(2 * STEPS_PER_EDIT * edits.len() as u64)?;
        let mut undo = Vec::new();
        for edit in &edits {
            let old = edit.as_in(self.state());
            self.digest ^= digest(edit) ^ digest(&old);
            self.count_strangers(&old, edit);
            self.monitor.edit(edit);
            undo.push(old);
        }
        self.distance = self.distance + step.waste - 1;
        self.history.push((step, undo, before));
        Ok(())
    }

    /// Takes back all but the first `depth` moves.
    pub fn back_to(&mut self, depth: usize) {
        while self.depth() > depth
            && let Some((step, undo, digest)) = self.history.pop()
        {
            for edit in undo.iter().rev() {
                self.count_strangers(&edit.as_in(self.state()), edit);
                self.monitor.edit_unwatched(edit);
            }
            self.monitor.trust();
            (self.digest, self.distance) = (digest, self.distance + 1 - step.waste);
        }
    }

    fn count_strangers(&mut self, old: &Edit, new: &Edit) {
        for (edit, change) in [(new, 1), (old, -1)] {
            let targets = match edit {
                Edit::Cell(_, Some(links)) => &links[..],
                Edit::Host(_, host) => host.as_slice(),
                _ => &[],
            };
            for stranger in targets
                .iter()
                .filter(|it| it.0 >= self.problem.first_unused)
            {
                let count = self.strangers.entry(*stranger).or_default();
                *count = count.saturating_add_signed(change);
                if *count == 0 {
                    self.strangers.remove(stranger);
                }
            }
        }
    }
}

/// The component of `port`, or else that itself.
fn holder(port: &Port) -> Value {
    port.owner()
        .map_or_else(|| Value::Port(port.clone()), Value::Component)
}

fn digest(edit: &Edit) -> Digest {
    let mut hasher = DefaultHasher::new();
    edit.hash(&mut hasher);
    let low = hasher.finish();
    hasher.write_u8(1);
    Digest::from(hasher.finish()) << 64 | Digest::from(low)
}
