//! Claims `for sizes N..`.

use std::sync::Arc;

use super::claim::{Claim, describe_run, warnings};
use crate::behaviour::check::Argument;
use crate::behaviour::{Lesson, Misfit, Outcome, verify_all_sizes};
use crate::budget::Budget;
use crate::decide::Unknown;
use crate::engine::{Answer, Kind, Report, Status};
use crate::syntax::Diagnostic;
use crate::wording::abridged;

/// The most characters of the example of an invariant that an `expect` shows.
const EXAMPLE_LENGTH: usize = 120;

impl Claim<'_> {
    /// Adds to `report` the verdict on every unfolding of size `least` or more.
    pub(super) fn check_all_sizes(
        &self,
        mut report: Report,
        least: usize,
        budget: &Budget,
    ) -> Result<Report, Diagnostic> {
        let (system, property, span) = (&self.system.name, &self.property, report.span);
        let problem = |message: String| Diagnostic::new(span, message);
        let Some(recipe) = self.system.recipe(property) else {
            return Err(problem(format!(
                "`{system}` is one system, so it takes no size"
            )));
        };
        let finite_sizes = std::mem::take(&mut report.sizes);
        report.answer = Some(Answer::Unknown);
        let outcome = match verify_all_sizes(recipe, property, least, self.method, budget) {
            Ok(outcome) => outcome,
            Err(Misfit::Error(message)) => return Err(problem(message)),
            Err(Misfit::Empty) => {
                let message = format!("the formula has no unfolding of size {least} or more");
                return Ok(report.with_problem(Status::Failed, problem(message)));
            }
        };
        let unknown = |mut report: Report, why: Unknown, searched: usize| {
            let sizes = if searched == least + 1 {
                format!("size {least}")
            } else {
                format!("sizes {least}..{}", searched.saturating_sub(1))
            };
            (report.notes).extend(
                (searched > least)
                    .then(|| format!("{system}: `{property}` holds for {sizes}, in every shape")),
            );
            report.with_problem(
                Status::Unknown,
                problem(format!("for sizes {least}..: {why}")),
            )
        };
        let is_brief = |answer| report.kind == Kind::Expect && answer == self.wanted;
        let (answer, place) = match outcome {
            Outcome::Unknown(why, searched) => return Ok(unknown(report, why, searched)),
            Outcome::Proved(learnt) => {
                let argument = Argument::Family(
                    recipe.pattern.formula.clone(),
                    learnt.least_size,
                    learnt.schemas,
                );
                let proof = self.system.proof(property, argument);
                if let Err(why) = proof.check(budget) {
                    return Ok(unknown(report, why, least));
                }
                let invariants = describe_lessons(&learnt.lessons, is_brief(Answer::Safe));
                report.notes.push(format!(
                    "{}: `{property}` holds for sizes {least}.., in the chosen model of every shape (by invariants)",
proof.system
                ));
                report.notes.extend(invariants);
                report.safety_proofs.push(Arc::new(proof));
                report.sizes_from = Some(least);
                (Answer::Safe, format!("all sizes from {least} on"))
            }
            Outcome::Violated(size, run) => {
                let is_brief = is_brief(Answer::Unsafe);
                let smaller = if size > least {
                    format!(", and for no smaller size from {least} on")
                } else {
                    String::new()
                };
                report.notes.push(format!(
                    "{system}: `{property}` fails for size {size}{smaller}"
                ));
                report.notes.extend(describe_run(size, &run, is_brief));
                if !is_brief {
                    report
                        .warnings
                        .extend(warnings(&run.start.network, size, span));
                }
                report.sizes.push(size);
                report.run = Some(run);
                (Answer::Unsafe, format!("size {size}"))
            }
        };
        if answer == self.wanted {
            report.sizes.extend(finite_sizes);
            report.sizes.sort_unstable();
            report.sizes.dedup();
        }
        Ok(self.judged(report, answer, &place))
    }
}

/// Each kind of invariant, with its example.
fn describe_lessons(lessons: &[Lesson], is_brief: bool) -> Vec<String> {
    if lessons.is_empty() {
        return vec!["  no unfolding has such a state, reachable or not".to_owned()];
    }
    let length = if is_brief { EXAMPLE_LENGTH } else { usize::MAX };
    let lines = |Lesson { sentence, example }: &Lesson| {
        let example = example
            .as_ref()
            .map(|example| format!("    {}", abridged(example, length)));
        std::iter::once(format!("  {sentence}")).chain(example)
    };
    lessons.iter().flat_map(lines).collect()
}
