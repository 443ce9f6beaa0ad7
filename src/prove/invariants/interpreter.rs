//! Runs a program on a list of shapes. What happens at a loop or a missing cell is left open.

use super::shapes::Shapes;
use crate::derive::facts::facts_of_structures;
use crate::derive::predicates::absurdity;
use crate::derive::{Attempt, Context};
use crate::logic::{Action, Atomic, Formula, Guard, Program, SymbolicHeap};

/// A loop, with its number in the order of the text.
#[derive(Clone, Copy)]
pub struct Loop<'p> {
    /// Its number, from 0.
    pub number: usize,
    /// The whole of it.
    pub action: &'p Action,
    /// Its guard.
    pub guard: &'p Guard,
    /// Its body.
    pub body: &'p Program,
}

/// One way of running programs on shapes.
pub trait Interpreter<'a> {
    /// The operations on shapes.
    fn shapes(&mut self) -> &mut Shapes<'a>;

    /// The shape in which to go on, if any, when `shape` lacks the cell or port that `action` needs.
    fn lacking(&mut self, action: &Action, shape: SymbolicHeap) -> Attempt<Option<SymbolicHeap>>;

    /// The shapes in which a loop is left, given those that reach it.
    fn repeat(
        &mut self,
        the_loop: Loop<'_>,
        arrivals: Vec<SymbolicHeap>,
    ) -> Attempt<Vec<SymbolicHeap>>;

    /// The shapes after `program`, whose first loop has the number `first`.
    fn run(
        &mut self,
        program: &Program,
        mut first: usize,
        mut shapes: Vec<SymbolicHeap>,
    ) -> Attempt<Vec<SymbolicHeap>> {
        for action in program.actions() {
            shapes = match action {
                Action::If(guard, then, otherwise) => {
                    let passed = self.test(guard, true, shapes.clone())?;
                    let mut ends = self.run(then, first, passed)?;
                    let failed = self.test(guard, false, shapes)?;
                    for end in self.run(otherwise, first + count_loops(then), failed)? {
                        self.shapes().context.budget().spend(ends.len() as u64)?;
                        ends.extend((!ends.contains(&end)).then_some(end));
                    }
                    ends
                }
                Action::While(guard, _, body) => {
                    let the_loop = Loop {
                        number: first,
                        action,
                        guard,
                        body,
                    };
                    self.repeat(the_loop, shapes)?
                }
                Action::AtomicBlock(body) => self.run(body, first, shapes)?,
                // A shape has no conjunct about the whole state, so it learns only facts that read neither layer.
                Action::Atomic(Atomic::Choose(_, test) | Atomic::Assert(test))
                    if !test.is_pure() =>
                {
                    let facts =
                        Formula::and(test.conjuncts().iter().filter(|it| it.is_pure()).cloned());
                    let chosen = Atomic::Choose(action.targets(), facts).into();
                    let ends = self.run(&chosen, first, shapes)?;
                    let context = self.shapes().context;
                    ends.into_iter()
                        .filter_map(|end| seen(context, end, test))
                        .collect()
                }
                Action::Reading(paths, inner) => {
                    let (loads, temporaries) = self.shapes().expansion(paths, inner);
                    let mut ends = Vec::new();
                    for end in self.run(&loads, first, shapes)? {
                        ends.extend(
                            self.shapes()
                                .hiding(&end, |var| temporaries.contains(var))?,
                        );
                    }
                    ends
                }
                _ => {
                    let ends = shapes.into_iter().map(|shape| self.atomic(action, shape));
                    ends.collect::<Attempt<Vec<_>>>()?.concat()
                }
            };
            first += count_loops(&action.clone().into());
        }
        Ok(shapes)
    }

    /// The cases of `shapes` in which `guard` has the value `passes`.
    fn test(
        &mut self,
        guard: &Guard,
        passes: bool,
        shapes: Vec<SymbolicHeap>,
    ) -> Attempt<Vec<SymbolicHeap>> {
        self.run(&guard.assumed(passes), 0, shapes)
    }

    /// The shapes after an atomic `action` that has no path.
    fn atomic(&mut self, action: &Action, shape: SymbolicHeap) -> Attempt<Vec<SymbolicHeap>> {
        let mut exposure = self.shapes().exposed(shape, action)?;
        for shape in exposure.lacking {
            exposure.found.extend(self.lacking(action, shape)?);
        }
        let ends = (exposure.found.into_iter()).map(|shape| self.shapes().after(shape, action));
        Ok(ends.collect::<Attempt<Vec<_>>>()?.concat())
    }
}

/// `shape` with the facts that follow if `test` holds of it, or nothing if that is impossible.
fn seen(context: Context<'_>, mut shape: SymbolicHeap, test: &Formula) -> Option<SymbolicHeap> {
    let mut tested = shape.clone();
    tested.global.push(test.clone());
    absurdity(context, &tested.body()).is_none().then_some(())?;
    let shown = facts_of_structures(context, &tested);
    (shape.pure).extend(shown.iter().map(|it| it.judgement().conclusion().clone()));
    Some(shape)
}

/// How many loops `program` has, at any depth.
fn count_loops(program: &Program) -> usize {
    let mut count = 0;
    program.each_action(&mut |action| count += usize::from(matches!(action, Action::While(..))));
    count
}
