//! A plan as a program, and its replay.

use std::fmt;

use rustc_hash::FxHashSet;
use smol_str::format_smolstr;

use super::board::Move;
use super::problem::{Item, Problem};
use crate::budget::{Budget, Stop};
use crate::logic::{
    Action, Atomic, Link, Name, Predicate, Program, Sort, Term, Termination, Var, joined,
};
use crate::model::{
    Choice, Configuration, Edit, Ending, Event, Finding, Interaction, Monitor, Names, Nesting,
    Node, Port, Trace, Value,
};
use crate::order::{TreeMap, TreeSet};
use crate::syntax::Scope;
use crate::syntax::lexer::keyword;
use crate::text::name::{continues_name, is_name, is_reserved};
use crate::wording::counted;

/// Moves that lead from one configuration to the other, and keep some rules.
#[derive(Debug)]
pub struct Plan {
    /// Their run. Its store has a variable for each thing that they name and do not make.
    pub trace: Trace,
    /// The names of the things in that run.
    pub names: Names,
    /// Whether no plan has fewer.
    pub is_shortest: bool,
    pub(super) problem: Problem,
    pub(super) rules: Vec<Predicate>,
    pub(super) variables: Variables,
    /// The nodes and components that have a name before a move makes them.
    pub(super) foreseen: Vec<Value>,
}

/// A variable for each node, component and unnamed port, with the name of that where a program can have it.
#[derive(Debug)]
pub(super) struct Variables {
    pub of: TreeMap<Value, Var>,
    taken: FxHashSet<Name>,
}

impl Variables {
    fn new(problem: &Problem, names: &Names) -> Variables {
        let (store, scope) = (&problem.from.state.store, &problem.scope);
        let mut all = Variables {
            of: TreeMap::new(),
            taken: store.keys().map(|it| it.name.clone()).collect(),
        };
        let is_usable = |name: &Name| {
            is_name(name)
                && !is_reserved(name)
                && keyword(name).is_none()
                && scope.find_port(name).is_none()
        };
        let (mut others, mut bearers) = (Vec::new(), TreeMap::<&Name, usize>::new());
        names
            .iter()
            .for_each(|it| *bearers.entry(it.1).or_default() += 1);
        for (value, name) in names.iter() {
            let own = Var::new(name.clone(), value.sort());
            let is_free = all.taken.insert(name.clone()) && bearers[&name] == 1;
            match is_usable(name) && (is_free || store.get(&own) == Some(value)) {
                true => _ = all.of.insert(value.clone(), own),
                false => others.push((value, name)),
            }
        }
        for (value, name) in others {
            let plain = String::from_iter(
                name.chars()
                    .map(|it| if continues_name(it) { it } else { '_' }),
            );
            let stem = if is_name(&plain) {
                plain.into()
            } else {
                format_smolstr!("v{plain}")
            };
            let mut options =
                std::iter::once(stem.clone()).chain((1..).map(|it| format_smolstr!("{stem}_{it}")));
            let name = options
                .find(|it| (is_usable(it) || !is_name(it)) && !all.taken.contains(it))
                .unwrap_or_default();
            all.taken.insert(name.clone());
            all.of.insert(value.clone(), Var::new(name, value.sort()));
        }
        all
    }

    /// One that stands for nothing else.
    pub fn spare(&self, stem: &str, sort: Sort) -> Var {
        let mut options = (0..).map(|it| format_smolstr!("{stem}{it}"));
        Var::new(
            options
                .find(|it| !self.taken.contains(it))
                .unwrap_or_default(),
            sort,
        )
    }

    pub fn var(&self, value: Value) -> Var {
        self.of
            .get(&value)
            .cloned()
            .unwrap_or_else(|| self.spare("v", value.sort()))
    }

    pub fn node(&self, node: Node) -> Term {
        if node == Node::NIL {
            Term::Nil
        } else {
            self.var(Value::Node(node)).term()
        }
    }

    pub fn port(&self, port: &Port) -> Term {
        match port {
            Port::Constant(name) => Term::Port(name.clone()),
            Port::Of(function, owner) => {
                Term::PortOf(function.clone(), self.var(Value::Component(*owner)))
            }
            Port::Unnamed(_) => self.var(Value::Port(port.clone())).term(),
        }
    }

    pub fn ports(&self, ports: &Interaction) -> Vec<Term> {
        ports.iter().map(|it| self.port(it)).collect()
    }
}

impl Plan {
    pub(super) fn new(
        problem: &Problem,
        rules: &[Predicate],
        moves: &[Move],
        is_shortest: bool,
    ) -> Plan {
        let mut names = problem.names.clone();
        (moves.iter().filter_map(|it| it.to))
            .for_each(|it| names.invent(&Value::Node(it), "elsewhere"));
        let variables = Variables::new(problem, &names);
        let program = Program::from_iter(moves.iter().map(|it| action(problem, &variables, *it)));
        let mut start = problem.from.state.clone();
        let read = program.inputs(&Default::default());
        let held = variables.of.iter().filter(|it| read.contains(it.1));
        start
            .store
            .extend(held.map(|(value, var)| (var.clone(), value.clone())));
        let made = Vec::from_iter(moves.iter().filter_map(|it| match problem.items[it.item] {
            Item::New(node) => Some(Value::Node(node)),
            Item::Spawn(new, ..) => Some(Value::Component(new)),
            _ => None,
        }));
        let known = start.values();
        let trace = Trace {
            allocations: made.iter().filter_map(Value::node).collect(),
            choices: made
                .iter()
                .filter(|it| it.node().is_none())
                .cloned()
                .map(Choice::Value)
                .collect(),
            links: problem.links(),
            firings: Vec::new(),
            throughout: None,
            termination: Termination::Unclaimed,
            start,
            program,
        };
        let foreseen = made.into_iter().filter(|it| known.contains(it)).collect();
        Plan {
            trace,
            names,
            is_shortest,
            problem: problem.clone(),
            rules: rules.to_vec(),
            variables,
            foreseen,
        }
    }

    /// How many moves it has.
    pub fn moves(&self) -> usize {
        self.trace.program.actions().len()
    }

    /// The declarations that it is about.
    pub fn scope(&self) -> &Scope {
        &self.problem.scope
    }

    /// Runs it as `silk run` would, with `steps` for each rule in each state, and says what goes wrong.
    pub(super) fn confirm(&self, steps: u64, budget: &Budget) -> Result<Result<(), String>, Stop> {
        let Trace { start, links, .. } = &self.trace;
        let mut monitor =
            Monitor::new(self.rules.iter().map(Predicate::formal_call), start, *links);
        let mut nesting = Nesting::default();
        // Its length is paid for, so only the clock and the user can stop it.
        let run = budget.apart(u64::MAX, || {
            self.trace.try_replay(Some(budget), |event, state| {
                if let Event::Did(action) = event {
                    monitor.follow(Some(action), state);
                }
                nesting.margin(event);
                let Some(step) = nesting.step_ended_by(event) else {
                    return Ok(());
                };
                let broken = monitor
                    .findings(budget, steps)
                    .iter()
                    .position(|it| *it != Finding::Holds);
                broken.map_or(Ok(()), |it| {
                    Err(format!(
                        "`{}` is not seen to hold after `{step}`",
                        self.rules[it]
                    ))
                })
            })
        });
        if let Some(stop) = budget.stop().filter(|it| *it != Stop::OutOfSteps) {
            return Err(stop);
        }
        Ok(run.and_then(|run| {
            let counts =
                |it: &Edit| !matches!(it, Edit::Host(guest, _) if self.problem.is_gone(*guest));
            match run.ending {
                Ending::Finished
                    if !Edit::between(&run.state, &self.problem.goal)
                        .iter()
                        .any(counts) =>
                {
                    Ok(())
                }
                _ => Err(self
                    .names
                    .failure(&run)
                    .unwrap_or("it ends in another state".into())),
            }
        }))
    }

    /// How long it is, and whether one may be shorter.
    pub fn summary(&self) -> String {
        let moves = counted(self.moves(), "move");
        match self.is_shortest {
            true => format!("a shortest plan, of {moves}"),
            false => format!(
                "a plan of {moves}, which may not be a shortest one: none has fewer than {}",
                self.problem.needed
            ),
        }
    }

    /// What someone who carries it out has to know beside the program.
    pub fn remarks(&self) -> Vec<String> {
        let used = TreeSet::from_iter(
            self.trace
                .start
                .store
                .keys()
                .cloned()
                .chain(self.trace.program.modified()),
        );
        let mut remarks = Vec::new();
        for (value, var) in self.variables.of.iter().filter(|it| used.contains(it.1)) {
            let name = self.names.of(value);
            if value.number() >= self.problem.first_unused {
                remarks.push(format!(
                    "{var} is a node outside the map, and none that the files name"
                ));
            } else if var.name != name {
                remarks.push(format!("{var} stands for {name:?}"));
            }
            if self.foreseen.contains(value) {
                remarks.push(format!(
                    "{var} is named before it is made, so that move has to pick this very one"
                ));
            }
        }
        remarks
    }

    /// The first configuration, with this program and all its choices.
    pub fn configuration(&self) -> Configuration {
        let mut state = self.trace.start.clone();
        let (own, named) = (
            &self.problem.from.state.store,
            self.problem.from.variables(),
        );
        // A file needs no variable for what goes by its own name.
        state
            .store
            .retain(|var, value| own.contains_key(var) || named.get(var) != Some(value));
        Configuration {
            program: Some(self.trace.program.to_string()).filter(|_| self.moves() > 0),
            allocations: self.trace.allocations.clone(),
            choices: self.trace.choices.clone(),
            components: self.problem.from.components.clone(),
            types: self.problem.from.types.clone(),
            ..Configuration::new(state, self.names.clone())
        }
    }
}

/// Its program, a move to a line.
impl fmt::Display for Plan {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.trace.program.actions() {
            [] => out.write_str("skip"),
            moves => out.write_str(&joined(moves, ";\n")),
        }
    }
}

fn action(problem: &Problem, variables: &Variables, step: Move) -> Action {
    let component = |it| variables.var(Value::Component(it));
    let to = variables.node(step.to.unwrap_or(Node::NIL));
    Action::from(match &problem.items[step.item] {
        Item::New(node) => Atomic::New(variables.var(Value::Node(*node))),
        Item::Free(node) => Atomic::Free(variables.node(*node)),
        Item::Link(node, index, _) => {
            let name = problem.scope.link_names().get(*index).cloned();
            Atomic::Store(
                variables.node(*node),
                Link {
                    index: *index,
                    name,
                },
                to,
            )
        }
        Item::Host(guest, _) => Atomic::Deploy(component(*guest), to),
        Item::Connect(ports) => Atomic::Connect(variables.ports(ports)),
        Item::Disconnect(ports, _) => Atomic::Disconnect(variables.ports(ports)),
        Item::Retire(old) => Atomic::Retire(component(*old)),
        Item::Spawn(new, functions, None) => Atomic::Spawn(component(*new), functions.clone()),
        Item::Spawn(new, functions, Some(_)) => {
            let both = [
                Atomic::Spawn(component(*new), functions.clone()),
                Atomic::Deploy(component(*new), to),
            ];
            return Action::AtomicBlock(both.into_iter().map(Action::from).collect());
        }
    })
}
