//! What the unfoldings of each instance look like from outside, found from the leaves up.

use std::sync::Arc;

use super::Recipe;
use super::aliasing::{Bodies, Body, Operand};
use super::cases::CONSTANTS;
use super::piece::{Piece, Port, Ports, passed};
use crate::budget::{Budget, Stop};
use crate::kernel::Unknown;
use crate::kernel::check::safety::ComponentType;
use crate::kernel::check::safety::agenda::Agenda;
use crate::logic::Name;
use crate::order::{TreeMap, TreeSet};

/// Steps charged for each port of a piece that is made.
const STEPS_PER_PORT: u64 = 12;

/// A slot, and the position of a type: one machine.
pub type Member = (usize, usize);

/// The component types, by their ports.
pub struct Types<'a> {
    pub all: &'a [Arc<ComponentType>],
    by_port: TreeMap<&'a Name, usize>,
    /// For each type, the highest number by which a member of it is named.
    numbered: Vec<usize>,
}

/// All that the rest of a system can tell of an unfolding.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Interface {
    pub instance: usize,
    pub ledger: Ledger,
    /// The members that take part in an interaction that is complete inside.
    pub boundary: TreeSet<Member>,
    pub pieces: TreeSet<Piece>,
    /// The first few members of each type in the order of unfolding: the type, and the slot if it
    /// is shared.
    pub firsts: Vec<(usize, Option<usize>)>,
}

/// What is known of the ports and components in some slots.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Ledger {
    /// The ports that have an atom.
    pub owned: Ports,
    /// Those that act alone unless they get a partner, and have none so far.
    pub lonely: Ports,
    /// The ports that another port's atom names, unless they are owned and not lonely.
    pub wanted: Ports,
    /// The states that slots are told to start in.
    pub starts: TreeSet<(usize, Name)>,
}

/// One of the first members of a type, as a body knows it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum First {
    Slot(usize),
    /// The position of a child, and one in its `firsts`.
    Inside(usize, usize),
}

/// A piece, and the pieces of children that it is made of.
pub struct Joint {
    pub piece: Piece,
    /// Positions of children, each with a position among its pieces.
    pub joins: Vec<(usize, usize)>,
    /// What is seen of it from outside, or nothing if it ends here as an interaction.
    pub outside: Option<Piece>,
}

/// A body with a shape for each of its calls.
pub struct Draft<'a> {
    pub body: &'a Body,
    /// How many of its slots are shared.
    pub shared: usize,
    /// The shape of each child, and the slots that it gets.
    pub children: Vec<(usize, &'a [usize])>,
    pub ledger: Ledger,
    pub joints: Vec<Joint>,
    pub firsts: Vec<(usize, First)>,
}

/// The shapes, and for each the drafts that have it.
#[derive(Default)]
pub struct Interfaces<'a> {
    pub all: Vec<Interface>,
    pub drafts: Vec<Vec<Draft<'a>>>,
}

impl<'a> Types<'a> {
    pub fn new(recipe: Recipe<'a>) -> Types<'a> {
        let numbered = |kind: &Arc<ComponentType>| {
            let named = recipe.initially.iter().chain(recipe.watched);
            let own = named.filter(|occupant| occupant.kind == kind.name);
            own.filter_map(|occupant| occupant.label.as_ref()?.parse().ok())
                .max()
                .unwrap_or(0)
        };
        let ports =
            |(at, kind): (usize, &'a Arc<ComponentType>)| kind.ports().map(move |port| (port, at));
        Types {
            all: recipe.types,
            by_port: recipe.types.iter().enumerate().flat_map(ports).collect(),
            numbered: recipe.types.iter().map(numbered).collect(),
        }
    }

    /// The members that have any of `ports`, each with the names of those that it has.
    pub fn members(&self, ports: &Ports) -> TreeMap<Member, TreeSet<Name>> {
        let mut members = TreeMap::<Member, TreeSet<Name>>::new();
        for port in ports {
            if let Some(kind) = self.by_port.get(&port.name) {
                members
                    .entry((port.slot, *kind))
                    .or_default()
                    .insert(port.name.clone());
            }
        }
        members
    }

    /// Whether each member has a transition on its share of `ports`. Those in the first `open` slots
    /// may get further ports.
    fn can_fire(&self, ports: &Ports, open: usize) -> bool {
        self.members(ports).iter().all(|((slot, kind), names)| {
            let mut labels = self.all[*kind].transitions.iter().map(|step| &step.ports);
            labels.any(|label| names == label || (*slot < open && names.is_subset(label)))
        })
    }
}

impl<'a> Interfaces<'a> {
    pub fn new(bodies: &'a Bodies, types: &Types<'_>, budget: &Budget) -> Result<Self, Unknown> {
        let callees = |body| calls(body).map(|(instance, _)| instance).collect();
        let (mut shapes, mut numbers) = (Interfaces::default(), TreeMap::new());
        let agenda = Agenda::new(bodies.arities.len(), bodies.all.iter().map(callees));
        agenda.saturate(|agenda, number, below| -> Result<(), Unknown> {
            let body = &bodies.all[number];
            let mut draft = Draft {
                body,
                shared: bodies.arities[body.instance],
                children: below
                    .iter()
                    .copied()
                    .zip(calls(body).map(|(_, slots)| slots))
                    .collect(),
                ledger: Ledger::default(),
                joints: Vec::new(),
                firsts: Vec::new(),
            };
            let Some(offers) = draft.gather(&shapes.all, types, budget)? else {
                return Ok(());
            };
            draft.connect(&offers, types, budget)?;
            let shape = numbers
                .entry(draft.shape(&shapes.all, types))
                .or_insert_with_key(|shape| {
                    shapes.all.push(shape.clone());
                    shapes.drafts.push(Vec::new());
                    agenda.add(body.instance)
                });
            shapes.drafts[*shape].push(draft);
            Ok(())
        })?;
        Ok(shapes)
    }
}

fn calls(body: &Body) -> impl Iterator<Item = (usize, &[usize])> {
    body.operands.iter().filter_map(|operand| match operand {
        Operand::Call(instance, slots) => Some((*instance, &slots[..])),
        Operand::Atom(_) => None,
    })
}

impl Ledger {
    /// Takes in `other`, and says whether the two have a model together.
    fn absorb(&mut self, other: Ledger) -> bool {
        self.lonely.extend(other.lonely);
        self.wanted.extend(other.wanted);
        self.starts.extend(other.starts);
        other.owned.into_iter().all(|port| self.owned.insert(port))
    }

    /// The states of `kind` that the component in `slot` is told to start in.
    pub fn starts_of(&self, slot: usize, kind: &ComponentType) -> impl Iterator<Item = usize> {
        let own = self
            .starts
            .range((slot, Name::default())..(slot + 1, Name::default()));
        own.filter_map(|(_, state)| kind.state(state))
    }

    fn passed(&self, slots: &[usize]) -> Ledger {
        Ledger {
            owned: passed(&self.owned, slots),
            lonely: passed(&self.lonely, slots),
            wanted: passed(&self.wanted, slots),
            starts: (self
                .starts
                .iter()
                .map(|(slot, state)| (slots[*slot], state.clone())))
            .collect(),
        }
    }
}

/// What one operand can put into an interaction.
struct Offer {
    owned: Ports,
    pieces: Vec<Piece>,
    /// Its position among the children, if it is one.
    child: Option<usize>,
}

impl Draft<'_> {
    /// Fills in the ledger and the first members. There are no offers if it has no model.
    fn gather(
        &mut self,
        shapes: &[Interface],
        types: &Types<'_>,
        budget: &Budget,
    ) -> Result<Option<Vec<Offer>>, Unknown> {
        let (mut offers, mut child) = (Vec::new(), 0);
        for operand in &self.body.operands {
            let (ledger, pieces, firsts): (_, Vec<Piece>, Vec<_>) = match operand {
                Operand::Atom(atom) => {
                    let owned = Ports::from([atom.port.clone()]);
                    let Some(kind) = types.by_port.get(&atom.port.name) else {
                        let name = &atom.port.name;
                        return Err(Unknown::Outside(format!(
                            "no component type has the port `{name}`"
                        )));
                    };
                    let is_lonely = !atom.is_minimal && atom.options.contains(&owned);
                    let ledger = Ledger {
                        lonely: if is_lonely {
                            owned.clone()
                        } else {
                            Ports::new()
                        },
                        owned,
                        wanted: atom.mentions.clone(),
                        starts: TreeSet::new(),
                    };
                    let piece =
                        |option| Piece::new(&atom.port, option, &atom.options, atom.is_minimal);
                    let pieces = atom.options.iter().map(piece).collect();
                    (ledger, pieces, vec![(*kind, First::Slot(atom.port.slot))])
                }
                Operand::Call(_, slots) => {
                    let shape = &shapes[self.children[child].0];
                    let first = |(at, (kind, slot)): (usize, &(usize, Option<usize>))| {
                        (
                            *kind,
                            slot.map_or(First::Inside(child, at), |slot| First::Slot(slots[slot])),
                        )
                    };
                    let firsts = shape.firsts.iter().enumerate().map(first).collect();
                    let pieces = shape
                        .pieces
                        .iter()
                        .map(|piece| piece.passed(slots))
                        .collect();
                    (shape.ledger.passed(slots), pieces, firsts)
                }
            };
            let ports: usize = pieces.iter().map(|piece| piece.ports.len()).sum();
            budget
                .spend(STEPS_PER_PORT * (1 + ports + ledger.owned.len() + firsts.len()) as u64)?;
            let is_call = matches!(operand, Operand::Call(..));
            let owned = ledger.owned.clone();
            offers.push(Offer {
                owned,
                pieces,
                child: is_call.then_some(child),
            });
            child += usize::from(is_call);
            if !self.ledger.absorb(ledger) {
                return Ok(None);
            }
            for first in firsts {
                let earlier = self
                    .firsts
                    .iter()
                    .filter(|(kind, _)| *kind == first.0)
                    .count();
                if earlier < types.numbered[first.0] && !self.firsts.contains(&first) {
                    self.firsts.push(first);
                }
            }
        }
        let members: Vec<Member> = types.members(&self.ledger.owned).into_keys().collect();
        let has_two_types = |pair: &[Member]| pair[0].0 == pair[1].0 && pair[0].0 != CONSTANTS;
        if types.numbered.iter().any(|highest| *highest > 0)
            && members.windows(2).any(has_two_types)
        {
            let reason =
                "a member is named by its number, and one component has ports of two types";
            return Err(Unknown::Outside(reason.to_owned()));
        }
        self.ledger.starts.extend(self.body.starts.iter().cloned());
        let is_torn =
            |(slot, kind): &Member| self.ledger.starts_of(*slot, &types.all[*kind]).count() > 1;
        Ok((!members.iter().any(is_torn)).then_some(offers))
    }

    /// Finds the joints. Each grows from one piece, by the ports that it needs and by those that
    /// something outside may need.
    fn connect(
        &mut self,
        offers: &[Offer],
        types: &Types<'_>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let owners = |(at, offer): (usize, &Offer)| {
            Vec::from_iter(offer.owned.iter().map(|port| (port.clone(), at)))
        };
        let owners: TreeMap<Port, usize> = offers.iter().enumerate().flat_map(owners).collect();
        let mut pending = Vec::new();
        for (at, offer) in offers.iter().enumerate() {
            let alone =
                |(option, piece): (usize, &Piece)| (TreeMap::from([(at, option)]), piece.clone());
            pending.extend(offer.pieces.iter().enumerate().map(alone));
        }
        let mut seen = TreeSet::new();
        while let Some((used, piece)) = pending.pop() {
            budget.spend(STEPS_PER_PORT * (1 + piece.ports.len()) as u64)?;
            if !types.can_fire(&piece.ports, usize::MAX) {
                continue;
            }
            let needed = (piece.ports.difference(&piece.accepted))
                .find_map(|port| owners.get_key_value(port));
            let entries = owners
                .iter()
                .take_while(|(port, _)| port.slot < self.shared && piece.can_grow());
            let next: Vec<(&Port, &usize)> =
                needed.map_or_else(|| entries.collect(), |needed| vec![needed]);
            for (port, owner) in next
                .into_iter()
                .filter(|(_, owner)| !used.contains_key(owner))
            {
                for (option, added) in offers[*owner].pieces.iter().enumerate() {
                    budget.spend(1)?;
                    if !added.accepted.contains(port) {
                        continue;
                    }
                    budget
                        .spend(STEPS_PER_PORT * (piece.ports.len() + added.ports.len()) as u64)?;
                    let mut used = used.clone();
                    used.insert(*owner, option);
                    if seen.insert(used.clone()) {
                        pending.extend(piece.joined(added).map(|piece| (used, piece)));
                    }
                }
            }
            if needed.is_none() {
                let join = |(at, option): (&usize, &usize)| Some((offers[*at].child?, *option));
                let joins: Vec<_> = used.iter().filter_map(join).collect();
                // What is complete in one child alone was recorded there.
                let is_new = used.len() > 1 || joins.is_empty();
                self.record(piece, joins, is_new, types);
            }
        }
        Ok(())
    }

    fn record(
        &mut self,
        piece: Piece,
        joins: Vec<(usize, usize)>,
        is_new: bool,
        types: &Types<'_>,
    ) {
        let mut ends = Vec::new();
        if is_new && piece.is_complete() && types.can_fire(&piece.ports, 0) {
            ends.push(None);
            if !piece.is_in_doubt() {
                self.ledger
                    .lonely
                    .retain(|port| !piece.ports.contains(port));
            }
        }
        if !self.body.is_closed && types.can_fire(&piece.ports, self.shared) {
            ends.extend(piece.seen_from_outside(self.shared).map(Some));
        }
        self.joints.extend(ends.into_iter().map(|outside| Joint {
            piece: piece.clone(),
            joins: joins.clone(),
            outside,
        }));
    }

    fn shape(&self, shapes: &[Interface], types: &Types<'_>) -> Interface {
        let is_shared = |slot: &usize| *slot < self.shared;
        let shared = |ports: &Ports| {
            Ports::from_iter(ports.iter().filter(|port| is_shared(&port.slot)).cloned())
        };
        let Ledger {
            owned,
            lonely,
            wanted,
            starts,
        } = &self.ledger;
        let complete = self.joints.iter().filter(|joint| joint.outside.is_none());
        let below = self.children.iter().flat_map(|(shape, slots)| {
            (shapes[*shape].boundary.iter()).map(|(slot, kind)| (slots[*slot], *kind))
        });
        let members = complete.flat_map(|joint| types.members(&joint.piece.ports).into_keys());
        let first = |(kind, first): &(usize, First)| match first {
            First::Slot(slot) => (*kind, Some(*slot).filter(is_shared)),
            First::Inside(..) => (*kind, None),
        };
        Interface {
            instance: self.body.instance,
            ledger: Ledger {
                owned: shared(owned),
                lonely: shared(lonely),
                wanted: shared(&(wanted - &(owned - lonely))),
                starts: starts
                    .clone()
                    .into_iter()
                    .filter(|(slot, _)| is_shared(slot))
                    .collect(),
            },
            boundary: members
                .chain(below)
                .filter(|(slot, _)| is_shared(slot))
                .collect(),
            pieces: self
                .joints
                .iter()
                .filter_map(|joint| joint.outside.clone())
                .collect(),
            firsts: self.firsts.iter().map(first).collect(),
        }
    }
}
