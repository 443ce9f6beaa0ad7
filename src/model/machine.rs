//! What each action does to a state.

use super::choices::{Choice, Chooser};
use super::execute::planned;
use super::returns::Visited;
use super::run::{Cycle, Ending, Event, Fault, Impasse, Lapse, Run};
use super::symbols::Symbols;
use super::{Component, Firing, Interaction, Node, Port, State, Value, holds, tuples, witnesses};
use crate::budget::Budget;
use crate::logic::{
    Action, Atomic, Formula, Guard, Kind, Name, Path, Paths, Proc, Program, Sort, Substitution,
    Term, Termination, Triple, Var,
};
use crate::order::{TreeMap, TreeSet};

/// Actions still to do.
#[derive(Clone, Copy)]
struct Block<'a> {
    actions: &'a [Action],
    role: Role<'a>,
}

/// What a [`Block`] is there for.
#[derive(Clone, Copy)]
enum Role<'a> {
    /// Just its actions.
    Plain,
    /// The next turn of the loop that is under way, which `break` skips.
    Turn,
    /// The end of this `atomic` block, which no jump skips.
    EndOf(&'a Action),
}

impl<'a> From<&'a [Action]> for Block<'a> {
    fn from(actions: &'a [Action]) -> Self {
        Block {
            actions,
            role: Role::Plain,
        }
    }
}

/// A call that is under way, and what waits for its end.
#[derive(Clone)]
struct Caller<'a> {
    call: &'a Action,
    callee: &'a Proc,
    /// A procedure of the callee's group that carries the definitions.
    home: &'a Proc,
    store: TreeMap<Var, Value>,
    blocks: Vec<Block<'a>>,
    /// What the machine had noted of its loops, and of the calls under way.
    visited: [Visited; 2],
}

/// A program on its way through a state.
#[derive(Clone)]
pub(super) struct Machine<'a> {
    pub state: State,
    pub chooser: Chooser<'a>,
    /// What will be asked of the last state, which may tell further ports apart.
    post: Option<&'a Formula>,
    /// What has to hold at the start and after each step.
    pub throughout: Option<&'a Formula>,
    /// What is claimed of the runs that do not reach the end.
    pub termination: Termination,
    /// If anything is, the heads of loops in the present call, and the starts of the calls under way.
    visited: [Visited; 2],
    /// How many events there have been.
    events: usize,
    /// Whether no run gets through the `atomic` block that is under way.
    is_shut: bool,
    /// Whether `throughout` has not been checked since the state last changed.
    is_unchecked: bool,
    /// How many `atomic` blocks are under way.
    open_blocks: usize,
    steps_done: usize,
    /// How many steps it has taken, with the tests of conditions.
    steps_and_tests: usize,
    /// Whether it chooses what fires. A recorded firing takes place in any case.
    is_live: bool,
    /// Whether it is between two steps, and has not yet chosen to go on.
    pub is_pausing: bool,
    /// The last action or `atomic` block.
    last_step: Option<&'a Action>,
    /// Whether something has fired since the last step.
    has_fired: bool,
    program: &'a Program,
    /// The actions still to do in the present procedure, the innermost block last.
    blocks: Vec<Block<'a>>,
    /// The outermost first.
    callers: Vec<Caller<'a>>,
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
        let size = start.map.len() + start.architecture.domain.len();
        Machine {
            state: start.clone(),
            chooser,
            post: None,
            throughout: None,
            termination: Termination::Unclaimed,
            visited: Default::default(),
            events: 0,
            is_shut: false,
            is_unchecked: true,
            open_blocks: 0,
            steps_done: 0,
            steps_and_tests: 0,
            is_live: false,
            is_pausing: true,
            last_step: None,
            has_fired: false,
            program,
            blocks: vec![program.actions().into()],
            callers: Vec::new(),
            links,
            budget,
            // Enough for a loop over the state inside another.
            turns_left: (size + 16).saturating_pow(2),
            last_node: start.last_node(),
        }
    }

    /// Has it run for `claim`, which is about its program.
    pub fn heed(&mut self, claim: &'a Triple) {
        (self.post, self.throughout) = (Some(&claim.post), claim.throughout.as_ref());
        self.is_live = claim.live.is_some();
        self.termination = claim.termination;
    }

    /// For the program and each call under way, the outermost first: the actions still to do there,
    /// the innermost block last.
    pub fn agenda(
        &self,
    ) -> impl Iterator<Item = impl DoubleEndedIterator<Item = &'a [Action]> + Clone> {
        let all = (self.callers.iter().map(|it| &it.blocks)).chain([&self.blocks]);
        all.map(|blocks| {
            blocks
                .iter()
                .map(|it| it.actions)
                .filter(|it| !it.is_empty())
        })
    }

    /// The calls under way, the outermost first.
    pub fn calls(&self) -> impl Iterator<Item = &'a Action> {
        self.callers.iter().map(|it| it.call)
    }

    /// The values in the stores of the callers.
    pub fn waiting(&self) -> impl Iterator<Item = &Value> {
        self.callers.iter().flat_map(|it| it.store.values())
    }

    /// The size of the state and of what waits.
    pub fn size(&self) -> usize {
        let waiting = self.callers.iter().map(|it| 1 + it.store.len());
        self.state.size() + waiting.sum::<usize>()
    }

    /// Goes on to the next event.
    pub fn step(&mut self) -> Result<Event<'a>, Ending> {
        loop {
            if let Some(event) = self.proceed()? {
                return Ok(event);
            }
        }
    }

    /// Goes on to the next event, or past one choice of what fires.
    pub fn proceed(&mut self) -> Result<Option<Event<'a>>, Ending> {
        if let (true, Some(always)) = (std::mem::take(&mut self.is_unchecked), self.throughout) {
            self.keep(always)?;
        }
        if self.is_pausing
            && let Some(firing) = self.chooser.given_firing(self.steps_and_tests)
        {
            let possible = self.paying(|budget| self.state.firings_of(&firing.ports, budget));
            if !possible.map_err(|_| Ending::Unfinished)?.contains(firing) {
                return Err(Ending::Misfired(firing.ports.clone()));
            }
            self.fire(firing.clone());
            return Ok(Some(Event::Fired(firing)));
        } else if self.is_pausing && self.is_live {
            match self.chooser.position().checked_sub(1) {
                Some(place) => {
                    let all = self.paying(|budget| self.state.firings(budget));
                    let firing = all.map_err(|_| Ending::Unfinished)?.into_iter().nth(place);
                    self.fire(firing.ok_or_else(|| Ending::Misfired(Interaction::new()))?);
                }
                None => self.is_pausing = false,
            }
            return Ok(None);
        }
        let event = self.advance().map_err(|ending| self.judged(ending))?;
        self.events += 1;
        let step = event.finished().filter(|_| self.open_blocks == 0);
        self.is_pausing =
            step.is_some() || self.open_blocks == 0 && matches!(event, Event::Tested(..));
        self.steps_and_tests += usize::from(self.is_pausing);
        if let Some(step) = step {
            self.steps_done += 1;
            (self.last_step, self.has_fired, self.is_unchecked) =
                (Some(step), false, !step.is_idle());
        }
        Ok(Some(event))
    }

    fn fire(&mut self, firing: Firing) {
        self.state.fire(&firing);
        self.chooser.firings.push((self.steps_and_tests, firing));
        (self.has_fired, self.is_unchecked) = (true, true);
    }

    /// Ends the run unless `always` holds. Its variables are those of the program, not of a call.
    fn keep(&mut self, always: &Formula) -> Result<(), Ending> {
        let outermost = self.callers.first().map(|it| it.store.clone());
        let own = outermost.map(|store| std::mem::replace(&mut self.state.store, store));
        let mut parts = always.conjuncts().iter();
        let ending = parts.find_map(|part| match self.test(part) {
            Ok(true) => None,
            Ok(false) => Some(Ending::Strayed(Box::new(Lapse {
                part: part.clone(),
                culprits: self
                    .paying(|budget| witnesses(part, &self.state, self.links, budget))
                    .unwrap_or_default(),
                step: self.last_step.map(|it| (it.clone(), self.steps_done)),
                is_by_firing: self.has_fired,
            }))),
            Err(ending) => Some(ending),
        });
        if let Some(store) = own {
            self.state.store = store;
        }
        ending.map_or(Ok(()), Err)
    }

    fn advance(&mut self) -> Result<Event<'a>, Ending> {
        let (action, rest, block) = loop {
            let Some(block) = self.blocks.pop() else {
                return self.leave();
            };
            if let Role::EndOf(whole) = block.role {
                self.open_blocks -= 1;
                return Ok(Event::Left(whole));
            }
            if let [action, rest @ ..] = block.actions {
                break (action, rest, block.actions);
            }
        };
        self.blocks
            .extend((!rest.is_empty()).then(|| Block::from(rest)));
        match action {
            Action::If(guard, then, otherwise) => {
                let passes = self.passes(guard, action)?;
                let branch = if passes { then } else { otherwise };
                self.blocks.push(branch.actions().into());
                Ok(Event::Tested(action, passes))
            }
            Action::While(guard, _, body) => {
                self.arrive(action, std::ptr::from_ref(action).addr())?;
                let passes = self.passes(guard, action)?;
                if passes {
                    self.take_turn()?;
                    let again = Block {
                        actions: &block[..1],
                        role: Role::Turn,
                    };
                    self.blocks.extend([again, body.actions().into()]);
                }
                Ok(Event::Tested(action, passes))
            }
            Action::AtomicBlock(body) => {
                let end = Block {
                    actions: &[],
                    role: Role::EndOf(action),
                };
                self.blocks.extend([end, body.actions().into()]);
                self.open_blocks += 1;
                if self.open_blocks == 1 && self.termination == Termination::Total {
                    self.is_shut = self.has_no_way_through();
                }
                Ok(Event::Entered(action))
            }
            _ if let Action::Call(_, callee, arguments) = action.bare() => self
                .enter(action, callee, arguments)
                .map(|()| Event::Entered(action)),
            _ => self.act(action, action).map(|()| Event::Did(action)),
        }
    }

    /// Ends the run if it has been at this loop or call before, which is known by its `address`.
    fn arrive(&mut self, action: &Action, address: usize) -> Result<(), Ending> {
        if self.termination == Termination::Unclaimed {
            return Ok(());
        }
        self.spend(self.state.size())?;
        let is_call = action.callee().is_some();
        let rest = self
            .blocks
            .iter()
            .map(|it| it.actions)
            .filter(|it| !it.is_empty());
        let rest = Vec::from_iter(rest.map(|it| (it.as_ptr().addr(), it.len())));
        let noted =
            self.visited[usize::from(is_call)].note(&(address, rest, &self.state), self.events);
        let action = || action.clone();
        noted.map_err(|start| {
            Ending::Repeats(
                Cycle {
                    action: action(),
                    start,
                }
                .into(),
            )
        })
    }

    /// Whether each run of the `atomic` block that has just begun is seen to have no way on.
    fn has_no_way_through(&self) -> bool {
        self.paying(|budget| {
            let mut blocked = planned(budget, |plan| {
                budget.spend(self.size() as u64)?;
                let mut machine = self.clone();
                (machine.chooser, machine.budget) = (Chooser::planned(plan), Some(budget));
                (machine.termination, machine.throughout) = (Termination::Finite, None);
                let ending = loop {
                    budget.spend(1)?;
                    match machine.step() {
                        Ok(_) if machine.open_blocks > 0 => {}
                        Ok(_) => break Ending::Finished,
                        Err(ending) => break ending,
                    }
                };
                Ok((machine.chooser.points, machine.finish(ending)))
            });
            blocked.all(|run| {
                matches!(
                    run,
                    Ok(Run {
                        ending: Ending::Blocked(_),
                        ..
                    })
                )
            })
        })
    }

    /// `ending`, as the claim of termination sees it.
    fn judged(&self, ending: Ending) -> Ending {
        let is_in_block = self.open_blocks > 0;
        match ending {
            Ending::Blocked(action)
                if self.termination == Termination::Total && (!is_in_block || self.is_shut) =>
            {
                let met = match &*action {
                    Action::Atomic(Atomic::Choose(vars, test)) => {
                        let first =
                            |count: usize| Formula::and(test.conjuncts()[..count].iter().cloned());
                        let truth =
                            |count| self.test(&Formula::exists(vars.clone(), first(count + 1)));
                        let unmet = (0..test.conjuncts().len())
                            .map(|it| (it, truth(it)))
                            .find(|it| it.1 != Ok(true));
                        unmet.filter(|it| it.1.is_ok()).map(|it| it.0)
                    }
                    _ => None,
                };
                Ending::Stuck(Box::new(Impasse {
                    action: *action,
                    is_in_block,
                    met,
                }))
            }
            ending => ending,
        }
    }

    /// The numbers of the values of `sort` that are not in sight, in order. Against a claim of termination
    /// they are the least, so that a run which stays small comes back to a state.
    fn unseen(&self, sort: Sort, last: u32) -> Result<impl Iterator<Item = u32> + use<>, Ending> {
        let mut taken = TreeSet::new();
        if self.termination != Termination::Unclaimed {
            self.scan()?;
            let owners = self.waiting().filter_map(|value| value.port()?.owner());
            let all = self
                .state
                .values()
                .into_iter()
                .chain(self.waiting().cloned())
                .chain(owners.map(Value::Component));
            taken.extend(
                all.filter(|it| (it.sort() == Sort::Node) == (sort == Sort::Node))
                    .map(|it| it.number()),
            );
        }
        let first = if self.termination == Termination::Unclaimed {
            last
        } else {
            0
        };
        Ok((1..)
            .map(move |more| first.wrapping_add(more))
            .filter(move |it| !taken.contains(it)))
    }

    fn take_turn(&mut self) -> Result<(), Ending> {
        self.turns_left = self.turns_left.checked_sub(1).ok_or(Ending::Unfinished)?;
        Ok(())
    }

    fn enter(
        &mut self,
        call: &'a Action,
        callee: &'a Proc,
        arguments: &[Term],
    ) -> Result<(), Ending> {
        let values = |machine: &mut Self, spelling: &Substitution| {
            let value = |term| machine.read(&spelling.term(term), Some);
            arguments.iter().map(value).collect::<Result<Vec<_>, _>>()
        };
        let values = match call {
            Action::Reading(paths, _) => {
                self.with_paths(paths, &paths.0, call, |it| values(it, &paths.spelling()))?
            }
            _ => values(self, &Substitution::default())?,
        };
        let home = match self.callers.last() {
            Some(caller) if callee.is_bare() => caller.home,
            _ => callee,
        };
        let definition = home.definition_of(callee).ok_or(Ending::Unfinished)?;
        if definition.is_recursive {
            self.take_turn()?;
        }
        let store = callee.parameters().iter().cloned().zip(values).collect();
        self.callers.push(Caller {
            call,
            callee,
            home,
            store: std::mem::replace(&mut self.state.store, store),
            blocks: std::mem::replace(&mut self.blocks, vec![definition.body.actions().into()]),
            visited: [
                std::mem::take(&mut self.visited[0]),
                self.visited[1].clone(),
            ],
        });
        self.arrive(call, std::ptr::from_ref(definition).addr())?;
        self.choose(&definition.unassigned, call, &|_| Ok(true))
    }

    fn leave(&mut self) -> Result<Event<'a>, Ending> {
        let Caller {
            call,
            callee,
            mut store,
            blocks,
            visited,
            ..
        } = self.callers.pop().ok_or(Ending::Finished)?;
        for (target, result) in call.targets().into_iter().zip(callee.results()) {
            store.insert(target, self.read(&result.term(), Some)?);
        }
        (self.state.store, self.blocks, self.visited) = (store, blocks, visited);
        Ok(Event::Left(call))
    }

    pub fn finish(self, ending: Ending) -> Run {
        Run {
            state: self.state,
            ending,
            allocations: self.chooser.allocations,
            choices: self.chooser.choices,
            firings: self.chooser.firings,
        }
    }

    /// Does `action`, which is `written` or that with the values of its paths in the store.
    fn act(&mut self, action: &Action, written: &Action) -> Result<(), Ending> {
        match action {
            Action::Atomic(atomic) => self.perform(atomic, written)?,
            Action::If(..) | Action::While(..) | Action::Call(..) | Action::AtomicBlock(_) => {}
            Action::Break | Action::Return => {
                let is_turn =
                    |it: &Block<'_>| matches!((action, it.role), (Action::Break, Role::Turn));
                let first = self.blocks.iter().rposition(is_turn).unwrap_or(0);
                let left = self.blocks.split_off(first).into_iter();
                self.blocks
                    .extend(left.filter(|it| matches!(it.role, Role::EndOf(_))));
            }
            Action::Reading(paths, inner) => match &**inner {
                Action::Atomic(Atomic::Choose(targets, test)) => {
                    self.choose(targets, written, &|machine| {
                        machine.test_reading(paths, test, written)
                    })?
                }
                Action::Atomic(Atomic::Assert(test)) => {
                    asserted(self.test_reading(paths, test, written)?, written)?
                }
                _ => self.with_paths(paths, &paths.0, written, |machine| {
                    machine.act(&inner.substituted(&paths.spelling()), written)
                })?,
            },
        }
        Ok(())
    }

    /// This does not go by the action's effects, so that the tests can compare those with it.
    fn perform(&mut self, action: &Atomic, written: &Action) -> Result<(), Ending> {
        match action {
            Atomic::Skip => {}
            Atomic::Assert(test) => asserted(self.test(test)?, written)?,
            Atomic::New(target) => self.allocate(target, written)?,
            Atomic::Free(node) => {
                let node = self.owned_node(node, written)?;
                self.state.map.remove(&node);
            }
            Atomic::Store(node, link, value) => {
                let (node, value) = (self.owned_node(node, written)?, self.node(value)?);
                let slot = (self.state.map.get_mut(&node)).and_then(|it| it.get_mut(link.index));
                *slot.ok_or(Ending::Unfinished)? = value;
            }
            Atomic::Load(target, node, link) => {
                let value = self.link(self.owned_node(node, written)?, link.index)?;
                self.state.store.insert(target.clone(), Value::Node(value));
            }
            Atomic::Assign(target, term) => {
                let value = self.read(term, Some)?;
                self.state.store.insert(target.clone(), value);
            }
            Atomic::Deploy(component, node) => {
                let (component, node) = (self.component(component)?, self.node(node)?);
                self.state.deployment.insert(component, node);
            }
            Atomic::Evacuate(from, to) => {
                let (from, to) = (self.node(from)?, self.node(to)?);
                self.scan()?;
                let hosts = self.state.deployment.values_mut();
                hosts
                    .filter(|host| **host == from)
                    .for_each(|host| *host = to);
            }
            Atomic::Spawn(target, functions) => self.spawn(target, functions, written)?,
            Atomic::Retire(var) => {
                let component = self.component(var)?;
                self.scan()?;
                if !self.state.architecture.has_port_of(component) {
                    return Err(fault(written, var, Value::Component(component)));
                }
                let stays = |port: &Port| port.owner() != Some(component);
                let architecture = &mut self.state.architecture;
                for port in Vec::from_iter(architecture.ports_of(component).cloned()) {
                    architecture.domain.remove(&port);
                }
                (architecture.interactions).retain(|ports| ports.iter().all(stays));
                (self.state.states.values_mut())
                    .for_each(|copies| _ = copies.remove(&Some(component)));
            }
            Atomic::Connect(ports) => {
                let ports = ports.iter().map(|port| self.owned_port(port, written));
                let set = ports.collect::<Result<_, _>>()?;
                self.state.architecture.interactions.insert(set);
            }
            Atomic::Disconnect(ports) => {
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
            Atomic::Partner(target, port, function) => {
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
            Atomic::Choose(targets, test) => {
                self.choose(targets, written, &|machine| machine.test(test))?
            }
        }
        Ok(())
    }

    fn allocate(&mut self, target: &Var, action: &Action) -> Result<(), Ending> {
        let unseen = Node(
            self.unseen(Sort::Node, self.last_node.0)?
                .next()
                .unwrap_or(0),
        );
        let mut waiting = Vec::new();
        if self.chooser.deviates() {
            self.scan()?;
            waiting.extend(self.waiting().filter_map(Value::node));
        }
        let node = self.chooser.node(unseen, &self.state, waiting);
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
            let state = &machine.state;
            Ok(!state.architecture.has_port_of(component)
                && !state.deployment.contains_key(&component)
                && !state.has_state(component))
        })?;
        let component = self.component(target)?;
        let ports = functions
            .iter()
            .map(|name| Port::Of(name.clone(), component));
        let ports: Interaction = ports.collect();
        let architecture = &mut self.state.architecture;
        architecture.interactions.retain(|set| {
            set.iter()
                .all(|it| it.owner() != Some(component) || !ports.contains(it))
        });
        architecture.domain.extend(ports);
        for kind in Vec::from_iter(self.state.states.keys().cloned()) {
            self.state
                .put_in(&kind, Some(component), kind.started_by(functions));
        }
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
        let before = Vec::from_iter(targets.iter().map(|it| self.state.store.get(it).cloned()));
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
        for (target, value) in targets.iter().zip(before) {
            match value {
                Some(value) => self.state.store.insert(target.clone(), value),
                None => self.state.store.remove(target),
            };
        }
        Err(failure)
    }

    /// For each of `targets`, a value of each kind that the rest of the run can tell apart: as many
    /// unseen ones as there are targets, those in sight, and the ports that the text can name.
    fn candidates(&self, targets: &[Var], action: &Action) -> Result<Vec<Vec<Value>>, Ending> {
        self.scan()?;
        let mut seen = self.state.values();
        let owners = self.waiting().filter_map(|value| value.port()?.owner());
        seen.extend(self.waiting().cloned().chain(owners.map(Value::Component)));
        action.each_term(&mut |term| seen.extend(self.state.value(term)));
        let others = seen.iter().filter(|it| it.sort() != Sort::Node);
        let last = others.map(Value::number).max().unwrap_or(0);
        let of_sort = |sort: Sort| {
            let last = match sort {
                Sort::Node => self.last_node.0,
                _ => last,
            };
            let numbers = self.unseen(sort, last)?.take(targets.len());
            let unseen = numbers.map(move |number| Value::numbered(sort, number));
            Ok(unseen.chain(seen.iter().filter(move |it| it.sort() == sort).cloned()))
        };
        let of = |var: &Var| {
            let mut values = Vec::from_iter(of_sort(var.sort)?);
            if var.sort == Sort::Port {
                let owners = of_sort(Sort::Component)?.filter_map(|it| it.component());
                let named = self.nameable_ports(owners)?.into_iter().map(Value::Port);
                values.extend(named.filter(|port| !seen.contains(port)));
            }
            Ok(values)
        };
        targets.iter().map(of).collect()
    }

    /// The constants of the program and the postcondition, and their functions applied to `owners`.
    fn nameable_ports(&self, owners: impl Iterator<Item = Component>) -> Result<Vec<Port>, Ending> {
        let mut symbols = Symbols::default();
        symbols.add_program(self.program);
        (self.post.into_iter().chain(self.throughout)).for_each(|post| symbols.add_formula(post));
        self.spend(symbols.size)?;
        let mut ports = Vec::from_iter(symbols.constants());
        for owner in owners {
            self.spend(symbols.ports_of(owner).count())?;
            ports.extend(symbols.ports_of(owner));
        }
        Ok(ports)
    }

    fn passes(&mut self, guard: &Guard, action: &Action) -> Result<bool, Ending> {
        match guard {
            Guard::Test(test) => self.test(test),
            Guard::Reading(paths, test) => self.test_reading(paths, test, action),
            Guard::Free => self.chooser.way(action),
        }
    }

    fn test(&self, test: &Formula) -> Result<bool, Ending> {
        let truth = self.paying(|budget| holds(test, &self.state, self.links, budget));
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

    fn paying<T>(&self, work: impl FnOnce(&Budget) -> T) -> T {
        match self.budget {
            Some(budget) => work(budget),
            None => work(&Budget::default()),
        }
    }

    /// Pays for a pass over the state.
    fn scan(&self) -> Result<(), Ending> {
        self.spend(self.size())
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
        if !self.state.architecture.domain.contains(&port) {
            return Err(fault(action, term, Value::Port(port)));
        }
        Ok(port)
    }
}

fn fault(action: &Action, subject: impl ToString, value: Value) -> Ending {
    Ending::Fault(Box::new(Fault {
        action: action.clone(),
        missing: Some((subject.to_string(), value)),
    }))
}

fn asserted(holds: bool, action: &Action) -> Result<(), Ending> {
    let fault = || Fault {
        action: action.clone(),
        missing: None,
    };
    holds
        .then_some(())
        .ok_or_else(|| Ending::Fault(fault().into()))
}
