//! Imports through symbolic links.

use std::os::unix::fs::symlink;

use crate::support::Sandbox;

#[test]
fn a_linked_theory_imports_the_same_files_when_checked_and_when_imported() {
    let sandbox = Sandbox::new();
    sandbox
        .write("target/base.theory", "def p(n) <- n |-> nil;")
        .write(
            "target/top.theory",
            "import \"base.theory\"; expect sat p(a);",
        )
        .write("linked/base.theory", "def p(n) <- false;")
        .write(
            "linked/main.proof",
            "import \"top.theory\"; expect sat p(a);",
        );
    symlink("../target/top.theory", sandbox.path("linked/top.theory")).unwrap();
    for file in ["linked/main.proof", "linked/top.theory", "linked"] {
        sandbox.run(&["check", file]).exits(0);
    }
}

#[test]
fn a_linked_script_still_finds_what_is_only_beside_the_link() {
    let sandbox = Sandbox::new();
    sandbox
        .write(
            "store/main.proof",
            "import \"base.theory\"; expect sat p(a);",
        )
        .write("linked/base.theory", "def p(n) <- n |-> nil;");
    symlink("../store/main.proof", sandbox.path("linked/main.proof")).unwrap();
    sandbox.run(&["check", "linked/main.proof"]).exits(0);
}
