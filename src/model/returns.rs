//! Notices a run that is back where it has been, and so can go on for ever.

use std::hash::{DefaultHasher, Hash, Hasher};

/// The places and states that a run has been in, each with the number of its events until then.
///
/// It keeps digests of 128 bits, as the states themselves would take a long run's memory.
#[derive(Clone, Default)]
pub(super) struct Visited(im::OrdMap<[u64; 2], usize>);

impl Visited {
    /// Notes that the run is at `whereabouts` after so many `events`, or gives the time when it first was.
    pub fn note(&mut self, whereabouts: &impl Hash, events: usize) -> Result<(), usize> {
        let digest = [0_u8, 1].map(|half| {
            let mut hasher = DefaultHasher::new();
            (half, whereabouts).hash(&mut hasher);
            hasher.finish()
        });
        self.0.insert(digest, events).map_or(Ok(()), Err)
    }
}
