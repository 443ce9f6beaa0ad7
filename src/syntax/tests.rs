//! What the reader accepts, what that means, and what it refuses.

use pretty_assertions::assert_eq;

use super::testing::{expectations, scope, try_scope};
use super::tree::{MAX_NESTING, Statement};
use super::*;
use crate::logic::{Formula, Judgement, Kind, Layer, Layers, Sort, Var, VarSet};
use crate::model::testing::cases;

const DECLARATIONS: &str = "
    links next; ports p, q, in(_), out(_);
    def list(n) <- emp * n = nil <- exists m. n |-> m * list(m);
    def Stage(x) <- in(x) -o out(x) * out(x) -o in(x);
    rule deployed: forall_a x. exists_m n. x ~> n;";

fn statements(script: &str) -> Vec<Result<Statement, Diagnostic>> {
    Reader::new(script).map(|it| it.statement).collect()
}

#[track_caller]
fn assert_same(pairs: &[(&str, &str)]) {
    let scope = scope(DECLARATIONS);
    for (one, two) in pairs {
        assert_eq!(scope.formula(one), scope.formula(two), "{one}");
    }
}

#[test]
fn connectives_bind_as_documented() {
    assert_same(&[
        ("!a = b * c = d", "(!(a = b)) * (c = d)"),
        ("a = b * c = d && e = f", "(a = b * c = d) && e = f"),
        ("a = b || c = d && e = f", "a = b || (c = d && e = f)"),
        ("a = b || c = d -> e = f", "(a = b || c = d) -> e = f"),
        (
            "a = b -> c = d -* e = f -> true",
            "a = b -> (c = d -* (e = f -> true))",
        ),
        (
            "a = b && exists u. u = a || u = b",
            "a = b && (exists u. (u = a || u = b))",
        ),
        ("!forall u. u = a -> u = b", "!(forall u. (u = a -> u = b))"),
        (
            "p -o !p & q + p * q -o q",
            "(p -o (((!p) & q) + p)) * (q -o q)",
        ),
        ("<<p -o q>>", "<(<(p -o q)>)>"),
    ]);
}

#[test]
fn printed_symbols_read_as_their_ascii_spellings() {
    assert_same(&[
        ("a ↦ b ∗ ⊤ −∗ ⊥", "a |-> b * true -* false"),
        (
            "∃ u. ∀v · ¬(u ≠ v) ∧ i ↝ u ∨ i ⇝ v → ⊥",
            "exists u. forall v. !(u != v) && i ~> u || i ~> v -> false",
        ),
        ("⟨p ⊸ p·q⟩", "<p -o p & q>"),
        ("a′\u{a0}=\tcafe\u{301}", "a' = café"),
    ]);
    let scope = scope("links next; def P(n) ← n ↦ nil;");
    assert_eq!(scope.judgement("P(a) ⊨ ⊤"), scope.judgement("P(a) ⊢ true"));
    assert_eq!(
        scope.program("n = new; n.1 = n; delete(n)"),
        scope.program("n := new; n.next := n; free(n)")
    );
}

#[test]
fn an_operand_owns_nothing_of_a_layer_that_it_does_not_speak_of() {
    assert_same(&[
        ("n |-> m * true", "(n |-> m && emp_a) * true"),
        (
            "n |-> m * Stage(x) * x ~> n",
            "(n |-> m && emp_a) * (Stage(x) && emp_m) * (x ~> n && emp_m && emp_a)",
        ),
        ("a = b -* n |-> m", "a = b && emp_m -* n |-> m"),
        ("exists_a x. x ~> n", "exists x. alloc_a(x) && x ~> n"),
        (
            "forall_m n, m. n = m",
            "forall n, m. alloc_m(n) && alloc_m(m) -> n = m",
        ),
    ]);
    let scope = scope("ports p; def P(n) <- n = nil <- n |-> n * Q() and Q() <- p -o p;");
    assert_eq!(
        scope.predicate("P").cases()[0],
        scope.formula("n = nil && emp_m && emp_a")
    );
    assert_eq!(scope.predicate("Q").layers(), Layers::ARCHITECTURE);
}

#[test]
fn bare_emp_takes_the_layer_of_its_statement() {
    let scope = scope(DECLARATIONS);
    for (text, layer) in [
        ("emp |= true", Layer::Architecture),
        ("emp |= list(n) * true", Layer::Map),
        ("emp |= <true>", Layer::Architecture),
        ("emp |= exists_m n. true", Layer::Map),
        ("{emp} skip {true}", Layer::Map),
    ] {
        assert_eq!(
            *scope.judgement(text).hypothesis(),
            Formula::from(Kind::Emp(layer)),
            "{text}"
        );
    }
    for text in [
        "emp |= list(n) * Stage(x)",
        "{emp} skip {Stage(x)}",
        "{emp} skip {true} preserves deployed",
    ] {
        let error = scope.try_judgement(text).unwrap_err();
        assert!(error.message.contains("ambiguous"), "{text}");
    }
}

#[test]
fn sorts_are_inferred_from_use() {
    let scope = scope("ports p; def P(a, b, c) <- a = b && Q(b) and Q(i) <- i ~> nil;");
    let sorts: Vec<Sort> = scope
        .predicate("P")
        .parameters()
        .iter()
        .map(|var| var.sort)
        .collect();
    assert_eq!(sorts, [Sort::Component, Sort::Component, Sort::Node]);
    let vars = scope
        .formula("x -o p && y = x && y != p && (exists x. x |-> z) && u = v")
        .free_vars();
    let expected = [
        ("x", Sort::Port),
        ("y", Sort::Port),
        ("z", Sort::Node),
        ("u", Sort::Node),
        ("v", Sort::Node),
    ];
    assert_eq!(
        vars,
        expected.map(|(name, sort)| Var::new(name, sort)).into()
    );
    assert_eq!(
        scope.formula("exists p. p |-> nil").binders(),
        [Var::new("p", Sort::Node)]
    );
}

#[test]
fn a_wildcard_captures_no_variable() {
    let formula = scope("links l, r;").formula("_1 |-> (_, _3)");
    assert_eq!(formula.free_vars().len(), 2);
    assert_eq!(formula.to_string(), "_1 |-> (_, _3)");
}

#[test]
fn few_words_are_reserved() {
    for word in [
        "in",
        "end",
        "rule",
        "sat",
        "def",
        "by",
        "proof",
        "then",
        "skip",
        "with",
        "auto",
        "free",
        "and",
        "qed",
        "links",
        "invariant",
        "else",
        "do",
    ] {
        let script = format!(
            "theorem {word}: {{{word} |-> nil}} {word} := {word}.{word};\n{word}.{word} := {word}; if {word} = nil then {word} := nil; end {{true}} proof\n\
             qed; theorem t: {word} = a |= a = {word} proof qed; decide {word} = a |= true; decide sat {word} = a;"
        );
        let sentences = statements(&script);
        assert!(
            sentences.len() == 6 && sentences.iter().all(Result::is_ok),
            "{word}: {sentences:?}"
        );
    }
}

#[test]
fn tactic_arguments_have_one_syntax() {
    let scope = scope(DECLARATIONS);
    let call = scope.tactic("apply l, 2 {emp} in(i) with a := nil exists;");
    use ArgumentKind::*;
    let kinds: Vec<_> = call
        .arguments
        .iter()
        .map(|argument| &argument.kind)
        .collect();
    let [
        Word(_),
        Number(2),
        Formula(emp),
        Term(port),
        Word(_),
        Binding(..),
        Word(_),
    ] = kinds[..]
    else {
        panic!("{kinds:?}");
    };
    let none = VarSet::new();
    assert_eq!(
        scope.elaborate_formula(emp, &none, Layers::MAP),
        Ok(scope.formula("emp_m"))
    );
    assert!(scope.elaborate_term(port, &none, Some(Sort::Node)).is_err());
}

#[test]
fn each_error_points_at_its_cause_and_names_it() {
    let scope = scope(DECLARATIONS);
    for (text, culprit, words) in [
        ("lsit(a) |= true", "lsit", "did you mean `list`?"),
        ("True |= true", "True", "did you mean `true`?"),
        ("list(a, b) |= true", "list", "takes 1 argument, not 2"),
        ("r -o p |= true", "r", "undeclared port `r`"),
        ("p -o ou(x) |= true", "ou", "did you mean `out`?"),
        ("p -o in |= true", "in", "write `in(i)`"),
        ("n |-> (a, b) |= true", "n |-> (a, b)", "has 2 links"),
        ("n |-> m |= n ~> m", "n", "is a node, but a component"),
        ("nil = p |= true", "p", "is a port, but a node"),
        ("_ = a |= true", "_", "only for a link"),
        ("a |-> New |= true", "New", "write `new`"),
        ("а |-> b |= a |-> b", "а", "U+0430"),
        ("a |-> b × c |-> d |= true", "×", "did you mean `*`?"),
        (
            "a =\u{200b} b |= true",
            "\u{200b}",
            "invisible character U+200B",
        ),
        ("Exists u. u = a |= true", "Exists", "write `exists`"),
        ("a = b & b = c |= true", "&", "joined by `&&`"),
        ("exists u, u. true |= true", "u", "listed twice"),
        ("exists nil. true |= true", "nil", "built in"),
        ("{true} a.nxt := b {true}", "nxt", "did you mean `next`?"),
        ("{true} a.2 := b {true}", "2", "unknown link"),
        ("{true} a.0 := b {true}", "0", "unknown link"),
        ("{true} nil := b {true}", "nil", "cannot be assigned"),
        ("{true} fre(a) {true}", "fre", "did you mean `free`?"),
        (
            "{true} a := b {true} throughout {a |-> b}",
            "a |-> b",
            "which the program assigns",
        ),
        ("{true} skip {true} preserves list", "list", "not a rule"),
    ] {
        let error = scope.try_judgement(text).unwrap_err();
        assert_eq!(
            error.span.of(&format!("decide {text};")),
            culprit,
            "{error}"
        );
        assert!(error.to_string().contains(words), "{text}: {error}");
    }
}

#[test]
fn bad_declarations_are_refused() {
    for (text, words) in [
        ("def P(n) <- !P(n);", "no least solution"),
        (
            "def P(n) <- Q(n) -* false and Q(n) <- P(n);",
            "no least solution",
        ),
        ("def P(n) <- n |-> m;", "`m` is neither a parameter"),
        ("def P(n, n) <- true;", "listed twice"),
        ("def P() <- true; rule P: true;", "already defined"),
        ("def emp() <- true;", "built in"),
        ("rule r: i ~> nil;", "closed formula"),
        ("rule r: r;", "unknown rule or predicate"),
        ("ports p; ports p(_);", "already declared"),
        ("ports f(x);", "declared as `f(_)`"),
        ("links a, a;", "listed twice"),
        ("links a; links b;", "does not agree"),
        (
            "def P(n) <- n |-> n; links a, b;",
            "another number of links",
        ),
    ] {
        let error = try_scope(text).unwrap_err().to_string();
        assert!(error.contains(words), "{text}: {error}");
    }
}

#[test]
fn reading_goes_on_at_the_next_statement() {
    for broken in [
        "expect valid a = b |= b = a",
        "theorem t: a = b |= true by auto",
        "expect valid {a = b skip; free(n); n := m {true};",
        "expect valid {a = b} skip skip; free(n) {true};",
        "expect valid {a = b} skip; free(n);",
        "Expect valid {a = b} skip; free(n); n.1 := m {true};",
        "def P(n) <- (n = n",
        "import \"lists;",
    ] {
        let statements = statements(&format!("{broken}\nrule r: true;"));
        assert!(
            matches!(statements[..], [Err(_), Ok(Statement::Rule(..))]),
            "{broken}: {statements:?}"
        );
    }
}

#[test]
fn a_program_after_sp_ends_where_no_action_follows() {
    let script = "sp {true} a := b; free(a); if a = b then skip; end; step; sp {true} skip; qed;";
    assert_eq!(statements(script).iter().flatten().count(), 4);
}

#[test]
fn nesting_is_limited_and_long_lists_are_not_nesting() {
    for (open, close) in [
        ("(", ")"),
        ("!", ""),
        ("<", ">"),
        ("true -> ", ""),
        ("exists u. ", ""),
    ] {
        let text = format!(
            "{}true{}",
            open.repeat(MAX_NESTING),
            close.repeat(MAX_NESTING)
        );
        let error = stacker::grow(1 << 26, || parse_formula(&text).unwrap_err());
        assert!(
            error.message.contains("nested more than"),
            "{open}: {error}"
        );
    }
    let cells: Vec<String> = (0..3 * MAX_NESTING)
        .map(|number| format!("a{number} |-> nil"))
        .collect();
    assert_eq!(
        scope("").formula(&cells.join(" * ")).children().count(),
        cells.len()
    );
}

#[test]
fn conformance_claims_print_as_they_read() {
    for entry in std::fs::read_dir("tests/conformance").unwrap() {
        let script = std::fs::read_to_string(entry.unwrap().path()).unwrap();
        // Only the engine reads imports and component types.
        if script.contains("\nimport ") || script.contains("\ncomponent ") {
            continue;
        }
        let (scope, claims) = expectations(&script);
        assert!(!claims.is_empty());
        for (claim, _) in claims {
            assert!(claim.fits(scope.links()), "{claim}");
            assert_eq!(scope.judgement(&claim.to_string()), claim);
        }
    }
}

fn random_formula(random: &mut fastrand::Rng, depth: usize) -> String {
    const ATOMS: [&str; 18] = [
        "true",
        "false",
        "emp_m",
        "emp_a",
        "a = b",
        "a != nil",
        "i = j",
        "i ~> a",
        "a |-> b",
        "b |-> _",
        "alloc_m(a)",
        "alloc_a(j)",
        "p -o !(q + p) & in(i)",
        "out(j) -E[] (p & q) & q + p",
        "list(b)",
        "Stage(i)",
        "deployed",
        "p != in(i)",
    ];
    const FORMS: [&str; 14] = [
        "(F) * (G)",
        "F * G",
        "(F) && (G)",
        "F && G",
        "(F) || (G)",
        "(F) -> (G)",
        "(F) -* (G)",
        "!(F)",
        "<F>",
        "exists a. F",
        "forall b, a. F",
        "exists_m a, b. F",
        "forall_a i. F",
        "exists_a j. F",
    ];
    if depth == 0 || random.usize(..6) == 0 {
        return random.choice(ATOMS).unwrap().to_owned();
    }
    let form = random.choice(FORMS).unwrap();
    form.replace('F', &random_formula(random, depth - 1))
        .replace('G', &random_formula(random, depth - 1))
}

#[test]
fn printing_a_formula_and_reading_it_gives_the_same_formula() {
    let (scope, mut random) = (scope(DECLARATIONS), fastrand::Rng::with_seed(1));
    for _ in 0..cases(1000) {
        let [pre, invariant, post] = [4, 1, 2].map(|depth| random_formula(&mut random, depth));
        let text = format!(
            "{{{pre}}} while a != b invariant {{{invariant}}} do if a = nil then a := b.1 end end {{{post}}}"
        );
        let claim: Judgement = scope.judgement(&text);
        assert_eq!(scope.judgement(&claim.to_string()), claim, "{text}");
    }
}
