//! Tactics for the connectives, on entailments and triples alike.

use super::chaining::Next;
use super::{Attempt, Context, Failure, control};
use crate::kernel::{Rule, unfolded};
use crate::logic::{
    Action, Entailment, Formula, Judgement, Kind, Name, Predicate, Substitution, SymbolicHeap,
    Term, Var, joined,
};
use crate::syntax::Remedy;

/// `goal`, from `hypothesis |= middle` and the goal that starts at `middle`.
pub fn strengthen(
    context: Context<'_>,
    goal: &Judgement,
    middle: &Formula,
    next: Next<'_>,
) -> Attempt {
    let step = next(Entailment::new(goal.hypothesis().clone(), middle.clone()).into())?;
    context.continuing(step, goal, next)
}

/// `goal`, from the goal that ends at `middle` and `middle |= conclusion`.
pub fn weaken(context: Context<'_>, goal: &Judgement, middle: &Formula, next: Next<'_>) -> Attempt {
    let first = next(goal.ending_at(middle))?;
    let second = next(Entailment::new(middle.clone(), goal.conclusion().clone()).into())?;
    Ok(context.infer(Rule::Consequence, [first, second])?)
}

/// `goal`, from `hypothesis |= fact` and the goal that has `fact` too.
pub fn have(context: Context<'_>, goal: &Judgement, fact: &Formula, next: Next<'_>) -> Attempt {
    let shown = next(Entailment::new(goal.hypothesis().clone(), fact.clone()).into())?;
    context.continuing(context.keeping(shown)?, goal, next)
}

/// `goal` with the existentials of its hypothesis opened, the first ones under `names`.
pub fn open(context: Context<'_>, goal: &Judgement, names: &[Name], next: Next<'_>) -> Attempt {
    let bound = SymbolicHeap::of(goal.hypothesis(), &mut goal.fresh()).bound;
    if bound.is_empty() || names.len() > bound.len() {
        return Err(Failure::inapplicable(format_args!(
            "the state has {} existential variables to open",
            bound.len()
        )));
    }
    context.by_heaps(goal, &mut |case| {
        let (given, kept) = bound.split_at(names.len());
        let free = case.free_vars();
        let others = free.iter().filter(|var| !given.contains(var)).chain(kept);
        let mut taken: Vec<Name> = others.map(|var| var.name.clone()).collect();
        let mut renaming = Substitution::default();
        let mut back = Vec::new();
        for (name, var) in names.iter().zip(given) {
            if taken.contains(name) {
                return Err(Failure::inapplicable(format_args!(
                    "`{name}` is taken in this goal"
                )));
            }
            taken.push(name.clone());
            let named = Var::new(name.clone(), var.sort);
            renaming.insert(var.clone(), named.term());
            back.push((named, var.term()));
        }
        let proved = next(case.starting_at(&renaming.formula(case.hypothesis())))?;
        context.renaming(back, proved)
    })
}

/// The entailment `goal`, whose conclusion repeats its hypothesis. It guesses no witness.
pub fn identity(context: Context<'_>, goal: &Judgement) -> Attempt {
    let (state, wanted) = (goal.hypothesis(), goal.conclusion());
    if !state.alpha_eq(wanted) && matches!(prenex_conclusion(goal).kind(), Kind::Exists(..)) {
        let why = "the conclusion has an `exists`";
        return Err(Failure::remediable(why, Remedy::first(&["witness"])));
    }
    context.matched(state, wanted).map_err(|_| {
        let why = "the goal is an entailment, and its conclusion does not repeat the state";
        Failure::remediable(why, Remedy::instead(&["solve"]))
    })
}

/// The conclusion of `goal` with its existentials in front.
pub fn prenex_conclusion(goal: &Judgement) -> Formula {
    match goal.conclusion().kind() {
        Kind::Exists(..) => goal.conclusion().clone(),
        _ => SymbolicHeap::of(goal.conclusion(), &mut goal.fresh()).formula(),
    }
}

/// `terms` followed by new variables for the other binders of `quantified`, and those variables.
fn completed(
    goal: &Judgement,
    quantified: &Formula,
    terms: &[Term],
) -> Attempt<(Vec<Term>, Vec<Var>)> {
    let binders = quantified.binders();
    let rest = binders.get(terms.len()..).ok_or_else(|| {
        Failure::inapplicable(format_args!(
            "only `{}` can be given a value",
            joined(binders, "`, `")
        ))
    })?;
    let mut fresh = goal.fresh();
    let given = terms.iter().filter_map(Term::variable);
    given.for_each(|var| fresh.avoid(var));
    let rest: Vec<Var> = rest.iter().map(|var| fresh.var(var)).collect();
    let all = terms.iter().cloned().chain(rest.iter().map(Var::term));
    Ok((all.collect(), rest))
}

/// `goal`, from the one with `terms` for the first existentials of its conclusion.
pub fn witness(context: Context<'_>, goal: &Judgement, terms: &[Term], next: Next<'_>) -> Attempt {
    let quantified = prenex_conclusion(goal);
    if !matches!(quantified.kind(), Kind::Exists(..)) {
        return Err(Failure::inapplicable("the conclusion has no `exists`"));
    }
    let (terms, rest) = completed(goal, &quantified, terms)?;
    let instance = context.infer(Rule::Witness(quantified, terms), [])?;
    let step = context.infer(Rule::Existential(rest), [instance])?;
    Ok(context.ending_at(context.preceding(step, goal, next)?, goal.conclusion())?)
}

/// The conjunct of the hypothesis that `instantiate` means, and the `forall` that it stands for.
pub fn universal_hypothesis(
    goal: &Judgement,
    rule: Option<&Predicate>,
) -> Option<(Formula, Formula)> {
    let heap = SymbolicHeap::of(goal.hypothesis(), &mut goal.fresh());
    let meant = |part: &&Formula| match part.kind() {
        Kind::Call(predicate, _) => rule.is_none_or(|rule| rule == predicate),
        _ => rule.is_none() && !part.mentions(|var| heap.bound.contains(var)),
    };
    let parts = goal.hypothesis().conjuncts().iter().chain(&heap.pure);
    parts.filter(meant).find_map(|part| {
        let body = match part.kind() {
            Kind::Call(..) => unfolded(part, &[0]),
            _ => part.clone(),
        };
        matches!(body.kind(), Kind::Forall(..)).then(|| (part.clone(), body))
    })
}

/// `goal`, from the one that also has an instance of a `forall` or a rule of its hypothesis.
pub fn instantiate(
    context: Context<'_>,
    goal: &Judgement,
    rule: Option<&Predicate>,
    terms: &[Term],
    next: Next<'_>,
) -> Attempt {
    let (conjunct, quantified) = universal_hypothesis(goal, rule)
        .ok_or_else(|| Failure::inapplicable("the state has no such `forall`"))?;
    let (terms, rest) = completed(goal, &quantified, terms)?;
    let instance = context.infer(Rule::Instance(quantified.clone(), terms), [])?;
    let mut shown = context.infer(Rule::Universal(rest), [instance])?;
    if conjunct != quantified {
        let unfolding = context.infer(Rule::Unfold(conjunct.clone(), vec![0]), [])?;
        shown = context.infer(Rule::Consequence, [unfolding, shown])?;
    }
    let picked = context.projected(goal.hypothesis(), &conjunct)?;
    let shown = context.infer(Rule::Consequence, [picked, shown])?;
    context.continuing(context.keeping(shown)?, goal, next)
}

/// `goal`, from one subgoal for each case of a `||` in its hypothesis, or each branch of a leading `if`.
pub fn cases(context: Context<'_>, goal: &Judgement, next: Next<'_>) -> Attempt {
    let heaps = SymbolicHeap::cases(goal.hypothesis(), &mut goal.fresh());
    let choice = heaps
        .iter()
        .flat_map(|heap| &heap.pure)
        .position(|fact| matches!(fact.kind(), Kind::Or(_)));
    match (goal, choice) {
        _ if heaps.len() > 1 => context.by_heaps(goal, next),
        (Judgement::Triple(triple), _)
            if matches!(triple.program.actions().first(), Some(Action::If(..))) =>
        {
            control::branch(context, triple, next)
        }
        (_, Some(place)) => {
            context.by_heaps(goal, &mut |opened| by_fact(context, &opened, place, next))
        }
        _ => Err(Failure::inapplicable(
            "the state has no `||` and no `if` comes next: give a condition, as in `cases {x = y}`",
        )),
    }
}

/// Splits on the disjunction at `place` among the facts, by way of `->`.
fn by_fact(context: Context<'_>, goal: &Judgement, place: usize, next: Next<'_>) -> Attempt {
    let mut heap = SymbolicHeap::of(goal.hypothesis(), &mut goal.fresh());
    let choice = heap.pure.remove(place);
    let rest = heap.body();
    let cases: Vec<Formula> = choice
        .disjuncts()
        .iter()
        .map(|side| Formula::and([side.clone(), rest.clone()]))
        .collect();
    let arrow = rest.clone().implies(Formula::or(cases.clone()));
    let mut sides = Vec::new();
    for (side, case) in choice.disjuncts().iter().zip(&cases) {
        let among = context.among(case, &Formula::or(cases.clone()))?;
        let implication = Entailment::new(side.clone(), arrow.clone());
        sides.push(context.infer(Rule::Introduce(implication), [among])?);
    }
    let either = context.infer(Rule::Disjunction, sides)?;
    let with_rest = context.infer(Rule::Constancy(rest), [either])?;
    let spread = context.eliminating(with_rest, arrow)?;
    let all = context.by_cases(goal, &cases, next)?;
    let whole = context.infer(Rule::Consequence, [spread, all])?;
    Ok(context.starting_at(goal.hypothesis(), whole)?)
}

/// The cases of the conclusion of `goal`, among which `pick` chooses.
pub fn alternatives(goal: &Judgement) -> Vec<Formula> {
    match goal.conclusion().kind() {
        Kind::Or(parts) => parts.clone(),
        _ => SymbolicHeap::cases(goal.conclusion(), &mut goal.fresh())
            .iter()
            .map(SymbolicHeap::formula)
            .collect(),
    }
}

/// `goal`, from the one that wants only case `number` of its conclusion, counted from 1.
pub fn pick(context: Context<'_>, goal: &Judgement, number: usize, next: Next<'_>) -> Attempt {
    let all = alternatives(goal);
    let count = all.len();
    if count < 2 {
        return Err(Failure::inapplicable("the conclusion has no `||`"));
    }
    let chosen = (number.checked_sub(1).and_then(|place| all.get(place))).ok_or_else(|| {
        Failure::inapplicable(format!("the conclusion has the cases 1 to {count}"))
    })?;
    let among = (context.among(chosen, goal.conclusion()))
        .or_else(|_| context.matched(chosen, goal.conclusion()))?;
    context.preceding(among, goal, next)
}

/// `goal`, from one subgoal for each conjunct of its conclusion and its `throughout`; or for its triple and each of its rules.
pub fn split(context: Context<'_>, goal: &Judgement, next: Next<'_>) -> Attempt {
    if let Judgement::Preserves(triple, rules) = goal {
        let local = next(triple.clone().into())?;
        let kept = context.by_parts(&triple.preservation(rules).into(), next)?;
        return Ok(context.infer(Rule::Preserve(rules.clone()), [local, kept])?);
    }
    let is_one = |it: &Formula| {
        it == goal.conclusion()
            || *goal.conclusion().kind() == Kind::True && it.conjuncts().len() == 1
    };
    if goal.conclusion().conjuncts().len() == 1 && goal.throughout().is_none_or(is_one) {
        return Err(Failure::inapplicable(
            "the conclusion has no `&&` at its top",
        ));
    }
    context.by_parts(goal, next)
}

/// `goal`, whose conclusion is a `forall`, `->`, `-*` or `!`, from the one that assumes its left part.
pub fn intro(context: Context<'_>, goal: &Judgement, next: Next<'_>) -> Attempt {
    let state = goal.hypothesis().clone();
    let (left, right) = match (goal, goal.conclusion().kind()) {
        (_, Kind::Forall(..)) => {
            let (vars, body) = goal.conclusion().opened(&mut goal.fresh());
            return Ok(context.infer(Rule::Universal(vars), [next(goal.between(state, body))?])?);
        }
        (Judgement::Entails(_), Kind::Implies(given, wanted)) => {
            (Formula::and([state.clone(), given.clone()]), wanted.clone())
        }
        (Judgement::Entails(_), Kind::Wand(given, wanted)) => (
            Formula::star([state.clone(), given.clone()]),
            wanted.clone(),
        ),
        (Judgement::Entails(_), Kind::Not(given)) => (
            Formula::and([state.clone(), given.clone()]),
            Formula::constant(false),
        ),
        _ => {
            return Err(Failure::inapplicable(
                "the conclusion is no `forall`, nor the `->`, `-*` or `!` of an entailment",
            ));
        }
    };
    let proved = next(Entailment::new(left, right).into())?;
    Ok(context.infer(Rule::Introduce(goal.sides()), [proved])?)
}

/// `goal`, from the one that starts at `weaker`, which only lacks some of what its hypothesis says.
pub fn from_weaker(
    context: Context<'_>,
    goal: &Judgement,
    weaker: &Formula,
    next: Next<'_>,
) -> Attempt {
    context.continuing(context.projected(goal.hypothesis(), weaker)?, goal, next)
}
