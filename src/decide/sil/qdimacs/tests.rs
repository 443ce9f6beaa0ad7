//! The exported text, solved by expanding its quantifiers, against the procedure's verdicts.

use super::prenex::TRUE;
use super::qdimacs;
use crate::budget::Budget;
use crate::decide::countermodel::oracle::query;
use crate::decide::sat::{Bit, Circuit};
use crate::decide::{Procedure, Query, Unknown, Verdict};
use crate::logic::Entailment;
use crate::model::testing::{Fragment, Generator, cases};
use crate::order::{TreeMap, TreeSet};
use crate::syntax::testing::scope;

fn numbers(line: &str) -> Vec<i32> {
    line.split(' ')
        .filter_map(|word| word.parse().ok())
        .filter(|number| *number != 0)
        .collect()
}

/// For each literal of a gate, the clauses that it implies.
type Needs = TreeMap<i32, Vec<Vec<i32>>>;

/// Whether `literal` can be true.
fn wire(
    literal: i32,
    needs: &Needs,
    known: &mut TreeMap<i32, Bit>,
    circuit: &mut Circuit<'_>,
) -> Bit {
    if let Some(bit) = known.get(&literal) {
        return *bit;
    }
    let mut clauses = Vec::new();
    for clause in &needs[&literal] {
        let bits: Vec<Bit> = clause
            .iter()
            .map(|literal| wire(*literal, needs, known, circuit))
            .collect();
        clauses.push(circuit.or(bits));
    }
    *known.entry(literal).or_insert(circuit.and(clauses))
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
    let (claim, definitions): (Vec<_>, Vec<_>) =
        clauses.iter().partition(|clause| clause.len() == 1);
    let mut needs = Needs::new();
    for clause in definitions {
        needs
            .entry(-clause[0])
            .or_default()
            .push(clause[1..].to_vec());
    }
    let copy = |circuit: &mut Circuit<'_>, given: &TreeMap<i32, Bit>| {
        let mut known = given
            .iter()
            .flat_map(|(variable, bit)| [(*variable, *bit), (-variable, !*bit)])
            .collect::<TreeMap<_, _>>();
        known.extend([(TRUE, Bit::TRUE), (-TRUE, Bit::FALSE)]);
        known.retain(|literal, _| !needs.contains_key(literal));
        let claim: Vec<Bit> = claim
            .iter()
            .map(|unit| wire(unit[0], &needs, &mut known, circuit))
            .collect();
        circuit.and(claim)
    };
    // The last block may have nothing but gates.
    let is_gate = |variable: &i32| needs.contains_key(variable) || needs.contains_key(&-variable);
    let used: TreeSet<i32> = clauses
        .iter()
        .flatten()
        .map(|literal| literal.abs())
        .collect();
    if blocks
        .iter()
        .skip(2)
        .flatten()
        .any(|variable| used.contains(variable) && !is_gate(variable))
    {
        return None;
    }
    let budget = Budget::default();
    let inputs = |circuit: &mut Circuit<'_>, block: &[i32]| -> TreeMap<i32, Bit> {
        block
            .iter()
            .map(|variable| (*variable, circuit.input()))
            .collect()
    };
    let (mut proposer, mut checker) = (Circuit::new(&budget), Circuit::new(&budget));
    let proposed = inputs(&mut proposer, outer);
    let checked = inputs(&mut checker, &[&outer[..], &universal].concat());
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
    ask(query(goal, 1, &Budget::default()))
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
        let goal = generator.entailment(Fragment::SIL, 2);
        if let Some(is_true) = with_query(&goal, qdimacs)
            .ok()
            .and_then(|text| solve(&text))
        {
            assert_eq!(
                with_query(&goal, |it| Procedure::Sil.decide(it).known()).unwrap()
                    != Verdict::Valid,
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
        let answer = with_query(&theory.entailment(text), qdimacs);
        assert!(matches!(answer, Err(Unknown::Outside(_))), "{text}");
    }
}
