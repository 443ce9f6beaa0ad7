//! Facts about components that follow from a structure with states, by a look at a few of them.

use std::sync::Arc;

use crate::derive::{Attempt, Context, Failure};
use crate::kernel::check::Evidence;
use crate::kernel::check::stability::{Focus, Witness};
use crate::kernel::{Refusal, Rule};
use crate::logic::{Entailment, Formula, Kind, Name, Term, Var};
use crate::order::TreeSet;

/// Proves `goal`, one case of its left side and one conjunct of its right at a time.
pub fn by_focus(context: Context<'_>, goal: &Entailment) -> Attempt {
    context.by_heaps(&goal.clone().into(), &mut |case| {
        context.by_parts(&case, &mut |part| {
            context
                .matched(part.hypothesis(), part.conclusion())
                .or_else(|_| one(context, &part.sides()))
        })
    })
}

fn one(context: Context<'_>, goal: &Entailment) -> Attempt {
    let focus = Focus::of(context.query(goal))?;
    for witnesses in guesses(&focus) {
        let rule = Rule::Check(goal.clone(), Arc::new(Evidence::Focus(witnesses)));
        match context.infer(rule, []) {
            Ok(proved) => return Ok(proved),
            Err(Refusal::Condition(_)) => {}
            Err(other) => return Err(other.into()),
        }
    }
    Err(Failure::inconclusive(
        "a look at a few components does not settle it",
    ))
}

/// No witness; the partners of the components in focus; and one in some state, with the partners by which it could leave that.
fn guesses(focus: &Focus) -> Vec<Vec<Witness>> {
    let mut pairs = TreeSet::<(Name, Var, Name)>::new();
    focus.denial.contains(&mut |part: &Formula| {
        let ports = if let Kind::Wired(ports) = part.kind() {
            &ports[..]
        } else {
            &[]
        };
        for (own, other) in ports
            .iter()
            .flat_map(|own| ports.iter().map(move |other| (own, other)))
        {
            if let (Term::PortOf(own, var), Term::PortOf(other, partner)) = (own, other)
                && partner != var
                && !focus.vars.contains(partner)
            {
                pairs.insert((own.clone(), var.clone(), other.clone()));
            }
        }
        false
    });
    let partner = |of: usize, own: &Name, other: &Name| {
        Witness::Partner(of, own.to_string(), other.to_string())
    };
    let near = pairs.iter().filter_map(|(own, var, other)| {
        Some(partner(
            focus.vars.iter().position(|it| it == var)?,
            own,
            other,
        ))
    });
    let mut all = vec![Vec::new(), Vec::from_iter(near)];
    let mentioned = focus
        .denial
        .mentions_of_states()
        .into_iter()
        .filter(|it| it.named.is_none() && !it.is_single);
    for (kind, state) in
        TreeSet::from_iter(mentioned.filter_map(|it| Some((it.status.kind, it.status.state?))))
    {
        let leaves_by = |port: &Name| {
            kind.transitions
                .iter()
                .any(|it| it.from == state && it.ports.contains(port))
        };
        let ways = TreeSet::from_iter(
            pairs
                .iter()
                .filter(|it| leaves_by(&it.0))
                .map(|(own, _, other)| (own, other)),
        );
        let first = focus
            .types
            .iter()
            .position(|it| *it == kind)
            .map(|it| Witness::InState(it, state));
        all.push(
            first
                .into_iter()
                .chain(
                    ways.into_iter()
                        .map(|(own, other)| partner(focus.vars.len(), own, other)),
                )
                .collect(),
        );
    }
    all.dedup();
    all
}
