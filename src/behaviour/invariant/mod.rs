//! Safety from the structure of a network, with no search of its states.
//!
//! The solver proposes a bad state, and an invariant that excludes it is added, until no bad state
//! is left. Nothing here is trusted: the kernel checks the result.

pub(super) mod bound;
pub(super) mod linear;
pub(super) mod trap;
pub(super) mod view;

use crate::budget::{Budget, Stop};
use crate::decide::Unknown;
use crate::decide::sat::Solver;
use crate::kernel::check::safety::{Encoding, Hazard, Invariant, Law, Network, Place};
use crate::order::OrderBy;
use trap::Traps;

/// The divisors for which remainders are tried.
pub const MODULI: [u32; 3] = [2, 3, 5];
/// The most steps for views, of which a large network has very many, and again for bounds.
const STEPS_PER_KIND: u64 = 2_000_000;
/// The greatest bound that is tried.
pub const GREATEST_BOUND: u32 = 3;

/// Invariants that together seem to exclude `hazard`.
pub fn discover(
    network: &Network,
    hazard: &Hazard,
    budget: &Budget,
) -> Result<Vec<Invariant>, Unknown> {
    let mut unused = linear::invariants(network, None, budget)?;
    let mut moduli = MODULI.into_iter();
    let [mut bound_steps, mut view_steps] = [STEPS_PER_KIND; 2];
    let traps = Traps::new(network);
    let mut encoding = Encoding::new(network, hazard, budget)?;
    let (mut used, mut assumptions) = (Vec::new(), Vec::new());
    let mut solver = Solver::new(budget);
    while solver.solve(&encoding.circuit, &assumptions)? {
        let suspect = encoding.state(&|bit| solver.value(bit));
        let mut broken = take_broken(&mut unused, &suspect, budget)?;
        if broken.is_empty() {
            broken.extend(traps.excluding(&suspect, budget)?);
        }
        while broken.is_empty()
            && let Some(modulus) = moduli.next()
        {
            unused.extend(linear::invariants(network, Some(modulus), budget)?);
            broken = take_broken(&mut unused, &suspect, budget)?;
        }
        if broken.is_empty() {
            let view = || view::excluding(network, &suspect, 2, budget);
            broken.extend(within(&mut view_steps, view, budget)?);
        }
        for most in 1..=GREATEST_BOUND {
            if broken.is_empty() {
                let bound = || bound::excluding(network, &suspect, most, budget);
                broken.extend(within(&mut bound_steps, bound, budget)?);
            }
        }
        if broken.is_empty() {
            return Err(not_excluded(network, &suspect));
        }
        for invariant in broken {
            assumptions.push(encoding.assumption(&invariant)?);
            used.push(invariant);
        }
    }
    let needed = (used.into_iter().zip(assumptions)).filter(|(_, bit)| solver.is_in_conflict(*bit));
    let mut needed: Vec<Invariant> = needed.map(|(invariant, _)| invariant).collect();
    needed.order_by(Clone::clone);
    Ok(needed)
}

/// The invariant in which each of `places` counts once.
fn counting(law: Law, places: Vec<Place>) -> Invariant {
    let weights = places.into_iter().map(|place| (place, 1)).collect();
    Invariant { law, weights }
}

/// What `find` finds before it has used up `allowance`.
fn within(
    allowance: &mut u64,
    find: impl FnOnce() -> Result<Option<Invariant>, Stop>,
    budget: &Budget,
) -> Result<Option<Invariant>, Stop> {
    let before = budget.left();
    let found = budget.at_most(*allowance, find);
    *allowance = allowance.saturating_sub(before - budget.left());
    budget.spend(1)?;
    Ok(found.ok().flatten())
}

fn take_broken(
    unused: &mut Vec<Invariant>,
    suspect: &[usize],
    budget: &Budget,
) -> Result<Vec<Invariant>, Stop> {
    budget.spend(unused.len() as u64)?;
    Ok(unused.extract_if(.., |law| !law.holds(suspect)).collect())
}

fn not_excluded(network: &Network, suspect: &[usize]) -> Unknown {
    Unknown::Inconclusive(format!(
        "no invariant was found to exclude this bad state, which may be reachable or not: {}",
        network.describe_state(suspect)
    ))
}
