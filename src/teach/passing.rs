//! Whether the rules that a claim only `preserves` also hold on the way.

use crate::derive::{Attempt, Context};
use crate::logic::{Judgement, Predicate, Rules};
use crate::prove;

/// What becomes of a claim if it has to maintain the rules that it preserves.
pub struct OnTheWay {
    /// Those rules.
    pub rules: Vec<Predicate>,
    /// The proof of the stronger claim, or what stands against it.
    pub attempt: Attempt,
}

impl OnTheWay {
    /// Whether `claim` leaves the question open.
    pub fn is_open(claim: &Judgement) -> bool {
        matches!(claim, Judgement::Preserves(_, rules) if !rules.preserved.is_empty())
    }

    /// The answer for `claim`, if it leaves the question open.
    pub fn of(context: Context<'_>, claim: &Judgement) -> Option<OnTheWay> {
        let (Judgement::Preserves(triple, rules), true) = (claim, OnTheWay::is_open(claim)) else {
            return None;
        };
        let all = Rules {
            preserved: Vec::new(),
            maintained: rules.all().cloned().collect(),
        };
        let stronger = Judgement::Preserves(triple.clone(), all);
        Some(OnTheWay {
            rules: rules.preserved.clone(),
            attempt: prove::auto(context, &stronger),
        })
    }
}
