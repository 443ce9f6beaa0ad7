//! The REPL on a pseudo-terminal.

use rexpect::session::{PtySession, spawn_command};

use crate::support::{Sandbox, endless_question};

/// How long to wait for output, on a machine that may be busy.
const PATIENCE_MS: u64 = 60_000;

struct Terminal(PtySession);

impl Terminal {
    fn open(sandbox: &Sandbox, arguments: &[&str]) -> Terminal {
        let mut command = sandbox.command(arguments);
        command.env("TERM", "xterm");
        Terminal(spawn_command(command, Some(PATIENCE_MS)).unwrap())
    }

    #[track_caller]
    fn sees(&mut self, text: &str) -> &mut Terminal {
        self.0.exp_string(text).unwrap();
        self
    }

    /// Types `keys` once `prompt` has appeared.
    #[track_caller]
    fn at(&mut self, prompt: &str, keys: &str) -> &mut Terminal {
        self.sees(prompt).0.send(keys).unwrap();
        self.0.flush().unwrap();
        self
    }
}

#[test]
fn prove_undo_save_and_replay() {
    let sandbox = Sandbox::new();
    sandbox.write("work.proof", "precious");
    let mut terminal = Terminal::open(&sandbox, &[]);
    terminal
        .at(
            "silk> ",
            "links next;\rtheorem relink: {a |-> b * b |-> c} a.next := c;\r",
        )
        .at("... ", "free(b) {a |-> c} proof\r")
        .at("relink> ", "admit\r")
        .at("no goal is left", "undo\r")
        .at("undid admit;", "ste\t;\r")
        .at("pre gained", "auto;\r")
        .at("no goal is left", "qed;\r")
        .at("theorem relink proved", "save work.proof\r")
        .at("[y/N]", "\r")
        .sees("nothing was written");
    assert_eq!(sandbox.read("work.proof"), "precious");
    terminal
        .at("silk> ", "\u{1b}[A\r")
        .at("[y/N]", "y\r")
        .at("saved work.proof", "quit\r");
    assert!(!terminal.0.exp_eof().unwrap().contains("not saved"));
    assert!(
        sandbox
            .read("work.proof")
            .ends_with("proof\n  step;\n  auto;\nqed;\n")
    );
    sandbox.run(&["check", "work.proof"]).exits(0).says("1 ok");
}

#[test]
fn ctrl_c_stops_a_search_and_keeps_the_state() {
    let sandbox = Sandbox::new();
    sandbox.write("slow.proof", endless_question());
    let mut terminal = Terminal::open(&sandbox, &["--steps", "1000000000000"]);
    terminal
        .at("silk> ", "checkpoint start; load slow.proof\r")
        .at("comes back here", "\u{3}")
        .at("the search was interrupted", "decide a = b |= b = a;\r")
        .at("valid", "quit\r");
    terminal.0.exp_eof().unwrap();
}

#[test]
fn work_survives_a_kill_and_is_offered_back() {
    let sandbox = Sandbox::new();
    sandbox.write("base.theory", "links next;");
    let mut first = Terminal::open(&sandbox, &[]);
    first
        .at(
            "silk> ",
            "import \"base.theory\"; theorem t: {a |-> b} a.next := a; free(a) {emp} proof step;\r",
        )
        .sees("pre gained")
        .sees("t> ");
    // The work of a session that still runs is its own.
    sandbox.pipe(&[], "recover").says("no unsaved work");
    first
        .0
        .process_mut()
        .kill(rexpect::process::Signal::SIGKILL)
        .unwrap();

    let mut second = Terminal::open(&sandbox, &[]);
    second
        .sees("unsaved work")
        .at("silk> ", "recover\r")
        .at("free(a)", "auto; qed; save out\r")
        .at("saved out.proof", "quit\r");
    second.0.exp_eof().unwrap();
    sandbox.run(&["check", "out.proof"]).exits(0).says("1 ok");
    sandbox.pipe(&[], "recover").says("no unsaved work");
}
