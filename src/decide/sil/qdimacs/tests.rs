//! The exported text, solved by expanding its quantifiers, against the procedure's verdicts.

use std::collections::BTreeMap;

use super::qdimacs;
use crate::budget::Budget;
use crate::decide::sat::{Bit, Circuit};
use crate::decide::sil::decide;
use crate::decide::{Query, Unknown, Verdict};
use crate::logic::Entailment;
use crate::model::testing::{Fragment, Generator, cases};
use crate::syntax::testing::scope;

fn numbers(line: &str) -> Vec<i32> {
    line.split(' ')
        .filter_map(|word| word.parse().ok())
        .filter(|number| *number != 0)
        .collect()
}

/// The truth of a problem whose prefix is at most `e a e`, by refining candidates for its first block.
fn solve(text: &str) -> Option<bool> {
    let blocks: Vec<Vec<i32>> = text
        .lines()
        .filter(|line| line.starts_with(['e', 'a']))
        .map(numbers)
        .collect();
    let clauses: Vec<Vec<i32>> = text
        .lines()
        .filter(|line| !line.starts_with(char::is_alphabetic))
        .map(numbers)
        .collect();
    let (outer, universal) = (&blocks[0], blocks.get(1).cloned().unwrap_or_default());
    if blocks.len() > 3 {
        return None;
    }
    // The inner block is defined by gates, and the unit clauses at the end are the claim.
    let (definitions, claim) = clauses.split_at(clauses.len() - 3);
    let copy = |circuit: &mut Circuit<'_>, given: &BTreeMap<i32, Bit>| {
        let mut bits = given.clone();
        let mut bit = |circuit: &mut Circuit<'_>, literal: i32| {
            bits.entry(literal.abs())
                .or_insert_with(|| circuit.input())
                .signed(literal > 0)
        };
        for clause in definitions {
            let clause: Vec<Bit> = clause
                .iter()
                .map(|literal| bit(circuit, *literal))
                .collect();
            circuit.require_any(clause);
        }
        let claim: Vec<Bit> = claim.iter().map(|unit| bit(circuit, unit[0])).collect();
        circuit.and(claim)
    };
    let budget = Budget::default();
    let inputs = |circuit: &mut Circuit<'_>, block: &[i32]| -> BTreeMap<i32, Bit> {
        block
            .iter()
            .map(|variable| (*variable, circuit.input()))
            .collect()
    };
    let (mut proposer, mut checker) = (Circuit::new(&budget), Circuit::new(&budget));
    let (proposed, checked) = (
        inputs(&mut proposer, outer),
        inputs(&mut checker, &[&outer[..], &universal].concat()),
    );
    let holds = copy(&mut checker, &checked);
    let mut reply: Vec<(i32, Bit)> = universal
        .iter()
        .map(|variable| (*variable, Bit::FALSE))
        .collect();
    for _ in 0..40 {
        let answers = copy(
            &mut proposer,
            &proposed.clone().into_iter().chain(reply).collect(),
        );
        if !proposer.solve(&[answers]).ok()? {
            return Some(false);
        }
        proposer.require(answers);
        let candidate = outer
            .iter()
            .map(|variable| checked[variable].signed(proposer.value(proposed[variable])));
        if !checker
            .solve(&candidate.chain([!holds]).collect::<Vec<_>>())
            .ok()?
        {
            return Some(true);
        }
        reply = universal
            .iter()
            .map(|variable| (*variable, Bit::constant(checker.value(checked[variable]))))
            .collect();
    }
    None
}

fn with_query<T>(goal: &Entailment, ask: fn(Query<'_>) -> T) -> T {
    ask(Query {
        left: &goal.left,
        right: &goal.right,
        links: 1,
        budget: &Budget::default(),
    })
}

#[test]
fn has_the_three_corrections() {
    let theory = scope("ports p, q;");
    for (text, is_valid) in [
        ("<p -E[] q> |= p -o !q", true),
        ("p -o p -* false |= p -o p", false),
        ("p -o q |= q -o p -* p -[] q * q -o p", false),
    ] {
        assert_eq!(
            solve(&with_query(&theory.entailment(text), qdimacs).unwrap()),
            Some(!is_valid),
            "{text}"
        );
    }
}

#[test]
fn agrees_with_the_procedure() {
    let (mut generator, mut compared) = (Generator::new(1), 0);
    for _ in 0..cases(120) {
        let goal = Entailment::new(
            generator.formula(Fragment::SIL, 2),
            generator.formula(Fragment::SIL, 2),
        );
        if let Some(is_true) = with_query(&goal, qdimacs)
            .ok()
            .and_then(|text| solve(&text))
        {
            assert_eq!(
                with_query(&goal, decide).unwrap() != Verdict::Valid,
                is_true,
                "{goal}"
            );
            compared += 1;
        }
    }
    assert!(compared > cases(120) / 2);
}

#[test]
fn refuses_what_it_would_get_wrong() {
    let theory = scope("ports p, in(_);");
    for text in [
        "in(x) -o p |= true",
        "<p -o p * true> |= emp",
        "n |-> m |= true",
    ] {
        assert!(
            matches!(
                with_query(&theory.entailment(text), qdimacs),
                Err(Unknown::Outside(_))
            ),
            "{text}"
        );
    }
}
