//! The ways from the head of a loop to its next head, and from the start of a procedure to the next call
//! of its recursion. An endless run that stays in the loop, or in the recursion, is a chain of them.

use super::refusal::{Refusal, require};
use crate::budget::Budget;
use crate::logic::{Action, Formula, Fresh, Guard, Proc, Program, Substitution, Term, Var};

/// Steps charged for each action of a way that is made.
const STEPS_PER_ACTION: u64 = 8;

/// Some of the runs from one station to the next. Its program has no jump that leaves it.
#[derive(Clone, Debug)]
pub struct Way {
    /// What they do.
    pub program: Program,
    /// The place of the station at its end.
    pub target: usize,
    /// What the variables of that station stand for there.
    passing: Vec<(Var, Term)>,
}

impl Way {
    /// All the turns of a loop. If it `looks_ahead`, only those after which another begins.
    pub fn of_turn(guard: &Guard, body: &Program, target: usize, looks_ahead: bool) -> Way {
        let turn = guard.assumed(true).then(body);
        let is_test = |it: &&Action| looks_ahead && it.bare().is_assumption();
        let tests = turn.actions().iter().take_while(is_test).count();
        Way {
            program: turn.then(&turn.split_at(tests).0),
            target,
            passing: Vec::new(),
        }
    }

    /// The ways from the start of `caller` to each call of a procedure that is defined together with it.
    /// One that is not among the `stations` is passed through.
    pub fn of_calls(
        caller: &Proc,
        stations: &[&Proc],
        budget: &Budget,
    ) -> Result<Vec<Way>, Refusal> {
        let fresh = &mut Fresh::default();
        caller.parameters().iter().for_each(|var| fresh.avoid(var));
        let body = (caller.body()).ok_or_else(|| Refusal::new("the procedure has no body"))?;
        body.each_var(&mut |var| fresh.avoid(var));
        let mut sites = Sites {
            group: caller.group(),
            stations,
            passed: Vec::new(),
            ways: Vec::new(),
            fresh,
            budget,
        };
        sites.visit(&Program::default(), &body.structured(budget)?)?;
        Ok(sites.ways)
    }

    /// What says at its end that `formula` holds at its target.
    pub fn at_end(&self, formula: &Formula) -> Formula {
        Substitution::from_iter(self.passing.iter().cloned()).formula(formula)
    }

    /// What is left of `names` beside its own variables and those of its target.
    pub fn avoided_by(&self, names: &Fresh) -> Fresh {
        let mut fresh = names.clone();
        self.program.each_var(&mut |var| fresh.avoid(var));
        for (parameter, argument) in &self.passing {
            (argument.variable().into_iter().chain([parameter])).for_each(|var| fresh.avoid(var));
        }
        fresh
    }

    /// Ways with the same runs, in which the action at `place` has given way to what is inside it: each
    /// branch of a conditional, the loads of its paths, or the body of an `atomic` block or a call. New variables come from `names`.
    pub fn opened(
        &self,
        place: usize,
        names: &Fresh,
        budget: &Budget,
    ) -> Result<Vec<Way>, Refusal> {
        budget.spend(STEPS_PER_ACTION * self.program.actions().len() as u64)?;
        let (before, rest) = self.program.split_at(place);
        let (action, after) = rest.split_at(1);
        let insides = if let [Action::If(guard, then, otherwise)] = action.actions() {
            vec![
                guard.assumed(true).then(then),
                guard.assumed(false).then(otherwise),
            ]
        } else if let [Action::AtomicBlock(body)] = action.actions() {
            vec![body.clone()]
        } else if let [Action::Reading(paths, inner)] = action.actions() {
            vec![paths.expansion(inner, &mut self.avoided_by(names)).0]
        } else {
            vec![action.inlined(&[0], &mut self.avoided_by(names), budget)?]
        };
        let way = |inside: Program| Way {
            program: before.then(&inside).then(&after),
            ..self.clone()
        };
        Ok(insides.into_iter().map(way).collect())
    }
}

/// The search for the calls within one recursion.
struct Sites<'a> {
    group: Vec<Proc>,
    stations: &'a [&'a Proc],
    /// The procedures that the present way goes through.
    passed: Vec<Proc>,
    ways: Vec<Way>,
    fresh: &'a mut Fresh,
    budget: &'a Budget,
}

impl Sites<'_> {
    /// Notes the ways into `block`, which has no jump and is reached by `start`.
    fn visit(&mut self, start: &Program, block: &Program) -> Result<(), Refusal> {
        for (place, action) in block.actions().iter().enumerate() {
            let alone = Program::from(action.clone());
            let length = start.actions().len() + place + 1;
            self.budget.spend(STEPS_PER_ACTION)?;
            if !alone.contains(|it| it.callee().is_some_and(|it| self.group.contains(it))) {
                continue;
            }
            self.budget.spend(STEPS_PER_ACTION * length as u64)?;
            let before = start.then(&block.split_at(place).0);
            match action {
                Action::If(guard, then, otherwise) => {
                    self.visit(&before.then(&guard.assumed(true)), then)?;
                    self.visit(&before.then(&guard.assumed(false)), otherwise)?;
                }
                Action::While(guard, annotation, body) => {
                    let turn = guard.assumed(true).then(body);
                    let turns = Action::While(Guard::Free, annotation.clone(), turn.clone());
                    // The first turn stands apart, as what it leaves behind is often what the measure loses.
                    self.visit(&before, &turn)?;
                    self.visit(&before.then(&turn).then(&turns.into()), &turn)?;
                }
                Action::AtomicBlock(body) => self.visit(&before, body)?,
                Action::Reading(paths, inner) => {
                    let loads = paths.expansion(inner, self.fresh).0;
                    self.visit(&before, &loads)?
                }
                Action::Call(_, callee, arguments) => {
                    if let Some(target) = self.stations.iter().position(|it| *it == callee) {
                        let parameters = callee.parameters().iter().cloned();
                        self.ways.push(Way {
                            program: before,
                            target,
                            passing: parameters.zip(arguments.iter().cloned()).collect(),
                        });
                        continue;
                    }
                    require(
                        !self.passed.contains(callee),
                        format_args!("`{callee}` leads back to itself, and has no measure"),
                    )?;
                    self.passed.push(callee.clone());
                    let body = alone.inlined(&[0], self.fresh, self.budget)?;
                    self.visit(&before, &body)?;
                    self.passed.pop();
                }
                Action::Atomic(_) | Action::Break | Action::Return => {}
            }
        }
        Ok(())
    }
}
