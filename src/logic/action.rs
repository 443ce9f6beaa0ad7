//! The actions of programs, and the guards of conditionals and loops.

use std::hash::{Hash, Hasher};

use super::{
    Formula, Layer, Layers, Name, Paths, Proc, Program, Sort, Substitution, Term, Var, VarSet,
};

/// One of a node's links. The name is for printing only.
#[derive(Clone, Debug, Eq)]
pub struct Link {
    /// Its position, from 0.
    pub index: usize,
    /// Its declared name, if the program used that.
    pub name: Option<Name>,
}

impl PartialEq for Link {
    fn eq(&self, other: &Link) -> bool {
        self.index == other.index
    }
}

impl Hash for Link {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.index.hash(hasher);
    }
}

/// One action.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Action {
    /// `skip`
    Skip,
    /// `n := new`
    New(Var),
    /// `free(n)`
    Free(Term),
    /// `n.link := t`
    Store(Term, Link, Term),
    /// `n := m.link`
    Load(Var, Term, Link),
    /// `x := t`, of any sort.
    Assign(Var, Term),
    /// `deploy(i, t)`
    Deploy(Var, Term),
    /// `evacuate(n, t)`
    Evacuate(Term, Term),
    /// `i := spawn(f, g)`
    Spawn(Var, Vec<Name>),
    /// `retire(i)`
    Retire(Var),
    /// `connect(p, q)`
    Connect(Vec<Term>),
    /// `disconnect(p, q)`
    Disconnect(Vec<Term>),
    /// `j := partner(p, f)`
    Partner(Var, Term, Name),
    /// `choose x, y where C`, or with no variable `assume C`.
    Choose(Vec<Var>, Formula),
    /// `u, v := p(s, t)`
    Call(Vec<Var>, Proc, Vec<Term>),
    /// `break`. Outside every loop it is a `return`.
    Break,
    /// `return`. Outside every procedure it ends the program.
    Return,
    /// An atomic action in which some variables stand for paths.
    Reading(Paths, Box<Action>),
    /// `if C then S else T end`; a missing branch is the empty program.
    If(Guard, Program, Program),
    /// `while C invariant {F} preserves {G} do S end`
    While(Guard, Annotation, Program),
}

/// What the text says of the head of a loop. It guides proofs, and has no effect on runs.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Annotation {
    /// `invariant {F}`: what holds of the part that the program owns.
    pub invariant: Option<Formula>,
    /// `preserves {G}`: what holds of the whole system, in place of the rules.
    pub system: Option<Formula>,
}

impl Annotation {
    /// Those of the two that it has.
    pub fn formulas(&self) -> impl Iterator<Item = &Formula> {
        self.invariant.iter().chain(&self.system)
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
    /// A formula that reads neither layer.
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
            Guard::Test(test) => Action::Choose(Vec::new(), test.signed(passes)).into(),
            Guard::Reading(paths, test) => {
                let assumption = Action::Choose(Vec::new(), test.signed(passes));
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
            _ => (pre.clone(), self.assumed(passes).then(rest)),
        }
    }

    fn substituted(&self, change: &Substitution) -> Guard {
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

impl Action {
    /// Whether it is neither a conditional nor a loop.
    pub fn is_atomic(&self) -> bool {
        !matches!(self, Action::If(..) | Action::While(..))
    }

    /// The action without the paths that it reads first. Its terms may be their variables.
    pub fn bare(&self) -> &Action {
        match self {
            Action::Reading(_, inner) => inner,
            _ => self,
        }
    }

    /// The variables that an atomic action assigns.
    pub fn targets(&self) -> &[Var] {
        match self.bare() {
            Action::New(var)
            | Action::Load(var, ..)
            | Action::Assign(var, _)
            | Action::Spawn(var, _)
            | Action::Partner(var, ..) => std::slice::from_ref(var),
            Action::Choose(vars, _) | Action::Call(vars, ..) => vars,
            _ => &[],
        }
    }

    /// The node that has to be in the map, or else an atomic action without paths faults.
    pub fn accessed(&self) -> Option<&Term> {
        match self {
            Action::Free(node) | Action::Store(node, ..) | Action::Load(_, node, _) => Some(node),
            _ => None,
        }
    }

    /// The port functions that it names without applying them.
    pub fn functions(&self) -> &[Name] {
        match self.bare() {
            Action::Spawn(_, functions) => functions,
            Action::Partner(_, _, function) => std::slice::from_ref(function),
            _ => &[],
        }
    }

    /// The procedure that it calls.
    pub fn callee(&self) -> Option<&Proc> {
        match self.bare() {
            Action::Call(_, callee, _) => Some(callee),
            _ => None,
        }
    }

    /// Whether an atomic action may read or change the architecture.
    pub fn is_wiring(&self) -> bool {
        self.uses().has(Layer::Architecture)
    }

    /// The layers that the action itself, or its guard, may read or change.
    pub fn uses(&self) -> Layers {
        match self {
            Action::Load(..)
            | Action::If(Guard::Reading(..), ..)
            | Action::While(Guard::Reading(..), ..) => Layers::MAP,
            Action::Partner(..) => Layers::ARCHITECTURE,
            Action::Call(_, callee, _) => callee.uses(),
            Action::Reading(_, inner) => Layers::MAP | inner.uses(),
            _ => self.changes(),
        }
    }

    /// The layers that an atomic action may change.
    pub fn changes(&self) -> Layers {
        match self.bare() {
            Action::New(_) | Action::Free(_) | Action::Store(..) => Layers::MAP,
            Action::Spawn(..) | Action::Retire(_) | Action::Connect(_) | Action::Disconnect(_) => {
                Layers::ARCHITECTURE
            }
            Action::Call(_, callee, _) => callee.changes(),
            _ => Layers::NONE,
        }
    }

    /// The invariant of a loop that has one.
    pub fn invariant(&self) -> Option<&Formula> {
        match self {
            Action::While(_, annotation, _) => annotation.invariant.as_ref(),
            _ => None,
        }
    }

    /// The condition that it tests or assumes, in which variables may stand for paths.
    pub fn condition(&self) -> Option<&Formula> {
        match self.bare() {
            Action::Choose(_, test) => Some(test),
            Action::If(guard, ..) | Action::While(guard, ..) => match guard {
                Guard::Test(test) | Guard::Reading(_, test) => Some(test),
                Guard::Free => None,
            },
            _ => None,
        }
    }

    /// Calls `visit` on each term of the action itself, and on the free ones of its guard and invariant.
    pub fn each_term(&self, visit: &mut dyn FnMut(&Term)) {
        if !matches!(self, Action::Reading(..)) {
            self.targets().iter().for_each(|var| visit(&var.term()));
        }
        self.accessed().into_iter().for_each(&mut *visit);
        match self {
            Action::Store(_, _, value) | Action::Assign(_, value) => visit(value),
            Action::Partner(_, port, _) => visit(port),
            Action::Deploy(component, node) => {
                [&component.term(), node].into_iter().for_each(visit)
            }
            Action::Evacuate(from, to) => [from, to].into_iter().for_each(visit),
            Action::Retire(component) => visit(&component.term()),
            Action::Connect(terms) | Action::Disconnect(terms) | Action::Call(_, _, terms) => {
                terms.iter().for_each(visit)
            }
            Action::Choose(_, test) => test.each_free_term(visit),
            Action::Reading(paths, inner) => {
                inner.each_term(&mut |term| visit(paths.root_of(term)))
            }
            Action::If(guard, ..) | Action::While(guard, ..) => {
                let test = guard.assumed(true);
                test.actions().iter().for_each(|test| test.each_term(visit));
                if let Action::While(_, annotation, _) = self {
                    annotation
                        .formulas()
                        .for_each(|it| it.each_free_term(visit));
                }
            }
            Action::Skip
            | Action::Break
            | Action::Return
            | Action::New(_)
            | Action::Free(_)
            | Action::Load(..)
            | Action::Spawn(..) => {}
        }
    }

    /// The variables of [`Action::each_term`].
    pub fn vars(&self) -> VarSet {
        let mut vars = VarSet::new();
        self.each_term(&mut |term| vars.extend(term.variable().cloned()));
        vars
    }

    /// Whether the logic, to which each atom on a state is true, would overlook some of its runs: such
    /// an atom is negated, or picks a branch, or spares a path its fault.
    pub fn relies_on_states(&self) -> bool {
        self.condition().is_some_and(|test| match self {
            Action::Choose(..) => !test.has_positive_states(),
            _ => test.reads_states(),
        })
    }

    /// Whether the action itself is well formed for nodes of this many links.
    pub(super) fn fits(&self, links: usize) -> bool {
        let is_node = |term: &Term| term.has_sort(Sort::Node);
        let is_component = |var: &Var| var.sort == Sort::Component;
        match self {
            _ if self.relies_on_states() => false,
            Action::Skip | Action::Break | Action::Return => true,
            Action::Call(targets, callee, arguments) => callee.accepts(targets, arguments, links),
            Action::New(var) => var.sort == Sort::Node,
            Action::Free(node) => is_node(node),
            Action::Store(node, link, value) => {
                is_node(node) && link.index < links && is_node(value)
            }
            Action::Load(var, node, link) => {
                var.sort == Sort::Node && is_node(node) && link.index < links
            }
            Action::Assign(var, value) => value.has_sort(var.sort),
            Action::Deploy(component, node) => is_component(component) && is_node(node),
            Action::Evacuate(from, to) => is_node(from) && is_node(to),
            Action::Spawn(var, functions) => {
                is_component(var) && !functions.is_empty() && are_distinct(functions)
            }
            Action::Retire(component) => is_component(component),
            Action::Connect(ports) | Action::Disconnect(ports) => {
                !ports.is_empty() && ports.iter().all(|port| port.has_sort(Sort::Port))
            }
            Action::Partner(var, port, _) => is_component(var) && port.has_sort(Sort::Port),
            Action::Choose(vars, test) => are_distinct(vars) && test.is_pure() && test.fits(links),
            Action::Reading(paths, inner) => paths.fit(inner, links) && inner.fits(links),
            Action::If(guard, ..) => guard.assumed(true).fits(links),
            Action::While(guard, annotation, _) => {
                guard.assumed(true).fits(links) && annotation.formulas().all(|it| it.fits(links))
            }
        }
    }

    /// The image under `change`, which has to send each assigned variable to a variable.
    pub fn substituted(&self, change: &Substitution) -> Action {
        let (var, term) = (|var| change.component(var), |term| change.term(term));
        match self {
            Action::Skip | Action::Break | Action::Return => self.clone(),
            Action::Call(targets, callee, arguments) => Action::Call(
                targets.iter().map(var).collect(),
                callee.clone(),
                arguments.iter().map(term).collect(),
            ),
            Action::New(target) => Action::New(var(target)),
            Action::Free(node) => Action::Free(term(node)),
            Action::Store(node, link, value) => {
                Action::Store(term(node), link.clone(), term(value))
            }
            Action::Load(target, node, link) => Action::Load(var(target), term(node), link.clone()),
            Action::Assign(target, value) => Action::Assign(var(target), term(value)),
            Action::Deploy(component, node) => Action::Deploy(var(component), term(node)),
            Action::Evacuate(from, to) => Action::Evacuate(term(from), term(to)),
            Action::Spawn(target, functions) => Action::Spawn(var(target), functions.clone()),
            Action::Retire(component) => Action::Retire(var(component)),
            Action::Connect(ports) => Action::Connect(ports.iter().map(term).collect()),
            Action::Disconnect(ports) => Action::Disconnect(ports.iter().map(term).collect()),
            Action::Partner(target, port, function) => {
                Action::Partner(var(target), term(port), function.clone())
            }
            Action::Choose(targets, test) => {
                Action::Choose(targets.iter().map(var).collect(), change.formula(test))
            }
            Action::Reading(paths, inner) => {
                let (paths, change) = paths.substituted(change, &inner.vars());
                Action::Reading(paths, Box::new(inner.substituted(&change)))
            }
            Action::If(guard, then, otherwise) => Action::If(
                guard.substituted(change),
                then.substituted(change),
                otherwise.substituted(change),
            ),
            Action::While(guard, Annotation { invariant, system }, body) => Action::While(
                guard.substituted(change),
                Annotation {
                    invariant: invariant.as_ref().map(|formula| change.formula(formula)),
                    system: system.as_ref().map(|formula| change.formula(formula)),
                },
                body.substituted(change),
            ),
        }
    }
}

pub(super) fn are_distinct<T: Ord>(items: impl IntoIterator<Item = T>) -> bool {
    let mut seen = std::collections::BTreeSet::new();
    items.into_iter().all(|item| seen.insert(item))
}
