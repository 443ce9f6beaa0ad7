use pretty_assertions::assert_eq;

use super::{Response, Solver};
use crate::engine::Limits;

/// The responses to `script`, with a space between two.
fn responses(script: &str) -> String {
    let limits = Limits {
        steps: 400_000,
        ..Limits::default()
    };
    let word = |response| match response {
        Ok(Response::Text(text)) => text,
        Ok(Response::Unknown(_)) => "unknown".into(),
        Err(error) => format!("error: {error}"),
    };
    Vec::from_iter(Solver::new(script, &limits).map(word)).join(" ")
}

fn check_all(prefix: &str, table: &[(&str, &str)], suffix: &str) {
    for (commands, wanted) in table {
        let script = format!("{prefix} {commands} {suffix}");
        assert_eq!(responses(&script), *wanted, "{commands}");
    }
}

#[test]
fn numerals_differ_and_nil_may_be_any_integer() {
    let table = [
        ("(assert (pto x 4)) (assert (pto x 5))", "unsat"),
        ("(assert (sep (pto 0 1) (pto 1 (- 1))))", "sat"),
        ("(assert (= (as sep.nil Int) 7)) (assert (pto 0 7))", "sat"),
        ("(assert (= sep.nil 0)) (assert (pto (- 0) 7))", "unsat"),
        ("(assert (= x 1)) (assert (= x (- 1)))", "unsat"),
        ("(assert (forall ((y Int)) (= x y)))", "unsat"),
        ("(assert (wand (pto x 1) (pto x 3)))", "sat"),
        (
            "(define-fun-rec p ((a Int)) Bool (or (pto a 1) (sep (pto a x) (p x))))
             (assert (p x)) (assert (not (pto x 1)))",
            "unsat",
        ),
        ("(assert (= x (+ x 1)))", "error: `+` is not supported"),
    ];
    check_all(
        "(declare-heap (Int Int)) (declare-const x Int)",
        &table,
        "(check-sat)",
    );
}

#[test]
fn a_declared_sort_may_be_finite() {
    let one = "(assert (forall ((x S) (y S)) (= x y)))";
    let table = [
        ("", "sat"),
        (
            "(declare-const a S) (declare-const b S) (assert (distinct a b))",
            "unsat",
        ),
        ("(assert (exists ((a S) (b S)) (distinct a b)))", "unsat"),
        (
            "(declare-heap (Int Int)) (assert (sep (pto 1 1) (pto 2 2)))",
            "sat",
        ),
        (
            "(declare-heap (S S)) (assert (sep (not emp) (not emp)))",
            "unsat",
        ),
        ("(declare-heap (S S))", "unknown"),
    ];
    check_all(&format!("(declare-sort S 0) {one}"), &table, "(check-sat)");
    let table = [
        ("(assert (not (exists ((x S)) (distinct x a))))", "sat"),
        (
            "(declare-heap (S S)) (assert (sep (pto a a) (not emp)))
             (assert (forall ((x S) (y S)) (=> (sep (pto x y) true) (= x a))))",
            "unsat",
        ),
        (
            "(define-fun-rec p ((x S)) Bool (exists ((y S)) (distinct x y))) (assert (not (p a)))",
            "unknown",
        ),
        (
            "(declare-datatype R ((r (f S)))) (assert (forall ((x R)) (= x (r a))))",
            "sat",
        ),
        (
            "(assert (forall ((x S)) (exists ((y S)) (distinct x y))))
             (assert (forall ((x S) (y S) (z S)) (not (distinct x y z))))",
            "sat",
        ),
    ];
    check_all(
        "(declare-sort S 0) (declare-const a S)",
        &table,
        "(check-sat)",
    );
}

/// Whether a formula holds in a sort of some size, with these values for its bound variables.
type Truth = dyn Fn(usize, &mut Vec<usize>) -> bool;

/// A closed formula over one sort, as text and as its truth in the sorts of sizes 1 to 4.
struct Sentence(String, Box<Truth>);

fn sentence(rng: &mut fastrand::Rng, bound: usize, depth: usize) -> Sentence {
    let choice = if bound == 0 { 0 } else { rng.usize(..5) };
    if depth == 0 {
        let (one, two) = (rng.usize(..bound), rng.usize(..bound));
        return Sentence(
            format!("(= v{one} v{two})"),
            Box::new(move |_, at| at[one] == at[two]),
        );
    }
    if choice < 2 && bound < 3 {
        let (Sentence(text, body), is_all) = (sentence(rng, bound + 1, depth - 1), rng.bool());
        let word = if is_all { "forall" } else { "exists" };
        let truth = move |size, at: &mut Vec<usize>| {
            is_all == (0..size).all(|value| is_all == body(size, &mut [&at[..], &[value]].concat()))
        };
        return Sentence(format!("({word} ((v{bound} S)) {text})"), Box::new(truth));
    }
    let [Sentence(left, one), Sentence(right, two)] =
        [(); 2].map(|()| sentence(rng, bound, depth - 1));
    let (word, truth): (_, fn(bool, bool) -> bool) = match choice {
        2 => ("and", |one, two| one && two),
        3 => ("=>", |one, two| !one || two),
        _ => ("xor", |one, two| one != two),
    };
    Sentence(
        format!("({word} {left} {right})"),
        Box::new(move |size, at| truth(one(size, at), two(size, at))),
    )
}

#[test]
fn answers_on_equality_agree_with_all_sizes() {
    let (mut only_finite, cases) = (0, crate::model::testing::cases(100));
    for seed in 0..cases as u64 {
        let Sentence(text, truth) = sentence(&mut fastrand::Rng::with_seed(seed), 0, 4);
        // Three nested quantifiers cannot tell a larger sort from one of four elements.
        let sizes = [1, 2, 3, 4].map(|size| truth(size, &mut Vec::new()));
        let answer = responses(&format!("(declare-sort S 0) (assert {text}) (check-sat)"));
        let wrong = if sizes.contains(&true) {
            "unsat"
        } else {
            "sat"
        };
        assert_ne!(answer, wrong, "{text}");
        only_finite += usize::from(answer == "sat" && !sizes[3]);
    }
    assert!(only_finite > 5, "{only_finite}");
}

#[test]
fn levels_hold_assertions_and_declarations() {
    let table = [
        (
            "(push 1) (assert false) (check-sat) (pop 1) (check-sat)",
            "unsat sat",
        ),
        (
            "(push 2) (assert false) (pop 1) (check-sat) (assert false) (pop) (check-sat)",
            "sat sat",
        ),
        (
            "(push 1) (assert false) (push 0) (pop 0) (check-sat) (pop 1) (check-sat)",
            "unsat sat",
        ),
        ("(push 1) (pop 2)", "error: this pops more than was pushed"),
        (
            "(push 3) (pop 1) (get-info :assertion-stack-levels)",
            "(:assertion-stack-levels 2)",
        ),
        (
            "(push 1) (declare-const p Bool) (pop 1) (assert p)",
            "error: `p` is not declared",
        ),
        (
            "(push 1) (assert (! true :named p)) (pop 1) (declare-const p Int)",
            "",
        ),
        (
            "(set-option :global-declarations true) (push 1) (declare-const p Bool) (assert p)
             (pop 1) (check-sat-assuming ((not p))) (check-sat-assuming (p (not p))) (check-sat)",
            "sat unsat sat",
        ),
        (
            "(declare-sort S 0) (assert false) (reset-assertions) (declare-sort S 0) (check-sat)",
            "sat",
        ),
    ];
    check_all("", &table, "");
}

#[test]
fn each_command_gets_the_response_of_the_standard() {
    let table = [
        (
            "(set-option :print-success true) (get-info :name) (set-option :odd 1) (push 1)
             (check-sat) (get-option :print-success) (exit) (check-sat)",
            "success (:name \"Silk\") unsupported success sat true success",
        ),
        (
            "(set-option :odd 1) (echo \"a \"\"b\"\"\") (get-info :odd)",
            "\"a \"\"b\"\"\" unsupported",
        ),
        (
            "(check-sat) (get-value (x)) (check-sat) (odd)",
            "sat unsupported sat error: the command `odd` is not supported",
        ),
        (
            "(check-sat) (assert |x",
            "sat error: this quotation is never closed",
        ),
        ("(assert odd) (check-sat)", "error: `odd` is not declared"),
        (
            "(check-sat) (assert true) (get-model)",
            "sat (error \"there is no model now\")",
        ),
        (
            "(assert (! true :named first)) (assert (not first)) (check-sat)",
            "unsat",
        ),
        (
            "(assert (= (! 1 :pattern () :named n) n 2)) (check-sat)",
            "unsat",
        ),
        (
            "(assert (forall ((x Int)) (! (= x x) :named p)))",
            "error: a named term may not have a bound variable",
        ),
        (
            "(declare-const |let| Int) (assert (let ((it |let|)) (= it it))) (check-sat)",
            "sat",
        ),
        (
            "(define-fun |as| ((a Int) (|!| Int)) Bool (= a |!|)) (assert (|as| 1 (! 2))) (check-sat)",
            "unsat",
        ),
        (
            "(assert (|exists| ((x Int)) true))",
            "error: `exists` is not declared",
        ),
    ];
    check_all("", &table, "");
}

#[test]
fn a_model_defines_each_constant_and_shows_the_heap() {
    let script = "(declare-sort L 0) (declare-datatype N ((node (next L) (data Int))))
        (declare-heap (L N)) (declare-const |let| L) (declare-const n Int) (declare-const p Bool)
        (assert (pto |let| (node |let| n))) (assert (= n (- 5))) (assert (not p))
        (check-sat) (get-model)";
    let model = responses(script);
    let (_, rest) = model.split_once("(define-fun |let| () L ").unwrap();
    let address = rest.lines().next().unwrap().strip_suffix(')').unwrap();
    assert_eq!(
        model.replace(address, "A"),
        "sat (\n  (define-fun |let| () L A)\n  (define-fun n () Int (- 5))\n  \
         (define-fun p () Bool false)\n  ; (= (as nil L) (as @L_0 L))\n  ; (pto A (node A (- 5)))\n)"
    );
}
