//! Safety at every size, also of systems that change, with its certificates and pictures.

use pretty_assertions::assert_eq;
use serde_json::json;

use crate::support::{self, Run, Sandbox, repository};

const RING: &str = "ports in(_), out(_);
component Station: states waiting, holding initial waiting
  waiting -> holding on in, holding -> waiting on out;
def station(w, x, y) <- in(x) -=[] out(w) * out(x) -=[] in(y);
def chain(w, x, y, z) <- emp_a * w = y * x = z <- exists k. station(w, x, k) * chain(x, k, y, z);
def Ring(x) <- exists w, y, z. station(w, x, y) * station(x, y, z) * chain(y, z, w, x);
";
const JOIN: &str = "y := partner(out(x), in); k := spawn(Station);
  disconnect(out(x), in(y)); connect(out(x), in(k)); connect(out(k), in(y))";
const LEAVE: &str = "y := partner(out(x), in); z := partner(out(y), in);
  if z != x then retire(y); connect(out(x), in(z)) end";

fn changing(program: &str) -> String {
    format!("system s: unfold Ring(x) initially holding(x) changing by {program} end;\n")
}

fn check(statements: &str, flags: &[&str]) -> Run {
    support::check(&format!("{RING}{statements}"), flags)
}

#[test]
fn each_classic_system_gets_its_verdicts_and_its_certificate_is_accepted() {
    is_certified("tests/systems", 30);
}

#[test]
fn each_live_system_gets_its_verdicts_and_its_certificate_is_accepted() {
    is_certified("tests/live-systems", 20);
}

/// The scripts in `folder` pass, with more than `least` proofs by invariants, which are checked again.
fn is_certified(folder: &str, least: usize) {
    let (sandbox, folder) = (Sandbox::new(), repository().join(folder));
    let folder = folder.to_str().unwrap();
    let checked = sandbox.run(&["check", folder, "--format=json", "--certificate=all.ron"]);
    let records = checked.exits(0).json();
    let is_proof = |record: &&serde_json::Value| {
        (record["details"].as_str()).is_some_and(|text| text.contains("(by invariants)"))
    };
    let proofs = records.iter().filter(is_proof).count();
    assert!(proofs > least, "{proofs}");
    sandbox
        .run(&["recheck", "all.ron"])
        .exits(0)
        .says(&format!("{proofs} claims of safety proved"));
}

#[test]
fn a_deadlock_in_another_shape_is_found_at_its_least_size() {
    // From size 4 on, the stations may also stand in two rings, which have no token.
    let statements = "
        def shape(x) <- Ring(x) * holding(x) <- exists y. Ring(x) * Ring(y);
        system s: unfold shape(x);
        expect safe s: deadlock_free for sizes 2..5;
        expect unsafe s: deadlock_free for sizes 2..;
        expect safe s: exclusive holding for sizes 2..;";
    let records = check(statements, &["--format=json"]).exits(0).json();
    let found = (records.iter()).map(|it| json!([it["verdict"], it["sizes"], it["sizes_from"]]));
    let expected = [
        json!(["safe", [2, 3, 4, 5], null]),
        json!(["unsafe", [4], null]),
        json!(["safe", null, 2]),
    ];
    assert_eq!(Vec::from_iter(found), expected);
    check(statements, &[])
        .says("size 4 has unfoldings of other shapes, which were not checked; `for sizes 2..`")
        .says("fails for size 4, and for no smaller size from 2 on")
        .says("among certain copies of Station, there is always exactly one in `holding`");
}

#[test]
fn a_definition_may_start_a_ring_with_any_number_of_tokens() {
    let statements = "
        def any(x) <- holding(x) <- waiting(x);
        def free(w, x, y, z) <- emp_a * w = y * x = z
          <- exists k. any(x) * station(w, x, k) * free(x, k, y, z);
        system s: unfold exists w, z. holding(x) * station(w, x, y) * station(x, y, z) * free(y, z, w, x);
        expect safe s: some holding for sizes 2..;
        expect safe s: deadlock_free for sizes 2..;
        expect unsafe s: never holding * holding * holding for sizes 2..;";
    let run = check(statements, &[]);
    run.exits(0)
        .says("there is always at least one Station in `holding`")
        .says("there is always at least one Station in `waiting`")
        .says("fails for size 4");
    assert!(!run.stdout.contains("certain"), "{}", run.stdout);
}

#[test]
fn unknown_says_what_is_in_the_way() {
    let claim = "decide safe s: deadlock_free for sizes 2.. by invariants;";
    for (system, reason) in [
        (
            "system s: unfold Ring(x);".to_owned(),
            "no invariant was found to exclude this bad state of an unfolding of size 2",
        ),
        (
            changing("y := partner(out(x), in); disconnect(out(x), in(y))"),
            "the program does not keep the formula",
        ),
        (
            "system s: unfold in(x) -[] out(x) * out(x) -[] in(x) * Ring(y) changing by skip end;"
                .to_owned(),
            "needs a formula whose atoms are all `-=[]`",
        ),
    ] {
        check(&(system + claim), &[]).exits(1).says(reason);
    }
}

#[test]
fn a_trace_has_the_reconfigurations_and_a_picture_what_blocks_each_interaction() {
    let sandbox = Sandbox::new();
    let claim = "decide safe s: deadlock_free for sizes 2..;";
    sandbox.write("a.proof", format!("{RING}{}{claim}", changing(LEAVE)));
    sandbox
        .run(&["check", "a.proof"])
        .says("fails for size 3, and for no smaller size")
        .says("2. change -Station 2 ");
    sandbox
        .run(&["draw", "a.proof"])
        .exits(0)
        .says("[[Station 2, holding]]")
        .says("{out(x), in(3)} waits: Station x is waiting, not holding")
        .says("!! deadlock");
    let picture = sandbox.run(&["draw", "a.proof", "--format=svg"]);
    picture.exits(0).says("deadlock: nothing can fire");
}

#[test]
fn a_fault_of_the_program_is_unsafe() {
    let system = changing("y := partner(out(x), in); assume holding(y); retire(y); retire(y)");
    check(
        &(system + "decide safe s: some holding for sizes 2..;"),
        &[],
    )
    .says("a shortest trace has 1 step")
    .says("then the program faults at `retire(y)`");
}

#[test]
fn components_that_have_left_do_not_keep_a_search_going() {
    let join = format!("{JOIN}; deploy(k, nil)");
    let system = changing(&format!("if * then {join} else {LEAVE} end"));
    let claim = "expect safe s: exclusive holding for sizes 2..3;";
    check(&(system + claim), &["--steps=500000"]).exits(0);
}

#[test]
fn a_procedure_can_still_ask_for_a_component_that_has_left() {
    let procedure = "proc check() do assume exists i. i ~> nil; free(nil) end;";
    let leave = format!("y := partner(out(x), in); deploy(y, nil); {LEAVE}; assume z != x");
    let system = changing(&format!("if * then {leave} else check() end"));
    let claim = "expect unsafe s: exclusive holding for size 3;";
    check(&format!("{procedure}{system}{claim}"), &[]).exits(0);
}

#[test]
fn simulate_offers_the_program_as_a_move() {
    let session = format!("{RING}{}simulate s 2\nfire 2\nunfire\n", changing(JOIN));
    Sandbox::new()
        .pipe(&[], session)
        .exits(0)
        .says("2. change +Station 3 ")
        .says("after 1 step: holding(x) waiting(2) waiting(3)");
}

/// The claims that `silk recheck` has printed, as a script that searches their two least sizes.
fn searching(print: &str) -> String {
    let (declarations, claim) = print.split_once("\nsafe ").unwrap();
    let (_, declarations) = declarations.split_once('\n').unwrap();
    let mut lines = claim.lines();
    let (property, least) = lines.next().unwrap().split_once(" for sizes ").unwrap();
    let least = least.trim_end_matches('.').parse::<usize>().unwrap().max(2);
    let is_system = |line: &&str| !line.contains(": ");
    let system = Vec::from_iter(lines.take_while(is_system)).join(" ");
    let sizes = format!("{least}..{}", least + 2);
    format!(
        "{declarations}\nsystem s: {system};\nexpect safe {property} for sizes {sizes} by search;"
    )
}

#[test]
fn damaged_evidence_is_refused_or_still_proves_what_is_printed() {
    let sandbox = Sandbox::new();
    let (mut refused, mut accepted) = (0, 0);
    let fixed = "system s: unfold Ring(x) initially holding(x);".to_owned();
    for system in [changing(JOIN), fixed] {
        let claim = "expect safe s: exclusive holding for sizes 2..;";
        sandbox.write("a.proof", format!("{RING}{system}{claim}"));
        sandbox
            .run(&["check", "a.proof", "--certificate=a.ron"])
            .exits(0);
        let text = sandbox.read("a.ron");
        let start = text.find("safety:").unwrap();
        let swaps = [
            ("0", "1"),
            ("1", "0"),
            ("2", "3"),
            ("Sum(1)", "Trap"),
            ("Sum(1)", "AtMost(2)"),
            ("Sum(1)", "Residue(2, 1)"),
            ("Some(\"x\")", "None"),
            ("[\"in\"]", "[\"out\"]"),
        ];
        for (old, new) in swaps {
            for (at, _) in text
                .match_indices(old)
                .filter(|(at, _)| *at > start)
                .take(14)
            {
                sandbox.write(
                    "b.ron",
                    [&text[..at], new, &text[at + old.len()..]].concat(),
                );
                let run = sandbox.run(&["recheck", "b.ron"]);
                if run.status != 0 {
                    assert!(matches!(run.status, 1 | 2), "{run:?}");
                    refused += 1;
                    continue;
                }
                accepted += 1;
                sandbox.write("b.proof", searching(&run.stdout));
                sandbox.run(&["check", "b.proof"]).exits(0);
            }
        }
    }
    assert!(refused > 30 && accepted > 0, "{refused} and {accepted}");
}

#[test]
fn a_certificate_for_one_size_has_to_exclude_each_bad_state() {
    let sandbox = Sandbox::new();
    let claim = "system s: unfold Ring(x) initially holding(x);
        expect safe s: exclusive holding for size 3 by invariants;";
    sandbox.write("a.proof", format!("{RING}{claim}"));
    sandbox
        .run(&["check", "a.proof", "--certificate=a.ron"])
        .exits(0);
    let intact = sandbox.run(&["recheck", "a.ron"]);
    intact.exits(0).says("in one network of size 3");
    let text = sandbox.read("a.ron");
    for (old, new) in [
        ("Sum(1)", "Sum(0)"),
        ("Sum(1)", "Trap"),
        (", (2, 1, 1)", ""),
        ("(2, 1, 1)", "(9, 1, 1)"),
        ("Some(\"x\")", "None"),
    ] {
        assert!(text.contains(old), "{old}");
        sandbox.write("b.ron", text.replace(old, new));
        sandbox.run(&["recheck", "b.ron"]).exits(1);
    }
}
