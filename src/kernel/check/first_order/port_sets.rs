//! Sets of ports, and the boolean terms that they satisfy.

use super::pool::{Object, Pool, Prop};
use super::view::Resource;
use super::vocabulary::{HAS_PORT, PORT};

/// The most terms in the disjunctive form of a condition, and the most choices of witnesses.
pub const MAX_CHOICES: usize = 64;

/// Ports, in a list that may repeat one.
pub type Ports = Vec<Resource>;

/// A set of ports.
#[derive(Clone, Copy)]
pub enum Set<'a> {
    /// That of these.
    Listed(&'a [Resource]),
    /// That which a term denotes.
    Term(Object),
}

impl Set<'_> {
    /// That `port` is a member.
    pub fn has(self, pool: &mut Pool, port: &[Object]) -> Prop {
        match self {
            Set::Listed(ports) => pool.among(port, ports),
            Set::Term(set) => pool.holds(HAS_PORT, &[set, port[0], port[1]]),
        }
    }

    /// That `test` holds of some member.
    pub fn has_some(self, pool: &mut Pool, test: impl Fn(&mut Pool, &[Object]) -> Prop) -> Prop {
        match self {
            Set::Listed(ports) => pool.any(ports, |pool, port| test(pool, port)),
            Set::Term(_) => pool.exists(PORT, |pool, port| {
                let is_member = self.has(pool, port);
                pool.and_then(is_member, |pool| test(pool, port))
            }),
        }
    }

    /// That it is a subset of `other`.
    pub fn is_within(self, pool: &mut Pool, other: Set<'_>) -> Prop {
        !self.has_some(pool, |pool, port| !other.has(pool, port))
    }

    /// That the two have the same members.
    pub fn equals(self, pool: &mut Pool, other: Set<'_>) -> Prop {
        let is_within = self.is_within(pool, other);
        pool.and_then(is_within, |pool| other.is_within(pool, self))
    }
}

/// A boolean term whose negations stand on ports.
pub enum Condition {
    /// The port is a member, or is not.
    Has(Resource, bool),
    /// A conjunction.
    All(Vec<Condition>),
    /// A disjunction.
    Any(Vec<Condition>),
}

impl Condition {
    /// That it holds of `set`.
    pub fn holds(&self, pool: &mut Pool, set: Set<'_>) -> Prop {
        match self {
            Condition::Has(port, sign) => set.has(pool, port).signed(*sign),
            Condition::All(parts) => pool.all(parts, |pool, part| part.holds(pool, set)),
            Condition::Any(parts) => pool.any(parts, |pool, part| part.holds(pool, set)),
        }
    }

    /// The ports that each term of its disjunctive form requires, unless there are too many terms.
    ///
    /// A model has one of these as a subset, and every set between the two is a model as well.
    pub fn cores(&self) -> Option<Vec<Ports>> {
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

/// Each way to take one item from every list, unless there are too many.
pub fn product<T: Clone>(lists: &[Vec<T>]) -> Option<Vec<Vec<T>>> {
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
