//! From a query to two formulas with no map, no predicate and no quantifier.

use super::padding::{MapClaim, map_claim};
use crate::budget::Budget;
use crate::kernel::{Query, Unknown};
use crate::logic::{Formula, Fresh, Kind, Layer, Name, Sort, Term, Var, VarSet};
use crate::order::TreeSet;

/// The most instances that replace the quantifiers of one query.
const MAX_INSTANCES: usize = 4096;

/// An entailment that implies the query, and is equivalent to it unless `is_approximate`.
pub struct Prepared {
    /// The hypothesis.
    pub left: Formula,
    /// The conclusion.
    pub right: Formula,
    /// The query's free variables.
    pub free: VarSet,
    /// Variables that stand for values which occur nowhere in the state.
    pub new: VarSet,
    /// Whether a quantifier was replaced by some of its instances.
    pub is_approximate: bool,
    /// Whether only the right side has an empty map, so that one cell refutes it.
    pub needs_cell: bool,
}

impl Prepared {
    /// Prepares `query`, or says what does not fit.
    pub fn of(query: Query<'_>) -> Result<Prepared, Unknown> {
        let claims = (
            map_claim(query.left, query.budget)?,
            map_claim(query.right, query.budget)?,
        );
        let needs_cell = claims == (MapClaim::Anything, MapClaim::Empty);
        let mut opener = Opener {
            fresh: Fresh::avoiding([query.left, query.right]),
            budget: query.budget,
            has_quantifier: false,
        };
        let mut left = opener.open(query.left, true, true)?;
        let mut right = if needs_cell {
            Formula::constant(false)
        } else {
            opener.open(query.right, false, true)?
        };
        let mut new = VarSet::new();
        if opener.has_quantifier {
            let mut instances = Instances::over(&left, &right, opener.fresh, query.budget);
            (left, right) = (
                instances.expand(&left, &[])?,
                instances.expand(&right, &[])?,
            );
            new.extend(instances.new);
        }
        let free = query
            .left
            .free_vars()
            .into_iter()
            .chain(query.right.free_vars())
            .collect();
        Ok(Prepared {
            left,
            right,
            free,
            new,
            is_approximate: opener.has_quantifier,
            needs_cell,
        })
    }
}

/// Unfolds predicates, and frees the variables whose values a countermodel may choose.
struct Opener<'a> {
    fresh: Fresh,
    budget: &'a Budget,
    /// Whether a quantifier remains.
    has_quantifier: bool,
}

impl Opener<'_> {
    /// A countermodel gives `formula` the truth value `sign`; if `once`, on a single architecture.
    fn open(&mut self, formula: &Formula, sign: bool, once: bool) -> Result<Formula, Unknown> {
        use Kind::*;
        self.budget.spend(2)?;
        Ok(match formula.kind() {
            Emp(Layer::Map) => Formula::constant(true),
            Has(port) => Formula::star([Formula::lone(port), Formula::constant(true)]),
            Wired(_) | InState(..) | AtLeast(..) => {
                return Err(Unknown::Outside(format!("SIL has no atom for `{formula}`")));
            }
            Call(predicate, _) if predicate.is_recursive() => {
                return Err(Unknown::Outside(format!(
                    "SIL has no recursion, and `{predicate}` is recursive"
                )));
            }
            Call(predicate, arguments) => {
                self.open(&Formula::or(predicate.cases_at(arguments)), sign, once)?
            }
            Not(inner) => Kind::Not(self.open(inner, !sign, once)?).into(),
            Implies(premise, conclusion) => Formula::or([
                self.open(&premise.negated(), sign, once)?,
                self.open(conclusion, sign, once)?,
            ]),
            Wand(left, right) => Kind::Wand(
                self.open(left, !sign, once && !sign)?,
                self.open(right, sign, once && !sign)?,
            )
            .into(),
            Star(_) | Closure(_) => {
                formula.try_map_children(|part| self.open(part, sign, once && sign))?
            }
            Exists(..) | Forall(..) if sign == matches!(formula.kind(), Exists(..)) => {
                if !once {
                    return Err(Unknown::Outside("SIL has no quantifier that depends on another, or on a split or an extension".into()));
                }
                let (_, body) = formula.opened(&mut self.fresh);
                self.open(&body, sign, once)?
            }
            Exists(..) | Forall(..) => {
                self.has_quantifier = true;
                formula.try_map_children(|body| self.open(body, sign, false))?
            }
            True | False | Equal(..) | Deployed(..) | Cell(..) | Emp(_) | AllocNode(_)
            | AllocComponent(_) | Port(..) | And(_) | Or(_) => {
                formula.try_map_children(|part| self.open(part, sign, once))?
            }
        })
    }
}

/// Replaces the quantifiers that remain by their instances: the terms in sight, and new values.
struct Instances<'a> {
    in_sight: TreeSet<Term>,
    fresh: Fresh,
    new: Vec<Var>,
    count: usize,
    budget: &'a Budget,
}

impl<'a> Instances<'a> {
    fn over(left: &Formula, right: &Formula, fresh: Fresh, budget: &'a Budget) -> Instances<'a> {
        let mut in_sight = TreeSet::from([Term::Nil]);
        for side in [left, right] {
            side.each_free_term(&mut |term| {
                in_sight.extend(
                    term.variable()
                        .map(Var::term)
                        .into_iter()
                        .chain([term.clone()]),
                )
            });
        }
        Instances {
            in_sight,
            fresh,
            new: Vec::new(),
            count: 0,
            budget,
        }
    }

    /// `used` are the new values that the quantifiers around `formula` took.
    fn expand(&mut self, formula: &Formula, used: &[Var]) -> Result<Formula, Unknown> {
        self.budget.spend(4)?;
        let (Kind::Exists(vars, body) | Kind::Forall(vars, body)) = formula.kind() else {
            return formula.try_map_children(|part| self.expand(part, used));
        };
        let is_existential = matches!(formula.kind(), Kind::Exists(..));
        let quantified = if is_existential {
            Formula::exists
        } else {
            Formula::forall
        };
        let [var, others @ ..] = &vars[..] else {
            return self.expand(body, used);
        };
        let rest = quantified(others.to_vec(), body.clone());
        let longer = [used, &[self.unused(var.sort, used)]].concat();
        let terms = self
            .in_sight
            .iter()
            .cloned()
            .chain(longer.iter().map(Var::term));
        let terms: Vec<Term> = terms.filter(|term| term.sort() == var.sort).collect();
        self.count += terms.len();
        if self.count > MAX_INSTANCES {
            return Err(Unknown::Outside(
                "the quantifiers have too many instances for SIL".into(),
            ));
        }
        let instances = terms
            .into_iter()
            .map(|term| self.expand(&rest.replace(var, term), &longer));
        let instances = instances.collect::<Result<Vec<_>, _>>()?;
        Ok(if is_existential {
            Formula::or(instances)
        } else {
            Formula::and(instances)
        })
    }

    fn unused(&mut self, sort: Sort, used: &[Var]) -> Var {
        if let Some(var) = self
            .new
            .iter()
            .find(|var| var.sort == sort && !used.contains(var))
        {
            return var.clone();
        }
        let var = self.fresh.var(&Var::new(Name::new_inline("new"), sort));
        self.new.push(var.clone());
        var
    }
}
