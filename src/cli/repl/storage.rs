//! `save`, `load` and `counterexample`.

use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use super::Repl;
use super::commands::Outcome;
use super::conversation::PendingWrite;
use crate::cli::counterexamples::configuration;
use crate::cli::files::{read_source, write_atomically};
use crate::cli::loader::DiskLoader;
use crate::engine::{Library, Loader, Snapshot, Status};
use crate::render::evidence;
use crate::render::goal::Extent;
use crate::render::report::describe;
use crate::syntax::{Reader, Source, Span};
use crate::wording::counted;

/// The path in the argument of a command, which may be quoted or start with `~/`.
pub fn path_in(argument: &str) -> PathBuf {
    let path = argument.trim_matches('"');
    match (path.strip_prefix("~/"), std::env::home_dir()) {
        (Some(rest), Some(home)) => home.join(rest),
        _ => path.into(),
    }
}

/// Whether the argument has `--force` before or after it, and the rest.
pub fn split_force(argument: &str) -> (bool, &str) {
    let rest = argument
        .strip_prefix("--force")
        .or_else(|| argument.strip_suffix(" --force"));
    (rest.is_some(), rest.unwrap_or(argument).trim())
}

/// The script, with its imports as a file in `folder` has to write them.
pub fn script_in(repl: &Repl, folder: &Path) -> String {
    let folder = folder.canonicalize().unwrap_or_default();
    repl.timeline.present().script.text(|importer, path| {
        let file = DiskLoader
            .locate(importer, path)
            .ok()
            .and_then(|file| Path::new(&file).canonicalize().ok());
        match file {
            Some(file)
                if Path::new(path).is_relative() && !is_same_file(&folder.join(path), &file) =>
            {
                relative_to(&folder, &file).display().to_string()
            }
            _ => path.to_owned(),
        }
    })
}

/// The way from `folder` to `file`, both real paths.
fn relative_to(folder: &Path, file: &Path) -> PathBuf {
    let shared = folder
        .components()
        .zip(file.components())
        .take_while(|(one, two)| one == two)
        .count();
    let up = folder
        .components()
        .skip(shared)
        .map(|_| Component::ParentDir);
    up.chain(file.components().skip(shared)).collect()
}

fn is_same_file(one: &Path, two: &Path) -> bool {
    matches!((one.canonicalize(), two.canonicalize()), (Ok(one), Ok(two)) if one == two)
}

/// `save [--force] [FILE]`
pub fn save(repl: &mut Repl, argument: &str) -> Outcome {
    let (is_forced, name) = split_force(argument);
    let mut path = match (name, &repl.own_file) {
        ("", Some((own, _))) => own.clone(),
        ("", None) => return Err("name the file: `save FILE`".to_owned()),
        _ => path_in(name),
    };
    if path.extension().is_none() && !path.exists() {
        path.set_extension("proof");
    }
    let contents = script_in(repl, &Path::new(".").join(path.parent().unwrap_or(&path)));
    write_if_harmless(
        repl,
        PendingWrite {
            path,
            contents,
            is_script: true,
        },
        is_forced,
    )
}

/// `counterexample [--force] [FILE]`
pub fn counterexample(repl: &mut Repl, argument: &str) -> Outcome {
    let found = repl
        .evidence
        .clone()
        .ok_or("there has been no counterexample or model yet")?;
    match split_force(argument) {
        (_, "") => Ok(format!("{}\n", evidence::describe(&found).trim_end())),
        (is_forced, name) => write_file(repl, path_in(name), configuration(&found)?, is_forced),
    }
}

/// Writes a file other than the script, and asks first if that would lose what it holds.
pub fn write_file(repl: &mut Repl, path: PathBuf, contents: String, is_forced: bool) -> Outcome {
    write_if_harmless(
        repl,
        PendingWrite {
            path,
            contents,
            is_script: false,
        },
        is_forced,
    )
}

fn write_if_harmless(repl: &mut Repl, pending: PendingWrite, is_forced: bool) -> Outcome {
    let path = &pending.path;
    let is_known = |old: Source| {
        let is_own = |(own, text): &(PathBuf, String)| {
            pending.is_script && is_same_file(own, path) && text == old.text()
        };
        old.text().is_empty()
            || old.text() == pending.contents
            || repl.own_file.as_ref().is_some_and(is_own)
    };
    if is_forced || !path.is_file() || read_source(path).is_ok_and(is_known) {
        write(repl, pending)
    } else if repl.is_interactive {
        repl.question = Some(pending);
        Ok(String::new())
    } else {
        Err(format!(
            "{} already holds something else; `--force` overwrites it",
            path.display()
        ))
    }
}

/// Writes the file, whatever it holds.
pub fn write(
    repl: &mut Repl,
    PendingWrite {
        path,
        contents,
        is_script,
    }: PendingWrite,
) -> Outcome {
    write_atomically(&path, &contents)?;
    let mut text = format!("saved {}", path.display());
    if is_script {
        if let Some(proof) = repl.session().proof() {
            text += &format!(", with the proof of `{}` still open", proof.name);
        }
        repl.own_file = Some((path, contents));
        repl.saved = repl.timeline.present().clone();
    }
    Ok(text + "\n")
}

/// `load FILE`
pub fn load(repl: &mut Repl, argument: &str) -> Outcome {
    let path = path_in(argument);
    let completed = path.with_added_extension("proof");
    load_file(
        repl,
        if !path.exists() && completed.exists() {
            &completed
        } else {
            &path
        },
    )
}

/// Replaces the state by that at the end of a script.
pub fn load_file(repl: &mut Repl, path: &Path) -> Outcome {
    let source = Arc::new(read_source(path)?);
    let (text, is_whole) = resume(repl, &source, source.name());
    // Saving part of a script over the whole would lose the rest, so that needs consent.
    repl.own_file = Some((
        path.to_owned(),
        if is_whole {
            source.text().to_owned()
        } else {
            String::new()
        },
    ));
    repl.saved = repl.timeline.present().clone();
    Ok(text)
}

/// Runs `source` from nothing, up to its first failure. Gives what to print, and whether all of it ran.
pub fn resume(repl: &mut Repl, source: &Arc<Source>, title: &str) -> (String, bool) {
    let library = Library::new(&DiskLoader, repl.limits.clone());
    let cause = format!("load {title}").into();
    repl.timeline.advance(Snapshot {
        cause,
        ..Snapshot::default()
    });
    let (mut text, mut end) = (String::new(), 0);
    for sentence in Reader::new(source.text()) {
        let before = repl.timeline.present().clone();
        let lead = Span::new(end, sentence.span.start).of(source.text());
        let reports = repl.run(&library, source, &sentence, Some(lead));
        text.extend(
            reports
                .iter()
                .filter(|report| report.status != Status::Ok)
                .map(describe),
        );
        if Arc::ptr_eq(&before, repl.timeline.present()) {
            let line = source.line(sentence.span.start);
            text += &format!("loaded {title} up to line {line}; the rest is left out\n");
            return (text + &repl.goals(Extent::Abridged), false);
        }
        end = sentence.span.end;
    }
    repl.timeline.append_text(source.text()[end..].trim_end());
    let theorems = repl
        .session()
        .theorems()
        .filter(|named| !named.is_imported)
        .count();
    text += &format!("loaded {title}: {}\n", counted(theorems, "theorem"));
    (text + &repl.goals(Extent::Abridged), true)
}
