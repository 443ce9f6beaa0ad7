//! Free variables, fresh names, substitution without capture, and equality up to bound names.

use std::cmp::Ordering;

use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::format_smolstr;

use super::{Formula, Kind, Name, Term, Var, VarSet};

/// A supply of names that differ from the given ones and from each other.
#[derive(Clone, Debug, Default)]
pub struct Fresh {
    taken: FxHashSet<Name>,
    /// The last number tried after each stem, so that many names of one stem take linear time.
    tried: FxHashMap<Name, usize>,
}

impl Fresh {
    /// A supply that avoids the free variables and the port names of `formulas`.
    pub fn avoiding<'a>(formulas: impl IntoIterator<Item = &'a Formula>) -> Fresh {
        let mut fresh = Fresh::default();
        formulas
            .into_iter()
            .for_each(|formula| fresh.avoid_formula(formula));
        fresh
    }

    /// Never hands out the name of `var`.
    #[inline]
    pub fn avoid(&mut self, var: &Var) {
        self.taken.insert(var.name.clone());
    }

    /// Never hands out the name of a free variable or a port constant of `formula`.
    pub fn avoid_formula(&mut self, formula: &Formula) {
        formula.each_free_term(&mut |term| match term {
            Term::Var(var) | Term::PortOf(_, var) => self.avoid(var),
            Term::Port(name) => drop(self.taken.insert(name.clone())),
            Term::Nil => {}
        });
    }

    /// A new variable of the sort of `like`, with its name if that is free and a similar one if not.
    pub fn var(&mut self, like: &Var) -> Var {
        let wanted = if like.is_wildcard() {
            Name::new_inline("u")
        } else {
            like.name.clone()
        };
        if self.taken.insert(wanted.clone()) {
            return Var::new(wanted, like.sort);
        }
        let stem =
            wanted.trim_end_matches(|letter: char| letter.is_ascii_digit() || letter == '\'');
        let number = self.tried.entry(stem.into()).or_default();
        loop {
            *number += 1;
            let name = format_smolstr!("{stem}{number}");
            if self.taken.insert(name.clone()) {
                return Var::new(name, like.sort);
            }
        }
    }
}

/// A simultaneous replacement of variables by terms of their sorts.
#[derive(Clone, Debug, Default)]
pub struct Substitution(FxHashMap<Var, Term>);

impl FromIterator<(Var, Term)> for Substitution {
    fn from_iter<I: IntoIterator<Item = (Var, Term)>>(pairs: I) -> Self {
        Substitution(pairs.into_iter().collect())
    }
}

impl Substitution {
    /// Replaces `var` alone.
    pub fn single(var: &Var, term: Term) -> Substitution {
        [(var.clone(), term)].into_iter().collect()
    }

    /// Replaces `var` by `term` from now on.
    pub fn insert(&mut self, var: Var, term: Term) {
        self.0.insert(var, term);
    }

    /// What replaces `var`, if anything does.
    pub fn get(&self, var: &Var) -> Option<&Term> {
        self.0.get(var)
    }

    /// The image of a term.
    pub fn term(&self, term: &Term) -> Term {
        match term {
            Term::Var(var) => self.get(var).unwrap_or(term).clone(),
            Term::PortOf(function, index) => Term::PortOf(function.clone(), self.component(index)),
            Term::Nil | Term::Port(_) => term.clone(),
        }
    }

    /// The image of a component variable, which is a variable again.
    pub fn component(&self, var: &Var) -> Var {
        self.get(var).and_then(Term::as_var).unwrap_or(var).clone()
    }

    /// The image of a formula. A binder that would capture a variable is renamed.
    pub fn formula(&self, formula: &Formula) -> Formula {
        self.changed(formula).unwrap_or_else(|| formula.clone())
    }

    /// The same, unless it is the formula itself, which then stays shared.
    fn changed(&self, formula: &Formula) -> Option<Formula> {
        use Kind::*;
        if self.0.is_empty() {
            return None;
        }
        let terms = |terms: &[Term]| terms.iter().map(|term| self.term(term)).collect();
        let image = match formula.kind() {
            Equal(one, two) => Kind::Equal(self.term(one), self.term(two)),
            Deployed(component, node) => Kind::Deployed(self.component(component), self.term(node)),
            InState(status, component) => Kind::InState(
                status.clone(),
                component.as_ref().map(|it| self.component(it)),
            ),
            Cell(node, links) => Kind::Cell(self.term(node), terms(links)),
            AllocNode(node) => Kind::AllocNode(self.term(node)),
            AllocComponent(component) => Kind::AllocComponent(self.component(component)),
            Port(mode, port, expr) => Kind::Port(
                *mode,
                self.term(port),
                expr.map_ports(&mut |port| self.term(port)),
            ),
            Call(predicate, arguments) => Kind::Call(predicate.clone(), terms(arguments)),
            Has(port) => Kind::Has(self.term(port)),
            Wired(ports) => Kind::Wired(terms(ports)),
            Exists(_, body) | Forall(_, body) | AtLeast(_, _, body)
                if !self.is_clear_of(formula) =>
            {
                let (vars, inner) = self.under_binder(formula, formula.binders());
                return Some(formula.rebound(vars, inner.formula(body)));
            }
            True | False | Emp(_) | Closure(_) | Not(_) | And(_) | Or(_) | Star(_)
            | Implies(..) | Wand(..) | Exists(..) | Forall(..) | AtLeast(..) => {
                let mut children = formula.children().enumerate();
                let (first, image) = children.find_map(|(at, it)| Some((at, self.changed(it)?)))?;
                let mut places = 0..;
                return Some(
                    formula.map_children(|child| match places.next().cmp(&Some(first)) {
                        Ordering::Less => child.clone(),
                        Ordering::Equal => image.clone(),
                        Ordering::Greater => self.formula(child),
                    }),
                );
            }
        };
        (image != *formula.kind()).then(|| image.into())
    }

    /// Whether a quick look shows that the binders of `formula` neither hide nor capture a variable.
    /// That spares a walk over its body, which would be repeated at each binder further in.
    fn is_clear_of(&self, formula: &Formula) -> bool {
        let binders = formula.binders();
        let is_bound = |var: &Var| binders.iter().any(|binder| binder.name == var.name);
        (self.0.len() * binders.len()) as u64 <= formula.size()
            && !(self.0.iter())
                .any(|(var, image)| is_bound(var) || image.variable().is_some_and(is_bound))
    }

    /// The new binders of the quantified `formula`, and the substitution for its body.
    fn under_binder(&self, formula: &Formula, binders: &[Var]) -> (Vec<Var>, Substitution) {
        let mut inner = Substitution::default();
        let mut fresh = Fresh::default();
        formula.each_free_term(&mut |term| {
            let Some(var) = term.variable() else { return };
            let image = self.get(var);
            if let Some(image) = image {
                inner.insert(var.clone(), image.clone());
            }
            image
                .map_or(Some(var), Term::variable)
                .into_iter()
                .for_each(|var| fresh.avoid(var));
        });
        let in_use = fresh.taken.clone();
        binders.iter().for_each(|var| fresh.avoid(var));
        let mut binders: Vec<Var> = binders.to_vec();
        for var in &mut binders {
            if in_use.contains(&var.name) {
                let renamed = fresh.var(var);
                inner.insert(var.clone(), renamed.term());
                *var = renamed;
            }
        }
        (binders, inner)
    }
}

impl Formula {
    /// Calls `visit` on each occurrence of a term that has no bound variable.
    pub fn each_free_term(&self, visit: &mut dyn FnMut(&Term)) {
        fn walk_plain(formula: &Formula, visit: &mut dyn FnMut(&Term)) {
            formula.each_term(visit);
            for child in formula.children() {
                walk_plain(child, visit);
            }
        }
        fn walk<'a>(
            formula: &'a Formula,
            bound: &mut FxHashSet<&'a Var>,
            visit: &mut dyn FnMut(&Term),
        ) {
            if bound.is_empty() && !formula.has_binder() {
                return walk_plain(formula, visit);
            }
            formula.each_term(&mut |term| {
                if bound.is_empty() || term.variable().is_none_or(|var| !bound.contains(var)) {
                    visit(term);
                }
            });
            let entered: Vec<&Var> = formula
                .binders()
                .iter()
                .filter(|var| bound.insert(var))
                .collect();
            formula
                .children()
                .for_each(|child| walk(child, bound, visit));
            for var in entered {
                bound.remove(var);
            }
        }
        walk(self, &mut FxHashSet::default(), visit);
    }

    /// The variables that occur outside their binders.
    pub fn free_vars(&self) -> VarSet {
        let mut vars = VarSet::new();
        self.each_free_term(&mut |term| vars.extend(term.variable().cloned()));
        vars
    }

    /// Whether `test` holds of some free variable.
    pub fn mentions(&self, test: impl Fn(&Var) -> bool) -> bool {
        let mut found = false;
        self.each_free_term(&mut |term| found = found || term.variable().is_some_and(&test));
        found
    }

    /// This formula with `term` in place of `var`.
    pub fn replace(&self, var: &Var, term: Term) -> Formula {
        Substitution::single(var, term).formula(self)
    }

    /// The binders at the top under names from `fresh`, and the body over those.
    pub fn opened(&self, fresh: &mut Fresh) -> (Vec<Var>, Formula) {
        let (vars @ [_, ..], Some(body)) = (self.binders(), self.children().next()) else {
            return (Vec::new(), self.clone());
        };
        let bound: Vec<Var> = vars.iter().map(|var| fresh.var(var)).collect();
        if bound == vars {
            return (bound, body.clone());
        }
        let renaming: Substitution = vars
            .iter()
            .cloned()
            .zip(bound.iter().map(Var::term))
            .collect();
        (bound, renaming.formula(body))
    }

    /// The same formula with the binders at the top under names from `fresh`.
    pub fn with_fresh_binders(&self, fresh: &mut Fresh) -> Formula {
        let (bound, body) = self.opened(fresh);
        self.rebound(bound, body)
    }

    /// Whether the two differ at most in the names of bound variables.
    pub fn alpha_eq(&self, other: &Formula) -> bool {
        self == other || self.with_numbered_binders(0) == other.with_numbered_binders(0)
    }

    /// The one formula of this one's class under renaming of binders. No user can type its names.
    fn with_numbered_binders(&self, first: usize) -> Formula {
        let old = self.binders();
        if old.is_empty() {
            return self.map_children(|child| child.with_numbered_binders(first));
        }
        let mut fresh = Fresh::avoiding([self]);
        let new: Vec<Var> = (first..)
            .zip(old)
            .map(|(number, var)| fresh.var(&Var::new(format_smolstr!("#{number}#"), var.sort)))
            .collect();
        let renaming: Substitution = old.iter().cloned().zip(new.iter().map(Var::term)).collect();
        let body = Formula::and(self.children().map(|body| {
            renaming
                .formula(body)
                .with_numbered_binders(first + old.len())
        }));
        self.rebound(new, body)
    }
}
