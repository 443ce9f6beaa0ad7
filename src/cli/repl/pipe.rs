//! The REPL on piped input. It answers what has come so far, so a program can converse with it.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::time::Duration;

use super::conversation::More;
use super::{Guide, Repl};
use crate::cli::{Exit, Fatal};
use crate::disk::MAX_FILE_BYTES;
use crate::syntax::Source;
use crate::text::encoding::{decode, is_utf16};
use crate::text::file::{reason, too_large};

/// Input that comes with no pause as long as this is read as one piece.
const PAUSE: Duration = Duration::from_millis(20);

/// The most bytes of one read.
const CHUNK_BYTES: usize = 1 << 16;

/// Reads to the end of the input, and ends as `silk check` would.
pub fn converse(repl: &mut Repl, guide: &mut dyn Guide) -> Result<Exit, Fatal> {
    let mut input = Input::start();
    // The lines that hold an unfinished sentence, where it starts, and how many lines came before.
    let (mut held, mut position, mut lines_before) = (String::new(), 0, 0);
    while !repl.has_quit && !input.has_ended {
        held += &input
            .next_lines()
            .map_err(|reason| format!("cannot read the input: {reason}"))?;
        let source = Arc::new(Source::new("<stdin>", held).after_lines(lines_before));
        let more = if input.has_ended {
            More::None
        } else {
            More::MayFollow
        };
        let stop = repl
            .feed(guide, &source, position, more)?
            .unwrap_or(source.text().len());
        let line_start = source.line_around(stop).start;
        held = source.text()[line_start..].to_owned();
        (position, lines_before) = (stop - line_start, source.line(stop) - 1);
    }
    repl.abandon_proof()?;
    Ok(repl.status().into())
}

struct Input {
    chunks: Receiver<io::Result<Vec<u8>>>,
    unread: Vec<u8>,
    total: usize,
    has_ended: bool,
}

impl Input {
    fn start() -> Input {
        let (sender, chunks) = sync_channel(1);
        std::thread::spawn(move || {
            let mut buffer = vec![0; CHUNK_BYTES];
            loop {
                let chunk = match io::stdin().read(&mut buffer) {
                    Ok(0) => return,
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                    read => read.map(|length| buffer[..length].to_vec()),
                };
                if sender.send(chunk).is_err() {
                    return;
                }
            }
        });
        Input {
            chunks,
            unread: Vec::new(),
            total: 0,
            has_ended: false,
        }
    }

    /// Waits for input, and gives its whole lines up to the next pause.
    fn next_lines(&mut self) -> Result<String, String> {
        let mut patience = Duration::MAX;
        loop {
            match self.chunks.recv_timeout(patience) {
                Ok(chunk) => self.take(&chunk.map_err(|error| reason(&error))?)?,
                Err(RecvTimeoutError::Disconnected) => {
                    self.has_ended = true;
                    return decode(&self.unread);
                }
                Err(RecvTimeoutError::Timeout) => {
                    let end = self
                        .unread
                        .iter()
                        .rposition(|byte| *byte == b'\n')
                        .map_or(0, |last| last + 1);
                    let rest = self.unread.split_off(end);
                    return decode(&std::mem::replace(&mut self.unread, rest));
                }
            }
            // A byte of UTF-16 that looks like a line break need not be one, so that is read whole.
            patience = if is_utf16(&self.unread) {
                Duration::MAX
            } else {
                PAUSE
            };
        }
    }

    fn take(&mut self, chunk: &[u8]) -> Result<(), String> {
        self.total += chunk.len();
        self.unread.extend(chunk);
        if self.total > MAX_FILE_BYTES {
            Err(too_large(MAX_FILE_BYTES))
        } else {
            Ok(())
        }
    }
}
