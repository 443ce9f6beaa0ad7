//! `silk check`

use pretty_assertions::assert_eq;

use crate::support::{Sandbox, endless_question};

const HOLDS: &str = "links next;\ntheorem relink: {a |-> b} a.next := a {a |-> a} by auto;\n";

const MIXED: &str = "links next;
theorem good: a |-> b |= a != nil
  by auto;
theorem bad: a |-> b |= emp by auto;
theorem hole: true |= false by admit;
decide a |-> b |= a = b;
expect valid a |-> b & c |= true;
expect unsat a != a;
";

#[test]
fn the_exit_status_is_the_worst_of_all() {
    let sandbox = Sandbox::new();
    for (last, status) in [
        ("", 0),
        ("decide a |-> b |= emp;", 0),
        ("expect valid a |-> b |= emp;", 1),
        ("theorem t: true |= false by admit;", 1),
        ("theorem t: true |= true proof auto;", 1),
        ("theorem t: true |= true proof auto", 2),
        (
            "expect valid a |-> b |= a ~> b; expect valid true |= false;",
            2,
        ),
    ] {
        let script = format!("{HOLDS}{last}");
        sandbox
            .write("a.proof", &script)
            .run(&["check", "a.proof"])
            .exits(status);
        sandbox.pipe(&[], script).exits(status);
    }
}

#[test]
fn json_has_one_object_for_each_claim_and_error() {
    let sandbox = Sandbox::new();
    let run = sandbox
        .write("a.proof", MIXED)
        .run(&["check", "--format", "json", "a.proof"]);
    let fields = |line: &serde_json::Value| {
        ["file", "line", "kind", "name", "status", "verdict"]
            .map(|key| line[key].to_string().replace('"', ""))
            .join(" ")
    };
    assert_eq!(
        run.exits(2).json().iter().map(fields).collect::<Vec<_>>(),
        [
            "a.proof 2 theorem good ok valid",
            "a.proof 4 theorem bad failed invalid",
            "a.proof 5 theorem hole admitted unknown",
            "a.proof 6 decide null ok invalid",
            "a.proof 7 error null error null",
            "a.proof 8 expect null ok unsat",
        ]
    );
}

#[test]
fn ci_systems_get_their_own_formats() {
    let sandbox = Sandbox::new();
    sandbox.write("a,&.proof", MIXED);
    (sandbox
        .run(&["check", "--format", "junit", "a,&.proof"])
        .exits(2))
    .says(r#"<testsuite name="a,&amp;.proof" tests="6" failures="2" errors="1">"#)
    .says("a |-&gt; b &amp; c");
    (sandbox
        .run(&["check", "--format", "github", "a,&.proof"])
        .exits(2))
    .says(
        "::error file=a%2C&.proof,line=4,col=32,title=theorem bad::it is false%0Acounterexample:",
    );
}

#[test]
fn an_error_shows_its_line_with_an_exact_caret() {
    let sandbox = Sandbox::new();
    let run = sandbox
        .write(
            "a.proof",
            "def list(n) <- n = nil;\nexpect sat 名前 ↦ b ∗ lsit(b);",
        )
        .run(&["check", "a.proof"]);
    let expected = "\
error: unknown predicate `lsit`
 --> a.proof:2:21
  |
2 | expect sat 名前 ↦ b ∗ lsit(b);
  |                       ^^^^
  |
  = help: did you mean `list`?

1 file: 1 error
";
    assert_eq!(run.stdout, expected);
    let long = format!("expect sat {}lsit(b);", "a = b && ".repeat(1000));
    sandbox
        .write("a.proof", long)
        .run(&["check", "a.proof"])
        .says("a.proof:1:9012\n");
}

#[test]
fn files_are_checked_apart_and_reported_in_order() {
    let sandbox = Sandbox::new();
    sandbox
        .write("all/lib/base.theory", "def P(n) <- n |-> nil;")
        .write("all/notes.txt", "not a script");
    for number in 0..9 {
        let script = "import \"../lib/base.theory\"; theorem t: P(a) |= P(a) by auto;";
        sandbox.write(&format!("all/my proofs/{number}.proof"), script);
    }
    let output = |jobs| {
        sandbox
            .run(&["check", "-v", "--jobs", jobs, "all"])
            .exits(0)
            .stdout
            .clone()
    };
    assert_eq!(output("1"), output("4"));
    assert!(output("3").ends_with("10 files: 9 ok\n"));
    assert_eq!(
        sandbox
            .run(&["check", "--slowest", "2", "all"])
            .stderr
            .matches("theorem t")
            .count(),
        2
    );
}

#[test]
fn a_path_with_no_script_is_an_error() {
    let sandbox = Sandbox::new();
    sandbox
        .write("empty/notes.txt", "")
        .write("a.proof", HOLDS)
        .write("binary.proof", [0, 0, 1, 159]);
    sandbox
        .run(&["check", "empty"])
        .exits(2)
        .says("no .proof or .theory file in empty");
    sandbox
        .run(&["check", "missing.proof", "a.proof"])
        .exits(2)
        .says("cannot read missing.proof")
        .says("1 ok");
    sandbox
        .run(&["check", "binary.proof"])
        .exits(2)
        .says("not text");
    sandbox
        .write("blank.theory", "\n")
        .run(&["check", "blank.theory"])
        .exits(2)
        .says("is empty");
    sandbox.run(&["check"]).exits(2);
}

#[test]
fn files_as_people_save_them_give_the_same_results() {
    let clean = "// é\ndef café(n) <- n |-> nil;\n\ntheorem thé: café(a) |= café(a) by auto;\nexpect sat a != a;\n";
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
    };
    let variants = [
        format!("\u{feff}{clean}").into_bytes(),
        utf16(&format!("\u{feff}{clean}"), u16::to_le_bytes),
        utf16(&format!("\u{feff}{clean}"), u16::to_be_bytes),
        utf16(clean, u16::to_le_bytes),
        clean.chars().map(|letter| letter as u8).collect(),
        clean.replace('\n', "\r\n").into_bytes(),
        clean.replace('\n', "\r").into_bytes(),
        clean.replace(' ', "\t").into_bytes(),
        clean.replace(' ', "\u{a0}").into_bytes(),
        clean.replacen('é', "e\u{301}", 3).into_bytes(),
        clean.trim_end().into(),
        [b"// \xe9 ", clean.as_bytes()].concat(),
    ];
    let sandbox = Sandbox::new();
    let check = |bytes: &[u8]| {
        sandbox
            .write("a.proof", bytes)
            .run(&["check", "--format", "json", "a.proof"])
            .exits(1)
            .json()
    };
    let expected = check(clean.as_bytes());
    for bytes in variants {
        assert_eq!(check(&bytes), expected);
        sandbox
            .pipe(&[], bytes)
            .exits(1)
            .says("theorem thé proved")
            .says("<stdin>:5:1");
    }
}

#[test]
fn input_past_a_limit_is_refused() {
    let sandbox = Sandbox::new();
    let many = 100_000;
    for (script, words) in [
        (
            format!("expect sat {}true{};", "(".repeat(many), ")".repeat(many)),
            "nested more than",
        ),
        (
            format!("expect sat {}true;", "!".repeat(many)),
            "nested more than",
        ),
        ("import \"a.proof\";".to_owned(), "cycle"),
        ("def P(n) <- !P(n);".to_owned(), "no least solution"),
    ] {
        sandbox
            .write("a.proof", script)
            .run(&["check", "a.proof"])
            .exits(2)
            .says(words);
    }
    std::fs::File::create(sandbox.path("a.proof"))
        .unwrap()
        .set_len(65 << 20)
        .unwrap();
    sandbox
        .run(&["check", "a.proof"])
        .exits(2)
        .says("limit of 64 MiB");
}

#[test]
fn input_just_inside_the_nesting_limit_is_checked() {
    let script = format!("expect valid {}a = b |= b = a;", "!".repeat(1990));
    Sandbox::new()
        .write("a.proof", script)
        .run(&["check", "a.proof"])
        .exits(0);
}

#[test]
fn a_search_that_runs_out_is_unknown() {
    let sandbox = Sandbox::new();
    sandbox
        .write("a.proof", HOLDS)
        .run(&["check", "--steps", "1", "a.proof"])
        .exits(1)
        .says("1 unknown")
        .says("--steps");
    sandbox
        .run(&["check", "--timeout", "-1", "a.proof"])
        .exits(2);
}

#[test]
fn a_time_limit_gives_unknown() {
    let sandbox = Sandbox::new();
    let arguments = [
        "check",
        "--steps",
        "1000000000000",
        "--timeout",
        "0.1",
        "a.proof",
    ];
    sandbox
        .write("a.proof", endless_question())
        .run(&arguments)
        .exits(1)
        .says("the time limit passed");
}

#[test]
fn counterexamples_are_saved_on_request() {
    let sandbox = Sandbox::new();
    sandbox
        .write("a.proof", MIXED)
        .run(&["check", "--save-counterexamples", "out", "a.proof"]);
    assert!(sandbox.path("out/a-4.ron").exists() && sandbox.path("out/a-6.ron").exists());
}

#[test]
fn a_closed_pipe_is_a_plain_error() {
    let sandbox = Sandbox::new();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    // More than a pipe holds, in case another test's child has the reading end for a moment.
    sandbox.write("a.proof", "qed;\n".repeat(2000));
    let output = sandbox
        .command(&["check", "a.proof"])
        .stdout(writer)
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert_eq!(
        String::from_utf8_lossy(&output.stderr),
        "error: cannot write the output: broken pipe\n"
    );
}
