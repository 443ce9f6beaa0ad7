//! What to try at a goal, and in which order.

use std::cmp::Reverse;
use std::collections::VecDeque;

use super::cover::{Cover, Mode};
use super::goal::Goal;
use super::heap::{Atom, Id, IdHeap, Pair, Renaming, ordered, sorted};
use super::implied::Implied;
use super::library::Role;
use super::proof::{Law, Proof, Rewrite};
use super::solver::{ProofSearch, Step};
use crate::derive::Failure;
use crate::logic::{Entailment, Kind};
use crate::order::OrderBy;

/// The steps that the procedures may take on one subgoal.
const PROCEDURE_STEPS: u64 = 300_000;

/// Something to try. A move gives a step, or puts more specific moves first on the agenda.
pub enum Move {
    /// Fold and match, at once or after one use of a hypothesis or lemma.
    Close,
    /// Drop what both sides have.
    Cancel,
    /// Ask the procedures, if the right side has nothing left to unfold.
    Decide,
    /// Unfold a call on the left that leaves no choice.
    Force,
    /// Work on the right atoms that have a free variable, or on those that have none.
    Reduce { is_anchored: bool },
    /// Find for each call on the right the part of the left that makes it.
    Divide,
    /// Unfold the left calls that start where something on the right does, or the others.
    Unfold { is_facing: bool },
    /// Tell apart the occurrences of a variable.
    Generalise,
    /// Rewrite by a hypothesis or lemma.
    Apply,
    /// Split on the disequalities that folding lacked.
    Split,
    /// Conjecture that a few atoms on the left make one call: some with a call, or units alone.
    Invent { from_units: bool },
    /// Do induction on one call, while the rest of the left side grows.
    Accumulate,
    /// Prove this right side, whose indices are below that, in place of the goal's.
    Aim(IdHeap, usize, fn(Rewrite) -> Step),
    /// Find the part of the left that makes the right call at this place.
    Isolate(usize),
    /// Use this conjecture under that frame. The first of the pair is new, and stands for the second.
    Cut(Goal, IdHeap, Option<Pair>),
    /// Take this step.
    Take(Step),
}

impl Move {
    /// The agenda at a new goal.
    pub const PLAN: [Move; 15] = [
        Move::Close,
        Move::Cancel,
        Move::Decide,
        Move::Force,
        Move::Reduce { is_anchored: true },
        Move::Divide,
        Move::Reduce { is_anchored: false },
        Move::Unfold { is_facing: true },
        Move::Generalise,
        Move::Apply,
        Move::Invent { from_units: false },
        Move::Split,
        Move::Accumulate,
        Move::Unfold { is_facing: false },
        Move::Invent { from_units: true },
    ];
}

/// A goal in the course of being solved.
pub struct Position<'g> {
    /// The goal.
    pub goal: &'g Goal,
    /// What its left side implies.
    pub implied: Implied<'g>,
    /// The moves still to try.
    pub agenda: VecDeque<Move>,
    /// The uses of hypotheses and lemmas that did not close it.
    pub rewrites: Vec<Rewrite>,
    /// The disequalities that folding lacked.
    pub splits: Vec<Pair>,
}

impl ProofSearch<'_> {
    /// The step that `next` gives, if it gives one.
    pub fn play(&mut self, next: Move, position: &mut Position<'_>) -> Option<Step> {
        let goal = position.goal;
        let moves = match next {
            Move::Close => return self.close(position).map(Step::Finish),
            Move::Cancel => return self.cancel(position),
            Move::Decide => return self.decide(goal),
            Move::Force => return self.forced(goal).map(Step::Shrink),
            Move::Aim(right, width, kind) => return self.aim(position, right, width, kind),
            Move::Cut(lemma, frame, alias) => {
                return self
                    .cut(&position.implied, lemma, frame, alias)
                    .map(Step::Shrink);
            }
            Move::Take(step) => return Some(step),
            Move::Reduce { is_anchored } => {
                let places = self.targets(goal).into_iter();
                let places = places
                    .filter(|place| has_free_variable(&goal.right.atoms[*place]) == is_anchored);
                places
                    .flat_map(|place| self.reductions(goal, place))
                    .collect()
            }
            Move::Divide if goal.right.atoms.len() < 2 => Vec::new(),
            Move::Divide => self.targets(goal).into_iter().map(Move::Isolate).collect(),
            Move::Isolate(place) => self.isolations(goal, place),
            Move::Unfold { is_facing } => self.unfoldings(goal, is_facing),
            Move::Generalise => self.generalisations(goal),
            Move::Apply => (position.rewrites.drain(..))
                .map(|rewrite| Move::Take(Step::Grow(rewrite)))
                .collect(),
            Move::Split => self.splits(position),
            Move::Invent { from_units } => self.inventions(goal, from_units),
            Move::Accumulate => self.accumulations(goal),
        };
        for next in moves.into_iter().rev() {
            position.agenda.push_front(next);
        }
        None
    }

    fn close(&self, position: &mut Position<'_>) -> Option<Proof> {
        let (goal, implied) = (position.goal, &position.implied);
        if let Some(proof) = self.library.close(goal, implied) {
            return Some(proof);
        }
        let hypotheses = self.conjectures.open_goals().map(Law::Goal);
        for law in hypotheses.chain((0..self.givens.len()).map(Law::Given)) {
            for rewrite in self.instances(law, goal, implied) {
                match self.closed_by(goal, rewrite.clone()) {
                    Some(proof) => return Some(proof),
                    None => position.rewrites.push(rewrite),
                }
            }
        }
        None
    }

    fn decide(&self, goal: &Goal) -> Option<Step> {
        let library = &self.library;
        let symbols = || goal.right.atoms.iter().map(|atom| library.symbol(atom));
        let is_about_cells =
            symbols().all(|symbol| matches!(symbol.template.kind(), Kind::Cell(..)));
        let has_call =
            symbols().any(|symbol| symbol.role == Role::Defined && !symbol.layers.is_empty());
        // The search has no place for a port variable that stands for a named port, so that is written in.
        let names_port = goal.left.atoms.iter().any(|it| library.names_port(it));
        if !names_port && (has_call || is_about_cells && !goal.right.atoms.is_empty()) {
            return None;
        }
        let entailment = Entailment::new(library.body(&goal.left), library.formula(&goal.right));
        let ask = || match names_port {
            true => super::with_ports_named(self.context, &entailment),
            false => self.context.by_procedures(&entailment),
        };
        match self.context.budget().at_most(PROCEDURE_STEPS, ask) {
            Ok(theorem) => Some(Step::Finish(Proof::Decided(theorem))),
            Err(Failure::Refuted(_)) => Some(Step::Refute),
            Err(_) => None,
        }
    }

    /// Splits on what folding lacked so far, and on what would let it close the goal.
    fn splits(&self, position: &mut Position<'_>) -> Vec<Move> {
        let (goal, implied, splits) = (position.goal, &position.implied, &mut position.splits);
        let cover = Cover::new(&self.library, &goal.left, Mode::Folding(&|_| true));
        cover.search(&goal.right, goal.width, Id::fixed, &mut |cover| {
            let is_whole = cover.is_whole();
            let mut needed = cover.needed().filter(|_| is_whole);
            let lacking = needed.find(|pair| !implied.differ(*pair, &self.library));
            splits.extend(lacking.map(ordered));
            is_whole
        });
        let pairs = sorted(std::mem::take(splits)).into_iter();
        pairs.map(Step::Split).map(Move::Take).collect()
    }

    /// The places of the right atoms, those with the fewest unknowns first.
    fn targets(&self, goal: &Goal) -> Vec<usize> {
        let mut places: Vec<usize> = (0..goal.right.atoms.len()).collect();
        places.order_by(|place| {
            let atom = &goal.right.atoms[*place];
            let unknowns = atom.arguments.iter().filter(|id| id.is_unknown());
            (!has_free_variable(atom), unknowns.count())
        });
        places
    }

    /// The unfolding of the left call at `place`.
    pub fn unfolding(&self, goal: &Goal, place: usize) -> Rewrite {
        let call = &goal.left.atoms[place];
        Rewrite {
            law: Law::Unfold(call.symbol),
            renaming: Renaming::onto(&call.arguments, goal.width),
            frame: goal.left.without(|other| other == place),
        }
    }

    /// The places of the calls on the left.
    pub fn left_calls(&self, goal: &Goal) -> impl Iterator<Item = usize> {
        (0..goal.left.atoms.len()).filter(|place| self.library.is_call(&goal.left.atoms[*place]))
    }

    /// The unfolding of a compound fact, or of a call with one possible case that does not recur.
    fn forced(&self, goal: &Goal) -> Option<Rewrite> {
        let mut places = self.left_calls(goal).take_while(|_| self.library.charge(0));
        places.find_map(|place| {
            let symbol = self.library.symbol(&goal.left.atoms[place]);
            let rewrite = self.unfolding(goal, place);
            let cases = symbol.cases.iter().zip(self.outcomes(goal, &rewrite));
            self.library.charge(symbol.cases.len() * goal.size());
            let mut possible =
                cases.filter(|(_, outcome)| !Implied::by(outcome).is_false(&self.library));
            let recurs =
                |case: &IdHeap| symbol.is_recursive && self.library.calls(case).next().is_some();
            let is_forced = symbol.layers.is_empty() && !symbol.is_recursive
                || possible.next().is_none_or(|(case, _)| !recurs(case))
                    && possible.next().is_none();
            is_forced.then_some(rewrite)
        })
    }

    fn unfoldings(&self, goal: &Goal, is_facing: bool) -> Vec<Move> {
        let handles = |atom: &Atom| -> Vec<(Id, usize, usize)> {
            let handles = self.library.symbol(atom).handles.iter();
            let held = handles.map(|at| (atom.arguments[at.argument], at.space, at.position));
            held.filter(|handle| handle.0.is_free()).collect()
        };
        let wanted: Vec<_> = goal.right.atoms.iter().flat_map(handles).collect();
        let score = |place: usize| -> usize {
            self.library.charge(1 + wanted.len() / 8);
            let shared = handles(&goal.left.atoms[place])
                .into_iter()
                .filter(|at| wanted.contains(at));
            // An address says more than a link.
            shared
                .map(|(_, _, position)| if position == 0 { 3 } else { 1 })
                .sum()
        };
        let mut ranked: Vec<_> = self
            .left_calls(goal)
            .take_while(|_| self.library.charge(0))
            .map(|place| (Reverse(score(place)), place))
            .collect();
        ranked.retain(|(score, _)| (score.0 > 0) == is_facing);
        ranked.sort_unstable();
        let step = |(_, place)| match self.library.symbol(&goal.left.atoms[place]).is_recursive {
            true => Step::Grow(self.unfolding(goal, place)),
            false => Step::Shrink(self.unfolding(goal, place)),
        };
        let paid = ranked
            .into_iter()
            .take_while(|_| self.library.charge(goal.size() / 4));
        paid.map(step).map(Move::Take).collect()
    }
}

fn has_free_variable(atom: &Atom) -> bool {
    atom.arguments.iter().any(|id| id.is_free())
}
