//! Names for nodes, components and ports, and states as text.

use std::fmt;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::format_smolstr;

use super::{Component, Event, Interaction, Node, Port, State, Value};
use crate::logic::{Action, ComponentType, Name, Sort, Status, Var, VarSet, joined};
use crate::order::TreeMap;

/// The most items of one list that are shown.
const MAX_SHOWN: usize = 24;

/// A different name for each value.
#[derive(Clone, Debug, Default)]
pub struct Names {
    names: TreeMap<Value, Name>,
    taken: FxHashSet<Name>,
    /// The last number used after each stem.
    numbers: FxHashMap<Name, usize>,
}

impl Names {
    /// Names each value of `state` after a variable that holds it, or else by a number.
    pub fn new(state: &State) -> Names {
        Names::before(state, &VarSet::new())
    }

    /// The same for the start of a run: what an `assigned` variable `h` holds at first is `h0`.
    pub fn before(state: &State, assigned: &VarSet) -> Names {
        let mut names = Names::default();
        let values = state.values();
        let vars = state.store.keys().chain(assigned);
        names.taken.extend(vars.map(|var| var.name.clone()));
        for value in &values {
            if let Value::Port(Port::Constant(name)) = value {
                names.taken.insert(name.clone());
            }
        }
        let (changing, steady): (Vec<_>, Vec<_>) = state
            .store
            .iter()
            .partition(|(var, _)| assigned.contains(var));
        for (var, value) in steady {
            if names.lacks(value) {
                names.give(value.clone(), var.name.clone());
            }
        }
        for (var, value) in changing {
            names.number(value, &var.name, 0);
        }
        for value in &values {
            let stem = match value {
                Value::Node(_) => "n",
                Value::Component(_) => "c",
                Value::Port(_) => "u",
            };
            names.number(value, stem, 1);
        }
        names
    }

    /// Calls `value` by `name`, which nothing else may have.
    pub fn give(&mut self, value: Value, name: Name) {
        self.taken.insert(name.clone());
        self.names.insert(value, name);
    }

    /// Each value that has a name, with that.
    pub fn iter(&self) -> impl Iterator<Item = (&Value, &Name)> {
        self.names.iter()
    }

    /// Names `value` by `stem` and a number.
    pub fn invent(&mut self, value: &Value, stem: &str) {
        self.number(value, stem, 1);
    }

    /// Names each value that `event` made up, after its variable.
    pub fn follow(&mut self, event: Event<'_>, state: &State) {
        let vars = match event {
            Event::Did(action) => action.targets(),
            Event::Entered(Action::AtomicBlock(_)) => Vec::new(),
            Event::Entered(_) => state.store.keys().cloned().collect(),
            Event::Tested(..) | Event::Left(_) | Event::Fired(_) => Vec::new(),
        };
        for var in &vars {
            if let Some(value) = state.store.get(var) {
                self.number(value, &var.name, 1);
            }
        }
    }

    fn lacks(&self, value: &Value) -> bool {
        !matches!(
            value,
            Value::Node(Node::NIL) | Value::Port(Port::Constant(_) | Port::Of(..))
        ) && !self.names.contains_key(value)
    }

    fn number(&mut self, value: &Value, stem: &str, first: usize) {
        if !self.lacks(value) {
            return;
        }
        let separator = if stem.ends_with(|last: char| last.is_ascii_digit()) {
            "_"
        } else {
            ""
        };
        let number = self.numbers.entry(stem.into()).or_default();
        *number = first.max(*number);
        let name = |number: usize| format_smolstr!("{stem}{separator}{number}");
        while self.taken.contains(&name(*number)) {
            *number += 1;
        }
        let name = name(*number);
        self.give(value.clone(), name);
    }

    /// The name of `value`.
    pub fn of(&self, value: &Value) -> String {
        match value {
            _ if let Some(name) = self.names.get(value) => name.to_string(),
            Value::Node(Node::NIL) => "nil".into(),
            Value::Port(Port::Constant(name)) => name.to_string(),
            Value::Port(Port::Of(function, owner)) => {
                format!("{function}({})", self.of(&Value::Component(*owner)))
            }
            Value::Node(Node(number)) => format!("n#{number}"),
            Value::Component(component) => format!("c#{}", component.0),
            Value::Port(Port::Unnamed(number)) => format!("u#{number}"),
        }
    }

    /// The name of `node`.
    pub fn node(&self, node: Node) -> String {
        self.of(&Value::Node(node))
    }

    /// The name of `port`.
    pub fn port(&self, port: &Port) -> String {
        self.of(&Value::Port(port.clone()))
    }

    /// `{p, q}`
    pub fn interaction(&self, interaction: &Interaction) -> String {
        format!(
            "{{{}}}",
            elided(interaction.len(), interaction, |port| self.port(port))
        )
    }

    /// `, for x = a, y = b`, to follow a rule that fails for these `culprits`. Nothing if there are none.
    pub fn culprits(&self, culprits: &[(Var, Value)]) -> String {
        let each = culprits
            .iter()
            .map(|(var, value)| format!("{var} = {}", self.of(value)));
        let lead = if culprits.is_empty() { "" } else { ", for " };
        format!("{lead}{}", joined(each, ", "))
    }

    /// The atom which says that this copy of `kind` is in its state number `own`, among the types of `state`.
    pub fn status(
        &self,
        state: &State,
        kind: &Arc<ComponentType>,
        copy: Option<Component>,
        own: usize,
    ) -> String {
        let types = Vec::from_iter(state.states.keys().cloned());
        let name = copy.map(|it| Var::new(self.of(&Value::Component(it)), Sort::Component));
        Status::among(&types, kind, Some(own))
            .of(name.as_ref())
            .to_string()
    }

    /// `n |-> m`, if `node` is in the map of `state`.
    pub(super) fn cell(&self, node: Node, state: &State) -> Option<String> {
        Some(match &state.map.get(&node)?[..] {
            [only] => format!("{} |-> {}", self.node(node), self.node(*only)),
            links => format!(
                "{} |-> ({})",
                self.node(node),
                joined(links.iter().map(|link| self.node(*link)), ", ")
            ),
        })
    }

    /// A line for each part of `state` that is not empty. The store lists only the variables
    /// whose values go by another name.
    pub fn describe(&self, state: &State) -> Vec<String> {
        let aliases: Vec<_> = state
            .store
            .iter()
            .filter(|(var, value)| self.names.get(value) != Some(&var.name))
            .collect();
        let architecture = &state.architecture;
        let mut interactions = elided(
            architecture.interactions.len(),
            &architecture.interactions,
            |interaction| self.interaction(interaction),
        );
        if interactions.is_empty() && !architecture.domain.is_empty() {
            interactions = "none".into();
        }
        let alias = |(var, value): (&Var, &Value)| format!("{var} = {}", self.of(value));
        let cell = |node: &Node| self.cell(*node, state).unwrap_or_default();
        let placement = |(component, node): (&Component, &Node)| {
            let guest = self.of(&Value::Component(*component));
            format!("{guest} ~> {}", self.node(*node))
        };
        let ports = elided(architecture.domain.len(), &architecture.domain, |port| {
            self.port(port)
        });
        let parts = [
            ("store", elided(aliases.len(), aliases, alias)),
            ("ports", ports),
            ("interactions", interactions),
            ("map", elided(state.map.len(), state.map.keys(), cell)),
            (
                "deployment",
                elided(state.deployment.len(), &state.deployment, placement),
            ),
            (
                "states",
                elided(
                    state.copies().count(),
                    state.copies(),
                    |(kind, copy, own)| self.status(state, kind, copy, own),
                ),
            ),
        ];
        let mut lines: Vec<String> = (parts.iter())
            .filter(|(_, text)| !text.is_empty())
            .map(|(label, text)| format!("{label}: {text}"))
            .collect();
        if state.map.is_empty() && architecture.domain.is_empty() {
            lines.push("no cell and no port".into());
        }
        lines
    }
}

fn elided<T>(
    count: usize,
    items: impl IntoIterator<Item = T>,
    show: impl Fn(T) -> String,
) -> String {
    let hidden = count.saturating_sub(MAX_SHOWN);
    let rest = (hidden > 0).then(|| format!("and {hidden} more"));
    joined(
        items.into_iter().take(MAX_SHOWN).map(show).chain(rest),
        ", ",
    )
}

impl fmt::Display for State {
    /// Values with different names are different.
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&Names::new(self).describe(self).join("\n"))
    }
}
