//! States that may satisfy some clauses, in the order of how far they are from the plainest one.
//!
//! The plainest state takes the smallest consistent clause for each goal, keeps all variables
//! apart, and adds nothing. Another clause, a spare cell, a merge of two variables and an
//! [edit](super::edits) each cost one. Round n yields the states that cost exactly n.
//! Edits are so many that the rounds seldom get far, so larger unfoldings with none go ahead.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashSet};

use super::edits::{Editor, Vocabulary};
use super::size;
use crate::budget::{Budget, Stop};
use crate::decide::clauses::{
    Clause, Clauses, Fact, Frame, Goal, Id, Mark, NIL, ROOT, Resource, Sketch, Slot, with_stack,
};
use crate::logic::{Layer, Sort};
use crate::model::State;
use crate::order::OrderBy;

/// The depth of recursion beyond which even the smallest clause costs one, so that each round ends.
const FREE_DEPTH: usize = 6;

/// The round after which the plain unfoldings go ahead, up to which cost, and on what part of the steps.
const AHEAD_AFTER: usize = 1;
const AHEAD_UP_TO: usize = 8;
const AHEAD_SHARE: u64 = 4;

/// The cost of hoping that a port whose owner the clauses lost track of serves a component that needs one.
const UNPLACED_COST: usize = 3;

/// How many nested goals weigh as much as one cell or port.
const RESOURCE_WEIGHT: u64 = 16;

/// Steps charged for each variable and resource of a state that is built.
const STEPS_PER_ITEM: u64 = 4;

/// Takes a candidate, and says whether the search is over.
pub type Visitor<'a> = dyn FnMut(&State) -> Result<bool, Stop> + 'a;

/// What to enumerate.
pub struct Candidates<'a> {
    clauses: &'a Clauses,
    vocabulary: &'a Vocabulary,
    max_size: usize,
    is_plain: bool,
    budget: &'a Budget,
}

impl<'a> Candidates<'a> {
    /// The candidates with at most `max_size` cells and ports.
    pub fn new(
        clauses: &'a Clauses,
        vocabulary: &'a Vocabulary,
        max_size: usize,
        budget: &'a Budget,
    ) -> Candidates<'a> {
        Candidates {
            clauses,
            vocabulary,
            max_size,
            is_plain: false,
            budget,
        }
    }

    /// Those of them whose whole cost goes into clauses.
    pub fn plain(self) -> Candidates<'a> {
        Candidates {
            is_plain: true,
            ..self
        }
    }

    /// Shows each candidate once, until `visit` ends the search or there are no more.
    pub fn run(&self, visit: &mut Visitor<'_>) -> Result<(), Stop> {
        let by_size = clauses_by_size(self.clauses, self.budget)?;
        let spare_cell = spare_cell(self.clauses.links);
        let mut round = Round {
            task: self,
            by_size: &by_size,
            spare_cell: &spare_cell,
            sketch: Sketch::default(),
            goals: Vec::new(),
            seen: FxHashSet::default(),
            may_go_on: true,
            is_plain: self.is_plain,
            visit,
        };
        let parameters = &self.clauses.relations[ROOT].parameters;
        let Some(root) = by_size[ROOT].first() else {
            return Ok(());
        };
        let Some(frame) = round.sketch.start(root, parameters) else {
            return Ok(());
        };
        round
            .goals
            .extend(root.goals.iter().map(|goal| (goal, frame, 0)));
        let mut cost = 0;
        while std::mem::take(&mut round.may_go_on) && !round.unfold(0, cost)? {
            if cost == AHEAD_AFTER
                && !self.is_plain
                && self.vocabulary.allows_edits()
                && round.go_ahead()
            {
                break;
            }
            cost += 1;
        }
        Ok(())
    }
}

/// For each relation, the clauses that have a finite unfolding, by the size of their least one.
fn clauses_by_size<'a>(
    clauses: &'a Clauses,
    budget: &Budget,
) -> Result<Vec<Vec<&'a Clause>>, Stop> {
    let mut least: Vec<Option<u64>> = vec![None; clauses.relations.len()];
    let weight = |clause: &Clause, least: &[Option<u64>]| {
        let own = RESOURCE_WEIGHT * clause.resources.len() as u64 + 1;
        clause.goals.iter().try_fold(own, |sum, goal| {
            Some(sum.saturating_add(least[goal.relation]?))
        })
    };
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        budget.spend(1 + clauses.goal_count as u64)?;
        for (id, relation) in clauses.relations.iter().enumerate().rev() {
            let lightest = relation
                .clauses
                .iter()
                .filter_map(|clause| weight(clause, &least))
                .min();
            has_changed |= std::mem::replace(&mut least[id], lightest) != lightest;
        }
    }
    let sorted = clauses.relations.iter().map(|relation| {
        let mut finite: Vec<&Clause> = relation
            .clauses
            .iter()
            .filter(|clause| weight(clause, &least).is_some())
            .collect();
        finite.order_by(|clause| weight(clause, &least));
        finite
    });
    Ok(sorted.collect())
}

/// A cell whose address and links are all new.
fn spare_cell(links: usize) -> Clause {
    Clause {
        locals: vec![Sort::Node; links + 1],
        facts: vec![Fact::Marked(1, Mark::OWNED), Fact::Marked(1, Mark::PRESENT)],
        resources: vec![Resource::Cell(1, (2..).take(links).collect::<Vec<Slot>>())],
        ..Clause::default()
    }
}

/// The depth-first search of one round. Each method spends exactly `cost`, and says whether the search is over.
struct Round<'a, 'v> {
    task: &'a Candidates<'a>,
    by_size: &'a [Vec<&'a Clause>],
    spare_cell: &'a Clause,
    sketch: Sketch<'a>,
    /// The goals met so far, each with its depth of recursion.
    goals: Vec<(&'a Goal, Frame, usize)>,
    seen: FxHashSet<u64>,
    /// Whether a higher cost could give more.
    may_go_on: bool,
    /// Whether all the cost has to go into clauses.
    is_plain: bool,
    visit: &'a mut Visitor<'v>,
}

impl Round<'_, '_> {
    /// Shows the plain unfoldings of some later rounds.
    fn go_ahead(&mut self) -> bool {
        let (budget, moment, known_goals) = (self.task.budget, self.sketch.now(), self.goals.len());
        let may_go_on = self.may_go_on;
        self.is_plain = true;
        let is_over = budget.at_most(budget.left() / AHEAD_SHARE, || {
            let mut rounds = (AHEAD_AFTER + 1..=AHEAD_UP_TO).map(|cost| self.unfold(0, cost));
            rounds.find(|round| *round != Ok(false)) == Some(Ok(true))
        });
        self.sketch.undo(moment);
        self.goals.truncate(known_goals);
        (self.is_plain, self.may_go_on) = (false, may_go_on);
        is_over
    }

    /// Chooses clauses for the goals from number `next` on.
    fn unfold(&mut self, next: usize, cost: usize) -> Result<bool, Stop> {
        if self.sketch.size() > self.task.max_size {
            return Ok(false);
        }
        let Some(&(goal, caller, depth)) = self.goals.get(next) else {
            return Ok((cost == 0 || !self.is_plain) && self.place_wanted(cost)?);
        };
        let depth = depth + usize::from(self.task.clauses.relations[goal.relation].is_recursive);
        let mut price = usize::from(depth > FREE_DEPTH);
        let (moment, known_goals) = (self.sketch.now(), self.goals.len());
        for clause in &self.by_size[goal.relation] {
            if price > cost {
                self.may_go_on = true;
                break;
            }
            self.task
                .budget
                .spend(2 + (goal.arguments.len() + clause.facts.len()) as u64 / 4)?;
            if let Some(frame) = self.sketch.enter(clause, goal, caller) {
                self.goals
                    .extend(clause.goals.iter().map(|inner| (inner, frame, depth)));
                if with_stack(|| self.unfold(next + 1, cost - price))? {
                    return Ok(true);
                }
                self.goals.truncate(known_goals);
                price = 1;
            }
            self.sketch.undo(moment);
        }
        Ok(false)
    }

    /// A node or component that must be allocated in a closed layer is one of those that the
    /// unfolding owns. Any of them will do at no cost.
    fn place_wanted(&mut self, cost: usize) -> Result<bool, Stop> {
        let classes = &self.sketch.classes;
        self.task.budget.spend(u64::from(classes.count()) / 2)?;
        let is_closed = |id: &Id| match classes.sort(*id) {
            Sort::Node => !self.sketch.open.has(Layer::Map),
            _ => !self.sketch.open.has(Layer::Architecture),
        };
        let present = classes
            .representatives()
            .filter(|id| classes.has(*id, Mark::PRESENT) && is_closed(id));
        let (owners, wanted): (Vec<Id>, Vec<Id>) =
            present.partition(|id| classes.marks(*id).any(|mark| mark != Mark::PRESENT));
        let Some(&wanted) = wanted.first() else {
            return self.add_cells(cost);
        };
        let moment = self.sketch.now();
        for owner in owners {
            let classes = &mut self.sketch.classes;
            if classes.sort(owner) == classes.sort(wanted)
                && classes.assume(Fact::Equal(wanted, owner))
            {
                self.task.budget.spend(self.sketch.size() as u64)?;
                if self.sketch.settle() && with_stack(|| self.place_wanted(cost))? {
                    return Ok(true);
                }
            }
            self.sketch.undo(moment);
        }
        self.may_go_on |= cost < UNPLACED_COST;
        cost.checked_sub(UNPLACED_COST)
            .map_or(Ok(false), |rest| self.add_cells(rest))
    }

    fn add_cells(&mut self, cost: usize) -> Result<bool, Stop> {
        let moment = self.sketch.now();
        for spare in 0..=cost {
            let (classes, fixed) = if spare < cost {
                self.classes_to_merge()?
            } else {
                (Vec::new(), 0)
            };
            if self.merge(&classes, fixed, cost - spare)? {
                return Ok(true);
            }
            if !self.sketch.open.has(Layer::Map) || self.sketch.size() >= self.task.max_size {
                break;
            }
            self.sketch.start(self.spare_cell, &[]);
        }
        self.sketch.undo(moment);
        Ok(false)
    }

    /// The representatives, and how many at the front are `nil` or cells and so differ from each other.
    /// Within both groups, those that the observer names come first.
    fn classes_to_merge(&self) -> Result<(Vec<Id>, usize), Stop> {
        let classes = &self.sketch.classes;
        self.task.budget.spend(classes.count().into())?;
        let observed: FxHashSet<Id> = (self.task.clauses.variables.iter().zip(1..))
            .filter(|(var, _)| self.task.vocabulary.observed.contains(*var))
            .map(|(_, id)| classes.find(id))
            .collect();
        let is_fixed = |id: Id| {
            id == classes.find(NIL)
                || (classes.sort(id) == Sort::Node && classes.has(id, Mark::OWNED))
        };
        let mut roots: Vec<Id> = classes.representatives().collect();
        roots.order_by(|id| (!is_fixed(*id), !observed.contains(id)));
        let fixed = roots.partition_point(|id| is_fixed(*id));
        Ok((roots, fixed))
    }

    /// Merges some of the classes from position `from` on into earlier ones.
    fn merge(&mut self, classes: &[Id], from: usize, cost: usize) -> Result<bool, Stop> {
        if self.finish(cost)? {
            return Ok(true);
        }
        if cost == 0 {
            return Ok(false);
        }
        let moment = self.sketch.now();
        for (position, class) in classes.iter().enumerate().skip(from) {
            self.task.budget.spend(1 + position as u64 / 2)?;
            let mut tried = FxHashSet::default();
            for earlier in &classes[..position] {
                let known = &mut self.sketch.classes;
                if known.sort(*earlier) == known.sort(*class)
                    && tried.insert(known.find(*earlier))
                    && known.assume(Fact::Equal(*class, *earlier))
                    && self.merge(classes, position + 1, cost - 1)?
                {
                    return Ok(true);
                }
                self.sketch.undo(moment);
            }
        }
        Ok(false)
    }

    /// Turns the sketch into a state, and spends the rest of the cost on edits.
    fn finish(&mut self, cost: usize) -> Result<bool, Stop> {
        let Candidates {
            clauses,
            vocabulary,
            max_size,
            budget,
            ..
        } = *self.task;
        self.may_go_on |= cost == 0;
        if cost > 0 && !vocabulary.allows_edits() {
            return Ok(false);
        }
        let steps =
            STEPS_PER_ITEM * (u64::from(self.sketch.classes.count()) + self.sketch.size() as u64);
        budget.spend(steps)?;
        let moment = self.sketch.now();
        let built = self.sketch.settle().then(|| self.sketch.state(clauses));
        self.sketch.undo(moment);
        let Some((state, atoms)) = built else {
            return Ok(false);
        };
        let editor = Editor {
            vocabulary,
            atoms: &atoms,
            is_open: self.sketch.open.has(Layer::Architecture),
            steps,
            budget,
        };
        editor.each_variant(&state, cost, &mut |state| {
            let fits = size(state) <= max_size;
            self.may_go_on |= fits;
            let is_new = fits && self.seen.insert(FxBuildHasher.hash_one(state));
            Ok(is_new && (self.visit)(state)?)
        })
    }
}
