//! Messages on standard input and output. One that cannot be read is refused, and the next is read.

use std::io::{self, BufRead, Read, Write};
use std::sync::mpsc::{Receiver, channel};

use lsp_server::{ErrorCode, Message, Notification, RequestId, Response};
use serde_json::{Value, json};

/// The messages of the editor, until it closes the input.
pub fn listen() -> io::Result<Receiver<Message>> {
    let (sender, receiver) = channel();
    std::thread::Builder::new().spawn(move || {
        let mut input = io::stdin().lock();
        while let Some(body) = next_body(&mut input) {
            match parse(&body) {
                Ok(message) => drop(sender.send(message)),
                Err((id, code, reason)) => {
                    let error = json!({ "code": code as i32, "message": reason });
                    write(json!({ "id": id, "error": error }));
                }
            }
        }
    })?;
    Ok(receiver)
}

/// The body after the next header, which is empty if that gives no length.
fn next_body(input: &mut impl BufRead) -> Option<Vec<u8>> {
    let mut length = None;
    let mut has_header = false;
    loop {
        let mut line = Vec::new();
        input
            .read_until(b'\n', &mut line)
            .ok()
            .filter(|read| *read > 0)?;
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        // What is left of a body that was longer than announced may stand in front.
        if let Some((_, number)) = line.rsplit_once("content-length:") {
            length = number.trim().parse().ok();
        }
        if has_header && line.trim().is_empty() {
            break;
        }
        has_header |= !line.trim().is_empty();
    }
    let mut body = Vec::new();
    input
        .take(length.unwrap_or(0))
        .read_to_end(&mut body)
        .ok()?;
    Some(body)
}

fn parse(body: &[u8]) -> Result<Message, (Value, ErrorCode, String)> {
    let value: Value = serde_json::from_slice(body)
        .map_err(|error| (Value::Null, ErrorCode::ParseError, error.to_string()))?;
    let id = value["id"].clone();
    match serde_json::from_value(value) {
        Ok(message) if id.is_null() || !matches!(message, Message::Notification(_)) => Ok(message),
        _ => Err((
            id,
            ErrorCode::InvalidRequest,
            "this is no message of the protocol".into(),
        )),
    }
}

/// Sends the object `message`. If the editor has gone, the end of the input will tell.
fn write(mut message: Value) {
    message["jsonrpc"] = "2.0".into();
    let (body, mut out) = (message.to_string(), io::stdout().lock());
    drop(write!(out, "Content-Length: {}\r\n\r\n{body}", body.len()).and_then(|()| out.flush()));
}

/// Answers a request.
pub fn answer(id: RequestId, result: Value) {
    write(json!(Response::new_ok(id, result)));
}

/// Answers a request with an error.
pub fn refuse(id: RequestId, code: ErrorCode, message: &str) {
    write(json!(Response::new_err(
        id,
        code as i32,
        message.to_owned()
    )));
}

/// Replaces the diagnostics of a document.
pub fn publish(uri: &str, version: &Value, diagnostics: &[Value]) {
    let mut params = json!({ "uri": uri, "diagnostics": diagnostics });
    if !version.is_null() {
        params["version"] = version.clone();
    }
    notify("textDocument/publishDiagnostics", params);
}

/// Tells the editor something.
pub fn notify(method: &str, params: Value) {
    write(json!(Notification::new(method.to_owned(), params)));
}
