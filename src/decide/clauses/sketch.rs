//! An unfolding in progress, and its most general state.

use rustc_hash::FxHashMap;

use super::ports::least_architecture;
use super::{
    Classes, Clause, Clauses, Fact, Goal, Id, Mark, NIL, PortAtom, PortRef, Resource, Slot,
    UNDECLARED_FUNCTION,
};
use crate::kernel::check::summaries::StateId;
use crate::logic::{Layers, Sort};
use crate::model::{Component, Node, Port, State, Value};
use crate::order::{TreeMap, TreeSet};

/// One instance of a clause: where the variables for its slots are listed.
#[derive(Clone, Copy, Debug)]
pub struct Frame(usize);

/// A moment that a [`Sketch`] can go back to.
#[derive(Clone, Copy, Debug)]
pub struct Moment {
    /// How many changes the classes had seen.
    pub changes: usize,
    variables: Id,
    slots: usize,
    placed: usize,
    open: Layers,
}

/// The variables, facts and resources of the clauses entered so far.
#[derive(Debug, Default)]
pub struct Sketch<'a> {
    /// What is known of the variables. The first frame has the first ones, in the order of its slots.
    pub classes: Classes,
    /// The layers that admit more resources.
    pub open: Layers,
    slots: Vec<Id>,
    placed: Vec<(&'a Resource, Frame)>,
}

impl<'a> Sketch<'a> {
    /// The present moment.
    #[inline]
    pub fn now(&self) -> Moment {
        Moment {
            changes: self.classes.changes().len(),
            variables: self.classes.count(),
            slots: self.slots.len(),
            placed: self.placed.len(),
            open: self.open,
        }
    }

    /// Forgets all that came after `moment`.
    #[inline]
    pub fn undo(&mut self, moment: Moment) {
        self.classes.undo(moment.changes, moment.variables);
        self.slots.truncate(moment.slots);
        self.placed.truncate(moment.placed);
        self.open = moment.open;
    }

    /// How many resources there are.
    pub fn size(&self) -> usize {
        self.placed.len()
    }

    /// Adds `clause` over new variables of these sorts. `None` on a contradiction, which wants an undo.
    pub fn start(&mut self, clause: &'a Clause, parameters: &[Sort]) -> Option<Frame> {
        let frame = Frame(self.slots.len());
        self.slots.push(NIL);
        self.slots
            .extend(parameters.iter().map(|sort| self.classes.add(*sort)));
        self.fill(clause, frame)
    }

    /// Adds `clause` as the way in which a goal of `caller` holds. `None` as for [`Sketch::start`].
    pub fn enter(&mut self, clause: &'a Clause, goal: &Goal, caller: Frame) -> Option<Frame> {
        let frame = Frame(self.slots.len());
        for argument in &goal.arguments {
            self.slots.push(self.id(caller, *argument));
        }
        self.fill(clause, frame)
    }

    /// Adds facts about the parameters of a goal of `caller`. False on a contradiction.
    #[inline]
    pub fn assume_of(&mut self, facts: &[Fact<u8>], goal: &Goal, caller: Frame) -> bool {
        let slots = &self.slots[caller.0..];
        let id = |position: u8| slots[goal.arguments[usize::from(position)] as usize];
        facts.iter().all(|fact| self.classes.assume(fact.map(id)))
    }

    /// Makes two descriptions of one cell or one deployment agree. False on a contradiction.
    pub fn settle(&mut self) -> bool {
        loop {
            let before = self.classes.changes().len();
            if !self.classes.settle() || !self.unify_cells() {
                return false;
            }
            if self.classes.changes().len() == before {
                return true;
            }
        }
    }

    /// The state in which all that may differ does, and its architecture atoms. The sketch is settled and starts at the root.
    pub fn state(&self, clauses: &Clauses) -> (State, Vec<PortAtom<Port>>) {
        let values = Values::of(self);
        let (mut state, mut atoms) = (State::default(), Vec::new());
        for (resource, frame) in &self.placed {
            let node = |slot: &Slot| values.node(self.id(*frame, *slot));
            let port = |port: &PortRef| values.port(port, *frame);
            match resource {
                Resource::Cell(address, links) => {
                    state
                        .map
                        .insert(node(address), links.iter().map(node).collect());
                }
                Resource::Port(atom) => atoms.push(PortAtom {
                    port: port(&atom.port),
                    interactions: atom
                        .interactions
                        .iter()
                        .map(|ports| ports.iter().map(port).collect())
                        .collect(),
                    mode: atom.mode,
                }),
                Resource::Binding(..) => {}
            }
        }
        state.architecture = least_architecture(&atoms);
        self.add_missing_ports(&values, &mut state.architecture.domain);
        state.deployment = (self.classes.deployments())
            .map(|(component, node)| (values.component(component), values.node(node)))
            .collect();
        self.give_states(clauses, &values, &mut state);
        state.store = (clauses.variables.iter().zip(1..))
            .map(|(var, id)| (var.clone(), values.value(id)))
            .collect();
        (state, atoms)
    }

    /// The node that [`Sketch::state`] gives to a slot of a frame.
    pub fn nodes(&self) -> impl Fn(Frame, Slot) -> Node {
        let values = Values::of(self);
        move |frame, slot| values.node(self.id(frame, slot))
    }

    #[inline]
    fn id(&self, frame: Frame, slot: Slot) -> Id {
        self.slots[frame.0 + slot as usize]
    }

    fn fill(&mut self, clause: &'a Clause, frame: Frame) -> Option<Frame> {
        self.slots
            .extend(clause.locals.iter().map(|sort| self.classes.add(*sort)));
        self.placed
            .extend(clause.resources.iter().map(|resource| (resource, frame)));
        self.open = self.open | clause.open;
        let slots = &self.slots[frame.0..];
        let mut facts = clause
            .facts
            .iter()
            .map(|fact| fact.map(|slot| slots[slot as usize]));
        facts.all(|fact| self.classes.assume(fact)).then_some(frame)
    }

    fn unify_cells(&mut self) -> bool {
        let mut cells = FxHashMap::default();
        for position in 0..self.placed.len() {
            if let (Resource::Cell(address, links), frame) = self.placed[position] {
                let address = self.classes.find(self.id(frame, *address));
                let (known, home) = *cells.entry(address).or_insert((links, frame));
                for (one, two) in known.iter().zip(links) {
                    if !self
                        .classes
                        .assume(Fact::Equal(self.id(home, *one), self.id(frame, *two)))
                    {
                        return false;
                    }
                }
            }
        }
        true
    }

    /// Gives each component of which a fact speaks the first state that none rules out, which may be none.
    fn give_states(&self, clauses: &Clauses, values: &Values<'_>, state: &mut State) {
        let mut possible = TreeMap::new();
        for change in self.classes.changes() {
            if let Fact::InState(id, StateId(kind, own))
            | Fact::NotInState(id, StateId(kind, own)) = change.fact
            {
                let copy = (
                    &clauses.types[usize::from(kind)],
                    (id != NIL).then(|| values.component(id)),
                );
                let left: &mut Vec<_> = possible
                    .entry(copy)
                    .or_insert_with(|| copy.0.states_or_none().collect());
                let is_in = matches!(change.fact, Fact::InState(..));
                left.retain(|it| (*it == usize::from(own).checked_sub(1)) == is_in);
            }
        }
        for ((kind, component), left) in possible {
            state.put_in(kind, component, left.first().copied().flatten());
        }
    }

    /// Gives a port to each component that must have one and has none.
    fn add_missing_ports(&self, values: &Values<'_>, domain: &mut TreeSet<Port>) {
        let served: TreeSet<Component> = domain
            .iter()
            .filter_map(|port| match port {
                Port::Of(_, component) => Some(*component),
                _ => None,
            })
            .collect();
        let wanting = (0..self.classes.count())
            .filter(|id| {
                self.classes.sort(*id) == Sort::Component && self.classes.has(*id, Mark::PRESENT)
            })
            .map(|id| values.component(id))
            .filter(|component| !served.contains(component));
        domain.extend(wanting.map(|component| Port::Of(UNDECLARED_FUNCTION, component)));
    }
}

/// A value for each class of a sketch.
struct Values<'a> {
    sketch: &'a Sketch<'a>,
    /// For a representative, its number among the classes of its sort.
    numbers: Vec<Option<u32>>,
    bindings: FxHashMap<Id, (&'a PortRef, Frame)>,
}

impl<'a> Values<'a> {
    fn of(sketch: &'a Sketch<'a>) -> Values<'a> {
        let classes = &sketch.classes;
        let mut numbers = vec![None; classes.count() as usize];
        let (mut nodes, mut components, mut ports) = (0.., 1.., 1..);
        for id in 0..classes.count() {
            let number = &mut numbers[classes.find(id) as usize];
            *number = number.or_else(|| match classes.sort(id) {
                Sort::Node => nodes.next(),
                Sort::Component => components.next(),
                Sort::Port => ports.next(),
            });
        }
        let bindings = sketch
            .placed
            .iter()
            .filter_map(|(resource, frame)| match resource {
                Resource::Binding(slot, port) => {
                    Some((classes.find(sketch.id(*frame, *slot)), (port, *frame)))
                }
                _ => None,
            });
        Values {
            sketch,
            numbers,
            bindings: bindings.collect(),
        }
    }

    fn number(&self, id: Id) -> u32 {
        self.numbers[self.sketch.classes.find(id) as usize].unwrap_or_default()
    }

    fn node(&self, id: Id) -> Node {
        Node(self.number(id))
    }

    fn component(&self, id: Id) -> Component {
        Component(self.number(id))
    }

    fn port(&self, port: &PortRef, frame: Frame) -> Port {
        match port {
            PortRef::Constant(name) => Port::Constant(name.clone()),
            PortRef::Of(function, slot) => Port::Of(
                function.clone(),
                self.component(self.sketch.id(frame, *slot)),
            ),
            PortRef::Variable(slot) => self.port_variable(self.sketch.id(frame, *slot)),
        }
    }

    fn port_variable(&self, id: Id) -> Port {
        match self.bindings.get(&self.sketch.classes.find(id)) {
            Some((named, frame)) => self.port(named, *frame),
            None => Port::Unnamed(self.number(id)),
        }
    }

    fn value(&self, id: Id) -> Value {
        match self.sketch.classes.sort(id) {
            Sort::Node => Value::Node(self.node(id)),
            Sort::Component => Value::Component(self.component(id)),
            Sort::Port => Value::Port(self.port_variable(id)),
        }
    }
}
