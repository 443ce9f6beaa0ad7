//! A theory with its solver, and the atoms that make it true in a solution.

use rustc_hash::FxHashMap;
use std::rc::Rc;

use crate::budget::Stop;
use crate::decide::sat::Solver;
use crate::decide::{Unknown, refused};
use crate::kernel::check::Proof;
use crate::kernel::check::first_order::pool::{Object, ObjectKind, Prop, PropKind, Route};
use crate::kernel::check::first_order::{Consequence, Step, Theory};

/// The formulas that are known to hold, and the steps that added them.
///
/// The check makes the same terms and formulas in the same order, so until there is a model nothing
/// but a step may make a new one.
pub struct Ground<'a> {
    /// The formulas.
    pub theory: Theory<'a>,
    /// The instances of each `forall`, the witness of each negated one, and the laws of each count.
    pub consequences: FxHashMap<Prop, Vec<Consequence>>,
    /// The latest laws of each route, where it is asserted and where it is denied, with the number of their nodes.
    pub routes: FxHashMap<(Rc<Route>, bool), (Prop, usize)>,
    solver: Solver<'a>,
    steps: Vec<Step>,
}

/// The atoms that make some formulas true in a solution of the circuit, and their terms.
#[derive(Default)]
pub struct Support {
    /// The atoms, each negated if it is false.
    pub literals: Vec<Prop>,
    /// Their terms, with the subterms that matter.
    pub objects: Vec<Object>,
    /// The negated `forall`s among the reasons that have no witness.
    pub lacking: Vec<Prop>,
    /// The formulas with a route among them.
    pub leads: Vec<Prop>,
    has_prop: Vec<bool>,
    has_object: Vec<bool>,
    /// Instances, which matter only if their terms do.
    waiting: Vec<Consequence>,
}

impl<'a> Ground<'a> {
    /// No step yet.
    pub fn new(theory: Theory<'a>) -> Ground<'a> {
        Ground {
            solver: Solver::new(theory.circuit.budget),
            theory,
            consequences: FxHashMap::default(),
            routes: FxHashMap::default(),
            steps: Vec::new(),
        }
    }

    /// Adds `step`, and gives what it brought in.
    pub fn take(&mut self, step: Step) -> Result<Consequence, Unknown> {
        let consequence = self.theory.take(&step).map_err(refused)?;
        match &step {
            Step::Instance(quantified, _)
            | Step::Witness(quantified)
            | Step::Witnesses(quantified)
            | Step::Count(quantified, _) => self
                .consequences
                .entry(*quantified)
                .or_default()
                .push(consequence),
            Step::Paths(leads, nodes)
                if let PropKind::Leads(_, route) = self.theory.pool.kind(*leads) =>
            {
                let key = (route.clone(), leads.is_positive());
                self.routes.insert(key, (consequence.prop, nodes.len()));
            }
            _ => {}
        }
        self.steps.push(step);
        Ok(consequence)
    }

    /// Whether the circuit has a solution in which `assumed` holds.
    pub fn solve(&mut self, assumed: Prop) -> Result<bool, Stop> {
        let assumed = self.theory.bit(assumed);
        self.solver.solve(&self.theory.circuit, &[assumed])
    }

    /// Once the circuit has no solution: why.
    pub fn into_proof(self) -> Proof<Step> {
        Proof {
            steps: self.steps,
            refutation: self.solver.into_refutation(),
        }
    }

    /// What makes `roots` true in the last solution, with the theory's constants among its terms.
    pub fn support(&mut self, roots: &[Prop]) -> Support {
        let mut support = Support {
            has_prop: vec![false; self.theory.pool.prop_count()],
            has_object: vec![false; self.theory.pool.object_count()],
            ..Support::default()
        };
        for constant in self.theory.constants.clone() {
            self.include(constant, &mut support);
        }
        let mut pending = roots.to_vec();
        while !pending.is_empty() {
            for prop in pending {
                self.justify(prop, &mut support);
            }
            let ready = |instance: &mut Consequence| support.has_object[instance.subject.index()];
            let ready = support.waiting.extract_if(.., ready);
            pending = ready.map(|instance| instance.prop).collect();
        }
        support
    }

    fn is_true(&self, prop: Prop) -> bool {
        let bit = self.theory.bits[prop.index()];
        bit.is_some_and(|bit| self.solver.value(bit.signed(prop.is_positive())))
    }

    /// Adds to `support` the reasons for `prop`, which is true in the last solution.
    fn justify(&mut self, prop: Prop, support: &mut Support) {
        if std::mem::replace(&mut support.has_prop[prop.index()], true) {
            return;
        }
        match self.theory.pool.kind(prop).clone() {
            PropKind::Equal(one, two) => {
                support.literals.push(prop);
                self.include(one, support);
                self.include(two, support);
            }
            PropKind::Holds(_, arguments) => {
                support.literals.push(prop);
                arguments.iter().for_each(|it| self.include(*it, support));
            }
            PropKind::And(parts) if prop.is_positive() => {
                parts.iter().for_each(|part| self.justify(*part, support));
            }
            PropKind::And(parts) => {
                let cost = |part: &&Prop| {
                    let is_new = !support.has_prop[part.index()];
                    (
                        is_new,
                        self.theory.pool.has_quantifier(**part),
                        !part.is_positive(),
                    )
                };
                let false_parts = parts.iter().filter(|part| self.is_true(!**part));
                if let Some(part) = false_parts.min_by_key(cost) {
                    self.justify(!*part, support);
                }
            }
            PropKind::AtLeast(..) => {
                for law in self.consequences.get(&prop).cloned().unwrap_or_default() {
                    self.justify(law.prop, support);
                }
            }
            PropKind::Leads(start, route) => {
                support.leads.push(prop);
                self.include(start, support);
                self.include(route.end, support);
                if let Some((laws, _)) = self.routes.get(&(route, prop.is_positive())) {
                    self.justify(*laws, support);
                }
            }
            PropKind::Forall(..) => {
                let known = self.consequences.get(&prop).map_or(&[][..], Vec::as_slice);
                if prop.is_positive() {
                    support.waiting.extend(known);
                } else if let Some(witness) = known.first().copied() {
                    self.include(witness.subject, support);
                    self.justify(witness.prop, support);
                } else {
                    support.lacking.push(prop);
                }
            }
        }
    }

    fn include(&mut self, object: Object, support: &mut Support) {
        if std::mem::replace(&mut support.has_object[object.index()], true) {
            return;
        }
        support.objects.push(object);
        match self.theory.pool.object_kind(object) {
            ObjectKind::Apply(_, argument) => self.include(argument, support),
            ObjectKind::Choice(condition, one, two) => {
                let is_first = self.is_true(condition);
                let is_branch = self
                    .theory
                    .pool
                    .equal(object, if is_first { one } else { two });
                self.justify(condition.signed(is_first), support);
                self.justify(is_branch, support);
            }
            _ => {}
        }
    }
}
