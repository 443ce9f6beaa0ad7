//! A program that runs again and again, as points with actions between them.

use super::{Action, Atomic, Formula, Fresh, Proc, Program, Substitution, Var, VarSet};
use crate::budget::{Budget, Stop};

/// How deep calls are written out.
const MAX_DEPTH: usize = 8;

/// Steps charged for each point.
const STEPS_PER_POINT: u64 = 40;

/// The point between two runs.
pub const IDLE_POINT: usize = 0;

/// A way from one point to the next.
#[derive(Clone, Debug)]
pub struct Edge {
    /// What it does: an action that runs no other, or an `atomic` block that no jump leaves.
    pub action: Action,
    /// Where it leads.
    pub to: usize,
    /// The step that it starts, as users read it, if it leaves a point that rests.
    pub label: String,
}

/// A place in the program.
#[derive(Clone, Debug, Default)]
pub struct Point {
    /// Whether interactions may fire here. A step leads from one such point to the next.
    pub rests: bool,
    /// The ways on. There is none only at a call that is too deep to be written out, or with no program.
    pub edges: Vec<Edge>,
    /// The variables whose values may still be read.
    pub needed: VarSet,
}

/// The points of a program, from the [`IDLE_POINT`] on.
#[derive(Clone, Debug)]
pub struct Flowchart(pub Vec<Point>);

/// Where the jumps of a block lead, and how deep it lies.
#[derive(Clone, Copy)]
struct Around<'a> {
    on_break: usize,
    on_return: usize,
    is_atomic: bool,
    depth: usize,
    /// A procedure of the group that it belongs to.
    home: Option<&'a Proc>,
}

struct Builder<'a> {
    points: Vec<Point>,
    fresh: Fresh,
    opens_blocks: bool,
    budget: &'a Budget,
}

impl Flowchart {
    /// That of `program`, between whose runs the `lasting` variables keep their values. Unless it
    /// `opens_blocks`, an `atomic` block is one edge where it can be. Unless it `is_live`, a run is one such block.
    pub fn of(
        program: &Program,
        is_live: bool,
        lasting: &VarSet,
        opens_blocks: bool,
        budget: &Budget,
    ) -> Result<Flowchart, Stop> {
        let whole = Program::from(Action::AtomicBlock(program.clone()));
        let program = if is_live || program.actions().is_empty() {
            program
        } else {
            &whole
        };
        let mut fresh = Fresh::default();
        lasting.iter().for_each(|var| fresh.avoid(var));
        program.each_var(&mut |var| fresh.avoid(var));
        let idle = Point {
            rests: true,
            edges: Vec::new(),
            needed: lasting.clone(),
        };
        let mut builder = Builder {
            points: vec![idle],
            fresh,
            opens_blocks,
            budget,
        };
        let around = Around {
            on_break: IDLE_POINT,
            on_return: IDLE_POINT,
            is_atomic: false,
            depth: 0,
            home: None,
        };
        let mut first = builder.block(program, IDLE_POINT, around)?;
        // A run begins with its first step, so nothing fires on the way to that.
        let mut last = IDLE_POINT;
        while first != IDLE_POINT {
            let copy = Point {
                rests: false,
                ..builder.points[first].clone()
            };
            let onward =
                (copy.edges.first().map(|it| it.to)).filter(|_| !builder.points[first].rests);
            let place = builder.add(copy)?;
            match builder.points[last].edges.first_mut() {
                Some(edge) => edge.to = place,
                None => builder.points[last]
                    .edges
                    .push(silent(Atomic::Skip.into(), place)),
            }
            (last, first) = (place, onward.unwrap_or(IDLE_POINT));
        }
        let mut points = builder.points;
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for place in 1..points.len() {
                budget.spend(STEPS_PER_POINT)?;
                let before = |edge: &Edge| {
                    Program::from(edge.action.clone()).inputs(&points[edge.to].needed)
                };
                let needed: VarSet = points[place].edges.iter().flat_map(before).collect();
                has_grown |= needed != points[place].needed;
                points[place].needed = needed;
            }
        }
        Ok(Flowchart(points))
    }

    /// The step that a run takes next at `point`, as users read it, if it has begun.
    pub fn next_step(&self, point: usize) -> Option<&str> {
        let edge = self.0[point]
            .edges
            .first()
            .filter(|_| point != IDLE_POINT)?;
        Some(edge.label.trim_end_matches(": yes"))
    }
}

fn silent(action: Action, to: usize) -> Edge {
    Edge {
        action,
        to,
        label: String::new(),
    }
}

impl Builder<'_> {
    fn add(&mut self, point: Point) -> Result<usize, Stop> {
        self.budget.spend(STEPS_PER_POINT)?;
        self.points.push(point);
        Ok(self.points.len() - 1)
    }

    /// The point from which `program` runs and then goes on at `next`.
    fn block(&mut self, program: &Program, next: usize, around: Around<'_>) -> Result<usize, Stop> {
        (program.actions().iter().rev())
            .try_fold(next, |next, action| self.action(action, next, around))
    }

    fn action(&mut self, action: &Action, next: usize, around: Around<'_>) -> Result<usize, Stop> {
        let step = |edges| Point {
            rests: !around.is_atomic,
            edges,
            needed: VarSet::new(),
        };
        let labelled = |own: Action, to| Edge {
            action: own,
            to,
            label: action.to_string(),
        };
        let test = |word: &str, passes: bool, to| {
            let guard = action.guard()?;
            Some(Edge {
                action: guard
                    .assumed(passes)
                    .actions()
                    .first()
                    .cloned()
                    .unwrap_or(Atomic::Skip.into()),
                to,
                label: format!("{word} {guard}: {}", if passes { "yes" } else { "no" }),
            })
        };
        match action {
            Action::Break => Ok(around.on_break),
            Action::Return => Ok(around.on_return),
            Action::If(_, then, otherwise) => {
                let [then, otherwise] = [
                    self.block(then, next, around)?,
                    self.block(otherwise, next, around)?,
                ];
                self.add(step(
                    test("if", true, then)
                        .into_iter()
                        .chain(test("if", false, otherwise))
                        .collect(),
                ))
            }
            Action::While(_, _, body) => {
                let head = self.add(step(Vec::new()))?;
                let turn = self.block(
                    body,
                    head,
                    Around {
                        on_break: next,
                        ..around
                    },
                )?;
                self.points[head].edges.extend(
                    test("while", true, turn)
                        .into_iter()
                        .chain(test("while", false, next)),
                );
                Ok(head)
            }
            Action::AtomicBlock(body)
                if self.opens_blocks
                    || action.exits().any()
                    || around.home.is_some_and(Proc::is_recursive) =>
            {
                let inside = self.block(
                    body,
                    next,
                    Around {
                        is_atomic: true,
                        ..around
                    },
                )?;
                self.add(step(vec![labelled(Atomic::Skip.into(), inside)]))
            }
            Action::Reading(paths, inner) if inner.callee().is_some() => {
                let (loads, _) = paths.expansion(inner, &mut self.fresh);
                let (loads, call) = loads.split_at(loads.actions().len() - 1);
                let entry = self.block(&call, next, around)?;
                self.silently(loads.actions().to_vec(), entry)
            }
            Action::Call(targets, callee, arguments) => {
                let home = around.home.filter(|_| callee.is_bare()).unwrap_or(callee);
                let Some(definition) = home
                    .definition_of(callee)
                    .filter(|it| !it.is_recursive || around.depth < MAX_DEPTH)
                else {
                    return self.add(Point::default());
                };
                let mut own =
                    VarSet::from_iter(callee.parameters().iter().chain(callee.results()).cloned());
                definition
                    .body
                    .each_var(&mut |var| own.extend([var.clone()]));
                // A parameter that is never assigned can go by the name of its argument.
                let assigned = definition.body.modified();
                let given = callee.parameters().iter().zip(arguments);
                let (kept, copied): (Vec<_>, Vec<_>) = given.partition(|(var, it)| {
                    it.as_var().is_some()
                        && !assigned.contains(*var)
                        && !callee.results().contains(var)
                });
                let mut name = |var: Var| match kept.iter().find(|(own, _)| **own == var) {
                    Some((_, argument)) => (var, (*argument).clone()),
                    None => (var.clone(), self.fresh.var(&var).term()),
                };
                let names: Substitution = own.into_iter().map(&mut name).collect();
                let assign = |var: &Var, value| Action::from(Atomic::Assign(var.clone(), value));
                let results = targets
                    .iter()
                    .zip(callee.results())
                    .map(|(var, it)| assign(var, names.term(&it.term())));
                let exit = self.silently(results.collect(), next)?;
                let depth = around.depth + usize::from(definition.is_recursive);
                let inside = Around {
                    on_break: exit,
                    on_return: exit,
                    depth,
                    home: Some(home),
                    ..around
                };
                let entry = self.block(&definition.body.substituted(&names), exit, inside)?;
                let passed = copied
                    .into_iter()
                    .map(|(var, it)| assign(&names.component(var), it.clone()));
                let unassigned =
                    Vec::from_iter(definition.unassigned.iter().map(|var| names.component(var)));
                let picked = (!unassigned.is_empty())
                    .then(|| Atomic::Choose(unassigned, Formula::constant(true)).into());
                self.silently(passed.chain(picked).collect(), entry)
            }
            Action::Atomic(_) | Action::Reading(..) | Action::AtomicBlock(_) => {
                self.add(step(vec![labelled(action.clone(), next)]))
            }
        }
    }

    /// The point from which `actions`, which are no steps, lead to `next`.
    fn silently(&mut self, actions: Vec<Action>, next: usize) -> Result<usize, Stop> {
        (actions.into_iter().rev()).try_fold(next, |next, action| {
            self.add(Point {
                edges: vec![silent(action, next)],
                ..Point::default()
            })
        })
    }
}
