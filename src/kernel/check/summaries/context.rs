//! What the surroundings of a subformula tell about the part of the state that it describes.

use crate::logic::{Formula, Kind, Layer, Layers, Role};

/// A formula, or its negation if the flag is down.
pub type Signed<'a> = (&'a Formula, bool);

/// Where a subformula stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Context {
    /// The layers whose resources it claims. Of several conjuncts one claims a layer, so claims are disjoint.
    pub owns: Layers,
    /// The layers of which its part of the state has nothing.
    pub empty: Layers,
    /// Whether its part is the whole state.
    pub is_whole: bool,
}

impl Context {
    /// The context of a whole formula.
    pub const TOP: Context = Context {
        owns: Layers::BOTH,
        empty: Layers::NONE,
        is_whole: true,
    };

    /// The same context, with nothing about layers other than `layers`.
    pub fn within(self, layers: Layers) -> Context {
        Context {
            owns: self.owns & layers,
            empty: self.empty & layers,
            is_whole: self.is_whole && !layers.is_empty(),
        }
    }

    /// The context of each of these conjuncts.
    pub fn of_conjuncts(self, parts: &[Signed<'_>]) -> Vec<Context> {
        let shared = Context {
            owns: Layers::NONE,
            ..self
        };
        let mut contexts = vec![shared; parts.len()];
        for layer in (!self.empty).iter() {
            let emptier = parts
                .iter()
                .position(|(part, sign)| *sign && *part.kind() == Kind::Emp(layer));
            let owner = emptier.or_else(|| most_telling(parts, layer));
            for (position, context) in contexts.iter_mut().enumerate() {
                if Some(position) == owner {
                    context.owns = context.owns | (self.owns & layer.into());
                } else if emptier.is_some() {
                    context.empty = context.empty | layer.into();
                }
            }
        }
        contexts
    }
}

/// The first of the conjuncts that say most about the shape of `layer`.
fn most_telling(parts: &[Signed<'_>], layer: Layer) -> Option<usize> {
    let readers: Vec<usize> = (0..parts.len())
        .filter(|at| parts[*at].0.reads().has(layer))
        .collect();
    match readers[..] {
        [only] => Some(only),
        _ => readers
            .into_iter()
            .rev()
            .max_by_key(|at| Detail::of(parts[*at], layer)),
    }
}

/// How much a formula says about the shape of a layer.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Detail {
    is_closed: bool,
    weight: usize,
}

impl Detail {
    fn of((formula, sign): Signed<'_>, layer: Layer) -> Detail {
        use Kind::*;
        let closed = |weight| Detail {
            is_closed: true,
            weight,
        };
        let parts = formula
            .children()
            .map(|part| Detail::of((part, sign), layer));
        match formula.kind() {
            _ if !formula.reads().has(layer) => Detail::default(),
            Not(inner) => Detail::of((inner, !sign), layer),
            _ if !sign => Detail::default(),
            Emp(_) => closed(0),
            Cell(..) | Port(..) => closed(3),
            Call(predicate, _) if predicate.role() == Role::Definition => closed(2),
            AllocNode(_) | AllocComponent(_) => Detail {
                is_closed: false,
                weight: 1,
            },
            And(_) | Exists(..) | Closure(_) => parts.max().unwrap_or_default(),
            Or(_) | Star(_) => parts.fold(closed(0), |sum, part| Detail {
                is_closed: sum.is_closed && part.is_closed,
                weight: sum.weight + part.weight,
            }),
            True | False | Equal(..) | Deployed(..) | InState(..) | Call(..) | Implies(..)
            | Wand(..) | Forall(..) | Has(_) | Wired(_) | AtLeast(..) => Detail::default(),
        }
    }
}
