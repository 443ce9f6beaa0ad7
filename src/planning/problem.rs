//! Two configurations, and the things in which a plan may make a difference.

use crate::logic::{Name, joined};
use crate::model::{Component, Configuration, Interaction, Names, Node, Port, State, Value};
use crate::order::{OrderBy, TreeMap, TreeSet};
use crate::syntax::{Diagnostic, Scope};

/// What one kind of move works on.
#[derive(Clone, Debug)]
pub(super) enum Item {
    /// A node that only the goal has.
    New(Node),
    /// A component that only the goal has, with its port functions and its last host.
    Spawn(Component, Vec<Name>, Option<Node>),
    /// A link, with its last value unless its node is freed.
    Link(Node, usize, Option<Node>),
    /// Where a component is, with its last host unless it is retired.
    Host(Component, Option<Node>),
    /// An interaction of the goal that is missing at some time.
    Connect(Interaction),
    /// One that only the start has, and whether it goes anyway with a `retire` or a `spawn`.
    Disconnect(Interaction, bool),
    /// A component that only the start has.
    Retire(Component),
    /// A node that only the start has.
    Free(Node),
}

/// Where a system is, and where it should be.
#[derive(Clone, Debug)]
pub struct Problem {
    /// Where it is.
    pub(super) from: Configuration,
    /// Where it should be.
    pub(super) goal: State,
    /// The names of both.
    pub(super) names: Names,
    pub(super) scope: Scope,
    /// All that a move can work on. Where the rules leave the order open, a plan has this one.
    pub(super) items: Vec<Item>,
    /// How many moves each plan needs.
    pub(super) needed: usize,
    /// The nodes that have a name, and `nil`. The likeliest places to park a component are first.
    pub(super) nodes: Vec<Node>,
    /// No value of either has this number, or a higher one.
    pub(super) first_unused: u32,
}

impl Problem {
    /// From the configuration `from` to the one in `text`. Also gives the warnings about that.
    pub fn read(
        from: Configuration,
        text: &str,
        scope: &Scope,
    ) -> Result<(Problem, Vec<Diagnostic>), Diagnostic> {
        let (to, warnings) = Configuration::read_beside(text, scope, &from.names)?;
        Ok((Problem::new(from, to.state, to.names, scope), warnings))
    }

    /// From `from` to `goal`, whose values have these `names`.
    pub(super) fn new(
        from: Configuration,
        mut goal: State,
        names: Names,
        scope: &Scope,
    ) -> Problem {
        goal.store = TreeMap::new();
        let start = &from.state;
        let (items, needed) = items(start, &goal, scope.links());
        let values = &start.values() | &goal.values();
        let mut guests = TreeMap::<Node, usize>::new();
        start
            .deployment
            .values()
            .for_each(|it| *guests.entry(*it).or_default() += 1);
        let mut nodes = Vec::from_iter(values.iter().filter_map(Value::node));
        nodes.order_by(|it| {
            let is_machine = start.map.contains_key(it) || goal.map.contains_key(it);
            (
                !is_machine,
                guests.get(it).copied(),
                !start.map.contains_key(it),
            )
        });
        let numbers = values
            .iter()
            .chain(names.iter().map(|it| it.0))
            .map(Value::number);
        let first_unused = numbers.max().unwrap_or(0) + 1;
        Problem {
            from,
            goal,
            names,
            scope: scope.clone(),
            items,
            needed,
            nodes,
            first_unused,
        }
    }

    pub(super) fn links(&self) -> usize {
        self.scope.links()
    }

    /// The same with one more node at both ends, which has no component and whose links are `nil`.
    pub(super) fn with_spare_node(&self) -> Problem {
        let (mut from, mut goal) = (self.from.clone(), self.goal.clone());
        for state in [&mut from.state, &mut goal] {
            state
                .map
                .insert(Node(self.first_unused), vec![Node::NIL; self.links()]);
        }
        Problem::new(from, goal, self.names.clone(), &self.scope)
    }

    /// Whether it does not count where `component` ends: the goal gives it no port, and it is retired or the goal does not place it.
    pub(super) fn is_gone(&self, component: Component) -> bool {
        is_gone(&self.from.state, &self.goal, component)
    }

    /// A difference between the two ends that no move can mend, if there is one.
    pub(super) fn mismatch(&self) -> Option<String> {
        let (start, goal, names) = (&self.from.state, &self.goal, &self.names);
        let name = |it: Component| names.of(&Value::Component(it));
        let (before, after) = (&start.architecture, &goal.architecture);
        let stays = |it: Component| before.has_port_of(it) && after.has_port_of(it);
        let mut ports = before
            .domain
            .difference(&after.domain)
            .chain(after.domain.difference(&before.domain));
        if let Some(port) = ports.find(|it| it.owner().is_none_or(stays)) {
            let whose = if port.owner().is_some() {
                "of a component that stays"
            } else {
                "of no component"
            };
            return Some(format!(
                "no move adds or removes `{}`, a port {whose}",
                names.port(port)
            ));
        }
        if let Some(guest) = start
            .deployment
            .keys()
            .find(|it| !goal.deployment.contains_key(it) && after.has_port_of(**it))
        {
            return Some(format!("no move takes `{}` off every node", name(*guest)));
        }
        for item in &self.items {
            match item {
                Item::Spawn(new, ..)
                    if start.deployment.contains_key(new) || start.has_state(*new) =>
                {
                    return Some(format!(
                        "`spawn` cannot pick `{}`, which has a node or a state",
                        name(*new)
                    ));
                }
                Item::Connect(ports) if !ports.is_subset(&after.domain) => {
                    let ports = joined(ports.iter().map(|it| names.port(it)), ", ");
                    return Some(format!(
                        "no move makes or keeps the open interaction {{{ports}}}"
                    ));
                }
                _ => {}
            }
        }
        let mut last = State {
            states: start.states.clone(),
            ..State::default()
        };
        for kind in start.states.keys() {
            for item in &self.items {
                match item {
                    Item::Spawn(new, functions, _) => {
                        last.put_in(kind, Some(*new), kind.started_by(functions))
                    }
                    Item::Retire(old) => last.put_in(kind, Some(*old), None),
                    _ => None,
                };
            }
        }
        let mut copies = last.copies().chain(goal.copies());
        let (kind, copy, _) = copies
            .find(|(kind, copy, _)| last.state_of(kind, *copy) != goal.state_of(kind, *copy))?;
        Some(format!(
            "no move changes the state of `{}`",
            copy.map_or_else(|| kind.name.to_string(), name)
        ))
    }
}

fn is_gone(start: &State, goal: &State, component: Component) -> bool {
    !goal.architecture.has_port_of(component)
        && (start.architecture.has_port_of(component) || !goal.deployment.contains_key(&component))
}

/// `components`, with those next to each other that `goal` wires together. One is seldom of use without the others.
fn by_partners(components: &TreeSet<Component>, goal: &State) -> Vec<Component> {
    let mut wires = TreeMap::<Component, Vec<&Interaction>>::new();
    for ports in &goal.architecture.interactions {
        (ports.iter().filter_map(Port::owner))
            .for_each(|it| wires.entry(it).or_default().push(ports));
    }
    let (mut left, mut order, mut seen) = (components.clone(), Vec::new(), TreeSet::new());
    while let Some(first) = left.pop_first() {
        let mut pending = vec![first];
        while let Some(next) = pending.pop() {
            order.push(next);
            let own = wires
                .get(&next)
                .into_iter()
                .flatten()
                .filter(|it| seen.insert(**it));
            pending.extend(
                own.flat_map(|it| it.iter().filter_map(Port::owner))
                    .filter(|it| left.remove(it)),
            );
        }
    }
    order
}

/// The items between `start` and `goal`, and how many of them need a move.
fn items(start: &State, goal: &State, links: usize) -> (Vec<Item>, usize) {
    let (before, after) = (&start.architecture, &goal.architecture);
    let [old, new] = [before, after].map(|it| TreeSet::from_iter(it.owners()));
    let (retired, spawned) = (&old - &new, &new - &old);
    let goes_anyway = |ports: &Interaction| {
        let is_new = |it: &Port| after.domain.contains(it) && !before.domain.contains(it);
        ports
            .iter()
            .any(|it| is_new(it) || it.owner().is_some_and(|it| retired.contains(&it)))
    };
    let (mut all, mut needed) = (Vec::new(), 0);
    let mut add = |item, is_needed: bool| {
        all.push(item);
        needed += usize::from(is_needed);
    };
    let only = |one: &State, two: &State| {
        Vec::from_iter(
            one.map
                .keys()
                .copied()
                .filter(|it| !two.map.contains_key(it)),
        )
    };
    only(goal, start)
        .into_iter()
        .for_each(|it| add(Item::New(it), true));
    for new in &by_partners(&spawned, goal) {
        let function = |port: &Port| {
            if let Port::Of(name, _) = port {
                Some(name.clone())
            } else {
                None
            }
        };
        let functions = after.ports_of(*new).filter_map(function).collect();
        add(
            Item::Spawn(*new, functions, goal.deployment.get(new).copied()),
            true,
        );
    }
    for node in TreeSet::from_iter(start.map.keys().chain(goal.map.keys())) {
        for link in 0..links {
            let [first, last] = [start, goal].map(|it| it.map.get(node)?.get(link).copied());
            add(
                Item::Link(*node, link, last),
                last.is_some_and(|it| it != first.unwrap_or(Node::NIL)),
            );
        }
    }
    for guest in TreeSet::from_iter(
        start
            .deployment
            .keys()
            .chain(goal.deployment.keys())
            .chain(&retired),
    ) {
        let last = goal
            .deployment
            .get(guest)
            .filter(|_| !is_gone(start, goal, *guest));
        add(
            Item::Host(*guest, last.copied()),
            last.is_some() && last != start.deployment.get(guest) && !spawned.contains(guest),
        );
    }
    for ports in after
        .interactions
        .iter()
        .filter(|it| !before.interactions.contains(it) || goes_anyway(it))
    {
        add(Item::Connect(ports.clone()), true);
    }
    for ports in before.interactions.difference(&after.interactions) {
        add(
            Item::Disconnect(ports.clone(), goes_anyway(ports)),
            !goes_anyway(ports),
        );
    }
    retired.iter().for_each(|it| add(Item::Retire(*it), true));
    only(start, goal)
        .into_iter()
        .for_each(|it| add(Item::Free(it), true));
    (all, needed)
}
