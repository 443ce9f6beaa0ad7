//! The existential atoms of two lists.
//!
//! Each such atom has a witness, which the composition keeps only if every port of the domain in it
//! has that witness too. The fewer are kept on the left, the harder it is for the right list, whose
//! own witnesses each have to be dropped or be among those. An exact atom has all its minimal models
//! as witnesses.

use std::collections::{BTreeMap, BTreeSet};

use super::ground::{Atom, OUTSIDER};
use super::lists::List;
use crate::budget::{Budget, Stop};
use crate::decide::sat::{Bit, Circuit};
use crate::logic::PortMode;
use crate::model::{Architecture, Condition, Interaction, Port};

/// The minimal models among which each `-E[]` atom picks its witness, and of which `-=[]` takes all.
type Options = BTreeMap<Port, Vec<Interaction>>;

/// The witnesses of a list's atoms, on a domain that has their ports.
#[derive(Clone)]
pub struct Witnesses<'a> {
    list: &'a List,
    domain: BTreeSet<Port>,
    options: Options,
    /// The witness of each `-E[]` atom, and of each `-Eo` atom that cannot have it dropped.
    chosen: BTreeMap<Port, Interaction>,
    budget: &'a Budget,
}

impl<'a> Witnesses<'a> {
    /// Some witnesses for `list` on its own domain.
    pub fn new(list: &'a List, budget: &'a Budget) -> Result<Witnesses<'a>, Stop> {
        Witnesses::on(list, list.atoms.keys().cloned().collect(), budget)
    }

    fn on(
        list: &'a List,
        domain: BTreeSet<Port>,
        budget: &'a Budget,
    ) -> Result<Witnesses<'a>, Stop> {
        budget.spend(4 * domain.len() as u64)?;
        let (mut options, mut chosen) = (Options::new(), BTreeMap::new());
        for (port, atom) in &list.atoms {
            let witness = match atom.mode {
                PortMode::SomeMinimal => options
                    .entry(port.clone())
                    .or_insert(atom.condition.minimal_models(budget)?)
                    .first()
                    .cloned(),
                PortMode::Exact => {
                    options.insert(port.clone(), atom.condition.minimal_models(budget)?);
                    None
                }
                // With a port of its own, a witness that meets another atom is dropped.
                PortMode::Some
                    if !list.is_closure && !atom.condition.can_reach(&domain, port, budget)? =>
                {
                    open_model(&atom.condition, budget)?
                }
                _ => None,
            };
            chosen.extend(witness.map(|witness| (port.clone(), witness)));
        }
        Ok(Witnesses {
            list,
            domain,
            options,
            chosen,
            budget,
        })
    }

    /// The model of the list that has no interaction but the witnesses that are kept.
    pub fn architecture(&self) -> Architecture {
        let forced = self.options.keys().filter_map(|port| self.forced(port));
        let kept = self
            .chosen
            .values()
            .chain(forced.flatten())
            .filter(|witness| {
                self.is_kept(witness, |port| match self.forced(port) {
                    Some(all) => all.contains(witness),
                    None => self.chosen.get(port) == Some(witness),
                })
            });
        Architecture {
            domain: self.domain.clone(),
            interactions: kept.cloned().collect(),
        }
    }

    /// The interactions of the atom at `port`, if it is exact.
    fn forced(&self, port: &Port) -> Option<&Vec<Interaction>> {
        let atom = self.list.atoms.get(port)?;
        (self.options.get(port)).filter(|_| atom.mode == PortMode::Exact)
    }

    fn is_kept(&self, interaction: &Interaction, has_it: impl Fn(&Port) -> bool) -> bool {
        interaction.iter().all(|port| {
            if self.domain.contains(port) {
                has_it(port)
            } else {
                !self.list.is_closure
            }
        })
    }

    /// A model of this list in which an existential atom of `right` has no witness.
    pub fn starving(&self, right: &List) -> Result<Option<Architecture>, Stop> {
        let needs = Witnesses::on(right, self.domain.clone(), self.budget)?;
        for atom in right
            .atoms
            .values()
            .filter(|atom| atom.mode == PortMode::Some && needs.chosen.contains_key(&atom.port))
        {
            if let Some(architecture) = self.starving_locally(atom)? {
                return Ok(Some(architecture));
            }
        }
        let groups = needs.rival_groups();
        if groups.is_empty() {
            return Ok(None);
        }
        let mut own = Picks::new(self, self.options.keys());
        for group in groups {
            if let Some(chosen) = own.defeating(Picks::new(&needs, group.into_iter()))? {
                return Ok(Some(self.with(chosen)));
            }
        }
        Ok(None)
    }

    /// The same for a `-Eo` atom that only the witness of the atom on its own port can satisfy.
    fn starving_locally(&self, need: &Atom) -> Result<Option<Architecture>, Stop> {
        let port = &need.port;
        let serves =
            |option: &Interaction| need.condition.admits(option) && self.is_kept(option, |_| true);
        if let Some(all) = self.forced(port) {
            return Ok((!all.iter().any(serves)).then(|| self.architecture()));
        }
        let Some(own) = self
            .list
            .atoms
            .get(port)
            .filter(|_| self.chosen.contains_key(port))
        else {
            return Ok(Some(self.architecture()));
        };
        let useless = match self.options.get(port) {
            Some(options) => options.iter().find(|option| !serves(option)).cloned(),
            None => open_model(
                &Condition::All(vec![
                    own.condition.clone(),
                    Condition::Not(Box::new(need.condition.clone())),
                ]),
                self.budget,
            )?,
        };
        Ok(useless.map(|witness| self.with([(port.clone(), witness)])))
    }

    fn with(&self, changes: impl IntoIterator<Item = (Port, Interaction)>) -> Architecture {
        let mut changed = self.clone();
        changed.chosen.extend(changes);
        changed.architecture()
    }

    /// Whether the composition keeps `interaction` for some choice of the `-E[]` atoms.
    fn may_keep(&self, interaction: &Interaction) -> bool {
        self.is_kept(interaction, |port| {
            self.options
                .get(port)
                .is_some_and(|options| options.contains(interaction))
        })
    }

    /// The ports whose choices may keep an interaction, in groups that do not affect each other.
    fn rival_groups(&self) -> Vec<BTreeSet<&Port>> {
        let (mut groups, mut seen) = (Vec::new(), BTreeSet::new());
        for start in self.options.keys() {
            let (mut group, mut stack) = (BTreeSet::new(), vec![start]);
            while let Some(port) = stack.pop() {
                let options = self.options.get(port).filter(|_| seen.insert(port));
                for option in options
                    .into_iter()
                    .flatten()
                    .filter(|option| self.may_keep(option))
                {
                    group.insert(port);
                    stack.extend(option);
                }
            }
            groups.extend((!group.is_empty()).then_some(group));
        }
        groups
    }
}

/// A model with an unnamed port, which no `-E[]` atom can use.
fn open_model(condition: &Condition, budget: &Budget) -> Result<Option<Interaction>, Stop> {
    Ok(condition
        .model(budget)?
        .map(|model| model.into_iter().chain([OUTSIDER]).collect()))
}

/// The choices of some `-E[]` atoms, as a circuit.
struct Picks<'a> {
    circuit: Circuit<'a>,
    picks: BTreeMap<(&'a Port, &'a Interaction), Bit>,
    kept: BTreeMap<&'a Interaction, Bit>,
}

impl<'a> Picks<'a> {
    fn new(witnesses: &'a Witnesses<'_>, ports: impl Iterator<Item = &'a Port>) -> Picks<'a> {
        let (mut circuit, mut picks) = (Circuit::new(witnesses.budget), BTreeMap::new());
        for (port, options) in ports.filter_map(|port| witnesses.options.get_key_value(port)) {
            let mut bits = vec![Bit::TRUE; options.len()];
            if witnesses.forced(port).is_none() {
                bits.fill_with(|| circuit.input());
                circuit.require_any(bits.iter().copied());
                circuit.require_at_most_one(bits.iter().copied());
            }
            picks.extend(
                options
                    .iter()
                    .zip(bits)
                    .map(|(option, bit)| ((port, option), bit)),
            );
        }
        let contested: BTreeSet<&Interaction> = picks
            .keys()
            .map(|(_, option)| *option)
            .filter(|option| witnesses.may_keep(option))
            .collect();
        let all_pick = |option: &'a Interaction| {
            (
                option,
                circuit.and(
                    option
                        .iter()
                        .filter_map(|port| picks.get(&(port, option)).copied()),
                ),
            )
        };
        let kept = contested.into_iter().map(all_pick).collect();
        Picks {
            circuit,
            picks,
            kept,
        }
    }

    fn keeps(&self, interaction: &Interaction) -> Bit {
        self.kept.get(interaction).copied().unwrap_or(Bit::FALSE)
    }

    /// Choices such that, whatever `needs` chooses, it keeps an interaction that these do not.
    fn defeating(
        &mut self,
        mut needs: Picks<'_>,
    ) -> Result<Option<Vec<(Port, Interaction)>>, Stop> {
        let is_this_round = self.circuit.input();
        while self.circuit.solve(&[is_this_round])? {
            let missing = needs
                .kept
                .iter()
                .filter(|(interaction, _)| !self.circuit.value(self.keeps(interaction)));
            if !needs
                .circuit
                .solve(&missing.map(|(_, bit)| !*bit).collect::<Vec<_>>())?
            {
                let chosen = self
                    .picks
                    .iter()
                    .filter(|(_, bit)| self.circuit.value(**bit));
                return Ok(Some(
                    chosen
                        .map(|((port, option), _)| ((*port).clone(), (*option).clone()))
                        .collect(),
                ));
            }
            let used = needs
                .kept
                .iter()
                .filter(|(_, bit)| needs.circuit.value(**bit));
            let one_is_dropped: Vec<Bit> = used
                .map(|(interaction, _)| !self.keeps(interaction))
                .collect();
            self.circuit
                .require_any(one_is_dropped.into_iter().chain([!is_this_round]));
        }
        Ok(None)
    }
}
