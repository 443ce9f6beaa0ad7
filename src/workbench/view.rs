//! What there is to see at the cursor.

use colored::Colorize;
use serde::Deserialize;
use serde_json::{Value, json};

use super::document::Document;
use super::focus::Focus;
use super::pictures;
use crate::budget::Budget;
use crate::engine::{Kind, Report, Session, Status};
use crate::render::goal::{self, Extent};
use crate::render::highlight::coloured;
use crate::render::picture::{Excerpt, Picture};
use crate::render::report::{details, evidence, indented, outcome};
use crate::syntax::lexer::Tokens;
use crate::syntax::{Sentence, Span};
use crate::teach::{OnTheWay, Outline};

/// The fewest columns in which goals can be set.
const LEAST_COLUMNS: u16 = 32;

/// The steps for the pictures of one statement. They are drawn unasked, as the cursor moves.
const PICTURE_STEPS: u64 = 2_000_000;
/// The most actions of a program whose outline is drawn.
const LONGEST_OUTLINE: usize = 100;

/// The space that the page has for goals and pictures.
#[derive(Clone, Copy, Deserialize)]
pub struct Room {
    /// Its width in characters.
    pub columns: u16,
    /// Its width in pixels.
    pub pixels: u16,
    /// Whether what is large is shown whole.
    pub all: bool,
}

impl Document {
    /// The goals, the verdicts and the pictures at `at`, as far as the check has got.
    pub fn view(&self, at: usize, room: Room) -> Value {
        let offset = self.byte(at);
        if self.is_configuration() {
            return self.view_configuration(room);
        } else if let Some(next) = self.next.as_ref().filter(|it| it.span.start <= offset) {
            return self.view_ahead(next, offset, room);
        }
        let Some(focus) = self.focus(offset) else {
            return json!({});
        };
        let mut reports: Vec<&Report> = focus.sentence.reports.iter().collect();
        // An error in a proof says all that the failure of its theorem would.
        if let Some(error) = reports.iter().position(|it| it.kind == Kind::Error)
            && focus.has_failed_proof
        {
            reports.truncate(error + 1);
        }
        reports.retain(|it| it.is_listed() || it.problem.is_some() || !it.warnings.is_empty());
        let results = (reports.iter()).map(|report| self.result(report, focus.session(), room));
        json!({
            "range": self.places.range(focus.sentence.span),
            "results": Value::from_iter(results),
            "goals": goals(&focus, room),
            "blockingLine": self.skips_tactics(&focus, offset).then(|| self.line(focus.sentence.span)),
        })
    }

    /// The view at `offset`, where the check is still at `next`. If the cursor is about that
    /// sentence, and that goes on with a proof, it has the goals in front of it.
    fn view_ahead(&self, next: &Sentence, offset: usize, room: Room) -> Value {
        let following = Tokens::new(self.draft.source.text(), next.span.end).next();
        let is_at_it = following.is_none_or(|(_, span)| offset <= span.start)
            && !next
                .statement
                .as_ref()
                .is_ok_and(|it| it.interrupts_proof());
        let focus = self
            .focus(offset)
            .filter(|it| is_at_it && !it.has_failed_proof);
        json!({
            "awaitedLine": self.line(next.span),
            "goals": focus.and_then(|focus| goals(&focus, room)),
        })
    }

    fn line(&self, sentence: Span) -> usize {
        self.draft.source.line(sentence.start)
    }

    /// What came of a statement, with the run that refutes it or the outline that proves it.
    pub(super) fn result(&self, report: &Report, session: &Session, room: Room) -> Value {
        let (budget, scope) = (Budget::steps(PICTURE_STEPS), session.scope());
        let (subject, slides) = if let Some(run) = &report.run {
            let picture = Picture::of_run(run, Excerpt::SLIDES);
            ("trace", pictures::slides(picture, room))
        } else if let Some(plan) = &report.plan {
            (
                "plan",
                pictures::slides(Picture::of_plan(plan, Excerpt::SLIDES), room),
            )
        } else if let Some(evidence) = &report.evidence {
            let picture = Picture::of_evidence(evidence, Excerpt::SLIDES, &budget);
            ("counterexample", pictures::slides(picture, room))
        } else if let Some(theorem) = &report.theorem {
            let program = theorem.judgement().program();
            let is_short = program.is_some_and(|it| it.actions().len() <= LONGEST_OUTLINE);
            let outline = is_short.then(|| Outline::of(session.context(&budget), theorem));
            match outline.flatten() {
                Some(outline) => {
                    let picture = Picture::of_outline(&outline, scope, Excerpt::SLIDES);
                    ("outline", pictures::slides(picture, room))
                }
                None => {
                    let picture = Picture::of_goal(theorem.judgement(), scope);
                    ("claim", pictures::whole(picture, room))
                }
            }
        } else {
            ("claim", Vec::new())
        };
        let mut unquoted = report.clone();
        if session.proof().is_some() {
            unquoted.drop_quoted_goals();
        }
        let has_outcome = report.is_listed() || report.problem.is_some();
        let proved = report.name.as_deref().filter(|_| report.theorem.is_some());
        json!({
            "status": report.status.word(),
            "isQuestion": self.is_question(report),
            "outcome": has_outcome.then(|| outcome(report)),
            "warnings": Value::from_iter(report.warnings.iter().map(ToString::to_string)),
            "details": details(&unquoted) + &expected_evidence(report),
            "theorem": proved,
            "isAtEndOnly": report.theorem.as_ref().is_some_and(|it| OnTheWay::is_open(it.judgement())),
            "subject": subject,
            "pictures": slides,
        })
    }
}

/// The run or the state of a verdict that was expected, which the details leave out.
fn expected_evidence(report: &Report) -> String {
    match &report.run {
        _ if (report.kind, report.status) != (Kind::Expect, Status::Ok) => String::new(),
        Some(run) => {
            let (system, steps) = (run.start.network.summary(), run.describe().join("\n"));
            format!("the run that is drawn, of {system}:\n{}", indented(&steps))
        }
        None => evidence(report),
    }
}

/// The open goals with what the last tactic changed, and pictures of the first and of that step.
fn goals(focus: &Focus<'_>, room: Room) -> Option<Value> {
    let (state, scope) = (focus.state()?, focus.session().scope());
    let width = room.columns.max(LEAST_COLUMNS).into();
    let extent = if room.all {
        Extent::Full
    } else {
        Extent::Abridged
    };
    // A new theorem may follow a proof that was left open.
    let before =
        (focus.before.proof().map(|proof| &proof.state)).filter(|_| state.last_step().is_some());
    let first = (state.goals().front()).map(|goal| Picture::of_goal(goal.judgement(), scope));
    let step = (state.last_step()).map(|step| pictures::whole(Picture::of_step(step, scope), room));
    let text = match state.goals().is_empty() {
        true => "no goal is left".green().bold().to_string(),
        false => coloured(&goal::goals(state, before, extent, width)),
    };
    Some(json!({
        "count": state.goals().len(),
        "text": text,
        "closed": before.map(|before| goal::side_conditions(state, before, width)),
        "pictures": first.map_or_else(Vec::new, |picture| pictures::whole(picture, room)),
        "step": step,
    }))
}
