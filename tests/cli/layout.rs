//! The folders of `src/` depend on each other in the order that docs/architecture.md gives.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use crate::support::repository;

/// The modules in the first column of the table, each with the number of its row.
fn rows() -> Vec<(String, usize)> {
    let page = fs::read_to_string(repository().join("docs/architecture.md")).unwrap();
    let table = page.lines().skip_while(|line| !line.starts_with("| `"));
    let mut rows = Vec::new();
    for (number, line) in table.take_while(|line| line.starts_with('|')).enumerate() {
        let quoted = line.split('|').nth(1).unwrap().split('`').skip(1);
        let names = quoted.step_by(2).map(|name| name.split(['/', '.']).next());
        rows.extend(names.map(|name| (name.unwrap().to_owned(), number)));
    }
    rows
}

/// The first name of each path in `code` that leaves through the crate's root, from a module `depth` below it.
fn imports(code: &str, depth: usize) -> Vec<String> {
    let lines = code.lines().map(|line| line.split("//").next().unwrap());
    let code: String = lines.collect();
    let mut names = Vec::new();
    for root in ["crate::".to_owned(), "super::".repeat(depth)] {
        for rest in code.split(&root).skip(1) {
            let (mut nesting, mut starts) = (0, vec![rest]);
            for (place, letter) in rest.char_indices() {
                nesting += i32::from(letter == '{') - i32::from(letter == '}');
                match (nesting, letter) {
                    (..=0, _) => break,
                    (1, '{' | ',') => starts.push(rest[place + 1..].trim_start()),
                    _ => {}
                }
            }
            let is_end = |letter: char| !letter.is_alphanumeric() && letter != '_';
            let firsts = starts.iter().filter_map(|path| path.split(is_end).next());
            names.extend(firsts.filter(|name| !name.is_empty()).map(String::from));
        }
    }
    names
}

/// Calls `visit` on each source file under `path`, with its code and the depth of its module. Tests may do anything.
fn each_file(path: &Path, depth: usize, visit: &mut dyn FnMut(&Path, &str, usize)) {
    let name = path.file_stem().unwrap().to_str().unwrap();
    if ["tests", "testing"].contains(&name) {
        return;
    }
    if path.is_dir() {
        for entry in fs::read_dir(path).unwrap() {
            each_file(&entry.unwrap().path(), depth + 1, visit);
        }
    } else if path.extension().is_some_and(|end| end == "rs") {
        let code = fs::read_to_string(path).unwrap();
        let code = code.split("#[cfg(test)]\nmod tests {").next().unwrap();
        visit(path, code, depth - usize::from(name == "mod"));
    }
}

#[test]
fn each_folder_imports_only_from_those_above_it() {
    let rows = rows();
    let row = |name: &str| rows.iter().find(|row| row.0 == name).map(|row| row.1);
    let mut faults = Vec::new();
    for entry in fs::read_dir(repository().join("src")).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap();
        match row(name) {
            None if ["lib", "main"].contains(&name) || name.starts_with('.') => {}
            None => faults.push(format!("docs/architecture.md has no row for `{name}`")),
            Some(own) => each_file(&path, 1, &mut |file, code, depth| {
                for import in imports(code, depth) {
                    // Any other name is one that `lib.rs` exports.
                    let other = row(&import).or(row("api"));
                    if import != name && other >= Some(own) {
                        faults.push(format!("{} imports `{import}`", file.display()));
                    }
                }
            }),
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn imports_are_seen_in_every_spelling() {
    let code = "use crate::{cli, engine::{A, B}}; // crate::render
                fn f() { super::super::prove::auto(); super::near(); crate::teach::hint() }";
    assert_eq!(imports(code, 2), ["cli", "engine", "teach", "prove"]);
}

/// The files under `path`, tests aside, whose code has one of `patterns`.
fn files_with(path: &Path, patterns: &[&str]) -> Vec<String> {
    let mut found = Vec::new();
    each_file(path, 0, &mut |file, code, _| {
        if patterns.iter().any(|pattern| code.contains(pattern)) {
            found.push(
                file.strip_prefix(repository())
                    .unwrap()
                    .display()
                    .to_string(),
            );
        }
    });
    found
}

#[test]
fn no_table_of_the_logic_is_keyed_by_printed_text() {
    for folder in [
        "logic",
        "kernel",
        "model",
        "decide",
        "behaviour",
        "derive",
        "prove",
        "tactic",
    ] {
        let path = repository().join("src").join(folder);
        assert_eq!(files_with(&path, &["Map<String", "Map<(String"]), [""; 0]);
    }
}

#[test]
fn one_file_writes_files() {
    let writers = files_with(&repository().join("src"), &["fs::write(", "File::create"]);
    assert_eq!(writers, ["src/cli/files.rs"]);
}

/// The modules that the root of `silk-recheck` declares, and that root.
fn trusted_paths() -> Vec<PathBuf> {
    let (folder, mut paths) = (repository().join("src"), Vec::new());
    let root = fs::read_to_string(folder.join("recheck.rs")).unwrap();
    let modules = root
        .lines()
        .filter_map(|line| line.strip_prefix("mod ")?.strip_suffix(';'));
    for name in modules.chain(["recheck"]) {
        let forms = [folder.join(name), folder.join(format!("{name}.rs"))];
        paths.extend(forms.into_iter().filter(|path| path.exists()));
    }
    paths
}

#[test]
fn the_trusted_files_are_those_that_the_manual_lists() {
    let page = fs::read_to_string(repository().join("docs/trust.md")).unwrap();
    let mut listed = BTreeSet::new();
    for row in page.lines().filter(|line| line.starts_with("| `src/")) {
        let cells = Vec::from_iter(row.split('|').map(|cell| cell.trim().trim_matches('`')));
        listed.extend(
            cells[3]
                .split(", ")
                .map(|stem| format!("{}{stem}.rs", cells[1])),
        );
    }
    let compiled = trusted_paths()
        .into_iter()
        .flat_map(|path| files_with(&path, &[""]));
    assert_eq!(listed, compiled.collect());
}

#[test]
fn trusted_code_uses_no_solver_parser_or_terminal() {
    let allowed = "encoding_rs im ron rustc-hash serde smol_str stacker tinyvec web-time \
                   unicode-ident unicode-normalization unicode-security";
    let manifest = fs::read_to_string(repository().join("Cargo.toml")).unwrap();
    let dependencies = manifest
        .split("[dependencies]")
        .nth(1)
        .unwrap()
        .split("\n[")
        .next()
        .unwrap();
    let crates = dependencies
        .lines()
        .filter_map(|line| Some(line.split_once(" = ")?.0));
    let others = crates
        .chain(["silk"])
        .filter(|name| !allowed.split(' ').any(|it| it == *name));
    let others = Vec::from_iter(others.map(|name| format!("{}::", name.replace('-', "_"))));
    assert!(others.contains(&"batsat::".to_owned()));
    for path in trusted_paths() {
        assert_eq!(
            files_with(&path, &Vec::from_iter(others.iter().map(String::as_str))),
            [""; 0]
        );
    }
}

/// The lines of `code` with a last arm `_`, beside arms on formulas, terms or actions.
fn wildcard_lines(code: &str) -> Vec<usize> {
    let lines = Vec::from_iter(code.lines());
    let depth = |line: &str| line.len() - line.trim_start().len();
    let is_on_syntax = |arm: &str| {
        let pattern = arm
            .split("=>")
            .next()
            .unwrap()
            .split(" if ")
            .next()
            .unwrap();
        let kinds = [
            "Kind", "Term", "PortExpr", "Action", "Atomic", "Effect", "Guard",
        ];
        let mut paths = pattern.split(|it: char| !it.is_alphanumeric() && it != ':');
        paths.any(|path| {
            path.split_once("::")
                .is_some_and(|(head, _)| kinds.contains(&head))
        })
    };
    let is_faulty = |place: &usize| {
        let (line, earlier) = (lines[*place], lines[..*place].iter().rev().copied());
        let block = earlier.take_while(|it| it.is_empty() || depth(it) >= depth(line));
        let mut arms = block.filter(|it| depth(it) == depth(line));
        let head = lines[..*place]
            .iter()
            .rev()
            .find(|it| !it.is_empty() && depth(it) < depth(line));
        arms.any(is_on_syntax) || head.is_some_and(|it| it.contains(".kind()"))
    };
    let arms = (0..lines.len()).filter(|place| lines[*place].trim_start().starts_with("_ =>"));
    arms.filter(is_faulty).map(|place| place + 1).collect()
}

/// Clippy forbids such an arm on a plain value, and does not see one on a tuple, a slice or an option.
#[test]
fn trusted_code_has_no_wildcard_arm_on_a_tuple() {
    let sample = "match (a, b) {\n  (Term::Nil, _) => 1,\n  _ => 2,\n}\nmatch n {\n  0 => Term::Nil,\n  _ => x,\n}";
    assert_eq!(wildcard_lines(sample), [3]);
    for path in trusted_paths() {
        each_file(&path, 0, &mut |file, code, _| {
            assert_eq!(wildcard_lines(code), [0; 0], "{}", file.display())
        });
    }
}

#[test]
fn the_files_of_derive_import_each_other_one_way() {
    let folder = repository().join("src/derive");
    let index = fs::read_to_string(folder.join("mod.rs")).unwrap();
    // The file that a name is from, which `mod.rs` may export.
    let home = |name: &str| {
        let exports = index
            .split("pub use ")
            .skip(1)
            .filter_map(|it| it.split_once("::"));
        let mut exports = exports.filter(|(_, names)| {
            names
                .split(|it: char| !it.is_alphanumeric() && it != '_')
                .any(|it| it == name)
        });
        exports.next().map_or(name, |(file, _)| file).to_owned()
    };
    let mut needs = BTreeMap::<String, BTreeSet<String>>::new();
    each_file(&folder, 0, &mut |file, code, _| {
        let code = code
            .replace("crate::derive::", "super::")
            .replace("crate::", "");
        let stem = file.file_stem().unwrap().to_str().unwrap().to_owned();
        needs.insert(
            stem,
            imports(&code, 1).iter().map(|name| home(name)).collect(),
        );
    });
    assert!(needs["step"].contains("context"));
    while let Some(free) = (needs.keys())
        .find(|file| needs[*file].iter().all(|it| !needs.contains_key(it)))
        .cloned()
    {
        needs.remove(&free);
    }
    assert!(
        needs.is_empty(),
        "some of these import each other: {:?}",
        needs.keys()
    );
}
