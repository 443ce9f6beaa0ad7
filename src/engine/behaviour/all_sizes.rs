//! Claims `for sizes N..`.

use std::ops::Range;

use super::claim::{Claim, describe_run, growth, warnings};
use crate::behaviour::changing::IDLE;
use crate::behaviour::{AllSizes, Inquiry, Lesson, Method, Misfit, Proof, Smaller, Violation};
use crate::budget::{Budget, Stop};
use crate::decide::Unknown;
use crate::derive::Failure;
use crate::engine::session::Reported;
use crate::engine::{Answer, Kind, Report, Session, Status};
use crate::kernel::Theorem;
use crate::kernel::check::safety::{Argument, Property};
use crate::logic::{Judgement, Layer};
use crate::prove;
use crate::syntax::Diagnostic;
use crate::wording::abridged;

/// The most characters of an example or a triple that an `expect` shows.
const EXAMPLE_LENGTH: usize = 120;

impl Session {
    /// The theorem that `program` keeps `formula`: an earlier one, or else one by `auto`.
    pub(super) fn theorem_for(
        &self,
        goal: &Judgement,
        lapse: &str,
        budget: &Budget,
    ) -> Result<Theorem, Unknown> {
        let is_proof = |theorem: &Theorem| theorem.proves(goal) && !theorem.is_admitted();
        if let Some(earlier) = self.theorems().find(|named| is_proof(&named.theorem)) {
            return Ok(earlier.theorem.clone());
        }
        let claim = abridged(goal, 2 * EXAMPLE_LENGTH);
        Err(Unknown::Inconclusive(
            match prove::auto(self.context(budget), goal) {
                Ok(theorem) if is_proof(&theorem) => return Ok(theorem),
                Ok(_) => format!("the proof of `{claim}` rests on `admit`"),
                Err(Failure::Unknown(
                    stop @ Unknown::Stopped(Stop::OutOfTime | Stop::Interrupted),
                )) => return Err(stop),
                Err(failure) if failure.refutation_of(goal).is_some() => {
                    format!("{lapse}: `decide` shows why `{claim}` is invalid")
                }
                Err(failure) if failure.hides_shortage(budget) || failure.is_stopped() => {
                    let stop = Stop::OutOfSteps;
                    format!("{stop}, on `{claim}`, which a `theorem` before this claim could prove")
                }
                Err(failure) => format!(
                    "`{claim}` is not proved, though a `theorem` before this claim could prove it: {failure}"
                ),
            },
        ))
    }
}

impl Claim<'_> {
    /// Adds to `report` the verdict on every unfolding of size `least` or more.
    pub(super) fn check_all_sizes(
        &self,
        session: &Session,
        report: Report,
        least: usize,
        budget: &Budget,
    ) -> Reported {
        let problem = |message: String| Diagnostic::new(report.span, message);
        let Some(recipe) = self.system.recipe(&self.property) else {
            return Err(problem(self.system.takes_no_size()));
        };
        if let Some(invariant) = &self.invariant {
            return self.by_given(session, report, least, invariant, budget);
        }
        let prover = |goal: &Judgement| {
            session.theorem_for(goal, "the program does not keep the formula", budget)
        };
        let inquiry = Inquiry {
            recipe,
            changing: self.dynamics.as_ref().map(|it| (it, &prover as _)),
            property: &self.property,
            least_size: least,
            method: self.method,
        };
        // A condition may also follow from the system's own formula, which can speak of the map.
        let own = (matches!(self.property, Property::Always(_))
            && self.method != Some(Method::Search))
        .then(|| recipe.pattern.formula.without_states());
        let outcome = match &self.property {
            Property::Always(it)
                if own.is_some() && (it.reads_deployment() || it.reads().has(Layer::Map)) =>
            {
                budget.with_part(budget.left() / 4, || inquiry.decide(budget))
            }
            _ => inquiry.decide(budget),
        };
        let outcome = outcome.map(|found| match (&found, &own) {
            (AllSizes::Unknown(..), Some(own)) => {
                match self.by_invariant(session, least, own, budget) {
                    Ok(proof) => AllSizes::Proved(Box::new(proof)),
                    Err(_) => found,
                }
            }
            _ => found,
        });
        Ok(match outcome {
            Ok(AllSizes::Proved(proof)) => self.proved(report, least, *proof, budget),
            Ok(AllSizes::Violated(violation)) => self.violated(report, least, violation),
            Ok(AllSizes::Unknown(why, searched)) => self.open(report, least..searched, &why),
            Err(Misfit::Error(message)) => return Err(problem(message)),
            Err(Misfit::Empty) => {
                let reason = format!("the formula has no unfolding of size {least} or more");
                without_verdict(report, Status::Failed, reason)
            }
        })
    }

    pub(super) fn proved(
        &self,
        mut report: Report,
        least: usize,
        found: Proof,
        budget: &Budget,
    ) -> Report {
        let safe = match (self.system).proved(&self.property, found.argument, self.links, budget) {
            Ok(safe) => safe,
            Err(why) => return self.open(report, least..least, &why),
        };
        let proof = safe.proof();
        let length = if self.is_as_expected(&report, Answer::Safe) || report.kind == Kind::Theorem {
            EXAMPLE_LENGTH
        } else {
            usize::MAX
        };
        let head = format!(
            "{}: `{}` holds for sizes {least}.., in the chosen model of every shape",
            proof.system, proof.property
        );
        match &proof.argument {
            Argument::Sketched(scenario, ..) | Argument::Given(scenario, ..)
                if !scenario.program.actions().is_empty() =>
            {
                let manner = if scenario.is_live {
                    "live"
                } else {
                    "in atomic steps"
                };
                report.notes.push(format!(
                    "{head}, however it changes {manner} (by invariants)"
                ))
            }
            Argument::Changing(_, theorem, ..) => report.notes.extend([
                format!("{head}, however it changes in atomic steps (by invariants)"),
                format!(
                    "  the program keeps the formula: {}",
                    abridged(theorem.judgement(), length)
                ),
            ]),
            _ => report.notes.push(format!("{head} (by invariants)")),
        }
        report
            .notes
            .extend(describe_lessons(&found.lessons, length));
        let idle = |last| format!("up to size {last}, which is as far as Silk looked, {IDLE}");
        let idle = found.idle_up_to.map(idle);
        report
            .warnings
            .extend(idle.map(|it| Diagnostic::new(report.span, it)));
        report.safety_proofs.push(safe);
        report.sizes_from = Some(least);
        if self.wanted != Answer::Safe {
            report.sizes.clear();
        }
        self.judged(report, Answer::Safe, &format!("all sizes from {least} on"))
    }

    fn violated(&self, mut report: Report, least: usize, violation: Violation) -> Report {
        let Violation {
            size,
            run,
            largest,
            smaller,
        } = violation;
        let is_brief = self.is_as_expected(&report, Answer::Unsafe);
        let (system, property) = (&self.system.name, &self.property);
        let head = format!("{system}: `{property}` fails for size {size}");
        let growth = growth(largest);
        report.notes.push(match smaller {
            _ if size == least => format!("{head}{growth}"),
            Smaller::Safe => format!("{head}, and for no smaller size from {least} on{growth}"),
            Smaller::SafeUpTo(largest) => {
                format!(
                    "{head}{growth}; a smaller size could fail only by growing past size {largest}"
                )
            }
            Smaller::Open => {
                format!("{head}{growth}; smaller sizes have more maps than were searched")
            }
        });
        report.notes.extend(describe_run(size, &run, is_brief));
        if !is_brief {
            report
                .warnings
                .extend(warnings(&run.start.network, size, report.span));
        }
        report
            .sizes
            .retain(|other| self.wanted == Answer::Unsafe && *other != size);
        report.sizes.push(size);
        report.sizes.sort_unstable();
        report.run = Some(run);
        self.judged(report, Answer::Unsafe, &format!("size {size}"))
    }

    pub(super) fn open(&self, mut report: Report, searched: Range<usize>, why: &Unknown) -> Report {
        let (system, property, least) = (&self.system.name, &self.property, searched.start);
        let sizes = match searched.len() {
            0 => None,
            1 => Some(format!("size {least}")),
            _ => Some(format!("sizes {least}..{}", searched.end - 1)),
        };
        let growth = growth(self.system.changing.as_ref().and(searched.last()));
        report.notes.extend(sizes.map(|sizes| {
            format!("{system}: `{property}` holds for {sizes}, in every shape{growth}")
        }));
        let reason = format!("for sizes {least}..: {why}");
        without_verdict(report, Status::Unknown, reason)
    }
}

fn without_verdict(mut report: Report, status: Status, reason: String) -> Report {
    report.answer = Some(Answer::Unknown);
    report.sizes.clear();
    report.with_reason(status, reason)
}

/// Each kind of invariant, with its example cut to `length`.
fn describe_lessons(lessons: &[Lesson], length: usize) -> Vec<String> {
    if lessons.is_empty() {
        return vec!["  no unfolding has such a state, reachable or not".to_owned()];
    }
    let lines = |Lesson { sentence, example }: &Lesson| {
        let example = example
            .as_ref()
            .map(|example| format!("    {}", abridged(example, length)));
        std::iter::once(format!("  {sentence}")).chain(example)
    };
    lessons.iter().flat_map(lines).collect()
}
