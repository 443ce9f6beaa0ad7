//! The search for a model, which ends in a proof when there is none.
//!
//! The circuit proposes a structure. A quantified formula that it gets wrong is instantiated where
//! it fails, or given a witness. Only consequences of the problem are added, so when the circuit
//! has no solution the problem has no model; and a structure is accepted only if it is a model.

use rustc_hash::FxHashSet;

use super::congruence::Congruence;
use super::ground::{Consequence, Ground};
use super::pool::{Domain, Object, Pool, Prop, PropKind, Variable};
use super::structure::{Evaluator, Structure};
use super::vocabulary::Vocabulary;
use crate::budget::{Budget, Stop};

/// The most elements at which one quantifier is instantiated in one round.
const INSTANCES_PER_ROUND: usize = 3;
/// Spare elements get later and later generations, so that naming them comes to an end.
const SPARES_PER_GENERATION: usize = 3;
/// Steps charged in each round for each atom and term of the proposed structure.
const STEPS_PER_ITEM: u64 = 3;

/// How a search ended.
pub enum Outcome {
    /// There is no model.
    Refuted,
    /// This is one.
    Model(Box<Structure>),
    /// Going on takes terms of a later generation.
    Open,
}

/// The search for the models of one formula.
pub struct Search<'a> {
    ground: Ground<'a>,
    vocabulary: &'a Vocabulary,
    budget: &'a Budget,
    facts: Vec<Prop>,
    constants: Vec<Object>,
}

/// The repair of one proposed structure.
struct Round<'a> {
    evaluator: Evaluator<'a>,
    last_generation: usize,
    visited: FxHashSet<Prop>,
    has_added: bool,
}

impl<'a> Search<'a> {
    /// The search for models of `goal`.
    pub fn new(mut pool: Pool, vocabulary: &'a Vocabulary, goal: Prop, budget: &'a Budget) -> Self {
        let mut constants = vocabulary.constants();
        constants.extend([Domain::Tag, Domain::Interaction].map(|domain| pool.constant(domain)));
        let mut ground = Ground::new(pool, budget);
        ground.require_any([goal]);
        Search {
            ground,
            vocabulary,
            budget,
            facts: vec![goal],
            constants,
        }
    }

    /// Looks for a model of the goal and `assumed`, with instances at terms up to `last_generation`.
    pub fn run(&mut self, assumed: Prop, last_generation: usize) -> Result<Outcome, Stop> {
        while self.ground.solve(assumed)? {
            let roots = [&self.facts[..], &[assumed]].concat();
            let support = self.ground.support(&roots, &self.constants);
            let items = (support.literals.len() + support.objects.len()) as u64;
            let scanned = self.ground.pool.prop_count() as u64 / 16;
            (self.budget).spend(STEPS_PER_ITEM * items + scanned + self.ground.pool.take_work())?;
            let mut classes = Congruence::new(&self.ground.pool, &support);
            if classes.refute(&mut self.ground, &support) {
                continue;
            }
            let structure = Structure::new(&self.ground.pool, &support, &classes);
            let mut round = Round {
                evaluator: Evaluator::new(&structure, self.budget),
                last_generation,
                visited: FxHashSet::default(),
                has_added: false,
            };
            let mut is_model = true;
            for root in roots {
                is_model &= round.evaluator.holds(&self.ground.pool, root)?;
                self.repair(root, &mut round)?;
            }
            if is_model {
                return Ok(Outcome::Model(Box::new(structure)));
            }
            if !round.has_added {
                return Ok(Outcome::Open);
            }
        }
        Ok(Outcome::Refuted)
    }

    /// That the state uses at most `count` elements of `domain`, which is that of nodes or components.
    ///
    /// The elements that `likely` names come first, which spares the search their permutations.
    pub fn at_most(&mut self, domain: Domain, count: usize, likely: &[Object]) -> Prop {
        let pool = &mut self.ground.pool;
        pool.generation = 0;
        let slots: Vec<Vec<Object>> = (0..count).map(|_| vec![pool.constant(domain)]).collect();
        let fits = |pool: &mut Pool, object: Object, count: usize| {
            let is_used = self.vocabulary.is_used(pool, object);
            let has_slot = pool.among(&[object], &slots[..count.min(slots.len())]);
            pool.implies(is_used, has_slot)
        };
        let facts = [
            pool.forall(&[domain], |pool, object| fits(pool, object[0], count)),
            pool.all(likely.iter().zip(1..), |pool, (object, rank)| {
                fits(pool, *object, rank)
            }),
        ];
        pool.and(facts)
    }

    /// A term for each element of `domain` that the state of `structure` uses.
    pub fn used(&mut self, structure: &Structure, domain: Domain) -> Result<Vec<Object>, Stop> {
        let mut evaluator = Evaluator::new(structure, self.budget);
        let mut used = Vec::new();
        for (_, object) in structure.elements(domain) {
            let is_used = self.vocabulary.is_used(&mut self.ground.pool, *object);
            if evaluator.holds(&self.ground.pool, is_used)? {
                used.push(*object);
            }
        }
        Ok(used)
    }

    /// `one && two`
    pub fn both(&mut self, one: Prop, two: Prop) -> Prop {
        self.ground.pool.and([one, two])
    }

    /// If the structure makes `prop` false, adds consequences of its quantifiers that show so.
    fn repair(&mut self, prop: Prop, round: &mut Round<'_>) -> Result<(), Stop> {
        let pool = &self.ground.pool;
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
            PropKind::Forall(variable, body) => self.witness(prop, variable, body, round),
            PropKind::Equal(..) | PropKind::Holds(..) => Ok(()),
        }
    }

    /// Instantiates `forall variable. body` where it fails.
    fn instantiate(
        &mut self,
        forall: Prop,
        variable: Variable,
        body: Prop,
        round: &mut Round<'_>,
    ) -> Result<(), Stop> {
        let structure = round.evaluator.structure;
        let mut failures = Vec::new();
        for (element, object) in structure.elements(variable.domain) {
            if failures.len() < INSTANCES_PER_ROUND
                && !(round.evaluator).holds_at(&self.ground.pool, body, variable, *element)?
            {
                failures.push(*object);
            }
        }
        if failures.is_empty() {
            failures.push(self.name_spare(variable.domain, structure));
        }
        for subject in failures {
            let generation = self.ground.pool.object_generation(subject);
            if generation > round.last_generation {
                break;
            }
            let mut known = self.ground.consequences.get(&forall).into_iter().flatten();
            let prop = match known.find(|instance| instance.subject == subject) {
                Some(instance) => instance.prop,
                None => {
                    let pool = &mut self.ground.pool;
                    pool.generation = 1 + generation.max(pool.prop_generation(forall));
                    let prop = pool.instance(body, variable, subject);
                    (self.ground).add_consequence(forall, Consequence { subject, prop });
                    round.has_added = true;
                    prop
                }
            };
            if structure.has(subject) {
                self.repair(prop, round)?;
            }
        }
        self.budget.spend(self.ground.pool.take_work())
    }

    /// Gives `!forall variable. body` a new constant as its witness, or repairs the one that it has.
    fn witness(
        &mut self,
        exists: Prop,
        variable: Variable,
        body: Prop,
        round: &mut Round<'_>,
    ) -> Result<(), Stop> {
        match self.ground.consequences.get(&exists).map(|it| it[0]) {
            Some(known) if round.evaluator.structure.has(known.subject) => {
                return self.repair(known.prop, round);
            }
            Some(_) => return Ok(()),
            None => {}
        }
        let pool = &mut self.ground.pool;
        pool.generation = 1 + pool.prop_generation(exists);
        let subject = pool.constant(variable.domain);
        let prop = !pool.instance(body, variable, subject);
        (self.ground).add_consequence(exists, Consequence { subject, prop });
        round.has_added = true;
        Ok(())
    }

    /// A new constant for an idle element that no term of `structure` names. Every state has one.
    fn name_spare(&mut self, domain: Domain, structure: &Structure) -> Object {
        let pool = &mut self.ground.pool;
        let earlier = self.facts.len() - 1;
        pool.generation = earlier / SPARES_PER_GENERATION;
        let spare = pool.constant(domain);
        let facts = [
            self.vocabulary.is_idle(pool, spare),
            pool.all(structure.elements(domain), |pool, (_, other)| {
                !pool.equal(spare, *other)
            }),
        ];
        let fact = pool.and(facts);
        self.ground.require_any([fact]);
        self.facts.push(fact);
        spare
    }
}
