//! Statements, proofs and imports, on files that exist only in memory.

use std::sync::{Arc, Mutex};

use pretty_assertions::assert_eq;

use super::*;
use crate::logic::joined;
use crate::syntax::Source;

struct Files<'a> {
    texts: &'a [(&'a str, &'a str)],
    reads: Mutex<Vec<String>>,
}

impl Loader for Files<'_> {
    fn locate(&self, _importer: &str, path: &str) -> Result<String, String> {
        Ok(path.to_owned())
    }

    fn read(&self, file: &str) -> Result<String, String> {
        self.reads.lock().unwrap().push(file.to_owned());
        let found = self.texts.iter().find(|(name, _)| *name == file);
        found
            .map(|(_, text)| (*text).to_owned())
            .ok_or_else(|| format!("cannot read {file}"))
    }
}

/// Every report of `script`, and the state at its end. No file may be read twice.
fn replayed(script: &str, texts: &[(&str, &str)]) -> (Vec<Report>, Session) {
    let files = Files {
        texts,
        reads: Mutex::default(),
    };
    let library = Library::new(&files, Limits::default());
    let source = Arc::new(Source::new("main", script));
    let mut replay = Replay::new(&library, &source);
    let reports = replay.by_ref().collect();
    let reads = files.reads.lock().unwrap();
    assert!(
        reads
            .iter()
            .all(|file| reads.iter().filter(|other| *other == file).count() == 1)
    );
    (reports, replay.into_session())
}

fn reports(script: &str, texts: &[(&str, &str)]) -> Vec<Report> {
    let (reports, _) = replayed(script, texts);
    reports.into_iter().filter(Report::is_listed).collect()
}

/// The name or kind, and the status, of each report.
fn summary(script: &str, texts: &[(&str, &str)]) -> String {
    let entry = |report: &Report| {
        let name = report.name.as_deref().unwrap_or(report.kind.word());
        format!("{name} {}", report.status.word())
    };
    joined(reports(script, texts).iter().map(entry), ", ")
}

#[track_caller]
fn assert_refused(script: &str, texts: &[(&str, &str)], words: &str) {
    let reports = reports(script, texts);
    let errors = reports
        .iter()
        .filter(|report| report.status == Status::Error);
    let messages: Vec<String> = errors
        .flat_map(|report| &report.problem)
        .map(ToString::to_string)
        .collect();
    assert!(
        messages.iter().any(|message| message.contains(words)),
        "{script}: {messages:?}"
    );
}

#[test]
fn questions_get_their_verdicts() {
    let script =
        "decide a = b |= b = a; decide a |-> b |= emp; decide sat a |-> b; decide sat a != a;
        expect invalid a = b |= b = a; expect sat a |-> b;";
    let found: Vec<_> = reports(script, &[])
        .iter()
        .map(|report| {
            (
                report.answer.unwrap().word(),
                report.status.word(),
                report.evidence.is_some(),
            )
        })
        .collect();
    let expected = [
        ("valid", "ok", false),
        ("invalid", "ok", true),
        ("sat", "ok", true),
        ("unsat", "ok", false),
        ("valid", "failed", false),
        ("sat", "ok", true),
    ];
    assert_eq!(found, expected);
    assert_refused("expect sat a = b |= true;", &[], "said of a formula");
}

#[test]
fn transformers_print_a_formula() {
    let found = reports(
        "wp n.1 := m {n |-> m}; sp {n |-> _} n.1 := nil; m := n.1;",
        &[],
    );
    assert_eq!(
        found.iter().map(|report| report.kind).collect::<Vec<_>>(),
        [Kind::Wp, Kind::Sp]
    );
    assert!(found.iter().all(|report| report.notes[0].contains("|->")));
}

#[test]
fn a_failed_proof_is_reported_once_and_the_rest_goes_on() {
    let good = "theorem good: a = b |= b = a by auto;";
    for (script, expected) in [
        (
            "theorem t: a |-> b |= true proof step; auto; qed;",
            "t failed",
        ),
        ("theorem t: a |-> b |= true proof qed;", "t failed"),
        ("theorem t: a |-> b |= true proof auto;", "t failed"),
        (
            "theorem t: a |-> b |= true proof auto; auto; qed;",
            "t failed",
        ),
        (
            "theorem t: a |-> b |= true proof nope; auto; qed;",
            "error error, t failed",
        ),
        ("theorem t: a |-> b |= P(a) proof auto; qed;", "t error"),
        ("theorem t: a |-> |= true proof auto; qed;", "error error"),
        (
            "theorem t: a |-> b |= true proof decide sat true; auto; qed;",
            "decide ok, t ok",
        ),
        ("auto; qed;", "error error"),
        ("Links next; Ports p;", "error error, error error"),
    ] {
        assert_eq!(
            summary(&format!("{script}\n{good}"), &[]),
            format!("{expected}, good ok"),
            "{script}"
        );
    }
    assert_eq!(
        summary("theorem t: true |= true proof auto;", &[]),
        "t failed"
    );
    assert_eq!(
        summary(&format!("{good} {good}"), &[]),
        "good ok, good error"
    );
}

#[test]
fn a_theorem_is_invalid_only_if_its_own_statement_was_refuted() {
    let answer = |proof: &str| reports(&format!("theorem t: {proof}"), &[])[0].answer;
    assert_eq!(answer("a |-> b |= emp by auto;"), Some(Answer::Invalid));
    assert_eq!(
        answer("a |-> b |= true proof strengthen {emp}; auto; qed;"),
        Some(Answer::Unknown)
    );
}

#[test]
fn an_admission_or_a_failure_reaches_through_imports() {
    let files = [
        (
            "base",
            "theorem hole: a |-> b |= false by admit; theorem wrong: true |= false by auto;",
        ),
        ("middle", "import \"base\";"),
    ];
    let script = "import \"middle\"; import \"base\";
        theorem uses_hole: c |-> d |= false by apply hole;
        theorem apart: a = b |= b = a by auto;
        theorem uses_wrong: true |= false by apply wrong;";
    assert_eq!(
        summary(script, &files),
        "hole admitted, wrong failed, uses_hole admitted, apart ok, uses_wrong failed"
    );
}

#[test]
fn a_diamond_is_imported_once_and_a_clash_is_refused() {
    let files = [
        (
            "base",
            "links next; ports p; def P(n) <- n |-> nil; theorem t: P(n) |= P(n) by auto;",
        ),
        ("left", "import \"base\";"),
        ("right", "import \"base\"; def Q(n) <- P(n);"),
        ("other", "def P(n) <- n |-> n;"),
        ("lemma", "theorem t: true |= true by auto;"),
        ("function", "ports p(_);"),
    ];
    let diamond = "import \"left\"; import \"right\"; links next; ports p;";
    assert_eq!(
        summary(
            &format!("{diamond} theorem u: P(a) |= P(a) by apply t;"),
            &files
        ),
        "u ok"
    );
    for (last, words) in [
        ("import \"other\";", "`P` already has another definition"),
        ("import \"lemma\";", "already called `t`"),
        (
            "import \"function\";",
            "both a port constant and a port function",
        ),
        ("def Q() <- true;", "already defined"),
        ("theorem t: true |= true by auto;", "already a theorem"),
        ("import \"missing\";", "cannot read missing"),
        ("import nowhere;", "no theory `nowhere`"),
    ] {
        assert_refused(&format!("{diamond} {last}"), &files, words);
    }
}

#[test]
fn a_theory_is_checked_under_the_links_of_its_importer() {
    let files = [
        ("any", "ports p; theorem t: p -o p |= !emp by admit;"),
        ("two", "links l, r;"),
        ("one", "links next;"),
    ];
    let last = "theorem u: p -o p |= !emp by apply t;";
    for start in [
        "links l, r; import \"any\";",
        "import \"two\"; import \"any\";",
    ] {
        assert_eq!(
            summary(&format!("{start} {last}"), &files),
            "t admitted, u admitted"
        );
    }
    for start in [
        "import \"any\"; links l, r;",
        "import \"any\"; import \"two\";",
    ] {
        assert!(summary(&format!("{start} {last}"), &files).ends_with("u admitted"));
    }
    assert_refused("import \"one\"; import \"two\";", &files, "does not agree");
    assert_refused(
        "theorem t: true |= true by auto; import \"two\";",
        &files,
        "declare the links first",
    );
}

#[test]
fn an_import_renames_ports() {
    let files = [
        (
            "base",
            "ports in(_), out(_); def Stage(x) <- in(x) -o out(x);",
        ),
        (
            "top",
            "import \"base\"; def Two(x, y) <- Stage(x) * out(y) -o in(y);",
        ),
    ];
    let cases = |script: &str| {
        let (reports, session) = replayed(script, &files);
        assert!(reports.iter().all(|report| report.status == Status::Ok));
        ["Stage", "Two"]
            .map(|name| session.scope().predicate(name).cases()[0].to_string())
            .join("; ")
    };
    assert_eq!(
        cases("ports recv(_); import \"top\" with in = recv;"),
        "recv(x) -o out(x); Stage(x) * out(y) -o recv(y)"
    );
    assert_eq!(
        cases("import \"top\" with in = out, out = in;"),
        "out(x) -o in(x); Stage(x) * in(y) -o out(y)"
    );
    assert_refused("import \"base\" with inn = recv;", &files, "no port `inn`");
    assert_refused("import \"base\" with in = out;", &files, "already declared");
    assert_refused(
        "import \"base\" with in = a, out = a;",
        &files,
        "the same name",
    );
}

#[test]
fn cycles_and_very_long_chains_of_imports_are_refused() {
    let files = [("a", "import \"b\";"), ("b", "import \"a\";")];
    assert_refused("import \"a\";", &files, "cycle: a -> b -> a");
    let chain: Vec<_> = (0..300)
        .map(|number| (number.to_string(), format!("import \"{}\";", number + 1)))
        .collect();
    let chain: Vec<(&str, &str)> = chain
        .iter()
        .map(|(name, text)| (name.as_str(), text.as_str()))
        .collect();
    assert_refused("import \"0\";", &chain, "nested more than");
}

#[test]
fn an_unsatisfiable_precondition_is_a_warning_unless_it_is_false() {
    let warnings = |pre: &str| {
        reports(
            &format!("theorem t: {{{pre}}} free(n) {{emp}} by auto;"),
            &[],
        )[0]
        .warnings
        .len()
    };
    assert_eq!(
        [
            warnings("n |-> a * n |-> b"),
            warnings("false"),
            warnings("n |-> a")
        ],
        [1, 0, 0]
    );
}

#[test]
fn an_unknown_tactic_is_marked_as_it_was_spelt() {
    let script = "theorem t: true |= true by auto’;";
    let error = reports(script, &[]).remove(0).problem.unwrap();
    assert_eq!(error.span.of(script), "auto’");
}

#[test]
fn an_edit_of_a_comment_keeps_the_results_after_it_at_their_new_places() {
    let library = Library::new(&crate::disk::DiskLoader, Limits::default());
    let completed = |mut draft: Draft| {
        for sentence in draft.clone().ahead() {
            let checked = draft.check(&library, &sentence);
            draft.sentences.push_back(Arc::new(checked));
        }
        draft
    };
    let places = |draft: &Draft| {
        let reports = draft.sentences.iter().flat_map(|it| &it.reports);
        Vec::from_iter(
            reports.map(|it| (it.span, it.line(), it.problem.as_ref().map(|it| it.span))),
        )
    };
    let text = "// 1\nlinks next;\ntheorem t: {a |-> b} free(a) {a |-> b} proof\n  // 2\n  step;\n  auto;\nqed;\n\
        decide sat odd();\nexpect valid a |-> b |= a = b;";
    let old = completed(Draft::new(Source::new("a", text)));
    for (from, to, kept) in [
        ("// 1", "// one\n\n//", 7),
        ("// 1\n", "", 7),
        ("// 2", "", 7),
        ("// 2", "skip;", 2),
        ("1\n", "", 0),
    ] {
        let source = || Source::new("a", text.replace(from, to));
        let new = old.edited_and_moved(source());
        assert_eq!(new.sentences.len(), kept, "{from} to {to}");
        assert_eq!(
            places(&completed(new)),
            places(&completed(Draft::new(source())))
        );
    }
}
