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
        let first = offers.iter().position(|it| has(&it["name"], "first"));
        moves.extend(first.map(|place| json!([place, offers[place]["name"]])));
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
    assert_eq!(page.ask(json!({ "ask": "grade" })), json!({}));
    page.check(&answer("axiom"), name);
    assert_eq!(
        page.ask(json!({ "ask": "grade" }))["answer"],
        answer("axiom")
    );
}

#[test]
fn a_level_takes_what_would_be_typed_in_the_terminal() {
    let (mut page, level) = (Page::default(), Some("02-frame"));
    let given = page.ask(json!({ "ask": "course" }))[1]["given"].take();
    let given = given.as_str().unwrap();
    let text =
        format!("{given}\n hint\n frame\n {{m |-> t}} // rest\n explain it;\n axiom\n qed\nqed;");
    let found = page.check(&text, level);
    let remarks = all(&found, "remarks");
    assert_eq!(remarks.len(), 2, "{remarks:?}");
    assert!(
        remarks
            .iter()
            .all(|it| it["severity"] == "warning" && has(&it["message"], "press"))
    );
    let answer = format!("{given}\n \n frame\n {{m |-> t}}; // rest\n \n axiom;\n qed;\n");
    assert_eq!(page.ask(json!({ "ask": "grade" }))["answer"], answer);
    let exported = page.ask(json!({ "ask": "export", "theorem": "drop", "format": "latex" }));
    assert!(has(&exported, "axiom"));
    let tidy = page.ask(json!({ "ask": "format", "text": text, "level": level }));
    assert!(has(&tidy, "  explain it;\n  axiom;\nqed;"), "{tidy}");
}

#[test]
fn a_suggestion_takes_the_place_of_the_line_that_blocks_the_others() {
    let (mut page, level) = (Page::default(), Some("02-frame"));
    let given = page.ask(json!({ "ask": "course" }))[1]["given"].take();
    let text = format!(
        "{}\n  axiom\n  frame {{m |-> t}};\nqed;",
        given.as_str().unwrap()
    );
    page.check(&text, level);
    assert_eq!(page.view(&text, "axiom")["blockingLine"], Value::Null);
    assert_eq!(page.view(&text, "frame")["blockingLine"], 4);
    let advice = page.ask(json!({ "ask": "hint", "at": text.len() }));
    let place = |end: &str| advice["slot"][end].as_u64().unwrap() as usize;
    assert_eq!(&text[place("from")..place("to")], "axiom");
    assert_eq!(advice["tactics"][0]["insert"], "frame {m |-> t};");

    // The lines after an open brace are read as part of it, and still stay.
    let text = text.replace("axiom", "frame {m // note");
    page.check(&text, level);
    let slot = page.ask(json!({ "ask": "hint", "at": text.len() }))["slot"].take();
    assert_eq!(slot["to"], text.find(" // note").unwrap());
}

#[test]
fn what_is_false_has_no_label_of_success() {
    let mut page = Page::default();
    let labels = |found: &[Value]| {
        Value::from_iter(all(found, "verdicts").iter().map(|it| it["label"].clone()))
    };
    let found = page.check(
        "decide emp |= false; decide sat emp; expect unsat false;",
        None,
    );
    assert_eq!(labels(&found), json!(["invalid", "ok", "ok"]));
    assert_eq!(all(&found, "verdicts")[1]["title"], "decide sat emp");
    let level = page.ask(json!({ "ask": "course" }))[6].take();
    let given = level["given"].as_str().unwrap();
    assert_eq!(
        labels(&page.check(given, level["name"].as_str())),
        json!(["invalid"])
    );
    page.check(
        &format!("//! because: n != nil\n{given}\nwhat?"),
        level["name"].as_str(),
    );
    assert!(has(
        &page.ask(json!({ "ask": "grade" }))["refusal"],
        "line 4"
    ));
}

#[test]
fn a_request_that_outlasts_its_patience_changes_nothing() {
    let mut page = Page::default();
    page.open(PUSH, None, json!({}));
    (0..3).for_each(|_| drop(page.ask(json!({ "ask": "advance" }))));
    let late = page.reply(&json!({ "ask": "advance", "patience": 0 }));
    assert_eq!(late, json!({ "slow": true }));
    let waiting = page.view(PUSH, "auto;");
    assert_eq!(waiting["awaitedLine"], 5);
    assert!(has(&waiting["goals"]["text"], "t.next := a"));
    assert_eq!(page.view(PUSH, "qed;")["goals"], Value::Null);
    let progress = page.ask(json!({ "ask": "advance", "patience": 1_000_000 }));
    assert_eq!(page.run_on(progress)[0]["verdicts"][0]["status"], "ok");
}

#[test]
fn an_edit_of_a_comment_only_moves_what_follows() {
    let mut page = Page::default();
    page.check(PUSH, None);
    let start = page.open(&PUSH.replace("é", "é\n//"), None, json!({}));
    assert_eq!((&start["kept"], &start["next"]), (&json!(1), &Value::Null));
    assert_eq!(start["moved"][3]["verdicts"][0]["line"], 3);
    let page = page.ask(json!({ "ask": "export", "theorem": "push", "format": "html" }));
    assert!(has(&page, "push"));
}

#[test]
fn only_the_paths_of_a_script_name_files() {
    let text = "// see \"notes.proof\"\nimport \"lib/a.theory\"; system s: load \"b.ron\";";
    let names = Page::default().ask(json!({ "ask": "imports", "text": text }));
    assert_eq!(names, json!(["a.theory", "b.ron"]));
}

#[test]
fn completion_knows_links_systems_properties_and_states() {
    let cases = [
        ("decide {a |-> b} a.ne", "next", "new"),
        ("decide exists a.ne", "nil", "deadlock_free"),
        ("expect safe ", "table", "eating"),
        ("theorem t: safe table: ", "deadlock_free", "table"),
        ("decide safe table: exclusive ", "eating", "exists"),
        ("decide safe table: never Fork.", "held", "eating"),
        (
            "expect safe table: deadlock_free for sizes 2.. by ",
            "search",
            "auto",
        ),
        ("expect sat emp; the", "theorem", "table"),
        ("theorem t: emp |= emp proof ", "auto", "table"),
    ];
    for (typed, offered, absent) in cases {
        let (mut page, text) = (
            Page::default(),
            format!("links next; {}{typed}", philosophers()),
        );
        let at = text.encode_utf16().count();
        page.check(&text, None);
        let words = page.ask(json!({ "ask": "complete", "at": at }));
        let words = words.as_array().unwrap();
        assert!(
            words.contains(&offered.into()) && !words.contains(&absent.into()),
            "{typed}: {words:?}"
        );
    }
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
