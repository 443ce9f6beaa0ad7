//! Guesses what the atoms inside a closure `<F>` have become, so that an action can work on them.

use super::footprint::{address, shows};
use super::hiding::chunk_to_unfold;
use super::operands::inside;
use super::{Context, glance_steps};
use crate::kernel::{Theorem, unfolded};
use crate::logic::{Entailment, Formula, Judgement, Kind, PortExpr, PortMode, SymbolicHeap, Term};

/// How many first looks' worth of steps the proof of one guess may take.
const GUESS_EFFORT: u64 = 100;

/// What becomes of a chunk, given the ports that are in sight.
type Guess = fn(&Formula, &[Term]) -> Option<Formula>;

/// The first loses the least, and the last forgets the predicates.
const GUESSES: [Guess; 4] = [
    |chunk, _| Some(chunk.clone()),
    |chunk, ports| Some(within(chunk, ports)),
    |chunk, _| Some(weakened(chunk)),
    |chunk, _| (!chunk.has_call()).then(|| weakened(chunk)),
];

/// `hypothesis |= G`, where G has a consequence in the place of a closure that has or hides `wanted`.
pub fn opened(context: Context<'_>, goal: &Judgement, wanted: &Term) -> Option<Theorem> {
    let mut fresh = goal.fresh();
    let heap = SymbolicHeap::of(goal.hypothesis(), &mut fresh);
    heap.chunks.iter().enumerate().find_map(|(place, closure)| {
        let Kind::Closure(body) = closure.kind() else {
            return None;
        };
        let mut outline = SymbolicHeap::of(body, &mut fresh.clone());
        outline.pure.extend_from_slice(&heap.pure);
        let mut bodies = vec![body.clone()];
        if !shows(&outline, wanted) {
            let call = chunk_to_unfold(&outline, wanted)?;
            let places = super::predicates::places(body, &|it| *it == call);
            bodies.push(unfolded(body, &places));
        }
        let mut guesses: Vec<Formula> = Vec::new();
        for (body, guess) in bodies.iter().flat_map(|body| GUESSES.map(|it| (body, it))) {
            let case = |mut case: SymbolicHeap| {
                let ports = Vec::from_iter(case.chunks.iter().filter_map(address).cloned());
                for chunk in std::mem::take(&mut case.chunks) {
                    match guess(&chunk, &ports) {
                        Some(weaker) => case.chunks.push(weaker),
                        None => case.open = case.open | chunk.reads(),
                    }
                }
                case.global.clear();
                case.formula()
            };
            let guess = Formula::or(
                SymbolicHeap::cases(body, &mut fresh.clone())
                    .into_iter()
                    .map(case),
            );
            // To forget the predicate that hides the port is of no use.
            let is_useful = guess.has_call() || bodies.last() == Some(body);
            guesses.extend((is_useful && !guesses.contains(&guess)).then_some(guess));
        }
        let shown = guesses.into_iter().find_map(|guess| {
            let lemma = Entailment::new(closure.clone(), guess);
            let steps = GUESS_EFFORT * glance_steps(&lemma.left, &lemma.right);
            context
                .budget()
                .at_most(steps, || context.entail(&lemma))
                .ok()
        })?;
        let step = inside(context, &heap, &[place], shown).ok()?;
        context.starting_at(goal.hypothesis(), step).ok()
    })
}

/// An exact atom with only its interactions among `ports`.
fn within(chunk: &Formula, ports: &[Term]) -> Formula {
    match chunk.kind() {
        Kind::Port(PortMode::Exact, port, expr) if let Some(mut products) = expr.products(port) => {
            products.retain(|product| product.iter().all(|it| ports.contains(it)));
            Kind::Port(
                PortMode::Exact,
                port.clone(),
                PortExpr::sum(port, &products),
            )
            .into()
        }
        _ => weakened(chunk),
    }
}

/// What stays of an atom whichever interactions go.
fn weakened(chunk: &Formula) -> Formula {
    match (chunk.kind(), address(chunk)) {
        (Kind::Port(PortMode::Exact, port, expr), _) => {
            Kind::Port(PortMode::EveryMinimal, port.clone(), expr.clone()).into()
        }
        (Kind::Port(PortMode::Every | PortMode::EveryMinimal, ..) | Kind::Cell(..), _)
        | (_, None) => chunk.clone(),
        (_, Some(port)) => Formula::lone(port),
    }
}
