//! "The list is whole, and c is in it": splits a state at a node or a component that is said to be in it.

use super::chaining::Next;
use super::footprint::{links_at, shows};
use super::inductive::Lemmata;
use super::locate::{LOCATIONS, in_chunks, located};
use super::operands::{in_place, informed, inside, is_conjunction, member, replaced};
use super::rewrite::tidied;
use super::{Attempt, Context, predicates};
use crate::decide::matching::Known;
use crate::kernel::{Rule, Theorem};
use crate::logic::{Entailment, Formula, Fresh, Judgement, Kind, Layers, Sort, SymbolicHeap, Term};

/// The most cases that a formula may have once all its structures are split.
const MAX_CASES: usize = 64;

/// Picks the members at which to split.
pub type Wanted<'a> = &'a dyn Fn(&Term) -> bool;

/// Picks the nodes. Most claims that a component is there matter only to the deployment.
pub fn nodes(member: &Term) -> bool {
    member.sort() == Sort::Node
}

/// A conjunction of a structure, a claim that it has some members, and perhaps more.
struct Membership {
    /// The structure and the facts. Its global conjuncts are the others.
    whole: SymbolicHeap,
    /// The claim.
    claim: Formula,
    /// Its members, each node with its links if it tells them.
    members: Vec<(Term, Option<Vec<Term>>)>,
}

impl Membership {
    /// `heap`, which has no bound variable, as such a conjunction.
    fn of(heap: &SymbolicHeap, fresh: &Fresh, wanted: Wanted<'_>) -> Option<Membership> {
        if heap.global.is_empty() {
            return None;
        }
        let all = [&[heap.spatial()], &heap.global[..]].concat();
        let view = |conjunct: &Formula| SymbolicHeap::of(conjunct, &mut fresh.clone());
        (0..all.len()).find_map(|place| {
            let mut conjuncts = all.clone();
            let claim = conjuncts.remove(place);
            let members = claimed(&view(&claim)).filter(|it| it.iter().any(|it| wanted(&it.0)))?;
            let layer = membership_of(&members[0].0)?.reads();
            let closed = !view(&claim).open - layer;
            conjuncts.extend((!closed.is_empty()).then(|| Formula::empty(closed)));
            let is_whole = |view: &SymbolicHeap| {
                let hides = |it: &Formula| it.has_call() && it.reads().covers(layer);
                view.bound.is_empty()
                    && (view.open & layer).is_empty()
                    && view.chunks.iter().any(hides)
            };
            let place = conjuncts.iter().position(|it| is_whole(&view(it)))?;
            let mut whole = view(&conjuncts.remove(place));
            whole.pure.extend_from_slice(&heap.pure);
            whole.global.extend(conjuncts);
            let found = Membership {
                whole,
                claim,
                members,
            };
            // A claim about a port says more than that its component is there, so it stays.
            let is_about_port = layer == Layers::ARCHITECTURE && member(&found.claim).is_none();
            (!is_about_port || found.hidden().is_some()).then_some(())?;
            found.simpler().map(|_| found)
        })
    }

    /// `heap` itself as such a conjunction, or else the chunk at some place.
    fn find(
        heap: &SymbolicHeap,
        fresh: &Fresh,
        wanted: Wanted<'_>,
    ) -> Option<(Option<usize>, Membership)> {
        let nested =
            || Membership::in_chunk(heap, fresh, wanted).map(|(place, it)| (Some(place), it));
        Membership::of(heap, fresh, wanted)
            .map(|it| (None, it))
            .or_else(nested)
    }

    /// The place of the chunk of `heap` that is such a conjunction, which then has the facts of `heap`.
    fn in_chunk(
        heap: &SymbolicHeap,
        fresh: &Fresh,
        wanted: Wanted<'_>,
    ) -> Option<(usize, Membership)> {
        let mut conjunctions = heap
            .chunks
            .iter()
            .enumerate()
            .filter(|it| is_conjunction(it.1));
        conjunctions.find_map(|(place, chunk)| {
            let mut inner = SymbolicHeap::of(chunk, &mut fresh.clone());
            inner.pure.extend_from_slice(&heap.pure);
            inner.bound.is_empty().then_some(())?;
            Some((place, Membership::of(&inner, fresh, wanted)?))
        })
    }

    /// That a member which is not in sight is there.
    fn hidden(&self) -> Option<Formula> {
        let mut members = self.members.iter().map(|(member, _)| member);
        membership_of(members.find(|it| !shows(&self.whole, it))?)
    }

    /// What the claim says once its members are in sight.
    fn facts(&self) -> Formula {
        let mut facts = Vec::new();
        for (place, (node, links)) in self.members.iter().enumerate() {
            let shown = links_at(&self.whole, node).unwrap_or_default();
            let pairs = links.iter().flatten().zip(shown);
            facts.extend(pairs.map(|(one, two)| Formula::equal(one.clone(), two.clone())));
            let others = self.members[..place].iter();
            facts.extend(others.map(|(other, _)| Formula::distinct(other.clone(), node.clone())));
        }
        Formula::and(facts)
    }

    /// An equivalent that is one step nearer to having no claim.
    fn simpler(&self) -> Option<Formula> {
        let Some(membership) = self.hidden() else {
            return Some(Formula::and([self.whole.body(), self.facts()]));
        };
        let mut cases = Vec::new();
        for (place, chunk) in self.whole.chunks.iter().enumerate() {
            let case = replaced(&self.whole, &[place], located(chunk, &membership)?);
            cases.extend(
                chunk
                    .reads()
                    .covers(membership.reads())
                    .then(|| case.spatial()),
            );
        }
        Some(Formula::and([
            Formula::or(cases),
            self.others(),
            self.claim.clone(),
        ]))
    }

    /// All but the structure and the claim.
    fn others(&self) -> Formula {
        Formula::and(self.whole.pure.iter().chain(&self.whole.global).cloned())
    }

    /// `state |= F`, where `state` is this conjunction and F is one step nearer to having no claim.
    fn step(&self, lemmas: &mut Lemmata<'_>, state: &Formula) -> Attempt {
        let context = lemmas.context;
        // Matching refuses a claim that lists one cell twice.
        let claim = context.projected(state, &self.claim)?;
        let parts = match self.hidden() {
            None => vec![
                context.matched(state, &self.whole.body())?,
                self.by_comparing(context, state, claim)?,
            ],
            Some(membership) => {
                let is_member =
                    context.entail(&Entailment::new(self.claim.clone(), membership.clone()))?;
                let structure = SymbolicHeap {
                    global: Vec::new(),
                    ..self.whole.clone()
                };
                let given = [
                    context.matched(state, &structure.body())?,
                    context.chain(claim.clone(), is_member)?,
                ];
                let split = in_chunks(lemmas, &structure, &membership)?;
                vec![
                    context.chain(context.infer(Rule::Conjunction, given)?, split)?,
                    context.matched(state, &self.others())?,
                    claim,
                ]
            }
        };
        Ok(context.infer(Rule::Conjunction, parts)?)
    }

    /// That `state` entails the [facts](Self::facts), given that it entails the `claim`.
    fn by_comparing(&self, context: Context<'_>, state: &Formula, claim: Theorem) -> Attempt {
        let mut shown = SymbolicHeap::anything();
        (shown.chunks, shown.pure) = (self.whole.chunks.clone(), self.whole.pure.clone());
        (shown.chunks).retain(|chunk| matches!(chunk.kind(), Kind::Cell(..)));
        shown.pure.retain(|fact| !fact.has_call());
        let both = [context.matched(state, &shown.body())?, claim];
        let both = context.infer(Rule::Conjunction, both)?;
        let facts = Entailment::new(both.judgement().conclusion().clone(), self.facts());
        Ok(context.chain(both, context.entail(&facts)?)?)
    }
}

/// That the node or the component is in the state.
fn membership_of(member: &Term) -> Option<Formula> {
    match member {
        Term::Nil => Some(Kind::AllocNode(Term::Nil).into()),
        _ => member.as_var().map(Formula::allocated),
    }
}

/// The members of `alloc_m(n)` or `n |-> m * ... * true`, or of `alloc_a(i)`, `has(f(i))` or `f(i) -o b * true`.
fn claimed(claim: &SymbolicHeap) -> Option<Vec<(Term, Option<Vec<Term>>)>> {
    let is_plain = claim.bound.is_empty() && claim.pure.is_empty() && claim.global.is_empty();
    let is_alone = claim.chunks.len() == 1;
    let one = |chunk: &Formula| match chunk.kind() {
        Kind::Cell(node, links) if claim.open.covers(chunk.reads()) => {
            Some((node.clone(), Some(links.clone())))
        }
        Kind::Port(_, Term::PortOf(_, owner), _)
            if is_alone && claim.open.covers(chunk.reads()) =>
        {
            Some((owner.term(), None))
        }
        Kind::Has(Term::PortOf(_, owner)) if is_alone => Some((owner.term(), None)),
        _ => Some((member(chunk).filter(|_| is_alone)?, None)),
    };
    (is_plain && !claim.chunks.is_empty()).then_some(())?;
    claim.chunks.iter().map(one).collect()
}

/// An equivalent of `heap`, without its bound variables, that is one step nearer to having no claim.
fn simpler(heap: &SymbolicHeap, fresh: &Fresh, wanted: Wanted<'_>) -> Option<Formula> {
    let (place, membership) = Membership::find(heap, fresh, wanted)?;
    let simpler = membership.simpler()?;
    Some(match place {
        Some(place) => replaced(heap, &[place], simpler).body(),
        None => simpler,
    })
}

/// Whether `formula` says of a structure that a wanted member is in it, in a way that can be split.
pub fn has_claim(formula: &Formula, wanted: Wanted<'_>) -> bool {
    let is_claim = &mut |part: &Formula| match part.kind() {
        Kind::Star(parts) => parts.iter().any(|part| *part.kind() == Kind::True),
        Kind::Has(Term::PortOf(_, owner)) => wanted(&owner.term()),
        _ => member(part).is_some_and(|it| wanted(&it)),
    };
    if !formula.has_call() || !formula.contains(is_claim) {
        return false;
    }
    let mut fresh = Fresh::avoiding([formula]);
    let cases = SymbolicHeap::cases(formula, &mut fresh);
    cases
        .iter()
        .any(|case| Membership::find(case, &fresh, wanted).is_some())
}

/// An equivalent of `formula` whose structures are split at the wanted members, unless that makes too many cases.
pub fn split(formula: &Formula, wanted: Wanted<'_>) -> Formula {
    if !has_claim(formula, wanted) {
        return formula.clone();
    }
    let (mut pending, mut cases) = (vec![formula.clone()], Vec::new());
    for _ in 0..MAX_CASES {
        let Some(next) = pending.pop() else {
            return Formula::or(cases);
        };
        let mut fresh = Fresh::avoiding([formula]);
        for heap in SymbolicHeap::cases(&next, &mut fresh) {
            match simpler(&heap, &fresh, wanted) {
                _ if Known::of(&heap).is_impossible() => {}
                Some(simpler) => pending.push(Formula::exists(heap.bound, simpler)),
                None => cases.push(tidied(heap, &Default::default()).formula()),
            }
        }
    }
    formula.clone()
}

/// `goal` from the cases of its hypothesis, in which the structures are split at the wanted members.
pub fn by_splitting(
    context: Context<'_>,
    goal: &Judgement,
    wanted: Wanted<'_>,
    next: Next<'_>,
) -> Attempt {
    splitting(&mut Lemmata::new(context, LOCATIONS), goal, wanted, next)
}

fn splitting(
    lemmas: &mut Lemmata<'_>,
    goal: &Judgement,
    wanted: Wanted<'_>,
    next: Next<'_>,
) -> Attempt {
    let context = lemmas.context;
    predicates::by_possible_heaps(context, goal, &mut |case| {
        let (state, mut fresh) = (case.hypothesis(), case.fresh());
        let heap = SymbolicHeap::of(state, &mut fresh);
        let step = match Membership::find(&heap, &fresh, wanted) {
            None => return next(case),
            Some((None, membership)) => membership.step(lemmas, state)?,
            Some((Some(place), membership)) => {
                let inner = membership.step(lemmas, &informed(&heap, &[place]))?;
                context.starting_at(state, inside(context, &heap, &[place], inner)?)?
            }
        };
        context.continuing(step, &case, &mut |simpler| {
            splitting(lemmas, &simpler, wanted, next)
        })
    })
}

/// `F |= formula`, where F has the claims that stand under a `*` in `formula` written out.
pub fn from_split(context: Context<'_>, formula: &Formula) -> Option<Attempt> {
    let mut fresh = Fresh::avoiding([formula]);
    let heaps = SymbolicHeap::cases(formula, &mut fresh);
    let place = |heap: &SymbolicHeap| {
        let (place, _) = Membership::in_chunk(heap, &fresh, &|_| true)?;
        heap.global.is_empty().then_some(place)
    };
    heaps.iter().find_map(place)?;
    let case = |heap: &SymbolicHeap| -> Attempt {
        let step = match place(heap) {
            None => context.matched(&heap.body(), formula)?,
            Some(place) => {
                let (explicit, chunk) = (
                    split(&informed(heap, &[place]), &|_| true),
                    &heap.chunks[place],
                );
                let goal = Entailment::new(explicit, chunk.clone()).into();
                let inner = context.by_heaps(&goal, &mut |case| {
                    context.by_conjuncts(chunk, &mut |conjunct| {
                        context.entail(&case.ending_at(conjunct).sides())
                    })
                })?;
                context.ending_at(in_place(context, heap, &[place], inner)?, formula)?
            }
        };
        Ok(context.binding(heap.bound.clone(), step)?)
    };
    let cases = heaps.iter().map(case).collect::<Attempt<_>>();
    Some(cases.and_then(|cases| Ok(context.joined(Rule::Disjunction, cases)?)))
}
