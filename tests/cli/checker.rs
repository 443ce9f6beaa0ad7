//! `silk-recheck`, which has to say what `silk recheck` says.

use crate::support::{Run, Sandbox, repository};

fn alone(sandbox: &Sandbox, arguments: &[&str]) -> Run {
    let mut command = sandbox.command_of(env!("CARGO_BIN_EXE_silk-recheck"), arguments);
    command.output().unwrap().into()
}

/// The run of both commands, which have to agree to the letter.
#[track_caller]
fn both(sandbox: &Sandbox, arguments: &[&str]) -> Run {
    let [one, two] = [
        sandbox.run(&[&["recheck"], arguments].concat()),
        alone(sandbox, arguments),
    ];
    assert_eq!(
        (one.status, &one.stdout, &one.stderr),
        (two.status, &two.stdout, &two.stderr)
    );
    one
}

fn stored(name: &str) -> String {
    std::fs::read_to_string(repository().join("tests/stored").join(name)).unwrap()
}

#[test]
fn it_prints_what_silk_recheck_prints() {
    let sandbox = Sandbox::new();
    for (name, summary) in [
        ("certificate-2.ron", "16 theorems proved"),
        (
            "certificate-2-safety.ron",
            "0 theorems and 5 claims of safety proved",
        ),
        (
            "certificate-3.ron",
            "0 theorems and 5 claims of safety proved",
        ),
        (
            "certificate-4.ron",
            "5 theorems and 2 claims of safety proved",
        ),
        ("certificate-5.ron", "4 theorems proved"),
    ] {
        both(sandbox.write(name, stored(name)), &[name])
            .exits(0)
            .says(summary);
    }
    let all = [
        "--steps=900000",
        "--timeout",
        "60s",
        "certificate-2.ron",
        "--",
        "certificate-3.ron",
    ];
    both(&sandbox, &all)
        .exits(0)
        .says("16 theorems and 5 claims of safety proved");
    let text = format!(
        "\u{feff}{}",
        stored("certificate-2.ron").replace('\n', "\r\n")
    );
    let wide = Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes));
    both(sandbox.write("wide.ron", wide), &["wide.ron"]).exits(0);
}

#[test]
fn it_fails_where_silk_recheck_fails() {
    let sandbox = Sandbox::new();
    sandbox.write("a.proof", "theorem t: true |= false by admit;");
    sandbox
        .run(&["check", "a.proof", "--certificate", "a.ron"])
        .exits(1);
    both(&sandbox, &["a.ron"])
        .exits(1)
        .says("assumes: true |= false");
    both(&sandbox, &["none.ron"])
        .exits(2)
        .says("cannot read none.ron");
    both(&sandbox, &["a.proof"])
        .exits(2)
        .says("not a certificate");
    let (plain, safety) = (stored("certificate-2.ron"), stored("certificate-3.ron"));
    for (text, status, reason) in [
        (
            include_str!("forged.ron").to_owned(),
            1,
            "takes an atom on a state to be true",
        ),
        (
            plain.replace("Paths([", "Paths([([], Nil), "),
            1,
            "does not follow",
        ),
        (
            plain.replace("version: 2", "version: 6"),
            2,
            "versions 1 to 5",
        ),
        (
            "(version: 3, scripts: [])".to_owned(),
            1,
            "it has no theorem",
        ),
        (safety.replace("Learn([", "Learn([0, "), 1, "is not proved"),
        (
            stored("certificate-2-safety.ron").replace("Sum(1)", "AtMost(2)"),
            1,
            "is not proved",
        ),
    ] {
        both(sandbox.write("b.ron", text), &["b.ron"])
            .exits(status)
            .says(reason);
    }
}

#[test]
fn what_needs_a_search_is_left_to_silk_recheck() {
    let sandbox = Sandbox::new();
    sandbox.write("old.ron", stored("certificate-1.ron"));
    alone(&sandbox, &["old.ron"])
        .exits(2)
        .says("`silk recheck` can search");
    sandbox.write("bare.ron", stored("certificate-2-safety.ron"));
    alone(&sandbox, &["--steps", "50", "bare.ron"])
        .exits(1)
        .says("`silk recheck` can search");
}

#[test]
fn a_large_network_is_checked_by_its_stored_refutation() {
    let sandbox = Sandbox::new();
    let script = stored("certificate-2-safety.proof").replace("2..4", "60");
    sandbox
        .write("a.proof", script)
        .run(&["check", "a.proof", "--certificate", "a.ron"])
        .exits(0);
    assert!(sandbox.read("a.ron").contains("version: 3"));
    both(&sandbox, &["a.ron"])
        .exits(0)
        .says("in one network of size 60");
}

#[test]
fn a_wrong_call_is_explained() {
    let sandbox = Sandbox::new();
    alone(&sandbox, &["--help"])
        .exits(0)
        .says("Usage: silk-recheck");
    alone(&sandbox, &["-V"])
        .exits(0)
        .says(env!("CARGO_PKG_VERSION"));
    for (arguments, reason) in [
        (&[][..], "no certificate is named"),
        (&["--steps", "0", "a"], "positive number"),
        (&["a", "--timeout"], "number of seconds"),
        (&["--fast", "a"], "unknown option `--fast`"),
    ] {
        alone(&sandbox, arguments).exits(2).says(reason);
    }
}
