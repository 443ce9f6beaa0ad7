//! Programs without loops, as changes to the view in which the postcondition is read.
//!
//! Each action changes the view and the values of variables under the condition that its branch is
//! taken, so the translation grows with the program's length and not with its number of paths.

use std::rc::Rc;

use super::expanded;
use super::pool::{Domain, Object, Prop};
use super::port_sets::Set;
use super::translate::{Quantifier, Translator};
use super::view::{Effect, Region, Resource, View};
use super::vocabulary::Tag;
use crate::kernel::Unknown;
use crate::logic::{Action, Formula, Fresh, Kind, Layer, Program, Term, Var};

/// Steps charged for each action, beside the work of the pool.
const STEPS_PER_ACTION: u64 = 20;

/// What a run has to meet at some point.
enum Demand {
    /// Else it is no run.
    Assume(Prop),
    /// Else it faults.
    Check(Prop),
}

/// The runs of a program from the whole state.
pub struct Runs<'t, 'a> {
    translator: &'t mut Translator<'a>,
    view: View,
    demands: Vec<Demand>,
    fresh: Fresh,
}

impl<'t, 'a> Runs<'t, 'a> {
    /// That some run of `program` ends outside `post`, or faults if it `may_fault`. `fresh` avoids
    /// the variables in scope.
    pub fn breaking(
        translator: &'t mut Translator<'a>,
        (program, post): (&Program, &Formula),
        may_fault: bool,
        fresh: Fresh,
    ) -> Result<Prop, Unknown> {
        let mut runs = Runs {
            translator,
            view: View::whole(),
            demands: Vec::new(),
            fresh,
        };
        runs.program(program, Prop::TRUE)?;
        let mut broken = !runs.translator.formula(post, &runs.view, false)?;
        for demand in runs.demands.into_iter().rev() {
            let Translator { pool, budget, .. } = &mut *runs.translator;
            broken = match demand {
                Demand::Check(safe) if may_fault => pool.or([!safe, broken]),
                Demand::Check(fact) | Demand::Assume(fact) => pool.and([fact, broken]),
            };
            budget.spend(pool.take_work())?;
        }
        Ok(broken)
    }

    fn program(&mut self, program: &Program, when: Prop) -> Result<(), Unknown> {
        (program.actions().iter()).try_for_each(|action| self.action(action, when))
    }

    fn action(&mut self, action: &Action, when: Prop) -> Result<(), Unknown> {
        let work = self.translator.pool.take_work();
        self.translator.budget.spend(STEPS_PER_ACTION + work)?;
        if let Some(node) = action.accessed() {
            self.check(&Kind::AllocNode(node.clone()).into(), when)?;
        }
        match action {
            Action::Skip => {}
            Action::New(var) => {
                let node = self.choose(var, when)?;
                let is_taken = Formula::or([
                    Formula::equal(var.term(), Term::Nil),
                    Kind::AllocNode(var.term()).into(),
                ]);
                self.assume(&is_taken.negated(), when)?;
                let nil = self.translator.vocabulary.nil;
                for link in 0..self.translator.vocabulary.links {
                    self.effect(when, Effect::Link(node[0], link, nil));
                }
                self.update(Layer::Map, when, node, true);
            }
            Action::Free(node) => {
                let node = self.translator.term(node)?;
                self.update(Layer::Map, when, node, false);
            }
            Action::Store(node, link, value) => {
                let (node, value) = (
                    self.translator.single(node)?,
                    self.translator.single(value)?,
                );
                self.effect(when, Effect::Link(node, link.index, value));
            }
            Action::Load(var, node, link) => {
                let node = self.translator.single(node)?;
                let value = self.view.link(&mut self.translator.pool, node, link.index);
                self.assign(var, vec![value], when)?;
            }
            Action::Assign(var, value) => {
                let value = self.translator.term(value)?;
                self.assign(var, value, when)?;
            }
            Action::Deploy(component, node) => {
                let component = self.translator.single(&component.term())?;
                let node = self.translator.single(node)?;
                self.effect(when, Effect::Deploy(component, node));
            }
            Action::Evacuate(from, to) => {
                let (from, to) = (self.translator.single(from)?, self.translator.single(to)?);
                self.effect(when, Effect::Evacuate(from, to));
            }
            Action::Spawn(var, functions) => {
                let component = self.choose(var, when)?[0];
                self.assume(&Formula::unborn(var), when)?;
                for function in functions {
                    let port = vec![self.function(function), component];
                    self.effect(when, Effect::Cut(port.clone()));
                    self.update(Layer::Architecture, when, port, true);
                }
            }
            Action::Retire(var) => {
                self.check(&Kind::AllocComponent(var.clone()).into(), when)?;
                let owner = self.translator.term(&var.term())?;
                self.effect(when, Effect::Cut(owner.clone()));
                self.update(Layer::Architecture, when, owner, false);
            }
            Action::Connect(ports) => {
                let ports = self.owned(ports, true, when)?;
                let pool = &mut self.translator.pool;
                let set = pool.constant(Domain::Interaction);
                let is_the_set = Set::Term(set).equals(pool, Set::Listed(&ports));
                self.demands.push(Demand::Assume(is_the_set));
                self.effect(when, Effect::Connect(set));
            }
            Action::Disconnect(ports) => {
                let ports = self.owned(ports, false, when)?;
                self.effect(when, Effect::Disconnect(ports));
            }
            Action::Partner(var, port, function) => {
                let mut pair = self.owned(std::slice::from_ref(port), true, when)?;
                pair.push(vec![self.function(function), self.choose(var, when)?[0]]);
                let pool = &mut self.translator.pool;
                let set = pool.constant(Domain::Interaction);
                let is_the_set = Set::Term(set).equals(pool, Set::Listed(&pair));
                let is_there = self.view.has_interaction(pool, set);
                let found = pool.and([is_the_set, is_there]);
                self.demands.push(Demand::Assume(pool.implies(when, found)));
            }
            Action::Choose(vars, test) => {
                for var in vars {
                    self.choose(var, when)?;
                }
                self.assume(test, when)?;
            }
            Action::Reading(paths, inner) => {
                let (program, vars) = paths.expansion(inner, &mut self.fresh);
                for var in &vars {
                    self.translator.declare(var, Quantifier::Existential)?;
                }
                self.program(&program, when)?;
            }
            Action::If(guard, then, otherwise) => {
                let relation = self.translator.vocabulary.new_relation();
                let passes = self.translator.pool.holds(relation, &[]);
                for (way, branch) in [(true, then), (false, otherwise)] {
                    let when = self.translator.pool.and([when, passes.signed(way)]);
                    self.program(&guard.assumed(way), when)?;
                    self.program(branch, when)?;
                }
            }
            Action::Call(..) | Action::Break | Action::Return => {
                let reason = format!("first-order reasoning does not take `{action}`");
                return Err(Unknown::Outside(reason));
            }
            Action::While(..) => {
                return Err(Unknown::Outside(
                    "first-order reasoning takes no loop".into(),
                ));
            }
        }
        Ok(())
    }

    fn function(&mut self, name: &crate::logic::Name) -> Object {
        let Translator {
            vocabulary, pool, ..
        } = &mut *self.translator;
        vocabulary.tag(pool, Tag::Function(name.clone()))
    }

    fn assume(&mut self, fact: &Formula, when: Prop) -> Result<(), Unknown> {
        let fact = expanded(fact, 0, self.translator.budget)?;
        let fact = self.translator.formula(&fact, &self.view, true)?;
        (self.demands).push(Demand::Assume(self.translator.pool.implies(when, fact)));
        Ok(())
    }

    /// Demands `atom`, whose translation is exact and so serves both where it holds and where it fails.
    fn check(&mut self, atom: &Formula, when: Prop) -> Result<(), Unknown> {
        let fact = self.translator.formula(atom, &self.view, true)?;
        (self.demands).push(Demand::Check(self.translator.pool.implies(when, fact)));
        Ok(())
    }

    /// The values of `ports`, of which all have to be in the domain if it `needs_all`, and else one.
    fn owned(
        &mut self,
        ports: &[Term],
        needs_all: bool,
        when: Prop,
    ) -> Result<Vec<Resource>, Unknown> {
        let ports = ports.iter().map(|port| self.translator.term(port));
        let ports: Vec<Resource> = ports.collect::<Result<_, _>>()?;
        let pool = &mut self.translator.pool;
        let each: Vec<Prop> = ports
            .iter()
            .map(|it| self.view.ports.has(pool, it))
            .collect();
        let is_safe = if needs_all {
            pool.and(each)
        } else {
            pool.or(each)
        };
        self.demands
            .push(Demand::Check(pool.implies(when, is_safe)));
        Ok(ports)
    }

    /// Gives `var` any value, and returns that.
    fn choose(&mut self, var: &Var, when: Prop) -> Result<Vec<Object>, Unknown> {
        let any = self.fresh.var(var);
        let is_of_sort = self.translator.declare(&any, Quantifier::Existential)?;
        self.demands.push(Demand::Assume(is_of_sort));
        let value = self.translator.term(&any.term())?;
        self.assign(var, value.clone(), when)?;
        Ok(value)
    }

    fn assign(&mut self, var: &Var, value: Vec<Object>, when: Prop) -> Result<(), Unknown> {
        let old = self.translator.term(&var.term())?;
        let pool = &mut self.translator.pool;
        let halves = value.into_iter().zip(old);
        let value = halves
            .map(|(new, old)| pool.choice(when, new, old))
            .collect();
        self.translator.assign(var, value);
        Ok(())
    }

    fn effect(&mut self, when: Prop, effect: Effect) {
        Rc::make_mut(&mut self.view.effects).push((when, effect));
    }

    fn update(&mut self, layer: Layer, when: Prop, resources: Resource, is_present: bool) {
        let base = self.view.region(layer).clone();
        let updated = Region::Updated(base, when, resources, is_present);
        self.view.set_region(layer, Rc::new(updated));
    }
}
