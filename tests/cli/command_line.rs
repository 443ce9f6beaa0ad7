//! Arguments and exit statuses.

use crate::support::Sandbox;

#[test]
fn a_wrong_call_exits_with_2() {
    Sandbox::new().run(&["--no-such-flag"]).exits(2);
    Sandbox::new()
        .run(&["completion"])
        .exits(2)
        .says("completions");
}

#[test]
fn completions_are_printed_for_each_shell() {
    for shell in ["bash", "zsh", "fish"] {
        Sandbox::new()
            .run(&["completions", shell])
            .exits(0)
            .says("silk");
    }
}
