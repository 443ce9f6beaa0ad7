use super::solve::MapSearch;
use crate::budget::Budget;
use crate::decide::countermodel::oracle::{checked, expect, query, verdict};
use crate::decide::{Procedure, Unknown, Verdict};
use crate::kernel::check::maps::{Problem, Reader, Step, equal_variables};
use crate::model::testing::{Fragment, Generator, cases};
use crate::syntax::testing::scope;

const DEFINITIONS: &str = "links next; ports p, in(_);
    def maybe(a) <- emp <- a |-> _;
    def two(a) <- exists u. a |-> u * u |-> nil;
    def ls(a, b) <- emp * a = b <- exists u. a |-> u * a != b * ls(u, b);";

#[test]
fn decides_negation_wands_and_counting() {
    let valid = [
        "emp |= nil |-> nil -* false",
        "a |-> b |= b |-> c -* a |-> b * b |-> c",
        "alloc_m(a) |= a |-> _ * true",
        "a != nil && (a |-> _ -* false) |= alloc_m(a)",
        "a |-> b * (a |-> _ -* alloc_m(c)) |= alloc_m(c)",
        "emp_m |= !emp_m -* !emp_m",
        "!emp_m |= !emp_m -* !emp_m * !emp_m",
        "!emp_m * !emp_m * !emp_m |= !emp_m * !emp_m",
        "true -* !(!emp_m * !emp_m * !emp_m) |= false",
        "a |-> b |= maybe(a) * maybe(a) * a |-> _",
        "two(a) |= forall b. b |-> b * true -> false",
        "i ~> a && j ~> b && i = j && a |-> _ |= alloc_m(b)",
        "a |-> b * !emp_a |= !emp_a && !emp_m",
        "emp_a && emp_m |= !emp_a -* !emp_a",
        "ls(a, nil) && ls(b, nil) |= a = b",
        "ls(a, b) && ls(a, c) * ls(c, b) && c != b |= alloc_m(c)",
        "ls(a, nil) && alloc_m(b) |= ls(a, b) * ls(b, nil)",
    ];
    let invalid = [
        "a |-> b |= a |-> b * (a |-> b -* false)",
        "!emp_m * !emp_m |= !emp_m * !emp_m * !emp_m",
        "a |-> _ -* false |= alloc_m(a)",
        "emp |= a |-> _ -* a |-> nil",
        "!(a |-> b -* !(a |-> c * true)) |= false",
        "a |-> b |= a |-> b && emp_a",
        "a |-> b * true |= a |-> b * (true && emp_m)",
        "i ~> a && alloc_m(a) |= j ~> a",
        "ls(a, b) && a != b |= a |-> b",
        "ls(a, c) && ls(b, c) * true |= a = b || b = c",
        "ls(a, b) && a |-> _ * true |= a |-> _",
    ];
    let outside = [
        "ls(a, b) * true |= emp",
        "ls(a, b) |= !emp * !emp",
        "ls(a, b) |= b |-> nil -* ls(a, nil)",
        "a |-> b * b |-> nil |= two(a)",
        "forall a. alloc_m(a) |= false",
        "!emp_a |= !emp_a * !emp_a",
        "p -o p |= !emp_a",
        "alloc_a(i) |= !emp_a",
        "emp_m |= (forall a. a = b) * true",
    ];
    let scope = scope(DEFINITIONS);
    expect(Procedure::BooleanMaps, &scope, &valid, &invalid, &outside);
}

#[test]
fn wildcards_are_independent_of_each_other() {
    let valid = [
        "a |-> (b, c) |= a |-> (_, c)",
        "a |-> (b, _) && a |-> (_, c) |= a |-> (b, c)",
    ];
    let outside = [
        "a |-> (_, _) |= exists u. a |-> (u, u)",
        "a |-> (_, _) |= exists u. u |-> (u, _)",
    ];
    let invalid = ["a |-> (_, _) |= a |-> (b, _)"];
    let scope = scope("links l, r;");
    expect(Procedure::BooleanMaps, &scope, &valid, &invalid, &outside);
}

/// A tree of at most this depth at `root`, with a variable for each place.
fn tree(root: &str, depth: usize, has_distinct_children: bool) -> String {
    let leaf = format!("({root} = nil && emp)");
    if depth == 0 {
        return leaf;
    }
    let [left, right] =
        ["l", "r"].map(|side| tree(&format!("{root}{side}"), depth - 1, has_distinct_children));
    let fact = if has_distinct_children {
        format!("{root}l != {root}r && ")
    } else {
        String::new()
    };
    format!("({leaf} || {fact}{root} |-> ({root}l, {root}r) * {left} * {right})")
}

#[test]
fn the_cases_of_a_tree_are_not_multiplied_out() {
    let text = format!("{} |= {}", tree("t", 5, true), tree("t", 5, false));
    let claim = scope("links l, r;").entailment(&text);
    let answer = verdict(Procedure::BooleanMaps, &claim, 2, 5_000_000);
    assert_eq!(answer, Verdict::Valid);
}

#[test]
fn agrees_with_the_semantics_on_random_formulas() {
    let (total, mut valid, mut outside) = (cases(500), 0, 0);
    for seed in 0..total {
        let mut generator = Generator::new(seed as u64);
        generator.links = 1 + usize::from(seed % 4 == 0);
        let fragment = Fragment {
            quantifiers: seed % 7 == 0,
            ..Fragment::MAPS
        };
        let claim = generator.entailment(fragment, 2 + seed as u32 % 2);
        match checked(Procedure::BooleanMaps, &claim, &mut generator) {
            Verdict::Valid => valid += 1,
            Verdict::Invalid(_) => {}
            Verdict::Unknown(Unknown::Outside(_)) => outside += 1,
            Verdict::Unknown(reason) => panic!("{} |= {}: {reason}", claim.left, claim.right),
        }
    }
    assert!(
        valid > total / 10 && outside < total / 5,
        "{valid} valid and {outside} outside of {total}"
    );
}

#[test]
fn segments_agree_with_the_semantics_under_random_connectives() {
    let declared = scope(DEFINITIONS);
    let (total, mut valid, mut invalid) = (cases(150), 0, 0);
    for seed in 0..total {
        let mut generator = Generator::new(seed as u64);
        let rng = &mut generator.rng;
        let mut heap = |ending: &str| {
            let count = rng.usize(1..3);
            let chunks = (0..count).map(|_| {
                let [from, to] = [3, 4].map(|count| ["a", "b", "c", "nil"][rng.usize(..count)]);
                match rng.u8(..6) {
                    0 => format!("{from} |-> {to}"),
                    1 => format!("{from} |-> _"),
                    _ => format!("ls({from}, {to})"),
                }
            });
            format!("({}{ending})", chunks.collect::<Vec<_>>().join(" * "))
        };
        let ending = |bit: usize| ["", " * true", " * !emp", ""][seed >> bit & 3];
        let parts = [heap(""), heap(ending(0)), heap(ending(2)), heap("")];
        let [one, two, three, four] = &parts;
        let claim = declared.entailment(&format!("{one} && {two} |= {three} || {four}"));
        match checked(Procedure::BooleanMaps, &claim, &mut generator) {
            Verdict::Valid => valid += 1,
            Verdict::Invalid(_) => invalid += 1,
            Verdict::Unknown(reason) => panic!("{parts:?}: {reason}"),
        }
    }
    assert!(
        valid > total / 10 && invalid > total / 10,
        "{valid}, {invalid}"
    );
}

#[test]
fn no_step_that_the_kernel_takes_loses_the_last_countermodel() {
    let mut instances = 0;
    for seed in 0..cases(300) {
        let mut generator = Generator::new(seed as u64);
        let claim = generator.entailment(Fragment::MAPS, 3);
        let budget = Budget::steps(5_000_000);
        let (query, rng) = (query(&claim, 1, &budget), &mut generator.rng);
        let mut reader = Reader::new(query);
        let Ok(views) = reader.refutation() else {
            continue;
        };
        let prop = views.without_ports;
        let problem = || Problem::of(prop, &reader, equal_variables(prop, &reader), query).unwrap();
        let mut stepped = problem();
        for _ in 0..40 {
            let [one, two, three] = [(); 3].map(|()| rng.usize(..3));
            let mut ids = |most| Vec::from_iter((0..rng.usize(..=most)).map(|_| rng.usize(..5)));
            let step = match ids(5).len() {
                0 => Step::SameCell(one, ids(1), two),
                1 => Step::SameLink(one, ids(1), two, 0),
                2 | 3 => {
                    let regions = (0..two).map(|at| (ids(2), vec![at < three; three]));
                    Step::Split(one, regions.collect())
                }
                _ => {
                    let cells = ids(2).into_iter().map(|it| (it, ids(1)));
                    Step::Extend(one, cells.collect(), two)
                }
            };
            let is_instance = matches!(step, Step::Split(..) | Step::Extend(..));
            instances += usize::from(stepped.take(&step).is_ok() && is_instance);
        }
        let [after, before] = [stepped, problem()].map(|it| MapSearch::new(it).solve(&[]));
        assert_eq!(after, before, "{claim}");
    }
    assert!(instances > cases(300) / 4, "{instances}");
}
