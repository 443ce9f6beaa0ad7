//! A state as a model of the problem, in which each value has its sort again.

use std::fmt;

use smol_str::{ToSmolStr, format_smolstr};

use super::finite::Elements;
use crate::logic::{Formula, Kind, Name, Term, joined};
use crate::model::{Node, State};
use crate::order::{TreeMap, TreeSet};
use crate::syntax::smt::{BOOL, INT, Scope, Slot, spelt};

/// A value of some sort.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Element<'a> {
    /// Of `Bool`.
    Truth(bool),
    /// Of this sort, which is no record type, and as SMT-LIB writes it.
    Plain(&'a str, Name),
    /// Of this record type, by this constructor.
    Record(&'a str, &'a str, Vec<Element<'a>>),
}

/// An address and its content.
pub type Cell<'a> = (Element<'a>, Element<'a>);

/// What gives each term of a problem its value.
#[derive(Debug)]
pub struct Model<'a> {
    /// The value of each declared constant.
    pub constants: TreeMap<&'a str, Element<'a>>,
    /// The cells.
    pub heap: Vec<Cell<'a>>,
    /// All the elements of each sort that is finite.
    pub finite: TreeMap<&'a str, Vec<Element<'a>>>,
    /// The integer that is `nil`.
    nil_integer: Name,
}

impl<'a> Element<'a> {
    /// The name of its sort.
    pub fn sort(&self) -> &'a str {
        match self {
            Element::Truth(_) => BOOL,
            Element::Plain(sort, _) | Element::Record(sort, ..) => sort,
        }
    }

    fn of_declared(sort: &'a str, node: Node) -> Element<'a> {
        let name = spelt(&format!("@{sort}_{}", node.0));
        Element::Plain(sort, format_smolstr!("(as {name} {})", spelt(sort)))
    }
}

impl fmt::Display for Element<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Element::Truth(truth) => write!(out, "{truth}"),
            Element::Plain(_, text) => out.write_str(text),
            Element::Record(_, name, fields) if fields.is_empty() => out.write_str(&spelt(name)),
            Element::Record(_, name, fields) => {
                write!(out, "({} {})", spelt(name), joined(fields, " "))
            }
        }
    }
}

impl<'a> Model<'a> {
    /// The model that `state` stands for, in which the sorts that are `finite` have just those elements.
    pub fn of(state: &State, finite: &Elements<'a>, scope: &Scope<'a>) -> Model<'a> {
        let numerals = scope.numerals.iter();
        let named =
            numerals.filter_map(|(text, var)| Some((state.store.get(var)?.node()?, text.into())));
        let mut values = Values {
            scope,
            integers: named.collect(),
            next_integer: 0,
        };
        // A constant that no assertion mentions may have any value.
        let node = |term: &Term| (state.value(term).and_then(|it| it.node())).unwrap_or(Node::NIL);
        let unknown = |slot: &Slot| match slot {
            Slot::Node(term) => node(term),
            Slot::Truth(truth) => subject(truth).map_or(Node::NIL, node),
        };
        let mut constants = TreeMap::new();
        for (name, value) in &scope.declared.constants {
            let nodes = Vec::from_iter(value.slots.iter().map(unknown));
            constants.insert(*name, values.element(value.sort, value.constructor, &nodes));
        }
        let cell = |(address, links): (&Node, &Vec<Node>)| {
            let shape = scope.declared.layout.shape(address, links, &Node::NIL)?;
            let (location, sort, constructor) = scope.declared.shapes[shape];
            Some((
                values.plain(location, *address),
                values.element(sort, constructor, links),
            ))
        };
        let heap = state.map.iter().filter_map(cell).collect();
        let elements = |(sort, terms): (&&'a str, &Vec<Term>)| {
            let nodes = TreeSet::from_iter(terms.iter().map(node));
            (
                *sort,
                nodes
                    .into_iter()
                    .map(|it| Element::of_declared(sort, it))
                    .collect(),
            )
        };
        Model {
            constants,
            heap,
            finite: finite.iter().map(elements).collect(),
            nil_integer: values.integer(Node::NIL),
        }
    }

    /// `(as nil sort)`
    pub fn nil(&self, sort: &'a str, scope: &Scope<'_>) -> Element<'a> {
        match scope.is_built_in(sort, INT) {
            true => Element::Plain(INT, self.nil_integer.clone()),
            false => Element::of_declared(sort, Node::NIL),
        }
    }

    /// The response to `(get-model)`. The heap and `nil` are no symbols, so they are comments.
    pub fn describe(&self, scope: &Scope<'a>) -> String {
        let mut text = "(\n".to_owned();
        for (name, _) in &scope.declared.constants {
            if let Some(value) = self.constants.get(name) {
                let (name, sort) = (spelt(name), spelt(value.sort()));
                text += &format!("  (define-fun {name} () {sort} {value})\n");
            }
        }
        let mut locations: Vec<&str> = scope.declared.shapes.iter().map(|shape| shape.0).collect();
        locations.dedup();
        for sort in locations {
            let nil = self.nil(sort, scope);
            text += &comment(&format!("(= (as nil {}) {nil})", spelt(sort)));
        }
        for (address, content) in &self.heap {
            text += &comment(&format!("(pto {address} {content})"));
        }
        for (sort, elements) in &self.finite {
            let elements = joined(elements, " ");
            text += &comment(&format!("{} has only {elements}", spelt(sort)));
        }
        text + ")"
    }
}

/// The node whose being `nil` is the truth of a constant.
fn subject(truth: &Formula) -> Option<&Term> {
    match truth.kind() {
        Kind::Equal(node, _) => Some(node),
        _ => None,
    }
}

fn comment(text: &str) -> String {
    format!("  ; {}\n", text.replace(['\n', '\r'], " "))
}

struct Values<'s, 'a> {
    scope: &'s Scope<'a>,
    /// The integer that each node stands for, where it has the sort `Int`.
    integers: TreeMap<Node, Name>,
    next_integer: usize,
}

impl<'a> Values<'_, 'a> {
    fn element(
        &mut self,
        sort: &'a str,
        constructor: Option<&'a str>,
        nodes: &[Node],
    ) -> Element<'a> {
        let Some(name) = constructor else {
            return self.plain(sort, nodes.first().copied().unwrap_or(Node::NIL));
        };
        let fields = self.scope.fields(sort, constructor).into_iter().zip(nodes);
        Element::Record(
            sort,
            name,
            fields.map(|(sort, node)| self.plain(sort, *node)).collect(),
        )
    }

    fn plain(&mut self, sort: &'a str, node: Node) -> Element<'a> {
        if self.scope.is_built_in(sort, BOOL) {
            Element::Truth(node == Node::NIL)
        } else if self.scope.is_built_in(sort, INT) {
            Element::Plain(INT, self.integer(node))
        } else {
            Element::of_declared(sort, node)
        }
    }

    fn integer(&mut self, node: Node) -> Name {
        let unused = || {
            while (self.scope.numerals).contains_key(&self.next_integer.to_string()) {
                self.next_integer += 1;
            }
            self.next_integer += 1;
            (self.next_integer - 1).to_smolstr()
        };
        self.integers.entry(node).or_insert_with(unused).clone()
    }
}
