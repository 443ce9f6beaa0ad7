//! Rewrites a state: by an entailment under a frame, or to be rid of names.

use super::instance::{Instance, Side};
use super::operands::{contents, informed, inside, lifted, member, with_conjuncts};
use super::side_conditions::{confined, establish, framed};
use super::{Attempt, Context};
use crate::kernel::{Rule, Theorem};
use crate::logic::{Formula, Judgement, Kind, Name, Substitution, SymbolicHeap, Term, Var, VarSet};

/// `hypothesis |= G * H`, where the entailment `lemma` is `F |= G` and the hypothesis of `goal` is `F * H`.
/// What the hypothesis says of the whole state stays.
pub fn rewritten(
    context: Context<'_>,
    goal: &Judgement,
    lemma: &Theorem,
    given: &[(Name, Term)],
) -> Attempt {
    Rewriter {
        context,
        lemma,
        given,
        is_operand: false,
    }
    .rewrite(goal)
}

/// The use of one entailment.
#[derive(Clone, Copy)]
struct Rewriter<'a> {
    context: Context<'a>,
    lemma: &'a Theorem,
    given: &'a [(Name, Term)],
    /// Whether the state is an operand of a `*`, whose conjuncts a lemma uses up as it does chunks.
    is_operand: bool,
}

impl Rewriter<'_> {
    fn rewrite(self, goal: &Judgement) -> Attempt {
        let (context, state) = (self.context, goal.hypothesis());
        let heap = SymbolicHeap::of(state, &mut goal.fresh());
        let place = (goal, &heap, Side::Hypothesis);
        Instance::first(context, place, (self.lemma, self.given), &mut |instance| {
            let opened = instance.opened.clone();
            let within = |place: usize| -> Attempt {
                let inner = Rewriter {
                    is_operand: true,
                    ..self
                };
                let inner = inner.rewrite(&goal.starting_at(&informed(&heap, &[place])))?;
                let step = context.starting_at(state, inside(context, &heap, &[place], inner)?)?;
                let reached =
                    SymbolicHeap::of(step.judgement().conclusion(), &mut step.judgement().fresh());
                Ok(context.ending_at(step, &tidied(reached, &VarSet::new()).formula())?)
            };
            let mut step = match opened[..] {
                [place] if let Ok(step) = within(place) => step,
                _ => self.by_instance(state, &heap, instance)?,
            };
            for place in opened {
                let facts = contents(&heap.chunks[place]).unwrap_or_default().global;
                for fact in facts.iter().filter(|it| member(it).is_some()) {
                    if !step.judgement().conclusion().contains(&mut |it| it == fact)
                        && let Some(shown) = lifted(context, &heap, place, fact)?
                    {
                        step = context.infer(
                            Rule::Conjunction,
                            [step, context.starting_at(state, shown)?],
                        )?;
                    }
                }
            }
            Ok(step)
        })
    }

    /// `state |= G * H`, where `heap` is the normal form of `state`.
    fn by_instance(self, state: &Formula, heap: &SymbolicHeap, instance: Instance) -> Attempt {
        let context = self.context;
        let Instance {
            theorem,
            mut frame,
            is_global,
            ..
        } = instance;
        frame.global.clear();
        let from_state = |big: Theorem| -> Attempt {
            let start = establish(context, state, big.judgement().hypothesis())?;
            Ok(context.infer(Rule::Consequence, [start, big])?)
        };
        let beside_frame = || from_state(beside(context, theorem.clone(), &frame)?);
        // What a lemma asks of a whole state may also hold of just the part that it matches.
        let (step, is_global) = match is_global.then(|| from_state(theorem.clone())) {
            None => (beside_frame()?, false),
            Some(Ok(step))
                if !context.admits(&step)
                    && let Ok(step) = beside_frame() =>
            {
                (step, false)
            }
            Some(Ok(step)) => (step, true),
            Some(Err(failure)) if frame.chunks.is_empty() => return Err(failure),
            Some(Err(failure)) => (beside_frame().map_err(|_| failure)?, false),
        };
        let reached =
            SymbolicHeap::of(step.judgement().conclusion(), &mut step.judgement().fresh());
        let is_used_up = self.is_operand && (reached.open & state.reads()).is_empty();
        if is_global && !is_used_up {
            return Ok(context.keeping(step)?);
        } else if theorem.judgement().conclusion().is_pure() {
            let news = (reached.pure.into_iter()).filter(|fact| !heap.pure.contains(fact));
            let gained = Formula::exists(reached.bound, Formula::and(news));
            return Ok(context.keeping(context.ending_at(step, &gained)?)?);
        }
        let step = context.ending_at(step, &tidied(reached, &VarSet::new()).formula())?;
        let asked = theorem.judgement().hypothesis().conjuncts();
        let stays = |it: &&Formula| {
            !(it.mentions(|var| heap.bound.contains(var)) || self.is_operand && asked.contains(it))
        };
        with_conjuncts(
            context,
            step,
            &Vec::from_iter(heap.global.iter().filter(stays).cloned()),
        )
    }
}

/// `theorem`, [`confined`] to its layers, under `frame`.
pub fn beside(context: Context<'_>, theorem: Theorem, frame: &SymbolicHeap) -> Attempt {
    framed(context, confined(context, theorem)?, &frame.body())
}

/// Drops the bound variables of `heap` that occur nowhere in it.
pub fn drop_unused_binders(heap: &mut SymbolicHeap) {
    let used = heap.body().free_vars();
    heap.bound.retain(|var| used.contains(var));
}

/// A consequence of `heap` in which names in `disposable` give way to others where they can.
pub fn tidied(mut heap: SymbolicHeap, disposable: &VarSet) -> SymbolicHeap {
    let is_disposable = |term: &Term, bound: &[Var]| matches!(term, Term::Var(var) if disposable.contains(var) || bound.contains(var));
    loop {
        let replaceable = heap.pure.iter().find_map(|fact| match fact.kind() {
            Kind::Equal(one, two) if one != two => [(two, one), (one, two)]
                .into_iter()
                .find(|(name, _)| is_disposable(name, &heap.bound)),
            _ => None,
        });
        let Some((Term::Var(name), value)) =
            replaceable.map(|(name, value)| (name.clone(), value.clone()))
        else {
            break;
        };
        heap = heap.substituted(&Substitution::single(&name, value));
    }
    let mut in_use = VarSet::new();
    let facts = heap.pure.iter().filter(|fact| fact.as_distinct().is_none());
    let may_go = |var: &&Var| disposable.contains(var) || heap.bound.contains(var);
    for part in heap.chunks.iter().chain(&heap.global).chain(facts) {
        part.each_free_term(&mut |term| in_use.extend(term.variable().filter(may_go).cloned()));
    }
    let is_dead = |term: &Term| {
        term.variable()
            .is_some_and(|var| may_go(&var) && !in_use.contains(var))
    };
    let mut seen = rustc_hash::FxHashSet::default();
    let says_something = |fact: &&Formula| match (fact.kind(), fact.as_distinct()) {
        (Kind::Equal(one, two), _) => one != two,
        (_, Some((one, two))) => one == two || !is_dead(one) && !is_dead(two),
        _ => true,
    };
    let facts = heap.pure.iter().filter(says_something);
    heap.pure = facts.filter(|fact| seen.insert(*fact)).cloned().collect();
    heap.bound.retain(|var| in_use.contains(var));
    heap
}
