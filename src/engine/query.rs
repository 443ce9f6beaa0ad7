//! Statements that ask and declare nothing: `decide`, `expect`, `wp` and `sp`.

use std::sync::Arc;

use super::session::{Reported, Site};
use super::theorem::proved;
use super::{Answer, Kind, Session, Status};
use crate::derive::Failure;
use crate::logic::{Entailment, Formula, Judgement, Triple};
use crate::prove;
use crate::syntax::tree::{self, Ident, Question};
use crate::syntax::{Claim, Diagnostic, did_you_mean};

/// The verdicts on a question, as its judgement is true or false. `sat F` asks about `F |= false`.
fn answers(question: &Question) -> [Answer; 2] {
    match question {
        Question::Valid(_) => [Answer::Valid, Answer::Invalid],
        Question::Satisfiable(_) => [Answer::Unsat, Answer::Sat],
    }
}

impl Session {
    /// `decide J;` or `decide sat F;`
    pub(super) fn decide(&self, site: Site<'_>, question: &Question) -> Reported {
        let judgement: Judgement = match self.scope.elaborate_question(question)? {
            Claim::Valid(judgement) => judgement,
            Claim::Satisfiable(formula) => {
                Entailment::new(formula, Formula::constant(false)).into()
            }
        };
        let [if_true, if_false] = answers(question);
        let mut report = site.report(Kind::Decide);
        report.warnings = self.warnings(site, &judgement);
        // Tactics are not trusted, so what they return is compared with what was asked.
        let attempt = prove::auto(self.context(site.budget), &judgement).and_then(|theorem| {
            let is_as_asked = theorem.proves(&judgement);
            is_as_asked
                .then_some(theorem)
                .ok_or_else(|| Failure::inapplicable("the steps do not prove the claim"))
        });
        match attempt {
            Ok(theorem) => Ok(proved(report, theorem, if_true)),
            Err(failure) if failure.refutation_of(&judgement).is_some() => {
                let mut refuted = self.failed(site, report, failure, site.span, &judgement)?;
                if let Some(evidence) = &mut refuted.evidence {
                    Arc::make_mut(evidence).is_model = if_false == Answer::Sat;
                }
                (refuted.status, refuted.problem) = (Status::Ok, None);
                Ok(refuted.with_answer(if_false))
            }
            Err(failure) => {
                let notes = self.advice(site, &failure, &judgement);
                let mut open = self.failed(site, report, failure, site.span, &judgement)?;
                open.status = Status::Unknown;
                open.notes.extend(notes);
                Ok(open)
            }
        }
    }

    /// `expect VERDICT ...;`
    pub(super) fn expect(&self, site: Site<'_>, verdict: &Ident, question: &Question) -> Reported {
        let expected = answers(question)
            .into_iter()
            .find(|answer| verdict.name == answer.word());
        let expected = expected.ok_or_else(|| wrong_verdict(verdict))?;
        let mut report = self.decide(site, question)?;
        report.kind = Kind::Expect;
        Ok(match report.answer {
            Some(found) if found != expected && report.status == Status::Ok => {
                let message = format!("expected {}, but it is {}", expected.word(), found.word());
                report.with_reason(Status::Failed, message)
            }
            _ => report,
        })
    }

    /// `wp PROGRAM {G};` or `sp {F} PROGRAM;`
    pub(super) fn transform(
        &self,
        site: Site<'_>,
        kind: Kind,
        program: &[tree::Action],
        assertion: &tree::Formula,
    ) -> Reported {
        let (program, assertion) = self.scope.elaborate_annotated(program, assertion)?;
        let (context, anything) = (self.context(site.budget), Formula::constant(true));
        let (is_exact, result, claim) = if kind == Kind::Wp {
            (
                prove::is_weakest(&program, &assertion),
                prove::weakest_precondition(context, &program, &assertion),
                Triple::new(anything, program, assertion),
            )
        } else {
            (
                prove::is_strongest(&assertion, &program, self.scope.types()),
                prove::strongest_postcondition(context, &assertion, &program),
                Triple::new(assertion, program, anything),
            )
        };
        let claim = Judgement::from(claim);
        let mut report = site.report(kind);
        report.warnings = site.doubt_variables(&claim);
        match result {
            Ok(formula) => {
                report.notes.push(formula.to_string());
                report.is_approximate = !is_exact;
            }
            Err(failure) => {
                let may_fault = failure.refutation_of(&claim).is_some();
                report = self.failed(site, report, failure, site.span, &claim)?;
                if may_fault {
                    let message = "a run faults, so no postcondition holds";
                    report.problem = Some(Diagnostic::new(site.span, message));
                }
            }
        }
        Ok(report)
    }
}

fn wrong_verdict(Ident { name, span }: &Ident) -> Diagnostic {
    let message = match name.as_str() {
        "valid" | "invalid" => {
            format!("`{name}` is said of `F |= G` or `{{F}} S {{G}}`, but a formula follows")
        }
        "sat" | "unsat" => format!("`{name}` is said of a formula, but a judgement follows"),
        _ => {
            return Diagnostic::new(*span, format!("unknown verdict `{name}`"))
                .or_help(did_you_mean(name, ["valid", "invalid", "sat", "unsat"]))
                .with_help("the verdicts are `valid`, `invalid`, `sat` and `unsat`");
        }
    };
    Diagnostic::new(*span, message)
}
