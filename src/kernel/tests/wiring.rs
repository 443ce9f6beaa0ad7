//! The rules of the actions on the architecture and the deployment, against their execution.

use crate::budget::Budget;
use crate::decide::countermodel::each_model;
use crate::decide::first_order::{Wanted, search_triple};
use crate::decide::{Answer, Procedure, prove_runs};
use crate::derive::footprint;
use crate::kernel::{Kernel, Refusal, Rule, Theorem, frame_conditions, weakest_precondition};
use crate::logic::{
    Action, Atomic, Disturbance, Formula, Judgement, Kind, Layers, PortExpr, PortMode, Program,
    Sort, Term, Triple, Var,
};
use crate::model::testing::{Fragment, Generator, cases, ending};
use crate::model::{Checked, Component, Ending, Port, State, Value, check_runs, holds, runs};
use crate::order::TreeSet;
use crate::syntax::Scope;
use crate::syntax::testing::scope;

fn declared() -> Scope {
    scope(
        "links next; ports p, q, f(_), g(_);
        def chain(i, j) <- emp_a * i = j <- exists k. f(i) -=[] g(k) * chain(k, j);
        def fans(i) <- emp_a <- exists k. g(k) -E[] f(i) * fans(i);
        def hangs(u) <- u -=[] false && u != p <- exists k. u -=[] f(k) * f(k) -=[] u * hangs(g(k));
        def hosts(a) <- emp_m * a = nil <- exists k, b. a |-> b * k ~> a * hosts(b);
        def away(i, a) <- !(i ~> a) <- exists b. a |-> b * away(i, b);
        def idle(a) <- emp_m * a = nil <- exists b. a |-> b * !(exists k. k ~> a) * idle(b);
        def sole(i, a) <- forall k. k ~> a -> k = i;",
    )
}

fn generator(seed: usize) -> Generator {
    Generator {
        predicates: declared().predicates().cloned().collect(),
        ..Generator::with_components(seed as u64)
    }
}

fn infer(rule: Rule, premises: impl Into<Vec<Theorem>>) -> Result<Theorem, Refusal> {
    let budget = &Budget::steps(200_000);
    Kernel { links: 1, budget }.infer(rule, premises.into())
}

fn truth(formula: &Formula, state: &State) -> Option<bool> {
    holds(formula, state, 1, &Budget::steps(10_000))
}

fn checked(program: &Program, post: &Formula, state: &State) -> Checked {
    check_runs(&ending(program, post), state, 1, &Budget::steps(30_000))
}

/// Asserts that no run breaks `claim`, and gives the number of its states that were tried.
fn assert_holds(claim: &Judgement, random: &mut Generator) -> usize {
    let mut states: Vec<State> = (0..10).map(|_| random.state(2)).collect();
    let vars = random.vars().into_iter().chain(claim.free_vars()).collect();
    let (pre, post) = (claim.hypothesis(), claim.conclusion());
    let _ = each_model(pre, post, &vars, 1, &Budget::steps(20_000), |state| {
        states.push(state.clone());
        (states.len() == 30).then_some(())
    });
    states.retain(|state| truth(pre, state) == Some(true));
    for state in &states {
        let outcome = checked(claim.program().unwrap(), post, state);
        assert!(
            !matches!(outcome, Checked::Broken(_)),
            "{claim} fails in\n{state}"
        );
    }
    states.len()
}

/// An instance of an axiom whose footprint has the action's ports, and perhaps others.
fn random_axiom(random: &mut Generator) -> Option<Theorem> {
    let action = random.wiring_action();
    let old_value = |var: &Var| (var.clone(), Var::new("old", var.sort).term());
    let renaming = action.targets().iter().map(old_value).collect();
    let old = footprint::resources(&action.substituted(&renaming));
    let mut ports: Vec<Term> = old
        .iter()
        .filter(|it| it.sort() == Sort::Port)
        .cloned()
        .collect();
    ports.extend((0..random.rng.usize(0..3)).map(|_| random.term(Sort::Port)));
    ports.sort_unstable();
    ports.dedup();
    let atom = |port: Term| match random.rng.bool() {
        true => random.port_atom(port),
        false => {
            let mut product = || {
                (0..random.rng.usize(1..3))
                    .map(|_| random.term(Sort::Port))
                    .collect()
            };
            let expr = PortExpr::sum(
                &port,
                &[product(), product(), old.clone()][..2 + usize::from(
                    !matches!(action, Action::Atomic(Atomic::Retire(_))) && !old.is_empty(),
                )],
            );
            Kind::Port(PortMode::Exact, port, expr).into()
        }
    };
    let footprint = ports
        .into_iter()
        .map(atom)
        .map(|it| renaming.formula(&it))
        .collect();
    infer(
        Rule::Rewire(action, old.clone(), footprint, Default::default()),
        [],
    )
    .ok()
}

#[test]
fn each_axiom_holds_alone_and_under_recursive_frames() {
    let (mut alone, mut framed) = (0, 0);
    for seed in 0..cases(500) {
        let mut random = generator(seed);
        let Some(axiom) = random_axiom(&mut random) else {
            continue;
        };
        alone += assert_holds(axiom.judgement(), &mut random);
        let frame = random.formula(Fragment::ALL, seed as u32 % 2);
        let Ok(conditions) = frame_conditions(
            &frame,
            axiom.judgement(),
            Kernel {
                links: 1,
                budget: &Budget::default(),
            },
        ) else {
            continue;
        };
        let proofs = conditions.into_iter().map(|(_, condition)| {
            let procedures = [Procedure::Satisfiability, Procedure::FirstOrder].into_iter();
            procedures
                .filter_map(|it| {
                    it.prove(
                        Kernel {
                            links: 1,
                            budget: &Budget::steps(200_000),
                        },
                        &condition,
                    )
                    .ok()?
                    .proof()
                })
                .next()
        });
        if let Some(premises) = std::iter::once(Some(axiom))
            .chain(proofs)
            .collect::<Option<Vec<_>>>()
        {
            framed += assert_holds(
                infer(Rule::Frame(frame), premises).unwrap().judgement(),
                &mut random,
            );
        }
    }
    assert!(alone > 400 && framed > 200, "{alone} and {framed}");
}

#[test]
fn a_formula_that_is_not_at_risk_stays_true() {
    let (mut kept, mut at_risk) = (0, 0);
    for seed in 0..cases(500) {
        let mut random = generator(seed);
        let formula = random.formula(Fragment::ALL, seed as u32 % 3);
        let (component, node) = (random.components[seed % 2].clone(), random.term(Sort::Node));
        let action = match seed % 5 {
            0 => Action::Atomic(Atomic::Deploy(component.clone(), node)),
            1 => Action::Atomic(Atomic::Evacuate(random.term(Sort::Node), node)),
            _ => Action::Atomic(Atomic::Retire(component.clone())),
        };
        let (program, budget) = (Program::from(action), Budget::default());
        let change = &program.reaches(seed % 7 > 0, &mut Var::clone)[0];
        let risks = Disturbance::risks(&formula, change, &|_| true, &budget).unwrap();
        let risky = Formula::or(risks.facts.into_iter().chain(risks.shapes));
        let mut states: Vec<State> = (0..8).map(|_| random.state(2)).collect();
        let vars = random.vars().into_iter().collect();
        let _ = each_model(
            &formula,
            &risky,
            &vars,
            1,
            &Budget::steps(10_000),
            |state| {
                states.push(state.clone());
                (states.len() == 20).then_some(())
            },
        );
        for state in states
            .into_iter()
            .filter(|it| truth(&formula, it) == Some(true))
        {
            if truth(&risky, &state) != Some(false) {
                at_risk += 1;
                continue;
            }
            // A frame need not have a port of the retired component, so the run gets one.
            let mut start = state.clone();
            let owner: Component = state.store[&component].component().unwrap();
            (start.architecture.domain)
                .extend((seed % 5 > 1).then(|| Port::Of("own".into(), owner)));
            let end = runs(&program, &start, 1, &budget)
                .next()
                .unwrap()
                .unwrap()
                .state;
            assert_ne!(
                truth(&formula, &end),
                Some(false),
                "{formula} after {program} from\n{state}"
            );
            kept += 1;
        }
    }
    assert!(kept > 1_000 && at_risk > 200, "{kept} and {at_risk}");
}

#[test]
fn weakest_preconditions_are_exact() {
    let mut compared = [0, 0];
    for seed in 0..cases(300) {
        let mut random = Generator::with_components(seed as u64);
        let program = random.any_program(1 + seed % 2, true);
        let post = random.formula(
            Fragment {
                wands: false,
                ..Fragment::ALL
            },
            1,
        );
        let budget = &Budget::default();
        let Ok(before) = weakest_precondition(&program, &post, Kernel { links: 1, budget }) else {
            continue;
        };
        for state in (0..6).map(|_| random.state(2)) {
            let is_good = match checked(&program, &post, &state) {
                Checked::Unsettled => continue,
                outcome => outcome == Checked::Holds,
            };
            assert_ne!(
                truth(&before, &state),
                Some(!is_good),
                "{program} {{{post}}} from\n{state}"
            );
            compared[usize::from(is_good)] += 1;
        }
    }
    assert!(compared.iter().all(|count| *count > 200), "{compared:?}");
}

#[test]
fn first_order_runs_agree_with_execution() {
    let mut verdicts = [0, 0];
    for seed in 0..cases(120) {
        let mut random = Generator::with_components(seed as u64);
        let fragment = Fragment {
            wands: false,
            ..Fragment::ALL
        };
        let owned = random
            .ports
            .clone()
            .into_iter()
            .filter(|_| random.rng.u32(0..4) > 0)
            .collect::<Vec<_>>();
        let mut parts: Vec<Formula> = owned
            .into_iter()
            .map(|port| random.port_atom(port))
            .collect();
        parts.push(Formula::cell(
            random.nodes[0].term(),
            vec![random.term(Sort::Node)],
        ));
        let post = Formula::or([0, 0].map(|depth| {
            random
                .formula(fragment, depth)
                .somewhere()
                .signed(random.rng.bool())
        }));
        let goal = Triple::new(
            Formula::padded_star(parts),
            random.any_program(1 + seed % 3, true),
            post,
        );
        let budget = &Budget::steps(400_000);
        match prove_runs(Kernel { links: 1, budget }, &goal, None) {
            Ok(Answer::Proof(_)) => verdicts[0] += assert_holds(&goal.into(), &mut random).min(1),
            Ok(Answer::Model(state)) => {
                assert_ne!(truth(&goal.pre, &state), Some(false), "{goal}");
                assert_ne!(
                    checked(&goal.program, &goal.post, &state),
                    Checked::Holds,
                    "{goal} from\n{state}"
                );
                verdicts[1] += 1;
            }
            _ => {}
        }
    }
    assert!(verdicts.iter().all(|count| *count > 15), "{verdicts:?}");
}

#[test]
fn an_action_with_paths_runs_as_its_loads_do() {
    let (mut faults, budget) = (0, Budget::default());
    for seed in 0..cases(600) {
        let mut random = Generator::with_components(seed as u64);
        let (program, state) = (random.any_program(1, false), random.state(3));
        let [Action::Reading(paths, inner)] = program.actions() else {
            continue;
        };
        let goal = Triple::new(
            Formula::constant(true),
            program.clone(),
            Formula::constant(true),
        );
        let (loads, vars) = paths.expansion(inner, &mut goal.fresh());
        let mut start = state;
        (start.store).extend(
            vars.iter()
                .map(|var| (var.clone(), Value::Node(crate::model::Node::NIL))),
        );
        let ends = |program| {
            let all = runs(program, &start, 1, &budget).map(Result::unwrap);
            let ends = all.filter_map(|mut run| match run.ending {
                Ending::Blocked(_) => None,
                Ending::Fault(_) => Some(None),
                _ => {
                    run.state.store.retain(|var, _| !vars.contains(var));
                    Some(Some(run.state))
                }
            });
            ends.collect::<TreeSet<_>>()
        };
        assert_eq!(ends(&program), ends(&loads), "{program} from\n{start}");
        faults += usize::from(ends(&program).contains(&None));
    }
    assert!(faults > 10, "{faults}");
}

fn axiom(action: &str, footprint: &[&str]) -> Result<Theorem, Refusal> {
    let scope = declared();
    let action = scope.program(action).actions()[0].clone();
    let footprint = footprint.iter().map(|atom| scope.formula(atom)).collect();
    infer(
        Rule::Rewire(
            action.clone(),
            footprint::resources(&action),
            footprint,
            Default::default(),
        ),
        [],
    )
}

#[test]
fn an_action_has_to_own_its_ports() {
    for (action, footprint, is_accepted) in [
        ("connect(p, q)", &["p -=[] false", "q -=[] false"][..], true),
        ("connect(p, q)", &["p -=[] false"], false),
        (
            "connect(p, q)",
            &["p -=[] false", "q -=[] false", "f(i) -=[] p"],
            false,
        ),
        (
            "connect(p, q)",
            &["p -=[] false", "q -=[] false || emp_a"],
            false,
        ),
        ("disconnect(p, q)", &["p -=[] q"], true),
        ("disconnect(p, q)", &[], false),
        ("disconnect(p, q)", &["p -E[] q"], false),
        ("disconnect(p, q)", &["p -Eo p"], false),
        ("retire(i)", &["f(i) -o p", "p -=[] f(i)"], true),
        ("retire(i)", &["f(j) -o p"], false),
        ("retire(i)", &["f(i) -o p", "p -E[] f(i)"], false),
        ("retire(i)", &["f(i) -o p", "p -Eo q"], false),
        ("j := partner(p, f)", &["p -=[] f(i)"], true),
        ("j := partner(p, f)", &["p -=[] f(j)"], false),
        ("j := partner(p, f)", &["q -=[] f(i)"], false),
        ("i := spawn(f)", &["g(i) -o p"], false),
    ] {
        assert_eq!(
            axiom(action, footprint).is_ok(),
            is_accepted,
            "{action} on {footprint:?}"
        );
    }
}

#[test]
fn the_plain_frame_rule_does_not_go_around_retire() {
    let retire = axiom("retire(i)", &["f(i) -=[] false"]).unwrap();
    let frame = |text: &str| declared().formula(text).with_empty(Layers::MAP);
    for text in [
        "q -=[] f(i)",
        "q -E[] g(j)",
        "q -Eo q",
        "g(j) -o q",
        "!emp_a",
        "fans(i)",
        "<q -E[] f(i)>",
    ] {
        assert!(
            infer(Rule::Frame(frame(text)), [retire.clone()]).is_err(),
            "{text}"
        );
        assert!(
            infer(Rule::Constancy(frame(text)), [retire.clone()]).is_err(),
            "{text}"
        );
    }
    for text in ["q -=[] p", "q -o f(i)", "q -[] g(j)", "true", "!alloc_a(j)"] {
        assert!(
            infer(Rule::Frame(frame(text)), [retire.clone()]).is_ok(),
            "{text}"
        );
    }
}

#[test]
fn runs_need_no_fault_unless_a_premise_says_so() {
    let scope = declared();
    let goal = scope.triple("{true} connect(p, q) {p -E[] q * true}");
    let given = |text| infer(Rule::Admit(scope.judgement(text)), []).unwrap();
    let budget = &Budget::default();
    let answer = search_triple(&goal, false, Wanted::Verdict, Kernel { links: 1, budget });
    let runs = Rule::Runs(goal, answer.unwrap().proof().unwrap().into());
    assert!(infer(runs.clone(), []).is_err());
    assert!(infer(runs.clone(), [given("{true} connect(p, q) {true}")]).is_ok());
    for other in [
        "{false} connect(p, q) {true}",
        "{true} skip {true}",
        "true |= true",
    ] {
        assert!(infer(runs.clone(), [given(other)]).is_err(), "{other}");
    }
}

/// Each program of two or three moves among three nodes, so also one that passes a component on.
#[test]
fn a_denied_placement_that_no_move_puts_at_risk_stays_denied() {
    let scope = declared();
    let moves = [
        "deploy(i, a)",
        "deploy(i, b)",
        "deploy(j, b)",
        "evacuate(a, b)",
        "evacuate(b, a)",
        "evacuate(b, c)",
        "t := c; evacuate(b, t)",
        "choose k where k ~> b; deploy(k, c)",
    ];
    let frames = [
        "!(i ~> c)",
        "!(i ~> c) && !(j ~> a)",
        "i ~> c -> j = i",
        "!(exists l. l ~> c)",
        "j ~> a && !(i ~> c)",
    ];
    let (budget, mut kept) = (Budget::default(), 0);
    for seed in 0..cases(1_500) {
        let mut random = generator(seed);
        let text =
            Vec::from_iter((0..2 + seed % 2).map(|_| random.rng.choice(moves).unwrap())).join("; ");
        let frame = random.rng.choice(frames).unwrap();
        let claim = scope.judgement(&format!("{{{frame}}} {text} {{true}}"));
        let (frame, program) = (claim.hypothesis(), claim.program().unwrap());
        let risks = program
            .reaches(true, &mut Var::clone)
            .into_iter()
            .flat_map(|change| {
                let risks = Disturbance::risks(frame, &change, &|_| true, &budget).unwrap();
                risks.facts.into_iter().chain(risks.shapes)
            });
        let (risky, mut left) = (Formula::or(risks), 12);
        let _ = each_model(
            frame,
            &risky,
            &claim.free_vars(),
            1,
            &Budget::steps(10_000),
            |start| {
                if truth(frame, start) == Some(true) && truth(&risky, start) == Some(false) {
                    for run in runs(program, start, 1, &Budget::steps(5_000))
                        .take(4)
                        .flatten()
                    {
                        assert_ne!(
                            truth(frame, &run.state),
                            Some(false),
                            "{frame} after {program} from\n{start}"
                        );
                        kept += 1;
                    }
                }
                left -= 1;
                (left == 0).then_some(())
            },
        );
    }
    assert!(kept > 1_000, "{kept}");
}

#[test]
fn a_fact_that_outlasts_a_program_stays_true() {
    let (mut kept, mut refused) = (0, 0);
    for seed in 0..cases(3_000) {
        let mut random = generator(seed);
        let fact = domain_fact(&mut random, seed as u32 % 4);
        let program = random.any_program(1 + seed % 2, seed % 3 > 0);
        if (program.changes() & fact.reads()).is_empty() {
            continue;
        }
        let anything = Triple::new(
            Formula::constant(true),
            program.clone(),
            Formula::constant(true),
        );
        if infer(
            Rule::Constancy(fact.clone()),
            [infer(Rule::Admit(anything.into()), []).unwrap()],
        )
        .is_err()
        {
            refused += 1;
            continue;
        }
        for start in (0..30)
            .map(|_| random.state(3))
            .filter(|it| truth(&fact, it) == Some(true))
        {
            for run in runs(&program, &start, 1, &Budget::steps(5_000))
                .take(4)
                .flatten()
            {
                kept += usize::from(
                    run.state.map != start.map || run.state.architecture != start.architecture,
                );
                assert_ne!(
                    truth(&fact, &run.state),
                    Some(false),
                    "{fact} after {program} from\n{start}"
                );
            }
        }
    }
    assert!(kept > 500 && refused > 200, "{kept} and {refused}");
}

/// A formula most of whose atoms say what is there.
fn domain_fact(random: &mut Generator, depth: u32) -> Formula {
    let var = random.rng.choice(random.vars()).unwrap();
    let choice = random.rng.u32(0..if depth == 0 { 6 } else { 13 });
    let mut inner = || domain_fact(random, depth - 1);
    match choice {
        0 | 1 => Formula::allocated(&var),
        2 => Formula::allocated(&var).negated(),
        3 => Formula::lone(&random.term(Sort::Port)),
        4 => Formula::empty([Layers::MAP, Layers::ARCHITECTURE][random.rng.usize(0..2)]),
        5 => random.formula(Fragment::ALL, 0),
        6 => inner().negated(),
        7 => inner().implies(inner()),
        8 => Formula::or([inner(), inner()]),
        9 | 10 => Formula::star([inner(), inner()]),
        11 if var.sort != Sort::Port => Kind::AtLeast(2, var, inner()).into(),
        _ => Formula::forall(vec![var], inner()),
    }
}

#[test]
fn a_fact_about_the_domain_does_not_outlast_what_may_undo_it() {
    let scope = scope(
        "links next; ports f(_), g(_); proc grow() do n := new end; proc outer() do if * then grow() end end;
        proc cut(a) do a.next := nil end;",
    );
    for (fact, program, is_kept) in [
        ("!alloc_m(z)", "a.next := b; free(a); cut(b)", true),
        ("!alloc_m(z)", "outer()", false),
        ("alloc_m(z)", "outer()", true),
        ("alloc_m(z)", "while * do free(a.next) end", false),
        ("alloc_m(z)", "z := a.next", false),
        ("alloc_m(y) -> alloc_m(z)", "n := new", false),
        ("z |-> y * true", "a.next := b", false),
        ("at_most 2 x. alloc_m(x)", "n := new", false),
        ("has(f(i))", "connect(f(j), g(j)); k := spawn(f)", true),
        ("has(f(i))", "retire(j)", false),
        ("!alloc_a(i) * f(i) -o f(i)", "disconnect(f(i), g(j))", true),
        ("!alloc_a(i) * f(i) -o f(i)", "k := spawn(g)", false),
        ("wired(f(i), g(j))", "disconnect(f(i), g(k))", false),
    ] {
        let claim = scope.judgement(&format!("{{{fact}}} {program} {{true}}"));
        let rule = Rule::Constancy(claim.hypothesis().clone());
        let theorem = infer(rule, [infer(Rule::Admit(claim), []).unwrap()]);
        assert_eq!(theorem.is_ok(), is_kept, "{fact} over {program}");
    }
}

#[test]
fn a_destination_counts_only_where_it_cannot_vary() {
    let scope = scope(
        "links next; proc put(i, t) do deploy(i, t) end; proc next(i, t) do t := t.next; deploy(i, t) end;
        proc far(i, t) do put(i, t.next) end; proc swap(i, s, t) do if * then deploy(i, t) else swap(i, t, s) end end;",
    );
    for (program, destinations) in [
        ("deploy(i, a)", "a"),
        ("deploy(j, a); deploy(i, c)", "c a"),
        ("evacuate(b, a); deploy(i, a)", "a a"),
        ("evacuate(b, a); deploy(i, c)", "? ?"),
        ("deploy(i, b); t := a; evacuate(b, t)", "? ?"),
        ("deploy(i, b); choose k where k ~> b; deploy(k, a)", "? ?"),
        ("put(i, a)", "a"),
        ("swap(i, a, b)", "a b"),
        ("a := b; deploy(i, a)", "?"),
        ("deploy(i, a.next)", "?"),
        ("put(i, a.next)", "?"),
        ("next(i, a)", "?"),
        ("far(i, a)", "?"),
    ] {
        let changes = scope.program(program).reaches(true, &mut Var::clone);
        let found = changes
            .iter()
            .map(|it| it.destination.as_ref().map_or("?".into(), Term::to_string));
        assert_eq!(Vec::from_iter(found).join(" "), destinations, "{program}");
    }
}
