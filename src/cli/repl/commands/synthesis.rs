//! `synth` and `plan`, which take the arguments of `silk synth` and `silk plan`, and the declarations of the session.

use clap::{CommandFactory, FromArgMatches, Parser};

use crate::cli::draw::is_configuration;
use crate::cli::repl::{Repl, Reply};
use crate::cli::synth::{Request, answer};
use crate::cli::{Fatal, plan};
use crate::disk::inputs;

#[derive(Parser)]
#[command(no_binary_name = true, disable_help_flag = true)]
struct Line<R: clap::Args> {
    #[command(flatten)]
    request: R,
}

/// `synth TARGET [OPTIONS]`, or `synth TRIPLE`
pub fn synth(repl: &mut Repl, argument: &str) -> Reply {
    let request = match argument.starts_with('{') {
        true => Request::to_rewire(argument),
        false => read("synth", argument)?,
    };
    forget_configurations();
    answer(&request, repl.session(), &repl.limits.budget()).map_err(message)?
}

/// `plan FROM TO [OPTIONS]`
pub fn plan(repl: &mut Repl, argument: &str) -> Reply {
    let request = read("plan", argument)?;
    forget_configurations();
    let answer = plan::answer(&request, repl.session(), &repl.limits).map_err(message)?;
    repl.worst = repl.worst.max(answer.status());
    Ok(answer.text() + &answer.doubt().map(|it| it + "\n").unwrap_or_default())
}

/// The request that `argument` makes of the command of this `name`.
fn read<R: clap::Args>(name: &'static str, argument: &str) -> Result<R, String> {
    let matches = Line::<R>::command()
        .name(name)
        .try_get_matches_from(words(argument));
    let line = matches.and_then(|it| Line::from_arg_matches(&it));
    Ok(line.map_err(|error| bare(&error.to_string()))?.request)
}

/// The configurations that earlier commands read are no inputs of this one.
fn forget_configurations() {
    inputs::retain(|path| !is_configuration(path));
}

fn message(fatal: Fatal) -> String {
    match fatal {
        Fatal::Message(message) => message.trim_end().to_owned(),
        Fatal::Rendered(text) => bare(&text),
    }
}

/// The words of `line`. What stands in double quotes is one word.
fn words(line: &str) -> impl Iterator<Item = &str> {
    let pieces = line.split('"').enumerate();
    pieces.flat_map(|(position, piece)| match position % 2 {
        0 => piece.split_whitespace().collect(),
        _ => vec![piece],
    })
}

/// An error from clap or with a snippet, without its label, as the REPL adds its own.
fn bare(message: &str) -> String {
    let text = message.split_once(": ").map_or(message, |(_, rest)| rest);
    text.trim_end().to_owned()
}
