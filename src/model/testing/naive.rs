//! The satisfaction relation by exhaustive enumeration, sharing no search with the evaluator.

use std::cell::Cell;

use crate::logic::{Formula, Kind, Layer, PortExpr, PortMode, Sort, Term, Var};
use crate::model::subsets::{subsets, tuples};
use crate::model::{Architecture, Component, Interaction, Node, Port, State, Value};
use crate::order::{TreeMap, TreeSet};

/// Whether `formula` holds in `state`, or `None` after `fuel` candidates. An extension has at most
/// two unnamed cells or one unnamed port, and recursion goes a little deeper than the state is large.
pub fn naive_holds(formula: &Formula, state: &State, links: usize, fuel: usize) -> Option<bool> {
    let naive = Naive {
        root: formula,
        links,
        fuel: Cell::new(fuel),
        last_number: Cell::new(1000),
    };
    let size = state.map.len() + state.architecture.domain.len();
    naive.holds(formula, state, size + 3)
}

struct Naive<'a> {
    root: &'a Formula,
    links: usize,
    fuel: Cell<usize>,
    last_number: Cell<u32>,
}

fn satisfies(interaction: &Interaction, expr: &PortExpr, state: &State) -> bool {
    match expr {
        PortExpr::Port(term) => interaction.contains(&state.value(term).unwrap().port().unwrap()),
        PortExpr::Not(inner) => !satisfies(interaction, inner, state),
        PortExpr::And(parts) => parts.iter().all(|part| satisfies(interaction, part, state)),
        PortExpr::Or(parts) => parts.iter().any(|part| satisfies(interaction, part, state)),
    }
}

fn sets<T: Clone + Ord>(items: impl IntoIterator<Item = T>) -> impl Iterator<Item = TreeSet<T>> {
    subsets(Vec::from_iter(TreeSet::from_iter(items))).map(TreeSet::from_iter)
}

fn with_layers(state: &State, map: TreeMap<Node, Vec<Node>>, architecture: Architecture) -> State {
    State {
        store: state.store.clone(),
        deployment: state.deployment.clone(),
        states: state.states.clone(),
        map,
        architecture,
    }
}

/// Every term of `formula` and of the definitions that it uses, a few calls deep.
fn terms(formula: &Formula, depth: usize) -> TreeSet<Term> {
    let mut all = TreeSet::new();
    formula.each_term(&mut |term| all.extend([term.clone()]));
    all.extend(formula.children().flat_map(|child| terms(child, depth)));
    if let (Kind::Call(predicate, arguments), 1..) = (formula.kind(), depth) {
        for case in predicate.cases_at(arguments) {
            all.extend(terms(&case, depth - 1));
        }
    }
    all
}

impl Naive<'_> {
    fn any<T>(
        &self,
        items: impl IntoIterator<Item = T>,
        mut test: impl FnMut(T) -> Option<bool>,
    ) -> Option<bool> {
        for item in items {
            self.fuel.set(self.fuel.get().checked_sub(1)?);
            if test(item)? {
                return Some(true);
            }
        }
        Some(false)
    }

    fn number(&self) -> u32 {
        self.last_number.update(|number| number + 1);
        self.last_number.get()
    }

    fn holds(&self, formula: &Formula, state: &State, depth: usize) -> Option<bool> {
        let value = |term: &Term| state.value(term).unwrap();
        let node = |term: &Term| value(term).node().unwrap();
        let Architecture {
            domain,
            interactions,
        } = &state.architecture;
        Some(match formula.kind() {
            Kind::True => true,
            Kind::False => false,
            Kind::Equal(one, two) => value(one) == value(two),
            Kind::InState(status, copy) => status.admits(
                state.state_of(
                    &status.kind,
                    copy.as_ref()
                        .and_then(|it| state.store.get(it)?.component()),
                ),
            ),
            Kind::Deployed(index, host) => {
                state.deployment.get(&state.store[index].component()?) == Some(&node(host))
            }
            Kind::Cell(address, links) => {
                state.map == TreeMap::from([(node(address), links.iter().map(node).collect())])
            }
            Kind::Emp(Layer::Map) => state.map.is_empty(),
            Kind::Emp(Layer::Architecture) => domain.is_empty(),
            Kind::AllocNode(address) => state.map.contains_key(&node(address)),
            Kind::AllocComponent(index) => domain
                .iter()
                .any(|port| port.owner() == state.store[index].component()),
            Kind::Has(port) => domain.contains(&value(port).port()?),
            Kind::Wired(ports) => {
                let set: Interaction = ports
                    .iter()
                    .map(|it| value(it).port())
                    .collect::<Option<_>>()?;
                set.is_subset(domain) && interactions.contains(&set)
            }
            Kind::AtLeast(count, var, body) => {
                let (counted, mut found) =
                    (Formula::and([Formula::allocated(var), body.clone()]), 0);
                for value in TreeSet::from_iter(self.values(var.sort, state)) {
                    found += u64::from(self.holds(
                        &counted,
                        &self.with_value(state, var, value),
                        depth,
                    )?);
                }
                found >= *count
            }
            Kind::Port(mode, port, expr) => {
                let both = PortExpr::And(vec![PortExpr::Port(port.clone()), expr.clone()]);
                let is_model = |interaction: &Interaction| satisfies(interaction, &both, state);
                let is_minimal = |interaction: &Interaction| {
                    sets(interaction.clone()).find(is_model).as_ref() == Some(interaction)
                };
                domain.iter().eq([&value(port).port()?])
                    && match mode {
                        PortMode::Every => interactions.iter().all(is_model),
                        PortMode::Some => interactions.iter().any(is_model),
                        PortMode::EveryMinimal => interactions.iter().all(is_minimal),
                        PortMode::SomeMinimal => interactions.iter().any(is_minimal),
                        PortMode::Exact => {
                            let mut named = Interaction::new();
                            both.each_port(&mut |term| named.extend(value(term).port()));
                            *interactions == sets(named).filter(is_minimal).collect()
                        }
                    }
            }
            Kind::Call(predicate, arguments) => {
                let left = depth.checked_sub(predicate.is_recursive().into());
                left.is_some()
                    && self.any(predicate.cases_at(arguments), |case| {
                        self.holds(&case, state, left?)
                    })?
            }
            Kind::Not(inner) => !self.holds(inner, state, depth)?,
            Kind::And(parts) => !self.any(parts, |part| Some(!self.holds(part, state, depth)?))?,
            Kind::Or(parts) => self.any(parts, |part| self.holds(part, state, depth))?,
            Kind::Implies(one, two) => {
                !self.holds(one, state, depth)? || self.holds(two, state, depth)?
            }
            Kind::Exists(vars, body) => self.exists(vars, body, state, depth)?,
            Kind::Forall(vars, body) => !self.exists(vars, &body.negated(), state, depth)?,
            Kind::Star(parts) => {
                self.star(&parts[0], &Formula::star(parts[1..].to_vec()), state, depth)?
            }
            Kind::Closure(inner) => {
                let is_open = |more: &Interaction| !more.is_subset(domain);
                let candidates = self.enlarged(&state.architecture, inner, state, is_open)?;
                self.any(candidates, |open| {
                    let fits = open.closure() == state.architecture;
                    let before = with_layers(state, state.map.clone(), open);
                    Some(fits && self.holds(inner, &before, depth)?)
                })?
            }
            Kind::Wand(left, right) => !self.is_wand_broken(left, right, state, depth)?,
        })
    }

    /// The values of this sort that the state or the formula has, and new ones.
    fn values(&self, sort: Sort, state: &State) -> Vec<Value> {
        let mut values = state.values();
        values.extend([
            Value::Node(Node(self.number())),
            Value::Component(Component(self.number())),
            Value::Port(Port::Unnamed(self.number())),
        ]);
        if sort == Sort::Port {
            let undeclared = Term::PortOf(
                format!("g{}", self.number()).into(),
                Var::new("", Sort::Component),
            );
            for term in terms(self.root, 2).into_iter().chain([undeclared]) {
                let owners: Vec<Component> = values.iter().filter_map(Value::component).collect();
                match term {
                    Term::PortOf(function, _) => values.extend(
                        owners
                            .into_iter()
                            .map(|owner| Value::Port(Port::Of(function.clone(), owner))),
                    ),
                    term => values.extend(state.value(&term)),
                }
            }
        }
        values
            .into_iter()
            .filter(|value| value.sort() == sort)
            .collect()
    }

    fn exists(&self, vars: &[Var], body: &Formula, state: &State, depth: usize) -> Option<bool> {
        let [var, rest @ ..] = vars else {
            return self.holds(body, state, depth);
        };
        self.any(self.values(var.sort, state), |value| {
            self.exists(rest, body, &self.with_value(state, var, value), depth)
        })
    }

    /// `state` with `value` for `var`. What that held stays in sight, for the other side of a `*` or `-*`.
    fn with_value(&self, state: &State, var: &Var, value: Value) -> State {
        let mut state = state.clone();
        let hidden = state.store.insert(var.clone(), value);
        state
            .store
            .extend(hidden.map(|value| (Var::new(format!("#{}", self.number()), var.sort), value)));
        state
    }

    /// The ports that `formula` may name.
    fn named(&self, formula: &Formula, state: &State) -> TreeSet<Port> {
        let has_binder = formula.contains(&mut |part| {
            matches!(part.kind(), Kind::Call(..) | Kind::AllocComponent(_))
                || part.binders().iter().any(|var| var.sort != Sort::Node)
        });
        let values = if has_binder {
            self.values(Sort::Port, state)
        } else {
            terms(formula, 0)
                .iter()
                .filter_map(|term| state.value(term))
                .collect()
        };
        values.iter().filter_map(Value::port).collect()
    }

    /// `least` with any further `allowed` interactions, of the ports in sight and a new one.
    fn enlarged(
        &self,
        least: &Architecture,
        formula: &Formula,
        state: &State,
        allowed: impl Fn(&Interaction) -> bool,
    ) -> Option<impl Iterator<Item = Architecture>> {
        let mut more = Vec::new();
        if formula.reads().has(Layer::Architecture) && !least.domain.is_empty() {
            let mut ports =
                &(&self.named(formula, state) | &least.domain) | &state.architecture.domain;
            ports.insert(Port::Unnamed(self.number()));
            self.fuel
                .set(self.fuel.get().checked_sub(1 << ports.len().min(40))?);
            more.extend(
                sets(ports)
                    .chain(state.architecture.interactions.clone())
                    .filter(|more| least.is_met_by(more) && allowed(more)),
            );
        }
        let least = least.clone();
        Some(sets(more).map(move |more| Architecture {
            domain: least.domain.clone(),
            interactions: &least.interactions | &more,
        }))
    }

    fn star(&self, one: &Formula, two: &Formula, state: &State, depth: usize) -> Option<bool> {
        let whole = &state.architecture;
        let models = |formula: &Formula, map: &TreeMap<Node, Vec<Node>>, domain: TreeSet<Port>| {
            let (least, rest) = (whole.part(domain.clone()), &whole.domain - &domain);
            let mut models = Vec::new();
            let may_drop =
                |more: &Interaction| !more.is_disjoint(&rest) && !whole.interactions.contains(more);
            self.any(self.enlarged(&least, formula, state, may_drop)?, |side| {
                let part = with_layers(state, map.clone(), side.clone());
                models.extend(self.holds(formula, &part, depth)?.then_some(side));
                Some(false)
            })?;
            Some(models)
        };
        self.any(sets(state.map.keys()), |nodes| {
            let (first, second) = state
                .map
                .clone()
                .into_iter()
                .partition(|(node, _)| nodes.contains(node));
            self.any(sets(whole.domain.clone()), |domain| {
                let ones = models(one, &first, domain.clone())?;
                let twos = if ones.is_empty() {
                    Vec::new()
                } else {
                    models(two, &second, &whole.domain - &domain)?
                };
                self.any(&ones, |one| {
                    self.any(&twos, |two| Some(one.compose(two).as_ref() == Some(whole)))
                })
            })
        })
    }

    fn is_wand_broken(
        &self,
        left: &Formula,
        right: &Formula,
        state: &State,
        depth: usize,
    ) -> Option<bool> {
        let both = Formula::and([left.clone(), right.clone()]);
        let (mut nodes, mut ports) = (Vec::new(), TreeSet::new());
        if both.reads().has(Layer::Map) {
            nodes.extend(
                self.values(Sort::Node, state)
                    .iter()
                    .filter_map(Value::node),
            );
            nodes.push(Node(self.number()));
        }
        if both.reads().has(Layer::Architecture) {
            ports = &self.named(&both, state) - &state.architecture.domain;
            ports.insert(Port::Unnamed(self.number()));
        }
        let free = nodes
            .iter()
            .copied()
            .filter(|node| *node != Node::NIL && !state.map.contains_key(node));
        let breaks = |map: &TreeMap<Node, Vec<Node>>, extension: Architecture| {
            let cells = map.clone().into_iter().chain(state.map.clone()).collect();
            let composed = with_layers(state, cells, extension.compose(&state.architecture)?);
            let added = with_layers(state, map.clone(), extension);
            Some(self.holds(left, &added, depth)? && !self.holds(right, &composed, depth)?)
        };
        self.any(sets(free), |addresses| {
            let fillings = tuples(nodes.clone(), addresses.len() * self.links);
            self.any(fillings, |links| {
                let cells = links.chunks(self.links).map(<[Node]>::to_vec);
                let map = addresses.iter().copied().zip(cells).collect();
                self.any(sets(ports.clone()), |domain| {
                    let least = Architecture {
                        domain,
                        interactions: TreeSet::new(),
                    };
                    let extensions = self.enlarged(&least, &both, state, |_| true)?;
                    self.any(extensions, |extension| breaks(&map, extension))
                })
            })
        })
    }
}
