//! The search for a model, which ends in a proof when there is none.
//!
//! The circuit proposes a structure. A quantified formula that it gets wrong is instantiated where
//! it fails, or given a witness. Only consequences of the problem are added, so when the circuit
//! has no solution the problem has no model; and a structure is accepted only if it is a model.

use rustc_hash::FxHashSet;
use std::borrow::Cow;

use super::congruence::Congruence;
use super::counts::{Counts, Miscount};
use super::ground::Ground;
use super::structure::{Element, Evaluator, Structure};
use super::waypoints::Waypoints;
use crate::budget::Budget;
use crate::decide::Unknown;
use crate::kernel::check::first_order::pool::{
    Domain, Object, ObjectKind, Pool, Prop, PropKind, Variable,
};
use crate::kernel::check::first_order::vocabulary::Vocabulary;
use crate::kernel::check::first_order::{Step, Theory};

/// The most elements at which one quantifier is instantiated in one round.
const INSTANCES_PER_ROUND: usize = 3;
/// Spare elements get later and later generations, so that naming them comes to an end.
const SPARES_PER_GENERATION: usize = 3;
/// Steps charged in each round for each atom and term of the proposed structure.
const STEPS_PER_ITEM: u64 = 3;

/// How a search ended.
pub enum Grounding {
    /// There is no model.
    Refuted,
    /// This is one.
    Model(Box<Structure>),
    /// Going on takes terms of a later generation.
    Open,
}

/// The search for the models of one formula.
pub struct InstanceSearch<'a> {
    /// What is known so far.
    pub ground: Ground<'a>,
    vocabulary: &'a Vocabulary,
    budget: &'a Budget,
    facts: Vec<Prop>,
    counts: Counts,
    waypoints: Waypoints,
}

/// The repair of one proposed structure.
struct Round<'a> {
    evaluator: Evaluator<'a>,
    last_generation: usize,
    visited: FxHashSet<Prop>,
    /// The terms of the structure.
    terms: &'a [Object],
    /// The formulas with a route that the structure makes false.
    astray: Vec<Prop>,
    /// The upper bounds that it breaks, though their small laws are stated.
    overfull: Vec<Miscount>,
    has_added: bool,
}

impl<'a> InstanceSearch<'a> {
    /// The search for models of `goal`.
    pub fn new(pool: Pool, vocabulary: &'a Vocabulary, goal: Prop, budget: &'a Budget) -> Self {
        InstanceSearch {
            ground: Ground::new(Theory::new(pool, vocabulary, goal, budget)),
            vocabulary,
            budget,
            facts: vec![goal],
            counts: Counts::default(),
            waypoints: Waypoints::default(),
        }
    }

    /// Looks for a model of the goal and `assumed`, with instances at terms up to `last_generation`.
    pub fn run(&mut self, assumed: Prop, last_generation: usize) -> Result<Grounding, Unknown> {
        while self.ground.solve(assumed)? {
            let roots = [&self.facts[..], &[assumed]].concat();
            let support = self.ground.support(&roots);
            let items = (support.literals.len() + support.objects.len()) as u64;
            let scanned = self.ground.theory.pool.prop_count() as u64 / 16;
            (self.budget)
                .spend(STEPS_PER_ITEM * items + scanned + self.ground.theory.pool.take_work())?;
            let mut classes = Congruence::new(&self.ground.theory.pool, &support);
            if classes.refute(&mut self.ground, &support)? {
                continue;
            }
            let structure = Structure::new(&self.ground.theory.pool, &support, &classes);
            let mut round = Round {
                evaluator: Evaluator::new(&structure, self.budget),
                last_generation,
                visited: FxHashSet::default(),
                terms: &support.objects,
                astray: Vec::new(),
                overfull: Vec::new(),
                has_added: false,
            };
            let mut is_model = true;
            for root in roots {
                is_model &= round.evaluator.holds(&self.ground.theory.pool, root)?;
                self.repair(root, &mut round)?;
            }
            if is_model {
                return Ok(Grounding::Model(Box::new(structure)));
            }
            if !round.has_added {
                for wrong in &round.overfull {
                    round.has_added |= self.counts.count_all(
                        &mut self.ground,
                        wrong,
                        round.terms,
                        last_generation,
                    )?;
                }
            }
            // The laws of routes are large, and hold for one list of nodes, so they wait until that is whole.
            let (ground, late) = (&mut self.ground, last_generation + 1);
            if !round.has_added
                && !self
                    .waypoints
                    .explain(ground, &round.astray, &support, late)?
            {
                return Ok(Grounding::Open);
            }
        }
        Ok(Grounding::Refuted)
    }

    /// That the state uses at most `size` nodes and as many components.
    pub fn is_small(&mut self, size: usize) -> Result<Prop, Unknown> {
        self.ground.theory.pool.generation = 0;
        Ok(self.ground.take(Step::Small(size as u8))?.prop)
    }

    /// Once there is a model: that the state uses at most `count` elements of `domain`, `likely` these.
    pub fn at_most(&mut self, domain: Domain, count: usize, likely: &[Object]) -> Prop {
        self.ground.theory.pool.generation = 0;
        self.ground.theory.at_most(domain, count, likely)
    }

    /// A term for each element of `domain` that the state of `structure` uses.
    pub fn used(&mut self, structure: &Structure, domain: Domain) -> Result<Vec<Object>, Unknown> {
        let mut evaluator = Evaluator::new(structure, self.budget);
        let mut used = Vec::new();
        for (_, object) in structure.elements(domain) {
            let is_used = self
                .vocabulary
                .is_used(&mut self.ground.theory.pool, *object);
            if evaluator.holds(&self.ground.theory.pool, is_used)? {
                used.push(*object);
            }
        }
        Ok(used)
    }

    /// `one && two`
    pub fn both(&mut self, one: Prop, two: Prop) -> Prop {
        self.ground.theory.pool.and([one, two])
    }

    /// If the structure makes `prop` false, adds consequences of its quantifiers that show so.
    fn repair(&mut self, prop: Prop, round: &mut Round<'_>) -> Result<(), Unknown> {
        let pool = &self.ground.theory.pool;
        if !pool.has_quantifier(prop)
            || !round.visited.insert(prop)
            || round.evaluator.holds(pool, prop)?
        {
            return Ok(());
        }
        match pool.kind(prop).clone() {
            PropKind::And(parts) => parts
                .iter()
                .try_for_each(|part| self.repair(part.signed(prop.is_positive()), round)),
            PropKind::Forall(variable, body) if prop.is_positive() => {
                self.instantiate(prop, variable, body, round)
            }
            PropKind::Forall(..) => self.witness(prop, round),
            PropKind::AtLeast(count, variable, body) => {
                let counted = round.evaluator.satisfying(pool, body, variable)?;
                self.count(
                    Miscount {
                        bound: prop,
                        count,
                        domain: variable.domain,
                        counted,
                    },
                    round,
                )
            }
            PropKind::Leads(..) => {
                round.astray.push(prop);
                Ok(())
            }
            PropKind::Equal(..) | PropKind::Holds(..) => Ok(()),
        }
    }

    /// The elements at which to try `forall`, each with a term, and how many instances to make at once.
    ///
    /// Each instance with a route lengthens the list of waypoints. So those that there are come first,
    /// and then witnesses: the node that the hypothesis gives will often do for the conclusion.
    fn subjects<'r>(
        &mut self,
        forall: Prop,
        domain: Domain,
        round: &Round<'r>,
    ) -> (Cow<'r, [(Element, Object)]>, usize) {
        let (pool, structure) = (&self.ground.theory.pool, round.evaluator.structure);
        if domain != Domain::Node || !self.waypoints.has_route(pool, forall) {
            return (structure.elements(domain).into(), INSTANCES_PER_ROUND);
        }
        let known = self
            .ground
            .consequences
            .get(&forall)
            .map_or(&[][..], Vec::as_slice);
        let mut terms = Vec::from_iter(
            round
                .terms
                .iter()
                .copied()
                .filter(|it| pool.domain(*it) == domain),
        );
        terms.sort_unstable_by_key(|term| {
            let is_new = known.iter().all(|it| it.subject != *term);
            let is_constant = matches!(pool.object_kind(*term), ObjectKind::Constant(_));
            let is_named = self.ground.theory.constants.contains(term);
            (
                is_new,
                self.waypoints.is_own(*term),
                !is_constant,
                pool.object_generation(*term),
                is_named,
                *term,
            )
        });
        (
            terms
                .into_iter()
                .map(|it| (structure.constant(it), it))
                .collect(),
            1,
        )
    }

    /// Instantiates `forall variable. body` where it fails.
    fn instantiate(
        &mut self,
        forall: Prop,
        variable: Variable,
        body: Prop,
        round: &mut Round<'_>,
    ) -> Result<(), Unknown> {
        let structure = round.evaluator.structure;
        let (subjects, most) = self.subjects(forall, variable.domain, round);
        let mut failures = Vec::new();
        for (element, object) in subjects.iter() {
            if failures.len() < most
                && !(round.evaluator).holds_at(
                    &self.ground.theory.pool,
                    body,
                    variable,
                    *element,
                )?
            {
                failures.push(*object);
            }
        }
        if failures.is_empty() {
            failures.push(self.name_spare(variable.domain, structure)?);
        }
        for subject in failures {
            let generation = self.ground.theory.pool.object_generation(subject);
            if generation > round.last_generation {
                break;
            }
            let mut known = self.ground.consequences.get(&forall).into_iter().flatten();
            let prop = match known.find(|instance| instance.subject == subject) {
                Some(instance) => instance.prop,
                None => {
                    let pool = &mut self.ground.theory.pool;
                    pool.generation = 1 + generation.max(pool.prop_generation(forall));
                    round.has_added = true;
                    self.ground.take(Step::Instance(forall, subject))?.prop
                }
            };
            if structure.has(subject) {
                self.repair(prop, round)?;
            }
        }
        Ok(self.budget.spend(self.ground.theory.pool.take_work())?)
    }

    /// Gives a negated `forall` a new constant as its witness, or repairs the one that it has.
    fn witness(&mut self, exists: Prop, round: &mut Round<'_>) -> Result<(), Unknown> {
        match self.ground.consequences.get(&exists).map(|it| it[0]) {
            Some(known) if round.evaluator.structure.has(known.subject) => {
                return self.repair(known.prop, round);
            }
            Some(_) => return Ok(()),
            None => {}
        }
        let pool = &mut self.ground.theory.pool;
        pool.generation = 1 + pool.prop_generation(exists);
        self.ground.take(Step::Witness(exists))?;
        round.has_added = true;
        Ok(())
    }

    /// States more laws of a count, or if there are none repairs those that it has.
    fn count(&mut self, wrong: Miscount, round: &mut Round<'_>) -> Result<(), Unknown> {
        if self.counts.explain(&mut self.ground, &wrong, round.terms)? {
            round.has_added = true;
            return Ok(());
        }
        let laws = self.ground.consequences.get(&wrong.bound).cloned();
        round
            .overfull
            .extend((!wrong.bound.is_positive()).then_some(wrong));
        laws.iter()
            .flatten()
            .try_for_each(|law| self.repair(law.prop, round))
    }

    /// A new constant for an idle element that no term of `structure` names. Every state has one.
    fn name_spare(&mut self, domain: Domain, structure: &Structure) -> Result<Object, Unknown> {
        self.ground.theory.pool.generation = (self.facts.len() - 1) / SPARES_PER_GENERATION;
        let others = structure.elements(domain).iter().map(|(_, other)| *other);
        let spare = self.ground.take(Step::Spare(domain, others.collect()))?;
        self.facts.push(spare.prop);
        Ok(spare.subject)
    }
}
