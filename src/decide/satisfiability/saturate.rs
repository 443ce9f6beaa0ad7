//! The least fixed point of the summaries, and the search at the root.

use std::cmp::Reverse;

use super::join::{Leaf, Plan, Solver};
use super::strata::{Strata, join_order};
use super::table::{MAX_PARAMETERS, Table};
use super::two_values;
use crate::budget::{Budget, Stop};
use crate::decide::Unknown;
use crate::decide::clauses::{Clauses, Fact, Goal, ROOT, RelationId};
use crate::kernel::check::summaries::Evidence;
use crate::model::State;
use crate::order::OrderBy;

/// A relation without recursion that has more summaries than this is cheaper to unfold at each use.
const MAX_FINITE_TABLE: usize = 64;

/// The steps that go into the table of such a relation before it is unfolded instead.
const FINITE_TABLE_STEPS: u64 = 50_000;

/// Up to this size a table takes no summary that says more than one that it has.
const MAX_PRUNED_TABLE: usize = 256;

/// The steps of the first search at the root. Each restart doubles them.
const FIRST_SEARCH_STEPS: u64 = 20_000;

/// The number of summaries at which the root is first tried before the tables are complete.
const FIRST_PREVIEW: usize = 512;

/// At each of those tries, the search with two values may take this part of the steps spent so far.
const TWO_VALUES_SHARE: u64 = 2;

/// A rough table says nothing once it has more summaries, or one join for it takes more steps.
const MAX_ROUGH_TABLE: usize = 32;
const ROUGH_JOIN_STEPS: u64 = 5_000;

/// A small table for each relation, one of whose summaries holds wherever the relation does.
/// The first relations have the `known` tables. Whatever `budget` does not cover says nothing.
pub fn summarize(clauses: &Clauses, known: Vec<Table>, budget: &Budget) -> Vec<Table> {
    let mut solver = Solver::new(clauses, budget);
    solver.is_rough = true;
    let first = known.len();
    solver.tables.splice(..first, known.into_iter().map(Some));
    for (id, relation) in clauses.relations.iter().enumerate().skip(first) {
        solver.tables[id] = (relation.parameters.len() > MAX_PARAMETERS).then(Table::silent);
    }
    for id in Strata::of(clauses).finite {
        if solver.tables[id].is_none() && !solver.tabulate(id) {
            solver.tables[id] = Some(Table::silent());
        }
    }
    let rest = (first..solver.tables.len()).filter(|id| solver.tables[*id].is_none());
    let is_whole = (solver.saturate_cyclic(&rest.collect::<Vec<_>>(), &mut |_| Ok(false))).is_ok();
    let tables = solver.tables.into_iter().enumerate();
    let useful = tables.map(|(id, it)| it.filter(|it| (is_whole || id < first) && !it.is_silent()));
    useful.map(|it| it.unwrap_or_else(Table::silent)).collect()
}

impl<'a> Solver<'a> {
    /// Offers `is_enough` the states of consistent choices for the root, until it ends the search.
    /// If it is never called, the clauses have no solution.
    pub fn solve(
        &mut self,
        is_enough: &mut dyn FnMut(Option<State>) -> bool,
    ) -> Result<(), Unknown> {
        let (at_first, mut has_tried_two_values) = (self.budget.left(), false);
        let is_over = self.saturate(&mut |solver| {
            let leaf = &mut |solver: &mut Self| Ok(is_enough(solver.witness()?));
            if solver.search_root(FIRST_SEARCH_STEPS, leaf)? == Some(true) {
                return Ok(true);
            } else if has_tried_two_values {
                return Ok(false);
            }
            let steps = at_first.saturating_sub(solver.budget.left()) / TWO_VALUES_SHARE;
            let found = solver.within(steps, |it| two_values::state(it.clauses, it.budget))?;
            has_tried_two_values = found.is_some();
            Ok(found.flatten().is_some_and(|state| is_enough(Some(state))))
        })?;
        let leaf = &mut |solver: &mut Self| Ok(is_enough(solver.witness()?));
        let mut steps = FIRST_SEARCH_STEPS;
        while !is_over && self.search_root(steps, leaf)?.is_none() {
            steps = steps.saturating_mul(2);
            self.put_failures_first();
        }
        Ok(())
    }

    /// Once the root is known to have no solution: the tables, and the latest order of each clause's goals.
    pub fn evidence(&self) -> Evidence {
        let listed = |table: &Table| table.summaries().map(<[Fact<u8>]>::to_vec).collect();
        let mut tables: Vec<_> = self
            .tables
            .iter()
            .map(|it| it.as_ref().map(listed))
            .collect();
        tables[ROOT] = Some(Vec::new());
        let mut ranks = vec![0; self.clauses.goal_count];
        for (rank, goal) in self.plans.iter().flat_map(|it| it.order.iter().enumerate()) {
            ranks[goal.number] = rank;
        }
        Evidence { tables, ranks }
    }

    /// Whether `leaf` ended the search; `None` if that takes more than `steps`.
    fn search_root(&mut self, steps: u64, leaf: &mut Leaf<'_, 'a>) -> Result<Option<bool>, Stop> {
        let Some(&plan) = self.plans_of[ROOT].first() else {
            return Ok(Some(false));
        };
        self.within(steps, |solver| solver.run(plan, None, leaf))
    }

    fn within<T>(
        &mut self,
        steps: u64,
        search: impl FnOnce(&mut Self) -> Result<T, Stop>,
    ) -> Result<Option<T>, Stop> {
        let budget = self.budget;
        match budget.at_most(steps, || search(self)) {
            Ok(result) => Ok(Some(result)),
            Err(_) => budget.spend(1).map(|()| None),
        }
    }

    /// Reorders the unfolded clauses, so that a contradiction is not found anew under every unrelated choice.
    fn put_failures_first(&mut self) {
        for (plans, table) in self.plans_of.iter_mut().zip(&self.tables) {
            for plan in plans.iter_mut().filter(|_| table.is_none()) {
                let mut reordered = self.plans[*plan].clone();
                reordered
                    .order
                    .order_by(|goal| Reverse(self.failures[goal.number]));
                *plan = self.plans.len();
                self.plans.push(reordered);
            }
        }
    }

    /// Completes the tables, unless `preview`, which sees them now and then, says that it has enough.
    fn saturate(&mut self, preview: &mut Leaf<'_, 'a>) -> Result<bool, Unknown> {
        let Strata { finite, cyclic } = Strata::of(self.clauses);
        let relations = &self.clauses.relations;
        let is_narrow = |id: &RelationId| relations[*id].parameters.len() <= MAX_PARAMETERS;
        if !cyclic.iter().all(is_narrow) {
            return Err(Unknown::Outside(format!(
                "a recursive predicate has more than {MAX_PARAMETERS} parameters"
            )));
        }
        for id in finite.into_iter().filter(|id| *id != ROOT && is_narrow(id)) {
            if !self.tabulate(id) {
                self.budget.spend(1)?;
                self.tables[id] = None;
            }
        }
        Ok(self.saturate_cyclic(&cyclic, preview)?)
    }

    /// Gives a relation without recursion its table. False if that grows too large or too dear.
    fn tabulate(&mut self, id: RelationId) -> bool {
        self.tables[id].get_or_insert_default();
        let is_whole = self.budget.at_most(FINITE_TABLE_STEPS, || {
            let mut leaf = |solver: &mut Self| Ok(solver.record(id)? > MAX_FINITE_TABLE);
            let mut plans = self.plans_of[id].clone().into_iter();
            plans.all(|plan| self.run(plan, None, &mut leaf) == Ok(false))
        });
        self.tables[id]
            .iter_mut()
            .for_each(|table| table.visible = table.count());
        is_whole
    }

    /// Semi-naive evaluation: each new summary is joined, in each place, with those that came before it.
    fn saturate_cyclic(
        &mut self,
        cyclic: &[RelationId],
        preview: &mut Leaf<'_, 'a>,
    ) -> Result<bool, Stop> {
        let triggers = self.triggers(cyclic);
        for id in cyclic {
            self.tables[*id] = Some(Table::default());
        }
        for id in cyclic {
            for plan in self.plans_of[*id].clone() {
                self.derive(plan, None)?;
            }
        }
        let (mut joined, mut next_preview) = (0, FIRST_PREVIEW);
        loop {
            let before = joined;
            self.budget.spend(cyclic.len() as u64 / 8)?;
            for id in cyclic {
                let Some(table) = self.tables[*id]
                    .as_mut()
                    .filter(|table| table.visible < table.count())
                else {
                    continue;
                };
                let newest = table.visible;
                table.visible += 1;
                joined += 1;
                triggers[*id]
                    .iter()
                    .try_for_each(|plan| self.derive(*plan, Some(newest)))?;
            }
            if joined == before {
                return Ok(false);
            }
            if joined >= next_preview {
                next_preview *= 4;
                if preview(self)? {
                    return Ok(true);
                }
            }
        }
    }

    /// For each cyclic relation, a plan for each of its uses by one, with that goal first.
    fn triggers(&mut self, cyclic: &[RelationId]) -> Vec<Vec<usize>> {
        let is_cyclic = |goal: &&Goal| cyclic.binary_search(&goal.relation).is_ok();
        let mut triggers = vec![Vec::new(); self.tables.len()];
        for &id in cyclic {
            let relation = &self.clauses.relations[id];
            for clause in &relation.clauses {
                for goal in clause.goals.iter().filter(is_cyclic) {
                    triggers[goal.relation].push(self.plans.len());
                    let order = join_order(clause, relation.parameters.len(), Some(goal));
                    self.plans.push(Plan {
                        relation: id,
                        clause,
                        order,
                    });
                }
            }
        }
        triggers
    }

    fn derive(&mut self, plan: usize, first: Option<usize>) -> Result<(), Stop> {
        let id = self.plans[plan].relation;
        let limit = if self.is_rough {
            MAX_ROUGH_TABLE
        } else {
            usize::MAX
        };
        let join =
            |solver: &mut Self| solver.run(plan, first, &mut |it| Ok(it.record(id)? > limit));
        if !self.is_rough {
            join(self)?;
        } else if !self.tables[id].as_ref().is_some_and(Table::is_silent)
            && self.within(ROUGH_JOIN_STEPS, join)? != Some(false)
        {
            self.tables[id].get_or_insert_default().insert(&[]);
        }
        Ok(())
    }

    /// Adds the summary of the present choice to the table of `id`, and gives the size of that.
    fn record(&mut self, id: RelationId) -> Result<usize, Stop> {
        let arity = u8::try_from(self.clauses.relations[id].parameters.len()).unwrap_or(u8::MAX);
        let is_bare = self.is_bare();
        let Some(table) = &mut self.tables[id] else {
            return Ok(0);
        };
        let classes = &self.sketch.classes;
        let pruned = if table.count() < MAX_PRUNED_TABLE {
            table.count()
        } else {
            0
        };
        self.budget
            .spend(2 + u64::from(arity) / 4 + pruned as u64 / 4)?;
        let is_subsumed = (table.summaries().take(pruned)).any(|known| classes.implies_all(known));
        #[cfg(test)]
        let is_subsumed = is_subsumed || pruned > 0 && crate::decide::Fault::Summaries.is_planted();
        if !is_subsumed
            && let Some(number) = table.insert(self.projector.project(classes, arity))
            && !is_bare
        {
            let choices = self.path.iter().map(|(_, choice)| *choice);
            table.derivations.insert(number, choices.collect());
        }
        Ok(table.count())
    }

    /// Whether the present choice puts nothing into a state but equalities and disequalities.
    fn is_bare(&self) -> bool {
        let has_derivation = |(id, number): &(RelationId, usize)| {
            self.tables[*id]
                .as_ref()
                .is_some_and(|table| table.derivations.contains_key(number))
        };
        self.sketch.size() == 0
            && !self.sketch.classes.has_shared_facts()
            && !self.path.iter().skip(1).any(has_derivation)
    }
}
