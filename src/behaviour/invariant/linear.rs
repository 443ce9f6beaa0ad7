//! Linear invariants: weights on places whose sum no interaction changes.
//!
//! They are the solutions of a sparse system of equations. Each member's initial state has weight
//! zero while it is solved, which leaves out the invariants that only say "a member has one state".

use crate::budget::{Budget, Stop};
use crate::kernel::check::safety::{Invariant, Law, Network, Place, Rendezvous, Role};
use crate::order::{OrderBy, TreeMap, TreeSet};

/// The largest total of an invariant that is worth a counter in the circuit.
const MAX_TOTAL: i64 = 1 << 12;
/// The largest weight that is kept. Products of two such weights cannot overflow.
const MAX_WEIGHT: i64 = 1 << 24;

/// Weights, none of them zero.
type Weights = TreeMap<Place, i64>;

/// The weighted sum of these places must be zero. A place may occur twice.
type Equation = Vec<(Place, i64)>;

/// A basis of the linear invariants of `network`, without those whose numbers are very large. With a
/// `modulus`, which is prime, only the remainder of each sum stays the same.
pub fn invariants(
    network: &Network,
    modulus: Option<u32>,
    budget: &Budget,
) -> Result<Vec<Invariant>, Stop> {
    Ok(Basis::of(network, modulus, budget)?.invariants(network))
}

/// Some of them that do not hold in `suspect`, if any does not. One of these has no member and no
/// difference between two weights to spare, which makes it likely to recur in larger networks.
pub fn excluding(
    network: &Network,
    suspect: &[usize],
    modulus: Option<u32>,
    budget: &Budget,
) -> Result<Vec<Invariant>, Stop> {
    let mut basis = Basis::of(network, modulus, budget)?;
    if !basis.excludes(suspect) {
        return Ok(Vec::new());
    }
    let plain = basis.invariants(network);
    let members = 0..network.members.len();
    let weightless =
        |member| Vec::from_iter(network.places_of(member).map(|place| vec![(place, 1)]));
    let alike = |place: Place| {
        let earlier = network.places_of(place.member).take(place.state);
        earlier.map(move |other| vec![vec![(place, 1), (other, -1)]])
    };
    let places = members.clone().flat_map(|member| network.places_of(member));
    for wish in members.map(weightless).chain(places.flat_map(alike)) {
        let sizes = basis.solutions.iter().map(|it| 1 + it.len() as u64);
        budget.spend(2 * sizes.sum::<u64>())?;
        let mut narrowed = basis.clone();
        for equation in &wish {
            narrowed.impose(equation, budget)?;
        }
        if narrowed.excludes(suspect) {
            basis = narrowed;
        }
    }
    let mut found = [basis.invariants(network), plain].concat();
    found.retain(|invariant| !invariant.holds(suspect));
    found.order_by(|it| (it.law.clone(), it.members().len(), it.weights.len()));
    Ok(found)
}

/// All moves of one role change the sum alike, and the changes of the roles cancel.
fn equations(rendezvous: &Rendezvous) -> Vec<Equation> {
    let change = |role: &Role, (from, to), sign: i64| [(role.at(to), sign), (role.at(from), -sign)];
    let mut equations = Vec::new();
    for role in &rendezvous.roles {
        for pair in role.moves.windows(2) {
            equations.push([change(role, pair[0], 1), change(role, pair[1], -1)].concat());
        }
    }
    let firsts = (rendezvous.roles.iter()).flat_map(|role| change(role, role.moves[0], 1));
    equations.push(firsts.collect());
    equations
}

/// Independent solutions of the equations so far. One that is given up is left empty.
#[derive(Clone, Default)]
struct Basis {
    modulus: Option<u32>,
    solutions: Vec<Weights>,
    /// The solutions that give each place a weight.
    users: TreeMap<Place, TreeSet<usize>>,
}

impl Basis {
    fn of(network: &Network, modulus: Option<u32>, budget: &Budget) -> Result<Basis, Stop> {
        let mut basis = Basis {
            modulus,
            ..Basis::default()
        };
        for (member, initial) in network.initial.iter().enumerate() {
            for place in network.places_of(member).filter(|at| at.state != *initial) {
                basis.users.insert(place, [basis.solutions.len()].into());
                basis.solutions.push([(place, 1)].into());
            }
        }
        for equation in network.interactions.iter().flat_map(equations) {
            basis.impose(&equation, budget)?;
        }
        Ok(basis)
    }

    fn invariants(&self, network: &Network) -> Vec<Invariant> {
        let invariant = |weights: &Weights| match self.modulus {
            None => readable(weights, network),
            Some(modulus) => Some(Invariant {
                law: Law::Residue {
                    modulus,
                    remainder: 0,
                },
                weights: weights
                    .iter()
                    .map(|(place, weight)| (*place, *weight as u32))
                    .collect(),
            }),
        };
        let solutions = self.solutions.iter().filter(|weights| !weights.is_empty());
        solutions.filter_map(invariant).collect()
    }

    /// Whether a solution tells `state` from the initial state, whose sum is 0.
    fn excludes(&self, state: &[usize]) -> bool {
        self.solutions.iter().any(|weights| {
            let marked = weights.iter().filter(|(place, _)| place.is_marked(state));
            reduced(marked.map(|(_, weight)| weight).sum(), self.modulus) != 0
        })
    }

    /// Spends the smallest solution that breaks `equation` on mending the others, which keeps
    /// invariants local.
    fn impose(&mut self, equation: &Equation, budget: &Budget) -> Result<(), Stop> {
        let mut errors = TreeMap::<usize, i64>::new();
        for (place, factor) in equation {
            for user in self.users.get(place).into_iter().flatten() {
                budget.spend(1)?;
                *errors.entry(*user).or_default() += factor * self.solutions[*user][place];
            }
        }
        errors.retain(|_, error| {
            *error = reduced(*error, self.modulus);
            *error != 0
        });
        let smallest = (errors.iter()).min_by_key(|(user, _)| self.solutions[**user].len());
        let Some((&spent, &spent_error)) = smallest else {
            return Ok(());
        };
        errors.remove(&spent);
        let pivot = self.give_up(spent);
        for (user, error) in errors {
            let common = gcd(error, spent_error) * spent_error.signum();
            let (scale, multiple) = (spent_error / common, -error / common);
            let rescaled = if scale == 1 {
                0
            } else {
                self.solutions[user].len()
            };
            budget.spend(2 * (pivot.len() + rescaled) as u64)?;
            if self.combine(user, scale, &pivot, multiple).is_none() {
                self.give_up(user);
            }
        }
        Ok(())
    }

    fn give_up(&mut self, user: usize) -> Weights {
        let weights = std::mem::take(&mut self.solutions[user]);
        for place in weights.keys() {
            self.users.entry(*place).or_default().remove(&user);
        }
        weights
    }

    /// Makes a solution `scale` times itself plus `multiple` times `pivot`, unless that is too large.
    fn combine(&mut self, user: usize, scale: i64, pivot: &Weights, multiple: i64) -> Option<()> {
        let modulus = self.modulus;
        let bounded = |weight: i64| (weight.abs() <= MAX_WEIGHT).then(|| reduced(weight, modulus));
        let (scale, multiple) = (bounded(scale)?, bounded(multiple)?);
        let weights = &mut self.solutions[user];
        if scale != 1 {
            for weight in weights.values_mut() {
                *weight = bounded(*weight * scale)?;
            }
        }
        for (place, added) in pivot {
            let weight = bounded(weights.get(place).unwrap_or(&0) + added * multiple)?;
            let users = self.users.entry(*place).or_default();
            if weight == 0 {
                weights.remove(place);
                users.remove(&user);
            } else {
                weights.insert(*place, weight);
                users.insert(user);
            }
        }
        Some(())
    }
}

fn reduced(number: i64, modulus: Option<u32>) -> i64 {
    modulus.map_or(number, |modulus| number.rem_euclid(modulus.into()))
}

fn gcd(one: i64, two: i64) -> i64 {
    if two == 0 {
        one.abs()
    } else {
        gcd(two, one % two)
    }
}

/// The invariant of a solution or of its negation, whichever has the smaller total.
fn readable(weights: &Weights, network: &Network) -> Option<Invariant> {
    let divisor = weights.values().copied().fold(0, gcd);
    let forms = [divisor, -divisor].map(|divisor| shifted(weights, divisor, network));
    let (weights, total) = (forms.into_iter())
        .min_by_key(|(weights, total)| (*total, weights.len()))
        .filter(|(_, total)| *total <= MAX_TOTAL)?;
    let weights = (weights.into_iter()).map(|(place, weight)| (place, weight as u32));
    Some(Invariant {
        law: Law::Sum(total as u32),
        weights: weights.collect(),
    })
}

/// `weights` over `divisor`, with each member's raised until its least is zero, and their total.
fn shifted(weights: &Weights, divisor: i64, network: &Network) -> (Weights, i64) {
    let weight = |place: Place| weights.get(&place).unwrap_or(&0) / divisor;
    let members: TreeSet<usize> = weights.keys().map(|place| place.member).collect();
    let (mut raised, mut total) = (Weights::new(), 0);
    for member in members {
        let least = network.places_of(member).map(weight).min().unwrap_or(0);
        let heavier = network.places_of(member).filter(|at| weight(*at) > least);
        raised.extend(heavier.map(|place| (place, weight(place) - least)));
        total -= least;
    }
    (raised, total)
}
