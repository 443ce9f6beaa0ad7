//! Proves the duties of a measure, or leaves them to the user.

use super::lifting::Opener;
use crate::derive::quick::quickly;
use crate::derive::{Context, Failure, refute};
use crate::kernel::{Duty, Theorem};
use crate::logic::Judgement;
use crate::prove::absent::keeping_absent;

/// A duty that is false, or is not proved.
pub struct Unmet {
    /// Which.
    pub duty: Duty,
    /// Why.
    pub failure: Failure,
}

/// The theorems of `duties`. If they are to be left `open`, each gets its `label`.
pub fn met(
    context: Context<'_>,
    duties: &[Duty],
    label: &dyn Fn(&Duty) -> String,
    mut open: Option<Opener<'_>>,
) -> Result<Vec<Theorem>, Box<Unmet>> {
    let unmet = |duty: &Duty, failure| {
        Box::new(Unmet {
            duty: duty.clone(),
            failure,
        })
    };
    // A false one is found sooner than the others are proved.
    for duty in duties {
        let refuted = match &duty.claim {
            Judgement::Triple(triple) => refute::at_a_glance(context, triple),
            claim => context
                .with_share(16, || context.by_procedures(&claim.sides()))
                .err(),
        };
        if let Some(refuted @ Failure::Refuted(_)) = refuted {
            return Err(unmet(duty, refuted));
        }
    }
    let proved = |duty: &Duty| {
        let attempt = match (&mut open, &duty.claim) {
            (Some(open), Judgement::Triple(triple)) => {
                context.remaining(triple.clone(), &mut |it| open(label(duty), it))
            }
            (Some(open), claim) => {
                let plain = quickly(context, claim.hypothesis(), claim.conclusion());
                plain.map_or_else(|| open(label(duty), claim.clone()), Ok)
            }
            (None, claim) => context.traced(label(duty), || {
                context.with_share(2, || keeping_absent(context, claim))
            }),
        };
        attempt.map_err(|failure| unmet(duty, failure))
    };
    duties.iter().map(proved).collect()
}
