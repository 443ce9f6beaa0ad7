//! Tactics on a goal with `preserves` or `maintains`.
//!
//! A tactic that leaves the program alone works on the plain triple, and each triple that it leaves
//! keeps the rules. Its derivation is then followed once more, inside a larger system.

use rustc_hash::FxHashMap;

use super::chaining::Next;
use super::local::needs_split;
use super::{Attempt, Context};
use crate::kernel::{Rule, Theorem};
use crate::logic::{Entailment, Formula, Judgement, Kind, Rules, Triple, Var};

/// `triple preserves rules`, by `tactic` on `triple`.
pub fn under_rules(
    context: Context<'_>,
    triple: &Triple,
    rules: &Rules,
    tactic: impl FnOnce(&Judgement, Next<'_>) -> Attempt,
    next: Next<'_>,
) -> Attempt {
    let mut subgoals = FxHashMap::default();
    let local = tactic(&triple.clone().into(), &mut |subgoal| match subgoal {
        Judgement::Triple(part) if part.program == triple.program => {
            let whole = next(Judgement::Preserves(part, rules.clone()))?;
            let local = context.infer(Rule::LocalPart, [whole.clone()])?;
            subgoals.insert(local.identity(), (local.clone(), whole));
            Ok(local)
        }
        Judgement::Entails(_) => next(subgoal),
        _ => Err(needs_split(rules, "")),
    })?;
    let wanted = triple.preservation(rules);
    let system = System {
        context,
        wanted: &wanted,
        rules,
        subgoals,
    };
    let kept = context.starting_at(&wanted.pre, system.kept(&local)?)?;
    Ok(context.infer(Rule::Preserve(rules.clone()), [local, kept])?)
}

/// The larger system, in which the rules R hold.
struct System<'a> {
    context: Context<'a>,
    /// A triple with the program, and with R as its postcondition.
    wanted: &'a Triple,
    rules: &'a Rules,
    /// By the identity of each plain triple that was left: that, and the same with `preserves`.
    subgoals: FxHashMap<usize, (Theorem, Theorem)>,
}

impl System<'_> {
    /// `(F * true) && R`
    fn around(&self, state: &Formula) -> Formula {
        let larger = Formula::star([state.clone(), Formula::constant(true)]);
        Formula::and([larger, self.wanted.post.clone()])
    }

    /// `(F * true) && R |= (G * true) && R` from `F |= G`.
    fn widened(&self, step: Theorem) -> Attempt {
        let framed = (self.context).infer(Rule::Frame(Formula::constant(true)), [step])?;
        Ok((self.context).infer(Rule::Constancy(self.wanted.post.clone()), [framed])?)
    }

    /// `{(F * true) && R} S {R}`, from the derivation of `{F} S {G}`.
    fn kept(&self, local: &Theorem) -> Attempt {
        let context = self.context;
        let start = self.around(local.judgement().hypothesis());
        let is_entailment = |step: &Theorem| step.judgement().program().is_none();
        let kept = match (local.rule(), local.premises()) {
            _ if let Some((_, whole)) = self.subgoals.get(&local.identity()) => {
                context.infer(Rule::PreservedPart, [whole.clone()])?
            }
            (Rule::Consequence, [step, rest]) if is_entailment(step) => {
                context.chain(self.widened(step.clone())?, self.kept(rest)?)?
            }
            (
                Rule::Consequence | Rule::Conjunction | Rule::Universal(_) | Rule::Throughout,
                [first, ..],
            ) => self.kept(first)?,
            (Rule::Frame(_) | Rule::Constancy(_), [small, ..]) => self.kept(small)?,
            (Rule::Substitute(_), [general]) => {
                context.infer(local.rule().clone(), [self.kept(general)?])?
            }
            (Rule::Disjunction | Rule::Existential(_), cases) => {
                self.joined(local.rule(), cases)?
            }
            (Rule::Impossible(_), []) => {
                let absurd = context.matched(&start, &Formula::constant(false))?;
                context.by_absurdity(absurd, &self.wanted.clone().into())?
            }
            _ => return Err(needs_split(self.rules, "")),
        };
        Ok(context.starting_at(&start, kept)?)
    }

    /// [`System::kept`] for `rule`, which puts `||` or `exists` around the preconditions of `cases`.
    ///
    /// `(F * true) && R |= H` is `F |= true -* R -> H`, to which the same rule applies.
    fn joined(&self, rule: &Rule, cases: &[Theorem]) -> Attempt {
        let context = self.context;
        let each = cases.iter().map(|case| self.kept(case));
        let all = context.infer(rule.clone(), each.collect::<Attempt<Vec<_>>>()?)?;
        let target = all.judgement().hypothesis();
        let arrow = self.wanted.post.clone().implies(target.clone());
        let wand = Formula::from(Kind::Wand(Formula::constant(true), arrow.clone()));
        let mut curried = Vec::new();
        for case in cases {
            let state = case.judgement().hypothesis();
            let among = match rule {
                Rule::Existential(vars) if !vars.is_empty() => {
                    Rule::Witness(target.clone(), vars.iter().map(Var::term).collect())
                }
                _ => Rule::Inject(Entailment::new(self.around(state), target.clone())),
            };
            let larger = Formula::star([state.clone(), Formula::constant(true)]);
            let mut step = context.infer(among, [])?;
            for (left, right) in [(larger, arrow.clone()), (state.clone(), wand.clone())] {
                step = context.infer(Rule::Introduce(Entailment::new(left, right)), [step])?;
            }
            curried.push(step);
        }
        let curried = context.infer(rule.clone(), curried)?;
        let framed = context.infer(Rule::Frame(Formula::constant(true)), [curried])?;
        let applied = context.eliminating(framed, wand)?;
        let ruled = context.infer(Rule::Constancy(self.wanted.post.clone()), [applied])?;
        let spread = context.eliminating(ruled, arrow)?;
        Ok(context.chain(spread, all)?)
    }
}
