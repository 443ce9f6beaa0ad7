//! From a first-order structure to the state that it stands for.

use super::structure::{Element, Structure};
use crate::kernel::check::first_order::pool::{Domain, Function};
use crate::kernel::check::first_order::vocabulary::{
    DEPLOYED, HAS_PORT, IN_DOMAIN, IN_MAP, INTERACTS, Tag, Vocabulary,
};
use crate::logic::{Name, Sort};
use crate::model::{Component, Interaction, Node, Port, State, Value};

/// The state that `structure` stands for.
pub fn state(vocabulary: &Vocabulary, structure: &Structure) -> State {
    let mut reader = Reader {
        unnamed: Vec::new(),
        vocabulary,
        structure,
    };
    let mut state = State::default();
    for (var, value) in &vocabulary.store {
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
        let links = (0..vocabulary.links).map(link).collect();
        state.map.insert(reader.node(tuple[0]), links);
    }
    for tuple in structure.tuples(DEPLOYED) {
        if tuple[0] != structure.constant(vocabulary.nobody) {
            let host = reader.node(structure.apply(Function::Host, tuple[0]));
            state.deployment.insert(reader.component(tuple[0]), host);
        }
    }
    for (kind, states) in &vocabulary.states {
        // The first relation that holds of a component gives its state.
        for (position, relation) in states.0.iter().enumerate().rev() {
            for tuple in structure.tuples(*relation) {
                let is_single = tuple[0] == structure.constant(vocabulary.nobody);
                state.put_in(
                    kind,
                    (!is_single).then(|| reader.component(tuple[0])),
                    Some(position),
                );
            }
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
