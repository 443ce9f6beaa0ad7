//! The engine as the page in `web/` and the editor's panel see it: a request in JSON, and its answer.
//!
//! `web/src/engine/protocol.ts` has the types of both. No request runs more than one sentence, so the
//! page always knows which one is searching. Places are counted in UTF-16 code units, as in JavaScript.

mod configuration;
mod course;
mod document;
mod files;
mod findings;
mod focus;
mod help;
mod lenience;
mod pictures;
mod places;
mod systems;
#[cfg(test)]
mod tests;
mod text;
mod view;

use std::time::Duration;

use serde::Deserialize;
use serde_json::{Value, json};
use web_time::Instant;

use crate::engine::{Draft, Limits};
use document::{Document, Halt, Opening};
use help::Format;
use view::Room;

/// What a request comes to, or why it cannot be answered.
type Reply = Result<Value, String>;

#[derive(Deserialize)]
#[serde(tag = "ask", rename_all = "camelCase")]
enum Request {
    Tokens { text: String, from: usize },
    Format { text: String, level: Option<String> },
    Decode { bytes: Vec<u8> },
    Imports { text: String },
    Course,
    Open(Opening),
    Advance { halt: Option<Halt> },
    Finish,
    Grade,
    View { at: usize, room: Room },
    Hint { at: usize },
    Explain { at: usize },
    Complete { at: usize },
    Export { theorem: String, format: Format },
    Simulate { run: systems::Choices, room: Room },
}

/// What any request may say beside its own fields.
#[derive(Deserialize)]
struct Manner {
    /// The milliseconds after which it is given up.
    patience: Option<u32>,
}

/// The state behind one page. It is no part of the library's stable interface.
#[derive(Default)]
pub struct Workbench {
    document: Option<Document>,
}

impl Workbench {
    /// One for a script that is checked elsewhere, as far as `draft` has got.
    pub(crate) fn over(draft: Draft, limits: Limits) -> Workbench {
        let document = Some(Document::new(draft, limits, None));
        Workbench { document }
    }

    /// The answer to `request`: `{"ok": VALUE}` or `{"error": TEXT}`. If it has taken longer than its
    /// `patience`, the answer is `{"slow": true}`, and nothing has changed.
    pub fn respond(&mut self, request: &str) -> String {
        if let (Some(document), Ok(Manner { patience })) =
            (&mut self.document, serde_json::from_str(request))
        {
            let end = |it: u32| Instant::now().checked_add(Duration::from_millis(it.into()));
            document.limits.deadline = patience.and_then(end);
        }
        let request = serde_json::from_str(request).map_err(|error| error.to_string());
        let reply = request.and_then(|request| self.reply(request));
        match reply {
            _ if self.document.as_ref().is_some_and(Document::is_late) => json!({ "slow": true }),
            Ok(value) => json!({ "ok": value }),
            Err(reason) => json!({ "error": reason }),
        }
        .to_string()
    }

    fn reply(&mut self, request: Request) -> Reply {
        match request {
            Request::Tokens { text, from } => Ok(text::tokens(&text, from)),
            Request::Format { text, level: None } => text::format(text),
            Request::Format { text, .. } => text::format(lenience::completed(&text, |_| false)),
            Request::Decode { bytes } => text::decode(&bytes),
            Request::Imports { text } => Ok(files::named_in(&text).collect()),
            Request::Course => course::overview(),
            Request::Open(opening) => {
                let (document, start) = Document::open(opening, self.document.take())?;
                self.document = Some(document);
                Ok(start)
            }
            Request::Advance { halt } => self.document()?.advance(halt),
            Request::Finish => Ok(self.document()?.finish()),
            Request::Grade => self.document()?.grade(),
            Request::View { at, room } => Ok(self.document()?.view(at, room)),
            Request::Hint { at } => self.document()?.hint(at),
            Request::Explain { at } => self.document()?.explain(at),
            Request::Complete { at } => Ok(self.document()?.complete(at)),
            Request::Export { theorem, format } => self.document()?.export(&theorem, format),
            Request::Simulate { run, room } => self.document()?.simulate(&run, room),
        }
    }

    fn document(&mut self) -> Result<&mut Document, &'static str> {
        self.document.as_mut().ok_or("no script is open")
    }
}
