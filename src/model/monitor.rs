//! Follows rules along a run, and checks after each action only what that action can have changed.
//!
//! A rule is read as `forall x, ... . B`. For each change of the state, the text of B tells for which
//! values of the variables its truth may differ. Those instances are *suspects* until they are seen
//! to hold again, and every other instance is known to hold.

use std::collections::VecDeque;

use super::evaluate::{Examiner, Finding};
use super::{Component, Node, State, Value};
use crate::budget::Budget;
use crate::logic::{Action, Formula, Fresh, Kind, Layer, Term, Var};
use crate::order::TreeMap;

/// With more suspects than this, the whole rule is checked instead.
const MAX_SUSPECTS: usize = 4096;

/// The largest formula, and the deepest nesting of definitions, that are read for their instances.
const MAX_READ_SIZE: u64 = 1000;

/// Values for some of the variables of a rule. With none, it stands for the whole rule.
type Instance = Vec<(Var, Value)>;

/// What is known of some rules in the state of a run.
pub struct Monitor {
    rules: Vec<Followed>,
    state: State,
    links: usize,
}

struct Followed {
    /// The rule as one `forall`, with the existentials of its premises among the variables.
    prenex: Formula,
    /// The variables that the rule itself puts in front.
    leading: Vec<Var>,
    suspects: VecDeque<Instance>,
    /// What was found, unless the state has since changed in a way that the rule can see.
    finding: Option<Finding>,
}

/// One difference between two states.
enum Change {
    /// The cell at this node has other links.
    Relinked(Node),
    /// This node has joined or left the map.
    Owned(Node),
    /// The component has left one of these nodes, or come to it.
    Moved(Component, Vec<Node>),
    /// The architecture is another.
    Rewired,
    /// Some component has another state.
    Restated,
}

impl Monitor {
    /// For closed formulas, at the start of a run.
    pub fn new(rules: impl IntoIterator<Item = Formula>, start: &State, links: usize) -> Monitor {
        Monitor {
            rules: rules.into_iter().map(Followed::new).collect(),
            state: State {
                store: TreeMap::new(),
                ..start.clone()
            },
            links,
        }
    }

    /// Takes in that `action`, or else a firing, led to `state`.
    pub fn follow(&mut self, action: Option<&Action>, state: &State) {
        if self.rules.is_empty() || action.is_some_and(Action::is_idle) {
            return;
        }
        let mut changes = Vec::new();
        for (node, old, new) in differences(&mut self.state.map, &state.map) {
            changes.push(match old.and(new) {
                Some(_) => Change::Relinked(node),
                None => Change::Owned(node),
            });
        }
        for (component, old, new) in differences(&mut self.state.deployment, &state.deployment) {
            changes.push(Change::Moved(
                component,
                old.into_iter().chain(new).collect(),
            ));
        }
        let is_rewired = action.is_some_and(|it| it.changes().has(Layer::Architecture));
        let reads_states = self.rules.iter().any(|rule| rule.prenex.reads_states());
        if (is_rewired || action.is_none()) && reads_states && self.state.states != state.states {
            self.state.states = state.states.clone();
            changes.push(Change::Restated);
        }
        if is_rewired && self.state.architecture != state.architecture {
            self.state.architecture = state.architecture.clone();
            changes.push(Change::Rewired);
        }
        for rule in &mut self.rules {
            changes.iter().for_each(|change| rule.suspect(change));
        }
    }

    /// What is found of each rule in the present state. Each may take `steps` of `budget`.
    pub fn findings(&mut self, budget: &Budget, steps: u64) -> Vec<Finding> {
        let all = Formula::and(self.rules.iter().map(|rule| rule.prenex.clone()));
        let examiner = Examiner::new(&all, &self.state, self.links, budget);
        let check = |rule: &mut Followed| {
            let known = rule.finding.take();
            let finding = known.unwrap_or_else(|| match &examiner {
                Some(examiner) => budget.at_most(steps, || rule.examined(examiner)),
                None => Finding::Unknown,
            });
            rule.finding.insert(finding).clone()
        };
        self.rules.iter_mut().map(check).collect()
    }
}

impl Followed {
    fn new(rule: Formula) -> Followed {
        let mut fresh = Fresh::avoiding([&rule]);
        let (mut leading, mut hidden, mut premises) = (Vec::new(), Vec::new(), Vec::new());
        let mut rest = rule;
        loop {
            rest = match rest.kind() {
                Kind::Call(rule, arguments) if arguments.is_empty() && !rule.is_recursive() => {
                    Formula::or(rule.cases())
                }
                Kind::Forall(..) => {
                    let (vars, body) = rest.opened(&mut fresh);
                    leading.extend(vars);
                    body
                }
                Kind::Implies(premise, conclusion) => {
                    premises.extend(premise.conjuncts().iter().cloned());
                    conclusion.clone()
                }
                _ => break,
            };
        }
        for premise in premises
            .iter_mut()
            .filter(|it| matches!(it.kind(), Kind::Exists(..)))
        {
            let (vars, body) = premise.opened(&mut fresh);
            hidden.extend(vars);
            *premise = body;
        }
        let body = (premises.into_iter()).rfold(rest, |rest, premise| premise.implies(rest));
        Followed {
            prenex: Formula::forall([&leading[..], &hidden].concat(), body),
            leading,
            suspects: [Instance::new()].into(),
            finding: None,
        }
    }

    fn suspect(&mut self, change: &Change) {
        let body = match self.prenex.kind() {
            Kind::Forall(_, body) => body,
            _ => &self.prenex,
        };
        let mut allowance = MAX_READ_SIZE;
        let touched = change.touched(body, &mut allowance);
        if touched.is_empty() {
            return;
        }
        self.finding = None;
        for instance in touched {
            if !self.suspects.contains(&instance) {
                self.suspects.push_back(instance);
            }
        }
        if self.suspects.len() > MAX_SUSPECTS || self.suspects.contains(&Instance::new()) {
            self.suspects = [Instance::new()].into();
        }
    }

    /// Clears suspects, the oldest first, until one is not seen to hold.
    fn examined(&mut self, examiner: &Examiner<'_>) -> Finding {
        while let Some(suspect) = self.suspects.front() {
            match examiner.examine(&self.prenex, suspect) {
                Finding::Holds => drop(self.suspects.pop_front()),
                Finding::Broken(mut culprits) => {
                    culprits.retain(|(var, _)| self.leading.contains(var));
                    return Finding::Broken(culprits);
                }
                // Another instance may still be seen to fail.
                Finding::Unknown if !suspect.is_empty() => self.suspects = [Instance::new()].into(),
                Finding::Unknown => return Finding::Unknown,
            }
        }
        Finding::Holds
    }
}

impl Change {
    fn is_read_by(&self, formula: &Formula) -> bool {
        match self {
            Change::Relinked(_) | Change::Owned(_) => formula.reads().has(Layer::Map),
            Change::Moved(..) => formula.reads_deployment(),
            Change::Rewired => formula.reads().has(Layer::Architecture),
            Change::Restated => formula.reads_states(),
        }
    }

    /// Instances outside of which `formula` has the same truth before and after the change.
    fn touched(&self, formula: &Formula, allowance: &mut u64) -> Vec<Instance> {
        let is =
            |term: &Term, node: Node| term.variable().map(|var| (var.clone(), Value::Node(node)));
        let any = || vec![Instance::new()];
        if !self.is_read_by(formula) {
            return Vec::new();
        }
        *allowance = allowance.saturating_sub(1);
        match (formula.kind(), self) {
            _ if *allowance == 0 => any(),
            (_, Change::Rewired | Change::Restated) => any(),
            (Kind::Deployed(index, host), Change::Moved(component, nodes)) => {
                let moved = (index.clone(), Value::Component(*component));
                let at = |node: &Node| [moved.clone()].into_iter().chain(is(host, *node)).collect();
                nodes.iter().map(at).collect()
            }
            (Kind::Cell(address, _), Change::Relinked(node))
            | (Kind::AllocNode(address), Change::Owned(node)) => {
                vec![is(address, *node).into_iter().collect()]
            }
            (Kind::AllocNode(_) | Kind::Emp(_), Change::Relinked(_)) => Vec::new(),
            (Kind::Star(operands), Change::Owned(node)) => match cells_beside_anything(operands) {
                Some(addresses) => (addresses.into_iter())
                    .map(|address| is(address, *node).into_iter().collect())
                    .collect(),
                None => any(),
            },
            (
                Kind::Cell(..) | Kind::Emp(_) | Kind::Wand(..) | Kind::AtLeast(..),
                Change::Owned(_),
            ) => any(),
            (Kind::Call(predicate, _), _) if predicate.is_recursive() => any(),
            (Kind::Call(predicate, arguments), _) => {
                self.touched(&Formula::or(predicate.cases_at(arguments)), allowance)
            }
            // The other changes leave the ways to split or extend a state as they were.
            _ => {
                let parts = formula
                    .children()
                    .flat_map(|part| self.touched(part, allowance));
                let mut instances: Vec<Instance> = parts.collect();
                for instance in &mut instances {
                    instance.retain(|(var, _)| !formula.binders().contains(var));
                }
                instances
            }
        }
    }
}

/// The addresses, if these operands of a `*` are `true` and otherwise own single cells or no cell.
fn cells_beside_anything(operands: &[Formula]) -> Option<Vec<&Term>> {
    operands.iter().find(|part| *part.kind() == Kind::True)?;
    let parts = operands.iter().flat_map(Formula::conjuncts);
    let owning =
        parts.filter(|part| part.reads().has(Layer::Map) && !matches!(part.kind(), Kind::Emp(_)));
    let addresses = owning.map(|part| match part.kind() {
        Kind::Cell(address, _) => Some(address),
        _ => None,
    });
    addresses.collect()
}

/// Makes `old` equal to `new`, and returns each key that differed with its old and its new value.
fn differences<K: Ord + Copy, V: Clone + PartialEq>(
    old: &mut TreeMap<K, V>,
    new: &TreeMap<K, V>,
) -> Vec<(K, Option<V>, Option<V>)> {
    let (mut before, mut after) = (old.iter().peekable(), new.iter().peekable());
    let mut found = Vec::new();
    while let Some(key) = [before.peek(), after.peek()]
        .into_iter()
        .flatten()
        .map(|(key, _)| **key)
        .min()
    {
        let [was, is] = [&mut before, &mut after].map(|side| {
            side.next_if(|(own, _)| **own == key)
                .map(|(_, value)| value)
        });
        if was != is {
            found.push((key, was.cloned(), is.cloned()));
        }
    }
    for (key, _, value) in &found {
        match value {
            Some(value) => old.insert(*key, value.clone()),
            None => old.remove(key),
        };
    }
    found
}
