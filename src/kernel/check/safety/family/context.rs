//! Interfaces together with what the rest of the system does to them, found from the root down.

use super::aliasing::Operand;
use super::cases::CONSTANTS;
use super::piece::{Piece, Port, Ports};
use super::shape::{Draft, First, Interface, Interfaces, Joint, Member, Types};
use super::{Child, End, Family, Fragment, Production, Seat, Wire};
use crate::budget::{Budget, Stop};
use crate::kernel::check::safety::{Occupant, Role};
use crate::logic::Name;
use crate::order::{TreeMap, TreeSet};

/// Steps charged for each joint and slot of a production.
const STEPS_PER_JOINT: u64 = 40;

/// Whether a piece becomes part of an interaction.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fate {
    Never,
    Possibly,
    Certainly,
}

/// A shape in one kind of surroundings.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Context {
    shape: usize,
    /// That of each of its pieces.
    fates: Vec<Fate>,
    /// Where each member on its boundary starts.
    initial: Vec<usize>,
    /// The number of each of its first members that is not shared, if it is among the first of all.
    numbers: Vec<Option<usize>>,
}

struct Builder<'a> {
    shapes: &'a Interfaces<'a>,
    types: &'a Types<'a>,
    initially: &'a [Occupant],
    family: Family,
    contexts: Vec<Context>,
    numbers: TreeMap<Context, usize>,
}

/// The family whose whole systems have the shapes of the first instance.
pub fn family(
    shapes: &Interfaces<'_>,
    types: &Types<'_>,
    initially: &[Occupant],
    budget: &Budget,
) -> Result<Family, Stop> {
    let mut builder = Builder {
        shapes,
        types,
        initially,
        family: Family {
            has_whole_components: true,
            is_closed: true,
            ..Family::default()
        },
        contexts: Vec::new(),
        numbers: TreeMap::new(),
    };
    for (shape, Interface { firsts, .. }) in shapes
        .all
        .iter()
        .enumerate()
        .filter(|(_, shape)| shape.instance == 0)
    {
        let number = |at: usize| {
            Some(
                firsts[..=at]
                    .iter()
                    .filter(|(kind, _)| *kind == firsts[at].0)
                    .count(),
            )
        };
        builder.fragment(Context {
            shape,
            fates: Vec::new(),
            initial: Vec::new(),
            numbers: (0..firsts.len()).map(number).collect(),
        });
    }
    let mut fragment = 0;
    while let Some(context) = builder.contexts.get(fragment).cloned() {
        for draft in &shapes.drafts[context.shape] {
            budget.spend(
                STEPS_PER_JOINT * (1 + draft.joints.len() + draft.body.variables.len()) as u64,
            )?;
            builder.add_production(fragment, &context, draft);
        }
        fragment += 1;
    }
    Ok(builder.family)
}

/// The channel of the piece at `position`. Only pieces with a future get one.
fn channel(fates: &[Fate], position: usize) -> usize {
    fates[..position]
        .iter()
        .filter(|fate| **fate != Fate::Never)
        .count()
}

impl Builder<'_> {
    fn fragment(&mut self, context: Context) -> usize {
        if let Some(known) = self.numbers.get(&context) {
            return *known;
        }
        let shape = &self.shapes.all[context.shape];
        let live = shape
            .pieces
            .iter()
            .zip(&context.fates)
            .filter(|(_, fate)| **fate != Fate::Never);
        let crossing: Ports = live
            .clone()
            .flat_map(|(piece, _)| piece.ports.clone())
            .collect();
        let inner = &(&shape.ledger.owned - &shape.ledger.lonely) - &crossing;
        let outer_moves = |(slot, kind): &Member| {
            let is_outer = |name: &Name| !inner.contains(&Port::new(*slot, name));
            let steps = self.types.all[*kind].transitions.iter();
            let outer = steps.filter(|step| step.ports.iter().all(is_outer));
            outer.map(|step| (step.from, step.to)).collect()
        };
        self.family.fragments.push(Fragment {
            is_whole: shape.instance == 0,
            outer_moves: shape.boundary.iter().map(outer_moves).collect(),
            channels: live.count(),
        });
        self.numbers.insert(context.clone(), self.contexts.len());
        self.contexts.push(context);
        self.contexts.len() - 1
    }

    fn add_production(&mut self, fragment: usize, context: &Context, draft: &Draft<'_>) {
        let shapes = &self.shapes.all;
        let shape = &shapes[context.shape];
        let owners = self.types.members(&draft.ledger.owned);
        let hidden = owners.keys().filter(|(slot, _)| *slot >= draft.shared);
        let members: Vec<Member> = shape.boundary.iter().chain(hidden).copied().collect();
        let positions: TreeMap<Member, usize> = members.iter().copied().zip(0..).collect();
        let number = |kind: usize, first: First| {
            context.numbers[draft.firsts.iter().position(|it| *it == (kind, first))?]
        };
        let mut seats: Vec<Seat> = (members.iter())
            .map(|member| self.seat(*member, number(member.1, First::Slot(member.0)), draft))
            .collect();
        for (seat, initial) in seats.iter_mut().zip(&context.initial) {
            seat.initial = *initial;
        }

        let pieces: TreeMap<&Piece, usize> = shape.pieces.iter().zip(0..).collect();
        let outcome = |joint: &Joint| match &joint.outside {
            Some(piece) => (
                context.fates[pieces[piece]],
                End::Channel(channel(&context.fates, pieces[piece])),
            ),
            None if joint.piece.is_in_doubt() => (Fate::Possibly, End::Possible),
            None => (Fate::Certainly, End::Certain),
        };
        let unused = |(shape, _): &(usize, _)| vec![Fate::Never; shapes[*shape].pieces.len()];
        let mut fates: Vec<Vec<Fate>> = draft.children.iter().map(unused).collect();
        let mut lonely = draft.ledger.lonely.clone();
        for joint in &draft.joints {
            let (fate, _) = outcome(joint);
            for (child, piece) in &joint.joins {
                fates[*child][*piece] = fate.max(fates[*child][*piece]);
            }
            if fate == Fate::Certainly {
                lonely.retain(|port| !joint.piece.ports.contains(port));
            }
        }
        let roles = |ports: &Ports, from_slot: usize| -> Vec<Role> {
            let members = self.types.members(ports).into_iter();
            let role = |(member, names): (Member, TreeSet<Name>)| Role {
                member: positions[&member],
                moves: self.types.all[member.1].moves_on(&names),
            };
            members
                .filter(|((slot, _), _)| *slot >= from_slot)
                .map(role)
                .collect()
        };
        let mut wires = Vec::new();
        for joint in draft
            .joints
            .iter()
            .filter(|joint| outcome(joint).0 != Fate::Never)
        {
            let join = |(child, piece): &(usize, usize)| (*child, channel(&fates[*child], *piece));
            wires.push(Wire {
                roles: roles(
                    &joint.piece.ports,
                    joint.outside.as_ref().map_or(0, |_| draft.shared),
                ),
                joins: joint.joins.iter().map(join).collect(),
                end: outcome(joint).1,
            });
        }
        for port in lonely.iter().filter(|port| port.slot >= draft.shared) {
            // A port that is wanted may have a partner in an interaction that never fires.
            let is_wanted = draft.ledger.wanted.contains(port);
            wires.push(Wire {
                roles: roles(&[port.clone()].into(), 0),
                joins: Vec::new(),
                end: if is_wanted {
                    End::Possible
                } else {
                    End::Certain
                },
            });
        }
        wires.retain(|wire| wire.roles.iter().all(|role| !role.moves.is_empty()));

        let mut children = Vec::new();
        for (child, ((shape, slots), fates)) in draft.children.iter().zip(fates).enumerate() {
            let Interface {
                boundary, firsts, ..
            } = &shapes[*shape];
            let shared: Vec<usize> = boundary
                .iter()
                .map(|(slot, kind)| positions[&(slots[*slot], *kind)])
                .collect();
            let numbers = firsts
                .iter()
                .enumerate()
                .map(|(at, (kind, slot))| match slot {
                    Some(_) => None,
                    None => number(*kind, First::Inside(child, at)),
                });
            let context = Context {
                shape: *shape,
                fates,
                initial: shared.iter().map(|seat| seats[*seat].initial).collect(),
                numbers: numbers.collect(),
            };
            children.push(Child {
                fragment: self.fragment(context),
                seats: shared,
            });
        }
        let mut dangling = draft.ledger.wanted.difference(&draft.ledger.owned);
        self.family.is_closed &= dangling.all(|port| port.slot < draft.shared);
        self.family.has_whole_components &= self.family.is_closed && self.are_whole(&owners, draft);
        self.family.productions.push(Production {
            fragment,
            case: draft.body.case,
            seats,
            children,
            wires,
            ports: counted_ports(draft),
        });
    }

    fn seat(&self, (slot, kind): Member, number: Option<usize>, draft: &Draft<'_>) -> Seat {
        let kind = self.types.all[kind].clone();
        let names = draft.body.names.iter().filter(|(named, _)| *named == slot);
        let number = number
            .filter(|_| slot != CONSTANTS)
            .map(|number| number.to_string().into());
        let labels: Vec<Name> = names.map(|(_, name)| name.clone()).chain(number).collect();
        let told = self
            .initially
            .iter()
            .rfind(|occupant| occupant.fits(&kind, &labels));
        let defined = || draft.ledger.starts_of(slot, &kind).next();
        Seat {
            variable: draft.body.variables[slot],
            initial: told
                .map(|occupant| occupant.state)
                .or_else(defined)
                .unwrap_or(kind.initial),
            labels,
            kind,
        }
    }

    /// Whether each component that leaves sight here has just the ports of one type.
    fn are_whole(&self, owners: &TreeMap<Member, TreeSet<Name>>, draft: &Draft<'_>) -> bool {
        let mut slots = TreeSet::new();
        let is_whole = |((slot, kind), names): (&Member, &TreeSet<Name>)| {
            let is_only = slots.insert(*slot) || *slot == CONSTANTS;
            is_only
                && self.types.all[*kind]
                    .ports()
                    .all(|port| names.contains(port))
        };
        owners
            .iter()
            .filter(|((slot, _), _)| *slot >= draft.shared)
            .all(is_whole)
            && draft
                .body
                .names
                .iter()
                .all(|(slot, _)| slots.contains(slot))
    }
}

fn counted_ports(draft: &Draft<'_>) -> TreeMap<Name, usize> {
    let mut ports = TreeMap::new();
    for operand in &draft.body.operands {
        if let Operand::Atom(atom) = operand
            && atom.port.slot != CONSTANTS
        {
            *ports.entry(atom.port.name.clone()).or_default() += 1;
        }
    }
    ports
}
