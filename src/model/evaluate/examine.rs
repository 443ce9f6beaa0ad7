//! For which values a formula that starts with `forall` fails.

use super::search::{Branch, Goal, Solution};
use super::{Aids, Context, Evaluator, Halt};
use crate::budget::Budget;
use crate::logic::{Formula, Kind, Layer, Sort, Var};
use crate::model::{State, Value};

/// What the evaluator makes of a rule.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Finding {
    /// It holds.
    Holds,
    /// It fails, for these values of its leading variables.
    Broken(Vec<(Var, Value)>),
    /// It cannot be evaluated, or not within the budget.
    Unknown,
}

/// Examines formulas in one state, for which it builds its indexes once.
pub struct Examiner<'a> {
    evaluator: Evaluator<'a>,
    whole: Context<'a>,
}

/// Values of the leading universal variables of `formula` for which it fails; `None` if it is not
/// known to fail. A rule's name stands for its definition.
pub fn witnesses(
    formula: &Formula,
    state: &State,
    links: usize,
    budget: &Budget,
) -> Option<Vec<(Var, Value)>> {
    match Examiner::new(formula, state, links, budget)?.examine(formula, &[]) {
        Finding::Broken(culprits) => Some(culprits),
        Finding::Holds | Finding::Unknown => None,
    }
}

impl<'a> Examiner<'a> {
    /// For the subformulas of `all`, unless that is ill formed or the store lacks one of its variables.
    pub fn new(
        all: &'a Formula,
        state: &'a State,
        links: usize,
        budget: &'a Budget,
    ) -> Option<Self> {
        Some(Examiner {
            evaluator: Evaluator::new(all, None, state, links, budget)?,
            whole: Context::of(state, None),
        })
    }

    /// The same with the `aids` for that state.
    pub fn aided(
        all: &'a Formula,
        state: &'a State,
        aids: &'a Aids,
        links: usize,
        budget: &'a Budget,
    ) -> Option<Self> {
        let mut evaluator = Evaluator::new(all, None, state, links, budget)?;
        evaluator.aids = Some(aids);
        let whole = Context::of(state, Some(aids));
        Some(Examiner { evaluator, whole })
    }

    /// The nodes of the map, or the components that have a port.
    pub fn allocated(&self, sort: Sort) -> Vec<Value> {
        let world = &self.whole.world;
        match sort {
            Sort::Node => world.resources(Layer::Map),
            Sort::Port => world.resources(Layer::Architecture),
            Sort::Component => world
                .components()
                .iter()
                .copied()
                .map(Value::Component)
                .collect(),
        }
    }

    /// Whether `formula` holds for all values of its leading variables other than the `fixed` ones.
    pub fn examine(&self, formula: &Formula, fixed: &[(Var, Value)]) -> Finding {
        self.search(formula, fixed).unwrap_or_else(|Halt| {
            // A call that was cut short has left its assumption behind.
            self.evaluator.table.take();
            Finding::Unknown
        })
    }

    fn search(&self, formula: &Formula, fixed: &[(Var, Value)]) -> Result<Finding, Halt> {
        let (evaluator, world) = (&self.evaluator, &self.whole.world);
        let (mut search, mut scope) =
            (Branch::new(evaluator, Vec::new()), self.whole.scope.clone());
        let (mut rest, mut leading) = (formula.clone(), Vec::new());
        loop {
            rest = match rest.kind() {
                Kind::Call(rule, arguments) if arguments.is_empty() && !rule.is_recursive() => {
                    evaluator.body(rule)
                }
                Kind::Forall(vars, body) => {
                    scope = search.bindings.declare(vars, &scope);
                    leading.extend(vars.iter().map(|var| (var.clone(), scope.clone())));
                    body.clone()
                }
                Kind::Implies(premise, conclusion) => {
                    search.ready.push(Goal::whole(premise, &scope, world, true));
                    conclusion.clone()
                }
                _ => break,
            };
        }
        for (var, value) in fixed {
            // The state may no longer have the value, and no new one may be taken for it.
            evaluator.name(value, &mut search.invented);
            search.bindings.assign(&var.term(), &scope, value.clone());
        }
        search.ready.push(Goal::whole(&rest, &scope, world, false));
        Ok(match search.run()? {
            Solution::Impossible => Finding::Holds,
            Solution::Doubtful => Finding::Unknown,
            Solution::Found(bindings) => {
                let values = leading.into_iter().filter_map(|(var, scope)| {
                    let value = bindings.value(&var.term(), &scope).ok()?;
                    Some((var, value))
                });
                Finding::Broken(values.collect())
            }
        })
    }
}
