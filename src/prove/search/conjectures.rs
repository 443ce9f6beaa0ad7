//! The goals that a search has met, what is known of each, and which may rest on which.
//!
//! A proof may lead back to a goal that is still open. The kernel accepts that as an induction if
//! each cycle passes a guard: a rewrite whose frame owns a cell or a port.

use std::cell::OnceCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::goal::Goal;
use super::heap::Id;
use super::library::Library;
use super::proof::{Law, Proof};

/// How far the search has got with a goal.
#[derive(Debug)]
pub enum Status {
    /// Not yet tried in this round, or tried with less fuel than this.
    Untried(usize),
    /// Being proved, at this depth of the stack.
    Open(usize),
    /// Proved, if the goals that it rests on are.
    Proved(Proved),
    /// False, though not on the sample models.
    False,
}

/// A proof and what it depends on.
#[derive(Debug)]
pub struct Proved {
    /// The proof.
    pub proof: Rc<Proof>,
    /// The least depth of an open goal that it rests on.
    rests_on: Option<usize>,
    /// The laws that it uses with no guard.
    unguarded: Vec<Law>,
}

/// A goal in canonical form.
#[derive(Debug)]
pub struct Conjecture {
    /// The goal.
    pub goal: Rc<Goal>,
    /// How far the search has got.
    pub status: Status,
    /// For a countermodel, if one was found, the class of each variable in it.
    countermodel: OnceCell<Option<Vec<usize>>>,
}

/// An open goal.
#[derive(Clone, Copy, Debug)]
struct Level {
    number: usize,
    /// How many guards lie between the root and it.
    guards: usize,
    /// How many goals were provisional when it was opened.
    provisional: usize,
}

/// All goals of one search, by their numbers.
#[derive(Debug, Default)]
pub struct Conjectures {
    /// The goals.
    pub all: Vec<Conjecture>,
    numbers: FxHashMap<Rc<Goal>, usize>,
    stack: Vec<Level>,
    /// The proved goals that rest on open ones.
    provisional: Vec<usize>,
    /// The given laws that are hypotheses with no guard yet.
    pub needing_guard: Vec<Law>,
}

impl Conjectures {
    /// The number of `goal`, and the variable of `goal` for each index of its canonical form.
    pub fn intern(&mut self, goal: Goal, library: &Library<'_>) -> (usize, Vec<Id>) {
        library.charge(3 * goal.size());
        let (goal, originals) = goal.canonical();
        let number = *self
            .numbers
            .entry(Rc::new(goal))
            .or_insert_with_key(|goal| {
                self.all.push(Conjecture {
                    goal: goal.clone(),
                    status: Status::Untried(0),
                    countermodel: OnceCell::new(),
                });
                self.all.len() - 1
            });
        (number, originals)
    }

    /// If a sample model refutes the goal, the class of each variable in that model.
    pub fn countermodel(&self, number: usize, library: &Library<'_>) -> Option<&[usize]> {
        let Conjecture {
            goal, countermodel, ..
        } = &self.all[number];
        let classes = countermodel.get_or_init(|| {
            let classes = library.countermodel(goal)?;
            let least = |index| classes.least(index as u32) as usize;
            Some((0..goal.width).map(least).collect())
        });
        classes.as_deref()
    }

    /// The open goals, the innermost first.
    pub fn open_goals(&self) -> impl Iterator<Item = usize> {
        self.stack.iter().rev().map(|level| level.number)
    }

    /// Whether a use of `law` with no guard, in the innermost open goal, would close a cycle with none.
    pub fn is_circular(&self, law: Law) -> bool {
        let (mut pending, mut seen) = (vec![law], Vec::new());
        while let Some(law) = pending.pop() {
            let Law::Goal(number) = law else {
                if self.guards() == 0 && self.needing_guard.contains(&law) {
                    return true;
                }
                continue;
            };
            match &self.all[number].status {
                Status::Open(depth) if self.stack[*depth].guards == self.guards() => return true,
                Status::Proved(proved) if !seen.contains(&number) => {
                    seen.push(number);
                    pending.extend(&proved.unguarded);
                }
                _ => {}
            }
        }
        false
    }

    fn guards(&self) -> usize {
        self.stack.last().map_or(0, |level| level.guards)
    }

    /// Starts on a goal, which the innermost open one uses with or without a guard.
    pub fn open(&mut self, number: usize, is_guarded: bool) {
        self.all[number].status = Status::Open(self.stack.len());
        self.stack.push(Level {
            number,
            guards: self.guards() + usize::from(is_guarded),
            provisional: self.provisional.len(),
        });
    }

    /// Gives up the innermost open goal, and with it the proofs that may rest on it.
    pub fn abandon(&mut self, status: Status) {
        let Some(level) = self.stack.pop() else {
            return;
        };
        self.all[level.number].status = status;
        for number in self.provisional.drain(level.provisional..) {
            self.all[number].status = Status::Untried(0);
        }
    }

    /// The least depth of a goal that `proof` assumes, or that a goal which it uses does.
    pub fn rests_on(&self, proof: &Proof) -> Option<usize> {
        let mut depths = Vec::new();
        proof.each_rewrite(&mut |rewrite| {
            if let Law::Goal(number) = rewrite.law {
                depths.extend(match &self.all[number].status {
                    Status::Open(depth) => Some(*depth),
                    Status::Proved(proved) => proved.rests_on,
                    _ => None,
                });
            }
        });
        depths.into_iter().min()
    }

    /// Records the proof of the innermost open goal. What rested on that goal now rests on the same as it.
    pub fn conclude(&mut self, proof: Proof, library: &Library<'_>) {
        let Some(level) = self.stack.pop() else {
            return;
        };
        let is_outer = |depth: &usize| *depth < self.stack.len();
        let rests_on = self.rests_on(&proof).filter(is_outer);
        let mut unguarded = Vec::new();
        proof.each_rewrite(&mut |rewrite| {
            unguarded.extend((!library.is_guard(&rewrite.frame)).then_some(rewrite.law));
        });
        self.all[level.number].status = Status::Proved(Proved {
            proof: Rc::new(proof),
            rests_on,
            unguarded,
        });
        let resting = self.provisional.split_off(level.provisional);
        for number in resting.into_iter().chain([level.number]) {
            if let Status::Proved(proved) = &mut self.all[number].status {
                let outer = proved.rests_on.filter(is_outer);
                proved.rests_on = outer.into_iter().chain(rests_on).min();
                self.provisional.extend(proved.rests_on.map(|_| number));
            }
        }
    }

    /// Lets every goal that failed be tried again.
    pub fn forget_failures(&mut self) {
        for conjecture in &mut self.all {
            if let Status::Untried(fuel) = &mut conjecture.status {
                *fuel = 0;
            }
        }
    }
}
