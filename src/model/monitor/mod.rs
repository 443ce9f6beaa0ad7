//! Follows rules along a run, and checks after each action only what that action can have changed.
//!
//! Each conjunct of a rule is read as `forall x, ... . B`. For each change of the state, the text of B tells
//! for which values of the variables its truth may differ. Those instances are *suspects* until they are
//! seen to hold again, and every other instance is known to hold.

mod change;
mod clause;
mod count;

use std::cell::Cell;

use self::change::Change;
use self::clause::Clause;
use super::edit::Index;
use super::evaluate::{Aids, Examiner, Finding};
use super::{Edit, Interaction, State};
use crate::budget::Budget;
use crate::logic::{Action, Atomic, Formula, Term};

/// What is known of some rules in the state of a run.
pub struct Monitor {
    /// The conjuncts of each rule.
    rules: Vec<Vec<Clause>>,
    /// The conjunction of them all.
    all: Formula,
    state: State,
    aids: Aids,
    links: usize,
    /// The steps for finding suspects that no budget has been charged yet.
    unpaid: Cell<u64>,
}

impl Monitor {
    /// For closed formulas, at the start of a run.
    pub fn new(rules: impl IntoIterator<Item = Formula>, start: &State, links: usize) -> Monitor {
        let rules = Vec::from_iter(rules);
        let all = Formula::and(rules.iter().cloned());
        let mut monitor = Monitor {
            rules: Vec::new(),
            state: State::default().knowing(start.states.keys().cloned()),
            aids: Aids::of(&all),
            unpaid: Cell::new(0),
            all,
            links,
        };
        Edit::between(&monitor.state, start)
            .iter()
            .for_each(|it| monitor.edit(it));
        monitor.rules = rules.iter().map(Clause::all_of).collect();
        monitor
    }

    /// The present state, with no store.
    pub fn state(&self) -> &State {
        &self.state
    }

    /// Its index.
    pub fn index(&self) -> &Index {
        &self.aids.index
    }

    /// Takes in that `action`, or else a firing, led to `state`.
    pub fn follow(&mut self, action: Option<&Action>, state: &State) {
        if self.rules.is_empty() || action.is_some_and(Action::is_idle) {
            return;
        }
        let places = action.and_then(|it| self.places(it, state));
        for place in places.unwrap_or_else(|| Edit::between(&self.state, state)) {
            self.edit(&place.as_in(state));
        }
    }

    /// All that `action` may have changed on its way to `state`, if its text tells that.
    fn places(&self, action: &Action, state: &State) -> Option<Vec<Edit>> {
        let Action::Atomic(atomic) = action else {
            return None;
        };
        let cell = |node: &Term| Some(vec![Edit::Cell(state.value(node)?.node()?, None)]);
        match atomic {
            Atomic::New(var) => cell(&var.term()),
            Atomic::Free(node) | Atomic::Store(node, ..) => cell(node),
            Atomic::Deploy(guest, _) => {
                Some(vec![Edit::Host(state.store.get(guest)?.component()?, None)])
            }
            Atomic::Connect(ports) | Atomic::Disconnect(ports) => {
                let ports = ports.iter().map(|it| state.value(it)?.port());
                Some(vec![Edit::Wire(
                    ports.collect::<Option<Interaction>>()?,
                    false,
                )])
            }
            Atomic::Spawn(var, _) | Atomic::Retire(var) => {
                let owner = state.store.get(var)?.component()?;
                let wires = self
                    .index()
                    .interactions_of(owner)
                    .map(|it| Edit::Wire(it.clone(), false));
                let ports = [&self.state, state]
                    .into_iter()
                    .flat_map(|it| it.architecture.ports_of(owner));
                let states = state
                    .states
                    .keys()
                    .map(|it| Edit::Status(it.clone(), Some(owner), None));
                Some(
                    wires
                        .chain(ports.map(|it| Edit::Port(it.clone(), false)))
                        .chain(states)
                        .collect(),
                )
            }
            _ => None,
        }
    }

    /// Makes `edit` in its state.
    pub fn edit(&mut self, edit: &Edit) {
        self.make(edit, Clause::suspect);
    }

    /// The same with no suspicion, on the way to a state that it is then told to [trust](Monitor::trust).
    pub fn edit_unwatched(&mut self, edit: &Edit) {
        self.make(edit, |clause, change| _ = clause.suspect_counts(change));
    }

    /// Takes in that all the rules hold in the present state.
    pub fn trust(&mut self) {
        self.rules.iter_mut().flatten().for_each(Clause::trust);
    }

    fn make(&mut self, edit: &Edit, tell: fn(&mut Clause, &Change<'_>)) {
        let undo = edit.as_in(&self.state);
        if undo != *edit {
            edit.make(&mut self.state);
            self.aids.index.follow(edit, &undo, &self.state);
            let change = Change {
                edit,
                undo: &undo,
                state: &self.state,
                index: &self.aids.index,
                work: &self.unpaid,
            };
            self.rules
                .iter_mut()
                .flatten()
                .for_each(|it| tell(it, &change));
        }
    }

    /// What is found of each rule in the present state. Each may take `steps` of `budget`.
    pub fn findings(&mut self, budget: &Budget, steps: u64) -> Vec<Finding> {
        self.examined(budget, steps, |_| false)
    }

    /// The same, up to the first rule that is broken.
    pub fn findings_to_a_breach(&mut self, budget: &Budget) -> Vec<Finding> {
        self.examined(budget, u64::MAX, |it| matches!(it, Finding::Broken(_)))
    }

    fn examined(
        &mut self,
        budget: &Budget,
        steps: u64,
        is_last: fn(&Finding) -> bool,
    ) -> Vec<Finding> {
        // If that ends the budget, the rules that need a look are unknown.
        _ = budget.spend(self.unpaid.take());
        let examiner = Examiner::aided(&self.all, &self.state, &self.aids, self.links, budget);
        let mut findings = Vec::new();
        for clauses in &mut self.rules {
            let mut worst = Finding::Holds;
            budget.at_most(steps, || {
                for clause in clauses {
                    match clause.finding(examiner.as_ref()) {
                        Finding::Holds => {}
                        Finding::Unknown => worst = Finding::Unknown,
                        broken => return worst = broken,
                    }
                }
            });
            findings.push(worst);
            if findings.last().is_some_and(is_last) {
                break;
            }
        }
        findings
    }
}
