//! Whether a formula holds in a state.
//!
//! This file is the satisfaction relation, clause by clause. The clauses that say "there is"
//! (`exists`, `*`, closure) go to a [`search`], and the one that says "for every extension" to
//! [`wand`]. Where either has to give up on a candidate, the answer is unknown.

mod aids;
mod choice;
mod count;
mod examine;
mod fixpoint;
mod ghosts;
mod piece;
mod scope;
mod search;
mod shape;
mod sight;
mod split;
mod wand;
mod world;

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

pub use self::aids::Aids;
pub use self::examine::{Examiner, Finding, witnesses};
use self::fixpoint::Table;
use self::scope::{Bindings, Scope};
use self::search::{Branch, Goal};
use self::sight::{Invented, Sight};
use self::world::World;
use super::Condition;
use super::{Component, Interaction, Node, Port, State, Value};
use crate::budget::{Budget, Stop};
use crate::logic::{Formula, Kind, Layer, PortMode, Term, Var, VarSet};
use crate::order::TreeMap;

/// The deepest nesting of choices and unfoldings, which bounds the memory that they hold.
const MAX_DEPTH: usize = 50_000;

/// Whether `formula` holds in `state`; `None` if that cannot be evaluated, or not within `budget`.
pub fn holds(formula: &Formula, state: &State, links: usize, budget: &Budget) -> Option<bool> {
    let evaluator = Evaluator::new(formula, None, state, links, budget)?;
    evaluator.truth(formula, &Context::of(state, None)).ok()?
}

/// [`holds`] for many states, which reads the free variables of `formula` only once.
pub fn judge<'a>(
    formula: &'a Formula,
    links: usize,
    budget: &'a Budget,
) -> impl Fn(&State) -> Option<bool> {
    let free = OnceCell::new();
    move |state| {
        let free = free.get_or_init(|| formula.free_vars());
        let evaluator = Evaluator::new(formula, Some(free), state, links, budget)?;
        evaluator.truth(formula, &Context::of(state, None)).ok()?
    }
}

/// True, false, or unknown.
type Truth = Option<bool>;

/// The evaluation ran out of steps or depth.
#[derive(Debug)]
struct Halt;

impl From<Stop> for Halt {
    fn from(_: Stop) -> Halt {
        Halt
    }
}

/// Where a formula is evaluated: every variable of the scope has its value.
#[derive(Clone)]
struct Context<'a> {
    scope: Scope,
    world: Rc<World<'a>>,
    invented: Invented,
}

impl<'a> Context<'a> {
    fn of(state: &'a State, aids: Option<&'a Aids>) -> Context<'a> {
        Context {
            scope: Scope::default(),
            world: Rc::new(World::of(state, aids)),
            invented: Invented::default(),
        }
    }
}

/// What stays the same throughout one evaluation.
struct Evaluator<'a> {
    root: &'a Formula,
    state: &'a State,
    links: usize,
    budget: &'a Budget,
    depth: Cell<usize>,
    aids: Option<&'a Aids>,
    /// Values that are to be in sight, though the state may lack them.
    named: RefCell<Vec<Value>>,
    sight: OnceCell<Sight>,
    residents: OnceCell<TreeMap<Node, Vec<Component>>>,
    table: RefCell<Table>,
}

impl<'a> Evaluator<'a> {
    /// `None` unless the formula is well formed and the store has its free variables, which are
    /// `free` if that is given.
    fn new(
        root: &'a Formula,
        free: Option<&VarSet>,
        state: &'a State,
        links: usize,
        budget: &'a Budget,
    ) -> Option<Self> {
        budget.spend(root.size() / 2).ok()?;
        let is_missing = |var: &Var| {
            state
                .store
                .get(var)
                .is_none_or(|value| value.sort() != var.sort)
        };
        let lacks_one =
            free.map_or_else(|| root.mentions(is_missing), |it| it.iter().any(is_missing));
        (root.fits(links) && !lacks_one).then(|| Evaluator {
            root,
            state,
            links,
            budget,
            depth: Cell::new(0),
            aids: None,
            named: RefCell::default(),
            sight: OnceCell::new(),
            residents: OnceCell::new(),
            table: RefCell::default(),
        })
    }

    fn truth(&self, formula: &Formula, at: &Context<'a>) -> Result<Truth, Halt> {
        self.spend(2)?;
        let World {
            map, architecture, ..
        } = &*at.world;
        let value = |term: &Term| self.value(term, &at.scope);
        let node = |term: &Term| value(term)?.node().ok_or(Halt);
        let port = |term: &Term| value(term)?.port().ok_or(Halt);
        let component = |var: &Var| value(&var.term())?.component().ok_or(Halt);
        Ok(match formula.kind() {
            Kind::True => Some(true),
            Kind::False => Some(false),
            Kind::Equal(one, two) => Some(value(one)? == value(two)?),
            Kind::Deployed(index, host) => {
                Some(self.state.deployment.get(&component(index)?) == Some(&node(host)?))
            }
            Kind::InState(status, copy) => {
                let copy = copy.as_ref().map(component).transpose()?;
                Some(status.admits(self.state.state_of(&status.kind, copy)))
            }
            Kind::Cell(address, links) => {
                let links = links.iter().map(node).collect::<Result<Vec<_>, _>>()?;
                Some(map.len() == 1 && map.get(&node(address)?) == Some(&links))
            }
            Kind::Emp(Layer::Map) => Some(map.is_empty()),
            Kind::Emp(Layer::Architecture) => Some(architecture.domain.is_empty()),
            Kind::AllocNode(address) => Some(map.contains_key(&node(address)?)),
            Kind::AllocComponent(index) => Some(at.world.components().contains(&component(index)?)),
            Kind::Has(it) => Some(architecture.domain.contains(&port(it)?)),
            Kind::Wired(ports) => {
                let set: Interaction = ports.iter().map(port).collect::<Result<_, _>>()?;
                Some(
                    set.is_subset(&architecture.domain) && architecture.interactions.contains(&set),
                )
            }
            Kind::AtLeast(count, var, body) => self.at_least(*count, var, body, at)?,
            Kind::Port(mode, owner, expr) => {
                let (owner, condition) = Condition::of_atom(owner, expr, &port)?;
                Some(
                    architecture.domain.iter().eq([&owner])
                        && self.port_offers(&at.world, &owner, *mode, &condition)?,
                )
            }
            Kind::Not(inner) => negation(self.truth(inner, at)?),
            Kind::And(parts) => all(parts.iter().map(|part| self.truth(part, at)))?,
            Kind::Or(parts) => any(parts.iter().map(|part| self.truth(part, at)))?,
            Kind::Implies(premise, conclusion) => {
                let cases = [(premise, false), (conclusion, true)].into_iter();
                any(cases.map(|(part, sign)| Ok(self.truth(part, at)?.map(|value| value == sign))))?
            }
            Kind::Exists(..) | Kind::Star(_) | Kind::Closure(_) => {
                self.search(formula, true, at)?
            }
            Kind::Forall(..) => negation(self.search(formula, false, at)?),
            Kind::Wand(left, right) => self.wand(left, right, at)?,
            Kind::Call(predicate, arguments) => {
                let arguments = arguments.iter().map(value).collect::<Result<_, _>>()?;
                self.deeper(|| self.call(predicate, arguments, at))?
            }
        })
    }

    /// Whether the interactions of `world` that contain `port` are as an atom asks.
    fn port_offers(
        &self,
        world: &World<'_>,
        port: &Port,
        mode: PortMode,
        condition: &Condition,
    ) -> Result<bool, Halt> {
        let wants_all = !mode.is_existential();
        for interaction in world.interactions_at(port) {
            self.spend(1)?;
            let is_model = if mode.is_minimal() {
                condition.admits_minimally(interaction, self.budget)?
            } else {
                condition.admits(interaction)
            };
            if is_model != wants_all {
                return Ok(is_model);
            }
        }
        if mode == PortMode::Exact {
            let models = condition.minimal_models(self.budget)?;
            return Ok(models.len() == world.interactions_at(port).count());
        }
        Ok(wants_all)
    }

    /// Whether some witnesses and some split give `formula` the truth value `sign`.
    fn search(&self, formula: &Formula, sign: bool, at: &Context<'a>) -> Result<Truth, Halt> {
        let mut search = Branch::new(self, at.invented.clone());
        if !search.take_apart(Goal::whole(formula, &at.scope, &at.world, sign)) {
            return Ok(Some(false));
        }
        Ok(search.run()?.truth())
    }

    fn value(&self, term: &Term, scope: &Scope) -> Result<Value, Halt> {
        Bindings::new(self.state)
            .value(term, scope)
            .map_err(|_| Halt)
    }

    /// The components deployed on `node`.
    fn residents(&self, node: Node) -> &[Component] {
        let build = || {
            let mut index = TreeMap::<Node, Vec<Component>>::new();
            for (component, host) in &self.state.deployment {
                index.entry(*host).or_default().push(*component);
            }
            index
        };
        let index = self.aids.map_or_else(
            || self.residents.get_or_init(build),
            |it| &it.index.residents,
        );
        index.get(&node).map_or(&[], Vec::as_slice)
    }

    fn spend(&self, steps: usize) -> Result<(), Halt> {
        Ok(self.budget.spend(steps as u64)?)
    }

    /// Runs a step of a recursion whose depth depends on the state.
    fn deeper<T>(&self, step: impl FnOnce() -> Result<T, Halt>) -> Result<T, Halt> {
        if self.depth.get() >= MAX_DEPTH {
            return Err(Halt);
        }
        self.depth.update(|depth| depth + 1);
        let result = stacker::maybe_grow(256 << 10, 4 << 20, step);
        self.depth.update(|depth| depth - 1);
        result
    }
}

fn negation(truth: Truth) -> Truth {
    truth.map(|value| !value)
}

fn any(truths: impl Iterator<Item = Result<Truth, Halt>>) -> Result<Truth, Halt> {
    let mut result = Some(false);
    for truth in truths {
        match truth? {
            Some(true) => return Ok(Some(true)),
            Some(false) => {}
            None => result = None,
        }
    }
    Ok(result)
}

fn all(truths: impl Iterator<Item = Result<Truth, Halt>>) -> Result<Truth, Halt> {
    any(truths.map(|truth| truth.map(negation))).map(negation)
}
