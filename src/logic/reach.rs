//! Which `deploy`, `evacuate` and `retire` a program may do, also inside its calls.
//!
//! An argument that varies during a run stands for any value. Often the text shows that the run
//! also works on that node's cell, or on a port of that component. A run that does not fault
//! owns these at some time, so they are no part of a frame.

use super::{
    Action, Atomic, Effect, Formula, Guests, Layer, Layers, Name, Proc, Program, Sort, Term, Var,
    VarSet, Wiring,
};
use crate::order::TreeSet;

/// How many actions around a change are searched for what they tell of its argument.
const LOOKAHEAD: usize = 64;

/// An action that reaches outside its footprint.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    /// `deploy` moves one component.
    Deploy,
    /// `evacuate` moves the components on one node. A `deploy` of one that is known to be there counts too.
    Evacuate,
    /// `retire` takes the ports, interactions and states of one component.
    Retire,
    /// `spawn` gives states to one component.
    Spawn,
}

impl Reach {
    /// The name of the action.
    pub fn word(self) -> &'static str {
        match self {
            Reach::Deploy => "deploy",
            Reach::Evacuate => "evacuate",
            Reach::Retire => "retire",
            Reach::Spawn => "spawn",
        }
    }
}

/// What a run that ends has owned of a node or a component.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Holding {
    /// The node's cell.
    Cell,
    /// The component's port of this function.
    Port(Name),
    /// Its ports of these functions, which it gets as it is spawned.
    Birth(Vec<Name>),
}

/// Such an action.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Change {
    /// Which one it is.
    pub reach: Reach,
    /// Its first argument.
    pub subject: Term,
    /// What is held of that, if it stands for any value.
    pub holding: Option<Holding>,
    /// The node to which it moves components, if that is known.
    pub destination: Option<Term>,
}

impl Change {
    /// What is held. A state that lacks it can be composed with one of this formula.
    pub fn held(&self, links: usize) -> Option<Formula> {
        let subject = &self.subject;
        Some(match self.holding.as_ref()? {
            Holding::Cell => Formula::cell(subject.clone(), vec![Term::Nil; links])
                .with_empty(Layers::ARCHITECTURE),
            Holding::Port(function) => {
                let port = Term::PortOf(function.clone(), subject.variable()?.clone());
                Formula::lone(&port).with_empty(Layers::MAP)
            }
            Holding::Birth(functions) => {
                let ports = Formula::unconnected(subject.variable()?, functions).into_iter();
                Formula::star(ports.map(|port| port.with_empty(Layers::MAP)))
            }
        })
    }
}

/// A change as the text has it.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Intrusion {
    reach: Reach,
    subject: Term,
    /// Whether the subject may differ from its value at the start.
    varies: bool,
    holding: Option<Holding>,
    /// Where components go, unless that may differ from its value at the start.
    destination: Option<Term>,
}

impl Intrusion {
    fn forget_destination(&mut self, varies: impl Fn(&Var) -> bool) {
        self.destination
            .take_if(|it| it.variable().is_some_and(varies));
    }
}

impl Program {
    /// Its changes outside the footprint. Where an argument varies during a run, one from `fresh`
    /// takes its place, and so stands for any value. None tells where components go, unless
    /// `destinations` are asked for.
    ///
    /// Whom an `evacuate` moves is judged by the state at the start. That is wrong once a move that
    /// counts as harmless has brought others there, so then all moves have one destination, or none.
    pub fn reaches(&self, destinations: bool, fresh: &mut dyn FnMut(&Var) -> Var) -> Vec<Change> {
        let mut found = intrusions(self, &|_| &[]);
        let moves = found.iter().filter(|it| it.reach != Reach::Retire);
        let targets: TreeSet<_> = moves.map(|it| &it.destination).collect();
        let may_relay = targets.len() > 1 && found.iter().any(|it| it.reach == Reach::Evacuate);
        if may_relay || !destinations {
            found.iter_mut().for_each(|it| it.destination = None);
        }
        let intrusions: TreeSet<Intrusion> = found.into_iter().collect();
        // The change of any value covers that of one value of which as much is held.
        let kind = |it: &Intrusion| (it.reach, it.holding.clone(), it.destination.clone());
        let general: TreeSet<_> = intrusions.iter().filter(|it| it.varies).map(kind).collect();
        let needed = (intrusions.iter())
            .filter(|it| it.varies || it.holding.is_none() || !general.contains(&kind(it)));
        let change = |it: &Intrusion| {
            let any = it.subject.variable().filter(|_| it.varies).map(&mut *fresh);
            Change {
                reach: it.reach,
                holding: it.holding.clone().filter(|_| any.is_some()),
                subject: any.map_or_else(|| it.subject.clone(), Term::Var),
                destination: it.destination.clone(),
            }
        };
        let changes: TreeSet<Change> = needed.map(change).collect();
        changes.into_iter().collect()
    }

    /// Its changes that could reach into `frame`: those of [`Program::reaches`], and each `spawn` if
    /// the frame denies some state.
    pub fn reaches_into(
        &self,
        frame: &Formula,
        destinations: bool,
        fresh: &mut dyn FnMut(&Var) -> Var,
    ) -> Vec<Change> {
        let mut changes = self.reaches(destinations, fresh);
        if frame.mentions_of_states().iter().any(|it| !it.is_asserted) {
            changes.extend(self.births().into_iter().map(|(var, functions)| Change {
                reach: Reach::Spawn,
                subject: fresh(&var).term(),
                holding: Some(Holding::Birth(functions)),
                destination: None,
            }));
        }
        changes
    }

    /// The target and the functions of each `spawn`, also inside calls.
    pub fn births(&self) -> TreeSet<(Var, Vec<Name>)> {
        let mut births = TreeSet::new();
        self.each_action_within_calls(&mut |action| {
            if let Some(Effect::Wire(Wiring::Start(var, functions))) = action.sole_effect() {
                births.insert((var.clone(), functions.to_vec()));
            }
        });
        births
    }

    /// Whether it has a `deploy`, `evacuate` or `retire`.
    pub fn reaches_out(&self) -> bool {
        self.contains(|action| {
            reaches_itself(action)
                || action
                    .callee()
                    .is_some_and(|it| !it.intrusions().is_empty())
        })
    }
}

/// The least intrusions of procedures defined together. A subject that does not vary is `nil` or a parameter.
pub(super) fn of_group(members: &[(Proc, Program)]) -> Vec<Vec<Intrusion>> {
    let mut known: Vec<Vec<Intrusion>> = vec![Vec::new(); members.len()];
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for (place, (member, body)) in members.iter().enumerate() {
            let of_member = |callee: &Proc| {
                let place = members.iter().position(|(other, _)| other == callee);
                place.map_or(&[][..], |place| &known[place])
            };
            for mut intrusion in intrusions(body, &of_member) {
                if let Some(var) = intrusion.subject.variable()
                    && (intrusion.varies || !member.parameters().contains(var))
                {
                    (intrusion.subject, intrusion.varies) = (Var::new("c", var.sort).term(), true);
                }
                intrusion.forget_destination(|var| !member.parameters().contains(var));
                if !known[place].contains(&intrusion) {
                    known[place].push(intrusion);
                    has_grown = true;
                }
            }
        }
    }
    known
}

/// The intrusions of `program`, given those of the bare declarations that it calls.
fn intrusions<'a>(program: &Program, of_bare: &dyn Fn(&Proc) -> &'a [Intrusion]) -> Vec<Intrusion> {
    if !program.reaches_out() && !program.has_call() {
        return Vec::new();
    }
    let mut walk = Walk {
        of_bare,
        modified: program.modified(),
        found: Vec::new(),
    };
    walk.block(program, TreeSet::new());
    walk.found
}

fn reaches_itself(action: &Action) -> bool {
    action.effects().iter().any(|it| it.reach().is_some())
}

struct Walk<'w, 'a> {
    of_bare: &'w dyn Fn(&Proc) -> &'a [Intrusion],
    modified: VarSet,
    found: Vec<Intrusion>,
}

impl Walk<'_, '_> {
    /// Notes the intrusions of `block`. The present values of the nodes and ports in `held` have been owned.
    fn block(&mut self, block: &Program, mut held: TreeSet<Term>) {
        let actions = block.actions();
        for (place, action) in actions.iter().enumerate() {
            if action.is_simple() {
                held.extend(needs(action));
                for mut intrusion in self.simple(action, &actions[..place]) {
                    if intrusion.holding.is_none() && !intrusion.varies {
                        intrusion.holding = holding(&intrusion.subject, &held, &actions[place..]);
                    }
                    let subject = intrusion.subject.variable();
                    intrusion.varies |= subject.is_some_and(|var| self.modified.contains(var));
                    intrusion.forget_destination(|var| self.modified.contains(var));
                    self.found.push(intrusion);
                }
            }
            let before =
                matches!(action, Action::If(..) | Action::AtomicBlock(_)).then(|| held.clone());
            let assigned = Program::from(action.clone()).modified();
            if !assigned.is_empty() {
                held.retain(|term| term.variable().is_none_or(|var| !assigned.contains(var)));
            }
            match action {
                Action::If(_, then, otherwise) => {
                    self.block(then, before.clone().unwrap_or_default());
                    self.block(otherwise, before.unwrap_or_default());
                }
                Action::AtomicBlock(body) => self.block(body, before.unwrap_or_default()),
                Action::While(_, _, body) => self.block(body, held.clone()),
                Action::Atomic(_) => held.extend(gains(action)),
                Action::Call(..) | Action::Break | Action::Return | Action::Reading(..) => {}
            }
        }
    }

    /// The intrusions of `action`, which follows `earlier`. A subject that does not vary is read just before it.
    fn simple(&self, action: &Action, earlier: &[Action]) -> Vec<Intrusion> {
        let is_path =
            |it: &Term| matches!(action, Action::Reading(paths, _) if paths.of(it).is_some());
        let destination = if let Some(Effect::Move(_, node)) = action.bare().sole_effect() {
            Some(node).filter(|it| !is_path(it))
        } else {
            None
        };
        let direct = |(reach, subject): (Reach, Term)| Intrusion {
            reach,
            varies: subject
                .variable()
                .is_some_and(|it| action.targets().contains(it)),
            subject,
            holding: None,
            destination: destination.cloned(),
        };
        if let Some(Effect::Move(Guests::One(component), _)) = action.bare().sole_effect()
            && let Some(host) = chosen_host(component, earlier)
        {
            // The host is no path of this action, whatever it is called.
            return vec![direct((Reach::Evacuate, host))];
        }
        let own = action.effects().into_iter().filter_map(Effect::reach);
        let mut intrusions: Vec<Intrusion> = own.map(direct).collect();
        if let Action::Call(_, callee, arguments) = action.bare() {
            let argument = |formal: &Term| {
                let mut given = callee.parameters().iter().zip(arguments);
                given.find_map(|(own, it)| (own.term() == *formal).then(|| it.clone()))
            };
            let passed = |it: &Intrusion| Intrusion {
                subject: (argument(&it.subject).filter(|_| !it.varies))
                    .unwrap_or_else(|| it.subject.clone()),
                destination: (it.destination.as_ref().and_then(argument))
                    .filter(|node| !is_path(node)),
                ..it.clone()
            };
            let all = callee.intrusions().iter().chain((self.of_bare)(callee));
            intrusions.extend(all.map(passed));
        }
        for intrusion in &mut intrusions {
            intrusion.varies |= is_path(&intrusion.subject);
        }
        intrusions
    }
}

/// The node that `component` is on, if one of the `earlier` actions chose it for being there.
fn chosen_host(component: &Var, earlier: &[Action]) -> Option<Term> {
    let mut assigned = VarSet::new();
    for action in earlier.iter().rev().take(LOOKAHEAD) {
        if let Action::Atomic(Atomic::Choose(chosen, test)) = action
            && chosen.contains(component)
        {
            let stays = |host: &Term| host.variable().is_none_or(|var| !assigned.contains(var));
            let mut hosts = (test.conjuncts().iter()).filter_map(|fact| fact.host_of(component));
            return hosts.find(|host| stays(host)).cloned();
        }
        let may_move = action.callee().is_some() || reaches_itself(action);
        if may_move || !action.is_simple() || action.targets().contains(component) {
            break;
        }
        assigned.extend(action.targets());
    }
    None
}

/// Some nodes and ports without which `action` faults. Their terms are read just before it.
fn needs(action: &Action) -> Vec<Term> {
    if let Action::Reading(paths, inner) = action {
        // A condition may leave a path unread.
        if inner.conditions().next().is_some() {
            return Vec::new();
        }
        let roots = paths.0.iter().map(|path| path.root.clone());
        let plain = needs(inner).into_iter().filter(|it| paths.of(it).is_none());
        return roots.chain(plain).collect();
    }
    let first = action.effects().into_iter().take(1);
    let all = first
        .filter(|it| !it.spares_some())
        .flat_map(Effect::resources);
    all.filter(|it| it.sort() != Sort::Component).collect()
}

/// Some nodes and ports that are owned just after an atomic `action`.
fn gains(action: &Action) -> Vec<Term> {
    let effect = action.sole_effect();
    if let Some(Effect::Allocate(node)) = effect {
        vec![node.term()]
    } else if let Some(Effect::Wire(Wiring::Start(..))) = effect {
        action.implied_ports()
    } else {
        Vec::new()
    }
}

/// What is owned of `subject`: it is `held`, or each run that ends needs it in the `later` actions.
fn holding(subject: &Term, held: &TreeSet<Term>, later: &[Action]) -> Option<Holding> {
    let var = subject.variable()?;
    let of = |resource: &Term| match resource {
        Term::PortOf(function, owner) if owner == var => Some(Holding::Port(function.clone())),
        Term::Nil | Term::Var(_) | Term::Port(_) | Term::PortOf(..) => {
            (resource == subject).then_some(Holding::Cell)
        }
    };
    if let Some(found) = held.iter().find_map(of) {
        return Some(found);
    }
    for action in later.iter().take(LOOKAHEAD) {
        if let Some(found) = needs(action).iter().find_map(of) {
            return Some(found);
        }
        // A port that is owned only after a `spawn` may have been the frame's until a `retire`.
        let alone = Program::from(action.clone());
        let may_spawn = action.callee().is_some() || alone.changes().has(Layer::Architecture);
        if alone.exits().any()
            || alone.modified().contains(var)
            || may_spawn && var.sort == Sort::Component
        {
            break;
        }
    }
    None
}
