//! The interactions that rules ask for or forbid, and a least choice among them.

use crate::budget::{Budget, Stop};
use crate::decide::Unknown;
use crate::decide::sat::{Bit, Circuit};
use crate::logic::{PortExpr, PortMode, Term};
use crate::model::{Condition, Interaction, Port, State};
use crate::order::{TreeMap, TreeSet};

/// Steps charged for each port atom, and for each witness that is tried for one.
const STEPS_PER_ATOM: u64 = 10;

/// A `-o` or `-[]` atom, and when it is wanted.
struct Limit {
    condition: Condition,
    is_minimal: bool,
    is_wanted: Bit,
}

/// The interactions that some rule names, each with when the architecture has it.
#[derive(Default)]
pub struct Interactions {
    named: TreeMap<Interaction, Bit>,
    limits: TreeMap<Port, Vec<Limit>>,
}

impl Interactions {
    /// When the `*` of `atoms` and `true` holds, for the store and the ports of `state`.
    pub fn star(
        &mut self,
        atoms: &[(PortMode, Term, PortExpr)],
        state: &State,
        circuit: &mut Circuit<'_>,
        budget: &Budget,
    ) -> Result<Bit, Unknown> {
        budget.spend(STEPS_PER_ATOM * atoms.len() as u64)?;
        let domain = &state.architecture.domain;
        let port_of = |term: &Term| {
            let port = state.value(term).and_then(|value| value.port());
            port.ok_or_else(|| Unknown::Outside(format!("`{term}` is no port")))
        };
        let owned: TreeSet<Port> = atoms
            .iter()
            .map(|it| port_of(&it.1))
            .collect::<Result<_, _>>()?;
        if owned.len() < atoms.len() || !owned.iter().all(|port| domain.contains(port)) {
            return Ok(Bit::FALSE);
        }
        let (mut facts, mut witnesses, mut forced) = (Vec::new(), Vec::new(), TreeMap::new());
        for (mode, term, expr) in atoms {
            let (port, condition) = Condition::of_atom(term, expr, &port_of)?;
            match mode {
                PortMode::Every if *expr == PortExpr::Port(term.clone()) => {}
                PortMode::Every | PortMode::EveryMinimal | PortMode::Exact => {
                    if *mode == PortMode::Exact {
                        forced.insert(port.clone(), condition.minimal_models(budget)?);
                    }
                    let is_wanted = circuit.input();
                    facts.push(is_wanted);
                    self.limits.entry(port).or_default().push(Limit {
                        condition,
                        is_minimal: mode.is_minimal(),
                        is_wanted,
                    });
                }
                PortMode::Some => facts.push(is_dropped(&port, condition, domain, budget)?),
                PortMode::SomeMinimal => witnesses.push((port, condition.minimal_models(budget)?)),
            }
        }
        facts.push(self.witnessed(&witnesses, &mut forced, domain, circuit, budget)?);
        Ok(circuit.and(facts))
    }

    /// When the ports of `open` can pick witnesses that, like those `chosen`, are there or are dropped.
    fn witnessed(
        &mut self,
        open: &[(Port, Vec<Interaction>)],
        chosen: &mut TreeMap<Port, Vec<Interaction>>,
        domain: &TreeSet<Port>,
        circuit: &mut Circuit<'_>,
        budget: &Budget,
    ) -> Result<Bit, Stop> {
        budget.spend(STEPS_PER_ATOM)?;
        let [(port, models), rest @ ..] = open else {
            // Composition drops a witness unless every owner of its ports has it too (E3).
            let is_kept = |witness: &&Interaction| {
                let mut owners = witness.iter().filter(|port| domain.contains(port));
                owners.all(|port| chosen.get(port).is_some_and(|own| own.contains(witness)))
            };
            let bit = |witness: &Interaction| {
                let entry = self.named.entry(witness.clone());
                *entry.or_insert_with(|| circuit.input())
            };
            let needed: Vec<Bit> = chosen.values().flatten().filter(is_kept).map(bit).collect();
            return Ok(circuit.and(needed));
        };
        let mut cases = Vec::new();
        for model in models {
            chosen.insert(port.clone(), vec![model.clone()]);
            cases.push(self.witnessed(rest, chosen, domain, circuit, budget)?);
        }
        Ok(circuit.or(cases))
    }

    /// Makes each wanted `-o` and `-[]` atom hold. Call it once all the rules are in.
    pub fn enforce_limits(&self, circuit: &mut Circuit<'_>, budget: &Budget) -> Result<(), Stop> {
        for (interaction, is_there) in &self.named {
            let limits = interaction.iter().filter_map(|port| self.limits.get(port));
            for limit in limits.flatten() {
                budget.spend(STEPS_PER_ATOM)?;
                let is_allowed = if limit.is_minimal {
                    limit.condition.admits_minimally(interaction, budget)?
                } else {
                    limit.condition.admits(interaction)
                };
                circuit.require_any([!limit.is_wanted, !*is_there, Bit::constant(is_allowed)]);
            }
        }
        Ok(())
    }

    /// From the circuit's last solution, a set of interactions of which no proper subset is one.
    ///
    /// Where there are several, it does without new interactions before it gives up any of `present`.
    pub fn least(
        &self,
        present: &TreeSet<Interaction>,
        circuit: &mut Circuit<'_>,
    ) -> Result<TreeSet<Interaction>, Stop> {
        let solution = |circuit: &Circuit<'_>| -> TreeSet<Bit> {
            let bits = self.named.values().copied();
            bits.filter(|bit| circuit.value(*bit)).collect()
        };
        let mut chosen = solution(circuit);
        for includes_present in [false, true] {
            let named = self.named.iter();
            let named = named.filter(|(it, _)| includes_present || !present.contains(it));
            let bits: Vec<Bit> = named.map(|(_, bit)| *bit).collect();
            loop {
                let (used, unused): (Vec<Bit>, _) = bits.iter().partition(|it| chosen.contains(it));
                unused.into_iter().for_each(|bit| circuit.require(!bit));
                let has_all = circuit.and(used);
                if !circuit.solve(&[!has_all])? {
                    break;
                }
                chosen = solution(circuit);
            }
        }
        let named = self.named.iter().filter(|(_, bit)| chosen.contains(bit));
        Ok(named.map(|(it, _)| it.clone()).collect())
    }
}

/// Whether `port -Eo condition * true` holds. A witness with another port of the domain is dropped
/// in composition, so it asks for no interaction.
fn is_dropped(
    port: &Port,
    condition: Condition,
    domain: &TreeSet<Port>,
    budget: &Budget,
) -> Result<Bit, Unknown> {
    if !condition.is_satisfiable(budget)? {
        return Ok(Bit::FALSE);
    }
    for other in domain.iter().filter(|other| *other != port) {
        let shared = Condition::All(vec![Condition::Has(other.clone()), condition.clone()]);
        if shared.is_satisfiable(budget)? {
            return Ok(Bit::TRUE);
        }
    }
    Err(Unknown::Outside(
        "its `-Eo` asks for an interaction without saying which; `-E[]` names one".into(),
    ))
}
