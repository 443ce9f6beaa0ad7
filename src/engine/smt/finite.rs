//! Quantifiers over sorts that may be finite, while Silk's nodes are infinitely many.
//!
//! A model stays one when a sort gains elements, unless a universal quantifier ranges over it. So
//! only such a quantifier can make a formula satisfiable that has no infinite model. Replacing it by
//! some of its instances gives a weaker formula, whose `unsat` holds for sorts of any size. Writing
//! out all quantifiers over a few elements gives a formula whose `sat` is one with a finite sort.
//!
//! The sorts of the heap are infinite by the convention of separation logic, on which each denied
//! `exists` and each wand of an entailment relies. Only an asserted `forall` is taken to bound them.

use rustc_hash::FxHashSet;

use crate::budget::{Budget, Stop};
use crate::logic::{Formula, Fresh, Kind, Sort, Term, Var};
use crate::order::{TreeMap, TreeSet};
use crate::syntax::smt::Scope;

/// The steps that each connective and atom of a written-out formula costs, for its memory.
const STEPS_PER_PART: u64 = 50;

/// The terms that stand for the elements of some sorts.
pub type Elements<'a> = TreeMap<&'a str, Vec<Term>>;

/// The quantifiers of one question.
#[derive(Clone)]
pub struct Quantifiers<'b, 'a> {
    budget: &'b Budget,
    /// The sort of each variable whose sort is a declared one.
    sorts: im::OrdMap<Var, &'a str>,
    /// A supply of names that no variable of any sort has.
    fresh: &'b Fresh,
    heap_sorts: TreeSet<&'a str>,
    /// The sort of the heap's addresses, if they have only one.
    location: Option<&'a str>,
    elements: Elements<'a>,
    /// Whether `elements` has all the elements of its sorts.
    is_exhaustive: bool,
}

/// Whether each child of `formula` counts for it, as the right side of `->` does, or against it.
fn signs(formula: &Formula, is_positive: bool) -> impl Iterator<Item = bool> + use<> {
    let flips = matches!(
        formula.kind(),
        Kind::Not(_) | Kind::Implies(..) | Kind::Wand(..)
    );
    std::iter::once(is_positive != flips).chain(std::iter::repeat(is_positive))
}

fn map_signed(
    formula: &Formula,
    is_positive: bool,
    mut change: impl FnMut(&Formula, bool) -> Result<Formula, Stop>,
) -> Result<Formula, Stop> {
    let mut signs = signs(formula, is_positive);
    formula.try_map_children(|child| change(child, signs.next().unwrap_or(is_positive)))
}

fn is_universal(quantified: &Formula, is_positive: bool) -> bool {
    matches!(quantified.kind(), Kind::Forall(..)) == is_positive
}

/// Whether `formula` can have the value `truth` only if `var` is in a cell of the heap. A `forall`
/// that only such values can break holds of every element that a sort gains.
fn puts_in_heap(formula: &Formula, truth: bool, var: &Var) -> bool {
    let parts = formula.children().zip(signs(formula, truth));
    let mut parts = parts.map(|(part, truth)| puts_in_heap(part, truth, var));
    match (formula.kind(), truth) {
        (Kind::Cell(..), true) => formula.mentions(|other| other == var),
        (Kind::And(_) | Kind::Star(_), true) | (Kind::Or(_) | Kind::Implies(..), false) => {
            parts.any(|puts| puts)
        }
        (Kind::And(_) | Kind::Or(_) | Kind::Implies(..), _)
        | (Kind::Not(_) | Kind::Exists(..) | Kind::Forall(..), _) => parts.all(|puts| puts),
        _ => false,
    }
}

/// `body` under `vars`, bound as in `quantified`.
fn bound_like(quantified: &Formula, vars: Vec<Var>, body: Formula) -> Formula {
    match quantified.kind() {
        Kind::Forall(..) => Formula::forall(vars, body),
        _ => Formula::exists(vars, body),
    }
}

impl<'b, 'a> Quantifiers<'b, 'a> {
    /// For a formula that was read in `scope`.
    pub fn new(scope: &'b Scope<'a>, budget: &'b Budget) -> Self {
        let mut locations = scope.declared.shapes.iter().map(|shape| shape.0);
        let first = locations
            .next()
            .filter(|sort| scope.declared.sorts.contains_key(sort));
        Quantifiers {
            location: first.filter(|first| locations.all(|other| other == *first)),
            budget,
            sorts: scope.declared_sorts.clone(),
            fresh: &scope.fresh,
            heap_sorts: scope.heap_sorts(),
            elements: TreeMap::new(),
            is_exhaustive: false,
        }
    }

    /// Whether `formula` could have a model only where some sort is finite.
    pub fn bound_a_sort(&self, formula: &Formula) -> bool {
        !self.bounded(formula, true).is_empty()
    }

    /// A consequence of `formula` that bounds no sort, with constants for its outer existentials.
    pub fn weakened(mut self, formula: &Formula) -> Result<Formula, Stop> {
        let sorts = self.bounded(formula, true);
        self.over(formula, &sorts, 0)
    }

    /// A formula that has a model only if `formula` has one. Each bounded sort outside the heap has
    /// the elements that `formula` names, and at most `spare` more. They come with it.
    pub fn finite(
        mut self,
        formula: &Formula,
        spare: usize,
    ) -> Result<(Formula, Elements<'a>), Stop> {
        let sorts = &self.bounded(formula, true) - &self.heap_sorts;
        self.is_exhaustive = true;
        if sorts.is_empty() {
            return Ok((Formula::constant(false), Elements::new()));
        }
        Ok((self.over(formula, &sorts, spare)?, self.elements))
    }

    /// The sort that `var` bounds, if it is a variable of `quantified`.
    fn bounded_by(&self, var: &Var, quantified: &Formula, is_positive: bool) -> Option<&'a str> {
        let sort = self.sorts.get(var).copied()?;
        let is_guarded = || {
            quantified
                .children()
                .all(|body| puts_in_heap(body, false, var))
        };
        let can_bound = !self.heap_sorts.contains(sort) || is_positive && !is_guarded();
        (is_universal(quantified, is_positive) && can_bound).then_some(sort)
    }

    /// The sorts that `formula` and the definitions in it bound.
    fn bounded(&self, formula: &Formula, is_positive: bool) -> TreeSet<&'a str> {
        let (mut sorts, mut entered) = (TreeSet::new(), FxHashSet::default());
        let mut pending = vec![(formula.clone(), is_positive)];
        while let Some((part, sign)) = pending.pop() {
            let binders = part.binders().iter();
            sorts.extend(binders.filter_map(|var| self.bounded_by(var, &part, sign)));
            pending.extend(part.children().cloned().zip(signs(&part, sign)));
            if let Kind::Call(predicate, _) = part.kind()
                && entered.insert((predicate.clone(), sign))
            {
                pending.extend(predicate.cases().into_iter().map(|case| (case, sign)));
            }
        }
        sorts
    }

    fn over(
        &mut self,
        formula: &Formula,
        sorts: &TreeSet<&'a str>,
        spare: usize,
    ) -> Result<Formula, Stop> {
        let mut fresh = self.fresh.clone();
        let formula = self.with_witnesses(formula, true, &mut fresh)?;
        let named = formula.free_vars();
        for sort in sorts {
            let named = named.iter().filter(|var| self.sorts.get(var) == Some(sort));
            let spare = (0..spare).map(|_| fresh.var(&Var::new("element", Sort::Node)));
            let terms = named.cloned().chain(spare).map(Term::Var);
            self.elements
                .insert(sort, terms.chain([Term::Nil]).collect());
        }
        self.written_out(&formula, true)
    }

    /// `formula` with a constant for each existential variable whose value depends on no other choice.
    fn with_witnesses(
        &mut self,
        formula: &Formula,
        is_positive: bool,
        fresh: &mut Fresh,
    ) -> Result<Formula, Stop> {
        self.budget.spend(STEPS_PER_PART)?;
        match formula.kind() {
            // A heap that is not empty has an address, which is one more element to instantiate at.
            Kind::Emp(_) if !is_positive && let Some(sort) = self.location => {
                let address = fresh.var(&Var::new("address", Sort::Node));
                self.sorts.insert(address.clone(), sort);
                Ok(Formula::from(Kind::AllocNode(address.term())).negated())
            }
            Kind::Wand(..) if is_positive => Ok(formula.clone()),
            Kind::Star(_) if !is_positive => Ok(formula.clone()),
            Kind::Exists(vars, _) | Kind::Forall(vars, _) => {
                if is_universal(formula, is_positive) {
                    return Ok(formula.clone());
                }
                let (witnesses, body) = formula.opened(fresh);
                for (var, witness) in vars.iter().zip(witnesses) {
                    let sort = self.sorts.get(var).copied();
                    self.sorts.extend(sort.map(|sort| (witness, sort)));
                }
                self.with_witnesses(&body, is_positive, fresh)
            }
            _ => map_signed(formula, is_positive, |child, sign| {
                self.with_witnesses(child, sign, fresh)
            }),
        }
    }

    fn written_out(&self, formula: &Formula, is_positive: bool) -> Result<Formula, Stop> {
        self.budget.spend(STEPS_PER_PART)?;
        let (vars, body) = match formula.kind() {
            Kind::Exists(vars, body) | Kind::Forall(vars, body) => (vars, body),
            // A definition cannot be written out, so the call errs on the safe side.
            Kind::Call(..) if self.hides_a_quantifier(formula, is_positive) => {
                return Ok(Formula::constant(is_positive != self.is_exhaustive));
            }
            _ => {
                return map_signed(formula, is_positive, |child, sign| {
                    self.written_out(child, sign)
                });
            }
        };
        let (mut instances, mut kept) = (vec![self.written_out(body, is_positive)?], Vec::new());
        let mut size = 0;
        instances[0].contains(&mut |_| {
            size += STEPS_PER_PART;
            false
        });
        for var in vars {
            let Some(elements) = self.range(var, formula, is_positive) else {
                kept.push(var.clone());
                continue;
            };
            let pairs = instances
                .iter()
                .flat_map(|one| elements.iter().map(move |term| (one, term)));
            instances = pairs
                .map(|(one, term)| {
                    self.budget
                        .spend(size)
                        .map(|()| one.replace(var, term.clone()))
                })
                .collect::<Result<_, _>>()?;
        }
        let joined = match formula.kind() {
            Kind::Forall(..) => Formula::and(instances),
            _ => Formula::or(instances),
        };
        Ok(bound_like(formula, kept, joined))
    }

    /// The terms to put for `var` of `quantified`, unless it stays a variable.
    fn range(&self, var: &Var, quantified: &Formula, is_positive: bool) -> Option<&Vec<Term>> {
        let sort = match self.is_exhaustive {
            true => self.sorts.get(var).copied(),
            false => self.bounded_by(var, quantified, is_positive),
        };
        self.elements.get(sort?)
    }

    fn hides_a_quantifier(&self, call: &Formula, is_positive: bool) -> bool {
        if !self.is_exhaustive {
            return !self.bounded(call, is_positive).is_empty();
        }
        call.reaches(&mut |part| {
            (part.binders().iter()).any(|var| self.range(var, part, is_positive).is_some())
        })
    }
}
