//! Checks that tables of summaries are closed under a formula's clauses, and leave it no state.
//!
//! A summary is a list of facts about the parameters of a relation. Say that a table *covers* an
//! unfolding if one of its summaries follows from that. Suppose that each clause, with any summaries
//! for its goals, is contradictory or implies a summary of its own relation. By induction on their
//! height, the tables then cover all unfoldings. The table of the whole formula is empty, so it has none.

mod classes;
mod clauses;
mod compile;
mod context;
mod projection;

pub use classes::{Change, Classes, Fact, Id, Mark, NIL, StateId};
pub use clauses::{
    Clause, Clauses, Goal, PortAtom, PortRef, ROOT, Relation, RelationId, Resource, Slot,
};
pub use projection::Projector;

use std::cell::Cell;
use std::rc::Rc;

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::{paired, with_stack};
use crate::budget::Budget;
use crate::kernel::Query;
use crate::kernel::refusal::{Refusal, require};
use crate::logic::{Formula, VarSet};
use crate::order::OrderBy;

/// Facts about `nil`, which is position 0, and the parameters of a relation.
pub type Summary = Vec<Fact<u8>>;

/// Why the clauses of a claim's [`denial`] have no unfolding.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Evidence {
    /// The summaries of each relation. One that has no table is unfolded wherever it is used.
    pub tables: Vec<Option<Vec<Summary>>>,
    /// A number for each goal. Those of one clause are met in this order, which only saves time.
    pub ranks: Vec<usize>,
}

/// What holds of a countermodel. The right side comes first, since it is what makes most unfoldings fail.
pub fn denial(query: Query<'_>) -> Formula {
    Formula::and([query.right.negated(), query.left.clone()])
}

/// Succeeds only if the entailment of `query` holds.
pub fn check(query: Query<'_>, evidence: &Evidence) -> Result<(), Refusal> {
    let Query { links, budget, .. } = query;
    let mut clauses = Clauses::of(&denial(query), &VarSet::new(), links, budget, |_, _| {
        Vec::new()
    })?;
    for clause in clauses.relations.iter_mut().flat_map(|it| &mut it.clauses) {
        (clause.goals).order_by(|goal| evidence.ranks.get(goal.number));
    }
    for (relation, table) in paired(&clauses.relations, &evidence.tables)? {
        let last = Cell::new(0);
        for fact in table.iter().flatten().flatten() {
            fact.map(|position| last.set(last.get().max(usize::from(position))));
        }
        let fits = last.get() <= relation.parameters.len();
        require(fits, "a summary speaks of a parameter that is not there")?;
    }
    let is_empty = evidence.tables[ROOT].as_ref().is_some_and(Vec::is_empty);
    require(is_empty, "the whole formula has a summary")?;
    for (relation, table) in clauses.relations.iter().zip(&evidence.tables) {
        let Some(table) = table else { continue };
        let mut choice = Choice {
            relations: &clauses.relations,
            tables: &evidence.tables,
            arity: u8::try_from(relation.parameters.len()).unwrap_or(u8::MAX),
            own: table,
            index: table.iter().map(Vec::as_slice).collect(),
            classes: Classes::default(),
            pending: Vec::new(),
            projector: Projector::default(),
            budget,
        };
        let parameters = relation.parameters.iter().map(|it| choice.classes.add(*it));
        let slots: Vec<Id> = [NIL].into_iter().chain(parameters).collect();
        choice.each_clause(relation, &slots, 0)?;
    }
    Ok(())
}

/// A clause of one relation, with summaries for some of its goals.
struct Choice<'a> {
    relations: &'a [Relation],
    tables: &'a [Option<Vec<Summary>>],
    /// The number of parameters and the table of that relation.
    arity: u8,
    own: &'a [Summary],
    index: FxHashSet<&'a [Fact<u8>]>,
    /// What the choice says. The relation's parameters are the first variables.
    classes: Classes,
    /// The goals still to meet, the next one last, each with its clause's variables and how many
    /// unfoldings lie around that.
    pending: Vec<(&'a Goal, Rc<[Id]>, usize)>,
    projector: Projector,
    budget: &'a Budget,
}

impl<'a> Choice<'a> {
    /// Goes on with each clause of `relation` at these arguments.
    fn each_clause(
        &mut self,
        relation: &'a Relation,
        arguments: &[Id],
        depth: usize,
    ) -> Result<(), Refusal> {
        require(
            depth <= self.relations.len(),
            "a recursive predicate has no table",
        )?;
        let (changes, count) = (self.classes.changes().len(), self.classes.count());
        let pending = self.pending.len();
        for clause in &relation.clauses {
            let size = arguments.len() + clause.facts.len() + clause.goals.len();
            self.budget.spend(1 + size as u64 / 8)?;
            let locals = clause.locals.iter().map(|sort| self.classes.add(*sort));
            let slots: Rc<[Id]> = arguments.iter().copied().chain(locals).collect();
            let mut facts = clause
                .facts
                .iter()
                .map(|it| it.map(|slot| slots[slot as usize]));
            if facts.all(|fact| self.classes.assume(fact)) {
                let goals = clause.goals.iter().rev();
                (self.pending).extend(goals.map(|goal| (goal, slots.clone(), depth)));
                self.next_goal()?;
                self.pending.truncate(pending);
            }
            self.classes.undo(changes, count);
        }
        Ok(())
    }

    /// Goes on with each summary of `table` at these arguments.
    ///
    /// What follows from some facts follows from more. So it skips a summary that adds just what the
    /// last one did, and all the others if one adds nothing.
    fn each_summary(&mut self, table: &[Summary], arguments: &[Id]) -> Result<(), Refusal> {
        let (changes, count) = (self.classes.changes().len(), self.classes.count());
        let mut last = Vec::new();
        for (number, summary) in table.iter().enumerate() {
            if number % 4 == 0 {
                self.budget.spend(1 + summary.len() as u64 / 8)?;
            }
            let mut facts = summary
                .iter()
                .map(|it| it.map(|at| arguments[usize::from(at)]));
            if facts.all(|fact| self.classes.assume(fact)) {
                let added = &self.classes.changes()[changes..];
                if added.is_empty() {
                    return self.next_goal();
                } else if added != last {
                    last = added.to_vec();
                    self.next_goal()?;
                }
            }
            self.classes.undo(changes, count);
        }
        Ok(())
    }

    /// Meets the pending goals in every way.
    fn next_goal(&mut self) -> Result<(), Refusal> {
        let Some((goal, slots, depth)) = self.pending.pop() else {
            return self.conclude();
        };
        let arguments: Vec<Id> = goal
            .arguments
            .iter()
            .map(|it| slots[*it as usize])
            .collect();
        with_stack(|| match &self.tables[goal.relation] {
            Some(table) => self.each_summary(table, &arguments),
            None => self.each_clause(&self.relations[goal.relation], &arguments, depth + 1),
        })?;
        self.pending.push((goal, slots, depth));
        Ok(())
    }

    /// Succeeds if the choice is contradictory or implies a summary.
    fn conclude(&mut self) -> Result<(), Refusal> {
        let (changes, count) = (self.classes.changes().len(), self.classes.count());
        self.budget.spend(2 + changes as u64 / 8)?;
        if self.classes.settle()
            && !self
                .index
                .contains(self.projector.project(&self.classes, self.arity))
        {
            let implied = self.own.iter().position(|it| self.classes.implies_all(it));
            require(
                implied.is_some(),
                "a clause leads to no summary of its table",
            )?;
            self.budget.spend(implied.unwrap_or(0) as u64 / 4)?;
        }
        self.classes.undo(changes, count);
        Ok(())
    }
}
