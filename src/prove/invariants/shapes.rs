//! Shapes, which are the states of the analysis, and what guards and atomic actions do to them.
//!
//! A shape is a symbolic heap whose chunks use one name for each value. Its equalities only say
//! which other free variables have that value. Its bound variables are the values with no name.

use crate::decide::matching::Known;
use crate::derive::footprint::{self, shows};
use crate::derive::hidden_cell::MAX_EXPOSURES;
use crate::derive::hiding::{chunk_to_unfold, is_about, is_near};
use crate::derive::rewrite::tidied;
use crate::derive::{Attempt, Context, Failure, members, reverse_unfolding};
use crate::logic::{
    Action, Atomic, Effect, Formula, Fresh, Guests, Kind, Layer, Layers, Paths, Program,
    Substitution, SymbolicHeap, Term, Triple, Var, VarSet,
};
use crate::prove::search::Sampler;
use crate::prove::transformers::after_action;
use crate::wording::abridged;

/// The most characters of a shape that a message quotes.
const LONGEST_SHAPE: usize = 200;

/// Steps charged for each chunk or fact of a shape that is rewritten.
const STEPS_PER_PART: u64 = 25;

/// The operations on the shapes of one program.
pub struct Shapes<'a> {
    /// The surroundings of the goal.
    pub context: Context<'a>,
    /// What tests the guesses.
    pub sampler: Sampler<'a>,
    /// Whether `free` leaves facts about its node. They seldom matter, and crowd an invariant.
    pub notes_freed: bool,
    /// If it is kept, a call that no specification fits is noted here, and ends just its own path.
    pub unserved: Option<Vec<(Action, SymbolicHeap, Failure)>>,
    /// The variables of the actions on the architecture.
    rewired: VarSet,
    /// Avoids the variables of the goal.
    of_goal: Fresh,
    /// Avoids those, and the ones that stand for its paths.
    taken: Fresh,
}

/// The cases of a shape in which what an action needs is in sight, and the others.
#[derive(Default)]
pub struct Exposure {
    /// These have it among their chunks.
    pub found: Vec<SymbolicHeap>,
    /// These do not.
    pub lacking: Vec<SymbolicHeap>,
}

impl<'a> Shapes<'a> {
    /// For the program of `goal`.
    pub fn new(context: Context<'a>, goal: &Triple) -> Shapes<'a> {
        let (of_goal, mut taken) = (goal.fresh(), goal.fresh());
        let mut reserve = |action: &Action| {
            if let Action::Reading(paths, inner) = action {
                let (_, temporaries) = paths.expansion(inner, &mut of_goal.clone());
                temporaries.iter().for_each(|var| taken.avoid(var));
            }
        };
        goal.program
            .each_action(&mut |action| match action.guard() {
                Some(guard) => guard.assumed(true).actions().iter().for_each(&mut reserve),
                None => reserve(action),
            });
        let mut rewired = VarSet::new();
        goal.program.each_action(&mut |action| {
            if action.is_wiring() || action.callee().is_some() {
                rewired.extend(action.vars());
            }
        });
        Shapes {
            context,
            rewired,
            sampler: Sampler::new(context.budget()),
            notes_freed: false,
            unserved: None,
            of_goal,
            taken,
        }
    }

    /// The actions that `inner` with its `paths` abbreviates, and the variables that they add.
    pub fn expansion(&self, paths: &Paths, inner: &Action) -> (Program, Vec<Var>) {
        paths.expansion(inner, &mut self.of_goal.clone())
    }

    /// What holds beside every shape: that some nodes are outside the map.
    pub fn absences(&self) -> impl Iterator<Item = Formula> {
        let absent = self.sampler.absent.iter();
        absent.map(|node| Formula::from(Kind::AllocNode(node.clone())).negated())
    }

    /// `shape` for a message.
    pub fn quoted(&self, shape: &SymbolicHeap) -> String {
        let text = self.renamed(shape).formula().to_string();
        format!("`{}`", abridged(&text, LONGEST_SHAPE))
    }

    /// A supply of names that neither the goal nor `shape` uses.
    pub fn fresh(&self, shape: &SymbolicHeap) -> Fresh {
        let mut fresh = self.taken.clone();
        shape.bound.iter().for_each(|var| fresh.avoid(var));
        fresh
    }

    /// `formula`, with its structures split at the nodes that it says are in them, and at the
    /// components whose ports the program works on.
    pub fn split(&self, formula: &Formula) -> Formula {
        let is_rewired = |it: &Term| it.variable().is_some_and(|var| self.rewired.contains(var));
        members::split(formula, &|it| members::nodes(it) || is_rewired(it))
    }

    /// Shapes whose disjunction follows from `formula`.
    pub fn of(&mut self, formula: &Formula) -> Attempt<Vec<SymbolicHeap>> {
        let cases = SymbolicHeap::cases(&self.split(formula), &mut self.taken.clone());
        let mut shapes = Vec::new();
        for case in cases {
            let mut case = outline(case, &self.taken);
            let facts = Formula::and(std::mem::take(&mut case.pure));
            shapes.append(&mut self.assuming(&case, &facts)?);
        }
        Ok(shapes)
    }

    /// The cases of `shape` in which the pure `condition` holds.
    pub fn assuming(
        &mut self,
        shape: &SymbolicHeap,
        condition: &Formula,
    ) -> Attempt<Vec<SymbolicHeap>> {
        let mut shapes = vec![shape.clone()];
        match pushed_in(condition).kind() {
            Kind::And(parts) => {
                for part in parts {
                    let mut narrower = Vec::new();
                    for shape in &shapes {
                        narrower.append(&mut self.assuming(shape, part)?);
                    }
                    shapes = narrower;
                }
            }
            Kind::Or(parts) => {
                // Each case denies the earlier ones, so that no state is followed twice.
                shapes.clear();
                for (place, part) in parts.iter().enumerate() {
                    let earlier = parts[..place].iter().map(Formula::negated);
                    let case = Formula::and(earlier.chain([part.clone()]));
                    shapes.append(&mut self.assuming(shape, &case)?);
                }
            }
            _ => {
                let fact = SymbolicHeap::of(condition, &mut self.fresh(shape));
                shapes = Vec::from_iter(self.possible(shape.clone().and(fact))?);
            }
        }
        Ok(shapes)
    }

    /// The cases of `shape`, unfolded as far as it takes to show the cell or ports that `action` needs.
    pub fn exposed(&mut self, shape: SymbolicHeap, action: &Action) -> Attempt<Exposure> {
        let mut exposure = Exposure::default();
        self.expose(shape, action, MAX_EXPOSURES, &mut exposure)?;
        Ok(exposure)
    }

    fn expose(
        &mut self,
        shape: SymbolicHeap,
        action: &Action,
        depth: usize,
        exposure: &mut Exposure,
    ) -> Attempt<()> {
        let hidden = footprint::hidden(&shape, &Known::of(&shape), action);
        // `evacuate` needs no cell, but changes what a predicate says of the components on one.
        let host = match action.sole_effect() {
            Some(Effect::Move(Guests::AllOn(from), _))
                if shape.chunks.iter().any(Formula::reads_deployment) =>
            {
                Some(from).filter(|it| !shows(&shape, it))
            }
            _ => None,
        };
        let hiding = (hidden.iter().chain(host).filter(|_| depth > 0))
            .find_map(|wanted| Some((wanted, chunk_to_unfold(&shape, wanted)?)));
        let Some((node, call)) = hiding else {
            match footprint::can_spare(action, &hidden) {
                true => exposure.found.push(shape),
                false => exposure.lacking.push(shape),
            }
            return Ok(());
        };
        let mut cases = self.unfolded(&shape, &call)?;
        let shows_cell =
            |case: &SymbolicHeap| shows(case, node) && count_calls(case) >= count_calls(&shape);
        if call.is_recursive_call()
            && !cases.iter().any(shows_cell)
            && let Some(from_behind) = self.unfolded_from_behind(&shape, node)?
        {
            cases = from_behind;
        }
        cases
            .into_iter()
            .try_for_each(|case| self.expose(case, action, depth - 1, exposure))
    }

    /// The possible cases of `shape`, with its chunk `call` replaced by the predicate's definition.
    pub fn unfolded(&mut self, shape: &SymbolicHeap, call: &Formula) -> Attempt<Vec<SymbolicHeap>> {
        let Kind::Call(predicate, arguments) = call.kind() else {
            return Ok(vec![shape.clone()]);
        };
        self.replaced(shape, call, &Formula::or(predicate.cases_at(arguments)))
    }

    /// The cases of `shape` once a segment that ends at `node` has given up its last piece.
    fn unfolded_from_behind(
        &mut self,
        shape: &SymbolicHeap,
        node: &Term,
    ) -> Attempt<Option<Vec<SymbolicHeap>>> {
        let known = Known::of(shape);
        let is_given = |call: &&Formula| call.mentions(|var| is_about(&known, &var.term(), node));
        for call in shape.chunks.iter().filter(is_given) {
            for guess in reverse_unfolding::guesses(call, &mut self.fresh(shape)) {
                let cases = self.replaced(shape, call, &guess)?;
                let [whole, split] =
                    [call, &guess].map(|side| SymbolicHeap::of(side, &mut self.fresh(shape)));
                if cases.iter().any(|it| is_near(it, node)) && self.sampler.suggests(&whole, &split)
                {
                    return Ok(Some(cases));
                }
            }
        }
        Ok(None)
    }

    fn replaced(
        &mut self,
        shape: &SymbolicHeap,
        call: &Formula,
        meaning: &Formula,
    ) -> Attempt<Vec<SymbolicHeap>> {
        let mut rest = shape.clone();
        let place = rest.chunks.iter().position(|chunk| chunk == call);
        let later = rest.chunks.split_off(place.unwrap_or(0));
        let mut shapes = Vec::new();
        for mut case in SymbolicHeap::cases(meaning, &mut self.fresh(shape)) {
            case.open = case.open & call.reads();
            let mut whole = rest.clone().star(case);
            whole.chunks.extend(later.iter().skip(1).cloned());
            shapes.extend(self.possible(whole)?);
        }
        Ok(shapes)
    }

    /// The shapes after an atomic `action` with no path, whose cell or ports `shape` has in sight.
    pub fn after(
        &mut self,
        mut shape: SymbolicHeap,
        action: &Action,
    ) -> Attempt<Vec<SymbolicHeap>> {
        if let Action::Atomic(Atomic::Choose(chosen, condition)) = action {
            return match self.hiding(&shape, |var| chosen.contains(var))? {
                Some(shape) => self.assuming(&shape, condition),
                None => Ok(Vec::new()),
            };
        }
        let mut fresh = self.fresh(&shape);
        // The guess is that a change of the deployment leaves recursive predicates as they are.
        let moves = action.moves();
        let is_aside = |chunk: &mut Formula| moves && chunk.is_recursive_call();
        let aside: Vec<Formula> = shape.chunks.extract_if(.., is_aside).collect();
        let facts = (matches!(action, Action::Atomic(Atomic::Free(_))) && !self.notes_freed)
            .then(|| shape.pure.clone());
        // A specification may ask for what is absent.
        shape
            .global
            .extend(self.absences().filter(|_| action.callee().is_some()));
        let noted = action
            .callee()
            .and(self.unserved.as_mut())
            .map(|all| (all, shape.clone()));
        let mut after = match (after_action(self.context, shape, action, &mut fresh), noted) {
            (Err(why), Some((unserved, shape))) => {
                unserved.push((action.clone(), shape, why));
                return Ok(Vec::new());
            }
            (after, _) => after?,
        };
        after.global.retain(|part| !part.reads().has(Layer::Map));
        after.chunks.extend(aside);
        after.pure = facts.unwrap_or(after.pure);
        // What `partner` finds at a port variable comes as a fact with cases.
        let has_cases = |part: &Formula| part.contains(&mut |it| matches!(it.kind(), Kind::Or(_)));
        if after
            .chunks
            .iter()
            .any(|chunk| matches!(chunk.kind(), Kind::Or(_)))
            || action.is_wiring() && after.pure.iter().any(has_cases)
        {
            return self.of(&after.formula());
        }
        Ok(Vec::from_iter(self.settled(after)?))
    }

    /// An error if one of `ends` is plainly outside `post`.
    pub fn check_ends(&mut self, ends: &[SymbolicHeap], post: &Formula) -> Attempt<()> {
        for end in ends {
            let post = SymbolicHeap::of(post, &mut self.fresh(end));
            if self.sampler.refutes(end, &post) {
                return Err(Failure::inapplicable(format_args!(
                    "the program may end in {}, which does not give the postcondition",
                    self.quoted(end)
                )));
            }
        }
        Ok(())
    }

    /// `shape` with the names of the variables that `is_hidden` picks forgotten.
    pub fn hiding(
        &mut self,
        shape: &SymbolicHeap,
        is_hidden: impl Fn(&Var) -> bool,
    ) -> Attempt<Option<SymbolicHeap>> {
        let mut fresh = self.fresh(shape);
        let hidden = free_vars(shape).into_iter().filter(is_hidden);
        let names: Vec<(Var, Var)> = hidden.map(|var| (var.clone(), fresh.var(&var))).collect();
        let renaming = names.iter().map(|(var, name)| (var.clone(), name.term()));
        let mut shape = shape.substituted(&renaming.collect());
        shape.bound.extend(names.into_iter().map(|(_, name)| name));
        self.settled(shape)
    }

    /// `heap` as a shape, unless it has no state.
    fn possible(&mut self, heap: SymbolicHeap) -> Attempt<Option<SymbolicHeap>> {
        let shape = self.settled(heap)?;
        Ok(shape.filter(|shape| count_calls(shape) == 0 || !self.sampler.is_impossible(shape)))
    }

    /// `heap` as a shape, unless its facts are plainly false.
    pub fn settled(&self, mut heap: SymbolicHeap) -> Attempt<Option<SymbolicHeap>> {
        let size = 1 + heap.parts().count() as u64;
        self.context.budget().spend(STEPS_PER_PART * size)?;
        let known = Known::of(&heap);
        if known.is_impossible() {
            return Ok(None);
        }
        let free = free_vars(&heap);
        let mut names = Substitution::default();
        // The first free variable of each class stands for it.
        let vars: Vec<Var> = free.iter().chain(&heap.bound).cloned().collect();
        let classes: Vec<Term> = vars.iter().map(|var| known.find(&var.term())).collect();
        let mut aliases = Vec::new();
        for (var, class) in vars.iter().zip(&classes) {
            let name = match (class, classes.iter().position(|other| other == class)) {
                (Term::Var(_), Some(first)) => vars[first].term(),
                _ => class.clone(),
            };
            if name != var.term() {
                aliases.extend(
                    free.contains(var)
                        .then(|| Formula::equal(var.term(), name.clone())),
                );
                names.insert(var.clone(), name);
            }
        }
        heap = heap.substituted(&names);
        heap.pure
            .retain(|fact| !matches!(fact.kind(), Kind::Equal(..) | Kind::True));
        for fact in &mut heap.pure {
            if let Some((one, two)) = fact.as_distinct() {
                *fact = Formula::distinct(one.max(two).clone(), one.min(two).clone());
            }
        }
        heap.pure.splice(..0, aliases);
        Ok(Some(tidied(heap, &VarSet::new())))
    }
}

/// The variables of `heap` that it does not bind.
pub fn free_vars(heap: &SymbolicHeap) -> VarSet {
    let mut vars = VarSet::new();
    for part in heap.parts() {
        part.each_free_term(&mut |term| {
            let var = term.variable().filter(|var| !heap.bound.contains(var));
            vars.extend(var.cloned());
        });
    }
    vars
}

fn count_calls(heap: &SymbolicHeap) -> usize {
    heap.chunks.iter().filter(|chunk| chunk.has_call()).count()
}

/// A consequence of `heap` that has, of several conjuncts about one part of the map, only the most telling.
pub fn outline(mut heap: SymbolicHeap, taken: &Fresh) -> SymbolicHeap {
    heap.global.retain(|part| !part.reads().has(Layer::Map));
    let is_conjunction =
        |chunk: &mut Formula| matches!(chunk.kind(), Kind::And(_)) && chunk.reads() == Layers::MAP;
    let conjunctions: Vec<Formula> = heap.chunks.extract_if(.., is_conjunction).collect();
    conjunctions.iter().fold(heap, |heap, conjunction| {
        let mut fresh = taken.clone();
        heap.bound.iter().for_each(|var| fresh.avoid(var));
        let mut inner = SymbolicHeap::of(conjunction, &mut fresh);
        inner.global.clear();
        inner.open = inner.open & Layers::MAP;
        heap.star(inner)
    })
}

/// `condition` with a negation or an implication at its top moved inwards.
fn pushed_in(condition: &Formula) -> Formula {
    let negations = |parts: &[Formula]| parts.iter().map(Formula::negated).collect::<Vec<_>>();
    match condition.kind() {
        Kind::Implies(given, outcome) => Formula::or([given.negated(), outcome.clone()]),
        Kind::Not(inner) => match inner.kind() {
            Kind::And(parts) => Formula::or(negations(parts)),
            Kind::Or(parts) => Formula::and(negations(parts)),
            Kind::Implies(given, outcome) => Formula::and([given.clone(), outcome.negated()]),
            _ => condition.clone(),
        },
        _ => condition.clone(),
    }
}
