//! `silk fmt`

use std::path::{Path, PathBuf};

use super::files::write_atomically;
use super::{Exit, Fatal, output, scripts};
use crate::disk::{read_source, read_text};
use crate::render::layout::{SCRIPT_WIDTH, formatted};
use crate::syntax::Source;

#[derive(clap::Args)]
pub struct Options {
    /// Scripts, and folders to search for them; `-` formats standard input to standard output
    #[arg(required = true, value_name = "PATH", value_hint = clap::ValueHint::AnyPath)]
    paths: Vec<PathBuf>,
    /// Change nothing; list the files that would change, and fail if there are any
    #[arg(long)]
    check: bool,
    /// The most columns of a line
    #[arg(long, value_name = "N", default_value_t = SCRIPT_WIDTH as u16)]
    #[arg(value_parser = clap::value_parser!(u16).range(20..))]
    width: u16,
}

/// Formats each script. One that cannot be read or parsed is left as it is.
pub fn run(options: &Options) -> Result<Exit, Fatal> {
    let mut worst = Exit::Holds;
    for script in scripts::find(&options.paths) {
        let outcome = match script.problem {
            Some(problem) => Err(Fatal::new(problem)),
            None => format(&script.path, options),
        };
        let exit = outcome.inspect_err(|fatal| output::complain(fatal));
        worst = worst.max(exit.unwrap_or(Exit::BadInput));
    }
    Ok(worst)
}

fn format(path: &Path, options: &Options) -> Result<Exit, Fatal> {
    let is_piped = path == Path::new("-");
    let source = if is_piped {
        let text = read_text(std::io::stdin());
        Source::new(
            "<stdin>",
            text.map_err(|why| format!("cannot read the input: {why}"))?,
        )
    } else {
        read_source(path)?
    };
    let text = formatted(source.text(), options.width.into())
        .map_err(|problem| Fatal::at(&source, &problem))?;
    let pairs = source.text().bytes().zip(text.bytes());
    let same = pairs.take_while(|(old, new)| old == new).count();
    match (options.check, text == source.text()) {
        (false, _) if is_piped => output::print(text)?,
        (_, true) => {}
        (true, false) => {
            let line = source.line(source.text().floor_char_boundary(same));
            output::print_line(format_args!("{}:{line}: not formatted", source.name()))?;
            return Ok(Exit::Fails);
        }
        (false, false) => {
            let is_from_windows = |old: Vec<u8>| old.windows(2).any(|pair| pair == b"\r\n");
            let keeps_returns = path.is_file() && std::fs::read(path).is_ok_and(is_from_windows);
            let line_break = if keeps_returns { "\r\n" } else { "\n" };
            write_atomically(path, &text.replace('\n', line_break))?;
            output::print_line(format_args!("formatted {}", source.name()))?;
        }
    }
    Ok(Exit::Holds)
}
