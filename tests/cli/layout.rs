//! The folders of `src/` depend on each other in the order that docs/architecture.md gives.

use std::fs;
use std::path::Path;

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
