//! Entailments between `*`-lists of atoms, of any length.
//!
//! The left list is satisfied by the witnesses of its existential atoms alone, and by any further
//! interactions that its universal atoms allow. So the right list can fail in three ways: on the
//! domain; on one allowed interaction, which a circuit describes with a bit for each port; or for want of a
//! witness (see [`witnesses`](super::witnesses)).

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::ground::{Atom, OUTSIDER, Problem, Sil};
use super::witnesses::{Game, Witnesses};
use crate::budget::{Budget, Stop};
use crate::kernel::check::{Bit, Gates, Refutation, item, paired};
use crate::kernel::refusal::{Refusal, require};
use crate::logic::{Condition, Interaction, Port};
use crate::logic::{PortMode, partition};
use crate::order::{TreeMap, TreeSet};

/// The most lists into which one formula is split.
const MAX_ALTERNATIVES: usize = 256;

/// Satisfiable atoms on different ports, joined by `*`.
#[derive(Clone, Default)]
pub struct List {
    /// The atom of each port.
    pub atoms: TreeMap<Port, Arc<Atom>>,
    /// Whether `true` is a further operand.
    pub is_open: bool,
    /// Whether the whole is under a closure. It is then not open.
    pub is_closure: bool,
}

impl List {
    /// Lists whose disjunction is `formula`, if it has that form.
    pub fn alternatives(formula: &Sil, budget: &Budget) -> Result<Option<Vec<List>>, Stop> {
        use Sil::*;
        budget.spend(4)?;
        let mut lists = match formula {
            Constant(false) | Or(_) => Vec::new(),
            Atom(atom) if atom.is_existential() && !atom.condition.is_satisfiable(budget)? => {
                Vec::new()
            }
            Atom(atom) => vec![List {
                atoms: TreeMap::from([(atom.port.clone(), atom.clone())]),
                ..List::default()
            }],
            Constant(true) => vec![List {
                is_open: true,
                ..List::default()
            }],
            Emp | Star(_) | Closure(_) => vec![List::default()],
            Alloc(_) | Not(_) | And(_) | Wand(_) => return Ok(None),
        };
        for child in formula.children() {
            let Some(next) = List::alternatives(child, budget)? else {
                return Ok(None);
            };
            match formula {
                Or(_) => lists.extend(next),
                Star(_) if next.iter().all(|list| !list.is_closure) => {
                    lists = List::products(lists, &next, budget)?
                }
                Closure(_) if next.iter().all(|list| !list.is_open) => {
                    lists = next
                        .into_iter()
                        .map(|list| List {
                            is_closure: true,
                            ..list
                        })
                        .collect();
                }
                Constant(_) | Emp | Atom(_) | Alloc(_) | Not(_) | And(_) | Star(_) | Wand(_)
                | Closure(_) => return Ok(None),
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

    /// Whether `others`, which hold too, may have its domain.
    pub fn is_allowed_by(&self, others: &[&List]) -> bool {
        self.is_open || others.iter().all(|other| other.accepts_domain_of(self))
    }

    /// Whether each domain of `other` is one of this list.
    pub fn accepts_domain_of(&self, other: &List) -> bool {
        (self.is_open || (!other.is_open && self.atoms.len() == other.atoms.len()))
            && self.atoms.keys().all(|port| other.atoms.contains_key(port))
    }
}

/// Each conjunct of `formula` as a disjunction of lists, where it is one.
pub fn conjuncts(formula: &Sil, budget: &Budget) -> Result<Vec<Option<Vec<List>>>, Stop> {
    (formula.conjuncts().iter())
        .map(|conjunct| List::alternatives(conjunct, budget))
        .collect()
}

/// The conjuncts but the one at `place` that are single lists.
pub fn others(conjuncts: &[Option<Vec<List>>], place: usize) -> Vec<&List> {
    let single = |(other, lists): (usize, &'_ Option<Vec<List>>)| {
        other != place && lists.as_ref().is_some_and(|it| it.len() == 1)
    };
    let chosen = conjuncts.iter().enumerate().filter(|it| single(*it));
    chosen
        .flat_map(|(_, lists)| lists.iter().flatten())
        .collect()
}

/// Why a conjunct on the right follows from one on the left.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Conjunct {
    /// The conjunct on the left.
    pub left: usize,
    /// Why each of its lists that the other conjuncts [allow](List::is_allowed_by) entails one on the right.
    pub pairs: Vec<Pair>,
}

/// Why one list entails another.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Pair {
    /// The list on the right.
    pub right: usize,
    /// For each of the [`groups`], why the left allows no interaction that the right does not.
    pub interactions: Vec<Refutation>,
    /// Why the right has its witnesses.
    pub game: Game,
}

/// Succeeds only if `problem` has no countermodel.
pub fn check(problem: &Problem, evidence: &[Conjunct], budget: &Budget) -> Result<(), Refusal> {
    let (lefts, rights) = (
        conjuncts(&problem.left, budget)?,
        conjuncts(&problem.right, budget)?,
    );
    for (options, conjunct) in paired(&rights, evidence)? {
        let lists = item(&lefts, conjunct.left)?.as_ref();
        let lists = lists.ok_or_else(|| Refusal::new("a conjunct is no list of atoms"))?;
        let others = others(&lefts, conjunct.left);
        let lists: Vec<&List> = lists
            .iter()
            .filter(|it| it.is_allowed_by(&others))
            .collect();
        for (left, pair) in paired(&lists, &conjunct.pairs)? {
            let right = item(options.as_deref().unwrap_or_default(), pair.right)?;
            require(
                right.accepts_domain_of(left),
                "two lists have different domains",
            )?;
            for (sides, lines) in
                paired(&groups(left, &others, right, budget)?, &pair.interactions)?
            {
                Sought::new(left, sides, &problem.absent, budget)?
                    .circuit
                    .refuted_by(&[], lines)?;
            }
            Witnesses::new(left, budget)?.check(right, &pair.game)?;
        }
    }
    Ok(())
}

/// Some atoms of a side, and whether it is under a closure.
pub type Side<'a> = (Vec<&'a Atom>, bool);

/// The atoms that `left` and `others` give and those that `right` wants, in groups that share no port.
///
/// They are asked apart: to the one group, the ports of another are as good as any outside. That
/// fails only where the left side allows no port outside.
pub fn groups<'a>(
    left: &'a List,
    others: &[&'a List],
    right: &'a List,
    budget: &Budget,
) -> Result<Vec<[Side<'a>; 2]>, Stop> {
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
    let mut groups = TreeMap::new();
    for (least, (side, atom)) in partition(atoms.len(), links.into_iter())
        .into_iter()
        .zip(atoms)
    {
        let empty = || [(Vec::new(), is_closed), (Vec::new(), right.is_closure)];
        groups.entry(least).or_insert_with(empty)[side].0.push(atom);
    }
    Ok(groups.into_values().collect())
}

/// An unknown interaction, with a bit for each of the sorted `ports`.
pub struct Sought<'a> {
    /// What is required of it.
    pub circuit: Gates<'a>,
    /// The ports.
    pub ports: Vec<Port>,
    /// Whether it has each.
    pub bits: Vec<Bit>,
    empty_ranges: FxHashMap<Range<usize>, Bit>,
    budget: &'a Budget,
}

impl<'a> Sought<'a> {
    /// An interaction that meets the domain of `left`, which the first side allows and the second does not.
    pub fn new(
        left: &List,
        [given, wanted]: &[Side<'_>; 2],
        absent: &TreeSet<Port>,
        budget: &'a Budget,
    ) -> Result<Sought<'a>, Stop> {
        let ports: TreeSet<Port> = (given.0.iter().chain(&wanted.0))
            .flat_map(|atom| atom.condition.ports())
            .chain([OUTSIDER])
            .collect();
        let mut circuit = Gates::new(budget);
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
        Ok(sought)
    }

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
