//! Bounds: sets of places that never gain a mark, so that only a few are ever marked at once.
//!
//! They see that tokens which can be lost are never made. A SAT solver picks the places.

use crate::budget::{Budget, Stop};
use crate::decide::sat::{Bit, Circuit};
use crate::kernel::check::safety::{Invariant, Law, Network, Place, Rendezvous};
use crate::order::TreeMap;

/// For the numbers of marks that some roles take and give, a wire that is set if they can.
type Exchanges = TreeMap<(usize, usize), Bit>;

/// A circuit whose solutions are sets of places.
struct Finder<'a> {
    circuit: Circuit<'a>,
    /// Whether each place is in the set, by member and then by state.
    chosen: Vec<Vec<Bit>>,
    most: usize,
}

/// Places of which at most `most` are ever marked, and more are in `suspect`, if there are such.
/// None of them can be spared.
pub fn excluding(
    network: &Network,
    suspect: &[usize],
    most: u32,
    budget: &Budget,
) -> Result<Option<Invariant>, Stop> {
    let mut circuit = Circuit::new(budget);
    let members = 0..network.members.len();
    let inputs = |member| network.places_of(member).map(|_| circuit.input()).collect();
    let mut finder = Finder {
        chosen: members.clone().map(inputs).collect(),
        circuit,
        most: most as usize,
    };
    for rendezvous in &network.interactions {
        finder.require_no_gain(rendezvous)?;
    }
    let (at_first, now) = (finder.exceeds(&network.initial)?, finder.exceeds(suspect)?);
    let places = members.flat_map(|member| network.places_of(member));
    let least = finder.least(&[!at_first, now], places.collect())?;
    Ok(least.map(|places| super::counting(Law::AtMost(most), places)))
}

impl Finder<'_> {
    fn has(&self, place: Place) -> Bit {
        self.chosen[place.member][place.state]
    }

    /// A wire that says whether more than the bound of the set are marked in `state`.
    fn exceeds(&mut self, state: &[usize]) -> Result<Bit, Stop> {
        let mut more_than = vec![Bit::FALSE; self.most + 1];
        for (member, &state) in state.iter().enumerate() {
            self.circuit.check_budget()?;
            let (is_marked, mut fewer) = (self.has(Place { member, state }), Bit::TRUE);
            for bit in &mut more_than {
                let reached = self.circuit.and([fewer, is_marked]);
                (fewer, *bit) = (*bit, self.circuit.or([*bit, reached]));
            }
        }
        Ok(more_than[self.most])
    }

    /// However it fires, it gives no more marks than it takes, or takes more than there ever are.
    fn require_no_gain(&mut self, rendezvous: &Rendezvous) -> Result<(), Stop> {
        let mut exchanges = Exchanges::from([((0, 0), Bit::TRUE)]);
        for role in &rendezvous.roles {
            self.circuit.check_budget()?;
            let mut next = Exchanges::new();
            for ((taken, given), so_far) in exchanges {
                for (takes, gives) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                    if taken + takes > self.most {
                        continue;
                    }
                    let counts = (taken + takes, (given + gives).min(self.most + 1));
                    let possible = *next.entry(counts).or_insert_with(|| self.circuit.input());
                    for (from, to) in &role.moves {
                        let from = self.has(role.at(*from)).signed(takes == 1);
                        let to = self.has(role.at(*to)).signed(gives == 1);
                        self.circuit.require_any([!so_far, !from, !to, possible]);
                    }
                }
            }
            exchanges = next;
        }
        for ((taken, given), possible) in exchanges {
            if given > taken {
                self.circuit.require(!possible);
            }
        }
        Ok(())
    }

    /// A solution among `places` in which `wanted` hold, and of which no proper part is one.
    fn least(
        &mut self,
        wanted: &[Bit],
        mut places: Vec<Place>,
    ) -> Result<Option<Vec<Place>>, Stop> {
        let mut is_found = false;
        while self.circuit.solve(wanted)? {
            is_found = true;
            let (inside, outside): (Vec<_>, Vec<_>) =
                (places.iter()).partition(|place| self.circuit.value(self.has(**place)));
            for place in outside {
                let is_chosen = self.has(place);
                self.circuit.require(!is_chosen);
            }
            places = inside;
            let spared = Vec::from_iter(places.iter().map(|place| !self.has(*place)));
            self.circuit.require_any(spared);
        }
        Ok(is_found.then_some(places))
    }
}
