//! `silk smt`

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use super::limit_options::LimitOptions;
use super::{Exit, Fatal, output};
use crate::disk::{MAX_FILE_BYTES, read_verbatim};
use crate::engine::smt::{Channel, Response, Solver, error};
use crate::syntax::{Source, Span};
use crate::text::encoding::{is_utf16, verbatim};
use crate::text::file::{reason, too_large};

/// More than a statement gets, as a problem file is usually given ten seconds.
const DEFAULT_STEPS: &str = "160000000";

#[derive(clap::Args)]
#[command(mut_arg("steps", |steps| steps
    .default_value(DEFAULT_STEPS)
    .help("The search steps that one (check-sat) may take")))]
#[command(mut_arg("timeout", |timeout| timeout
    .help("Answer \"unknown\" once a (check-sat) has run this long")))]
pub struct Options {
    /// The problem; `-` reads standard input, and answers each command as it comes
    #[arg(value_hint = clap::ValueHint::FilePath)]
    file: PathBuf,
    #[command(flatten)]
    limits: LimitOptions,
}

/// Prints the response to each command that has one. The reason for an `unknown` goes to standard error.
pub fn run(options: &Options) -> Result<Exit, Fatal> {
    let (path, limits) = (&options.file, options.limits.limits());
    let is_piped = path == Path::new("-");
    let name = if is_piped {
        "<stdin>".into()
    } else {
        path.display().to_string()
    };
    let unreadable = |why: String| format!("cannot read {name}: {why}");
    let pieces: Box<dyn Iterator<Item = Result<String, String>>> = if is_piped {
        Box::new(commands(io::stdin().lock()).map(|it| it.map_err(unreadable)))
    } else if path.is_file() {
        Box::new(std::iter::once(read_verbatim(path)))
    } else {
        let file = File::open(path).map_err(|error| unreadable(reason(&error)))?;
        Box::new(commands(BufReader::new(file)).map(|it| it.map_err(unreadable)))
    };
    let (mut solver, mut earlier, mut exit) = (Solver::new("", &limits), Vec::new(), None);
    for piece in pieces {
        // Declarations point into their text until the process ends.
        let piece: &str = piece?.leak();
        solver.feed(piece);
        while let Some(response) = solver.next() {
            let [regular, diagnostic] = solver.channels();
            exit = exit.max(Some(match response {
                Ok(Response::Text(text)) => {
                    print(regular, &text)?;
                    Exit::Holds
                }
                Ok(Response::Unknown(reason)) => {
                    print(regular, "unknown")?;
                    match diagnostic {
                        Channel::Output => print(diagnostic, &format!("; {reason}"))?,
                        Channel::Error => print(diagnostic, &format!("note: {reason}"))?,
                    }
                    Exit::Fails
                }
                Err(mut problem) => {
                    print(regular, &error(&problem.message))?;
                    let before: String = earlier.concat();
                    problem.span = Span::new(
                        before.len() + problem.span.start,
                        before.len() + problem.span.end,
                    );
                    return Err(Fatal::at(&Source::new(&name, before + piece), &problem));
                }
            }));
        }
        if solver.has_ended() {
            break;
        }
        earlier.push(piece);
    }
    exit.ok_or_else(|| Fatal::new(format!("{name} has no `(check-sat)`")))
}

fn print(channel: Channel, line: &str) -> Result<(), Fatal> {
    match channel {
        Channel::Output => output::print_line(line)?,
        Channel::Error => output::complain(line),
    }
    Ok(())
}

/// The text of `input` in pieces, each as soon as it ends with a whole command.
fn commands(input: impl BufRead) -> impl Iterator<Item = Result<String, String>> {
    let mut input = input.take(MAX_FILE_BYTES as u64 + 1);
    std::iter::from_fn(move || {
        let mut piece = Vec::new();
        let read = read_command(&mut input, &mut piece).map_err(|error| reason(&error));
        match read {
            Ok(()) if input.limit() == 0 => Some(Err(too_large(MAX_FILE_BYTES))),
            Ok(()) if piece.is_empty() => None,
            read => Some(read.and_then(|()| verbatim(&piece))),
        }
    })
}

/// Reads up to the parenthesis that closes a command, or else to the end.
fn read_command(input: &mut impl BufRead, piece: &mut Vec<u8>) -> io::Result<()> {
    // How many lists are open, and the byte that began the quotation or comment, if in one.
    let (mut depth, mut inside) = (0_usize, None);
    for byte in input.by_ref().bytes() {
        let byte = byte?;
        piece.push(byte);
        match (inside, byte) {
            (Some(b';'), b'\n' | b'\r') | (Some(b'|'), b'|') | (Some(b'"'), b'"') => inside = None,
            (None, b';' | b'|' | b'"') => inside = Some(byte),
            (None, b'(') => depth += 1,
            (None, b')') if depth > 1 => depth -= 1,
            (None, b')') => break,
            _ => {}
        }
    }
    if is_utf16(piece) {
        input.read_to_end(piece)?;
    }
    Ok(())
}
