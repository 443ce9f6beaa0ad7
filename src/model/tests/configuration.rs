//! Reading and writing configurations.

use crate::logic::{Sort, Term, Var};
use crate::model::testing::{Generator, cases};
use crate::model::{Configuration, Names, Trace, runs};
use crate::syntax::testing::scope;
use crate::syntax::{Diagnostic, parse_program};

const SAMPLE: &str = r#"// Two stages on a list.
(
    version: 1,
    components: ["spare"],
    types: {"x": "Stage"},
    ports: ["in(x)", "out(x)", "in(é)", "p"],
    interactions: [["out(x)", "in(é)"], ["p", "?u"]],
    map: {"a": ["b"], "b": ["nil"]},
    deployment: {"x": "a", "é": "b"},
    store: {"head": Node("a"), "i": Component("x"), "v": Port("in(x)")},
    program: "t := new; deploy(x, t)",
    new: ["c"],
)"#;

fn read(text: &str) -> Result<(Configuration, Vec<Diagnostic>), Diagnostic> {
    Configuration::read(text, &scope("links next; ports p, q, in(_), out(_);"))
}

#[test]
fn reads_a_file_under_its_own_names() {
    let (configuration, warnings) = read(SAMPLE).unwrap();
    let expected = [
        "store: head = a, i = x, v = in(x)",
        "ports: p, in(x), in(é), out(x)",
        "interactions: {p, ?u}, {in(é), out(x)}",
        "map: a |-> b, b |-> nil",
        "deployment: x ~> a, é ~> b",
    ];
    assert_eq!(configuration.names.describe(&configuration.state), expected);
    assert_eq!(
        (
            warnings.len(),
            configuration.components.len(),
            configuration.types.len()
        ),
        (0, 3, 1)
    );
    assert!(
        configuration
            .variables()
            .contains_key(&Var::new("spare", Sort::Component))
    );
}

#[test]
fn says_what_is_wrong_and_where() {
    for (old, new, message, place) in [
        ("version: 1", "version: 6, future: ()", "has version 6", ""),
        ("version: 1,", "", "missing field named `version`", ""),
        ("map:", "maps:", "`maps`", ""),
        (
            r#""b": ["nil"]"#,
            r#""a": ["nil"]"#,
            "two entries for `a`",
            r#""a""#,
        ),
        (
            r#""b": ["nil"]"#,
            r#""nil": ["b"]"#,
            "never in the map",
            r#""nil""#,
        ),
        (r#"["nil"]"#, r#"["NIL"]"#, "cannot be a name", r#""NIL""#),
        (r#"["nil"]"#, "[]", "1 link(s), and `b` has 0", r#""b""#),
        (
            r#"["p", "?u"]"#,
            r#"["q"]"#,
            "no port of the interaction {q}",
            r#""q""#,
        ),
        (r#""?u""#, r#""u""#, "declares no port `u`", r#""u""#),
        (r#""?u""#, r#""in""#, "needs a component", r#""in""#),
        (r#""?u""#, r#""q(x)""#, "port constant", r#""q(x)""#),
        (r#""?u""#, r#""in(x""#, "is not a name", r#""in(x""#),
    ] {
        let text = SAMPLE.replacen(old, new, 1);
        let error = read(&text).unwrap_err();
        assert!(error.message.contains(message), "{}", error.message);
        assert!(
            place.is_empty() || error.span.of(&text) == place,
            "{message}"
        );
    }
    let (_, warnings) = read(&SAMPLE.replace("out(", "outt(")).unwrap();
    assert!(matches!(&warnings[..], [only] if only.help.as_ref().unwrap().contains("`out`")));
}

/// Each line's items in order, since reading numbers the values anew.
fn sorted(lines: Vec<String>) -> Vec<Vec<String>> {
    let items = |line: String| {
        let mut items: Vec<String> = line
            .replace(['?', '{', '}'], "")
            .split([',', ':'])
            .map(String::from)
            .collect();
        items.sort_unstable();
        items
    };
    lines.into_iter().map(items).collect()
}

#[test]
fn a_saved_run_replays_to_the_same_state() {
    let (mut generator, theory, budget) = (Generator::new(1), scope(""), Default::default());
    generator
        .ports
        .push(Term::PortOf("in".into(), generator.components[0].clone()));
    for _ in 0..cases(100) {
        let (start, program) = (generator.state(3), generator.program(3));
        let run = runs(&program, &start, 1, &budget).last().unwrap().unwrap();
        let trace = run.trace(&program, &start, 1);
        let (loaded, _) = read(&Configuration::of_trace(&trace).to_ron().unwrap()).unwrap();
        let known = loaded.state.store.keys().cloned().collect();
        let actions = parse_program(&loaded.program.unwrap()).unwrap();
        let program = theory.elaborate_program(&actions, &known).unwrap();
        let again = Trace {
            start: loaded.state,
            program,
            links: 1,
            allocations: loaded.allocations,
            choices: loaded.choices,
            firings: Vec::new(),
            throughout: None,
            termination: Default::default(),
        }
        .replay(|_, _| {});
        assert_eq!(
            sorted(loaded.names.describe(&again.state)),
            sorted(trace.names().describe(&run.state))
        );
    }
}

#[test]
fn damaged_files_are_refused_or_read_whole() {
    let mut rng = fastrand::Rng::with_seed(2);
    let original: Vec<char> = SAMPLE.chars().collect();
    for _ in 0..cases(1500) {
        let mut letters = original.clone();
        for _ in 0..rng.usize(1..4) {
            let start = rng.usize(0..=letters.len());
            let end = letters.len().min(start + rng.usize(0..6));
            let from = rng.usize(0..original.len() - 6);
            letters.splice(
                start..end,
                original[from..from + rng.usize(0..6)].iter().copied(),
            );
        }
        let text: String = letters.into_iter().collect();
        match read(&text) {
            Ok((configuration, _)) => {
                let (again, _) = read(&configuration.to_ron().unwrap()).unwrap();
                let shown = |names: &Names, state| sorted(names.describe(state));
                assert_eq!(
                    shown(&again.names, &again.state),
                    shown(&configuration.names, &configuration.state)
                );
            }
            Err(error) => assert!(text.get(error.span.range()).is_some(), "{text}"),
        }
    }
    assert!(read(&format!("(version: 2, map: {}", "[".repeat(100_000))).is_err());
}
