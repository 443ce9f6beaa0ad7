//! The actions of programs: atomic ones, and those that decide what runs next.

use std::convert::Infallible;

use super::effect::listed;
use super::{
    Atomic, Effect, Effects, Formula, Layer, Layers, Measure, Paths, Proc, Program, Substitution,
    Term, Var, VarSet, Wiring,
};
use crate::order::TreeSet;

/// One action.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Action {
    /// One that is described by its effects.
    Atomic(Atomic),
    /// `u, v := p(s, t)`
    Call(Vec<Var>, Proc, Vec<Term>),
    /// `break`. Outside every loop it is a `return`.
    Break,
    /// `return`. Outside every procedure it ends the program.
    Return,
    /// An atomic action or a call, in which some variables stand for paths.
    Reading(Paths, Box<Action>),
    /// `if C then S else T end`; a missing branch is the empty program.
    If(Guard, Program, Program),
    /// `while C invariant {F} preserves {G} decreases {M} do S end`
    While(Guard, Annotation, Program),
    /// `atomic S end`: the runs of S, each as one step.
    AtomicBlock(Program),
}

/// What the text says of the head of a loop. It guides proofs, and has no effect on runs.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Annotation {
    /// `invariant {F}`: what holds of the part that the program owns.
    pub invariant: Option<Formula>,
    /// `preserves {G}`: what holds of the whole system, in place of the rules.
    pub system: Option<Formula>,
    /// `decreases {M}, {N}`: what each turn brings down.
    pub measures: Vec<Measure>,
}

impl Annotation {
    /// Those of the two assertions that it has.
    pub fn formulas(&self) -> impl Iterator<Item = &Formula> {
        self.invariant.iter().chain(&self.system)
    }

    /// For each measure, the program that reads what it does.
    pub fn readings(&self) -> impl Iterator<Item = Program> {
        self.measures.iter().map(|it| it.subject.assumed(true))
    }

    /// The same, with this invariant.
    pub fn with_invariant(&self, invariant: Formula) -> Annotation {
        Annotation {
            invariant: Some(invariant),
            ..self.clone()
        }
    }
}

/// What decides between the branches of a conditional, or between another turn of a loop and its end.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Guard {
    /// A formula, which is evaluated on the whole state.
    Test(Formula),
    /// Such a formula, in which some variables stand for paths.
    Reading(Paths, Formula),
    /// `*`: either way may be taken.
    Free,
}

impl Guard {
    /// The program that lets just those runs go on in which the guard has the value `passes`.
    pub fn assumed(&self, passes: bool) -> Program {
        match self {
            Guard::Test(test) => Action::assume(test.signed(passes)).into(),
            Guard::Reading(paths, test) => {
                let assumption = Action::assume(test.signed(passes));
                Action::Reading(paths.clone(), Box::new(assumption)).into()
            }
            Guard::Free => Program::default(),
        }
    }

    /// Where the way `passes` starts from the state `pre`, and its program, which ends in `rest`.
    /// A plain test joins the state. One with paths may fault, so it stays an action.
    pub fn entering(&self, passes: bool, pre: &Formula, rest: &Program) -> (Formula, Program) {
        match self {
            Guard::Test(test) => (
                Formula::and([pre.clone(), test.signed(passes)]),
                rest.clone(),
            ),
            Guard::Reading(..) | Guard::Free => (pre.clone(), self.assumed(passes).then(rest)),
        }
    }

    /// The formula, in which variables may stand for paths.
    pub fn condition(&self) -> Option<&Formula> {
        match self {
            Guard::Test(test) | Guard::Reading(_, test) => Some(test),
            Guard::Free => None,
        }
    }

    pub(super) fn substituted(&self, change: &Substitution) -> Guard {
        match self {
            Guard::Test(test) => Guard::Test(change.formula(test)),
            Guard::Reading(paths, test) => {
                let (paths, inner) = paths.substituted(change, &test.free_vars());
                Guard::Reading(paths, inner.formula(test))
            }
            Guard::Free => Guard::Free,
        }
    }
}

impl From<Atomic> for Action {
    fn from(atomic: Atomic) -> Action {
        Action::Atomic(atomic)
    }
}

/// Its parts. What walks over programs is written with these, and so holds for each kind of action.
impl Action {
    /// `assume test`
    pub fn assume(test: Formula) -> Action {
        Atomic::Choose(Vec::new(), test).into()
    }

    /// `assert test`
    pub fn assert(test: Formula) -> Action {
        Atomic::Assert(test).into()
    }

    /// Whether it only goes on where a condition holds: it chooses nothing, and reads no path.
    pub fn is_assumption(&self) -> bool {
        matches!(self, Action::Atomic(Atomic::Choose(vars, _)) if vars.is_empty())
    }

    /// The action without the paths that it reads first. Its terms may be their variables.
    pub fn bare(&self) -> &Action {
        if let Action::Reading(_, inner) = self {
            inner
        } else {
            self
        }
    }

    /// The effects of the [bare](Action::bare) action. Only an atomic one has any.
    pub fn effects(&self) -> Effects<'_> {
        if let Action::Atomic(atomic) = self.bare() {
            atomic.effects()
        } else {
            listed([])
        }
    }

    /// The effect of an atomic action with no path, if it does nothing else but pick values first.
    pub fn sole_effect(&self) -> Option<Effect<'_>> {
        let effects = self.effects();
        let (last, earlier) = effects.split_last()?;
        let is_sole = earlier.iter().all(|it| matches!(it, Effect::Pick(_)));
        (is_sole && matches!(self, Action::Atomic(_))).then_some(*last)
    }

    /// The procedure that it calls.
    pub fn callee(&self) -> Option<&Proc> {
        if let Action::Call(_, callee, _) = self.bare() {
            Some(callee)
        } else {
            None
        }
    }

    /// The guard of a conditional or a loop.
    pub fn guard(&self) -> Option<&Guard> {
        match self {
            Action::If(guard, ..) | Action::While(guard, ..) => Some(guard),
            Action::Atomic(_)
            | Action::Call(..)
            | Action::Break
            | Action::Return
            | Action::Reading(..)
            | Action::AtomicBlock(_) => None,
        }
    }

    /// The annotation of a loop.
    pub fn annotation(&self) -> Option<&Annotation> {
        if let Action::While(_, annotation, _) = self {
            Some(annotation)
        } else {
            None
        }
    }

    /// The invariant of a loop that has one.
    pub fn invariant(&self) -> Option<&Formula> {
        self.annotation()?.invariant.as_ref()
    }

    /// The programs inside it, in the order of the text.
    #[inline]
    pub fn blocks(&self) -> impl Iterator<Item = &Program> {
        let blocks = match self {
            Action::If(_, then, otherwise) => [Some(then), Some(otherwise)],
            Action::While(_, _, body) | Action::AtomicBlock(body) => [Some(body), None],
            Action::Atomic(_)
            | Action::Call(..)
            | Action::Break
            | Action::Return
            | Action::Reading(..) => [None, None],
        };
        blocks.into_iter().flatten()
    }

    /// Whether there is no program inside it.
    pub fn is_simple(&self) -> bool {
        self.blocks().next().is_none()
    }

    /// Whether it is one step of a program that goes on after it.
    pub fn is_one_step(&self) -> bool {
        (matches!(self, Action::AtomicBlock(_)) || self.is_simple() && self.callee().is_none())
            && !self.exits().any()
    }

    /// The same action around the images of its [blocks](Action::blocks).
    pub fn try_map_blocks<E>(
        &self,
        image: &mut dyn FnMut(&Program) -> Result<Program, E>,
    ) -> Result<Action, E> {
        Ok(match self {
            Action::If(guard, then, otherwise) => {
                Action::If(guard.clone(), image(then)?, image(otherwise)?)
            }
            Action::While(guard, annotation, body) => {
                Action::While(guard.clone(), annotation.clone(), image(body)?)
            }
            Action::AtomicBlock(body) => Action::AtomicBlock(image(body)?),
            Action::Atomic(_)
            | Action::Call(..)
            | Action::Break
            | Action::Return
            | Action::Reading(..) => self.clone(),
        })
    }

    /// [`Action::try_map_blocks`] where nothing can fail.
    pub fn map_blocks(&self, image: &mut dyn FnMut(&Program) -> Program) -> Action {
        let Ok(action) = self.try_map_blocks(&mut |block| Ok::<_, Infallible>(image(block)));
        action
    }
}

/// What it reads, writes and needs itself, whatever its blocks do.
impl Action {
    /// The variables that it assigns.
    pub fn targets(&self) -> Vec<Var> {
        match self {
            Action::Atomic(atomic) => atomic
                .effects()
                .into_iter()
                .flat_map(Effect::targets)
                .cloned()
                .collect(),
            Action::Call(targets, ..) => targets.clone(),
            Action::Reading(_, inner) => inner.targets(),
            Action::Break
            | Action::Return
            | Action::If(..)
            | Action::While(..)
            | Action::AtomicBlock(_) => Vec::new(),
        }
    }

    /// The node whose cell is all that an atomic action with no path works on.
    pub fn accessed(&self) -> Option<&Term> {
        if let Effect::Cell(node, _) = self.sole_effect()? {
            Some(node)
        } else {
            None
        }
    }

    /// The ports that it names by their functions alone.
    pub fn implied_ports(&self) -> Vec<Term> {
        let mut ports = Vec::new();
        for (owner, functions) in self.effects().into_iter().filter_map(Effect::functions) {
            ports.extend(
                functions
                    .iter()
                    .map(|it| Term::PortOf(it.clone(), owner.clone())),
            );
        }
        ports
    }

    /// Whether it may work on some ports.
    pub fn is_wiring(&self) -> bool {
        self.uses().has(Layer::Architecture)
    }

    /// The layers of which it may read or change a part.
    pub fn uses(&self) -> Layers {
        match self {
            Action::Atomic(atomic) => atomic.effects().into_iter().map(Effect::uses).collect(),
            Action::Call(_, callee, _) => callee.uses(),
            Action::Break | Action::Return | Action::AtomicBlock(_) => Layers::NONE,
            Action::Reading(_, inner) => Layers::MAP | inner.uses(),
            Action::If(guard, ..) | Action::While(guard, ..) => match guard {
                Guard::Reading(..) => Layers::MAP,
                Guard::Test(_) | Guard::Free => Layers::NONE,
            },
        }
    }

    /// The layers that it *looks* at: those of which one of its conditions, or one inside its call, sees the whole.
    pub fn looks(&self) -> Layers {
        let own = self.conditions().map(Formula::reads);
        own.chain(self.callee().map(Proc::looks)).collect()
    }

    /// Those of them in which a frame can change what becomes of a run that does not fault. An interaction
    /// among the ports of a part is one of the whole too, so to assert that there is one is safe.
    pub fn senses(&self) -> Layers {
        fn persists(test: &Formula) -> bool {
            use super::Kind::{And, Exists, Or, Wired};
            let is_positive = matches!(test.kind(), And(_) | Or(_) | Exists(..));
            test.is_pure()
                || matches!(test.kind(), Wired(_))
                || is_positive && test.children().all(persists)
        }
        if matches!(self, Action::Atomic(Atomic::Assert(test)) if persists(test)) {
            Layers::NONE
        } else {
            self.callee()
                .map(Proc::senses)
                .into_iter()
                .chain(self.conditions().map(Formula::reads))
                .collect()
        }
    }

    /// The layers that it may change.
    pub fn changes(&self) -> Layers {
        match self {
            Action::Atomic(atomic) => atomic.effects().into_iter().map(Effect::changes).collect(),
            Action::Call(_, callee, _) => callee.changes(),
            Action::Reading(_, inner) => inner.changes(),
            Action::Break
            | Action::Return
            | Action::If(..)
            | Action::While(..)
            | Action::AtomicBlock(_) => Layers::NONE,
        }
    }

    /// Whether it has an effect that changes the deployment.
    pub fn moves(&self) -> bool {
        self.effects()
            .iter()
            .any(|it| matches!(it, Effect::Move(..)))
    }

    /// Whether it has an effect that looks for values, of which there may be none.
    pub fn may_block(&self) -> bool {
        let asks =
            |it: &Effect<'_>| matches!(it, Effect::Assume(_) | Effect::Wire(Wiring::Follow(..)));
        self.effects().iter().any(asks)
    }

    /// The conditions that it tests, assumes or asserts, in which variables may stand for paths.
    pub fn conditions(&self) -> impl Iterator<Item = &Formula> {
        let assumed = self.effects().into_iter().filter_map(Effect::condition);
        assumed.chain(self.guard().and_then(Guard::condition))
    }

    /// Calls `visit` on each term that it reads before it assigns that term's variable. A loop reads
    /// the free terms of its annotation too.
    pub fn each_input(&self, visit: &mut dyn FnMut(&Term)) {
        let is_among =
            |term: &Term, vars: &[Var]| term.variable().is_some_and(|it| vars.contains(it));
        match self {
            Action::Atomic(atomic) => {
                let effects = atomic.effects();
                for (place, effect) in effects.iter().enumerate() {
                    effect.each_input(&mut |term| {
                        if !effects[..place].iter().any(|it| is_among(term, it.targets())) {
                            visit(term);
                        }
                    });
                }
            }
            Action::Call(_, _, arguments) => arguments.iter().for_each(visit),
            Action::Break | Action::Return | Action::AtomicBlock(_) => {}
            // The paths of a choice are read after it.
            Action::Reading(paths, inner) => inner.each_input(&mut |term| {
                let root = paths.root_of(term);
                if !matches!(&**inner, Action::Atomic(Atomic::Choose(vars, _)) if is_among(root, vars)) {
                    visit(root);
                }
            }),
            Action::If(guard, ..) | Action::While(guard, ..) => {
                let measured = self.annotation().into_iter().flat_map(Annotation::readings);
                for read in measured.chain([guard.assumed(true)]) {
                    read.iter().for_each(|test| test.each_input(visit));
                }
                let annotated = self.annotation().into_iter().flat_map(Annotation::formulas);
                annotated.for_each(|it| it.each_free_term(visit));
            }
        }
    }

    /// Calls `visit` on each of its terms, perhaps more than once: those that it assigns, and those that it reads.
    pub fn each_term(&self, visit: &mut dyn FnMut(&Term)) {
        match self {
            Action::Atomic(atomic) => atomic.effects().into_iter().for_each(|effect| {
                effect.targets().iter().for_each(|var| visit(&var.term()));
                effect.each_input(visit);
            }),
            Action::Reading(paths, inner) => {
                inner.each_term(&mut |term| visit(paths.root_of(term)))
            }
            Action::Call(..)
            | Action::Break
            | Action::Return
            | Action::If(..)
            | Action::While(..)
            | Action::AtomicBlock(_) => {
                self.targets().iter().for_each(|var| visit(&var.term()));
                self.each_input(visit);
            }
        }
    }

    /// The variables of [`Action::each_term`].
    pub fn vars(&self) -> VarSet {
        let mut vars = VarSet::new();
        self.each_term(&mut |term| vars.extend(term.variable().cloned()));
        vars
    }

    /// Whether it is well formed for nodes of this many links.
    pub(super) fn fits(&self, links: usize) -> bool {
        match self {
            Action::Atomic(atomic) => atomic.effects().into_iter().all(|it| it.fits(links)),
            Action::Call(targets, callee, arguments) => callee.accepts(targets, arguments, links),
            Action::Break | Action::Return | Action::AtomicBlock(_) => true,
            Action::Reading(paths, inner) => paths.fit(inner, links) && inner.fits(links),
            Action::If(guard, ..) => guard.assumed(true).fits(links),
            Action::While(guard, annotation, _) => {
                guard.assumed(true).fits(links)
                    && annotation.formulas().all(|it| it.fits(links))
                    && annotation.readings().all(|it| it.fits(links))
            }
        }
    }

    /// The image under `change`, which has to send each assigned variable to a variable.
    pub fn substituted(&self, change: &Substitution) -> Action {
        match self {
            Action::Atomic(atomic) => atomic.substituted(change).into(),
            Action::Break | Action::Return => self.clone(),
            Action::AtomicBlock(body) => Action::AtomicBlock(body.substituted(change)),
            Action::Call(targets, callee, arguments) => Action::Call(
                targets.iter().map(|var| change.component(var)).collect(),
                callee.clone(),
                arguments.iter().map(|term| change.term(term)).collect(),
            ),
            Action::Reading(paths, inner) => {
                let (paths, change) = paths.substituted(change, &inner.vars());
                Action::Reading(paths, Box::new(inner.substituted(&change)))
            }
            Action::If(guard, then, otherwise) => Action::If(
                guard.substituted(change),
                then.substituted(change),
                otherwise.substituted(change),
            ),
            Action::While(
                guard,
                Annotation {
                    invariant,
                    system,
                    measures,
                },
                body,
            ) => Action::While(
                guard.substituted(change),
                Annotation {
                    invariant: invariant.as_ref().map(|formula| change.formula(formula)),
                    system: system.as_ref().map(|formula| change.formula(formula)),
                    measures: measures.iter().map(|it| it.substituted(change)).collect(),
                },
                body.substituted(change),
            ),
        }
    }
}

pub(super) fn are_distinct<T: Ord>(items: impl IntoIterator<Item = T>) -> bool {
    let mut seen = TreeSet::new();
    items.into_iter().all(|item| seen.insert(item))
}
