//! Architecture atoms in clauses, and the least architecture that they describe.

use super::PortAtom;
use crate::logic::{Name, PortExpr, PortMode, Term};
use crate::model::{Architecture, Interaction, Port};
use crate::order::{OrderBy, TreeMap, TreeSet};

/// The function of the port that a component gets when all that is known is that it has one.
pub const UNDECLARED_FUNCTION: Name = Name::new_inline("other");

/// The most ways to satisfy one boolean term that are kept.
const MAX_IMPLICANTS: usize = 16;

/// The ports that must take part, and those that must not.
type Implicant<'a> = (TreeSet<&'a Term>, TreeSet<&'a Term>);

/// Small sets of ports that hold `port` and satisfy `expr` if different terms are different ports.
pub fn small_interactions<'a>(port: &'a Term, expr: &'a PortExpr) -> Vec<TreeSet<&'a Term>> {
    let own = vec![(TreeSet::from([port]), TreeSet::new())];
    conjoined(own, &implicants(expr, true))
        .into_iter()
        .map(|(present, _)| present)
        .collect()
}

fn implicants(expr: &PortExpr, sign: bool) -> Vec<Implicant<'_>> {
    match (expr, sign) {
        (PortExpr::Port(port), true) => vec![(TreeSet::from([port]), TreeSet::new())],
        (PortExpr::Port(port), false) => vec![(TreeSet::new(), TreeSet::from([port]))],
        (PortExpr::Not(inner), _) => implicants(inner, !sign),
        (PortExpr::And(parts), true) | (PortExpr::Or(parts), false) => {
            parts.iter().fold(vec![Implicant::default()], |all, part| {
                conjoined(all, &implicants(part, sign))
            })
        }
        (PortExpr::And(parts) | PortExpr::Or(parts), _) => smallest(
            parts
                .iter()
                .flat_map(|part| implicants(part, sign))
                .collect(),
        ),
    }
}

fn conjoined<'a>(all: Vec<Implicant<'a>>, others: &[Implicant<'a>]) -> Vec<Implicant<'a>> {
    let joined = all
        .into_iter()
        .flat_map(|one| std::iter::repeat_n(one, others.len()).zip(others))
        .filter(|(one, two)| one.0.is_disjoint(&two.1) && one.1.is_disjoint(&two.0))
        .map(|(mut one, two)| {
            one.0.extend(&two.0);
            one.1.extend(&two.1);
            one
        });
    smallest(joined.collect())
}

fn smallest(mut all: Vec<Implicant<'_>>) -> Vec<Implicant<'_>> {
    all.order_by(|(present, _)| present.len());
    all.truncate(MAX_IMPLICANTS);
    all
}

/// The composition of the atoms' least models: an interaction stays if all its owners have it.
pub fn least_architecture(atoms: &[PortAtom<Port>]) -> Architecture {
    let mut witnesses: TreeMap<&Port, TreeSet<Interaction>> = TreeMap::new();
    for atom in atoms {
        let needed = match atom.mode {
            PortMode::Exact => usize::MAX,
            mode => mode.is_existential().into(),
        };
        let own = witnesses.entry(&atom.port).or_default();
        for ports in atom.interactions.iter().take(needed) {
            let model: Interaction = ports.iter().cloned().collect();
            if !own.iter().any(|smaller| smaller.is_subset(&model)) {
                own.retain(|larger| !model.is_subset(larger));
                own.insert(model);
            }
        }
    }
    let is_agreed = |interaction: &&Interaction| {
        interaction.iter().all(|port| {
            witnesses
                .get(port)
                .is_none_or(|own| own.contains(*interaction))
        })
    };
    Architecture {
        domain: witnesses.keys().map(|port| (*port).clone()).collect(),
        interactions: witnesses
            .values()
            .flatten()
            .filter(is_agreed)
            .cloned()
            .collect(),
    }
}
