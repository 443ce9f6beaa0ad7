//! The part of a state that some actions can reach, and the rest as a frame.

use crate::decide::matching::root;
use crate::derive::Context;
use crate::logic::{
    Access, Effect, Formula, Fresh, Kind, Program, SymbolicHeap, Term, Var, VarSet,
};

/// How many links away from its variables a segment is told about the state.
const NEIGHBOURHOOD: usize = 2;

/// The heap of `owned`, with no bound variable among `vars`.
fn opened(owned: &Formula, vars: &VarSet) -> SymbolicHeap {
    let mut fresh = Fresh::avoiding([owned]);
    vars.iter().for_each(|var| fresh.avoid(var));
    SymbolicHeap::of(owned, &mut fresh).localized()
}

/// Adds to `vars` those that share a part of `heap` with one of them, and says whether there are any.
fn spread(heap: &SymbolicHeap, vars: &mut VarSet) -> bool {
    let touching = (heap.parts()).filter(|part| part.mentions(|var| vars.contains(var)));
    let further: Vec<Var> = touching.flat_map(Formula::free_vars).collect();
    let before = vars.len();
    vars.extend(further);
    vars.len() > before
}

/// `owned` as what `program` may reach and a frame for it, unless there is no such frame.
pub fn parted(
    context: Context<'_>,
    owned: &Formula,
    program: &Program,
) -> Option<(Formula, Formula)> {
    let (mut vars, mut distance) = (Vec::new(), NEIGHBOURHOOD);
    program.each_var(&mut |var| vars.push(var.clone()));
    program.each_action(&mut |action| {
        let is_read = |it: &Effect<'_>| matches!(it, Effect::Cell(_, Access::Read(..)));
        distance += usize::from(action.effects().iter().any(is_read));
    });
    let mut vars = VarSet::from_iter(vars);
    let mut heap = opened(owned, &vars);
    for _ in 0..distance {
        context.budget().spend(owned.size()).ok()?;
        if !spread(&heap, &mut vars) {
            break;
        }
    }
    vars.extend(heap.bound.iter().cloned());
    // The frame rule asks nothing of cells and equations, even where components move or go.
    let reaches_out = program.reaches_out();
    let is_far = |part: &mut Formula| {
        let is_immune =
            matches!(part.kind(), Kind::Cell(..) | Kind::Equal(..)) || part.as_distinct().is_some();
        (is_immune || !reaches_out)
            && part.mentions(|_| true)
            && !part.mentions(|var| vars.contains(var))
    };
    let aside = SymbolicHeap {
        chunks: heap.chunks.extract_if(.., is_far).collect(),
        pure: heap.pure.extract_if(.., is_far).collect(),
        ..SymbolicHeap::default()
    };
    (aside != SymbolicHeap::default()).then(|| (heap.formula(), aside.formula()))
}

/// What `owned` says of the cells at `vars`, and of what those are equal to.
pub fn own_cells(owned: &Formula, mut vars: VarSet) -> Formula {
    let mut heap = opened(owned, &vars);
    let equations = heap
        .pure
        .iter()
        .filter(|it| matches!(it.kind(), Kind::Equal(..)));
    let equal = equations.filter(|it| it.mentions(|var| vars.contains(var)));
    vars.extend(Vec::from_iter(equal.flat_map(Formula::free_vars)));
    heap.chunks.retain(|chunk| {
        root(chunk)
            .and_then(Term::variable)
            .is_none_or(|it| vars.contains(it))
    });
    let cells = heap
        .chunks
        .iter()
        .filter(|it| matches!(it.kind(), Kind::Cell(..)));
    vars.extend(cells.flat_map(Formula::free_vars));
    about(heap, &vars)
}

/// What `owned` says of `vars` and of their neighbours, which is a consequence of it under `* true`.
pub fn near(owned: &Formula, mut vars: VarSet) -> Formula {
    let heap = opened(owned, &vars);
    for _ in 0..NEIGHBOURHOOD {
        spread(&heap, &mut vars);
    }
    about(heap, &vars)
}

/// The parts of `heap` that mention nothing but `vars`.
fn about(mut heap: SymbolicHeap, vars: &VarSet) -> Formula {
    for parts in [&mut heap.chunks, &mut heap.pure] {
        parts.retain(|part| !part.mentions(|var| !vars.contains(var)));
    }
    heap.bound.retain(|var| vars.contains(var));
    heap.formula()
}
