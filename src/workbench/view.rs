//! What the page shows for the cursor, and the help that can be asked for there.

use serde::Deserialize;
use serde_json::{Value, json};

use super::document::Document;
use super::files::Files;
use super::{Reply, pictures};
use crate::budget::Budget;
use crate::engine::{Checked, Kind, Library, Report, Session, Status, Transcript};
use crate::order::OrderBy;
use crate::render::goal::{self, Extent};
use crate::render::picture::{Excerpt, Picture};
use crate::render::report::{details, evidence, indented, outcome, title};
use crate::render::{export, teaching};
use crate::syntax::lexer::continues_name;
use crate::syntax::{Reader, Span};
use crate::tactic::ProofState;
use crate::teach::{Advice, OnTheWay, Outline};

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

/// The forms of an exported theorem.
#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Format {
    Html,
    Latex,
}

/// The sentence that the cursor is about.
struct Focus<'a> {
    sentence: &'a Checked,
    /// The state before it.
    before: Session,
    /// Whether it belongs to a proof that it has ended by failing.
    has_failed_proof: bool,
}

impl Focus<'_> {
    /// The state whose goals are of interest: after the sentence, or else where it failed.
    fn session(&self) -> &Session {
        if self.has_failed_proof {
            &self.before
        } else {
            &self.sentence.after.session
        }
    }

    fn state(&self) -> Option<&ProofState> {
        self.session().proof().map(|proof| &proof.state)
    }
}

impl Document {
    /// The sentence around `at`, or the last before it. Inside a tactic that works, it is the one
    /// before, so that the goal which the tactic works on is seen.
    fn focus(&self, at: usize) -> Option<Focus<'_>> {
        let (draft, text) = (&self.draft, self.draft.source.text());
        let offset = self.places.byte(text, at);
        let count = draft.count_before(offset);
        let is_plain_step = |sentence: &Checked| {
            let is_tactic = |report: &Report| report.kind == Kind::Step && report.name.is_none();
            sentence.reports.iter().all(is_tactic)
        };
        let around = (draft.sentences.get(count))
            .filter(|sentence| sentence.span.start <= offset && !is_plain_step(sentence));
        // The tactics after one that fails are not run, and have no report.
        let position = (0..count + usize::from(around.is_some()))
            .rfind(|position| !draft.sentences[*position].reports.is_empty())?;
        let (sentence, before) = (&*draft.sentences[position], draft.after(position).0.session);
        let read = Reader::from_position(text, sentence.span.start).next()?;
        let has_failed_proof = before.proof().is_some()
            && sentence.after.session.proof().is_none()
            && sentence.reports.iter().any(Report::is_failure)
            && !read.statement.is_ok_and(|it| it.interrupts_proof());
        Some(Focus {
            sentence,
            before,
            has_failed_proof,
        })
    }

    /// The goals, the verdicts and the pictures at `at`, or `null` in front of the first sentence.
    pub fn view(&self, at: usize, room: Room) -> Value {
        let Some(focus) = self.focus(at) else {
            return Value::Null;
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
        })
    }

    /// What came of a statement, with the run that refutes it or the outline that proves it.
    fn result(&self, report: &Report, session: &Session, room: Room) -> Value {
        let (budget, scope) = (Budget::steps(PICTURE_STEPS), session.scope());
        let (subject, slides) = if let Some(run) = &report.run {
            let picture = Picture::of_run(run, Excerpt::SLIDES);
            ("trace", pictures::slides(picture, room))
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
        let has_outcome = report.is_listed() || report.problem.is_some();
        let proved = report.name.as_deref().filter(|_| report.theorem.is_some());
        json!({
            "title": title(report),
            "status": report.status.word(),
            "isQuestion": report.kind == Kind::Decide,
            "outcome": has_outcome.then(|| outcome(report)),
            "warnings": Value::from_iter(report.warnings.iter().map(ToString::to_string)),
            "details": details(report) + &expected_evidence(report),
            "theorem": proved,
            "isAtEndOnly": report.theorem.as_ref().is_some_and(|it| OnTheWay::is_open(it.judgement())),
            "subject": subject,
            "pictures": slides,
        })
    }

    /// The tactics that apply to the first goal at `at`, or the counterexample if it is false.
    pub fn hint(&self, at: usize) -> Reply {
        let focus = self.focus(at).ok_or("no proof is open")?;
        let (session, state) = (focus.session(), focus.state().ok_or("no proof is open")?);
        let is_allowed = |tactic: &str| {
            (self.exercise.as_ref()).is_none_or(|exercise| !exercise.level.forbids(tactic))
        };
        let budget = self.limits.budget();
        Ok(
            match state.advice(session.context(&budget), session.scope(), &is_allowed) {
                Advice::Try(hints) => {
                    let hints = (hints.iter())
                        .map(|hint| json!({ "tactic": hint.tactic, "subgoals": hint.subgoals }));
                    json!({ "tactics": Value::from_iter(hints), "refutation": null })
                }
                Advice::GiveUp(failure) => {
                    let found = failure.counterexample().map(ToString::to_string);
                    json!({ "tactics": [], "refutation": found.unwrap_or_default() })
                }
            },
        )
    }

    /// The last step before `at` as an inference, or whether the claim there keeps its rules on the way.
    pub fn explain(&self, at: usize) -> Reply {
        let focus = self.focus(at);
        let on_the_way = focus.as_ref().and_then(|focus| {
            let proved = focus.sentence.reports.last()?.theorem.as_ref()?;
            OnTheWay::of(
                focus.before.context(&self.limits.budget()),
                proved.judgement(),
            )
        });
        if let Some(answer) = on_the_way {
            return Ok(teaching::on_the_way(&answer).into());
        }
        let step = focus.as_ref().and_then(|focus| focus.state()?.last_step());
        Ok(teaching::inference(step.ok_or("no tactic has been used yet")?).into())
    }

    /// The words that can stand at `at`, where one may have been begun.
    pub fn complete(&self, at: usize) -> Value {
        let text = self.draft.source.text();
        let before = text[..self.places.byte(text, at)].trim_end_matches(continues_name);
        let (runner, start) = self.draft.after(self.draft.count_before(before.len()));
        let typed = Span::new(start, before.len()).of(text);
        let mut words = runner.session.completions(typed, true);
        let level = self.exercise.as_ref().map(|exercise| &exercise.level);
        words.retain(|word| level.is_none_or(|level| !level.forbids(word)));
        words.order_by(Clone::clone);
        words.dedup();
        words.iter().map(|word| word.as_str()).collect()
    }

    /// What `silk export` writes for `theorem`.
    pub fn export(&self, theorem: &str, format: Format) -> Reply {
        let files = Files::new(&self.files);
        let library = Library::new(&files, self.limits.clone());
        let transcript = Transcript::of(&library, &self.draft.source, theorem);
        let transcript = transcript.map_err(|absence| absence.to_string())?;
        Ok(Value::from(match format {
            Format::Html => export::html(&transcript, &self.limits.budget()),
            Format::Latex => export::latex(&transcript, &self.limits.budget()),
        }))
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
    let step = state.last_step().map(|step| {
        let picture = pictures::whole(Picture::of_step(step, scope), room);
        json!({ "tactic": step.tactic, "pictures": picture })
    });
    Some(json!({
        "count": state.goals().len(),
        "text": goal::goals(state, before, extent, width),
        "closed": before.map(|before| goal::side_conditions(state, before, width)),
        "pictures": first.map_or_else(Vec::new, |picture| pictures::whole(picture, room)),
        "step": step,
    }))
}
