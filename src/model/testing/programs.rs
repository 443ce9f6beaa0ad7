//! Seeded random programs with every kind of action.

use super::{Fragment, Generator};
use crate::logic::{
    Action, Atomic, Formula, Guard, Kind, Link, Name, Operand, Path, Paths, Program, Sort,
    Substitution, Term, VERBS, Var,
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
            0 => Action::Atomic(Atomic::Spawn(component, functions)),
            1 => Action::Atomic(Atomic::Retire(component)),
            2 | 3 => Action::Atomic(Atomic::Connect(ports)),
            4 | 5 => Action::Atomic(Atomic::Disconnect(ports)),
            _ => {
                let function = functions[functions.len() - 1].clone();
                Atomic::Partner(component, self.term(Sort::Port), function).into()
            }
        }
    }

    /// A program of `length` actions of any kind but loops, and if not `wiring` the architecture's.
    pub fn any_program(&mut self, length: usize, wiring: bool) -> Program {
        (0..length).map(|_| self.any_action(wiring)).collect()
    }

    /// An `atomic` block, or an action whose condition may see the whole state.
    fn looking_action(&mut self, wiring: bool) -> Action {
        let depth = self.rng.u32(0..2);
        let somewhere = |atom: Formula| match atom.kind() {
            Kind::Cell(..) | Kind::Port(..) => atom.somewhere(),
            _ => atom,
        };
        let test = somewhere(self.formula(Fragment::NO_WANDS, depth));
        match self.rng.u32(0..6) {
            0 => Action::assert(Formula::or([
                test,
                self.formula(Fragment::MAPS, 0).negated(),
            ])),
            1 => Action::assume(test),
            2 => Action::If(
                Guard::Test(test),
                self.any_program(1, wiring),
                Program::default(),
            ),
            _ => Action::AtomicBlock(self.any_program(2, wiring)),
        }
    }

    fn any_action(&mut self, wiring: bool) -> Action {
        if self.looks && self.rng.u32(0..4) == 0 {
            return self.looking_action(wiring);
        }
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
            0 => Action::Atomic(Atomic::Evacuate(self.term(Sort::Node), node)),
            1 => Atomic::Choose(Vec::from_iter(self.rng.bool().then_some(var)), test).into(),
            2 => {
                let guard = match self.reading(Action::assume(test.clone())) {
                    _ if self.rng.bool() => {
                        self.rng.choice([Guard::Free, Guard::Test(test)]).unwrap()
                    }
                    Action::Reading(paths, inner) => {
                        Guard::Reading(paths, inner.conditions().next().unwrap().clone())
                    }
                    _ => Guard::Free,
                };
                let [then, otherwise] = [(); 2].map(|()| self.any_program(1, wiring));
                Action::If(guard, then, otherwise)
            }
            3 => {
                let targets = Vec::from_iter((var.sort == Sort::Node).then_some(var));
                self.reading(Atomic::Choose(targets, test).into())
            }
            4 => self.reading(Action::Atomic(Atomic::Evacuate(node, Term::Nil))),
            5 => Action::Atomic(Atomic::Assign(var.clone(), self.term(var.sort))),
            6 | 7 => self.program(1).actions()[0].clone(),
            8 => self.any_verb(wiring),
            _ => self.wiring_action(),
        }
    }

    /// An action that is written as a call. It goes by the table, so it knows each new one.
    fn any_verb(&mut self, wiring: bool) -> Action {
        let verb = self.rng.choice(VERBS).unwrap();
        let mut vars = self.vars();
        vars.retain(|var| Some(var.sort) == verb.gives);
        let mut terms = Vec::from_iter(self.rng.choice(vars).map(|var| var.term()));
        for operand in verb.takes {
            match operand {
                Operand::One(sort) => terms.push(self.term(*sort)),
                Operand::Ports => terms.extend([(); 2].map(|()| self.term(Sort::Port))),
                Operand::Function | Operand::Functions => {}
            }
        }
        let action = Action::from((verb.make)(&terms, &["f".into(), "g".into()]).unwrap());
        if action.is_wiring() && !wiring {
            self.any_verb(wiring)
        } else {
            action
        }
    }

    /// `action` with a path in the place of its last node, or as one more operand of its condition.
    fn reading(&mut self, action: Action) -> Action {
        let var = Var::new("path", Sort::Node);
        let inner = match action {
            Action::Atomic(Atomic::Evacuate(from, _)) => Atomic::Evacuate(from, var.term()).into(),
            Action::Atomic(Atomic::Choose(vars, test)) => {
                let [first, read] = [self.term(Sort::Node), var.term()]
                    .map(|it| Formula::equal(it, self.term(Sort::Node)));
                let joined = [
                    Kind::And(vec![first.clone(), read.clone(), test.clone()]),
                    Kind::Or(vec![test, first.clone(), read.negated()]),
                    Kind::Implies(first, read),
                ];
                Atomic::Choose(vars, self.rng.choice(joined).unwrap().into()).into()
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
