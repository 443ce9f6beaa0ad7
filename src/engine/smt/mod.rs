//! The responses to an SMT-LIB script, as version 2.6 of the standard words them.

mod check;
mod evaluate;
mod finite;
mod model;
#[cfg(test)]
mod tests;

use super::Limits;
use crate::logic::joined;
use crate::order::TreeMap;
use crate::syntax::Diagnostic;
use crate::syntax::smt::{Request, Script, Sexp};
use check::Answer;
use evaluate::Evaluator;

const PRINT_SUCCESS: &str = ":print-success";
const PRODUCE_MODELS: &str = ":produce-models";
const GLOBAL_DECLARATIONS: &str = ":global-declarations";
const REGULAR_CHANNEL: &str = ":regular-output-channel";
const DIAGNOSTIC_CHANNEL: &str = ":diagnostic-output-channel";
const STDOUT: &str = "\"stdout\"";
const STDERR: &str = "\"stderr\"";

/// Each option with the values that it takes, the default first. One with a single value takes any
/// other too, as it changes no response.
const OPTIONS: [(&str, &[&str]); 8] = [
    (PRINT_SUCCESS, &["false", "true"]),
    (PRODUCE_MODELS, &["false", "true"]),
    (GLOBAL_DECLARATIONS, &["false", "true"]),
    (REGULAR_CHANNEL, &[STDOUT, STDERR]),
    (DIAGNOSTIC_CHANNEL, &[STDERR, STDOUT]),
    (":random-seed", &["0"]),
    (":verbosity", &["0"]),
    (":incremental", &["true"]),
];

/// What a command gives.
#[derive(Debug)]
pub enum Response {
    /// This text.
    Text(String),
    /// `unknown`, for this reason.
    Unknown(String),
}

/// Where output goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Channel {
    /// Standard output.
    Output,
    /// Standard error.
    Error,
}

/// The responses to a text, each made when it is asked for. An error is the last.
pub struct Solver<'a> {
    script: Script<'a>,
    limits: &'a Limits,
    /// The options that have been set.
    options: TreeMap<&'a str, String>,
    /// The last answer, until the assertions change.
    answer: Option<Answer<'a>>,
    /// Whether the script was told that each error ends it. Until then a query with no answer does
    /// not, since many scripts ask for a model whatever the answer was.
    is_strict: bool,
    has_ended: bool,
}

impl Iterator for Solver<'_> {
    type Item = Result<Response, Diagnostic>;

    fn next(&mut self) -> Option<Self::Item> {
        while !self.has_ended {
            let request = self.script.next()?;
            let is_last = matches!(request, Ok(Request::Exit));
            let response = request.and_then(|one| self.respond(one));
            self.has_ended = is_last || response.is_err();
            if let Some(response) = response.transpose() {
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
            options: TreeMap::new(),
            answer: None,
            is_strict: false,
            has_ended: false,
        }
    }

    /// Goes on with `text`, once the responses to the earlier text are taken.
    pub fn feed(&mut self, text: &'a str) {
        self.script.feed(text);
    }

    /// Whether `(exit)` or an error has ended the script.
    pub fn has_ended(&self) -> bool {
        self.has_ended
    }

    /// Where responses go now, and where remarks on them go.
    pub fn channels(&self) -> [Channel; 2] {
        [REGULAR_CHANNEL, DIAGNOSTIC_CHANNEL].map(|name| match self.option(name) {
            Some(STDOUT) => Channel::Output,
            _ => Channel::Error,
        })
    }

    fn respond(&mut self, request: Request<'a>) -> Result<Option<Response>, Diagnostic> {
        let text = match request {
            Request::Check(formula, written) => {
                let budget = self.limits.budget();
                let answer = check::answer(&formula, &written, self.script.scope(), &budget);
                match self.answer.insert(answer) {
                    Answer::Sat(_) => Ok("sat".into()),
                    Answer::Unsat => Ok("unsat".into()),
                    Answer::Unknown(reason) => return Ok(Some(Response::Unknown(reason.clone()))),
                }
            }
            Request::Model => self.model().map(|it| it.describe(self.script.scope())),
            Request::Values(terms) if self.is_on(PRODUCE_MODELS) => self.values(&terms),
            Request::Info(flag) => self.info(flag),
            Request::Echo(text) => Ok(text.into()),
            Request::GetOption(name) => Ok(self.option(name).unwrap_or("unsupported").into()),
            Request::Values(_) | Request::Unsupported => Ok("unsupported".into()),
            Request::SetOption(name, value) => {
                let takes = |values: &[&str]| values.len() == 1 || values.contains(&value.as_str());
                if !OPTIONS
                    .iter()
                    .any(|(own, values)| *own == name && takes(values))
                {
                    return Ok(self.acknowledge("unsupported"));
                }
                self.options.insert(name, value);
                self.script.keeps_declarations = self.is_on(GLOBAL_DECLARATIONS);
                return Ok(self.acknowledge("success"));
            }
            Request::Reset => {
                let response = self.acknowledge("success");
                (self.options, self.answer) = Default::default();
                return Ok(response);
            }
            Request::Changed => {
                self.answer = None;
                return Ok(self.acknowledge("success"));
            }
            Request::Noted | Request::Exit => return Ok(self.acknowledge("success")),
        };
        match text {
            Err(problem) if self.is_strict => Err(problem),
            text => Ok(Some(Response::Text(
                text.unwrap_or_else(|problem| error(&problem.message)),
            ))),
        }
    }

    /// `word`, if each command is to get a response. Otherwise the output has only what was asked.
    fn acknowledge(&self, word: &str) -> Option<Response> {
        (self.is_on(PRINT_SUCCESS)).then(|| Response::Text(word.into()))
    }

    fn option(&self, name: &str) -> Option<&str> {
        let (_, values) = OPTIONS.iter().find(|(own, _)| *own == name)?;
        Some(self.options.get(name).map_or(values[0], String::as_str))
    }

    fn is_on(&self, name: &str) -> bool {
        self.option(name) == Some("true")
    }

    fn model(&self) -> Result<&model::Model<'a>, Diagnostic> {
        match &self.answer {
            Some(Answer::Sat(model)) => Ok(model),
            _ => Err(self.script.error("there is no model now")),
        }
    }

    fn values(&mut self, terms: &Sexp<'a>) -> Result<String, Diagnostic> {
        self.model()?;
        self.script.check_terms(terms)?;
        let budget = self.limits.budget();
        let mut evaluator = Evaluator::new(self.script.scope(), self.model()?, &budget);
        let pair = |term: &Sexp<'a>| match evaluator.value_of(term) {
            Some(value) => Ok(format!("({term} {value})")),
            None => Err(term.error("Silk cannot tell the value of this term")),
        };
        let pairs: Result<Vec<_>, _> = terms.list()?.iter().map(pair).collect();
        Ok(format!("({})", joined(pairs?, " ")))
    }

    fn info(&mut self, flag: &str) -> Result<String, Diagnostic> {
        let value = match (flag, &self.answer) {
            (":name", _) => quoted("Silk"),
            (":version", _) => quoted(env!("CARGO_PKG_VERSION")),
            (":authors", _) => quoted("The Silk project"),
            (":error-behavior", _) => {
                self.is_strict = true;
                "immediate-exit".into()
            }
            (":assertion-stack-levels", _) => self.script.levels().to_string(),
            (":reason-unknown", Some(Answer::Unknown(reason))) => quoted(reason),
            (":reason-unknown", _) => {
                return Err(self.script.error("the last check had an answer"));
            }
            _ => return Ok("unsupported".into()),
        };
        Ok(format!("({flag} {value})"))
    }
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}

/// The response that reports `message`.
pub fn error(message: &str) -> String {
    format!("(error {})", quoted(message))
}
