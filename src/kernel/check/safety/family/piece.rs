//! The part of one interaction that lies in a fragment.
//!
//! Let each port of an interaction of the chosen model pick a minimal model of its atom inside the
//! interaction, and say that it *needs* the ports of that. As the interaction is a smallest one with
//! some port, that port needs all the others, directly or not. So interactions are found among the
//! sets with such a *source*. Conversely such a set is a smallest one if an atom that accepts only
//! minimal models is in it, or if no port had a second minimal model to pick.

use crate::logic::Name;
use crate::order::TreeSet;

/// A port of the component in a slot.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Port {
    pub slot: usize,
    pub name: Name,
}

/// Some ports.
pub type Ports = TreeSet<Port>;

/// What the rest of the system can tell of the part of an interaction.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Piece {
    /// Its ports that are in sight.
    pub ports: Ports,
    /// Those of them whose atoms have accepted it.
    pub accepted: Ports,
    /// Whether it has further ports, which are out of sight.
    has_hidden: bool,
    /// Whether an atom accepts it only as it is. The fields below are then empty.
    is_sealed: bool,
    /// Which ports need which, directly or not.
    needs: TreeSet<(Port, Port)>,
    /// The ports that the source needs, if that is out of sight.
    source: Option<Ports>,
    /// What is missing of each minimal model that was not picked.
    rivals: TreeSet<Ports>,
}

impl Port {
    pub fn new(slot: usize, name: &Name) -> Port {
        let name = name.clone();
        Port { slot, name }
    }
}

/// `ports` in the slots of a caller, which passes `slots`.
pub fn passed(ports: &Ports, slots: &[usize]) -> Ports {
    let moved = |port: &Port| Port::new(slots[port.slot], &port.name);
    ports.iter().map(moved).collect()
}

impl Piece {
    /// The port `own` alone, having picked `option` among `options`.
    pub fn new(own: &Port, option: &Ports, options: &[Ports], is_sealed: bool) -> Piece {
        let others = option.iter().filter(|port| *port != own);
        let piece = Piece {
            ports: option.clone(),
            accepted: [own.clone()].into(),
            is_sealed,
            needs: others.map(|port| (own.clone(), port.clone())).collect(),
            rivals: options
                .iter()
                .filter(|other| *other != option)
                .cloned()
                .collect(),
            ..Piece::default()
        };
        piece.normalized()
    }

    /// The piece in the slots of a caller, which passes `slots`.
    pub fn passed(&self, slots: &[usize]) -> Piece {
        let port = |port: &Port| Port::new(slots[port.slot], &port.name);
        let ports = |ports: &Ports| passed(ports, slots);
        Piece {
            ports: ports(&self.ports),
            accepted: ports(&self.accepted),
            needs: self
                .needs
                .iter()
                .map(|(one, two)| (port(one), port(two)))
                .collect(),
            source: self.source.as_ref().map(ports),
            rivals: self.rivals.iter().map(ports).collect(),
            ..*self
        }
    }

    /// The two as parts of one interaction, if they can be.
    pub fn joined(&self, other: &Piece) -> Option<Piece> {
        let exceeds = |sealed: &Piece, rest: &Piece| {
            sealed.is_sealed && (rest.has_hidden || !rest.ports.is_subset(&sealed.ports))
        };
        if exceeds(self, other)
            || exceeds(other, self)
            || (self.source.is_some() && other.source.is_some())
        {
            return None;
        }
        let piece = Piece {
            ports: &self.ports | &other.ports,
            accepted: &self.accepted | &other.accepted,
            has_hidden: self.has_hidden || other.has_hidden,
            is_sealed: self.is_sealed || other.is_sealed,
            needs: &self.needs | &other.needs,
            source: self.source.clone().or_else(|| other.source.clone()),
            rivals: &self.rivals | &other.rivals,
        };
        Some(piece.normalized())
    }

    /// Whether the set of its ports may still grow.
    pub fn can_grow(&self) -> bool {
        !self.is_sealed
    }

    /// Whether it is an interaction as it stands. A port that `-o` lets act alone is a matter apart.
    pub fn is_complete(&self) -> bool {
        let has_source = match &self.source {
            Some(needed) => *needed == self.ports,
            None => {
                let needs_all = |port| self.needed_by(port).count() + 1 == self.ports.len();
                (self.has_hidden || self.ports.len() > 1) && self.ports.iter().any(needs_all)
            }
        };
        self.ports == self.accepted && (self.is_sealed || has_source)
    }

    /// Whether a port could have picked otherwise, so that it may not be a smallest interaction.
    pub fn is_in_doubt(&self) -> bool {
        self.rivals.contains(&Ports::new())
    }

    /// What is seen of it when only the first `shared` slots stay in sight, if more can join it.
    pub fn seen_from_outside(&self, shared: usize) -> Option<Piece> {
        let mut seen = self.clone();
        for port in self.ports.iter().filter(|port| port.slot >= shared) {
            let is_needed = seen.needs.iter().any(|(_, needed)| needed == port)
                || seen
                    .source
                    .as_mut()
                    .is_some_and(|needed| needed.remove(port));
            if !(is_needed || seen.is_sealed) {
                let needed = seen.needed_by(port).cloned().collect();
                seen.source.replace(needed).is_none().then_some(())?;
            }
            seen.accepted.remove(port).then_some(())?;
            seen.ports.remove(port);
            seen.needs.retain(|(one, two)| one != port && two != port);
            if let Some(needed) = &mut seen.source {
                needed.remove(port);
            }
            seen.has_hidden = true;
        }
        (seen.rivals).retain(|missing| missing.iter().all(|port| port.slot < shared));
        let may_be_needed = !seen.is_sealed && seen.source.is_none() && !seen.ports.is_empty();
        (seen.ports != seen.accepted || may_be_needed).then_some(seen)
    }

    fn needed_by<'a>(&'a self, port: &'a Port) -> impl Iterator<Item = &'a Port> {
        let own = self.needs.iter().filter(move |(one, _)| one == port);
        own.map(|(_, needed)| needed)
    }

    fn normalized(mut self) -> Piece {
        if self.is_sealed {
            (self.needs, self.source, self.rivals) = Default::default();
            return self;
        }
        for middle in &self.ports {
            let onward: Ports = self.needed_by(middle).cloned().collect();
            let before = self.needs.iter().filter(|(_, needed)| needed == middle);
            let pairs = before
                .flat_map(|(one, _)| onward.iter().map(move |two| (one.clone(), two.clone())));
            let pairs: Vec<_> = pairs.filter(|(one, two)| one != two).collect();
            self.needs.extend(pairs);
            if let Some(needed) = self
                .source
                .as_mut()
                .filter(|needed| needed.contains(middle))
            {
                needed.extend(onward);
            }
        }
        self.rivals = self
            .rivals
            .iter()
            .map(|rival| rival - &self.ports)
            .collect();
        if self.is_in_doubt() {
            self.rivals = [Ports::new()].into();
        }
        self
    }
}
