//! Configurations: states under users' names, as RON files hold them.

mod document;
mod implied;
mod read;

use self::document::{Document, Fired, Stored, VERSION};
use super::{Choice, Component, Firing, Names, Node, Port, State, Trace, Value};
use crate::logic::{Name, Sort, Termination, Var};
use crate::order::{TreeMap, TreeSet};
use crate::syntax::{Diagnostic, Span};
use crate::text::name::{continues_name, is_name};

/// What starts the name of a port that no formula can name.
const UNNAMED_MARK: char = '?';

/// A state with a name for each of its values, and perhaps a run to make from it.
#[derive(Clone, Debug)]
pub struct Configuration {
    /// The state.
    pub state: State,
    /// The names of its values, and of the nodes in `allocations`.
    pub names: Names,
    /// Every component that is mentioned, with a port or not.
    pub components: Vec<Component>,
    /// The component type of those that have one.
    pub types: TreeMap<Component, Name>,
    /// A program, as text.
    pub program: Option<String>,
    /// The nodes that its first `new` actions return.
    pub allocations: Vec<Node>,
    /// What its first `spawn`, `partner`, `choose` and `*` choose.
    pub choices: Vec<Choice>,
    /// What fires in a run of the program, each with the number of steps before it.
    pub firings: Vec<(usize, Firing)>,
    /// A formula that should hold after it, as text.
    pub post: Option<String>,
    /// A formula that should hold at the start and after every step of the program.
    pub throughout: Option<String>,
    /// What should hold of a run that does not reach the end of the program.
    pub termination: Termination,
}

impl Configuration {
    /// `state` under `names`, with no program.
    pub fn new(state: State, names: Names) -> Configuration {
        let components = state.values().iter().filter_map(Value::component).collect();
        Configuration {
            state,
            names,
            components,
            types: TreeMap::new(),
            program: None,
            allocations: Vec::new(),
            choices: Vec::new(),
            firings: Vec::new(),
            post: None,
            throughout: None,
            termination: Termination::Unclaimed,
        }
    }

    /// The configuration that replays `trace`.
    pub fn of_trace(trace: &Trace) -> Configuration {
        Configuration {
            program: Some(trace.program.to_string()),
            allocations: trace.allocations.clone(),
            choices: trace.choices.clone(),
            firings: trace.firings.clone(),
            termination: trace.termination,
            ..Configuration::new(trace.start.clone(), trace.names())
        }
    }

    /// The variables of the store, and each other name of a node or component as a variable that
    /// holds it, so that a program can say `free(a)` of the node called `a`.
    pub fn variables(&self) -> TreeMap<Var, Value> {
        let taken: TreeSet<&Name> = self.state.store.keys().map(|var| &var.name).collect();
        let components = self.components.iter().copied().map(Value::Component);
        let values = self.state.values().into_iter().chain(components);
        let named =
            values.filter(|value| value.sort() != Sort::Port && value.node() != Some(Node::NIL));
        let implicit = named.map(|value| (Var::new(self.names.of(&value), value.sort()), value));
        implicit
            .filter(|(var, _)| !taken.contains(&var.name))
            .chain(self.state.store.clone())
            .collect()
    }

    /// `error` in the program or formula `text`, or its cause if that is a name of this
    /// configuration which is no identifier.
    pub fn explain(&self, text: &str, error: Diagnostic) -> Diagnostic {
        let is_apart = |span: &Span| {
            !text[..span.start].ends_with(continues_name)
                && !text[span.end..].starts_with(continues_name)
        };
        let variables = self.variables();
        let odd = variables.keys().filter(|var| !is_name(&var.name));
        let uses = odd.flat_map(|var| {
            let places = text.match_indices(var.name.as_str());
            places.map(move |(start, name)| (var, Span::new(start, start + name.len())))
        });
        let at_error =
            uses.filter(|(_, span)| is_apart(span) && span.range().contains(&error.span.start));
        let Some((Var { name, sort }, span)) = at_error.max_by_key(|(var, _)| var.name.len())
        else {
            return error;
        };
        let kind = match sort {
            Sort::Node => "Node",
            Sort::Component => "Component",
            Sort::Port => "Port",
        };
        let message = format!("`{name}` cannot be used here, as it is no identifier");
        let help = format!("give it a variable, as in store: {{\"v\": {kind}({name:?})}}");
        Diagnostic::new(span, message).with_help(help)
    }

    /// The text of its file.
    pub fn to_ron(&self) -> Result<String, String> {
        let Configuration { state, names, .. } = self;
        let node = |node: &Node| names.node(*node);
        let component = |component: &Component| names.of(&Value::Component(*component));
        let port = |port: &Port| match names.port(port) {
            name if matches!(port, Port::Unnamed(_)) && !name.starts_with(UNNAMED_MARK) => {
                format!("{UNNAMED_MARK}{name}")
            }
            name => name,
        };
        let stored = |value: &Value| match value {
            Value::Node(value) => Stored::Node(node(value)),
            Value::Component(value) => Stored::Component(component(value)),
            Value::Port(value) => Stored::Port(port(value)),
        };
        let chosen = |choice: &Choice| match choice {
            Choice::Value(value) => stored(value),
            Choice::Way(true) => Stored::Yes,
            Choice::Way(false) => Stored::No,
        };
        let mentioned = state.values();
        let status = |(kind, copy, own)| names.status(state, kind, copy, own);
        let fired = |(after, firing): &(usize, Firing)| Fired {
            after: *after,
            ports: firing.ports.iter().map(port).collect(),
            states: (firing
                .states
                .iter()
                .map(|((kind, copy), own)| names.status(state, kind, *copy, *own)))
            .collect(),
        };
        let types = Vec::from_iter(state.states.keys().cloned());
        let at_rest = State::from(state.architecture.clone()).started(&types);
        // From version 4 on, a copy that is not listed has no state.
        let has_states = at_rest.states != state.states
            || !self.firings.is_empty()
            || self.termination != Termination::Unclaimed;
        let unmentioned = self
            .components
            .iter()
            .filter(|one| !mentioned.contains(&Value::Component(**one)));
        let document = Document {
            // The first version that has all that is needed, so that more releases read the file.
            version: match (&self.throughout, &self.choices[..]) {
                _ if self.termination != Termination::Unclaimed => VERSION,
                _ if has_states => 4,
                (Some(_), _) => 3,
                (None, [_, ..]) => 2,
                (None, []) => 1,
            },
            components: unmentioned.map(component).collect(),
            types: (self.types.iter())
                .map(|(one, name)| (component(one), name.to_string()))
                .collect(),
            ports: state.architecture.domain.iter().map(port).collect(),
            interactions: (state.architecture.interactions.iter())
                .map(|ports| ports.iter().map(port).collect())
                .collect(),
            map: (state.map.iter())
                .map(|(address, links)| (node(address), links.iter().map(node).collect()))
                .collect(),
            deployment: (state.deployment.iter())
                .map(|(one, host)| (component(one), node(host)))
                .collect(),
            store: (state.store.iter())
                .map(|(var, value)| (var.name.to_string(), stored(value)))
                .collect(),
            states: state.copies().filter(|_| has_states).map(status).collect(),
            firings: self.firings.iter().map(fired).collect(),
            program: self.program.clone().unwrap_or_default(),
            new: self.allocations.iter().map(node).collect(),
            choices: self.choices.iter().map(chosen).collect(),
            post: self.post.clone().unwrap_or_default(),
            throughout: self.throughout.clone().unwrap_or_default(),
            finite: self.termination == Termination::Finite,
            terminates: self.termination == Termination::Total,
        };
        document
            .text()
            .map_err(|error| format!("cannot write the configuration: {error}"))
    }
}
