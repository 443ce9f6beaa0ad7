//! The interactions of an unfolding.
//!
//! An atom accepts the interactions that are models of its `p & b`, minimal ones for `-[]` and
//! `-E[]`. For each port, the smallest closed interactions with that port are taken that all their
//! ports accept. A port that `-o` or `-Eo` lets act alone does so only if it has no other interaction.

use super::atoms::PortAtom;
use crate::budget::{Budget, Stop};
use crate::model::{Architecture, Condition, Interaction, Port};
use crate::order::{OrderBy, TreeMap, TreeSet};

/// Steps charged for each time that an atom is asked about an interaction.
const STEPS_PER_QUESTION: u64 = 4;

struct Connector<'a> {
    atoms: &'a [PortAtom],
    positions: TreeMap<&'a Port, usize>,
    budget: &'a Budget,
}

/// The ports of `atoms`, and the interactions that are taken for them.
pub fn architecture(atoms: &[PortAtom], budget: &Budget) -> Result<Architecture, Stop> {
    let domain = atoms.iter().map(|atom| &atom.port);
    let connector = Connector {
        atoms,
        positions: domain.clone().zip(0..).collect(),
        budget,
    };
    let mut interactions = TreeSet::new();
    for atom in atoms {
        interactions.extend(connector.smallest_with(&atom.port)?);
    }
    let shared = interactions.iter().filter(|ports| ports.len() > 1);
    let partnered: TreeSet<Port> = shared.flatten().cloned().collect();
    for atom in atoms {
        if !wants_minimal(atom) && partnered.contains(&atom.port) {
            interactions.remove(&Interaction::from([atom.port.clone()]));
        }
    }
    Ok(Architecture {
        domain: domain.cloned().collect(),
        interactions,
    })
}

fn wants_minimal(atom: &PortAtom) -> bool {
    atom.mode.is_minimal()
}

impl Connector<'_> {
    fn atom(&self, port: &Port) -> &PortAtom {
        &self.atoms[self.positions[port]]
    }

    fn smallest_with(&self, seed: &Port) -> Result<Vec<Interaction>, Stop> {
        let mut pending = vec![Interaction::from([seed.clone()])];
        let (mut seen, mut accepted) = (TreeSet::new(), Vec::new());
        while let Some(mut ports) = pending.pop() {
            match self.saturate(&mut ports)? {
                None if self.is_accepted(&ports)? => accepted.push(ports),
                None => {}
                Some(options) => {
                    self.budget.spend((options.len() * ports.len()) as u64)?;
                    let grown = options.iter().map(|added| &ports | added);
                    pending.extend(grown.filter(|ports| seen.insert(ports.clone())));
                }
            }
        }
        accepted.order_by(|ports| ports.len());
        let mut smallest: Vec<Interaction> = Vec::new();
        for ports in accepted {
            self.budget.spend(smallest.len() as u64)?;
            if !smallest.iter().any(|smaller| smaller.is_subset(&ports)) {
                smallest.push(ports);
            }
        }
        Ok(smallest)
    }

    /// Adds the ports that are needed in any case. Unless that satisfies every atom, gives the
    /// options of one that has several, or none.
    fn saturate(&self, ports: &mut Interaction) -> Result<Option<Vec<Interaction>>, Stop> {
        // With `!`, a new port can upset an atom that was satisfied, so a last round asks them all.
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            let mut unasked: Vec<Port> = ports.iter().cloned().collect();
            while let Some(port) = unasked.pop() {
                self.budget.spend(STEPS_PER_QUESTION)?;
                let atom = self.atom(&port);
                if atom.condition.admits(ports) {
                    continue;
                }
                let options = self.options(atom, ports)?;
                let [only] = &options[..] else {
                    return Ok(Some(options));
                };
                unasked.extend(only.iter().cloned());
                ports.extend(only.iter().cloned());
                has_grown = true;
            }
        }
        Ok(None)
    }

    /// The least sets of ports whose addition to `ports` satisfies `atom`.
    fn options(&self, atom: &PortAtom, ports: &Interaction) -> Result<Vec<Interaction>, Stop> {
        if wants_minimal(atom) && !ports.is_subset(&atom.condition.ports()) {
            return Ok(Vec::new());
        }
        self.remaining(&atom.condition, ports)
            .minimal_models(self.budget)
    }

    /// What is left of `condition` when `ports` take part, and no port outside the domain does.
    fn remaining(&self, condition: &Condition, ports: &Interaction) -> Condition {
        let each = |parts: &[Condition]| parts.iter().map(|b| self.remaining(b, ports)).collect();
        match condition {
            Condition::Has(port) if ports.contains(port) => Condition::All(Vec::new()),
            Condition::Has(port) if self.positions.contains_key(port) => condition.clone(),
            Condition::Has(_) => Condition::Any(Vec::new()),
            Condition::Not(inner) => Condition::Not(Box::new(self.remaining(inner, ports))),
            Condition::All(parts) => Condition::All(each(parts)),
            Condition::Any(parts) => Condition::Any(each(parts)),
        }
    }

    /// Whether a model of all its atoms is minimal where they want that, and leaves no closure.
    fn is_accepted(&self, ports: &Interaction) -> Result<bool, Stop> {
        let positions = ports.iter().map(|port| self.positions[port]);
        let ends = [positions.clone().min(), positions.max()];
        for atom in ports.iter().map(|port| self.atom(port)) {
            if !ends.iter().flatten().all(|end| atom.reach.contains(end))
                || (wants_minimal(atom) && !atom.condition.admits_minimally(ports, self.budget)?)
            {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
