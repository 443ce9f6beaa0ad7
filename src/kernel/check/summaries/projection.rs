//! The summary of what is known of a clause's variables.

use super::{Classes, Fact, Id, Mark, NIL, StateId};

/// Room for computing summaries, kept from one to the next.
#[derive(Debug, Default)]
pub struct Projector {
    /// For a representative, the first parameter in its class.
    positions: Vec<Option<u8>>,
    facts: Vec<Fact<u8>>,
}

impl Projector {
    /// What `classes` know of their first `arity` variables after `nil`, in a canonical order.
    ///
    /// The other variables can be forgotten: there are always new values to keep them apart.
    pub fn project(&mut self, classes: &Classes, arity: u8) -> &[Fact<u8>] {
        self.facts.clear();
        self.positions.clear();
        self.positions.resize(classes.count() as usize, None);
        for position in 0..=arity {
            let id = Id::from(position);
            let first = *self.positions[classes.find(id) as usize].get_or_insert(position);
            if first == position {
                let marks = classes
                    .marks(id)
                    .filter(|mark| (id, *mark) != (NIL, Mark::ABSENT));
                self.facts
                    .extend(marks.map(|mark| Fact::Marked(position, mark)));
            } else {
                self.facts.push(Fact::Equal(first, position));
            }
        }
        for change in classes.changes() {
            if let Fact::InState(id, _) | Fact::NotInState(id, _) = change.fact
                && let Some(position) = self.positions[classes.find(id) as usize]
            {
                self.facts.push(change.fact.map(|_| position));
            }
            let (Fact::Distinct(one, two) | Fact::Deployed(one, two) | Fact::NotDeployed(one, two)) =
                change.fact
            else {
                continue;
            };
            let (one, two) = (classes.find(one), classes.find(two));
            if let (Some(first), Some(second)) =
                (self.positions[one as usize], self.positions[two as usize])
            {
                self.facts.extend(match change.fact {
                    Fact::Deployed(..) => Some(Fact::Deployed(first, second)),
                    Fact::NotDeployed(..) => Some(Fact::NotDeployed(first, second)),
                    _ if classes.marks_differ(one, two) => None,
                    Fact::InState(..) | Fact::NotInState(..) => None,
                    Fact::Equal(..) | Fact::Distinct(..) | Fact::Marked(..) => {
                        Some(Fact::Distinct(first.min(second), first.max(second)))
                    }
                });
            }
        }
        self.facts.sort_unstable_by_key(rank);
        self.facts.dedup();
        &self.facts
    }
}

/// Facts about early parameters come first: those tend to be known at a call, so a misfit shows soon.
fn rank(fact: &Fact<u8>) -> u32 {
    u32::from_be_bytes(match *fact {
        Fact::Equal(first, last) => [last, 0, first, 0],
        Fact::Distinct(first, last) => [last, 1, first, 0],
        Fact::Marked(position, mark) => [position, 2, mark.number(), 0],
        Fact::Deployed(one, two) => [one.max(two), 3, one, two],
        Fact::NotDeployed(one, two) => [one.max(two), 4, one, two],
        Fact::InState(one, StateId(kind, state)) => [one, 5, kind, state],
        Fact::NotInState(one, StateId(kind, state)) => [one, 6, kind, state],
    })
}
