//! Paths such as `a.next.next`, and the loads that they abbreviate.
//!
//! A term is never a path. An action that reads some binds a variable for each, so formulas and
//! procedures know nothing of them.

use smol_str::format_smolstr;

use super::action::are_distinct;
use super::{
    Action, Atomic, Formula, Fresh, Guard, Kind, Link, Program, Sort, Substitution, Term, Var,
    VarSet, joined,
};

/// A node, and links to follow from it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Path {
    /// The variable that stands for it.
    pub var: Var,
    /// Where it starts.
    pub root: Term,
    /// One link or more, in the order in which they are read.
    pub links: Vec<Link>,
}

impl Path {
    /// The path up to its first `count` links, as it is written.
    pub fn spelled(&self, count: usize) -> String {
        let links = self.links.iter().take(count).map(Link::to_string);
        joined(std::iter::once(self.root.to_string()).chain(links), ".")
    }

    fn loads(&self) -> impl Iterator<Item = Action> {
        let sources = std::iter::once(self.root.clone()).chain(std::iter::repeat(self.var.term()));
        let load = |(link, source): (&Link, Term)| {
            Atomic::Load(self.var.clone(), source, link.clone()).into()
        };
        self.links.iter().zip(sources).map(load)
    }
}

/// The paths of one action or guard.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Paths(pub Vec<Path>);

impl Paths {
    /// The path that `term` stands for, if it stands for one.
    pub fn of(&self, term: &Term) -> Option<&Path> {
        (self.0.iter()).find(|path| term.variable() == Some(&path.var))
    }

    /// Where the path that `term` stands for starts, or else `term`.
    pub(super) fn root_of<'a>(&'a self, term: &'a Term) -> &'a Term {
        self.of(term).map_or(term, |path| &path.root)
    }

    /// The substitution that prints each path in the place of its variable.
    pub fn spelling(&self) -> Substitution {
        let name = |path: &Path| format_smolstr!("{}", path.spelled(usize::MAX));
        let spell = |path: &Path| (path.var.clone(), Var::new(name(path), Sort::Node).term());
        self.0.iter().map(spell).collect()
    }

    /// Whether they are well formed, and `inner` is an action that only reads them, under no binder but `_`.
    pub(super) fn fit(&self, inner: &Action, links: usize) -> bool {
        let is_path = |var: &Var| self.of(&var.term()).is_some();
        let mut is_binding = |part: &Formula| {
            !part.binders().is_empty()
                && super::print::wildcard_cell(part).is_none()
                && part.mentions(is_path)
        };
        let used = inner.vars();
        let is_well_formed = |path: &Path| {
            used.contains(&path.var)
                && path.var.sort == Sort::Node
                && path.root.has_sort(Sort::Node)
                && self.of(&path.root).is_none()
                && !path.links.is_empty()
                && path.links.iter().all(|link| link.index < links)
        };
        !self.0.is_empty()
            && self.0.iter().all(is_well_formed)
            && are_distinct(self.0.iter().map(|path| &path.var))
            && matches!(inner, Action::Atomic(_) | Action::Call(..))
            && !inner.targets().iter().any(is_path)
            && !inner
                .conditions()
                .any(|test| test.contains(&mut is_binding))
    }

    /// The image under `change`, and the substitution for the action that uses the variables `used`.
    pub fn substituted(&self, change: &Substitution, used: &VarSet) -> (Paths, Substitution) {
        let mut fresh = Fresh::default();
        for var in used {
            let image = change.term(self.root_of(&var.term()));
            image
                .variable()
                .into_iter()
                .for_each(|var| fresh.avoid(var));
        }
        self.renamed(change, used, &mut fresh)
    }

    /// The same, with the variables of the paths from `fresh`.
    pub(super) fn renamed(
        &self,
        change: &Substitution,
        used: &VarSet,
        fresh: &mut Fresh,
    ) -> (Paths, Substitution) {
        let image = |var: &Var| (var.clone(), change.term(&var.term()));
        let mut inner: Substitution = used.iter().map(image).collect();
        let rename = |path: &Path| {
            let var = fresh.var(&Var::new("path", Sort::Node));
            inner.insert(path.var.clone(), var.term());
            Path {
                var,
                root: change.term(&path.root),
                links: path.links.clone(),
            }
        };
        (Paths(self.0.iter().map(rename).collect()), inner)
    }

    /// What `inner` with these paths abbreviates, and the variables from `fresh` that it uses for them.
    pub fn expansion(&self, inner: &Action, fresh: &mut Fresh) -> (Program, Vec<Var>) {
        let (paths, renaming) = self.renamed(&Substitution::default(), &inner.vars(), fresh);
        let plain = inner.substituted(&renaming);
        // A path may start at a chosen node, so the choice comes first.
        let actions: Vec<Action> = if let Action::Atomic(Atomic::Choose(vars, test)) = plain {
            let choice = (!vars.is_empty()).then(|| Atomic::Choose(vars, Formula::constant(true)));
            let before = choice
                .into_iter()
                .map(Action::from)
                .chain(paths.loads(&test));
            before.chain([Action::assume(test)]).collect()
        } else if let Action::Atomic(Atomic::Assert(test)) = &plain {
            paths.loads(test).into_iter().chain([plain]).collect()
        } else {
            paths
                .0
                .iter()
                .flat_map(Path::loads)
                .chain([plain])
                .collect()
        };
        let vars = paths.0.into_iter().map(|path| path.var).collect();
        (actions.into_iter().collect(), vars)
    }

    /// The loads that `test` needs. A connective stops at the operand that settles it, so a path
    /// that is left unread cannot matter.
    fn loads(&self, test: &Formula) -> Vec<Action> {
        use Kind::*;
        let (first, goes_on, rest) = match test.kind() {
            _ if !test.mentions(|var| self.of(&var.term()).is_some()) => return Vec::new(),
            Not(inner) => return self.loads(inner),
            And(parts) => (&parts[0], true, Formula::and(parts[1..].iter().cloned())),
            Or(parts) => (&parts[0], false, Formula::or(parts[1..].iter().cloned())),
            Implies(premise, conclusion) => (premise, true, conclusion.clone()),
            True | False | Equal(..) | Deployed(..) | InState(..) | Cell(..) | Emp(_)
            | AllocNode(_) | AllocComponent(_) | Port(..) | Call(..) | Closure(_) | Star(_)
            | Wand(..) | Exists(..) | Forall(..) | Has(_) | Wired(_) | AtLeast(..) => {
                let read = (self.0.iter()).filter(|path| test.mentions(|var| *var == path.var));
                return read.flat_map(Path::loads).collect();
            }
        };
        let (mut loads, later) = (self.loads(first), self.loads(&rest));
        if !later.is_empty() {
            let guard = Guard::Test(first.signed(goes_on));
            loads.push(Action::If(
                guard,
                later.into_iter().collect(),
                Program::default(),
            ));
        }
        loads
    }
}
