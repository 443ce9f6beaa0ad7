//! Programs, which hold their actions so that cutting and joining long ones copies nothing.

use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use im::OrdMap;

use super::{Action, Annotation, Layers, Substitution, Var, VarSet};
use crate::order::{OrderBy, TreeMap};

/// The number of actions from which looking variables up beats passing over the actions, and
/// joining by reference beats copying.
const LONG_PROGRAM: usize = 64;

/// A sequence of actions. Its parts share their storage, so stepping through it copies nothing.
#[derive(Clone)]
pub struct Program {
    storage: Arc<Storage>,
    range: Range<usize>,
}

/// Actions, and what spares each step of a long proof a pass over all that remain.
#[derive(Default)]
struct Storage {
    /// For a joint, this is filled only when someone asks for a slice.
    actions: OnceLock<Vec<Action>>,
    joint: Option<Joint>,
    /// The positions of the actions in which each variable occurs.
    occurrences: OnceLock<TreeMap<Var, Vec<usize>>>,
    /// A number of links that all the actions fit.
    fitting_links: OnceLock<usize>,
    /// Whether some action is or has a `break` or a `return`.
    has_jump: OnceLock<bool>,
}

/// One program after another, as each use of the sequence rule makes it.
struct Joint {
    halves: [Program; 2],
    vars: OrdMap<Var, ()>,
}

impl Drop for Storage {
    /// Takes joints apart in a loop, as a long chain of them would overflow the stack.
    fn drop(&mut self) {
        let mut joints = Vec::from_iter(self.joint.take());
        while let Some(Joint { halves, .. }) = joints.pop() {
            let last_uses = halves.map(|half| Arc::into_inner(half.storage));
            joints.extend(last_uses.into_iter().filter_map(|last| last?.joint.take()));
        }
    }
}

impl Eq for Program {}

impl PartialEq for Program {
    fn eq(&self, other: &Program) -> bool {
        let (mut one, mut two) = (self, other);
        // Two branches that go on alike share their second half.
        while let (Some([a, b]), Some([c, d])) = (one.halves(), two.halves())
            && b.is(d)
        {
            (one, two) = (a, c);
        }
        one.is(two) || one.range.len() == two.range.len() && one.iter().eq(two.iter())
    }
}

impl Hash for Program {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.iter().for_each(|action| action.hash(hasher));
    }
}

impl FromIterator<Action> for Program {
    fn from_iter<I: IntoIterator<Item = Action>>(actions: I) -> Program {
        let (actions, mut storage) = (Vec::from_iter(actions), Storage::default());
        let range = 0..actions.len();
        storage.actions = actions.into();
        Program {
            storage: Arc::new(storage),
            range,
        }
    }
}

impl Program {
    /// Its actions in order.
    pub fn actions(&self) -> &[Action] {
        let all = self.storage.actions.get_or_init(|| {
            let halves = self.storage.joint.iter().flat_map(|joint| &joint.halves);
            halves.flat_map(Program::iter).cloned().collect()
        });
        &all[self.range.clone()]
    }

    /// Its actions in order, wherever they are stored.
    pub(super) fn iter(&self) -> impl Iterator<Item = &Action> {
        let (mut next, mut later) = (Some(self), Vec::new());
        let pieces = std::iter::from_fn(move || {
            let mut piece = next.take().or_else(|| later.pop())?;
            while let Some([first, second]) = piece.halves() {
                later.push(second);
                piece = first;
            }
            Some(piece.actions())
        });
        pieces.flatten()
    }

    /// Whether the two are the same part of the same storage.
    fn is(&self, other: &Program) -> bool {
        Arc::ptr_eq(&self.storage, &other.storage) && self.range == other.range
    }

    fn stored_length(&self) -> usize {
        match &self.storage.joint {
            Some(joint) => joint.halves.iter().map(|half| half.range.len()).sum(),
            None => self.storage.actions.get().map_or(0, Vec::len),
        }
    }

    /// The joint that it is the whole of.
    fn joint(&self) -> Option<&Joint> {
        let is_whole = |_: &&Joint| self.range.len() == self.stored_length();
        self.storage.joint.as_ref().filter(is_whole)
    }

    fn halves(&self) -> Option<&[Program; 2]> {
        self.joint().map(|joint| &joint.halves)
    }

    /// The first `count` actions, or all if there are fewer, and the others.
    pub fn split_at(&self, count: usize) -> (Program, Program) {
        let middle = self.range.start + count.min(self.range.len());
        (
            self.part(self.range.start..middle),
            self.part(middle..self.range.end),
        )
    }

    fn part(&self, range: Range<usize>) -> Program {
        Program {
            storage: self.storage.clone(),
            range,
        }
    }

    /// This program, then `next`.
    pub fn then(&self, next: &Program) -> Program {
        if let Some(start) = next.range.start.checked_sub(self.range.len())
            && next.part(start..next.range.start) == *self
        {
            return next.part(start..next.range.end);
        }
        let length = self.range.len() + next.range.len();
        if next.range.is_empty() {
            return self.clone();
        } else if length < LONG_PROGRAM {
            return self.iter().chain(next.iter()).cloned().collect();
        }
        let mut by_length = [self, next];
        by_length.order_by(|half| half.range.len());
        let [shorter, longer] = by_length;
        let inherited = longer.joint().map(|joint| joint.vars.clone());
        let unread = inherited.is_none().then_some(longer);
        let mut vars = inherited.unwrap_or_default();
        for half in unread.into_iter().chain([shorter]) {
            half.each_var(&mut |var| {
                // An insertion copies shared nodes even if it changes nothing.
                if !vars.contains_key(var) {
                    vars.insert(var.clone(), ());
                }
            });
        }
        let mut storage = Storage::default();
        if let Some(&links) = longer.storage.fitting_links.get()
            && shorter.fits(links)
        {
            storage.fitting_links = links.into();
        }
        storage.has_jump = (self.has_jump() || next.has_jump()).into();
        let halves = [self.clone(), next.clone()];
        storage.joint = Some(Joint { halves, vars });
        Program {
            storage: Arc::new(storage),
            range: 0..length,
        }
    }

    /// Calls `visit` at least once on each variable, those of invariants included.
    pub fn each_var(&self, visit: &mut dyn FnMut(&Var)) {
        if let Some(joint) = self.joint() {
            return joint.vars.keys().for_each(visit);
        }
        if self.range.start == 0 || self.range.len() < LONG_PROGRAM {
            return self.each_action(&mut |action| {
                action.each_term(&mut |term| term.variable().into_iter().for_each(&mut *visit))
            });
        }
        let occurrences = self.storage.occurrences.get_or_init(|| {
            let mut occurrences: TreeMap<Var, Vec<usize>> = TreeMap::new();
            for position in 0..self.stored_length() {
                self.part(position..position + 1).each_var(&mut |var| {
                    occurrences.entry(var.clone()).or_default().push(position)
                });
            }
            occurrences
        });
        for (var, positions) in occurrences {
            let next =
                positions.get(positions.partition_point(|position| *position < self.range.start));
            if next.is_some_and(|position| self.range.contains(position)) {
                visit(var);
            }
        }
    }

    /// Whether it has a `break` or a `return` anywhere.
    pub fn has_jump(&self) -> bool {
        let is_jump = |action: &Action| matches!(action, Action::Break | Action::Return);
        let whole = || self.part(0..self.stored_length()).contains(is_jump);
        *self.storage.has_jump.get_or_init(whole) && self.contains(is_jump)
    }

    /// Whether it is well sorted for nodes of this many links.
    pub fn fits(&self, links: usize) -> bool {
        if self.storage.fitting_links.get() == Some(&links) {
            return true;
        }
        let fits = !self.contains(|action| !action.fits(links));
        if fits && self.range.len() == self.stored_length() {
            self.storage.fitting_links.get_or_init(|| links);
        }
        fits
    }
}

impl<A: Into<Action>> From<A> for Program {
    fn from(action: A) -> Program {
        [action.into()].into_iter().collect()
    }
}

impl Default for Program {
    fn default() -> Program {
        [].into_iter().collect()
    }
}

impl Program {
    /// Calls `visit` on each action, also inside branches and loops.
    pub fn each_action<'a>(&'a self, visit: &mut dyn FnMut(&'a Action)) {
        for action in self.iter() {
            visit(action);
            action.blocks().for_each(|block| block.each_action(visit));
        }
    }

    /// Whether `test` holds of some action, also inside branches and loops.
    pub fn contains(&self, test: impl Fn(&Action) -> bool) -> bool {
        let mut found = false;
        self.each_action(&mut |action| found = found || test(action));
        found
    }

    /// The variables that it may assign.
    pub fn modified(&self) -> VarSet {
        let mut vars = VarSet::new();
        self.each_action(&mut |action| vars.extend(action.targets()));
        vars
    }

    /// The layers that it may change.
    pub fn changes(&self) -> Layers {
        let mut layers = Layers::NONE;
        self.each_action(&mut |action| layers = layers | action.changes());
        layers
    }

    /// The layers that it [looks](Action::looks) at.
    pub fn looks(&self) -> Layers {
        let mut layers = Layers::NONE;
        self.each_action(&mut |action| layers = layers | action.looks());
        layers
    }

    /// The layers that it [senses](Action::senses).
    pub fn senses(&self) -> Layers {
        let mut layers = Layers::NONE;
        self.each_action(&mut |action| layers = layers | action.senses());
        layers
    }

    /// This program with the annotation of each loop changed, in the order of the text.
    pub fn reannotated(&self, change: &mut dyn FnMut(&Annotation) -> Annotation) -> Program {
        let image = |action: &Action| {
            if let Action::While(guard, annotation, body) = action {
                Action::While(guard.clone(), change(annotation), body.reannotated(change))
            } else {
                action.map_blocks(&mut |block| block.reannotated(change))
            }
        };
        self.iter().map(image).collect()
    }

    /// Whether it has a loop, at any depth.
    pub fn has_loop(&self) -> bool {
        self.contains(|action| matches!(action, Action::While(..)))
    }

    /// This program with no annotation on any loop.
    pub fn unannotated(&self) -> Program {
        self.reannotated(&mut |_| Annotation::default())
    }

    /// The image under `change`, which has to send each assigned variable to a variable.
    pub fn substituted(&self, change: &Substitution) -> Program {
        let image = |action: &Action| action.substituted(change);
        self.iter().map(image).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::Program;
    use crate::logic::{Action, Atomic, Link, Sort, Term, Var, VarSet};

    fn vars(program: &Program) -> VarSet {
        let mut vars = VarSet::new();
        program.each_var(&mut |var| vars.extend([var.clone()]));
        vars
    }

    #[test]
    fn cut_and_joined_programs_are_the_lists_of_their_actions() {
        for seed in 0..20 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let mut pool: Vec<(Program, Vec<Action>)> = Vec::new();
            for length in [0, 1, 1, 30, 40, 70] {
                let action = |_| {
                    let node = Var::new(format!("x{}", rng.u8(..)), Sort::Node).term();
                    let index = usize::from(rng.u8(..) == 0);
                    Atomic::Store(node, Link { index, name: None }, Term::Nil).into()
                };
                let actions: Vec<Action> = (0..length).map(action).collect();
                pool.push((actions.iter().cloned().collect(), actions));
            }
            for _ in 0..30 {
                let [(one, first), (two, second)] =
                    [(); 2].map(|()| pool[rng.usize(..pool.len())].clone());
                let (mut made, mut actions) = (one.then(&two), [first, second].concat());
                if rng.u8(..4) == 0 {
                    let count = rng.usize(..=actions.len());
                    (made, actions) = (made.split_at(count).1, actions.split_off(count));
                }
                let plain: Program = actions.iter().cloned().collect();
                assert!(made == plain && made.fits(1) == plain.fits(1));
                assert_eq!(vars(&made), vars(&plain));
                for (other, listed) in &pool {
                    assert_eq!(made == *other, actions == *listed);
                }
                pool.push((made, actions));
            }
            assert!(pool.iter().all(|(made, actions)| made.actions() == actions));
        }
    }

    #[test]
    fn a_long_chain_of_joints_is_built_read_and_dropped() {
        let skip = Program::from(Atomic::Skip);
        let chain = (0..100_000).fold(Program::default(), |rest, _| skip.then(&rest));
        assert_eq!(chain.actions().len(), 100_000);
    }
}
