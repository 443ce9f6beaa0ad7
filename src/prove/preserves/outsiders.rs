//! Guesses about a predicate that owns a port of a component which it does not deploy, as a subtree
//! may own the port of its parent. The rules then hold beside the ports of such outsiders.

use super::candidates::{in_map, is_general, parameters, talking_ports};
use crate::logic::{
    Formula, Fresh, Kind, Layer, Layers, PortExpr, PortMode, Predicate, Sort, Term, Var,
};

/// `guesses`, with those about all components made beside those ports; and that each of the ports
/// talks to the component on a node among the parameters.
pub fn allowed_for(predicate: &Predicate, guesses: Vec<Formula>) -> Vec<Formula> {
    let (call, ports) = (predicate.formal_call(), ports_of_outsiders(predicate));
    if ports.is_empty() || !call.reads_deployment() {
        return guesses;
    }
    let beside = |rest: &Formula| {
        let atoms = (ports.iter()).map(|port| Formula::lone(port).with_empty(Layers::MAP));
        Formula::star(atoms.chain([rest.clone()]))
    };
    let moved = |guess: Formula| match is_general(&guess) && guess.reads().has(Layer::Architecture)
    {
        true => beside(&guess),
        false => guess,
    };
    let mut facts: Vec<Formula> = guesses.into_iter().map(moved).collect();

    let first = Fresh::avoiding([&call]).var(&Var::new("x", Sort::Component));
    let is_inside = beside(&Kind::AllocComponent(first.clone()).into());
    let offers = |port: &Term, to: &Term| -> Formula {
        let to = PortExpr::Port(to.clone());
        Kind::Port(PortMode::SomeMinimal, port.clone(), to).into()
    };
    for (own, other) in talking_ports(predicate) {
        let is_own = |port: &&Term| matches!(port, Term::PortOf(function, _) if *function == own);
        let partner = Term::PortOf(other, first.clone());
        for port in ports.iter().filter(is_own) {
            for node in parameters(predicate, Sort::Node) {
                let is_there = Kind::Deployed(first.clone(), node.term()).into();
                let is_first = Formula::and([is_inside.clone(), in_map(&node.term()), is_there]);
                let talk = Formula::star([offers(port, &partner), offers(&partner, port)]);
                let fact = is_first.implies(talk.somewhere());
                facts.push(Formula::forall(vec![first.clone()], fact));
            }
        }
    }
    facts
}

/// The ports that a case owns and that belong to a parameter which no case deploys, or are one.
fn ports_of_outsiders(predicate: &Predicate) -> Vec<Term> {
    let (mut ports, mut deployed) = (Vec::new(), Vec::new());
    for case in predicate.cases() {
        case.contains(&mut |part| {
            match part.kind() {
                Kind::Port(_, port, _) if !ports.contains(port) => ports.push(port.clone()),
                Kind::Deployed(component, _) => deployed.push(component.clone()),
                _ => {}
            }
            false
        });
    }
    let is_outsider = |var: &Var| predicate.parameters().contains(var) && !deployed.contains(var);
    ports.retain(|port| port.variable().is_some_and(is_outsider));
    ports
}
