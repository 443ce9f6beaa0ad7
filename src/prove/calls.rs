//! Programs with calls, `break` or `return`. docs/programs.md describes the method.

use smol_str::format_smolstr;

use super::auto::{annotated_as, as_stated, with_invariants};
use super::invariants::{self, refutation};
use super::search::{Sampler, Value};
use crate::decide::Unknown;
use crate::derive::call::{self, is_specified};
use crate::derive::{Attempt, Context, Failure, Footprint, Hypothesis, refute, subject};
use crate::kernel::{Rewording, Rule, reworded};
use crate::logic::{
    Annotation, Formula, Judgement, Proc, Program, Rules, Sort, SymbolicHeap, Triple, Var,
};
use crate::order::OrderBy;

/// How deeply the recursive calls that nothing is known of are replaced by their bodies.
const MAX_UNROLLINGS: usize = 3;

/// How many claims about one procedure may be assumed at once, by one recursion inside another.
const MAX_NESTED: usize = 2;

/// What proves a judgement, though perhaps with other annotations on its loops.
type Method<'a> = &'a dyn Fn(&Judgement) -> Attempt;

/// Proves or refutes `goal`, which is about `triple` and has a call or a jump.
pub fn prove(context: Context<'_>, goal: &Judgement, triple: &Triple) -> Attempt {
    if triple.program.has_jump() {
        return by_rewording(context, goal, Rewording::Structure, &|it| {
            as_stated(context, it)
        });
    }
    if let Some(refuted) = refute::at_a_glance(context, triple) {
        return Err(refuted);
    }
    let mut reason = None;
    let methods: [fn(Context<'_>, &Judgement) -> Option<Attempt>; 5] = [
        by_recursion_or_theorems,
        by_inlining,
        by_unrolling_once,
        by_summaries,
        by_unrolling,
    ];
    for method in methods {
        let attempt = context.with_share(2, || method(context, goal));
        match attempt.map(|it| it.map_err(|it| it.about(context, goal))) {
            Some(settled @ (Ok(_) | Err(Failure::Refuted(_)))) => return settled,
            Some(Err(failure)) if reason.is_none() => {
                // The methods that follow take longer than a short search for a run does.
                if let Some(refuted) =
                    context.with_share(16, || refutation(context, goal, triple, None))
                {
                    return Err(refuted);
                }
                reason = Some(failure)
            }
            // That a procedure has no theorem says less than why none was found.
            Some(Err(failure)) if matches!(reason, Some(Failure::Inapplicable(_))) => {
                reason = Some(failure)
            }
            _ => {}
        }
    }
    let failure = refutation(context, goal, triple, None).or(reason);
    Err(match failure {
        Some(Failure::Inapplicable(why)) => Failure::inconclusive(why.to_string()),
        other => other.unwrap_or_else(|| Failure::outside("no method applies")),
    })
}

/// `goal` by what is known of its callees, and if it is one recursive call also by assuming itself.
fn by_recursion_or_theorems(context: Context<'_>, goal: &Judgement) -> Option<Attempt> {
    let is_about = |it: &&Hypothesis| subject(&it.claim) == subject(goal);
    let may_recur = subject(goal).is_some_and(Proc::is_recursive)
        && context.hypotheses.iter().filter(is_about).count() < MAX_NESTED;
    if !may_recur {
        return Some(by_theorems(context, goal));
    }
    Some(match context.with_share(4, || by_theorems(context, goal)) {
        Ok(theorem) => Ok(theorem),
        Err(_) => by_recursion(context, goal),
    })
}

/// `goal` by the specifications in scope. A procedure that has none is inlined, unless it is recursive.
fn by_theorems(context: Context<'_>, goal: &Judgement) -> Attempt {
    let is_unknown = |callee: &Proc| !is_specified(context, callee);
    let is_inlined =
        |callee: &Proc| !callee.is_recursive() && !call::is_specified_for(context, callee, goal);
    inlining(context, goal, &is_inlined, &|goal| {
        let callees = goal.program().map(Program::callees).unwrap_or_default();
        match callees.into_iter().find(|callee| is_unknown(callee)) {
            Some(callee) => Err(call::unspecified(callee)),
            None => with_invariants(context, goal),
        }
    })
}

fn by_recursion(context: Context<'_>, goal: &Judgement) -> Attempt {
    let hypotheses = assuming(context, std::slice::from_ref(goal));
    let inner = context.with_hypotheses(&hypotheses);
    let proved = call::by_recursion(context, goal, &mut |body| {
        annotated_as(context, &body, as_stated(inner, &body)?)
    });
    proved.map_err(|failure| match failure.about(context, goal) {
        Failure::Unknown(Unknown::Inconclusive(reason)) => {
            let callee = subject(goal).map(Proc::to_string).unwrap_or_default();
            Failure::inconclusive(format!("in the body of `{callee}`, {reason}"))
        }
        other => other,
    })
}

/// The hypotheses of `context`, and `claims` too. The first of those is tried first.
pub fn assuming(context: Context<'_>, claims: &[Judgement]) -> Vec<Hypothesis> {
    let hypothesis = |claim: &Judgement| Hypothesis {
        name: "IH".into(),
        claim: claim.clone(),
        is_guarded: true,
    };
    let known = context.hypotheses.iter().cloned();
    known.chain(claims.iter().rev().map(hypothesis)).collect()
}

/// `goal` with no use of the theorems about procedures that are not recursive, which may say too little.
fn by_inlining(context: Context<'_>, goal: &Judgement) -> Option<Attempt> {
    let groups = goal.program()?.groups_called();
    let is_hidden = |callee: &Proc| !callee.is_recursive() && is_specified(context, callee);
    (groups.iter().flatten().any(is_hidden))
        .then(|| flattening(context, goal, &|it| by_theorems(context, it)))
}

/// `goal`, where a procedure that nothing is known of leads back to one that is assumed.
fn by_unrolling_once(context: Context<'_>, goal: &Judgement) -> Option<Attempt> {
    let callees = goal.program()?.callees();
    let is_between = |callee: &&Proc| {
        !is_specified(context, callee) && callee.group().iter().any(|it| is_specified(context, it))
    };
    (callees.iter().any(is_between)).then(|| unrolled(context, goal, 1))
}

/// `goal`, where the recursion that nothing is known of stops early.
fn by_unrolling(context: Context<'_>, goal: &Judgement) -> Option<Attempt> {
    let groups = goal.program()?.groups_called();
    let is_unknown = |callee: &Proc| callee.is_recursive() && !is_specified(context, callee);
    (groups.iter().flatten().any(is_unknown))
        .then(|| context.with_share(8, || unrolled(context, goal, MAX_UNROLLINGS)))
}

fn unrolled(context: Context<'_>, goal: &Judgement, depth: usize) -> Attempt {
    flattening(context, goal, &|goal| {
        let places = goal
            .program()
            .map(|it| it.places_of(|it| !is_specified(context, it)));
        match places.filter(|places| depth > 0 && !places.is_empty()) {
            Some(places) => by_rewording(context, goal, Rewording::Inline(places), &|it| {
                unrolled(context, it, depth - 1)
            }),
            None => with_invariants(context, goal),
        }
    })
}

/// `goal` by specifications that are guessed for its recursive calls, and proved together.
fn by_summaries(context: Context<'_>, goal: &Judgement) -> Option<Attempt> {
    let groups = goal.program()?.groups_called();
    groups.iter().flatten().find(|it| it.is_recursive())?;
    let rules = match goal {
        Judgement::Preserves(_, rules) => rules.clone(),
        _ => {
            let named = |side: Option<&Formula>| {
                let parts = side.into_iter().flat_map(Formula::conjuncts);
                Vec::from_iter(parts.filter_map(|it| super::preserves::as_rule(it).cloned()))
            };
            let (mut preserved, maintained) =
                (named(Some(goal.conclusion())), named(goal.throughout()));
            preserved.retain(|rule| !maintained.contains(rule));
            Rules {
                preserved,
                maintained,
            }
        }
    };
    let claim = |summary: &Triple| rules.kept_by(summary.clone());
    let (Judgement::Triple(triple) | Judgement::Preserves(triple, _)) = goal else {
        return None;
    };
    Some(invariants::with_summaries(context, triple, &|summaries| {
        let claims: Vec<Judgement> = summaries.iter().map(claim).collect();
        let hypotheses = assuming(context, &claims);
        let context = context.with_hypotheses(&hypotheses);
        let by_claims =
            |goal: &Judgement| flattening(context, goal, &|it| with_invariants(context, it));
        let mut premises = vec![by_claims(goal)?];
        for claim in &claims {
            premises.push(by_rewording(context, claim, Rewording::Enter, &|body| {
                by_rewording(context, body, Rewording::Structure, &by_claims)
            })?);
        }
        Ok(context.infer(Rule::Recurse, premises)?)
    }))
}

/// `goal` by `method`, once only recursive calls are left.
fn flattening(context: Context<'_>, goal: &Judgement, method: Method<'_>) -> Attempt {
    inlining(context, goal, &|it| !it.is_recursive(), method)
}

/// `goal` by `method`, once each call of a procedure that passes `test` has given way to its body.
fn inlining(
    context: Context<'_>,
    goal: &Judgement,
    test: &dyn Fn(&Proc) -> bool,
    method: Method<'_>,
) -> Attempt {
    match goal.program().map(|it| it.places_of(test)) {
        Some(places) if !places.is_empty() => {
            by_rewording(context, goal, Rewording::Inline(places), &|it| {
                inlining(context, it, test, method)
            })
        }
        _ => method(goal),
    }
}

/// `goal` from the one that `rewording` makes of it, with the invariants that `method` has found.
pub(super) fn by_rewording(
    context: Context<'_>,
    goal: &Judgement,
    rewording: Rewording,
    method: Method<'_>,
) -> Attempt {
    let mut found = None;
    let proved = call::by_rewording(context, goal, rewording.clone(), &mut |premise| {
        let proved = method(&premise)?;
        found = proved.judgement().program().cloned();
        annotated_as(context, &premise, proved)
    })?;
    match found.and_then(|found| carried_back(context, goal, &rewording, &found)) {
        Some(program) => annotated_as(context, &goal.with_program(program), proved),
        None => Ok(proved),
    }
}

/// The program of `goal` with the invariants that the copies of its loops have in `found`, which is
/// that program reworded. A loop whose copies disagree stays as it is.
fn carried_back(
    context: Context<'_>,
    goal: &Judgement,
    rewording: &Rewording,
    found: &Program,
) -> Option<Program> {
    let program = goal.program().filter(|it| it.has_loop())?;
    let marking = || {
        (0..).map(|number| {
            let var = Var::new(format_smolstr!("#{number}"), Sort::Node);
            Annotation::default().with_invariant(Formula::naming(&var))
        })
    };
    let mut marks = marking();
    let marked = goal.with_program(program.reannotated(&mut |_| marks.next().unwrap_or_default()));
    let marked = reworded(&marked, rewording, context.budget()).ok()?;
    let copies: Vec<_> = annotations(marked.program()?)
        .into_iter()
        .zip(annotations(found))
        .collect();
    let (vars, mut marks) = (goal.free_vars(), marking());
    context.budget().spend((copies.len() as u64).pow(2)).ok()?;
    Some(program.reannotated(&mut |written| {
        let mark = marks.next().unwrap_or_default();
        let mut own = copies
            .iter()
            .filter(|copy| *copy.0 == mark)
            .map(|copy| copy.1);
        let is_legible = |it: &Annotation| it.formulas().all(|it| it.free_vars().is_subset(&vars));
        let first = own
            .next()
            .filter(|first| is_legible(first) && own.all(|it| it == *first));
        first.unwrap_or(written).clone()
    }))
}

fn annotations(program: &Program) -> Vec<&Annotation> {
    let mut all = Vec::new();
    program.each_action(&mut |action| all.extend(action.annotation()));
    all
}

/// The parts of `heap` that, by a small model of it, may be instances of `pattern`. The largest come first.
pub fn footprints(
    context: Context<'_>,
    heap: &SymbolicHeap,
    pattern: &SymbolicHeap,
) -> Vec<Footprint> {
    let mut parts = Sampler::new(context.budget()).parts(heap, pattern);
    parts.order_by(|part| std::cmp::Reverse(part.places.len()));
    let term = |value: Value| match value {
        Value::Named(term) => Some(term),
        Value::Inner | Value::Open => None,
    };
    let footprint = |mut part: super::search::Part| {
        part.places.retain(|place| *place < heap.chunks.len());
        Footprint {
            places: part.places,
            values: part.values.into_iter().map(term).collect(),
        }
    };
    parts.into_iter().map(footprint).collect()
}
