//! States, stability and the rules of `live`, against running the firings one by one.

use std::sync::Arc;

use fastrand::Rng;

use crate::budget::Budget;
use crate::decide::Procedure;
use crate::derive::{Context, Failure, Lemmas, live, side_conditions};
use crate::kernel::check::stability::{Focus, Witness};
use crate::kernel::{Rule, Theorem};
use crate::logic::{
    Action, ComponentType, Entailment, Formula, Guard, Judgement, Sort, Transition, Triple, Var,
    joined,
};
use crate::model::testing::cases;
use crate::model::{
    Component, Ending, Interaction, Port, State, Value, holds, runs, subsets, tuples,
};
use crate::order::{TreeMap, TreeSet};
use crate::prove;
use crate::syntax::testing::scope;
use crate::syntax::tree::Statement;
use crate::syntax::{Reader, Scope};

const NAMES: [&str; 3] = ["x", "y", "z"];

/// A random type `T` with the ports a and b and the states s0, s1 and s2, and an architecture of three copies.
struct World {
    rng: Rng,
    scope: Scope,
    kind: Arc<ComponentType>,
    state: State,
}

fn port(function: &str, owner: u32) -> Port {
    Port::Of(function.into(), Component(owner))
}

fn all_ports() -> Vec<Port> {
    Vec::from_iter((0..3).flat_map(|owner| [port("a", owner), port("b", owner)]))
}

fn named(port: &Port) -> String {
    let Port::Of(function, owner) = port else {
        panic!("each port has an owner");
    };
    format!("{function}({})", NAMES[owner.0 as usize])
}

fn is_true(formula: &Formula, state: &State) -> bool {
    holds(formula, state, 1, &Budget::default()) == Some(true)
}

/// The evaluator cannot split the architecture under each quantifier, so this is more than not being true.
fn is_false(formula: &Formula, state: &State) -> bool {
    holds(formula, state, 1, &Budget::default()) == Some(false)
}

/// What one firing makes of `state`, by the definition: any set of ports that is an interaction or lies outside.
fn fired(state: &State) -> Vec<State> {
    let copies = state.copies().filter_map(|(_, copy, _)| copy);
    let ports = copies.flat_map(|it| [port("a", it.0), port("b", it.0)]);
    let outside = Vec::from_iter(ports.filter(|it| !state.architecture.domain.contains(it)));
    let sets = subsets(outside).map(Interaction::from_iter);
    let sets = sets.chain(state.architecture.interactions.iter().cloned());
    let firings = sets.flat_map(|it| state.firings_of(&it, &Budget::default()).unwrap());
    let after = |firing| {
        let mut next = state.clone();
        next.fire(&firing);
        next
    };
    firings.map(after).collect()
}

/// `states`, and all that firings lead to if the claim is live. Each has to satisfy its `throughout`.
fn settled(claim: &Triple, mut states: Vec<State>) -> Vec<State> {
    let mut seen = TreeSet::new();
    while let Some(state) = states.pop() {
        if seen.insert(state.clone()) {
            let mut always = claim.throughout.iter();
            assert!(always.all(|it| !is_false(it, &state)), "{claim}\n{state}");
            states.extend(claim.live.iter().flat_map(|_| fired(&state)));
        }
    }
    seen.into_iter().collect()
}

/// The states after `actions`, which have no loop, from the settled `states`. No run may fault.
fn after(claim: &Triple, actions: &[Action], mut states: Vec<State>) -> Vec<State> {
    for action in actions {
        states = if let Action::If(Guard::Test(test), then, otherwise) = action {
            let (yes, no) = states.into_iter().partition(|it| is_true(test, it));
            let branches = [(then, yes), (otherwise, no)];
            (branches.map(|(body, own)| after(claim, body.actions(), settled(claim, own)))).concat()
        } else {
            let (step, budget, mut ends) = (action.clone().into(), Budget::default(), Vec::new());
            for state in &states {
                for run in runs(&step, state, 1, &budget).map(Result::unwrap) {
                    match run.ending {
                        Ending::Finished => ends.push(run.state),
                        Ending::Blocked(_) => {}
                        other => panic!("{other:?} in {claim} from\n{state}"),
                    }
                }
            }
            settled(claim, ends)
        };
    }
    states
}

impl World {
    fn new(seed: u64) -> World {
        let mut rng = Rng::with_seed(seed);
        let labels: [&[&str]; 4] = [&["a"], &["b"], &["a"], &["a", "b"]];
        let transition = |place: usize| Transition {
            from: rng.usize(..3),
            to: rng.usize(..3),
            ports: labels[place].iter().map(|it| (*it).into()).collect(),
        };
        let kind = Arc::new(ComponentType {
            name: "T".into(),
            states: vec!["s0".into(), "s1".into(), "s2".into()],
            initial: 0,
            transitions: (0..2 + seed as usize % 3).map(transition).collect(),
        });
        let mut scope = scope("ports a(_), b(_);");
        scope.declare_component(&kind);
        let mut state = State::default().knowing([kind.clone()]);
        for (name, owner) in NAMES.into_iter().zip(0..) {
            let value = Value::Component(Component(owner));
            state.store.insert(Var::new(name, Sort::Component), value);
        }
        // Most components have just some of their ports in the domain.
        let architecture = &mut state.architecture;
        (architecture.domain).extend(all_ports().into_iter().filter(|_| rng.u8(..3) > 0));
        for _ in 0..rng.usize(..4) {
            let set = Interaction::from_iter(rng.choose_multiple(all_ports(), 2));
            if architecture.is_met_by(&set) {
                architecture.interactions.insert(set);
            }
        }
        World {
            rng,
            scope,
            kind,
            state,
        }
    }

    fn pick<'a>(&mut self, options: &[&'a str]) -> &'a str {
        options[self.rng.usize(..options.len())]
    }

    fn status(&mut self, var: &str) -> String {
        let name = self.pick(&["s0", "s1", "s2", "!s0", "!s1", "T", "T"]);
        format!("{name}({var})")
    }

    fn fact(&mut self) -> String {
        let (one, two) = (self.pick(&NAMES), self.pick(&NAMES));
        let [own, other, bound] = [one, two, "c"].map(|it| self.status(it));
        match self.rng.u8(..10) {
            0 => format!("({own} || {other})"),
            1 => format!("({own} -> {other})"),
            2 => format!("(exists_a c. {bound})"),
            3 => format!("(at_most 1 c. {bound})"),
            4 => format!("(forall_a c. {bound} -> (exists_a d. wired(b(c), a(d))))"),
            _ => own,
        }
    }

    /// A formula that is true of the part of the architecture with these `ports`, and says something of states.
    fn describing(&mut self, ports: &[Port]) -> Formula {
        let mut parts = vec!["emp_a".to_owned()];
        for own in ports {
            let sets = self.state.architecture.interactions.iter();
            let sets = sets.filter(|it| it.contains(own));
            let sets = sets.map(|it| joined(it.iter().map(named), " & "));
            let sets = joined(sets.chain(["false".to_owned()]), " + ");
            let mode = self.pick(&["-=[]", "-=[]", "-=[]", "-[]", "-o"]);
            parts.push(format!("{} {mode} {sets}", named(own)));
        }
        let facts = joined((0..self.rng.usize(1..3)).map(|_| self.fact()), " && ");
        let text = format!("({}) && {facts}", joined(parts, " * "));
        self.scope.formula(&text)
    }

    /// Puts a chain of three in the place of the architecture, and defines two predicates of chains.
    fn chain(&mut self) -> Formula {
        let mut link = |next: &str| {
            let own = self.status("i");
            format!("exists k. a(i) -=[] b(w) * b(i) -=[] a(k) * {own} * {next}(i, k)")
        };
        let text = format!(
            "def P(w, i) <- a(i) -=[] b(w) * b(i) -=[] false * T(i) <- {} <- {} and Q(w, i) <- a(i) -=[] b(w) * b(i) -=[] false * !s1(i) * T(i) <- {};",
            link("P"),
            link("Q"),
            link("Q")
        );
        for sentence in Reader::new(&text) {
            let Ok(Statement::Define(group)) = sentence.statement else {
                panic!("{text}");
            };
            self.scope.define(&group).unwrap();
        }
        let architecture = &mut self.state.architecture;
        architecture.domain = all_ports().into_iter().collect();
        let joint = |owner| Interaction::from([port("b", owner), port("a", owner + 1)]);
        architecture.interactions = (0..2).map(joint).collect();
        let (own, rest) = (self.status("x"), self.pick(&["P", "Q"]));
        let head = "a(x) -=[] false * b(x) -=[] a(y)";
        (self.scope).formula(&format!("{head} * {own} * {rest}(x, y)"))
    }

    fn formula(&mut self, is_recursive: bool) -> Formula {
        let domain = Vec::from_iter(self.state.architecture.domain.iter().cloned());
        match is_recursive {
            true => self.chain(),
            false => self.describing(&domain),
        }
    }

    /// The models of `formula` on this architecture: in all states or none, and also with z for x.
    fn models(&self, formula: &Formula) -> Vec<State> {
        let (mut all, options) = (Vec::new(), Vec::from_iter(self.kind.states_or_none()));
        for states in tuples(options, 3) {
            let mut state = self.state.clone();
            for (owner, own) in (0..).zip(states) {
                state.put_in(&self.kind, Some(Component(owner)), own);
            }
            all.push(state.clone());
            let z = Var::new("z", Sort::Component);
            state.store.insert(z, Value::Component(Component(0)));
            all.push(state);
        }
        all.retain(|it| is_true(formula, it));
        all
    }

    fn action(&mut self) -> String {
        let domain = Vec::from_iter(self.state.architecture.domain.iter().map(named));
        let [one, two] = [(); 2].map(|()| self.rng.choice(&domain).cloned());
        let ports = joined(TreeSet::from_iter(one.into_iter().chain(two)), ", ");
        let var = self.pick(&NAMES);
        let test = self.status(var);
        match self.rng.u8(..9) {
            0 | 1 if !ports.is_empty() => format!("connect({ports})"),
            2 | 3 if !ports.is_empty() => format!("disconnect({ports})"),
            4 => format!("retire({var})"),
            5 => "k := spawn(T)".to_owned(),
            6 => format!("if {test} then {} end", self.action()),
            7 => format!("atomic await {test}; {} end", self.action()),
            _ => format!("await {test}"),
        }
    }

    /// Sees that `theorem` holds from each model, and says whether there is one.
    fn confirms(&self, theorem: &Theorem) -> bool {
        let claim = theorem.judgement().triple().unwrap();
        let models = self.models(&claim.pre);
        let has_model = !models.is_empty();
        for end in after(claim, claim.program.actions(), settled(claim, models)) {
            assert!(!is_false(&claim.post, &end), "{claim} fails in\n{end}");
        }
        has_model
    }
}

fn with<T>(steps: u64, work: impl FnOnce(Context<'_>) -> T) -> T {
    let (budget, lemmas) = (Budget::steps(steps), Lemmas::default());
    work(prove::context(1, &budget, &lemmas, &[]))
}

#[test]
fn a_formula_is_shown_stable_only_if_no_firing_makes_it_false() {
    let (mut shown, mut stable, mut unstable) = ([0, 0], 0, 0);
    for seed in 0..cases(240) as u64 {
        let (mut world, is_recursive) = (World::new(seed), seed % 4 == 0);
        let formula = world.formula(is_recursive);
        let models = world.models(&formula);
        let is_kept = models
            .iter()
            .flat_map(fired)
            .all(|it| is_true(&formula, &it));
        let proved = with(400_000, |context| {
            let next = &mut |it: Judgement| context.entail(&it.sides());
            live::stability(context, &formula, world.scope.types(), next).is_ok()
        });
        assert!(is_kept || !proved, "seed {seed}: {formula}");
        shown[usize::from(is_recursive)] += usize::from(proved && !models.is_empty());
        stable += usize::from(is_kept && !models.is_empty());
        unstable += usize::from(!is_kept);
    }
    assert!(shown[1] > 5 && unstable > 40, "{shown:?}, {unstable}");
    assert!(2 * (shown[0] + shown[1]) > stable, "{shown:?} of {stable}");
}

#[test]
fn the_listed_firings_lead_where_all_firings_do() {
    for seed in 0..cases(40) as u64 {
        let world = World::new(seed);
        let blank = Triple::new(
            Formula::constant(true),
            Default::default(),
            Formula::constant(true),
        );
        let claim = blank.clone().amid(Some(world.scope.types().clone()));
        for start in world.models(&blank.pre).into_iter().step_by(9) {
            let (mut pending, mut seen) = (vec![start.clone()], TreeSet::new());
            while let Some(state) = pending.pop() {
                if seen.insert(state.clone()) {
                    for firing in state.firings(&Budget::default()).unwrap() {
                        pending.push(state.clone());
                        pending.last_mut().unwrap().fire(&firing);
                    }
                }
            }
            assert_eq!(Vec::from_iter(seen), settled(&claim, vec![start]), "{seed}");
        }
    }
}

#[test]
fn each_live_rule_is_sound_alone_and_under_random_frames() {
    let (mut used, mut refuted, mut refused) = (TreeMap::<&str, usize>::new(), 0, 0);
    for seed in 0..cases(260) as u64 {
        let mut world = World::new(seed);
        let whole = world.state.clone();
        let ports = Vec::from_iter(whole.architecture.domain.iter().cloned());
        let (own, others): (Vec<_>, Vec<_>) =
            ports.into_iter().partition(|_| world.rng.u8(..4) > 0);
        let frame = world.describing(&others);
        let part = &mut world.state.architecture;
        part.domain = own.iter().cloned().collect();
        (part.interactions).retain(|it| own.iter().any(|port| it.contains(port)));
        let pre = world.describing(&own);
        let program = joined((0..world.rng.usize(1..3)).map(|_| world.action()), "; ");
        let [post, always] = [(); 2].map(|()| world.fact());
        let always = (seed % 3 == 0).then(|| world.scope.formula(&always));
        let post = world
            .scope
            .formula(&format!("{post} || {}", world.rng.u8(..4) == 0));
        let claim = Triple::new(pre, world.scope.program(&program), post).during(always);
        let claim = claim.amid(Some(world.scope.types().clone())).into();
        let theorem = match with(600_000, |context| prove::auto(context, &claim)) {
            Ok(theorem) if world.confirms(&theorem) => theorem,
            other => {
                refuted += usize::from(matches!(other, Err(Failure::Refuted(_))));
                continue;
            }
        };
        let plain = with(1000, |it| it.amid(theorem.clone(), None)).unwrap();
        world.confirms(&plain);
        world.state = whole;
        let larger = with(600_000, |it| {
            side_conditions::framed(it, theorem.clone(), &frame)
        });
        refused += usize::from(larger.is_err());
        let mut pending = vec![
            larger
                .ok()
                .filter(|it| world.confirms(it))
                .unwrap_or(theorem),
        ];
        while let Some(step) = pending.pop() {
            let name = match step.rule() {
                Rule::Stable(_) => "stable",
                Rule::Interleave => "interleave",
                Rule::Reword(goal, _) if goal.live().is_some() => "still",
                Rule::Frame(_) if step.judgement().live().is_some() => "frame",
                _ => "",
            };
            *used.entry(name).or_default() += 1;
            pending.extend(step.premises().iter().cloned());
        }
    }
    assert!(
        used.len() == 5 && used.values().all(|it| *it > 4),
        "{used:?}"
    );
    assert!(refuted > 40 && refused > 10, "{refuted} and {refused}");
}

#[test]
fn no_procedure_proves_a_false_entailment_about_states() {
    let (mut proved, mut focused, mut false_ones) = (0, 0, 0);
    for seed in 0..cases(240) as u64 {
        let mut world = World::new(seed);
        let left = world.formula(seed % 2 == 0);
        let mut right = world.fact();
        if seed % 8 == 1 {
            right += " || (exists c. c ~> nil)";
        }
        let goal = Entailment::new(left, world.scope.formula(&right));
        let models = world.models(&goal.left);

        let is_valid = models.iter().all(|it| is_true(&goal.right, it));
        use Procedure::{FirstOrder, Layers, Matching, Satisfiability, Sil};
        let each = [Matching, Sil, Satisfiability, FirstOrder, Layers]
            .map(|it| with(100_000, |context| context.ask(it, &goal).is_ok()));
        let witnesses = [
            Witness::InState(0, world.rng.usize(..4)),
            Witness::Partner(world.rng.usize(..3), "b".into(), "a".into()),
        ];
        let by_focus = with(200_000, |context| {
            let chosen = &witnesses[seed as usize % 3..];
            Focus::of(context.query(&goal))
                .is_ok_and(|it| it.check(chosen, context.budget()).is_ok())
        });
        let is_proved = by_focus || each.contains(&true);
        assert!(is_valid || !is_proved, "seed {seed}: {goal}, by {each:?}");
        proved += usize::from(is_proved && !models.is_empty());
        focused += usize::from(by_focus && !models.is_empty());
        false_ones += usize::from(!is_valid);
    }
    assert!(
        proved > 20 && focused > 5 && false_ones > 80,
        "{proved}, {focused} and {false_ones}"
    );
}
