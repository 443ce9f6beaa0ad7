//! The rules of calls and jumps against the plain semantics, and what they must refuse.

use fastrand::Rng;

use super::refusals::{assert_refused, node};
use crate::budget::Budget;
use crate::decide::{Procedure, prove_runs};
use crate::kernel::{Kernel, Refusal, Rewording, Rule, Theorem, frame_conditions, reworded};
use crate::logic::{Action, Atomic, Formula, Guard, Judgement, Program, Sort, Term, Var};
use crate::model::testing::{cases, random_block, random_procs};
use crate::model::{Component, Ending, Node, Port, State, Value, holds, runs};
use crate::order::TreeSet;
use crate::syntax::Scope;
use crate::syntax::testing::scope;

fn declared() -> Scope {
    scope(
        "links next; ports in(_);
        def hosts(a) <- emp_m * a = nil <- exists k, b. a |-> b * k ~> a * hosts(b);
        proc crash(x) do free(x); crash(x) end;
        proc same(x) returns y do y := x end;
        proc put(i, n) do deploy(i, n) end;
        proc start(n) do k := spawn(in); deploy(k, n) end;
        proc drain(h) do if h != nil then drain(h.next); evacuate(h, nil) end end;
        proc wander(h) do if * then choose n; wander(n) end; evacuate(h, nil) end;",
    )
}

fn decided(procedure: Procedure, goal: &crate::logic::Entailment) -> Result<Theorem, Refusal> {
    let budget = &Budget::steps(200_000);
    procedure
        .prove(Kernel { links: 1, budget }, goal)?
        .theorem()
}

fn infer(rule: Rule, premises: impl Into<Vec<Theorem>>) -> Result<Theorem, Refusal> {
    let budget = &Budget::steps(200_000);
    Kernel { links: 1, budget }.infer(rule, premises.into())
}

fn given(text: &str) -> Theorem {
    infer(Rule::Admit(declared().judgement(text)), []).unwrap()
}

fn assumed(text: &str) -> Theorem {
    infer(Rule::Assume(declared().judgement(text)), []).unwrap()
}

/// Three nodes, of which most have cells. Each also has a variable, which keeps it in sight.
fn random_state(rng: &mut Rng) -> State {
    let mut state = State::default();
    for number in 1..4 {
        state
            .store
            .insert(node(&format!("n{number}")), Value::Node(Node(number)));
        if rng.u8(..6) > 0 {
            state
                .map
                .insert(Node(number), vec![Node(rng.u32(..number))]);
        }
    }
    for name in ["x", "y", "z"] {
        state
            .store
            .insert(node(name), Value::Node(Node(rng.u32(..4))));
    }
    state
}

/// How the runs end, with `vars` in place of `x`, `y` and `z`, and all new nodes taken for one.
/// There is no answer if a run is cut short.
fn outcomes(program: &Program, start: &State, vars: &[Term]) -> Option<TreeSet<String>> {
    let (budget, mut outcomes) = (Budget::steps(6_000), TreeSet::new());
    let plain = |node: Node| node.0.min(4);
    for run in runs(program, start, 1, &budget) {
        let run = run.ok()?;
        let value = |term| run.state.value(term).and_then(|it| it.node()).map(plain);
        let cells = run
            .state
            .map
            .iter()
            .map(|(at, links)| (at.0, plain(links[0])));
        outcomes.insert(match run.ending {
            Ending::Finished => format!(
                "{:?}",
                (
                    Vec::from_iter(vars.iter().map(value)),
                    Vec::from_iter(cells)
                )
            ),
            Ending::Fault(_) => "fault".into(),
            Ending::Blocked(_) => continue,
            Ending::Unfinished => return None,
            other => panic!("{other:?} in {program}"),
        });
    }
    Some(outcomes)
}

#[test]
fn a_reworded_program_has_the_same_outcomes() {
    let mut compared = [0; 3];
    for seed in 0..cases(300) {
        let rng = &mut Rng::with_seed(seed as u64);
        let procs = random_procs(rng, &[]);
        let scope = scope(&format!("links next; {procs}"));
        let (rewording, text) = match seed % 3 {
            0 => (Rewording::Structure, random_block(rng, &[], 3)),
            1 => (
                Rewording::Inline(vec![0, 2]),
                format!("x := p(y, x); {}", random_block(rng, &[], 2)),
            ),
            _ => (
                Rewording::Enter,
                ["x := p(x, y)", "z := p(y, y)", "y, x := q(x)"][rng.usize(..3)].into(),
            ),
        };
        // The postcondition only shows which variables matter, and what becomes of them.
        let shown = ["x = y && y = z", "x = x && z = z"][rng.usize(..2)];
        let goal = scope.judgement(&format!("{{true}} {text} {{{shown}}}"));
        let premise = reworded(&goal, &rewording, &Budget::default()).unwrap();
        let program = premise.program().unwrap();
        assert!(rewording != Rewording::Structure || !program.has_jump());
        // A triple speaks of all first values of the variables that it brings in.
        let mut new = program.inputs(&premise.conclusion().free_vars());
        let read = goal
            .program()
            .unwrap()
            .inputs(&goal.conclusion().free_vars());
        new.retain(|var| !read.contains(var));
        let program = Program::from(Action::Atomic(Atomic::Choose(
            Vec::from_iter(new),
            Formula::constant(true),
        )))
        .then(program);
        let terms = |claim: &Judgement| {
            let mut terms = Vec::new();
            claim
                .conclusion()
                .each_free_term(&mut |term| terms.push(term.clone()));
            terms
        };
        for _ in 0..3 {
            let start = random_state(rng);
            let ours = outcomes(goal.program().unwrap(), &start, &terms(&goal));
            if let Some((ours, theirs)) =
                ours.and_then(|it| Some((it, outcomes(&program, &start, &terms(&premise))?)))
            {
                assert_eq!(ours, theirs, "{procs}\n{goal}\n{premise}\n{start}");
                compared[seed % 3] += 1;
            }
        }
    }
    assert!(compared.iter().all(|count| *count > 30), "{compared:?}");
}

#[test]
fn a_frame_whose_conditions_hold_survives_each_run() {
    let moves = [
        "k := spawn(in); deploy(k, x)",
        "evacuate(x, y)",
        "evacuate(y, nil); z := y.next",
        "evacuate(x.next, z)",
        "choose k where k ~> x; z := x.next; deploy(k, y)",
        "choose k where k ~> x; x := y; z := x.next; deploy(k, nil)",
        "choose k; connect(in(k)); deploy(k, y)",
        "choose k; deploy(k, y); if * then connect(in(k)) end",
    ];
    let frames = [
        "hosts(n1)",
        "j ~> n1 * n1 |-> _",
        "j ~> n1",
        "in(j) -o in(j) * j ~> n1",
        "!(j ~> n1) * n1 |-> _",
    ];
    let (mut survived, mut refused) = (0, 0);
    for seed in 0..cases(300) {
        let rng = &mut Rng::with_seed(seed as u64);
        let own = [moves[rng.usize(..moves.len())]];
        let procs = random_procs(rng, &own);
        let scope = scope(&format!(
            "links next; ports in(_); {procs}
            def hosts(a) <- emp_m * a = nil <- exists k, b. a |-> b * k ~> a * hosts(b);"
        ));
        let goal = scope.judgement(&format!(
            "{{true}} {}; x := p(x, y) {{true}}",
            random_block(rng, &own, 1)
        ));
        let (program, frame) = (
            goal.program().unwrap(),
            scope.formula(frames[rng.usize(..frames.len())]),
        );
        let budget = &Budget::default();
        let conditions = frame_conditions(&frame, &goal, Kernel { links: 1, budget }).unwrap();
        let is_proved = |(_, condition): &(_, crate::logic::Entailment)| {
            let mut procedures = [Procedure::Satisfiability, Procedure::FirstOrder].into_iter();
            procedures.any(|it| decided(it, condition).is_ok())
        };
        if conditions.is_empty() || !conditions.iter().all(is_proved) {
            refused += usize::from(!conditions.is_empty());
            continue;
        }
        for _ in 0..6 {
            // The frame has the first node, and the port of the first component.
            let (mut start, port) = (random_state(rng), |it| Port::Of("in".into(), Component(it)));
            start.store.insert(
                Var::new("j", Sort::Component),
                Value::Component(Component(1)),
            );
            start.deployment = [
                (Component(1), Node(rng.u32(1..3))),
                (Component(2), Node(rng.u32(..4))),
            ]
            .into();
            let mut aside = start.clone();
            start.map.remove(&Node(1));
            start.architecture.domain.insert(port(2));
            aside.map = [(Node(1), vec![Node::NIL])].into();
            aside.architecture.domain.insert(port(1));
            let truth = |state: &State| holds(&frame, state, 1, &Budget::default());
            if truth(&aside) != Some(true) {
                continue;
            }
            for run in runs(program, &start, 1, &Budget::steps(10_000)).flatten() {
                if run.ending == Ending::Finished {
                    let after = State {
                        deployment: run.state.deployment,
                        ..aside.clone()
                    };
                    assert_eq!(
                        truth(&after),
                        Some(true),
                        "{procs}\n{goal}\n{frame}\n{start}"
                    );
                    survived += 1;
                }
            }
        }
    }
    assert!(survived > 50 && refused > 20, "{survived} and {refused}");
}

#[test]
fn a_frame_sees_what_a_call_moves() {
    let framed = |frame: &str, premise: &str| {
        let (frame, premise, budget) = (
            declared().formula(frame),
            given(premise),
            &Budget::default(),
        );
        let conditions =
            frame_conditions(&frame, premise.judgement(), Kernel { links: 1, budget })?;
        let proof = |(_, it)| decided(Procedure::Satisfiability, &it);
        let proofs = conditions.into_iter().map(proof);
        infer(
            Rule::Frame(frame),
            std::iter::once(Ok(premise))
                .chain(proofs)
                .collect::<Result<Vec<_>, _>>()?,
        )
    };
    assert!(framed("hosts(a)", "{hosts(h)} drain(h) {true}").is_ok());
    assert!(framed("hosts(a)", "{emp_m} wander(h) {true}").is_err());
    assert!(framed("j ~> a", "{emp_m} put(i, n) {true}").is_err());
    assert!(framed("in(j) -o in(j) * j ~> a", "{emp_a} start(n) {true}").is_ok());
    assert!(framed("!(exists j. j ~> a)", "{emp_a} start(n) {true}").is_err());
    let put = given("{emp_m} put(i, n) {true}");
    assert_refused(
        infer(Rule::Frame(declared().formula("j ~> a")), [put.clone()]),
        "premises",
    );
    assert_refused(
        infer(Rule::Constancy(declared().formula("j ~> a")), [put]),
        "deployment",
    );
    let crash = given("{x |-> y} crash(x) {true}");
    assert_refused(
        infer(Rule::Constancy(declared().formula("alloc_m(x)")), [crash]),
        "may change the map",
    );
    let same = given("{true} y := same(x) {y = x}");
    assert_refused(
        infer(Rule::Frame(declared().formula("y = nil")), [same]),
        "assigns",
    );
}

#[test]
fn a_triple_may_be_assumed_only_inside_its_call() {
    let claim = "{emp_m} crash(x) {false}";
    let circular = assumed(claim);
    let recurse = |proof: &Theorem| infer(Rule::Recurse, [proof.clone(), proof.clone()]);
    assert_refused(recurse(&circular), "calls in its body");
    assert_refused(
        infer(Rule::Name("t".into()), [circular.clone()]),
        "still assumes",
    );
    assert_refused(infer(Rule::Induct, [circular.clone()]), "other premises");
    assert!(!circular.proves(circular.judgement()));

    // A frame that owns a cell guards an entailment, and no triple.
    let framed = infer(
        Rule::Frame(declared().formula("a |-> b")),
        [circular.clone()],
    )
    .unwrap();
    assert!(!framed.assumptions()[0].is_guarded);

    let body = infer(
        Rule::Sequence,
        [given("{emp_m} free(x) {emp_m}"), circular.clone()],
    )
    .unwrap();
    let goal = circular.judgement().clone();
    let entered = infer(Rule::Reword(goal.clone(), Rewording::Enter), [body.clone()]).unwrap();
    assert!(recurse(&entered).unwrap().proves(&goal));
    let inlined = infer(Rule::Reword(goal, Rewording::Inline(vec![0])), [body]).unwrap();
    assert_refused(recurse(&inlined), "calls in its body");
    let mixed = infer(Rule::Disjunction, [entered.clone(), circular.clone()]).unwrap();
    assert!(!mixed.assumptions()[0].is_guarded);

    // Only what is proved is discharged.
    let other = infer(Rule::Recurse, [assumed("{true} crash(x) {false}"), entered]).unwrap();
    assert_eq!(other.assumptions().len(), 1);
    let entailment = assumed("a |-> b |= false");
    let guarded = infer(
        Rule::Frame(declared().formula("c |-> d")),
        [entailment.clone()],
    )
    .unwrap();
    assert_refused(recurse(&guarded), "no entailment");
    assert_refused(
        infer(Rule::Weakest, [assumed("{true} skip {false}")]),
        "cannot prove an entailment",
    );
}

#[test]
fn a_call_keeps_its_meaning_when_it_is_retargeted() {
    let premise = given("{true} y := same(x) {y = x}");
    let call = |targets: &[&str], arguments: &[&str]| {
        let arguments = arguments.iter().map(|it| node(it).term()).collect();
        infer(
            Rule::Call(targets.iter().map(|it| node(it)).collect(), arguments),
            [premise.clone()],
        )
    };
    assert_eq!(
        call(&["u"], &["u"]).unwrap().judgement().to_string(),
        "{true && u = x} u := same(u) {u = x}"
    );
    assert_refused(call(&["x"], &["x"]), "old value");
    assert_refused(call(&[], &["x"]), "mixes sorts");
    assert_refused(call(&["y"], &[]), "mixes sorts");
    let two = given("{true} y := same(x); skip {y = x}");
    assert_refused(
        infer(Rule::Call(vec![node("y")], vec![Term::Nil]), [two]),
        "one call",
    );
}

#[test]
fn no_rule_runs_past_a_jump_or_a_call() {
    let (leaving, later) = (
        given("{true} return {x = y}"),
        given("{x = y} x := nil {x = nil}"),
    );
    assert_refused(
        infer(Rule::Sequence, [leaving, later.clone()]),
        "may leave the first part",
    );
    let closed = given("{true} while * do break end {x = y}");
    assert!(infer(Rule::Sequence, [closed, later.clone()]).is_ok());
    let returning = given("{true} while * do return end {x = y}");
    assert_refused(
        infer(Rule::Sequence, [returning, later]),
        "may leave the first part",
    );
    let turn = given("{true} if * then return end {true}");
    assert_refused(
        infer(Rule::Loop(Guard::Free, Default::default()), [turn]),
        "may leave the body",
    );
    for text in [
        "{true} return; x := nil {x = nil}",
        "{true} crash(x) {true}",
        "{x |-> y} crash(x.next) {true}",
    ] {
        let goal = declared().triple(text);
        let budget = &Budget::default();
        assert!(
            prove_runs(Kernel { links: 1, budget }, &goal, None).is_err(),
            "{text}"
        );
        assert!(
            infer(Rule::Backward(goal.program.clone(), goal.post.clone()), []).is_err(),
            "{text}"
        );
        assert!(
            infer(
                Rule::Axiom(goal.program.actions()[0].clone(), Vec::new()),
                []
            )
            .is_err(),
            "{text}"
        );
        let execute = Rule::Execute(goal, crate::kernel::execution::Freed::Forget);
        assert_refused(infer(execute, []), "does not take");
    }
}
