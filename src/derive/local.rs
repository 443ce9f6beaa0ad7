//! Local reasoning: a small theorem about a footprint, framed to fit the state of a goal.

use super::chaining::Next;
use super::{Attempt, Context, Failure};
use crate::decide::matching::Known;
use crate::kernel::{Rule, Theorem, frame_conditions};
use crate::logic::{
    Entailment, Formula, Fresh, Judgement, Kind, Layers, Program, Substitution, SymbolicHeap, Term,
    Triple, Var, VarSet, Watched, joined,
};

/// The part of the remaining steps that one side condition may take.
const SIDE_CONDITION_SHARE: u64 = 8;

/// `small` under `frame`, with the side conditions proved.
pub fn framed(context: Context<'_>, small: Theorem, frame: &Formula) -> Attempt {
    let mut premises = vec![small.clone()];
    for choices in frame_conditions(frame, small.judgement())? {
        premises.push(side_condition(context, &choices)?);
    }
    Ok(context.infer(Rule::Frame(frame.clone()), premises)?)
}

fn side_condition(context: Context<'_>, choices: &[Entailment]) -> Attempt {
    let proved = choices.iter().find_map(|choice| {
        context
            .with_share(SIDE_CONDITION_SHARE, || context.entail(choice))
            .ok()
    });
    proved.ok_or_else(|| {
        let wanted = joined(choices.iter().map(|choice| &choice.right), "` or `");
        Failure::inapplicable(format_args!("the frame reads the deployment, which `deploy` changes, so it needs `{wanted}`, and that does not follow from the state"))
    })
}

/// A goal's state just before a piece of program, with old values under names of their own.
pub struct Before {
    /// The state, in which no variable that the piece assigns is left.
    pub heap: SymbolicHeap,
    /// From each such variable to the name of its old value.
    pub old: Substitution,
    /// Those variables, each with that name.
    renamed: Vec<(Var, Var)>,
}

impl Before {
    /// The state `heap`, which has no bound variable, before `piece`.
    pub fn new(heap: &SymbolicHeap, piece: &Program, fresh: &mut Fresh) -> Before {
        let renamed: Vec<(Var, Var)> = piece
            .modified()
            .into_iter()
            .map(|var| (var.clone(), fresh.var(&var)))
            .collect();
        let old: Substitution = renamed
            .iter()
            .map(|(var, name)| (var.clone(), name.term()))
            .collect();
        Before {
            heap: heap.substituted(&old),
            old,
            renamed,
        }
    }

    /// `goal`, whose program starts with that of `small`. What is left of `self.heap` is the frame.
    ///
    /// `opened` are names that this step made, which it may drop again.
    pub fn advance(
        self,
        context: Context<'_>,
        goal: &Triple,
        small: Theorem,
        opened: &[Var],
        next: Next<'_>,
    ) -> Attempt {
        let Before {
            mut heap, renamed, ..
        } = self;
        let piece = small.judgement().program().cloned().unwrap_or_default();
        let rest = goal.program.split_at(piece.actions().len()).1;
        let names: Vec<Var> = renamed.iter().map(|(_, name)| name.clone()).collect();
        let ties = renamed
            .iter()
            .map(|(var, name)| Formula::equal(var.term(), name.term()));
        let start = Formula::and(std::iter::once(goal.pre.clone()).chain(ties));
        let informed = unaffected(context, &mut heap, &start, &piece.deployed())?;
        let big = around(context, small, heap)?;

        let mut fresh = goal.fresh();
        names.iter().for_each(|name| fresh.avoid(name));
        let reached = SymbolicHeap::of(big.judgement().conclusion(), &mut fresh);
        let after = tidied(reached, &names.iter().chain(opened).cloned().collect()).formula();
        let big = context.ending_at(big, &after)?;
        let big = match informed {
            Some(informed) => context.chain(informed, big)?,
            None => context.starting_at(&start, big)?,
        };

        let later = context.remaining(Triple::new(after, rest, goal.post.clone()), next)?;
        let whole = context.infer(Rule::Sequence, [big, later])?;
        if names.is_empty() {
            return Ok(whole);
        }
        Ok(context.starting_at(&goal.pre, context.infer(Rule::Existential(names), [whole])?)?)
    }
}

/// Drops from `frame` the conjuncts that a change of the map, or of the places of `moved`, may make untrue.
///
/// A disequality that saves one, and is not plain to see, joins the frame, and the result proves it of `state`.
fn unaffected(
    context: Context<'_>,
    frame: &mut SymbolicHeap,
    state: &Formula,
    moved: &VarSet,
) -> Attempt<Option<Theorem>> {
    frame
        .global
        .retain(|conjunct| conjunct.reads() == Layers::ARCHITECTURE);
    if moved.is_empty() {
        return Ok(None);
    }
    let known = Known::of(frame);
    let mut learnt = vec![context.matched(state, state)?];
    let mut is_unaffected = |part: &Formula| {
        let watched = Watched::by(part);
        let mut pairs = watched.named.iter().flat_map(|other| {
            moved
                .iter()
                .map(|moved| Formula::distinct(other.term(), moved.term()))
        });
        let mut learn = |differs| {
            side_condition(context, &[Entailment::new(state.clone(), differs)])
                .map(|proof| learnt.push(proof))
                .is_ok()
        };
        !watched.any && pairs.all(|differs| known.truth(&differs).unwrap_or_else(|| learn(differs)))
    };
    frame.pure.retain(&mut is_unaffected);
    frame.global.retain(&mut is_unaffected);
    frame.pure.extend(
        learnt[1..]
            .iter()
            .map(|proof| proof.judgement().conclusion().clone()),
    );
    Ok(if learnt.len() > 1 {
        Some(context.infer(Rule::Conjunction, learnt)?)
    } else {
        None
    })
}

/// `small` under `frame`. Chunks that watch their own components go outermost, where the others show which ports they lack.
fn around(context: Context<'_>, small: Theorem, mut frame: SymbolicHeap) -> Attempt {
    let outer: Vec<Formula> = frame
        .chunks
        .extract_if(.., |chunk| {
            frame.global.is_empty() && !Watched::by(chunk).owned.is_empty()
        })
        .collect();
    let inner = framed(context, small, &frame.body())?;
    if outer.is_empty() {
        Ok(inner)
    } else {
        framed(
            context,
            inner,
            &SymbolicHeap {
                chunks: outer,
                ..SymbolicHeap::default()
            }
            .body(),
        )
    }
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
    for part in heap
        .chunks
        .iter()
        .chain(&heap.global)
        .chain(heap.pure.iter().filter(|fact| fact.as_distinct().is_none()))
    {
        part.each_free_term(&mut |term| {
            in_use.extend(
                term.variable()
                    .filter(|var| disposable.contains(var) || heap.bound.contains(var))
                    .cloned(),
            )
        });
    }
    let is_dead = |term: &Term| {
        is_disposable(term, &heap.bound) && term.variable().is_some_and(|var| !in_use.contains(var))
    };
    let mut seen = rustc_hash::FxHashSet::default();
    let says_something = |fact: &&Formula| match (fact.kind(), fact.as_distinct()) {
        (Kind::Equal(one, two), _) => one != two,
        (_, Some((one, two))) => one == two || !is_dead(one) && !is_dead(two),
        _ => true,
    };
    heap.pure = heap
        .pure
        .iter()
        .filter(says_something)
        .filter(|fact| seen.insert(*fact))
        .cloned()
        .collect();
    heap.bound.retain(|var| in_use.contains(var));
    heap
}

/// The triple of a goal, or the complaint that it is none.
pub fn triple_of(goal: &Judgement) -> Attempt<&Triple> {
    match goal {
        Judgement::Triple(triple) => Ok(triple),
        Judgement::Entails(_) => Err(Failure::inapplicable(
            "the goal is an entailment, with no program",
        )),
        Judgement::Preserves(..) => Err(Failure::inapplicable(
            "the goal has `preserves`: `split` it first",
        )),
    }
}
