//! Entailments between `*`-lists of atoms, of any length.
//!
//! The left list is satisfied by the witnesses of its existential atoms alone, and by any further
//! interactions that its universal atoms allow. So the right list can fail in three ways: on the
//! domain; on one allowed interaction, which SAT finds with a bit for each port; or for want of a
//! witness (see [`witnesses`](super::witnesses)).

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::ground::{Atom, OUTSIDER, Sil};
use super::witnesses::Witnesses;
use crate::budget::{Budget, Stop};
use crate::decide::sat::{Bit, Circuit};
use crate::logic::{PortMode, partition};
use crate::model::{Architecture, Condition, Interaction, Port};

/// The most lists into which one formula is split.
const MAX_ALTERNATIVES: usize = 256;

/// Satisfiable atoms on different ports, joined by `*`.
#[derive(Clone, Default)]
pub struct List {
    /// The atom of each port.
    pub atoms: BTreeMap<Port, Rc<Atom>>,
    /// Whether `true` is a further operand.
    is_open: bool,
    /// Whether the whole is under a closure. It is then not open.
    pub is_closure: bool,
}

impl List {
    /// Lists whose disjunction is `formula`, if it has that form.
    pub fn alternatives(formula: &Sil, budget: &Budget) -> Result<Option<Vec<List>>, Stop> {
        budget.spend(4)?;
        let mut lists = match formula {
            Sil::Constant(false) | Sil::Or(_) => Vec::new(),
            Sil::Atom(atom)
                if atom.is_existential() && !atom.condition.is_satisfiable(budget)? =>
            {
                Vec::new()
            }
            Sil::Atom(atom) => vec![List {
                atoms: BTreeMap::from([(atom.port.clone(), atom.clone())]),
                ..List::default()
            }],
            Sil::Constant(true) => vec![List {
                is_open: true,
                ..List::default()
            }],
            Sil::Emp | Sil::Star(_) | Sil::Closure(_) => vec![List::default()],
            _ => return Ok(None),
        };
        for child in formula.children() {
            let Some(next) = List::alternatives(child, budget)? else {
                return Ok(None);
            };
            match formula {
                Sil::Or(_) => lists.extend(next),
                Sil::Star(_) if next.iter().all(|list| !list.is_closure) => {
                    lists = List::products(lists, &next, budget)?
                }
                Sil::Closure(_) if next.iter().all(|list| !list.is_open) => {
                    lists = next
                        .into_iter()
                        .map(|list| List {
                            is_closure: true,
                            ..list
                        })
                        .collect();
                }
                _ => return Ok(None),
            }
            if lists.len() > MAX_ALTERNATIVES {
                return Ok(None);
            }
        }
        Ok(Some(lists))
    }

    fn products(ones: Vec<List>, twos: &[List], budget: &Budget) -> Result<Vec<List>, Stop> {
        let mut products = Vec::new();
        for one in ones {
            budget
                .spend((twos.len() * 4 + twos.len().saturating_sub(1) * one.atoms.len()) as u64)?;
            for (mut product, two) in std::iter::repeat_n(one, twos.len()).zip(twos) {
                product.is_open |= two.is_open;
                if two
                    .atoms
                    .iter()
                    .all(|(port, atom)| product.atoms.insert(port.clone(), atom.clone()).is_none())
                {
                    products.push(product);
                }
            }
        }
        Ok(products)
    }

    fn accepts_domain_of(&self, other: &List) -> bool {
        (self.is_open || (!other.is_open && self.atoms.len() == other.atoms.len()))
            && self.atoms.keys().all(|port| other.atoms.contains_key(port))
    }
}

/// A model of one of `lefts` that entails none of `rights`; it is outside the last of those.
/// The `others` are known to hold too, and rule out the interactions that they forbid.
pub fn escape(
    lefts: &[List],
    others: &[&List],
    rights: &[List],
    absent: &BTreeSet<Port>,
    budget: &Budget,
) -> Result<Option<Architecture>, Stop> {
    'lefts: for left in lefts {
        if !left.is_open && others.iter().any(|other| !other.accepts_domain_of(left)) {
            continue;
        }
        let witnesses = Witnesses::new(left, budget)?;
        let mut found = witnesses.architecture();
        if left.is_open && rights.iter().any(|right| !right.is_open) {
            found.domain.insert(Port::Unnamed(1));
        }
        // Beside `true` on both sides, the rest of the domain changes nothing.
        for right in rights.iter().filter(|right| right.accepts_domain_of(left)) {
            if let Some(interaction) = forbidden_interaction(left, others, right, absent, budget)? {
                found = witnesses.architecture();
                found.interactions.insert(interaction);
            } else if let Some(architecture) = witnesses.starving(right)? {
                found = architecture;
            } else {
                continue 'lefts;
            }
        }
        for other in others {
            let needed = Witnesses::new(other, budget)?.architecture().interactions;
            let within = needed.into_iter().filter(|it| found.is_met_by(it));
            found.interactions.extend(within.collect::<Vec<_>>());
        }
        return Ok(Some(found));
    }
    Ok(None)
}

/// Some atoms of a side, and whether it is under a closure.
type Side<'a> = (Vec<&'a Atom>, bool);

/// An interaction that `left` and `others` allow and `right` does not.
///
/// Atoms that share no port are asked apart: to the one group, the ports of another are as good as
/// any outside. That fails only where the left side allows no port outside.
fn forbidden_interaction(
    left: &List,
    others: &[&List],
    right: &List,
    absent: &BTreeSet<Port>,
    budget: &Budget,
) -> Result<Option<Interaction>, Stop> {
    let is_closed = left.is_closure || !left.is_open && others.iter().any(|it| it.is_closure);
    let lists = [(0, left), (1, right)]
        .into_iter()
        .chain(others.iter().map(|it| (0, *it)));
    let atoms = lists.flat_map(|(side, list)| list.atoms.values().map(move |it| (side, &**it)));
    let atoms: Vec<(usize, &Atom)> = atoms.collect();
    let (mut first_users, mut links) = (FxHashMap::default(), Vec::new());
    for (number, (_, atom)) in atoms.iter().enumerate() {
        let ports = atom.condition.ports();
        budget.spend(4 * ports.len() as u64)?;
        let link = |port| [*first_users.entry(port).or_insert(number), number];
        links.extend(
            ports
                .into_iter()
                .map(link)
                .chain(is_closed.then_some([0, number])),
        );
    }
    let mut groups = BTreeMap::new();
    for (least, (side, atom)) in partition(atoms.len(), links.into_iter())
        .into_iter()
        .zip(atoms)
    {
        let empty = || [(Vec::new(), is_closed), (Vec::new(), right.is_closure)];
        groups.entry(least).or_insert_with(empty)[side].0.push(atom);
    }
    let mut found = groups
        .values()
        .map(|sides| forbidden_in_group(left, sides, absent, budget));
    found.find_map(Result::transpose).transpose()
}

/// An interaction that meets the domain of `left`, which the first side allows and the second does not.
fn forbidden_in_group(
    left: &List,
    [given, wanted]: &[Side<'_>; 2],
    absent: &BTreeSet<Port>,
    budget: &Budget,
) -> Result<Option<Interaction>, Stop> {
    let ports: BTreeSet<Port> = (given.0.iter().chain(&wanted.0))
        .flat_map(|atom| atom.condition.ports())
        .chain([OUTSIDER])
        .collect();
    let mut circuit = Circuit::new(budget);
    let bits = ports
        .iter()
        .map(|port| {
            if absent.contains(port) {
                Bit::FALSE
            } else {
                circuit.input()
            }
        })
        .collect();
    let mut sought = Sought {
        circuit,
        ports: ports.into_iter().collect(),
        bits,
        empty_ranges: FxHashMap::default(),
        budget,
    };
    let (inside, outside): (Vec<_>, Vec<_>) = sought
        .ports
        .iter()
        .zip(&sought.bits)
        .partition(|(port, _)| left.atoms.contains_key(port));
    sought
        .circuit
        .require_any(inside.into_iter().map(|(_, bit)| *bit));
    let is_open = sought.circuit.or(outside.into_iter().map(|(_, bit)| *bit));
    for objection in sought.objections(given, is_open)? {
        sought.circuit.require(!objection);
    }
    let objections = sought.objections(wanted, is_open)?;
    sought.circuit.require_any(objections);
    let Sought {
        mut circuit,
        ports,
        bits,
        ..
    } = sought;
    Ok(circuit.solve(&[])?.then(|| {
        ports
            .into_iter()
            .zip(bits)
            .filter(|(_, bit)| circuit.value(*bit))
            .map(|(port, _)| port)
            .collect()
    }))
}

/// An unknown interaction, with a bit for each of the sorted `ports`.
struct Sought<'a> {
    circuit: Circuit<'a>,
    ports: Vec<Port>,
    bits: Vec<Bit>,
    empty_ranges: FxHashMap<Range<usize>, Bit>,
    budget: &'a Budget,
}

impl Sought<'_> {
    /// For each universal atom of `side`, and for its closure, whether it forbids the interaction.
    fn objections(&mut self, side: &Side<'_>, is_open: Bit) -> Result<Vec<Bit>, Stop> {
        let mut objections = Vec::from_iter(side.1.then_some(is_open));
        for atom in &side.0 {
            let is_allowed = match atom.mode {
                PortMode::Every => self.satisfies(&atom.condition),
                PortMode::EveryMinimal | PortMode::Exact => {
                    let models = atom.condition.minimal_models(self.budget)?;
                    let matches: Vec<Bit> = models.iter().map(|model| self.equals(model)).collect();
                    self.circuit.or(matches)
                }
                PortMode::Some | PortMode::SomeMinimal => continue,
            };
            let takes_part = self.bits[self.position(&atom.port)];
            objections.push(self.circuit.and([takes_part, !is_allowed]));
            self.circuit.check_budget()?;
        }
        Ok(objections)
    }

    fn position(&self, port: &Port) -> usize {
        self.ports.partition_point(|other| other < port)
    }

    fn satisfies(&mut self, condition: &Condition) -> Bit {
        match condition {
            Condition::Has(port) => self.bits[self.position(port)],
            Condition::Not(inner) => !self.satisfies(inner),
            Condition::All(parts) | Condition::Any(parts) => {
                let bits: Vec<Bit> = parts.iter().map(|part| self.satisfies(part)).collect();
                if matches!(condition, Condition::All(_)) {
                    self.circuit.and(bits)
                } else {
                    self.circuit.or(bits)
                }
            }
        }
    }

    fn equals(&mut self, interaction: &Interaction) -> Bit {
        let positions: Vec<usize> = interaction.iter().map(|port| self.position(port)).collect();
        self.has_just(&positions, 0..self.ports.len())
    }

    /// Whether `positions` are all that it has in `range`. Halving lets the atoms share their gates.
    fn has_just(&mut self, positions: &[usize], range: Range<usize>) -> Bit {
        if range.len() == 1 {
            return self.bits[range.start].signed(!positions.is_empty());
        }
        if positions.is_empty()
            && let Some(known) = self.empty_ranges.get(&range)
        {
            return *known;
        }
        let middle = range.start.midpoint(range.end);
        let (low, high) =
            positions.split_at(positions.partition_point(|position| *position < middle));
        let halves = [
            self.has_just(low, range.start..middle),
            self.has_just(high, middle..range.end),
        ];
        let bit = self.circuit.and(halves);
        if positions.is_empty() {
            self.empty_ranges.insert(range, bit);
        }
        bit
    }
}
