//! From trees to `logic`, in two passes over a statement.
//!
//! The survey resolves names, infers sorts, notes layers and finds every error. The builder then
//! makes the core formulas, with bare `emp` and all padding spelt out.

mod build;
mod build_program;

mod definition;
mod procedure;
mod promises;
mod sorts;
mod survey;
mod survey_program;
mod survey_term;

use survey::Survey;

use super::{Diagnostic, Scope, tree};
use crate::logic::{
    Entailment, Formula, Judgement, Layers, Measure, Predicate, Program, Sort, Term, Triple, VarSet,
};

/// What `decide` or `expect` asks about.
#[derive(Clone, Debug)]
pub enum Claim {
    /// That a judgement is valid.
    Valid(Judgement),
    /// That a formula has a model.
    Satisfiable(Formula),
}

impl Scope {
    /// A formula in a place where `known` are the variables in use, and the other atoms speak of
    /// `layers`. Those and the formula's own layers settle what bare `emp` is.
    pub fn elaborate_formula(
        &self,
        formula: &tree::Formula,
        known: &VarSet,
        layers: Layers,
    ) -> Result<Formula, Diagnostic> {
        let mut survey = Survey::new(self, known, layers);
        survey.formula(formula)?;
        survey.finish()?.formula(formula)
    }

    /// A term, of sort `expected` if that is given, where `known` are the variables in use.
    pub fn elaborate_term(
        &self,
        term: &tree::Term,
        known: &VarSet,
        expected: Option<Sort>,
    ) -> Result<Term, Diagnostic> {
        let mut survey = Survey::new(self, known, Layers::NONE);
        match expected {
            Some(sort) => survey.term_of(term, sort)?,
            None => drop(survey.term(term)?),
        }
        Ok(survey.finish()?.term(term))
    }

    /// A program, where `known` are the variables in use.
    pub fn elaborate_program(
        &self,
        program: &[tree::Action],
        known: &VarSet,
    ) -> Result<Program, Diagnostic> {
        let mut survey = Survey::new(self, known, Layers::NONE);
        survey.program(program)?;
        survey.finish()?.program(program)
    }

    /// A program and one assertion about it.
    pub fn elaborate_annotated(
        &self,
        program: &[tree::Action],
        assertion: &tree::Formula,
    ) -> Result<(Program, Formula), Diagnostic> {
        let mut survey = Survey::new(self, &VarSet::new(), Layers::NONE);
        survey.program(program)?;
        survey.formula(assertion)?;
        let builder = survey.finish()?;
        Ok((builder.program(program)?, builder.formula(assertion)?))
    }

    /// A judgement.
    pub fn elaborate_judgement(
        &self,
        judgement: &tree::Judgement,
    ) -> Result<Judgement, Diagnostic> {
        let mut survey = Survey::new(self, &VarSet::new(), Layers::NONE);
        match judgement {
            tree::Judgement::Safety(claim) => Err(Diagnostic::new(
                claim.verdict.span,
                "a claim of safety is no entailment or triple",
            )),
            tree::Judgement::Entails(left, right) => {
                survey.formula(left)?;
                survey.formula(right)?;
                let builder = survey.finish()?;
                Ok(Entailment::new(builder.formula(left)?, builder.formula(right)?).into())
            }
            tree::Judgement::Triple {
                is_live,
                pre,
                program,
                post,
                promises,
            } => {
                survey.formula(pre)?;
                survey.program(program)?;
                survey.formula(post)?;
                let (always, rules, termination) = survey.promises(promises, *is_live)?;
                let builder = survey.finish()?;
                let triple = Triple::new(
                    builder.formula(pre)?,
                    builder.program(program)?,
                    builder.formula(post)?,
                );
                let throughout = always.map(|it| builder.throughout(it, &triple.program));
                Ok(rules.kept_by(
                    triple
                        .during(throughout.transpose()?)
                        .claiming(termination)
                        .amid(is_live.then(|| self.types().clone())),
                ))
            }
        }
    }

    /// A measure for a goal with these `vars`, in which bare `emp` has these `layers`.
    pub(crate) fn elaborate_measure(
        &self,
        measure: &tree::Measure,
        vars: &VarSet,
        layers: Layers,
    ) -> Result<Measure, Diagnostic> {
        let mut survey = Survey::new(self, vars, layers);
        survey.measure(measure)?;
        survey.finish()?.measure(measure)
    }

    /// The rules of these names.
    pub fn elaborate_rules(&self, names: &[tree::Ident]) -> Result<Vec<Predicate>, Diagnostic> {
        Survey::new(self, &VarSet::new(), Layers::NONE).rules(names)
    }

    /// The subject of `decide` or `expect`.
    pub fn elaborate_question(&self, question: &tree::Question) -> Result<Claim, Diagnostic> {
        Ok(match question {
            tree::Question::Valid(judgement) => Claim::Valid(self.elaborate_judgement(judgement)?),
            tree::Question::Satisfiable(formula) => {
                Claim::Satisfiable(self.elaborate_formula(formula, &VarSet::new(), Layers::NONE)?)
            }
        })
    }
}
