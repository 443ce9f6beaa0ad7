//! A system ready to run: one machine for each component, and the interactions that move them.

use std::sync::Arc;

use super::{ComponentType, Occupant};
use crate::logic::{Architecture, Component, Interaction, Name, Port, joined};
use crate::order::{OrderBy, TreeMap, TreeSet};

/// The state of each member of a network.
pub type GlobalState = Vec<usize>;

/// An architecture, what its components are called, and where they start.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Assembly {
    /// The ports and interactions.
    pub architecture: Architecture,
    /// The names of the components that have any.
    pub names: TreeMap<Component, Vec<Name>>,
    /// The states that components are given to start in.
    pub starts: TreeSet<(Component, Name)>,
    /// The ports whose atoms accept no interaction at all.
    pub shut: TreeSet<Port>,
}

/// One copy of a component type.
#[derive(Clone, Debug)]
pub struct Member {
    /// What it is a copy of.
    pub kind: Arc<ComponentType>,
    /// Its names, then its number among the copies. Empty if its ports are constants.
    pub labels: Vec<Name>,
    /// The component whose ports it has, where that is known.
    pub component: Option<Component>,
}

/// One state of one member.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    /// The position of the member.
    pub member: usize,
    /// The position of the state in the member's type.
    pub state: usize,
}

/// The part of one member in an interaction.
#[derive(Clone, Debug)]
pub struct Role {
    /// The position of the member.
    pub member: usize,
    /// The states that it may go from and to. There is at least one pair.
    pub moves: Vec<(usize, usize)>,
}

/// A closed interaction. It fires when each of its members can move, and moves them all.
#[derive(Clone, Debug, Default)]
pub struct Rendezvous {
    /// Its ports in print.
    pub name: String,
    /// Each of its ports, with the member that has it.
    pub ports: Vec<(usize, Name)>,
    /// One for each member that has a port in it.
    pub roles: Vec<Role>,
}

/// Machines composed along an architecture.
#[derive(Clone, Debug)]
pub struct Network {
    /// The machines, those of one type together.
    pub members: Vec<Member>,
    /// The closed interactions for which every member has a transition.
    pub interactions: Vec<Rendezvous>,
    /// Where the members start.
    pub initial: GlobalState,
    /// Parts of the architecture that can never act, which are often mistakes.
    pub warnings: Vec<String>,
    /// The state names that several types have.
    shared_names: TreeSet<Name>,
}

impl Place {
    /// Whether the member is in this state.
    pub fn is_marked(self, state: &[usize]) -> bool {
        state[self.member] == self.state
    }
}

impl Role {
    /// This role's member in `state`.
    pub fn at(&self, state: usize) -> Place {
        let member = self.member;
        Place { member, state }
    }

    /// The states that the member can go to from `state`.
    pub fn targets(&self, state: usize) -> impl Iterator<Item = usize> {
        let possible = self.moves.iter().filter(move |(from, _)| *from == state);
        possible.map(|(_, to)| *to)
    }
}

impl Rendezvous {
    /// Whether each of its members can move in `state`.
    pub fn is_enabled(&self, state: &[usize]) -> bool {
        (self.roles.iter()).all(|role| role.targets(state[role.member]).next().is_some())
    }

    /// The states that firing it in `state` can lead to.
    pub fn successors<'a>(&'a self, state: &'a [usize]) -> impl Iterator<Item = GlobalState> + 'a {
        let targets = |role: &Role| role.targets(state[role.member]).collect::<Vec<_>>();
        let choices: Vec<Vec<usize>> = self.roles.iter().map(targets).collect();
        let count = choices.iter().map(Vec::len).fold(1, usize::saturating_mul);
        (0..count).map(move |mut digits| {
            let mut next = state.to_vec();
            for (role, targets) in self.roles.iter().zip(&choices) {
                next[role.member] = targets[digits % targets.len()];
                digits /= targets.len();
            }
            next
        })
    }

    /// Whether firing it in `before` can lead to `after`.
    pub fn leads(&self, before: &[usize], after: &[usize]) -> bool {
        let step = |member: usize| (before[member], after[member]);
        let takes_part = |member| self.roles.iter().any(|role| role.member == member);
        (self.roles.iter()).all(|role| role.moves.contains(&step(role.member)))
            && (0..before.len()).all(|member| before[member] == after[member] || takes_part(member))
    }
}

/// Which member each port belongs to.
struct Owners<'a> {
    types: TreeMap<&'a Name, usize>,
    members: TreeMap<(usize, Option<Component>), usize>,
}

impl Owners<'_> {
    /// The name of `port`, with the type and component that it belongs to.
    fn key<'p>(&self, port: &'p Port) -> Option<(&'p Name, (usize, Option<Component>))> {
        let (Port::Constant(name) | Port::Of(name, _)) = port else {
            return None;
        };
        Some((name, (*self.types.get(name)?, port.owner())))
    }

    /// The name and member of `port`.
    fn of<'p>(&self, port: &'p Port) -> Result<(&'p Name, usize), String> {
        let found = (self.key(port)).and_then(|(name, key)| Some((name, *self.members.get(&key)?)));
        found.ok_or_else(|| match port {
            Port::Constant(name) | Port::Of(name, _) => {
                format!("the port `{name}` interacts, but no component type has a transition on it")
            }
            Port::Unnamed(_) => "a port with no name interacts".to_owned(),
        })
    }
}

/// Building.
impl Network {
    /// Gives a component a copy of each of `types` of which it has a port. No two types share a port.
    pub fn new(types: &[Arc<ComponentType>], assembly: &Assembly) -> Result<Network, String> {
        let network = Network::assemble(types, assembly)?;
        if network.members.is_empty() {
            return Err("the system has no port of any component type".to_owned());
        }
        Ok(network)
    }

    /// The same for one of many architectures, which may have no member at all.
    pub fn assemble(types: &[Arc<ComponentType>], assembly: &Assembly) -> Result<Network, String> {
        let architecture = assembly.architecture.closure();
        let numbered = types.iter().enumerate();
        let mut owners = Owners {
            types: (numbered.flat_map(|(index, kind)| kind.ports().map(move |port| (port, index))))
                .collect(),
            members: TreeMap::new(),
        };
        let keys = architecture
            .domain
            .iter()
            .filter_map(|port| owners.key(port));
        let keys: TreeSet<_> = keys.map(|(_, key)| key).collect();
        let members = members(types, &keys, &assembly.names);
        owners.members = keys.into_iter().zip(0..).collect();
        let mut network = Network::unconnected(types, members);
        for (component, state) in &assembly.starts {
            network.start(*component, state, &owners)?;
        }
        for interaction in &architecture.interactions {
            network.connect(interaction, &owners)?;
        }
        let members_of = |rendezvous: &Rendezvous| -> Vec<usize> {
            rendezvous.roles.iter().map(|role| role.member).collect()
        };
        network.interactions.order_by(members_of);
        let used: TreeSet<&Port> = architecture.interactions.iter().flatten().collect();
        let unused = architecture
            .domain
            .iter()
            .filter(|port| !used.contains(port) && !assembly.shut.contains(port));
        network.warn_of_unused(unused.filter_map(|port| owners.of(port).ok()));
        Ok(network)
    }

    /// `members`, which are copies of `types`, in their initial states and with no interaction.
    pub fn unconnected(types: &[Arc<ComponentType>], members: Vec<Member>) -> Network {
        Network {
            initial: members.iter().map(|member| member.kind.initial).collect(),
            members,
            interactions: Vec::new(),
            warnings: Vec::new(),
            shared_names: shared_names(types),
        }
    }

    /// The same network, in which the members that `occupants` stand for start in their states.
    pub fn starting_in(mut self, occupants: &[Occupant]) -> Network {
        let places: Vec<Place> = occupants.iter().flat_map(|it| it.places(&self)).collect();
        for place in places {
            self.initial[place.member] = place.state;
        }
        self
    }

    fn start(
        &mut self,
        component: Component,
        state: &Name,
        owners: &Owners<'_>,
    ) -> Result<(), String> {
        let mut is_known = false;
        for kind in owners.types.values() {
            if let Some(member) = owners.members.get(&(*kind, Some(component)))
                && let Some(state) = self.members[*member].kind.state(state)
            {
                (self.initial[*member], is_known) = (state, true);
            }
        }
        let message = || {
            format!(
                "a component is to start in `{state}`, but has no port of a type with that state"
            )
        };
        is_known.then_some(()).ok_or_else(message)
    }

    fn connect(&mut self, interaction: &Interaction, owners: &Owners<'_>) -> Result<(), String> {
        let mut ports = TreeMap::<usize, TreeSet<Name>>::new();
        for port in interaction {
            let (name, member) = owners.of(port)?;
            ports.entry(member).or_default().insert(name.clone());
        }
        let all = (ports.iter())
            .flat_map(|(member, names)| names.iter().map(|name| (*member, name.clone())));
        let all: Vec<(usize, Name)> = all.collect();
        let names = all.iter().map(|(member, name)| self.applied(name, *member));
        let name = format!("{{{}}}", joined(names, ", "));
        let mut roles = Vec::new();
        for (member, ports) in ports {
            let kind = &self.members[member].kind;
            let moves = kind.moves_on(&ports);
            if moves.is_empty() {
                let (kind, ports) = (&kind.name, joined(ports, " & "));
                let warning = format!("{name} never fires: {kind} has no transition on `{ports}`");
                self.warnings.push(warning);
                return Ok(());
            }
            roles.push(Role { member, moves });
        }
        self.interactions.push(Rendezvous {
            name,
            ports: all,
            roles,
        });
        Ok(())
    }

    fn warn_of_unused<'a>(&mut self, ports: impl Iterator<Item = (&'a Name, usize)>) {
        let mut ports = ports.map(|(name, member)| self.applied(name, member));
        let named: Vec<String> = ports.by_ref().take(PORTS_IN_A_WARNING).collect();
        let rest = match ports.count() {
            0 => String::new(),
            more => format!(" or {more} other ports"),
        };
        if !named.is_empty() {
            let named = named.join(", ");
            (self.warnings).push(format!("no closed interaction has {named}{rest}"));
        }
    }
}

/// The most ports that one warning names.
const PORTS_IN_A_WARNING: usize = 6;

fn members(
    types: &[Arc<ComponentType>],
    keys: &TreeSet<(usize, Option<Component>)>,
    names: &TreeMap<Component, Vec<Name>>,
) -> Vec<Member> {
    let mut copies = vec![0_usize; types.len()];
    // A configuration may call a component `2`, and then that is no other one's number.
    let taken: TreeSet<&Name> = names.values().flatten().collect();
    let member = |&(kind, component): &(usize, Option<Component>)| {
        copies[kind] += 1;
        let labels = component.map(|component| {
            let given = names.get(&component).into_iter().flatten().cloned();
            let number = Name::from(copies[kind].to_string());
            given
                .chain((!taken.contains(&number)).then_some(number))
                .collect()
        });
        Member {
            kind: types[kind].clone(),
            labels: labels.unwrap_or_default(),
            component,
        }
    };
    keys.iter().map(member).collect()
}

fn shared_names(types: &[Arc<ComponentType>]) -> TreeSet<Name> {
    let mut seen = TreeSet::new();
    let states = types.iter().flat_map(|kind| &kind.states);
    states.filter(|name| !seen.insert(*name)).cloned().collect()
}

/// Inspection.
impl Network {
    /// `busy(1)`, or `Task.busy(1)` if another type has such a state too.
    pub fn place_name(&self, place: Place) -> String {
        let kind = &self.members[place.member].kind;
        let state = &kind.states[place.state];
        let name = self.applied(state, place.member);
        if self.shared_names.contains(state) {
            format!("{}.{name}", kind.name)
        } else {
            name
        }
    }

    /// A state or port of a member: `name(label)`.
    pub fn applied(&self, name: &str, member: usize) -> String {
        match self.members[member].labels.first() {
            Some(label) => format!("{name}({label})"),
            None => name.to_owned(),
        }
    }

    /// The places of one member.
    pub fn places_of(&self, member: usize) -> impl Iterator<Item = Place> + use<> {
        (0..self.members[member].kind.states.len()).map(move |state| Place { member, state })
    }

    /// For each member, the positions of the interactions in which it has a role.
    pub fn interactions_by_member(&self) -> Vec<Vec<usize>> {
        let mut involved = vec![Vec::new(); self.members.len()];
        for (position, rendezvous) in self.interactions.iter().enumerate() {
            for role in &rendezvous.roles {
                involved[role.member].push(position);
            }
        }
        involved
    }

    /// The number of members of the most numerous type.
    pub fn size(&self) -> usize {
        let counts = self.census().into_iter().map(|(_, count)| count);
        counts.max().unwrap_or(0)
    }

    /// Each type that has members, with their number.
    pub fn census(&self) -> Vec<(&Name, usize)> {
        let groups = (self.members).chunk_by(|one, two| one.kind.name == two.kind.name);
        groups
            .map(|group| (&group[0].kind.name, group.len()))
            .collect()
    }
}
