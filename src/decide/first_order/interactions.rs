//! What a `*` of port atoms says about the interactions of the whole.
//!
//! A part has every interaction of the whole that meets its domain. It may have more: composition
//! drops an interaction that meets the domain of another part, if that part lacks it (E3). So
//! `-o` and `-[]` speak of the whole's interactions, and the witness of `-Eo` or `-E[]` is either
//! an interaction of the whole or one that is dropped.

use std::rc::Rc;

use super::pool::{Domain, Object, Pool, Prop};
use super::translate::Translator;
use super::view::{Region, Resource, UnknownSet, View};
use super::vocabulary::{HAS_PORT, PORT};
use crate::decide::Unknown;
use crate::logic::{Formula, Kind, Layer, PortExpr, PortMode, Term};

/// The most terms in the disjunctive form of a condition, and the most choices of witnesses.
const MAX_CHOICES: usize = 64;

/// A set of ports, as a list that may repeat one.
type Ports = Vec<Resource>;

/// A boolean term whose negations stand on ports.
enum Condition {
    Has(Resource, bool),
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

impl Condition {
    /// That it holds of the set whose members `has` describes.
    fn holds(&self, pool: &mut Pool, has: &dyn Fn(&mut Pool, &[Object]) -> Prop) -> Prop {
        match self {
            Condition::Has(port, sign) => has(pool, port).signed(*sign),
            Condition::All(parts) => pool.all(parts, |pool, part| part.holds(pool, has)),
            Condition::Any(parts) => pool.any(parts, |pool, part| part.holds(pool, has)),
        }
    }

    fn holds_of(&self, pool: &mut Pool, ports: &[Resource]) -> Prop {
        self.holds(pool, &|pool, port| pool.among(port, ports))
    }

    /// The ports that each term of its disjunctive form requires. A model has one of these as a
    /// subset, and every set between the two is a model as well.
    fn cores(&self) -> Option<Vec<Ports>> {
        let cores = match self {
            Condition::Has(port, true) => vec![vec![port.clone()]],
            Condition::Has(_, false) => vec![Vec::new()],
            Condition::Any(parts) => {
                let each = parts.iter().map(Condition::cores);
                each.collect::<Option<Vec<_>>>()?.concat()
            }
            Condition::All(parts) => {
                let each: Option<Vec<_>> = parts.iter().map(Condition::cores).collect();
                product(&each?)?.iter().map(|it| it.concat()).collect()
            }
        };
        (cores.len() <= MAX_CHOICES).then_some(cores)
    }
}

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
            let satisfies = |pool: &mut Pool, set| {
                (atom.condition).holds(pool, &|pool, port| has_port(pool, set, port))
            };
            match atom.mode {
                PortMode::Every => independent.push(each_of(pool, view, &atom.port, satisfies)),
                PortMode::EveryMinimal => {
                    let models = minimal_models(pool, atom)?;
                    independent.push(each_of(pool, view, &atom.port, |pool, set| {
                        pool.any(&models, |pool, model| {
                            let facts = [model.is_minimal, is_set(pool, set, &model.ports)];
                            pool.and(facts)
                        })
                    }));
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

    /// That the atoms hold, and that composition can drop each set of `extra` from the part beside it.
    pub fn hold(&self, pool: &mut Pool, extra: &[(UnknownSet, Rc<Region>)]) -> Prop {
        let witnessed = pool.any(&self.choices, |pool, chosen| {
            let facts = [
                pool.all(chosen, |pool, witness| self.serves(pool, witness, chosen)),
                pool.all(extra, |pool, (sets, part)| {
                    self.are_dropped(pool, sets, part, chosen)
                }),
            ];
            pool.and(facts)
        });
        pool.and([self.independent, witnessed])
    }

    fn serves(&self, pool: &mut Pool, witness: &Witness<'_>, chosen: &[Witness<'_>]) -> Prop {
        let ports = &witness.ports;
        let is_kept = pool.exists(&[Domain::Interaction], |pool, set| {
            let facts = [
                self.view.has_interaction(pool, set[0]),
                is_set(pool, set[0], ports),
            ];
            pool.and(facts)
        });
        // The witness's own port is among those whose owners have it.
        let is_dropped = pool.any(ports, |pool, port| {
            self.may_lack(pool, port, chosen, |pool, other| {
                let facts = [is_subset(pool, ports, other), is_subset(pool, other, ports)];
                pool.and(facts)
            })
        });
        let is_there = pool.or([is_kept, is_dropped]);
        pool.and([witness.is_minimal, is_there])
    }

    fn are_dropped(
        &self,
        pool: &mut Pool,
        sets: &UnknownSet,
        part: &Region,
        chosen: &[Witness<'_>],
    ) -> Prop {
        pool.forall(&[Domain::Interaction], |pool, set| {
            let is_dropped = pool.exists(PORT, |pool, port| {
                let facts = [
                    has_port(pool, set[0], port),
                    !part.has(pool, port),
                    self.may_lack(pool, port, chosen, |pool, it| is_set(pool, set[0], it)),
                ];
                pool.and(facts)
            });
            let is_extra = sets.has(pool, set);
            pool.implies(is_extra, is_dropped)
        })
    }

    /// That `port` is in the domain, and its owner's witness is not the set that `is` describes.
    fn may_lack(
        &self,
        pool: &mut Pool,
        port: &[Object],
        chosen: &[Witness<'_>],
        is: impl Fn(&mut Pool, &Ports) -> Prop,
    ) -> Prop {
        let is_witness = pool.any(chosen, |pool, witness| {
            let is_owner = pool.same(port, witness.owner);
            if is_owner == Prop::FALSE {
                return is_owner;
            }
            let is_same = is(pool, &witness.ports);
            pool.and([is_owner, is_same])
        });
        let is_owned = self.view.ports.has(pool, port);
        pool.and([is_owned, !is_witness])
    }
}

/// Whether the truth of `formula` may depend on interactions, and not only on the domain.
pub fn sees_interactions(formula: &Formula) -> bool {
    formula.contains(&mut |part| match part.kind() {
        Kind::Port(PortMode::Every, port, PortExpr::Port(other)) => port != other,
        Kind::Port(..) | Kind::Closure(_) => true,
        Kind::Call(..) => part.reads().has(Layer::Architecture),
        _ => false,
    })
}

fn has_port(pool: &mut Pool, set: Object, port: &[Object]) -> Prop {
    pool.holds(HAS_PORT, &[set, port[0], port[1]])
}

fn is_subset(pool: &mut Pool, some: &[Resource], all: &[Resource]) -> Prop {
    pool.all(some, |pool, port| pool.among(port, all))
}

/// That the members of `set` are `ports`.
fn is_set(pool: &mut Pool, set: Object, ports: &[Resource]) -> Prop {
    let has_all = pool.all(ports, |pool, port| has_port(pool, set, port));
    let has_more = pool.exists(PORT, |pool, port| {
        let facts = [has_port(pool, set, port), !pool.among(port, ports)];
        pool.and(facts)
    });
    pool.and([has_all, !has_more])
}

/// That `test` holds of every interaction in which `port` takes part.
fn each_of(
    pool: &mut Pool,
    view: &View,
    port: &[Object],
    test: impl FnOnce(&mut Pool, Object) -> Prop,
) -> Prop {
    pool.forall(&[Domain::Interaction], |pool, set| {
        let cases = [
            !view.has_interaction(pool, set[0]),
            !has_port(pool, set[0], port),
            test(pool, set[0]),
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
            atom.condition.holds_of(pool, &ports)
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
        .map(|core| atom.condition.holds_of(pool, core))
        .collect();
    let witness = |(core, is_model): (&Ports, &Prop)| {
        let has_smaller = pool.any(cores.iter().zip(&are_models), |pool, (other, is_model)| {
            let facts = [
                *is_model,
                is_subset(pool, other, core),
                !is_subset(pool, core, other),
            ];
            pool.and(facts)
        });
        Witness {
            owner: &atom.port,
            ports: core.clone(),
            is_minimal: pool.and([*is_model, !has_smaller]),
        }
    };
    Some(cores.iter().zip(&are_models).map(witness).collect())
}

/// Each way to take one item from every list, unless there are too many.
fn product<T: Clone>(lists: &[Vec<T>]) -> Option<Vec<Vec<T>>> {
    let mut rows = vec![Vec::new()];
    for list in lists {
        if rows.len() * list.len() > MAX_CHOICES {
            return None;
        }
        let extend = |row: &Vec<T>| -> Vec<Vec<T>> {
            let longer = |item| [row, std::slice::from_ref(item)].concat();
            list.iter().map(longer).collect()
        };
        rows = rows.iter().flat_map(extend).collect();
    }
    Some(rows)
}
