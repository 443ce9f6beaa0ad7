//! Reconfiguration programs.

use super::{Formula, Kind, Name, Program, Sort, Substitution, Term, Var, VarSet};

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

    pub(super) fn fits(&self, links: usize) -> bool {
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
    /// Calls `visit` on each action, also inside branches and loops.
    pub fn each_action<'a>(&'a self, visit: &mut dyn FnMut(&'a Action)) {
        for action in self.iter() {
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
