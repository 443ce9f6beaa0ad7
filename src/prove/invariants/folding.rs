//! Abstraction: forgets the values that have no name, by folding their cells into predicates.
//!
//! No predicate is known by name or by shape. A fold is read off one small model of the shape, and
//! kept if all the small models bear it out.

use super::shapes::{Shapes, free_vars};
use crate::derive::operands::holder;
use crate::derive::side_conditions::outline;
use crate::derive::{Attempt, Context};
use crate::kernel::wiring::owner;
use crate::logic::{
    Formula, Fresh, Kind, Layer, Layers, PortMode, Predicate, Segment, Sort, Substitution,
    SymbolicHeap, Term, Var, VarSet,
};
use crate::order::OrderBy;
use crate::prove::search::{Part, Value};

/// How many predicates are tried at most, beside their segments.
const MAX_PREDICATES: usize = 16;

/// How many forms of call are tried for one predicate.
const MAX_PATTERNS: usize = 16;

/// How much a shape keeps when it is folded and joined with others.
#[derive(Clone, Copy, Debug)]
pub struct Precision {
    /// What it keeps.
    pub kept: Kept,
    /// Which predicates are tried first, as several may fit a few cells.
    pub preference: Preference,
}

impl Precision {
    /// Whether two shapes that differ only in their facts stay apart.
    pub fn keeps_facts(self) -> bool {
        self.kept == Kept::Facts
    }
}

/// What is kept beside the places of the variables. Each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kept {
    /// Nothing.
    Nothing,
    /// The cell of a variable, if it links to the value of a variable.
    Links,
    /// The cell of any variable.
    Cells,
    /// Every fact.
    Facts,
}

/// A kind of predicate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Preference {
    /// One that the goal leads to.
    Goal,
    /// Another in scope.
    Scope,
    /// A segment derived from one of those.
    Segment,
}

/// The predicates to fold into.
#[derive(Default)]
pub struct Vocabulary {
    /// Those of the goal, and then the others in scope.
    declared: Vec<Predicate>,
    /// How many are of the goal.
    of_goal: usize,
    segments: Vec<Segment>,
    /// The forms of the ports that the goal passes to predicates: `f(_)`, a constant, or a variable.
    passed: Vec<Term>,
    /// The outlines of the goal's port atoms.
    atoms: Vec<Formula>,
}

impl Vocabulary {
    /// The recursive predicates that `formulas` lead to, and those in scope, the latest first.
    pub fn new<'f>(context: Context<'_>, formulas: impl IntoIterator<Item = &'f Formula>) -> Self {
        let mut declared: Vec<Predicate> = Vec::new();
        let add = |declared: &mut Vec<Predicate>, predicate: &Predicate| {
            let fits = predicate.is_recursive() && !predicate.layers().is_empty();
            if fits && declared.len() < MAX_PREDICATES && !declared.contains(predicate) {
                declared.push(predicate.clone());
            }
        };
        let (mut passed, mut atoms) = (Vec::new(), Vec::new());
        for formula in formulas {
            formula.reaches(&mut |part| {
                match part.kind() {
                    Kind::Call(predicate, arguments) => {
                        add(&mut declared, predicate);
                        let forms = predicate.forms(arguments, &mut |var| Var::new("_", var.sort));
                        passed.extend(forms.into_iter().filter(|it| it.sort() == Sort::Port));
                    }
                    Kind::Port(..) => atoms.push(outline(part)),
                    _ => {}
                }
                false
            });
        }
        let of_goal = declared.len();
        (context.definitions.iter().rev()).for_each(|predicate| add(&mut declared, predicate));
        // A segment whose name means something else could not be written down.
        let is_nameable = |segment: &Segment| {
            let mut others = context.definitions.iter().chain(&declared);
            let name = segment.predicate.to_string();
            !others.any(|other| other.is_called(&name))
        };
        let whole = |predicate: &&Predicate| {
            context.definitions.is_empty() || context.definitions.contains(predicate)
        };
        let segments = declared.iter().filter(whole).flat_map(Segment::all_of);
        // A segment whose hole has no arguments of its own tells nothing of a place.
        let segments = segments.filter(Segment::has_ends);
        passed.sort_unstable();
        passed.dedup();
        Vocabulary {
            passed,
            atoms,
            segments: segments.filter(is_nameable).collect(),
            declared,
            of_goal,
        }
    }

    /// Whether it has a predicate of this kind.
    pub fn has(&self, kind: Preference) -> bool {
        match kind {
            Preference::Goal => true,
            Preference::Scope => self.declared.len() > self.of_goal,
            Preference::Segment => !self.segments.is_empty(),
        }
    }

    /// Whether the goal passes ports of several forms to its predicates.
    pub fn passes_ports(&self) -> bool {
        self.passed
            .iter()
            .filter(|it| it.as_var().is_none())
            .count()
            > 1
    }

    /// The calls of `predicate` with each of the passed forms for each port, over names from `fresh`.
    fn patterns(&self, predicate: &Predicate, fresh: &Fresh) -> Vec<Vec<Term>> {
        let mut all = vec![Vec::new()];
        for parameter in predicate.parameters() {
            let named = self
                .passed
                .iter()
                .filter(|it| parameter.sort == Sort::Port && it.as_var().is_none());
            let forms = Vec::from_iter(named.cloned().chain([parameter.term()]));
            let longer = |start: &Vec<Term>| {
                Vec::from_iter(
                    forms
                        .iter()
                        .map(|it| [&start[..], std::slice::from_ref(it)].concat()),
                )
            };
            all = all.iter().flat_map(longer).take(MAX_PATTERNS).collect();
        }
        let named = |forms: Vec<Term>| {
            let mut fresh = fresh.clone();
            predicate.forms(&forms, &mut |var| fresh.var(var))
        };
        all.into_iter().map(named).collect()
    }

    /// What the goal would say of the port of `chunk`. Its atoms say more after each action, so where the
    /// goal is not exact about such a port, only an atom that is like one of the goal stays.
    fn weakened(&self, chunk: &Formula) -> Formula {
        let Some(port) = owner(chunk) else {
            return chunk.clone();
        };
        let is_exact = |atom: &Formula| matches!(atom.kind(), Kind::Port(PortMode::Exact, ..));
        let blank = outline(&Formula::lone(port));
        let is_vague = self
            .atoms
            .iter()
            .any(|it| !is_exact(it) && owner(it) == owner(&blank));
        let stays =
            |atom: &&Formula| is_exact(atom) && !is_vague || self.atoms.contains(&outline(atom));
        let kept = chunk.conjuncts().iter().find(stays);
        kept.cloned().unwrap_or_else(|| Formula::lone(port))
    }

    fn in_order(&self, precision: Precision) -> Vec<(&Predicate, Option<&Segment>)> {
        let declared = self.declared.iter().map(|predicate| (predicate, None));
        let segments = (self.segments.iter()).map(|segment| (&segment.predicate, Some(segment)));
        let mut all: Vec<_> = declared.chain(segments).collect();
        match precision.preference {
            Preference::Goal => {}
            Preference::Scope => all[..self.declared.len()].rotate_left(self.of_goal),
            Preference::Segment => all.rotate_left(self.declared.len()),
        }
        all
    }
}

impl Shapes<'_> {
    /// A consequence of `shape` with as few unnamed cells as `vocabulary` allows.
    pub fn abstracted(
        &mut self,
        shape: SymbolicHeap,
        vocabulary: &Vocabulary,
        precision: Precision,
    ) -> Attempt<Option<SymbolicHeap>> {
        let Some(mut shape) = self.without_empty_calls(shape)? else {
            return Ok(None);
        };
        drop_garbage(&mut shape);
        // That a component is new matters only until it has its place.
        shape
            .global
            .retain(|it| !matches!(it.kind(), Kind::Star(_)));
        shape
            .chunks
            .iter_mut()
            .for_each(|it| *it = vocabulary.weakened(it));
        while let Some(folded) = self.folded_once(&shape, vocabulary, precision)? {
            shape = folded;
        }
        Ok(Some(self.plainest(shape)))
    }

    /// `shape` without the calls that can own nothing, unless it has no state.
    pub fn without_empty_calls(
        &mut self,
        mut shape: SymbolicHeap,
    ) -> Attempt<Option<SymbolicHeap>> {
        let mut place = 0;
        while let Some(call) = shape.chunks.get(place).cloned() {
            place += 1;
            if call.is_recursive_call() {
                match &self.unfolded(&shape, &call)?[..] {
                    [] => return Ok(None),
                    [only] if only.chunks.len() < shape.chunks.len() => {
                        (shape, place) = (only.clone(), 0);
                    }
                    _ => {}
                }
            }
        }
        Ok(Some(shape))
    }

    fn folded_once(
        &mut self,
        shape: &SymbolicHeap,
        vocabulary: &Vocabulary,
        precision: Precision,
    ) -> Attempt<Option<SymbolicHeap>> {
        let owners = self.sampler.owners(shape);
        if !shape.bound.iter().any(|var| owners.contains(var)) {
            return Ok(None);
        }
        let fresh = self.fresh(shape);
        let calls = vocabulary
            .in_order(precision)
            .into_iter()
            .flat_map(|(predicate, segment)| {
                let patterns = vocabulary.patterns(predicate, &fresh).into_iter();
                patterns.map(move |forms| (predicate, segment, forms))
            });
        for (predicate, segment, forms) in calls {
            self.context.budget().spend(1)?;
            let pattern = SymbolicHeap {
                bound: forms.iter().filter_map(Term::variable).cloned().collect(),
                chunks: vec![predicate.call(forms.clone())],
                ..SymbolicHeap::default()
            };
            let mut parts = self.sampler.parts(shape, &pattern);
            parts
                .iter_mut()
                .for_each(|part| part.places.retain(|place| *place < shape.chunks.len()));
            parts.order_by(|part| part.places.len());
            for part in &parts {
                for arguments in completions(shape, part, &forms) {
                    let fold = Fold {
                        shape,
                        places: &part.places,
                        arguments: &arguments,
                    };
                    if fold.is_useful(&owners, precision)
                        && segment.is_none_or(|it| {
                            !fold.buries_end(it) && !self.is_closed(it, &arguments)
                        })
                        && let Some(folded) = self.checked(&fold, predicate, &owners)?
                    {
                        return Ok(Some(folded));
                    }
                }
            }
        }
        Ok(None)
    }

    /// Whether nothing fills the hole of this segment, which is then just its whole predicate.
    fn is_closed(&mut self, segment: &Segment, arguments: &[Term]) -> bool {
        let hole = SymbolicHeap {
            chunks: vec![segment.hole(arguments)],
            ..SymbolicHeap::default()
        };
        self.sampler.suggests(&SymbolicHeap::default(), &hole)
    }

    /// The result of `fold`, if it seems to follow and loses track of no cell that has a name.
    fn checked(
        &mut self,
        fold: &Fold<'_>,
        predicate: &Predicate,
        owners: &VarSet,
    ) -> Attempt<Option<SymbolicHeap>> {
        let mut folded = fold.result(predicate);
        let wanted = SymbolicHeap {
            chunks: folded.chunks.clone(),
            open: folded.open,
            ..SymbolicHeap::default()
        };
        let still_owners = self.sampler.owners(&folded);
        let is_lost = |var: &Var| owners.contains(var) && !still_owners.contains(var);
        let mut passed = fold.arguments.iter().filter_map(Term::variable);
        if passed.any(is_lost) || !self.sampler.suggests(fold.shape, &wanted) {
            return Ok(None);
        }
        // That the folded cells were there is kept as far as `!=` can say it.
        let plain = fold.arguments.iter().filter(|it| it.sort() != Sort::Port);
        let terms: Vec<&Term> = plain.chain([&Term::Nil]).collect();
        let mut pairs = Vec::new();
        for (place, one) in terms.iter().enumerate() {
            let others = terms[..place].iter().filter(|two| two.sort() == one.sort());
            pairs.extend(others.map(|two| (Term::clone(one), Term::clone(two))));
        }
        let differing = self.sampler.differing(fold.shape, &pairs).into_iter();
        folded
            .pure
            .extend(differing.map(|(one, two)| Formula::distinct(one, two)));
        self.settled(folded)
    }

    /// `shape`, [renamed](Self::renamed), without the facts that the others imply and those about
    /// values that no chunk has.
    pub fn plainest(&mut self, mut shape: SymbolicHeap) -> SymbolicHeap {
        let mut anchored = free_vars(&shape);
        let spatial = shape.chunks.iter().chain(&shape.global);
        anchored.extend(spatial.flat_map(Formula::free_vars));
        let has_cell = |node: &Term| shape.chunks.iter().any(|chunk| is_cell_at(chunk, node));
        shape.pure.retain(|fact| match fact.kind() {
            Kind::Deployed(_, node) if has_cell(node) => true,
            _ => !fact.mentions(|var| !anchored.contains(var)),
        });
        for place in (0..shape.pure.len()).rev() {
            if let Some((one, two)) = shape.pure[place].as_distinct() {
                let pair = [(one.clone(), two.clone())];
                let fact = shape.pure.remove(place);
                if self.sampler.differing(&shape, &pair).is_empty() {
                    shape.pure.insert(place, fact);
                }
            }
        }
        self.renamed(&shape)
    }

    /// `shape` with its chunks in the order of their links, and plain names for its bound variables.
    pub fn renamed(&self, shape: &SymbolicHeap) -> SymbolicHeap {
        let mut shape = shape.clone();
        shape.chunks = in_link_order(std::mem::take(&mut shape.chunks));
        let mut fresh: Fresh = self.fresh(&SymbolicHeap::default());
        let mut names: Vec<(Var, Var)> = Vec::new();
        for part in shape.chunks.iter().chain(&shape.pure).chain(&shape.global) {
            part.each_free_term(&mut |term| {
                let var = term.variable().filter(|var| shape.bound.contains(var));
                if let Some(var) = var.filter(|var| names.iter().all(|(old, _)| old != *var)) {
                    let stem = if var.sort == Sort::Node { "u" } else { "j" };
                    names.push((var.clone(), fresh.var(&Var::new(stem, var.sort))));
                }
            });
        }
        let renaming = names.iter().map(|(old, new)| (old.clone(), new.term()));
        SymbolicHeap {
            bound: names.iter().map(|(_, new)| new.clone()).collect(),
            ..shape.substituted(&renaming.collect())
        }
    }
}

/// Some chunks of a shape, and the arguments of a call that may replace them.
struct Fold<'a> {
    shape: &'a SymbolicHeap,
    places: &'a [usize],
    arguments: &'a [Term],
}

impl Fold<'_> {
    fn inside(&self) -> impl Iterator<Item = &Formula> {
        self.places.iter().map(|place| &self.shape.chunks[*place])
    }

    fn outside(&self) -> impl Iterator<Item = &Formula> {
        let chunks = self.shape.chunks.iter().enumerate();
        chunks.filter_map(|(place, chunk)| (!self.places.contains(&place)).then_some(chunk))
    }

    /// Whether it joins chunks at one of `owners` that has no name, and hides only such of them
    /// as nothing else refers to.
    fn is_useful(&self, owners: &VarSet, precision: Precision) -> bool {
        let is_named = |var: &Var| !self.shape.bound.contains(var);
        let is_named_term = |term: &Term| term.variable().is_some_and(is_named);
        let is_kept = |chunk: &Formula| match (chunk.kind(), precision.kept) {
            (Kind::Cell(node, links), Kept::Links) => {
                is_named_term(node) && links.iter().any(is_named_term)
            }
            (Kind::Cell(node, _), Kept::Cells | Kept::Facts) => is_named_term(node),
            _ => false,
        };
        let mut hidden: VarSet = self.inside().flat_map(Formula::free_vars).collect();
        hidden.retain(|var| owners.contains(var));
        let is_joint = |var: &Var| {
            let mut users = self
                .inside()
                .filter(|chunk| chunk.mentions(|own| own == var));
            !is_named(var) && users.nth(1).is_some()
        };
        let has_joint = hidden.iter().any(is_joint);
        hidden.retain(|var| self.arguments.iter().all(|it| it.variable() != Some(var)));
        has_joint
            && !hidden.iter().any(is_named)
            && !self
                .outside()
                .any(|chunk| chunk.mentions(|var| hidden.contains(var)))
            && !self.inside().any(is_kept)
    }

    /// Whether the hole of `segment` would hang from a port of a named component that is inside it.
    fn buries_end(&self, segment: &Segment) -> bool {
        let mut is_buried = false;
        segment.hole(self.arguments).each_term(&mut |end| {
            if let Term::PortOf(_, owner) = end
                && !self.shape.bound.contains(owner)
            {
                is_buried |= self
                    .inside()
                    .any(|chunk| holder(chunk) == Some(owner.term()));
            }
        });
        is_buried
    }

    fn result(&self, predicate: &Predicate) -> SymbolicHeap {
        let call = predicate.call(self.arguments.to_vec());
        SymbolicHeap {
            chunks: self.outside().cloned().chain([call]).collect(),
            ..self.shape.clone()
        }
    }
}

/// The arguments of the calls that `part` may be. One that the model leaves open, such as the end
/// of the list that a segment is cut from, is taken from the other calls.
fn completions(shape: &SymbolicHeap, part: &Part, forms: &[Term]) -> Vec<Vec<Term>> {
    let others = shape.chunks.iter().filter_map(|chunk| match chunk.kind() {
        Kind::Call(_, arguments) => Some(&arguments[..]),
        _ => None,
    });
    let mut completions = Vec::new();
    for other in others.chain([&[][..]]) {
        let mut values = part.values.iter();
        let argument = |(place, form): (usize, &Term)| {
            let Some(var) = form.variable() else {
                return Some(form.clone());
            };
            let value = match values.next()? {
                Value::Named(term) => term,
                Value::Inner => return None,
                Value::Open => other.get(place).unwrap_or(&Term::Nil),
            };
            (value.has_sort(var.sort)).then(|| Substitution::single(var, value.clone()).term(form))
        };
        let arguments: Option<Vec<Term>> = forms.iter().enumerate().map(argument).collect();
        completions.extend(arguments.filter(|arguments| !completions.contains(arguments)));
    }
    completions
}

fn is_cell_at(chunk: &Formula, node: &Term) -> bool {
    matches!(chunk.kind(), Kind::Cell(address, _) if address == node)
}

/// Replaces by `true` the part of the map that has nothing to do with any variable.
fn drop_garbage(shape: &mut SymbolicHeap) {
    let mut reached = free_vars(shape);
    let is_anchor = |chunk: &Formula| chunk.reads() != Layers::MAP || chunk.free_vars().is_empty();
    let is_reached = |chunk: &Formula, reached: &VarSet| {
        is_anchor(chunk) || chunk.mentions(|var| reached.contains(var))
    };
    loop {
        let near = shape
            .chunks
            .iter()
            .filter(|chunk| is_reached(chunk, &reached));
        let near: VarSet = near.flat_map(Formula::free_vars).collect();
        let before = reached.len();
        reached.extend(near);
        if reached.len() == before {
            break;
        }
    }
    let before = shape.chunks.len();
    shape.chunks.retain(|chunk| is_reached(chunk, &reached));
    if shape.chunks.len() < before {
        shape.open = shape.open | Layer::Map.into();
    }
}

/// `chunks` as a person would list them: each after one that leads to it, where there is such.
fn in_link_order(mut chunks: Vec<Formula>) -> Vec<Formula> {
    let terms = |chunk: &Formula| {
        let mut terms = Vec::new();
        chunk.each_term(&mut |term| terms.push(term.clone()));
        terms
    };
    let leads_to = |one: &Formula, two: &Formula| {
        let first = terms(two).into_iter().next();
        one != two
            && first.is_some_and(|first| terms(one).iter().skip(1).any(|term| *term == first))
    };
    let mut ordered: Vec<Formula> = Vec::new();
    while !chunks.is_empty() {
        let follows = |last: &Formula| chunks.iter().position(|chunk| leads_to(last, chunk));
        let is_head = |chunk: &Formula| chunks.iter().all(|other| !leads_to(other, chunk));
        let next = ordered.iter().rev().find_map(follows);
        let next = next.or_else(|| chunks.iter().position(is_head));
        ordered.push(chunks.remove(next.unwrap_or(0)));
    }
    ordered
}
