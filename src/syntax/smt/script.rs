//! A script, one command at a time: the assertion stack, and what each command asks of the solver.

use super::scope::{Declared, Scope};
use super::sexp::Commands;
use super::{Diagnostic, Form, MAX_EXPANSION, Sexp, Span};
use crate::logic::{Formula, Term, joined};

/// What is left to do for a command once it has been read.
#[derive(Debug)]
pub enum Request<'text> {
    /// Nothing, but the assertions or declarations have changed.
    Changed,
    /// Nothing.
    Noted,
    /// To say whether this formula has a model. It stands for these expressions.
    Check(Formula, Vec<Sexp<'text>>),
    /// `(get-model)`
    Model,
    /// `(get-value (TERM ...))`, whose terms are not read yet.
    Values(Sexp<'text>),
    /// `(get-info FLAG)`
    Info(&'text str),
    /// `(get-option OPTION)`
    GetOption(&'text str),
    /// `(set-option OPTION VALUE)`, with the value as it is written.
    SetOption(&'text str, String),
    /// To repeat this string literal.
    Echo(&'text str),
    /// `(reset)`
    Reset,
    /// To decline a query, which changes no later answer.
    Unsupported,
    /// `(exit)`
    Exit,
}

/// What `(push n)` set aside.
struct Levels<'text> {
    count: u64,
    assertions: usize,
    declared: Declared<'text>,
}

/// The requests of a text. After an error the later ones mean nothing.
pub struct Script<'text> {
    commands: Commands<'text>,
    scope: Scope<'text>,
    assertions: Vec<(Formula, Sexp<'text>)>,
    stack: Vec<Levels<'text>>,
    /// The place of the latest command.
    latest: Span,
    /// Whether declarations outlive `pop`, as under `:global-declarations`.
    pub keeps_declarations: bool,
}

impl<'text> Iterator for Script<'text> {
    type Item = Result<Request<'text>, Diagnostic>;

    fn next(&mut self) -> Option<Self::Item> {
        let command = self.commands.next()?;
        Some(command.and_then(|command| {
            self.latest = command.span;
            self.carry_out(&command)
        }))
    }
}

impl<'text> Script<'text> {
    /// Starts on `text`.
    pub fn new(text: &'text str) -> Self {
        Script {
            commands: Commands::new(text),
            scope: Scope::default(),
            assertions: Vec::new(),
            stack: Vec::new(),
            latest: Span::default(),
            keeps_declarations: false,
        }
    }

    /// Goes on with `text`, which follows all that has been read.
    pub fn feed(&mut self, text: &'text str) {
        self.commands = Commands::new(text);
    }

    /// An error unless `terms` is a list of well-sorted terms.
    pub fn check_terms(&mut self, terms: &Sexp<'text>) -> Result<(), Diagnostic> {
        (terms.list()?.iter()).try_for_each(|term| self.scope.value(term).map(drop))
    }

    /// An error that points at the latest command.
    pub fn error(&self, message: &str) -> Diagnostic {
        Diagnostic::new(self.latest, message)
    }

    /// What is declared now.
    pub fn scope(&self) -> &Scope<'text> {
        &self.scope
    }

    /// How many levels can be popped.
    pub fn levels(&self) -> u128 {
        self.stack.iter().map(|one| u128::from(one.count)).sum()
    }

    fn carry_out(&mut self, command: &Sexp<'text>) -> Result<Request<'text>, Diagnostic> {
        command.list()?;
        let (head, arguments) = command.application()?;
        match (head.symbol()?, arguments) {
            ("check-sat", []) => return self.check(command, &[]),
            ("check-sat-assuming", [assumed]) => return self.check(command, assumed.list()?),
            ("get-model", []) => return Ok(Request::Model),
            ("get-info", [flag]) => return flag.literal().map(Request::Info),
            ("get-option", [option]) => return option.literal().map(Request::GetOption),
            ("get-value", [terms]) => return Ok(Request::Values(terms.clone())),
            ("set-option", [option, value @ ..]) => {
                return Ok(Request::SetOption(option.literal()?, joined(value, " ")));
            }
            ("echo", [text]) => return text.literal().map(Request::Echo),
            ("set-logic" | "set-info", _) => return Ok(Request::Noted),
            ("exit", []) => return Ok(Request::Exit),
            (name, _) if name.starts_with("get-") => return Ok(Request::Unsupported),
            ("reset", []) => {
                (self.scope, self.keeps_declarations) = Default::default();
                self.reset_assertions();
                return Ok(Request::Reset);
            }
            ("reset-assertions", []) => self.reset_assertions(),
            ("assert", [formula]) => {
                (self.assertions).push((self.scope.formula(formula)?, formula.clone()))
            }
            ("push", [] | [_]) => self.stack.push(Levels {
                count: count(arguments)?,
                assertions: self.assertions.len(),
                declared: self.scope.declared.clone(),
            }),
            ("pop", [] | [_]) => self.pop(command, count(arguments)?)?,
            (
                name @ ("assert" | "check-sat" | "check-sat-assuming" | "set-option" | "echo"
                | "exit" | "reset" | "reset-assertions" | "push" | "pop"),
                _,
            ) => return Err(command.miscounted(name)),
            (name, _) => self.scope.declaration(name, command, arguments)?,
        }
        Ok(Request::Changed)
    }

    fn pop(&mut self, command: &Sexp<'_>, mut count: u64) -> Result<(), Diagnostic> {
        while count > 0 {
            let top = self.stack.pop();
            let mut top = top.ok_or_else(|| command.error("this pops more than was pushed"))?;
            let popped = count.min(top.count);
            (count, top.count) = (count - popped, top.count - popped);
            self.assertions.truncate(top.assertions);
            if !self.keeps_declarations {
                self.scope.declared = top.declared.clone();
            }
            self.stack.extend((top.count > 0).then_some(top));
        }
        Ok(())
    }

    fn reset_assertions(&mut self) {
        self.stack.clear();
        self.assertions.clear();
        if !self.keeps_declarations {
            self.scope.declared = Declared::default();
        }
    }

    /// The assertions and `assumed`, with the fact that the numerals in them differ.
    fn check(
        &mut self,
        command: &Sexp<'_>,
        assumed: &[Sexp<'text>],
    ) -> Result<Request<'text>, Diagnostic> {
        let (mut formulas, mut written): (Vec<_>, Vec<_>) = self.assertions.iter().cloned().unzip();
        formulas.extend(self.scope.formulas(assumed)?);
        written.extend_from_slice(assumed);
        let all = Formula::and(formulas);
        let used = all.free_vars();
        let numerals = self
            .scope
            .numerals
            .values()
            .filter(|var| used.contains(var));
        let numerals: Vec<Term> = numerals.map(|var| var.term()).collect();
        if numerals.len().pow(2) / 2 > MAX_EXPANSION {
            let many = numerals.len();
            return Err(command.unsupported(format_args!("a question with {many} numerals")));
        }
        let differences = numerals.iter().enumerate().flat_map(|(place, one)| {
            let earlier = numerals[..place].iter();
            earlier.map(|two| Formula::distinct(two.clone(), one.clone()))
        });
        let formula = Formula::and(std::iter::once(all).chain(differences));
        Ok(Request::Check(formula, written))
    }
}

/// The number of levels that `push` or `pop` is given, or else one.
fn count(arguments: &[Sexp<'_>]) -> Result<u64, Diagnostic> {
    arguments.first().map_or(Ok(1), |count| {
        let number = match count.form {
            Form::Literal(digits) => digits.parse().ok(),
            _ => None,
        };
        number.ok_or_else(|| count.error("expected a number of levels"))
    })
}
