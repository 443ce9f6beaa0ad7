//! Uses of rules that would be unsound, each beside a sound neighbour.

use crate::budget::Budget;
use crate::decide::Procedure;
use crate::kernel::execution::Freed;
use crate::kernel::{Kernel, Refusal, Rule, Theorem, frame_conditions, owns_something};
use crate::logic::{
    Entailment, Formula, Guard, Judgement, Layer, Layers, Predicate, Role, Rules, Sort, Term, Var,
};
use crate::syntax::Scope;
use crate::syntax::testing::scope;

fn declared() -> Scope {
    scope(
        "links next; ports p, in(_);
        def path(a, b) <- emp * a = b <- exists u. a |-> u * path(u, b);
        def at(k, a) <- k ~> a;
        def swapped(k, l, a) <- k ~> a <- swapped(l, k, a);
        def somewhere(a) <- exists k. k ~> a;
        def owner(a) <- exists k. in(k) -o in(k) * k ~> a;
        rule deployed: forall_a x. exists_m n. x ~> n;",
    )
}

pub(super) fn infer(rule: Rule, premises: impl Into<Vec<Theorem>>) -> Result<Theorem, Refusal> {
    Kernel {
        links: 1,
        budget: &Budget::default(),
    }
    .infer(rule, premises.into())
}

fn decided(procedure: Procedure, goal: &Entailment) -> Result<Theorem, Refusal> {
    let budget = &Budget::default();
    procedure
        .prove(Kernel { links: 1, budget }, goal)?
        .theorem()
}

fn given(judgement: &str) -> Theorem {
    infer(Rule::Admit(declared().judgement(judgement)), []).unwrap()
}

fn formula(text: &str) -> Formula {
    declared().formula(text)
}

pub(super) fn node(name: &str) -> Var {
    Var::new(name, Sort::Node)
}

#[track_caller]
pub(super) fn assert_refused(result: Result<Theorem, Refusal>, reason: &str) {
    match result {
        Err(refusal) => assert!(
            refusal.to_string().contains(reason),
            "refused because {refusal}"
        ),
        Ok(theorem) => panic!("accepted {theorem:?}"),
    }
}

#[test]
fn e8_a_frame_must_not_depend_on_the_deployed_component() {
    let deploy = given("{emp} deploy(i, n) {emp && i ~> n}");
    let condition = |frame: &str, premise: &Theorem| {
        let all = frame_conditions(
            &formula(frame),
            premise.judgement(),
            Kernel {
                links: 1,
                budget: &Budget::default(),
            },
        );
        all.unwrap().swap_remove(0).1
    };
    for (frame, needed) in [
        ("i ~> m", "|= i != i"),
        ("j ~> m", "|= j != i"),
        ("!(j ~> m)", "|= !(j = i && m = n)"),
        ("at(j, m)", "at_hit_by_deploy(j, m, i, s)"),
        ("swapped(j, k, m)", "swapped_hit_by_deploy(j, k, m, i, s)"),
        ("!swapped(j, k, m)", "|= j != i && k != i"),
        ("exists u. j ~> u", "j ~> u && j = i"),
        ("a |-> b -* j ~> m", "|= j != i"),
        ("forall j. !(j ~> n)", "|= n != n"),
        ("forall j, u. !(j ~> u)", "|= false"),
        ("exists j. j ~> m", "j ~> m && j = i"),
        ("somewhere(m)", "somewhere_hit_by_deploy(m, i, s)"),
        ("deployed", "deployed_hit_by_deploy(i, s, n)"),
        ("!owner(m)", "|= m != n"),
        ("owner(m)", "owner_hit_by_deploy(m, i, s)"),
    ] {
        assert_refused(
            infer(Rule::Frame(formula(frame)), [deploy.clone()]),
            "premises",
        );
        let condition = condition(frame, &deploy);
        assert!(condition.to_string().contains(needed), "{condition}");
        assert!(decided(Procedure::FirstOrder, &condition).is_err());
        assert!(infer(Rule::Constancy(formula(frame)), [deploy.clone()]).is_err());
    }
    let frame = formula("j ~> m");
    assert_refused(
        infer(
            Rule::Frame(frame.clone()),
            [
                deploy.clone(),
                given("j != i && j ~> m && i ~> m |= j != i"),
            ],
        ),
        "j != i",
    );
    let admitted = infer(Rule::Admit(condition("j ~> m", &deploy).into()), []).unwrap();
    assert!(infer(Rule::Frame(frame.clone()), [deploy, admitted.clone()]).is_ok());
    let assigning = given("{emp} i := k; deploy(i, n) {emp}");
    assert_refused(infer(Rule::Frame(frame), [assigning, admitted]), "j != i1");
    let branching = given("{emp} if a = b then deploy(i, n) end {emp}");
    assert!(
        condition("j ~> m", &branching)
            .to_string()
            .ends_with("j != i")
    );
}

#[test]
fn e9_an_old_value_needs_a_name_that_the_action_does_not_assign() {
    let axiom = |action: &str, old: &[&str]| {
        infer(
            Rule::Axiom(
                declared().program(action).actions()[0].clone(),
                old.iter().map(|name| node(name).term()).collect(),
            ),
            [],
        )
    };
    assert_refused(axiom("n := n.next", &["n", "m"]), "another name");
    assert_refused(axiom("n := m.next", &["m", "n"]), "another name");
    assert_refused(axiom("n := m", &["n"]), "another name");
    assert_refused(axiom("free(n)", &["a", "b"]), "no axiom");
    assert_refused(axiom("evacuate(n, t)", &["a"]), "no axiom");
    assert_refused(axiom("n.next := t", &[]), "no axiom");
    assert_refused(axiom("if a = b then skip end", &[]), "no axiom");
    assert_eq!(
        axiom("n := n.next", &["a", "u"])
            .unwrap()
            .judgement()
            .to_string(),
        "{a |-> u && emp_a && n = a} n := n.next {a |-> u && emp_a && n = u}"
    );
}

#[test]
fn a_variable_of_the_program_is_no_logical_variable() {
    let new = given("{emp && m = m} n := new {n |-> nil && m = m}");
    assert_refused(
        infer(Rule::Frame(formula("m |-> n")), [new.clone()]),
        "assigns",
    );
    assert_refused(
        infer(Rule::Constancy(formula("m |-> t")), [new.clone()]),
        "may change the map",
    );
    assert_refused(
        infer(
            Rule::Existential(vec![node("n")]),
            [given("{n |-> nil} free(n) {emp}")],
        ),
        "free on the other side or in the program",
    );
    assert_refused(
        infer(
            Rule::Existential(vec![node("a")]),
            [given("a = b |= a = b")],
        ),
        "free on the other side",
    );
    assert_refused(
        infer(Rule::Universal(vec![node("a")]), [given("a = b |= a = b")]),
        "free on the other side",
    );
    for (var, term) in [
        ("n", Term::Nil),
        ("m", node("n").term()),
        ("n", node("m").term()),
    ] {
        assert_refused(
            infer(Rule::Substitute(vec![(node(var), term)]), [new.clone()]),
            "stands for nothing else",
        );
    }
    assert!(
        infer(
            Rule::Substitute(vec![
                (node("n"), node("m").term()),
                (node("m"), node("n").term())
            ]),
            [new]
        )
        .is_ok()
    );
}

#[test]
fn substitution_keeps_sorts_and_captures_nothing() {
    let other = given("true |= exists u. u != a");
    let result = infer(
        Rule::Substitute(vec![(node("a"), node("u").term())]),
        [other.clone()],
    )
    .unwrap();
    assert!(
        result
            .judgement()
            .alpha_eq(&declared().judgement("true |= exists v. v != u"))
    );
    assert_refused(
        infer(
            Rule::Substitute(vec![(node("a"), Term::Port("p".into()))]),
            [other],
        ),
        "is a node",
    );
    assert_refused(
        infer(
            Rule::Witness(formula("exists i. i ~> a"), vec![Term::Nil]),
            [],
        ),
        "is a component",
    );
    let unfolded = infer(Rule::Unfold(formula("path(u, b)"), vec![0]), []).unwrap();
    assert!(
        unfolded
            .judgement()
            .conclusion()
            .alpha_eq(&formula("emp * u = b || exists v. u |-> v * path(v, b)"))
    );
}

#[test]
fn an_induction_hypothesis_needs_progress() {
    let goal = declared().entailment("path(a, b) |= false");
    let assumed = infer(Rule::Assume(goal.clone().into()), []).unwrap();
    assert_refused(infer(Rule::Induct, [assumed.clone()]), "not smaller");
    assert_refused(
        infer(Rule::Name("early".into()), [assumed.clone()]),
        "still assumes",
    );
    for (frame, is_guarded) in [
        ("emp_m", false),
        ("true", false),
        ("path(c, d)", false),
        ("c |-> d || emp", false),
        ("c |-> d", true),
        ("p -o p", true),
        ("owner(c)", true),
    ] {
        assert_eq!(
            infer(Rule::Frame(formula(frame)), [assumed.clone()])
                .unwrap()
                .assumptions()[0]
                .is_guarded,
            is_guarded,
            "{frame}"
        );
    }
    // A wand would take the cell that made the progress back in.
    let framed = infer(Rule::Frame(formula("c |-> d")), [assumed.clone()]).unwrap();
    let wand =
        crate::logic::Kind::Wand(formula("c |-> d"), framed.judgement().conclusion().clone());
    assert_refused(
        infer(
            Rule::Introduce(Entailment::new(goal.left, wand.into())),
            [framed],
        ),
        "under a wand",
    );
    assert_refused(
        infer(Rule::Consequence, [assumed, given("{false} skip {false}")]),
        "in a triple",
    );
}

#[test]
fn progress_is_not_assumed_of_a_predicate_that_may_be_empty() {
    let scope = scope(
        "def hollow(a) <- wrap(a) <- emp_m and wrap(a) <- hollow(a);
        def full(a) <- a |-> nil <- full(a);",
    );
    for (frame, expected) in [("hollow(a) * wrap(a)", false), ("wrap(a) * full(a)", true)] {
        assert_eq!(owns_something(&scope.formula(frame)), expected, "{frame}");
    }
}

#[test]
fn definitions_that_double_in_size_are_not_written_out() {
    let doubling = (1..=60).map(|n| format!("def P{n}(k) <- P{0}(k) <- P{0}(k);", n - 1));
    let base = "ports f(_); def P0(k) <- f(k) -o f(k) * k ~> nil;".to_owned();
    let scope = scope(&(base + &doubling.collect::<String>()));
    let frame = scope.formula("exists k. P60(k)");
    assert!(owns_something(&frame));
    assert!(!frame.reaches(&mut |part| part.reads().has(Layer::Map)));
    let goal = scope.triple("{P60(k)} deploy(i, n) {P60(k)}");
    let conditions = frame_conditions(
        &frame,
        &goal.clone().into(),
        Kernel {
            links: 1,
            budget: &Budget::default(),
        },
    )
    .unwrap();
    assert_eq!(conditions.len(), 1);
    let backward = Rule::Backward(goal.program.clone(), goal.post.clone());
    assert_refused(infer(backward, []), "all its steps");
    assert_refused(
        infer(Rule::Execute(goal, Freed::Forget), []),
        "all its steps",
    );
}

#[test]
fn no_procedure_lets_an_operand_with_emp_a_own_a_port() {
    let goal = declared().entailment(
        "a |-> b * c |-> d * p -o p |= ((a |-> b * true) && alloc_m(a) && emp_a) * alloc_m(c)",
    );
    assert!(decided(Procedure::Matching, &goal).is_err());
    assert_refused(decided(Procedure::FirstOrder, &goal), "countermodel");
}

#[test]
fn premises_have_to_fit() {
    assert_refused(
        infer(
            Rule::Consequence,
            [given("true |= a = b"), given("a = c |= false")],
        ),
        "where the rule needs",
    );
    assert_refused(
        infer(
            Rule::Sequence,
            [given("{true} skip {a = b}"), given("{a = c} skip {true}")],
        ),
        "where the rule needs",
    );
    assert_refused(
        infer(
            Rule::Disjunction,
            [
                given("{a = b} skip {true}"),
                given("{a = c} free(a) {true}"),
            ],
        ),
        "different programs",
    );
    assert_refused(
        infer(
            Rule::Project(declared().entailment("a = b || a = c |= a = b")),
            [],
        ),
        "lacks",
    );
    assert_refused(
        infer(
            Rule::Loop(Guard::Test(formula("a != nil")), Default::default()),
            [given("{a = b && a = nil} skip {a = b}")],
        ),
        "where the rule needs",
    );
    assert_refused(
        infer(
            Rule::Impossible(declared().triple("{true} skip {false}")),
            [],
        ),
        "where the rule needs",
    );
    assert_refused(
        infer(
            Rule::Execute(declared().triple("{emp} free(a) {true}"), Freed::Forget),
            [given("emp_m |= true")],
        ),
        "emp_m |= false",
    );
    assert_refused(
        infer(
            Rule::Preserve(Rules::preserving(vec![declared().predicate("deployed")])),
            [
                given("{emp} skip {emp}"),
                given("{emp_m && deployed} skip {deployed}"),
            ],
        ),
        "needs the premise",
    );
    assert_refused(
        infer(
            Rule::FixedPoint(declared().predicate("path"), vec![formula("a = c")]),
            [],
        ),
        "no parameter",
    );
    let two_links = Kernel {
        links: 2,
        budget: &Budget::default(),
    }
    .infer(Rule::Induct, vec![given("true |= true")]);
    assert_refused(two_links, "another number of links");
}

#[test]
fn a_closure_keeps_only_what_asks_for_no_interaction() {
    let close = |goal: &str, premise: &str| {
        infer(Rule::Closure(declared().entailment(goal)), [given(premise)])
    };
    for kept in [
        "p -o in(i) * true",
        "!(p -Eo in(i))",
        "deployed",
        "owner(a)",
    ] {
        let (goal, premise) = (format!("<true> |= {kept}"), format!("true |= {kept}"));
        close(&goal, &premise).unwrap();
    }
    for lost in [
        "p -Eo in(i)",
        "p -E[] in(i) * true",
        "!(p -o in(i))",
        "p -[] in(i) -> false",
        "!<true>",
        "in(i) -o p -* p -o p * true",
    ] {
        let (goal, premise) = (format!("<true> |= {lost}"), format!("true |= {lost}"));
        assert_refused(close(&goal, &premise), "that the closure drops");
    }
    for left in [
        "<true> && p -o in(i)",
        "<true> * p -o p",
        "<true> && <p -o p>",
        "true",
    ] {
        let goal = format!("{left} |= true");
        assert_refused(close(&goal, "true |= true"), "one `<F>`");
    }
    assert_refused(
        close("<true> |= <p -o p>", "p -o p |= p -o p"),
        "needs the premise",
    );
}

#[test]
fn only_membership_passes_to_an_operand() {
    let locate = |fact| {
        infer(
            Rule::Locate(formula("a |-> b * b |-> c"), formula(fact)),
            [],
        )
    };
    locate("alloc_m(c)").unwrap();
    assert_refused(locate("!emp_m * !emp_m"), "only `alloc_m` and `alloc_a`");
}

#[test]
fn two_predicates_of_one_name_do_not_mix() {
    let with_body = |body: &str| scope(&format!("def P(a) <- {body};")).formula("P(a)");
    assert_refused(
        infer(
            Rule::Project(Entailment::new(with_body("a = nil"), with_body("a != nil"))),
            [],
        ),
        "lacks",
    );
    assert!(matches!(
        infer(
            Rule::Project(Entailment::new(with_body("a = nil"), with_body("a = nil"))),
            []
        )
        .unwrap()
        .judgement(),
        Judgement::Entails(_)
    ));
}

#[test]
fn a_definition_has_to_be_positive_and_closed() {
    let bare = Predicate::declare("P".into(), Role::Definition, vec![node("a")], Layers::NONE);
    let call = bare.formal_call();
    let wand = crate::logic::Kind::Wand(call.clone(), Formula::constant(false));
    for case in [
        call.negated(),
        call.clone().implies(Formula::constant(false)),
        wand.into(),
        formula("a = b"),
        formula("a |-> a"),
    ] {
        assert!(
            Predicate::define(vec![(bare.clone(), vec![case.clone()])]).is_err(),
            "{case}"
        );
    }
    assert!(Predicate::define(vec![(bare, vec![call])]).is_ok());
}

#[test]
fn equal_chains_of_doubling_definitions_are_compared_at_once() {
    let chain = |base: &str| {
        let doublings: String = (1..60)
            .map(|k| format!("def P{k}(a) <- P{0}(a) && P{0}(a);", k - 1))
            .collect();
        scope(&format!("def P0(a) <- {base}; {doublings}")).predicate("P59")
    };
    assert_eq!(chain("a = nil"), chain("a = nil"));
    assert_ne!(chain("a = nil"), chain("a != nil"));
}
