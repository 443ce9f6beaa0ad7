//! States whose derivation is too deep to make one summary at a time.
//!
//! Clauses that own nothing only compare variables, and can count to 2ⁿ with n parameters. If each
//! node is `nil` or one other node, a relation is a set of bit vectors, which a decision diagram
//! holds. The recursive calls are then the steps of a machine, and squaring takes 2ᵏ of them at once.
//!
//! Other clauses and other values are left out, so this finds states and never shows that there is none.

use std::rc::Rc;

use super::strata::{Strata, join_order};
use super::substitution::{agree, substitute, variable};
use crate::budget::{Budget, Stop};
use crate::decide::clauses::{
    Clause, Clauses, Fact, Goal, NIL, ROOT, RelationId, Sketch, Slot, with_stack,
};
use crate::kernel::check::sil::diagram::{Diagrams, Set};
use crate::logic::Sort;
use crate::model::State;

/// A clause with more variables is left out, as a diagram's depth is that of the stack.
const MAX_SLOTS: usize = 512;

/// Each bit of the machine has three levels, side by side: after some steps, before them, and between.
const AFTER: u32 = 0;
const BEFORE: u32 = 1;
const BETWEEN: u32 = 2;
const COPIES: u32 = 3;

/// A state of the root in which nothing is owned and each sort has one value besides `nil`.
pub fn state(clauses: &Clauses, budget: &Budget) -> Result<Option<State>, Stop> {
    let mut search = TwoValueSearch {
        clauses,
        budget,
        diagrams: Diagrams::new(budget),
        cyclic: Strata::of(clauses).cyclic,
        tables: vec![None; clauses.relations.len()],
    };
    search.saturate()?;
    let root = search.table(ROOT)?;
    let mut is_set = vec![false; 1 + root.slots.len()];
    let mut rest = root.set;
    while rest > Set::ALL {
        let node = search.diagrams.nodes()[rest.0 as usize];
        let value = node.branches[0] == Set::NONE;
        is_set[root.slots[node.level as usize] as usize] = value;
        rest = node.branches[usize::from(value)];
    }
    Ok((rest == Set::ALL)
        .then(|| state_of(clauses, &is_set))
        .flatten())
}

/// The empty state in which just those nodes among the root's slots are not `nil` that are set.
fn state_of(clauses: &Clauses, is_set: &[bool]) -> Option<State> {
    let sorts = &clauses.relations[ROOT].parameters;
    let (mut clause, mut firsts) = (Clause::default(), Vec::new());
    for (slot, sort) in (1..).zip(sorts) {
        if *sort == Sort::Node && !is_set[slot as usize] {
            clause.facts.push(Fact::Equal(NIL, slot));
        } else if let Some((_, first)) = firsts.iter().find(|(it, _)| it == sort) {
            clause.facts.push(Fact::Equal(*first, slot));
        } else {
            firsts.push((*sort, slot));
        }
    }
    let mut sketch = Sketch::default();
    sketch.start(&clause, sorts)?;
    Some(sketch.state(clauses).0)
}

/// The values of some slots for which a relation or a clause holds. A bit is set unless its slot is `nil`.
struct Bits {
    set: Set,
    /// The slot of each level.
    slots: Vec<Slot>,
}

struct TwoValueSearch<'a> {
    clauses: &'a Clauses,
    budget: &'a Budget,
    diagrams: Diagrams<'a>,
    /// A state of the machine is a place in this list, in binary, and then that relation's arguments.
    cyclic: Vec<RelationId>,
    tables: Vec<Option<Rc<Bits>>>,
}

impl TwoValueSearch<'_> {
    /// Gives each cyclic relation its table. A clause with several recursive calls is a step from any
    /// one of them, and reads the others in the tables of the round before.
    fn saturate(&mut self) -> Result<(), Stop> {
        let mut reached = Set::NONE;
        loop {
            self.read_tables(reached)?;
            let (mut starts, mut step) = (reached, Set::NONE);
            for id in self.cyclic.clone() {
                for clause in &self.clauses.relations[id].clauses {
                    let start = self.transition(id, clause, None)?;
                    starts = self.diagrams.or(starts, start)?;
                    for goal in &clause.goals {
                        if self.cyclic.binary_search(&goal.relation).is_ok() {
                            let more = self.transition(id, clause, Some(goal))?;
                            step = self.diagrams.or(step, more)?;
                        }
                    }
                }
            }
            if starts == reached {
                return Ok(());
            }
            reached = self.closure(starts, step)?;
        }
    }

    /// The states that any number of steps lead to. Each round doubles the number that it covers.
    fn closure(&mut self, mut reached: Set, mut stride: Set) -> Result<Set, Stop> {
        loop {
            let further = self.followed_by(reached, stride)?;
            if self.diagrams.minus(further, reached)? == Set::NONE {
                return Ok(reached);
            }
            reached = self.diagrams.or(reached, further)?;
            stride = self.followed_by(stride, stride)?;
        }
    }

    /// The composition of two relations between states.
    fn followed_by(&mut self, first: Set, second: Set) -> Result<Set, Stop> {
        let first = self.moved(first, AFTER, Some(BETWEEN))?;
        let second = self.moved(second, BEFORE, Some(BETWEEN))?;
        let both = self.diagrams.and(first, second)?;
        self.moved(both, BETWEEN, None)
    }

    /// `set` with one copy of the bits renamed to another, or forgotten.
    fn moved(&mut self, set: Set, from: u32, to: Option<u32>) -> Result<Set, Stop> {
        substitute(&mut self.diagrams, set, self.budget, &|diagrams, level| {
            let copy = level % COPIES;
            let target = if copy == from { to } else { Some(copy) };
            (target.map(|target| variable(diagrams, level - copy + target))).transpose()
        })
    }

    /// How many bits a place among the cyclic relations takes.
    fn place_bits(&self) -> u32 {
        self.cyclic.len().next_power_of_two().ilog2()
    }

    fn read_tables(&mut self, reached: Set) -> Result<(), Stop> {
        let width = self.place_bits();
        for (place, id) in self.cyclic.iter().enumerate() {
            let arity = self.clauses.relations[*id].parameters.len() as u32;
            self.budget.spend(1 + u64::from(arity) / 8)?;
            let value = |diagrams: &mut Diagrams<'_>, level: u32| match level / COPIES {
                bit if bit < width => Ok(Some(Set::constant(place >> bit & 1 == 1))),
                bit if bit < width + arity => variable(diagrams, bit - width).map(Some),
                _ => Ok(None),
            };
            let set = substitute(&mut self.diagrams, reached, self.budget, &value)?;
            let slots = (1..=arity).collect();
            self.tables[*id] = Some(Rc::new(Bits { set, slots }));
        }
        Ok(())
    }

    /// The steps that `clause` makes from the call `from` to the relation `id`, or the states that it gives outright.
    fn transition(
        &mut self,
        id: RelationId,
        clause: &Clause,
        from: Option<&Goal>,
    ) -> Result<Set, Stop> {
        let body = self.body(id, clause, from)?;
        if body.set == Set::NONE {
            return Ok(Set::NONE);
        }
        let head: Vec<Slot> = (0..=self.clauses.relations[id].parameters.len() as Slot).collect();
        let ends = [(AFTER, id, &head)]
            .into_iter()
            .chain(from.map(|goal| (BEFORE, goal.relation, &goal.arguments)));
        let mut values = vec![None; 1 + body.slots.len()];
        values[NIL as usize] = Some(Set::NONE);
        let (width, mut ties) = (self.place_bits(), Set::ALL);
        for (copy, relation, arguments) in ends {
            let place = self.cyclic.partition_point(|it| *it < relation);
            for bit in (0..width + arguments.len() as u32 - 1).rev() {
                let level = variable(&mut self.diagrams, bit * COPIES + copy)?;
                let value = match bit.checked_sub(width) {
                    Some(at) => *values[arguments[1 + at as usize] as usize].get_or_insert(level),
                    None => Set::constant(place >> bit & 1 == 1),
                };
                let tie = agree(&mut self.diagrams, level, value)?;
                ties = self.diagrams.and(ties, tie)?;
            }
        }
        let set = self.at(&body, &|slot| values[slot as usize])?;
        self.diagrams.and(set, ties)
    }

    /// The table of a relation. One that is not cyclic is made when it is first asked for.
    fn table(&mut self, id: RelationId) -> Result<Rc<Bits>, Stop> {
        if let Some(table) = &self.tables[id] {
            return Ok(table.clone());
        }
        let relation = &self.clauses.relations[id];
        let arity = relation.parameters.len();
        let mut linked = Vec::new();
        for clause in &relation.clauses {
            linked.extend(with_stack(|| self.linked(id, clause))?);
        }
        let (slots, values) = self.levels(linked, arity)?;
        let mut set = Set::NONE;
        for clause in &relation.clauses {
            let body = with_stack(|| self.body(id, clause, None))?;
            let more = self.at(&body, &|slot| values.get(slot as usize).copied())?;
            set = self.diagrams.or(set, more)?;
        }
        Ok(self.tables[id].insert(Rc::new(Bits { set, slots })).clone())
    }

    /// Whether `clause` only compares its variables, and has few enough.
    fn is_usable(&self, id: RelationId, clause: &Clause) -> bool {
        let compares = |fact: &Fact<Slot>| matches!(fact, Fact::Equal(..) | Fact::Distinct(..));
        self.clauses.relations[id].parameters.len() + clause.locals.len() <= MAX_SLOTS
            && clause.resources.is_empty()
            && clause.facts.iter().all(compares)
    }

    /// The values for which the facts and goals of `clause` hold, the goal `except` aside.
    fn body(
        &mut self,
        id: RelationId,
        clause: &Clause,
        except: Option<&Goal>,
    ) -> Result<Bits, Stop> {
        let (mut set, slots) = (Set::NONE, Vec::new());
        if !self.is_usable(id, clause) {
            return Ok(Bits { set, slots });
        }
        let parameters = &self.clauses.relations[id].parameters;
        let linked = self.linked(id, clause)?;
        let (slots, mut values) = self.levels(linked, parameters.len() + clause.locals.len())?;
        for (value, sort) in (values[1..].iter_mut()).zip(parameters.iter().chain(&clause.locals)) {
            if *sort != Sort::Node {
                *value = Set::ALL;
            }
        }
        set = Set::ALL;
        for fact in &clause.facts {
            if let Fact::Equal(one, two) | Fact::Distinct(one, two) = *fact {
                let (one, two) = (values[one as usize], values[two as usize]);
                let same = agree(&mut self.diagrams, one, two)?;
                set = match fact {
                    Fact::Equal(..) => self.diagrams.and(set, same)?,
                    _ => self.diagrams.minus(set, same)?,
                };
            }
        }
        for goal in clause.goals.iter().filter(|goal| Some(*goal) != except) {
            let table = self.table(goal.relation)?;
            let argument = |slot| Some(values[goal.arguments[slot as usize] as usize]);
            let holds = self.at(&table, &argument)?;
            set = self.diagrams.and(set, holds)?;
        }
        Ok(Bits { set, slots })
    }

    /// The slots that `clause` relates to one another, in an order that keeps related ones close.
    /// A diagram of `x1 = y1 && x2 = y2 && ..` is small only if each x is next to its y.
    fn linked(&mut self, id: RelationId, clause: &Clause) -> Result<Vec<Slot>, Stop> {
        let mut linked = Vec::new();
        (self.budget).spend(1 + (clause.facts.len() + clause.goals.len()) as u64)?;
        if !self.is_usable(id, clause) {
            return Ok(linked);
        }
        let cyclic = &self.cyclic;
        let links = |goal: &&Goal| {
            goal.arguments.len() > 2 && cyclic.binary_search(&goal.relation).is_err()
        };
        let widest = (clause.goals.iter().rev().filter(links)).max_by_key(|it| it.arguments.len());
        let mut goals = join_order(clause, self.clauses.relations[id].parameters.len(), widest);
        goals.retain(links);
        for goal in goals {
            let table = self.table(goal.relation)?;
            linked.extend(table.slots.iter().map(|it| goal.arguments[*it as usize]));
        }
        for fact in &clause.facts {
            if let Fact::Equal(one, two) | Fact::Distinct(one, two) = *fact
                && one.min(two) != NIL
            {
                linked.extend([one, two]);
            }
        }
        Ok(linked)
    }

    /// An order of the slots 1 to `count` that starts as `linked` does, and the value of each slot from `nil` on.
    fn levels(&mut self, linked: Vec<Slot>, count: usize) -> Result<(Vec<Slot>, Vec<Set>), Stop> {
        self.budget.spend(linked.len() as u64 / 8)?;
        let (mut slots, mut values) = (Vec::new(), vec![Set::NONE; 1 + count]);
        for slot in linked.into_iter().chain(1..=count as Slot) {
            if slot != NIL && values.get(slot as usize) == Some(&Set::NONE) {
                values[slot as usize] = variable(&mut self.diagrams, slots.len() as u32)?;
                slots.push(slot);
            }
        }
        Ok((slots, values))
    }

    /// Where `bits` hold of these values of their slots. A slot with none may have any.
    fn at(&mut self, bits: &Bits, value: &dyn Fn(Slot) -> Option<Set>) -> Result<Set, Stop> {
        substitute(&mut self.diagrams, bits.set, self.budget, &|_, level| {
            Ok(value(bits.slots[level as usize]))
        })
    }
}
