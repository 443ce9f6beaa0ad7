//! A formula as flat cases over numbered component variables.
//!
//! Certificates name cases and variables by these numbers, so the order of the walk must not change.

use crate::budget::{Budget, Stop};
use crate::kernel::check::safety::{Part, PartId, Parts};
use crate::logic::{Formula, Kind, Name, PortExpr, PortMode, Sort, Term, Var};
use crate::order::{TreeMap, TreeSet};

/// The variable that every case has first. Port constants count as its ports.
pub const CONSTANTS: usize = 0;
/// The definition that stands for the whole formula. It has no parameter.
pub const ROOT: usize = 0;
/// Steps charged for each part that is visited.
const STEPS_PER_PART: u64 = 10;

/// The number of each component variable in sight.
pub type Numbers = TreeMap<Var, usize>;

/// The definitions of a formula.
#[derive(Default)]
pub struct Cases {
    /// How many parameters each definition has.
    pub arities: Vec<usize>,
    /// The cases of them all.
    pub all: Vec<Case>,
}

/// One case. The parameters are its first variables.
#[derive(Default)]
pub struct Case {
    pub definition: usize,
    pub variables: usize,
    /// Its port atoms and calls, from left to right.
    pub items: Vec<Item>,
    pub equal: Vec<(usize, usize)>,
    pub apart: Vec<(usize, usize)>,
    /// The variables that are told to start in some state.
    pub starts: Vec<(usize, Name)>,
    /// The free variables of the whole formula, in its one case.
    pub names: Vec<(usize, Name)>,
    /// Whether it stands inside `<...>`.
    pub is_closed: bool,
    /// Whether it equates two ports that can never be one.
    pub is_false: bool,
}

/// An operand of a case.
pub enum Item {
    /// A port atom, with the numbers of its variables.
    Atom(PortMode, Term, PortExpr, Numbers),
    /// A definition and its arguments.
    Call(usize, Vec<usize>),
}

struct Flattener<'a> {
    parts: &'a Parts,
    budget: &'a Budget,
    cases: Cases,
    definitions: TreeMap<PartId, usize>,
    /// The parts of the definitions, with their parameters.
    bodies: Vec<(PartId, Vec<Var>)>,
    is_plain: Vec<bool>,
}

/// The cases of `parts`. A predicate that brings no choice and no new component is written out.
pub fn flatten(parts: &Parts, budget: &Budget) -> Result<Cases, Stop> {
    let mut flattener = Flattener {
        parts,
        budget,
        cases: Cases::default(),
        definitions: TreeMap::new(),
        bodies: Vec::new(),
        is_plain: plain_parts(parts, budget)?,
    };
    flattener.cases.arities.push(0);
    let (mut root, numbers) = new_case(ROOT, &parts.free);
    root.names = (numbers.iter().map(|(var, at)| (*at, var.name.clone()))).collect();
    flattener.add_case(root, parts.root, &numbers)?;
    let mut done = 0;
    while let Some((part, parameters)) = flattener.bodies.get(done).cloned() {
        done += 1;
        for inner in parts.all[part].children() {
            let (mut case, numbers) = new_case(done, &parameters);
            case.is_closed = matches!(parts.all[part], Part::Closure(_));
            flattener.add_case(case, inner, &numbers)?;
        }
    }
    Ok(flattener.cases)
}

/// The variable and the function of a port.
pub fn port(term: &Term, numbers: &Numbers) -> (usize, Name) {
    match term {
        Term::PortOf(function, index) => (numbers[index], function.clone()),
        Term::Nil | Term::Var(_) | Term::Port(_) => (CONSTANTS, term.to_string().into()),
    }
}

fn new_case(definition: usize, vars: &[Var]) -> (Case, Numbers) {
    let (mut case, mut numbers) = (Case::default(), Numbers::new());
    (case.definition, case.variables) = (definition, CONSTANTS + 1);
    case.bind(vars, &mut numbers);
    (case, numbers)
}

/// For each part, whether it is atoms side by side once its predicates are written out.
fn plain_parts(parts: &Parts, budget: &Budget) -> Result<Vec<bool>, Stop> {
    let mut is_plain = vec![false; parts.all.len()];
    let mut open: TreeSet<PartId> = (0..parts.all.len()).collect();
    loop {
        budget.spend(open.len() as u64)?;
        let before = open.len();
        open.retain(|id| {
            let part = &parts.all[*id];
            let adds_nothing = match part {
                Part::Either(cases) => cases.len() == 1,
                Part::Exists(vars, _) => vars.iter().all(|var| var.sort != Sort::Component),
                Part::Closure(_) => false,
                Part::Atom(..) | Part::Both(..) | Part::Call(..) => true,
            };
            is_plain[*id] = adds_nothing && part.children().iter().all(|child| is_plain[*child]);
            !is_plain[*id]
        });
        if open.len() == before {
            return Ok(is_plain);
        }
    }
}

impl Case {
    fn bind(&mut self, vars: &[Var], numbers: &mut Numbers) {
        for var in vars.iter().filter(|var| var.sort == Sort::Component) {
            numbers.insert(var.clone(), self.variables);
            self.variables += 1;
        }
    }

    fn add_atom(&mut self, atom: &Formula, numbers: &Numbers) {
        use Kind::*;
        let sides = |one: &Term, two: &Term| {
            let side = |term: &Term| match term {
                Term::Var(var) => (numbers[var], Name::default()),
                Term::Nil | Term::Port(_) | Term::PortOf(..) => port(term, numbers),
            };
            let ((one, f), (two, g)) = (side(one), side(two));
            (f == g && (one == CONSTANTS) == (two == CONSTANTS)).then_some((one, two))
        };
        match atom.kind() {
            Port(mode, owner, expr) => {
                (self.items).push(Item::Atom(
                    *mode,
                    owner.clone(),
                    expr.clone(),
                    numbers.clone(),
                ));
            }
            Equal(one, two) if one.sort() != Sort::Node => match sides(one, two) {
                Some(pair) => self.equal.push(pair),
                None => self.is_false = true,
            },
            _ if let Some((one, two)) = atom.as_distinct()
                && one.sort() != Sort::Node =>
            {
                self.apart.extend(sides(one, two));
            }
            _ if let Some((state, component)) = atom.as_state() => {
                self.starts.push((numbers[component], state));
            }
            True | False | Equal(..) | Deployed(..) | InState(..) | Cell(..) | Emp(_)
            | AllocNode(_) | AllocComponent(_) | Call(..) | Closure(_) | Not(_) | And(_)
            | Or(_) | Star(_) | Implies(..) | Wand(..) | Exists(..) | Forall(..) | Has(_)
            | Wired(_) | AtLeast(..) => {}
        }
    }
}

impl Flattener<'_> {
    fn add_case(&mut self, mut case: Case, part: PartId, numbers: &Numbers) -> Result<(), Stop> {
        let mut pending = vec![(part, numbers.clone())];
        while let Some((part, mut numbers)) = pending.pop() {
            self.budget.spend(STEPS_PER_PART + numbers.len() as u64)?;
            match &self.parts.all[part] {
                Part::Atom(atom, _) => case.add_atom(atom, &numbers),
                Part::Both(one, two) => pending.extend([(*two, numbers.clone()), (*one, numbers)]),
                Part::Exists(vars, body) => {
                    case.bind(vars, &mut numbers);
                    pending.push((*body, numbers));
                }
                Part::Call(passed, body) => {
                    let number = |(var, term): &(Var, Term)| {
                        Some((var.clone(), *numbers.get(term.variable()?)?))
                    };
                    pending.push((*body, passed.iter().filter_map(number).collect()));
                }
                Part::Either(cases) if self.is_plain[part] => pending.push((cases[0], numbers)),
                Part::Either(_) | Part::Closure(_) => {
                    let arguments = [CONSTANTS].into_iter().chain(numbers.values().copied());
                    let definition = self.definition(part, &numbers);
                    case.items.push(Item::Call(definition, arguments.collect()));
                }
            }
        }
        self.cases.all.push(case);
        Ok(())
    }

    fn definition(&mut self, part: PartId, numbers: &Numbers) -> usize {
        *self.definitions.entry(part).or_insert_with(|| {
            self.bodies.push((part, numbers.keys().cloned().collect()));
            self.cases.arities.push(1 + numbers.len());
            self.bodies.len()
        })
    }
}
