use crate::budget::Budget;
use crate::decide::countermodel::oracle::{assert_mixed, checked, expect, query, star_of, verdict};
use crate::decide::{Procedure, Verdict};
use crate::kernel::check::arrangement::Law;
use crate::kernel::check::lists::{Fence, Path, Problem, read};
use crate::model::testing::{Generator, cases};
use crate::syntax::testing::scope;

const SINGLE: &str = "links next; ports p;
    def ls(a, b) <- emp * a = b <- exists u. a |-> u * a != b * ls(u, b);";

const DOUBLE: &str = "links data, next;
    def ls(a, b) <- emp * a = b <- exists u. a |-> (_, u) * a != b * ls(u, b);
    def across(a, b) <- emp * a = b <- exists u. a |-> (u, _) * a != b * across(u, b);
    def twin(a, b) <- emp * a = b <- exists u. a |-> (u, u) * a != b * twin(u, b);
    def zeros(a, b) <- emp * a = b <- exists u. a |-> (nil, u) * a != b * zeros(u, b);";

#[test]
fn decides_segments_with_rests_facts_and_existentials() {
    let valid = [
        "ls(a, b) * ls(b, nil) |= ls(a, nil)",
        "ls(a, b) * ls(b, c) * c |-> d |= ls(a, c) * c |-> d",
        "ls(a, b) * ls(b, c) |= ls(a, c) * true",
        "ls(a, b) * ls(a, c) |= a = b || a = c",
        "ls(a, b) && a != b |= exists u. a |-> u * ls(u, b)",
        "a |-> b * ls(b, nil) && b != nil |= exists u, v. u |-> v * a |-> u * ls(v, nil) && u != a",
        "(exists u. ls(a, u) * u |-> nil) || emp && a = nil |= ls(a, nil)",
        "ls(a, b) && i ~> a && j ~> b && i = j |= emp",
    ];
    let invalid = [
        "ls(a, b) * ls(b, c) && a != c |= ls(a, c)",
        "a |-> b |= ls(a, b)",
        "ls(a, b) && a != b |= a |-> b",
        "ls(a, b) * true |= ls(a, b)",
        "ls(a, b) |= ls(a, b) && emp_a",
        "ls(a, b) && a != b |= exists u. a |-> u * ls(u, b) && u != b",
        "ls(a, b) && i ~> a |= j ~> a",
    ];
    let outside = [
        "ls(a, b) |= exists u. ls(a, u) * ls(u, b)",
        "ls(a, b) |= emp || a |-> _ * true",
        "ls(a, b) && ls(a, c) |= b = c",
        "ls(a, b) * p -o p |= false",
        "ls(a, b) |= forall i. i ~> a",
    ];
    expect(Procedure::Lists, &scope(SINGLE), &valid, &invalid, &outside);
}

#[test]
fn segments_are_known_by_their_shape() {
    let claim = ["P(a, b) * P(b, nil) |= P(a, nil)"];
    let defined = |cases: &str| scope(&format!("def P(x, y) {cases};"));
    for cases in [
        "<- exists u. P(u, y) * x |-> u && y != x <- y = x",
        "<- x = y && emp || exists u. x != y && x |-> u * P(u, y)",
    ] {
        expect(Procedure::Lists, &defined(cases), &claim, &[], &[]);
    }
    let backwards = defined("<- x = y <- exists u. y |-> u * x != y * P(x, u)");
    let (valid, invalid) = (["P(b, a) * P(nil, b) |= P(nil, a)"], ["P(b, a) |= P(a, b)"]);
    expect(Procedure::Lists, &backwards, &valid, &invalid, &[]);
    for cases in [
        "<- x = y <- exists u. x |-> u * P(u, y)",
        "<- x = y * true <- exists u. x |-> u * x != y * P(u, y)",
        "<- emp <- exists u. x |-> u * x != y * P(u, y)",
        "<- x = y <- exists u. x |-> u * x != y * u != nil * P(u, y)",
        "<- x = y <- exists u. x |-> u * x != y * P(y, u)",
        "<- x = y <- exists u. x |-> u * x != y * P(u, x)",
        "<- x = y <- exists u. x |-> _ * x != y * P(u, y)",
        "<- x = y <- x |-> y * x != y * P(y, y)",
        "<- x = y <- x |-> y <- exists u. x |-> u * x != y * P(u, y)",
    ] {
        expect(Procedure::Lists, &defined(cases), &[], &[], &claim);
    }
}

#[test]
fn segments_follow_one_of_several_links() {
    let valid = ["a |-> (c, b) * ls(b, nil) |= ls(a, nil)"];
    let invalid = [
        "a |-> (b, c) * ls(b, nil) |= ls(a, nil)",
        "ls(a, nil) && a != nil |= a |-> (nil, _) * true",
    ];
    let outside = [
        "ls(a, b) |= across(a, b)",
        "twin(a, b) |= false",
        "zeros(a, b) |= false",
    ];
    expect(Procedure::Lists, &scope(DOUBLE), &valid, &invalid, &outside);
}

#[test]
fn long_chains_and_unrelated_parts_do_not_multiply_the_work() {
    let chain = star_of(2_000, |at| format!("ls(n{at}, n{})", at + 1));
    let forks = star_of(40, |at| {
        format!("ls(a{at}, b{at}) * ls(a{at}, c{at}) * ls(b{at}, nil) * ls(c{at}, nil)")
    });
    let merged = star_of(40, |at| format!("ls(a{at}, nil)"));
    for text in [
        format!("{chain} * ls(n2000, nil) |= ls(n0, nil)"),
        format!("{forks} |= {merged} * true"),
    ] {
        let claim = scope(SINGLE).entailment(&text);
        let answer = verdict(Procedure::Lists, &claim, 1, 3_000_000);
        assert_eq!(answer, Verdict::Valid);
    }
}

/// A left side that is mostly a path, and a right side that mostly joins its parts.
fn random_claim(generator: &mut Generator) -> String {
    let (rng, links) = (&mut generator.rng, generator.links);
    let node = |rng: &mut fastrand::Rng| ["a", "b", "c", "nil"][rng.usize(0..4)];
    let cell = |from: &str, to: &str| {
        if links == 1 {
            format!("{from} |-> {to}")
        } else {
            format!("{from} |-> (_, {to})")
        }
    };
    let (mut left, mut right) = (Vec::new(), Vec::new());
    let mut start = node(rng);
    let mut here = start;
    for remaining in (0..rng.usize(1..5)).rev() {
        let next = node(rng);
        left.push(if rng.u8(0..3) == 0 {
            cell(here, next)
        } else {
            format!("ls({here}, {next})")
        });
        here = next;
        if remaining == 0 || rng.bool() {
            right.push(match rng.u8(0..10) {
                0 => cell(start, here),
                1 => format!("(exists u. {} * ls(u, {here}))", cell(start, "u")),
                2 => format!(
                    "(exists u. {} * ls(u, {here}) * u != {})",
                    cell(start, "u"),
                    node(rng)
                ),
                3 => format!("ls({start}, {})", node(rng)),
                _ => format!("ls({start}, {here})"),
            });
            start = node(rng);
            here = start;
        }
    }
    for (side, facts, rests) in [(&mut left, 3, 12), (&mut right, 2, 4)] {
        for _ in 0..rng.usize(0..facts) {
            let [one, two] = [node(rng), node(rng)];
            side.push(match rng.u8(0..8) {
                0 => format!("{one} = {two}"),
                1 => format!("(i ~> {one} || !(j ~> {two}))"),
                2 => format!("i ~> {one}"),
                3 => format!("({one} = {two} -> i = j && j ~> {one})"),
                _ => format!("({one} != {two} || a = nil && b = c)"),
            });
        }
        side.extend((rng.u8(0..rests) == 0).then(|| "true".to_owned()));
    }
    format!("{} |= {}", left.join(" * "), right.join(" * "))
}

#[test]
fn agrees_with_the_semantics_on_random_heaps() {
    let scopes = [scope(SINGLE), scope(DOUBLE)];
    let (total, mut valid) = (cases(400), 0);
    for seed in 0..total {
        let (scope, mut generator) = (&scopes[seed % 2], Generator::new(seed as u64));
        generator.links = scope.links();
        let text = random_claim(&mut generator);
        let answer = checked(Procedure::Lists, &scope.entailment(&text), &mut generator);
        valid += usize::from(answer.known().expect(&text) == Verdict::Valid);
    }
    assert_mixed(valid, total);
}

#[test]
fn no_step_that_the_kernel_takes_loses_the_last_countermodel() {
    let (declared, mut ruled_out) = (scope(SINGLE), 0);
    for seed in 0..cases(150) {
        let mut generator = Generator::new(seed as u64);
        let claim = declared.entailment(&random_claim(&mut generator));
        let (rng, budget) = (&mut generator.rng, Budget::steps(5_000_000));
        let query = query(&claim, 1, &budget);
        let (lefts, goal, reader) = read(query).unwrap();
        let mut problem = Problem::new(&lefts[0], &goal, &reader, query);
        for _ in 0..200 {
            let (edges, ids) = (problem.edges.len(), problem.arrangement.count());
            let path = |_| {
                let fence =
                    [Fence::Each, Fence::Nil, Fence::Edge(rng.usize(..edges))][rng.usize(..3)];
                let taken = (0..rng.usize(..4)).map(|_| rng.usize(..edges));
                Path(taken.collect(), fence)
            };
            let paths: Vec<Path> = goal.heap.chunks.iter().map(path).collect();
            ruled_out += usize::from(problem.rule_out(&paths).is_ok());
            let [one, two] = [(); 2].map(|()| rng.usize(..4));
            let chain = || Vec::from_iter((one + two < 3).then_some(seed % ids));
            let mut obey = |law| problem.arrangement.obey(&law);
            let _ = match rng.u8(..60) {
                0 => problem.unfold(one),
                1..12 => obey(Law::Transitive(one, chain(), two)),
                12..24 => obey(Law::Apart(one, chain(), two)),
                24..36 => obey(Law::Watched(one, chain(), two)),
                36..48 => obey(Law::OneHost(one, chain(), two)),
                _ => obey(Law::Moved(one, [chain(), chain()], two)),
            };
        }
        let is_valid = super::prover::solve(problem).unwrap().proof().is_some();
        assert_eq!(
            is_valid,
            Procedure::Lists.decide(query) == Verdict::Valid,
            "{claim}"
        );
    }
    assert!(ruled_out > cases(150) * 10, "{ruled_out}");
}
