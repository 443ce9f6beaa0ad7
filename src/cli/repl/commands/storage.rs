//! `save`, `load` and `counterexample`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::cli::counterexamples::configuration;
use crate::cli::files::{self, Replacing};
use crate::cli::repl::relocate::is_same_file;
use crate::cli::repl::state::PendingWrite;
use crate::cli::repl::{Repl, Reply};
use crate::cli::scripts;
use crate::disk::{peek, read_source};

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

/// `save [--force] [FILE]`
pub fn save(repl: &mut Repl, argument: &str) -> Reply {
    let (is_forced, name) = split_force(argument);
    let mut path = match (name, &repl.own_file) {
        ("", Some((own, _))) => own.clone(),
        ("", None) => return Err("name the file: `save FILE`".to_owned()),
        _ => path_in(name),
    };
    if path.extension().is_none() && !path.exists() {
        path.set_extension("proof");
    }
    let contents = repl.script_in(&Path::new(".").join(path.parent().unwrap_or(&path)));
    let pending = PendingWrite {
        path,
        contents,
        is_script: true,
    };
    write_if_harmless(repl, pending, is_forced)
}

/// `counterexample [--force] [FILE]`
pub fn counterexample(repl: &mut Repl, argument: &str) -> Reply {
    if let Some(run) = &repl.bad_run {
        return match argument {
            "" => Ok(run.describe().join("\n") + "\n"),
            _ => Err(
                "a trace is no configuration; `draw counterexample FILE` saves its picture".into(),
            ),
        };
    }
    let found = repl.last_evidence()?.clone();
    match split_force(argument) {
        (_, "") => Ok(format!("{}\n", found.counterexample.to_string().trim_end())),
        (is_forced, name) => write_file(repl, path_in(name), configuration(&found)?, is_forced),
    }
}

/// Writes a file other than the script, and asks first if that would lose what it holds.
pub fn write_file(repl: &mut Repl, path: PathBuf, contents: String, is_forced: bool) -> Reply {
    let pending = PendingWrite {
        path,
        contents,
        is_script: false,
    };
    write_if_harmless(repl, pending, is_forced)
}

fn write_if_harmless(repl: &mut Repl, pending: PendingWrite, is_forced: bool) -> Reply {
    let path = &pending.path;
    let is_known = |old: String| {
        let is_own = |(own, text): &(PathBuf, String)| {
            pending.is_script && is_same_file(own, path) && *text == old
        };
        old.is_empty() || old == pending.contents || repl.own_file.as_ref().is_some_and(is_own)
    };
    let is_next_version = path.is_file() && peek(path).is_ok_and(is_known);
    if is_next_version && files::next_version(path, &pending.contents).is_some() {
        write(repl, pending, Replacing::EarlierVersion)
    } else if is_forced || !path.is_file() {
        write(repl, pending, Replacing::Anything)
    } else if is_next_version {
        Err(format!(
            "cannot write {}: {}, or use `--force`",
            path.display(),
            files::GUESSED
        ))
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

/// Writes the file, without asking.
pub fn write(repl: &mut Repl, pending: PendingWrite, replacing: Replacing) -> Reply {
    let path = pending.path;
    files::write(&path, &pending.contents, replacing)?;
    let mut text = format!("saved {}", path.display());
    if pending.is_script {
        if let Some(proof) = repl.session().proof() {
            text += &format!(", with the proof of `{}` still open", proof.name);
        }
        if !scripts::is_script(&path) {
            text += "\nwarning: its name ends in neither .proof nor .theory, so\n\
                     `silk check` on its folder will not find it";
        }
        repl.own_file = Some((path, pending.contents));
        repl.saved = repl.timeline.present().clone();
    }
    Ok(text + "\n")
}

/// `load FILE`
pub fn load(repl: &mut Repl, argument: &str) -> Reply {
    let path = path_in(argument);
    let completed = path.with_added_extension("proof");
    let is_short = !path.exists() && completed.exists();
    load_file(repl, if is_short { &completed } else { &path })
}

/// Replaces the state by that at the end of a script.
pub fn load_file(repl: &mut Repl, path: &Path) -> Reply {
    let source = Arc::new(read_source(path)?);
    let (text, is_whole) = repl.resume(&source, source.name());
    // Saving part of a script over the whole would lose the rest, so that needs consent.
    let known = if is_whole { source.text() } else { "" };
    repl.own_file = Some((path.to_owned(), known.to_owned()));
    repl.saved = repl.timeline.present().clone();
    Ok(text)
}
