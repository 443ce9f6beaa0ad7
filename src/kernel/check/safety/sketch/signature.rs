//! The ports, types and variables of one system, by number.

use super::graph::{Edge, Id, Look, MAX_ENDS};
use super::shape::Sketch;
use crate::kernel::Unknown;
use crate::logic::{ComponentType, Name, Sort, Term, Var};
use std::sync::Arc;

/// The variable that has the owner of the port constants.
pub const CONSTANTS: usize = 0;

/// What the numbers in a sketch stand for.
pub struct Signature<'a> {
    /// The component types.
    pub types: &'a [Arc<ComponentType>],
    /// The names of their ports. A port of no type comes after those.
    pub ports: Vec<Name>,
    /// The variables after [`CONSTANTS`].
    pub vars: Vec<Var>,
    /// The transitions of each type, each with its ports as bits.
    moves: Vec<Vec<(u64, usize, usize)>>,
}

/// A state for each of some named components and types.
pub type Outcome = Vec<(Id, usize, usize)>;

impl<'a> Signature<'a> {
    /// That of `types`, with these further `ports`.
    pub fn new(
        types: &'a [Arc<ComponentType>],
        ports: impl Iterator<Item = Name>,
        vars: Vec<Var>,
    ) -> Result<Signature<'a>, Unknown> {
        let mut signature = Signature {
            types,
            ports: Vec::new(),
            vars,
            moves: Vec::new(),
        };
        for name in types.iter().flat_map(|it| it.ports().cloned()).chain(ports) {
            signature
                .ports
                .extend((!signature.ports.contains(&name)).then_some(name));
            if signature.ports.len() > 64
                || types.len() > 8
                || types.iter().any(|it| it.states.len() > 250)
            {
                return Err(Unknown::Outside(
                    "it has more than 64 ports, 8 types, or 250 states of one".into(),
                ));
            }
        }
        for kind in types {
            let own = kind
                .transitions
                .iter()
                .map(|it| (signature.bits(&it.ports), it.from, it.to))
                .collect();
            signature.moves.push(own);
        }
        Ok(signature)
    }

    /// The number of the port of this name.
    pub fn port(&self, name: &Name) -> Option<u8> {
        self.ports
            .iter()
            .position(|it| it == name)
            .map(|it| it as u8)
    }

    /// These ports as bits.
    pub fn bits<'n>(&self, names: impl IntoIterator<Item = &'n Name>) -> u64 {
        names
            .into_iter()
            .filter_map(|it| self.port(it))
            .fold(0, |all, it| all | 1 << it)
    }

    /// The ports of the type at this position, as bits.
    pub fn ports_of(&self, kind: usize) -> u64 {
        self.moves[kind].iter().fold(0, |all, it| all | it.0)
    }

    /// The place of `var` in a sketch. Of several with its name, the last counts.
    pub fn place(&self, var: &Var, bound: &[Var]) -> Option<usize> {
        (var.sort == Sort::Component).then_some(())?;
        let own = bound
            .iter()
            .rposition(|it| it == var)
            .map(|it| self.vars.len() + it);
        own.or_else(|| self.vars.iter().position(|it| it == var))
            .map(|it| it + 1)
    }

    /// The port that `term` is in `sketch`, whose last variables are the `bound` ones.
    pub fn end(&self, term: &Term, sketch: &Sketch, bound: &[Var]) -> Option<(Id, u8)> {
        let (name, place) = match term {
            Term::Port(name) => (name, CONSTANTS),
            Term::PortOf(name, var) => (name, self.place(var, bound)?),
            Term::Nil | Term::Var(_) => return None,
        };
        Some((sketch.vars[place]?, self.port(name)?))
    }

    /// The same for a set of ports.
    pub fn edge(&self, ports: &[Term], sketch: &Sketch, bound: &[Var]) -> Option<Edge> {
        let ends = ports
            .iter()
            .map(|it| self.end(it, sketch, bound))
            .collect::<Option<Vec<_>>>()?;
        (ends.len() <= MAX_ENDS).then(|| Edge::of(ends))
    }

    /// Whether each port of `edge` has a type, as those of a closed interaction must.
    pub fn is_typed(&self, edge: Edge) -> bool {
        let typed = (0..self.types.len()).fold(0, |ports, kind| ports | self.ports_of(kind));
        edge.ends().all(|(_, port)| {
            Look {
                ports: typed,
                ..Look::default()
            }
            .has(port)
        })
    }

    /// The ways in which `edge` can fire, where its nodes `look` so.
    pub fn outcomes(&self, edge: Edge, look: impl Fn(Id) -> Look) -> Vec<Outcome> {
        let mut ways = vec![Outcome::new()];
        let mut last = None;
        for node in edge.nodes().filter(|it| last.replace(*it) != Some(*it)) {
            let own = edge.ends().filter(|it| it.0 == node).fold(0, |all, it| {
                all | 1_u64.checked_shl(it.1.into()).unwrap_or(0)
            });
            for kind in (0..self.types.len()).filter(|it| self.ports_of(*it) & own != 0) {
                let wanted = (self.ports_of(kind) & own, look(node).state(kind));
                let moves = self.moves[kind]
                    .iter()
                    .filter(|(ports, from, _)| (*ports, Some(*from)) == wanted);
                ways = moves
                    .flat_map(|(.., to)| {
                        ways.iter()
                            .map(|way| [&way[..], &[(node, kind, *to)]].concat())
                    })
                    .collect();
            }
        }
        ways
    }
}
