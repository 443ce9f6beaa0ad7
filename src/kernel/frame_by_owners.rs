//! The side conditions of the frame rule as certificates of version 1 have them. No tactic makes these.

use crate::logic::{Entailment, Formula, Judgement, Kind, Layers, Term, Var, VarSet, Watched};

/// Whether `proved` shows that no `deploy(i, _)` of the premise's program moves a component j
/// whose place `frame` reads, and the program has no other action that reaches into a frame.
///
/// For a free j that is `F * H |= j != i`. An existential j differs from i if the frame owns a
/// port `f(j)`, and either the footprint owns `f(i)` or nothing does.
pub fn are_met(frame: &Formula, premise: &Judgement, proved: &[&Judgement]) -> bool {
    let Some(program) = premise.program() else {
        return false;
    };
    let mut deployed = VarSet::new();
    let mut is_covered = true;
    program.each_action(&mut |action| {
        is_covered &= action.callee().is_none();
        for reach in action.effects().into_iter().filter_map(|it| it.reach()) {
            is_covered &= reach.0 == crate::logic::Reach::Deploy;
            deployed.extend(reach.1.variable().cloned());
        }
    });
    let watched = Watched::by(frame);
    let whole = Formula::star([premise.hypothesis().clone(), frame.clone()]);
    let mut conditions = Vec::new();
    for moved in &deployed {
        if !watched.named.is_empty() {
            let differs = |other: &Var| Formula::distinct(other.term(), moved.term());
            let all = Formula::and(watched.named.iter().map(differs));
            conditions.push(vec![Entailment::new(whole.clone(), all)]);
        }
        for functions in &watched.owned {
            let is_absent = Formula::from(Kind::AllocComponent(moved.clone())).negated();
            let mut choices = vec![Entailment::new(whole.clone(), is_absent)];
            choices.extend(functions.iter().map(|function| {
                let port = Formula::lone(&Term::PortOf(function.clone(), moved.clone()));
                let has_port = [port.with_empty(Layers::MAP), Formula::constant(true)];
                Entailment::new(premise.hypothesis().clone(), Formula::star(has_port))
            }));
            conditions.push(choices);
        }
    }
    let is_met = |(choices, proved): (&Vec<Entailment>, &&Judgement)| {
        (choices.iter()).any(|choice| proved.alpha_eq(&choice.clone().into()))
    };
    is_covered
        && !watched.any
        && deployed.is_disjoint(&program.modified())
        && conditions.len() == proved.len()
        && conditions.iter().zip(proved).all(is_met)
}
