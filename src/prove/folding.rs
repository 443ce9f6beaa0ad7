//! Folds many cells into predicates, where the cells leave no choice of case.
//!
//! A plan follows the links from each predicate on the right, and names one instance of a case for
//! each fold. Framing each fold with all the other cells would take quadratic time, so the folds are
//! joined pairwise, which takes time n log n.

use rustc_hash::FxHashMap;

use crate::decide::matching::{Known, Unifier, root};
use crate::derive::{Attempt, Context, Failure};
use crate::kernel::{Rule, Theorem};
use crate::logic::{
    Entailment, Formula, Fresh, Judgement, Kind, Layers, Predicate, SymbolicHeap, Term, Var,
};
use crate::order::OrderBy;

/// A term for each of some variables.
type Values = Vec<(Var, Term)>;

/// The fewest subformulas on the left for which this is tried. Proof search takes smaller goals.
const LEAST_SIZE: u64 = 24;

/// How many folds may go to one chunk of the left side. With more, the plan goes round in circles.
const FOLDS_PER_CHUNK: usize = 8;

/// Steps charged for each case that the plan tries.
const STEPS_PER_CASE: u64 = 20;

/// Proves `goal` if its left side is an unfolding of its right side.
pub fn by_folding(context: Context<'_>, goal: &Entailment) -> Attempt {
    let mut fresh = goal.fresh();
    let wanted = SymbolicHeap::of(&goal.right, &mut fresh);
    let is_open =
        |chunk: &Formula| chunk.has_call() && chunk.mentions(|var| wanted.bound.contains(var));
    if goal.left.size() < LEAST_SIZE || !goal.right.has_call() || wanted.chunks.iter().any(is_open)
    {
        return Err(Failure::outside("there are not many cells to fold"));
    }
    let taken = fresh.clone();
    context.by_heaps_named(&goal.clone().into(), &mut fresh, &mut |case| {
        let attempt = |order| folded(context, &case, &wanted, taken.clone(), order);
        attempt(Order::SmallestCase).or_else(|_| attempt(Order::LargestCase))
    })
}

fn no_fold() -> Failure {
    Failure::outside("the left side is no unfolding of the right")
}

/// Which case a call takes, if the state allows several.
#[derive(Clone, Copy, PartialEq)]
enum Order {
    SmallestCase,
    LargestCase,
}

fn folded(
    context: Context<'_>,
    goal: &Judgement,
    wanted: &SymbolicHeap,
    mut fresh: Fresh,
    order: Order,
) -> Attempt {
    fresh.avoid_formula(goal.hypothesis());
    let mut state = SymbolicHeap::of(goal.hypothesis(), &mut fresh);
    let known = Known::of(&state);
    let mut planner = Planner {
        context,
        known: &known,
        unused: Unused::of(&state.chunks, &known),
        definitions: FxHashMap::default(),
        fresh,
        order,
    };
    let made = wanted.chunks.iter().filter(|it| is_call(it)).map(operand);
    let mut pending: Vec<Formula> = made.clone().rev().collect();
    let mut folds = Vec::new();
    while let Some(call) = pending.pop() {
        let fold = planner
            .fold(&call)?
            .filter(|_| folds.len() < FOLDS_PER_CHUNK * state.chunks.len());
        let fold = fold.ok_or_else(no_fold)?;
        pending.extend(fold.calls.iter().rev().cloned());
        folds.push(fold);
    }
    folds.reverse();
    state.chunks = planner.unused.chunks.into_iter().flatten().collect();
    let is_known = |fact: &&Formula| known.truth(fact) == Some(true);
    (state.pure).extend(wanted.pure.iter().filter(is_known).cloned());
    state.global.clear();
    // Whether the rest fits is known before any folds are joined.
    let reached = Formula::star(made.chain([state.body()]));
    let last = context.matched(&reached, goal.conclusion())?;
    let all = joined(context, &folds)?.theorem;
    let all = context.infer(Rule::Frame(state.body()), [all])?;
    Ok(context.starting_at(goal.hypothesis(), context.chain(all, last)?)?)
}

fn is_call(chunk: &Formula) -> bool {
    matches!(chunk.kind(), Kind::Call(..))
}

/// A chunk or a fact as an operand of `*` that owns nothing else.
fn operand(part: &Formula) -> Formula {
    part.clone().with_empty(Layers::BOTH - part.reads())
}

/// `calls * given |= P1 * ... * Pn`, in just that order.
#[derive(Clone)]
struct Fold {
    theorem: Theorem,
    /// What earlier folds have to make.
    calls: Vec<Formula>,
    /// What the state has to have.
    given: Vec<Formula>,
}

/// One fold that does all of `folds`. Each of them uses up the calls that were made last.
fn joined(context: Context<'_>, folds: &[Fold]) -> Attempt<Fold> {
    let (first, second) = match folds {
        [] => return Err(no_fold()),
        [only] => return Ok(only.clone()),
        _ => folds.split_at(folds.len() / 2),
    };
    let (mut first, second) = (joined(context, first)?, joined(context, second)?);
    let beside = |theorem: Theorem, frame: Vec<Formula>| match frame.is_empty() {
        true => Ok(theorem),
        false => context.infer(Rule::Frame(Formula::star(frame)), [theorem]),
    };
    let made = first.theorem.judgement().conclusion().star_operands();
    let spare = made.get(second.calls.len()..).unwrap_or_default().to_vec();
    let missing = second.calls.get(made.len()..).unwrap_or_default();
    let early = beside(first.theorem.clone(), [missing, &second.given].concat())?;
    let theorem = context.chain(early, beside(second.theorem, spare)?)?;
    first.calls.extend_from_slice(missing);
    first.given.extend(second.given);
    let inputs = Formula::star(first.calls.iter().chain(&first.given).cloned());
    first.theorem = context.starting_at(&inputs, theorem)?;
    Ok(first)
}

/// The chunks of the state that no fold has taken.
struct Unused {
    chunks: Vec<Option<Formula>>,
    /// The cells and ports, by their addresses.
    owned: FxHashMap<Term, usize>,
    others: FxHashMap<Formula, Vec<usize>>,
}

impl Unused {
    fn of(chunks: &[Formula], known: &Known) -> Unused {
        let (mut owned, mut others) = (FxHashMap::default(), FxHashMap::<_, Vec<_>>::default());
        for (place, chunk) in chunks.iter().enumerate() {
            match root(chunk) {
                Some(address) => drop(owned.insert(known.find(address), place)),
                None => others
                    .entry(known.canonical(chunk))
                    .or_default()
                    .push(place),
            }
        }
        let chunks = chunks.iter().cloned().map(Some).collect();
        Unused {
            chunks,
            owned,
            others,
        }
    }

    /// The place of a chunk that is `wanted`, other than a cell or a port.
    fn find(&self, wanted: &Formula, known: &Known) -> Option<usize> {
        let places = self.others.get(&known.canonical(wanted))?;
        places
            .iter()
            .copied()
            .find(|place| self.chunks[*place].is_some())
    }
}

/// One case of a predicate, over names of its own.
struct Case {
    heap: SymbolicHeap,
    /// The parameters, and then the case's existential variables.
    unknowns: Vec<Var>,
    /// The fold of this case, over those variables.
    fold: Fold,
}

struct Planner<'a> {
    context: Context<'a>,
    known: &'a Known,
    unused: Unused,
    definitions: FxHashMap<Predicate, Vec<Case>>,
    fresh: Fresh,
    order: Order,
}

impl Planner<'_> {
    /// The fold that makes the operand `wanted`, which takes its chunks from those that are unused.
    fn fold(&mut self, wanted: &Formula) -> Attempt<Option<Fold>> {
        let (context, call) = (self.context, &wanted.conjuncts()[0]);
        let Kind::Call(predicate, arguments) = call.kind() else {
            return Ok(None);
        };
        if let Some(place) = self.unused.find(call, self.known) {
            self.unused.chunks[place] = None;
            return Ok(Some(Fold {
                theorem: context.matched(wanted, wanted)?,
                calls: Vec::new(),
                given: vec![wanted.clone()],
            }));
        }
        if !self.definitions.contains_key(predicate) {
            let cases = self.cases(predicate)?;
            self.definitions.insert(predicate.clone(), cases);
        }
        for case in &self.definitions[predicate] {
            context
                .budget()
                .spend(STEPS_PER_CASE + case.unknowns.len() as u64)?;
            let Some((values, places)) = self.instance(case, arguments) else {
                continue;
            };
            places
                .into_iter()
                .for_each(|place| self.unused.chunks[place] = None);
            let theorem = context.infer(Rule::Substitute(values), [case.fold.theorem.clone()])?;
            let inputs = theorem.judgement().hypothesis().star_operands();
            let (calls, given) = inputs.split_at(case.fold.calls.len());
            let (calls, given) = (calls.to_vec(), given.to_vec());
            return Ok(Some(Fold {
                theorem,
                calls,
                given,
            }));
        }
        Ok(None)
    }

    /// Values for the variables of `case` with which the state has it, and the chunks that it takes.
    fn instance(&self, case: &Case, arguments: &[Term]) -> Option<(Values, Vec<usize>)> {
        let mut unifier = Unifier::new(self.known, &case.unknowns);
        for (parameter, argument) in case.unknowns.iter().zip(arguments) {
            unifier.unify_terms(&parameter.term(), argument);
        }
        let owned = &self.unused.owned;
        let mut waiting: Vec<&Formula> =
            case.heap.chunks.iter().filter(|it| !is_call(it)).collect();
        let mut places = Vec::new();
        unifier.solve_equalities(&case.heap.pure);
        while !waiting.is_empty() {
            let (position, place) = waiting.iter().enumerate().find_map(|(position, chunk)| {
                let place = match root(chunk) {
                    Some(address) => *owned.get(&self.known.find(&unifier.value(address)?))?,
                    None => self.unused.find(&unifier.apply(chunk), self.known)?,
                };
                Some((position, place))
            })?;
            let own = self.unused.chunks[place]
                .as_ref()
                .filter(|_| !places.contains(&place))?;
            unifier
                .unify(waiting.swap_remove(position), own)
                .then(|| places.push(place))?;
            unifier.solve_equalities(&case.heap.pure);
        }
        let pair = |var: &Var| Some((var.clone(), unifier.value(&var.term())?));
        let values = case.unknowns.iter().map(pair).collect::<Option<_>>()?;
        let holds = |fact| self.known.truth(&unifier.apply(fact)) == Some(true);
        case.heap.pure.iter().all(holds).then_some((values, places))
    }

    /// The cases of `predicate`, in the order in which they are tried.
    fn cases(&mut self, predicate: &Predicate) -> Attempt<Vec<Case>> {
        let context = self.context;
        let parameters = predicate.parameters().iter();
        let parameters: Vec<Var> = parameters.map(|var| self.fresh.var(var)).collect();
        let call = predicate.call(parameters.iter().map(Var::term).collect());
        let folding = context.infer(Rule::Fold(call.clone(), vec![0]), [])?;
        let mut cases = Vec::new();
        for heap in SymbolicHeap::cases(folding.judgement().hypothesis(), &mut self.fresh) {
            let (calls, others): (Vec<_>, Vec<_>) = heap.chunks.iter().partition(|it| is_call(it));
            let calls: Vec<Formula> = calls.into_iter().map(operand).collect();
            let mut given: Vec<Formula> =
                others.into_iter().chain(&heap.pure).map(operand).collect();
            given.extend(
                (calls.is_empty() && given.is_empty()).then(|| Formula::empty(Layers::BOTH)),
            );
            let inputs = Formula::star(calls.iter().chain(&given).cloned());
            let Ok(made) = context.starting_at(&inputs, folding.clone()) else {
                continue;
            };
            let mut parts = vec![made];
            for empty in &operand(&call).conjuncts()[1..] {
                parts.push(context.matched(&inputs, empty)?);
            }
            let theorem = context.joined(Rule::Conjunction, parts)?;
            cases.push(Case {
                unknowns: [&parameters[..], &heap.bound].concat(),
                heap,
                fold: Fold {
                    theorem,
                    calls,
                    given,
                },
            });
        }
        cases.order_by(|case| case.heap.chunks.len());
        if self.order == Order::LargestCase {
            cases.reverse();
        }
        Ok(cases)
    }
}
