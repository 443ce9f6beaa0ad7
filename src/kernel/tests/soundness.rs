//! Grows random derivations, and checks each theorem that the kernel accepts on small states.

use crate::budget::Budget;
use crate::decide::Procedure;
use crate::decide::countermodel::each_model;
use crate::kernel::execution::{Freed, Path, paths};
use crate::kernel::{
    Kernel, Rule, Theorem, closure_premise, conditional_premises, fixed_point_premises,
    frame_conditions,
};
use crate::logic::{
    Action, Annotation, Entailment, Formula, Guard, Judgement, Kind, Sort, Term, Triple, Var,
};
use crate::model::testing::{Fragment, Generator, as_triple, cases};
use crate::model::{Checked, State, check_runs, holds};
use crate::order::TreeMap;
use crate::syntax::testing::scope;

/// The number of ways in which [`Grower::grow`] goes on.
pub(super) const MOVES: usize = 31;

pub(super) struct Grower<'a> {
    pub kernel: Kernel<'a>,
    pub random: Generator,
    pub pool: Vec<Theorem>,
}

impl Grower<'_> {
    pub fn infer(&self, rule: Rule, premises: impl Into<Vec<Theorem>>) -> Option<Theorem> {
        self.kernel
            .budget
            .at_most(50_000, || self.kernel.infer(rule, premises.into()).ok())
    }

    pub fn formula(&mut self) -> Formula {
        let depth = self.random.rng.u32(0..3);
        self.random.formula(
            Fragment {
                wands: false,
                ..Fragment::ALL
            },
            depth,
        )
    }

    pub fn heap(&mut self) -> Formula {
        let owners = self
            .random
            .nodes
            .clone()
            .into_iter()
            .take(self.random.rng.usize(1..=3));
        let cells = owners
            .map(|node| Formula::cell(node.term(), self.terms(self.kernel.links)))
            .collect();
        Formula::and([
            Formula::padded_star(cells),
            self.random.formula(
                Fragment {
                    map: false,
                    architecture: false,
                    ..Fragment::ALL
                },
                0,
            ),
        ])
    }

    fn terms(&mut self, count: usize) -> Vec<Term> {
        (0..count).map(|_| self.random.term(Sort::Node)).collect()
    }

    fn var(&mut self) -> Var {
        self.random.rng.choice(self.random.vars()).unwrap()
    }

    /// A theorem of `goal` by one procedure, after symbolic execution if it is a triple.
    pub fn settled(&mut self, goal: Judgement) -> Option<Theorem> {
        match goal {
            Judgement::Entails(goal) => [Procedure::Matching, Procedure::FirstOrder]
                .into_iter()
                .find_map(|procedure| {
                    let prove = || procedure.prove(self.kernel, &goal).ok()?.proof();
                    self.kernel.budget.at_most(50_000, prove)
                }),
            Judgement::Triple(goal)
                if goal
                    .program
                    .contains(|action| matches!(action, Action::While(..))) =>
            {
                None
            }
            Judgement::Triple(goal) => {
                let freed = if self.random.rng.bool() {
                    Freed::Keep
                } else {
                    Freed::Forget
                };
                let found = paths(&goal, freed, self.kernel.links, self.kernel.budget).ok()?;
                let premises: Option<Vec<Theorem>> = found
                    .iter()
                    .flat_map(Path::obligations)
                    .map(|part| self.settled(part))
                    .collect();
                self.infer(Rule::Execute(goal, freed), premises?)
            }
            Judgement::Preserves(..) => None,
        }
    }

    /// `theorem` with a random conjunct in its hypothesis.
    fn strengthened(&mut self, theorem: &Theorem) -> Option<Theorem> {
        let old = theorem.judgement().hypothesis().clone();
        let new = Formula::and([old.clone(), self.formula()]);
        self.infer(
            Rule::Consequence,
            [
                self.infer(Rule::Project(Entailment::new(new, old)), [])?,
                theorem.clone(),
            ],
        )
    }

    /// One more theorem, unless the kernel refuses the attempt.
    pub fn grow(&mut self, choice: usize) -> Option<Theorem> {
        let old = self.random.rng.choice(&self.pool).cloned();
        let (one, two, var) = (self.formula(), self.formula(), self.var());
        let (value, length) = (self.random.term(var.sort), self.random.rng.usize(1..4));
        let program = match self.random.rng.bool() {
            true => self.random.program(length),
            false => self.random.any_program(length, false),
        };
        let guard = Formula::equal(self.random.term(Sort::Node), self.random.term(Sort::Node));
        let arrow = Formula::from(self.random.rng.choice([
            Kind::Implies(one.clone(), two.clone()),
            Kind::Wand(one.clone(), two.clone()),
            Kind::Not(one.clone()),
        ])?);
        match choice {
            0 | 1 => {
                let old_values = (0..=self.kernel.links + 1)
                    .map(|count| self.terms(count))
                    .collect::<Vec<_>>();
                old_values
                    .into_iter()
                    .find_map(|old| self.infer(Rule::Axiom(program.actions()[0].clone(), old), []))
            }
            2 => self.infer(Rule::Backward(program.split_at(2).0, one), []),
            3 => self.infer(
                Rule::Inject(Entailment::new(one.clone(), Formula::or([two, one]))),
                [],
            ),
            4 => self.infer(Rule::Normalize(Formula::star([one, two, arrow])), []),
            5 => self.infer(Rule::Cases(one, two), []),
            6 => self.infer(
                Rule::Witness(Formula::exists(vec![var], one), vec![value]),
                [],
            ),
            7 => self.infer(
                Rule::Instance(Formula::forall(vec![var], one), vec![value]),
                [],
            ),
            8 => self.infer(Rule::Eliminate(arrow), []),
            9 => {
                let (context, extended) = (
                    self.formula(),
                    self.infer(Rule::Eliminate(arrow.clone()), [])?,
                );
                self.infer(
                    Rule::Introduce(Entailment::new(context, arrow.clone())),
                    [extended.clone()],
                )
                .or_else(|| {
                    self.infer(
                        Rule::Introduce(Entailment::new(arrow.clone(), arrow)),
                        [extended],
                    )
                })
            }
            10 => {
                let closed = |side: &Formula| Formula::from(Kind::Closure(side.clone()));
                let claim = old.as_ref()?.judgement();
                let goal = Entailment::new(closed(claim.hypothesis()), closed(claim.conclusion()));
                self.infer(Rule::Closure(goal), [old?])
            }
            11 => self.strengthened(&old?),
            12 => {
                let other = self.strengthened(old.as_ref()?)?;
                self.infer(Rule::Disjunction, [old?, other])
            }
            13 => {
                let other = self.settled(old.as_ref()?.judgement().between(
                    old.as_ref()?.judgement().hypothesis().clone(),
                    Formula::or([one, two]),
                ))?;
                self.infer(Rule::Conjunction, [old?, other])
            }
            14 => self.infer(Rule::Existential(vec![var]), [old?]),
            15 => self.infer(Rule::Universal(vec![var]), [old?]),
            16 => self.infer(Rule::Substitute(vec![(var, value)]), [old?]),
            17..=19 => {
                let conditions =
                    frame_conditions(&one, old.as_ref()?.judgement(), self.kernel).ok()?;
                let proofs = conditions
                    .into_iter()
                    .map(|(_, it)| self.settled(it.into()));
                let premises: Option<Vec<Theorem>> = std::iter::once(old).chain(proofs).collect();
                self.infer(Rule::Frame(one), premises?)
            }
            20 => self.infer(Rule::Constancy(one), [old?]),
            21 => self.infer(Rule::Unfold(one, vec![0, 2]), []),
            22 => self.infer(Rule::Fold(one, vec![0]), []),
            23 => {
                let predicate = self.random.rng.choice(&self.random.predicates)?.clone();
                let invariant = Formula::or([one, guard]);
                let invariant = Formula::forall(
                    invariant
                        .free_vars()
                        .into_iter()
                        .filter(|var| !predicate.parameters().contains(var))
                        .collect(),
                    invariant,
                );
                let premises: Option<Vec<Theorem>> =
                    fixed_point_premises(&predicate, std::slice::from_ref(&invariant))
                        .ok()?
                        .into_iter()
                        .map(|case| self.settled(case.into()))
                        .collect();
                self.infer(Rule::FixedPoint(predicate, vec![invariant]), premises?)
            }
            24 => {
                let first = self.infer(
                    Rule::Backward(
                        program.split_at(1).0,
                        old.as_ref()?.judgement().hypothesis().clone(),
                    ),
                    [],
                )?;
                self.infer(Rule::Sequence, [first, old?])
            }
            25 => {
                let choice = Action::If(
                    Guard::Test(guard),
                    program.split_at(1).0,
                    self.random.program(1),
                );
                let goal = Triple::new(self.heap(), choice.into(), Formula::or([one, two]));
                let [then, otherwise] = conditional_premises(&goal)
                    .ok()?
                    .map(|branch| self.settled(branch.into()));
                self.infer(Rule::Conditional(goal), [then?, otherwise?])
            }
            26 => {
                let invariant = self.heap();
                let turn = self.settled(
                    Triple::new(
                        Formula::and([invariant.clone(), guard.clone()]),
                        program.split_at(1).0,
                        invariant,
                    )
                    .into(),
                )?;
                self.infer(
                    Rule::Loop(
                        Guard::Test(guard),
                        Annotation::default().with_invariant(one),
                    ),
                    [turn],
                )
            }
            27 | 28 => {
                let pre = self.heap();
                self.settled(Triple::new(pre, program, Formula::or([one, two])).into())
            }
            29 => {
                let membership = match var.sort {
                    Sort::Component => Kind::AllocComponent(var),
                    _ => Kind::AllocNode(value),
                };
                self.infer(
                    Rule::Locate(Formula::star([one, two]), membership.into()),
                    [],
                )
            }
            _ => self.infer(Rule::Weakest, [old?]),
        }
    }

    /// Checks `theorem` on random states and on the first states of its hypothesis.
    pub fn check(&mut self, theorem: &Theorem) {
        let (claim, links) = (theorem.judgement(), self.kernel.links);
        let mut states: Vec<State> = (0..12).map(|_| self.random.state(3)).collect();
        let vars = self
            .random
            .vars()
            .into_iter()
            .chain(claim.free_vars())
            .collect();
        let found = each_model(
            claim.hypothesis(),
            claim.conclusion(),
            &vars,
            links,
            &Budget::steps(10_000),
            |state| {
                states.push(state.clone());
                (states.len() == 30).then_some(())
            },
        );
        drop(found);
        for state in states {
            let budget = Budget::steps(5_000);
            let is_broken = holds(claim.hypothesis(), &state, links, &budget) == Some(true)
                && matches!(
                    check_runs(&as_triple(claim), &state, links, &budget),
                    Checked::Broken(_)
                );
            assert!(
                !is_broken,
                "{:?} made {claim}, which fails in {state:?}",
                theorem.rule()
            );
        }
    }
}

#[test]
fn each_rule_is_sound_on_small_states() {
    let mut accepted: TreeMap<String, usize> = TreeMap::new();
    for seed in 0..cases(24) as u64 {
        let (budget, links) = (Budget::default(), 1 + usize::from(seed % 4 == 3));
        let cell = if links == 1 {
            "a |-> u"
        } else {
            "a |-> (u, _)"
        };
        let declared = scope(&format!(
            "links {}; def path(a, b) <- emp * a = b <- exists u. {cell} * path(u, b); def on(i, a) <- i ~> a * emp_m <- exists u. {cell} * on(i, u);",
            if links == 1 { "next" } else { "next, prev" }
        ));
        let random = Generator {
            links,
            predicates: declared.predicates().cloned().collect(),
            ..Generator::new(seed)
        };
        let mut grower = Grower {
            kernel: Kernel {
                links,
                budget: &budget,
            },
            random,
            pool: Vec::new(),
        };
        for choice in (0..3 * MOVES).map(|round| round % MOVES) {
            let Some(theorem) = grower.grow(choice) else {
                continue;
            };
            grower.check(&theorem);
            *accepted
                .entry(
                    format!("{:?}", theorem.rule())
                        .chars()
                        .take_while(char::is_ascii_alphabetic)
                        .collect(),
                )
                .or_default() += 1;
            if theorem.judgement().to_string().len() < 150 {
                grower.pool.extend(std::iter::repeat_n(
                    theorem.clone(),
                    if theorem.judgement().program().is_some() {
                        3
                    } else {
                        1
                    },
                ));
            }
        }
    }
    assert!(
        accepted.len() == 27 && accepted.values().all(|count| *count >= 3),
        "{accepted:?}"
    );
}

#[test]
fn what_the_closure_rule_keeps_survives_a_closure() {
    let (mut kept, mut refused) = (0, 0);
    for seed in 0..cases(600) as u64 {
        let mut random = Generator::new(seed);
        let fragment = Fragment {
            map: false,
            ..Fragment::ALL
        };
        let formula = random.formula(fragment, 1 + seed as u32 % 3);
        let anything = Kind::Closure(Formula::constant(true)).into();
        let Ok(premise) = closure_premise(&Entailment::new(anything, formula.clone())) else {
            refused += 1;
            continue;
        };
        for _ in 0..20 {
            let (state, budget) = (random.state(3), Budget::steps(20_000));
            let closed = State {
                architecture: state.architecture.closure(),
                ..state.clone()
            };
            if closed != state && holds(&premise.right, &state, 1, &budget) == Some(true) {
                kept += 1;
                let after = holds(&formula, &closed, 1, &budget);
                assert_ne!(after, Some(false), "{formula} in {state:?}");
            }
        }
    }
    assert!(kept > 200 && refused > 50, "{kept} and {refused}");
}
