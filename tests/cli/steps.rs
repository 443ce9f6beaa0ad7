//! `throughout`, `maintains`, `atomic` and what is there, as a user meets them.

use crate::support::{Sandbox, check, repository};

const WRITERS: &str =
    "ports write(_), disk; rule one_writer: at_most 1 x. wired(write(x), disk);\n";
const LATE_FENCE: &str = "{wired(write(x), disk) && has(write(y)) && x != y}
    skip; atomic connect(write(y), disk); skip end; disconnect(write(x), disk) {wired(write(y), disk)}";
const BREACH: &str =
    "`one_writer` first breaks at action 2, `atomic connect(write(y), disk); skip end`";

#[test]
fn a_counterexample_names_the_first_bad_step_and_replays() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.proof",
        format!("{WRITERS}theorem t: {LATE_FENCE} maintains one_writer by auto;"),
    );
    sandbox
        .run(&["check", "a.proof", "--save-counterexamples", "found"])
        .exits(1)
        .says(BREACH);
    assert!(sandbox.read("found/a-2.ron").contains("version: 3"));
    sandbox
        .run(&["run", "a.proof", "found/a-2.ron"])
        .exits(1)
        .says("one_writer");
    sandbox
        .run(&["draw", "a.proof", "t"])
        .says("2. after atomic");
}

#[test]
fn explain_tells_whether_preserved_rules_hold_on_the_way() {
    let fenced = "{wired(write(x), disk) && has(write(y))} disconnect(write(x), disk); connect(write(y), disk) {true}";
    let session = format!(
        "{WRITERS}decide {LATE_FENCE} preserves one_writer;\nexplain\n\
        theorem fenced: {fenced} preserves one_writer by auto;\ndecide true |= true;\nexplain fenced\n"
    );
    let run = Sandbox::new().pipe(&[], session);
    run.exits(0)
        .says("`maintains one_writer` would be false")
        .says(BREACH);
    run.says("`maintains one_writer` holds too");
}

#[test]
fn hand_tactics_go_over_steps_blocks_and_facts() {
    let script = "links next; ports write(_), disk;
        theorem splice: {a |-> b} t := new; t.next := b; atomic a.next := nil; a.next := t end; assert a.next = t
          {a |-> t * t |-> b} throughout {a |-> b * true || exists u. a |-> u * u |-> b * true}
        proof step; step; step; step; solve; qed;
        theorem swap: {has(write(y)) && wired(write(x), disk)} disconnect(write(x), disk); connect(write(y), disk)
          {wired(write(y), disk)} proof step; step; auto; qed;
        proc spin(a) do a.next := a; spin(a) end;
        theorem spins: {a |-> b} spin(a) {false} throughout {a |-> _} proof induction; step; apply IH; qed;";
    check(script, &[]).exits(0).says("3 ok");
}

#[test]
fn induction_does_not_prove_a_false_start() {
    let script = "proc p(a) do p(a) end;
        theorem bad: {a |-> b} p(a) {true} throughout {false} proof induction; apply IH; qed;";
    check(script, &[]).exits(1).says("a |-> b |= false");
}

#[test]
fn frame_says_that_a_program_looks() {
    let script =
        "theorem t: {a |-> nil * b |-> nil} assume at_most 1 m. alloc_m(m) {b |-> nil * a |-> nil}
        proof frame {b |-> nil}; auto; qed;";
    check(script, &[]).exits(1).says("the program looks");
}

#[test]
fn a_scripts_own_names_win() {
    let script = "import synchronization;
        def wired(x, y) <- in(x) -E[] out(y) * out(y) -E[] in(x) * true;
        def has(n) <- n |-> _;
        proc assert(a) do a.1 := nil end;
        theorem t: neighbours && a |-> b * true && a != b && x ~> a && y ~> b && alloc_a(x) && alloc_a(y)
          |= wired(x, y) by auto;
        theorem u: {has(n)} assert(n); at_most := n; maintains := at_most {has(maintains)} by auto;";
    let sandbox = Sandbox::new();
    sandbox
        .write("a.proof", script)
        .run(&["check", "a.proof", "--certificate", "a.ron"])
        .exits(0);
    sandbox
        .run(&["recheck", "a.ron"])
        .exits(0)
        .says("2 theorems proved");
    check(
        "expect valid {a |-> b} assert (at_least 1 x. alloc_m(x)) {true};",
        &[],
    )
    .exits(0);
}

#[test]
fn half_of_the_long_form_of_wired_gets_a_warning() {
    let half = "ports p, q; rule r: p -E[] q * true;";
    check(half, &[]).exits(0).says("write `wired(p, q)`");
    let whole = check("ports p, q; rule r: p -E[] q * q -E[] p * true;", &[]);
    assert!(!whole.exits(0).stdout.contains("warning"));
}

#[test]
fn counts_of_ten_are_proved_and_any_count_is_evaluated() {
    let cells = listed(10, " * ", |it| format!("n{it} |-> nil"));
    let script = format!(
        "ports v1(_), v2(_), lb;
        def up(x) <- wired(v1(x), lb) || wired(v2(x), lb);
        rule budget: at_least 10 x. up(x);
        expect valid {{has(lb)}} while exists_a x. has(v1(x)) do
          choose x where has(v1(x)); y := spawn(v2); connect(v2(y), lb); retire(x) end {{true}} maintains budget;
        expect valid {{has(v1(x))}} await at_least 11 z. up(z); retire(x) {{true}} maintains budget;
        expect invalid {{has(v1(x))}} await at_least 10 z. up(z); retire(x) {{true}} maintains budget;
        expect valid (at_least 5 x. has(v1(x)) && !has(v2(x))) && (at_least 5 x. has(v2(x)))
          |= at_least 10 x. has(v1(x)) || has(v2(x));
        expect valid {cells} |= (at_least 10 n. true) && (at_most 10 n. true);
        expect valid a |-> nil |= at_most 1000000 n. true;
        expect invalid a |-> nil |= at_least 1000000 n. true;"
    );
    check(&script, &[]).exits(0).says("7 ok");
}

#[test]
fn reachability_goes_by_the_shape_of_a_predicate() {
    let script = "import lists;
        def back(o, n) <- n = o * true <- exists u. back(o, u) * u |-> n;
        def exits(n) <- n |-> nil * true <- exists u. n |-> u * exits(u);
        rule by_segment: forall_m n. alist(n, nil) * true;
        rule from_behind: forall_m n. back(n, nil);
        rule by_last: forall_m n. exits(n);
        expect valid a |-> nil |= by_segment && from_behind && by_last;
        expect valid alist(a, b) * alist(b, nil) |= from_behind;
        expect valid {a |-> b * b |-> c} a.next := c {true} maintains by_segment, from_behind, by_last;
        expect invalid {a |-> b * b |-> c} b.next := a {true} maintains by_segment;
        expect valid {alist(h, nil)} r := nil; c := h;
          while c != nil do t := c.next; c.next := r; r := c; c := t end {alist(r, nil)} throughout {from_behind};";
    check(script, &[]).exits(0).says("5 ok");
}

#[test]
fn rules_are_maintained_through_recursion_and_long_programs() {
    let swaps = ["y := spawn(p); connect(lb, p(y)); retire(x); x := y"; 50].join("; ");
    let script = format!(
        "import deployment; import lists; ports p(_), lb;
        rule served: exists_a x. wired(lb, p(x));
        rule no_dangling: forall n, m. n |-> m * true -> m = nil || alloc_m(m);
        proc double(h) do if h != nil then t := new; t.next := h.next; h.next := t; double(t.next) end end;
        expect valid {{alist(h, nil)}} double(h) {{alist(h, nil)}} maintains no_dangling;
        expect invalid {{alist(h, nil)}} double(h) {{alist(h, nil)}} maintains occupied;
        proc flap(x, n) do deploy(x, nil); deploy(x, n); flap(x, n) end;
        expect invalid {{n |-> nil && x ~> n}} flap(x, n) {{false}} maintains deployed;
        expect valid {{wired(lb, p(x))}} {swaps} {{has(lb)}} maintains served;"
    );
    check(&script, &[]).exits(0).says("4 ok");
}

#[test]
fn the_proofs_about_steps_recheck() {
    let sandbox = Sandbox::new();
    for (name, count) in [("every-step", 24), ("reachability", 8)] {
        let script = repository().join(format!("tests/conformance/{name}.proof"));
        sandbox
            .run(&["check", script.to_str().unwrap(), "--certificate", "a.ron"])
            .exits(0);
        sandbox
            .run(&["recheck", "a.ron"])
            .exits(0)
            .says(&format!("{count} theorems proved"));
    }
}

#[test]
fn stored_files_with_steps_still_open() {
    let stored = |name: &str| {
        repository()
            .join("tests/stored")
            .join(name)
            .display()
            .to_string()
    };
    let sandbox = Sandbox::new();
    sandbox
        .run(&["recheck", &stored("certificate-3-steps.ron")])
        .exits(0)
        .says("proved failover:");
    sandbox
        .write("a.proof", WRITERS)
        .run(&["run", "a.proof", &stored("configuration-3.ron")])
        .exits(1)
        .says("one_writer");
}

#[test]
fn a_theorem_with_steps_is_exported() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.proof",
        "links next; rule few: at_most 2 n. alloc_m(n);
        theorem t: {a |-> nil} atomic a.next := a; a.next := nil end; assert a.next = nil {a |-> nil}
          throughout {a |-> nil} maintains few by auto;",
    );
    let run = sandbox.run(&["export", "a.proof", "t", "--format", "latex"]);
    run.exits(0)
        .says(r"\keyword{atomic}")
        .says(r"\keyword{throughout}")
        .says(r"\mathsf{at\_most}");
}

#[test]
fn a_condition_may_look_at_a_recursive_structure() {
    let script = "import lists;
        proc pop(a) returns t do t := a.next; free(a) end;
        expect valid {alist(a, nil)} while exists_m k. true do a := pop(a) end {emp};
        expect valid {alist(a, nil)} while at_least 2 k. alloc_m(k) do a := pop(a) end
          {alist(a, nil) && at_most 1 k. alloc_m(k)};
        expect valid {alist(a, nil) * b |-> nil} while exists_m k. k != b do a := pop(a) end {b |-> nil};
        expect invalid {alist(a, nil) * b |-> nil} while exists_m k. true do a := pop(a) end {true};
        expect valid {alist(a, nil)} choose n where alloc_m(n); t := new; t.next := n.next; n.next := t
          {alist(a, nil)};
        ports in(_), out(_);
        def chain(w, x, z) <- out(x) -=[] in(w) * in(x) -=[] z
          <- exists y. out(x) -=[] in(w) * in(x) -=[] out(y) * chain(x, y, z);
        def both(a, w, x, z) <- alist(a, nil) * chain(w, x, z);
        expect valid {both(a, w, x, z)} if has(in(x)) && (at_least 1 k. alloc_m(k)) then a := pop(a) end
          {both(a, w, x, z)};";
    check(script, &[]).exits(0).says("6 ok");
}

#[test]
fn a_count_with_no_numeral_is_told_to_have_one() {
    check("rule few: at_most x. alloc_m(x);", &[])
        .exits(2)
        .says("a count starts with a numeral");
}

#[test]
fn a_walk_needs_no_invariant_where_every_packet_gets_out() {
    let start = "{alloc_m(a) && delivers}";
    let script = format!(
        "import reachability;
        expect valid {start} while a != nil do a := a.next end {{true}} maintains delivers;
        expect valid {start} while a != nil do b := a.next; a.next := nil; a := b end {{true}} maintains delivers;
        expect valid {start} b := a.next; while b != nil do c := b.next; a.next := c; b := c end {{true}}
          maintains delivers;
        expect invalid {{alloc_m(a)}} while a != nil do a := a.next end {{true}};"
    );
    check(&script, &[]).exits(0).says("4 ok");
}

fn listed(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    Vec::from_iter((0..count).map(item)).join(separator)
}

#[test]
fn a_long_program_frames_the_cells_that_it_has_yet_to_reach() {
    let rules = "import deployment; links next;
        rule no_dangling: forall n, m. n |-> m * true -> m = nil || alloc_m(m);
        rule no_self: forall n. !(n |-> n * true);";
    let claim = |verdict: &str, pre: String, program: String| {
        format!(
            "{rules} expect {verdict} {{{pre}}} {program} {{true}} maintains deployed, no_dangling, no_self;"
        )
    };
    let apart = |count: usize| listed(count + 1, " * ", |k| format!("a{k} |-> nil"));
    let links = |count| listed(count, "; ", |k| format!("a{k}.next := a{}", k + 1));
    let chain = listed(400, " * ", |k| format!("a{k} |-> a{}", k + 1)) + " && t = a0";
    let walk = listed(130, "; ", |_| "u := t.next; t.next := nil; t := u".into());
    for script in [
        claim("valid", apart(400), links(400)),
        claim("valid", chain, walk),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("a.proof", script);
        (sandbox.run(&["check", "a.proof", "--certificate", "a.ron"])).exits(0);
        sandbox.run(&["recheck", "a.ron"]).exits(0);
    }
    let broken = links(30) + "; a7.next := a7; a7.next := nil";
    check(&claim("valid", apart(30), broken), &[])
        .exits(1)
        .says("`no_self` first breaks at action 31");
}

#[test]
fn a_long_program_is_not_cut_before_its_new_node_is_linked() {
    let program = listed(100, "; ", |k| {
        format!("a{} := new; a{k}.next := a{0}", k + 1)
    });
    let script = format!(
        "import reachability;
        rule no_dangling: forall n, m. n |-> m * true -> m = nil || alloc_m(m);
        rule unshared: forall a, b, m. a |-> m * b |-> m * true -> m = nil;
        expect valid {{a0 |-> nil}} {program} {{true}} maintains no_dangling, unshared, delivers;"
    );
    check(&script, &[]).exits(0).says("1 ok");
}

#[test]
fn a_long_program_need_not_repeat_itself() {
    let cells = listed(70, " * ", |k| format!("a{k} |-> nil"));
    let program = listed(70, "; ", |k| {
        let (a, b) = (k * 5 % 12, k * k % 11);
        match k * 3 % 7 {
            0 => "t := new; free(t)".into(),
            1 | 2 => format!("t := new; u := a{a}.next; t.next := u; a{a}.next := t"),
            3 if k < 35 => format!("if * then a{a}.next := nil end"),
            4 => format!("deploy(x, a{a})"),
            _ => format!("a{a}.next := a{b}"),
        }
    });
    let script = format!(
        "import deployment; links next;
        rule no_dangling: forall n, m. n |-> m * true -> m = nil || alloc_m(m);
        expect valid {{{cells}}} {program} {{true}} maintains deployed, no_dangling;"
    );
    check(&script, &[]).exits(0).says("1 ok");
}

#[test]
fn many_facts_on_ports_beside_rules_on_the_map_are_paid_for() {
    let ports = listed(100, " && ", |k| format!("has(in(x{k}))"));
    let program = listed(100, "; ", |k| format!("connect(lb, in(x{k}))"));
    let script = format!(
        "import deployment; links next; ports in(_), lb;
        rule no_dangling: forall n, m. n |-> m * true -> m = nil || alloc_m(m);
        rule served: exists_a x. wired(lb, in(x));
        rule no_self: forall n. !(n |-> n * true);
        expect valid {{has(lb) && {ports}}} {program} {{true}} maintains deployed, no_dangling, served, no_self;"
    );
    check(&script, &[]).exits(0).says("1 ok");
}

#[test]
fn a_picture_does_not_miss_a_port_that_the_state_is_said_to_have() {
    let is_missed = |pre: &str| {
        let session = format!(
            "{WRITERS} theorem t: {{{pre}}} connect(write(y), disk) {{true}} proof\ndraw;\n"
        );
        let run = Sandbox::new().pipe(&[], session);
        run.says("precondition").stdout.contains("is not in sight")
    };
    assert!(!is_missed("wired(write(x), disk) && has(write(y))"));
    assert!(is_missed("write(x) -=[] disk"));
}
