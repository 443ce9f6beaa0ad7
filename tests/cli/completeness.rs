//! `safe`, "least" and "every shape" come only from a search that has left nothing out.

use pretty_assertions::assert_eq;
use serde_json::{Value, json};

use crate::support::{self, Run, Sandbox};

const ONE_SHOT: &str = "ports a(_), b(_), c, d;
component S: states idle, busy initial idle idle -> busy on a;
";
const RESTLESS: &str = "ports a(_), b(_), c, d;
component S: states idle initial idle idle -> idle on a;
";

fn check(script: &str, flags: &[&str]) -> Run {
    support::check(script, &[&["--steps=4000000"], flags].concat())
}

/// The verdict and the sizes of each claim.
fn verdicts(script: &str) -> Value {
    let records = check(script, &["--format=json"]).json();
    (records.iter().map(|it| json!([it["verdict"], it["sizes"]]))).collect()
}

#[test]
fn a_definition_and_a_segment_of_one_name_stay_apart() {
    let script = format!(
        "{ONE_SHOT} def P(i) <- a(i) -=[] false <- exists j. a(i) -=[] false * P(j);
        def Q(i, j) <- P_to(i, j);
        def P_to(i, i1) <- a(i) -=[] a(i) * a(i1) -=[] a(i1);
        system s: unfold Q(x, y) * P_to(z, w);
        expect unsafe s: never busy for sizes 1..;
        expect unsafe s: never busy for size 3 by search;
        theorem both: Q(x, y) * P_to(z, w) |= P_to(z, w) * Q(x, y) by auto;"
    );
    let sandbox = Sandbox::new();
    sandbox.write("a.proof", script);
    sandbox
        .run(&["check", "a.proof", "--certificate=a.ron"])
        .exits(0);
    sandbox
        .run(&["recheck", "a.ron"])
        .exits(0)
        .says("def P_to'(");
}

#[test]
fn a_choice_tries_each_port_that_the_program_can_name() {
    for program in [
        "choose q where true; assume q = c; retire(x)",
        "choose q where q != c; assume q = b(x); retire(x)",
        "choose q where true; assume is_d(q); retire(x)",
        "choose q where true; assume exists i. q = b(i) && i != x; retire(x)",
        "choose q, r where true; assume q != r; only_for_c(q, x)",
        "choose q where q != a(x); k := spawn(a); retire(x); disconnect(q); connect(q); disconnect(q)",
        "q := any_port(); assume q = c; retire(x)",
    ] {
        let script = format!(
            "{RESTLESS} def is_d(q) <- q = d;
            proc only_for_c(q, i) do assume q = c; retire(i) end;
            proc any_port() returns q do assume q != d end;
            system s: unfold a(x) -=[] a(x) changing by {program} end;
            expect unsafe s: deadlock_free;"
        );
        check(&script, &[]).exits(0);
    }
}

#[test]
fn a_cycle_of_calls_is_followed_to_each_shape() {
    for turn in [
        "R(j, k, i)",
        "exists u. u = i * R(j, k, u)",
        "R(j, i, k) <- R(i, k, j)",
    ] {
        let script = format!(
            "{ONE_SHOT} def R(i, j, k) <- a(i) -=[] a(i) * a(j) -=[] false * a(k) -=[] false <- {turn};
            system s: unfold R(x, y, z)
              || exists u. a(z) -=[] a(z) * a(x) -=[] false * a(y) -=[] false * a(u) -=[] false;
            decide safe s: never busy(z) for sizes 1..;
            system t: unfold R(x, y, z);
            decide safe t: never busy(z) for sizes 3..;"
        );
        assert_eq!(
            verdicts(&script),
            json!([["unsafe", [3]], ["unsafe", [3]]]),
            "{turn}"
        );
    }
}

#[test]
fn shapes_with_no_component_or_with_two_types_are_shapes() {
    let script = "ports a(_), b(_), c;
        component A: states idle, busy initial idle idle -> busy on a;
        component B: states free, taken initial free free -> taken on b;
        component C: states off, on initial off off -> on on c;
        system alone: unfold c -=[] c || c -=[] false * a(x) -=[] false;
        decide safe alone: never C.on for sizes 0..;
        system two: unfold a(x) -=[] false * b(x) -=[] false * (idle(x) || busy(x) * taken(x));
        decide safe two: never busy for sizes 1..;
        decide safe two: never busy for sizes 1.. by invariants;";
    let expected = json!([["unsafe", [0]], ["unsafe", [1]], ["unknown", null]]);
    assert_eq!(verdicts(script), expected);
}

#[test]
fn a_shape_that_starts_a_component_in_two_states_hides_no_other() {
    let script = "ports a(_), b(_);
        component A: states idle, busy initial idle idle -> busy on a;
        component B: states free, taken initial free free -> taken on b;
        def Loop(x) <- exists z. Loop(x) * z = z <- exists z. idle(z) * busy(z) * a(x) -=[] a(x)
          <- a(x) -=[] a(x);
        system cycle: unfold Loop(x);
        decide safe cycle: never busy for sizes 1..;
        system foreign: unfold a(x) -=[] false * (idle(x) * taken(x) || busy(x));
        decide safe foreign: never busy for sizes 1..;";
    assert_eq!(verdicts(script), json!([["unsafe", [1]], ["unsafe", [1]]]));
}

#[test]
fn a_system_that_changes_fails_for_the_size_at_which_it_starts() {
    let script = format!(
        "{RESTLESS} def All() <- emp_a <- exists i. a(i) -=[] a(i) * All();
        system s: unfold a(x) -=[] a(x) * All() changing by
          if * then k := spawn(a); connect(a(k)) else
            choose i, j where idle(i) && idle(j) && i != j && i != x && j != x; retire(x); retire(x)
          end
        end;
        decide safe s: deadlock_free for sizes 1..;
        decide safe s: deadlock_free for sizes 1..3;"
    );
    assert_eq!(verdicts(&script), json!([["unsafe", [1]], ["unsafe", [1]]]));
}

#[test]
fn a_size_is_not_called_least_while_maps_are_left_out() {
    let script = format!(
        "links next; {RESTLESS} def Cells(n) <- emp_m * n = nil <- exists m. n |-> m * Cells(m);
        system s: unfold Cells(n) * (a(x) -=[] a(x) || exists y. a(x) -=[] false * a(y) -=[] false)
          changing by assume n != nil && n.next != nil && n.next.next != nil; retire(x) end;
        decide safe s: deadlock_free for sizes 1..;"
    );
    let run = check(&script, &[]);
    run.exits(0).says("fails for size 2");
    assert!(!run.stdout.contains("no smaller size"), "{}", run.stdout);
}

#[test]
fn a_system_that_takes_no_size_is_let_to_grow() {
    let script = format!(
        "{RESTLESS} system s: unfold a(x) -=[] a(x) changing by k := spawn(a) end;
        expect unsafe s: never idle * idle * idle;
        expect safe s: deadlock_free;"
    );
    check(&script, &[])
        .exits(0)
        .says("can make the system larger than size 1");
}

#[test]
fn each_verdict_on_a_system_that_changes_says_that_a_change_is_one_step() {
    let sandbox = Sandbox::new();
    let claims = [
        "safe s: deadlock_free",
        "safe s: deadlock_free for sizes 1..",
        "unsafe s: never idle",
    ];
    for claim in claims {
        let system =
            "system s: unfold a(x) -=[] a(x) changing by disconnect(a(x)); connect(a(x)) end;";
        sandbox.write("a.proof", format!("{RESTLESS} {system} expect {claim};"));
        let run = sandbox.run(&["check", "a.proof"]);
        run.exits(0).says("each change is taken as one step");
        assert!(!run.stdout.contains("warning"), "{}", run.stdout);
    }
    sandbox
        .run(&["explore", "a.proof"])
        .says("each change is taken as one step");
}

#[test]
fn a_program_that_can_never_run_gets_a_warning() {
    for claim in ["", "for sizes 1..", "for sizes 1.. by invariants"] {
        let script = format!(
            "{RESTLESS} system s: unfold a(x) -=[] a(x) changing by assume !idle(x) end;
            expect safe s: deadlock_free {claim};"
        );
        check(&script, &[]).exits(0).says("can never run");
    }
}
