//! `synth`, which takes the arguments of `silk synth` and the declarations of the session.

use clap::Parser;

use crate::cli::Fatal;
use crate::cli::draw::is_configuration;
use crate::cli::repl::{Repl, Reply};
use crate::cli::synth::{Request, answer};
use crate::disk::inputs;

#[derive(Parser)]
#[command(name = "synth", no_binary_name = true, disable_help_flag = true)]
struct Line {
    #[command(flatten)]
    request: Request,
}

/// `synth TARGET [OPTIONS]`, or `synth TRIPLE`
pub fn synth(repl: &mut Repl, argument: &str) -> Reply {
    let request = if argument.starts_with('{') {
        Request::to_rewire(argument)
    } else {
        let line = Line::try_parse_from(words(argument));
        line.map_err(|error| bare(&error.to_string()))?.request
    };
    // The configurations that earlier commands read are no inputs of this one.
    inputs::retain(|path| !is_configuration(path));
    let answer = answer(&request, repl.session(), &repl.limits.budget());
    answer.map_err(|fatal| match fatal {
        Fatal::Message(message) => message.trim_end().to_owned(),
        Fatal::Rendered(text) => bare(&text),
    })?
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
