//! The depth-first search for consistent choices of summaries.

use super::strata::join_order;
use super::table::Table;
use crate::budget::{Budget, Stop};
use crate::decide::clauses::{
    Change, Clause, Clauses, Frame, Goal, RelationId, Sketch, with_stack,
};
use crate::kernel::check::summaries::Projector;

/// A clause, with an order for its goals.
#[derive(Clone, Debug)]
pub struct Plan<'a> {
    /// The relation of the clause.
    pub relation: RelationId,
    /// The clause.
    pub clause: &'a Clause,
    /// Its goals.
    pub order: Vec<&'a Goal>,
}

/// Takes a solver at a consistent choice, and says whether the search is over.
pub type Leaf<'l, 'a> = dyn FnMut(&mut Solver<'a>) -> Result<bool, Stop> + 'l;

/// The summaries found so far, and the choice being explored.
pub struct Solver<'a> {
    /// What is being solved.
    pub clauses: &'a Clauses,
    /// The work that it may take.
    pub budget: &'a Budget,
    /// The summaries of each relation. One without a table is unfolded wherever it is used.
    pub tables: Vec<Option<Table>>,
    /// Every plan made so far. Derivations name them by position.
    pub plans: Vec<Plan<'a>>,
    /// For each relation, the present plans of its clauses.
    pub plans_of: Vec<Vec<usize>>,
    /// The facts of the choice.
    pub sketch: Sketch<'a>,
    /// The choice: the first plan, then for each goal in turn its summary or its plan.
    pub path: Vec<(RelationId, usize)>,
    /// For each goal, how often nothing fitted it.
    pub failures: Vec<u64>,
    /// Whether a table that grows large or dear becomes the one summary that says nothing.
    pub is_rough: bool,
    /// Room for summaries.
    pub projector: Projector,
    /// The goals still to meet, the next one last.
    pending: Vec<(&'a Goal, Frame)>,
    /// For each goal on the path, what the last summary that fitted it added.
    effects: Vec<Change>,
}

impl<'a> Solver<'a> {
    /// A solver with no tables.
    pub fn new(clauses: &'a Clauses, budget: &'a Budget) -> Solver<'a> {
        let (mut plans, mut plans_of) = (Vec::new(), Vec::new());
        for (id, relation) in clauses.relations.iter().enumerate() {
            plans_of.push((plans.len()..).take(relation.clauses.len()).collect());
            plans.extend(relation.clauses.iter().map(|clause| Plan {
                relation: id,
                clause,
                order: join_order(clause, relation.parameters.len(), None),
            }));
        }
        Solver {
            clauses,
            budget,
            tables: clauses.relations.iter().map(|_| None).collect(),
            plans,
            plans_of,
            sketch: Sketch::default(),
            path: Vec::new(),
            failures: vec![0; clauses.goal_count],
            is_rough: false,
            projector: Projector::default(),
            pending: Vec::new(),
            effects: Vec::new(),
        }
    }

    /// Calls `leaf` on the consistent choices for a plan, and says whether it ended the search.
    /// A choice may be left out if another one says no more. `first` fixes the first goal's summary.
    pub fn run(
        &mut self,
        plan: usize,
        first: Option<usize>,
        leaf: &mut Leaf<'_, 'a>,
    ) -> Result<bool, Stop> {
        let start = self.sketch.now();
        let result = self.start(plan, first, leaf);
        self.sketch.undo(start);
        self.pending.clear();
        self.path.clear();
        self.effects.clear();
        result
    }

    fn start(
        &mut self,
        plan: usize,
        first: Option<usize>,
        leaf: &mut Leaf<'_, 'a>,
    ) -> Result<bool, Stop> {
        let Plan {
            relation, clause, ..
        } = self.plans[plan];
        let parameters = &self.clauses.relations[relation].parameters;
        self.budget
            .spend(1 + (parameters.len() + clause.facts.len() + clause.goals.len()) as u64 / 8)?;
        let Some(frame) = self.sketch.start(clause, parameters) else {
            return Ok(false);
        };
        self.push_goals(plan, frame);
        if let Some(number) = first
            && let Some((goal, _)) = self.pending.pop()
        {
            self.path.push((goal.relation, number));
            if !self.assume_summary(goal, frame, number) {
                return Ok(false);
            }
        }
        self.join(leaf)
    }

    fn push_goals(&mut self, plan: usize, frame: Frame) {
        self.path.push((self.plans[plan].relation, plan));
        let goals = self.plans[plan].order.iter().rev();
        self.pending.extend(goals.map(|goal| (*goal, frame)));
    }

    #[inline]
    fn assume_summary(&mut self, goal: &Goal, caller: Frame, number: usize) -> bool {
        (self.tables[goal.relation].as_ref())
            .is_some_and(|table| self.sketch.assume_of(table.summary(number), goal, caller))
    }

    fn join(&mut self, leaf: &mut Leaf<'_, 'a>) -> Result<bool, Stop> {
        let Some((goal, caller)) = self.pending.pop() else {
            return self.finish(leaf);
        };
        let is_over = with_stack(|| match &self.tables[goal.relation] {
            Some(table) => self.try_summaries(goal, caller, table.visible, leaf),
            None => self.try_clauses(goal, caller, leaf),
        })?;
        self.pending.push((goal, caller));
        Ok(is_over)
    }

    fn finish(&mut self, leaf: &mut Leaf<'_, 'a>) -> Result<bool, Stop> {
        let moment = self.sketch.now();
        self.budget.spend(1 + moment.changes as u64 / 8)?;
        let is_over = self.sketch.classes.settle() && leaf(self)?;
        self.sketch.undo(moment);
        Ok(is_over)
    }

    fn try_summaries(
        &mut self,
        goal: &Goal,
        caller: Frame,
        count: usize,
        leaf: &mut Leaf<'_, 'a>,
    ) -> Result<bool, Stop> {
        let (moment, effects) = (self.sketch.now(), self.effects.len());
        let mut has_fitted = false;
        for number in 0..count {
            if number % 4 == 0 {
                self.budget.spend(1 + goal.arguments.len() as u64 / 8)?;
            }
            if self.assume_summary(goal, caller, number) {
                let effect = &self.sketch.classes.changes()[moment.changes..];
                // A summary that adds nothing is as general as any, and overlapping cases often add the same.
                let is_most_general = effect.is_empty();
                if is_most_general || *effect != self.effects[effects..] {
                    self.effects.truncate(effects);
                    self.effects.extend_from_slice(effect);
                    self.path.push((goal.relation, number));
                    if self.join(leaf)? {
                        return Ok(true);
                    }
                    self.path.pop();
                }
                has_fitted = true;
                if is_most_general {
                    break;
                }
            }
            self.sketch.undo(moment);
        }
        self.effects.truncate(effects);
        self.failures[goal.number] += u64::from(!has_fitted);
        Ok(false)
    }

    fn try_clauses(
        &mut self,
        goal: &Goal,
        caller: Frame,
        leaf: &mut Leaf<'_, 'a>,
    ) -> Result<bool, Stop> {
        let (moment, pending) = (self.sketch.now(), self.pending.len());
        let mut has_fitted = false;
        for position in 0..self.plans_of[goal.relation].len() {
            let plan = self.plans_of[goal.relation][position];
            let clause = self.plans[plan].clause;
            self.budget.spend(
                1 + (goal.arguments.len() + clause.facts.len() + clause.goals.len()) as u64 / 8,
            )?;
            if let Some(frame) = self.sketch.enter(clause, goal, caller) {
                has_fitted = true;
                self.push_goals(plan, frame);
                if self.join(leaf)? {
                    return Ok(true);
                }
                self.path.pop();
                self.pending.truncate(pending);
            }
            self.sketch.undo(moment);
        }
        self.failures[goal.number] += u64::from(!has_fitted);
        Ok(false)
    }
}
