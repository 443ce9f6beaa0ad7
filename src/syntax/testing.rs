//! Core values from text, for tests. Each function panics on text that it cannot read.

use super::tree::{Question, Statement};
use super::{Diagnostic, Reader, Scope, TacticCall, parse_formula, parse_program, parse_tactic};
use crate::logic::{Entailment, Formula, Judgement, Layers, Predicate, Program, Triple, VarSet};

/// The scope after some `links`, `ports`, `def` and `rule` statements.
#[track_caller]
pub fn scope(declarations: &str) -> Scope {
    or_panic(try_scope(declarations), declarations)
}

/// The scope after some declarations, or the first error in them.
pub fn try_scope(declarations: &str) -> Result<Scope, Diagnostic> {
    let mut scope = Scope::default();
    for sentence in Reader::new(declarations) {
        match sentence.statement? {
            Statement::Links(links) => scope.declare_links(&links)?,
            Statement::Ports(ports) => scope.declare_ports(&ports)?,
            Statement::Define(definitions) => scope.define(&definitions)?,
            Statement::Procs(definitions) => scope.define_procs(&definitions)?,
            Statement::Rule(name, body) => scope.define_rule(&name, &body)?,
            _ => return Err(Diagnostic::new(sentence.span, "expected a declaration")),
        }
    }
    Ok(scope)
}

#[track_caller]
fn or_panic<T>(result: Result<T, Diagnostic>, text: &str) -> T {
    match result {
        Ok(value) => value,
        Err(error) => panic!("{error}, in: {text}"),
    }
}

impl Scope {
    /// A formula that is a statement of its own.
    #[track_caller]
    pub fn formula(&self, text: &str) -> Formula {
        or_panic(self.try_formula(text), text)
    }

    /// A formula that is a statement of its own, or what is wrong with it.
    pub fn try_formula(&self, text: &str) -> Result<Formula, Diagnostic> {
        self.elaborate_formula(&parse_formula(text)?, &VarSet::new(), Layers::NONE)
    }

    /// A program.
    #[track_caller]
    pub fn program(&self, text: &str) -> Program {
        let read = |actions: Vec<_>| self.elaborate_program(&actions, &VarSet::new());
        or_panic(parse_program(text).and_then(read), text)
    }

    /// Any judgement.
    #[track_caller]
    pub fn judgement(&self, text: &str) -> Judgement {
        or_panic(self.try_judgement(text), text)
    }

    /// Any judgement, or what is wrong with it.
    pub fn try_judgement(&self, text: &str) -> Result<Judgement, Diagnostic> {
        let statement = format!("decide {text};");
        match Reader::new(&statement).next().unwrap().statement? {
            Statement::Decide(Question::Valid(judgement)) => self.elaborate_judgement(&judgement),
            _ => panic!("not a judgement: {text}"),
        }
    }

    /// `F |= G`
    #[track_caller]
    pub fn entailment(&self, text: &str) -> Entailment {
        match self.judgement(text) {
            Judgement::Entails(entailment) => entailment,
            _ => panic!("not an entailment: {text}"),
        }
    }

    /// `{F} S {G}`
    #[track_caller]
    pub fn triple(&self, text: &str) -> Triple {
        match self.judgement(text) {
            Judgement::Triple(triple) => triple,
            _ => panic!("not a plain triple: {text}"),
        }
    }

    /// A declared predicate or rule.
    #[track_caller]
    pub fn predicate(&self, name: &str) -> Predicate {
        self.find_predicate(name)
            .expect("a declared predicate")
            .clone()
    }

    /// A tactic call.
    #[track_caller]
    pub fn tactic(&self, text: &str) -> TacticCall {
        or_panic(parse_tactic(text), text)
    }
}

/// The scope at the end of a script, its theorems apart, and each `expect` statement as a
/// judgement with whether it is valid. `expect sat F` counts as an invalid `F |= false`.
#[track_caller]
pub fn expectations(script: &str) -> (Scope, Vec<(Judgement, bool)>) {
    let (mut declarations, mut questions) = (String::new(), Vec::new());
    for sentence in Reader::new(script) {
        match or_panic(sentence.statement, sentence.span.of(script)) {
            Statement::Expect(verdict, question) => questions.push((verdict, question)),
            Statement::Theorem(..) | Statement::Tactic(_) | Statement::Qed => {}
            _ => declarations.push_str(sentence.span.of(script)),
        }
    }
    let scope = scope(&declarations);
    let mut claims = Vec::new();
    for (verdict, question) in questions {
        let claim = scope.elaborate_question(&question);
        let judgement = match or_panic(claim, &script[verdict.span.start..]) {
            super::Claim::Valid(judgement) => judgement,
            super::Claim::Satisfiable(formula) => {
                Entailment::new(formula, Formula::constant(false)).into()
            }
        };
        let is_valid = verdict.name == "valid" || verdict.name == "unsat";
        claims.push((judgement, is_valid));
    }
    (scope, claims)
}
