//! What a `*` of port atoms says about the interactions of the whole.
//!
//! A part has every interaction of the whole that meets its domain. It may have more: composition
//! drops an interaction that meets the domain of another part, if that part lacks it (E3). So
//! `-o` and `-[]` speak of the whole's interactions, and the witness of `-Eo` or `-E[]` is either
//! an interaction of the whole or one that is dropped. `-=[]` is `-[]` with each minimal model as a witness.

use std::rc::Rc;

use super::pool::{Domain, Object, Pool, Prop};
use super::port_sets::{Condition, MAX_CHOICES, Ports, Set, product};
use super::translate::Translator;
use super::view::{Region, Resource, UnknownSet, View};
use super::vocabulary::{PORT, WIRED};
use crate::kernel::Unknown;
use crate::logic::{Formula, Kind, Layer, PortExpr, PortMode, Term};

/// A port atom over first-order terms.
pub struct PortAtom {
    /// The port that it owns.
    pub port: Resource,
    mode: PortMode,
    /// Its boolean term, and that the port takes part.
    condition: Condition,
}

impl Translator<'_> {
    /// The atom for `port`.
    pub fn port_atom(
        &mut self,
        mode: PortMode,
        port: &Term,
        condition: &PortExpr,
    ) -> Result<PortAtom, Unknown> {
        let port = self.term(port)?;
        let own = Condition::Has(port.clone(), true);
        Ok(PortAtom {
            port,
            mode,
            condition: Condition::All(vec![own, self.condition(condition, true)?]),
        })
    }

    /// `wired(ports)` in `view`.
    pub fn wired(&mut self, ports: &[Term], view: &View, asserted: bool) -> Result<Prop, Unknown> {
        self.budget.spend(ports.len() as u64)?;
        let ports: Ports = ports
            .iter()
            .map(|it| self.term(it))
            .collect::<Result<_, _>>()?;
        let (pool, set) = (&mut self.pool, Set::Listed(&ports));
        let is_there = if view.dropped.is_empty() {
            // Each of the two says it, so a proof may use either, and a model has to heed both.
            let ways = [
                pool.holds(WIRED, &ports.concat()),
                is_interaction(pool, &View::whole(), set),
            ];
            let at_first = if asserted {
                pool.and(ways)
            } else {
                pool.or(ways)
            };
            view.still_interacts(pool, set, at_first)
        } else {
            is_interaction(pool, view, set)
        };
        let are_owned = pool.all(&ports, |pool, port| view.ports.has(pool, port));
        Ok(pool.and([are_owned, is_there]))
    }

    fn condition(&mut self, expr: &PortExpr, sign: bool) -> Result<Condition, Unknown> {
        self.budget.spend(MAX_CHOICES as u64)?;
        let (parts, is_conjunction) = match expr {
            PortExpr::Port(port) => return Ok(Condition::Has(self.term(port)?, sign)),
            PortExpr::Not(inner) => return self.condition(inner, !sign),
            PortExpr::And(parts) => (parts, sign),
            PortExpr::Or(parts) => (parts, !sign),
        };
        let parts = parts.iter().map(|part| self.condition(part, sign));
        let parts = parts.collect::<Result<_, _>>()?;
        Ok(if is_conjunction {
            Condition::All(parts)
        } else {
            Condition::Any(parts)
        })
    }
}

/// A minimal model that a `-E[]` atom takes as its witness.
#[derive(Clone)]
struct Witness<'a> {
    owner: &'a Resource,
    ports: Ports,
    is_minimal: Prop,
    /// Whether it is one of the candidates of a `-=[]` atom, which count only where they are minimal.
    is_conditional: bool,
}

/// The port atoms of one `*`.
pub struct Atoms<'a> {
    view: &'a View,
    /// What the atoms other than `-E[]` require.
    independent: Prop,
    /// Each way to give every `-E[]` atom a witness.
    choices: Vec<Vec<Witness<'a>>>,
}

impl<'a> Atoms<'a> {
    /// The atoms in `view`, unless they have too many minimal models.
    pub fn new(pool: &mut Pool, atoms: &'a [PortAtom], view: &'a View) -> Option<Atoms<'a>> {
        let mut independent = Vec::new();
        let mut witnesses = Vec::new();
        for atom in atoms {
            let satisfies = |pool: &mut Pool, set| atom.condition.holds(pool, set);
            match atom.mode {
                PortMode::Every => independent.push(each_of(pool, view, &atom.port, satisfies)),
                PortMode::EveryMinimal | PortMode::Exact => {
                    let models = minimal_models(pool, atom)?;
                    independent.push(each_of(pool, view, &atom.port, |pool, set| {
                        pool.any(&models, |pool, model| {
                            let facts = [
                                model.is_minimal,
                                set.equals(pool, Set::Listed(&model.ports)),
                            ];
                            pool.and(facts)
                        })
                    }));
                    let all = models.into_iter().filter(|model| model.is_conditional);
                    witnesses.extend(all.map(|model| vec![model]));
                }
                PortMode::Some => {
                    let is_kept =
                        !each_of(pool, view, &atom.port, |pool, set| !satisfies(pool, set));
                    let is_dropped = has_model_elsewhere(pool, view, atom)?;
                    independent.push(pool.or([is_kept, is_dropped]));
                }
                PortMode::SomeMinimal => witnesses.push(minimal_models(pool, atom)?),
            }
        }
        Some(Atoms {
            view,
            independent: pool.and(independent),
            choices: product(&witnesses)?,
        })
    }

    /// That the atoms hold, and that composition drops the `extras` of the parts beside them.
    pub fn hold(&self, pool: &mut Pool, extras: &[Extras]) -> Prop {
        let witnessed = pool.any(&self.choices, |pool, witnesses| {
            let parts = Parts {
                view: self.view,
                witnesses,
                extras,
            };
            let facts = [
                pool.all(witnesses, |pool, witness| parts.keep_or_drop(pool, witness)),
                pool.all(extras, |pool, extras| parts.drop_all(pool, extras)),
            ];
            pool.and(facts)
        });
        pool.and([self.independent, witnessed])
    }
}

/// The interactions that a compound operand has beyond those of the whole.
pub struct Extras {
    /// The interactions.
    pub sets: UnknownSet,
    /// The operand's domain.
    pub domain: Rc<Region>,
}

/// All that the operands of a `*` have beyond the interactions of the whole.
struct Parts<'a> {
    view: &'a View,
    witnesses: &'a [Witness<'a>],
    extras: &'a [Extras],
}

impl Parts<'_> {
    /// That `witness` is one, and that the whole has it unless composition drops it.
    fn keep_or_drop(&self, pool: &mut Pool, witness: &Witness<'_>) -> Prop {
        let wanted = Set::Listed(&witness.ports);
        let is_kept = is_interaction(pool, self.view, wanted);
        let is_dropped = wanted.has_some(pool, |pool, port| self.lacks(pool, port, wanted));
        let is_there = pool.or([is_kept, is_dropped]);
        if witness.is_conditional {
            pool.implies(witness.is_minimal, is_there)
        } else {
            pool.and([witness.is_minimal, is_there])
        }
    }

    fn drop_all(&self, pool: &mut Pool, extras: &Extras) -> Prop {
        pool.forall(&[Domain::Interaction], |pool, term| {
            let set = Set::Term(term[0]);
            let is_dropped = set.has_some(pool, |pool, port| {
                let facts = [!extras.domain.has(pool, port), self.lacks(pool, port, set)];
                pool.and(facts)
            });
            let is_extra = extras.sets.has(pool, term);
            pool.implies(is_extra, is_dropped)
        })
    }

    /// That some operand owns `port`, and has `set` neither as its witness nor among its extras.
    fn lacks(&self, pool: &mut Pool, port: &[Object], set: Set<'_>) -> Prop {
        let is_witness = pool.any(self.witnesses, |pool, witness| {
            let mut is_owner = pool.same(port, witness.owner);
            if witness.is_conditional {
                is_owner = pool.and([is_owner, witness.is_minimal]);
            }
            pool.and_then(is_owner, |pool| {
                set.equals(pool, Set::Listed(&witness.ports))
            })
        });
        let is_extra = pool.any(self.extras, |pool, extras| {
            let is_owner = extras.domain.has(pool, port);
            pool.and_then(is_owner, |pool| {
                pool.exists(&[Domain::Interaction], |pool, other| {
                    let is_listed = extras.sets.has(pool, other);
                    pool.and_then(is_listed, |pool| set.equals(pool, Set::Term(other[0])))
                })
            })
        });
        let is_owned = self.view.ports.has(pool, port);
        pool.and([is_owned, !is_witness, !is_extra])
    }
}

/// Whether the truth of `formula` may depend on interactions, and not only on the domain.
pub fn sees_interactions(formula: &Formula) -> bool {
    use Kind::*;
    formula.contains(&mut |part| match part.kind() {
        Port(PortMode::Every, port, PortExpr::Port(other)) => port != other,
        Port(..) | Wired(_) | Closure(_) => true,
        Call(..) => part.reads().has(Layer::Architecture),
        True | False | Equal(..) | Deployed(..) | InState(..) | Cell(..) | Emp(_)
        | AllocNode(_) | AllocComponent(_) | Not(_) | And(_) | Or(_) | Star(_) | Implies(..)
        | Wand(..) | Exists(..) | Forall(..) | Has(_) | AtLeast(..) => false,
    })
}

/// That `wanted`, which meets the domain, is an interaction.
fn is_interaction(pool: &mut Pool, view: &View, wanted: Set<'_>) -> Prop {
    pool.exists(&[Domain::Interaction], |pool, set| {
        let facts = [
            view.has_interaction(pool, set[0]),
            wanted.equals(pool, Set::Term(set[0])),
        ];
        pool.and(facts)
    })
}

/// That `test` holds of every interaction in which `port` takes part.
fn each_of(
    pool: &mut Pool,
    view: &View,
    port: &[Object],
    test: impl FnOnce(&mut Pool, Set<'static>) -> Prop,
) -> Prop {
    pool.forall(&[Domain::Interaction], |pool, set| {
        let cases = [
            !view.has_interaction(pool, set[0]),
            !Set::Term(set[0]).has(pool, port),
            test(pool, Set::Term(set[0])),
        ];
        pool.or(cases)
    })
}

/// That a model of the atom's condition has another port of the domain. With a port that nothing
/// names added to it, no other part has that model, so composition drops it.
fn has_model_elsewhere(pool: &mut Pool, view: &View, atom: &PortAtom) -> Option<Prop> {
    let cores = atom.condition.cores()?;
    Some(pool.exists(PORT, |pool, other| {
        let is_in_model = pool.any(cores, |pool, mut ports| {
            ports.push(other.to_vec());
            atom.condition.holds(pool, Set::Listed(&ports))
        });
        let is_other = !pool.same(other, &atom.port);
        let is_owned = view.ports.has(pool, other);
        pool.and([is_in_model, is_other, is_owned])
    }))
}

/// The sets that can be minimal models of the atom's condition, each with when it is one.
fn minimal_models<'a>(pool: &mut Pool, atom: &'a PortAtom) -> Option<Vec<Witness<'a>>> {
    let cores = atom.condition.cores()?;
    let are_models: Vec<Prop> = (cores.iter())
        .map(|core| atom.condition.holds(pool, Set::Listed(core)))
        .collect();
    let witness = |(core, is_model): (&Ports, &Prop)| {
        let has_smaller = pool.any(cores.iter().zip(&are_models), |pool, (other, is_model)| {
            let facts = [
                *is_model,
                Set::Listed(other).is_within(pool, Set::Listed(core)),
                !Set::Listed(core).is_within(pool, Set::Listed(other)),
            ];
            pool.and(facts)
        });
        Witness {
            owner: &atom.port,
            ports: core.clone(),
            is_minimal: pool.and([*is_model, !has_smaller]),
            is_conditional: atom.mode == PortMode::Exact,
        }
    };
    Some(cores.iter().zip(&are_models).map(witness).collect())
}
