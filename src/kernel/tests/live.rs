//! What the rules about states and `live` must refuse, each beside a sound neighbour.

use std::sync::Arc;

use super::refusals::{assert_refused, infer};
use crate::kernel::{Rewording, Rule, Settling, Theorem};
use crate::logic::{ComponentType, Formula, Judgement, Program, Transition, Types};
use crate::syntax::Scope;
use crate::syntax::testing::scope;

/// A type that goes from its first state to its second on `port`.
fn switch(name: &str, states: [&str; 2], port: &str) -> Arc<ComponentType> {
    let ports = [port.into()].into();
    Arc::new(ComponentType {
        name: name.into(),
        states: states.map(Into::into).into(),
        initial: 0,
        transitions: [Transition {
            from: 0,
            to: 1,
            ports,
        }]
        .into(),
    })
}

fn declared() -> Scope {
    let mut scope = scope("ports a(_), b(_), p; proc spin() do spin() end;");
    scope.declare_component(&switch("Lamp", ["off", "lit"], "a"));
    scope
}

fn given(claim: &str) -> Theorem {
    infer(Rule::Admit(declared().judgement(claim)), []).unwrap()
}

/// The live `claim`, with no action in the place of its program.
fn idle(claim: &str) -> Theorem {
    let claim = declared().judgement(claim).with_program(Program::default());
    infer(Rule::Admit(claim), []).unwrap()
}

#[test]
fn stability_needs_each_firing_to_keep_the_formula() {
    let scope = declared();
    let stable = |start: &str, shape: &str| {
        let settling = Settling {
            start: scope.formula(start),
            shape: scope.formula(shape),
            facts: Formula::constant(true),
            types: scope.types().clone(),
        };
        infer(Rule::Stable(settling), [])
    };
    for formula in ["a(x) -=[] false * off(x)", "a(x) -=[] p * lit(x)", "lit(x)"] {
        assert!(stable(formula, formula).is_ok(), "{formula}");
    }
    // The last two leave the port of x to a larger system.
    for formula in [
        "a(x) -=[] p * off(x)",
        "a(x) -o false * off(x) || off(x)",
        "a(y) -=[] false * off(x)",
        "off(x)",
    ] {
        assert!(stable(formula, formula).is_err(), "{formula}");
    }
    assert!(stable("off(x)", "Lamp(x)").is_ok());
    assert_refused(stable("Lamp(x)", "lit(x)"), "no special case");
}

#[test]
fn only_one_step_goes_between_two_stable_assertions() {
    let rest = || idle("live {emp_a} skip {emp_a}");
    let around = |step: &str| infer(Rule::Interleave, [rest(), given(step), rest()]);
    assert!(around("{emp_a} atomic skip; skip end {emp_a}").is_ok());
    for program in ["skip; skip", "spin()", "if * then skip end"] {
        assert_refused(
            around(&format!("{{emp_a}} {program} {{emp_a}}")),
            "not about one step",
        );
    }
    let plain = given("{emp_a} skip {emp_a}");
    assert_refused(
        infer(Rule::Interleave, [rest(), plain.clone(), plain]),
        "live alike",
    );
}

#[test]
fn live_comes_from_nowhere() {
    let (plain, live) = (
        given("{emp_a} skip {emp_a}"),
        given("live {emp_a} skip {emp_a}"),
    );
    let types = |all: &[Arc<ComponentType>]| Rule::Amid(Some(Types::new(all.to_vec())));
    let (lamp, other) = (
        declared().types()[0].clone(),
        switch("Door", ["shut", "open"], "b"),
    );
    assert!(infer(types(&[lamp.clone(), other.clone()]), [live.clone()]).is_ok());
    assert_refused(infer(types(&[other]), [live.clone()]), "lacks");
    assert_refused(infer(types(&[lamp]), [plain.clone()]), "not live");
    assert_refused(infer(Rule::Sequence, [live.clone(), plain.clone()]), "");
    let still = |claim: &str| {
        let goal = declared().judgement(claim);
        let premise = infer(Rule::Admit(goal.clone().amid(None)), []).unwrap();
        infer(Rule::Reword(goal, Rewording::Still), [premise])
    };
    assert!(still("live {off(x)} skip {Lamp(x)}").is_ok());
    assert_refused(still("live {off(x)} skip {off(x)}"), "a firing may change");
    assert_refused(still("live {off(x)} assert off(x) {true}"), "");
}

#[test]
fn a_live_frame_has_to_be_stable() {
    let frame = Rule::Frame(declared().formula("off(y)"));
    assert!(infer(frame.clone(), [given("{emp_a} skip {emp_a}")]).is_ok());
    assert_refused(
        infer(frame, [given("live {emp_a} skip {emp_a}")]),
        "premises",
    );
}

#[test]
fn a_frame_on_states_has_to_survive_spawn_and_retire() {
    for (frame, program) in [("!Lamp(y)", "k := spawn(a)"), ("lit(y)", "retire(x)")] {
        let rule = Rule::Frame(declared().formula(frame));
        let premise = given(&format!("{{a(x) -=[] false}} {program} {{true}}"));
        assert_refused(infer(rule, [premise]), "premises");
    }
}

#[test]
fn recursion_does_not_prove_what_holds_after_a_firing_before_the_first_call() {
    let mut scope = declared();
    let body = crate::syntax::parse_formula("forall_a x. !lit(x)").unwrap();
    scope
        .define_rule(
            &crate::syntax::tree::Ident {
                name: "dark".into(),
                span: Default::default(),
            },
            &body,
        )
        .unwrap();
    let goal: Judgement = scope.judgement("live {emp_a} spin() {emp_a} maintains dark");
    let assumed = infer(Rule::Assume(goal.clone()), []).unwrap();
    assert_refused(
        infer(Rule::Reword(goal, Rewording::Enter), [assumed]),
        "premises",
    );
}

#[test]
fn a_weakest_precondition_knows_each_type_that_spawn_heeds() {
    let weakest = |claim: &str| infer(Rule::Weakest, [given(claim)]);
    assert!(weakest("{emp_a} assume lit(y); i := spawn(b) {true * i != y * lit(y)}").is_ok());
    for claim in [
        "{emp_a} assume lit(y); i := spawn(b) {true * i != y}",
        "{emp_a * lit(y)} i := spawn(b) {true * i != y}",
    ] {
        assert_refused(weakest(claim), "`spawn` heeds");
    }
}
