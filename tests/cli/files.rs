//! No command loses a file, or changes bytes that it has only guessed the meaning of.

use std::fs;

use pretty_assertions::assert_eq;

use crate::support::Sandbox;

const BASE: &str = "links next;\ndef list(a) <- emp * a = nil <- exists b. a |-> b * list(b);\n";
const MAIN: &str = "import \"base.theory\";\ntheorem t: a |-> b |= a != nil by auto;\n";
const STATE: &str = r#"(version: 1, map: {"a": ["nil"]}, program: "a.next := a")"#;

#[test]
fn no_command_writes_over_what_it_has_read() {
    let sandbox = Sandbox::new();
    let inputs = [
        ("base.theory", BASE),
        ("main.proof", MAIN),
        ("a.ron", STATE),
    ];
    for (name, text) in inputs {
        sandbox.write(name, text);
    }
    let commands: [&[&str]; 5] = [
        &["run", "main.proof", "a.ron", "--save"],
        &["synth", "main.proof", "a.ron", "--save"],
        &["draw", "main.proof", "a.ron", "--format=svg", "-o"],
        &["export", "main.proof", "t", "--format=text", "-o"],
        &["check", "main.proof", "--certificate"],
    ];
    for command in commands {
        let reads = |name: &str| name != "a.ron" || command.contains(&name);
        for (name, text) in inputs.into_iter().filter(|(name, _)| reads(name)) {
            sandbox
                .run(&[command, &[&format!("./{name}")]].concat())
                .exits(2);
            assert_eq!(sandbox.read(name), text, "{command:?}");
        }
        sandbox
            .run(&[command, &[&format!("{}.out", command[0])]].concat())
            .exits(0);
    }
    let saving = sandbox.pipe(
        &["--load", "main.proof"],
        "synth a.ron --save base.theory\n",
    );
    saving.says("stays as it is");
    assert_eq!(sandbox.read("base.theory"), BASE);
}

#[test]
fn a_certificate_stays_when_input_cannot_be_read() {
    let sandbox = Sandbox::new();
    sandbox.write("base.theory", BASE).write("main.proof", MAIN);
    sandbox.write("broken.proof", "theorem t: a |-> |= true by auto;");
    sandbox
        .run(&["check", "main.proof", "--certificate=c.ron"])
        .exits(0);
    let good = sandbox.read("c.ron");
    for script in ["typo.proof", "broken.proof"] {
        sandbox
            .run(&["check", script, "--certificate=c.ron"])
            .exits(2)
            .says("c.ron is not written");
        assert_eq!(sandbox.read("c.ron"), good);
    }
    sandbox.write("picture.png", b"\x89PNG\0\0");
    sandbox
        .run(&["check", "main.proof", "--certificate=picture.png"])
        .exits(2)
        .says("no certificate");
}

#[test]
fn a_counterexample_is_not_saved_over_a_configuration_that_a_script_loads() {
    let sandbox = Sandbox::new();
    sandbox
        .write("a-1.ron", "(version: 1)")
        .write("a.proof", "decide a |-> b |= a = b;");
    sandbox.write("b.proof", "system s: load \"a-1.ron\";");
    sandbox
        .run(&["check", ".", "--save-counterexamples=."])
        .exits(0);
    assert_eq!(sandbox.read("a-1.ron"), "(version: 1)");
    assert!(sandbox.read("a-1-2.ron").contains("post"));
}

#[test]
fn fmt_keeps_the_bytes_of_each_encoding() {
    let with_comment =
        |comment: &[u8], code: &str| [b"// ", comment, b"\n", code.as_bytes()].concat();
    let in_utf16 = |code: &str| {
        Vec::from_iter(
            format!("\u{feff}// Ж\n{code}")
                .encode_utf16()
                .flat_map(u16::to_le_bytes),
        )
    };
    // Windows-1251, Shift-JIS that ends in the byte of a no-break space, and UTF-8 with such a space.
    let comments: [&[u8]; 3] = [
        b"\xcf\xf0\xe8\xe2\xe5\xf2",
        b"\x83\x5c\x82\xa0",
        "e\u{301}\u{a0}x".as_bytes(),
    ];
    let files = |code: &str| {
        comments
            .map(|it| with_comment(it, code))
            .into_iter()
            .chain([in_utf16(code)])
    };
    let sandbox = Sandbox::new();
    for (messy, tidy) in files("links   next ;").zip(files("links next;\n")) {
        sandbox
            .write("a.proof", messy)
            .run(&["fmt", "a.proof"])
            .exits(0);
        assert_eq!(fs::read(sandbox.path("a.proof")).unwrap(), tidy);
    }
    let mixed = with_comment(b"\xc3\xa9 \xe9", "links   next ;");
    sandbox
        .write("a.proof", &mixed)
        .run(&["fmt", "a.proof"])
        .exits(2)
        .says("not in UTF-8");
    assert_eq!(fs::read(sandbox.path("a.proof")).unwrap(), mixed);
}

#[test]
fn save_keeps_the_bytes_of_a_guessed_encoding_or_refuses() {
    let sandbox = Sandbox::new();
    for (comment, is_saved) in [
        (&b"// \xcf\xf0\xe8\n"[..], true),
        (b"// \x82\xa0\x82\xa2\n", false),
    ] {
        sandbox.write("a.proof", [comment, b"links next;\n"].concat());
        let run = sandbox.pipe(&[], "load a.proof\nports p;\nsave\n");
        let saved = fs::read(sandbox.path("a.proof")).unwrap();
        assert!(saved.starts_with(comment), "{run:?}");
        assert_eq!(saved.ends_with(b"ports p;\n"), is_saved, "{run:?}");
    }
}

#[test]
fn quoted_text_is_never_normalized() {
    let sandbox = Sandbox::new();
    for name in ["a\u{3000}b.theory", "a\u{a0}b.theory"] {
        sandbox.write(name, BASE).write("a b.theory", "wrong");
        sandbox.write("a.proof", format!("import\u{a0} \"{name}\" ;"));
        sandbox.run(&["check", "a.proof"]).exits(0);
        sandbox.run(&["fmt", "a.proof"]).exits(0);
        assert_eq!(sandbox.read("a.proof"), format!("import \"{name}\";\n"));
    }
}
