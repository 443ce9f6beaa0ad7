//! `draw` and `export`.

use std::path::PathBuf;

use super::storage::{path_in, split_force, write_file};
use crate::cli::destination::Format;
use crate::cli::draw::{self, PictureFormat, is_configuration};
use crate::cli::export::ExportFormat;
use crate::cli::repl::simulation::NOT_RUNNING;
use crate::cli::repl::{Repl, Reply};
use crate::disk::{DiskLoader, read_source};
use crate::engine::{Library, Transcript};
use crate::model::Configuration;
use crate::render::picture::{Excerpt, Picture};
use crate::syntax::{Source, did_you_mean};

/// `[--force] [WHAT] [FILE]`
struct Request<'a, F> {
    what: &'a str,
    file: Option<PathBuf>,
    format: F,
    is_forced: bool,
}

impl<'a, F: Format> Request<'a, F> {
    fn read(argument: &'a str) -> Result<Self, String> {
        let (is_forced, rest) = split_force(argument);
        let end = match rest.strip_prefix('"') {
            Some(quoted) => quoted.find('"').map(|end| end + 2),
            None => rest.find(char::is_whitespace),
        };
        let first = &rest[..end.unwrap_or(rest.len())];
        // No name has a dot, a slash or a quote.
        let is_file = first.contains(['.', '/', '"']) && !is_configuration(&path_in(first));
        let (what, file) = rest.split_at(if is_file { 0 } else { first.len() });
        let file = Some(file.trim())
            .filter(|file| !file.is_empty())
            .map(path_in);
        let format = file
            .as_deref()
            .map(F::of_path)
            .transpose()?
            .unwrap_or_default();
        Ok(Request {
            what,
            file,
            format,
            is_forced,
        })
    }

    fn answer(self, repl: &mut Repl, document: String) -> Reply {
        match self.file {
            Some(path) => write_file(repl, path, document, self.is_forced),
            None => Ok(document),
        }
    }
}

/// `draw [--force] [WHAT] [FILE]`
pub fn draw(repl: &mut Repl, argument: &str) -> Reply {
    let request = Request::<PictureFormat>::read(argument)?;
    let document = request.format.render(&picture(repl, request.what)?);
    request.answer(repl, document)
}

fn picture(repl: &Repl, what: &str) -> Result<Picture, String> {
    let (session, budget) = (repl.session(), repl.limits.budget());
    let (scope, state) = (session.scope(), session.proof().map(|proof| &proof.state));
    if let Some(theorem) = session.theorem(what) {
        return draw::theorem(session, Some(what), theorem, false, &budget);
    }
    match (what, state) {
        ("", Some(state)) => {
            let goal = state.goals().front().ok_or("no goal is left to draw")?;
            Ok(Picture::of_goal(goal.judgement(), scope))
        }
        ("step", _) => {
            let step = state.and_then(|state| state.last_step());
            let step = step.ok_or("no tactic has been used in an open proof")?;
            Ok(Picture::of_step(step, scope).titled(&step.tactic))
        }
        ("" | "counterexample", _) if let Some(run) = &repl.bad_run => {
            Ok(Picture::of_run(run, Excerpt::PAGE))
        }
        ("simulation", _) => {
            let simulation = repl.simulation.as_ref().ok_or(NOT_RUNNING)?;
            Ok(Picture::of_run(&simulation.so_far(), Excerpt::PAGE))
        }
        ("" | "counterexample", _) => {
            let evidence = repl.last_evidence()?;
            Ok(Picture::of_evidence(evidence, Excerpt::PAGE, &budget))
        }
        _ if is_configuration(&path_in(what)) => {
            let source = read_source(&path_in(what))?;
            let (configuration, _) =
                Configuration::read(source.text(), scope).map_err(|error| {
                    let line = source.line(error.span.start);
                    format!("{}:{line}: {error}", source.name())
                })?;
            Ok(Picture::of_configuration(&configuration, scope))
        }
        _ => {
            let names = session.theorem_names();
            let advice = did_you_mean(what, names.chain(["step", "counterexample", "simulation"]));
            let advice = advice.unwrap_or_else(|| "`help draw` says what can be drawn".into());
            Err(format!("there is no theorem `{what}`; {advice}"))
        }
    }
}

/// `export [--force] [THEOREM] [FILE]`
pub fn export(repl: &mut Repl, argument: &str) -> Reply {
    let request = Request::<ExportFormat>::read(argument)?;
    let name = match request.what {
        "" => {
            let last = repl.session().theorems().rfind(|named| !named.is_imported);
            last.ok_or("no theorem has been proved yet")?.name.as_str()
        }
        name => name,
    };
    let script = Source::new("the script", repl.script_in(".".as_ref()));
    let library = Library::new(&DiskLoader, repl.limits.clone());
    let transcript =
        Transcript::of(&library, &script, name).map_err(|absence| absence.to_string())?;
    let document = request.format.render(&transcript, &repl.limits.budget());
    request.answer(repl, document)
}
