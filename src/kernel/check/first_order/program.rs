//! Programs without loops, as changes to the view in which the postcondition is read.
//!
//! Each action changes the view and the values of variables under the condition that its branch is
//! taken, so the translation grows with the program's length and not with its number of paths.

use std::rc::Rc;

use super::expanded;
use super::pool::{Domain, Object, Prop};
use super::port_sets::Set;
use super::translate::{Quantifier, Translator};
use super::view::{Region, Resource, Transition, Update, View};
use super::vocabulary::Tag;
use crate::kernel::Unknown;
use crate::logic::{
    Access, Action, Effect, Formula, Fresh, Guests, Kind, Layer, Name, Program, Status, Term,
    Triple, Types, Var, Wiring,
};

/// Steps charged for each action, beside the work of the pool.
const STEPS_PER_ACTION: u64 = 20;

/// What a run has to meet at some point.
enum Demand {
    /// Else it is no run.
    Assume(Prop),
    /// Else it faults.
    Check(Prop),
}

/// A variable that has just been picked, and its value.
type Picked<'e> = (&'e Var, Vec<Object>);

/// The runs of a program from the whole state.
pub struct Runs<'t, 'a> {
    translator: &'t mut Translator<'a>,
    view: View,
    demands: Vec<Demand>,
    fresh: Fresh,
    may_fault: bool,
    /// Whether a run may stop after a step. It may not inside an `atomic` block.
    may_stop: bool,
    /// That the run has not stopped. After that its variables go on, and nothing else.
    is_running: Prop,
    /// The types that fire between steps. None does inside an `atomic` block.
    firing: Option<Types>,
}

impl<'t, 'a> Runs<'t, 'a> {
    /// That some run breaks `triple`. One that faults does so only if it `may_fault`.
    pub fn breaking(
        translator: &'t mut Translator<'a>,
        triple: &Triple,
        may_fault: bool,
    ) -> Result<Prop, Unknown> {
        let mut runs = Runs {
            may_stop: triple.throughout.is_some(),
            is_running: Prop::TRUE,
            firing: triple.live.clone(),
            translator,
            view: View::whole(),
            demands: Vec::new(),
            fresh: triple.fresh(),
            may_fault,
        };
        runs.end_step(Prop::TRUE)?;
        runs.program(&triple.program, Prop::TRUE)?;
        let mut broken = Prop::FALSE;
        let (post, always) = (&triple.post, triple.throughout.as_ref());
        let always = always
            .map(|it| expanded(it, 0, runs.translator.budget))
            .transpose()?;
        let at_end = always
            .as_ref()
            .is_none_or(|it| !it.alpha_eq(post))
            .then_some((post, runs.is_running));
        for (wanted, when) in at_end
            .into_iter()
            .chain(always.as_ref().zip(Some(Prop::TRUE)))
        {
            let fails = !runs.translator.formula(wanted, &runs.view, false)?;
            let fails = runs.translator.pool.and([when, fails]);
            broken = runs.translator.pool.or([broken, fails]);
        }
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
        match action {
            Action::Atomic(atomic) => {
                let mut picked = None;
                for effect in atomic.effects() {
                    picked = self.effect(effect, picked, when)?;
                }
                if !action.is_idle() || self.firing.is_some() {
                    self.end_step(when)?;
                }
            }
            Action::AtomicBlock(body) => {
                let may_stop = std::mem::take(&mut self.may_stop);
                let firing = self.firing.take();
                self.program(body, when)?;
                (self.may_stop, self.firing) = (may_stop, firing);
                self.end_step(when)?;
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

    /// Lets interactions fire, and then the run stop, so that the `throughout` is read once, in the state where it does.
    fn end_step(&mut self, when: Prop) -> Result<(), Unknown> {
        for kind in self.firing.clone().iter().flat_map(|types| types.iter()) {
            let is_here = self.is_here(when);
            let drifts = self.translator.drift(kind, is_here, &mut self.view)?;
            self.demand(Demand::Assume, when, drifts);
        }
        if self.may_stop {
            let Translator {
                vocabulary, pool, ..
            } = &mut *self.translator;
            let goes_on = pool.holds(vocabulary.new_relation(), &[]);
            self.is_running = pool.and([self.is_running, goes_on]);
        }
        Ok(())
    }

    /// That the run comes to the present action, which is on a branch that is taken `when`.
    fn is_here(&mut self, when: Prop) -> Prop {
        self.translator.pool.and([when, self.is_running])
    }

    /// Has `effect` take place. If it picks a variable, gives that with its value, for the next
    /// effect: the variable's own term also depends on whether the branch is taken.
    fn effect<'e>(
        &mut self,
        effect: Effect<'e>,
        picked: Option<Picked<'e>>,
        when: Prop,
    ) -> Result<Option<Picked<'e>>, Unknown> {
        match effect {
            Effect::Pick(vars) => {
                return (vars.iter())
                    .try_fold(None, |_, var| Ok(Some((var, self.choose(var, when)?))));
            }
            Effect::Copy(var, value) => {
                let value = self.translator.term(value)?;
                self.assign(var, value, when)?;
            }
            Effect::Assume(test) => self.assume(test, when)?,
            Effect::Check(test) => self.check(test, when)?,
            Effect::Allocate(var) => {
                let is_taken = Formula::or([
                    Formula::equal(var.term(), Term::Nil),
                    Kind::AllocNode(var.term()).into(),
                ]);
                self.assume(&is_taken.negated(), when)?;
                let (node, nil) = (self.value(var, picked)?, self.translator.vocabulary.nil);
                for link in 0..self.translator.vocabulary.links {
                    self.update(when, Update::Link(node, link, nil));
                }
                self.set_present(Layer::Map, when, vec![node], true);
            }
            Effect::Cell(node, access) => {
                self.check(&Kind::AllocNode(node.clone()).into(), when)?;
                let node = self.translator.single(node)?;
                match access {
                    Access::Read(link, var) => {
                        let value = self.view.link(&mut self.translator.pool, node, link);
                        self.assign(var, vec![value], when)?;
                    }
                    Access::Write(link, value) => {
                        let value = self.translator.single(value)?;
                        self.update(when, Update::Link(node, link, value));
                    }
                    Access::Remove => self.set_present(Layer::Map, when, vec![node], false),
                }
            }
            Effect::Move(guests, node) => {
                let (update, subject): (fn(_, _) -> _, _) = match guests {
                    Guests::One(component) => (Update::Deploy, component.term()),
                    Guests::AllOn(from) => (Update::Evacuate, from.clone()),
                };
                let subject = self.translator.single(&subject)?;
                let node = self.translator.single(node)?;
                self.update(when, update(subject, node));
            }
            Effect::Wire(wiring) => self.wire(wiring, picked, when)?,
        }
        Ok(None)
    }

    fn wire(
        &mut self,
        wiring: Wiring<'_>,
        picked: Option<Picked<'_>>,
        when: Prop,
    ) -> Result<(), Unknown> {
        match wiring {
            Wiring::Start(var, functions) => {
                self.assume(&Formula::unborn(var), when)?;
                let kinds = Vec::from_iter(self.translator.vocabulary.states.keys().cloned());
                for kind in &kinds {
                    self.assume(
                        &Status::among(&[], kind, None).of(Some(var)).negated(),
                        when,
                    )?;
                }
                let component = self.value(var, picked)?;
                self.reset(when, component, functions);
                for function in functions {
                    let port = vec![self.function(function), component];
                    self.update(when, Update::Cut(port.clone()));
                    self.set_present(Layer::Architecture, when, port, true);
                }
            }
            Wiring::Stop(var) => {
                self.check(&Kind::AllocComponent(var.clone()).into(), when)?;
                let owner = self.translator.term(&var.term())?;
                self.reset(when, owner[0], &[]);
                self.update(when, Update::Cut(owner.clone()));
                self.set_present(Layer::Architecture, when, owner, false);
            }
            Wiring::Join(ports) => {
                let ports = self.owned(ports, true, when)?;
                let pool = &mut self.translator.pool;
                let set = pool.constant(Domain::Interaction);
                let is_the_set = Set::Term(set).equals(pool, Set::Listed(&ports));
                self.demands.push(Demand::Assume(is_the_set));
                self.update(when, Update::Connect(set, ports));
            }
            Wiring::Part(ports) => {
                let ports = self.owned(ports, false, when)?;
                self.update(when, Update::Disconnect(ports));
            }
            Wiring::Follow(port, function, var) => {
                let mut pair = self.owned(std::slice::from_ref(port), true, when)?;
                pair.push(vec![self.function(function), self.choose(var, when)?[0]]);
                let pool = &mut self.translator.pool;
                let set = pool.constant(Domain::Interaction);
                let is_the_set = Set::Term(set).equals(pool, Set::Listed(&pair));
                let is_there = self.view.has_interaction(pool, set);
                let found = pool.and([is_the_set, is_there]);
                self.demand(Demand::Assume, when, found);
            }
        }
        Ok(())
    }

    /// The node or component that `var` is where the present branch is taken.
    fn value(&mut self, var: &Var, picked: Option<Picked<'_>>) -> Result<Object, Unknown> {
        match picked {
            Some((own, value)) if own == var => Ok(value[0]),
            _ => self.translator.single(&var.term()),
        }
    }

    fn function(&mut self, name: &Name) -> Object {
        let Translator {
            vocabulary, pool, ..
        } = &mut *self.translator;
        vocabulary.tag(pool, Tag::Function(name.clone()))
    }

    fn assume(&mut self, fact: &Formula, when: Prop) -> Result<(), Unknown> {
        let fact = expanded(fact, 0, self.translator.budget)?;
        let fact = self.translator.formula(&fact, &self.view, true)?;
        self.demand(Demand::Assume, when, fact);
        Ok(())
    }

    /// Demands `fact`. It is denied if a run may fault, and else it is taken to hold.
    fn check(&mut self, fact: &Formula, when: Prop) -> Result<(), Unknown> {
        let fact = expanded(fact, 0, self.translator.budget)?;
        let fact = self
            .translator
            .formula(&fact, &self.view, !self.may_fault)?;
        self.demand(Demand::Check, when, fact);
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
        self.demand(Demand::Check, when, is_safe);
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

    fn demand(&mut self, kind: fn(Prop) -> Demand, when: Prop, fact: Prop) {
        let when = self.is_here(when);
        self.demands
            .push(kind(self.translator.pool.implies(when, fact)));
    }

    fn update(&mut self, when: Prop, update: Update) {
        let when = self.is_here(when);
        Rc::make_mut(&mut self.view.updates).push((when, update));
    }

    fn reset(&mut self, when: Prop, component: Object, functions: &[Name]) {
        if !self.translator.vocabulary.states.is_empty() {
            let reset = (
                self.is_here(when),
                Transition::Reset(component, functions.to_vec()),
            );
            Rc::make_mut(&mut self.view.transitions).push(reset);
        }
    }

    fn set_present(&mut self, layer: Layer, when: Prop, resources: Resource, is_present: bool) {
        let base = self.view.region(layer).clone();
        let updated = Region::Updated(base, self.is_here(when), resources, is_present);
        self.view.set_region(layer, Rc::new(updated));
    }
}
