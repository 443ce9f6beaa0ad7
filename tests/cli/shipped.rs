//! The scripts in the repository: conformance files, theories, proofs, and the examples in the docs.

use std::path::{Path, PathBuf};

use pretty_assertions::assert_eq;

use crate::support::{Sandbox, repository};

/// The files under `folder` that have one of these extensions.
fn files(folder: &Path, extensions: &[&str]) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).into_iter().flatten();
    let found =
        entries
            .map(|entry| entry.unwrap().path())
            .flat_map(|path| match path.extension() {
                _ if path.is_dir() => files(&path, extensions),
                Some(extension) if extensions.iter().any(|wanted| extension == *wanted) => {
                    vec![path]
                }
                _ => Vec::new(),
            });
    found.collect()
}

fn conforms(name: &str) {
    let path = repository().join(format!("tests/conformance/{name}.proof"));
    let claims = std::fs::read_to_string(&path)
        .unwrap()
        .lines()
        .filter(|line| line.starts_with("expect ") || line.starts_with("theorem "))
        .count();
    Sandbox::new()
        .run(&["check", path.to_str().unwrap()])
        .exits(0)
        .says(&format!(": {claims} ok\n"));
}

macro_rules! conformance {
    ($($test:ident)*) => {$(
        #[test]
        fn $test() {
            super::conforms(&stringify!($test).replace('_', "-"));
        }
    )*};
}

mod conformance {
    conformance!(
        calls every_step reachability growth procedures wiring wiring_rules conjunctions layers lists rules traps triples triples_random unevaluated
        states live whole_state operands port_members port_shapes read_frames deep_bugs termination measures
        sil_paper sil_mixed_random sil_plus_random sil_star_random
    );
}

#[test]
fn shipped_scripts_hold_and_give_the_same_results_through_the_repl() {
    let sandbox = Sandbox::new();
    for folder in ["theories", "proofs"] {
        for path in files(&repository().join(folder), &["proof", "theory"]) {
            let checked = sandbox.run(&["check", "--verbose", path.to_str().unwrap()]);
            let mut repl = sandbox.command(&[]);
            repl.current_dir(path.parent().unwrap())
                .stdin(std::fs::File::open(&path).unwrap());
            let piped = repl.output().unwrap();
            let piped_text = String::from_utf8(piped.stdout).unwrap();
            assert_eq!(
                piped.status.code(),
                Some(checked.exits(0).status),
                "{piped_text}"
            );
            let place = format!("{}:", path.display());
            for line in checked
                .stdout
                .lines()
                .filter_map(|line| line.strip_prefix(&place))
            {
                let (_, result) = line.split_once(": ").unwrap();
                assert!(piped_text.contains(result), "{}: {result}", path.display());
            }
        }
    }
}

#[test]
fn examples_in_the_docs_hold() {
    let (sandbox, mut count) = (Sandbox::new(), 0);
    let readme = Some(repository().join("README.md")).filter(|path| path.exists());
    for page in files(&repository().join("docs"), &["md"])
        .into_iter()
        .chain(readme)
    {
        let text = std::fs::read_to_string(&page).unwrap();
        for block in text.split("```silk\n").skip(1) {
            count += 1;
            let name = format!(
                "examples/{}-{count}.proof",
                page.file_stem().unwrap().display()
            );
            sandbox.write(&name, block.split("```").next().unwrap());
        }
    }
    sandbox
        .run(&["check", "examples"])
        .exits(0)
        .says(&format!("{count} files"));
}

#[test]
fn the_transcript_in_the_readme_is_real() {
    let readme = std::fs::read_to_string(repository().join("README.md")).unwrap();
    let transcript = readme
        .split("```console\n")
        .nth(1)
        .unwrap()
        .split("```")
        .next()
        .unwrap();
    let (typed, printed): (Vec<&str>, Vec<&str>) = transcript
        .lines()
        .partition(|line| line.starts_with("silk> ") || line.starts_with("  ... "));
    let typed: Vec<&str> = typed.iter().map(|line| &line["silk> ".len()..]).collect();
    let run = Sandbox::new().pipe(&[], typed.join("\n"));
    assert_eq!(run.exits(0).stdout.lines().collect::<Vec<_>>(), printed);
}

#[test]
fn unrelated_declarations_change_no_proof_and_no_generated_name() {
    let unrelated = "ports u1, other(_); def h1(n) <- emp * n = nil <- exists u. n |-> u * h1(u);\n\
        rule calm: forall_m n. n != nil; theorem t1: h1(a) && a != nil |= !emp by auto;\n";
    let proof = "def list(n) <- emp * n = nil <- exists m. n |-> m * list(m);\n\
        theorem pop: {list(k) && k != nil} t := k; k := k.next; free(t); k := new {list(k) * true} proof\n\
        step;\nstep;\nstep;\nstep;\nauto;\nqed;\nexpand\n";
    let output = |before: &str| {
        Sandbox::new()
            .pipe(&[], format!("links next;\n{before}{proof}"))
            .exits(0)
            .stdout
            .clone()
    };
    let (alone, beside) = (output(""), output(unrelated));
    assert_eq!(beside.split_once('\n').unwrap().1, alone);
}

#[test]
fn the_walk_through_a_migration_works_as_typed() {
    let page = std::fs::read_to_string(repository().join("docs/rules.md")).unwrap();
    let blocks = Vec::from_iter(
        page.split("```text\n")
            .skip(2)
            .map(|it| it.split("```").next()),
    );
    let [Some(script), Some(counterexample), Some(commands), ..] = blocks[..] else {
        panic!("{blocks:?}");
    };
    let sandbox = Sandbox::new();
    sandbox.write("migration.proof", script);
    let run = |line: &str| sandbox.run(&Vec::from_iter(line.split(' ').skip(1)));
    let runs = Vec::from_iter(commands.lines().map(run));
    for line in counterexample.lines() {
        runs[0].exits(1).says(line);
    }
    runs[1].exits(1).says("broken: neighbours");
}

#[test]
fn the_transcripts_of_the_tutorial_are_one_real_session() {
    let (sandbox, (mut typed, printed)) = (Sandbox::new(), session("docs/tutorial.md"));
    typed += "save ring.proof\n";
    let run = sandbox.pipe(&[], typed);
    let mut lines = Vec::from_iter(run.exits(0).stdout.lines());
    assert!(lines.pop().unwrap().contains("ring.proof"));
    assert_eq!(lines, printed);
    sandbox.run(&["check", "ring.proof"]).exits(0).says("6 ok");
}

#[test]
fn the_transcripts_of_the_proofs_that_auto_leaves_are_one_real_session() {
    let (sandbox, (mut typed, printed)) = (Sandbox::new(), session("docs/unknown.md"));
    typed += "save hand.proof\n";
    let run = sandbox.pipe(&[], typed);
    let mut lines = Vec::from_iter(run.stdout.lines());
    assert!(lines.pop().unwrap().contains("hand.proof"));
    assert_eq!(lines, printed);
    assert_eq!(run.stdout.matches("\nunknown: ").count(), 3);
    sandbox.run(&["check", "hand.proof"]).exits(0).says("3 ok");
}

#[test]
fn the_studies_pass_and_their_certificate_rechecks() {
    let (sandbox, folder) = (Sandbox::new(), repository().join("tests/studies"));
    sandbox
        .run(&["check", folder.to_str().unwrap(), "--certificate", "c.ron"])
        .exits(0)
        .says("11 files: 30 ok");
    sandbox.run(&["recheck", "c.ron"]).exits(0);
}

/// What is typed in the transcripts of `page`, and the lines that are printed.
fn session(page: &str) -> (String, Vec<String>) {
    let page = std::fs::read_to_string(repository().join(page)).unwrap();
    let blocks = page.split("```console\n").skip(1);
    let (mut typed, mut printed) = (String::new(), Vec::new());
    for line in blocks.flat_map(|block| block.split("```").next().unwrap().lines()) {
        let prompted =
            (line.split_once("> ")).filter(|(name, _)| name.chars().all(char::is_alphabetic));
        match line
            .strip_prefix(" ... ")
            .or(prompted.map(|(_, rest)| rest))
        {
            Some(input) => typed += &format!("{input}\n"),
            None => printed.push(line.to_owned()),
        }
    }
    (typed, printed)
}
