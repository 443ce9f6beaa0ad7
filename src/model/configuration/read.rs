//! From the names in a file to a state.

use rustc_hash::FxHashMap;

use super::document::{Document, Stored, Table};
use super::{Configuration, UNNAMED_MARK};
use crate::logic::{Name, Sort, Status, Termination, Var};
use crate::model::firing::{Firing, Member};
use crate::model::{Architecture, Choice, Component, Interaction, Names, Node, Port, State, Value};
use crate::order::TreeSet;
use crate::syntax::{Diagnostic, PortKind, Scope, Span, did_you_mean};
use crate::text::name::{Company, hidden_in, normal};

/// The most warnings about one file.
const MAX_WARNINGS: usize = 8;

impl Configuration {
    /// Reads the RON in `text`, whose ports and links `scope` declares. Also gives warnings.
    pub fn read(text: &str, scope: &Scope) -> Result<(Configuration, Vec<Diagnostic>), Diagnostic> {
        Configuration::read_beside(text, scope, &Names::default())
    }

    /// The same, where what has one of the `names` of a file that was read before is the same thing.
    pub fn read_beside(
        text: &str,
        scope: &Scope,
        names: &Names,
    ) -> Result<(Configuration, Vec<Diagnostic>), Diagnostic> {
        let document = Document::parse(text)?;
        let mut reader = Reader {
            text,
            scope,
            field: "",
            numbers: names
                .iter()
                .map(|(value, name)| ((value.sort(), name.clone()), value.number()))
                .collect(),
            names: names.clone(),
            company: names
                .iter()
                .map(|it| it.1.as_str())
                .chain(["nil"])
                .collect(),
            components: Vec::new(),
            undeclared: TreeSet::new(),
            warnings: Vec::new(),
        };
        reader.list("components", &document.components, |reader, name| {
            reader.component(name)
        })?;
        let types = reader.table("types", &document.types, |reader, name, kind| {
            Ok((reader.component(name)?, normal(kind.trim())))
        })?;
        let state = reader.state(&document)?;
        let allocations = reader.list("new", &document.new, |reader, name| reader.node(name))?;
        let choices = reader.list(
            "choices",
            &document.choices,
            |reader, stored| match stored {
                Stored::Yes | Stored::No => Ok(Choice::Way(matches!(stored, Stored::Yes))),
                _ => reader.value(stored).map(Choice::Value),
            },
        )?;
        let firings = reader.list("firings", &document.firings, |reader, fired| {
            let ports = fired
                .ports
                .iter()
                .map(|it| reader.port(it))
                .collect::<Result<_, _>>()?;
            let states = fired
                .states
                .iter()
                .map(|it| reader.status(it))
                .collect::<Result<_, _>>()?;
            Ok((fired.after, Firing { ports, states }))
        })?;
        let given = |text: String| Some(text).filter(|text| !text.trim().is_empty());
        let configuration = Configuration {
            state,
            names: reader.names,
            components: reader.components,
            types,
            program: given(document.program),
            allocations,
            choices,
            firings,
            post: given(document.post),
            throughout: given(document.throughout),
            termination: match (document.terminates, document.finite) {
                (true, _) => Termination::Total,
                (false, true) => Termination::Finite,
                (false, false) => Termination::Unclaimed,
            },
        };
        Ok((configuration, reader.warnings))
    }
}

struct Reader<'a> {
    text: &'a str,
    scope: &'a Scope,
    /// The field that is being read, where errors are placed.
    field: &'static str,
    numbers: FxHashMap<(Sort, Name), u32>,
    names: Names,
    company: Company,
    components: Vec<Component>,
    /// The undeclared port functions that have had their warning.
    undeclared: TreeSet<Name>,
    warnings: Vec<Diagnostic>,
}

impl Reader<'_> {
    fn state(&mut self, document: &Document) -> Result<State, Diagnostic> {
        let domain = self.list("ports", &document.ports, |reader, name| reader.port(name))?;
        let mut architecture = Architecture {
            domain: domain.into_iter().collect(),
            interactions: TreeSet::new(),
        };
        let interactions = self.list("interactions", &document.interactions, |reader, ports| {
            reader.interaction(ports, &architecture)
        })?;
        architecture.interactions.extend(interactions);
        let mut state = State {
            architecture,
            states: Default::default(),
            map: self.table("map", &document.map, |reader, name, links| {
                reader.cell(name, links)
            })?,
            deployment: self.table("deployment", &document.deployment, |reader, name, host| {
                Ok((reader.component(name)?, reader.node(host)?))
            })?,
            store: self.table("store", &document.store, |reader, name, stored| {
                let value = reader.value(stored)?;
                Ok((Var::new(reader.plain(name)?, value.sort()), value))
            })?,
        };
        let types = self.scope.types();
        for ((kind, copy), own) in self.list("states", &document.states, |reader, atom| {
            reader.status(atom)
        })? {
            if state.put_in(&kind, copy, Some(own)).is_some() {
                let atom = self.names.status(&state, &kind, copy, own);
                return Err(self.error(
                    &atom,
                    format!("`{atom}` gives a second state of the type `{}`", kind.name),
                ));
            }
        }
        Ok(match document.version < 4 && document.states.is_empty() {
            true => state.started(types),
            false => state.knowing(types.iter().cloned()),
        })
    }

    /// `holding(x)`, `Station.holding(x)` or `taken()`
    fn status(&mut self, written: &str) -> Result<(Member, usize), Diagnostic> {
        let Some((head, component)) = written
            .trim()
            .strip_suffix(')')
            .and_then(|it| it.split_once('('))
        else {
            return Err(self.error(
                written,
                format!("`{written}` is no state of a component, such as `holding(x)`"),
            ));
        };
        let (kind, name) = head
            .split_once('.')
            .map_or((None, head), |(kind, name)| (Some(kind), name));
        let meanings = self.scope.statuses(
            kind.map(|it| normal(it.trim())).as_deref(),
            &normal(name.trim()),
        );
        let [
            Status {
                kind,
                state: Some(state),
                ..
            },
        ] = &meanings[..]
        else {
            return Err(self.error(
                written,
                match meanings.len() {
                    0 | 1 => format!("the script declares no state `{head}`"),
                    _ => format!(
                        "several types have a state `{head}`, so write the type and a dot before it"
                    ),
                },
            ));
        };
        let copy = (!component.trim().is_empty())
            .then(|| self.component(component))
            .transpose()?;
        Ok(((kind.clone(), copy), *state))
    }

    fn value(&mut self, stored: &Stored) -> Result<Value, Diagnostic> {
        Ok(match stored {
            Stored::Node(name) => Value::Node(self.node(name)?),
            Stored::Component(name) => Value::Component(self.component(name)?),
            Stored::Port(name) => Value::Port(self.port(name)?),
            Stored::Yes | Stored::No => {
                return Err(self.error("", "`Yes` and `No` are for `choices` only".to_owned()));
            }
        })
    }

    fn list<T, R>(
        &mut self,
        field: &'static str,
        items: &[T],
        read: impl Fn(&mut Self, &T) -> Result<R, Diagnostic>,
    ) -> Result<Vec<R>, Diagnostic> {
        self.field = field;
        items.iter().map(|item| read(self, item)).collect()
    }

    fn table<V, R, C: FromIterator<R>>(
        &mut self,
        field: &'static str,
        table: &Table<V>,
        read: impl Fn(&mut Self, &str, &V) -> Result<R, Diagnostic>,
    ) -> Result<C, Diagnostic> {
        self.field = field;
        let mut keys = TreeSet::new();
        let entry = |(key, value): &(String, V)| {
            if !keys.insert(normal(key.trim())) {
                let message = format!("`{field}` has two entries for `{}`", key.trim());
                return Err(self.error(key, message));
            }
            read(self, key, value)
        };
        table.0.iter().map(entry).collect()
    }

    fn cell(&mut self, name: &str, links: &[String]) -> Result<(Node, Vec<Node>), Diagnostic> {
        let node = self.node(name)?;
        if node == Node::NIL {
            return Err(self.error(name, "`nil` is never in the map"));
        }
        if links.len() != self.scope.links() {
            let message = format!(
                "the script gives each node {} link(s), and `{name}` has {}",
                self.scope.links(),
                links.len()
            );
            return Err(self
                .error(name, message)
                .with_help(r#"a link that leads nowhere is "nil""#));
        }
        let links = links.iter().map(|link| self.node(link));
        Ok((node, links.collect::<Result<_, _>>()?))
    }

    fn interaction(
        &mut self,
        names: &[String],
        architecture: &Architecture,
    ) -> Result<Interaction, Diagnostic> {
        let interaction = names
            .iter()
            .map(|name| self.port(name))
            .collect::<Result<_, _>>()?;
        if !architecture.is_met_by(&interaction) {
            let message = format!(
                "no port of the interaction {} is listed in `ports`",
                self.names.interaction(&interaction)
            );
            return Err(self.error(names.first().map_or("", String::as_str), message));
        }
        Ok(interaction)
    }

    fn node(&mut self, name: &str) -> Result<Node, Diagnostic> {
        if name.trim() == "nil" {
            return Ok(Node::NIL);
        }
        self.numbered(Sort::Node, name).map(Node)
    }

    fn component(&mut self, name: &str) -> Result<Component, Diagnostic> {
        let known = self.numbers.len();
        let component = Component(self.numbered(Sort::Component, name)?);
        if self.numbers.len() > known {
            self.components.push(component);
        }
        Ok(component)
    }

    fn port(&mut self, written: &str) -> Result<Port, Diagnostic> {
        if written.trim().starts_with(UNNAMED_MARK) {
            return self.numbered(Sort::Port, written).map(Port::Unnamed);
        }
        let applied = written
            .trim()
            .strip_suffix(')')
            .and_then(|rest| rest.split_once('('));
        let name = self.plain(applied.map_or(written, |(function, _)| function))?;
        let suggestion = |kind| did_you_mean(&name, self.scope.ports(kind).map(Name::as_str));
        match (self.scope.find_port(&name).map(|(_, kind)| kind), applied) {
            (Some(PortKind::Constant), None) => Ok(Port::Constant(name)),
            (Some(PortKind::Constant), Some(_)) => Err(self.error(
                written,
                format!("`{name}` is a port constant, and belongs to no component"),
            )),
            (Some(PortKind::Function), None) => Err(self.error(
                written,
                format!("`{name}` needs a component, as in `{name}(x)`"),
            )),
            (None, None) => {
                let help = suggestion(PortKind::Constant).unwrap_or_else(|| format!("declare it, or write `{UNNAMED_MARK}{name}` for a port that no formula names"));
                Err(self
                    .error(written, format!("the script declares no port `{name}`"))
                    .with_help(help))
            }
            (kind, Some((_, owner))) => {
                // A component may have ports of functions that are declared elsewhere.
                if kind.is_none()
                    && self.undeclared.insert(name.clone())
                    && self.warnings.len() < MAX_WARNINGS
                {
                    let warning = self.error(written, format!("the script declares no port function `{name}`, so its rules cannot name this port"));
                    self.warnings
                        .push(warning.or_help(suggestion(PortKind::Function)));
                }
                Ok(Port::Of(name, self.component(owner)?))
            }
        }
    }

    /// The number of the value called `name`, a new one at its first mention.
    fn numbered(&mut self, sort: Sort, name: &str) -> Result<u32, Diagnostic> {
        let (name, next) = (self.plain(name)?, self.numbers.len() as u32 + 1);
        let number = *self.numbers.entry((sort, name.clone())).or_insert(next);
        if number == next {
            self.names.give(Value::numbered(sort, number), name);
        }
        Ok(number)
    }

    fn plain(&mut self, written: &str) -> Result<Name, Diagnostic> {
        let name = written.trim();
        if name.eq_ignore_ascii_case("nil") {
            return Err(self
                .error(written, format!("`{name}` cannot be a name"))
                .with_help("`nil`, in lower case, is the node that is never in the map"));
        }
        if let Some(hidden) = hidden_in(name) {
            let code = u32::from(hidden);
            let message = format!("{written:?} is not a name: U+{code:04X} is invisible");
            return Err(self.error(written, message).with_help("delete it"));
        }
        if name.is_empty() || name.contains(['(', ')', ',']) {
            let message =
                format!("{written:?} is not a name: it is empty, or has a bracket or a comma");
            return Err(self.error(written, message));
        }
        let name = normal(name);
        match self.company.admit(&name) {
            Ok(()) => Ok(name),
            Err(twins) => Err(self
                .error(written, twins.to_string())
                .with_help(twins.difference())),
        }
    }

    /// An error at the first `name` in the current field, or else at the field.
    fn error(&self, name: &str, message: impl Into<String>) -> Diagnostic {
        let is_label = |start: &usize| {
            self.text[start + self.field.len()..]
                .trim_start()
                .starts_with(':')
        };
        let field = self
            .text
            .match_indices(self.field)
            .map(|(start, _)| start)
            .find(is_label)
            .unwrap_or(0);
        let quoted = format!("\"{name}\"");
        let span = self.text[field..]
            .find(&quoted)
            .map_or(Span::new(field, field), |start| {
                Span::new(field + start, field + start + quoted.len())
            });
        Diagnostic::new(span, message)
    }
}
