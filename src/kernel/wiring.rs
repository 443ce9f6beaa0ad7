//! The local axioms of the actions on the architecture.
//!
//! A footprint is a `*` of port atoms, with an empty map. Composition keeps an interaction just if
//! each owner of its ports has it. So adding a set to all its owners, or taking it from any, does the
//! same to the whole, and each axiom only has to say what becomes of one atom.

use std::sync::Arc;

use super::refusal::{Refusal, require};
use crate::logic::{
    Action, ComponentType, Effect, Formula, Kind, Layers, PortExpr, PortMode, Status, Term, Triple,
    Var, Wiring,
};

/// ```text
///                 {A}  i := spawn(f, g)    {A * f(i) -=[] false * g(i) -=[] false && i is new}
///       {f(i) -o f(i)}  retire(i)           {emp}
///  {f(i) -o f(i) * q -=[] b + f(i)}  retire(i)  {q -=[] b}
///  {p -=[] b * q -=[] c}  connect(p, q)     {p -=[] b + q * q -=[] c + p}
///         {p -=[] b + q}  disconnect(p, q)  {p -=[] b}
///             {p -=[] b}  j := partner(p, f)  {p -=[] b && {p, f(j)} is a minimal model of p & b}
/// ```
///
/// `footprint` lists the operands, each an atom or a conjunction of atoms about one port. `old`
/// has the values that they use for the action's ports or component, and the precondition says so.
/// It also has what [`rewired`] asks of each atom. No assigned variable is in either.
///
/// For each of `types`, the postcondition of `spawn` and `retire` also says which state the component has, if any.
pub fn axiom(
    action: &Action,
    old: &[Term],
    footprint: &[Formula],
    types: &[Arc<ComponentType>],
) -> Result<Triple, Refusal> {
    let (wiring, targets) = (wiring_of(action)?, action.targets());
    let is_assigned = |var: &Var| targets.contains(var);
    require(
        !old.iter().filter_map(Term::variable).any(is_assigned)
            && !footprint
                .iter()
                .any(|operand| operand.mentions(is_assigned)),
        "the action assigns a variable of its footprint, so the old value needs another name",
    )?;
    let arguments = Effect::Wire(wiring).resources();
    require(
        arguments.len() == old.len(),
        "each argument of the action needs one old value",
    )?;
    let owners: Vec<&Term> = footprint.iter().filter_map(owner).collect();
    let is_owned = |port: &Term| owners.contains(&port);
    let is_safe = match wiring {
        Wiring::Start(..) => true,
        Wiring::Stop(_) => owners.iter().any(|port| is_port_of(port, old)),
        Wiring::Join(_) => old.iter().all(is_owned),
        Wiring::Part(_) => old.iter().any(is_owned),
        Wiring::Follow(..) => owners.len() == 1 && is_owned(&old[0]),
    };
    require(
        is_safe && owners.len() == footprint.len(),
        format_args!("the footprint is not one of `{action}`, which has to own its ports"),
    )?;

    let ties = arguments.iter().zip(old).filter(|(one, two)| one != two);
    let mut given: Vec<Formula> =
        (ties.map(|(one, two)| Formula::equal(one.clone(), two.clone()))).collect();
    let (mut after, mut learnt) = (Vec::new(), Vec::new());
    for operand in footprint {
        let mut atoms = Vec::new();
        for atom in operand.conjuncts() {
            let outcome = rewired(action, old, atom)?;
            given.push(outcome.condition);
            learnt.push(outcome.fact);
            atoms.extend(outcome.atoms);
        }
        after.extend((!atoms.is_empty()).then(|| Formula::all(atoms)));
    }
    if let Wiring::Start(component, functions) = wiring {
        after.extend(Formula::unconnected(component, functions));
        learnt.push(Formula::undeployed(component));
    }
    for kind in types {
        let (component, state) = match wiring {
            Wiring::Start(component, functions) => (component, kind.started_by(functions)),
            Wiring::Stop(component) => (component, None),
            Wiring::Join(_) | Wiring::Part(_) | Wiring::Follow(..) => break,
        };
        learnt.push(
            Status::among(types, kind, state)
                .of(Some(component))
                .signed(state.is_some()),
        );
    }
    let state = |operands: &[Formula], facts: Vec<Formula>| {
        let padded = operands.iter().map(|it| it.clone().with_empty(Layers::MAP));
        Formula::all(std::iter::once(Formula::star(padded)).chain(facts))
    };
    Ok(Triple::new(
        state(footprint, given),
        action.clone().into(),
        state(&after, learnt),
    ))
}

/// What `action` does to the architecture, if it does nothing else but pick the component that it starts.
fn wiring_of(action: &Action) -> Result<Wiring<'_>, Refusal> {
    if let Action::Atomic(atomic) = action
        && let [Effect::Wire(wiring)] | [Effect::Pick(_), Effect::Wire(wiring @ Wiring::Start(..))] =
            atomic.effects()[..]
    {
        return Ok(wiring);
    }
    Err(Refusal::new(format_args!(
        "`{action}` has no axiom on the architecture"
    )))
}

/// The port of an atom, or of a conjunction of atoms about one port.
pub fn owner(operand: &Formula) -> Option<&Term> {
    let mut ports = operand.conjuncts().iter().map(|atom| {
        if let Kind::Port(_, port, _) = atom.kind() {
            Some(port)
        } else {
            None
        }
    });
    let first = ports.next()??;
    ports.all(|port| port == Some(first)).then_some(first)
}

fn is_port_of(port: &Term, components: &[Term]) -> bool {
    matches!(port, Term::PortOf(_, owner) if components.contains(&owner.term()))
}

/// What an action makes of one atom of its footprint.
pub struct Rewired {
    /// The comparisons that have to hold before.
    pub condition: Formula,
    /// What then holds of the port, which is gone if there is no atom.
    pub atoms: Vec<Formula>,
    /// What the atom tells of the assigned variable.
    pub fact: Formula,
}

/// What `action`, whose arguments are `old`, makes of `atom`.
///
/// Terms that are not the same may have one value. The condition rules out that this spoils the result.
pub fn rewired(action: &Action, old: &[Term], atom: &Formula) -> Result<Rewired, Refusal> {
    use PortMode::{Every, EveryMinimal, Exact, SomeMinimal};
    let unfit = || Refusal::new(format_args!("`{action}` has no axiom for `{atom}`"));
    let Kind::Port(mode, port, expr) = atom.kind() else {
        return Err(unfit());
    };
    let products = || expr.products(port).ok_or_else(unfit);
    let summed = |mode, products: &[Vec<Term>]| -> Formula {
        Kind::Port(mode, port.clone(), PortExpr::sum(port, products)).into()
    };
    let holds = Formula::constant(true);
    let (mut conditions, mut atoms, mut fact) = (Vec::new(), vec![atom.clone()], holds.clone());
    // Whether `ports` is within the action's set, and whether it has all of that set.
    let compared = |ports: &[Term]| [Formula::subset(ports, old), Formula::subset(old, ports)];
    let is_the_set = |ports: &Vec<Term>| Formula::all(compared(ports)) == holds;
    match (wiring_of(action)?, mode) {
        (Wiring::Start(new, _), _) => {
            if let Term::PortOf(_, other) = port {
                fact = Formula::distinct(new.term(), other.term());
            }
        }
        (Wiring::Follow(..), _) if mode.is_existential() => {}
        (Wiring::Follow(_, function, found), _) => {
            let pair = [port.clone(), Term::PortOf(function.clone(), found.clone())];
            fact = expr.satisfied_by(&pair);
            if mode.is_minimal() {
                let needs_both = expr.satisfied_by(&pair[..1]).negated();
                let is_least = Formula::any([needs_both, Formula::same(&pair[0], &pair[1])]);
                fact = Formula::all([fact, is_least]);
            }
        }

        (Wiring::Join(_) | Wiring::Part(_), _) if !old.contains(port) => {
            return Err(unfit());
        }
        (Wiring::Join(_), _) => {
            let set = [old.to_vec()];
            if *atom == Formula::lone(port) {
                atoms.clear();
            } else if *mode == Every {
                let wider = PortExpr::Or(vec![expr.clone(), PortExpr::sum(port, &set)]);
                atoms = vec![Kind::Port(Every, port.clone(), wider).into()];
            } else if matches!(mode, EveryMinimal | Exact) {
                // The set and the old interactions have to stay minimal beside each other.
                let mut all = products()?;
                for [within, around] in all.iter().map(|ports| compared(ports)) {
                    if within != around {
                        conditions.push(Formula::any([within.negated(), around.clone()]));
                        conditions.push(Formula::any([around.negated(), within]));
                    }
                }
                if !all.iter().any(is_the_set) {
                    all.push(old.to_vec());
                }
                atoms = vec![summed(*mode, &all)];
            }
            atoms.extend((*mode != Exact).then(|| summed(SomeMinimal, &set)));
        }

        (Wiring::Part(_), Every) => {}
        (Wiring::Part(_), EveryMinimal | Exact | SomeMinimal) => {
            let (gone, kept): (Vec<_>, Vec<_>) = products()?.into_iter().partition(is_the_set);
            for [within, around] in kept.iter().map(|ports| compared(ports)) {
                // No other product is the set, nor becomes minimal when the set goes.
                let clash = if gone.is_empty() {
                    Formula::all([within, around])
                } else {
                    around
                };
                conditions.extend((*mode != EveryMinimal).then(|| clash.negated()));
            }
            if !gone.is_empty() {
                require(*mode != SomeMinimal, unfit())?;
                atoms = vec![summed(*mode, &kept)];
            }
        }

        (Wiring::Stop(_), _) if is_port_of(port, old) => atoms.clear(),
        (Wiring::Stop(_), Every | EveryMinimal | Exact | SomeMinimal) => {
            let mut spared = vec![port.clone()];
            if *mode != Every {
                let is_lost = |ports: &Vec<Term>| ports.iter().any(|port| is_port_of(port, old));
                let (gone, kept): (Vec<_>, Vec<_>) = products()?.into_iter().partition(is_lost);
                spared.extend(
                    kept.iter()
                        .flatten()
                        .filter(|_| *mode != EveryMinimal)
                        .cloned(),
                );
                if !gone.is_empty() {
                    require(*mode != SomeMinimal, unfit())?;
                    atoms = vec![summed(*mode, &kept)];
                }
            }
            for port in spared {
                conditions.extend(old.iter().map(|retired| match &port {
                    Term::PortOf(_, other) => Formula::distinct(other.term(), retired.clone()),
                    Term::Port(_) => Formula::constant(true),
                    Term::Nil | Term::Var(_) => Formula::constant(false),
                }));
            }
        }
        (Wiring::Part(_) | Wiring::Stop(_), PortMode::Some) => return Err(unfit()),
    }
    Ok(Rewired {
        condition: Formula::all(conditions),
        atoms,
        fact,
    })
}
