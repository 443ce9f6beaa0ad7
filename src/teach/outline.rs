//! Proof outlines: the assertion between each two actions, read off a theorem's derivation.
//!
//! A program's *points* are the places before each action, and at the end of each block, in the
//! order of the text. Each rule says what holds at the points of its conclusion from what holds at
//! those of its premises. Where a rule leaps over several actions, the points between are computed.

use crate::decide::matching::Known;
use crate::derive::Context;
use crate::kernel::{Rewording, Rule, Theorem};
use crate::logic::{
    Action, Entailment, Formula, Fresh, Guard, Judgement, Program, Substitution, SymbolicHeap,
};
use crate::prove::transformers::simplified;
use crate::prove::{strongest_postcondition, weakest_precondition};

/// How many points are moved along for one step of the budget.
const POINTS_PER_STEP: u64 = 64;

/// The assertion at each point, where one is known.
type Points = Vec<Option<Formula>>;

/// A program with its assertions.
pub struct Outline {
    program: Program,
    points: Points,
}

/// A line of an outline.
#[derive(Clone, Copy)]
pub enum Line<'a> {
    /// What holds here, unless the step is admitted or no formula for it was found.
    Assertion(Option<&'a Formula>),
    /// A single action, or the head of a conditional or of an `atomic` block.
    Action(&'a Action),
    /// The head of a loop, with the invariant that the proof has for it.
    Loop(&'a Action, Option<&'a Formula>),
    /// `else`
    Else,
    /// `end`
    End,
}

impl Outline {
    /// The outline of `theorem`, unless it is an entailment. That of a call shows the body, and that
    /// of a program with `break` or `return` the form without them, as the proof has it.
    pub fn of(context: Context<'_>, mut theorem: &Theorem) -> Option<Outline> {
        let mut below = theorem;
        while let [first, ..] = below.premises() {
            match below.rule() {
                Rule::Reword(_, Rewording::Enter | Rewording::Structure) => theorem = first,
                Rule::Name(_)
                | Rule::Recurse
                | Rule::FiniteRecursion(..)
                | Rule::Conclude(_)
                | Rule::Annotate(_) => {}
                _ => break,
            }
            below = first;
        }
        Some(Outline {
            program: theorem.judgement().program()?.clone(),
            points: points(context, theorem),
        })
    }

    /// Its lines, each with the number of blocks around it.
    pub fn lines(&self) -> Vec<(usize, Line<'_>)> {
        let mut lines = Vec::new();
        add_lines(&self.program, 0, &mut self.points.iter(), &mut lines);
        lines
    }

    /// Each action with the assertion before it, and then the postcondition.
    pub fn stops(&self) -> Vec<(&Formula, Option<&Action>)> {
        let lines = self.lines();
        let before_actions = lines
            .windows(2)
            .filter_map(|pair| match (pair[0].1, pair[1].1) {
                (_, Line::Loop(action, invariant)) => Some((invariant?, Some(action))),
                (Line::Assertion(assertion), Line::Action(action)) => {
                    Some((assertion?, Some(action)))
                }
                _ => None,
            });
        let last = self.points.last().and_then(Option::as_ref);
        before_actions
            .chain(last.map(|post| (post, None)))
            .collect()
    }
}

fn add_lines<'a>(
    block: &'a Program,
    depth: usize,
    points: &mut std::slice::Iter<'a, Option<Formula>>,
    lines: &mut Vec<(usize, Line<'a>)>,
) {
    for action in block.actions() {
        let before = points.next().and_then(Option::as_ref);
        lines.push((depth, Line::Assertion(before)));
        if let Action::While(_, _, body) = action {
            let invariant = points.clone().nth(count(body) - 1).and_then(Option::as_ref);
            lines.push((depth, Line::Loop(action, invariant)));
        } else {
            lines.push((depth, Line::Action(action)));
        }
        for (place, inner) in action.blocks().enumerate() {
            lines.extend((place > 0).then_some((depth, Line::Else)));
            add_lines(inner, depth + 1, points, lines);
        }
        lines.extend((!action.is_simple()).then_some((depth, Line::End)));
    }
    let last = points.next().and_then(Option::as_ref);
    lines.push((depth, Line::Assertion(last)));
}

/// The number of points of `program`.
fn count(program: &Program) -> usize {
    let of_action = |action: &Action| 1 + action.blocks().map(count).sum::<usize>();
    1 + program.actions().iter().map(of_action).sum::<usize>()
}

/// The points of a theorem about a program. The first and the last are as it states them.
fn points(context: Context<'_>, theorem: &Theorem) -> Points {
    let judgement = theorem.judgement();
    let length = || judgement.program().map_or(1, count);
    let is_long = judgement.program().is_some_and(|it| it.actions().len() > 1) || length() > 2;
    let inner = (is_long && context.budget().spend(1).is_ok()).then(|| inferred(context, theorem));
    let mut points = inner.flatten().unwrap_or_else(|| vec![None; length()]);
    points.pop();
    points.push(Some(judgement.conclusion().clone()));
    points[0] = Some(judgement.hypothesis().clone());
    points
}

fn inferred(context: Context<'_>, theorem: &Theorem) -> Option<Points> {
    let program = theorem.judgement().program()?;
    let triples =
        (theorem.premises().iter()).filter(|premise| premise.judgement().program().is_some());
    let mut premises = triples.map(|premise| points(context, premise));
    // `points`, with `change` made to the first `length` of them.
    let changed_up_to = |mut points: Points, length: usize, change: &dyn Fn(Formula) -> Formula| {
        for point in points.iter_mut().take(length).flatten() {
            context.budget().spend(point.size()).ok()?;
            *point = tidied(&change(point.clone()));
        }
        Some(points)
    };
    let changed =
        |points, change: &dyn Fn(Formula) -> Formula| changed_up_to(points, usize::MAX, change);
    Some(match theorem.rule() {
        Rule::Admit(_) => return None,
        // No run gets past a `return`.
        Rule::Reword(..) if program.actions().first() == Some(&Action::Return) => {
            vec![Some(Formula::constant(false)); count(program)]
        }
        Rule::Impossible(_) => vec![Some(Formula::constant(false)); count(program)],
        Rule::Name(_)
        | Rule::Consequence
        | Rule::Preserve(_)
        | Rule::LocalPart
        | Rule::Throughout
        | Rule::Recurse
        | Rule::FiniteRecursion(..)
        | Rule::Conclude(_)
        | Rule::Amid(_)
        | Rule::Annotate(_) => premises.next()?,
        Rule::Interleave => {
            let mut step = premises.nth(1)?;
            step.pop();
            [step, premises.next()?].concat()
        }
        // The assertions of a run in which nothing fires may not be stable.
        Rule::Reword(goal, _)
            if goal.live().is_some()
                && goal.formulas_on_states().iter().any(Formula::feels_firings) =>
        {
            premises.next().filter(|it| it.len() == count(program))?
        }
        Rule::Sequence => {
            let mut first = premises.next()?;
            first.pop();
            let mut rest = premises.next()?;
            let steps = rest.len() as u64 / POINTS_PER_STEP;
            context.budget().spend(steps).ok()?;
            rest.splice(..0, first);
            rest
        }
        Rule::Loop(guard, _) | Rule::FiniteLoop(guard, ..) => {
            let turn = tested(guard, premises.next()?);
            let exit = premises
                .next()
                .map_or(vec![None], |exit| tested(guard, exit));
            [vec![None], turn, exit].concat()
        }
        Rule::Expand(_) => {
            let all = premises.next()?;
            [&[None], &all[all.len() + 1 - count(program)..]].concat()
        }
        Rule::Conditional(_) => {
            let Action::If(guard, then, otherwise) = program.actions().first()? else {
                return None;
            };
            let one = tested(guard, premises.next()?);
            let two = tested(guard, premises.next()?);
            let (then, otherwise) = (count(then), count(otherwise));
            let rest = merged(&one[then - 1..], &two[otherwise - 1..], Formula::or);
            [&[None], &one[..then], &two[..otherwise], &rest].concat()
        }
        Rule::Disjunction => premises.reduce(|one, two| merged(&one, &two, Formula::or))?,
        Rule::Conjunction => premises.reduce(|one, two| merged(&one, &two, Formula::and))?,
        Rule::Frame(frame) => changed(premises.next()?, &|part| {
            Formula::star([part, frame.clone()])
        })?,
        Rule::Constancy(fact) => {
            changed(premises.next()?, &|part| Formula::and([part, fact.clone()]))?
        }
        Rule::Existential(vars) => {
            let points = premises.next()?;
            // In a straight program, what follows an assertion without them holds for all their values.
            let is_straight = points.len() == program.actions().len() + 1;
            let is_free = |it: &Formula| !it.mentions(|var| vars.contains(var));
            let is_clear =
                |point: &Option<Formula>| is_straight && point.as_ref().is_some_and(is_free);
            let length = points.iter().position(is_clear).unwrap_or(points.len());
            changed_up_to(points, length, &|part| Formula::exists(vars.clone(), part))?
        }
        Rule::Substitute(pairs) => {
            let change: Substitution = pairs.iter().cloned().collect();
            changed(premises.next()?, &|part| change.formula(&part))?
        }
        _ => return computed(context, theorem.judgement()),
    })
}

/// The points of a premise from the one after its test of `guard`, where that is an action.
fn tested(guard: &Guard, mut points: Points) -> Points {
    points.split_off(matches!(guard, Guard::Reading(..)).into())
}

fn merged(
    one: &[Option<Formula>],
    two: &[Option<Formula>],
    join: fn([Formula; 2]) -> Formula,
) -> Points {
    let point = |(one, two): (&Option<Formula>, &Option<Formula>)| {
        Some(tidied(&join([one.clone()?, two.clone()?])))
    };
    one.iter().zip(two).map(point).collect()
}

/// An equivalent of `assertion` with the facts of each case after its chunks.
fn tidied(assertion: &Formula) -> Formula {
    let cases = SymbolicHeap::cases(&simplified(assertion), &mut Fresh::avoiding([assertion]));
    let possible = cases.iter().filter(|case| !Known::of(case).is_impossible());
    simplified(&Formula::or(possible.map(SymbolicHeap::formula)))
}

/// The points of a true triple, by strongest postconditions or else by weakest preconditions.
fn computed(context: Context<'_>, triple: &Judgement) -> Option<Points> {
    let (pre, program, post) = (triple.hypothesis(), triple.program()?, triple.conclusion());
    if program.has_jump() {
        return None;
    }
    // Without a loop either way is exact. With one, the invariant in the text may not be the proof's.
    let has_loop = program.has_loop();
    let mut walk = Walk {
        context,
        points: Vec::new(),
    };
    let end = walk.forwards(pre.clone(), program);
    if end.is_some_and(|end| !has_loop || walk.follows(&end, post)) {
        return Some(walk.points);
    }
    walk.points.clear();
    let start = walk.backwards(program, post.clone())?;
    walk.points.reverse();
    (!has_loop || walk.follows(pre, &start)).then_some(walk.points)
}

/// A pass over a program, with the points that it has met.
struct Walk<'a> {
    context: Context<'a>,
    points: Points,
}

impl Walk<'_> {
    fn follows(&self, left: &Formula, right: &Formula) -> bool {
        let question = Entailment::new(left.clone(), right.clone());
        (self.context).with_share(4, || self.context.entail(&question).is_ok())
    }

    /// What holds after `program`.
    fn forwards(&mut self, mut state: Formula, program: &Program) -> Option<Formula> {
        let context = self.context;
        let under = |state: &Formula, guard: &Guard, passes| {
            let (state, test) = guard.entering(passes, state, &Program::default());
            match guard {
                Guard::Reading(..) => strongest_postcondition(context, &state, &test).ok(),
                _ => Some(tidied(&state)),
            }
        };
        for action in program.actions() {
            self.points.push(Some(state.clone()));
            state = match action {
                Action::If(guard, then, otherwise) => simplified(&Formula::or([
                    self.forwards(under(&state, guard, true)?, then)?,
                    self.forwards(under(&state, guard, false)?, otherwise)?,
                ])),
                Action::While(guard, _, body) => {
                    let invariant = action.invariant()?;
                    let end = self.forwards(under(invariant, guard, true)?, body)?;
                    *self.points.last_mut()? = Some(invariant.clone());
                    let is_invariant =
                        self.follows(&state, invariant) && self.follows(&end, invariant);
                    under(invariant, guard, false).filter(|_| is_invariant)?
                }
                Action::AtomicBlock(body) => self.forwards(state, body)?,
                _ => strongest_postcondition(self.context, &state, &action.clone().into()).ok()?,
            };
        }
        self.points.push(Some(state.clone()));
        Some(state)
    }

    /// What has to hold before `program`.
    fn backwards(&mut self, program: &Program, mut needed: Formula) -> Option<Formula> {
        self.points.push(Some(needed.clone()));
        for action in program.actions().iter().rev() {
            needed = match action {
                Action::If(Guard::Test(guard), then, otherwise) => {
                    let otherwise =
                        Formula::and([self.backwards(otherwise, needed.clone())?, guard.negated()]);
                    let then = Formula::and([self.backwards(then, needed)?, guard.clone()]);
                    simplified(&Formula::or([then, otherwise]))
                }
                Action::While(Guard::Test(guard), _, body) => {
                    let invariant = action.invariant()?;
                    let turn = self.backwards(body, invariant.clone())?;
                    let under = |fact| Formula::and([invariant.clone(), fact]);
                    let is_invariant = self.follows(&under(guard.clone()), &turn)
                        && self.follows(&under(guard.negated()), &needed);
                    is_invariant.then(|| invariant.clone())?
                }
                Action::AtomicBlock(body) => self.backwards(body, needed)?,
                Action::If(..) | Action::While(..) => return None,
                _ => weakest_precondition(self.context, &action.clone().into(), &needed).ok()?,
            };
            self.points.push(Some(needed.clone()));
        }
        Some(needed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::logic::Triple;
    use crate::model::testing::cases;
    use crate::tactic::testing::Bench;

    const DECLARATIONS: &str =
        "links next; def ls(n, m) <- emp * n = m <- exists u. n |-> u * n != m * ls(u, m);";

    /// Asserts that the outline has no gap, and that `auto` proves each of its atomic steps.
    fn assert_sound(bench: &Bench, theorem: &Theorem) {
        let outline = bench.with(|context| Outline::of(context, theorem)).unwrap();
        assert!(outline.points.iter().all(Option::is_some), "{theorem:?}");
        for lines in outline.lines().windows(3) {
            if let [
                (_, Line::Assertion(Some(pre))),
                (_, Line::Action(action)),
                (_, Line::Assertion(Some(post))),
            ] = *lines
                && action.is_simple()
            {
                let step = Triple::new(pre.clone(), action.clone().into(), post.clone());
                assert!(
                    bench.auto(&step.clone().into()).is_ok(),
                    "{step} in {theorem:?}"
                );
            }
        }
    }

    #[test]
    fn frames_lemmas_and_loops_give_true_steps() {
        let mut bench = Bench::new(DECLARATIONS);
        bench.lemma(
            "push",
            "{a |-> b} t := new; t.next := b; a.next := t {a |-> t * t |-> b}",
            "auto",
        );
        let proofs = [
            (
                "{h |-> p * p |-> q} n := new; n.next := q; p.next := n {h |-> p * p |-> n * n |-> q}",
                "apply push",
            ),
            (
                "{n |-> m * m |-> k} n := n.next; n := n.next; skip {n = k}",
                "step 3; solve",
            ),
            (
                "{ls(h, nil)} while h != nil invariant {ls(h, nil)} do t := h.next; free(h); h := t end {emp}",
                "auto",
            ),
            (
                "{ls(h, nil)} if h != nil then while h != nil invariant {ls(h, nil)} do t := h.next; free(h); h := t end end {emp}",
                "auto",
            ),
        ];
        for (goal, tactics) in proofs {
            assert_sound(&bench, &bench.proved(goal, tactics));
        }
    }

    #[test]
    fn random_programs_give_true_steps_by_hand_and_by_auto() {
        let actions = [
            "t := new",
            "t := a.next",
            "a.next := t",
            "b.next := a",
            "free(b)",
            "t := b",
            "c := t",
            "deploy(i, t)",
            "if t = c then a.next := c else c := nil end",
            "if c != nil then t := a end",
        ];
        let (bench, mut random) = (Bench::new(DECLARATIONS), fastrand::Rng::with_seed(7));
        let mut proved = 0;
        for _ in 0..cases(12) {
            let program: Vec<&str> = (0..3)
                .map(|_| actions[random.usize(..actions.len())])
                .collect();
            let goal = format!(
                "{{a |-> b * b |-> c}} {} {{a |-> _ * true}}",
                program.join("; ")
            );
            let Ok(by_auto) = bench.proof(&goal, "auto") else {
                continue;
            };
            let start = bench.after(&goal, "").unwrap();
            let by_hand =
                bench.with(|context| start.expanded(context, &bench.scope)?.finish(context));
            assert_sound(&bench, &by_auto);
            assert_sound(&bench, &by_hand.unwrap());
            proved += 1;
        }
        assert!(proved > 0);
    }

    #[test]
    fn nothing_is_asserted_inside_an_admitted_step() {
        let bench = Bench::new(DECLARATIONS);
        let theorem = bench.proved("{emp} skip; skip {false}", "admit");
        let outline = bench
            .with(|context| Outline::of(context, &theorem))
            .unwrap();
        assert_eq!(outline.points[1], None);
    }
}
