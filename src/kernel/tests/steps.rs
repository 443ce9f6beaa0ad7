//! The rules of `throughout`, `atomic` and conditions that look: against execution, and what they must refuse.

use super::refusals::{assert_refused, infer, node};
use super::soundness::{Grower, MOVES};
use crate::budget::Budget;
use crate::decide::{Procedure, prove_runs};
use crate::kernel::{Kernel, Rewording, Rule, Theorem, conditional_premises, reworded};
use crate::logic::{Action, Annotation, Entailment, Formula, Guard, Judgement, Program, Triple};
use crate::model::testing::{Fragment, Generator, cases};
use crate::order::TreeMap;
use crate::syntax::Scope;
use crate::syntax::testing::scope;

/// The number of ways in which [`Grower::grow_steps`] goes on.
const STEP_MOVES: usize = 10;

impl Grower<'_> {
    /// `goal` by first-order reasoning about its runs.
    fn by_runs(&self, goal: &Triple) -> Option<Theorem> {
        let prove = || prove_runs(self.kernel, goal, None).ok()?.proof();
        self.kernel.budget.at_most(60_000, prove)
    }

    /// A claim about `program` that is often true: what has to hold throughout holds at first.
    fn likely(&mut self, program: Program) -> Triple {
        let always = Formula::or([self.formula(), self.random.formula(Fragment::NO_WANDS, 0)]);
        let always = Formula::exists(program.modified().into_iter().collect(), always);
        let owned = self
            .random
            .ports
            .iter()
            .map(|port| crate::logic::Kind::Has(port.clone()).into());
        let pre = Formula::and(
            Vec::from_iter(owned)
                .into_iter()
                .chain([self.heap(), always.clone()]),
        );
        Triple::new(pre, program, Formula::constant(true)).during(Some(always))
    }

    /// One more theorem about every step, unless the kernel refuses the attempt.
    fn grow_steps(&mut self, choice: usize) -> Option<Theorem> {
        let (length, wiring) = (self.random.rng.usize(1..4), self.random.rng.bool());
        let program = self.random.any_program(length, wiring);
        let old = self.random.rng.choice(&self.pool).cloned();
        match choice {
            0 | 1 => {
                let goal = self.likely(program);
                self.by_runs(&goal)
            }
            2 | 3 => {
                let goal = Judgement::from(self.likely(program));
                let plain = reworded(&goal, &Rewording::Plain, self.kernel.budget).ok()?;
                let premise = self
                    .settled(plain.clone())
                    .or_else(|| self.by_runs(plain.triple()?))?;
                self.infer(Rule::Reword(goal, Rewording::Plain), [premise])
            }
            4 => {
                let always = old.as_ref()?.judgement().throughout()?.clone();
                let weaker = Entailment::new(always.clone(), Formula::or([self.formula(), always]));
                let step = self.infer(Rule::Inject(weaker), [])?;
                self.infer(Rule::Throughout, [old?, step])
            }
            5 => {
                let later = old.as_ref()?.judgement().triple()?;
                let first = later.like(later.pre.clone(), program.split_at(1).0, later.pre.clone());
                self.infer(Rule::Sequence, [self.by_runs(&first)?, old?])
            }
            6 => {
                let guard = Guard::Test(self.formula());
                let goal = self
                    .likely(Action::If(guard, program.split_at(1).0, Program::default()).into());
                let [then, otherwise] = conditional_premises(&goal)
                    .ok()?
                    .map(|it| self.by_runs(&it));
                self.infer(Rule::Conditional(goal), [then?, otherwise?])
            }
            7 => {
                let first = old.as_ref()?.judgement().triple()?;
                let other = self.likely(first.program.clone());
                let pre = Formula::and([first.pre.clone(), other.pre.clone()]);
                let both = [old.clone()?, self.by_runs(&other)?].map(|it| {
                    let step = Entailment::new(pre.clone(), it.judgement().hypothesis().clone());
                    self.infer(
                        Rule::Consequence,
                        [self.infer(Rule::Project(step), [])?, it],
                    )
                });
                self.infer(
                    Rule::Conjunction,
                    both.into_iter().collect::<Option<Vec<_>>>()?,
                )
            }
            8 => self.infer(
                Rule::Universal(
                    vec![self.random.nodes[0].clone(), node("d")].split_off(length % 2),
                ),
                [old?],
            ),
            _ => {
                let (guard, body) = (Guard::Test(self.formula()), program.split_at(1).0);
                let head = self.likely(body.clone());
                let invariant = head.throughout.clone()?;
                let way = |passes, program: &Program| {
                    let (pre, program) = guard.entering(passes, &invariant, program);
                    self.by_runs(&head.like(pre, program, invariant.clone()))
                };
                let premises = [way(true, &body)?, way(false, &Program::default())?];
                self.infer(Rule::Loop(guard, Annotation::default()), premises)
            }
        }
    }
}

#[test]
fn each_rule_is_sound_of_every_step_and_under_random_frames() {
    let mut accepted: TreeMap<String, usize> = TreeMap::new();
    for seed in 0..cases(30) as u64 {
        let budget = Budget::default();
        let random = Generator {
            looks: true,
            ..Generator::with_components(seed)
        };
        let mut grower = Grower {
            kernel: Kernel {
                links: 1,
                budget: &budget,
            },
            random,
            pool: Vec::new(),
        };
        for choice in (0..2 * (STEP_MOVES + MOVES)).map(|round| round % (STEP_MOVES + MOVES)) {
            let grown = match choice.checked_sub(STEP_MOVES) {
                None => grower.grow_steps(choice),
                Some(choice) => grower.grow(choice),
            };
            let Some(theorem) = grown else { continue };
            grower.check(&theorem);
            let claim = theorem.judgement();
            if claim.throughout().is_some() {
                let rule = format!("{:?}", theorem.rule());
                *accepted
                    .entry(rule.chars().take_while(char::is_ascii_alphabetic).collect())
                    .or_default() += 1;
            }
            let looks = claim.program().is_some_and(|it| !it.looks().is_empty());
            if (claim.throughout().is_some() || looks) && claim.to_string().len() < 500 {
                grower.pool.push(theorem);
            }
        }
    }
    let rules = "Conditional Conjunction Consequence Constancy Disjunction Existential Frame Loop Reword Runs \
        Sequence Substitute Throughout Universal";
    for rule in rules.split(' ') {
        assert!(
            accepted.get(rule).is_some_and(|count| *count >= 2),
            "{rule} in {accepted:?}"
        );
    }
}

fn declared() -> Scope {
    scope(
        "links next; ports in(_);
        rule small: at_most 1 n. alloc_m(n);
        proc spin(a) do spin(a) end;
        proc census() do assume at_most 1 n. alloc_m(n) end;
        proc behind() do census() end;
        proc clear(a) do a.next := nil end;",
    )
}

fn given(claim: &str) -> Theorem {
    infer(Rule::Admit(declared().judgement(claim)), []).unwrap()
}

#[test]
fn a_program_that_looks_takes_only_a_frame_that_it_cannot_see() {
    let cell = declared().formula("b |-> nil");
    for program in [
        "assume at_most 1 n. alloc_m(n)",
        "assert !alloc_m(b)",
        "if exists_m n. n != a then skip end",
        "while alloc_m(b) do skip end",
        "choose c where !alloc_m(c)",
        "atomic census() end",
        "behind()",
    ] {
        let premise = given(&format!("{{a |-> nil}} {program} {{a |-> nil}}"));
        assert_refused(
            infer(Rule::Frame(cell.clone()), [premise.clone()]),
            "premises",
        );
        let port = declared().formula("in(k) -o in(k) && emp_m");
        let budget = &Budget::default();
        let unseen = Entailment::new(port.clone(), declared().formula("emp_m"));
        let unseen = Procedure::FirstOrder
            .prove(Kernel { links: 1, budget }, &unseen)
            .unwrap();
        assert!(
            infer(Rule::Frame(port), [premise, unseen.proof().unwrap()]).is_ok(),
            "{program}"
        );
    }
    let looking = declared().program("assume alloc_m(b)").actions()[0].clone();
    assert!(infer(Rule::Axiom(looking, Vec::new()), []).is_err());
}

#[test]
fn recursion_does_not_prove_what_holds_before_the_first_call() {
    let goal = declared().judgement("{a |-> b} spin(a) {true} throughout {false}");
    let assumed = infer(Rule::Assume(goal.clone()), []).unwrap();
    let enter = Rule::Reword(goal, Rewording::Enter);
    assert_refused(infer(enter.clone(), [assumed.clone()]), "premises");
    assert!(infer(enter, [assumed, given("a |-> b |= false")]).is_ok());
}

#[test]
fn throughout_comes_from_nowhere_and_speaks_of_no_assigned_variable() {
    let [plain, watched] = ["", " throughout {a |-> _}"]
        .map(|clause| given(&format!("{{a |-> b}} a.next := b {{a |-> b}}{clause}")));
    for rule in [Rule::Sequence, Rule::Disjunction] {
        assert_refused(
            infer(rule.clone(), [watched.clone(), plain.clone()]),
            "only some",
        );
        assert!(infer(rule, [watched.clone(), watched.clone()]).is_ok());
    }
    assert_refused(infer(Rule::Throughout, [plain]), "has no `throughout`");
    assert!(infer(Rule::Throughout, [watched.clone(), given("true |= emp_m")]).is_err());
    let goal = watched.judgement().triple().unwrap().clone();
    let executed = Rule::Execute(goal.clone(), crate::kernel::execution::Freed::Forget);
    assert!(infer(executed, [given("a |-> b |= a |-> b")]).is_err());
    let assigning = goal.like(
        goal.pre.clone(),
        declared().program("a := b"),
        goal.post.clone(),
    );
    assert_refused(
        infer(Rule::Admit(assigning.into()), []),
        "assigns a variable",
    );
    let named = given("{c |-> b} skip {true} throughout {c |-> b}");
    assert!(infer(Rule::Existential(vec![node("c")]), [named]).is_err());
    // A loop may take no turn, so its exit has to show the start.
    assert_refused(
        infer(Rule::Loop(Guard::Free, Annotation::default()), [watched]),
        "other premises",
    );
}

#[test]
fn assertions_do_not_stand_for_steps_that_they_cannot_follow() {
    let budget = &Budget::default();
    let plain = |program: &str| {
        let goal = declared().judgement(&format!(
            "{{a |-> b}} {program} {{true}} throughout {{a |-> b}}"
        ));
        reworded(&goal, &Rewording::Plain, budget)
    };
    assert!(plain("clear(a); a.next := b").is_err());
    assert!(plain("while * do atomic a.next := nil; break end end").is_err());
    let dissolved = plain("atomic clear(a); a.next := b end; c := a").unwrap();
    let expected = "assert a |-> b; clear(a); a.next := b; assert a |-> b; c := a";
    assert_eq!(dissolved.program().unwrap().to_string(), expected);
    let ruled = declared().judgement("{a |-> b} atomic skip end {true} maintains small");
    assert!(reworded(&ruled, &Rewording::Plain, budget).is_err());
}
