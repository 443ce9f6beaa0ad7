//! Runs a program on shapes until no new one reaches the head of any loop.
//!
//! This is the shape analysis of Distefano, O'Hearn and Yang (TACAS 2006), for any predicates.

use super::disjunction::Disjunction;
use super::folding::{Precision, Vocabulary};
use super::frames::framed;
use super::interpreter::{Interpreter, Loop};
use super::shapes::Shapes;
use crate::derive::{Attempt, Failure};
use crate::logic::{Action, Formula, Layers, Program, SymbolicHeap, Term, Triple, VarSet};
use crate::order::OrderBy;

/// How many shapes may be added at one loop's head.
const MAX_SHAPES: usize = 64;

/// How many unnamed values a shape may have at a loop's head, beside one for each live variable.
const MAX_UNNAMED: usize = 6;

/// What is known at the head of one loop.
#[derive(Default)]
struct Head {
    live: VarSet,
    /// The shapes that reach it. If it has an invariant, only what they have beside that.
    reached: Disjunction,
    /// How many of them have been taken through the body.
    turned: usize,
    /// How many of them have been taken past the loop.
    left: usize,
}

/// One run of the analysis over a triple.
pub struct Analysis<'s, 'a> {
    shapes: &'s mut Shapes<'a>,
    vocabulary: &'s Vocabulary,
    precision: Precision,
    /// In the order of the text.
    heads: Vec<Head>,
    /// Whether an action that may fault ends the analysis. If not, it ends just its own path.
    is_strict: bool,
    /// How many unnamed values the precondition has.
    unnamed: usize,
}

/// What the analysis found.
pub struct Analysed {
    /// The program, with an invariant for every loop.
    pub program: Program,
    /// The shapes in which it may end.
    pub ends: Vec<SymbolicHeap>,
    /// Whether some written invariant got a frame that owns something.
    pub has_resource_frame: bool,
}

impl<'s, 'a> Analysis<'s, 'a> {
    /// Runs the program of `goal` from its precondition. The values of `results` matter at the end.
    pub fn of(
        shapes: &'s mut Shapes<'a>,
        vocabulary: &'s Vocabulary,
        precision: Precision,
        goal: &Triple,
        results: &VarSet,
        is_strict: bool,
    ) -> Attempt<Analysed> {
        shapes.notes_freed = precision.keeps_facts();
        let start = shapes.of(&goal.pre)?;
        // What is deployed where may matter to rules, which the postcondition does not mention.
        let is_about_system = |part: &&Formula| {
            !part.has_call() && (part.reads_deployment() || !Layers::MAP.covers(part.reads()))
        };
        let parts = start.iter().flat_map(SymbolicHeap::parts);
        let anchors: VarSet = parts
            .filter(is_about_system)
            .flat_map(Formula::free_vars)
            .collect();
        let constants = &goal.pre.free_vars() - &goal.program.modified();
        let live = goal
            .program
            .live_at_heads(&(results | &(&anchors & &constants)));
        let head = |live| Head {
            live,
            ..Head::default()
        };
        let unnamed = start.iter().map(|shape| shape.bound.len()).max();
        let mut analysis = Analysis {
            shapes,
            vocabulary,
            precision,
            heads: live.into_iter().map(head).collect(),
            is_strict,
            unnamed: unnamed.unwrap_or(0),
        };
        let ends = analysis.run(&goal.program, 0, start)?;
        Ok(analysis.outcome(&goal.program, ends))
    }

    fn outcome(&self, program: &Program, ends: Vec<SymbolicHeap>) -> Analysed {
        let (mut heads, mut has_resource_frame) = (self.heads.iter(), false);
        let program = program.reannotated(&mut |annotation| {
            let Some(Head { reached, .. }) = heads.next() else {
                return annotation.clone();
            };
            annotation.with_invariant(match &annotation.invariant {
                Some(invariant) if reached.added() == 0 => invariant.clone(),
                Some(invariant) => {
                    has_resource_frame |= reached.shapes().any(|frame| !frame.chunks.is_empty());
                    Formula::or(reached.shapes().map(|frame| framed(invariant, frame)))
                }
                None => Formula::and(
                    [reached.formula(self.shapes)]
                        .into_iter()
                        .chain(self.shapes.absences()),
                ),
            })
        });
        Analysed {
            program,
            ends,
            has_resource_frame,
        }
    }

    /// The states that `reached` stands for at the head of a loop.
    fn at_head(&mut self, the_loop: Loop<'_>, reached: SymbolicHeap) -> Attempt<Vec<SymbolicHeap>> {
        match the_loop.action.invariant() {
            Some(invariant) => self.shapes.of(&framed(invariant, &reached)),
            None => Ok(vec![reached]),
        }
    }

    /// Notes that `shape` reaches a loop that has no invariant.
    fn arrive(&mut self, the_loop: Loop<'_>, shape: &SymbolicHeap) -> Attempt<()> {
        let Head { live, reached, .. } = &mut self.heads[the_loop.number];
        let Some(shape) = self.shapes.hiding(shape, |var| !live.contains(var))? else {
            return Ok(());
        };
        let Some(shape) = reached.absorb(self.shapes, shape, self.vocabulary, self.precision)?
        else {
            return Ok(());
        };
        let owners = self.shapes.sampler.owners(&shape);
        let unnamed = shape
            .bound
            .iter()
            .filter(|var| owners.contains(var))
            .count();
        if reached.added() > MAX_SHAPES || unnamed > self.unnamed + MAX_UNNAMED + live.len() {
            return Err(Failure::inapplicable(format_args!(
                "at `while {}`, no predicate in scope sums up states such as {}",
                the_loop.guard,
                self.shapes.quoted(&shape)
            )));
        }
        Ok(())
    }

    /// Notes what `shape` has beside the `invariant` of the loop that it reaches. A turn of the
    /// loop adds no frame: it only shows which facts of a frame do not last.
    fn arrive_beside(
        &mut self,
        the_loop: Loop<'_>,
        invariant: &Formula,
        shape: SymbolicHeap,
        is_entry: bool,
    ) -> Attempt<()> {
        let reached = &mut self.heads[the_loop.number].reached;
        let frame = self
            .shapes
            .frame(shape, invariant, &the_loop.body.modified())?;
        let frame = match frame.filter(|frame| !reached.covers(self.shapes, frame)) {
            Some(frame) if !is_entry => reached.take_joined(self.shapes, &frame),
            frame => frame,
        };
        if let Some(frame) = frame.filter(|_| reached.added() < MAX_SHAPES) {
            reached.add(self.shapes, frame, false);
        }
        Ok(())
    }
}

impl<'a> Interpreter<'a> for Analysis<'_, 'a> {
    fn shapes(&mut self) -> &mut Shapes<'a> {
        self.shapes
    }

    fn lacking(&mut self, action: &Action, shape: SymbolicHeap) -> Attempt<Option<SymbolicHeap>> {
        if !self.is_strict {
            return Ok(None);
        }
        Err(Failure::inapplicable(format_args!(
            "`{action}` may be reached in {}, which lacks what it needs",
            self.shapes.quoted(&shape)
        )))
    }

    /// Gives only the shapes that no earlier call has given.
    fn repeat(
        &mut self,
        the_loop: Loop<'_>,
        mut arrivals: Vec<SymbolicHeap>,
    ) -> Attempt<Vec<SymbolicHeap>> {
        let mut is_entry = true;
        loop {
            // A special case may fold in several ways, so the general ones go first and cover it.
            arrivals.order_by(count_nils);
            for shape in arrivals {
                match the_loop.action.invariant() {
                    None => self.arrive(the_loop, &shape)?,
                    Some(invariant) => self.arrive_beside(the_loop, invariant, shape, is_entry)?,
                }
            }
            is_entry = false;
            let Head {
                reached, turned, ..
            } = &mut self.heads[the_loop.number];
            let Some(next) = reached.next_after(turned) else {
                break;
            };
            let states = self.at_head(the_loop, next)?;
            let entered = self.test(the_loop.guard, true, states)?;
            arrivals = self.run(the_loop.body, the_loop.number + 1, entered)?;
        }
        let mut exits = Vec::new();
        while let Head { reached, left, .. } = &mut self.heads[the_loop.number]
            && let Some(next) = reached.next_after(left)
        {
            let states = self.at_head(the_loop, next)?;
            exits.append(&mut self.test(the_loop.guard, false, states)?);
        }
        Ok(exits)
    }
}

fn count_nils(shape: &SymbolicHeap) -> usize {
    let mut count = 0;
    for part in shape.parts().filter(|part| part.as_distinct().is_none()) {
        part.each_free_term(&mut |term| count += usize::from(*term == Term::Nil));
    }
    count
}
