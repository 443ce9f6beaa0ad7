//! `silk fmt`

use std::path::{Path, PathBuf};

use super::files::{self, GUESSED, Replacing};
use super::{Exit, Fatal, output, scripts};
use crate::disk::{MAX_FILE_BYTES, read_verbatim};
use crate::render::layout::{SCRIPT_WIDTH, formatted};
use crate::syntax::Source;
use crate::text::encoding::{encoded_like, normalized, verbatim, with_plain_breaks};
use crate::text::file::read_at_most;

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
    let unreadable = |why| format!("cannot read the input: {why}");
    let piped = (path == Path::new("-")).then(|| read_at_most(std::io::stdin(), MAX_FILE_BYTES));
    let piped = piped.transpose().map_err(unreadable)?;
    // Comments keep their odd spaces, which in a guessed encoding may be halves of letters.
    let (name, given) = match &piped {
        Some(bytes) => ("<stdin>".to_owned(), verbatim(bytes).map_err(unreadable)?),
        None => (path.display().to_string(), read_verbatim(path)?),
    };
    let source = Source::new(name, with_plain_breaks(&given));
    let text = formatted(source.text(), options.width.into())
        .map_err(|problem| Fatal::at(&source, &problem))?;
    let (old, new) = (normalized(source.text()), normalized(&text));
    match (options.check, piped) {
        (false, Some(bytes)) => {
            let laid_out = if old == new {
                Some(bytes)
            } else {
                encoded_like(&bytes, &text)
            };
            output::print_bytes(
                &laid_out.ok_or_else(|| format!("cannot format the input: {GUESSED}"))?,
            )?;
        }
        _ if old == new => {}
        (true, _) => {
            let pairs = old.split_inclusive('\n').zip(new.split_inclusive('\n'));
            let line = 1 + pairs.take_while(|(old, new)| old == new).count();
            output::print_line(format_args!("{}:{line}: not formatted", source.name()))?;
            return Ok(Exit::Fails);
        }
        (false, None) => {
            files::write(path, &text, Replacing::EarlierVersion)?;
            output::print_line(format_args!("formatted {}", source.name()))?;
        }
    }
    Ok(Exit::Holds)
}
