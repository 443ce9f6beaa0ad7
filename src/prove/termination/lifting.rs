//! Follows the derivation of a triple once more, and makes each step of it `finite`.

use rustc_hash::FxHashMap;
use smol_str::ToSmolStr;

use super::search::{Descent, Search};
use crate::derive::{Attempt, Context, Failure, subject};
use crate::kernel::check::with_stack;
use crate::kernel::{Rule, Theorem, carries};
use crate::logic::{
    Action, Annotation, Formula, Guard, Judgement, Measure, Name, Proc, Program, Termination,
    Triple,
};
use crate::prove::auto::annotated_as;
use crate::prove::calls::assuming;

/// What leaves a premise to the user, given what to call it.
pub type Opener<'o> = &'o mut dyn FnMut(String, Judgement) -> Attempt;

/// A theorem of termination, with the measures that it rests on.
pub struct Measured {
    /// Its loops have theirs written in.
    pub theorem: Theorem,
    /// The procedures of each recursion, with their measure.
    pub recursions: Vec<(Vec<Proc>, Vec<Measure>)>,
}

/// One pass over a derivation.
pub struct Lifter<'a, 'o> {
    context: Context<'a>,
    /// In a proof by hand, the measures that the tactic gives, and what leaves the duties of a written measure open.
    by_hand: Option<(&'o [Measure], Opener<'o>)>,
    /// The claims of the recursions that the pass is inside.
    pending: Vec<Judgement>,
    /// What has become of each theorem, by its identity. That is kept too, so that its identity stays its own.
    done: FxHashMap<usize, (Theorem, Theorem)>,
    /// Each loop so far with what it starts from, and how it descends.
    loops: Vec<(Formula, Action, Descent)>,
    /// The specifications that were proved on the way. The duties of a measure further out may need them.
    specifications: Vec<Theorem>,
    /// The procedures of each recursion so far, with their measure.
    recursions: Vec<(Vec<Proc>, Vec<Measure>)>,
}

impl<'a, 'o> Lifter<'a, 'o> {
    /// One that proves all by itself.
    pub fn new(context: Context<'a>) -> Lifter<'a, 'o> {
        Lifter {
            context,
            by_hand: None,
            pending: Vec::new(),
            done: FxHashMap::default(),
            loops: Vec::new(),
            specifications: Vec::new(),
            recursions: Vec::new(),
        }
    }

    /// One for the derivation of a tactic, which gives these `measures` or none.
    pub fn by_hand(
        context: Context<'a>,
        measures: &'o [Measure],
        open: Opener<'o>,
    ) -> Lifter<'a, 'o> {
        Lifter {
            by_hand: Some((measures, open)),
            ..Lifter::new(context)
        }
    }

    /// [`Lifter::lifted`], with the measures that were found written into the loops.
    pub fn measured(mut self, theorem: &Theorem) -> Attempt<Measured> {
        let lifted = self.lifted(theorem)?;
        let program = lifted.judgement().program().cloned().unwrap_or_default();
        let mut loops = Vec::new();
        program.each_action(&mut |action| loops.extend(action.annotation().map(|_| action)));
        let (mut loops, vars) = (loops.into_iter(), lifted.judgement().free_vars());
        let written = program.reannotated(&mut |annotation| {
            let own = loops.next();
            // A loop with a `break` has been put in other words, which keep its annotation.
            let mut alike = self
                .loops
                .iter()
                .filter(|it| it.1.annotation() == Some(annotation));
            let found = alike
                .clone()
                .find(|it| Some(&it.1) == own)
                .or_else(|| alike.next());
            let mut annotation = annotation.clone();
            if let (Some((.., descent)), []) = (found, &annotation.measures[..]) {
                annotation.measures.clone_from(&descent.measures);
                let is_legible = |it: Program| it.inputs(&Default::default()).is_subset(&vars);
                if !annotation.readings().all(is_legible) {
                    annotation.measures.clear();
                }
            }
            annotation
        });
        Ok(Measured {
            theorem: annotated_as(
                self.context,
                &lifted.judgement().with_program(written),
                lifted,
            )?,
            recursions: self.recursions,
        })
    }

    /// `theorem`, with `finite` if it is about a program.
    pub fn lifted(&mut self, theorem: &Theorem) -> Attempt {
        if let Some((_, known)) = self.done.get(&theorem.identity()) {
            return Ok(known.clone());
        }
        let Some(program) = theorem.judgement().program() else {
            return Ok(theorem.clone());
        };
        self.context
            .budget()
            .spend(program.actions().len() as u64)?;
        let lifted = match theorem.judgement().termination() {
            Termination::Finite => theorem.clone(),
            Termination::Unclaimed if program.may_go_on() => with_stack(|| self.step(theorem))?,
            _ => (self.context).infer(Rule::Conclude(Termination::Finite), [theorem.clone()])?,
        };
        (self.done).insert(theorem.identity(), (theorem.clone(), lifted.clone()));
        Ok(lifted)
    }

    /// The last step of `theorem`, whose program has a loop or a call.
    fn step(&mut self, theorem: &Theorem) -> Attempt {
        let (claim, premises) = (theorem.judgement(), theorem.premises());
        let finite = |it: &Triple| it.clone().claiming(Termination::Finite);
        let rule = match (theorem.rule(), premises) {
            (Rule::Conclude(_), [stronger]) => return self.lifted(stronger),
            (Rule::Name(name), [proof]) => return self.lemma(name, proof),
            (Rule::Loop(guard, annotation), _) => return self.repeat(guard, annotation, theorem),
            (Rule::Recurse, [main, proofs @ ..]) => return self.recurse(main, proofs),
            (Rule::Preserve(_), [local, kept]) if let Ok(kept) = self.framed(local, kept) => {
                let both = [self.lifted(local)?, kept];
                return Ok(self.context.infer(theorem.rule().clone(), both)?);
            }
            (Rule::Assume(_), _) => Rule::Assume(self.assumed(claim)?),
            (Rule::Impossible(goal), _) => Rule::Impossible(finite(goal)),
            (Rule::Expand(goal), _) => Rule::Expand(finite(goal)),
            (Rule::Conditional(goal), _) => Rule::Conditional(finite(goal)),
            (Rule::Execute(goal, freed), _) => Rule::Execute(finite(goal), *freed),
            (Rule::Reword(goal, how), _) => {
                Rule::Reword(goal.clone().claiming(Termination::Finite), how.clone())
            }
            (Rule::Admit(_), _) => return Err(silent(claim)),
            (rule, _) if carries(rule, Termination::Finite) => rule.clone(),
            _ => return Err(silent(claim)),
        };
        let needed = if matches!(rule, Rule::Conjunction) {
            1
        } else {
            premises.len()
        };
        let mut premises = premises.to_vec();
        for premise in premises.iter_mut().take(needed) {
            *premise = self.lifted(premise)?;
        }
        Ok(self.context.infer(rule, premises)?)
    }

    /// `claim` with `finite`, if that may be assumed.
    fn assumed(&self, claim: &Judgement) -> Attempt<Judgement> {
        let finite = claim.clone().claiming(Termination::Finite);
        let mut known = (self.context.hypotheses.iter().map(|it| &it.claim)).chain(&self.pending);
        (known.any(|it| it.alpha_eq(&finite)).then_some(finite)).ok_or_else(|| silent(claim))
    }

    /// The lemma `name`, which claims no termination. So its `proof` has to show that anew.
    fn lemma(&mut self, name: &Name, proof: &Theorem) -> Attempt {
        if self.by_hand.is_some() {
            return Err(Failure::inapplicable(format_args!(
                "`{name}` does not claim termination, so it cannot show it; prove it with `terminates`"
            )));
        }
        self.lifted(proof)
    }

    /// `kept`, which is about any larger system, from the runs of `local`. That fails if the program looks.
    fn framed(&mut self, local: &Theorem, kept: &Theorem) -> Attempt {
        let (context, goal) = (self.context, kept.judgement());
        if goal.program().is_some_and(|it| !it.looks().is_empty()) {
            return Err(Failure::inapplicable("the program looks"));
        }
        let small = context.during(self.lifted(local)?, None)?;
        let large = context.infer(Rule::Frame(Formula::constant(true)), [small])?;
        let large = context.starting_at(goal.hypothesis(), large)?;
        let both = context.infer(Rule::Conjunction, [large, kept.clone()])?;
        Ok(context.narrowed(both, goal.conclusion())?)
    }

    /// What `method` finds with a search for the `written` measure, which may use all that is known of calls here.
    fn searching<T>(
        &mut self,
        written: &[Measure],
        method: impl FnOnce(&mut Search<'_>) -> T,
    ) -> T {
        let (hypotheses, mut lemmas) = (
            assuming(self.context, &self.pending),
            self.context.lemmas.clone(),
        );
        for theorem in &self.specifications {
            let callee = subject(theorem.judgement());
            callee
                .into_iter()
                .for_each(|it| lemmas.offer(it.to_smolstr(), theorem.clone()));
        }
        let context = Context {
            lemmas: &lemmas,
            ..self.context.with_hypotheses(&hypotheses)
        };
        method(&mut match &mut self.by_hand {
            Some((given, open)) if !given.is_empty() || !written.is_empty() => Search::new(
                context,
                if given.is_empty() { written } else { given },
                Some(&mut **open),
            ),
            _ => Search::new(context, written, None),
        })
    }

    /// `theorem`, whose last rule is that of loops.
    fn repeat(&mut self, guard: &Guard, annotation: &Annotation, theorem: &Theorem) -> Attempt {
        let (context, claim) = (self.context, theorem.judgement());
        let mut premises = theorem.premises().to_vec();
        if let [_] = premises[..] {
            let rule = Rule::Backward(Program::default(), claim.conclusion().clone());
            premises.push(context.infer(rule, [])?);
        }
        premises[0] = self.lifted(&premises[0])?;
        let own = claim.program().and_then(|it| it.actions().first());
        let (start, own) = (claim.hypothesis(), own.ok_or_else(|| silent(claim))?);
        let descent = match self.loops.iter().find(|it| (&it.0, &it.1) == (start, own)) {
            Some((.., known)) => known.clone(),
            None => {
                let found = self.searching(&annotation.measures, |it| it.for_loop(claim, own))?;
                self.loops.push((start.clone(), own.clone(), found.clone()));
                found
            }
        };
        premises[1] = self.lifted(&premises[1])?;
        premises.extend(descent.proofs);
        let rule = Rule::FiniteLoop(guard.clone(), annotation.clone(), descent.stations.into());
        Ok(context.infer(rule, premises)?)
    }

    /// `main`, without the assumptions that `proofs` prove of each other.
    fn recurse(&mut self, main: &Theorem, proofs: &[Theorem]) -> Attempt {
        let (context, outer) = (self.context, self.pending.len());
        let claim = |it: &Theorem| it.judgement().clone().claiming(Termination::Finite);
        let claims = Vec::from_iter(proofs.iter().map(claim));
        self.pending.extend(claims.iter().cloned());
        let premises = std::iter::once(main)
            .chain(proofs)
            .map(|it| self.lifted(it));
        let premises = premises.collect::<Attempt<Vec<_>>>();
        let found =
            premises.and_then(|it| Ok((it, self.searching(&[], |it| it.for_recursion(&claims))?)));
        self.pending.truncate(outer);
        let (mut premises, (procs, descent)) = found?;
        premises.extend(descent.proofs);
        for proof in proofs {
            let all = Vec::from_iter(std::iter::once(proof).chain(proofs).cloned());
            self.specifications.push(context.infer(Rule::Recurse, all)?);
        }
        let recursion = (procs.clone(), descent.measures);
        self.recursions
            .extend((!self.recursions.contains(&recursion)).then_some(recursion));
        let stations = Vec::from_iter(procs.into_iter().zip(descent.stations));
        Ok(context.infer(
            Rule::FiniteRecursion(proofs.len(), stations.into()),
            premises,
        )?)
    }
}

fn silent(claim: &Judgement) -> Failure {
    Failure::inapplicable(format_args!(
        "what is known of `{}` does not claim termination, so it cannot show it",
        crate::wording::abridged(&crate::logic::joined(claim.program(), ""), 80)
    ))
}
