//! `silk lsp`: a language server on standard input and output.
//!
//! Each open document is checked on a thread of its own, which an edit stops. The new check keeps
//! the results of the sentences in front of the edit.

mod analysis;
mod answers;
mod appearance;
mod document;
mod files;
mod panel;
mod places;
mod transport;

use std::sync::mpsc::RecvTimeoutError;
use std::time::{Duration, Instant};

use lsp_server::{ErrorCode, Message, Notification, Request};
use serde_json::{Value, json};

use super::limit_options::LimitOptions;
use super::{Exit, Fatal};
use crate::engine::Limits;
use crate::order::TreeMap;
use analysis::Analysis;
use answers::{Markup, Question};
use document::Document;

/// How often a long check shows what it has found so far.
const TICK: Duration = Duration::from_millis(250);

/// How often the files that documents import are compared with the disk.
const WATCH_INTERVAL: Duration = Duration::from_secs(1);

#[derive(clap::Args)]
pub struct Options {
    /// Accepted because some editors pass it; there is no other transport
    #[arg(long = "stdio", hide = true)]
    _stdio: bool,
    /// Accepted likewise; the server ends when the editor closes its input
    #[arg(long = "clientProcessId", value_name = "PID", hide = true)]
    _client: Option<String>,
    #[command(flatten)]
    limits: LimitOptions,
}

/// How far the conversation has got.
#[derive(Clone, Copy)]
enum Phase {
    Starting,
    Serving(Markup),
    ShutDown,
}

struct Server {
    limits: Limits,
    documents: TreeMap<String, Document>,
    phase: Phase,
}

/// Serves one editor until it says to exit, or goes away.
pub fn run(options: &Options) -> Result<Exit, Fatal> {
    // A panel shows colours, and they are taken out of all else.
    colored::control::set_override(true);
    let messages = transport::listen()
        .map_err(|error| Fatal::new(format!("cannot listen to the editor: {error}")))?;
    let mut server = Server {
        limits: options.limits.limits(),
        documents: TreeMap::new(),
        phase: Phase::Starting,
    };
    let mut watched = Instant::now();
    loop {
        match messages.recv_timeout(TICK) {
            Ok(Message::Request(request)) => server.request(request),
            Ok(Message::Notification(notice)) if notice.method == "exit" => break,
            Ok(Message::Notification(notice)) => server.notification(&notice),
            Ok(Message::Response(_)) => {}
            Err(RecvTimeoutError::Timeout) => {
                (server.documents.values()).for_each(Document::publish_progress)
            }
            Err(RecvTimeoutError::Disconnected) => break,
        }
        if watched.elapsed() >= WATCH_INTERVAL {
            server.read_imports_again();
            watched = Instant::now();
        }
    }
    // The protocol asks for 1 if the editor leaves without `shutdown`.
    Ok(Exit::holds_if(matches!(server.phase, Phase::ShutDown)))
}

fn greeting() -> Value {
    json!({
        "serverInfo": { "name": "silk", "version": env!("CARGO_PKG_VERSION") },
        "capabilities": {
            "positionEncoding": "utf-16",
            "textDocumentSync": { "openClose": true, "change": 1, "save": true },
            "hoverProvider": true,
            "definitionProvider": true,
            "completionProvider": {},
            "experimental": { "silkAsk": panel::VERSION },
            "documentFormattingProvider": true,
            "semanticTokensProvider": appearance::token_provider(),
        },
    })
}

impl Server {
    fn request(&mut self, request: Request) {
        let Request { id, method, params } = request;
        let document = params["textDocument"]["uri"]
            .as_str()
            .and_then(|uri| self.documents.get(uri));
        let misplaced = |id, reason| transport::refuse(id, ErrorCode::InvalidRequest, reason);
        let question = match (self.phase, method.as_str()) {
            (Phase::Starting, "initialize") => {
                self.phase = Phase::Serving(Markup::preferred(&params["capabilities"]));
                return transport::answer(id, greeting());
            }
            (Phase::Starting, _) => {
                let code = ErrorCode::ServerNotInitialized;
                return transport::refuse(id, code, "`initialize` has to come first");
            }
            (Phase::ShutDown, _) => return misplaced(id, "the server has shut down"),
            (_, "initialize") => return misplaced(id, "the server has started"),
            (_, "shutdown") => {
                self.phase = Phase::ShutDown;
                self.documents = TreeMap::new();
                return transport::answer(id, Value::Null);
            }
            (Phase::Serving(markup), "textDocument/hover") => Question::Hover(markup),
            (_, "textDocument/definition") => Question::Definition,
            (_, "textDocument/completion") => Question::Completion,
            (_, "textDocument/formatting") => Question::Formatting,
            (_, "textDocument/semanticTokens/full") => Question::Tokens,
            (_, "silk/ask") if let Some(document) = document => {
                return document.ask_panel(id, &params);
            }
            (_, "silk/ask") => {
                return transport::refuse(
                    id,
                    ErrorCode::ContentModified,
                    "the document is not open",
                );
            }
            _ => return transport::refuse(id, ErrorCode::MethodNotFound, "unknown method"),
        };
        match document {
            Some(document) => document.ask(id, question, &params["position"]),
            None => transport::answer(id, Value::Null),
        }
    }

    fn notification(&mut self, Notification { method, params }: &Notification) {
        let Phase::Serving(_) = self.phase else {
            return;
        };
        let uri = params["textDocument"]["uri"].as_str();
        let version = &params["textDocument"]["version"];
        match (method.as_str(), uri) {
            ("$/cancelRequest", _) => {
                if let Ok(id) = serde_json::from_value(params["id"].clone()) {
                    self.documents.values().for_each(|one| one.cancel(&id));
                }
            }
            ("textDocument/didOpen", Some(uri)) => {
                let text = params["textDocument"]["text"].as_str().unwrap_or_default();
                self.check(Analysis::new(uri, version, text));
            }
            ("textDocument/didChange", Some(uri)) => {
                let last = params["contentChanges"]
                    .as_array()
                    .and_then(|changes| changes.last());
                let text = last.and_then(|change| change["text"].as_str());
                if let (Some(text), Some(old)) = (text, self.documents.remove(uri)) {
                    self.check(old.stop().edited(version, text));
                }
            }
            // Any document may import the file.
            ("textDocument/didSave" | "workspace/didChangeWatchedFiles", _) => {
                self.read_imports_again()
            }
            ("textDocument/didClose", Some(uri)) => {
                self.documents.remove(uri);
                transport::publish(uri, &Value::Null, &[]);
            }
            _ => {}
        }
    }

    /// Checks each document again whose imports have changed, from the first file that it reads.
    fn read_imports_again(&mut self) {
        for (uri, mut document) in std::mem::take(&mut self.documents) {
            if document.is_stale() {
                document = document.check_again(&self.limits);
            }
            self.documents.insert(uri, document);
        }
    }

    fn check(&mut self, analysis: Analysis) {
        let uri = analysis.uri.clone();
        self.documents.remove(&uri);
        let document = Document::check(analysis, &self.limits);
        self.documents.insert(uri, document);
    }
}
