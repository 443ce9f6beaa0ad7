//! Quantified boolean circuits, written as clauses under one prefix.

use std::fmt;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::logic::joined;
use crate::order::OrderBy;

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
    /// The inputs of each gate.
    inputs: FxHashMap<Literal, Vec<Literal>>,
    required: Vec<Literal>,
}

impl Prenex {
    /// The formula `true`.
    pub fn new() -> Prenex {
        Prenex {
            blocks: vec![0],
            gates: FxHashMap::default(),
            inputs: FxHashMap::default(),
            required: vec![TRUE],
        }
    }

    /// How many variables there are.
    pub fn size(&self) -> usize {
        self.blocks.len()
    }

    /// A new variable of `block`.
    pub fn variable(&mut self, block: Block) -> Literal {
        self.blocks.push(block);
        self.blocks.len() as Literal
    }

    /// The conjunction of `parts`. Its variable is chosen as soon as theirs are.
    pub fn and(&mut self, parts: impl IntoIterator<Item = Literal>) -> Literal {
        let mut parts: Vec<Literal> = parts.into_iter().filter(|part| *part != TRUE).collect();
        parts.order_by(|part| (part.abs(), *part));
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
        self.inputs.insert(gate, parts.clone());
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
        self.required.push(literal);
    }

    /// A gate gets clauses only in the direction in which it is used, which solvers handle far better.
    fn clauses(&self) -> Vec<Vec<Literal>> {
        let mut clauses: Vec<Vec<Literal>> =
            self.required.iter().map(|literal| vec![*literal]).collect();
        let (mut used, mut defined) = (self.required.clone(), FxHashSet::default());
        while let Some(literal) = used.pop() {
            let Some(inputs) = self
                .inputs
                .get(&literal.abs())
                .filter(|_| defined.insert(literal))
            else {
                continue;
            };
            let needed = inputs.iter().map(|input| input * literal.signum());
            used.extend(needed.clone());
            if literal > 0 {
                clauses.extend(needed.map(|input| vec![-literal, input]));
            } else {
                clauses.push([-literal].into_iter().chain(needed).collect());
            }
        }
        clauses
    }
}

impl fmt::Display for Prenex {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let clauses = self.clauses();
        writeln!(out, "p cnf {} {}", self.blocks.len(), clauses.len())?;
        let mut variables: Vec<(Block, usize)> = self.blocks.iter().copied().zip(1..).collect();
        // The format lets a prefix have only variables of some clause.
        let used: FxHashSet<u32> = clauses
            .iter()
            .flatten()
            .map(|one| one.unsigned_abs())
            .collect();
        variables.retain(|(_, variable)| used.contains(&(*variable as u32)));
        variables.sort_unstable();
        for run in variables.chunk_by(|one, two| one.0 % 2 == two.0 % 2) {
            let quantifier = if run[0].0 % 2 == 0 { 'e' } else { 'a' };
            writeln!(
                out,
                "{quantifier} {} 0",
                joined(run.iter().map(|(_, variable)| variable), " ")
            )?;
        }
        clauses
            .iter()
            .try_for_each(|clause| writeln!(out, "{} 0", joined(clause, " ")))
    }
}
