//! Moves that work on the right side: unfold a call, give unknowns their values, and drop what
//! both sides then have.

use rustc_hash::FxHashMap;

use super::goal::Goal;
use super::heap::{Atom, Id, IdHeap, Pair, Renaming, ordered};
use super::implied::Implied;
use super::moves::{Move, Position};
use super::proof::Rewrite;
use super::solver::{ProofSearch, Step};

/// The equalities that make the arguments of two atoms agree, if unknowns can meet them.
fn agreement(wanted: &Atom, found: &Atom) -> Option<Vec<Pair>> {
    let pairs = wanted.arguments.iter().zip(&found.arguments);
    let different = pairs.filter(|(wanted, found)| wanted != found);
    let equality = |(wanted, found): (&Id, &Id)| wanted.is_unknown().then_some((*wanted, *found));
    different.map(equality).collect()
}

impl ProofSearch<'_> {
    /// The ways to make the right atom at `place`, or a unit of one of its cases, an atom on the left.
    pub fn reductions(&self, goal: &Goal, place: usize) -> Vec<Move> {
        let (atom, mut moves) = (&goal.right.atoms[place], Vec::new());
        let mut offer = |right: &IdHeap, equal: Vec<Pair>, width, kind: fn(Rewrite) -> Step| {
            self.library.charge(goal.size());
            let mut right = right.clone();
            right.equal.extend(equal);
            moves.push(Move::Aim(right, width, kind));
        };
        self.library.charge(goal.size());
        for other in goal
            .left
            .atoms
            .iter()
            .filter(|other| other.symbol == atom.symbol)
        {
            if let Some(equal) = agreement(atom, other).filter(|equal| !equal.is_empty()) {
                offer(&goal.right, equal, goal.width, Step::Shrink);
            }
        }
        let symbol = self.library.symbol(atom);
        let renaming = Renaming::onto(&atom.arguments, goal.width);
        let width = goal.width + symbol.width;
        for case in symbol.cases.iter().map(|case| renaming.heap(case)) {
            self.library.charge(goal.size());
            let recurs = symbol.is_recursive && self.library.calls(&case).next().is_some();
            let kind = if recurs { Step::Grow } else { Step::Shrink };
            let anchors = self.anchors(&case, goal, !symbol.is_recursive);
            let right = goal.right.without(|other| other == place).star(case);
            anchors
                .into_iter()
                .for_each(|equal| offer(&right, equal, width, kind));
        }
        moves
    }

    /// The ways to put a unit of `case` at the address of one on the left. A case with no unit, or
    /// one of a symbol that `is_finite` and so cannot be unfolded for ever, needs none.
    fn anchors(&self, case: &IdHeap, goal: &Goal, is_finite: bool) -> Vec<Vec<Pair>> {
        let addresses = self.library.addresses(case);
        let Some((space, wanted)) = addresses
            .min_by_key(|(_, id)| id.is_unknown())
            .filter(|_| !is_finite)
        else {
            return vec![Vec::new()];
        };
        let found = self.library.addresses(&goal.left);
        let fitting =
            found.filter(|found| found.0 == space && (wanted.is_unknown() || wanted == found.1));
        fitting.map(|(_, found)| vec![(wanted, found)]).collect()
    }

    /// Drops what both sides have, as far as the goal stays plausible.
    pub fn cancel(&mut self, position: &mut Position<'_>) -> Option<Step> {
        let goal = position.goal;
        let right = self.aligned(goal, goal.right.clone(), goal.width)?;
        if right == goal.right && self.common(goal, &right).is_empty() {
            return None;
        }
        self.aim(position, right, goal.width, Step::Shrink)
    }

    /// The step to the goal with this `right` side, less what both sides have. If that is nothing,
    /// the step is of the given `kind`.
    pub fn aim(
        &mut self,
        position: &mut Position<'_>,
        right: IdHeap,
        width: usize,
        kind: fn(Rewrite) -> Step,
    ) -> Option<Step> {
        let (goal, implied, splits) = (position.goal, &position.implied, &mut position.splits);
        let right = self.lightened(self.aligned(goal, right, width)?, width);
        let is_doubtful = |pair: &&Pair| {
            !pair.0.is_unknown() && !pair.1.is_unknown() && !implied.differ(**pair, &self.library)
        };
        if let Some(pair) = right
            .distinct
            .iter()
            .find(is_doubtful)
            .copied()
            .map(ordered)
            && !goal.right.distinct.contains(&pair)
        {
            splits.extend((pair.0 != pair.1).then_some(pair));
            return None;
        }
        let common = self.common(goal, &right);
        let mut dropping = |dropped: &[(usize, usize)]| {
            let mut on_left = vec![false; goal.left.atoms.len()];
            let mut on_right = vec![false; right.atoms.len()];
            for &(left, right) in dropped {
                (on_left[left], on_right[right]) = (true, true);
            }
            let lemma = Goal {
                left: goal.left.without(|place| on_left[place]),
                right: right.without(|place| on_right[place]),
                width,
            };
            let frame = IdHeap::of(goal.left.without(|place| !on_left[place]).atoms);
            self.cut(implied, lemma, frame, None)
        };
        if !common.is_empty()
            && let Some(rewrite) = dropping(&common)
        {
            return Some(Step::Shrink(rewrite));
        }
        // Some of it has to stay, as it shows that an address lies outside the rest.
        let (mut step, mut dropped) = (kind(dropping(&[])?), Vec::new());
        for pair in common {
            dropped.push(pair);
            match dropping(&dropped) {
                Some(rewrite) => step = Step::Shrink(rewrite),
                None => drop(dropped.pop()),
            }
        }
        Some(step)
    }

    /// `right` with the values that its unknowns need for its units to be those at the same
    /// addresses on the left, unless that takes a new equality between free variables.
    fn aligned(&self, goal: &Goal, mut right: IdHeap, width: usize) -> Option<IdHeap> {
        let addressed = |atom| Some((self.library.address(atom)?, atom));
        let units: FxHashMap<(usize, Id), &Atom> =
            goal.left.atoms.iter().filter_map(addressed).collect();
        while self.library.charge(goal.size()) {
            right.solve_equalities(width);
            right.sort_facts();
            if right
                .equal
                .iter()
                .any(|pair| !goal.right.equal.contains(pair))
            {
                return None;
            }
            for atom in &right.atoms {
                let other = self
                    .library
                    .address(atom)
                    .and_then(|address| units.get(&address));
                if let Some(other) = other.filter(|other| other.symbol == atom.symbol) {
                    right.equal.extend(agreement(atom, other)?);
                }
            }
            if right.equal.iter().all(|pair| !pair.0.is_unknown()) {
                return Some(right);
            }
        }
        None
    }

    /// `right` without the disequalities about unknowns that its own atoms imply. They would pile up
    /// with each unfolding, so that no goal ever came round again.
    fn lightened(&self, mut right: IdHeap, width: usize) -> IdHeap {
        let is_open = |pair: &Pair| pair.0.is_unknown() || pair.1.is_unknown();
        if right.distinct.iter().any(is_open) {
            let atoms = Goal {
                left: IdHeap::of(right.atoms.clone()).renamed(Id::known),
                right: IdHeap::default(),
                width,
            };
            let implied = Implied::by(&atoms);
            let is_implied =
                |pair: &Pair| implied.differ((pair.0.known(), pair.1.known()), &self.library);
            right
                .distinct
                .retain(|pair| !(is_open(pair) && is_implied(pair)));
        }
        right
    }

    /// The places on the left and in `right` of the resources that both have.
    fn common(&self, goal: &Goal, right: &IdHeap) -> Vec<(usize, usize)> {
        let atoms = goal.left.atoms.iter().zip(0..);
        let resources = atoms.filter(|(atom, _)| !self.library.is_pure(atom));
        let mut places: FxHashMap<&Atom, usize> = resources.collect();
        let wanted = right.atoms.iter().zip(0..);
        wanted
            .filter_map(|(atom, place)| Some((places.remove(atom)?, place)))
            .collect()
    }
}
