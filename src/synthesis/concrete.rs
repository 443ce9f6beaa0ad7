//! A deployment and a least architecture for one map.

use super::constraints::Constraints;
use super::counting::{self, Room};
use super::plan::{Violations, violations};
use super::{Obstacle, Setting};
use crate::decide::Unknown;
use crate::decide::first_order::expanded;
use crate::decide::sat::Bit;
use crate::logic::{Formula, Predicate};
use crate::model::{self, Component, Node, State, Value};
use crate::order::{TreeMap, TreeSet};

/// How many components may move before the search settles for leaving some off the map.
const PATIENCE: usize = 6;

/// The map and ports of `start`, with a deployment and a least set of interactions that meet `rules`.
///
/// A component that `start` deploys stays where it is. Any other goes on a node of the map, or
/// failing that on `nil` or nowhere. Among the least architectures it prefers the interactions that `start` has.
pub fn synthesize(
    setting: Setting<'_>,
    start: &State,
    rules: &[Predicate],
) -> Result<State, Obstacle> {
    let planned = |rule: &Predicate| {
        let body = expanded(&rule.formal_call(), 0, setting.budget)?;
        let unsupported = |reason| Obstacle::Unsupported(rule.clone(), reason);
        Ok::<_, Obstacle>((rule.clone(), violations(&body).map_err(unsupported)?))
    };
    let planned: Vec<Planned> = rules.iter().map(planned).collect::<Result<_, _>>()?;
    let problem = Problem { setting, start };
    let all: Vec<&Planned> = planned.iter().collect();
    let Some(mut state) = problem.deployed(&all)? else {
        return Err(problem.smallest_conflict(all)?);
    };
    let mut constraints = problem.constraints(&state, &TreeSet::new(), &all)?;
    constraints.circuit.solve(&[])?;
    let present = &start.architecture.interactions;
    let circuit = &mut constraints.circuit;
    state.architecture.interactions = constraints.interactions.least(present, circuit)?;
    match rules.iter().find(|rule| setting.is_broken(rule, &state)) {
        None => Ok(state),
        Some(rule) => Err(Obstacle::Unsupported(
            rule.clone(),
            "the architecture that was built for it does not meet it".into(),
        )),
    }
}

type Planned = (Predicate, Violations);

#[derive(Clone, Copy)]
struct Problem<'a> {
    setting: Setting<'a>,
    start: &'a State,
}

impl<'a> Problem<'a> {
    /// The start with a deployment under which some interactions meet `rules`, if there is one.
    ///
    /// It spreads the components evenly, and then lets more and more of them move: first those
    /// that take part in a violation, and in the end all.
    fn deployed(self, rules: &[&Planned]) -> Result<Option<State>, Obstacle> {
        let owners = self.start.architecture.owners();
        let is_movable = |owner: &Component| !self.start.deployment.contains_key(owner);
        let movable: TreeSet<Component> = owners.filter(is_movable).collect();
        let mut state = spread(self.start, &movable);
        let mut free = TreeSet::new();
        if self.move_to_meet(&mut state, &free, rules, false)? {
            return Ok(Some(state));
        }
        let names = Formula::and(rules.iter().map(|(rule, _)| rule.formal_call()));
        let room = counting::room(self.setting, self.start, &names);
        let mut blind = rules.to_vec();
        blind.retain(|(rule, _)| !rule.formal_call().reads_deployment());
        if room == Room::Impossible || !self.move_to_meet(&mut state, &free, &blind, false)? {
            return Ok(None);
        }
        while free.len() < movable.len() {
            let (broken, culprits) = self.violated(&state, rules)?;
            let mut newcomers: Vec<Component> = movable.difference(&free).copied().collect();
            if newcomers.iter().any(|it| culprits.contains(it)) {
                newcomers.retain(|it| culprits.contains(it));
            } else {
                newcomers.truncate(free.len() + 1);
            }
            free.extend(newcomers);
            let is_late = free.len() >= movable.len().min(PATIENCE);
            if room == Room::ForAll && self.move_to_meet(&mut state, &free, rules, true)?
                || (room != Room::ForAll || is_late)
                    && self.move_to_meet(&mut state, &free, rules, false)?
            {
                return Ok(Some(state));
            }
            // Where the culprits would rather be, they show who else has to move.
            self.move_to_meet(&mut state, &free, &broken, room == Room::ForAll)?;
        }
        Ok(None)
    }

    /// Moves the `free` components so that `rules` can be met, and says whether that is possible.
    fn move_to_meet(
        self,
        state: &mut State,
        free: &TreeSet<Component>,
        rules: &[&Planned],
        stay_on_map: bool,
    ) -> Result<bool, Obstacle> {
        let mut constraints = self.constraints(state, free, rules)?;
        let placed = free.iter().filter(|_| stay_on_map);
        let on_map: Vec<Bit> = placed.map(|it| constraints.is_on_map(*it)).collect();
        let is_met = constraints.circuit.solve(&on_map)?;
        if is_met {
            state.deployment = constraints.deployment();
        }
        Ok(is_met)
    }

    /// The rules that the deployment of `state` breaks, and the components at the scene.
    fn violated<'r>(
        self,
        state: &State,
        rules: &[&'r Planned],
    ) -> Result<(Vec<&'r Planned>, TreeSet<Component>), Obstacle> {
        let (mut broken, mut values) = (Vec::new(), TreeSet::new());
        for rule in rules {
            let mut constraints = self.constraints(state, &TreeSet::new(), &[rule])?;
            if !constraints.circuit.solve(&[])? {
                broken.push(*rule);
                values.extend(constraints.culprits);
            }
        }
        let residents = state.deployment.iter();
        let residents = residents.filter(|(_, node)| values.contains(&Value::Node(**node)));
        let named = values.iter().filter_map(Value::component);
        Ok((broken, residents.map(|(it, _)| *it).chain(named).collect()))
    }

    fn constraints(
        self,
        state: &State,
        free: &TreeSet<Component>,
        rules: &[&Planned],
    ) -> Result<Constraints<'a>, Obstacle> {
        let mut constraints = Constraints::new(self.setting, state, free)?;
        for (rule, violations) in rules {
            constraints
                .forbid(violations)
                .map_err(|reason| match reason {
                    Unknown::Stopped(stop) => Obstacle::Stopped(stop),
                    other => Obstacle::Unsupported(rule.clone(), other.to_string()),
                })?;
        }
        (constraints.interactions).enforce_limits(&mut constraints.circuit, self.setting.budget)?;
        Ok(constraints)
    }

    /// The fewest of `rules` that conflict, given that all of them together do.
    fn smallest_conflict(self, rules: Vec<&Planned>) -> Result<Obstacle, Obstacle> {
        let mut conflict = rules.clone();
        // Leaving out one rule at a time bounds the size, and shows sets of rules that agree.
        let mut agreeing: Vec<Vec<&Planned>> = Vec::new();
        for position in (0..rules.len()).rev() {
            let mut fewer = conflict.clone();
            fewer.remove(position);
            match self.deployed(&fewer)? {
                Some(_) => agreeing.push(fewer),
                None => conflict = fewer,
            }
        }
        let size = conflict.len();
        for some in model::subsets(rules).take_while(|some| some.len() < size) {
            self.setting.budget.spend(1 + agreeing.len() as u64)?;
            let has = |set: &[&Planned], rule| set.iter().any(|it| std::ptr::eq(*it, rule));
            let is_known = |set: &Vec<&Planned>| some.iter().all(|rule| has(set, *rule));
            if !agreeing.iter().any(is_known) && self.deployed(&some)?.is_none() {
                conflict = some;
                break;
            }
        }
        let rules = conflict.into_iter().map(|(rule, _)| rule.clone());
        Ok(Obstacle::Conflict(rules.collect()))
    }
}

/// `start` with each of `components` in turn on the first node that has the fewest.
fn spread(start: &State, components: &TreeSet<Component>) -> State {
    let mut loads: TreeMap<Node, usize> = start.map.keys().map(|node| (*node, 0)).collect();
    for node in start.deployment.values() {
        if let Some(load) = loads.get_mut(node) {
            *load += 1;
        }
    }
    let mut queue: TreeSet<(usize, Node)> =
        loads.into_iter().map(|(node, load)| (load, node)).collect();
    let mut state = start.clone();
    for component in components {
        if let Some((load, node)) = queue.pop_first() {
            state.deployment.insert(*component, node);
            queue.insert((load + 1, node));
        }
    }
    state
}
