//! `theorem`, the tactics of its proof, and `qed`.

use std::sync::Arc;

use web_time::Instant;

use super::advice::lacks_induction;
use super::behaviour::Stated;
use super::session::{Named, Reported, Site};
use super::{Answer, Evidence, Kind, Report, Session, Status};
use crate::budget::Stop;
use crate::derive::Failure;
use crate::kernel::{Rule, Theorem};
use crate::logic::{Judgement, Name};
use crate::prove;
use crate::syntax::lexer::Tokens;
use crate::syntax::tree::{self, Ident};
use crate::syntax::{
    Argument, Diagnostic, Remedy, Span, TacticCall, did_you_mean, habits, starts_line,
    statement_words,
};
use crate::tactic;
use crate::tactic::ProofState;
use crate::wording::{abridged, counted};

/// The steps for stating a lemma once more, when its proof has taken all the others.
const STATING_STEPS: u64 = 1_000_000;

/// A proof that has been started and not ended.
#[derive(Clone)]
pub struct OpenProof {
    /// The name of its theorem.
    pub name: Name,
    /// Its goals.
    pub state: ProofState,
    /// The report of the theorem so far, with the time that its sentences have taken.
    head: Report,
    /// If it is about a system, the claim that its goals prove.
    pub(super) safety: Option<Arc<Stated>>,
}

impl Session {
    /// `theorem name: J by TACTIC;` or `theorem name: J proof`
    pub(super) fn state_theorem(
        &mut self,
        site: Site<'_>,
        name: &Ident,
        judgement: &tree::Judgement,
        tactic: Option<&TacticCall>,
    ) -> Reported {
        if self.theorem(&name.name).is_some()
            || self.behaviours.theorems().any(|(own, _)| *own == name.name)
        {
            let message = format!("there is already a theorem `{}`", name.name);
            return Err(Diagnostic::new(name.span, message));
        }
        let mut head = site.report(Kind::Theorem);
        head.name = Some(name.name.clone());
        if let tree::Judgement::Safety(claim) = judgement {
            return self.state_safety(site, head, claim, tactic);
        }
        let judgement = self.scope.elaborate_judgement(judgement)?;
        head.warnings = self.warnings(site, &judgement);
        let context = self.context(site.budget);
        let state = match ProofState::new(context, judgement.clone()) {
            Ok(state) => state,
            Err(failure) => return self.failed(site, head, failure, site.span, &judgement),
        };
        self.open_proof(site, head, (state, None), tactic)
    }

    /// Opens the proof of the theorem of `head`, and ends it at once if there is a `tactic`, which each goal then gets.
    pub(super) fn open_proof(
        &mut self,
        site: Site<'_>,
        mut head: Report,
        (state, safety): (ProofState, Option<Arc<Stated>>),
        tactic: Option<&TacticCall>,
    ) -> Reported {
        let mut proof = OpenProof {
            name: head.name.clone().unwrap_or_default(),
            state,
            head: head.clone(),
            safety,
        };
        let Some(call) = tactic else {
            self.proof = Some(Arc::new(proof));
            head.kind = Kind::Step;
            return Ok(head);
        };
        for _ in 0..proof.state.goals().len() {
            match proof
                .state
                .apply(self.context(site.budget), &self.scope, call)
            {
                Ok(state) => proof.state = state,
                Err(failure) => return self.tactic_failed(site, head, failure, call, &proof.state),
            }
        }
        self.conclude(site, &proof, call.span)
    }

    /// One tactic of the open proof.
    pub(super) fn apply_tactic(&mut self, site: Site<'_>, call: &TacticCall) -> Reported {
        let proof = self.proof.clone().ok_or_else(|| stray_tactic(call))?;
        let (started, mut report) = (Instant::now(), site.report(Kind::Step));
        let context = self.context(site.budget);
        match proof.state.apply(context, &self.scope, call) {
            Ok(state) => {
                if site.library.is_attentive && state.steps().len() > proof.state.steps().len() {
                    report.warnings.extend(self.doubt(site, &state, call));
                }
                let mut next = OpenProof::clone(&proof);
                next.state = state;
                next.head.elapsed += started.elapsed();
                self.proof = Some(Arc::new(next));
                Ok(report)
            }
            Err(failure) => {
                // What fails after `by` is about the lemma.
                let stated = call.by().and_then(|(own, by)| {
                    let state = site.budget.apart(STATING_STEPS, || {
                        proof.state.apply(context, &self.scope, &own)
                    });
                    Some((state.ok()?, by))
                });
                let (state, call) = stated
                    .as_ref()
                    .map_or((&proof.state, call), |(state, by)| (state, by));
                self.tactic_failed(site, report, failure, call, state)
            }
        }
    }

    /// `qed;`
    pub(super) fn finish_proof(&mut self, site: Site<'_>) -> Reported {
        let proof = self
            .proof
            .clone()
            .ok_or_else(|| Diagnostic::new(site.span, "`qed` ends a proof, but none is open"))?;
        let report = self.conclude(site, &proof, site.span)?;
        if report.is_failure() {
            // The proof stays open, and the failure is that of this step alone.
            return Ok(Report {
                status: report.status,
                problem: report.problem,
                notes: report.notes,
                quoted_goals: report.quoted_goals,
                ..site.report(Kind::Step)
            });
        }
        self.proof = None;
        Ok(report)
    }

    /// The report so far of the theorem whose proof is open.
    pub(super) fn proof_head(&mut self) -> Option<&mut Report> {
        Some(&mut Arc::make_mut(self.proof.as_mut()?).head)
    }

    /// Drops the open proof, if there is one, and reports its theorem as unfinished.
    pub fn abandon_proof(&mut self) -> Option<Report> {
        let proof = self.proof.take()?;
        let message = match proof.state.goals().len() {
            0 => "the proof has no `qed;`".to_owned(),
            open => format!("the proof stops with {} open", counted(open, "goal")),
        };
        let head = with_open_goals(proof.head.clone(), &proof.state);
        Some(head.with_reason(Status::Failed, message))
    }

    /// Drops the open proof, if there is one, and reports its theorem as failed by `step`.
    pub(super) fn fail_proof(&mut self, step: Report) -> Option<Report> {
        let mut head = self.proof.take()?.head.clone();
        head.elapsed += step.elapsed;
        if step.kind == Kind::Error {
            let message = format!("its proof has an error on line {}", step.line());
            return Some(head.with_reason(Status::Failed, message));
        }
        Some(Report {
            status: step.status,
            answer: step.answer,
            problem: step.problem,
            notes: step.notes,
            quoted_goals: step.quoted_goals,
            evidence: step.evidence,
            ..head
        })
    }

    /// Adds the theorem of `proof`, which ends at `end`.
    fn conclude(&mut self, site: Site<'_>, proof: &OpenProof, end: Span) -> Reported {
        let context = self.context(site.budget);
        let rule = Rule::Name(proof.name.clone());
        let name = |theorem| Ok(context.kernel.infer(rule, vec![theorem])?);
        let head = proof.head.clone();
        if let Some(stated) = &proof.safety {
            return match proof.state.finish_obligations(context) {
                Ok(theorems) => self.conclude_safety(site, head, stated, theorems),
                Err(failure) => self.failed(
                    site,
                    with_open_goals(head, &proof.state),
                    failure,
                    end,
                    proof.state.statement(),
                ),
            };
        }
        match proof.state.finish(context).and_then(name) {
            Ok(theorem) => {
                self.add_theorem(Named {
                    name: proof.name.clone(),
                    theorem: theorem.clone(),
                    is_imported: false,
                });
                Ok(proved(head, theorem, Answer::Valid))
            }
            Err(failure) => {
                let head = with_open_goals(head, &proof.state);
                self.failed(site, head, failure, end, proof.state.statement())
            }
        }
    }

    /// What is doubtful about a statement.
    pub(super) fn warnings(&self, site: Site<'_>, statement: &Judgement) -> Vec<Diagnostic> {
        let warnings = prove::warnings(self.context(site.budget), statement);
        warnings
            .into_iter()
            .map(|message| Diagnostic::new(site.span, message))
            .chain(site.doubt_variables(statement))
            .collect()
    }

    fn tactic_failed(
        &self,
        site: Site<'_>,
        report: Report,
        failure: Failure,
        call: &TacticCall,
        state: &ProofState,
    ) -> Reported {
        if let Some(error) = missing_end(site.source.text(), call, &failure) {
            return Err(error);
        }
        let goal = state
            .goals()
            .front()
            .map_or(state.statement(), |goal| goal.judgement());
        let is_refuted = failure.refutation_of(goal).is_some();
        let advice = (call.name == "auto").then(|| self.advice(site, &failure, goal));
        let lacks_induction = lacks_induction(call, &failure, goal) && site.budget.stop().is_none();
        let mut report = self.failed(site, report, failure, call.span, goal)?;
        if let Some(problem) = report.problem.as_mut().filter(|_| lacks_induction) {
            problem.message += "; `solve` uses no induction and no lemma";
            problem.add_remedy(Remedy::new(", so ", &["auto", "unfold"], " gets further"));
        }
        report.notes.extend(advice.into_iter().flatten());
        if goal != state.statement() {
            report.notes.insert(0, goal_line("goal", goal));
            report.quoted_goals += 1;
            if let Some(name) = state.stated_lemma().filter(|_| is_refuted) {
                report.problem = Some(Diagnostic::new(
                    call.span,
                    format!("the lemma `{name}` is false"),
                ));
            } else if is_refuted {
                let help = match state.losing_step(self.context(site.budget)) {
                    Some(step) => format!(
                        "the goal before `{}` is true, so that step lost too much",
                        step.tactic
                    ),
                    None => {
                        "the theorem may still be true, if an earlier step lost too much".into()
                    }
                };
                report.problem =
                    Some(Diagnostic::new(call.span, "this goal is false").with_help(help));
            }
        } else if is_refuted {
            report.answer = Some(Answer::Invalid);
            if report.kind == Kind::Step {
                report.problem = Some(Diagnostic::new(call.span, "the statement is false"));
            }
        }
        Ok(report)
    }

    /// `report`, of a statement that ran into `failure` at `span` while proving `claim`.
    pub(super) fn failed(
        &self,
        site: Site<'_>,
        mut report: Report,
        failure: Failure,
        span: Span,
        claim: &Judgement,
    ) -> Reported {
        let mut failure = failure.or_limit(site.budget);
        if failure.hides_shortage(site.budget) {
            report
                .notes
                .push(format!("where the steps ended: {failure}"));
            failure = Stop::OutOfSteps.into();
        }
        let status = match &failure {
            Failure::Unreadable(diagnostic) => return Err(Diagnostic::clone(diagnostic)),
            Failure::Unknown(_) | Failure::Stuck(_) => Status::Unknown,
            Failure::Invariant(..) if failure.counterexample().is_none() => Status::Unknown,
            _ => Status::Failed,
        };
        report.evidence = failure.counterexample().map(|counterexample| {
            Arc::new(Evidence {
                counterexample: counterexample.clone(),
                claim: claim.clone(),
                is_model: false,
                scope: self.scope.clone(),
            })
        });
        let has_verdict = !matches!(report.kind, Kind::Wp | Kind::Sp | Kind::Infer);
        report.answer = has_verdict.then_some(Answer::Unknown);
        let mut problem = Diagnostic::new(span, failure.to_string());
        if let Failure::Inapplicable(complaint) = failure {
            problem.remedy = complaint.remedy;
        }
        Ok(report.with_problem(status, problem))
    }
}

/// `report`, of a claim whose verdict `theorem` establishes unless it rests on an admission.
pub(super) fn proved(report: Report, theorem: Theorem, answer: Answer) -> Report {
    let mut report = report.with_answer(answer);
    if theorem.is_admitted() {
        for (lemma, admitted) in theorem.basis().admissions {
            let place = lemma.filter(|lemma| Some(lemma) != report.name.as_ref());
            let label = place.map_or("admitted".to_owned(), |lemma| {
                format!("admitted in `{lemma}`")
            });
            report.notes.push(goal_line(&label, &admitted));
        }
        report.answer = Some(Answer::Unknown);
        report = report.with_reason(Status::Admitted, "it rests on `admit`".into());
    }
    report.theorem = Some(theorem);
    report
}

pub(super) fn goal_line(label: &str, goal: &Judgement) -> String {
    const LONGEST: usize = 400;
    format!("{label}: {}", abridged(goal, LONGEST))
}

fn with_open_goals(mut report: Report, state: &ProofState) -> Report {
    const MOST: usize = 5;
    let goals = state.goals().iter().take(MOST);
    report.notes = Vec::from_iter(goals.map(|goal| goal_line("open", goal.judgement())));
    report.quoted_goals = report.notes.len();
    report
}

/// The error for `call`, if it has met `failure` by taking the next sentence for its arguments.
fn missing_end(text: &str, call: &TacticCall, failure: &Failure) -> Option<Diagnostic> {
    tactic::language::find(call).ok()?;
    let is_blamed = |span| matches!(failure, Failure::Unreadable(error) if error.span == span);
    // The first argument of `all` is a tactic.
    let mut arguments = call.arguments.iter().skip(usize::from(call.name == "all"));
    let next = arguments.find(|Argument { span, .. }| {
        tactic::starts_sentence(span.of(text))
            && (starts_line(text, span.start) || is_blamed(*span))
    })?;
    let own = Span::new(call.span.start, next.span.start);
    let last = Tokens::new(own.of(text), 0).last()?.1;
    let own = Span::new(own.start, own.start + last.end);
    let message = format!("a `;` is missing after `{}`", abridged(own.of(text), 60));
    Some(Diagnostic::new(own, message).with_help("each tactic ends in one"))
}

/// The error for a sentence that starts like no statement, outside a proof.
fn stray_tactic(call: &TacticCall) -> Diagnostic {
    let name = &call.name;
    let habit = habits::sentence(name);
    if tactic::TACTICS.iter().any(|tactic| tactic.name == name) {
        return Diagnostic::new(
            call.span,
            format!("`{name}` is a tactic, but no proof is open"),
        )
        .or_help(habit)
        .or_help(Some(
            "start one with `theorem NAME: JUDGEMENT proof`".into(),
        ));
    }
    Diagnostic::new(call.span, format!("unknown statement `{name}`"))
        .or_help(habit)
        .or_help(did_you_mean(name, statement_words()))
}
