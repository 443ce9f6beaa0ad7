//! Random entailments, against the plain semantics.

use fastrand::Rng;

use super::ask;
use crate::budget::Budget;
use crate::decide::Verdict;
use crate::logic::{Entailment, Formula, Kind, Layer, Sort, Term, Var};
use crate::model::testing::cases;
use crate::model::{Component, Node, Port, State, Value, holds};
use crate::syntax::Scope;
use crate::syntax::testing::scope;

/// Writes random formulas over few names, so that binders shadow and terms coincide.
struct Writer {
    rng: Rng,
    links: usize,
    layers: &'static [Layer],
}

impl Writer {
    fn pick(&mut self, choices: &[&str]) -> String {
        choices[self.rng.usize(..choices.len())].to_string()
    }

    fn node(&mut self) -> String {
        self.pick(&["a", "b", "c", "a", "b", "nil"])
    }

    fn port(&mut self) -> String {
        self.pick(&["p", "f(x)", "f(y)", "g(x)", "f(x)", "f(y)", "u"])
    }

    fn condition(&mut self, depth: usize) -> String {
        match self.rng.usize(..if depth == 0 { 1 } else { 7 }) {
            4 => format!("!{}", self.condition(depth - 1)),
            choice @ (5 | 6) => {
                let [one, two] = [(); 2].map(|()| self.condition(depth - 1));
                format!("({one} {} {two})", ["&", "+"][choice - 5])
            }
            _ => self.port(),
        }
    }

    fn resource(&mut self) -> String {
        let component = self.pick(&["x", "y"]);
        let layer = self.layers[self.rng.usize(..self.layers.len())];
        match (layer, self.rng.usize(..12)) {
            (Layer::Map, 0) => self.pick(&["emp_m", "!emp_m"]),
            (Layer::Map, 1 | 2) => format!("alloc_m({})", self.node()),
            (Layer::Map, _) => {
                let count = self.links;
                let link = |_| self.pick(&["a", "b", "c", "nil", "_"]);
                let links: Vec<String> = (0..count).map(link).collect();
                format!("{} |-> ({})", self.node(), links.join(", "))
            }
            (Layer::Architecture, 0) => self.pick(&["emp_a", "!emp_a"]),
            (Layer::Architecture, 1 | 2) => format!("alloc_a({component})"),
            (Layer::Architecture, _) => {
                let mode = self.pick(&["-o", "-Eo", "-[]", "-E[]", "-E[]"]);
                format!("{} {mode} {}", self.port(), self.condition(2))
            }
        }
    }

    fn atom(&mut self) -> String {
        match self.rng.usize(..12) {
            0 => format!("{} = {}", self.node(), self.node()),
            1 => self.pick(&["x = y", "u = f(x)", "u = p", "true"]),
            2 => format!("{} ~> {}", self.pick(&["x", "y"]), self.node()),
            3..6 => format!("({} * true)", self.resource()),
            6 | 7 => format!("({} * {} * true)", self.resource(), self.resource()),
            _ => self.resource(),
        }
    }

    fn formula(&mut self, depth: usize) -> String {
        if depth == 0 {
            return self.atom();
        }
        let (one, two) = (self.formula(depth - 1), self.formula(depth - 1));
        let var = self.pick(&["a", "b", "x", "y", "u"]);
        match self.rng.usize(..14) {
            0 | 1 => format!("!({one})"),
            2 | 3 => format!("({one} && {two})"),
            4 => format!("({one} || {two})"),
            5 => format!("({one} -> {two})"),
            6 | 7 => format!("({one} * {two})"),
            8 | 9 => format!("({} * {one})", self.resource()),
            10 => format!("({} -* {one})", self.resource()),
            11 => format!("(exists {var}. {one})"),
            12 => format!("(forall {var}. {one})"),
            _ => one,
        }
    }

    fn read(&mut self, scope: &Scope, depth: usize) -> Formula {
        loop {
            // The last conjunct gives each free variable its sort.
            let text = format!("{} && (u = f(x) || u = f(y) || a = a)", self.formula(depth));
            let is_sorted = |var: &Var| (var.sort == Sort::Node) == (var.name.as_str() < "u");
            if let Ok(formula) = scope.try_formula(&text)
                && formula.free_vars().iter().all(is_sorted)
            {
                let parts = formula.conjuncts();
                return Formula::and(parts[..parts.len() - 1].iter().cloned());
            }
        }
    }

    /// A state with at most three cells and four ports.
    fn state(&mut self) -> State {
        let rng = &mut self.rng;
        let of = |function: &str, owner| Port::Of(function.into(), Component(owner));
        let ports = [
            Port::Constant("p".into()),
            of("f", 1),
            of("f", 2),
            of("g", 1),
            of("h", 2),
            Port::Unnamed(0),
        ];
        let mut state = State::default();
        for node in 1..4 {
            let links = (0..self.links).map(|_| Node(rng.u32(..4))).collect();
            if rng.usize(..5) < 2 {
                state.map.insert(Node(node), links);
            }
        }
        for name in ["a", "b", "c"] {
            state.set(name, Value::Node(Node(rng.u32(..4))));
        }
        for (name, owner) in [("x", 1), ("y", rng.u32(1..3))] {
            let owner = Component(owner);
            state.set(name, Value::Component(owner));
            if rng.bool() {
                state.deployment.insert(owner, Node(rng.u32(..4)));
            }
        }
        let port = |rng: &mut Rng| ports[rng.usize(..ports.len())].clone();
        state.set("u", Value::Port(port(rng)));
        let some_ports = |rng: &mut Rng, most| (0..rng.usize(..=most)).map(|_| port(rng)).collect();
        let architecture = &mut state.architecture;
        architecture.domain = some_ports(rng, 4);
        for _ in 0..rng.usize(..4) {
            let interaction = some_ports(rng, 3);
            if architecture.is_met_by(&interaction) {
                architecture.interactions.insert(interaction);
            }
        }
        state
    }
}

fn small_budget() -> Budget {
    Budget::steps(300_000)
}

fn writers() -> impl Iterator<Item = (Scope, Writer)> {
    let kinds: [(usize, &[Layer]); 4] = [
        (1, &[Layer::Map]),
        (2, &[Layer::Map]),
        (1, &[Layer::Architecture]),
        (1, &[Layer::Map, Layer::Architecture]),
    ];
    kinds.into_iter().zip(0..).map(|((links, layers), seed)| {
        let names = ["left", "right"][..links].join(", ");
        let scope = scope(&format!("links {names}; ports p, f(_), g(_);"));
        let rng = Rng::with_seed(seed);
        (scope, Writer { rng, links, layers })
    })
}

#[test]
fn verdicts_agree_with_the_semantics() {
    for (scope, mut writer) in writers() {
        let (links, total) = (writer.links, cases(150));
        let (mut valid, mut invalid) = (0, 0);
        for _ in 0..total {
            let goal = Entailment::new(writer.read(&scope, 2), writer.read(&scope, 2));
            let truths = |state: &State| {
                [&goal.left, &goal.right].map(|side| holds(side, state, links, &small_budget()))
            };
            match ask(&goal, links, &small_budget()) {
                Ok(Verdict::Valid) => {
                    valid += 1;
                    for state in (0..40).map(|_| writer.state()) {
                        assert_ne!(
                            truths(&state),
                            [Some(true), Some(false)],
                            "{goal:?} in {state:?}"
                        );
                    }
                }
                Ok(Verdict::Invalid(state)) => {
                    invalid += 1;
                    let [left, right] = truths(&state);
                    assert!(
                        left != Some(false) && right != Some(true),
                        "{goal:?} in {state:?}"
                    );
                }
                _ => {}
            }
        }
        assert!(
            valid > total / 10 && valid + invalid > total * 8 / 10,
            "{valid} + {invalid} of {total}"
        );
    }
}

/// A formula that holds of `state` alone, up to renaming. It names what the store does not.
fn diagram(state: &State) -> Formula {
    let node = |node: &Node| match node.0 {
        0 => Term::Nil,
        number => Var::new(format!("n{number}"), Sort::Node).term(),
    };
    let component = |it: &Component| Var::new(format!("c{}", it.0), Sort::Component);
    let term = |value: &Value| match value {
        Value::Node(it) => node(it),
        Value::Component(it) => component(it).term(),
        Value::Port(Port::Constant(name)) => Term::Port(name.clone()),
        Value::Port(Port::Of(function, it)) => Term::PortOf(function.clone(), component(it)),
        Value::Port(Port::Unnamed(_)) => Term::Port("unnamed".into()),
    };
    let values: Vec<Term> = state.values().iter().map(term).collect();
    let mut facts: Vec<Formula> = (state.store.iter())
        .map(|(var, value)| Formula::equal(var.term(), term(value)))
        .collect();
    for (position, one) in values.iter().enumerate() {
        let others = values[..position]
            .iter()
            .filter(|it| it.sort() == one.sort());
        facts.extend(others.map(|other| Formula::distinct(one.clone(), other.clone())));
    }
    let (any, place) = (Var::new("z", Sort::Component), Var::new("m", Sort::Node));
    let is_listed = Formula::or(state.deployment.iter().map(|(who, at)| {
        Formula::and([
            Formula::equal(any.term(), component(who).term()),
            Formula::equal(place.term(), node(at)),
        ])
    }));
    let is_deployed = Formula::from(Kind::Deployed(any.clone(), place.term()));
    let agree = [
        is_listed.clone().implies(is_deployed.clone()),
        is_deployed.implies(is_listed),
    ];
    facts.push(Formula::forall(vec![any, place], Formula::and(agree)));
    let cells = (state.map.iter())
        .map(|(at, links)| Formula::cell(node(at), links.iter().map(node).collect()));
    let port = |port: &Port| term(&Value::Port(port.clone()));
    let ports = state.architecture.domain.iter().map(|own| {
        let all = state.architecture.interactions.iter();
        let mine = all.filter(|it| it.contains(own));
        let mine = mine.map(|it| it.iter().map(port).collect());
        exactly(port(own), mine.collect())
    });
    let parts = cells
        .chain(ports)
        .map(|part| part.padded_to(crate::logic::Layers::BOTH));
    facts.push(Formula::star(parts));
    Formula::and(facts)
}

/// The architecture of `port` alone, with these interactions, of which none includes another.
fn exactly(port: Term, interactions: Vec<Vec<Term>>) -> Formula {
    use crate::logic::{PortExpr, PortMode};
    let own = PortExpr::Port(port.clone());
    let all = |ports: &Vec<Term>| {
        let ports = ports.iter().cloned().map(PortExpr::Port);
        PortExpr::And(ports.chain([own.clone()]).collect())
    };
    let never = PortExpr::Not(Box::new(own.clone()));
    let cases = interactions.iter().map(all);
    let any = PortExpr::Or(cases.chain([never.clone(), never]).collect());
    let atom = |mode, expr| Formula::from(Kind::Port(mode, port.clone(), expr));
    let each = interactions
        .iter()
        .map(|ports| atom(PortMode::SomeMinimal, all(ports)));
    Formula::and(each.chain([atom(PortMode::EveryMinimal, any)]))
}

#[test]
fn a_formula_follows_from_the_diagram_of_a_state_just_when_it_holds_there() {
    for (scope, mut writer) in writers() {
        let (links, total) = (writer.links, cases(100));
        let mut settled = 0;
        for _ in 0..total {
            let (formula, mut state) = (writer.read(&scope, 2), writer.state());
            let all = state.architecture.interactions.clone();
            (state.architecture.interactions)
                .retain(|one| !all.iter().any(|other| other != one && other.is_subset(one)));
            let Some(truth) = holds(&formula, &state, links, &small_budget()) else {
                continue;
            };
            for (right, is_valid) in [(formula.negated(), !truth), (formula, truth)] {
                let goal = Entailment::new(diagram(&state), right);
                if let Ok(verdict) = ask(&goal, links, &small_budget()) {
                    settled += 1;
                    assert_eq!(
                        verdict == Verdict::Valid,
                        is_valid,
                        "{} in {state:?}",
                        goal.right
                    );
                }
            }
        }
        assert!(settled > total * 3 / 2, "{settled} of twice {total}");
    }
}
