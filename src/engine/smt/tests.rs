use pretty_assertions::assert_eq;

use super::check::{self, Answer};
use super::{Response, Solver};
use crate::budget::Budget;
use crate::engine::Limits;
use crate::syntax::smt::{Request, Script};

/// The responses to `script`, with a space between two.
fn responses(script: &str) -> String {
    let limits = Limits::default().with_steps(400_000);
    let word = |response| match response {
        Ok(Response::Text(text)) => text,
        Ok(Response::Unknown(_)) => "unknown".into(),
        Err(error) => format!("error: {error}"),
    };
    Vec::from_iter(Solver::new(script, &limits).map(word)).join(" ")
}

fn check_all(table: &[(&str, &str)]) {
    for (commands, wanted) in table {
        assert_eq!(responses(commands), *wanted, "{commands}");
    }
}

/// The same, with `prefix` before the commands and `(check-sat)` after them.
fn check_answers(prefix: &str, table: &[(&str, &str)]) {
    for (commands, wanted) in table {
        check_all(&[(&format!("{prefix} {commands} (check-sat)"), wanted)]);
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
    check_answers("(declare-heap (Int Int)) (declare-const x Int)", &table);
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
    check_answers(&format!("(declare-sort S 0) {one}"), &table);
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
    check_answers("(declare-sort S 0) (declare-const a S)", &table);
}

/// Whether a formula holds in a sort of some size, with these values for its bound variables.
type Truth = dyn Fn(usize, &mut Vec<usize>) -> bool;

/// A closed formula over one sort, as text and as its truth in the sorts of sizes 1 to 4.
struct Sentence(String, Box<Truth>);

/// The sorts `S`, `Int` and `Bool`, by their positions.
const SORTS: [&str; 3] = ["S", "Int", "Bool"];

/// That `body` holds for all values of `name`, which has the sort at this position, or for some.
fn quantified(name: &str, sort: usize, Sentence(text, body): Sentence, is_all: bool) -> Sentence {
    let word = if is_all { "forall" } else { "exists" };
    let text = format!("({word} (({name} {})) {text})", SORTS[sort]);
    let truth = move |size, at: &mut Vec<usize>| {
        let mut values = 0..[size, 5, 2][sort];
        is_all == values.all(|value| is_all == body(size, &mut [&at[..], &[value]].concat()))
    };
    Sentence(text, Box::new(truth))
}

/// Two sentences under `and`, `=>` or `xor`.
fn connected(word: &'static str, operands: [Sentence; 2]) -> Sentence {
    let [Sentence(left, one), Sentence(right, two)] = operands;
    let truth = move |size, at: &mut Vec<usize>| match word {
        "and" => one(size, at) && two(size, at),
        "=>" => !one(size, at) || two(size, at),
        _ => one(size, at) != two(size, at),
    };
    Sentence(format!("({word} {left} {right})"), Box::new(truth))
}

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
        let body = sentence(rng, bound + 1, depth - 1);
        return quantified(&format!("v{bound}"), 0, body, rng.bool());
    }
    let word = match choice {
        2 => "and",
        3 => "=>",
        _ => "xor",
    };
    connected(word, [(); 2].map(|()| sentence(rng, bound, depth - 1)))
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
    check_all(&table);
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
    check_all(&table);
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

#[test]
fn names_mean_what_the_standard_says() {
    let table = [
        (
            "(declare-const nil U) (assert (distinct nil (as nil U)))",
            "unsat",
        ),
        (
            "(assert (exists ((nil U)) (distinct nil (as nil U))))",
            "unsat",
        ),
        (
            "(declare-const nil Int) (declare-heap (U U)) (assert (pto (as nil U) a))",
            "unsat",
        ),
        (
            "(declare-datatype L ((nil) (one (it U)))) (assert (= (as nil L) (one a)))",
            "unsat",
        ),
        (
            "(declare-heap (U U)) (assert (and (as emp U U) (pto a a)))",
            "unsat",
        ),
        (
            "(declare-heap (U U)) (declare-const b U)
             (assert (and emp (not (wand (pto a a) (pto b b) (sep (pto a a) (pto b b))))))",
            "unsat",
        ),
        (
            "(declare-datatype L ((l (next U)))) (declare-datatype N ((n (down Int) (next U))))
             (declare-const next U) (assert (distinct (next (l next)) (next (n 1 next))))",
            "unsat",
        ),
        (
            "(declare-datatype L ((no) (yes (it U))))
             (assert (or ((_ is no) ((as yes L) a)) (not ((_ is no) no))))",
            "unsat",
        ),
        (
            "(assert (exists ((x U)) (= x a))) (assert (forall ((u U)) (= u a)))
             (assert (forall ((x Int)) (distinct x 1)))",
            "unsat",
        ),
    ];
    check_answers("(declare-sort U 0) (declare-const a U)", &table);
}

#[test]
fn a_truth_value_may_be_a_field_a_variable_or_an_argument() {
    let table = [
        (
            "(assert (sep (pto x (flag false)) (pto y (count 0))))",
            "sat",
        ),
        (
            "(assert (pto x (flag false))) (assert (pto x (flag true)))",
            "unsat",
        ),
        (
            "(assert (pto x (flag p))) (assert (not (pto x (flag (not (not p))))))",
            "unsat",
        ),
        (
            "(assert (pto x (flag (= x y)))) (assert (not (pto y (flag true))))",
            "sat",
        ),
        (
            "(assert (exists ((a Bool) (b Bool) (c Bool)) (distinct (flag a) (flag b) (flag c))))",
            "unsat",
        ),
        ("(assert (forall ((a Bool)) (= (is (flag a)) p)))", "unsat"),
        (
            "(define-fun both ((a Bool) (b Bool)) Bool (sep a b))
             (assert (both (pto x (count 1)) (pto y (count 1)))) (assert (= x y))",
            "unsat",
        ),
        (
            "(define-fun-rec all ((a U) (b Bool)) Bool (or (pto a (flag b)) (all a b)))
             (assert (all x p)) (assert (not (pto x (flag false))))",
            "sat",
        ),
        (
            "(assert (pto x (flag emp)))",
            "error: a formula about the heap as a value is not supported",
        ),
    ];
    let prefix = "(declare-sort U 0) (declare-datatype D ((flag (is Bool)) (count (n Int))))
        (declare-heap (U D)) (declare-const x U) (declare-const y U) (declare-const p Bool)";
    check_answers(prefix, &table);
}

#[test]
fn options_and_values_can_be_asked_for() {
    let table = [
        (
            "(get-option :random-seed) (set-option :random-seed 3) (get-option :random-seed)
             (set-option :print-success true) (set-option :regular-output-channel \"stdout\")
             (set-option :diagnostic-output-channel \"log\") (get-option :diagnostic-output-channel)",
            "0 3 success success unsupported \"stderr\"",
        ),
        (
            "(set-option :produce-models true) (declare-heap (Int Int)) (declare-const x Int)
             (assert (pto x (- 2))) (assert (= x 7)) (check-sat) (get-value (|x| (= x 0) (pto 7 (- 2))))
             (get-value (odd)) (check-sat)",
            "sat ((|x| 7) ((= x 0) false) ((pto 7 (- 2)) true)) (error \"`odd` is not declared\") sat",
        ),
        (
            "(get-info :error-behavior) (assert false) (check-sat) (get-model) (check-sat)",
            "(:error-behavior immediate-exit) unsat error: there is no model now",
        ),
    ];
    check_all(&table);
}

#[test]
fn a_model_that_the_text_refutes_is_no_answer() {
    let text = "(declare-sort U 0) (declare-heap (U U)) (declare-const a U) (declare-const b U)
        (define-fun-rec ls ((x U) (y U)) Bool (or (and (= x y) emp) (exists ((z U)) (sep (pto x z) (ls z y)))))
        (assert (sep (pto a b) (pto b a))) (check-sat)
        (check-sat-assuming ((ls a a) (not (ls a b)) (= a b) (forall ((x Int)) (distinct x 1)) (ls a b)))";
    let mut script = Script::new(text);
    let mut checks = script
        .by_ref()
        .filter_map(|request| match request.unwrap() {
            Request::Check(formula, written) => Some((formula, written)),
            _ => None,
        });
    let ((formula, _), (_, written)) = (checks.next().unwrap(), checks.next().unwrap());
    let is_sat = |assertion| {
        let written = std::slice::from_ref(assertion);
        let answer = check::answer(&formula, written, script.scope(), &Budget::default());
        assert!(!matches!(answer, Answer::Unsat));
        matches!(answer, Answer::Sat(_))
    };
    let found = Vec::from_iter(written.iter().map(is_sat));
    assert_eq!(found, [true, true, true, false, false, false]);
}

/// The names in sight with their sorts, the innermost last. The first is a constant of sort `S`.
type Bound = Vec<(&'static str, usize)>;

/// A formula in which few names stand for variables of all sorts. Its truth takes the size of `S`.
fn mixed_sentence(rng: &mut fastrand::Rng, bound: &Bound, depth: usize) -> Sentence {
    let is_visible = |at: &usize| {
        bound[at + 1..]
            .iter()
            .all(|(name, _)| *name != bound[*at].0)
    };
    let visible: Vec<usize> = (0..bound.len()).filter(is_visible).collect();
    let (one, choice) = (*rng.choice(&visible).unwrap(), rng.usize(..5));
    if depth == 0 {
        let (name, sort) = bound[one];
        let two = *rng
            .choice(Vec::from_iter(
                visible.iter().filter(|at| bound[**at].1 == sort),
            ))
            .unwrap();
        return match sort {
            1 | 2 if one == two => Sentence(
                format!("(= {name} {})", ["", "1", "true"][sort]),
                Box::new(move |_, at| at[one] == 1),
            ),
            _ => Sentence(
                format!("(= {name} {})", bound[two].0),
                Box::new(move |_, at| at[one] == at[two]),
            ),
        };
    }
    if choice < 3 && bound.len() < 4 {
        let (name, sort) = (
            *rng.choice(&["x", "x", "x1", "a", "element"]).unwrap(),
            rng.usize(..4) % 3,
        );
        let inner = [&bound[..], &[(name, sort)]].concat();
        let body = mixed_sentence(rng, &inner, depth - 1);
        return quantified(name, sort, body, rng.bool());
    }
    let word = if matches!(choice, 0 | 3) { "=>" } else { "xor" };
    let operands = [(); 2].map(|()| mixed_sentence(rng, bound, depth - 1));
    connected(word, operands)
}

#[test]
fn shadowed_binders_of_mixed_sorts_are_told_apart() {
    let (mut answered, cases) = ([0, 0], crate::model::testing::cases(300));
    for seed in 0..cases as u64 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let mut sentences =
            Vec::from([2, 2, 3].map(|depth| mixed_sentence(rng, &vec![("a", 0)], depth)));
        if rng.bool() {
            sentences.push(Sentence(
                "(forall ((u S)) (= u a))".into(),
                Box::new(|size, _| size == 1),
            ));
        }
        let text: String = sentences
            .iter()
            .map(|it| format!("(assert {})", it.0))
            .collect();
        // A constant and three nested quantifiers cannot tell a larger sort from one of four elements.
        let is_sat = (1..=4).any(|size| sentences.iter().all(|it| it.1(size, &mut vec![0])));
        let script = format!("(declare-sort S 0) (declare-const a S) {text} (check-sat)");
        match Solver::new(&script, &Limits::default())
            .next()
            .unwrap()
            .unwrap()
        {
            Response::Text(answer) => {
                assert_eq!(answer == "sat", is_sat, "{text}");
                answered[usize::from(is_sat)] += 1;
            }
            Response::Unknown(reason) => assert!(!reason.contains("written"), "{text}"),
        }
    }
    assert!(
        answered.iter().all(|count| *count > cases / 10),
        "{answered:?}"
    );
}
