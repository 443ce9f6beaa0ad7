//! Reconfiguration programs.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::{Formula, Kind, Name, Sort, Substitution, Term, Var, VarSet};

/// The number of actions from which looking variables up beats passing over the actions.
const LONG_PROGRAM: usize = 64;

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

/// One action. None changes the architecture, and none reads the deployment.
#[derive(Clone, Debug, PartialEq, Eq)]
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
    /// `if C then S else T end`; a missing branch is the empty program.
    If(Formula, Program, Program),
    /// `while C invariant {F} do S end`; the invariant guides proofs and has no effect on runs.
    While(Formula, Formula, Program),
}

impl Action {
    /// Whether it is neither a conditional nor a loop.
    pub fn is_atomic(&self) -> bool {
        !matches!(self, Action::If(..) | Action::While(..))
    }

    /// The variable that an atomic action assigns.
    pub fn target(&self) -> Option<&Var> {
        match self {
            Action::New(var) | Action::Load(var, ..) | Action::Assign(var, _) => Some(var),
            _ => None,
        }
    }

    /// The node that has to be in the map, or else an atomic action faults.
    pub fn accessed(&self) -> Option<&Term> {
        match self {
            Action::Free(node) | Action::Store(node, ..) | Action::Load(_, node, _) => Some(node),
            _ => None,
        }
    }

    /// Calls `visit` on each term of the action itself, and on the free ones of its guard and invariant.
    pub fn each_term(&self, visit: &mut dyn FnMut(&Term)) {
        self.target().into_iter().for_each(|var| visit(&var.term()));
        self.accessed().into_iter().for_each(&mut *visit);
        match self {
            Action::Store(_, _, value) | Action::Assign(_, value) => visit(value),
            Action::Deploy(component, node) => {
                [&component.term(), node].into_iter().for_each(visit)
            }
            Action::If(guard, ..) => guard.each_free_term(visit),
            Action::While(guard, invariant, _) => [guard, invariant]
                .into_iter()
                .for_each(|part| part.each_free_term(visit)),
            _ => {}
        }
    }

    fn fits(&self, links: usize) -> bool {
        let is_node = |term: &Term| term.has_sort(Sort::Node);
        let is_guard = |guard: &Formula| {
            let allowed = |kind: &Kind| {
                matches!(
                    kind,
                    Kind::True
                        | Kind::False
                        | Kind::Equal(..)
                        | Kind::Not(_)
                        | Kind::And(_)
                        | Kind::Or(_)
                        | Kind::Implies(..)
                )
            };
            guard.fits(links) && !guard.contains(&mut |part| !allowed(part.kind()))
        };
        match self {
            Action::Skip => true,
            Action::New(var) => var.sort == Sort::Node,
            Action::Free(node) => is_node(node),
            Action::Store(node, link, value) => {
                is_node(node) && link.index < links && is_node(value)
            }
            Action::Load(var, node, link) => {
                var.sort == Sort::Node && is_node(node) && link.index < links
            }
            Action::Assign(var, value) => value.has_sort(var.sort),
            Action::Deploy(component, node) => component.sort == Sort::Component && is_node(node),
            Action::If(guard, ..) => is_guard(guard),
            Action::While(guard, invariant, _) => is_guard(guard) && invariant.fits(links),
        }
    }
}

/// A sequence of actions. Its parts share their storage, so stepping through it copies nothing.
#[derive(Clone)]
pub struct Program {
    storage: Arc<Storage>,
    range: Range<usize>,
}

/// Actions, and what spares each step of a long proof a pass over all that remain.
struct Storage {
    actions: Vec<Action>,
    /// The positions of the actions in which each variable occurs.
    occurrences: OnceLock<BTreeMap<Var, Vec<usize>>>,
    /// A number of links that all the actions fit.
    fitting_links: OnceLock<usize>,
}

impl Eq for Program {}

impl PartialEq for Program {
    fn eq(&self, other: &Program) -> bool {
        std::ptr::eq(self.actions(), other.actions()) || self.actions() == other.actions()
    }
}

impl FromIterator<Action> for Program {
    fn from_iter<I: IntoIterator<Item = Action>>(actions: I) -> Program {
        let storage = Storage {
            actions: actions.into_iter().collect(),
            occurrences: OnceLock::new(),
            fitting_links: OnceLock::new(),
        };
        Program {
            range: 0..storage.actions.len(),
            storage: Arc::new(storage),
        }
    }
}

impl From<Action> for Program {
    fn from(action: Action) -> Program {
        [action].into_iter().collect()
    }
}

impl Default for Program {
    fn default() -> Program {
        [].into_iter().collect()
    }
}

impl Program {
    /// Its actions in order.
    pub fn actions(&self) -> &[Action] {
        &self.storage.actions[self.range.clone()]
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
        self.actions()
            .iter()
            .chain(next.actions())
            .cloned()
            .collect()
    }

    /// Calls `visit` on each action, also inside branches and loops.
    pub fn each_action<'a>(&'a self, visit: &mut dyn FnMut(&'a Action)) {
        for action in self.actions() {
            visit(action);
            match action {
                Action::If(_, then, otherwise) => [then, otherwise]
                    .into_iter()
                    .for_each(|branch| branch.each_action(visit)),
                Action::While(_, _, body) => body.each_action(visit),
                _ => {}
            }
        }
    }

    /// Whether `test` holds of some action, also inside branches and loops.
    pub fn contains(&self, test: impl Fn(&Action) -> bool) -> bool {
        let mut found = false;
        self.each_action(&mut |action| found = found || test(action));
        found
    }

    /// Calls `visit` at least once on each variable, those of invariants included.
    pub fn each_var(&self, visit: &mut dyn FnMut(&Var)) {
        if self.range.start == 0 || self.range.len() < LONG_PROGRAM {
            return self.each_action(&mut |action| {
                action.each_term(&mut |term| term.variable().into_iter().for_each(&mut *visit))
            });
        }
        let occurrences = self.storage.occurrences.get_or_init(|| {
            let mut occurrences: BTreeMap<Var, Vec<usize>> = BTreeMap::new();
            for position in 0..self.storage.actions.len() {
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

    /// The variables that it may assign.
    pub fn modified(&self) -> VarSet {
        let mut vars = VarSet::new();
        self.each_action(&mut |action| vars.extend(action.target().cloned()));
        vars
    }

    /// The components that it may deploy.
    pub fn deployed(&self) -> VarSet {
        let mut vars = VarSet::new();
        self.each_action(&mut |action| {
            if let Action::Deploy(component, _) = action {
                vars.insert(component.clone());
            }
        });
        vars
    }

    /// Whether it is well sorted for nodes of this many links, and its guards compare terms only.
    pub fn fits(&self, links: usize) -> bool {
        if self.storage.fitting_links.get() == Some(&links) {
            return true;
        }
        let fits = !self.contains(|action| !action.fits(links));
        if fits && self.range.len() == self.storage.actions.len() {
            self.storage.fitting_links.get_or_init(|| links);
        }
        fits
    }

    /// The image under `change`, which has to send each assigned variable to a variable.
    pub fn substituted(&self, change: &Substitution) -> Program {
        let var = |var| change.component(var);
        let image = |action| match action {
            &Action::Skip => Action::Skip,
            Action::New(target) => Action::New(var(target)),
            Action::Free(node) => Action::Free(change.term(node)),
            Action::Store(node, link, value) => {
                Action::Store(change.term(node), link.clone(), change.term(value))
            }
            Action::Load(target, node, link) => {
                Action::Load(var(target), change.term(node), link.clone())
            }
            Action::Assign(target, value) => Action::Assign(var(target), change.term(value)),
            Action::Deploy(component, node) => Action::Deploy(var(component), change.term(node)),
            Action::If(guard, then, otherwise) => Action::If(
                change.formula(guard),
                then.substituted(change),
                otherwise.substituted(change),
            ),
            Action::While(guard, invariant, body) => Action::While(
                change.formula(guard),
                change.formula(invariant),
                body.substituted(change),
            ),
        };
        self.actions().iter().map(image).collect()
    }
}
