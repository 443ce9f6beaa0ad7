//! Tests of the SMT-LIB reader.

use pretty_assertions::assert_eq;

use super::{Diagnostic, Layout, Request, Script};
use crate::logic::Formula;

/// The formula of each check in `text`, with the layout of the heap at that point.
fn read(text: &str) -> Result<Vec<(Formula, Layout)>, Diagnostic> {
    let (mut script, mut checks) = (Script::new(text), Vec::new());
    while let Some(request) = script.next() {
        match request? {
            Request::Check(formula, _) => {
                checks.push((formula, script.scope().declared.layout.clone()))
            }
            Request::Exit => break,
            _ => {}
        }
    }
    Ok(checks)
}

const HEAP: &str = "(declare-sort L 0) (declare-datatypes ((N 0)) (((node (next L) (data L)))))
    (declare-heap (L N)) (declare-const x L) (declare-const y L) (declare-const r N)";

/// The last question of `commands` after [`HEAP`], printed.
fn asked(commands: &str) -> String {
    let checks = read(&format!("{HEAP} {commands} (check-sat)")).unwrap();
    let (formula, _) = checks.last().unwrap();
    assert!(formula.fits(2));
    formula.to_string()
}

#[test]
fn assertions_become_a_formula() {
    let table = [
        ("", "true"),
        (
            "(assert (pto x (node y (as nil L)))) (assert (distinct x y)) (assert (not (_ emp L N)))",
            "x |-> (y, nil) && x != y && !emp_m",
        ),
        (
            "(assert (not (pto x r))) (assert (not (pto y r)))",
            "!(x |-> (r, r1)) && !(y |-> (r, r1))",
        ),
        ("(assert (= r (node x y)))", "r = x && r1 = y"),
        ("(assert (= (data r) x y))", "r1 = x && x = y"),
        (
            "(assert (distinct x y (next r)))",
            "x != y && x != r && y != r",
        ),
        (
            "(assert (let ((x y) (y x)) (= x (next (node y x)))))",
            "y = x",
        ),
        (
            "(define-fun f ((a L)) Bool (exists ((y L)) (= a y))) (assert (f y))",
            "exists y1. y = y1",
        ),
        (
            "(set-info :source |a ( b|) ; (\n (assert (= |x| y)) (set-info :note \"a \"\" )\")",
            "x = y",
        ),
    ];
    for (commands, wanted) in table {
        assert_eq!(asked(commands), wanted);
    }
}

#[test]
fn each_check_sees_the_assertions_before_it() {
    let text = format!("{HEAP} (check-sat) (assert (= x y)) (check-sat) (exit) (check-sat)");
    let questions = read(&text).unwrap();
    let lefts: Vec<String> = questions.iter().map(|one| one.0.to_string()).collect();
    assert_eq!(lefts, ["true", "x = y"]);
}

#[test]
fn records_of_two_types_get_a_tag() {
    let checks = read(
        "(declare-sort A 0) (declare-sort B 0)
         (declare-datatypes ((P 0) (Q 0)) (((p (f A))) ((q (g B) (h A)))))
         (declare-heap (A P) (B Q)) (declare-const a A) (declare-const b B)
         (assert (pto a (p a))) (assert (not (pto b (q b a)))) (check-sat)",
    )
    .unwrap();
    let (formula, layout) = &checks[0];
    assert_eq!(
        formula.to_string(),
        "a |-> (a, nil, nil) && !(b |-> (b, a, b))"
    );
    assert!(layout.admits(&1, &[2, 0, 0], &0));
    assert!(layout.admits(&1, &[2, 3, 1], &0));
    assert!(!layout.admits(&1, &[2, 3, 0], &0));
    assert!(!layout.admits(&1, &[2, 3, 2], &0));
}

#[test]
fn an_error_names_the_construct_and_points_at_it() {
    let table = [
        (
            "(simplify x)",
            "(simplify x)",
            "the command `simplify` is not supported",
        ),
        (
            "(declare-const n Real)",
            "Real",
            "sort `Real` is not supported",
        ),
        ("(assert (< x y))", "(< x y)", "`<` is not supported"),
        (
            "(assert (= x 3.5))",
            "3.5",
            "the literal `3.5` is not supported",
        ),
        ("(assert (= x z))", "z", "`z` is not declared"),
        ("(assert (= x r))", "r", "has sort `N`, and `L` is needed"),
        ("(assert x)", "x", "has sort `L`, and `Bool` is needed"),
        ("(assert (pto x y))", "(pto x y)", "the pair `(L L)`"),
        ("(assert (pto x (node y)))", "(node y)", "arity 2"),
        ("(assert (not))", "(not)", "another number of arguments"),
        ("(declare-const x L)", "x", "declared already"),
        ("(assert (= x y)", "(", "never closed"),
        ("(assert |x)", "|", "never closed"),
        ("(check-sat))", ")", "closes nothing"),
        ("(declare-datatype T ((t (u T))))", "T", "as a field"),
        (
            "(define-fun-rec p () Bool (not p))",
            "(define-fun-rec p () Bool (not p))",
            "no least solution",
        ),
    ];
    for (commands, place, message) in table {
        let text = format!("{HEAP} {commands}");
        let error = read(&text).unwrap_err();
        assert!(error.message.contains(message), "{commands}: {error:?}");
        assert_eq!(&text[error.span.range()], place);
    }
}

#[test]
fn nesting_and_expansion_are_limited() {
    let error = read(&"(".repeat(1_000_000)).unwrap_err();
    assert!(error.message.contains("nested more than"));
    let doubling: String = (0..40)
        .map(|n| format!("(define-fun m{} () Bool (not (and m{n} m{n})))", n + 1))
        .collect();
    let error = read(&format!(
        "{HEAP} (define-fun m0 () Bool (= x y)) {doubling}"
    ))
    .unwrap_err();
    assert!(error.message.contains("expands to more than"));
}

#[test]
fn damaged_files_are_read_or_refused() {
    let sample = format!(
        "{HEAP} (define-funs-rec ((p ((a L)) Bool) (q ((b N)) Bool))
         ((or (and (= a (as nil L)) (_ emp L N)) (exists ((c N)) (sep (pto a c) (q c)))) (p (next b))))
         (define-fun m ((a L)) Bool (let ((z a)) (wand (pto z r) (ite (= z y) true (p z)))))
         (assert (=> (m x) (forall ((u L)) (distinct u x y)))) (assert (not (p x))) (check-sat)"
    );
    let spaced = sample.replace('(', " ( ").replace(')', " ) ");
    let words: Vec<&str> = spaced.split_whitespace().collect();
    let odd = ["|", "\"", ";", "é", "\u{feff}", "0", "()", ":k", "\0"];
    let mut random = fastrand::Rng::with_seed(7);
    let mut accepted = 0;
    for _ in 0..3000 {
        let mut damaged = words.clone();
        for _ in 0..random.usize(1..3) {
            let place = random.usize(..damaged.len());
            match random.u8(..8) {
                0 => drop(damaged.remove(place)),
                1 => damaged.insert(place, random.choice(odd).unwrap()),
                _ => damaged[place] = *random.choice(&words).unwrap(),
            }
        }
        let text = damaged.join(" ");
        match read(&text) {
            Ok(checks) => {
                accepted += 1;
                let fits = |(formula, layout): &(Formula, Layout)| formula.fits(layout.links());
                assert!(checks.iter().all(fits), "{text}");
            }
            Err(error) => assert!(text.get(error.span.range()).is_some(), "{text}"),
        }
    }
    assert!(accepted > 30);
}
