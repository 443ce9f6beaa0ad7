//! One run, in a form that can be replayed and shown.

use std::fmt;

use super::choices::Chooser;
use super::machine::Machine;
use super::run::{Fault, Impasse, Lapse};
use super::{Choice, Ending, Event, Firing, Names, Node, Run, State, Value};
use crate::budget::Budget;
use crate::logic::{
    Access, Action, Atomic, Effect, Formula, Guests, Proc, Program, Term, Termination, Var, Wiring,
    joined,
};
use crate::wording::abridged;

/// How many steps are shown at each end of a long trace.
const SHOWN_AT_EACH_END: usize = 12;

/// The widest action beside which the effects still line up.
const MAX_ACTION_WIDTH: usize = 32;

/// The most characters that are quoted of an `atomic` block.
const LONGEST_STEP: usize = 120;
/// How many calls around a step get a bar each. Deeper ones are counted.
const MAX_DRAWN_DEPTH: usize = 6;

/// All that determines a run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Trace {
    /// The first state.
    pub start: State,
    /// The program.
    pub program: Program,
    /// How many links each node has.
    pub links: usize,
    /// The node that each `new` returns. Any further one returns a node never seen.
    pub allocations: Vec<Node>,
    /// What else is chosen, in order. Any further choice takes its first possibility.
    pub choices: Vec<Choice>,
    /// What fires, each with the number of steps before it.
    pub firings: Vec<(usize, Firing)>,
    /// What has to hold at the start and after each step. The run ends where it does not.
    pub throughout: Option<Formula>,
    /// What is claimed of the runs that do not reach the end. The run ends where it breaks that.
    pub termination: Termination,
}

impl Run {
    /// What determines it, given that it is a run of `program` from `start`.
    pub fn trace(&self, program: &Program, start: &State, links: usize) -> Trace {
        Trace {
            start: start.clone(),
            program: program.clone(),
            links,
            allocations: self.allocations.clone(),
            choices: self.choices.clone(),
            firings: self.firings.clone(),
            throughout: None,
            termination: Termination::Unclaimed,
        }
    }
}

impl Trace {
    /// Runs the program, and shows `visit` each step with the state after it, until that fails.
    /// Conditions and choices are charged to `budget`, if there is one.
    pub fn try_replay<E>(
        &self,
        budget: Option<&Budget>,
        mut visit: impl FnMut(Event<'_>, &State) -> Result<(), E>,
    ) -> Result<Run, E> {
        let chooser = Chooser::recorded(&self.allocations, &self.choices, &self.firings);
        let mut machine = Machine::new(&self.program, &self.start, self.links, chooser, budget);
        (machine.throughout, machine.termination) = (self.throughout.as_ref(), self.termination);
        loop {
            match machine.step() {
                Ok(event) => visit(event, &machine.state)?,
                Err(ending) => return Ok(machine.finish(ending)),
            }
        }
    }

    /// Runs the program, and shows `visit` each step with the state after it.
    pub fn replay(&self, mut visit: impl FnMut(Event<'_>, &State)) -> Run {
        let Ok(run) = self.try_replay(None, |event, state| {
            visit(event, state);
            Ok::<(), std::convert::Infallible>(())
        });
        run
    }

    /// How many events lead into its cycle, if it has one and `budget` reaches that.
    pub fn way_in(&self, budget: &Budget) -> Option<usize> {
        (self.termination != Termination::Unclaimed).then_some(())?;
        match self
            .try_replay(Some(budget), |_, _| budget.spend(1))
            .ok()?
            .ending
        {
            Ending::Repeats(cycle) => Some(cycle.start),
            _ => None,
        }
    }

    /// Names for the values of the whole run. They stay the same when a variable is assigned.
    pub fn names(&self) -> Names {
        let mut names = Names::before(&self.start, &self.program.modified());
        self.replay(|event, state| names.follow(event, state));
        names
    }
}

/// How deep in calls and `atomic` blocks a run is.
#[derive(Default)]
pub struct Nesting {
    depth: usize,
    blocks: usize,
}

impl Nesting {
    /// Whether the run is inside an `atomic` block, where its states do not count.
    pub fn is_in_block(&self) -> bool {
        self.blocks > 0
    }

    /// The action or whole `atomic` block that `event`, the next of the run, completes as one step.
    pub fn completed<'a>(&mut self, event: Event<'a>) -> Option<&'a Action> {
        self.follow(event);
        self.step_ended_by(event)
    }

    /// The same for an `event` that has been taken in already.
    pub fn step_ended_by<'a>(&self, event: Event<'a>) -> Option<&'a Action> {
        event.finished().filter(|_| !self.is_in_block())
    }

    /// Takes in `event`, the next of the run, and gives the number of calls and blocks around it.
    fn follow(&mut self, event: Event<'_>) -> usize {
        self.blocks -= usize::from(matches!(event, Event::Left(Action::AtomicBlock(_))));
        self.blocks += usize::from(matches!(event, Event::Entered(Action::AtomicBlock(_))));
        self.depth -= usize::from(matches!(event, Event::Left(_)));
        let depth = self.depth;
        self.depth += usize::from(matches!(event, Event::Entered(_)));
        depth
    }

    /// What goes in front of `event`, the next of the run, to show the calls and blocks around it.
    pub fn margin(&mut self, event: Event<'_>) -> String {
        let depth = self.follow(event);
        match depth {
            ..=MAX_DRAWN_DEPTH => "| ".repeat(depth),
            _ => format!("{}{depth}| ", "| ".repeat(MAX_DRAWN_DEPTH)),
        }
    }
}

impl fmt::Display for Event<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Event::Tested(Action::If(guard, ..), _) => write!(out, "if {guard}"),
            Event::Tested(Action::While(guard, ..), _) => write!(out, "while {guard}"),
            Event::Entered(Action::AtomicBlock(_)) => write!(out, "atomic"),
            Event::Left(Action::AtomicBlock(_)) => write!(out, "end"),
            Event::Did(action) | Event::Tested(action, _) | Event::Entered(action) => {
                write!(out, "{action}")
            }
            Event::Fired(_) => write!(out, "(a firing)"),
            Event::Left(call) => write!(out, "back from {}", joined(call.callee(), "")),
        }
    }
}

impl Names {
    /// What `event` did, given the state after it.
    pub fn effect(&self, event: Event<'_>, state: &State) -> String {
        let action = match event {
            Event::Tested(_, passes) => return if passes { "yes" } else { "no" }.into(),
            Event::Entered(call) => {
                let parameters = call.callee().map_or(&[][..], Proc::parameters);
                return self.values(parameters, state);
            }
            Event::Did(action) | Event::Left(action) => action,
            Event::Fired(firing) => return self.fired(firing, state),
        };
        if action.callee().is_some() {
            return self.values(&action.targets(), state);
        }
        let told = action
            .effects()
            .into_iter()
            .filter_map(|it| self.told(it, state));
        joined(told.filter(|text| !text.is_empty()), ", ")
    }

    /// `{out(x), in(y)}: waiting(x), holding(y)`
    pub fn fired(&self, firing: &Firing, state: &State) -> String {
        let entered =
            (firing.states.iter()).map(|((kind, copy), own)| self.status(state, kind, *copy, *own));
        format!(
            "{}: {}",
            self.interaction(&firing.ports),
            joined(entered, ", ")
        )
    }

    fn told(&self, effect: Effect<'_>, state: &State) -> Option<String> {
        let name = |term| state.value(term).map(|value| self.of(&value));
        let set = |ports: &[Term]| {
            let ports = ports.iter().map(|port| state.value(port)?.port());
            Some(self.interaction(&ports.collect::<Option<_>>()?))
        };
        Some(match effect {
            Effect::Cell(node, Access::Write(..)) => {
                self.cell(state.value(node)?.node()?, state)?
            }
            Effect::Cell(node, Access::Remove) => format!("{} leaves the map", name(node)?),
            Effect::Move(Guests::One(component), node) => {
                let moved = state.store.get(component)?;
                let host = state.deployment.get(&moved.component()?);
                let node = name(node).or(host.map(|it| self.node(*it)))?;
                format!("{} ~> {node}", self.of(moved))
            }
            Effect::Move(Guests::AllOn(from), to) => {
                format!("all on {} moves to {}", name(from)?, name(to)?)
            }
            Effect::Wire(Wiring::Stop(component)) => {
                let stopped = self.of(state.store.get(component)?);
                format!("the ports of {stopped} leave, with their interactions")
            }
            Effect::Wire(Wiring::Join(ports)) => format!("{} is an interaction", set(ports)?),
            Effect::Wire(Wiring::Part(ports)) => format!("{} is no interaction", set(ports)?),
            _ => self.values(effect.targets(), state),
        })
    }

    fn values(&self, vars: &[Var], state: &State) -> String {
        let value = |var| Some(format!("{var} = {}", self.of(state.store.get(var)?)));
        joined(vars.iter().filter_map(value), ", ")
    }

    /// Why `run` did not reach the end of its program, if it did not.
    pub fn failure(&self, run: &Run) -> Option<String> {
        Some(match &run.ending {
            Ending::Finished => return None,
            Ending::Fault(fault) => self.fault(fault),
            Ending::Strayed(lapse) => self.lapse(lapse),
            Ending::Blocked(action) => format!("`{action}` has no way on, so the run ends here"),
            Ending::Stuck(impasse) => self.impasse(impasse, &run.state),
            Ending::Repeats(cycle) if cycle.action.callee().is_some() => format!(
                "`{}` has the arguments and the state of the call that began the cycle, so the run can go on for ever",
                cycle.action
            ),
            Ending::Repeats(cycle) => format!(
                "`{}` is reached in the state in which the cycle began, so the run can go on for ever",
                Event::Tested(&cycle.action, true)
            ),
            Ending::Unfinished => "the run has not ended, and may never".into(),
            Ending::Misfired(ports) => {
                format!("{} cannot fire as the run says", self.interaction(ports))
            }
            Ending::Unset(var) => format!("the store has no {} `{var}`", var.sort),
            Ending::Refused(action, choices) => match (&**action, &choices[..]) {
                (Action::Atomic(Atomic::New(_)), [Choice::Value(Value::Node(Node::NIL))]) => {
                    "`new` cannot return nil".into()
                }
                (Action::Atomic(Atomic::New(_)), [Choice::Value(node)]) => {
                    format!("`new` cannot return {}, which is in the map", self.of(node))
                }
                _ => {
                    let name = |choice: &Choice| match choice {
                        Choice::Value(value) => self.of(value),
                        Choice::Way(passes) => if *passes { "Yes" } else { "No" }.into(),
                    };
                    let chosen = joined(choices.iter().map(name), ", ");
                    format!("`{}` cannot choose {chosen}", Event::Tested(action, true))
                }
            },
        })
    }

    fn impasse(
        &self,
        Impasse {
            action,
            is_in_block,
            met,
        }: &Impasse,
        state: &State,
    ) -> String {
        let reason = match (action.bare(), met) {
            (Action::Atomic(Atomic::Choose(vars, test)), Some(met)) => {
                let (before, unmet) = (&test.conjuncts()[..*met], &test.conjuncts()[*met]);
                let (names, before) = (joined(vars, ", "), Formula::and(before.iter().cloned()));
                let mut known = unmet.free_vars();
                known.retain(|var| {
                    !vars.contains(var)
                        && state
                            .store
                            .get(var)
                            .is_some_and(|it| self.of(it) != var.name)
                });
                let known = self.values(&Vec::from_iter(known), state);
                let known = if known.is_empty() {
                    known
                } else {
                    format!(", with {known}")
                };
                match (vars.len(), met) {
                    (0, _) => format!("`{unmet}` is false{known}"),
                    (_, 0) => format!("no {names} has `{unmet}`{known}"),
                    _ => format!("no {names} with `{before}` has `{unmet}`{known}"),
                }
            }
            (Action::Atomic(Atomic::Partner(_, port, function)), _) => {
                let port = state
                    .value(port)
                    .map_or(port.to_string(), |it| self.of(&it));
                format!("no interaction is just {port} and a port `{function}`")
            }
            _ if action.targets().is_empty() => "its condition is false".into(),
            _ => "no values meet its condition".into(),
        };
        match is_in_block {
            true => format!(
                "no run gets through this `atomic` block; here `{action}` has no way on: {reason}"
            ),
            false => format!("`{action}` has no way on: {reason}"),
        }
    }

    fn lapse(
        &self,
        Lapse {
            part,
            culprits,
            step,
            is_by_firing,
        }: &Lapse,
    ) -> String {
        let place = match step {
            None if *is_by_firing => "first breaks at a firing before any action".into(),
            Some((_, number)) if *is_by_firing => {
                format!("first breaks at a firing after action {number}")
            }
            None => "is broken from the start".into(),
            Some((action, number)) => format!(
                "first breaks at action {number}, `{}`",
                abridged(action, LONGEST_STEP)
            ),
        };
        format!("`{part}` {place}{}", self.culprits(culprits))
    }

    fn fault(&self, Fault { action, missing }: &Fault) -> String {
        let Some((subject, value)) = missing else {
            return format!("`{action}` faults: its condition does not hold");
        };
        let lack = match (action, value) {
            (Action::Atomic(Atomic::Disconnect(ports)), _) if ports.len() > 1 => {
                return format!("`{action}` faults: none of its ports is in the domain");
            }
            (_, Value::Node(_)) => "is not in the map",
            (_, Value::Port(_)) => "is not in the domain",
            (_, Value::Component(_)) => "has no port in the domain",
        };
        let (step, name) = (Event::Tested(action, true), self.of(value));
        if name == *subject {
            format!("`{step}` faults: {name} {lack}")
        } else {
            format!("`{step}` faults: {subject} is {name}, which {lack}")
        }
    }
}

impl fmt::Display for Trace {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = self.names();
        let (mut steps, mut nesting) = (Vec::new(), Nesting::default());
        let run = self.replay(|event, state| {
            let margin = nesting.margin(event);
            steps.push((format!("{margin}{event}"), names.effect(event, state)))
        });
        let mut cycle = match &run.ending {
            Ending::Repeats(cycle) => Some(steps.split_off(cycle.start.min(steps.len()))),
            _ => None,
        };
        for steps in cycle.iter_mut().chain([&mut steps]) {
            if steps.len() > 2 * SHOWN_AT_EACH_END + 1 {
                let hidden = SHOWN_AT_EACH_END..steps.len() - SHOWN_AT_EACH_END;
                let gap = (format!("... {} more steps", hidden.len()), String::new());
                steps.splice(hidden, [gap]);
            }
        }
        let widths = steps
            .iter()
            .chain(cycle.iter().flatten())
            .map(|(action, _)| action.chars().count());
        let width = widths
            .filter(|width| *width <= MAX_ACTION_WIDTH)
            .max()
            .unwrap_or(0);
        let indented = |state| names.describe(state).join("\n  ");
        write!(out, "start\n  {}", indented(&self.start))?;
        let way_in = (cycle.is_none() || !steps.is_empty()).then_some(("run", steps));
        for (title, steps) in way_in.into_iter().chain(cycle.map(|it| ("cycle", it))) {
            write!(out, "\n{title}")?;
            for (action, effect) in &steps {
                let line = format!("{action:width$}   {effect}");
                write!(out, "\n  {}", line.trim_end())?;
            }
        }
        match names.failure(&run) {
            Some(failure)
                if matches!(
                    run.ending,
                    Ending::Strayed(_) | Ending::Stuck(_) | Ending::Repeats(_)
                ) =>
            {
                write!(out, "\nnow\n  {}\n{failure}", indented(&run.state))
            }
            Some(failure) => write!(out, "\n  {failure}"),
            None => write!(out, "\nend\n  {}", indented(&run.state)),
        }
    }
}
