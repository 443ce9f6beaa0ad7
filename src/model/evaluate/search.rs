//! The search for witnesses and splits: here the steps that need no guess.
//!
//! A `*` starts a [`Split`] of its world, from which each cell and port atom takes its own resource.
//! Existential variables get their values by unification. What is left over waits for a guess.

use std::rc::Rc;

use super::scope::{Bindings, Descent, Meaning, Scope};
use super::sight::Invented;
use super::split::Split;
use super::world::World;
use super::{Context, Evaluator, Halt, Truth};
use crate::logic::{Formula, Kind, Layer, Layers, Predicate, Term, Var};
use crate::model::{Interaction, Port, Value};

/// A formula to make true or false.
#[derive(Clone)]
pub struct Goal<'a> {
    /// The formula.
    pub formula: Formula,
    /// Its variables.
    pub scope: Scope,
    /// What it is evaluated on.
    pub place: Place<'a>,
}

/// What a goal is evaluated on.
#[derive(Clone)]
pub enum Place<'a> {
    /// This world, where it has to have this truth value.
    Whole(Rc<World<'a>>, bool),
    /// Its share of these layers of the split with this number. It reads no other layer.
    Share(usize, Layers),
    /// The interactions at this port of the split, which the atom has taken already.
    Taken(usize, Port),
    /// One of these interactions, which the atom has at its port and the split has to drop.
    Ghost(usize, Port, Rc<[Interaction]>),
}

impl<'a> Goal<'a> {
    /// The goal that `formula` has the truth value `sign` on `world`.
    pub fn whole(formula: &Formula, scope: &Scope, world: &Rc<World<'a>>, sign: bool) -> Goal<'a> {
        Goal {
            formula: formula.clone(),
            scope: scope.clone(),
            place: Place::Whole(world.clone(), sign),
        }
    }

    /// The same goal about another formula.
    pub fn about(&self, formula: &Formula) -> Goal<'a> {
        Goal {
            formula: formula.clone(),
            scope: self.scope.clone(),
            place: self.place.clone(),
        }
    }

    /// The layers of which it wants a share in this split.
    pub fn wants(&self, split: usize) -> Layers {
        match self.place {
            Place::Share(own, layers) if own == split => layers,
            _ => Layers::NONE,
        }
    }
}

/// How a search ended.
pub enum Solution<'a> {
    /// All goals hold with these values.
    Found(Bindings<'a>),
    /// They cannot all hold.
    Impossible,
    /// Neither is certain.
    Doubtful,
}

impl Solution<'_> {
    /// Whether the goals can all hold.
    pub fn truth(&self) -> Truth {
        match self {
            Solution::Found(_) => Some(true),
            Solution::Impossible => Some(false),
            Solution::Doubtful => None,
        }
    }
}

/// One branch of a search. A method that returns `false` has shown the branch impossible.
#[derive(Clone)]
pub struct Branch<'e, 'a> {
    pub(super) evaluator: &'e Evaluator<'a>,
    pub(super) bindings: Bindings<'a>,
    pub(super) invented: Invented,
    pub(super) splits: Vec<Split<'a>>,
    pub(super) ready: Vec<Goal<'a>>,
    pub(super) waiting: Vec<Goal<'a>>,
    /// The version of the bindings that the waiting goals last saw.
    seen: usize,
    /// Whether a goal of unknown truth was passed over.
    is_doubtful: bool,
}

impl<'e, 'a> Branch<'e, 'a> {
    pub(super) fn new(evaluator: &'e Evaluator<'a>, invented: Invented) -> Self {
        Branch {
            evaluator,
            bindings: Bindings::new(evaluator.state),
            invented,
            splits: Vec::new(),
            ready: Vec::new(),
            waiting: Vec::new(),
            seen: 0,
            is_doubtful: false,
        }
    }

    pub(super) fn run(mut self) -> Result<Solution<'a>, Halt> {
        loop {
            while let Some(goal) = self.ready.pop() {
                if !self.step(goal)? {
                    return Ok(Solution::Impossible);
                }
            }
            if self.seen == self.bindings.version {
                break;
            }
            self.seen = self.bindings.version;
            self.ready.extend(self.waiting.drain(..).rev());
        }
        if self.has_leftover() {
            Ok(Solution::Impossible)
        } else if !self.waiting.is_empty() {
            self.evaluator.deeper(|| self.guess())
        } else if self.is_doubtful {
            Ok(Solution::Doubtful)
        } else {
            Ok(Solution::Found(self.bindings))
        }
    }

    /// Whether a split has a resource that nothing will take.
    fn has_leftover(&self) -> bool {
        self.splits.iter().enumerate().any(|(number, split)| {
            let wanted: Layers = self.waiting.iter().map(|goal| goal.wants(number)).collect();
            (!(wanted | split.open))
                .iter()
                .any(|layer| split.left(layer) > 0)
        })
    }

    fn step(&mut self, goal: Goal<'a>) -> Result<bool, Halt> {
        self.evaluator.spend(4)?;
        match goal.place.clone() {
            Place::Whole(world, sign) => self.step_whole(goal, world, sign),
            Place::Share(split, layers) => Ok(self.step_share(goal, split, layers)),
            Place::Taken(split, port) => self.step_interactions(goal, split, port),
            Place::Ghost(..) => Ok(self.postpone(goal)),
        }
    }

    pub(super) fn postpone(&mut self, goal: Goal<'a>) -> bool {
        self.waiting.push(goal);
        true
    }

    fn step_whole(
        &mut self,
        goal: Goal<'a>,
        world: Rc<World<'a>>,
        sign: bool,
    ) -> Result<bool, Halt> {
        let signed = |formula, sign| Goal::whole(formula, &goal.scope, &world, sign);
        let meaning = |term: &Term| self.bindings.meaning(term, &goal.scope);
        match (goal.formula.kind(), sign) {
            (Kind::Not(inner), _) => self.ready.push(signed(inner, !sign)),
            (Kind::And(parts), true) | (Kind::Or(parts), false) => self
                .ready
                .extend(parts.iter().rev().map(|part| signed(part, sign))),
            (Kind::Implies(premise, conclusion), false) => self
                .ready
                .extend([signed(conclusion, false), signed(premise, true)]),
            (Kind::Equal(one, two), true) => {
                let (one, two) = (meaning(one), meaning(two));
                return Ok(self.bindings.unify(one, two));
            }
            (Kind::Equal(one, two), false) if meaning(one) == meaning(two) => return Ok(false),
            (Kind::Deployed(index, host), true)
                if let Meaning::Known(Value::Component(component)) = meaning(&index.term()) =>
            {
                let node = self.evaluator.state.deployment.get(&component);
                return Ok(node.is_some_and(|node| {
                    self.bindings.assign(host, &goal.scope, Value::Node(*node))
                }));
            }
            _ => {
                self.evaluator.spend(4)?;
                let Ok(scope) = self.bindings.closed(&goal.formula, &goal.scope) else {
                    return Ok(self.take_apart(goal));
                };
                let at = Context {
                    scope,
                    world,
                    invented: self.invented.clone(),
                };
                let truth = self.evaluator.truth(&goal.formula, &at)?;
                self.is_doubtful |= truth.is_none();
                return Ok(truth != Some(!sign));
            }
        }
        Ok(true)
    }

    /// Replaces a goal about a whole world by what it says there is, if it says so.
    pub(super) fn take_apart(&mut self, goal: Goal<'a>) -> bool {
        let Place::Whole(world, sign) = &goal.place else {
            return self.postpone(goal);
        };
        let mut scope = goal.scope.clone();
        let is_outside = matches!(scope.descent, Descent::Outside);
        if !is_outside {
            scope.descent = Descent::Lost;
        }
        match (goal.formula.kind(), sign) {
            (Kind::Exists(vars, body), true) | (Kind::Forall(vars, body), false) => {
                self.declare(vars, body, &goal)
            }
            (Kind::Call(predicate, arguments), _) if !predicate.is_recursive() => {
                self.unfold(predicate, arguments, &goal, scope.descent)
            }
            (Kind::Call(..), true) if is_outside && !goal.formula.is_pure() => {
                self.split(&goal.formula, scope, world, false)
            }
            (Kind::Star(_) | Kind::Cell(..) | Kind::Port(..), true) => {
                self.split(&goal.formula, scope, world, false)
            }
            (Kind::Closure(inner), true) => {
                self.split(inner, scope, world, true);
                return world.architecture.is_closed();
            }
            _ => return self.postpone(goal),
        }
        true
    }

    /// Starts to divide `world`, all of which goes to `formula`.
    pub(super) fn split(
        &mut self,
        formula: &Formula,
        scope: Scope,
        world: &Rc<World<'a>>,
        is_closure: bool,
    ) {
        let place = Place::Share(self.splits.len(), Layers::BOTH);
        self.ready.push(Goal {
            formula: formula.clone(),
            scope,
            place,
        });
        self.splits.push(Split::new(world.clone(), is_closure));
    }

    fn declare(&mut self, vars: &[Var], body: &Formula, goal: &Goal<'a>) {
        let scope = self.bindings.declare(vars, &goal.scope);
        self.ready.push(Goal {
            scope,
            ..goal.about(body)
        });
    }

    /// Replaces `goal`, which is this call, by the predicate's cases.
    pub(super) fn unfold(
        &mut self,
        predicate: &Predicate,
        arguments: &[Term],
        goal: &Goal<'a>,
        descent: Descent,
    ) {
        let meaning = |term| self.bindings.meaning(term, &goal.scope);
        let scope = Scope::of_call(predicate, &mut arguments.iter().map(meaning), descent);
        self.ready.push(Goal {
            scope,
            ..goal.about(&self.evaluator.body(predicate))
        });
    }

    fn step_share(&mut self, mut goal: Goal<'a>, number: usize, layers: Layers) -> bool {
        let split = &mut self.splits[number];
        let read = goal.formula.reads();
        split.open = split.open | (layers - read);
        goal.place = Place::Share(number, read);
        let value = |term| self.bindings.value(term, &goal.scope);
        match goal.formula.kind() {
            Kind::True | Kind::Emp(_) => {}
            Kind::Star(parts) => self
                .ready
                .extend(parts.iter().rev().map(|part| goal.about(part))),
            _ if read.is_empty() => {
                self.ready
                    .push(Goal::whole(&goal.formula, &goal.scope, &split.world, true))
            }
            Kind::And(parts) => return self.share_conjuncts(parts, &goal, number),
            Kind::Exists(vars, body) => self.declare(vars, body, &goal),
            Kind::Call(predicate, arguments) if !predicate.is_recursive() => {
                self.unfold(predicate, arguments, &goal, goal.scope.descent.clone())
            }
            Kind::Cell(address, links) if let Ok(Value::Node(node)) = value(address) => {
                return split.take(Value::Node(node))
                    && split.world.map.get(&node).is_some_and(|actual| {
                        let mut pairs = links.iter().zip(actual);
                        links.len() == actual.len()
                            && pairs.all(|(link, node)| {
                                self.bindings.assign(link, &goal.scope, Value::Node(*node))
                            })
                    });
            }
            Kind::Port(_, owner, _) if let Ok(Value::Port(port)) = value(owner) => {
                self.ready.push(Goal {
                    place: Place::Taken(number, port.clone()),
                    ..goal.clone()
                });
                return split.take(Value::Port(port));
            }
            _ => return self.postpone(goal),
        }
        true
    }

    /// Conjuncts go their own ways, except those that read a layer that another one reads too.
    fn share_conjuncts(&mut self, parts: &[Formula], goal: &Goal<'a>, split: usize) -> bool {
        let is_contested =
            |layer: &Layer| parts.iter().filter(|part| part.reads().has(*layer)).count() > 1;
        let contested: Layers = Layers::BOTH
            .iter()
            .filter(is_contested)
            .map(Layers::from)
            .collect();
        let share = |formula: Formula| Goal {
            place: Place::Share(split, formula.reads()),
            scope: goal.scope.clone(),
            formula,
        };
        let (apart, together): (Vec<_>, Vec<_>) = parts
            .iter()
            .rev()
            .cloned()
            .partition(|part| (part.reads() & contested).is_empty());
        self.ready.extend(apart.into_iter().map(share));
        together.is_empty() || self.postpone(share(Formula::and(together.into_iter().rev())))
    }
}
