//! Seeded random states, formulas and programs.

use fastrand::Rng;

use crate::logic::{
    Action, Atomic, Entailment, Formula, Guard, Kind, Layer, Link, PortExpr, PortMode, Predicate,
    Program, Sort, Term, Var,
};
use crate::model::{Component, Interaction, Node, Port, State, Value};

/// What a random formula may contain, beside `&&`, `||` and `*`.
#[derive(Clone, Copy, Debug)]
pub struct Fragment {
    /// Cells, `emp_m` and `alloc_m`.
    pub map: bool,
    /// Port atoms, `emp_a` and closure.
    pub architecture: bool,
    /// Equalities, `~>`, and with an architecture `alloc_a`.
    pub facts: bool,
    /// `!` and `->`.
    pub negation: bool,
    /// `-*`.
    pub wands: bool,
    /// `exists` and `forall`.
    pub quantifiers: bool,
}

impl Fragment {
    /// The whole logic.
    pub const ALL: Fragment = Fragment {
        map: true,
        architecture: true,
        facts: true,
        negation: true,
        wands: true,
        quantifiers: true,
    };
    /// The whole logic but for wands.
    pub const NO_WANDS: Fragment = Fragment {
        wands: false,
        ..Fragment::ALL
    };
    /// Map formulas with no quantifier.
    pub const MAPS: Fragment = Fragment {
        architecture: false,
        quantifiers: false,
        ..Fragment::ALL
    };
    /// Architecture formulas with no quantifier and no fact.
    pub const SIL: Fragment = Fragment {
        map: false,
        facts: false,
        quantifiers: false,
        ..Fragment::ALL
    };
}

/// A source of random inputs over a small vocabulary, which a test may change.
pub struct Generator {
    /// The seeded source of choices.
    pub rng: Rng,
    /// How many links each node has.
    pub links: usize,
    /// The node variables: `a`, `b`, `c`.
    pub nodes: Vec<Var>,
    /// The component variables: `i`, `j`.
    pub components: Vec<Var>,
    /// The port terms: `p`, `q`.
    pub ports: Vec<Term>,
    /// The predicates that formulas may call: none.
    pub predicates: Vec<Predicate>,
    /// Whether formulas may have `has`, `wired` and counts, and programs `atomic`, `assert` and
    /// conditions that look: no.
    pub looks: bool,
}

impl Generator {
    /// A generator for nodes of one link.
    pub fn new(seed: u64) -> Generator {
        Generator {
            rng: Rng::with_seed(seed),
            links: 1,
            nodes: ["a", "b", "c"]
                .map(|name| Var::new(name, Sort::Node))
                .into(),
            components: ["i", "j"]
                .map(|name| Var::new(name, Sort::Component))
                .into(),
            ports: ["p", "q"].map(|name| Term::Port(name.into())).into(),
            predicates: Vec::new(),
            looks: false,
        }
    }

    /// The variables of the vocabulary.
    pub fn vars(&self) -> Vec<Var> {
        let ports = self
            .ports
            .iter()
            .filter_map(Term::variable)
            .filter(|var| var.sort == Sort::Port);
        self.nodes
            .iter()
            .chain(&self.components)
            .chain(ports)
            .cloned()
            .collect()
    }

    /// A term of this sort.
    pub fn term(&mut self, sort: Sort) -> Term {
        match sort {
            Sort::Node => self
                .nodes
                .get(self.rng.usize(0..=self.nodes.len()))
                .map_or(Term::Nil, Var::term),
            Sort::Component => self.component().term(),
            Sort::Port => self.rng.choice(&self.ports).unwrap().clone(),
        }
    }

    fn component(&mut self) -> Var {
        self.rng.choice(&self.components).unwrap().clone()
    }

    /// A state with at most `cells` cells, a few ports, and a value for each variable.
    pub fn state(&mut self, cells: u32) -> State {
        let mut state = State::default();
        let node = |rng: &mut Rng| Node(rng.u32(0..=cells + 1));
        for var in self.vars() {
            let value = match var.sort {
                Sort::Node => Value::Node(node(&mut self.rng)),
                Sort::Component => Value::Component(Component(self.rng.u32(0..2))),
                Sort::Port => state
                    .value(&self.term(Sort::Port))
                    .unwrap_or(Value::Port(Port::Unnamed(0))),
            };
            state.store.insert(var, value);
        }
        for address in 1..=self.rng.u32(0..=cells) {
            let links = (0..self.links).map(|_| node(&mut self.rng));
            state.map.insert(Node(address), links.collect());
        }
        for component in 0..3 {
            if self.rng.bool() {
                state
                    .deployment
                    .insert(Component(component), node(&mut self.rng));
            }
        }
        let named = self
            .ports
            .iter()
            .filter_map(|term| state.value(term)?.port());
        let ports: Vec<Port> = named.chain([Port::Unnamed(0)]).collect();
        let some = |rng: &mut Rng| -> Interaction {
            let odds = |port: &Port| match port {
                Port::Unnamed(_) => 4,
                _ => 2,
            };
            let is_chosen = |port: &&Port| rng.u32(0..odds(port)) == 0;
            ports.iter().filter(is_chosen).cloned().collect()
        };
        state.architecture.domain = some(&mut self.rng);
        for _ in 0..self.rng.u32(0..4) {
            let interaction = some(&mut self.rng);
            if state.architecture.is_met_by(&interaction) {
                state.architecture.interactions.insert(interaction);
            }
        }
        state
    }

    /// A boolean term nested at most `depth` deep.
    pub fn port_expr(&mut self, depth: u32) -> PortExpr {
        match self.rng.u32(0..if depth == 0 { 1 } else { 6 }) {
            2 if self.rng.u32(0..4) == 0 => PortExpr::Or(Vec::new()),
            3 => PortExpr::Not(Box::new(self.port_expr(depth - 1))),
            4 => PortExpr::And(vec![self.port_expr(depth - 1), self.port_expr(depth - 1)]),
            5 => PortExpr::Or(vec![self.port_expr(depth - 1), self.port_expr(depth - 1)]),
            _ => PortExpr::Port(self.term(Sort::Port)),
        }
    }

    /// A port atom about `port`.
    pub fn port_atom(&mut self, port: Term) -> Formula {
        use PortMode::{Every, EveryMinimal, Exact, SomeMinimal};
        let modes = [Every, PortMode::Some, EveryMinimal, SomeMinimal, Exact];
        let mode = self.rng.choice(modes).unwrap();
        Kind::Port(mode, port, self.port_expr(2)).into()
    }

    fn atom(&mut self, fragment: Fragment) -> Formula {
        if self.looks && fragment.architecture && self.rng.u32(0..3) == 0 {
            let ports = Vec::from_iter((0..self.rng.usize(1..4)).map(|_| self.term(Sort::Port)));
            return match &ports[..] {
                [port] if self.rng.bool() => Kind::Has(port.clone()).into(),
                _ => Kind::Wired(ports).into(),
            };
        }
        loop {
            return match self.rng.u32(0..20) {
                0 => Formula::constant(self.rng.u32(0..4) > 0),
                1..=4 if fragment.map => Formula::cell(
                    self.term(Sort::Node),
                    (0..self.links).map(|_| self.term(Sort::Node)).collect(),
                ),
                5 if fragment.map => Kind::Emp(Layer::Map).into(),
                6 if fragment.map => Kind::AllocNode(self.term(Sort::Node)).into(),
                7..=12 if fragment.architecture => {
                    let port = self.term(Sort::Port);
                    self.port_atom(port)
                }
                13 if fragment.architecture => Kind::Emp(Layer::Architecture).into(),
                14 if fragment.architecture && fragment.facts => {
                    Kind::AllocComponent(self.component()).into()
                }
                15 if fragment.facts => self.equality(fragment),
                16 if fragment.facts => {
                    Kind::Deployed(self.component(), self.term(Sort::Node)).into()
                }
                17.. if let Some(predicate) = self.rng.choice(self.predicates.clone()) => {
                    let parameters = predicate.parameters().iter();
                    predicate.call(parameters.map(|var| self.term(var.sort)).collect())
                }
                _ => continue,
            };
        }
    }

    fn equality(&mut self, fragment: Fragment) -> Formula {
        let mut sorts = Vec::from_iter(fragment.map.then_some(Sort::Node));
        sorts.push(Sort::Component);
        sorts.extend(fragment.architecture.then_some(Sort::Port));
        let sort = self.rng.choice(sorts).unwrap();
        let equal = Formula::equal(self.term(sort), self.term(sort));
        if self.rng.bool() {
            equal
        } else {
            equal.negated()
        }
    }

    /// A formula nested at most `depth` deep. Most of its `*` and `-*` are padded as users' are.
    pub fn formula(&mut self, fragment: Fragment, depth: u32) -> Formula {
        if depth == 0 {
            return self.atom(fragment);
        }
        let [one, two] = [(); 2].map(|()| {
            let depth = self.rng.u32(depth.saturating_sub(2)..depth);
            self.formula(fragment, depth)
        });
        if self.looks && fragment.quantifiers && self.rng.u32(0..4) == 0 {
            let vars = [&self.nodes[..], &self.components].concat();
            return Kind::AtLeast(self.rng.u64(0..4), self.rng.choice(vars).unwrap(), one).into();
        }
        let is_padded = self.rng.u32(0..4) > 0;
        match self.rng.u32(0..14) {
            0 | 1 => Formula::and([one, two]),
            2 => Formula::or([one, two]),
            3 | 4 if fragment.negation => one.negated(),
            5 if fragment.negation => one.implies(two),
            6 if fragment.wands && is_padded => Formula::padded_wand(one, two),
            6 if fragment.wands => Kind::Wand(one, two).into(),
            7 if fragment.architecture => Kind::Closure(one).into(),
            8..=10 if fragment.quantifiers => {
                let mut vars = self.vars();
                vars.retain(|var| one.mentions(|other| other == var) && self.rng.bool());
                if is_padded {
                    Formula::exists(vars, one)
                } else {
                    Formula::forall(vars, one)
                }
            }
            _ if is_padded => Formula::padded_star(vec![one, two]),
            _ => Formula::star([one, two]),
        }
    }

    /// An entailment between two such formulas.
    pub fn entailment(&mut self, fragment: Fragment, depth: u32) -> Entailment {
        Entailment::new(self.formula(fragment, depth), self.formula(fragment, depth))
    }

    /// A program of `length` actions, with conditionals and no loop.
    pub fn program(&mut self, length: usize) -> Program {
        (0..length).map(|_| self.action()).collect()
    }

    fn action(&mut self) -> Action {
        let [target, source] = [(); 2].map(|()| self.rng.choice(&self.nodes).unwrap().clone());
        let link = Link {
            index: self.rng.usize(0..self.links),
            name: None,
        };
        match self.rng.u32(0..10) {
            0 | 1 => Action::Atomic(Atomic::New(target)),
            2 => Action::Atomic(Atomic::Free(source.term())),
            3 | 4 => Action::Atomic(Atomic::Store(source.term(), link, self.term(Sort::Node))),
            5 => Action::Atomic(Atomic::Load(target, source.term(), link)),
            6 => Action::Atomic(Atomic::Assign(target, self.term(Sort::Node))),
            7 | 8 => Action::Atomic(Atomic::Deploy(self.component(), self.term(Sort::Node))),
            _ => Action::If(
                Guard::Test(self.equality(Fragment::MAPS)),
                self.program(1),
                self.program(1),
            ),
        }
    }
}
