//! What all invariants have in common: each state of each component has a weight, the weights of
//! the current states are added up, and only some results are allowed.

use crate::order::{TreeMap, TreeSet};

/// The bits of one component's place in the value of a [`Law::View`].
pub const VIEW_BITS: u32 = 8;
/// The value of a view in which two components claim one place.
const CLASH: u64 = u64::MAX;

/// How weights are added, and which results are allowed. Adding is associative and commutative,
/// and a weight of 0 changes nothing.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Law {
    /// Some weight is not 0.
    Trap,
    /// The weights have this sum.
    Sum(u32),
    /// Their sum is at most this.
    AtMost(u32),
    /// Their sum leaves this remainder.
    Residue {
        /// What it is divided by.
        modulus: u32,
        /// What is left.
        remainder: u32,
    },
    /// Each of a few components writes its state into a byte of its own, and the bytes together are
    /// one of these.
    View(TreeSet<u32>),
}

/// What some components add to the value before they move, and after.
type Change = (u64, u64);

/// The changes that some of the components of an interaction can make together.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Shift(TreeSet<Change>);

impl Shift {
    /// That of no component.
    pub fn none() -> Shift {
        Shift([(0, 0)].into())
    }

    /// That of something that cannot happen.
    pub fn impossible() -> Shift {
        Shift(TreeSet::new())
    }

    /// How many changes it has.
    pub fn size(&self) -> usize {
        self.0.len()
    }
}

impl Law {
    /// The value of two groups of components together. A sum stops just past its total.
    pub fn add(&self, one: u64, two: u64) -> u64 {
        let sum = one.saturating_add(two);
        match self {
            Law::Trap => sum.min(1),
            Law::Sum(total) | Law::AtMost(total) => sum.min(u64::from(*total) + 1),
            Law::Residue { modulus, .. } => sum % u64::from(*modulus).max(1),
            Law::View(_) if bytes_in_use(one) & two == 0 => sum,
            Law::View(_) => CLASH,
        }
    }

    /// The value of components with these weights.
    pub fn value(&self, weights: impl IntoIterator<Item = u32>) -> u64 {
        (weights.into_iter()).fold(0, |value, weight| self.add(value, weight.into()))
    }

    /// Whether the invariant holds where all components together have this value.
    pub fn allows(&self, value: u64) -> bool {
        match self {
            Law::Trap => value > 0,
            Law::Sum(total) => value == u64::from(*total),
            Law::AtMost(bound) => value <= u64::from(*bound),
            Law::Residue { remainder, .. } => value == u64::from(*remainder),
            Law::View(allowed) => u32::try_from(value).is_ok_and(|value| allowed.contains(&value)),
        }
    }

    /// The effect of one component that makes any of `moves`.
    pub fn effect(&self, moves: &[(usize, usize)], weight: impl Fn(usize) -> u32) -> Shift {
        self.exchange(moves.iter().map(|(from, to)| (weight(*from), weight(*to))))
    }

    /// The effect of one component whose weight changes in any of these ways.
    pub fn exchange(&self, weights: impl IntoIterator<Item = (u32, u32)>) -> Shift {
        self.reduced(
            weights
                .into_iter()
                .map(|(before, after)| (before.into(), after.into())),
        )
    }

    /// The effect of two groups of components that move at once.
    pub fn both(&self, one: &Shift, two: &Shift) -> Shift {
        let add = |one: u64, two: u64| {
            if let Law::Sum(_) = self {
                one.saturating_add(two)
            } else {
                self.add(one, two)
            }
        };
        let with = |&(before, after): &Change| {
            (two.0.iter()).map(move |other| (add(before, other.0), add(after, other.1)))
        };
        self.reduced(one.0.iter().flat_map(with))
    }

    /// The effect of one thing or the other.
    pub fn either(&self, one: &Shift, two: &Shift) -> Shift {
        self.reduced(one.0.iter().chain(&two.0).copied())
    }

    /// Whether an allowed value stays allowed under `effect`, whatever the other components add.
    pub fn is_kept(&self, effect: &Shift) -> bool {
        effect.0.iter().all(|&(before, after)| match self {
            Law::Trap => before <= after,
            Law::AtMost(_) => before >= after,
            Law::Sum(_) | Law::Residue { .. } => before == after,
            Law::View(allowed) => (allowed.iter().map(|value| u64::from(*value)))
                .filter(|value| value & bytes_in_use(before) == before)
                .all(|value| self.allows(self.add(value - before, after))),
        })
    }

    /// Whether it is worth asking if further components make up for `effect`. Saying no loses
    /// invariants and is sound; it leaves finitely many effects.
    pub fn may_be_kept(&self, effect: &Shift) -> bool {
        match self {
            Law::Sum(total) => {
                let is_small =
                    |(before, after): &Change| *before.max(after) <= u64::from(*total) + 2;
                effect.size() <= 1 && effect.0.iter().all(is_small)
            }
            Law::Residue { .. } => effect.size() <= 1,
            Law::Trap | Law::AtMost(_) | Law::View(_) => true,
        }
    }

    /// The steps that it takes to combine `effect` with one change, and to ask whether that is kept.
    pub fn cost(&self, effect: &Shift) -> u64 {
        let allowed = if let Law::View(allowed) = self {
            allowed.len()
        } else {
            0
        };
        (effect.size() * (1 + allowed / 8)) as u64
    }

    /// `changes` without the differences that do not matter to whether the law is kept.
    fn reduced(&self, changes: impl Iterator<Item = Change>) -> Shift {
        Shift(match self {
            // Only the worst counts: to lose the mark, then to leave things alone, then to set one.
            Law::Trap => {
                let harm = |(before, after): &Change| (*after == 0, *after == 0 && *before > 0);
                let worst = changes.map(|change| harm(&change)).max();
                let change =
                    |(ends_outside, loses): (bool, bool)| (loses.into(), (!ends_outside).into());
                worst.map(change).into_iter().collect()
            }
            Law::Sum(_) => changes
                .map(|(before, after)| (before.saturating_sub(after), after.saturating_sub(before)))
                .collect(),
            // What takes more than the bound cannot happen while the law holds. Of the changes
            // that take the same, the one that gives most counts.
            Law::AtMost(_) => {
                let possible = TreeSet::from_iter(changes.filter(|it| self.allows(it.0)));
                TreeMap::from_iter(possible).into_iter().collect()
            }
            Law::Residue { modulus, .. } => {
                let negated = |value| u64::from(*modulus).max(1) - self.add(value, 0);
                changes
                    .map(|(before, after)| (0, self.add(after, negated(before))))
                    .collect()
            }
            Law::View(_) => changes.collect(),
        })
    }
}

/// Ones in each byte in which `value` is not 0.
fn bytes_in_use(value: u64) -> u64 {
    u64::from_le_bytes((value.to_le_bytes()).map(|byte| if byte == 0 { 0 } else { u8::MAX }))
}
