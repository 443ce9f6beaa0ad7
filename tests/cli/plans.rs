//! `silk plan`, `plan` at the REPL, and the statement.

#[path = "../../benches/support/plans.rs"]
mod families;

use pretty_assertions::assert_eq;

use crate::support::{Run, Sandbox, repository};

fn problem(family: &str, size: usize) -> (Sandbox, Option<usize>) {
    let sandbox = Sandbox::new();
    let least = families::write(&sandbox.path(""), family, size).unwrap();
    (sandbox, least)
}

fn plan(sandbox: &Sandbox, flags: &[&str]) -> Run {
    sandbox.run(&[&["plan"], &families::FILES[..], flags].concat())
}

fn written(rules: &str, from: &str, to: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox
        .write("rules.theory", rules)
        .write("from.ron", format!("(version: 1, {from})"))
        .write("to.ron", format!("(version: 1, {to})"));
    sandbox
}

/// Asserts that the plan replays with `silk run`, and that its theorem holds.
fn assert_checks(sandbox: &Sandbox) {
    let theorem = plan(sandbox, &["--theorem", "--save=plan.ron"])
        .exits(0)
        .stdout
        .clone();
    sandbox
        .run(&[
            "run",
            "rules.theory",
            "plan.ron",
            "--maintain",
            "--save=end.ron",
        ])
        .exits(0);
    sandbox
        .run(&["plan", "rules.theory", "end.ron", "to.ron"])
        .exits(0)
        .says("of 0 moves");
    sandbox.write("plan.proof", format!("import \"rules.theory\";\n{theorem}"));
    sandbox
        .run(&["check", "-v", "plan.proof"])
        .exits(0)
        .says("theorem planned proved");
}

#[test]
fn each_family_gets_its_least_number_of_moves() {
    for family in families::FAMILIES {
        for size in [2, 5, 40] {
            let (sandbox, least) = problem(family, size);
            let answer = plan(&sandbox, &["--format=json"])
                .exits(least.map_or(1, |_| 0))
                .json()
                .remove(0);
            assert_eq!(answer["verdict"], least.map_or("impossible", |_| "planned"));
            assert_eq!(
                (answer["moves"].as_u64(), answer["shortest"].as_bool()),
                (least.map(|it| it as u64), Some(least.is_some()))
            );
            if least.is_some() && size == 2 {
                assert_checks(&sandbox);
            }
        }
    }
}

#[test]
fn a_long_plan_is_proved_move_by_move() {
    let (sandbox, _) = problem("rotate", 10);
    let theorem = plan(&sandbox, &["--theorem", "--steps=500000"])
        .exits(0)
        .says("proof\n  step;")
        .stdout
        .clone();
    sandbox.write("plan.proof", format!("import \"rules.theory\";\n{theorem}"));
    sandbox
        .run(&["check", "--steps=500000", "plan.proof"])
        .exits(0);
    plan(&sandbox, &["--theorem", "--steps=60000"])
        .exits(1)
        .says("its theorem is not proved");
}

#[test]
fn impossible_says_what_is_in_the_way() {
    let (sandbox, _) = problem("tight", 3);
    plan(&sandbox, &[])
        .exits(1)
        .says("breaks one of `deployed`, `exclusive`, `budget`, which is a least such set")
        .says("one more empty node would do");
    plan(&sandbox, &["--rules=deployed,exclusive"])
        .exits(0)
        .says("a shortest plan, of 9 moves");
    plan(&sandbox, &["--rules=budgt"]).exits(2).says("`budget`");
    plan(&sandbox, &["--steps=500"])
        .exits(1)
        .says("unknown: the search used all its steps");

    // The rules that are not in the way leave far too many states to visit.
    let (sandbox, _) = problem("rollout", 30);
    sandbox.write(
        "rules.theory",
        sandbox.read("rules.theory") + "rule quota: at_most 30 x. alloc_a(x);",
    );
    let answer = plan(&sandbox, &["--format=json"]).exits(1).json().remove(0);
    assert_eq!(answer["rules"], serde_json::json!(["budget", "quota"]));
    assert_eq!(
        (&answer["least"], &answer["spare_node"]),
        (&true.into(), &false.into())
    );
}

#[test]
fn an_end_that_breaks_a_rule_or_cannot_be_reached_is_named() {
    let rules = "ports run(_), p; rule exclusive: forall_m n. at_most 1 x. x ~> n;";
    let map = r#"ports: ["run(x)", "run(y)"], map: {"a": ["nil"], "b": ["nil"]}"#;
    let [apart, together] =
        ["b", "a"].map(|host| format!(r#"{map}, deployment: {{"x": "a", "y": "{host}"}}"#));
    for (from, to, reason) in [
        (
            &together[..],
            &apart[..],
            "from.ron itself breaks `exclusive`, for n = a",
        ),
        (
            &apart,
            &together,
            "to.ron itself breaks `exclusive`, for n = a",
        ),
        (&apart, map, "no move takes `x` off every node"),
        ("", r#"ports: ["p"]"#, "no move adds or removes `p`"),
        (
            r#"ports: ["p"]"#,
            r#"ports: ["p"], interactions: [["p", "run(x)"]]"#,
            "the open interaction {p, run(x)}",
        ),
    ] {
        plan(&written(rules, from, to), &[])
            .exits(1)
            .says("impossible: ")
            .says(reason);
    }
}

#[test]
fn where_the_goal_leaves_a_retired_component_does_not_count() {
    let from = r#"ports: ["run(a)"], map: {"m": ["nil"], "n": ["nil"]}, deployment: {"a": "m"}"#;
    let placed = "ports run(_); rule placed: forall x, n. x ~> n -> alloc_m(n);";
    plan(
        &written(
            placed,
            from,
            r#"map: {"n": ["nil"]}, deployment: {"a": "m"}"#,
        ),
        &[],
    )
    .exits(0)
    .says("of 3 moves");
    let used = "ports run(_); rule used: exists x, n. x ~> n;";
    plan(
        &written(used, from, r#"map: {"m": ["nil"], "n": ["nil"]}"#),
        &[],
    )
    .exits(0)
    .says("of 1 move");
}

#[test]
fn a_full_node_is_emptied_to_make_way_for_a_new_one() {
    let list = |count: usize, item: &dyn Fn(usize) -> String| {
        Vec::from_iter((0..count).map(item)).join(", ")
    };
    let file = |node: &str| {
        let (ports, map) = (
            list(36, &|it| format!(r#""run(c{it})""#)),
            list(10, &|it| format!(r#""{node}{it}": ["nil"]"#)),
        );
        let hosts = list(36, &|it| format!(r#""c{it}": "{node}{}""#, it / 4));
        format!("ports: [{ports}], map: {{{map}}}, deployment: {{{hosts}}}")
    };
    let rules = "ports run(_); rule deployed: forall_a x. exists_m n. x ~> n;
        rule capacity: forall_m n. at_most 4 x. x ~> n; rule quota: at_most 10 n. alloc_m(n);";
    let from = file("old").replace(
        r#""c0": "old0", "c1": "old0""#,
        r#""c0": "old9", "c1": "old9""#,
    );
    plan(&written(rules, &from, &file("young")), &["--steps=5000000"])
        .exits(0)
        .says("of 58 moves");
}

#[test]
fn any_name_and_any_value_can_be_in_a_plan() {
    let sandbox = written(
        "ports run(_), lb; rule exclusive: forall_m n. at_most 1 x. x ~> n;",
        r#"ports: ["lb", "?u", "run(web-1)", "run(end)", "misc(old)"], interactions: [["lb"], ["lb", "?u"], ["lb", "run(db)"]],
           map: {"lb": ["later"], "end": ["nil"], "new": ["far"]}, deployment: {"web-1": "lb", "end": "end"}"#,
        r#"ports: ["lb", "?u", "run(web-1)", "run(end)", "run(db)"], interactions: [["lb"], ["lb", "run(db)"]],
           map: {"lb": ["later"], "end": ["nil"], "later": ["far"]}, deployment: {"web-1": "end", "end": "lb", "db": "later"}"#,
    );
    plan(&sandbox, &[])
        .says("// web_1 stands for \"web-1\"")
        .says("// later is named before it is made");
    assert_checks(&sandbox);

    // Only a node outside the map will do to park on.
    let swap = |x, y| {
        format!(
            r#"ports: ["run(x)", "run(y)"], map: {{"a": ["nil"], "b": ["nil"]}}, deployment: {{"x": "{x}", "y": "{y}"}}"#
        )
    };
    let rules = "ports run(_); rule alone: forall n. at_most 1 x. x ~> n; rule placed: forall_a x. !(x ~> nil);";
    let sandbox = written(rules, &swap("a", "b"), &swap("b", "a"));
    plan(&sandbox, &[])
        .says("of 3 moves")
        .says("// elsewhere1 is a node outside the map");
    assert_checks(&sandbox);
}

#[test]
fn a_plan_is_drawn_and_no_input_is_lost() {
    let (sandbox, _) = problem("rotate", 20);
    plan(&sandbox, &["--draw", "--picture=plan.svg"])
        .exits(0)
        .says("1. after deploy(run0,")
        .says("... 10 more steps");
    assert!(sandbox.read("plan.svg").contains("21. after deploy(run0,"));
    plan(&sandbox, &["--draw", "--all"])
        .exits(0)
        .says("11. after deploy(");
    plan(&sandbox, &["--save=to.ron"])
        .exits(2)
        .says("is the input");
    plan(&sandbox, &["--picture=plan.png"])
        .exits(2)
        .says(".svg");
    plan(sandbox.write("to.ron", "(version: 1, mapp: {})"), &[])
        .exits(2)
        .says("to.ron:1");
}

#[test]
fn the_repl_and_scripts_have_plan() {
    let (sandbox, _) = problem("rotate", 2);
    let typed = "import \"rules.theory\";\nplan from.ron to.ron --save plan.ron\nplan \"from.ron\" \"to.ron\" maintains deployed;\n";
    sandbox
        .pipe(&[], typed)
        .exits(0)
        .says("// a shortest plan, of 3 moves")
        .says("a shortest plan, of 2 moves");
    assert!(sandbox.read("plan.ron").contains("program: \"deploy("));
    let script = "import \"rules.theory\";\nplan \"from.ron\" \"to.ron\";\nexpect valid {emp_m} skip; plan := nil {plan = nil};\n";
    sandbox
        .write("a.proof", script)
        .run(&["check", "a.proof"])
        .exits(0)
        .says("a.proof:2: a shortest plan, of 3 moves");
    sandbox
        .run(&["draw", "a.proof", "2"])
        .exits(0)
        .says("3. after deploy(");
    sandbox.run(&["fmt", "--check", "a.proof"]).exits(0);
    let (sandbox, _) = problem("jammed", 2);
    sandbox
        .write("a.proof", script)
        .run(&["check", "a.proof"])
        .exits(1)
        .says("there is no plan")
        .says("one more empty node");
}

#[test]
fn the_manual_shows_what_is_printed() {
    let (sandbox, read) = (Sandbox::new(), |path: &str| {
        std::fs::read_to_string(repository().join(path)).unwrap()
    });
    let (page, files) = (
        read("docs/plans.md"),
        ["upgrade.proof", "upgrade-from.ron", "upgrade-to.ron"],
    );
    files
        .iter()
        .for_each(|name| _ = sandbox.write(name, read(&format!("proofs/{name}"))));
    assert!(page.contains(&sandbox.read(files[1])) && page.contains(&sandbox.read(files[2])));
    for flags in [&[][..], &["--theorem"]] {
        let run = sandbox.run(&[&["plan"], &files[..], flags].concat());
        assert!(page.contains(&run.exits(0).stdout), "{}", run.stdout);
    }
}
