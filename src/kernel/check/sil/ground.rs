//! Architecture formulas over concrete ports.

use std::sync::Arc;

use crate::logic::PortMode;
use crate::logic::{Component, Condition, Port};
use crate::order::TreeSet;

/// A port in no domain, which makes an interaction open.
pub const OUTSIDER: Port = Port::Unnamed(0);

/// The number of the first unnamed port that is the value of a variable. Countermodels use those below.
pub const FIRST_VARIABLE_PORT: u32 = 1 << 24;

/// A port atom.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Atom {
    /// Which.
    pub mode: PortMode,
    /// The only port of the domain.
    pub port: Port,
    /// `p & b`
    pub condition: Condition,
}

impl Atom {
    /// Whether it asks for some interaction, and not something of all.
    pub fn is_existential(&self) -> bool {
        self.mode.is_existential()
    }

    /// Whether it is `p -o p`, which speaks of the domain alone.
    pub fn is_silent(&self) -> bool {
        self.mode == PortMode::Every
            && self.condition.ports().len() == 1
            && self.condition.admits(&[self.port.clone()].into())
    }
}

/// A formula with no variable.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Sil {
    /// `true` or `false`
    Constant(bool),
    /// `emp_a`
    Emp,
    /// `p -o b` and the like.
    Atom(Arc<Atom>),
    /// `alloc_a(i)`
    Alloc(Component),
    /// `!F`
    Not(Arc<Sil>),
    /// `F && G && ...`
    And(Vec<Sil>),
    /// `F || G || ...`
    Or(Vec<Sil>),
    /// `F * G * ...`
    Star(Vec<Sil>),
    /// `F -* G`
    Wand(Arc<[Sil; 2]>),
    /// `<F>`
    Closure(Arc<Sil>),
}

impl Sil {
    /// `!self`
    pub fn negated(self) -> Sil {
        use Sil::*;
        match self {
            Constant(value) => Sil::Constant(!value),
            Not(inner) => Arc::unwrap_or_clone(inner),
            other
            @ (Emp | Atom(_) | Alloc(_) | And(_) | Or(_) | Star(_) | Wand(_) | Closure(_)) => {
                Sil::Not(Arc::new(other))
            }
        }
    }

    /// The conjunction of `parts`, which are read only up to the first `false`.
    pub fn and(parts: impl Iterator<Item = Sil>) -> Sil {
        Sil::joined(parts, Sil::And, Sil::Constant(true), Sil::Constant(false))
    }

    /// The disjunction of `parts`, which are read only up to the first `true`.
    pub fn or(parts: impl Iterator<Item = Sil>) -> Sil {
        Sil::joined(parts, Sil::Or, Sil::Constant(false), Sil::Constant(true))
    }

    /// The separating conjunction of `parts`, which are read only up to the first `false`.
    pub fn star(parts: impl Iterator<Item = Sil>) -> Sil {
        Sil::joined(parts, Sil::Star, Sil::Emp, Sil::Constant(false))
    }

    fn joined(
        parts: impl Iterator<Item = Sil>,
        join: fn(Vec<Sil>) -> Sil,
        unit: Sil,
        zero: Sil,
    ) -> Sil {
        let connective = std::mem::discriminant(&join(Vec::new()));
        let mut flat = Vec::new();
        for part in parts {
            if part == zero {
                return zero;
            } else if std::mem::discriminant(&part) == connective {
                flat.extend_from_slice(part.children());
            } else if part != unit {
                flat.push(part);
            }
        }
        if flat.len() > 1 {
            join(flat)
        } else {
            flat.pop().unwrap_or(unit)
        }
    }

    /// The immediate subformulas.
    pub fn children(&self) -> &[Sil] {
        match self {
            Sil::Constant(_) | Sil::Emp | Sil::Atom(_) | Sil::Alloc(_) => &[],
            Sil::Not(inner) | Sil::Closure(inner) => std::slice::from_ref(inner),
            Sil::And(parts) | Sil::Or(parts) | Sil::Star(parts) => parts,
            Sil::Wand(sides) => &sides[..],
        }
    }

    /// The operands of a conjunction, or else the formula alone.
    pub fn conjuncts(&self) -> &[Sil] {
        if let Sil::And(parts) = self {
            parts
        } else {
            std::slice::from_ref(self)
        }
    }

    /// Ports that each model owns, and whether it owns no other.
    fn known_domain(&self) -> (TreeSet<Port>, bool) {
        let parts = self.children().iter().map(Sil::known_domain);
        let union = |(mut all, _): (TreeSet<Port>, bool), ports: TreeSet<Port>, is_exact| {
            all.extend(ports);
            (all, is_exact)
        };
        match self {
            Sil::Emp => (TreeSet::new(), true),
            Sil::Atom(atom) => (TreeSet::from([atom.port.clone()]), true),
            Sil::Star(_) | Sil::Closure(_) => {
                parts.fold((TreeSet::new(), true), |sofar, (ports, is_exact)| {
                    let is_exact = is_exact && sofar.1;
                    union(sofar, ports, is_exact)
                })
            }
            Sil::And(_) => parts
                .max_by_key(|(ports, is_exact)| (*is_exact, ports.len()))
                .unwrap_or_default(),
            Sil::Constant(_) | Sil::Alloc(_) | Sil::Not(_) | Sil::Or(_) | Sil::Wand(_) => {
                Default::default()
            }
        }
    }

    /// Whether no model has an interaction that leaves its domain.
    fn is_closed(&self) -> bool {
        match self {
            Sil::Emp | Sil::Closure(_) => true,
            Sil::And(parts) => parts.iter().any(Sil::is_closed),
            Sil::Or(parts) | Sil::Star(parts) => parts.iter().all(Sil::is_closed),
            Sil::Constant(_) | Sil::Atom(_) | Sil::Alloc(_) | Sil::Not(_) | Sil::Wand(_) => false,
        }
    }

    /// The formula with `change` made to the parts that speak of the whole architecture.
    fn with_whole(&self, change: &dyn Fn(&Sil) -> Option<Sil>) -> Sil {
        use Sil::*;
        let parts = self.children().iter().map(|part| part.with_whole(change));
        match self {
            Not(inner) => inner.with_whole(change).negated(),
            And(_) => Sil::and(parts),
            Or(_) => Sil::or(parts),
            Constant(_) | Emp | Atom(_) | Alloc(_) | Star(_) | Wand(_) | Closure(_) => {
                change(self).unwrap_or_else(|| self.clone())
            }
        }
    }
}

/// The question whether `left |= right`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    /// The hypothesis.
    pub left: Sil,
    /// The conclusion.
    pub right: Sil,
    /// Ports that no countermodel has, in its domain or in an interaction.
    pub absent: TreeSet<Port>,
}

impl Problem {
    /// Every subformula of the two sides.
    pub fn parts(&self) -> impl Iterator<Item = &Sil> {
        let mut stack = vec![&self.right, &self.left];
        std::iter::from_fn(move || {
            let part = stack.pop()?;
            stack.extend(part.children().iter().rev());
            Some(part)
        })
    }

    /// Every port atom.
    pub fn atoms(&self) -> impl Iterator<Item = &Atom> {
        self.parts().filter_map(|part| {
            if let Sil::Atom(atom) = part {
                Some(&**atom)
            } else {
                None
            }
        })
    }

    /// The components under `alloc_a`.
    pub fn allocated(&self) -> TreeSet<Component> {
        let component = |part: &Sil| {
            if let Sil::Alloc(component) = part {
                Some(*component)
            } else {
                None
            }
        };
        self.parts().filter_map(component).collect()
    }

    /// The ports that the atoms name.
    pub fn ports(&self) -> TreeSet<Port> {
        self.atoms()
            .flat_map(|atom| atom.condition.ports())
            .collect()
    }

    /// The same question with each negated conjunct on the left, and each negated disjunct on the
    /// right, moved to the other side.
    pub fn without_negated_sides(self) -> Problem {
        let disjuncts = if let Sil::Or(parts) = &self.right {
            parts
        } else {
            std::slice::from_ref(&self.right)
        };
        let [(denied, hypotheses), (assumed, conclusions)]: [(Vec<Sil>, Vec<Sil>); 2] =
            [self.left.conjuncts(), disjuncts].map(|parts| {
                parts
                    .iter()
                    .cloned()
                    .partition(|part| matches!(part, Sil::Not(_)))
            });
        Problem {
            left: Sil::and(
                hypotheses
                    .into_iter()
                    .chain(assumed.into_iter().map(Sil::negated)),
            ),
            right: Sil::or(
                conclusions
                    .into_iter()
                    .chain(denied.into_iter().map(Sil::negated)),
            ),
            absent: self.absent,
        }
    }

    /// The same question, in which a closed architecture is seen to be its own closure. Summaries
    /// do not see that where the domain has unnamed ports.
    pub fn with_known_closure(mut self) -> Problem {
        if self.left.is_closed() {
            self.right = self.right.with_whole(&|part| {
                if let Sil::Closure(inner) = part
                    && !inner.known_domain().1
                {
                    Some(Sil::or([Sil::clone(inner), part.clone()].into_iter()))
                } else {
                    None
                }
            });
        }
        self
    }

    /// The same question without the `alloc_a` atoms that the left side's ports settle.
    pub fn with_known_components(&self) -> Problem {
        use Sil::*;
        let (domain, is_exact) = self.left.known_domain();
        let owners: TreeSet<Component> = domain.iter().filter_map(Port::owner).collect();
        let known = |part: &Sil| match part {
            Alloc(component) if owners.contains(component) => Some(Sil::Constant(true)),
            Alloc(_) if is_exact => Some(Sil::Constant(false)),
            Constant(_) | Emp | Atom(_) | Alloc(_) | Not(_) | And(_) | Or(_) | Star(_)
            | Wand(_) | Closure(_) => None,
        };
        Problem {
            left: self.left.with_whole(&known),
            right: self.right.with_whole(&known),
            absent: self.absent.clone(),
        }
    }
}
