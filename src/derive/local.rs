//! Local reasoning: a small theorem about a footprint, framed to fit the state of a goal.

use super::chaining::Next;
use super::rewrite::tidied;
use super::side_conditions::{establish, framed, spared};
use super::surviving::{Passage, is_like_a_rule};
use super::{Attempt, Context, Failure, live, steps};
use crate::decide::matching::Known;
use crate::kernel::{Rule, Theorem};
use crate::logic::{
    Formula, Fresh, Judgement, Layers, Program, Rules, Substitution, SymbolicHeap, Triple, Var,
    VarSet,
};

/// A goal's state just before a piece of program, with old values under names of their own.
pub struct Before {
    /// The state, in which no variable that the piece assigns is left.
    pub heap: SymbolicHeap,
    /// From each such variable to the name of its old value.
    pub old: Substitution,
    /// What shows a `throughout` of the piece, if that is a call.
    pub watch: Option<steps::Watch>,
    /// Those variables, each with that name.
    renamed: Vec<(Var, Var)>,
}

impl Before {
    /// The state `heap`, which has no bound variable, before `piece`.
    pub fn new(heap: &SymbolicHeap, piece: &Program, fresh: &mut Fresh) -> Before {
        let named = |var: Var| (var.clone(), fresh.var(&var));
        let renamed: Vec<(Var, Var)> = piece.modified().into_iter().map(named).collect();
        let old = renamed.iter().map(|(var, name)| (var.clone(), name.term()));
        let old: Substitution = old.collect();
        Before {
            heap: heap.substituted(&old),
            old,
            watch: None,
            renamed,
        }
    }

    /// `small` under what is left of `self.heap` as the frame, less what `small` may make false.
    pub fn surround(&self, context: Context<'_>, small: Theorem) -> Attempt {
        let piece = small.judgement().program().cloned().unwrap_or_default();
        let mut frame = self.heap.clone();
        // A conjunct about a whole layer is one of the frame only if the footprint has none of that layer.
        let mut touched = Layers::NONE;
        piece.each_action(&mut |action| {
            let worked_on = match action.is_wiring() {
                true => Layers::ARCHITECTURE,
                false => Layers::MAP,
            };
            touched = touched | action.changes() | worked_on;
        });
        let own = small.judgement().hypothesis();
        let mut names = Fresh::avoiding(frame.parts().chain([own]));
        let footprint = SymbolicHeap::of(own, &mut names);
        touched = touched | footprint.owned() | footprint.open;
        frame
            .global
            .retain(|conjunct| (conjunct.reads() & touched).is_empty());
        if !piece.reaches_out() && !frame.parts().any(Formula::reads_states) {
            return framed(context, small, &frame.body());
        }
        let whole = footprint.clone().star(frame.clone());
        let in_state = frame.body().free_vars();
        let (mut lost, mut learnt) = (Vec::new(), Vec::new());
        if let Some(types) = small.judgement().live() {
            lost = live::without_the_unstable(context, &mut frame, types);
        }
        for part in frame.pure.iter().chain(&frame.global) {
            match spared(context, [&footprint, &frame], (part, None), &piece)? {
                Some(facts) => learnt.extend(facts),
                None => lost.push(part.clone()),
            }
        }
        // A disequality that rests on a lost fact is worth keeping in its place.
        let known = Known::of(&whole);
        learnt.retain(|fact| {
            fact.as_distinct().is_some()
                && known.truth(fact).is_none()
                && !fact.mentions(|var| !in_state.contains(var))
        });
        if !lost.is_empty() {
            frame.pure.extend(learnt);
        }
        frame.pure.retain(|fact| !lost.contains(fact));
        frame.global.retain(|conjunct| !lost.contains(conjunct));
        // The lost facts join the footprint, where they still help to prove the side conditions.
        lost.retain(Formula::is_pure);
        let informed = Formula::and(std::iter::once(own.clone()).chain(lost));
        let small = context.starting_at(&informed, small)?;
        framed(context, small, &frame.body())
    }

    /// `big`, which [`Before::surround`] made, from `state`, with the old values bound in its `throughout`.
    /// Its postcondition must not speak of them.
    pub fn hiding_old_values(
        &self,
        context: Context<'_>,
        state: &Formula,
        mut big: Theorem,
    ) -> Attempt {
        let names: Vec<Var> = self.renamed.iter().map(|(_, name)| name.clone()).collect();
        if let Some(always) = big.judgement().throughout().filter(|_| !names.is_empty()) {
            let hidden = Formula::exists(names.clone(), always.clone());
            let step = context.infer(
                Rule::Witness(hidden, names.iter().map(Var::term).collect()),
                [],
            )?;
            big = context.infer(Rule::Throughout, [big, step])?;
        }
        let reaching = establish(context, &self.tied(state), big.judgement().hypothesis())?;
        let big = context.infer(Rule::Consequence, [reaching, big])?;
        Ok(context.starting_at(state, context.binding(names, big)?)?)
    }

    /// `state`, in which each variable that the piece assigns has its old value.
    pub fn tied(&self, state: &Formula) -> Formula {
        let ties = (self.renamed.iter()).map(|(var, name)| Formula::equal(var.term(), name.term()));
        Formula::and(std::iter::once(state.clone()).chain(ties))
    }

    /// `goal`, whose program starts with that of `big`, which [`Before::surround`] made.
    ///
    /// `opened` are names that this step made, which it may drop again.
    pub fn advance(
        self,
        context: Context<'_>,
        goal: &Triple,
        big: Theorem,
        opened: &[Var],
        next: Next<'_>,
    ) -> Attempt {
        let length = big.judgement().program().map_or(0, |it| it.actions().len());
        let (piece, rest) = goal.program.split_at(length);
        let big = context.during(big, None)?;
        let names: Vec<Var> = self.renamed.iter().map(|(_, name)| name.clone()).collect();
        let start = self.tied(&goal.pre);

        let mut fresh = goal.fresh();
        names.iter().for_each(|name| fresh.avoid(name));
        let reached = SymbolicHeap::of(big.judgement().conclusion(), &mut fresh);
        // A fact about the whole state goes by another name of an old value, or else keeps that name in use.
        let mut before = self.heap;
        before.global = with_other_names(&before, &names);
        let mut disposable: VarSet = names.iter().chain(opened).cloned().collect();
        disposable.retain(|name| {
            !before
                .global
                .iter()
                .any(|it| it.mentions(|var| var == name))
        });
        let after = tidied(reached.clone(), &disposable).formula();
        let big = context.ending_at(big, &after)?;
        let reaching = establish(context, &start, big.judgement().hypothesis())?;
        let big = context.infer(Rule::Consequence, [reaching, big])?;
        let passage = Passage {
            context,
            goal,
            start: &start,
            piece: &piece,
            local: &big,
        };
        let kept = passage.surviving(&before, &reached);
        let big = context.joined(Rule::Conjunction, [vec![big], kept].concat())?;
        let big = match &goal.throughout {
            Some(always) => steps::watched(context, big, &piece, always, self.watch, next)?,
            None => big,
        };
        let after = big.judgement().conclusion().clone();
        let later = context.remaining(goal.like(after, rest, goal.post.clone()), next)?;
        let whole = context.infer(Rule::Sequence, [big, later])?;
        if names.is_empty() {
            return Ok(whole);
        }
        Ok(context.starting_at(&goal.pre, context.infer(Rule::Existential(names), [whole])?)?)
    }
}

/// The conjuncts of `heap` about the whole state, with an equal term for each of `names` that has one.
/// A fact about a value that nothing else mentions is left out.
fn with_other_names(heap: &SymbolicHeap, names: &[Var]) -> Vec<Formula> {
    let is_used = |name: &Var| {
        heap.parts()
            .filter(|it| it.mentions(|var| var == name))
            .nth(1)
            .is_some()
    };
    if !heap
        .global
        .iter()
        .any(|it| it.mentions(|var| names.contains(var)))
    {
        return heap.global.clone();
    }
    let unused = VarSet::from_iter(names.iter().filter(|it| !is_used(it)).cloned());
    let mut facts = tidied(heap.clone(), &names.iter().cloned().collect()).global;
    facts.retain(|it| is_like_a_rule(it) || !it.mentions(|var| unused.contains(var)));
    facts
}

/// The triple of a goal, or the complaint that it is none.
pub fn triple_of(goal: &Judgement) -> Attempt<&Triple> {
    match goal {
        Judgement::Triple(triple) => Ok(triple),
        Judgement::Entails(_) => Err(Failure::inapplicable(
            "the goal is an entailment, with no program",
        )),
        Judgement::Preserves(_, rules) => Err(needs_split(rules, "")),
    }
}

/// The complaint that a goal has `rules`, and perhaps more that is `in_the_way`.
pub fn needs_split(rules: &Rules, in_the_way: &str) -> Failure {
    let word = rules.clauses().next().map_or("preserves", |(word, _)| word);
    Failure::inapplicable(format_args!(
        "the goal has `{word}`{in_the_way}: `split` it first"
    ))
}
