//! What holds in all states of a sketch, or in none.

use super::graph::{Id, LOOSE, Look, Star};
use super::shape::{Count, Sketch, Studio};
use super::signature::{CONSTANTS, Signature};
use crate::kernel::Unknown;
use crate::logic::{Formula, Kind, Sort, Term, Var};

/// Whether a formula holds, if that is the same in all states.
pub type Truth = Option<bool>;

/// Some components that are alike: how many there are, and sketches in which one of them is the last variable.
pub type Class = (Count, Vec<Sketch>);

impl Studio<'_> {
    /// All components of `sketch`, and those that it does not mention. Unless they `are_named`, nothing is said of their interactions.
    pub fn classes(&mut self, sketch: &Sketch, are_named: bool) -> Result<Vec<Class>, Unknown> {
        let one = Count {
            least: 1,
            is_open: false,
        };
        let mut nowhere = self.copy(sketch)?;
        let mut all = vec![(
            Count {
                least: u8::MAX,
                is_open: true,
            },
            nowhere.add(Look::default())?,
            nowhere,
        )];
        for node in (0..sketch.named.len() as Id)
            .chain(sketch.loose_ids())
            .filter(|it| Some(*it) != sketch.vars[CONSTANTS])
        {
            all.push((one, node, self.copy(sketch)?));
        }
        for (place, (patch, count)) in sketch.crowd.iter().enumerate() {
            for node in patch.ids() {
                let mut drawn = self.copy(sketch)?;
                all.push((*count, node + drawn.draw(place)?, drawn));
            }
        }
        let class = |(count, node, mut own): (Count, Id, Sketch)| {
            own.vars.push(Some(node));
            let last = own.vars.len() - 1;
            Ok((
                count,
                if are_named {
                    self.name(own, last, &|_| true)?
                } else {
                    vec![own]
                },
            ))
        };
        all.into_iter().map(class).collect()
    }

    /// The truth of `formula` in `sketch`, whose last variables are the `bound` ones.
    pub fn truth(
        &mut self,
        signature: &Signature<'_>,
        sketch: &Sketch,
        formula: &Formula,
        bound: &[Var],
    ) -> Result<Truth, Unknown> {
        use Kind::*;
        self.budget.spend(4)?;
        let node = |var: &Var| sketch.vars[signature.place(var, bound)?];
        let mut of = |part: &Formula| self.truth(signature, sketch, part, bound);
        Ok(match formula.kind() {
            True | False => Some(*formula.kind() == True),
            Equal(Term::Var(one), Term::Var(two)) => {
                node(one).zip(node(two)).map(|(one, two)| one == two)
            }
            InState(status, copy) => {
                let kind = signature.types.iter().position(|it| *it == status.kind);
                let copy = copy.as_ref().map_or(sketch.vars[CONSTANTS], node);
                kind.zip(copy)
                    .map(|(kind, it)| status.admits(sketch.look(it).state(kind)))
            }
            AllocComponent(var) => node(var).map(|it| sketch.look(it).ports != 0),
            Has(port) => signature
                .end(port, sketch, bound)
                .map(|(it, port)| sketch.look(it).has(port)),
            Wired(ports) => (signature.edge(ports, sketch, bound))
                .filter(|edge| edge.nodes().any(|it| it < LOOSE))
                .map(|edge| sketch.edges.contains(&edge)),
            Not(inner) => of(inner)?.map(|it| !it),
            Star(parts) if formula.is_pure() => of(&Formula::and(parts.clone()))?,
            And(parts) | Or(parts) => {
                let (decisive, mut is_known) = (matches!(formula.kind(), Or(_)), true);
                for part in parts {
                    match of(part)? {
                        Some(value) if value == decisive => return Ok(Some(decisive)),
                        value => is_known &= value.is_some(),
                    }
                }
                is_known.then_some(!decisive)
            }
            Implies(one, two) => of(&Formula::or([one.negated(), two.clone()]))?,
            Call(predicate, arguments) if !predicate.is_recursive() => {
                of(&Formula::or(predicate.cases_at(arguments)))?
            }
            Forall(vars, body) => of(&Formula::exists(vars.clone(), body.negated()))?.map(|it| !it),
            Exists(vars, body) => {
                // What needs only the first variable comes first, and mostly settles it.
                let (inner, outer): (Vec<_>, Vec<_>) = body
                    .conjuncts()
                    .iter()
                    .cloned()
                    .partition(|it| it.mentions(|var| vars[1..].contains(var)));
                let rest = Formula::exists(vars[1..].to_vec(), Formula::and(inner));
                self.are_enough(
                    signature,
                    sketch,
                    (1, &vars[0], &Formula::and(outer.into_iter().chain([rest]))),
                    bound,
                )?
            }
            AtLeast(count, var, body) => self.are_enough(
                signature,
                sketch,
                (
                    *count,
                    var,
                    &Formula::and([Formula::allocated(var), body.clone()]),
                ),
                bound,
            )?,
            Equal(..) | Deployed(..) | Cell(..) | Emp(_) | AllocNode(_) | Port(..) | Call(..)
            | Closure(_) | Star(_) | Wand(..) => None,
        })
    }

    /// Whether `wanted` values of `var` satisfy `body`.
    fn are_enough(
        &mut self,
        signature: &Signature<'_>,
        sketch: &Sketch,
        (wanted, var, body): (u64, &Var, &Formula),
        bound: &[Var],
    ) -> Result<Truth, Unknown> {
        if var.sort != Sort::Component {
            return Ok(None);
        }
        let asks_for_wires = body.reaches(&mut |part| matches!(part.kind(), Kind::Wired(_)));
        let (bound, mut least, mut most) = ([bound, std::slice::from_ref(var)].concat(), 0, 0_u64);
        for (count, sketches) in self.classes(sketch, false)? {
            let mut truths = Vec::new();
            for own in sketches {
                match self.truth(signature, &own, body, &bound)? {
                    None if asks_for_wires => {
                        let last = own.vars.len() - 1;
                        for named in self.name(own, last, &|_| true)? {
                            truths.push(self.truth(signature, &named, body, &bound)?);
                        }
                    }
                    truth => truths.push(truth),
                }
            }
            // With no sketch at all there is no such component, or no state.
            if truths.iter().all(|it| *it == Some(true)) {
                least += u64::from(count.least);
            }
            if least >= wanted {
                break;
            } else if truths.iter().any(|it| *it != Some(false)) {
                most = most.saturating_add(if count.is_open {
                    u64::MAX
                } else {
                    count.least.into()
                });
            }
        }
        Ok((least >= wanted || most < wanted).then_some(least >= wanted))
    }

    /// False if some interaction can fire in each state of `sketch`.
    pub fn may_be_quiet(
        &mut self,
        signature: &Signature<'_>,
        sketch: &Sketch,
    ) -> Result<bool, Unknown> {
        if sketch
            .edges
            .iter()
            .any(|it| !signature.outcomes(*it, |node| sketch.look(node)).is_empty())
        {
            return Ok(false);
        }
        let is_quiet = |star: &Star| {
            star.rim
                .edges
                .iter()
                .all(|it| signature.outcomes(*it, |node| star.look(node)).is_empty())
        };
        // A patch with a component that could not be quiet is not there. That may leave others with no neighbour.
        let mut rest = self.copy(sketch)?;
        let mut place = 0;
        while let Some((patch, count)) = rest.crowd.get(place) {
            let mut may_be = true;
            for node in patch.ids() {
                may_be = may_be
                    && self
                        .fits_in_crowd(&rest, patch, node)?
                        .1
                        .iter()
                        .any(|(star, _)| is_quiet(star));
            }
            if !may_be && count.least > 0 {
                return Ok(false);
            } else if may_be {
                place += 1;
            } else {
                rest.crowd.remove(std::mem::take(&mut place));
            }
        }
        Ok(true)
    }
}
