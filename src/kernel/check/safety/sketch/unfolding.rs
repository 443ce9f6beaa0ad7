//! The sketches of all unfoldings of a formula, each in its chosen model.
//!
//! Unfolding is run as a program. Its control is a short stack of calls, whose arguments are the last
//! variables. A call that does not fit there is parked as a node, with an edge to each argument.
//! An atom adds each set that it accepts as an edge that its port *claims*. At the end, the
//! interactions are the sets that all their ports claim, or accept as they do any.

use rustc_hash::FxHashSet;

use super::graph::{Edge, Id, LOOSE, Look, MAX_ENDS, Star};
use super::shape::{Precision, Sketch, Studio};
use super::signature::{CONSTANTS, Signature};
use super::stars::Stars;
use crate::kernel::Unknown;
use crate::kernel::check::safety::family::cases::{Case, Cases, Item, ROOT, port};
use crate::kernel::check::safety::{Occupant, Recipe};
use crate::logic::{Name, PortMode, Sort, Term, Var};

/// What is added to the number of the port that claims an edge.
const CLAIM: u8 = 128;

/// The number of the end at an argument of a parked call. The end at the call has this, and its position from 1.
const ARGUMENT: u8 = 64;

/// The most calls on the stack.
const MAX_STACK: usize = 3;

fn outside(what: &str) -> Unknown {
    Unknown::Outside(format!("its formula has {what}"))
}

/// The unfoldings of one system.
pub struct Unfolder<'a> {
    pub cases: &'a Cases,
    pub signature: &'a Signature<'a>,
    pub recipe: Recipe<'a>,
    pub least_size: usize,
}

impl Unfolder<'_> {
    /// Sketches that have each start of the system, whose stars are added to `studio`. Only the variables of the signature keep values.
    pub fn starts(&self, studio: &mut Studio<'_>) -> Result<Vec<Sketch>, Unknown> {
        let precision = Precision {
            far: Some(studio.precision.far.unwrap_or(1).max(1)),
            near: studio.precision.near.max(1),
            skips_initial: false,
        };
        let mut own = Studio {
            stars: Stars::default(),
            precision,
            initial: studio.initial,
            budget: studio.budget,
        };
        let mut first = Sketch::default();
        first.vars = vec![None; 1 + self.signature.vars.len()];
        first.vars[CONSTANTS] = Some(first.add(Look::default())?);
        first.control.push(ROOT);
        let mut ends = Vec::new();
        loop {
            let (known, mut seen, mut pending) = (
                own.stars.all().len(),
                FxHashSet::default(),
                vec![first.clone()],
            );
            ends.clear();
            while let Some(sketch) = pending.pop() {
                let Some(further) = self.unfolded(&mut own, &sketch)? else {
                    ends.push(sketch);
                    continue;
                };
                for next in further {
                    pending.extend(
                        own.settle(next)?
                            .into_iter()
                            .filter(|it| seen.insert(it.clone())),
                    );
                }
            }
            if own.stars.all().len() == known {
                break;
            }
        }
        let mut starts = Vec::new();
        for end in ends.into_iter().filter(|it| self.may_be_large_enough(it)) {
            starts.push(self.started(&mut own, studio, end)?);
        }
        Ok(starts)
    }

    /// What one more step makes of `sketch`, unless it has no call left.
    fn unfolded(
        &self,
        studio: &mut Studio<'_>,
        sketch: &Sketch,
    ) -> Result<Option<Vec<Sketch>>, Unknown> {
        let mut found = Vec::new();
        if let Some(definition) = sketch.control.last() {
            for case in self
                .cases
                .all
                .iter()
                .filter(|it| it.definition == *definition && !it.is_false)
            {
                found.extend(self.applied(studio, sketch, case)?);
            }
            return Ok(Some(found));
        }
        let mut patches = sketch.crowd.iter().enumerate();
        let parked = patches.find_map(|(place, (patch, _))| {
            Some((place, patch.ids().find(|it| patch.look(*it).call > 0)?))
        });
        if sketch.named.iter().any(|it| it.call > 0) {
            return Err(outside("a predicate with too many components as arguments"));
        }
        let Some((place, node)) = parked else {
            return Ok(None);
        };
        let mut drawn = studio.copy(sketch)?;
        let (first, shift) = (drawn.vars.len(), drawn.draw(place)?);
        drawn.vars.push(Some(node + shift));
        for mut named in studio.name(drawn, first, &|_| true)? {
            let call = named.vars.pop().flatten().unwrap_or_default();
            let definition = usize::from(named.look(call).call - 1);
            for position in 1..=self.cases.arities[definition] as u8 {
                let edge = named
                    .edges
                    .iter()
                    .find(|it| it.ends().any(|end| end == (call, ARGUMENT + position)));
                named
                    .vars
                    .push(edge.and_then(|it| it.nodes().find(|node| *node != call)));
            }
            named.control.push(definition);
            for each in studio.name_from(named, first)? {
                let mut looks = each.named.clone();
                looks[usize::from(call)] = Look::default();
                found.push(studio.alter(each, looks, &|it| (it != call).then_some(it))?);
            }
        }
        Ok(Some(found))
    }

    /// `sketch` with `case` in place of the call at the top of its stack, unless that gives no model.
    fn applied(
        &self,
        studio: &mut Studio<'_>,
        sketch: &Sketch,
        case: &Case,
    ) -> Result<Option<Sketch>, Unknown> {
        let mut sketch = studio.copy(sketch)?;
        sketch.control.pop();
        let passed = sketch
            .vars
            .split_off(sketch.vars.len() - self.cases.arities[case.definition]);
        let mut nodes = Vec::from_iter(passed.into_iter().flatten());
        nodes.extend(sketch.vars[CONSTANTS].filter(|_| case.definition == ROOT));
        while nodes.len() < case.variables {
            nodes.push(sketch.add(Look::default())?);
        }
        let (mut looks, mut image) = (
            sketch.named.clone(),
            Vec::from_iter(0..sketch.named.len() as Id),
        );
        for (one, two) in &case.equal {
            let [kept, gone] = [one, two].map(|it| image[usize::from(nodes[*it])]);
            if kept != gone {
                let (old, new) = (
                    std::mem::take(&mut looks[usize::from(gone)]),
                    &mut looks[usize::from(kept)],
                );
                if new.ports & old.ports != 0 {
                    return Ok(None);
                }
                (new.ports, new.open) = (new.ports | old.ports, new.open | old.open);
                (0..self.signature.types.len())
                    .for_each(|kind| new.put(kind, new.state(kind).or(old.state(kind))));
                image
                    .iter_mut()
                    .filter(|it| **it == gone)
                    .for_each(|it| *it = kept);
            }
        }
        nodes
            .iter_mut()
            .for_each(|it| *it = image[usize::from(*it)]);
        if case
            .apart
            .iter()
            .any(|(one, two)| nodes[*one] == nodes[*two])
        {
            return Ok(None);
        } else if case.is_closed {
            return Err(outside("a closure"));
        }
        for (var, name) in &case.starts {
            let look = &mut looks[usize::from(nodes[*var])];
            for (kind, own) in self.signature.types.iter().enumerate() {
                look.put(kind, look.state(kind).or(own.state(name)));
            }
        }
        let (mut edges, mut calls) = (Vec::new(), Vec::new());
        for item in &case.items {
            let (mode, own, expr, numbers) = match item {
                Item::Atom(mode, own, expr, numbers) => (mode, own, expr, numbers),
                Item::Call(definition, arguments) => {
                    calls.push((
                        *definition,
                        Vec::from_iter(arguments.iter().map(|it| Some(nodes[*it]))),
                    ));
                    continue;
                }
            };
            let end = |term: &Term| {
                let (var, name) = port(term, numbers);
                (nodes[var], self.signature.port(&name).unwrap_or_default())
            };
            let sets = expr
                .products(own)
                .filter(|all| all.iter().all(|it| it.len() <= MAX_ENDS));
            let sets = sets.ok_or_else(|| outside("a `!` in an atom, or a wide interaction"))?;
            let ((node, number), look) = (end(own), &mut looks[usize::from(end(own).0)]);
            if look.has(number) {
                return Ok(None);
            }
            look.ports |= 1 << number;
            if mode.is_minimal() {
                let marked = |it: (Id, u8)| {
                    if it == (node, number) {
                        (node, number + CLAIM)
                    } else {
                        it
                    }
                };
                edges.extend(
                    sets.iter()
                        .map(|set| Edge::of(set.iter().map(end).map(marked))),
                );
            } else if *mode == PortMode::Every && sets.iter().any(|it| it.len() == 1) {
                look.open |= 1 << number;
            } else {
                return Err(outside(
                    "an atom with `-o` or `-Eo` that does not accept every interaction",
                ));
            }
        }
        let mut sketch = studio.alter(sketch, looks, &|it| Some(image[usize::from(it)]))?;
        sketch.edges.extend(edges);
        for (var, name) in &case.names {
            let place = self
                .signature
                .place(&Var::new(name.clone(), Sort::Component), &[]);
            place
                .into_iter()
                .for_each(|it| sketch.vars[it] = Some(nodes[*var]));
        }
        for (definition, arguments) in calls.into_iter().rev() {
            sketch.control.push(definition);
            sketch.vars.extend(arguments);
        }
        while sketch.control.len() > MAX_STACK {
            let (definition, first) = (sketch.control.remove(0), 1 + self.signature.vars.len());
            let arguments = Vec::from_iter(
                sketch
                    .vars
                    .drain(first..first + self.cases.arities[definition])
                    .flatten(),
            );
            let call = u16::try_from(definition + 1)
                .ok()
                .filter(|_| arguments.len() < usize::from(ARGUMENT) - 1);
            let call = sketch.add(Look {
                call: call.ok_or_else(|| outside("too many predicates"))?,
                ..Look::default()
            })?;
            sketch.edges.extend(
                (1..)
                    .zip(arguments)
                    .map(|(position, it)| Edge::of([(call, ARGUMENT + position), (it, ARGUMENT)])),
            );
        }
        Ok(Some(sketch))
    }

    fn may_be_large_enough(&self, sketch: &Sketch) -> bool {
        let constants = sketch.vars[CONSTANTS].map(usize::from);
        (0..self.signature.ports.len() as u8).any(|port| {
            let named = sketch
                .named
                .iter()
                .enumerate()
                .filter(|(node, it)| Some(*node) != constants && it.has(port));
            let most = sketch.crowd.iter().map(|(patch, count)| {
                let each = if count.is_open {
                    self.least_size
                } else {
                    count.least.into()
                };
                each.saturating_mul(patch.looks.iter().filter(|it| it.has(port)).count())
            });
            most.fold(named.count(), usize::saturating_add) >= self.least_size
        }) || self.least_size == 0
    }

    /// The start that the finished `sketch` of the `unfolding` stands for. Its stars go to `studio`.
    fn started(
        &self,
        unfolding: &mut Studio<'_>,
        studio: &mut Studio<'_>,
        mut sketch: Sketch,
    ) -> Result<Sketch, Unknown> {
        for (patch, _) in &sketch.crowd {
            for node in patch.ids() {
                for (star, _) in unfolding.fits_in_crowd(&sketch, patch, node)?.1 {
                    let mut edges = self.interactions(&star.rim.edges, &[], |it| star.look(it))?;
                    edges.extend(self.lonely(0, star.centre, &edges)?);
                    studio.stars.add(Star::around(0, edges.into_iter(), |it| {
                        self.awake(star.look(it), &[])
                    }));
                }
            }
        }
        let (named, mut failure) = (sketch.named.clone(), Ok(()));
        let among_named = sketch.edges.clone();
        let mut near = self.interactions(&among_named, &[], |it| sketch.look(it))?;
        sketch.edges.clone_from(&near);
        sketch.remake_crowd(|patch| {
            match self.interactions(&patch.edges, &among_named, |it| {
                if it < LOOSE {
                    named[usize::from(it)]
                } else {
                    patch.look(it)
                }
            }) {
                Ok(edges) => patch.edges = edges,
                Err(why) => failure = Err(why),
            }
            near.extend(&patch.edges);
            patch
                .looks
                .iter_mut()
                .for_each(|it| *it = self.awake(*it, &[]));
            true
        });
        failure?;
        let mut looks = Vec::new();
        for (node, look) in (0..).zip(named) {
            sketch.edges.extend(self.lonely(node, look, &near)?);
            let vars = self.signature.vars.iter().zip(&sketch.vars[1..]);
            looks.push(
                self.awake(
                    look,
                    &Vec::from_iter(
                        vars.filter(|(_, it)| **it == Some(node))
                            .map(|(var, _)| var.name.clone()),
                    ),
                ),
            );
            sketch.named[usize::from(node)] = self.awake(look, &[]);
        }
        // The stars so far have the states that `initially` gives to all copies.
        studio.alter(sketch, looks, &Some)
    }

    /// What `look` is at the start, in a component with these `labels`.
    fn awake(&self, look: Look, labels: &[Name]) -> Look {
        let mut awake = Look {
            ports: look.ports,
            ..Look::default()
        };
        for (kind, own) in self.signature.types.iter().enumerate() {
            let told = self
                .recipe
                .initially
                .iter()
                .rfind(|it: &&Occupant| it.fits(own, labels));
            let state = told
                .map(|it| it.state)
                .or(look.state(kind))
                .unwrap_or(own.initial);
            awake.put(
                kind,
                (look.ports & self.signature.ports_of(kind) != 0).then_some(state),
            );
        }
        awake
    }

    /// The interactions that these `claims` make, where their nodes `look` so. With each claim on a set they have all.
    /// A claim on a smaller set may be among the `others`.
    fn interactions(
        &self,
        claims: &[Edge],
        others: &[Edge],
        look: impl Fn(Id) -> Look,
    ) -> Result<Vec<Edge>, Unknown> {
        let plain = |claim: &Edge| Edge::of(claim.ends().map(|(node, port)| (node, port % CLAIM)));
        let claims_of = |(node, port): (Id, u8)| {
            claims
                .iter()
                .chain(others)
                .filter(move |it| it.ends().any(|end| end == (node, port + CLAIM)))
                .map(plain)
        };
        let mut found = Vec::new();
        for set in claims.iter().map(plain) {
            let is_inside = |other: Edge| {
                other != set && other.ends().all(|end| set.ends().any(|it| it == end))
            };
            if set
                .ends()
                .any(|end| claims_of(end).any(is_inside) && claims_of(end).any(|it| it == set))
            {
                return Err(outside("an atom with one set of ports inside another"));
            }
            let is_open = |(node, port): (Id, u8)| {
                Look {
                    ports: look(node).open,
                    ..Look::default()
                }
                .has(port)
            };
            if set
                .ends()
                .all(|end| is_open(end) || claims_of(end).any(|it| it == set))
                && !found.contains(&set)
            {
                found.push(self.typed(set)?);
            }
        }
        Ok(found)
    }

    fn typed(&self, set: Edge) -> Result<Edge, Unknown> {
        (self.signature.is_typed(set).then_some(set))
            .ok_or_else(|| outside("an interaction with a port of no type"))
    }

    /// The interactions of those ports of `node` that accept any, and are in none of `edges`: each acts alone.
    fn lonely(&self, node: Id, look: Look, edges: &[Edge]) -> Result<Vec<Edge>, Unknown> {
        let open = (0..ARGUMENT)
            .filter(|port| look.open >> port & 1 == 1)
            .map(|port| (node, port));
        open.filter(|end| !edges.iter().any(|it| it.ends().any(|own| own == *end)))
            .map(|end| self.typed(Edge::of([end])))
            .collect()
    }
}
