//! Entailments over both layers, settled one layer at a time.

use crate::decide::layers::{aliasing, merged};
use crate::derive::{Attempt, Context, Counterexample, Effort, Failure, Grounds};
use crate::kernel::Rule;
use crate::logic::{Entailment, Formula, Judgement, Layer, Layers, Sort, SymbolicHeap};

/// Hands the map of `goal` and its architecture to `settle` as two entailments.
pub fn by_layers(
    context: Context<'_>,
    goal: &Entailment,
    settle: &dyn Fn(&Entailment) -> Attempt,
) -> Attempt {
    let mut fresh = goal.fresh();
    let wanted = split(SymbolicHeap::of(&goal.right, &mut fresh)).ok_or_else(entangled)?;
    context.by_heaps_named(&goal.clone().into(), &mut fresh, &mut |case: Judgement| {
        let whole = case.hypothesis();
        let [map, architecture] = projections(&SymbolicHeap::of(whole, &mut case.fresh()));
        let mut proofs = Vec::new();
        for (layer, right) in &wanted {
            let (own, other) = match layer {
                Layer::Map => (&map, &architecture),
                Layer::Architecture => (&architecture, &map),
            };
            let part = Entailment::new(own.clone(), right.clone());
            match context
                .settle(&part, Effort::Matching)
                .or_else(|_| settle(&part))
            {
                Ok(proof) => proofs.push(context.starting_at(whole, proof)?),
                Err(Failure::Refuted(found)) => {
                    return complete(context, &case, *layer, &found, other);
                }
                Err(failure) => return Err(failure),
            }
        }
        Ok(context.ending_at(context.joined(Rule::Conjunction, proofs)?, &goal.right)?)
    })
}

fn entangled() -> Failure {
    Failure::outside("the map and the architecture cannot be taken apart")
}

/// The layer with which a fact is settled: that of ports if it compares only ports and components.
fn layer_of(fact: &Formula) -> Layer {
    if fact.reads_deployment() || fact.mentions(|var| var.sort == Sort::Node) {
        Layer::Map
    } else {
        Layer::Architecture
    }
}

/// What `heap` says of one layer, with those of its facts that `is_kept`.
fn restricted(heap: &SymbolicHeap, layer: Layer, is_kept: impl Fn(&Formula) -> bool) -> Formula {
    let mut part = heap.clone();
    part.pure.retain(is_kept);
    part.chunks.retain(|chunk| chunk.reads() == layer.into());
    part.global.retain(|other| other.reads() == layer.into());
    let is_tied = heap.chunks.iter().any(ties_layers);
    part.open = if is_tied {
        Layers::BOTH
    } else {
        heap.open | !Layers::from(layer)
    };
    part.body()
}

fn ties_layers(part: &Formula) -> bool {
    part.reads() == Layers::BOTH
}

/// Consequences of `heap` about its map and about its architecture.
fn projections(heap: &SymbolicHeap) -> [Formula; 2] {
    [Layer::Map, Layer::Architecture].map(|layer| {
        restricted(heap, layer, |fact| {
            layer == Layer::Map && !fact.mentions(|var| var.sort == Sort::Port)
                || layer_of(fact) == layer
        })
    })
}

/// Formulas of one layer each whose conjunction is `heap`, if no chunk or witness ties the layers.
fn split(heap: SymbolicHeap) -> Option<[(Layer, Formula); 2]> {
    if heap.parts().any(ties_layers) {
        return None;
    }
    let parts = [Layer::Map, Layer::Architecture].map(|layer| {
        let body = restricted(&heap, layer, |fact| layer_of(fact) == layer);
        let (mut bound, used) = (heap.bound.clone(), body.free_vars());
        bound.retain(|var| used.contains(var));
        (layer, Formula::exists(bound, body))
    });
    let is_shared = |var| parts.iter().all(|(_, part)| part.binders().contains(var));
    (!heap.bound.iter().any(is_shared)).then_some(parts)
}

/// Extends a countermodel for one layer by a state of the `other` layer, or finds that there is none.
fn complete(
    context: Context<'_>,
    goal: &Judgement,
    layer: Layer,
    found: &Counterexample,
    other: &Formula,
) -> Attempt {
    let agreeing = Formula::and([
        other.clone(),
        aliasing(found.start(), other, context.budget())?,
    ]);
    let question = Entailment::new(agreeing, Formula::constant(false));
    let rest = match context.settle(&question, Effort::OneProcedure) {
        Ok(_) => return impossible(context, goal, other),
        Err(Failure::Refuted(rest)) => *rest,
        Err(_) if let Some(stop) = context.budget().stop() => return Err(stop.into()),
        Err(_) => Counterexample::establish(Grounds::Search(context.kernel, &question))?,
    };
    let (map, architecture) = match layer {
        Layer::Map => (found, &rest),
        Layer::Architecture => (&rest, found),
    };
    let state = merged(map.start().clone(), architecture.start().clone());
    match Counterexample::establish(Grounds::Guess(
        &context,
        goal,
        Box::new(state),
        &[map, architecture],
    )) {
        Ok(confirmed) => Err(confirmed.into()),
        Err(_) => Err(entangled()),
    }
}

fn impossible(context: Context<'_>, goal: &Judgement, part: &Formula) -> Attempt {
    let question = Entailment::new(part.clone(), Formula::constant(false));
    let absurd = context
        .settle(&question, Effort::OneProcedure)
        .map_err(|_| entangled())?;
    Ok(context.by_absurdity(context.starting_at(goal.hypothesis(), absurd)?, goal)?)
}
