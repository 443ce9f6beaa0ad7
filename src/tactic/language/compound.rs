//! The tactics that do more with their arguments or subgoals than pass them on.

use super::Invocation;
use crate::decide::Procedure;
use crate::derive::chaining::Next;
use crate::derive::local::triple_of;
use crate::derive::predicates::{self, Target};
use crate::derive::{
    Attempt, Context, Failure, Hypothesis, apply, call, conjuncts, connectives, control, step,
    subject,
};
use crate::kernel::Rule;
use crate::logic::{Action, Formula, Judgement, Name, Termination, Triple};
use crate::prove::{by_named_procedure, invariants, merge_branches};

/// The procedures by the words that `solve` takes.
pub const PROCEDURES: [(&str, Procedure); 7] = [
    ("matching", Procedure::Matching),
    ("sil", Procedure::Sil),
    ("lists", Procedure::Lists),
    ("summaries", Procedure::Satisfiability),
    ("maps", Procedure::BooleanMaps),
    ("first_order", Procedure::FirstOrder),
    ("layers", Procedure::Layers),
];

/// Runs `tactic`, whose one argument is a formula.
pub fn with_formula(
    call: &mut Invocation<'_>,
    tactic: fn(Context<'_>, &Judgement, &Formula, Next<'_>) -> Attempt,
) -> Attempt {
    let formula = call.formula()?;
    call.refine(|context, goal, next| tactic(context, goal, &formula, next))
}

/// `step`, any number of times.
pub fn run_step(call: &mut Invocation<'_>) -> Attempt {
    fn repeat(
        context: Context<'_>,
        goal: Judgement,
        count: usize,
        joins: bool,
        next: Next<'_>,
    ) -> Attempt {
        let triple = match goal {
            Judgement::Triple(triple) if count > 0 => triple,
            rest => return next(rest),
        };
        let mut later = |rest| repeat(context, rest, count - 1, joins, next);
        let first = triple.program.split_at(1).0;
        if joins
            && matches!(first.actions(), [Action::If(..)])
            && !(first.may_go_on() || first.has_jump())
        {
            merge_branches::step_over(context, &triple, &mut later)
        } else {
            step::step(context, &triple, &mut later)
        }
    }
    let count = call.optional_number().unwrap_or(1);
    if count == 1
        && let [Action::While(..), ..] = triple_of(call.goal)?.program.actions()
    {
        return run_loop(call);
    }
    call.refine_whole(|context, goal, next| {
        let joins = merge_branches::step_joins(triple_of(goal)?, count);
        repeat(context, goal.clone(), count, joins, next)
    })
}

/// `loop`, with each goal labelled by its stage. An invariant that is missing is inferred, and one
/// that leaves out a part of the state gets that as its frame.
pub fn run_loop(call: &mut Invocation<'_>) -> Attempt {
    let given = call.optional_formula()?;
    if call
        .optional_word(|word| (word == "decreases").then_some(()))
        .is_some()
    {
        call.read_measures()?;
    }
    call.end()?;
    let (context, goal) = (call.context, triple_of(call.goal)?);
    let mut split = |goal: &Triple| {
        control::by_invariant(context, goal, &mut |stage, part| {
            call.leave(part, Some(format!("loop {stage}")))
        })
    };
    let mut complete = |goal: &Triple| match invariants::for_first_loop(context, goal)? {
        Some(invariant) => control::with_invariant(context, goal, invariant, &mut split),
        None => split(goal),
    };
    control::without_jumps(context, goal, &mut |goal| match &given {
        Some(invariant) => control::with_invariant(context, goal, invariant.clone(), &mut complete),
        None => complete(goal),
    })
}

/// `split`, with the goal of each preserved rule labelled by it.
pub fn run_split(call: &mut Invocation<'_>) -> Attempt {
    let derivation = call.refine_whole(connectives::split)?;
    if let Judgement::Preserves(_, rules) = call.goal {
        let labels = rules
            .clauses()
            .flat_map(|(word, rules)| rules.iter().map(move |rule| format!("{word} {rule}")));
        for (goal, label) in call.subgoals.iter_mut().skip(1).zip(labels) {
            goal.label = Some(label);
        }
    }
    Ok(derivation)
}

/// `induction`, whose subgoals get the hypothesis.
pub fn run_induction(call: &mut Invocation<'_>) -> Attempt {
    let name = match call.inherited.len() {
        0 => "IH".into(),
        outer => format!("IH{}", outer + 1).into(),
    };
    let callee = subject(call.goal);
    call.inherited.push(Hypothesis {
        name,
        claim: match call.is_finite {
            true => call.goal.clone().claiming(Termination::Finite),
            false => call.goal.clone(),
        },
        is_guarded: callee.is_some(),
    });
    if let Some(callee) = callee {
        call.optional_word(|word| callee.is_called(word).then_some(()));
        return call.refine_whole(call::by_recursion);
    }
    let target = if call.is_at_end() {
        Target::Recursive
    } else {
        call.target()?
    };
    let Judgement::Entails(entailment) = call.goal else {
        return Err(Failure::inapplicable(
            "induction proves an entailment, or a triple about one call; a loop needs `loop`",
        ));
    };
    let place = target
        .first_in(&entailment.left)
        .ok_or_else(|| target.absent_from("the state"))?;
    call.refine(|context, goal, next| {
        let cases = predicates::unfold_hypothesis(context, goal, place, next)?;
        Ok(context.infer(Rule::Induct, [cases])?)
    })
}

/// `apply`, of an induction hypothesis or a theorem.
pub fn run_apply(call: &mut Invocation<'_>) -> Attempt {
    let context = call.context;
    let (lemmas, hypotheses) = (context.lemmas, context.hypotheses);
    let names = hypotheses
        .iter()
        .map(|hypothesis| hypothesis.name.as_str())
        .chain(lemmas.iter().map(|(name, _)| name.as_str()));
    let has_failed = |word: &Name| {
        lemmas.failed.contains_key(word)
            && lemmas.get(word).is_none()
            && hypotheses.iter().all(|it| it.name != *word)
    };
    if let Some(name) = call.optional_word(|word| has_failed(word).then(|| word.clone())) {
        return Err(Failure::inapplicable(format_args!(
            "the lemma `{name}` has failed, so it cannot be used"
        )));
    }
    let lemma = call.word("theorem", names, |word| {
        match hypotheses
            .iter()
            .find(|hypothesis| hypothesis.name == *word)
        {
            Some(hypothesis) => context.assumed(&hypothesis.claim).ok(),
            None => lemmas.get(word).cloned(),
        }
    })?;
    let given = call.bindings(lemma.judgement())?;
    let run = |context, goal: &Judgement, next: Next<'_>| {
        apply::apply(context, goal, &lemma, &given, next)
    };
    match lemma.judgement() {
        Judgement::Entails(_) => call.refine(run),
        _ => call.refine_whole(run),
    }
}

/// `solve`, by all procedures or the named one.
pub fn run_solve(call: &mut Invocation<'_>) -> Attempt {
    let meaning = |word: &Name| Some(PROCEDURES.iter().find(|(name, _)| word == name)?.1);
    let procedure = (!call.is_at_end())
        .then(|| call.word("procedure", PROCEDURES.map(|(name, _)| name), meaning))
        .transpose()?;
    call.refine_whole(|context, goal, _| match (goal, procedure) {
        (Judgement::Entails(entailment), None) => context.by_procedures(entailment),
        (Judgement::Entails(entailment), Some(procedure)) => {
            by_named_procedure(context, entailment, procedure)
        }
        _ => Err(Failure::inapplicable(
            "the goal still has a program, and the procedures take entailments",
        )),
    })
}

/// `cases`, on a condition of the whole state or of an operand, or on what the goal offers.
pub fn run_cases(call: &mut Invocation<'_>) -> Attempt {
    let Some(condition) = call.optional_formula()? else {
        return call.refine(connectives::cases);
    };
    if call
        .optional_word(|word| (word == "in").then_some(()))
        .is_none()
    {
        return call.refine(|context, goal, next| context.by_condition(goal, &condition, next));
    }
    let operand = call.target()?;
    call.refine(|context, goal, next| {
        conjuncts::cases_in(context, goal, &operand, &condition, next)
    })
}

/// `lemma`, whose claim is a goal with no induction hypothesis, and a theorem for the goal after it.
pub fn run_lemma(call: &mut Invocation<'_>) -> Attempt {
    let name = call.word("lemma", [], |word| Some(word.clone()))?;
    let claim = call.claim()?;
    if call.context.lemmas.get(&name).is_some() || call.inherited.iter().any(|it| it.name == name) {
        return Err(Failure::inapplicable(format_args!("`{name}` is taken")));
    }
    let hypotheses = std::mem::take(&mut call.inherited);
    let lemma = call.leave(claim, Some(format!("lemma {name}")))?;
    call.inherited = hypotheses;
    call.lemmas.push((name, lemma));
    call.leave(call.goal.clone(), None)
}

/// `drop`, of a conjunct of the state or of something that the goal may use by its name.
pub fn run_drop(call: &mut Invocation<'_>) -> Attempt {
    let assumed = call.inherited.iter().map(|it| it.name.clone());
    let given = Vec::from_iter(assumed.chain(call.lemmas.iter().map(|it| it.0.clone())));
    if let Some(name) = call.optional_word(|word| given.contains(word).then(|| word.clone())) {
        call.inherited.retain(|it| it.name != name);
        call.lemmas.retain(|it| it.0 != name);
        return call.refine_whole(|_, goal, next| next(goal.clone()));
    }
    let target = call.target()?;
    call.refine(|context, goal, next| conjuncts::without(context, goal, &target, next))
}
