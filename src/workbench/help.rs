//! The help that can be asked for at the cursor.

use serde::Deserialize;
use serde_json::{Value, json};

use super::Reply;
use super::document::Document;
use crate::engine::{Library, Report, Transcript};
use crate::render::highlight::coloured;
use crate::render::{export, teaching};
use crate::syntax::lexer::continues_name;
use crate::teach::{Advice, OnTheWay};

/// The forms of an exported theorem.
#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Format {
    Html,
    Latex,
}

impl Document {
    /// The tactics that apply to the first goal at `at`, or the counterexample if it is false.
    pub fn hint(&self, at: usize) -> Reply {
        let focus = self.focus(self.byte(at)).ok_or("no proof is open")?;
        let (session, state) = (focus.session(), focus.state().ok_or("no proof is open")?);
        let budget = self.limits.budget();
        let (advice, reminder) = match self.level() {
            Some(level) => level.advice(session, &budget, state),
            None => (
                state.advice(session.context(&budget), session.scope(), &|_| true),
                None,
            ),
        };
        let (hints, refutation) = match advice {
            Advice::Try(hints) => (hints, None),
            Advice::GiveUp(failure) => {
                let found = failure.counterexample().map(ToString::to_string);
                (Vec::new(), Some(found.unwrap_or_default()))
            }
        };
        let (slot, lead) = self.slot(&focus);
        let tactics = hints.iter().map(|hint| {
            let insert = format!("{lead}{};", hint.tactic);
            json!({ "tactic": coloured(&hint.tactic), "subgoals": hint.subgoals, "insert": insert })
        });
        Ok(json!({
            "tactics": Value::from_iter(tactics),
            "slot": self.places.range(slot),
            "refutation": refutation,
            "reminder": reminder,
        }))
    }

    /// The last step before `at` as an inference, or whether the claim there keeps its rules on the way.
    pub fn explain(&self, at: usize) -> Reply {
        let focus = self.focus(self.byte(at));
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
        let before = self.draft.source.text()[..self.byte(at)].trim_end_matches(continues_name);
        let mut words = self.draft.completions(before.len());
        words.retain(|word| self.level().is_none_or(|level| !level.forbids(word)));
        words.iter().map(|word| word.as_str()).collect()
    }

    /// What `silk export` writes for `theorem`.
    pub fn export(&self, theorem: &str, format: Format) -> Reply {
        let proves_it = |it: &&Report| it.theorem.is_some() && it.name.as_deref() == Some(theorem);
        let mut reports = self
            .draft
            .sentences
            .iter()
            .filter_map(|it| it.reports.last());
        let proved = reports
            .find(proves_it)
            .ok_or("that theorem is not proved")?;
        let start = proved.span.start;
        let before = self.draft.after(self.draft.count_before(start)).0.session;
        let transcript = match self.exercise {
            Some(_) => Transcript::of(
                &Library::new(&self.files, self.limits.clone()),
                &self.answer(),
                theorem,
            ),
            None => Transcript::after(before, &self.limits, &self.draft.source, start),
        };
        let transcript = transcript.map_err(|absence| absence.to_string())?;
        Ok(Value::from(match format {
            Format::Html => export::html(&transcript, &self.limits.budget()),
            Format::Latex => export::latex(&transcript, &self.limits.budget()),
        }))
    }
}
