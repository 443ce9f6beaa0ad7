//! The responses to an SMT-LIB script, as version 2.6 of the standard words them.

mod check;
mod finite;
mod model;
#[cfg(test)]
mod tests;

use super::Limits;
use crate::syntax::Diagnostic;
use crate::syntax::smt::{Request, Script};
use check::Answer;

/// The options that any value suits, as they change no response.
const IDLE_OPTIONS: [&str; 3] = [":random-seed", ":verbosity", ":incremental"];

/// What a command gives.
#[derive(Debug)]
pub enum Response {
    /// This text.
    Text(String),
    /// `unknown`, for this reason.
    Unknown(String),
}

#[derive(Default)]
struct Options {
    print_success: bool,
    produce_models: bool,
}

/// The responses to a text, each made when it is asked for. An error is the last.
pub struct Solver<'a> {
    script: Script<'a>,
    limits: &'a Limits,
    options: Options,
    /// The last answer, until the assertions change.
    answer: Option<Answer>,
    has_ended: bool,
}

impl Iterator for Solver<'_> {
    type Item = Result<Response, Diagnostic>;

    fn next(&mut self) -> Option<Self::Item> {
        while !self.has_ended {
            let request = self.script.next()?;
            self.has_ended = matches!(request, Ok(Request::Exit) | Err(_));
            if let Some(response) = request.map(|one| self.respond(one)).transpose() {
                return Some(response);
            }
        }
        None
    }
}

impl<'a> Solver<'a> {
    /// Starts on `text`. Each check gets its own budget from `limits`.
    pub fn new(text: &'a str, limits: &'a Limits) -> Self {
        Solver {
            script: Script::new(text),
            limits,
            options: Options::default(),
            answer: None,
            has_ended: false,
        }
    }

    fn respond(&mut self, request: Request<'_>) -> Option<Response> {
        let text = match request {
            Request::Check(formula) => {
                let budget = self.limits.budget();
                let answer = check::answer(&formula, self.script.scope(), &budget);
                match self.answer.insert(answer) {
                    Answer::Sat(_) => "sat".into(),
                    Answer::Unsat => "unsat".into(),
                    Answer::Unknown(reason) => return Some(Response::Unknown(reason.clone())),
                }
            }
            Request::Model => match &self.answer {
                Some(Answer::Sat(state)) => model::describe(state, self.script.scope()),
                _ => error("there is no model now"),
            },
            Request::Info(flag) => self.info(flag),
            Request::Echo(text) => text.into(),
            Request::GetOption(name) => {
                (self.option(name)).map_or("unsupported".into(), |value| value.to_string())
            }
            Request::Unsupported => "unsupported".into(),
            Request::SetOption(name, value) => {
                let known = self.option(name).zip(value);
                let is_set = known.map(|(option, value)| *option = value).is_some();
                let is_supported = is_set || IDLE_OPTIONS.contains(&name);
                return self.acknowledge(if is_supported {
                    "success"
                } else {
                    "unsupported"
                });
            }
            Request::Reset => {
                let response = self.acknowledge("success");
                (self.options, self.answer) = Default::default();
                return response;
            }
            Request::Changed => {
                self.answer = None;
                return self.acknowledge("success");
            }
            Request::Noted | Request::Exit => return self.acknowledge("success"),
        };
        Some(Response::Text(text))
    }

    /// `word`, if each command is to get a response. Otherwise the output has only what was asked.
    fn acknowledge(&self, word: &str) -> Option<Response> {
        (self.options.print_success).then(|| Response::Text(word.into()))
    }

    fn option(&mut self, name: &str) -> Option<&mut bool> {
        match name {
            ":print-success" => Some(&mut self.options.print_success),
            ":produce-models" => Some(&mut self.options.produce_models),
            ":global-declarations" => Some(&mut self.script.keeps_declarations),
            _ => None,
        }
    }

    fn info(&self, flag: &str) -> String {
        let value = match (flag, &self.answer) {
            (":name", _) => quoted("Silk"),
            (":version", _) => quoted(env!("CARGO_PKG_VERSION")),
            (":authors", _) => quoted("The Silk project"),
            (":error-behavior", _) => "immediate-exit".into(),
            (":assertion-stack-levels", _) => self.script.levels().to_string(),
            (":reason-unknown", Some(Answer::Unknown(reason))) => quoted(reason),
            (":reason-unknown", _) => return error("the last check had an answer"),
            _ => return "unsupported".into(),
        };
        format!("({flag} {value})")
    }
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}

/// The response that reports `message`.
pub fn error(message: &str) -> String {
    format!("(error {})", quoted(message))
}
