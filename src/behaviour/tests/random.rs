//! Small random systems, each both as a network and as a plain machine.

use std::sync::Arc;

use fastrand::Rng;

use super::machine::{Machine, Tuple};
use crate::kernel::check::safety::{
    Assembly, ComponentType, Network, Occupant, Property, Transition,
};
use crate::logic::Name;
use crate::model::{Component, Interaction, Port};
use crate::order::TreeSet;

/// Component types, the type of each component, and an architecture on their ports.
pub struct Sample {
    types: Vec<Arc<ComponentType>>,
    components: Vec<usize>,
    assembly: Assembly,
}

fn random_type(rng: &mut Rng, name: usize) -> Arc<ComponentType> {
    let states = rng.usize(2..=3);
    let transition = |position| Transition {
        from: position % states,
        to: (position + 1 + usize::from(rng.u8(..4) == 0)) % states,
        ports: (0..1 + usize::from(rng.u8(..8) == 0))
            .map(|_| Name::from(format!("p{name}_{}", rng.usize(..3))))
            .collect(),
    };
    let count = states + name % 2 * 2;
    Arc::new(ComponentType {
        name: format!("T{name}").into(),
        states: (0..states)
            .map(|state| format!("s{state}").into())
            .collect(),
        transitions: (0..count).map(transition).collect(),
        initial: rng.usize(..states),
    })
}

impl Sample {
    pub fn new(rng: &mut Rng) -> Sample {
        let types: Vec<_> = (0..3).map(|name| random_type(rng, name)).collect();
        let mut components: Vec<_> = (0..rng.usize(2..=4)).map(|_| rng.usize(..3)).collect();
        components.sort_unstable();
        let mut assembly = Assembly::default();
        for (index, kind) in (0..).zip(&components) {
            let port = |name: &Name| Port::Of(name.clone(), Component(index));
            (assembly.architecture.domain).extend(types[*kind].ports().map(port));
        }
        let ports: Vec<Port> = assembly.architecture.domain.iter().cloned().collect();
        for _ in 0..rng.usize(2..10) {
            let size = rng.choice([1, 2, 2, 2, 2, 3]).unwrap();
            let mut interaction: Interaction = rng
                .choose_multiple(ports.clone(), size)
                .into_iter()
                .collect();
            interaction.extend((rng.u8(..10) == 0).then_some(Port::Unnamed(0)));
            assembly.architecture.interactions.insert(interaction);
        }
        Sample {
            types,
            components,
            assembly,
        }
    }

    pub fn network(&self) -> Network {
        Network::new(&self.types, &self.assembly).unwrap()
    }

    /// The product of the components' machines, restricted to the closed interactions.
    pub fn machine(&self) -> Machine {
        let factors = (0..)
            .zip(&self.components)
            .map(|(index, kind)| self.factor(Component(index), &self.types[*kind]));
        let product = factors.reduce(|one, two| one.product(&two)).unwrap();
        product.restricted_to(&self.allowed()).unwrap()
    }

    /// The closure, less the interactions that some component has no transition for. In a product
    /// such a component would stand aside, where in a system it blocks.
    fn allowed(&self) -> crate::model::Architecture {
        let mut allowed = self.assembly.architecture.closure();
        for (index, kind) in (0..).zip(&self.components) {
            let factor = self.factor(Component(index), &self.types[*kind]);
            allowed.interactions.retain(|ports| {
                own_ports(ports, Component(index)).is_empty() || factor.alphabet().contains(ports)
            });
        }
        allowed
    }

    fn factor(&self, component: Component, kind: &ComponentType) -> Machine {
        let mut transitions = Vec::new();
        for label in &self.assembly.architecture.interactions {
            let own = own_ports(label, component);
            let fitting = kind.transitions.iter().filter(|step| step.ports == own);
            transitions.extend(fitting.map(|step| (step.from, label.clone(), step.to)));
        }
        Machine::new(kind.states.len(), transitions)
    }

    /// A property that speaks of this system's components.
    pub fn property(&self, rng: &mut Rng) -> Property {
        let mut unnamed: Vec<usize> = (0..self.components.len()).collect();
        rng.shuffle(&mut unnamed);
        let mut occupants = Vec::new();
        for component in unnamed.into_iter().take(rng.usize(1..=3)) {
            let kind = &self.types[self.components[component]];
            occupants.push(Occupant {
                kind: kind.name.clone(),
                state: rng.usize(..kind.states.len()),
                label: rng.bool().then(|| self.label(component)),
                text: String::new(),
            });
        }
        match rng.u8(..4) {
            0 => Property::DeadlockFree,
            3 => Property::Some(occupants),
            1 => Property::Exclusive(occupants),
            _ => Property::Never(occupants),
        }
    }

    fn label(&self, component: usize) -> Name {
        let alike = |kind: &&usize| **kind == self.components[component];
        let number = self.components[..=component].iter().filter(alike).count();
        number.to_string().into()
    }

    /// Whether `state` of `machine` breaks `property`, straight from its definition.
    pub fn breaks(&self, property: &Property, machine: &Machine, state: &Tuple) -> bool {
        match property {
            Property::DeadlockFree => machine.successors(state).next().is_none(),
            Property::Exclusive(occupants) => {
                let is_inside = |at: &usize| occupants.iter().any(|one| self.fits(one, *at, state));
                (0..state.len()).filter(is_inside).count() > 1
            }
            Property::Some(occupants) => {
                !(0..state.len()).any(|at| occupants.iter().any(|one| self.fits(one, at, state)))
            }
            Property::Never(occupants) => self.can_seat(occupants, &[], state),
            Property::Always(_) => panic!("no sample has a formula"),
        }
    }

    fn fits(&self, occupant: &Occupant, component: usize, state: &Tuple) -> bool {
        self.types[self.components[component]].name == occupant.kind
            && state[component] == occupant.state
            && (occupant.label.iter()).all(|label| *label == self.label(component))
    }

    fn can_seat(&self, occupants: &[Occupant], taken: &[usize], state: &Tuple) -> bool {
        let Some((first, rest)) = occupants.split_first() else {
            return true;
        };
        (0..state.len())
            .filter(|at| !taken.contains(at) && self.fits(first, *at, state))
            .any(|at| self.can_seat(rest, &[taken, &[at]].concat(), state))
    }
}

fn own_ports(interaction: &Interaction, component: Component) -> TreeSet<Name> {
    let own = interaction.iter().filter_map(|port| match port {
        Port::Of(name, owner) if *owner == component => Some(name.clone()),
        _ => None,
    });
    own.collect()
}
