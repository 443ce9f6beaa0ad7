//! Loops and calls in a claim about the whole state, where no frame is set aside.
//!
//! Between them stands a conjunction of facts. The candidates are the parts of the claim and of the
//! specifications, and what the actions need or bring about. A loop keeps those that no turn loses,
//! as in Houdini (Flanagan and Leino, FME 2001).

use super::auto::annotated_as;
use super::forward::is_first_order;
use crate::derive::facts::{facts_after, facts_of, with_facts};
use crate::derive::local::triple_of;
use crate::derive::specification::with_throughout;
use crate::derive::{Attempt, Context, steps};
use crate::kernel::{Rewording, Rule, Theorem};
use crate::logic::{
    Access, Action, Annotation, Effect, Entailment, Formula, Guard, Judgement, Kind, Program, Term,
    Triple, Var, VarSet,
};

/// `goal`, if it is about the whole state, and has a loop or a call.
pub fn prove(context: Context<'_>, goal: &Judgement) -> Option<Theorem> {
    let triple = goal.triple().filter(|it| it.program.may_go_on())?;
    let larger = match goal {
        Judgement::Preserves(_, rules) => Some(triple.preservation(rules)),
        _ => None,
    };
    is_first_order(larger.as_ref().unwrap_or(triple)).then_some(())?;
    let own = match is_first_order(triple) {
        true => by_facts(context, triple).ok()?,
        false => context
            .with_share(2, || {
                super::auto::completed(context, &triple.clone().into())
            })
            .ok()?,
    };
    let (Judgement::Preserves(_, rules), Some(larger)) = (goal, larger) else {
        return Some(own);
    };
    let annotated =
        Judgement::from(larger.clone()).with_program(own.judgement().program()?.clone());
    let kept = annotated_as(context, &annotated, by_facts(context, &larger).ok()?).ok()?;
    context
        .infer(Rule::Preserve(rules.clone()), [own, kept])
        .ok()
}

/// `goal`, with the invariants that are found for its loops.
fn by_facts(context: Context<'_>, goal: &Triple) -> Attempt {
    let mut candidates = [facts_of(&goal.pre), facts_of(&goal.post)].concat();
    candidates.extend(goal.throughout.iter().flat_map(facts_of));
    let assigned = goal.program.modified();
    goal.program.each_action(&mut |action| {
        let annotated = action
            .annotation()
            .into_iter()
            .flat_map(Annotation::formulas);
        candidates.extend(annotated.flat_map(facts_of));
        candidates.extend(facts_of_cell(action, &assigned, context.kernel.links));
        let instances = instances(context, action).unwrap_or_default();
        candidates.extend(
            instances
                .iter()
                .flat_map(|it| facts_of(it.judgement().hypothesis())),
        );
    });
    let walker = Walker {
        context,
        candidates: &candidates,
        always: goal.throughout.as_ref(),
    };
    walker.block(&goal.pre, &goal.program, Some(&goal.post))
}

/// What a loop may know of the cell that `action` works on: it is in the map, perhaps unless a walk
/// has ended, and it still has the link that was read.
fn facts_of_cell(action: &Action, assigned: &VarSet, links: usize) -> Vec<Formula> {
    let Some(Effect::Cell(node, access)) = action.sole_effect() else {
        return Vec::new();
    };
    let is_there = Formula::from(Kind::AllocNode(node.clone()));
    let has_ended = Formula::equal(node.clone(), Term::Nil);
    let walks = node.variable().is_some_and(|var| assigned.contains(var));
    let mut facts = vec![is_there.clone()];
    facts.extend(walks.then(|| Formula::or([has_ended, is_there])));
    if let Access::Read(link, var) = access {
        let others = (0..links)
            .filter(|it| *it != link)
            .map(|it| Var::wildcard(it + 1));
        let others = Vec::from_iter(others);
        let mut values = Vec::from_iter(others.iter().map(Var::term));
        values.insert(link.min(others.len()), var.term());
        facts.push(Formula::exists(others, Formula::cell(node.clone(), values)).somewhere());
    }
    facts
}

/// The specifications of `action`, if it is a call with no path, for its arguments and targets.
fn instances(context: Context<'_>, action: &Action) -> Attempt<Vec<Theorem>> {
    let Action::Call(targets, callee, arguments) = action else {
        return Ok(Vec::new());
    };
    let instance = |general: Theorem| {
        let [Action::Call(own, _, formal)] = general.judgement().program()?.actions() else {
            return None;
        };
        let mut fresh = general.judgement().fresh();
        (arguments.iter().filter_map(Term::variable).chain(targets))
            .for_each(|var| fresh.avoid(var));
        let apart = Rule::Call(
            own.iter().map(|var| fresh.var(var)).collect(),
            formal.clone(),
        );
        let passed = formal.iter().zip(arguments);
        let passed = passed.filter_map(|(own, given)| Some((own.as_var()?.clone(), given.clone())));
        let passed = Rule::Substitute(passed.collect());
        let rules = [
            apart,
            passed,
            Rule::Call(targets.clone(), arguments.clone()),
        ];
        rules
            .into_iter()
            .try_fold(general.clone(), |it, rule| context.infer(rule, [it]).ok())
    };
    Ok(with_throughout(context, callee, None)?
        .into_iter()
        .filter_map(instance)
        .collect())
}

struct Walker<'a> {
    context: Context<'a>,
    candidates: &'a [Formula],
    /// What has to hold after each step.
    always: Option<&'a Formula>,
}

impl Walker<'_> {
    fn triple(&self, pre: &Formula, program: Program, post: Formula) -> Triple {
        Triple::new(pre.clone(), program, post).during(self.always.cloned())
    }

    /// A triple from `state` over `program`. It ends at `wanted`, or else at the facts that are found.
    fn block(&self, state: &Formula, program: &Program, wanted: Option<&Formula>) -> Attempt {
        let goes_on = |action: &Action| Program::from(action.clone()).may_go_on();
        let Some(place) = program.actions().iter().position(goes_on) else {
            return self.straight(state, program, wanted);
        };
        let (start, rest) = program.split_at(place.max(1));
        let first = match &program.actions()[0] {
            _ if place > 0 => self.straight(state, &start, None)?,
            Action::While(guard, annotation, body) => {
                return self.repeat(state, (guard, annotation, body), &rest, wanted);
            }
            Action::If(guard, then, otherwise) => self.branch(state, guard, [then, otherwise])?,
            Action::AtomicBlock(body) => self.as_one_step(state, body)?,
            call => self.call(state, call)?,
        };
        let later = self.block(first.judgement().conclusion(), &rest, wanted)?;
        Ok(self.context.infer(Rule::Sequence, [first, later])?)
    }

    fn straight(&self, state: &Formula, program: &Program, wanted: Option<&Formula>) -> Attempt {
        let end = wanted.cloned().unwrap_or(Formula::constant(true));
        let goal = self.triple(state, program.clone(), end).into();
        let context = self.context;
        let safe = context.by_parts(&goal, &mut |part| {
            Ok(context.by_runs(triple_of(&part)?, None)?)
        })?;
        if wanted.is_some() {
            return Ok(safe);
        }
        let mut candidates = [state.conjuncts(), self.candidates].concat();
        program.each_action(&mut |action| candidates.extend(facts_after(action)));
        with_facts(context, safe, &candidates)
    }

    /// The way from `state` on which `guard` has the value `passes`, and the program that it has after the test.
    fn way(
        &self,
        state: &Formula,
        (guard, passes): (&Guard, bool),
        body: &Program,
        wanted: Option<&Formula>,
    ) -> Attempt<(Theorem, Program)> {
        let (start, program) = guard.entering(passes, state, body);
        let proved = self.block(&start, &program, wanted)?;
        let tests = program.actions().len() - body.actions().len();
        let annotated = proved
            .judgement()
            .program()
            .unwrap_or(&program)
            .split_at(tests)
            .1;
        Ok((proved, annotated))
    }

    fn branch(&self, state: &Formula, guard: &Guard, [then, otherwise]: [&Program; 2]) -> Attempt {
        let (one, then) = self.way(state, (guard, true), then, None)?;
        let (two, otherwise) = self.way(state, (guard, false), otherwise, None)?;
        let common = shared(one.judgement().conclusion(), two.judgement().conclusion());
        let both = [
            self.context.narrowed(one, &common)?,
            self.context.narrowed(two, &common)?,
        ];
        let goal = self.triple(
            state,
            Action::If(guard.clone(), then, otherwise).into(),
            common,
        );
        Ok(self.context.infer(Rule::Conditional(goal), both)?)
    }

    fn repeat(
        &self,
        state: &Formula,
        (guard, annotation, body): (&Guard, &Annotation, &Program),
        rest: &Program,
        wanted: Option<&Formula>,
    ) -> Attempt {
        let entry = self.straight(state, &Program::default(), None)?;
        let mut invariant = entry.judgement().conclusion().clone();
        let turn = loop {
            let (turn, _) = self.way(&invariant, (guard, true), body, None)?;
            let kept = shared(&invariant, turn.judgement().conclusion());
            if kept == invariant {
                break self.context.narrowed(turn, &invariant)?;
            }
            invariant = kept;
        };
        let (exit, _) = self.way(&invariant, (guard, false), rest, wanted)?;
        let rule = Rule::Loop(guard.clone(), annotation.with_invariant(invariant.clone()));
        let repeated = self.context.infer(rule, [turn, exit])?;
        Ok(self.context.infer(
            Rule::Sequence,
            [self.context.narrowed(entry, &invariant)?, repeated],
        )?)
    }

    fn as_one_step(&self, state: &Formula, body: &Program) -> Attempt {
        let inside = Walker {
            always: None,
            ..*self
        };
        let plain = inside.block(state, &body.dissolved(None), None)?;
        let block = Program::from(Action::AtomicBlock(
            plain.judgement().program().unwrap_or(body).clone(),
        ));
        let watched = match self.always {
            Some(always) => steps::watched(self.context, plain, &block, always, None, &mut |it| {
                self.context.entail(&it.sides())
            })?,
            None => {
                let rule = Rule::Reword(plain.judgement().with_program(block), Rewording::Plain);
                self.context.infer(rule, [plain])?
            }
        };
        let written = watched
            .judgement()
            .with_program(Action::AtomicBlock(body.clone()).into());
        annotated_as(self.context, &written, watched)
    }

    /// All that the specifications which hold in `state` say, and the facts that the call cannot change.
    fn call(&self, state: &Formula, call: &Action) -> Attempt {
        let context = self.context;
        let applied = |instance: Theorem| {
            let needed = Entailment::new(state.clone(), instance.judgement().hypothesis().clone());
            let holds = context
                .with_share(8, || context.by_procedures(&needed))
                .ok()?;
            context.infer(Rule::Consequence, [holds, instance]).ok()
        };
        let fitting = Vec::from_iter(instances(context, call)?.into_iter().filter_map(applied));
        let mut all = context.joined(Rule::Conjunction, fitting)?;
        for fact in state.conjuncts() {
            if let Ok(kept) = context.infer(Rule::Constancy(fact.clone()), [all.clone()]) {
                let start = context.projected(state, kept.judgement().hypothesis())?;
                all = context.infer(Rule::Consequence, [start, kept])?;
            }
        }
        match (all.judgement().throughout(), self.always) {
            (Some(known), Some(always)) => {
                let step = crate::derive::quick::shown(context, known, always, &mut |it| {
                    context.by_procedures(&it.sides())
                })?;
                Ok(context.infer(Rule::Throughout, [all, step])?)
            }
            _ => Ok(context.during(all, self.always)?),
        }
    }
}

/// The conjuncts of `one` that `two` has too.
fn shared(one: &Formula, two: &Formula) -> Formula {
    Formula::and(
        one.conjuncts()
            .iter()
            .filter(|it| two.conjuncts().contains(it))
            .cloned(),
    )
}
