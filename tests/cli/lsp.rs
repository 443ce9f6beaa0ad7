//! `silk lsp`, over its standard input and output.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Stdio};

use lsp_server::{Message, Notification, Request};
use pretty_assertions::assert_eq;
use serde_json::{Value, json};

use crate::support::{Sandbox, endless_question};

struct Editor {
    server: Child,
    replies: BufReader<ChildStdout>,
    uri: String,
    version: u32,
}

impl Editor {
    fn open(sandbox: &Sandbox, text: &str) -> Editor {
        let mut editor = Editor::start(sandbox);
        editor.initialize(json!({}));
        editor.open_text(text);
        editor
    }

    fn start(sandbox: &Sandbox) -> Editor {
        let mut command =
            sandbox.command(&["lsp", "--clientProcessId=1", "--steps", "1000000000000"]);
        let mut server = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let replies = BufReader::new(server.stdout.take().unwrap());
        let uri = format!("file://{}", sandbox.path("my%20work/a.proof").display());
        Editor {
            server,
            replies,
            uri,
            version: 1,
        }
    }

    fn initialize(&mut self, capabilities: Value) {
        let greeting = self.request("initialize", json!({ "capabilities": capabilities }));
        assert_eq!(greeting["capabilities"]["hoverProvider"], true);
        self.notify("initialized", json!({}));
    }

    fn open_text(&mut self, text: &str) {
        let document = json!({ "uri": self.uri, "version": 1, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
    }

    fn send_raw(&mut self, body: &str) {
        let input = self.server.stdin.as_mut().unwrap();
        write!(input, "Content-Length: {}\r\n\r\n{body}", body.len()).unwrap();
    }

    fn next_error(&mut self) -> Value {
        let mut messages = std::iter::repeat_with(|| self.receive());
        messages.find(|one| one["error"].is_object()).unwrap()
    }

    fn notify(&mut self, method: &str, params: Value) {
        let message = Message::from(Notification::new(method.to_owned(), params));
        message.write(self.server.stdin.as_mut().unwrap()).unwrap();
    }

    fn receive(&mut self) -> Value {
        let mut header = String::new();
        for _ in 0..2 {
            self.replies.read_line(&mut header).unwrap();
        }
        let length = header.trim().strip_prefix("Content-Length: ").unwrap();
        serde_json::from_reader((&mut self.replies).take(length.parse().unwrap())).unwrap()
    }

    fn request(&mut self, method: &str, params: Value) -> Value {
        let message = Message::from(Request::new(1.into(), method.to_owned(), params));
        message.write(self.server.stdin.as_mut().unwrap()).unwrap();
        std::iter::repeat_with(|| self.receive())
            .find(|message| message["id"] == 1)
            .unwrap()["result"]
            .take()
    }

    fn ask(&mut self, what: &str, line: usize, character: usize) -> Value {
        let params = json!({ "textDocument": { "uri": self.uri }, "position": { "line": line, "character": character } });
        self.request(&format!("textDocument/{what}"), params)
    }

    fn hover(&mut self, line: usize, character: usize) -> String {
        self.ask("hover", line, character)["contents"]["value"]
            .as_str()
            .unwrap()
            .to_owned()
    }

    fn edit(&mut self, text: &str) {
        self.version += 1;
        let document = json!({ "uri": self.uri, "version": self.version });
        self.notify(
            "textDocument/didChange",
            json!({ "textDocument": document, "contentChanges": [{ "text": text }] }),
        );
    }

    /// Waits until the current text has so many diagnostics.
    fn diagnostics(&mut self, count: usize) -> Vec<Value> {
        loop {
            let params = self.receive()["params"].take();
            match params["diagnostics"].as_array() {
                Some(found) if params["version"] == self.version && found.len() == count => {
                    return found.clone();
                }
                _ => {}
            }
        }
    }

    fn close(mut self) {
        self.request("shutdown", Value::Null);
        self.notify("exit", Value::Null);
        assert!(self.server.wait().unwrap().success());
    }
}

fn range(line: usize, from: usize, to: usize) -> Value {
    json!({ "start": { "line": line, "character": from }, "end": { "line": line, "character": to } })
}

#[test]
fn diagnostics_follow_edits_with_positions_in_utf16() {
    let sandbox = Sandbox::new();
    let mut editor = Editor::open(
        &sandbox,
        "def list(n) <- n = nil;\r\nexpect sat 𠀀 ↦ é ∗ lsit(é);",
    );
    let found = editor.diagnostics(1);
    assert_eq!(found[0]["range"], range(1, 20, 24));
    assert_eq!(
        found[0]["message"],
        "unknown predicate `lsit`; did you mean `list`?"
    );
    editor.edit("def list(n) <- n = nil;\r\nexpect sat 𠀀 ↦ é ∗ list(é);");
    editor.diagnostics(0);
    assert_eq!(editor.ask("definition", 1, 20)["range"], range(0, 4, 8));
    editor.edit("theorem t: a |-> b |= emp by auto;");
    assert!(
        editor.diagnostics(1)[0]["message"]
            .as_str()
            .unwrap()
            .contains("counterexample")
    );
    editor.close();
}

#[test]
fn hover_shows_the_goal_at_the_cursor_and_completion_what_fits_there() {
    let sandbox = Sandbox::new();
    let text = "links next;\ntheorem t: {a |-> b} a.next := a; free(a) {emp} proof\n  step;\n  auto;\nqed;\ntheorem u: true |= true proof ap";
    let mut editor = Editor::open(&sandbox, text);
    assert!(editor.hover(1, 3).contains("a |-> b"));
    assert!(editor.hover(2, 3).contains("a |-> b"));
    assert!(editor.hover(2, 7).contains("a |-> a"));
    assert!(editor.hover(4, 0).contains("no goal is left"));
    assert_eq!(editor.ask("hover", 0, 2), Value::Null);
    assert_eq!(
        editor.ask("completion", 5, 32),
        json!([{ "label": "apply" }])
    );
    assert_eq!(
        editor.ask("completion", 1, 25),
        json!([{ "label": "next" }])
    );
    editor.close();
}

#[test]
fn definitions_and_failures_are_followed_into_imports() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "my work/base.theory",
        "\ndef P() <- true;\nexpect sat false;",
    );
    let mut editor = Editor::open(&sandbox, "import \"base.theory\";\nexpect sat P();");
    assert_eq!(editor.diagnostics(1)[0]["range"], range(0, 0, 21));
    let place = editor.ask("definition", 1, 11);
    assert!(
        place["uri"]
            .as_str()
            .unwrap()
            .ends_with("/my%20work/base.theory")
    );
    assert_eq!(place["range"], range(1, 4, 5));
    sandbox.write("my work/base.theory", "def P() <- true;");
    editor.notify(
        "textDocument/didSave",
        json!({ "textDocument": { "uri": "file:///base.theory" } }),
    );
    editor.diagnostics(0);
    editor.close();
}

#[test]
fn an_edit_stops_a_running_check() {
    let sandbox = Sandbox::new();
    let mut editor = Editor::open(&sandbox, &format!("{}\nexpect sat (;", endless_question()));
    // A syntax error is shown even though the search in front of it never ends.
    editor.diagnostics(1);
    editor.edit("expect sat true;");
    editor.diagnostics(0);
    editor.close();
}

#[test]
fn an_importer_follows_its_theories_on_the_disk() {
    let sandbox = Sandbox::new();
    let define = |body: &str| sandbox.write("my work/base.theory", format!("def P() <- {body};"));
    sandbox.write("my work/top.theory", "import \"base.theory\";");
    define("true");
    let text = "import \"top.theory\";\nexpect sat P();\nexpect sat true;\nexpect sat true;\n";
    let mut editor = Editor::open(&sandbox, text);
    editor.hover(3, 0);
    define("false");
    editor.edit(&format!("{text}// more"));
    assert!(editor.hover(1, 0).contains("unsat"));
    define("true");
    editor.notify("workspace/didChangeWatchedFiles", json!({ "changes": [] }));
    assert!(!editor.hover(1, 0).contains("unsat"));
    // No message tells of this change.
    define("false");
    assert_eq!(editor.diagnostics(1)[0]["range"]["start"]["line"], 1);
    editor.close();
}

#[test]
fn a_waiting_request_can_be_cancelled() {
    let sandbox = Sandbox::new();
    let mut editor = Editor::open(&sandbox, &format!("{}\nexpect sat t", endless_question()));
    let params = json!({ "textDocument": { "uri": editor.uri }, "position": { "line": 9999, "character": 0 } });
    editor.send_raw(
        &json!({ "id": "late", "method": "textDocument/completion", "params": params }).to_string(),
    );
    editor.notify("$/cancelRequest", json!({ "id": "late" }));
    let refusal = editor.next_error();
    assert_eq!(
        (&refusal["id"], &refusal["error"]["code"]),
        (&json!("late"), &json!(-32800))
    );
    editor.close();
}

#[test]
fn what_cannot_be_read_is_refused_and_the_server_goes_on() {
    let sandbox = Sandbox::new();
    let mut editor = Editor::open(&sandbox, "expect sat true;");
    for (body, code) in [
        ("{not json", -32700),
        (r#"{"method": "a", "params": "\ud800"}"#, -32700),
        ("[1]", -32600),
    ] {
        editor.send_raw(body);
        let refusal = editor.next_error();
        assert_eq!(refusal["error"]["code"], code);
        assert_eq!(refusal.get("id"), Some(&Value::Null));
    }
    editor.close();
}

#[test]
fn nothing_is_served_before_initialize_or_after_shutdown() {
    let sandbox = Sandbox::new();
    let mut early = Editor::start(&sandbox);
    early.send_raw(r#"{"id": 2, "method": "shutdown"}"#);
    assert_eq!(early.next_error()["error"]["code"], -32002);
    early.notify("exit", Value::Null);
    assert_eq!(early.server.wait().unwrap().code(), Some(1));

    let mut late = Editor::start(&sandbox);
    late.initialize(json!({}));
    late.request("shutdown", Value::Null);
    late.open_text("expect sat false;");
    late.notify(
        "textDocument/didClose",
        json!({ "textDocument": { "uri": late.uri } }),
    );
    late.notify("exit", Value::Null);
    assert_eq!(late.replies.fill_buf().unwrap(), b"");
    assert!(late.server.wait().unwrap().success());
}

#[test]
fn other_spellings_of_uris_texts_and_hovers_are_understood() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "my work/base.theory",
        "ports e\u{301}e\u{301}; def P() <- true;",
    );
    let mut editor = Editor::start(&sandbox);
    editor.uri = editor.uri.replace("file:///", "file:/");
    editor.initialize(json!({ "textDocument": { "hover": { "contentFormat": ["plaintext"] } } }));
    editor.open_text("import \"base.theory\";\ndecide sat P();\n\u{1a}");
    assert_eq!(editor.diagnostics(1)[0]["severity"], 3);
    let contents = editor.ask("hover", 1, 11)["contents"].take();
    assert_eq!(contents["kind"], "plaintext");
    assert!(!contents["value"].as_str().unwrap().contains("```"));
    assert_eq!(editor.ask("definition", 1, 11)["range"], range(0, 16, 17));
    editor.close();
}

#[test]
fn formatting_and_tokens_come_from_the_text() {
    let sandbox = Sandbox::new();
    let mut editor = Editor::open(&sandbox, "// é\ndecide 𝑥=nil|=true;");
    let edits = editor.ask("formatting", 0, 0);
    assert_eq!(edits[0]["newText"], "// é\ndecide 𝑥 = nil |= true;\n");
    assert_eq!(
        edits[0]["range"]["end"],
        json!({ "line": 1, "character": 20 })
    );
    let tokens = editor.ask("semanticTokens/full", 0, 0);
    let first = json!([0, 0, 4, 0, 0, 1, 0, 6, 3, 0, 0, 7, 2, 7, 0, 0, 2, 1, 8, 0]);
    assert_eq!(json!(tokens["data"].as_array().unwrap()[..20]), first);
    editor.edit("decide  |=");
    assert_eq!(editor.ask("formatting", 0, 0), json!([]));
    editor.close();
}

#[test]
fn hover_shows_the_declaration_of_each_kind_of_name() {
    let text = "links next;\nports a(_);\ncomponent K: states s initial s s -> s on a;\n\
        system y: unfold a(i) -[] a(i);\nexpect safe y: some K.s;\nwp n := n.next {a(i) -o a(i)};";
    let sandbox = Sandbox::new();
    let mut editor = Editor::open(&sandbox, text);
    for (line, character, declaration) in [
        (5, 11, "links next;"),
        (5, 16, "ports a(_);"),
        (1, 6, "ports a(_);"),
        (4, 20, "component K:"),
        (4, 22, "component K:"),
        (4, 12, "system y: unfold a(i) -[] a(i);"),
    ] {
        let shown = editor.hover(line, character);
        assert!(shown.contains(declaration), "{declaration}: {shown}");
    }
}

#[test]
fn a_lone_return_ends_a_line_for_formatting() {
    let sandbox = Sandbox::new();
    let mut editor = Editor::open(&sandbox, "links  next;\r// own line\rports p;\r");
    let edits = editor.ask("formatting", 0, 0);
    assert_eq!(edits[0]["newText"], "links next;\r// own line\rports p;\r");
}

#[test]
fn a_question_that_waits_outlasts_a_save() {
    let sandbox = Sandbox::new();
    sandbox.write("my work/b.theory", "links next;");
    let text = format!(
        "import \"b.theory\";\ndecide sat emp;\n{}\ndecide sat emp;",
        endless_question()
    );
    let mut editor = Editor::open(&sandbox, &text);
    editor.diagnostics(1);
    let params =
        json!({ "textDocument": { "uri": editor.uri }, "position": { "line": 3, "character": 0 } });
    editor.send_raw(
        &json!({ "id": 7, "method": "textDocument/hover", "params": params }).to_string(),
    );
    let saved = json!({ "textDocument": { "uri": "file:///other.theory" } });
    editor.notify("textDocument/didSave", saved.clone());
    sandbox.write("my work/b.theory", "links prev;");
    editor.notify("textDocument/didSave", saved);
    editor.notify("$/cancelRequest", json!({ "id": 7 }));
    assert_eq!(
        editor.next_error()["error"]["message"],
        "the request was cancelled"
    );
}

#[test]
fn a_panel_is_answered_during_a_search_and_only_about_the_present_text() {
    let sandbox = Sandbox::new();
    let head = "links next;\ntheorem one: emp |= emp by auto;\n";
    let mut editor = Editor::open(&sandbox, &format!("{head}{}\ndec", endless_question()));
    let mut messages = std::iter::repeat_with(|| editor.receive());
    messages
        .find(|it| it["method"] == "silk/progress" && it["params"]["next"]["start"]["line"] == 2);
    let mut view = |version: u32, at: usize| {
        let room = json!({ "columns": 60, "pixels": 500, "all": false });
        let params = json!({
            "textDocument": { "uri": editor.uri, "version": version },
            "request": { "ask": "view", "at": at, "room": room },
        });
        let reply = editor.request("silk/ask", params);
        reply
            .as_str()
            .map(|it| serde_json::from_str::<Value>(it).unwrap()["ok"].take())
    };
    assert_eq!(view(1, 20).unwrap()["results"][0]["theorem"], "one");
    assert_eq!(view(1, head.len() + 3).unwrap()["awaitedLine"], 3);
    assert_eq!(view(2, 20), None);
    assert_eq!(
        editor.ask("completion", 3, 3),
        json!([{ "label": "decide" }])
    );
    // The panel's colours are in nothing else.
    assert!(editor.hover(1, 3).contains("theorem one proved"));
    editor.close();
}
