//! The portfolio that settles an entailment: procedures first, then the open-ended searches.

use super::{closure, decompose, membership_induction, preserves, search, split_layers};
use crate::decide::{Procedure, Unknown};
use crate::derive::refute::glance_steps;
use crate::derive::{Attempt, Context, Failure, Grounds};
use crate::kernel::{Refusal, Theorem};
use crate::logic::{Entailment, Formula, Judgement, Kind, Layer};

/// The searches take turns with these parts of the steps that are left, so that an easy answer of either comes early.
const ROUND_DIVISORS: [u64; 4] = [2048, 128, 12, 1];

/// The part of the remaining steps that matching may take.
const MATCHING_SHARE: u64 = 8;

/// Proves or refutes `goal` by all that Silk has.
pub fn entail(context: Context<'_>, goal: &Entailment) -> Attempt {
    if let Some(theorem) = by_matching(context, goal) {
        return Ok(theorem);
    }
    let mut reasons = Reasons::new(context, goal.clone());
    if let Some(answer) = reasons
        .settled(glance(context, goal))
        .or_else(|| reasons.settled(after_matching(context, goal)))
        .or_else(|| {
            reasons.settled(context.with_share(2, || preserves::by_induction(context, goal)))
        })
    {
        return answer;
    }
    // Each way with the part of a round's steps that it may use.
    let ways: [(u64, &dyn Fn() -> Attempt); 6] = [
        (4, &|| refute(context, goal)),
        (2, &|| by_layers_in_full(context, goal)),
        (2, &|| closure::by_closures(context, goal)),
        (2, &|| membership_induction::by_membership(context, goal)),
        (2, &|| decompose::by_connectives(context, goal)),
        (1, &|| Ok(search::prove(context, goal)?)),
    ];
    for divisor in ROUND_DIVISORS {
        let round = || {
            ways.iter()
                .find_map(|(share, way)| reasons.settled(context.with_share(*share, way)))
        };
        if let Some(answer) = context.with_share(divisor, round) {
            return answer;
        }
    }
    reasons
        .settled(refute(context, goal))
        .unwrap_or_else(|| Err(reasons.conclude()))
}

/// Settles the two layers apart, each with the searches too.
fn by_layers_in_full(context: Context<'_>, goal: &Entailment) -> Attempt {
    if !is_mixed(goal) {
        return Err(Unknown::Outside("the goal has one layer".into()).into());
    }
    split_layers::by_layers(context, goal, &|part| entail(context, part))
}

/// Proves or refutes `goal` by the decision procedures alone, with no unfolding or induction.
pub fn by_procedures(context: Context<'_>, goal: &Entailment) -> Attempt {
    by_matching(context, goal).map_or_else(|| after_matching(context, goal), Ok)
}

/// Proves or refutes `goal` by this one procedure, which gets just its own layer if `goal` has both.
pub fn by_named_procedure(
    context: Context<'_>,
    goal: &Entailment,
    procedure: Procedure,
) -> Attempt {
    match context.ask(procedure, goal) {
        Err(Refusal::Undecided(Unknown::Outside(_))) if is_mixed(goal) => {
            split_layers::by_layers(context, goal, &|part| Ok(context.ask(procedure, part)?))
        }
        answer => Ok(answer?),
    }
}

/// `goal` by matching, which must leave steps for the others when it has many witnesses to try.
pub fn by_matching(context: Context<'_>, goal: &Entailment) -> Option<Theorem> {
    context.with_share(MATCHING_SHARE, || {
        context.ask(Procedure::Matching, goal).ok()
    })
}

fn is_mixed(goal: &Entailment) -> bool {
    is_about(goal, Layer::Architecture) && is_about(goal, Layer::Map)
}

fn after_matching(context: Context<'_>, goal: &Entailment) -> Attempt {
    let mut reasons = Reasons::new(context, goal.clone());
    if is_mixed(goal)
        && let Some(answer) = reasons.settled(context.with_share(2, || {
            split_layers::by_layers(context, goal, &|part| by_one_procedure(context, part))
        }))
    {
        return answer;
    }
    reasons
        .settled(by_one_procedure(context, goal))
        .unwrap_or_else(|| Err(reasons.conclude()))
}

/// Asks each procedure in turn about `goal` as it stands.
pub fn by_one_procedure(context: Context<'_>, goal: &Entailment) -> Attempt {
    use Procedure::{BooleanMaps, FirstOrder, Lists, Satisfiability, Sil};
    let is_recursive = [&goal.left, &goal.right]
        .iter()
        .any(|side| side.contains(&mut Formula::is_recursive_call));
    // Each with the part of the remaining steps that it may use. Abstracting predicates seldom pays.
    let order: &[(Procedure, u64)] = match (is_about(goal, Layer::Architecture), is_recursive) {
        (_, true) => &[(Lists, 2), (Satisfiability, 1), (FirstOrder, 64)],
        (true, false) => &[(Sil, 1), (FirstOrder, 2), (Satisfiability, 2)],
        (false, false) if is_about(goal, Layer::Map) => &[
            (Lists, 2),
            (BooleanMaps, 2),
            (FirstOrder, 2),
            (Satisfiability, 2),
        ],
        (false, false) => &[(FirstOrder, 2), (Sil, 2), (BooleanMaps, 2)],
    };
    let mut reasons = Reasons::new(context, goal.clone());
    for &(procedure, divisor) in order {
        if let Some(answer) =
            reasons.settled(context.with_share(divisor, || Ok(context.ask(procedure, goal)?)))
        {
            return answer;
        }
    }
    Err(reasons.conclude())
}

/// Tries the first few candidates for a countermodel, which settles most false goals at once.
fn glance(context: Context<'_>, goal: &Entailment) -> Attempt {
    context.budget().at_most(
        glance_steps(&goal.left, &goal.right).min(context.budget().left() / 4),
        || refute(context, goal),
    )
}

fn refute(context: Context<'_>, goal: &Entailment) -> Attempt {
    Err(Failure::refuting(Grounds::Search(context, goal)))
}

/// Whether `formula` says more of `layer` than that it is empty.
pub fn speaks_of(formula: &Formula, layer: Layer) -> bool {
    formula.reads().has(layer)
        && formula.contains(&mut |part| match part.kind() {
            Kind::Emp(_) => false,
            Kind::Closure(_) => layer == Layer::Architecture,
            Kind::Not(inner) => *inner.kind() == Kind::Emp(layer),
            _ => part.children().next().is_none() && part.reads().has(layer),
        })
}

fn is_about(goal: &Entailment, layer: Layer) -> bool {
    speaks_of(&goal.left, layer) || speaks_of(&goal.right, layer)
}

/// The most telling reason among attempts that ended with no answer.
pub struct Reasons<'a> {
    context: Context<'a>,
    goal: Judgement,
    best: Option<Unknown>,
}

impl<'a> Reasons<'a> {
    /// For attempts at `goal`.
    pub fn new(context: Context<'a>, goal: impl Into<Judgement>) -> Reasons<'a> {
        Reasons {
            context,
            goal: goal.into(),
            best: None,
        }
    }

    /// The attempt if it proved or refuted the goal; if not, its reason is noted.
    pub fn settled(&mut self, attempt: Attempt) -> Option<Attempt> {
        let rank = |reason: &Unknown| match reason {
            Unknown::Outside(_) => 0,
            Unknown::Inconclusive(_) => 1,
            Unknown::Stopped(_) => 2,
        };
        let reason = match attempt.map_err(|failure| failure.about(self.context, &self.goal)) {
            Err(Failure::Unknown(reason)) => reason,
            Err(Failure::Inapplicable(message)) => Unknown::from(Refusal::Condition(message)),
            answer => return Some(answer),
        };
        if self
            .best
            .as_ref()
            .is_none_or(|best| rank(best) < rank(&reason))
        {
            self.best = Some(reason);
        }
        None
    }

    /// The failure to report when nothing is left to try.
    pub fn conclude(&mut self) -> Failure {
        let reason = self
            .context
            .budget()
            .spend(0)
            .err()
            .map(Unknown::from)
            .or(self.best.take());
        Failure::Unknown(reason.unwrap_or_else(|| Unknown::Outside("no method applies".into())))
    }
}
