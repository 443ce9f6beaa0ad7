//! The engine as the page in `web/` sees it: a request in JSON, and its answer in JSON.
//!
//! `web/src/protocol.ts` has the types of both. No request runs more than one sentence, so the page
//! always knows which one is searching. Places are counted in UTF-16 code units, as in JavaScript.

mod course;
mod document;
mod files;
mod pictures;
mod places;
mod systems;
#[cfg(test)]
mod tests;
mod text;
mod view;

use serde::Deserialize;
use serde_json::{Value, json};

use document::{Document, Halt, Opening};
use view::{Format, Room};

/// What a request comes to, or why it cannot be answered.
type Reply = Result<Value, String>;

#[derive(Deserialize)]
#[serde(tag = "ask", rename_all = "camelCase")]
enum Request {
    Tokens { text: String, from: usize },
    Format { text: String },
    Decode { bytes: Vec<u8> },
    Configuration { text: String, room: Room },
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

/// The state behind one page. It is no part of the library's stable interface.
#[derive(Default)]
pub struct Workbench {
    document: Option<Document>,
}

impl Workbench {
    /// The answer to `request`: `{"ok": VALUE}` or `{"error": TEXT}`.
    // So that only the page's engine compiles the reader of requests.
    #[inline]
    pub fn respond(&mut self, request: &str) -> String {
        let request = serde_json::from_str(request).map_err(|error| error.to_string());
        match request.and_then(|request| self.reply(request)) {
            Ok(value) => json!({ "ok": value }),
            Err(reason) => json!({ "error": reason }),
        }
        .to_string()
    }

    fn reply(&mut self, request: Request) -> Reply {
        match request {
            Request::Tokens { text, from } => Ok(text::tokens(&text, from)),
            Request::Format { text } => text::format(text),
            Request::Decode { bytes } => Ok(crate::text::encoding::decode(&bytes)?.into()),
            Request::Configuration { text, room } => Ok(pictures::configuration(&text, room)),
            Request::Course => course::overview(),
            Request::Open(opening) => {
                let document = Document::open(opening, self.document.take())?;
                Ok(self.document.insert(document).start())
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
