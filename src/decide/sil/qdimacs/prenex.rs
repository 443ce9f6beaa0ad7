//! Quantified boolean circuits, written as clauses under one prefix.

use std::fmt;

use rustc_hash::FxHashMap;

use crate::logic::joined;

/// A variable's number, or its negation.
pub type Literal = i32;

/// The literal that is always true.
pub const TRUE: Literal = 1;

/// The position of a block in the prefix. The even ones are existential.
pub type Block = usize;

/// Variables in blocks, and the conjunctions that define some of them.
pub struct Prenex {
    /// The block of each variable, from the first.
    blocks: Vec<Block>,
    gates: FxHashMap<Vec<Literal>, Literal>,
    clauses: Vec<Vec<Literal>>,
}

impl Prenex {
    /// The formula `true`.
    pub fn new() -> Prenex {
        Prenex {
            blocks: vec![0],
            gates: FxHashMap::default(),
            clauses: vec![vec![TRUE]],
        }
    }

    /// How many clauses there are.
    pub fn size(&self) -> usize {
        self.clauses.len()
    }

    /// A new variable of `block`.
    pub fn variable(&mut self, block: Block) -> Literal {
        self.blocks.push(block);
        self.blocks.len() as Literal
    }

    /// The conjunction of `parts`. Its variable is chosen as soon as theirs are.
    pub fn and(&mut self, parts: impl IntoIterator<Item = Literal>) -> Literal {
        let mut parts: Vec<Literal> = parts.into_iter().filter(|part| *part != TRUE).collect();
        parts.sort_unstable_by_key(|part| (part.abs(), *part));
        parts.dedup();
        match parts[..] {
            [] => return TRUE,
            [only] => return only,
            _ if parts[0] == -TRUE || parts.windows(2).any(|pair| pair[0] == -pair[1]) => {
                return -TRUE;
            }
            _ if let Some(known) = self.gates.get(&parts) => return *known,
            _ => {}
        }
        let last = parts
            .iter()
            .map(|part| self.blocks[part.unsigned_abs() as usize - 1])
            .max();
        let gate = self.variable(last.unwrap_or(0).next_multiple_of(2));
        self.clauses
            .extend(parts.iter().map(|part| vec![-gate, *part]));
        self.clauses
            .push(parts.iter().map(|part| -part).chain([gate]).collect());
        self.gates.insert(parts, gate);
        gate
    }

    /// The disjunction of `parts`.
    pub fn or(&mut self, parts: impl IntoIterator<Item = Literal>) -> Literal {
        -self.and(parts.into_iter().map(|part| -part))
    }

    /// Whether the two agree.
    pub fn same(&mut self, one: Literal, two: Literal) -> Literal {
        let ways = [self.or([-one, two]), self.or([one, -two])];
        self.and(ways)
    }

    /// Makes `literal` part of the formula.
    pub fn require(&mut self, literal: Literal) {
        self.clauses.push(vec![literal]);
    }
}

impl fmt::Display for Prenex {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "p cnf {} {}", self.blocks.len(), self.clauses.len())?;
        let mut variables: Vec<(Block, usize)> = self.blocks.iter().copied().zip(1..).collect();
        variables.sort_unstable();
        for run in variables.chunk_by(|one, two| one.0 % 2 == two.0 % 2) {
            let quantifier = if run[0].0 % 2 == 0 { 'e' } else { 'a' };
            writeln!(
                out,
                "{quantifier} {} 0",
                joined(run.iter().map(|(_, variable)| variable), " ")
            )?;
        }
        self.clauses
            .iter()
            .try_for_each(|clause| writeln!(out, "{} 0", joined(clause, " ")))
    }
}
