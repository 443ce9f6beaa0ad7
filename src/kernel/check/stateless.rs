//! Atoms on states, for the procedures that know none.
//!
//! Each atom on a free variable becomes one on the deployment of a new component, which is just as
//! free to be true or false. The left side also gets what ties two such atoms together. So each
//! countermodel of the entailment gives one of the result, unless a quantifier can see the new components.

use crate::kernel::{Query, Unknown};
use crate::logic::{Entailment, Formula, Fresh, Kind, Sort, Status, Term, Var, Watched};

/// An entailment with no atom on a state from which that of `query` follows.
pub fn without_states(query: Query<'_>) -> Result<Entailment, Unknown> {
    let both = Formula::and([query.left.clone(), query.right.clone()]);
    let watched = Watched::by(&both);
    if watched.any || watched.witness {
        return Err(Unknown::Outside(
            "an atom on a state stands beside a quantifier over deployed components".into(),
        ));
    }
    let outside = || {
        Unknown::Outside(
            "an atom on a state is under a quantifier, or in a recursive predicate".into(),
        )
    };
    let kept = |status: &Status, component: Option<&Var>, _| Some(status.of(component));
    let both = both
        .replacing_states(&[], &kept, query.budget)?
        .map_err(|_| outside())?;
    let (mut fresh, mut atoms) = (Fresh::avoiding([&both]), Vec::new());
    for mention in both.mentions_of_states() {
        query.budget.spend(1 + atoms.len() as u64)?;
        (mention.is_single || mention.named.is_some())
            .then_some(())
            .ok_or_else(outside)?;
        let atom = (mention.status, mention.named);
        if atoms.iter().all(|(known, _)| *known != atom) {
            atoms.push((atom, fresh.var(&Var::new("state", Sort::Component))));
        }
    }
    let stand_in = |var: &Var| Formula::from(Kind::Deployed(var.clone(), Term::Nil));
    let mut ties = Vec::new();
    for ((status, component), var) in &atoms {
        query.budget.spend(8 * atoms.len() as u64)?;
        for ((other, own), other_var) in atoms
            .iter()
            .filter(|(it, other)| it.0.kind == status.kind && other != var)
        {
            let are_one = match (component, own) {
                (Some(one), Some(two)) => Formula::same(&one.term(), &two.term()),
                (one, two) => Formula::constant(one == two),
            };
            let outcome = stand_in(other_var).signed(other.state.is_none() || other == status);
            let is_tied = status.state.is_some() || other == status;
            ties.extend(
                is_tied
                    .then(|| Formula::any([are_one.negated(), stand_in(var).negated(), outcome])),
            );
        }
    }
    let vars = Vec::from_iter(atoms.iter().map(|(_, var)| var.clone()));
    let replaced = |status: &Status, component: Option<&Var>, _| {
        let found = atoms
            .iter()
            .find(|((other, own), _)| other == status && own.as_ref() == component);
        Some(found.map_or_else(|| status.of(component), |(_, var)| stand_in(var)))
    };
    let side = |side: &Formula| {
        side.replacing_states(&vars, &replaced, query.budget)?
            .map_err(|_| outside())
    };
    Ok(Entailment::new(
        Formula::and([side(query.left)?, Formula::all(ties)]),
        side(query.right)?,
    ))
}
