//! The existential atoms of two lists.
//!
//! Each such atom has a witness, which the composition keeps only if every port of the domain in it
//! has that witness too. The fewer are kept on the left, the harder it is for the right list, whose
//! own witnesses each have to be dropped or be among those. An exact atom has all its minimal models
//! as witnesses.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::ground::{Atom, OUTSIDER};
use super::lists::List;
use crate::budget::{Budget, Stop};
use crate::kernel::check::{Bit, Gates, Refutation, item, paired};
use crate::kernel::refusal::{Refusal, require};
use crate::logic::PortMode;
use crate::logic::{Condition, Interaction, Port};
use crate::order::{TreeMap, TreeSet};

/// The minimal models among which each `-E[]` atom picks its witness, and of which `-=[]` takes all.
type Options = TreeMap<Port, Vec<Interaction>>;

/// Why the right list has its minimal witnesses, whichever the left list picks.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Game {
    /// For each of the right list's [groups](Witnesses::rival_groups), some ways in which it may pick.
    pub answers: Vec<Vec<Vec<usize>>>,
    /// Why no picks of the left list defeat all those of one group.
    pub refutation: Refutation,
}

/// The witnesses of a list's atoms, on a domain that has their ports.
#[derive(Clone)]
pub struct Witnesses<'a> {
    list: &'a List,
    /// The domain.
    pub domain: TreeSet<Port>,
    /// The minimal models of its minimal existential and exact atoms.
    pub options: Options,
    /// The witness of each `-E[]` atom, and of each `-Eo` atom that cannot have it dropped.
    pub chosen: TreeMap<Port, Interaction>,
    budget: &'a Budget,
}

impl<'a> Witnesses<'a> {
    /// Some witnesses for `list` on its own domain.
    pub fn new(list: &'a List, budget: &'a Budget) -> Result<Witnesses<'a>, Stop> {
        Witnesses::on(list, list.atoms.keys().cloned().collect(), budget)
    }

    fn on(
        list: &'a List,
        domain: TreeSet<Port>,
        budget: &'a Budget,
    ) -> Result<Witnesses<'a>, Stop> {
        budget.spend(4 * domain.len() as u64)?;
        let (mut options, mut chosen) = (Options::new(), TreeMap::new());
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
                PortMode::Every | PortMode::Some | PortMode::EveryMinimal => None,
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

    /// The interactions of the atom at `port`, if it is exact.
    pub fn forced(&self, port: &Port) -> Option<&Vec<Interaction>> {
        let atom = self.list.atoms.get(port)?;
        (self.options.get(port)).filter(|_| atom.mode == PortMode::Exact)
    }

    /// Whether the composition keeps `interaction`, given which ports have it.
    pub fn is_kept(&self, interaction: &Interaction, has_it: impl Fn(&Port) -> bool) -> bool {
        interaction.iter().all(|port| {
            if self.domain.contains(port) {
                has_it(port)
            } else {
                !self.list.is_closure
            }
        })
    }

    /// The witnesses that `right` needs on this domain.
    pub fn needs(&self, right: &'a List) -> Result<Witnesses<'a>, Stop> {
        Witnesses::on(right, self.domain.clone(), self.budget)
    }

    /// Succeeds only if, whichever witnesses this list has, `right` has some that are dropped or among those.
    pub fn check(&self, right: &'a List, game: &Game) -> Result<(), Refusal> {
        let needs = self.needs(right)?;
        require(
            self.starving_locally(&needs)?.is_none(),
            "an atom may have no witness",
        )?;
        let groups = needs.rival_groups();
        if groups.is_empty() {
            return Ok(());
        }
        let (mut own, mut defeats) = (Picks::new(self, self.options.keys()), Vec::new());
        for (group, answers) in paired(&groups, &game.answers)? {
            let is_defeated = own.circuit.input();
            for answer in answers {
                own.defeat(is_defeated, &needs, group, answer)?;
            }
            defeats.push(is_defeated);
        }
        own.circuit.require_any(defeats);
        own.circuit.refuted_by(&[], &game.refutation)
    }

    /// If a `-Eo` atom of `needs` that only the witness of the atom on its own port can satisfy may go
    /// without: how to change the chosen witnesses so that it does.
    pub fn starving_locally(
        &self,
        needs: &Witnesses<'_>,
    ) -> Result<Option<Vec<(Port, Interaction)>>, Stop> {
        let is_local = |atom: &&Arc<Atom>| {
            atom.mode == PortMode::Some && needs.chosen.contains_key(&atom.port)
        };
        let mut each = needs
            .list
            .atoms
            .values()
            .filter(is_local)
            .map(|it| self.starving(it));
        each.find_map(Result::transpose).transpose()
    }

    fn starving(&self, need: &Atom) -> Result<Option<Vec<(Port, Interaction)>>, Stop> {
        let port = &need.port;
        let serves =
            |option: &Interaction| need.condition.admits(option) && self.is_kept(option, |_| true);
        if let Some(all) = self.forced(port) {
            return Ok((!all.iter().any(serves)).then(Vec::new));
        }
        let Some(own) = self
            .list
            .atoms
            .get(port)
            .filter(|_| self.chosen.contains_key(port))
        else {
            return Ok(Some(Vec::new()));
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
        Ok(useless.map(|witness| vec![(port.clone(), witness)]))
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
    pub fn rival_groups(&self) -> Vec<Vec<&Port>> {
        let (mut groups, mut seen) = (Vec::new(), TreeSet::new());
        for start in self.options.keys() {
            let (mut group, mut stack) = (TreeSet::new(), vec![start]);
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
            groups.extend((!group.is_empty()).then(|| Vec::from_iter(group)));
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
pub struct Picks<'a> {
    /// That each picks one option.
    pub circuit: Gates<'a>,
    /// Whether a port picks an option.
    pub picks: TreeMap<(&'a Port, &'a Interaction), Bit>,
    /// Whether the composition keeps an option, for those that it may keep.
    pub kept: TreeMap<&'a Interaction, Bit>,
}

impl<'a> Picks<'a> {
    /// The choices at these ports.
    pub fn new(witnesses: &'a Witnesses<'_>, ports: impl Iterator<Item = &'a Port>) -> Picks<'a> {
        let (mut circuit, mut picks) = (Gates::new(witnesses.budget), TreeMap::new());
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
        let contested: TreeSet<&Interaction> = picks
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

    /// Whether the composition keeps `interaction`.
    pub fn keeps(&self, interaction: &Interaction) -> Bit {
        self.kept.get(interaction).copied().unwrap_or(Bit::FALSE)
    }

    /// Requires, if `is_defeated`, that these choices drop an interaction which `needs` keeps when the
    /// ports of `group` pick the options at the places in `answer`.
    pub fn defeat(
        &mut self,
        is_defeated: Bit,
        needs: &Witnesses<'_>,
        group: &[&Port],
        answer: &[usize],
    ) -> Result<(), Refusal> {
        let mut picked = TreeSet::new();
        for (port, place) in paired(group, answer)? {
            let options = &needs.options[*port];
            needs.budget.spend(options.len() as u64)?;
            match needs.forced(port) {
                Some(all) => picked.extend(all.iter().map(|option| (*port, option))),
                None => picked.extend([(*port, item(options, *place)?)]),
            }
        }
        let is_kept =
            |option: &&Interaction| needs.is_kept(option, |port| picked.contains(&(port, *option)));
        let kept = picked.iter().map(|(_, option)| *option).filter(is_kept);
        let dropped: Vec<Bit> = kept.map(|it| !self.keeps(it)).collect();
        (self.circuit).require_any(dropped.into_iter().chain([!is_defeated]));
        Ok(())
    }
}
