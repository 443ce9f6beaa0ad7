//! A state, as the response to `(get-model)`.

use std::collections::BTreeMap;

use crate::logic::Term;
use crate::model::{Node, State, Value};
use crate::syntax::smt::{Constant, INT, Scope, spelt};

/// A definition of each declared constant. The heap and `nil` are no symbols, so they are comments.
pub fn describe(state: &State, scope: &Scope<'_>) -> String {
    let numerals = scope.numerals.iter();
    let named =
        numerals.filter_map(|(text, var)| Some((state.store.get(var)?.node()?, text.clone())));
    let mut values = Values {
        scope,
        integers: named.collect(),
        next_integer: 0,
    };
    // A constant that no assertion mentions may have any value.
    let node =
        |term: &Term| (state.value(term).as_ref().and_then(Value::node)).unwrap_or(Node::NIL);
    let mut text = "(\n".to_owned();
    for (name, constant) in &scope.declared.constants {
        let (sort, value) = match constant {
            Constant::Truth(term) => ("Bool", (node(term) == Node::NIL).to_string()),
            Constant::Datum(datum) => {
                let nodes: Vec<Node> = datum.nodes.iter().map(node).collect();
                (
                    datum.sort,
                    values.datum(datum.sort, datum.constructor, &nodes),
                )
            }
        };
        text += &format!(
            "  (define-fun {} () {} {value})\n",
            spelt(name),
            spelt(sort)
        );
    }
    let mut locations: Vec<&str> = scope.declared.shapes.iter().map(|shape| shape.0).collect();
    locations.dedup();
    for sort in locations {
        let nil = values.plain(sort, Node::NIL);
        text += &comment(&format!("(= (as nil {}) {nil})", spelt(sort)));
    }
    for (address, links) in &state.map {
        let shape = scope.declared.layout.shape(address, links, &Node::NIL);
        if let Some(&(location, sort, constructor)) = shape.map(|one| &scope.declared.shapes[one]) {
            let address = values.plain(location, *address);
            let content = values.datum(sort, constructor, links);
            text += &comment(&format!("(pto {address} {content})"));
        }
    }
    text + ")"
}

fn comment(text: &str) -> String {
    format!("  ; {}\n", text.replace('\n', " "))
}

struct Values<'s, 'a> {
    scope: &'s Scope<'a>,
    /// The integer that each node stands for, where it has the sort `Int`.
    integers: BTreeMap<Node, String>,
    next_integer: usize,
}

impl<'a> Values<'_, 'a> {
    fn datum(&mut self, sort: &'a str, constructor: Option<&str>, nodes: &[Node]) -> String {
        let fields = self.scope.fields(sort, constructor).into_iter().zip(nodes);
        let fields: Vec<String> = fields.map(|(sort, node)| self.plain(sort, *node)).collect();
        match constructor {
            None => fields.concat(),
            Some(name) if fields.is_empty() => spelt(name),
            Some(name) => format!("({} {})", spelt(name), fields.join(" ")),
        }
    }

    fn plain(&mut self, sort: &str, node: Node) -> String {
        if sort != INT || self.scope.declared.sorts.contains_key(sort) {
            return format!(
                "(as {} {})",
                spelt(&format!("@{sort}_{}", node.0)),
                spelt(sort)
            );
        }
        let unused = || {
            while self
                .scope
                .numerals
                .contains_key(&self.next_integer.to_string())
            {
                self.next_integer += 1;
            }
            self.next_integer += 1;
            (self.next_integer - 1).to_string()
        };
        self.integers.entry(node).or_insert_with(unused).clone()
    }
}
