//! Reduced ordered binary decision diagrams, with the one operation that composition needs.
//!
//! [`Diagrams::relate`] applies a relation to each level on its own, so it needs no second copy of
//! the variables. General packages offer no such operation, and do not count their steps.

use rustc_hash::FxHashMap;

use crate::budget::{Budget, Stop};

/// The most nodes, and the most remembered results, which bounds the memory at about 300 MB.
const MAX_NODES: usize = 1 << 22;

/// A set of assignments to the levels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Set(pub u32);

impl Set {
    /// No assignment.
    pub const NONE: Set = Set(0);
    /// Every assignment.
    pub const ALL: Set = Set(1);

    /// [`Set::ALL`] or [`Set::NONE`].
    pub fn constant(value: bool) -> Set {
        Set(value.into())
    }
}

/// For one level, `relation[x][a][b]`: whether the operands' values a and b give the result x.
/// Each x has to have some a and b.
pub type Relation = [[[bool; 2]; 2]; 2];

/// The top of a diagram.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Node {
    /// The level that it asks about.
    pub level: u32,
    /// The rest where that is false, and where it is true.
    pub branches: [Set; 2],
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Operation {
    And,
    Or,
    Minus,
}

/// A store of diagrams that share their nodes.
pub struct Diagrams<'a> {
    nodes: Vec<Node>,
    numbers: FxHashMap<Node, Set>,
    results: FxHashMap<(Operation, Set, Set), Set>,
    budget: &'a Budget,
}

impl<'a> Diagrams<'a> {
    /// An empty store, whose work is charged to `budget`.
    pub fn new(budget: &'a Budget) -> Diagrams<'a> {
        let leaf = |set| Node {
            level: u32::MAX,
            branches: [set; 2],
        };
        Diagrams {
            nodes: vec![leaf(Set::NONE), leaf(Set::ALL)],
            numbers: FxHashMap::default(),
            results: FxHashMap::default(),
            budget,
        }
    }

    /// The assignments in which all of `levels`, given in increasing order, are false.
    pub fn none_of(&mut self, levels: impl DoubleEndedIterator<Item = u32>) -> Result<Set, Stop> {
        levels
            .rev()
            .try_fold(Set::ALL, |rest, level| self.node(level, [rest, Set::NONE]))
    }

    /// The summaries that have all of `levels`, which come in order.
    pub fn all_of(&mut self, levels: impl DoubleEndedIterator<Item = u32>) -> Result<Set, Stop> {
        levels
            .rev()
            .try_fold(Set::ALL, |rest, level| self.node(level, [Set::NONE, rest]))
    }

    /// The intersection.
    pub fn and(&mut self, one: Set, two: Set) -> Result<Set, Stop> {
        self.apply(Operation::And, one.min(two), one.max(two))
    }

    /// The union.
    pub fn or(&mut self, one: Set, two: Set) -> Result<Set, Stop> {
        self.apply(Operation::Or, one.min(two), one.max(two))
    }

    /// The difference.
    pub fn minus(&mut self, one: Set, two: Set) -> Result<Set, Stop> {
        self.apply(Operation::Minus, one, two)
    }

    /// The assignments that each level's relation gives for some member of `one` and some of `two`.
    pub fn relate(
        &mut self,
        one: Set,
        two: Set,
        relation: &dyn Fn(u32) -> Relation,
    ) -> Result<Set, Stop> {
        self.relate_with(one, two, relation, &mut FxHashMap::default())
    }

    /// The nodes that [`Set`]s number. Each comes after its branches.
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    fn node(&mut self, level: u32, branches: [Set; 2]) -> Result<Set, Stop> {
        self.budget.spend(1)?;
        if branches[0] == branches[1] {
            return Ok(branches[0]);
        }
        if self.nodes.len() >= MAX_NODES {
            return Err(Stop::OutOfSteps);
        }
        let node = Node { level, branches };
        Ok(*self.numbers.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            Set(self.nodes.len() as u32 - 1)
        }))
    }

    /// The first level of either, and the branches of each at that level.
    fn top(&self, one: Set, two: Set) -> (u32, [Set; 2], [Set; 2]) {
        let level = self.nodes[one.0 as usize]
            .level
            .min(self.nodes[two.0 as usize].level);
        let branches = |set: Set| {
            Some(self.nodes[set.0 as usize])
                .filter(|node| node.level == level)
                .map_or([set; 2], |node| node.branches)
        };
        (level, branches(one), branches(two))
    }

    fn apply(&mut self, operation: Operation, one: Set, two: Set) -> Result<Set, Stop> {
        use Operation::{And, Minus, Or};
        match (operation, one, two) {
            (And | Or, ..) if one == two => return Ok(one),
            (Minus, ..) if one == two => return Ok(Set::NONE),
            (And, Set::NONE, _)
            | (And, _, Set::NONE)
            | (Minus, Set::NONE, _)
            | (Minus, _, Set::ALL) => return Ok(Set::NONE),
            (Or, Set::ALL, _) | (Or, _, Set::ALL) => return Ok(Set::ALL),
            (And, Set::ALL, other)
            | (And, other, Set::ALL)
            | (Or, Set::NONE, other)
            | (Or | Minus, other, Set::NONE) => return Ok(other),
            _ => {}
        }
        if let Some(known) = self.results.get(&(operation, one, two)) {
            return Ok(*known);
        }
        let (level, ones, twos) = self.top(one, two);
        let branches = [
            self.apply(operation, ones[0], twos[0])?,
            self.apply(operation, ones[1], twos[1])?,
        ];
        let result = self.node(level, branches)?;
        if self.results.len() >= MAX_NODES {
            self.results.clear();
        }
        self.results.insert((operation, one, two), result);
        Ok(result)
    }

    fn relate_with(
        &mut self,
        one: Set,
        two: Set,
        relation: &dyn Fn(u32) -> Relation,
        known: &mut FxHashMap<(Set, Set), Set>,
    ) -> Result<Set, Stop> {
        if one.min(two) == Set::NONE || one.max(two) == Set::ALL {
            return Ok(one.min(two));
        }
        if let Some(result) = known.get(&(one, two)) {
            return Ok(*result);
        }
        let (level, ones, twos) = self.top(one, two);
        let (mut branches, table) = ([Set::NONE; 2], relation(level));
        for (value, branch) in branches.iter_mut().enumerate() {
            let rows = table[value];
            let partners = [self.union_of(twos, rows[0])?, self.union_of(twos, rows[1])?];
            *branch = if partners[0] == partners[1] {
                let either = self.or(ones[0], ones[1])?;
                self.relate_with(either, partners[0], relation, known)?
            } else {
                let without = self.relate_with(ones[0], partners[0], relation, known)?;
                let with = self.relate_with(ones[1], partners[1], relation, known)?;
                self.or(without, with)?
            };
        }
        let result = self.node(level, branches)?;
        known.insert((one, two), result);
        Ok(result)
    }

    fn union_of(&mut self, sets: [Set; 2], chosen: [bool; 2]) -> Result<Set, Stop> {
        match chosen {
            [true, true] => self.or(sets[0], sets[1]),
            [true, false] => Ok(sets[0]),
            [false, true] => Ok(sets[1]),
            [false, false] => Ok(Set::NONE),
        }
    }
}
