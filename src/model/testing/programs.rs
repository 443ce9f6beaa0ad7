//! Seeded random programs with every kind of action.

use super::{Fragment, Generator};
use crate::logic::{
    Action, Formula, Guard, Kind, Link, Name, Path, Paths, Program, Sort, Substitution, Term, Var,
};

impl Generator {
    /// A generator whose ports are `p`, `f(i)`, `f(j)` and `g(i)`, with two node variables.
    pub fn with_components(seed: u64) -> Generator {
        let mut generator = Generator::new(seed);
        let of = |function: &str, owner: usize| {
            Term::PortOf(function.into(), generator.components[owner].clone())
        };
        generator.ports = vec![Term::Port("p".into()), of("f", 0), of("f", 1), of("g", 0)];
        generator.nodes.pop();
        generator
    }

    /// One of the five actions on the architecture.
    pub fn wiring_action(&mut self) -> Action {
        let component = self.rng.choice(&self.components).unwrap().clone();
        let ports = (0..self.rng.usize(1..4))
            .map(|_| self.term(Sort::Port))
            .collect();
        let functions: Vec<Name> = ["f", "g"][..self.rng.usize(1..3)]
            .iter()
            .map(Name::new)
            .collect();
        match self.rng.u32(0..7) {
            0 => Action::Spawn(component, functions),
            1 => Action::Retire(component),
            2 | 3 => Action::Connect(ports),
            4 | 5 => Action::Disconnect(ports),
            _ => Action::Partner(
                component,
                self.term(Sort::Port),
                functions[functions.len() - 1].clone(),
            ),
        }
    }

    /// A program of `length` actions of any kind but loops, and if not `wiring` the architecture's.
    pub fn any_program(&mut self, length: usize, wiring: bool) -> Program {
        (0..length).map(|_| self.any_action(wiring)).collect()
    }

    fn any_action(&mut self, wiring: bool) -> Action {
        let pure = Fragment {
            map: false,
            architecture: false,
            wands: false,
            ..Fragment::ALL
        };
        let predicates = std::mem::take(&mut self.predicates);
        let test = Formula::and(
            [0, 1]
                .map(|depth| self.formula(pure, depth))
                .into_iter()
                .filter(Formula::is_pure),
        );
        self.predicates = predicates;
        let (var, node) = (self.rng.choice(self.vars()).unwrap(), self.term(Sort::Node));
        match self.rng.u32(0..if wiring { 14 } else { 9 }) {
            0 => Action::Evacuate(self.term(Sort::Node), node),
            1 => Action::Choose(Vec::from_iter(self.rng.bool().then_some(var)), test),
            2 => {
                let guard = match self.reading(Action::Choose(Vec::new(), test.clone())) {
                    _ if self.rng.bool() => {
                        self.rng.choice([Guard::Free, Guard::Test(test)]).unwrap()
                    }
                    Action::Reading(paths, inner) => {
                        Guard::Reading(paths, inner.condition().unwrap().clone())
                    }
                    _ => Guard::Free,
                };
                Action::If(
                    guard,
                    self.any_program(1, wiring),
                    self.any_program(1, wiring),
                )
            }
            3 => self.reading(Action::Choose(
                Vec::from_iter([var].into_iter().filter(|it| it.sort == Sort::Node)),
                test,
            )),
            4 => self.reading(Action::Evacuate(node, Term::Nil)),
            5 => Action::Assign(var.clone(), self.term(var.sort)),
            6..=8 => self.program(1).actions()[0].clone(),
            _ => self.wiring_action(),
        }
    }

    /// `action` with a path in the place of its last node, or as one more operand of its condition.
    fn reading(&mut self, action: Action) -> Action {
        let var = Var::new("path", Sort::Node);
        let inner = match action {
            Action::Evacuate(from, _) => Action::Evacuate(from, var.term()),
            Action::Choose(vars, test) => {
                let [first, read] = [self.term(Sort::Node), var.term()]
                    .map(|it| Formula::equal(it, self.term(Sort::Node)));
                let joined = [
                    Kind::And(vec![first.clone(), read.clone(), test.clone()]),
                    Kind::Or(vec![test, first.clone(), read.negated()]),
                    Kind::Implies(first, read),
                ];
                Action::Choose(vars, self.rng.choice(joined).unwrap().into())
            }
            other => return other,
        };
        let link = |_| Link {
            index: 0,
            name: None,
        };
        let links = (0..self.rng.usize(1..3)).map(link).collect();
        let root = self.term(Sort::Node);
        Action::Reading(Paths(vec![Path { var, root, links }]), Box::new(inner))
            .substituted(&Substitution::default())
    }
}
