//! What the proofs of safety in a certificate establish, in full.

use std::sync::Arc;

use crate::kernel::check::safety::{
    Argument, Law, Place, Safe, SafetyProof, manner_of_change, shape_of,
};
use crate::logic::{ComponentType, joined};
use crate::order::TreeMap;
use crate::wording::counted;

/// Each claim, after the component types that it has, unless the claim before it has the same.
/// Before the first, those are `declared`.
pub fn claims(proofs: &[Safe], declared: &[Arc<ComponentType>]) -> String {
    let mut text = String::new();
    for alike in proofs.chunk_by(|one, two| one.proof().types == two.proof().types) {
        let types = &alike[0].proof().types[..];
        if !text.is_empty() || types != declared {
            text.extend(types.iter().map(|kind| kind.declaration()));
        }
        text.extend(alike.iter().map(|safe| claim(safe.proof())));
    }
    text
}

fn claim(proof: &SafetyProof) -> String {
    let initially = joined(proof.initially.iter().map(|occupant| &occupant.text), " * ");
    let initially = (!initially.is_empty()).then(|| format!("initially {initially}"));
    let mut lines = Vec::new();
    let (sizes, laws): (_, Vec<&Law>) = match &proof.argument {
        Argument::Single(assembly, invariants, _) => {
            // The checker has built this network before.
            let network = proof.network(assembly).ok();
            if let Some(network) = &network {
                let start = (network.initial.iter().enumerate())
                    .map(|(member, &state)| network.place_name(Place { member, state }));
                lines.push(format!("start: {}", joined(start, " ")));
                lines.push(format!(
                    "interactions: {}",
                    joined(network.interactions.iter().map(|it| &it.name), " ")
                ));
            }
            let size = network.map_or(0, |network| network.size());
            (
                format!("in one network of size {size}"),
                invariants.iter().map(|it| &it.law).collect(),
            )
        }
        Argument::Family(formula, least, schemas) => {
            lines.extend([format!("unfold {formula}")].into_iter().chain(initially));
            (
                format!("for sizes {least}.."),
                schemas.iter().map(|it| &it.law).collect(),
            )
        }
        Argument::Sketched(scenario, ..) | Argument::Given(scenario, ..) => {
            lines.extend(
                [format!("unfold {}", scenario.formula)]
                    .into_iter()
                    .chain(initially),
            );
            if !scenario.program.actions().is_empty() {
                let word = if scenario.is_live { "live " } else { "" };
                lines.extend([
                    format!("changing {word}by {} end", scenario.program),
                    manner_of_change(scenario.is_live).to_owned(),
                ]);
            }
            (format!("for sizes {}..", scenario.least_size), Vec::new())
        }
        Argument::Changing(formula, theorem, least, censuses) => {
            if let Some(triple) = shape_of(theorem) {
                lines.extend([format!("unfold {formula}")].into_iter().chain(initially));
                lines.push(format!("changing by {} end", triple.program));
                lines.push(manner_of_change(false).to_owned());
                lines.push(format!(
                    "procedures: {}",
                    joined(&theorem.basis().procedures, ", ")
                ));
            }
            (
                format!("for sizes {least}.."),
                censuses.iter().map(|it| &it.law).collect(),
            )
        }
    };
    lines.push(match &proof.argument {
        Argument::Sketched(.., stars) => format!("invariants: {}", counted(stars.len(), "star")),
        Argument::Given(_, invariant, _) => format!("invariant: {invariant}"),
        Argument::Single(..) | Argument::Family(..) | Argument::Changing(..) => {
            format!("invariants: {}", kinds(&laws))
        }
    });
    format!(
        "safe {}: {} {sizes}\n  {}\n",
        proof.system,
        proof.property,
        lines.join("\n  ")
    )
}

/// "2 sums, 1 trap"
fn kinds(laws: &[&Law]) -> String {
    let mut counts = TreeMap::<&str, usize>::new();
    for law in laws {
        let kind = match law {
            Law::Trap => "trap",
            Law::Sum(_) => "sum",
            Law::AtMost(_) => "bound",
            Law::Residue { .. } => "remainder",
            Law::View(_) => "view",
        };
        *counts.entry(kind).or_default() += 1;
    }
    match laws {
        [] => "none is needed".to_owned(),
        _ => joined(
            counts.iter().map(|(kind, count)| counted(*count, kind)),
            ", ",
        ),
    }
}
