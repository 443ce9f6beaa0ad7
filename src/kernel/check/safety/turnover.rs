//! Which components a program can add and remove, and in which states.
//!
//! The program is run on symbols. States do not change while it runs, so what a condition has said of
//! a component's state still holds when that component is retired.

use std::sync::Arc;

use super::{Census, ComponentType, Law, Shift};
use crate::budget::{Budget, Stop};
use crate::kernel::Unknown;
use crate::logic::{
    Action, Atomic, Effect, Formula, Fresh, Kind, Name, Program, Term, Var, Wiring,
};
use crate::order::{TreeMap, TreeSet};

/// Steps charged for each action on each path.
const STEPS_PER_ACTION: u64 = 20;

/// The position of a type, and of one of its states.
type Status = (usize, usize);

/// What happens to one component.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Deed {
    /// A copy of this type appears.
    Spawn(usize),
    /// One in any of these states goes.
    Retire(TreeSet<Status>),
}

/// All that a program does to the numbers of components in each state.
pub struct Turnover<'a> {
    types: &'a [Arc<ComponentType>],
    /// The functions of the ports that have at most one interaction when the program starts.
    monogamous: TreeSet<Name>,
    /// The deeds of each path through the program, or through one turn of a loop.
    paths: TreeSet<Vec<Deed>>,
    /// The ports of each `connect`.
    connections: TreeSet<Vec<Term>>,
}

/// What is known on one path. Components are known by symbols.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Path {
    symbols: TreeMap<Var, usize>,
    /// The states that each symbol's component may have had when the program started.
    statuses: Vec<TreeSet<Status>>,
    /// The result of `partner(f(symbol), g)`, where that can only be one component.
    partners: TreeMap<(Name, usize, Name), usize>,
    has_connected: bool,
    /// The types that may have been spawned. A symbol may stand for such a copy, in its initial state.
    spawned: TreeSet<usize>,
    deeds: Vec<Deed>,
}

type Paths = TreeSet<Path>;

impl<'a> Turnover<'a> {
    /// That of `program`, from states in which each component has the ports of one type.
    pub fn of(
        program: &Program,
        types: &'a [Arc<ComponentType>],
        monogamous: TreeSet<Name>,
        budget: &Budget,
    ) -> Result<Turnover<'a>, Unknown> {
        let mut turnover = Turnover {
            types,
            monogamous,
            paths: TreeSet::new(),
            connections: TreeSet::new(),
        };
        let mut fresh = Fresh::default();
        program.each_var(&mut |var| fresh.avoid(var));
        let program = &program.flattened(&mut fresh, budget)?;
        let ends = turnover.block(program, Paths::from([Path::default()]), budget)?;
        turnover
            .paths
            .extend(ends.into_iter().map(|path| path.deeds));
        Ok(turnover)
    }

    /// Whether the program can make the system smaller.
    pub fn can_retire(&self) -> bool {
        self.paths
            .iter()
            .flatten()
            .any(|deed| matches!(deed, Deed::Retire(_)))
    }

    /// Whether `census` survives the comings and goings of each run.
    pub fn keeps(&self, census: &Census, budget: &Budget) -> Result<bool, Stop> {
        let law = &census.law;
        let weight = |(kind, state): &Status| census.weight(&self.types[*kind].name, *state);
        for deeds in &self.paths {
            let mut total = Shift::none();
            for deed in deeds {
                let effect = match deed {
                    Deed::Spawn(kind) => {
                        law.exchange([(0, weight(&(*kind, self.types[*kind].initial)))])
                    }
                    Deed::Retire(statuses) => {
                        law.exchange(statuses.iter().map(|status| (weight(status), 0)))
                    }
                };
                budget.spend(1 + law.cost(&total) * effect.size() as u64)?;
                // Sums can cancel. But the mark that a spawned component sets may leave with it.
                match law {
                    Law::Sum(_) | Law::Residue { .. } => total = law.both(&total, &effect),
                    _ if law.is_kept(&effect) => {}
                    Law::Trap | Law::AtMost(_) | Law::View(_) => return Ok(false),
                }
            }
            if !law.is_kept(&total) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether each interaction that the program can make keeps `census`, whichever of the variables
    /// in its `connect` are one component.
    pub fn connections_keep(&self, census: &Census, budget: &Budget) -> Result<bool, Stop> {
        let law = &census.law;
        for ports in &self.connections {
            // Each way to share out the ports so far among members.
            let mut ways: TreeSet<Vec<(usize, TreeSet<Name>)>> = [Vec::new()].into();
            let mut shares = TreeMap::<_, TreeSet<Name>>::new();
            for port in ports {
                let (Term::Port(name) | Term::PortOf(name, _)) = port else {
                    return Ok(false);
                };
                let Some(kind) = self.kind_of(name) else {
                    return Ok(false);
                };
                shares
                    .entry((kind, port.variable()))
                    .or_default()
                    .insert(name.clone());
            }
            for ((kind, _), names) in shares {
                for way in std::mem::take(&mut ways) {
                    budget.spend(STEPS_PER_ACTION * (1 + way.len()) as u64)?;
                    for at in (0..way.len()).filter(|at| way[*at].0 == kind) {
                        let mut merged = way.clone();
                        merged[at].1.extend(names.clone());
                        ways.insert(merged);
                    }
                    ways.insert([way, vec![(kind, names.clone())]].concat());
                }
            }
            for way in ways {
                let mut effect = Shift::none();
                for (kind, names) in way {
                    let kind = &self.types[kind];
                    let own = law.effect(&kind.moves_on(&names), |state| {
                        census.weight(&kind.name, state)
                    });
                    budget.spend(1 + law.cost(&effect) * own.size() as u64)?;
                    effect = law.both(&effect, &own);
                }
                if !law.is_kept(&effect) {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    fn kind_of(&self, port: &Name) -> Option<usize> {
        self.types
            .iter()
            .position(|kind| kind.ports().any(|own| own == port))
    }

    fn statuses(&self) -> impl Iterator<Item = Status> {
        (self.types.iter().enumerate())
            .flat_map(|(at, kind)| (0..kind.states.len()).map(move |state| (at, state)))
    }

    fn block(
        &mut self,
        program: &Program,
        mut paths: Paths,
        budget: &Budget,
    ) -> Result<Paths, Unknown> {
        for action in program.actions() {
            let mut next = Paths::new();
            for path in paths {
                budget.spend(
                    STEPS_PER_ACTION * (1 + path.statuses.len() + path.deeds.len()) as u64,
                )?;
                next.extend(self.act(action, path, budget)?);
            }
            paths = next;
        }
        Ok(paths)
    }

    fn act(&mut self, action: &Action, mut path: Path, budget: &Budget) -> Result<Paths, Unknown> {
        // The theorem takes such an atom to be true, so it covers all runs only if that cannot hide one.
        let is_only_assumed = matches!(action, Action::Atomic(Atomic::Choose(..)));
        if action.conditions().any(|it| {
            it.has_former_states() && !(is_only_assumed && it.asserts_its_former_states())
        }) {
            return Err(Unknown::Outside(
                "the program takes an atom on a state to be true, where a script leaves it open"
                    .into(),
            ));
        }
        match action.bare() {
            Action::If(guard, then, otherwise) => {
                let mut ends = self.block(
                    &guard.assumed(true).then(then),
                    [path.clone()].into(),
                    budget,
                )?;
                ends.extend(self.block(
                    &guard.assumed(false).then(otherwise),
                    [path].into(),
                    budget,
                )?);
                return Ok(ends);
            }
            Action::AtomicBlock(body) => return self.block(body, [path].into(), budget),
            Action::While(_, _, body) => {
                body.modified().iter().for_each(|var| path.forget(var));
                (path.has_connected, path.partners) = (true, TreeMap::new());
                path.spawned.extend(0..self.types.len());
                let turn = Path {
                    deeds: Vec::new(),
                    ..path.clone()
                };
                let ends = self.block(body, [turn].into(), budget)?;
                self.paths.extend(ends.into_iter().map(|end| end.deeds));
            }
            Action::Call(..) | Action::Break | Action::Return => {
                return Err(Unknown::Outside(format!("`{action}` is a recursive call")));
            }
            Action::Atomic(_) | Action::Reading(..) => {
                for effect in action.effects() {
                    self.follow(effect, action, &mut path, budget)?;
                }
            }
        }
        Ok([path].into())
    }

    fn follow(
        &mut self,
        effect: Effect<'_>,
        action: &Action,
        path: &mut Path,
        budget: &Budget,
    ) -> Result<(), Unknown> {
        match effect {
            Effect::Copy(target, Term::Var(source)) => {
                let symbol = self.symbol(path, source);
                path.symbols.insert(target.clone(), symbol);
            }
            Effect::Wire(Wiring::Start(target, functions)) => {
                let kinds: TreeSet<Option<usize>> =
                    functions.iter().map(|name| self.kind_of(name)).collect();
                let (1, Some(Some(kind))) = (kinds.len(), kinds.first()) else {
                    return Err(Unknown::Outside(format!(
                        "`{action}` does not make a copy of one component type"
                    )));
                };
                path.bind(target, [(*kind, self.types[*kind].initial)].into());
                path.spawned.insert(*kind);
                path.deeds.push(Deed::Spawn(*kind));
            }
            Effect::Wire(Wiring::Stop(var)) => {
                let symbol = self.symbol(path, var);
                let reborn = (path.spawned.iter()).map(|kind| (*kind, self.types[*kind].initial));
                let statuses = path.statuses[symbol].iter().copied().chain(reborn);
                path.deeds.push(Deed::Retire(statuses.collect()));
            }
            Effect::Wire(Wiring::Join(ports)) => {
                (path.has_connected, path.partners) = (true, TreeMap::new());
                self.connections.insert(ports.to_vec());
            }
            Effect::Wire(Wiring::Follow(port, function, target)) => {
                self.partner(path, target, port, function)
            }
            Effect::Assume(test) => {
                for var in test.free_vars() {
                    let symbol = self.symbol(path, &var);
                    budget.spend(STEPS_PER_ACTION * path.statuses[symbol].len() as u64)?;
                    path.statuses[symbol].retain(|status| {
                        may_be((test, true), &var, (&self.types[status.0], status.1))
                    });
                }
            }
            Effect::Pick(_)
            | Effect::Check(_)
            | Effect::Copy(..)
            | Effect::Allocate(_)
            | Effect::Cell(..)
            | Effect::Move(..)
            | Effect::Wire(Wiring::Part(_)) => {
                effect.targets().iter().for_each(|var| path.forget(var))
            }
        }
        Ok(())
    }

    fn partner(&self, path: &mut Path, target: &Var, port: &Term, function: &Name) {
        let key = if let Term::PortOf(own, index) = port
            && self.monogamous.contains(own)
            && !path.has_connected
        {
            Some((own.clone(), self.symbol(path, index), function.clone()))
        } else {
            None
        };
        if let Some(known) = key.as_ref().and_then(|key| path.partners.get(key)) {
            path.symbols.insert(target.clone(), *known);
            return;
        }
        let kind = self.kind_of(function);
        let symbol = path.bind(
            target,
            self.statuses()
                .filter(|(own, _)| Some(*own) == kind)
                .collect(),
        );
        path.partners.extend(key.map(|key| (key, symbol)));
    }

    fn symbol(&self, path: &mut Path, var: &Var) -> usize {
        let known = path.symbols.get(var).copied();
        known.unwrap_or_else(|| path.bind(var, self.statuses().collect()))
    }
}

impl Path {
    fn bind(&mut self, var: &Var, statuses: TreeSet<Status>) -> usize {
        self.symbols.insert(var.clone(), self.statuses.len());
        self.statuses.push(statuses);
        self.statuses.len() - 1
    }

    fn forget(&mut self, var: &Var) {
        self.symbols.remove(var);
    }
}

/// False if `test` never has the value `sign` where the component `var`, which has one type, is in this state of it.
fn may_be((test, sign): (&Formula, bool), var: &Var, status: (&Arc<ComponentType>, usize)) -> bool {
    let mut parts = test
        .children()
        .map(|part| may_be((part, sign), var, status));
    if let Kind::InState(asked, component) = test.kind() {
        component.as_ref() != Some(var)
            || (asked.kind == *status.0 && asked.admits(Some(status.1))) == sign
    } else if let Kind::Not(inner) = test.kind() {
        may_be((inner, !sign), var, status)
    } else if matches!(test.kind(), Kind::And(_) | Kind::Or(_)) {
        match matches!(test.kind(), Kind::And(_)) == sign {
            true => parts.all(|it| it),
            false => parts.any(|it| it),
        }
    } else {
        (test.as_state_test()).is_none_or(|(name, asked, is_in)| {
            asked != var || (name == status.0.states[status.1]) == (is_in == sign)
        })
    }
}
