//! The kernel believes no search: neither damaged evidence nor a planted fault proves what is false.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Fault, Procedure, Unknown, Verdict};
use crate::budget::Budget;
use crate::kernel::check::Evidence;
use crate::kernel::{Kernel, Rule};
use crate::logic::{Entailment, Term};
use crate::syntax::testing::scope;

const DECLARATIONS: &str = "links next; ports p, q, r, s, t, u, v, w, x, f(_);
    def ls(a, b) <- emp * a = b <- exists u1. a |-> u1 * a != b * ls(u1, b);
    def last(a, z) <- a = z * z |-> nil <- exists u1. a |-> u1 * last(u1, z);";

const SEVEN: &str = "r -o r * s -o s * t -o t * u -o u * v -o v * w -o w * x -o x";

/// For each kind of evidence, a true claim and a false one of the same shape.
const CLAIMS: &[(Procedure, &str, &str)] = &[
    (
        Procedure::Matching,
        "a |-> b * b |-> c && c != a |= exists y, z. z |-> y * a |-> z && y != a && alloc_m(b)",
        "a |-> b * b |-> c && c != a |= exists y, z. z |-> y * a |-> z && y != b && alloc_m(b)",
    ),
    (
        Procedure::Matching,
        "ls(a, b) * ls(a, b) * p -o p |= ls(a, b) * ls(a, b) * true",
        "ls(a, b) * ls(a, c) * p -o p |= ls(a, b) * ls(a, b) * true",
    ),
    (
        Procedure::Satisfiability,
        "last(a, z) * ls(z, b) |= z = b",
        "last(a, z) * ls(z, b) |= a = b",
    ),
    (
        Procedure::Lists,
        "ls(a, b) * ls(b, c) * c |-> d |= ls(a, c) * c |-> d",
        "ls(a, b) * ls(b, c) * d |-> c |= ls(a, c) * d |-> c",
    ),
    (
        Procedure::Lists,
        "ls(a, b) * ls(c, b) && a != b && i ~> a && j ~> c |= exists y. a |-> y * ls(y, b) * ls(c, b) && i != j",
        "ls(a, b) * ls(c, b) && a != b && i ~> a && j ~> c |= exists y. a |-> y * ls(y, b) * ls(c, b) && y != b",
    ),
    (
        Procedure::BooleanMaps,
        "a != nil && (a |-> _ -* false) |= alloc_m(a)",
        "a != b && (a |-> _ -* false) |= alloc_m(a)",
    ),
    (
        Procedure::BooleanMaps,
        "a |-> c * b |-> c * true |= !emp_m * !emp_m",
        "a |-> c * true && b |-> c * true |= !emp_m * !emp_m",
    ),
    (
        Procedure::BooleanMaps,
        "a |-> c * true && b |-> d * true |= a != b || c = d",
        "a |-> c * true && b |-> d * true |= a != b || c = a",
    ),
    (
        Procedure::FirstOrder,
        "(forall_m n. exists k. k ~> n) && a |-> b * true && i ~> c && a = c |= exists k. k ~> a && alloc_m(c)",
        "(forall_m n. exists k. k ~> n) && a |-> b * true && i ~> c && a = c |= exists k. k ~> b && alloc_m(c)",
    ),
    (
        Procedure::FirstOrder,
        "i ~> a && j ~> b && i = j |= a = b && (exists n. !alloc_m(n) && n != nil)",
        "i ~> a && j ~> b && i = k |= a = b && (exists n. !alloc_m(n) && n != nil)",
    ),
    (
        Procedure::Sil,
        "p -E[] q * q -E[] p * r -[] p + q |= p -E[] q + r * q -E[] p + r * r -o p + q",
        "p -E[] q + r * q -E[] p * r -[] p + q |= p -=[] q * q -E[] p + r * r -o p + q",
    ),
    (
        Procedure::Sil,
        "f(i) -o p * !emp |= f(j) -o p * true || i != j",
        "f(i) -o p * !emp |= f(j) -o q * true || i != j",
    ),
    (
        Procedure::Sil,
        "p -[] q * !emp * SEVEN |= p -o q * !emp * SEVEN",
        "p -o q * !emp * SEVEN |= p -[] q * !emp * SEVEN",
    ),
    (
        Procedure::Sil,
        "p -o p |= q -o q * SEVEN -* p -o p * !emp",
        "p -o p |= q -o q * SEVEN -* p -o p * emp",
    ),
    (
        Procedure::Layers,
        "i ~> a && j ~> b && a != b && f(i) -o f(i) |= !alloc_a(j) * (emp_m && emp_a) || !emp_m",
        "i ~> a && j ~> b && a != c && f(i) -o f(i) |= !alloc_a(j) * (emp_m && emp_a) || !emp_m",
    ),
];

fn claim(text: &str) -> Entailment {
    scope(DECLARATIONS).entailment(&text.replace("SEVEN", SEVEN))
}

fn with_kernel<T>(work: impl FnOnce(Kernel<'_>) -> T) -> T {
    let budget = &Budget::steps(1_000_000);
    work(Kernel { links: 1, budget })
}

fn verdict(procedure: Procedure, goal: &Entailment) -> Verdict {
    with_kernel(|kernel| procedure.decide(kernel.query(goal)))
}

fn found(procedure: Procedure, goal: &Entailment) -> Option<Evidence> {
    with_kernel(|kernel| procedure.search(kernel.query(goal)).ok()?.proof())
}

fn is_accepted(goal: &Entailment, evidence: &Evidence) -> bool {
    let rule = Rule::Check(goal.clone(), evidence.clone().into());
    with_kernel(|kernel| kernel.infer(rule, Vec::new()).is_ok())
}

/// `value` as it is stored, and then with each number, flag, name and item of a list changed in turn.
fn damaged<T: Serialize + DeserializeOwned>(value: &T) -> Vec<T> {
    let text = ron::to_string(value).unwrap();
    let with = |from: usize, to: usize, new: &str| format!("{}{new}{}", &text[..from], &text[to..]);
    let (mut texts, mut starts, mut number) = (vec![text.clone()], Vec::new(), None);
    for (at, letter) in text.char_indices() {
        if letter.is_ascii_digit() {
            number.get_or_insert(at);
        } else if let Some(from) = number.take() {
            let old: u64 = text[from..at].parse().unwrap();
            let others = [old + 1, old.abs_diff(1), old + 2, 200, u64::MAX];
            texts.extend(others.map(|new| with(from, at, &new.to_string())));
        }
        if ",])".contains(letter)
            && let Some(from) = starts.pop()
        {
            let item = &text[from..at];
            texts.push(with(from, at + usize::from(letter == ','), ""));
            texts.extend([format!("{item},{item}"), "None".into()].map(|new| with(from, at, &new)));
        }
        starts.extend(",[(".contains(letter).then_some(at + 1));
    }
    let names = [
        ("true", "false"),
        ("Each", "Nil"),
        ("Each", "Edge(0)"),
        ("Apart", "Watched"),
        ("Equal", "Distinct"),
        ("Transitive", "OneHost"),
        ("Function", "Relation"),
        ("Summaries(by_owner:false,spares:Unused)", "Domains()"),
        ("Unused", "Absent"),
        ("Node", "Component"),
    ];
    for (old, new) in names
        .into_iter()
        .flat_map(|(one, two)| [(one, two), (two, one)])
    {
        texts.extend(
            text.match_indices(old)
                .map(|(at, _)| with(at, at + old.len(), new)),
        );
    }
    texts.sort_unstable();
    texts.dedup();
    texts.retain(|other| *other != text);
    let stored = [&text].into_iter().chain(&texts);
    stored.filter_map(|text| ron::from_str(text).ok()).collect()
}

fn corruptions(evidence: &Evidence, goal: &Entailment) -> Vec<Evidence> {
    fn each<T: Serialize + DeserializeOwned>(value: &T, kind: fn(T) -> Evidence) -> Vec<Evidence> {
        damaged(value).into_iter().map(kind).collect()
    }
    match evidence {
        Evidence::Sil(it) => each(it, Evidence::Sil),
        Evidence::Lists(it) => each(it, Evidence::Lists),
        Evidence::Summaries(it) => each(it, Evidence::Summaries),
        Evidence::Maps(it) => each(it, Evidence::Maps),
        Evidence::FirstOrder(it) => each(it, Evidence::FirstOrder),
        Evidence::Layers(it) => each(it, Evidence::Layers),
        Evidence::Focus(it) => each(it, Evidence::Focus),
        // Its terms are damaged as places in a list of terms.
        Evidence::Matching(matches) => {
            let mut terms: Vec<Term> = goal.left.free_vars().iter().map(|it| it.term()).collect();
            terms.extend([Term::Nil, Term::Port("p".into())]);
            let place = |term: &Term| terms.iter().position(|it| it == term).unwrap();
            let term = |place: &usize| terms[place % terms.len()].clone();
            let numbered = matches
                .iter()
                .map(|it| it.with(it.witnesses.iter().map(place).collect()));
            let all = damaged(&numbered.collect::<Vec<_>>())
                .into_iter()
                .map(|matches| {
                    let each = matches
                        .iter()
                        .map(|it| it.with(it.witnesses.iter().map(term).collect()));
                    Evidence::Matching(each.collect())
                });
            all.collect()
        }
    }
}

#[test]
fn evidence_that_is_damaged_at_any_place_proves_nothing_false() {
    for &(procedure, truth, falsehood) in CLAIMS {
        let (truth, falsehood) = (claim(truth), claim(falsehood));
        assert_ne!(
            verdict(procedure, &falsehood),
            Verdict::Valid,
            "{falsehood}"
        );
        let honest = found(procedure, &truth).unwrap_or_else(|| panic!("{truth}"));
        let all = corruptions(&honest, &truth);
        assert!(is_accepted(&truth, &all[0]), "{truth}");
        let refused = all.iter().filter(|it| !is_accepted(&truth, it)).count();
        assert!(refused > 0, "{truth}");
        // A solver that overlooks solutions gives evidence that fits the false claim's own shape.
        let forged = Fault::Sat.during(|| found(procedure, &falsehood));
        let forged = forged.iter().flat_map(|it| corruptions(it, &falsehood));
        for evidence in all.into_iter().chain([honest]).chain(forged) {
            assert!(
                !is_accepted(&falsehood, &evidence),
                "{falsehood}: {evidence:?}"
            );
        }
    }
}

#[test]
fn evidence_is_refused_with_the_condition_that_it_breaks() {
    let refusal = |goal: &str, evidence: Evidence| {
        let rule = Rule::Check(claim(goal), evidence.into());
        with_kernel(|kernel| kernel.infer(rule, Vec::new()))
            .unwrap_err()
            .to_string()
    };
    for (procedure, truth, falsehood, condition) in [
        (
            Procedure::Matching,
            "true |= exists y. y = nil",
            "true |= exists k. k ~> nil",
            "another sort",
        ),
        (
            Procedure::Lists,
            "ls(a, b) |= ls(a, b)",
            "ls(a, b) * true |= ls(a, b)",
            "admits more",
        ),
        (
            Procedure::Sil,
            "p -Eo q |= p -Eo q + r",
            "p -Eo r |= p -Eo q",
            "no witness",
        ),
    ] {
        let message = refusal(falsehood, found(procedure, &claim(truth)).unwrap());
        assert!(message.contains(condition), "{falsehood}: {message}");
    }
    // Each of these would unfold a predicate without end.
    let goal = "last(a, z) |= alloc_m(z)";
    let Some(Evidence::Summaries(mut evidence)) = found(Procedure::Satisfiability, &claim(goal))
    else {
        panic!("{goal}");
    };
    evidence.tables[1..].fill(None);
    assert!(refusal(goal, Evidence::Summaries(evidence)).contains("has no table"));
    let goal = "last(a, z) |= alloc_m(a)";
    let Some(Evidence::FirstOrder(mut evidence)) = found(Procedure::FirstOrder, &claim(goal))
    else {
        panic!("{goal}");
    };
    evidence.unfoldings = usize::MAX;
    assert!(refusal(goal, Evidence::FirstOrder(evidence)).contains("unfolds too often"));
}

#[test]
fn a_fault_in_a_search_gives_unknown() {
    use Procedure::{BooleanMaps, FirstOrder, Layers, Lists, Matching, Satisfiability, Sil};
    for (fault, procedure, text) in [
        (Fault::Matching, Matching, "a |-> b * b |-> c |= a |-> b"),
        (
            Fault::Summaries,
            Satisfiability,
            "ls(a, b) * c |-> d |= a = b",
        ),
        (Fault::Lists, Lists, "a |-> b |= a |-> b * a |-> b"),
        (Fault::Maps, BooleanMaps, "alloc_m(a) |= a |-> _"),
        (Fault::FirstOrder, FirstOrder, "ls(a, b) |= last(a, b)"),
        (Fault::SilLists, Sil, "p -o p * q -o q |= p -o p"),
        (Fault::SilSummaries, Sil, "!emp |= !emp * !emp"),
        (
            Fault::Layers,
            Layers,
            "!(emp_m && emp_a) * p -o p |= !emp_m",
        ),
        (Fault::Sat, Lists, "ls(a, b) * ls(b, c) |= ls(a, c)"),
        (Fault::Sat, BooleanMaps, "alloc_m(a) |= a |-> _"),
        (Fault::Sat, FirstOrder, "alloc_m(a) |= alloc_m(b)"),
        (Fault::Sat, Sil, "p -o q |= p -[] q"),
        (Fault::Sat, Layers, "alloc_m(a) && p -o q |= emp_m"),
    ] {
        let goal = claim(text);
        assert_ne!(verdict(procedure, &goal), Verdict::Valid, "{text}");
        let answer = fault.during(|| verdict(procedure, &goal));
        assert!(
            matches!(&answer, Verdict::Unknown(Unknown::Inconclusive(why)) if why.contains("the kernel refused")),
            "{fault:?}, {text}: {answer:?}"
        );
    }
}

#[test]
fn a_solver_that_overlooks_solutions_refutes_no_circuit() {
    let budget = Budget::default();
    let mut circuit = super::sat::Circuit::new(&budget);
    let wires = [circuit.input(), circuit.input()];
    circuit.require_any(wires);
    assert_eq!(Fault::Sat.during(|| circuit.solve(&[])), Ok(false));
    let lines = Fault::Sat.during(|| super::sat::refutation(&circuit, &[]));
    assert!(circuit.refuted_by(&[], &lines.unwrap()).is_err());
}
