//! Parsing a text, one sentence at a time, going on after errors.

use lalrpop_util::ParseError;

use super::grammar::PhraseParser;
use super::lexer::{Token, Tokens};
use super::parse_error::{explain, starts_line};
use super::sentence::{SentenceTokens, at_action, at_statement, check_case};
use super::tree::{Action, Formula, Phrase, Statement};
use super::{Diagnostic, Span, TacticCall};

/// A statement, a tactic or `qed`, or an attempt at one.
#[derive(Clone, Debug)]
pub struct Sentence {
    /// From its first word to its `;`.
    pub span: Span,
    /// What it says, or why it cannot be parsed.
    pub statement: Result<Statement, Diagnostic>,
    /// Whether all that is wrong with it is that the text ends too soon.
    pub is_cut_short: bool,
}

/// The sentences of a text.
pub struct Reader<'text> {
    tokens: Tokens<'text>,
}

impl<'text> Reader<'text> {
    /// Reads `text` from its start.
    pub fn new(text: &'text str) -> Self {
        Reader::from_position(text, 0)
    }

    /// Reads `text` from byte `position` on.
    pub fn from_position(text: &'text str, position: usize) -> Self {
        Reader {
            tokens: Tokens::new(text, position),
        }
    }

    /// Goes to the next sentence after an error at `culprit`, the last token that `sentence` gave.
    fn recover(&mut self, mut sentence: SentenceTokens<'text>, culprit: usize, start: usize) {
        let text = self.tokens.text();
        let at_new_line = |tokens: &Tokens<'_>| {
            at_statement(tokens)
                && tokens
                    .peek()
                    .is_some_and(|(_, span)| span.start > start && starts_line(text, span.start))
        };
        self.tokens = Tokens::new(text, culprit);
        if at_new_line(&self.tokens) {
            return;
        }
        while !at_new_line(sentence.rest()) && sentence.next().is_some() {}
        self.tokens = sentence.rest().clone();
        // The error may have hidden that a program began. Its other actions are not sentences.
        let at_brace = |tokens: &Tokens<'_>| matches!(tokens.peek(), Some((Token::CloseBrace, _)));
        while at_action(&self.tokens) || at_brace(&self.tokens) {
            while !at_new_line(&self.tokens)
                && self
                    .tokens
                    .next()
                    .is_some_and(|(token, _)| token != Token::Semicolon)
            {}
        }
    }
}

impl Iterator for Reader<'_> {
    type Item = Sentence;

    fn next(&mut self) -> Option<Sentence> {
        while self.tokens.peek()?.0 == Token::Semicolon {
            self.tokens.next();
        }
        let text = self.tokens.text();
        let (_, first) = self.tokens.peek()?;
        let mut sentence = SentenceTokens::new(self.tokens.clone())?;
        let parsed = PhraseParser::new().parse(text, &mut sentence);
        let is_cut_short = matches!(parsed, Err(ParseError::UnrecognizedEof { .. }));
        self.tokens = sentence.rest().clone();
        let statement = match parsed {
            Ok(Phrase::Statement(statement)) => Ok(*statement),
            Ok(_) => Err(Diagnostic::new(first, "expected a statement")),
            Err(error) => {
                let (diagnostic, resume) = explain(error, text, first.start);
                let culprit = resume.unwrap_or(self.tokens.position());
                self.recover(sentence, culprit, first.start);
                Err(diagnostic)
            }
        };
        Some(Sentence {
            span: Span::new(first.start, self.tokens.position()),
            statement: check_case(text, first).and(statement),
            is_cut_short,
        })
    }
}

fn parse_phrase(marker: Token, text: &str) -> Result<Phrase, Diagnostic> {
    let tokens = SentenceTokens::marked(marker, Span::default(), Tokens::new(text, 0));
    let parsed = PhraseParser::new().parse(text, tokens);
    parsed.map_err(|error| explain(error, text, 0).0)
}

fn not_a(what: &str, text: &str) -> Diagnostic {
    Diagnostic::new(Span::new(0, text.len()), format!("expected {what}"))
}

/// Parses a text that is one formula.
pub fn parse_formula(text: &str) -> Result<Formula, Diagnostic> {
    match parse_phrase(Token::StartFormula, text)? {
        Phrase::Formula(formula) => Ok(formula),
        _ => Err(not_a("a formula", text)),
    }
}

/// Parses a text that is one program.
pub fn parse_program(text: &str) -> Result<Vec<Action>, Diagnostic> {
    match parse_phrase(Token::StartProgram, text)? {
        Phrase::Program(actions) => Ok(actions),
        _ => Err(not_a("a program", text)),
    }
}

/// Parses a text that is one tactic call, with or without its `;`.
pub fn parse_tactic(text: &str) -> Result<TacticCall, Diagnostic> {
    let phrase = parse_phrase(Token::StartTactic, &format!("{text}\n;"))?;
    if let Phrase::Statement(statement) = phrase
        && let Statement::Tactic(call) = *statement
    {
        return Ok(call);
    }
    Err(not_a("a tactic", text))
}
