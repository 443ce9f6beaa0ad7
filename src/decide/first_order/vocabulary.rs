//! States as first-order structures.
//!
//! A port is a pair of a tag and an owner. `f(i)` is (f, i), and a port of no component belongs to
//! an extra owner, `nobody`. So the ports are exactly the pairs, and need no axiom.

use std::collections::BTreeMap;

use super::pool::{Domain, Function, Object, Pool, Prop, Relation};
use super::structure::{Element, Structure};
use crate::logic::{Name, Sort, Var};
use crate::model::{Component, Interaction, Node, Port, State, Value};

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

/// The constants and relations of one query.
pub struct Vocabulary {
    /// `nil`
    pub nil: Object,
    /// The owner of the ports of no component.
    pub nobody: Object,
    /// The values of the free variables.
    pub store: BTreeMap<Var, Vec<Object>>,
    /// How many links each node has.
    pub links: usize,
    tags: BTreeMap<Tag, Object>,
    last_relation: Relation,
}

impl Vocabulary {
    /// The vocabulary with no variable and no tag.
    pub fn new(pool: &mut Pool, links: usize) -> Vocabulary {
        Vocabulary {
            nil: pool.literal(Domain::Node),
            nobody: pool.literal(Domain::Component),
            store: BTreeMap::new(),
            links,
            tags: BTreeMap::new(),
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
        let uses = [pool.holds(DEPLOYED, &[object]), has_port(pool, object)];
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

    /// The state that `structure` stands for.
    pub fn state(&self, structure: &Structure) -> State {
        let mut reader = Reader {
            unnamed: Vec::new(),
            vocabulary: self,
            structure,
        };
        let mut state = State::default();
        for (var, value) in &self.store {
            let value: Vec<Element> = value.iter().map(|it| structure.constant(*it)).collect();
            let value = match var.sort {
                Sort::Node => Value::Node(reader.node(value[0])),
                Sort::Component => Value::Component(reader.component(value[0])),
                Sort::Port => Value::Port(reader.port(value[0], value[1])),
            };
            state.store.insert(var.clone(), value);
        }
        for tuple in structure.tuples(IN_MAP) {
            let link = |link| reader.node(structure.apply(Function::Link(link), tuple[0]));
            let links = (0..self.links).map(link).collect();
            state.map.insert(reader.node(tuple[0]), links);
        }
        for tuple in structure.tuples(DEPLOYED) {
            if tuple[0] != structure.constant(self.nobody) {
                let host = reader.node(structure.apply(Function::Host, tuple[0]));
                state.deployment.insert(reader.component(tuple[0]), host);
            }
        }
        let architecture = &mut state.architecture;
        let ports = structure.tuples(IN_DOMAIN);
        architecture.domain = ports.map(|it| reader.port(it[0], it[1])).collect();
        architecture.interactions = (structure.tuples(INTERACTS))
            .map(|tuple| reader.interaction(tuple[0]))
            .filter(|ports| !ports.is_disjoint(&architecture.domain))
            .collect();
        state
    }
}

fn has_port(pool: &mut Pool, owner: Object) -> Prop {
    pool.exists(&[Domain::Tag], |pool, tag| {
        pool.holds(IN_DOMAIN, &[tag[0], owner])
    })
}

/// Gives the elements of a structure their places in a state.
struct Reader<'a> {
    vocabulary: &'a Vocabulary,
    structure: &'a Structure,
    /// The ports so far whose functions the query does not name.
    unnamed: Vec<(Element, Element)>,
}

impl Reader<'_> {
    /// The position of `element` in its sort, from 0. `nil` and `nobody` come first.
    fn position(&self, domain: Domain, element: Element) -> u32 {
        let elements = self.structure.elements(domain).iter();
        elements.take_while(|(other, _)| *other != element).count() as u32
    }

    fn node(&self, element: Element) -> Node {
        Node(self.position(Domain::Node, element))
    }

    fn component(&self, element: Element) -> Component {
        Component(self.position(Domain::Component, element))
    }

    fn port(&mut self, tag: Element, owner: Element) -> Port {
        let mut tags = self.vocabulary.tags.iter();
        let named = tags.find(|(_, literal)| self.structure.constant(**literal) == tag);
        let has_owner = owner != self.structure.constant(self.vocabulary.nobody);
        match (named, has_owner) {
            (Some((Tag::Constant(name), _)), false) => Port::Constant(name.clone()),
            (_, false) => Port::Unnamed(self.position(Domain::Tag, tag)),
            (Some((Tag::Function(name), _)), true) => Port::Of(name.clone(), self.component(owner)),
            (_, true) => Port::Of(self.unnamed_function(tag, owner), self.component(owner)),
        }
    }

    /// The name of the port (`tag`, `owner`), whose function the query does not use.
    fn unnamed_function(&mut self, tag: Element, owner: Element) -> Name {
        if !self.unnamed.contains(&(tag, owner)) {
            self.unnamed.push((tag, owner));
        }
        let earlier = self.unnamed.iter().take_while(|it| **it != (tag, owner));
        let primes = "'".repeat(earlier.filter(|(_, other)| *other == owner).count());
        let mut stem = String::from("other");
        let is_taken = |stem: &str| {
            let mut tags = self.vocabulary.tags.keys();
            tags.any(|tag| matches!(tag, Tag::Function(name) if name.starts_with(stem)))
        };
        while is_taken(&stem) {
            stem.push('_');
        }
        (stem + &primes).into()
    }

    fn interaction(&mut self, set: Element) -> Interaction {
        let members = self.structure.tuples(HAS_PORT).filter(|it| it[0] == set);
        members.map(|it| self.port(it[1], it[2])).collect()
    }
}
