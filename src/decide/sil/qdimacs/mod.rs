//! The paper's translation of SIL⁺ to quantified boolean formulas, corrected by E2, E4 and E5.
//!
//! An architecture is a vector of variables: one for each named port, two for each set of them, and
//! a count of unnamed ports. `*` and closure quantify existentially over vectors, and `-*` universally.

mod prenex;

use self::prenex::{Block, Literal, Prenex, TRUE};
use crate::decide::{Query, Unknown};
use crate::kernel::check::sil::ground::{Atom, Problem, Sil};
use crate::kernel::check::sil::plan::Plan;
use crate::kernel::check::sil::{Case, Prepared, Reader};
use crate::logic::{PortMode, joined};
use crate::model::{Interaction, Port, subsets};

/// The most named ports, and the most variables, of an export.
const MAX_PORTS: usize = 14;
const MAX_VARIABLES: usize = 3_000_000;

/// A QDIMACS problem that is true just when `query` has a countermodel.
pub fn qdimacs(query: Query<'_>) -> Result<String, Unknown> {
    let outside = |reason: &str| Err(Unknown::Outside(reason.into()));
    let prepared = Prepared::of(query)?;
    if prepared.is_approximate
        || !(prepared.left.free_vars().is_empty() && prepared.right.free_vars().is_empty())
    {
        return outside("the translation is for port constants, with no variable");
    }
    let [left, right] =
        [&prepared.left, &prepared.right].map(|side| Reader::new(&Case::default()).read(side));
    let problem = Problem {
        left,
        right,
        absent: Default::default(),
    };
    let ports = Vec::from_iter(problem.ports());
    if ports.len() > MAX_PORTS {
        return outside(&format!(
            "the translation has variables for each set of ports, and takes at most {MAX_PORTS} ports"
        ));
    }
    let (plan, left, right) = Plan::of(&problem, Vec::new(), &Default::default())?;
    let [left, right] = [&plan.parts[left], &plan.parts[right]];
    if !(left.is_exact && right.is_exact) {
        return outside(
            "the translation is not exact for a closure or a wand over ports that no atom names",
        );
    }
    let sets = subsets(ports.clone())
        .skip(1)
        .map(Interaction::from_iter)
        .collect();
    let mut translator = Translator {
        query,
        ports,
        sets,
        cap: left.cap.max(right.cap) as usize,
        formula: Prenex::new(),
    };
    let (model, is_architecture) = translator.vector(0)?;
    let sides = [
        translator.truth(&problem.left, &model, 0, true)?,
        -translator.truth(&problem.right, &model, 0, false)?,
    ];
    for conjunct in sides.into_iter().chain([is_architecture]) {
        translator.formula.require(conjunct);
    }
    let legend = translator
        .ports
        .iter()
        .zip(&model.has)
        .filter_map(|(port, variable)| {
            if let Port::Constant(name) = port {
                let name = ascii(name);
                Some(format!("\nc variable {variable}: {name} is in its domain"))
            } else {
                None
            }
        });
    Ok(format!(
        "c true just when some architecture is a model of the left side and not of the right{}\n{}",
        joined(legend, ""),
        translator.formula
    ))
}

/// `name` with escapes such as `\u{e9}`, as a comment may have only ASCII.
fn ascii(name: &str) -> String {
    name.escape_default().to_string().replace("\\'", "'")
}

/// The variables of one architecture.
struct Vector {
    /// For each named port, whether it is in the domain.
    has: Vec<Literal>,
    /// For each k from 0, whether the domain has at least k unnamed ports.
    at_least: Vec<Literal>,
    /// For each set of named ports, whether it meets the domain.
    meets: Vec<Literal>,
    /// For each set, whether it is an interaction.
    closed: Vec<Literal>,
    /// For each set, whether it is the named part of an interaction with other ports.
    open: Vec<Literal>,
}

struct Translator<'a> {
    query: Query<'a>,
    ports: Vec<Port>,
    sets: Vec<Interaction>,
    cap: usize,
    formula: Prenex,
}

/// The first block from `outer` on that is existential, or else universal.
fn block_after(outer: Block, is_existential: bool) -> Block {
    outer + usize::from(outer.is_multiple_of(2) != is_existential)
}

impl Translator<'_> {
    /// New variables in `block`, and whether they describe an architecture.
    fn vector(&mut self, block: Block) -> Result<(Vector, Literal), Unknown> {
        self.query.budget.spend(self.sets.len() as u64)?;
        if self.formula.size() > MAX_VARIABLES {
            return Err(Unknown::Outside(format!(
                "the translation has more than {MAX_VARIABLES} variables"
            )));
        }
        let mut variables = |count: usize| -> Vec<Literal> {
            (0..count).map(|_| self.formula.variable(block)).collect()
        };
        let (has, counts) = (variables(self.ports.len()), variables(self.cap));
        let (closed, open) = (variables(self.sets.len()), variables(self.sets.len()));
        let meets: Vec<Literal> = self
            .sets
            .iter()
            .map(|set| self.formula.or(of_ports(&self.ports, &has, set)))
            .collect();
        let at_least = [vec![TRUE], counts].concat();
        let implications = (closed.iter().zip(&meets))
            .chain(open.iter().zip(&meets))
            .chain(at_least[1..].iter().zip(&at_least));
        let conditions: Vec<Literal> = implications
            .map(|(premise, conclusion)| self.formula.or([-premise, *conclusion]))
            .collect();
        Ok((
            Vector {
                has,
                at_least,
                meets,
                closed,
                open,
            },
            self.formula.and(conditions),
        ))
    }

    /// Whether `at` satisfies `formula`, which lies within `block`, and under negation unless `sign`.
    fn truth(
        &mut self,
        formula: &Sil,
        at: &Vector,
        block: Block,
        sign: bool,
    ) -> Result<Literal, Unknown> {
        Ok(match formula {
            Sil::Constant(true) => TRUE,
            Sil::Constant(false) | Sil::Alloc(_) => -TRUE,
            Sil::Emp => self.has_domain(at, None),
            Sil::Atom(atom) => self.atom(atom, at)?,
            Sil::Not(inner) => -self.truth(inner, at, block, !sign)?,
            Sil::And(parts) | Sil::Or(parts) => {
                let parts = parts
                    .iter()
                    .map(|part| self.truth(part, at, block, sign))
                    .collect::<Result<Vec<_>, _>>()?;
                if matches!(formula, Sil::And(_)) {
                    self.formula.and(parts)
                } else {
                    self.formula.or(parts)
                }
            }
            Sil::Star(parts) => {
                let block = block_after(block, sign);
                let [(one, is_one), (two, is_two)] = [self.vector(block)?, self.vector(block)?];
                let (first, second) = parts.split_at(parts.len() / 2);
                let [first, second] = [first, second].map(|half| Sil::star(half.iter().cloned()));
                let conjuncts = [
                    is_one,
                    is_two,
                    self.composition(&one, &two, at),
                    self.truth(&first, &one, block, sign)?,
                    self.truth(&second, &two, block, sign)?,
                ];
                self.formula.and(conjuncts)
            }
            // E5: every result of the composition, not some.
            Sil::Wand(sides) => {
                let block = block_after(block, !sign);
                let [(extension, is_extension), (whole, is_whole)] =
                    [self.vector(block)?, self.vector(block)?];
                let applies = self.truth(&sides[0], &extension, block, !sign)?;
                let failure = [
                    is_extension,
                    is_whole,
                    self.composition(at, &extension, &whole),
                    applies,
                    -self.truth(&sides[1], &whole, block, sign)?,
                ];
                -self.formula.and(failure)
            }
            Sil::Closure(inner) => {
                let block = block_after(block, sign);
                let (before, is_before) = self.vector(block)?;
                let conjuncts = [
                    is_before,
                    self.closure(&before, at),
                    self.truth(inner, &before, block, sign)?,
                ];
                self.formula.and(conjuncts)
            }
        })
    }

    /// E4: the domain may have unnamed ports, which an atom has to rule out.
    fn has_domain(&mut self, at: &Vector, only: Option<&Port>) -> Literal {
        let named = self
            .ports
            .iter()
            .zip(&at.has)
            .map(|(port, has)| if Some(port) == only { *has } else { -has });
        self.formula.and(named.chain([-at.at_least[1]]))
    }

    fn atom(&mut self, atom: &Atom, at: &Vector) -> Result<Literal, Unknown> {
        let is_minimal = atom.mode.is_minimal();
        let minimal = if is_minimal {
            atom.condition.minimal_models(self.query.budget)?
        } else {
            Vec::new()
        };
        let mut decisive = Vec::new();
        for (position, set) in self
            .sets
            .iter()
            .enumerate()
            .filter(|(_, set)| set.contains(&atom.port))
        {
            let is_model = if is_minimal {
                minimal.contains(set)
            } else {
                atom.condition.admits(set)
            };
            // An exact atom also fails for a model that is missing.
            let is_wanted = is_model && atom.mode == PortMode::Exact;
            decisive.extend(is_wanted.then_some(-at.closed[position]));
            decisive.extend((is_model == atom.is_existential()).then_some(at.closed[position]));
            decisive.extend(
                ((is_model && !is_minimal) == atom.is_existential()).then_some(at.open[position]),
            );
        }
        let has_one = self.formula.or(decisive);
        let conjuncts = [
            self.has_domain(at, Some(&atom.port)),
            if atom.is_existential() {
                has_one
            } else {
                -has_one
            },
        ];
        Ok(self.formula.and(conjuncts))
    }

    /// Whether `one` and `two` are disjoint, and may compose to `whole`.
    fn composition(&mut self, one: &Vector, two: &Vector, whole: &Vector) -> Literal {
        let (formula, mut conditions) = (&mut self.formula, Vec::new());
        for ((first, second), result) in one.has.iter().zip(&two.has).zip(&whole.has) {
            let either = formula.or([*first, *second]);
            conditions.extend([
                -formula.and([*first, *second]),
                formula.same(either, *result),
            ]);
        }
        for (count, result) in whole.at_least.iter().enumerate() {
            let ways: Vec<Literal> = (0..=count)
                .map(|first| formula.and([one.at_least[first], two.at_least[count - first]]))
                .collect();
            let enough = formula.or(ways);
            conditions.push(formula.same(enough, *result));
        }
        for set in 0..self.sets.len() {
            let mut matched = |of: fn(&Vector) -> &[Literal]| {
                let sides = [one, two].map(|side| formula.or([-side.meets[set], of(side)[set]]));
                formula.and([sides[0], sides[1], whole.meets[set]])
            };
            let (closed, open) = (matched(|side| &side.closed), matched(|side| &side.open));
            let intercepts = [one, two].map(|side| formula.or([side.meets[set], side.at_least[1]]));
            let may_drop = formula.and(intercepts);
            conditions.extend([
                formula.same(closed, whole.closed[set]),
                formula.or([-whole.open[set], open]),
                formula.or([-open, may_drop, whole.open[set]]),
            ]);
        }
        formula.and(conditions)
    }

    /// E2: `after` keeps only the interactions of `before` that lie inside the domain.
    fn closure(&mut self, before: &Vector, after: &Vector) -> Literal {
        let domains =
            (before.has.iter().zip(&after.has)).chain(before.at_least.iter().zip(&after.at_least));
        let mut conditions: Vec<Literal> = domains
            .map(|(one, two)| self.formula.same(*one, *two))
            .collect();
        for (position, set) in self.sets.iter().enumerate() {
            let stays = self
                .formula
                .and(of_ports(&self.ports, &before.has, set).chain([before.closed[position]]));
            conditions.extend([
                self.formula.same(stays, after.closed[position]),
                -after.open[position],
            ]);
        }
        self.formula.and(conditions)
    }
}

/// Those of `has`, which go with `ports`, that belong to `set`.
fn of_ports<'a>(
    ports: &'a [Port],
    has: &'a [Literal],
    set: &'a Interaction,
) -> impl Iterator<Item = Literal> + 'a {
    ports
        .iter()
        .zip(has)
        .filter(|(port, _)| set.contains(port))
        .map(|(_, has)| *has)
}

#[cfg(test)]
mod tests;
