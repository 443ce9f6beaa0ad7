//! Problems that speak of domains alone, as every atom is a `p -o p`.
//!
//! The summaries visit domains one by one. Here a set of domains is itself a decision diagram, with
//! a level for each port, so that nested wands over dozens of ports stay small.

use super::Settled;
use super::composition::relation;
use super::diagram::{Diagrams, Set};
use super::ground::{Problem, Sil};
use crate::budget::{Budget, Stop};
use crate::kernel::Unknown;
use crate::kernel::check::with_stack;
use crate::logic::Port;

/// The most ports, which bounds the depth of the diagrams.
const MAX_PORTS: usize = 512;

/// For 0, 1, 2, ... unnamed ports, the named ports that go with them. The last also stands for more.
struct Domains(Vec<Set>);

impl Domains {
    fn with(&self, unnamed: usize) -> Set {
        self.0[unnamed.min(self.cap())]
    }

    fn cap(&self) -> usize {
        self.0.len() - 1
    }
}

/// Whether the truth of both sides depends on the domain alone.
pub fn fits(problem: &Problem) -> bool {
    use Sil::*;
    let is_blind = |part: &Sil| match part {
        Atom(atom) => atom.is_silent(),
        Constant(_) | Emp | Alloc(_) | Not(_) | And(_) | Or(_) | Star(_) | Wand(_) | Closure(_) => {
            !matches!(part, Sil::Closure(_) | Sil::Alloc(_))
        }
    };
    problem.parts().all(is_blind) && problem.ports().len() <= MAX_PORTS
}

/// Gets a set of domains of the left side and not of the right, the port of each level, and the
/// number of unnamed ports that go with them.
pub type Visit<'v> = dyn FnMut(&Diagrams<'_>, Set, &[&Port], usize) + 'v;

/// Settles `problem`, or shows `visit` where it fails.
pub fn settle(
    problem: &Problem,
    budget: &Budget,
    visit: &mut Visit<'_>,
) -> Result<Option<Settled>, Unknown> {
    if !fits(problem) {
        return Err(Unknown::Outside("it speaks of more than domains".into()));
    }
    // Ports that are written near each other tend to depend on each other.
    let mut ports: Vec<&Port> = Vec::new();
    for atom in problem.atoms() {
        budget.spend(1 + ports.len() as u64 / 8)?;
        ports.extend((!ports.contains(&&atom.port)).then_some(&atom.port));
    }
    let diagrams = Diagrams::new(budget);
    let mut reader = Reader {
        ports,
        diagrams,
        budget,
    };
    let (left, right) = (reader.read(&problem.left)?, reader.read(&problem.right)?);
    let possible = reader.without(|port| problem.absent.contains(port))?;
    for unnamed in 0..=left.cap().max(right.cap()) {
        let diagrams = &mut reader.diagrams;
        let outside = diagrams.minus(left.with(unnamed), right.with(unnamed))?;
        let found = diagrams.and(outside, possible)?;
        if found != Set::NONE {
            visit(diagrams, found, &reader.ports, unnamed);
            return Ok(None);
        }
    }
    Ok(Some(Settled(problem.clone())))
}

struct Reader<'a> {
    /// The port of each level.
    ports: Vec<&'a Port>,
    diagrams: Diagrams<'a>,
    budget: &'a Budget,
}

impl Reader<'_> {
    /// The domains that have none of the ports that pass `test`.
    fn without(&mut self, test: impl Fn(&Port) -> bool) -> Result<Set, Stop> {
        let levels = (0..self.ports.len()).filter(|level| test(self.ports[*level]));
        self.diagrams.none_of(levels.map(|level| level as u32))
    }

    fn read(&mut self, formula: &Sil) -> Result<Domains, Stop> {
        let anchored = |set| Domains(vec![set, Set::NONE]);
        let mut parts = formula.children().iter();
        let mut whole = match (formula, parts.next()) {
            (_, Some(first)) => with_stack(|| self.read(first))?,
            (Sil::Constant(value), _) => Domains(vec![Set::constant(*value)]),
            (Sil::Atom(atom), _) => {
                let alone = self.without(|port| *port != atom.port)?;
                let empty = self.without(|_| true)?;
                anchored(self.diagrams.minus(alone, empty)?)
            }
            (Sil::Emp | Sil::Alloc(_) | Sil::Not(_) | Sil::And(_) | Sil::Or(_), _)
            | (Sil::Star(_) | Sil::Wand(_) | Sil::Closure(_), _) => {
                anchored(self.without(|_| true)?)
            }
        };
        for part in parts {
            let next = with_stack(|| self.read(part))?;
            whole = self.connected(formula, &whole, &next)?;
        }
        if let Sil::Not(_) = formula {
            for set in &mut whole.0 {
                *set = self.diagrams.minus(Set::ALL, *set)?;
            }
        }
        Ok(whole)
    }

    /// What the connective at the top of `formula` makes of two operands.
    fn connected(&mut self, formula: &Sil, one: &Domains, two: &Domains) -> Result<Domains, Stop> {
        use Sil::*;
        let union = |first, second, whole| !(first && second) && whole == (first || second);
        let (diagrams, wider) = (&mut self.diagrams, one.cap().max(two.cap()));
        let cap = if let Sil::Star(_) = formula {
            one.cap() + two.cap()
        } else {
            wider
        };
        self.budget.spend((cap as u64 + 1).pow(2))?;
        let sets = (0..=cap).map(|unnamed| match formula {
            Star(_) => (0..=unnamed).try_fold(Set::NONE, |all, first| {
                let split = relation(|whole, first, second| union(first, second, whole));
                let (ones, twos) = (one.with(first), two.with(unnamed - first));
                let composed = diagrams.relate(ones, twos, &|_| split)?;
                diagrams.or(all, composed)
            }),
            Wand(_) => (0..=wider).try_fold(Set::ALL, |all, added| {
                let (extension, fails) = (relation(union), two.with(unnamed + added));
                let fails = diagrams.minus(Set::ALL, fails)?;
                let broken = diagrams.relate(one.with(added), fails, &|_| extension)?;
                diagrams.minus(all, broken)
            }),
            And(_) => diagrams.and(one.with(unnamed), two.with(unnamed)),
            Constant(_) | Emp | Atom(_) | Alloc(_) | Not(_) | Or(_) | Closure(_) => {
                diagrams.or(one.with(unnamed), two.with(unnamed))
            }
        });
        let mut sets = sets.collect::<Result<Vec<Set>, Stop>>()?;
        while matches!(sets[..], [.., before, last] if before == last) {
            sets.pop();
        }
        Ok(Domains(sets))
    }
}
