//! One derivation with given counts, from the top down. It is quick at any size, and can miss some.

use std::rc::Rc;

use super::atoms::Atoms;
use super::counts::{Counts, Table};
use crate::budget::{Budget, Stop};
use crate::kernel::check::safety::{Part, PartId, Parts};
use crate::logic::{Substitution, Term, Var};

/// Steps charged for each part that is unfolded.
const STEPS_PER_PART: u64 = 10;

/// Where some choices lead.
pub enum Derived {
    /// To these atoms.
    Atoms(Atoms),
    /// To no unfolding.
    DeadEnd,
    /// Back to a call, with no port of a component gained. That could go on for ever, so it is not
    /// followed, though other arguments or further atoms may make new unfoldings of it.
    Cycle,
}

/// The option taken at each choice of a derivation, and how many there were.
#[derive(Default)]
pub struct Choices {
    made: Vec<(usize, usize)>,
    replayed: usize,
}

impl Choices {
    /// Moves on to the next derivation, if there is one.
    pub fn advance(&mut self) -> bool {
        self.replayed = 0;
        while let Some((taken, options)) = self.made.pop() {
            if taken + 1 < options {
                self.made.push((taken + 1, options));
                return true;
            }
        }
        false
    }

    fn among<T: Copy>(&mut self, options: &[T]) -> Option<T> {
        if self.replayed == self.made.len() {
            self.made.push((0, options.len()));
        }
        self.replayed += 1;
        options.get(self.made[self.replayed - 1].0).copied()
    }
}

/// A part that is yet to be unfolded.
#[derive(Clone)]
struct Goal<'a> {
    part: PartId,
    counts: &'a Counts,
    values: Rc<Substitution>,
    /// The calls above it that have the same counts.
    idle_calls: Vec<PartId>,
}

enum Task<'a> {
    Unfold(Goal<'a>),
    /// Ends the closure that began when there were this many port atoms.
    Close(usize),
}

struct Derivation<'a> {
    parts: &'a Parts,
    table: &'a Table,
    budget: &'a Budget,
    tasks: Vec<Task<'a>>,
    atoms: Atoms,
}

/// Where `choices` lead, among the derivations with `counts`.
pub fn derivation(
    parts: &Parts,
    table: &Table,
    counts: &Counts,
    choices: &mut Choices,
    budget: &Budget,
) -> Result<Derived, Stop> {
    let root = Goal {
        part: parts.root,
        counts,
        values: Rc::default(),
        idle_calls: Vec::new(),
    };
    let mut derivation = Derivation {
        parts,
        table,
        budget,
        tasks: vec![Task::Unfold(root)],
        atoms: Atoms::default(),
    };
    while let Some(task) = derivation.tasks.pop() {
        budget.spend(STEPS_PER_PART)?;
        match task {
            Task::Close(start) => {
                budget.spend((derivation.atoms.ports.len() - start) as u64 / 16)?;
                derivation.atoms.close(start);
            }
            Task::Unfold(goal) if goal.idle_calls.contains(&goal.part) => {
                return Ok(Derived::Cycle);
            }
            Task::Unfold(goal) => {
                if !derivation.unfold(goal, choices)? {
                    return Ok(Derived::DeadEnd);
                }
            }
        }
    }
    Ok(Derived::Atoms(derivation.atoms))
}

impl<'a> Derivation<'a> {
    /// Replaces `goal` by its subgoals, and says whether the derivation can go on.
    fn unfold(&mut self, mut goal: Goal<'a>, choices: &mut Choices) -> Result<bool, Stop> {
        goal.part = match &self.parts.all[goal.part] {
            Part::Atom(atom, _) => {
                self.atoms.push(goal.values.formula(atom));
                return Ok(true);
            }
            Part::Both(one, two) => return self.split([*one, *two], &goal, choices),
            Part::Either(cases) => {
                let mut cases = cases.clone();
                cases.retain(|case| self.table.allows(*case, goal.counts));
                let Some(case) = choices.among(&cases) else {
                    return Ok(false);
                };
                case
            }
            Part::Exists(vars, body) => {
                for var in vars {
                    Rc::make_mut(&mut goal.values).insert(var.clone(), self.atoms.hide(var.sort));
                }
                *body
            }
            Part::Call(passed, body) => {
                let value = |(var, term): &(Var, Term)| (var.clone(), goal.values.term(term));
                goal.values = Rc::new(passed.iter().map(value).collect());
                goal.idle_calls.push(goal.part);
                *body
            }
            Part::Closure(inner) => {
                self.tasks.push(Task::Close(self.atoms.ports.len()));
                *inner
            }
        };
        self.tasks.push(Task::Unfold(goal));
        Ok(true)
    }

    fn split(
        &mut self,
        sides: [PartId; 2],
        goal: &Goal<'a>,
        choices: &mut Choices,
    ) -> Result<bool, Stop> {
        let splits = self.table.splits(sides, goal.counts, self.budget)?;
        let Some(shares) = choices.among(&splits) else {
            return Ok(false);
        };
        for (part, counts) in sides.into_iter().zip(shares).rev() {
            let mut side = Goal {
                part,
                counts,
                ..goal.clone()
            };
            if counts != goal.counts {
                side.idle_calls.clear();
            }
            self.tasks.push(Task::Unfold(side));
        }
        Ok(true)
    }
}
