//! Derived rules: short, often needed combinations of the kernel's.

use super::{Attempt, Context};
use crate::decide::{Answer, Countermodel, Procedure, prove_runs};
use crate::kernel::{Refusal, Rule, Theorem};
use crate::logic::{
    Entailment, Formula, Fresh, Judgement, SymbolicHeap, Term, Termination, Triple, Types, Var,
};

/// The size of the largest formula that is walked before it is paid for.
const MAX_WALKED_SIZE: u64 = 1 << 22;

/// What to do with a subgoal: prove it now, or leave it open for the user.
pub type Next<'a> = &'a mut dyn FnMut(Judgement) -> Attempt;

/// The steps for writing out the symbolic heaps of `formula`.
fn case_steps(formula: &Formula) -> u64 {
    match formula.size() {
        size @ ..MAX_WALKED_SIZE => size * SymbolicHeap::count_cases(formula) as u64,
        size => size,
    }
}

/// What `goal` claims of `conjunct`, which its conclusion has: the end, and every step if its `throughout` has it too.
pub fn part_of(goal: &Judgement, conjunct: &Formula) -> Judgement {
    let is_watched = goal
        .throughout()
        .is_some_and(|it| it.conjuncts().contains(conjunct));
    goal.ending_at(conjunct)
        .during(is_watched.then(|| conjunct.clone()))
}

impl Context<'_> {
    /// Applies a kernel rule, and pays for a walk over what it concludes.
    pub fn infer(&self, rule: Rule, premises: impl Into<Vec<Theorem>>) -> Result<Theorem, Refusal> {
        self.budget().spend(1)?;
        let theorem = self.kernel.infer(rule, premises.into())?;
        let made = theorem.judgement();
        (self.budget()).spend(made.hypothesis().size() + made.conclusion().size())?;
        Ok(theorem)
    }

    /// `goal`, from the evidence that `procedure` finds.
    pub fn ask(&self, procedure: Procedure, goal: &Entailment) -> Attempt {
        match self.answer(procedure, goal)? {
            Answer::Proof(theorem) => Ok(theorem),
            Answer::Model(found) => Err(found.into()),
        }
    }

    /// The same, for a caller that has no use for a countermodel.
    pub fn shown(&self, procedure: Procedure, goal: &Entailment) -> Result<Theorem, Refusal> {
        self.answer(procedure, goal)?.theorem()
    }

    fn answer(
        &self,
        procedure: Procedure,
        goal: &Entailment,
    ) -> Result<Answer<Theorem, Countermodel>, Refusal> {
        // Paid first, as a procedure reads the question even if it then has no answer.
        self.budget()
            .spend(case_steps(&goal.left) + case_steps(&goal.right))?;
        procedure.prove(self.kernel, goal)
    }

    /// `goal`, which has no loop, by first-order reasoning about its runs. `safe` shows that none faults.
    pub fn by_runs(&self, goal: &Triple, safe: Option<Theorem>) -> Result<Theorem, Refusal> {
        let broken = "first-order reasoning finds a run that may break it";
        let theorem = prove_runs(self.kernel, goal, safe)?.proof();
        let theorem = theorem.ok_or_else(|| Refusal::Condition(broken.into()))?;
        (self.budget()).spend(1 + goal.pre.size() + goal.post.size())?;
        Ok(theorem)
    }

    /// `left |= right`, where the right side only rearranges or weakens the left.
    pub fn matched(&self, left: &Formula, right: &Formula) -> Result<Theorem, Refusal> {
        let goal = Entailment::new(left.clone(), right.clone());
        if left == right {
            self.infer(Rule::Project(goal), [])
        } else {
            self.shown(Procedure::Matching, &goal)
        }
    }

    /// `left |= right` by dropping conjuncts, or else by matching.
    pub fn projected(&self, left: &Formula, right: &Formula) -> Result<Theorem, Refusal> {
        let rule = Rule::Project(Entailment::new(left.clone(), right.clone()));
        self.infer(rule, []).or_else(|_| self.matched(left, right))
    }

    /// Chains two theorems, at least one an entailment, matching the middle formulas if they differ.
    pub fn chain(&self, first: Theorem, second: Theorem) -> Result<Theorem, Refusal> {
        let second = self.starting_at(first.judgement().conclusion(), second)?;
        self.infer(Rule::Consequence, [first, second])
    }

    /// `theorem` with `hypothesis` on its left, which has to match what is there.
    pub fn starting_at(&self, hypothesis: &Formula, theorem: Theorem) -> Result<Theorem, Refusal> {
        if hypothesis == theorem.judgement().hypothesis() {
            return Ok(theorem);
        }
        let first = self.matched(hypothesis, theorem.judgement().hypothesis())?;
        self.infer(Rule::Consequence, [first, theorem])
    }

    /// `theorem` with `conclusion` on its right, which what is there has to match.
    pub fn ending_at(&self, theorem: Theorem, conclusion: &Formula) -> Result<Theorem, Refusal> {
        if conclusion == theorem.judgement().conclusion() {
            return Ok(theorem);
        }
        let last = self.matched(theorem.judgement().conclusion(), conclusion)?;
        self.infer(Rule::Consequence, [theorem, last])
    }

    /// `theorem`, with only `facts` left of its conclusion.
    pub fn narrowed(&self, theorem: Theorem, facts: &Formula) -> Result<Theorem, Refusal> {
        let last = self.projected(theorem.judgement().conclusion(), facts)?;
        self.infer(Rule::Consequence, [theorem, last])
    }

    /// `goal` from a theorem that differs from it by matching on both sides.
    pub fn fitted(&self, theorem: Theorem, goal: &Judgement) -> Result<Theorem, Refusal> {
        let theorem =
            self.ending_at(self.during(theorem, goal.throughout())?, goal.conclusion())?;
        self.starting_at(goal.hypothesis(), theorem)
    }

    /// `goal`, from `absurd: hypothesis |= false`.
    pub fn by_absurdity(&self, absurd: Theorem, goal: &Judgement) -> Result<Theorem, Refusal> {
        let never = Formula::constant(false);
        let anything = match goal.between(never.clone(), goal.conclusion().clone()) {
            Judgement::Triple(triple) => self.infer(Rule::Impossible(triple), [])?,
            _ => self.among(&never, goal.conclusion())?,
        };
        self.infer(Rule::Consequence, [absurd, anything])
    }

    /// `goal`, from one subgoal for each symbolic heap of its hypothesis, with the existentials opened.
    pub fn by_heaps(&self, goal: &Judgement, next: Next<'_>) -> Attempt {
        self.by_heaps_named(goal, &mut goal.fresh(), next)
    }

    /// [`Context::by_heaps`] with names from `fresh`, which has to avoid the goal's.
    pub fn by_heaps_named(&self, goal: &Judgement, fresh: &mut Fresh, next: Next<'_>) -> Attempt {
        self.budget().spend(case_steps(goal.hypothesis()))?;
        let mut cases = Vec::new();
        // The cases share no state, so each may use the same names.
        let start = fresh.clone();
        for heap in SymbolicHeap::cases(goal.hypothesis(), fresh) {
            let (bound, body) = if heap.bound.is_empty() {
                (Vec::new(), heap.body())
            } else {
                heap.formula().opened(&mut start.clone())
            };
            cases.push(self.binding(bound, next(goal.starting_at(&body))?)?);
        }
        let all = self.joined(Rule::Disjunction, cases)?;
        if all.judgement().hypothesis() == goal.hypothesis() {
            return Ok(all);
        }
        let cases = self.infer(Rule::Normalize(goal.hypothesis().clone()), [])?;
        Ok(self.infer(Rule::Consequence, [cases, all])?)
    }

    /// `goal`, from one subgoal where `condition` holds and one where it does not.
    pub fn by_condition(&self, goal: &Judgement, condition: &Formula, next: Next<'_>) -> Attempt {
        let rule = Rule::Cases(goal.hypothesis().clone(), condition.clone());
        let split = self.infer(rule, [])?;
        let both = self.by_cases(goal, split.judgement().conclusion().disjuncts(), next)?;
        Ok(self.infer(Rule::Consequence, [split, both])?)
    }

    /// `goal` with the disjunction of `cases` as its hypothesis, from one subgoal for each.
    pub fn by_cases(&self, goal: &Judgement, cases: &[Formula], next: Next<'_>) -> Attempt {
        let each = cases.iter().map(|case| next(goal.starting_at(case)));
        Ok(self.infer(Rule::Disjunction, each.collect::<Attempt<Vec<_>>>()?)?)
    }

    /// The theorem that ends at `wanted`, from what `prove` makes of each of its conjuncts.
    pub fn by_conjuncts(
        &self,
        wanted: &Formula,
        prove: &mut dyn FnMut(&Formula) -> Attempt,
    ) -> Attempt {
        let each = wanted.conjuncts().iter().map(prove);
        Ok(self.joined(Rule::Conjunction, each.collect::<Attempt<_>>()?)?)
    }

    /// `goal`, once `show` has proved that its precondition entails the weakest one.
    pub fn by_weakest(&self, goal: &Triple, show: &dyn Fn(&Entailment) -> Attempt) -> Attempt {
        let triple = self.infer(Rule::Backward(goal.program.clone(), goal.post.clone()), [])?;
        let condition = Entailment::new(goal.pre.clone(), triple.judgement().hypothesis().clone());
        Ok(self.infer(Rule::Consequence, [show(&condition)?, triple])?)
    }

    /// `goal`, from `step: hypothesis |= F` and the subgoal that starts at F.
    pub fn continuing(&self, step: Theorem, goal: &Judgement, next: Next<'_>) -> Attempt {
        let rest = next(goal.starting_at(step.judgement().conclusion()))?;
        Ok(self.infer(Rule::Consequence, [step, rest])?)
    }

    /// `goal`, from the subgoal that ends at F and `step: F |= conclusion`.
    pub fn preceding(&self, step: Theorem, goal: &Judgement, next: Next<'_>) -> Attempt {
        let rest = next(goal.ending_at(step.judgement().hypothesis()))?;
        Ok(self.infer(Rule::Consequence, [rest, step])?)
    }

    /// `F |= F && G`, from `shown: F |= G`.
    pub fn keeping(&self, shown: Theorem) -> Result<Theorem, Refusal> {
        let state = shown.judgement().hypothesis();
        self.infer(Rule::Conjunction, [self.matched(state, state)?, shown])
    }

    /// `case |= cases`, where the right side has each disjunct of the left.
    pub fn among(&self, case: &Formula, cases: &Formula) -> Result<Theorem, Refusal> {
        let goal = Entailment::new(case.clone(), cases.clone());
        self.infer(Rule::Inject(goal), [])
    }

    /// `F1 || F2 || ... |= G1 || G2 || ...`, from each `Fi |= Gi`.
    pub fn case_by_case(&self, cases: Vec<Theorem>) -> Result<Theorem, Refusal> {
        let any = Formula::or(
            cases
                .iter()
                .map(|case| case.judgement().conclusion().clone()),
        );
        let widened = cases.into_iter().map(|case| {
            let wider = self.among(case.judgement().conclusion(), &any)?;
            self.infer(Rule::Consequence, [case, wider])
        });
        self.joined(Rule::Disjunction, widened.collect::<Result<_, _>>()?)
    }

    /// `theorem`, and then the use of `arrow`, which is the `->` or the `-*` that it ends with.
    pub fn eliminating(&self, theorem: Theorem, arrow: Formula) -> Result<Theorem, Refusal> {
        self.chain(theorem, self.infer(Rule::Eliminate(arrow), [])?)
    }

    /// `theorem` with `vars` bound in its hypothesis, with no step if there are none.
    pub fn binding(&self, vars: Vec<Var>, theorem: Theorem) -> Result<Theorem, Refusal> {
        if vars.is_empty() {
            return Ok(theorem);
        }
        self.infer(Rule::Existential(vars), [theorem])
    }

    /// `theorem` with terms for some variables, with no step if there are none.
    pub fn renaming(&self, pairs: Vec<(Var, Term)>, theorem: Theorem) -> Attempt {
        if pairs.is_empty() {
            return Ok(theorem);
        }
        Ok(self.infer(Rule::Substitute(pairs), [theorem])?)
    }

    /// `theorem` with `wanted` as its `throughout`, which what it has must match.
    pub fn during(&self, theorem: Theorem, wanted: Option<&Formula>) -> Result<Theorem, Refusal> {
        match (theorem.judgement().throughout(), wanted) {
            (own, wanted) if own == wanted => Ok(theorem),
            (Some(own), Some(wanted)) => {
                let step = self.projected(own, wanted)?;
                self.infer(Rule::Throughout, [theorem, step])
            }
            (_, None) => self.infer(Rule::Throughout, [theorem]),
            (None, Some(_)) => Err(Refusal::Condition(
                "the theorem says nothing of the steps on the way".into(),
            )),
        }
    }

    /// `theorem` without its claim of termination. The derived rules work on such triples alone.
    pub fn partial(&self, theorem: Theorem) -> Result<Theorem, Refusal> {
        match theorem.judgement().termination() {
            Termination::Unclaimed => Ok(theorem),
            _ => self.infer(Rule::Conclude(Termination::Unclaimed), [theorem]),
        }
    }

    /// The induction hypothesis `claim`, likewise.
    pub fn assumed(&self, claim: &Judgement) -> Result<Theorem, Refusal> {
        self.infer(
            Rule::Assume(claim.clone().claiming(Termination::Unclaimed)),
            [],
        )
    }

    /// `theorem` for a goal in which the `wanted` types fire, or nothing does.
    pub fn amid(&self, theorem: Theorem, wanted: Option<&Types>) -> Result<Theorem, Refusal> {
        match theorem.judgement().live() {
            own if own == wanted => Ok(theorem),
            Some(_) => self.infer(Rule::Amid(wanted.cloned()), [theorem]),
            None => Err(Refusal::Condition(
                "the theorem is not live, so it says nothing of firings".into(),
            )),
        }
    }

    /// `goal`, from what `prove` makes of each conjunct of its conclusion or its `throughout`. One
    /// that both have is proved once.
    pub fn by_parts(&self, goal: &Judgement, prove: Next<'_>) -> Attempt {
        let (at_end, always) = (goal.conclusion().conjuncts(), goal.throughout());
        let always = always.map_or(&[][..], Formula::conjuncts);
        let mut each = Vec::new();
        for part in at_end {
            each.push(prove(part_of(goal, part))?);
        }
        for part in always.iter().filter(|part| !at_end.contains(part)) {
            each.push(prove(
                goal.ending_at(&Formula::constant(true))
                    .during(Some(part.clone())),
            )?);
        }
        let mut all = self.joined(Rule::Conjunction, each)?;
        if all.judgement().conclusion() != goal.conclusion() {
            all = self.narrowed(all, goal.conclusion())?;
        }
        Ok(self.during(all, goal.throughout())?)
    }

    /// The disjunction or conjunction of `theorems`, with no step for one alone.
    pub fn joined(&self, rule: Rule, mut theorems: Vec<Theorem>) -> Result<Theorem, Refusal> {
        if theorems.len() == 1 {
            Ok(theorems.swap_remove(0))
        } else {
            self.infer(rule, theorems)
        }
    }
}
