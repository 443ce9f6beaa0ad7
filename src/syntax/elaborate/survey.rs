//! The first pass over formulas: what each name means, and which layers are spoken of.

use rustc_hash::FxHashMap;

use super::build::Builder;
use super::procedure::Signature;
use super::sorts::{Slot, Sorting, Sorts};
use super::survey_term::mismatch;
use crate::logic::{Layer, Layers, Name, Predicate, Role, Sort, Status, VarSet, joined};
use crate::syntax::scope::{check_distinct, check_look_alikes, check_name};
use crate::syntax::tree::{Formula, Ident, Quantifier, Shape, Term};
use crate::syntax::{Diagnostic, PortKind, Scope, Span, did_you_mean};
use crate::text::name::{BUILT_IN_WORDS, HIDEABLE_WORDS};
use crate::wording::counted;

/// What a formula of a definition speaks of, apart from the predicates being defined.
#[derive(Default)]
pub struct Mentions {
    /// The layers of its atoms other than `true` and bare `emp`.
    pub layers: Layers,
    /// The variables of its counts, each of which speaks of the layer of its sort.
    pub counted: Vec<Slot>,
    /// Whether `true` occurs.
    pub has_true: bool,
    /// Where bare `emp` first occurs.
    pub bare_emp: Option<Span>,
    /// The calls of predicates that the same statement defines.
    pub recursive_calls: Vec<Ident>,
}

/// What has been learnt of one statement so far.
pub struct Survey<'scope> {
    pub scope: &'scope Scope,
    pub sorts: Sorts,
    pub mentions: Mentions,
    /// The parameters of the predicates that the statement defines.
    pub being_defined: FxHashMap<Name, Vec<Slot>>,
    /// The procedures that the statement defines.
    pub own_procs: FxHashMap<Name, Signature>,
    /// How many loops are around this place.
    pub loops: usize,
    /// The free variables, each at its first occurrence.
    pub free: Vec<Ident>,
    /// The variables of each name that are in scope, outermost first, and whether each is bound.
    pub visible: FxHashMap<Name, Vec<(Slot, bool)>>,
    /// The variable that starts at each place.
    pub occurrences: FxHashMap<usize, Slot>,
    /// Free names in architecture atoms, which some other use has to show to be port variables.
    pub doubtful_ports: Vec<(Ident, Slot)>,
    /// Whether a term here may be a path.
    pub reads_paths: bool,
    /// The variables that were in use before the statement.
    pub known: Vec<Name>,
    /// The variables of all counts.
    counted: Vec<(Ident, Slot)>,
    /// The variables that it brings in.
    introduced: Vec<Ident>,
}

impl<'scope> Survey<'scope> {
    /// A survey that starts out with some variables and layers.
    pub fn new(scope: &'scope Scope, known: &VarSet, layers: Layers) -> Self {
        let mut sorts = Sorts::default();
        let visible = known
            .iter()
            .map(|var| (var.name.clone(), vec![(sorts.add(Some(var.sort)), false)]))
            .collect();
        Survey {
            scope,
            sorts,
            mentions: Mentions {
                layers,
                ..Mentions::default()
            },
            being_defined: FxHashMap::default(),
            own_procs: FxHashMap::default(),
            loops: 0,
            free: Vec::new(),
            visible,
            occurrences: FxHashMap::default(),
            doubtful_ports: Vec::new(),
            reads_paths: false,
            known: known.iter().map(|var| var.name.clone()).collect(),
            introduced: Vec::new(),
            counted: Vec::new(),
        }
    }

    /// Makes the checks that need the whole statement.
    pub fn finish(mut self) -> Result<Builder<'scope>, Diagnostic> {
        for (name, slot) in std::mem::take(&mut self.doubtful_ports) {
            match self.sorts.known(Sorting::Of(slot)) {
                Some(Sort::Port) => {}
                Some(sort) => return Err(mismatch(&name.clone().into(), sort, Sort::Port)),
                None => return Err(self.undeclared_port(&name, PortKind::Constant)),
            }
        }
        for (name, slot) in std::mem::take(&mut self.counted) {
            if self.sorts.settled(slot) == Sort::Port {
                let message = format!(
                    "`{}` is a port, and only nodes and components are counted",
                    name.name
                );
                return Err(Diagnostic::new(name.span, message));
            }
            self.speaks_of(self.sorts.layers_of(slot));
        }
        check_look_alikes(
            &self.introduced,
            self.known.iter().chain(self.scope.port_names()),
        )?;
        let emp = match (self.mentions.layers, self.mentions.bare_emp) {
            (Layers::BOTH, Some(span)) => {
                let message = "`emp` is ambiguous, as this statement speaks of both layers";
                return Err(Diagnostic::new(span, message).with_help(
                    "write `emp_m` for an empty map, or `emp_a` for an empty architecture",
                ));
            }
            (Layers::MAP, _) => Layer::Map,
            _ => Layer::Architecture,
        };
        Ok(Builder {
            scope: self.scope,
            sorts: self.sorts,
            occurrences: self.occurrences,
            emp,
            being_defined: FxHashMap::default(),
            own_procs: Vec::new(),
        })
    }

    /// Surveys `body` with `names` bound to `slots`.
    pub fn under(
        &mut self,
        names: &[Ident],
        slots: &[Slot],
        body: &Formula,
    ) -> Result<(), Diagnostic> {
        for (name, &slot) in names.iter().zip(slots) {
            self.introduce(name, slot, true)?;
        }
        let reads_paths = std::mem::take(&mut self.reads_paths);
        self.formula(body)?;
        self.reads_paths = reads_paths;
        for name in names {
            self.visible.get_mut(&name.name).and_then(Vec::pop);
        }
        Ok(())
    }

    /// Brings a variable into scope.
    pub fn introduce(
        &mut self,
        name: &Ident,
        slot: Slot,
        is_bound: bool,
    ) -> Result<(), Diagnostic> {
        check_name(name)?;
        self.introduced.push(name.clone());
        self.occurrences.insert(name.span.start, slot);
        self.visible
            .entry(name.name.clone())
            .or_default()
            .push((slot, is_bound));
        Ok(())
    }

    /// Surveys a formula.
    pub fn formula(&mut self, formula: &Formula) -> Result<(), Diagnostic> {
        match &*formula.shape {
            Shape::Atom(atom) => self.atom(atom),
            Shape::Qualified(kind, atom) => self.qualified(kind, atom),
            Shape::Equal(one, two) | Shape::Distinct(one, two) => self.same_sort(one, two),
            Shape::Deployed(component, node) => {
                self.term_of(component, Sort::Component)?;
                self.term_of(node, Sort::Node)
            }
            Shape::Cell(node, links) => self.cell(node, links, formula.span),
            Shape::Port(port, _, ports) => {
                self.speaks_of(Layers::ARCHITECTURE);
                self.port(port)?;
                self.port_term(ports)
            }
            Shape::Closure(inner) => {
                self.speaks_of(Layers::ARCHITECTURE);
                self.formula(inner)
            }
            Shape::Quantified(
                Quantifier::Exists(range) | Quantifier::Forall(range),
                names,
                body,
            ) => {
                check_distinct(names, "variable")?;
                self.speaks_of(range.map(Layers::from).unwrap_or_default());
                let sort = range.map(allocated_sort);
                let slots: Vec<Slot> = names.iter().map(|_| self.sorts.add(sort)).collect();
                self.under(names, &slots, body)
            }
            Shape::Counted(_, _, name, body) => {
                let slot = self.sorts.add(None);
                self.mentions.counted.push(slot);
                self.counted.push((name.clone(), slot));
                self.under(std::slice::from_ref(name), &[slot], body)
            }
            connective => connective
                .children()
                .try_for_each(|child| self.formula(child)),
        }
    }

    /// Notes that the statement speaks of `layers`.
    pub fn speaks_of(&mut self, layers: Layers) {
        self.mentions.layers = self.mentions.layers | layers;
    }

    fn cell(&mut self, node: &Term, links: &[Term], span: Span) -> Result<(), Diagnostic> {
        self.speaks_of(Layers::MAP);
        let wanted = self.scope.links();
        if links.len() != wanted {
            let message = format!(
                "this cell has {}, but nodes have {wanted}",
                counted(links.len(), "link")
            );
            let help = match (self.scope.link_names(), wanted) {
                ([], 1) => "declare the links first, as in `links next, prev;`".to_owned(),
                ([], _) => "the importing file sets the number of links".to_owned(),
                (names, _) => format!(
                    "the links are ({}); `_` stands for any node",
                    joined(names, ", ")
                ),
            };
            return Err(Diagnostic::new(span, message).with_help(help));
        }
        let named = links.iter().filter(|link| !link.is("_"));
        std::iter::once(node)
            .chain(named)
            .try_for_each(|term| self.term_of(term, Sort::Node))
    }

    fn atom(&mut self, atom: &Term) -> Result<(), Diagnostic> {
        if !atom.links.is_empty() {
            return Err(Diagnostic::new(
                atom.span,
                "expected a formula, but this is a path",
            ));
        }
        let name = &atom.head.name;
        let mut parameters = Vec::new();
        match name.as_str() {
            "true" => self.mentions.has_true = true,
            "false" => {}
            "emp" => self.mentions.bare_emp = self.mentions.bare_emp.or(Some(atom.span)),
            "emp_m" => self.speaks_of(Layers::MAP),
            "emp_a" => self.speaks_of(Layers::ARCHITECTURE),
            "alloc_m" | "alloc_a" => {
                let layer = if name == "alloc_m" {
                    Layer::Map
                } else {
                    Layer::Architecture
                };
                self.speaks_of(layer.into());
                parameters.push(Sorting::Fixed(allocated_sort(layer)));
            }
            _ if let Some(slots) = self.being_defined.get(name) => {
                parameters.extend(slots.iter().copied().map(Sorting::Of));
                self.mentions.recursive_calls.push(atom.head.clone());
            }
            _ if let statuses @ [_, ..] = &self.scope.find_statuses(None, name)[..] => {
                return self.in_state(statuses, atom);
            }
            "has" | "wired" if self.scope.find_definition(name).is_none() => {
                return self.presence(atom);
            }
            _ => {
                let predicate = self.scope.find_definition(name);
                let predicate = predicate.ok_or_else(|| self.unknown_predicate(atom))?;
                self.speaks_of(predicate.layers());
                let vars = predicate.parameters().iter();
                parameters.extend(vars.map(|var| Sorting::Fixed(var.sort)));
            }
        }
        let arguments = atom.arguments.as_deref().unwrap_or_default();
        self.arguments(&atom.head, arguments, &parameters)
    }

    /// `Station.holding(x)`
    fn qualified(&mut self, written: &Ident, atom: &Term) -> Result<(), Diagnostic> {
        let types = self.scope.types();
        let Some(kind) = types.iter().find(|it| it.name == written.name) else {
            let advice = did_you_mean(&written.name, types.iter().map(|it| it.name.as_str()));
            return Err(Diagnostic::new(
                written.span,
                format!("unknown component type `{}`", written.name),
            )
            .or_help(advice));
        };
        let Ident { name, span } = &atom.head;
        match &self.scope.find_statuses(Some(&kind.name), name)[..] {
            [] => Err(
                Diagnostic::new(*span, format!("`{}` has no state `{name}`", kind.name))
                    .with_help(format!("its states are {}", joined(&kind.states, ", "))),
            ),
            statuses => self.in_state(statuses, atom),
        }
    }

    /// An atom on a state. That of a type whose ports are constants needs no argument.
    fn in_state(&mut self, statuses: &[Status], atom: &Term) -> Result<(), Diagnostic> {
        let arguments = atom.arguments.as_deref().unwrap_or_default();
        if arguments.is_empty() && statuses.iter().any(|it| self.scope.is_single(&it.kind)) {
            return Ok(());
        }
        self.arguments(&atom.head, arguments, &[Sorting::Fixed(Sort::Component)])
    }

    /// `has(p)` or `wired(p, ...)`
    fn presence(&mut self, atom: &Term) -> Result<(), Diagnostic> {
        self.speaks_of(Layers::ARCHITECTURE);
        let (name, ports) = (
            &atom.head.name,
            atom.arguments.as_deref().unwrap_or_default(),
        );
        if ports.is_empty() || name == "has" && ports.len() > 1 {
            let wanted = if name == "has" {
                "one port"
            } else {
                "one port or more"
            };
            return Err(Diagnostic::new(
                atom.span,
                format!("`{name}` takes {wanted}"),
            ));
        }
        ports.iter().try_for_each(|port| self.port(port))
    }

    /// Checks the arguments of `callee` against the sorts of its parameters.
    pub fn arguments(
        &mut self,
        callee: &Ident,
        arguments: &[Term],
        parameters: &[Sorting],
    ) -> Result<(), Diagnostic> {
        if arguments.len() != parameters.len() {
            let wanted = counted(parameters.len(), "argument");
            let message = format!("`{}` takes {wanted}, not {}", callee.name, arguments.len());
            return Err(Diagnostic::new(callee.span, message));
        }
        let mut pairs = arguments.iter().zip(parameters);
        pairs.try_for_each(|(argument, sorting)| self.term_sorted(argument, *sorting))
    }

    fn unknown_predicate(&self, atom: &Term) -> Diagnostic {
        let Ident { name, span } = &atom.head;
        if name == "nil" || self.scope.find_port(name).is_some() || self.visible.contains_key(name)
        {
            return Diagnostic::new(
                atom.span,
                format!("expected a formula, but `{name}` is a term"),
            )
            .with_help("a cell is `x |-> y`, a link is `x.next`, and `->` is implication");
        }
        let mut own: Vec<&str> = self.being_defined.keys().map(Name::as_str).collect();
        own.extend(self.scope.predicate_names());
        own.extend(
            (self.scope.types().iter())
                .flat_map(|it| it.states.iter().chain([&it.name]))
                .map(Name::as_str),
        );
        own.extend(BUILT_IN_WORDS.into_iter().chain(HIDEABLE_WORDS));
        let what = if atom.arguments.is_some() {
            "predicate"
        } else {
            "rule or predicate"
        };
        Diagnostic::new(*span, format!("unknown {what} `{name}`")).or_help(did_you_mean(name, own))
    }

    /// The rules after `preserves` or `maintains`.
    pub fn rules(&mut self, names: &[Ident]) -> Result<Vec<Predicate>, Diagnostic> {
        check_distinct(names, "rule")?;
        let scope = self.scope;
        let find = |Ident { name, span }: &Ident| match scope.find_predicate(name) {
            Some(rule) if rule.role() == Role::Rule => Ok(rule.clone()),
            Some(_) => Err(Diagnostic::new(
                *span,
                format!("`{name}` is a predicate, not a rule"),
            )),
            None => Err(Diagnostic::new(*span, format!("unknown rule `{name}`"))
                .or_help(did_you_mean(name, scope.rule_names()))),
        };
        let rules: Vec<Predicate> = names.iter().map(find).collect::<Result<_, _>>()?;
        self.speaks_of(rules.iter().map(Predicate::layers).collect());
        Ok(rules)
    }
}

/// The sort of what can be allocated in a layer.
fn allocated_sort(layer: Layer) -> Sort {
    match layer {
        Layer::Map => Sort::Node,
        Layer::Architecture => Sort::Component,
    }
}
