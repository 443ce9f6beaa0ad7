//! What came of a statement.

use std::sync::Arc;
use std::time::Duration;

use crate::behaviour::Run;
use crate::derive::Counterexample;
use crate::kernel::Theorem;
use crate::kernel::check::safety::Safe;
use crate::logic::{Judgement, Name};
use crate::planning::Plan;
use crate::syntax::{Diagnostic, Scope, Source, Span};

/// What a report is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A theorem, at the end of its proof.
    Theorem,
    /// `expect`
    Expect,
    /// `decide`
    Decide,
    /// `wp`
    Wp,
    /// `sp`
    Sp,
    /// `infer`
    Infer,
    /// `plan`
    Plan,
    /// `import`, `links`, `ports`, `def`, `rule`, `component` or `system`.
    Declaration,
    /// The start of a proof, or one tactic.
    Step,
    /// A sentence that cannot be parsed or sorted.
    Error,
}

impl Kind {
    /// Its name in machine-readable output.
    pub fn word(self) -> &'static str {
        match self {
            Kind::Theorem => "theorem",
            Kind::Expect => "expect",
            Kind::Decide => "decide",
            Kind::Wp => "wp",
            Kind::Sp => "sp",
            Kind::Infer => "infer",
            Kind::Plan => "plan",
            Kind::Declaration => "declaration",
            Kind::Step => "step",
            Kind::Error => "error",
        }
    }

    /// Whether the statement is there for its result, which is shown even if all goes well.
    pub fn asks_for_result(self) -> bool {
        matches!(
            self,
            Kind::Decide | Kind::Wp | Kind::Sp | Kind::Infer | Kind::Plan
        )
    }
}

/// How a statement fared. The worse of two is the greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Status {
    /// It holds.
    Ok,
    /// It rests on `admit`.
    Admitted,
    /// It was neither established nor refuted.
    Unknown,
    /// It is false, or its proof is wrong or unfinished.
    Failed,
    /// It cannot be read, parsed or sorted.
    Error,
}

impl Status {
    /// Its name in the output of `silk check`.
    pub fn word(self) -> &'static str {
        match self {
            Status::Ok => "ok",
            Status::Admitted => "admitted",
            Status::Unknown => "unknown",
            Status::Failed => "failed",
            Status::Error => "error",
        }
    }
}

/// What Silk established about a claim.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    /// The judgement is true.
    Valid,
    /// The judgement has a counterexample.
    Invalid,
    /// The formula has a model.
    Sat,
    /// The formula has no model.
    Unsat,
    /// The system reaches no bad state.
    Safe,
    /// The system reaches a bad state.
    Unsafe,
    /// Nothing was established.
    Unknown,
}

impl Answer {
    /// Its name in scripts and in output.
    pub fn word(self) -> &'static str {
        match self {
            Answer::Valid => "valid",
            Answer::Invalid => "invalid",
            Answer::Sat => "sat",
            Answer::Unsat => "unsat",
            Answer::Safe => "safe",
            Answer::Unsafe => "unsafe",
            Answer::Unknown => "unknown",
        }
    }
}

/// A counterexample, or the model of a formula, with all that is needed to show or save it.
#[derive(Clone, Debug)]
pub struct Evidence {
    /// The state, and the run from it.
    pub counterexample: Counterexample,
    /// The claim that was being proved. For a model of F, that is `F |= false`.
    pub claim: Judgement,
    /// Whether it is the model of a formula, and so breaks nothing.
    pub is_model: bool,
    /// The declarations in force.
    pub scope: Scope,
}

/// What came of a statement.
#[derive(Clone, Debug)]
pub struct Report {
    /// The text that the statement is in, which may be an imported one.
    pub source: Arc<Source>,
    /// The statement; of a theorem, its head.
    pub span: Span,
    /// What it is.
    pub kind: Kind,
    /// The name of the theorem.
    pub name: Option<Name>,
    /// How it fared.
    pub status: Status,
    /// The verdict, if it is a claim.
    pub answer: Option<Answer>,
    /// The sizes of a system for which the verdict was established.
    pub sizes: Vec<usize>,
    /// The size from which on it was established for all.
    pub sizes_from: Option<usize>,
    /// The proofs of safety that it found by invariants.
    pub safety_proofs: Vec<Safe>,
    /// The run of a system into a bad state.
    pub run: Option<Arc<Run>>,
    /// The plan that it found.
    pub plan: Option<Arc<Plan>>,
    /// Why the status is not `Ok`.
    pub problem: Option<Diagnostic>,
    /// Results and remarks, a line each.
    pub notes: Vec<String>,
    /// How many of the first notes only quote a goal of the open proof.
    pub quoted_goals: usize,
    /// Whether the result of `wp` or `sp` is sound, and perhaps not the best.
    pub is_approximate: bool,
    /// What is allowed, but probably not meant.
    pub warnings: Vec<Diagnostic>,
    /// The model or counterexample.
    pub evidence: Option<Arc<Evidence>>,
    /// The theorem that it established.
    pub theorem: Option<Theorem>,
    /// How long it took.
    pub elapsed: Duration,
}

impl Report {
    /// The report of a statement that holds, with nothing more to say.
    pub fn new(kind: Kind, source: &Arc<Source>, span: Span) -> Report {
        Report {
            source: source.clone(),
            span,
            kind,
            name: None,
            status: Status::Ok,
            answer: None,
            is_approximate: false,
            sizes: Vec::new(),
            sizes_from: None,
            safety_proofs: Vec::new(),
            run: None,
            plan: None,
            problem: None,
            notes: Vec::new(),
            quoted_goals: 0,
            warnings: Vec::new(),
            evidence: None,
            theorem: None,
            elapsed: Duration::ZERO,
        }
    }

    /// The same report, of a statement that did not hold.
    pub fn with_problem(mut self, status: Status, problem: Diagnostic) -> Report {
        (self.status, self.problem) = (status, Some(problem));
        self
    }

    /// The same, where the problem lies in the statement as a whole.
    pub fn with_reason(self, status: Status, reason: String) -> Report {
        let problem = Diagnostic::new(self.span, reason);
        self.with_problem(status, problem)
    }

    /// The same report, with this verdict.
    pub(super) fn with_answer(mut self, answer: Answer) -> Report {
        self.answer = Some(answer);
        self
    }

    /// Leaves out the notes that quote a goal, for a place where the goals are in sight.
    pub fn drop_quoted_goals(&mut self) {
        self.notes.drain(..std::mem::take(&mut self.quoted_goals));
    }

    /// Whether the statement had no effect. An admitted one has its effect.
    pub fn is_failure(&self) -> bool {
        self.status > Status::Admitted
    }

    /// The name of its theorem, if that has failed.
    pub fn failed_name(&self) -> Option<Name> {
        self.name.clone().filter(|_| self.is_failure())
    }

    /// Whether `silk check` lists it.
    pub fn is_listed(&self) -> bool {
        !matches!(self.kind, Kind::Declaration | Kind::Step)
    }

    /// Whether it is listed, or else has a warning.
    pub fn has_news(&self) -> bool {
        self.is_listed() || !self.warnings.is_empty()
    }

    /// The place that stands for it: where the statement starts, or where an error is.
    pub fn position(&self) -> usize {
        match (&self.problem, self.kind) {
            (Some(problem), Kind::Error) => problem.span.start,
            _ => self.span.start,
        }
    }

    /// The line of [`Report::position`].
    pub fn line(&self) -> usize {
        self.source.line(self.position())
    }

    /// Its file and line, as in `lists.proof:12`.
    pub fn place(&self) -> String {
        format!("{}:{}", self.source.name(), self.line())
    }
}
