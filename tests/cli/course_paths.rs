//! No natural way through a level is refused or comes to a dead end, in the terminal or in the page.

use std::collections::{BTreeSet, VecDeque};

use pretty_assertions::assert_eq;
use serde_json::{Value, json};

use crate::support::{Sandbox, repository};

/// What a student sees after some tactics.
struct Sight {
    /// The open goals.
    goals: String,
    /// The errors and the warnings.
    complaints: String,
    suggestions: Vec<String>,
    /// Whether the level says that it finds no way on.
    is_sent_back: bool,
    /// Whether it leaves the formula of the next tactic to the student.
    is_withheld: bool,
    is_solved: bool,
}

trait Venue {
    fn after(&mut self, level: &Level, tactics: &[String]) -> Sight;
}

struct Level {
    name: String,
    text: String,
}

impl Level {
    fn model_answer(&self) -> Vec<String> {
        let proof = self.text.split("\nproof\n").nth(1).unwrap();
        let tactics = proof.split(';').map(|it| it.trim().to_owned());
        tactics.take_while(|it| it != "qed").collect()
    }

    /// What the lesson and the hints put between backticks.
    fn quoted(&self) -> BTreeSet<String> {
        let lesson = self.text.lines().filter_map(|it| it.strip_prefix("//!"));
        let lesson: String = lesson.filter(|it| !it.starts_with(" after:")).collect();
        lesson
            .split('`')
            .skip(1)
            .step_by(2)
            .map(String::from)
            .collect()
    }
}

fn levels() -> Vec<Level> {
    let files = std::fs::read_dir(repository().join("course")).unwrap();
    let files = BTreeSet::from_iter(files.map(|it| it.unwrap().path()).filter(|it| it.is_file()));
    let levels = files.iter().map(|path| Level {
        name: path.file_stem().unwrap().display().to_string(),
        text: std::fs::read_to_string(path).unwrap(),
    });
    levels.filter(|it| it.text.contains("\nproof\n")).collect()
}

struct Terminal(Sandbox);

impl Venue for Terminal {
    fn after(&mut self, level: &Level, tactics: &[String]) -> Sight {
        // The level's own hints come before its suggestions. A question parts the answers.
        let hints = "hint\n".repeat(level.text.matches("hint: ").count());
        let typed: String = tactics.iter().map(|it| format!("{it};\n")).collect();
        let input = [&hints, &typed, "goals\n", "hint\n", "qed;\n"].join("decide sat true;\n");
        let shown = self.0.pipe(&["learn", &level.name], input).stdout;
        let [_, steps, goals, advice, end] = Vec::from_iter(shown.split("sat\n  model:"))[..]
        else {
            panic!("{shown}");
        };
        let is_complaint = |line: &&str| {
            ["error", "failed", "unknown", "warning", "  = help"]
                .iter()
                .any(|it| line.starts_with(it))
        };
        let suggested = advice
            .lines()
            .filter_map(|it| Some(it.split_once(";  //")?.0.trim()));
        Sight {
            goals: goals.into(),
            complaints: steps.lines().filter(is_complaint).collect(),
            suggestions: suggested.map(String::from).collect(),
            is_sent_back: advice.contains("no way from") || advice.contains("is false"),
            is_withheld: advice.contains("yours"),
            is_solved: end.contains("Solved."),
        }
    }
}

struct Page(silk::Workbench, Value);

impl Page {
    fn new() -> Page {
        let mut page = Page(silk::Workbench::default(), Value::Null);
        page.1 = page.ask(json!({ "ask": "course" }));
        page
    }

    fn ask(&mut self, request: Value) -> Value {
        serde_json::from_str::<Value>(&self.0.respond(&request.to_string())).unwrap()["ok"].take()
    }

    fn level(&self, name: &str) -> &Value {
        self.1
            .as_array()
            .unwrap()
            .iter()
            .find(|it| it["name"] == name)
            .unwrap()
    }
}

impl Venue for Page {
    fn after(&mut self, level: &Level, tactics: &[String]) -> Sight {
        let typed: String = tactics.iter().map(|it| format!("\n  {it}")).collect();
        let text = format!(
            "{}{typed}",
            self.level(&level.name)["given"].as_str().unwrap()
        );
        let at = text.len();
        let mut progress = self.ask(json!({
            "ask": "open", "name": "a.proof", "text": text + "\nqed;\n", "files": {},
            "level": level.name, "effort": 1, "known": 0,
        }));
        let mut complaints = String::new();
        while !progress["next"].is_null() {
            progress = self.ask(json!({ "ask": "advance" }));
            let remarks = progress["found"]["remarks"].as_array().unwrap().iter();
            let remarks = remarks.filter(|_| !progress["next"].is_null());
            complaints.extend(remarks.map(|it| it["message"].as_str().unwrap()));
        }
        let room = json!({ "columns": 200, "pixels": 500, "all": true });
        let view = self.ask(json!({ "ask": "view", "at": at, "room": room }));
        let advice = self.ask(json!({ "ask": "hint", "at": at }));
        let suggested = advice["tactics"].as_array().into_iter().flatten();
        Sight {
            goals: view["goals"]["text"].to_string(),
            complaints,
            suggestions: suggested
                .map(|it| it["tactic"].as_str().unwrap().into())
                .collect(),
            is_sent_back: advice["reminder"]
                .as_str()
                .is_some_and(|it| !it.contains("yours")),
            is_withheld: advice["reminder"]
                .as_str()
                .is_some_and(|it| it.contains("yours")),
            is_solved: self.ask(json!({ "ask": "grade" }))["answer"].is_string(),
        }
    }
}

/// Goes the ways that the suggestions, the model answer and the tactics in the lesson make.
/// Gives those on which the level sends the student back.
fn explore(venue: &mut dyn Venue, level: &Level, allowed: &[&str]) -> Vec<String> {
    let (model, quoted) = (level.model_answer(), level.quoted());
    let mut described = Vec::from_iter(quoted.iter().chain(&model));
    described.retain(|it| allowed.contains(&it.split(' ').next().unwrap()));
    // The model answer and the suggestions are promised to work. The lesson's tactics are tried
    // at each point of the model answer, and may fail there.
    let prefixes = (0..=model.len()).map(|length| &model[..length]);
    let mut ways = VecDeque::from_iter(prefixes.clone().map(|it| (it.to_vec(), true)));
    for prefix in prefixes {
        ways.extend(
            described
                .iter()
                .map(|it| ([prefix, std::slice::from_ref(*it)].concat(), false)),
        );
    }
    let (mut seen, mut solved, mut wrong_turns) = (BTreeSet::new(), 0, Vec::new());
    while let Some((way, is_promised)) = ways.pop_front() {
        let sight = venue.after(level, &way);
        let place = format!(
            "{}: {way:?}\n{}\n{}",
            level.name, sight.complaints, sight.goals
        );
        let mut advised = sight.complaints.split('`').skip(1).step_by(2);
        assert!(
            advised.all(|it| !TACTICS.contains(&it) || allowed.contains(&it)),
            "{place}"
        );
        assert!(
            sight.complaints.is_empty() || !is_promised,
            "refused in {place}"
        );
        if sight.complaints.contains("no way from") {
            wrong_turns.push(format!("{}: {}", level.name, way.join("; ")));
        }
        let used = BTreeSet::from_iter(
            way.iter()
                .map(|it| it.split(' ').next().unwrap().to_owned()),
        );
        if !sight.complaints.is_empty() || !seen.insert((sight.goals.clone(), used)) {
            continue;
        }
        solved += usize::from(sight.is_solved);
        if sight.is_sent_back {
            assert!(!is_promised, "a dead end in {place}");
            wrong_turns.push(format!("{}: {}", level.name, way.join("; ")));
            continue;
        }
        let Some((first, others)) = sight.suggestions.split_first() else {
            assert!(
                sight.is_solved || sight.is_withheld,
                "a dead end in {place}"
            );
            continue;
        };
        assert!(way.len() < 30, "no end in {place}");
        let then = |tactic: &String| [&way[..], std::slice::from_ref(tactic)].concat();
        ways.push_front((then(first), is_promised));
        if is_promised && model.starts_with(&way) {
            ways.extend(others.iter().map(|it| (then(it), true)));
        }
    }
    assert!(solved > 0, "{}", level.name);
    wrong_turns
}

/// The ways on which a tactic of the lesson is used before its time. They skip the tactic that the
/// level is about, or in the last but one make the hypothesis of an induction too special.
const WRONG_TURNS: [&str; 7] = [
    "13-ports: frame {out(x) -Eo in(y) & !in(z) && y != z}",
    "18-loop-rule: step",
    "18-loop-rule: step 3",
    "20-each-rule: auto",
    "26-procedures: unfold tree; induction; cases; apply IH; solve matching",
    "29-stable: step",
    "30-termination: auto",
];

/// The tactics that messages advise.
const TACTICS: [&str; 9] = [
    "auto", "solve", "step", "seq", "frame", "weaken", "unfold", "cases", "witness",
];

fn explore_course(venue: &mut dyn Venue) {
    let (page, mut wrong_turns) = (Page::new(), BTreeSet::new());
    for level in levels() {
        let allowed = page.level(&level.name)["tactics"]
            .as_array()
            .unwrap()
            .iter();
        wrong_turns.extend(explore(
            venue,
            &level,
            &Vec::from_iter(allowed.filter_map(Value::as_str)),
        ));
    }
    assert_eq!(Vec::from_iter(wrong_turns), WRONG_TURNS);
}

#[test]
fn every_way_through_a_level_ends_in_the_terminal() {
    explore_course(&mut Terminal(Sandbox::new()));
}

#[test]
fn every_way_through_a_level_ends_in_the_page() {
    explore_course(&mut Page::new());
}

#[test]
fn a_lesson_in_the_page_names_no_command_of_the_terminal() {
    let course = Page::new().1.to_string();
    for command in [
        "hint",
        "undo",
        "explain",
        "counterexample",
        "simulate",
        "fire",
        "qed",
    ] {
        assert!(!course.contains(&format!("`{command}`")), "{command}");
    }
    assert!(!course.contains("in page:") && !course.contains("in terminal:"));
}
