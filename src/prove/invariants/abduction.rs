//! Footprints: what a program needs of its start, by bi-abduction.
//!
//! The program runs on the empty heap. When an action lacks a cell or a port at a value that the
//! start determines, that joins both the state and the footprint (Calcagno, Distefano, O'Hearn and
//! Yang, POPL 2009). A loop takes only a few turns, so the footprints are those of short runs.
//!
//! A shape notes its footprint in facts that no action touches, so each equality that a guard adds
//! reaches the footprint too.

use smol_str::ToSmolStr;

use super::interpreter::{Interpreter, Loop};
use super::shapes::Shapes;
use crate::decide::matching::Known;
use crate::derive::{Attempt, Failure, footprint};
use crate::logic::{
    Action, Formula, Kind, Layers, PortExpr, PortMode, Predicate, Program, Role, Sort,
    Substitution, SymbolicHeap, Term, Var, VarSet,
};

/// The most turns of a loop in one run.
pub const MAX_TURNS: usize = 3;

/// How many runs are followed past a turn of a loop, and how many footprints are given.
const MAX_RUNS: usize = 64;

/// The search for the footprints of one program.
pub struct Abduction<'s, 'a> {
    shapes: &'s mut Shapes<'a>,
    /// The variables that the program may read before it assigns them.
    inputs: Vec<Var>,
    /// What the facts that note a footprint stand for, each over the parameters of its predicate.
    notes: Vec<(Predicate, Formula)>,
    /// The first action that lacked what no start could give it.
    fault: Option<Action>,
}

impl<'s, 'a> Abduction<'s, 'a> {
    /// The footprints of the short runs of `program`, over its inputs.
    pub fn footprints(shapes: &'s mut Shapes<'a>, program: &Program) -> Attempt<Vec<SymbolicHeap>> {
        let mut abduction = Abduction {
            shapes,
            inputs: program.inputs(&VarSet::new()).into_iter().collect(),
            notes: Vec::new(),
            fault: None,
        };
        // A free choice may need more than any one run does, so each footprint is a start in turn.
        let (mut found, mut next) = (vec![SymbolicHeap::default()], 0);
        let mut settled = Vec::new();
        while let Some(start) = found.get(next).cloned() {
            next += 1;
            let noted = abduction.noted(&start);
            for end in abduction.run(program, 0, vec![noted])? {
                let Some(footprint) = abduction.footprint(&end)? else {
                    continue;
                };
                if !settled.contains(&footprint) && settled.len() < MAX_RUNS {
                    settled.push(footprint.clone());
                    found
                        .extend((footprint.chunks.len() > start.chunks.len()).then_some(footprint));
                }
            }
        }
        match abduction.fault {
            Some(action) if settled.is_empty() => Err(Failure::inapplicable(format_args!(
                "no precondition was found: whatever the start has, `{action}` lacks what it needs"
            ))),
            _ => Ok(settled),
        }
    }

    /// The shape in which a run from `start` begins.
    fn noted(&mut self, start: &SymbolicHeap) -> SymbolicHeap {
        let mut shape = start.clone();
        let inputs = self.inputs.iter().map(Var::term).collect();
        shape.pure.push(self.inputs_note().call(inputs));
        let notes: Vec<Formula> = start.chunks.iter().map(|chunk| self.note(chunk)).collect();
        shape.pure.extend(notes);
        shape
    }

    /// The predicate whose arguments are the values of the inputs at the start.
    fn inputs_note(&self) -> Predicate {
        note_predicate("#inputs".into(), self.inputs.clone())
    }

    /// The fact that notes `chunk` as a part of the footprint.
    fn note(&mut self, chunk: &Formula) -> Formula {
        let vars: Vec<Var> = chunk.free_vars().into_iter().collect();
        let arguments = vars.iter().map(Var::term).collect();
        if let Some((predicate, _)) = self.notes.iter().find(|(_, noted)| noted == chunk) {
            return predicate.call(arguments);
        }
        let predicate = note_predicate(format!("#{}", self.notes.len()), vars);
        self.notes.push((predicate.clone(), chunk.clone()));
        predicate.call(arguments)
    }

    /// The values of the start that `shape` knows of.
    fn initial(shape: &SymbolicHeap) -> VarSet {
        let notes = shape.pure.iter().filter(|fact| as_note(fact).is_some());
        notes.flat_map(Formula::free_vars).collect()
    }

    /// What the run that ended in `end` needed of its start, unless no start can have that.
    fn footprint(&mut self, end: &SymbolicHeap) -> Attempt<Option<SymbolicHeap>> {
        // Each name is given up, as the inputs have other values by now.
        let Some(end) = self.shapes.hiding(end, |_| true)? else {
            return Ok(None);
        };
        let initial = Self::initial(&end);
        let mut start = SymbolicHeap {
            bound: end.bound.clone(),
            ..SymbolicHeap::default()
        };
        for fact in &end.pure {
            let Some((predicate, values)) = as_note(fact) else {
                let is_of_start = !fact.mentions(|var| !initial.contains(var));
                start
                    .pure
                    .extend((is_of_start && fact.as_distinct().is_some()).then(|| fact.clone()));
                continue;
            };
            match self.notes.iter().find(|(own, _)| own == predicate) {
                Some((_, chunk)) => start.chunks.push(predicate.binding(values).formula(chunk)),
                None => {
                    let ties = self.inputs.iter().zip(values);
                    start
                        .pure
                        .extend(ties.map(|(var, value)| Formula::equal(var.term(), value.clone())));
                }
            }
        }
        Ok((self.shapes.settled(start)?).map(|start| self.shapes.plainest(start)))
    }

    /// The least that has the node, the port or a port of the component `wanted`, and its new variables.
    fn least_with(&self, wanted: &Term, shape: &SymbolicHeap) -> Option<(Formula, Vec<Var>)> {
        let mut fresh = self.shapes.fresh(shape);
        let port = match wanted.sort() {
            Sort::Node => {
                let blanks = (0..self.shapes.context.kernel.links).map(Var::wildcard);
                let links: Vec<Var> = blanks.map(|blank| fresh.var(&blank)).collect();
                let cell = Formula::cell(wanted.clone(), links.iter().map(Var::term).collect());
                return Some((cell, links));
            }
            Sort::Port => wanted.clone(),
            Sort::Component => return None,
        };
        let atom = Kind::Port(PortMode::Every, port.clone(), PortExpr::Port(port));
        Some((atom.into(), Vec::new()))
    }
}

impl<'a> Interpreter<'a> for Abduction<'_, 'a> {
    fn shapes(&mut self) -> &mut Shapes<'a> {
        self.shapes
    }

    fn lacking(
        &mut self,
        action: &Action,
        mut shape: SymbolicHeap,
    ) -> Attempt<Option<SymbolicHeap>> {
        let (known, initial) = (Known::of(&shape), Self::initial(&shape));
        for wanted in footprint::hidden(&shape, &known, action) {
            // The name that the shape's chunks and notes have for it.
            let name = wanted.variable().map_or(Some(wanted.clone()), |var| {
                let mut names = initial.iter().map(Var::term);
                let name = names.find(|name| known.are_equal(name, &var.term()))?;
                Some(Substitution::single(var, name).term(&wanted))
            });
            let needed = name.filter(|name| *name != Term::Nil);
            let Some((chunk, bound)) = needed.and_then(|name| self.least_with(&name, &shape))
            else {
                self.fault.get_or_insert_with(|| action.clone());
                return Ok(None);
            };
            let note = self.note(&chunk);
            shape.bound.extend(bound);
            shape.chunks.push(chunk);
            shape.pure.push(note);
        }
        // What the run has freed cannot be had again.
        if self.footprint(&shape)?.is_none() {
            self.fault.get_or_insert_with(|| action.clone());
            return Ok(None);
        }
        self.shapes.settled(shape)
    }

    fn repeat(
        &mut self,
        the_loop: Loop<'_>,
        mut shapes: Vec<SymbolicHeap>,
    ) -> Attempt<Vec<SymbolicHeap>> {
        let mut exits = self.test(the_loop.guard, false, shapes.clone())?;
        for _ in 0..MAX_TURNS {
            let entered = self.test(the_loop.guard, true, shapes)?;
            shapes = self.run(the_loop.body, 0, entered)?;
            shapes.truncate(MAX_RUNS.saturating_sub(exits.len()));
            exits.append(&mut self.test(the_loop.guard, false, shapes.clone())?);
        }
        Ok(exits)
    }
}

/// A predicate that holds of any values. No user can type its name.
fn note_predicate(name: String, parameters: Vec<Var>) -> Predicate {
    let declared = Predicate::declare(name.into(), Role::Rule, parameters, Layers::NONE);
    let cases = vec![Formula::equal(Term::Nil, Term::Nil)];
    let defined = Predicate::define(vec![(declared.clone(), cases)]).ok();
    defined
        .and_then(|mut group| group.pop())
        .unwrap_or(declared)
}

fn as_note(fact: &Formula) -> Option<(&Predicate, &[Term])> {
    match fact.kind() {
        Kind::Call(predicate, values) if predicate.to_smolstr().starts_with('#') => {
            Some((predicate, values))
        }
        _ => None,
    }
}
