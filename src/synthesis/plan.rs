//! Rules as plans of joins, so that a large map costs time in proportion to its links.
//!
//! Every formula becomes "there are values for which all these tests pass", or the negation of
//! that. A plan finds the values of each variable from those that it already has.

use crate::decide::first_order::sees_interactions;
use crate::logic::{
    Formula, Fresh, Kind, Layer, Layers, PortExpr, PortMode, Sort, Substitution, SymbolicHeap,
    Term, Var,
};
use crate::order::OrderBy;

/// The place of a variable's value while a plan runs.
pub type Slot = usize;

/// The slot that holds `nil`.
const NIL: Slot = 0;

/// The most ports of a `wired`, and the largest count, that a plan spells out.
const MAX_SPELLED: usize = 5;

/// The variables in scope with their slots, the innermost last.
pub type Scope = Vec<(Var, Slot)>;

/// A question about values that are known.
#[derive(Clone, Debug)]
pub enum Test {
    /// The two are one.
    Equal(Slot, Slot),
    /// The component is on the node.
    Deployed(Slot, Slot),
    /// The node is in the map.
    InMap(Slot),
    /// The first node is in the map, and this link of it is the second.
    Link(Slot, usize, Slot),
    /// The component has a port.
    HasPort(Slot),
    /// The layer has exactly this many cells or ports.
    Size(Layer, usize),
    /// The `*` of these port atoms and `true` holds.
    Ports(Vec<(PortMode, Term, PortExpr)>, Scope),
    /// This formula holds, which reads neither the deployment nor the interactions.
    Fixed(Formula, Scope),
    /// The test fails.
    Not(Box<Test>),
    /// Some run of the plan passes all its tests.
    Some(Vec<Step>),
}

/// Where a plan finds candidates for a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Source {
    /// In another slot.
    Copy(Slot),
    /// At a link of a node.
    Target(Slot, usize),
    /// Where a component may be.
    Hosts(Slot),
    /// Among the components that may be on a node.
    Residents(Slot),
    /// Among the nodes whose link is a node.
    Referrers(Slot, usize),
    /// In the map.
    Map,
    /// Among all the values of a sort.
    Any(Sort),
}

/// One step of a plan.
#[derive(Clone, Debug)]
pub enum Step {
    /// Try each candidate.
    Bind(Slot, Source),
    /// Go on where the test passes.
    Check(Test),
}

/// The ways in which a rule can fail.
#[derive(Clone, Debug)]
pub struct Violations {
    /// The rule holds when no run of any of these plans passes.
    pub plans: Vec<Vec<Step>>,
    /// The sort of each slot.
    pub sorts: Vec<Sort>,
}

/// Plans the search for the violations of `rule`, which calls recursive predicates only.
///
/// The error says what synthesis cannot read.
pub fn violations(rule: &Formula) -> Result<Violations, String> {
    let mut planner = Planner {
        scope: Scope::new(),
        sorts: vec![Sort::Node],
    };
    let plans = rule
        .conjuncts()
        .iter()
        .map(|part| planner.plan(part, false, false));
    Ok(Violations {
        plans: plans.collect::<Result<_, _>>()?,
        sorts: planner.sorts,
    })
}

/// Unknown values, and tests that they have to pass.
struct Block {
    unknown: Vec<Slot>,
    /// Each test with the slots that it reads.
    tests: Vec<(Test, Vec<Slot>)>,
    /// Whether the rule wants the block to have a solution, or wants it to have none.
    is_wanted: bool,
}

struct Planner {
    scope: Scope,
    sorts: Vec<Sort>,
}

impl Planner {
    /// A plan with a passing run just when `formula` has the value `truth`.
    fn plan(
        &mut self,
        formula: &Formula,
        truth: bool,
        is_wanted: bool,
    ) -> Result<Vec<Step>, String> {
        let mut block = Block {
            unknown: Vec::new(),
            tests: Vec::new(),
            is_wanted,
        };
        self.add(formula, truth, &mut block)?;
        Ok(self.ordered(block))
    }

    /// Adds to `block` that `formula` has the value `truth`.
    fn add(&mut self, formula: &Formula, truth: bool, block: &mut Block) -> Result<(), String> {
        let test = match (formula.kind(), truth) {
            (Kind::True, true) | (Kind::False, false) => return Ok(()),
            (Kind::Not(inner), _) => return self.add(inner, !truth, block),
            (Kind::And(parts), true) | (Kind::Or(parts), false) => {
                return parts
                    .iter()
                    .try_for_each(|part| self.add(part, truth, block));
            }
            (Kind::Implies(condition, consequence), false) => {
                self.add(condition, true, block)?;
                return self.add(consequence, false, block);
            }
            (Kind::Exists(vars, body), true) | (Kind::Forall(vars, body), false) => {
                return self.within(vars, block, |planner, block| {
                    planner.add(body, truth, block)
                });
            }
            (Kind::Cell(..) | Kind::Port(..) | Kind::Star(_), true) => {
                return self.add_star(formula, block);
            }
            (Kind::Has(port), _) => {
                return self.add(&Formula::lone(port).somewhere(), truth, block);
            }
            (Kind::Wired(ports), _) if ports.len() <= MAX_SPELLED => {
                return self.add(&wired_by_atoms(ports), truth, block);
            }
            (Kind::AtLeast(count, var, body), _) if *count <= MAX_SPELLED as u64 => {
                return self.add(&counted_by_names(*count, var, body), truth, block);
            }
            (Kind::Wired(_) | Kind::AtLeast(..), _) => self.fixed(formula)?,
            (Kind::Equal(one, two), _) => Test::Equal(self.slot(one)?, self.slot(two)?),
            (Kind::Deployed(who, at), _) => Test::Deployed(self.slot(&who.term())?, self.slot(at)?),
            (Kind::AllocNode(node), _) => Test::InMap(self.slot(node)?),
            (Kind::AllocComponent(who), _) => Test::HasPort(self.slot(&who.term())?),
            (Kind::Emp(layer), _) => Test::Size(*layer, 0),
            (Kind::Call(..) | Kind::Wand(..) | Kind::Closure(_), _) => self.fixed(formula)?,
            _ => {
                let opposite = Test::Some(self.plan(formula, !truth, !block.is_wanted)?);
                return self.push(Test::Not(Box::new(opposite)), formula, block);
            }
        };
        let test = if truth {
            test
        } else {
            Test::Not(Box::new(test))
        };
        self.push(test, formula, block)
    }

    fn add_star(&mut self, star: &Formula, block: &mut Block) -> Result<(), String> {
        let mut cases = SymbolicHeap::cases(star, &mut Fresh::avoiding([star]));
        if cases.len() > 1 {
            return self.add(
                &Formula::or(cases.iter().map(SymbolicHeap::formula)),
                true,
                block,
            );
        }
        let is_atom = |chunk: &Formula| matches!(chunk.kind(), Kind::Cell(..) | Kind::Port(..));
        match cases.pop() {
            Some(heap) if heap.global.is_empty() && heap.chunks.iter().all(is_atom) => {
                self.within(&heap.bound, block, |planner, block| {
                    planner.add_heap(&heap, block)
                })
            }
            _ => self.push(self.fixed(star)?, star, block),
        }
    }

    fn add_heap(&mut self, heap: &SymbolicHeap, block: &mut Block) -> Result<(), String> {
        (heap.pure.iter()).try_for_each(|fact| self.add(fact, true, block))?;
        let (mut nodes, mut atoms) = (Vec::new(), Vec::new());
        for chunk in &heap.chunks {
            match chunk.kind() {
                Kind::Cell(node, links) => {
                    let node = self.slot(node)?;
                    for (link, target) in links.iter().enumerate() {
                        let target = self.slot(target)?;
                        (block.tests).push((Test::Link(node, link, target), vec![node, target]));
                    }
                    let differs = |other: &Slot| Test::Not(Box::new(Test::Equal(node, *other)));
                    (block.tests).extend(nodes.iter().map(|it| (differs(it), vec![node, *it])));
                    nodes.push(node);
                }
                Kind::Port(mode, ..)
                    if !mode.is_existential() && !block.is_wanted && sees_interactions(chunk) =>
                {
                    return Err(format!(
                        "it asks for some interaction that `{chunk}` forbids, without saying which"
                    ));
                }
                Kind::Port(mode, port, expr) => atoms.push((*mode, port.clone(), expr.clone())),
                _ => {}
            }
        }
        for (layer, count) in Layers::BOTH.iter().zip([nodes.len(), atoms.len()]) {
            if !heap.open.has(layer) {
                block.tests.push((Test::Size(layer, count), Vec::new()));
            }
        }
        if atoms.is_empty() {
            return Ok(());
        }
        let ports = heap
            .chunks
            .iter()
            .filter(|it| it.reads().has(Layer::Architecture));
        let ports = Formula::and(ports.cloned());
        self.push(Test::Ports(atoms, self.scope_of(&ports)?), &ports, block)
    }

    fn fixed(&self, formula: &Formula) -> Result<Test, String> {
        if formula.reads_deployment() || sees_interactions(formula) {
            return Err(format!(
                "`{formula}` is more than cells and port atoms under `* true`"
            ));
        }
        Ok(Test::Fixed(formula.clone(), self.scope_of(formula)?))
    }

    fn push(&self, test: Test, formula: &Formula, block: &mut Block) -> Result<(), String> {
        let slots = self.scope_of(formula)?.into_iter().map(|(_, slot)| slot);
        block.tests.push((test, slots.collect()));
        Ok(())
    }

    /// Runs `body` with `vars` as further unknowns of `block`.
    fn within(
        &mut self,
        vars: &[Var],
        block: &mut Block,
        body: impl FnOnce(&mut Planner, &mut Block) -> Result<(), String>,
    ) -> Result<(), String> {
        let outer = self.scope.len();
        for var in vars {
            if var.sort == Sort::Port {
                return Err(format!("it quantifies over the port `{var}`"));
            }
            self.scope.push((var.clone(), self.sorts.len()));
            block.unknown.push(self.sorts.len());
            self.sorts.push(var.sort);
        }
        body(self, block)?;
        self.scope.truncate(outer);
        Ok(())
    }

    fn slot(&self, term: &Term) -> Result<Slot, String> {
        let bound = self.scope.iter().rfind(|(var, _)| var.term() == *term);
        match (term, bound) {
            (Term::Nil, _) => Ok(NIL),
            (_, Some((_, slot))) => Ok(*slot),
            (_, None) => Err(format!("it compares the port `{term}`")),
        }
    }

    fn scope_of(&self, formula: &Formula) -> Result<Scope, String> {
        let vars = formula.free_vars().into_iter();
        vars.map(|var| Ok((var.clone(), self.slot(&var.term())?)))
            .collect()
    }

    /// Binds first the unknown with the fewest candidates, and makes each test as early as it can be.
    fn ordered(&self, mut block: Block) -> Vec<Step> {
        let mut steps = Vec::new();
        loop {
            let unknown = &block.unknown;
            let is_ready =
                |(_, slots): &mut (Test, Vec<Slot>)| !slots.iter().any(|it| unknown.contains(it));
            let mut ready: Vec<Test> = block
                .tests
                .extract_if(.., is_ready)
                .map(|(test, _)| test)
                .collect();
            ready.order_by(is_costly);
            steps.extend(ready.into_iter().map(Step::Check));
            let offers = block.tests.iter().flat_map(|(test, _)| sources(test));
            let is_usable = |(source, slot): &(Source, Slot)| {
                unknown.contains(slot)
                    && source.input().is_none_or(|input| !unknown.contains(&input))
            };
            let fallbacks = unknown
                .iter()
                .map(|slot| (Source::Any(self.sorts[*slot]), *slot));
            let Some((source, slot)) = offers.filter(is_usable).chain(fallbacks).min() else {
                return steps;
            };
            block.unknown.retain(|other| *other != slot);
            steps.push(Step::Bind(slot, source));
        }
    }
}

/// `wired(ports)` as port atoms. Those have a port each, so ports that coincide are a case of their own.
fn wired_by_atoms(ports: &[Term]) -> Formula {
    let all = PortExpr::And(ports.iter().cloned().map(PortExpr::Port).collect());
    let atom = |port: &Term| Kind::Port(PortMode::SomeMinimal, port.clone(), all.clone()).into();
    let mut cases = vec![Formula::padded_star(ports.iter().map(atom).collect()).somewhere()];
    for (place, port) in ports.iter().enumerate() {
        let is_same = |other: &Term| match (port, other) {
            (Term::PortOf(f, x), Term::PortOf(g, y)) if f == g => {
                Some(Formula::equal(x.term(), y.term()))
            }
            _ => (port == other).then(|| Formula::constant(true)),
        };
        let repeats = Vec::from_iter(ports[..place].iter().filter_map(is_same));
        if !repeats.is_empty() {
            let fewer = [&ports[..place], &ports[place + 1..]].concat();
            cases.push(Formula::and([
                Formula::or(repeats),
                Kind::Wired(fewer).into(),
            ]));
        }
    }
    Formula::or(cases)
}

/// `at_least count var. body`, with a variable for each value.
fn counted_by_names(count: u64, var: &Var, body: &Formula) -> Formula {
    let mut fresh = Fresh::avoiding([body]);
    let names = Vec::from_iter((0..count).map(|_| fresh.var(var)));
    let mut facts = Vec::new();
    for (place, name) in names.iter().enumerate() {
        let renaming = Substitution::from_iter([(var.clone(), name.term())]);
        facts.extend([Formula::allocated(name), renaming.formula(body)]);
        facts.extend(
            names[..place]
                .iter()
                .map(|it| Formula::distinct(it.term(), name.term())),
        );
    }
    Formula::exists(names, Formula::and(facts))
}

impl Source {
    /// The slot whose value it needs.
    fn input(self) -> Option<Slot> {
        match self {
            Source::Copy(slot)
            | Source::Target(slot, _)
            | Source::Hosts(slot)
            | Source::Residents(slot)
            | Source::Referrers(slot, _) => Some(slot),
            Source::Map | Source::Any(_) => None,
        }
    }
}

/// The sources that hold every value of a slot for which `test` can pass.
fn sources(test: &Test) -> Vec<(Source, Slot)> {
    match *test {
        Test::Equal(one, two) => vec![(Source::Copy(one), two), (Source::Copy(two), one)],
        Test::Deployed(who, at) => vec![(Source::Hosts(who), at), (Source::Residents(at), who)],
        Test::InMap(node) => vec![(Source::Map, node)],
        Test::Link(node, link, target) => vec![
            (Source::Target(node, link), target),
            (Source::Referrers(target, link), node),
            (Source::Map, node),
        ],
        _ => Vec::new(),
    }
}

fn is_costly(test: &Test) -> bool {
    match test {
        Test::Not(inner) => is_costly(inner),
        _ => matches!(test, Test::Ports(..) | Test::Fixed(..) | Test::Some(_)),
    }
}
