//! Where in a structure a node or a component lies.
//!
//! `list(h) && alloc_m(c)` is `exists u. list_to(h, c) * c |-> u * list(u)`. The second form has
//! the cell in sight, so actions and the proof search can work on it.

use super::footprint::address;
use super::inductive::{Family, Lemmata, by_one_fold};
use super::operands::{holder, member, plainly, replaced};
use super::predicates::{by_possible_heaps, calls};
use super::side_conditions::confined;
use super::{Attempt, Context, Failure};
use crate::kernel::Rule;
use crate::logic::{
    Formula, Fresh, Judgement, Kind, Predicate, Segment, Sort, Substitution, SymbolicHeap, Term,
    Var,
};

/// How many definitions deep a member is looked for.
const MAX_DEPTH: usize = 4;

/// The most forms of call that a recursion may lead to.
const MAX_FORMS: usize = 8;

/// The lemmas `P(x) && alloc_m(c) |= F`, where F is [`located`], and the same with `alloc_a`.
pub const LOCATIONS: Family = Family {
    image: located,
    case,
};

/// `chunk && membership` with a cell or a port of the member in sight, if every predicate on the way has segments.
pub fn located(chunk: &Formula, membership: &Formula) -> Option<Formula> {
    locate(
        chunk,
        membership,
        &mut Fresh::avoiding([chunk, membership]),
        MAX_DEPTH,
    )
}

fn locate(
    chunk: &Formula,
    membership: &Formula,
    fresh: &mut Fresh,
    depth: usize,
) -> Option<Formula> {
    match (chunk.kind(), address(chunk)) {
        _ if !chunk.reads().covers(membership.reads()) => Some(Formula::constant(false)),
        (_, Some(Term::Port(_))) => Some(Formula::constant(false)),
        (_, Some(_)) => {
            let is_here = Formula::equal(holder(chunk)?, member(membership)?);
            Some(Formula::and([chunk.clone(), is_here]))
        }
        (Kind::Call(predicate, arguments), _) => {
            // No form says which port the hole has, so a port variable is first unfolded away.
            let is_vague = |hole: &Formula| hole.binders().iter().any(|it| it.sort == Sort::Port);
            let holes = with_holes(predicate, arguments, fresh)?;
            if holes.is_empty() || holes.iter().any(|(whole, _)| is_vague(whole)) {
                return in_cases(chunk, &[], membership, fresh, depth);
            }
            let mut cases = Vec::new();
            for (segment, hole) in holes {
                let ends = segment.binders().to_vec();
                let body = segment.children().next().unwrap_or(&segment).clone();
                let rest = in_cases(&hole, &predicate.group(), membership, fresh, depth)?;
                cases.push(Formula::exists(ends, Formula::star([body, rest])));
            }
            Some(Formula::or(cases))
        }
        _ => None,
    }
}

/// For each form of call that the recursion of `predicate(arguments)` leads to: the segment that ends at
/// such a call, with its ends bound, and that call.
fn with_holes(
    predicate: &Predicate,
    arguments: &[Term],
    fresh: &mut Fresh,
) -> Option<Vec<(Formula, Formula)>> {
    let (segments, mut holes) = (Segment::all_of(predicate), Vec::new());
    for (filler, forms) in recursive_forms(predicate, arguments)? {
        let segment = segments.iter().find(|it| it.is_filled_by(&filler))?;
        let own = &segment.predicate.parameters()[arguments.len()..];
        let mut ends = Vec::from_iter(own.iter().map(|end| fresh.var(end).term()));
        let hole = segment.hole(&[arguments, &ends].concat());
        let (mut shaped, mut place) = (Substitution::default(), 0..);
        hole.each_term(&mut |term| {
            let end = term.as_var().filter(|_| ends.contains(term));
            if let (Some(end), Some(form)) = (end, place.next().and_then(|it| forms.get(it))) {
                shaped.insert(end.clone(), form.form(end, &mut Var::clone));
            }
        });
        ends.iter_mut().for_each(|end| *end = shaped.term(end));
        let bound = ends.iter().filter_map(Term::variable).cloned().collect();
        let call = segment.predicate.call([arguments, &ends].concat());
        holes.push((Formula::exists(bound, call), shaped.formula(&hole)));
    }
    Some(holes)
}

/// The [forms](Predicate::forms) of `predicate(arguments)` and of the calls of its group that it leads to,
/// if it is recursive and they are few.
pub fn recursive_forms(
    predicate: &Predicate,
    arguments: &[Term],
) -> Option<Vec<(Predicate, Vec<Term>)>> {
    let form_of = |callee: &Predicate, arguments: &[Term]| {
        (callee.clone(), callee.forms(arguments, &mut Var::clone))
    };
    let mut found = Vec::from_iter(
        predicate
            .is_recursive()
            .then(|| form_of(predicate, arguments)),
    );
    let (group, mut next) = (predicate.group(), 0);
    while let Some((caller, forms)) = found.get(next).cloned() {
        for call in caller.cases_at(&forms).iter().flat_map(calls) {
            if let Kind::Call(callee, passed) = call.kind()
                && group.contains(callee)
                && !found.contains(&form_of(callee, passed))
            {
                found.push(form_of(callee, passed));
            }
        }
        (found.len() <= MAX_FORMS).then_some(())?;
        next += 1;
    }
    Some(found)
}

/// The cases of `call` in which the member lies in some chunk, but in no call of one of `others`.
fn in_cases(
    call: &Formula,
    others: &[Predicate],
    membership: &Formula,
    fresh: &mut Fresh,
    depth: usize,
) -> Option<Formula> {
    let Kind::Call(predicate, arguments) = call.kind() else {
        return None;
    };
    let (depth, mut cases) = (depth.checked_sub(1)?, Vec::new());
    for heap in SymbolicHeap::cases(&Formula::or(predicate.cases_at(arguments)), fresh) {
        (heap.global.is_empty() && (heap.open & membership.reads()).is_empty()).then_some(())?;
        let mut holders = Vec::new();
        for (place, chunk) in heap.chunks.iter().enumerate() {
            // Several ports of one component make one case.
            if matches!(chunk.kind(), Kind::Call(callee, _) if others.contains(callee))
                || holder(chunk).is_some_and(|own| holders.contains(&own))
            {
                continue;
            }
            holders.extend(holder(chunk));
            let inner = locate(chunk, membership, fresh, depth)?;
            if *inner.kind() != Kind::False {
                cases.push(replaced(&heap, &[place], inner).formula());
            }
        }
    }
    Some(Formula::or(cases))
}

/// One case of the lemma, by cases on the chunk that has the member.
fn case(lemmas: &mut Lemmata<'_>, goal: &Judgement, membership: &Formula) -> Attempt {
    let (context, state) = (lemmas.context, goal.hypothesis());
    // The conjunct that tells more is the one in sight, and an empty structure tells nothing.
    if let Some(absurd) = (!state.has_call())
        .then(|| plainly(context, state, &Formula::constant(false)))
        .flatten()
    {
        return Ok(context.by_absurdity(absurd, goal)?);
    }
    let heap = SymbolicHeap::of(state, &mut goal.fresh());
    let split = context.starting_at(state, in_chunks(lemmas, &heap, membership)?)?;
    context.continuing(split, goal, &mut |cases| {
        by_possible_heaps(context, &cases, &mut |case| by_one_fold(context, &case))
    })
}

/// The chunks and facts of `heap`, with `membership`, entail one case for each chunk, in which that is [`located`].
pub fn in_chunks(lemmas: &mut Lemmata<'_>, heap: &SymbolicHeap, membership: &Formula) -> Attempt {
    let context = lemmas.context;
    let no_place = || Failure::outside("a chunk does not show where its members lie");
    let operands: Vec<Formula> = heap.exact_operands().collect();
    let learn = &mut |place: usize, owner: &Formula| {
        let chunk = heap
            .chunks
            .get(place)
            .filter(|it| it.reads().covers(membership.reads()));
        let split = match chunk {
            Some(call) if matches!(call.kind(), Kind::Call(..)) => {
                let member = member(membership).ok_or_else(no_place)?;
                lemmas.instance(call, Some((&member, &Formula::allocated)))?
            }
            Some(unit) => {
                let split = located(unit, membership).ok_or_else(no_place)?;
                let state = Formula::and([unit.clone(), membership.clone()]);
                let mut shown = split.conjuncts().iter().map(|it| {
                    context
                        .projected(&state, it)
                        .ok()
                        .or_else(|| plainly(context, &state, it))
                });
                let shown = shown.by_ref().collect::<Option<_>>().ok_or_else(no_place)?;
                context.joined(Rule::Conjunction, shown)?
            }
            None => {
                let empty = Formula::and([Formula::empty(membership.reads()), membership.clone()]);
                let absurd =
                    plainly(context, &empty, &Formula::constant(false)).ok_or_else(no_place)?;
                return Ok(context.chain(context.projected(owner, &empty)?, absurd)?);
            }
        };
        Ok(context.starting_at(owner, confined(context, split)?)?)
    };
    by_owners(
        context,
        &operands,
        membership,
        &Formula::and(heap.pure.clone()),
        learn,
    )
}

/// `(A * B * ...) && membership && facts |= (A' * B * ... && facts) || (A * B' * ... && facts) || ...`,
/// where `learn` proves `A && membership && facts |= A'`, and likewise for each other operand.
pub fn by_owners(
    context: Context<'_>,
    operands: &[Formula],
    membership: &Formula,
    facts: &Formula,
    learn: &mut dyn FnMut(usize, &Formula) -> Attempt,
) -> Attempt {
    let mut cases = Vec::new();
    for (place, operand) in operands.iter().enumerate() {
        let mut others = operands.to_vec();
        others.remove(place);
        let owner = Formula::and([operand.clone(), membership.clone(), facts.clone()]);
        let frame = Formula::and([Formula::star(others), facts.clone()]);
        cases.push(context.infer(Rule::Frame(frame), [learn(place, &owner)?])?);
    }
    let star = Formula::star(operands.iter().cloned());
    let located = context.infer(Rule::Locate(star, membership.clone()), [])?;
    let located = context.infer(Rule::Constancy(facts.clone()), [located])?;
    Ok(context.chain(located, context.case_by_case(cases)?)?)
}
