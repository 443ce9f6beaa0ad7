//! Cases in which different *slots* are different components.
//!
//! Variables are different unless an equality makes them one, and that equality can be anywhere in
//! the unfolding. So each definition gets an *instance* for each set of equalities that it derives
//! among its parameters, and each larger set that its callers know.

use super::cases::{self, Case, Cases, Item, Numbers, ROOT};
use super::piece::{Port, Ports};
use crate::budget::{Budget, Stop};
use crate::kernel::Unknown;
use crate::kernel::check::safety::agenda::Agenda;
use crate::logic;
use crate::logic::{Component, Condition, Name, PortExpr, PortMode, Term};
use crate::order::{TreeMap, TreeSet};

/// Steps charged for each variable and item of a case that is looked at.
const STEPS_PER_ITEM: u64 = 10;

/// The class of each variable. Classes are numbered in the order of their first variables.
type Classes = Vec<usize>;

/// All instances. The first is the whole formula.
#[derive(Default)]
pub struct Bodies {
    /// How many slots each instance shares with its caller.
    pub arities: Vec<usize>,
    /// The cases of them all.
    pub all: Vec<Body>,
}

/// One case of an instance. The shared slots come first.
pub struct Body {
    pub instance: usize,
    pub case: usize,
    /// The first variable of each slot.
    pub variables: Vec<usize>,
    pub operands: Vec<Operand>,
    pub starts: Vec<(usize, Name)>,
    pub names: Vec<(usize, Name)>,
    pub is_closed: bool,
}

/// A port atom or a call.
pub enum Operand {
    Atom(Atom),
    /// An instance, and the different slots that it gets.
    Call(usize, Vec<usize>),
}

/// A port atom.
pub struct Atom {
    pub port: Port,
    /// The minimal models of `port & b`.
    pub options: Vec<Ports>,
    /// Whether it accepts those alone, and nothing larger.
    pub is_minimal: bool,
    /// The other ports in b.
    pub mentions: Ports,
}

/// A definition, and the equalities that it derives among its parameters.
type Variant = (usize, Classes);

/// The variants, and for each the cases that give it, with the variants of their calls.
#[derive(Default)]
struct Variants {
    all: Vec<Variant>,
    sources: Vec<Vec<(usize, Vec<usize>)>>,
}

/// The instances that the whole formula needs.
pub fn bodies(cases: &Cases, budget: &Budget) -> Result<Bodies, Unknown> {
    let variants = variants(cases, budget)?;
    let root = variants
        .all
        .iter()
        .position(|(definition, _)| *definition == ROOT);
    let mut instances: Vec<(usize, Classes)> = Vec::from_iter(root.map(|root| (root, Vec::new())));
    let mut numbers = TreeMap::new();
    let mut bodies = Bodies::default();
    while let Some((variant, assumed)) = instances.get(bodies.arities.len()).cloned() {
        let instance = bodies.arities.len();
        bodies.arities.push(class_count(&assumed));
        for (number, below) in &variants.sources[variant] {
            let case = &cases.all[*number];
            let slots = classes(case, below, &variants, &assumed, budget)?;
            if case
                .apart
                .iter()
                .any(|(one, two)| slots[*one] == slots[*two])
            {
                continue;
            }
            let (mut below, mut operands) = (below.iter(), Vec::new());
            for item in &case.items {
                match item {
                    Item::Atom(mode, owner, expr, numbers) => {
                        let atom = atom(*mode, owner, expr, numbers, &slots, budget)?;
                        operands.push(Operand::Atom(atom));
                    }
                    Item::Call(_, arguments) => operands.extend(below.next().map(|variant| {
                        let (assumed, passed) = renumbered(arguments.iter().map(|at| slots[*at]));
                        let callee = numbers
                            .entry((*variant, assumed))
                            .or_insert_with_key(|key| {
                                instances.push(key.clone());
                                instances.len() - 1
                            });
                        Operand::Call(*callee, passed)
                    })),
                }
            }
            let placed = |pairs: &[(usize, Name)]| {
                Vec::from_iter(pairs.iter().map(|(at, name)| (slots[*at], name.clone())))
            };
            let first = |slot| slots.iter().position(|other| *other == slot);
            bodies.all.push(Body {
                instance,
                case: *number,
                variables: (0..class_count(&slots)).filter_map(first).collect(),
                operands,
                starts: placed(&case.starts),
                names: placed(&case.names),
                is_closed: case.is_closed,
            });
        }
    }
    Ok(bodies)
}

fn calls(case: &Case) -> impl Iterator<Item = (usize, &Vec<usize>)> {
    case.items.iter().filter_map(|item| match item {
        Item::Call(definition, arguments) => Some((*definition, arguments)),
        Item::Atom(..) => None,
    })
}

fn variants(cases: &Cases, budget: &Budget) -> Result<Variants, Stop> {
    let callees = |case| calls(case).map(|(definition, _)| definition).collect();
    let (mut variants, mut numbers) = (Variants::default(), TreeMap::new());
    Agenda::new(cases.arities.len(), cases.all.iter().map(callees)).saturate(
        |agenda, number, below| {
            let case = &cases.all[number];
            let mut derived = classes(case, below, &variants, &[], budget)?;
            if case.is_false {
                return Ok(());
            }
            derived.truncate(cases.arities[case.definition]);
            let variant = numbers
                .entry((case.definition, derived))
                .or_insert_with_key(|variant| {
                    variants.all.push(variant.clone());
                    variants.sources.push(Vec::new());
                    agenda.add(case.definition)
                });
            variants.sources[*variant].push((number, below.to_vec()));
            Ok(())
        },
    )?;
    Ok(variants)
}

/// The classes of the variables of `case`, by its equalities, those of the variants `below`, and
/// those `assumed` of its parameters.
fn classes(
    case: &Case,
    below: &[usize],
    variants: &Variants,
    assumed: &[usize],
    budget: &Budget,
) -> Result<Classes, Stop> {
    budget.spend(STEPS_PER_ITEM * (1 + case.variables + case.items.len()) as u64)?;
    let mut pairs = case.equal.clone();
    pairs.extend(equal_positions(assumed));
    for ((_, arguments), variant) in calls(case).zip(below) {
        let derived = equal_positions(&variants.all[*variant].1);
        pairs.extend(derived.map(|(one, two)| (arguments[one], arguments[two])));
    }
    let mut leaders: Vec<usize> = (0..case.variables).collect();
    for (one, two) in pairs {
        budget.spend(1 + case.variables as u64 / 16)?;
        let (kept, dropped) = (leaders[one], leaders[two]);
        (leaders.iter_mut().filter(|leader| **leader == dropped)).for_each(|leader| *leader = kept);
    }
    Ok(renumbered(leaders.into_iter()).0)
}

/// Each position with the first one of its class.
fn equal_positions(classes: &[usize]) -> impl Iterator<Item = (usize, usize)> {
    let mut firsts = TreeMap::new();
    let pairs = classes
        .iter()
        .enumerate()
        .map(move |(at, class)| (at, *firsts.entry(class).or_insert(at)));
    pairs.filter(|(one, two)| one != two)
}

/// The classes of equal `values`, and the value of each class.
fn renumbered(values: impl Iterator<Item = usize>) -> (Classes, Vec<usize>) {
    let (mut numbers, mut distinct) = (TreeMap::new(), Vec::new());
    let class = |value| {
        *numbers.entry(value).or_insert_with(|| {
            distinct.push(value);
            distinct.len() - 1
        })
    };
    (values.map(class).collect(), distinct)
}

fn class_count(classes: &[usize]) -> usize {
    classes.iter().max().map_or(0, |last| last + 1)
}

fn atom(
    mode: PortMode,
    owner: &Term,
    expr: &PortExpr,
    numbers: &Numbers,
    slots: &[usize],
    budget: &Budget,
) -> Result<Atom, Unknown> {
    let is_minimal = !matches!(mode, PortMode::Every | PortMode::Some);
    if !is_minimal && has_negation(expr) {
        return Err(Unknown::Outside(format!(
            "the atom on `{owner}` has `!` after `-o` or `-Eo`, so it can forbid what other cases ask for"
        )));
    }
    let concrete = |term: &Term| {
        let (variable, name) = cases::port(term, numbers);
        Ok::<_, Stop>(logic::Port::Of(name, Component(slots[variable] as u32)))
    };
    let ports = |ports: &TreeSet<logic::Port>| -> Ports {
        let port = |port: &logic::Port| match port {
            logic::Port::Of(name, slot) => Some(Port::new(slot.0 as usize, name)),
            logic::Port::Constant(_) | logic::Port::Unnamed(_) => None,
        };
        ports.iter().filter_map(port).collect()
    };
    let (_, condition) = Condition::of_atom(owner, expr, &concrete)?;
    let (variable, name) = cases::port(owner, numbers);
    let port = Port::new(slots[variable], &name);
    let mut mentions = ports(&condition.ports());
    mentions.remove(&port);
    Ok(Atom {
        port,
        options: condition
            .minimal_models(budget)?
            .iter()
            .map(ports)
            .collect(),
        is_minimal,
        mentions,
    })
}

fn has_negation(expr: &PortExpr) -> bool {
    match expr {
        PortExpr::Port(_) => false,
        PortExpr::Not(_) => true,
        PortExpr::And(parts) | PortExpr::Or(parts) => parts.iter().any(has_negation),
    }
}
