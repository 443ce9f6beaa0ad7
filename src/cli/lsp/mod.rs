//! `silk lsp`: a language server on standard input and output.
//!
//! Each open document is checked on a thread of its own, which an edit stops. The new check keeps
//! the results of the sentences in front of the edit.

mod analysis;
mod answers;
mod appearance;
mod document;
mod places;

use std::collections::BTreeMap;
use std::time::Duration;

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value, json};

use super::limit_options::LimitOptions;
use super::{Exit, Fatal};
use crate::engine::Limits;
use analysis::Analysis;
use answers::Question;
use document::{Client, Document};

/// How often a long check shows what it has found so far.
const TICK: Duration = Duration::from_millis(250);

#[derive(clap::Args)]
pub struct Options {
    /// Accepted because some editors pass it; there is no other transport
    #[arg(long = "stdio", hide = true)]
    _stdio: bool,
    #[command(flatten)]
    limits: LimitOptions,
}

struct Server {
    client: Client,
    limits: Limits,
    documents: BTreeMap<String, Document>,
    is_shut_down: bool,
}

/// Serves one editor until it says to exit, or goes away.
pub fn run(options: &Options) -> Result<Exit, Fatal> {
    colored::control::set_override(false);
    let (connection, threads) = Connection::stdio();
    let broken = |error: &dyn std::fmt::Display| {
        Fatal::new(format!("the connection to the editor failed: {error}"))
    };
    let (id, _) = connection
        .initialize_start()
        .map_err(|error| broken(&error))?;
    let sender = connection.sender.clone();
    let mut server = Server {
        client: Client::new(move |message| drop(sender.send(message))),
        limits: options.limits.limits(),
        documents: BTreeMap::new(),
        is_shut_down: false,
    };
    server.client.send(Response::new_ok(id, greeting()));
    loop {
        match connection.receiver.recv_timeout(TICK) {
            Ok(Message::Request(request)) => server.request(request),
            Ok(Message::Notification(notice)) if notice.method == "exit" => break,
            Ok(Message::Notification(notice)) => server.notification(&notice),
            Ok(Message::Response(_)) => {}
            Err(error) if error.is_timeout() => server
                .documents
                .values()
                .for_each(Document::publish_progress),
            Err(_) => break,
        }
    }
    // The protocol asks for 1 if the editor leaves without `shutdown`.
    let exit = if server.is_shut_down {
        Exit::Holds
    } else {
        Exit::Fails
    };
    drop((server, connection));
    threads.join().map_err(|error| broken(&error))?;
    Ok(exit)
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
        let question = match method.as_str() {
            _ if self.is_shut_down => {
                return self.client.refuse(
                    id,
                    ErrorCode::InvalidRequest,
                    "the server has shut down",
                );
            }
            "shutdown" => {
                self.is_shut_down = true;
                self.documents.clear();
                return self.client.send(Response::new_ok(id, Value::Null));
            }
            "textDocument/hover" => Question::Hover,
            "textDocument/definition" => Question::Definition,
            "textDocument/completion" => Question::Completion,
            "textDocument/formatting" => Question::Formatting,
            "textDocument/semanticTokens/full" => Question::Tokens,
            _ => {
                return self
                    .client
                    .refuse(id, ErrorCode::MethodNotFound, "unknown method");
            }
        };
        match document {
            Some(document) => document.ask(id, question, &params["position"]),
            None => self.client.send(Response::new_ok(id, Value::Null)),
        }
    }

    fn notification(&mut self, Notification { method, params }: &Notification) {
        let Some(uri) = params["textDocument"]["uri"].as_str() else {
            return;
        };
        let version = &params["textDocument"]["version"];
        match method.as_str() {
            "textDocument/didOpen" => {
                let text = params["textDocument"]["text"].as_str().unwrap_or_default();
                self.check(Analysis::new(uri, version, text));
            }
            "textDocument/didChange" => {
                let last = params["contentChanges"]
                    .as_array()
                    .and_then(|changes| changes.last());
                let text = last.and_then(|change| change["text"].as_str());
                if let (Some(text), Some(old)) = (text, self.documents.remove(uri)) {
                    self.check(old.stop().edited(version, text));
                }
            }
            // Any document may import the saved file.
            "textDocument/didSave" => {
                for document in std::mem::take(&mut self.documents).into_values() {
                    self.check(document.stop().without_imports());
                }
            }
            "textDocument/didClose" => {
                self.documents.remove(uri);
                self.client.publish(uri, &Value::Null, &[]);
            }
            _ => {}
        }
    }

    fn check(&mut self, analysis: Analysis) {
        let uri = analysis.uri.clone();
        self.documents.remove(&uri);
        let document = Document::check(analysis, self.client.clone(), &self.limits);
        self.documents.insert(uri, document);
    }
}
