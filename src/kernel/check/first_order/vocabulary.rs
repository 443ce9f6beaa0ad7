//! States as first-order structures.
//!
//! A port is a pair of a tag and an owner. `f(i)` is (f, i), and a port of no component belongs to
//! an extra owner, `nobody`. So the ports are exactly the pairs, and need no axiom.

use std::sync::Arc;

use super::pool::{Domain, Function, Object, Pool, Prop, Relation};
use crate::logic::{ComponentType, Name, Sort, Var};
use crate::order::TreeMap;

/// The node is in the map.
pub const IN_MAP: Relation = Relation(0);
/// The component is deployed, on its [`Function::Host`].
pub const DEPLOYED: Relation = Relation(1);
/// The port is in the architecture's domain.
pub const IN_DOMAIN: Relation = Relation(2);
/// The set is an interaction of the architecture, provided that it meets the domain.
pub const INTERACTS: Relation = Relation(3);
/// The set has the port.
pub const HAS_PORT: Relation = Relation(4);
/// The set of these ports is an interaction of the whole state. It adds nothing to the two above, but
/// carries over to equal ports with no reasoning about sets.
pub const WIRED: Relation = Relation(u32::MAX);

/// The sorts of the two halves of a port.
pub const PORT: &[Domain] = &[Domain::Tag, Domain::Component];

/// The sorts of the terms that make up a value.
pub fn domains_of(sort: Sort) -> &'static [Domain] {
    match sort {
        Sort::Node => &[Domain::Node],
        Sort::Component => &[Domain::Component],
        Sort::Port => PORT,
    }
}

/// A tag that the query names.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tag {
    /// That of a port constant.
    Constant(Name),
    /// A port function.
    Function(Name),
}

/// A relation for each state of a type. A component is in the first state whose relation holds of it,
/// so no axiom has to say that it is in one at most. The copy whose ports are constants is `nobody`.
#[derive(Clone, Debug)]
pub struct States(pub Vec<Relation>);

impl States {
    /// That `component` is in `state`, or with none that it is in some state.
    pub fn has(&self, pool: &mut Pool, component: Object, state: Option<usize>) -> Prop {
        let mut each = Vec::from_iter(self.0.iter().map(|it| pool.holds(*it, &[component])));
        let Some(state) = state else {
            return pool.or(each);
        };
        each.truncate(state + 1);
        pool.and(Vec::from_iter(
            (each.into_iter().enumerate()).map(|(place, it)| it.signed(place == state)),
        ))
    }
}

/// The constants and relations of one query.
pub struct Vocabulary {
    /// `nil`
    pub nil: Object,
    /// The owner of the ports of no component.
    pub nobody: Object,
    /// The values of the free variables.
    pub store: TreeMap<Var, Vec<Object>>,
    /// How many links each node has.
    pub links: usize,
    /// The literals of the tags that the query names.
    pub tags: TreeMap<Tag, Object>,
    /// For each component type, the states at the start.
    pub states: TreeMap<Arc<ComponentType>, States>,
    last_relation: Relation,
}

impl Vocabulary {
    /// The vocabulary with no variable and no tag.
    pub fn new(pool: &mut Pool, links: usize) -> Vocabulary {
        Vocabulary {
            nil: pool.literal(Domain::Node),
            nobody: pool.literal(Domain::Component),
            store: TreeMap::new(),
            links,
            tags: TreeMap::new(),
            states: TreeMap::new(),
            last_relation: HAS_PORT,
        }
    }

    /// The literal for a tag.
    pub fn tag(&mut self, pool: &mut Pool, tag: Tag) -> Object {
        *self
            .tags
            .entry(tag)
            .or_insert_with(|| pool.literal(Domain::Tag))
    }

    /// A relation symbol that nothing uses yet.
    pub fn new_relation(&mut self) -> Relation {
        self.last_relation.0 += 1;
        self.last_relation
    }

    /// Relations for the states of `kind` that nothing uses yet.
    pub fn new_states(&mut self, kind: &ComponentType) -> States {
        States(kind.states.iter().map(|_| self.new_relation()).collect())
    }

    /// The terms that every structure has to interpret.
    pub fn constants(&self) -> Vec<Object> {
        let named = self.store.values().flatten().chain(self.tags.values());
        named.copied().chain([self.nil, self.nobody]).collect()
    }

    /// That the state uses this node or component: what the size of a state counts.
    pub fn is_used(&self, pool: &mut Pool, object: Object) -> Prop {
        if pool.domain(object) == Domain::Node {
            return pool.holds(IN_MAP, &[object]);
        }
        let mut uses = vec![pool.holds(DEPLOYED, &[object]), has_port(pool, object)];
        uses.extend(self.states.values().map(|it| it.has(pool, object, None)));
        let facts = [pool.or(uses), !pool.equal(object, self.nobody)];
        pool.and(facts)
    }

    /// Something that holds of infinitely many elements of the sort of `object`, in every state.
    pub fn is_idle(&self, pool: &mut Pool, object: Object) -> Prop {
        match pool.domain(object) {
            Domain::Node => {
                let points_here = |pool: &mut Pool, relation, function, source: Object| {
                    let target = pool.apply(function, source);
                    let facts = [pool.holds(relation, &[source]), pool.equal(target, object)];
                    pool.and(facts)
                };
                let uses = [
                    pool.holds(IN_MAP, &[object]),
                    pool.exists(&[Domain::Node], |pool, node| {
                        pool.any(0..self.links, |pool, link| {
                            points_here(pool, IN_MAP, Function::Link(link), node[0])
                        })
                    }),
                    pool.exists(&[Domain::Component], |pool, component| {
                        points_here(pool, DEPLOYED, Function::Host, component[0])
                    }),
                ];
                !pool.or(uses)
            }
            Domain::Component => !self.is_used(pool, object),
            Domain::Tag => pool.forall(&[Domain::Component], |pool, owner| {
                !pool.holds(IN_DOMAIN, &[object, owner[0]])
            }),
            Domain::Interaction => !pool.holds(INTERACTS, &[object]),
        }
    }
}

fn has_port(pool: &mut Pool, owner: Object) -> Prop {
    pool.exists(&[Domain::Tag], |pool, tag| {
        pool.holds(IN_DOMAIN, &[tag[0], owner])
    })
}
