//! Symbolic execution: reduces a triple to one entailment for each path of its program.
//!
//! Each action is its local axiom under the frame of all other chunks, with a new name for each
//! new value, so a step takes constant time. `deploy` and `evacuate` are only noted, and each
//! later condition is rewritten to speak of the deployment at the start. The architecture has to
//! stay as it is.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Unknown;
use crate::budget::Budget;
use crate::logic::{
    Access, Action, Effect, Entailment, Equalities, Formula, Fresh, Judgement, Kind, Layer,
    Placement, Substitution, SymbolicHeap, Term, Triple, before_placements,
};

/// `free` notes that its node differs from the other cells only if there are at most this many.
const MAX_NOTED_CELLS: usize = 32;

/// Steps charged for one action, or for copying one chunk or fact.
const STEPS_PER_ITEM: u64 = 4;

/// What to remember of the cells freed since the last `new`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Freed {
    /// Only that they differed from `nil` and the other cells, which keeps the conditions plain.
    Forget,
    /// All: they stay on both sides of the condition, so it knows that no predicate holds them.
    Keep,
}

/// Where a path ends.
#[derive(Clone, Debug)]
pub enum End {
    /// At the end of the program: the state has to satisfy the postcondition.
    Post,
    /// At a loop: the state has to satisfy the invariant, and this triple has to hold from there.
    Loop(Triple),
    /// At an action whose cell, at this node, is not in sight: the state has to be impossible.
    Stuck(Action, Term),
    /// At an `assert`: the state has to satisfy its condition. The run goes on in another path.
    Assert(Action),
}

/// One path through the program.
#[derive(Clone, Debug)]
pub struct Path {
    /// What has to hold at its end, over the values at the start and the names of new nodes.
    pub condition: Entailment,
    /// Where it ends.
    pub end: End,
    /// The nodes of the cells that the condition's left side lists.
    pub cells: Vec<Term>,
}

impl Path {
    /// The judgements that together settle this path.
    pub fn obligations(&self) -> impl Iterator<Item = Judgement> {
        let rest = if let End::Loop(rest) = &self.end {
            Some(rest.clone().into())
        } else {
            None
        };
        std::iter::once(self.condition.clone().into()).chain(rest)
    }
}

/// The paths of `triple`, which holds if all their obligations do.
pub fn paths(
    triple: &Triple,
    freed: Freed,
    links: usize,
    budget: &Budget,
) -> Result<Vec<Path>, Unknown> {
    let mut fresh = triple.fresh();
    let start = Machine::new(SymbolicHeap::of(&triple.pre, &mut fresh));
    let mut paths = Vec::new();
    let mut pending = vec![(start, vec![triple.program.clone()])];
    'paths: while let Some((mut machine, mut rest)) = pending.pop() {
        budget.spend(STEPS_PER_ITEM * machine.size())?;
        while let Some(block) = rest.pop() {
            for (position, action) in block.actions().iter().enumerate() {
                budget.spend(STEPS_PER_ITEM)?;
                match action {
                    Action::If(guard, then, otherwise) => {
                        rest.push(block.split_at(position + 1).1);
                        for (passes, branch) in [(false, otherwise), (true, then)] {
                            let blocks = [branch.clone(), guard.assumed(passes)];
                            pending.push((machine.clone(), [&rest[..], &blocks].concat()));
                        }
                        continue 'paths;
                    }
                    Action::Reading(paths, inner) => {
                        rest.push(block.split_at(position + 1).1);
                        rest.push(paths.expansion(inner, &mut fresh).0);
                        break;
                    }
                    Action::AtomicBlock(body) => {
                        rest.extend([block.split_at(position + 1).1, body.clone()]);
                        break;
                    }
                    Action::While(..) => {
                        let invariant = (action.invariant())
                            .ok_or_else(|| Unknown::Outside("a loop has no invariant".into()))?;
                        let later = rest.iter().rev();
                        let program =
                            later.fold(block.split_at(position).1, |it, next| it.then(next));
                        let end =
                            End::Loop(triple.like(invariant.clone(), program, triple.post.clone()));
                        paths.push(machine.finish(invariant, end, freed, budget)?);
                        continue 'paths;
                    }
                    Action::Call(..) | Action::Break | Action::Return => {
                        return Err(outside(action));
                    }
                    Action::Atomic(atomic) => {
                        for effect in atomic.effects() {
                            if let Effect::Check(test) = effect {
                                budget.spend(STEPS_PER_ITEM * machine.size())?;
                                let end = End::Assert(action.clone());
                                paths.push(machine.clone().finish(test, end, freed, budget)?);
                            }
                            match machine.run(effect, links, &mut fresh, budget)? {
                                None => continue,
                                Some(Halt::Impossible) => {}
                                Some(Halt::Lacking(node)) => {
                                    let (never, end) = (
                                        Formula::constant(false),
                                        End::Stuck(action.clone(), node),
                                    );
                                    paths.push(machine.finish(&never, end, freed, budget)?);
                                }
                                Some(Halt::Wiring) => return Err(outside(action)),
                            }
                            continue 'paths;
                        }
                    }
                }
            }
        }
        paths.push(machine.finish(&triple.post, End::Post, freed, budget)?);
    }
    Ok(paths)
}

fn outside(action: &Action) -> Unknown {
    Unknown::Outside(format!("symbolic execution does not take `{action}`"))
}

/// Why a path goes no further than some effect.
enum Halt {
    /// No state passes it.
    Impossible,
    /// The cell at this node is not in sight.
    Lacking(Term),
    /// It works on the architecture.
    Wiring,
}

/// A symbolic state. A variable in it stands for its value at the start.
#[derive(Clone)]
struct Machine {
    /// The present value of each assigned variable.
    store: Substitution,
    /// The cells in the order of their creation; `None` once freed.
    cells: Vec<Option<(Term, Vec<Term>)>>,
    /// Where in `cells` each class of nodes is.
    position: FxHashMap<Term, usize>,
    equalities: Equalities,
    /// The facts, and the chunks other than cells.
    rest: SymbolicHeap,
    freed: Vec<(Term, Vec<Term>)>,
    placements: Vec<Placement>,
}

impl Machine {
    fn new(mut rest: SymbolicHeap) -> Machine {
        let mut cells = Vec::new();
        rest.chunks.retain(|chunk| {
            let Kind::Cell(node, links) = chunk.kind() else {
                return true;
            };
            cells.push(Some((node.clone(), links.clone())));
            false
        });
        let equalities = Equalities::of(&rest.pure);
        let mut machine = Machine {
            store: Substitution::default(),
            cells,
            position: FxHashMap::default(),
            equalities,
            rest,
            freed: Vec::new(),
            placements: Vec::new(),
        };
        machine.index_cells();
        machine
    }

    fn size(&self) -> u64 {
        (1 + self.cells.len()
            + self.rest.chunks.len()
            + self.rest.pure.len()
            + self.rest.global.len()
            + self.placements.len()) as u64
    }

    fn index_cells(&mut self) {
        let live = self
            .cells
            .iter()
            .enumerate()
            .filter_map(|(place, cell)| Some((self.equalities.find(&cell.as_ref()?.0), place)));
        self.position = live.collect();
    }

    /// Keeps the states in which `test` holds, and says whether there may be any.
    fn assume(&mut self, test: &Formula, budget: &Budget) -> Result<bool, Unknown> {
        for fact in self.at_start(test, budget)?.conjuncts() {
            if let Kind::Equal(one, two) = fact.kind() {
                self.equalities.merge(one, two);
            }
            if fact.is_pure() {
                self.rest.pure.push(fact.clone());
            } else if self.freed.is_empty() {
                // It speaks of the present map, to which a path may add the freed cells again.
                self.rest.global.push(fact.clone());
            }
        }
        self.index_cells();
        let mut disequalities = self.rest.pure.iter().filter_map(Formula::as_distinct);
        let impossible = self.position.contains_key(&Term::Nil)
            || disequalities.any(|(one, two)| self.equalities.are_equal(one, two));
        Ok(!impossible)
    }

    /// What holds now just when `formula` holds at this point, over the store and the deployment at the start.
    fn at_start(&mut self, formula: &Formula, budget: &Budget) -> Result<Formula, Unknown> {
        // Only the last placement of a component counts.
        let mut placed = FxHashSet::default();
        self.placements.reverse();
        (self.placements).retain(
            |it| !matches!(it, Placement::Put(component, _) if !placed.insert(component.clone())),
        );
        self.placements.reverse();
        before_placements(&self.store.formula(formula), &self.placements, budget)?.map_err(|predicate| {
            Unknown::Outside(format!(
                "the recursive predicate `{predicate}` reads the deployment, which the program changes"
            ))
        })
    }

    /// Has `effect` take place, unless the path halts there.
    fn run(
        &mut self,
        effect: Effect<'_>,
        links: usize,
        fresh: &mut Fresh,
        budget: &Budget,
    ) -> Result<Option<Halt>, Unknown> {
        match effect {
            Effect::Pick(vars) => {
                (vars.iter()).for_each(|var| self.store.insert(var.clone(), fresh.var(var).term()))
            }
            Effect::Copy(var, value) => self.store.insert(var.clone(), self.store.term(value)),
            // Its own path has the condition. Only a fact is worth remembering.
            Effect::Check(test) if !test.is_pure() => {}
            Effect::Assume(test) | Effect::Check(test) => {
                budget.spend(STEPS_PER_ITEM * self.size())?;
                return Ok((!self.assume(test, budget)?).then_some(Halt::Impossible));
            }
            Effect::Allocate(var) => {
                let node = self.store.term(&var.term());
                (self.position).insert(self.equalities.find(&node), self.cells.len());
                self.cells.push(Some((node, vec![Term::Nil; links])));
                // The new node may be one of the freed ones.
                self.freed.clear();
            }
            Effect::Cell(node, access) => {
                let node = self.store.term(node);
                if self.access(&node, access).is_none() {
                    return Ok(Some(Halt::Lacking(node)));
                }
            }
            Effect::Move(guests, node) => {
                (self.placements).push(Placement::of(guests, node, &self.store))
            }
            Effect::Wire(_) => return Ok(Some(Halt::Wiring)),
        }
        if effect.changes().has(Layer::Map) {
            (self.rest.global).retain(|conjunct| !conjunct.reads().has(Layer::Map));
        }
        Ok(None)
    }

    /// Works on the cell at `node`, if it is in sight.
    fn access(&mut self, node: &Term, access: Access<'_>) -> Option<()> {
        let place = self.position.get(&self.equalities.find(node))?;
        let cell = self.cells.get_mut(*place)?;
        match access {
            Access::Read(link, var) => {
                (self.store).insert(var.clone(), cell.as_ref()?.1.get(link)?.clone())
            }
            Access::Write(link, value) => *cell.as_mut()?.1.get_mut(link)? = self.store.term(value),
            Access::Remove => cell.take().map(|cell| self.note_freed(cell))?,
        }
        Some(())
    }

    fn note_freed(&mut self, (node, links): (Term, Vec<Term>)) {
        self.position.remove(&self.equalities.find(&node));
        self.rest
            .pure
            .push(Formula::distinct(node.clone(), Term::Nil));
        if self.position.len() <= MAX_NOTED_CELLS {
            let mut places: Vec<usize> = self.position.values().copied().collect();
            places.sort_unstable();
            let others = places
                .into_iter()
                .filter_map(|place| self.cells[place].as_ref());
            self.rest
                .pure
                .extend(others.map(|(other, _)| Formula::distinct(node.clone(), other.clone())));
        }
        self.freed.push((node, links));
    }

    /// The path that asks for `wanted` of this state.
    fn finish(
        mut self,
        wanted: &Formula,
        end: End,
        freed: Freed,
        budget: &Budget,
    ) -> Result<Path, Unknown> {
        let mut right = self.at_start(wanted, budget)?;
        let mut cells: Vec<(Term, Vec<Term>)> = self.cells.into_iter().flatten().collect();
        if freed == Freed::Keep && !self.freed.is_empty() {
            let kept = self.freed.iter().map(|(node, links)| {
                Formula::cell(node.clone(), links.clone()).with_empty(Layer::Architecture.into())
            });
            right = Formula::star(std::iter::once(right).chain(kept));
            cells.append(&mut self.freed);
        }
        let nodes = cells.iter().map(|(node, _)| node.clone()).collect();
        self.rest.chunks.splice(
            ..0,
            cells
                .into_iter()
                .map(|(node, links)| Formula::cell(node, links)),
        );
        Ok(Path {
            condition: Entailment::new(self.rest.body(), right),
            end,
            cells: nodes,
        })
    }
}
