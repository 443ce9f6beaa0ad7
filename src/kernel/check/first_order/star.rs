//! The translation of `*` and `-*`.
//!
//! An operand whose nodes or ports are named gets those. What is left of a layer goes to the one
//! operand that may own it. Where several may, a model chooses the split if the `*` is asserted.

use std::rc::Rc;

use super::interactions::{Atoms, Extras, PortAtom, sees_interactions};
use super::pool::{Domain, Pool, Prop};
use super::translate::{Quantifier, Translator};
use super::view::{Region, Resource, View, resource_domains};
use super::walk::Walk;
use crate::kernel::Unknown;
use crate::logic::{Formula, Fresh, Kind, Layer, Layers, SymbolicHeap, Term};

/// The most operands of one `*`. Keeping them apart takes a formula of quadratic size.
const MAX_OPERANDS: usize = 64;
/// Steps charged for each operand that is brought into normal form.
const STEPS_PER_OPERAND: u64 = 20;

/// The operands of a `*`, by what the translation knows of them.
#[derive(Default)]
struct Operands<'a> {
    /// The nodes and the ports that some operand names as its own.
    named: [Vec<Resource>; 2],
    atoms: Vec<PortAtom>,
    /// The operands that are no atoms, each with its named nodes and ports if it has only those.
    compound: Vec<(&'a Formula, [Option<Vec<Resource>>; 2])>,
    /// The layers of which anything may be left over.
    open: Layers,
    /// If the one compound operand also takes what is left of the map, the walk that it then is.
    walk: Option<Walk>,
    facts: Vec<Prop>,
}

impl Translator<'_> {
    /// A `*`, or a cell or port atom as a `*` of one operand.
    pub fn star(&mut self, star: &Formula, view: &View, asserted: bool) -> Result<Prop, Unknown> {
        check_width(star.children().count())?;
        let mut props = Vec::new();
        for case in normal_form(star) {
            match self.heap(star, &case.localized(), view, asserted)? {
                Some(prop) => props.push(prop),
                None => return self.uninterpreted(star, view),
            }
        }
        Ok(self.pool.or(props))
    }

    /// One case of `star`, unless its port atoms have too many minimal models.
    fn heap(
        &mut self,
        star: &Formula,
        heap: &SymbolicHeap,
        view: &View,
        asserted: bool,
    ) -> Result<Option<Prop>, Unknown> {
        check_width(heap.chunks.len())?;
        (self.budget).spend(STEPS_PER_OPERAND * (1 + heap.chunks.len() as u64))?;
        let mark = self.mark();
        let mut operands = Operands {
            open: heap.open,
            facts: self.open(&heap.bound, &heap.chunks, view, asserted)?,
            ..Operands::default()
        };
        (operands.facts).extend(self.formulas(&heap.pure, view, asserted)?);
        for chunk in &heap.chunks {
            self.add_operand(chunk, &mut operands, view, asserted)?;
        }
        if let [(chunk, _)] = operands.compound[..]
            && let Kind::Call(predicate, _) = chunk.kind()
            && (chunk.reads() | Layer::Map.into())
                .iter()
                .all(|it| operands.open.has(it))
            && let Some(walk) = self.walk_of(predicate, true)
        {
            operands.walk = Some(walk);
            operands.open = operands.open & Layers::ARCHITECTURE;
        }
        let Some(atoms) = Atoms::new(&mut self.pool, &operands.atoms, view) else {
            self.close(mark, Vec::new());
            return Ok(None);
        };
        let mut facts = std::mem::take(&mut operands.facts);
        for layer in Layers::BOTH.iter() {
            let (named, region) = (&operands.named[layer as usize], view.region(layer));
            facts.push(are_distinct(&mut self.pool, named));
            facts.push(self.pool.all(named, |pool, it| region.has(pool, it)));
        }
        // Several operands share a layer, and the `*` is denied: only a few splits are refuted.
        let is_shared = |layer| sharers(&operands, layer).len() > 1;
        let mut favourites = 0..1;
        if !asserted && Layers::BOTH.iter().any(is_shared) {
            self.approximate(star);
            favourites = 0..operands.compound.len() + 1;
        }
        let mut splits = Vec::new();
        for favourite in favourites {
            let (views, is_covered) = self.split(&operands, view, asserted, favourite);
            let parts = self.parts(star, &operands, views, &atoms, asserted)?;
            splits.push(self.pool.and([is_covered, parts]));
        }
        facts.push(self.pool.or(splits));
        Ok(Some(self.close(mark, facts)))
    }

    fn add_operand<'f>(
        &mut self,
        chunk: &'f Formula,
        operands: &mut Operands<'f>,
        view: &View,
        asserted: bool,
    ) -> Result<(), Unknown> {
        use Kind::*;
        let witness = Quantifier::of_exists(asserted);
        let (layer, resource) = match chunk.kind() {
            Cell(node, links) => {
                let node = self.single(node)?;
                for (link, target) in links.iter().enumerate() {
                    let (link, target) =
                        (view.link(&mut self.pool, node, link), self.single(target)?);
                    operands.facts.push(self.pool.equal(link, target));
                }
                operands.named[Layer::Map as usize].push(vec![node]);
                return Ok(());
            }
            Port(mode, port, condition) => {
                let atom = self.port_atom(*mode, port, condition)?;
                operands.named[Layer::Architecture as usize].push(atom.port.clone());
                operands.atoms.push(atom);
                return Ok(());
            }
            // Each of the next four is one resource beside anything else of its layer.
            AllocNode(node) => (Layer::Map, self.term(node)?),
            Has(port) => (Layer::Architecture, self.term(port)?),
            AllocComponent(owner) => {
                let tag = self.bind(&[Domain::Tag], witness)?[0];
                (Layer::Architecture, vec![tag, self.single(&owner.term())?])
            }
            Not(inner) if let Emp(layer) = inner.kind() => {
                (*layer, self.bind(resource_domains(*layer), witness)?)
            }
            True | False | Equal(..) | Deployed(..) | InState(..) | Emp(_) | Call(..)
            | Closure(_) | Not(_) | And(_) | Or(_) | Star(_) | Implies(..) | Wand(..)
            | Exists(..) | Forall(..) | Wired(_) | AtLeast(..) => {
                return self.add_compound(chunk, operands);
            }
        };
        operands.named[layer as usize].push(resource);
        operands.open = operands.open | layer.into();
        Ok(())
    }

    fn add_compound<'f>(
        &mut self,
        chunk: &'f Formula,
        operands: &mut Operands<'f>,
    ) -> Result<(), Unknown> {
        let mut owned = [None, None];
        for layer in Layers::BOTH.iter() {
            let Some(terms) = chunk_footprint(chunk, layer) else {
                continue;
            };
            let resources = terms.into_iter().map(|term| self.term(term));
            let resources: Vec<Resource> = resources.collect::<Result<_, _>>()?;
            operands.named[layer as usize].extend(resources.iter().cloned());
            check_width(operands.named[layer as usize].len())?;
            owned[layer as usize] = Some(resources);
        }
        operands.compound.push((chunk, owned));
        Ok(())
    }

    /// The view of each compound operand, and that nothing is left over where nothing may be.
    ///
    /// In a denied `*`, the sharer numbered `favourite` takes all that is left of a layer.
    fn split(
        &mut self,
        operands: &Operands<'_>,
        view: &View,
        asserted: bool,
        favourite: usize,
    ) -> (Vec<View>, Prop) {
        let mut views = vec![view.clone(); operands.compound.len()];
        let mut facts = Vec::new();
        for layer in Layers::BOTH.iter() {
            for ((_, owned), part) in operands.compound.iter().zip(&mut views) {
                let named = owned[layer as usize].clone().unwrap_or_default();
                part.set_region(layer, Rc::new(Region::Only(named)));
            }
            let named = operands.named[layer as usize].clone();
            let mut rest = Rc::new(Region::Without(view.region(layer).clone(), named));
            let mut sharers = sharers(operands, layer);
            if !asserted && sharers.contains(&favourite) {
                sharers = vec![favourite];
            }
            let Some(last) = sharers.pop() else {
                facts.push(rest.is_empty(&mut self.pool, layer));
                continue;
            };
            for sharer in sharers.into_iter().filter(|_| asserted) {
                let set = self.unknown_set();
                let side = |side| Rc::new(Region::Selected(rest.clone(), set.clone(), side));
                views[sharer].set_region(layer, side(true));
                rest = side(false);
            }
            if let Some(part) = views.get_mut(last) {
                part.set_region(layer, rest);
            }
        }
        (views, self.pool.and(facts))
    }

    /// That the port atoms hold, and that each compound operand holds in its view.
    fn parts(
        &mut self,
        star: &Formula,
        operands: &Operands<'_>,
        views: Vec<View>,
        atoms: &Atoms<'_>,
        asserted: bool,
    ) -> Result<Prop, Unknown> {
        let is_divided = operands.open.has(Layer::Architecture)
            || !operands.atoms.is_empty()
            || (operands.compound.iter())
                .filter(|(chunk, _)| chunk.reads().has(Layer::Architecture))
                .count()
                > 1;
        let mut facts = Vec::new();
        let mut extras = Vec::new();
        for ((chunk, _), mut view) in operands.compound.iter().zip(views) {
            // A part may have interactions that the whole lacks. A denied `*` tries it with none.
            if is_divided && sees_interactions(chunk) {
                if asserted {
                    let (sets, domain) = (self.unknown_set(), view.ports.clone());
                    view.dropped.push(sets.clone());
                    extras.push(Extras { sets, domain });
                } else {
                    self.approximate(star);
                }
            }
            facts.push(
                if let (Some(walk), Kind::Call(predicate, arguments)) =
                    (&operands.walk, chunk.kind())
                {
                    self.walk((predicate, arguments), walk, &view, asserted)?
                } else {
                    self.formula(chunk, &view, asserted)?
                },
            );
        }
        facts.push(atoms.hold(&mut self.pool, &extras));
        Ok(self.pool.and(facts))
    }

    /// `left -* right`, if `left` says which cells and ports it adds.
    pub fn wand(
        &mut self,
        left: &Formula,
        right: &Formula,
        view: &View,
        asserted: bool,
    ) -> Result<Option<Prop>, Unknown> {
        let mut fresh = Fresh::avoiding([left]);
        if left.contains(&mut |part| !part.binders().is_empty()) {
            fresh.avoid_formula(right);
        }
        let cases = SymbolicHeap::cases(left, &mut fresh);
        if !cases.iter().all(|case| is_update(case, right)) {
            return Ok(None);
        }
        let mut failures = Vec::new();
        for case in cases {
            check_width(case.chunks.len())?;
            let mark = self.mark();
            let mut facts = self.open(&case.bound, &[], view, !asserted)?;
            facts.extend(self.formulas(&case.pure, view, !asserted)?);
            let (extended, fits) = self.extended(view, &case.chunks)?;
            facts.extend([fits, !self.formula(right, &extended, asserted)?]);
            failures.push(self.close(mark, facts));
        }
        Ok(Some(!self.pool.or(failures)))
    }

    /// `view` with the cells and ports of `chunks`, and that these are new to it.
    fn extended(&mut self, view: &View, chunks: &[Formula]) -> Result<(View, Prop), Unknown> {
        use Kind::*;
        let mut extended = view.clone();
        let mut facts = Vec::new();
        for chunk in chunks {
            let (layer, resource) = match chunk.kind() {
                Cell(node, links) => {
                    let node = self.single(node)?;
                    let links = links.iter().map(|target| self.single(target));
                    (extended.added_cells).push((node, links.collect::<Result<_, _>>()?));
                    facts.push(!self.pool.equal(node, self.vocabulary.nil));
                    (Layer::Map, vec![node])
                }
                Port(_, port, _) => (Layer::Architecture, self.term(port)?),
                True | False | Equal(..) | Deployed(..) | InState(..) | Emp(_) | AllocNode(_)
                | AllocComponent(_) | Call(..) | Closure(_) | Not(_) | And(_) | Or(_) | Star(_)
                | Implies(..) | Wand(..) | Exists(..) | Forall(..) | Has(_) | Wired(_)
                | AtLeast(..) => continue,
            };
            let region = extended.region(layer).clone();
            facts.push(!region.has(&mut self.pool, &resource));
            extended.set_region(layer, Rc::new(Region::With(region, vec![resource])));
        }
        Ok((extended, self.pool.and(facts)))
    }
}

fn check_width(operands: usize) -> Result<(), Unknown> {
    if operands > MAX_OPERANDS {
        return Err(Unknown::Outside(format!(
            "first-order reasoning takes a `*` of at most {MAX_OPERANDS} operands"
        )));
    }
    Ok(())
}

fn are_distinct(pool: &mut Pool, resources: &[Resource]) -> Prop {
    pool.all(
        resources.iter().enumerate(),
        |pool, (position, resource)| !pool.among(resource, &resources[..position]),
    )
}

/// The positions of the compound operands that may own unnamed parts of `layer`. If the layer is
/// open, the position after the last operand stands for the remainder.
fn sharers(operands: &Operands<'_>, layer: Layer) -> Vec<usize> {
    let shares = |(_, owned): &(_, [Option<_>; 2])| owned[layer as usize].is_none();
    let all = (operands.compound.iter().map(shares)).chain([operands.open.has(layer)]);
    let chosen = all.enumerate().filter(|(_, shares)| *shares);
    chosen.map(|(position, _)| position).collect()
}

/// Heaps whose disjunction is `star`, taken apart no further than its split requires.
fn normal_form(star: &Formula) -> Vec<SymbolicHeap> {
    let mut fresh = Fresh::avoiding([star]);
    let is_cells = |part: &&Formula| {
        footprint(part, Layer::Map).is_some()
            && footprint(part, Layer::Architecture).is_some_and(|ports| ports.is_empty())
    };
    let (cells, others): (Vec<&Formula>, Vec<&Formula>) = star.children().partition(is_cells);
    if let [rest] = others[..] {
        let cells = Formula::star(cells.into_iter().cloned());
        let mut heap = SymbolicHeap::of(&cells, &mut fresh).localized();
        heap.chunks.push(rest.clone());
        heap.open = heap.open | !rest.reads();
        return vec![heap];
    }
    let whole = SymbolicHeap::of(star, &mut fresh).localized();
    if is_ambiguous(&whole) {
        SymbolicHeap::cases(star, &mut fresh)
    } else {
        vec![whole]
    }
}

/// Whether the split of a layer is open to choice, which taking disjunctions apart may cure.
fn is_ambiguous(heap: &SymbolicHeap) -> bool {
    Layers::BOTH.iter().any(|layer| {
        let unnamed = |chunk: &&Formula| chunk_footprint(chunk, layer).is_none();
        heap.chunks.iter().filter(unnamed).count() + usize::from(heap.open.has(layer)) > 1
    })
}

/// Whether all that `right` can tell of an extension by `heap` is given by its chunks.
fn is_update(heap: &SymbolicHeap, right: &Formula) -> bool {
    use Kind::*;
    let is_plain = |chunk: &Formula| match chunk.kind() {
        Cell(..) => true,
        Port(mode, ..) if !mode.is_existential() => !sees_interactions(right),
        True | False | Equal(..) | Deployed(..) | InState(..) | Emp(_) | AllocNode(_)
        | AllocComponent(_) | Port(..) | Call(..) | Closure(_) | Not(_) | And(_) | Or(_)
        | Star(_) | Implies(..) | Wand(..) | Exists(..) | Forall(..) | Has(_) | Wired(_)
        | AtLeast(..) => false,
    };
    heap.global.is_empty()
        && (heap.open & right.reads()).is_empty()
        && heap.chunks.iter().all(is_plain)
}

/// The [`footprint`] of a chunk, which owns nothing of a layer that it does not read.
fn chunk_footprint(chunk: &Formula, layer: Layer) -> Option<Vec<&Term>> {
    if chunk.reads().has(layer) {
        footprint(chunk, layer)
    } else {
        Some(Vec::new())
    }
}

/// Terms that list, without repetition, all that a state of `formula` has of `layer`.
fn footprint(formula: &Formula, layer: Layer) -> Option<Vec<&Term>> {
    use Kind::*;
    match formula.kind() {
        Emp(empty) if *empty == layer => Some(Vec::new()),
        Cell(node, _) if layer == Layer::Map => Some(vec![node]),
        Port(_, port, _) if layer == Layer::Architecture => Some(vec![port]),
        Closure(inner) => footprint(inner, layer),
        And(parts) => parts.iter().find_map(|part| footprint(part, layer)),
        Star(parts) => {
            let each = parts.iter().map(|part| footprint(part, layer));
            Some(each.collect::<Option<Vec<_>>>()?.concat())
        }
        Or(parts) => {
            let mut each = parts.iter().map(|part| footprint(part, layer));
            let first = each.next()??;
            each.all(|other| other.as_ref() == Some(&first))
                .then_some(first)
        }
        Exists(vars, body) => footprint(body, layer).filter(|terms| {
            let mut used = terms.iter().filter_map(|term| term.variable());
            !used.any(|var| vars.contains(var))
        }),
        True | False | Equal(..) | Deployed(..) | InState(..) | Cell(..) | Emp(_)
        | AllocNode(_) | AllocComponent(_) | Port(..) | Call(..) | Not(_) | Implies(..)
        | Wand(..) | Forall(..) | Has(_) | Wired(_) | AtLeast(..) => None,
    }
}
