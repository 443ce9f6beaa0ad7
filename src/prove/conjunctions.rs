//! Makes a conjunction that is an operand of `*` on the right side, from some chunks of the left.

use super::decompose::sequel;
use crate::decide::Procedure;
use crate::decide::matching::{Known, Unifier};
use crate::derive::footprint::without;
use crate::derive::instance::guess;
use crate::derive::operands::{
    Operands, cases_inside, contents, flattened, informed, inside, is_conjunction, member, plainly,
    rejoined, sources,
};
use crate::derive::specification::footprints;
use crate::derive::{Attempt, Context, Failure};
use crate::kernel::{Rule, Theorem};
use crate::logic::{Entailment, Formula, Judgement, SymbolicHeap};

/// How many parts of the left side are tried as one conjunction of the right.
const MAX_PARTS: usize = 3;

/// `goal`, if its right side has a conjunction that `left`, its left side as one heap, does not have.
pub fn by_building(
    context: Context<'_>,
    goal: &Entailment,
    left: &SymbolicHeap,
) -> Option<Attempt> {
    let (whole, known, local) = (
        Judgement::from(goal.clone()),
        Known::of(left),
        left.clone().localized(),
    );
    let is_lacking = |right: &SymbolicHeap, wanted: &Formula| {
        let is_same = |given| Unifier::new(&known, &right.bound).unify(wanted, given);
        is_conjunction(wanted) && !left.chunks.iter().chain(&local.chunks).any(is_same)
    };
    let right = SymbolicHeap::of(&goal.right, &mut goal.fresh());
    if let Some(step) = without_implied(context, left, &right, &|it| is_lacking(&right, it)) {
        let step = context.ending_at(step, &goal.right).ok()?;
        let step = context.binding(right.bound, step).ok()?;
        return Some(context.preceding(step, &whole, &mut |rest| sequel(context, &rest)));
    }
    // The cases of a `||` inside an operand multiply with those of the others.
    let has_cases = |it: &&Formula| is_lacking(&right, it) && SymbolicHeap::count_cases(it) > 1;
    if let Some(wanted) = right.chunks.iter().find(has_cases) {
        let apart = |part| context.with_share(2, || cancelling(context, goal, left, &part).ok());
        if let Some(theorem) = parts(context, left, &right, wanted)
            .into_iter()
            .find_map(apart)
        {
            return Some(Ok(theorem));
        }
    }
    let rights = SymbolicHeap::cases(&goal.right, &mut goal.fresh());
    rights.iter().enumerate().find_map(|(case, right)| {
        let wanted = right.chunks.iter().find(|it| is_lacking(right, it))?;
        let mut others = Vec::from_iter(rights.iter().map(SymbolicHeap::formula));
        others.remove(case);
        let others = Formula::or(others);
        let built = |part: Part| {
            building(context, &whole, left, (&part.places, &part.wanted), &others).ok()
        };
        Some(
            parts(context, left, right, wanted)
                .into_iter()
                .find_map(built)
                .ok_or_else(no_way),
        )
    })
}

fn no_way() -> Failure {
    Failure::outside("no chunks make the conjunction")
}

/// `F |= right`, with its bound variables free, where F has the facts of `left`, and its conjunctions that are `lacking` go without
/// what follows from their own structure. So `list(h) && (h = nil || alloc_m(h))` needs no cases.
fn without_implied(
    context: Context<'_>,
    left: &SymbolicHeap,
    right: &SymbolicHeap,
    is_lacking: &dyn Fn(&Formula) -> bool,
) -> Option<Theorem> {
    let is_about_members =
        |fact: &Formula| !fact.has_call() && fact.contains(&mut |it| member(it).is_some());
    let (mut plain, mut rewrites) = (right.clone(), Vec::new());
    plain.pure.extend(left.pure.iter().cloned());
    for (place, chunk) in right.chunks.iter().enumerate() {
        if !is_lacking(chunk) || !chunk.has_recursion() {
            continue;
        }
        let conjuncts = chunk.conjuncts().iter();
        let structure = conjuncts.clone().filter(|it| !is_about_members(it));
        let given = Formula::and(structure.chain(&plain.pure).cloned());
        let follows = |fact: &Formula| {
            let claim = Entailment::new(given.clone(), fact.clone());
            is_about_members(fact).then(|| context.shown(Procedure::Satisfiability, &claim).ok())?
        };
        let shown = Vec::from_iter(conjuncts.clone().filter_map(follows));
        if !shown.is_empty() {
            let is_shown =
                |fact: &Formula| shown.iter().any(|it| it.judgement().conclusion() == fact);
            plain.chunks[place] = Formula::and(conjuncts.filter(|it| !is_shown(it)).cloned());
            rewrites.push((place, shown));
        }
    }
    (!rewrites.is_empty()).then_some(())?;
    let mut state = Operands::of(context, &plain.body(), &plain).ok()?;
    for (place, shown) in rewrites {
        let part = informed(&state.heap, &[place]);
        let conjunct =
            |it: &Formula| match shown.iter().find(|own| own.judgement().conclusion() == it) {
                Some(theorem) => context.starting_at(&part, theorem.clone()),
                None => context.matched(&part, it),
            };
        let each: Result<_, _> = right.chunks[place]
            .conjuncts()
            .iter()
            .map(conjunct)
            .collect();
        state
            .rewrite(
                &[place],
                context.joined(Rule::Conjunction, each.ok()?).ok()?,
            )
            .ok()?;
    }
    Some(state.proof)
}

/// Chunks of a left side that may make a conjunction of the right side.
#[derive(PartialEq)]
struct Part {
    places: Vec<usize>,
    /// The instance of the conjunction.
    wanted: Formula,
    /// The same instance of the other chunks and facts of the right side.
    rest: Formula,
}

/// The parts of `left` for the conjunction `wanted` of `right`.
fn parts(
    context: Context<'_>,
    left: &SymbolicHeap,
    right: &SymbolicHeap,
    wanted: &Formula,
) -> Vec<Part> {
    let (known, (flat, origins)) = (Known::of(left), flattened(left));
    let Some((pattern, _)) = contents(wanted).as_ref().map(flattened) else {
        return Vec::new();
    };
    let mut unifier = Unifier::new(&known, &right.bound);
    unifier.solve_equalities(&right.pure);
    let instance = |(mut unifier, places): (Unifier<'_>, Vec<usize>)| {
        // The other chunks and the facts may tell what is still open.
        let given = Vec::from_iter(flat.parts());
        guess(
            &mut unifier,
            pattern.global.iter().chain(&right.chunks),
            &given,
        );
        let rest = without(right, &[right.chunks.iter().position(|it| it == wanted)?]);
        unifier.is_ground(wanted).then(|| Part {
            places: sources(&origins, &places),
            wanted: unifier.apply(wanted),
            rest: Formula::exists(right.bound.clone(), unifier.apply(&rest.body())),
        })
    };
    let found = footprints(context, &flat, &pattern, &right.bound, unifier);
    let mut all = Vec::new();
    for part in found.filter_map(instance) {
        all.extend((!all.contains(&part)).then_some(part));
    }
    all.truncate(MAX_PARTS);
    all
}

/// `goal` from two entailments: that of `part`, and that of the other chunks of its `left` side.
fn cancelling(
    context: Context<'_>,
    goal: &Entailment,
    left: &SymbolicHeap,
    part: &Part,
) -> Attempt {
    let given = informed(left, &part.places);
    let own = context.by_conjuncts(&part.wanted, &mut |conjunct| {
        sequel(
            context,
            &Entailment::new(given.clone(), conjunct.clone()).into(),
        )
    })?;
    let mut others = without(left, &part.places);
    others.global.clear();
    let rest = sequel(
        context,
        &Entailment::new(others.body(), part.rest.clone()).into(),
    )?;
    let mut state = Operands::of(context, &goal.left, left)?;
    state.rewrite(&part.places, own)?;
    let first = part.places.first().copied().unwrap_or(0);
    let beside = Vec::from_iter((0..state.heap.chunks.len()).filter(|it| *it != first));
    let last = inside(context, &state.heap, &beside, rest)?;
    Ok(context.ending_at(context.chain(state.proof, last)?, &goal.right)?)
}

/// `goal`, once the chunks of its `left` side at `places` have become the conjunction `wanted`. Where
/// one of its conjuncts does not hold of them, the left side has to give one of the `others` cases.
fn building(
    context: Context<'_>,
    goal: &Judgement,
    left: &SymbolicHeap,
    (places, wanted): (&[usize], &Formula),
    others: &Formula,
) -> Attempt {
    let part = informed(left, places);
    let mut shown = Vec::new();
    for conjunct in wanted.conjuncts() {
        let own = Judgement::from(Entailment::new(part.clone(), conjunct.clone()));
        match context
            .projected(&part, conjunct)
            .map_err(Failure::from)
            .or_else(|_| sequel(context, &own))
        {
            Ok(theorem) => shown.push(theorem),
            Err(failure) if conjunct.has_recursion() || places.is_empty() => return Err(failure),
            Err(_) => {
                // The rest of the state may tell what the part alone does not.
                let (split, [with, against]) = cases_inside(context, left, places, conjunct)?;
                let against = goal.starting_at(&against.body());
                let elsewhere =
                    match plainly(context, against.hypothesis(), &Formula::constant(false)) {
                        Some(absurd) => context.by_absurdity(absurd, &against)?,
                        None => context.ending_at(
                            sequel(context, &against.ending_at(others))?,
                            goal.conclusion(),
                        )?,
                    };
                let first = Vec::from_iter(places.iter().copied().min());
                let here = building(
                    context,
                    &goal.starting_at(&with.body()),
                    &with,
                    (&first, wanted),
                    others,
                )?;
                return rejoined(context, goal, split, [here, elsewhere]);
            }
        }
    }
    let step = inside(
        context,
        left,
        places,
        context.joined(Rule::Conjunction, shown)?,
    )?;
    let step = context.starting_at(goal.hypothesis(), step)?;
    if step.judgement().conclusion() == goal.hypothesis() {
        return Err(no_way());
    }
    context.continuing(step, goal, &mut |rest| sequel(context, &rest))
}
