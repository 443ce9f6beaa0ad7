//! What each action does to a state.

use super::choices::{Choice, Chooser};
use super::{Component, Interaction, Node, Port, State, Value, holds, tuples};
use crate::budget::Budget;
use crate::logic::{Action, Formula, Guard, Kind, Name, Path, Paths, Program, Sort, Term, Var};

/// One step of a run.
#[derive(Clone, Copy, Debug)]
pub enum Event<'a> {
    /// An atomic action took place.
    Did(&'a Action),
    /// The guard of a conditional or loop had this value.
    Tested(&'a Action, bool),
}

/// How a run ends.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    /// At the end of the program.
    Finished,
    /// At an action that needs what the state does not have.
    Fault(Box<Fault>),
    /// At a `partner`, `choose` or `assume` that has no way on. Such a run owes no postcondition.
    Blocked(Box<Action>),
    /// In a loop that went on for too long, or at a condition that could not be evaluated.
    Unfinished,
    /// At an action that reads a variable with no value. This says nothing about the program.
    Unset(Var),
    /// At an action that was told to make a choice which it cannot make. Nor does this.
    Refused(Box<Action>, Vec<Choice>),
}

/// What an action lacked.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    /// The action.
    pub action: Action,
    /// The term or path, as it is written, whose value is missing.
    pub subject: String,
    /// A node outside the map, a port outside the domain, or a component with no port in it.
    pub value: Value,
}

/// One run of a program.
#[derive(Clone, Debug)]
pub struct Run {
    /// The last state.
    pub state: State,
    /// Why it is the last.
    pub ending: Ending,
    /// The node that each `new` returned.
    pub allocations: Vec<Node>,
    /// What else was chosen, in order.
    pub choices: Vec<Choice>,
}

/// A program on its way through a state.
#[derive(Clone)]
pub(super) struct Machine<'a> {
    pub state: State,
    pub chooser: Chooser<'a>,
    /// The actions still to do, the innermost block last.
    blocks: Vec<&'a [Action]>,
    links: usize,
    /// What pays for conditions and choices. With none, each gets the default steps.
    budget: Option<&'a Budget>,
    turns_left: usize,
    /// The highest node seen so far.
    last_node: Node,
}

impl<'a> Machine<'a> {
    pub fn new(
        program: &'a Program,
        start: &State,
        links: usize,
        chooser: Chooser<'a>,
        budget: Option<&'a Budget>,
    ) -> Machine<'a> {
        let stored = start.store.values().filter_map(Value::node);
        let others = (start.map.keys())
            .chain(start.map.values().flatten())
            .chain(start.deployment.values());
        let size = start.map.len() + start.architecture.domain.len();
        Machine {
            state: start.clone(),
            chooser,
            blocks: vec![program.actions()],
            links,
            budget,
            // Enough for a loop over the state inside another.
            turns_left: (size + 16).saturating_pow(2),
            last_node: stored.chain(others.copied()).max().unwrap_or(Node::NIL),
        }
    }

    /// The actions still to do, the innermost block last.
    pub fn blocks(&self) -> &[&'a [Action]] {
        &self.blocks
    }

    /// Takes one step.
    pub fn step(&mut self) -> Result<Event<'a>, Ending> {
        let (action, rest, block) = loop {
            let block = self.blocks.pop().ok_or(Ending::Finished)?;
            if let [action, rest @ ..] = block {
                break (action, rest, block);
            }
        };
        self.blocks.push(rest);
        match action {
            Action::If(guard, then, otherwise) => {
                let passes = self.passes(guard, action)?;
                (self.blocks).push(if passes { then } else { otherwise }.actions());
                Ok(Event::Tested(action, passes))
            }
            Action::While(guard, _, body) => {
                let passes = self.passes(guard, action)?;
                if passes {
                    self.turns_left = self.turns_left.checked_sub(1).ok_or(Ending::Unfinished)?;
                    self.blocks.extend([&block[..1], body.actions()]);
                }
                Ok(Event::Tested(action, passes))
            }
            _ => self.act(action, action).map(|()| Event::Did(action)),
        }
    }

    pub fn finish(self, ending: Ending) -> Run {
        Run {
            state: self.state,
            ending,
            allocations: self.chooser.allocations,
            choices: self.chooser.choices,
        }
    }

    /// Does `action`, which is `written` or that with the values of its paths in the store.
    fn act(&mut self, action: &Action, written: &Action) -> Result<(), Ending> {
        match action {
            Action::Skip | Action::If(..) | Action::While(..) => {}
            Action::New(target) => self.allocate(target, written)?,
            Action::Free(node) => {
                let node = self.owned_node(node, written)?;
                self.state.map.remove(&node);
            }
            Action::Store(node, link, value) => {
                let (node, value) = (self.owned_node(node, written)?, self.node(value)?);
                let slot = (self.state.map.get_mut(&node)).and_then(|it| it.get_mut(link.index));
                *slot.ok_or(Ending::Unfinished)? = value;
            }
            Action::Load(target, node, link) => {
                let value = self.link(self.owned_node(node, written)?, link.index)?;
                self.state.store.insert(target.clone(), Value::Node(value));
            }
            Action::Assign(target, term) => {
                let value = self.read(term, Some)?;
                self.state.store.insert(target.clone(), value);
            }
            Action::Deploy(component, node) => {
                let (component, node) = (self.component(component)?, self.node(node)?);
                self.state.deployment.insert(component, node);
            }
            Action::Evacuate(from, to) => {
                let (from, to) = (self.node(from)?, self.node(to)?);
                self.scan()?;
                let hosts = self.state.deployment.values_mut();
                hosts
                    .filter(|host| **host == from)
                    .for_each(|host| *host = to);
            }
            Action::Spawn(target, functions) => self.spawn(target, functions, written)?,
            Action::Retire(var) => {
                let component = self.component(var)?;
                self.scan()?;
                if !self.has_port(component) {
                    return Err(fault(written, var, Value::Component(component)));
                }
                let stays = |port: &Port| port.owner() != Some(component);
                let architecture = &mut self.state.architecture;
                architecture.domain.retain(stays);
                (architecture.interactions).retain(|ports| ports.iter().all(stays));
            }
            Action::Connect(ports) => {
                let ports = ports.iter().map(|port| self.owned_port(port, written));
                let set = ports.collect::<Result<_, _>>()?;
                self.state.architecture.interactions.insert(set);
            }
            Action::Disconnect(ports) => {
                let values = ports
                    .iter()
                    .map(|port| self.read(port, |value| value.port()));
                let set: Interaction = values.collect::<Result<_, _>>()?;
                if let (false, [first, ..]) = (self.state.architecture.is_met_by(&set), &ports[..])
                {
                    self.owned_port(first, written)?;
                }
                self.state.architecture.interactions.remove(&set);
            }
            Action::Partner(target, port, function) => {
                let port = self.owned_port(port, written)?;
                let targets = std::slice::from_ref(target);
                self.choose(targets, written, &|machine| {
                    let Some(Value::Component(found)) = machine.state.store.get(target) else {
                        return Ok(false);
                    };
                    let pair = [port.clone(), Port::Of(function.clone(), *found)].into();
                    Ok(machine.state.architecture.interactions.contains(&pair))
                })?;
            }
            Action::Choose(targets, test) => {
                self.choose(targets, written, &|machine| machine.test(test))?
            }
            Action::Reading(paths, inner) => match &**inner {
                Action::Choose(targets, test) => self.choose(targets, written, &|machine| {
                    machine.test_reading(paths, test, written)
                })?,
                _ => self.with_paths(paths, &paths.0, written, |machine| {
                    machine.act(&inner.substituted(&paths.spelling()), written)
                })?,
            },
        }
        Ok(())
    }

    fn allocate(&mut self, target: &Var, action: &Action) -> Result<(), Ending> {
        let unseen = Node(self.last_node.0.wrapping_add(1));
        if self.chooser.deviates() {
            self.scan()?;
        }
        let node = self.chooser.node(unseen, &self.state);
        if node == Node::NIL || self.state.map.contains_key(&node) {
            let choice = Choice::Value(Value::Node(node));
            return Err(Ending::Refused(action.clone().into(), vec![choice]));
        }
        self.state.map.insert(node, vec![Node::NIL; self.links]);
        self.state.store.insert(target.clone(), Value::Node(node));
        self.last_node = self.last_node.max(node);
        self.chooser.allocations.push(node);
        Ok(())
    }

    fn spawn(&mut self, target: &Var, functions: &[Name], action: &Action) -> Result<(), Ending> {
        self.choose(std::slice::from_ref(target), action, &|machine| {
            let component = machine.component(target)?;
            machine.scan()?;
            Ok(!machine.has_port(component) && !machine.state.deployment.contains_key(&component))
        })?;
        let component = self.component(target)?;
        let ports = functions
            .iter()
            .map(|name| Port::Of(name.clone(), component));
        let ports: Interaction = ports.collect();
        let architecture = &mut self.state.architecture;
        architecture
            .interactions
            .retain(|set| set.is_disjoint(&ports));
        architecture.domain.extend(ports);
        Ok(())
    }

    /// Gives `targets` values that `accepts` finds in order once they are in the store.
    fn choose(
        &mut self,
        targets: &[Var],
        action: &Action,
        accepts: &dyn Fn(&mut Self) -> Result<bool, Ending>,
    ) -> Result<(), Ending> {
        let blocked = || Ending::Blocked(action.clone().into());
        if targets.is_empty() {
            return accepts(self)?.then_some(()).ok_or_else(blocked);
        }
        let given = self.chooser.given(targets.len());
        let mut skipped = self.chooser.position();
        let refused = |choices| Ending::Refused(action.clone().into(), choices);
        let failure = match &given {
            None if skipped == 0 => blocked(),
            given => refused(given.clone().unwrap_or_default()),
        };
        let candidates: Vec<Vec<Value>> = match &given {
            Some(choices) => choices
                .iter()
                .map(|it| it.value().into_iter().collect())
                .collect(),
            None => self.candidates(targets, action)?,
        };
        let before = self.state.store.clone();
        let widest = candidates.iter().map(Vec::len).max().unwrap_or(0);
        for places in tuples((0..widest).collect(), targets.len()) {
            self.spend(targets.len())?;
            let value = |((var, values), place): ((&Var, &Vec<Value>), usize)| {
                values
                    .get(place)
                    .filter(|value| value.sort() == var.sort)
                    .cloned()
            };
            let values = targets.iter().zip(&candidates).zip(places).map(value);
            let Some(values) = values.collect::<Option<Vec<Value>>>() else {
                continue;
            };
            (self.state.store).extend(targets.iter().cloned().zip(values.iter().cloned()));
            let verdict = accepts(self);
            if verdict == Ok(false) {
                continue;
            } else if skipped > 0 {
                skipped -= 1;
                continue;
            }
            let nodes = values.iter().filter_map(Value::node);
            self.last_node = nodes.fold(self.last_node, Node::max);
            (self.chooser.choices).extend(values.into_iter().map(Choice::Value));
            return verdict.map(drop);
        }
        self.state.store = before;
        Err(failure)
    }

    /// For each of `targets` the values to try: as many unseen ones as there are targets, then
    /// those in sight.
    fn candidates(&self, targets: &[Var], action: &Action) -> Result<Vec<Vec<Value>>, Ending> {
        self.scan()?;
        let mut seen = self.state.values();
        action.each_term(&mut |term| seen.extend(self.state.value(term)));
        let number = |value: &Value| match value {
            Value::Component(Component(number)) | Value::Port(Port::Unnamed(number)) => *number,
            _ => 0,
        };
        let last = seen.iter().map(number).max().unwrap_or(0);
        let of = |var: &Var| {
            let unseen = (1..=targets.len() as u32).map(|more| match var.sort {
                Sort::Node => Value::Node(Node(self.last_node.0.wrapping_add(more))),
                Sort::Component => Value::Component(Component(last.wrapping_add(more))),
                Sort::Port => Value::Port(Port::Unnamed(last.wrapping_add(more))),
            });
            let in_sight = seen.iter().filter(|value| value.sort() == var.sort);
            unseen.chain(in_sight.cloned()).collect()
        };
        Ok(targets.iter().map(of).collect())
    }

    fn passes(&mut self, guard: &Guard, action: &Action) -> Result<bool, Ending> {
        match guard {
            Guard::Test(test) => self.test(test),
            Guard::Reading(paths, test) => self.test_reading(paths, test, action),
            Guard::Free => self.chooser.way(action),
        }
    }

    fn test(&self, test: &Formula) -> Result<bool, Ending> {
        let truth = match self.budget {
            Some(budget) => holds(test, &self.state, self.links, budget),
            None => holds(test, &self.state, self.links, &Budget::default()),
        };
        truth.ok_or_else(|| {
            let mut vars = test.free_vars().into_iter();
            let unset = vars.find(|var| !self.state.store.contains_key(var));
            unset.map_or(Ending::Unfinished, Ending::Unset)
        })
    }

    /// The truth of `test`, whose paths are read from the left until an operand settles it.
    fn test_reading(
        &mut self,
        paths: &Paths,
        test: &Formula,
        action: &Action,
    ) -> Result<bool, Ending> {
        let mut truth = |part: &Formula| self.test_reading(paths, part, action);
        match test.kind() {
            Kind::Not(inner) => Ok(!truth(inner)?),
            Kind::Implies(premise, conclusion) => Ok(!truth(premise)? || truth(conclusion)?),
            Kind::And(parts) => parts
                .iter()
                .try_fold(true, |all, part| Ok(all && truth(part)?)),
            Kind::Or(parts) => parts
                .iter()
                .try_fold(false, |any, part| Ok(any || truth(part)?)),
            _ => {
                let read = paths
                    .0
                    .iter()
                    .filter(|path| test.mentions(|var| *var == path.var));
                self.with_paths(paths, read, action, |machine| {
                    machine.test(&paths.spelling().formula(test))
                })
            }
        }
    }

    /// Runs `body` while the store has the value of each path of `read`, under its spelling.
    fn with_paths<'p, T>(
        &mut self,
        paths: &Paths,
        read: impl IntoIterator<Item = &'p Path>,
        action: &Action,
        body: impl FnOnce(&mut Self) -> Result<T, Ending>,
    ) -> Result<T, Ending> {
        let spelling = paths.spelling();
        let mut values = Vec::new();
        for path in read {
            let mut node = self.node(&path.root)?;
            for (count, link) in path.links.iter().enumerate() {
                if !self.state.map.contains_key(&node) {
                    return Err(fault(action, path.spelled(count), Value::Node(node)));
                }
                node = self.link(node, link.index)?;
            }
            values.push((spelling.component(&path.var), Value::Node(node)));
        }
        self.state.store.extend(values.iter().cloned());
        let result = body(self);
        for (var, _) in &values {
            self.state.store.remove(var);
        }
        result
    }

    /// Pays for a pass over the state.
    fn scan(&self) -> Result<(), Ending> {
        self.spend(self.state.size())
    }

    fn spend(&self, steps: usize) -> Result<(), Ending> {
        let paid = self.budget.map_or(Ok(()), |it| it.spend(steps as u64));
        paid.map_err(|_| Ending::Unfinished)
    }

    fn read<T>(&self, term: &Term, as_sort: impl FnOnce(Value) -> Option<T>) -> Result<T, Ending> {
        let unset = || (term.variable().cloned()).map_or(Ending::Unfinished, Ending::Unset);
        self.state.value(term).and_then(as_sort).ok_or_else(unset)
    }

    fn node(&self, term: &Term) -> Result<Node, Ending> {
        self.read(term, |value| value.node())
    }

    fn component(&self, var: &Var) -> Result<Component, Ending> {
        self.read(&var.term(), |value| value.component())
    }

    fn link(&self, node: Node, index: usize) -> Result<Node, Ending> {
        let link = self.state.map.get(&node).and_then(|links| links.get(index));
        link.copied().ok_or(Ending::Unfinished)
    }

    fn owned_node(&self, term: &Term, action: &Action) -> Result<Node, Ending> {
        let node = self.node(term)?;
        let is_owned = self.state.map.contains_key(&node);
        (is_owned.then_some(node)).ok_or_else(|| fault(action, term, Value::Node(node)))
    }

    fn owned_port(&self, term: &Term, action: &Action) -> Result<Port, Ending> {
        let port = self.read(term, |value| value.port())?;
        if self.state.architecture.domain.contains(&port) {
            Ok(port)
        } else {
            Err(fault(action, term, Value::Port(port)))
        }
    }

    fn has_port(&self, component: Component) -> bool {
        let mut ports = self.state.architecture.domain.iter();
        ports.any(|port| port.owner() == Some(component))
    }
}

fn fault(action: &Action, subject: impl ToString, value: Value) -> Ending {
    Ending::Fault(Box::new(Fault {
        action: action.clone(),
        subject: subject.to_string(),
        value,
    }))
}
