//! `silk fmt`

use crate::support::{Sandbox, repository};

const MESSY: &str = "links next;theorem t:{a|->b}free( a ){emp}by auto; // kept\n";
const TIDY: &str = "links next;\ntheorem t: {a |-> b} free(a) {emp} by auto; // kept\n";

#[test]
fn check_changes_nothing_and_fails_until_the_file_is_formatted() {
    let sandbox = Sandbox::new();
    sandbox.write("a.proof", MESSY);
    let checked = sandbox.run(&["fmt", "--check", "a.proof"]);
    checked.exits(1).says("a.proof:1: not formatted");
    assert_eq!(sandbox.read("a.proof"), MESSY);
    sandbox.run(&["fmt", "."]).exits(0);
    assert_eq!(sandbox.read("a.proof"), TIDY);
    sandbox.run(&["fmt", "--check", "."]).exits(0);
    assert_eq!(sandbox.pipe(&["fmt", "-"], MESSY).stdout, TIDY);
}

#[test]
fn a_file_with_an_error_stays_and_one_from_windows_keeps_its_line_breaks() {
    let sandbox = Sandbox::new();
    sandbox.write("a.proof", "decide  a |->;");
    sandbox.write("b.proof", MESSY.replace('\n', "\r\n"));
    sandbox.run(&["fmt", "."]).exits(2).says("a.proof:1:");
    assert_eq!(sandbox.read("a.proof"), "decide  a |->;");
    assert_eq!(sandbox.read("b.proof"), TIDY.replace('\n', "\r\n"));
}

#[test]
fn every_shipped_script_has_a_stable_layout_within_the_width() {
    let sandbox = Sandbox::new();
    let mut names = Vec::new();
    for folder in ["proofs", "theories", "course", "tests/conformance"] {
        for entry in std::fs::read_dir(repository().join(folder)).unwrap() {
            let path = entry.unwrap().path();
            if path
                .extension()
                .is_some_and(|kind| kind == "proof" || kind == "theory")
            {
                names.push(format!("{folder}/{}", path.file_name().unwrap().display()));
                sandbox.write(names.last().unwrap(), std::fs::read(path).unwrap());
            }
        }
    }
    sandbox.run(&["fmt", "--width", "72", "."]).exits(0);
    sandbox
        .run(&["fmt", "--width", "72", "--check", "."])
        .exits(0);
    for name in names {
        for line in sandbox.read(&name).lines() {
            let code = line.split("//").next().unwrap().trim_end();
            assert!(code.chars().count() <= 72, "{name}: {line}");
        }
    }
}

#[test]
fn help_fits_80_columns() {
    let shown = Sandbox::new().pipe(
        &[],
        "help\nhelp syntax\nhelp tactics\nhelp draw\nhelp system\n",
    );
    for line in shown.stdout.lines() {
        assert!(line.chars().count() <= 80, "{line}");
    }
}

#[test]
fn a_tab_indents_a_tactic_by_one_step() {
    let script = "theorem t: {a |-> b} if * then skip end {a |-> b}\nproof\n\tcases;\n\t\tauto;\n\tauto;\nqed;\n";
    let tidy = Sandbox::new().pipe(&["fmt", "-"], script).stdout;
    assert_eq!(tidy, script.replace('\t', "  "));
}
