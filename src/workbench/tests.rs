//! The requests of the page, answered without a browser.

use serde_json::{Value, json};

use super::Workbench;
use crate::Checker;

const PUSH: &str = "links next; // é 😀
theorem push: {a |-> b} t := new; t.next := a {t |-> a * a |-> b}
proof
  step;
  auto;
qed;
";

/// The declarations of the dining philosophers, without the claims about them.
fn philosophers() -> &'static str {
    let script = include_str!("../../proofs/philosophers.proof");
    &script[..script.find("expect").unwrap()]
}

#[derive(Default)]
struct Page(Workbench);

impl Page {
    fn reply(&mut self, request: &Value) -> Value {
        serde_json::from_str(&self.0.respond(&request.to_string())).unwrap()
    }

    fn ask(&mut self, request: Value) -> Value {
        let mut reply = self.reply(&request);
        assert_eq!(reply["error"], Value::Null);
        reply["ok"].take()
    }

    fn open(&mut self, text: &str, level: Option<&str>, files: Value) -> Value {
        self.ask(json!({
            "ask": "open", "name": "s.proof", "text": text, "files": files, "level": level,
            "effort": 1, "known": 1000,
        }))
    }

    /// What is found in each sentence that has not been run, and at the end.
    fn run_on(&mut self, mut progress: Value) -> Vec<Value> {
        let mut found = Vec::new();
        while !progress["next"].is_null() {
            progress = self.ask(json!({ "ask": "advance" }));
            found.push(progress["found"].take());
        }
        found.push(self.ask(json!({ "ask": "finish" }))["found"].take());
        found
    }

    fn check(&mut self, text: &str, level: Option<&str>) -> Vec<Value> {
        let start = self.open(text, level, json!({}));
        self.run_on(start)
    }

    /// The view after the first `marker` in `text`.
    fn view(&mut self, text: &str, marker: &str) -> Value {
        let end = text.find(marker).unwrap() + marker.len();
        let at = text[..end].encode_utf16().count();
        self.ask(json!({ "ask": "view", "at": at, "room": room() }))
    }
}

fn room() -> Value {
    json!({ "columns": 60, "pixels": 500, "all": false })
}

fn all<'a>(found: &'a [Value], key: &str) -> Vec<&'a Value> {
    (found.iter().flat_map(|it| it[key].as_array().unwrap())).collect()
}

fn has(value: &Value, part: &str) -> bool {
    value.as_str().is_some_and(|text| text.contains(part))
}

#[test]
fn the_verdicts_are_those_of_a_replay() {
    let text = format!(
        "{PUSH}theorem no: emp |= false by auto; decide x = ;\ntheorem open: emp |= emp proof"
    );
    let found = Page::default().check(&text, None);
    let summary = |it: &&Value| json!([it["line"], it["status"], it["verdict"]]);
    let expected = Checker::new().check(&text).into_iter();
    let expected = expected.map(|it| json!([it.line, it.status.word(), it.verdict]));
    assert_eq!(
        Vec::from_iter(all(&found, "verdicts").iter().map(summary)),
        Vec::from_iter(expected)
    );
}

#[test]
fn an_edit_keeps_the_sentences_in_front_of_it() {
    let mut page = Page::default();
    page.check(PUSH, None);
    let start = page.open(&format!("{PUSH}decide"), None, json!({}));
    assert_eq!(start["kept"], 5);
    assert_eq!(start["ahead"].as_array().unwrap().len(), 1);
    let start = page.open(&PUSH.replace("auto", "step"), None, json!({}));
    assert_eq!(start["kept"], 3);
    // The `;` that ended a sentence now parts two actions.
    page.check("wp skip; ", None);
    assert_eq!(
        page.open("wp skip; skip {emp};", None, json!({}))["kept"],
        0
    );
}

#[test]
fn imports_come_from_the_other_files_and_are_read_again() {
    let (mut page, text) = (Page::default(), "import \"lib/a.theory\"; expect sat p;");
    let mut statuses = |files| {
        let start = page.open(text, None, files);
        let found = page.run_on(start);
        assert_eq!(found[0]["imports"], json!(["a.theory"]));
        Vec::from_iter(
            all(&found, "verdicts")
                .iter()
                .map(|it| it["status"].clone()),
        )
    };
    assert_eq!(statuses(json!({})), ["error", "error"]);
    assert_eq!(statuses(json!({ "a.theory": "def p <- emp;" })), ["ok"]);
    assert_eq!(
        statuses(json!({ "a.theory": "def p <- false;" })),
        ["failed"]
    );
}

#[test]
fn the_view_follows_the_cursor_and_stays_at_a_failure() {
    let mut page = Page::default();
    page.check(PUSH, None);
    assert!(has(
        &page.view(PUSH, "proof\n  st")["goals"]["text"],
        "t := new"
    ));
    let after = page.view(PUSH, "step;");
    assert!(!has(&after["goals"]["text"], "t := new"));
    assert!(has(&after["goals"]["pictures"][0]["svg"], "footprint"));
    assert_eq!(page.view(PUSH, "qed;")["results"][0]["theorem"], "push");

    let broken = PUSH.replace("step", "axiom");
    page.check(&broken, None);
    let view = page.view(&broken, "qed;");
    assert_eq!(view["results"][0]["status"], "failed");
    assert!(has(&view["goals"]["text"], "t := new"));
}

#[test]
fn a_long_counterexample_has_a_picture_for_each_action() {
    let program = "a.1 := a; ".repeat(20);
    let text = format!("decide {{a |-> b}} {program} free(a) {{a |-> _}};");
    let mut page = Page::default();
    page.check(&text, None);
    let view = page.view(&text, "decide");
    let pictures = view["results"][0]["pictures"].as_array().unwrap();
    assert_eq!(pictures.len(), 22);
    assert!(has(&pictures[21]["text"], "postcondition does not hold"));

    // `silk check` does not show a counterexample that was expected.
    let text = text.replace("decide", "expect invalid");
    page.check(&text, None);
    assert!(has(
        &page.view(&text, "expect")["results"][0]["details"],
        "free(a)"
    ));
}

#[test]
fn a_halted_sentence_has_no_verdict_and_the_rest_goes_on() {
    let table = philosophers();
    let text =
        format!("{table} decide safe table: exclusive eating for sizes 3000; expect sat emp;");
    let slow = Page::default().check(table, None).len() - 1;
    let halts = [
        (json!("stopped"), "unknown"),
        (json!({ "crashed": "no memory" }), "error"),
    ];
    for (halt, status) in halts {
        let mut page = Page::default();
        page.open(&text, None, json!({}));
        (0..slow).for_each(|_| drop(page.ask(json!({ "ask": "advance" }))));
        let halted = page.ask(json!({ "ask": "advance", "halt": halt }));
        assert_eq!(halted["found"]["verdicts"][0]["status"], status, "{halted}");
        assert_eq!(page.run_on(halted)[0]["verdicts"][0]["status"], "ok");
    }
}

#[test]
fn a_system_runs_into_its_deadlock() {
    let mut page = Page::default();
    page.check(philosophers(), None);
    let mut moves = Vec::new();
    for is_deadlock in [false, false, true] {
        let run = json!({ "system": "table", "size": 2, "moves": moves });
        let now = page.ask(json!({ "ask": "simulate", "run": run, "room": room() }));
        assert_eq!(now["isDeadlock"], is_deadlock);
        let offers = now["offers"].as_array().unwrap();
        moves.extend(offers.iter().position(|it| has(&it["name"], "first")));
    }
}

#[test]
fn a_level_refuses_what_it_has_not_taught_and_grades_the_rest() {
    let mut page = Page::default();
    let course = page.ask(json!({ "ask": "course" }));
    let (name, given) = (course[0]["name"].as_str(), course[0]["given"].as_str());
    let answer = |tactic: &str| format!("{}\n  {tactic};\nqed;", given.unwrap());
    let found = page.check(&answer("auto"), name);
    assert!(has(&all(&found, "remarks")[0]["message"], "not allowed"));
    assert!(has(&page.ask(json!({ "ask": "grade" })), "not allowed"));
    page.check(&answer("axiom"), name);
    assert_eq!(page.ask(json!({ "ask": "grade" })), Value::Null);
}

#[test]
fn places_count_code_units_and_may_be_anywhere() {
    let mut page = Page::default();
    let tokens = page.ask(json!({ "ask": "tokens", "text": "// é😀\nlinks n;", "from": 6 }));
    assert_eq!(tokens, json!([[7, 12, "opener"]]));
    page.check(PUSH, None);
    for at in (14..24).chain([usize::MAX]) {
        page.ask(json!({ "ask": "view", "at": at, "room": room() }));
        page.ask(json!({ "ask": "complete", "at": at }));
    }
    assert!(has(
        &page.reply(&json!({ "ask": "dance" }))["error"],
        "dance"
    ));
}
