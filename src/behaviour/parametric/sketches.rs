//! The search for stars that show a property at every size, at finer and finer precision.

use super::{Inquiry, Lesson};
use crate::behaviour::Reconfiguration;
use crate::budget::{Budget, Stop};
use crate::decide::Unknown;
use crate::kernel::check::safety::sketch::{Pass, Precision};
use crate::kernel::check::safety::{Argument, Property, Scenario};
use crate::logic::{Action, Effect, Guard, Kind, Layer, Program, Sort};
use crate::wording::counted;

/// How many stars are shown.
const STARS_SHOWN: usize = 3;

/// The highest count that is ever kept exact.
const MAX_COUNT: u64 = 12;

impl Inquiry<'_> {
    /// The claim's system, as `changing` changes it, with no theorem yet.
    pub fn scenario(&self, changing: Option<&Reconfiguration>) -> Scenario {
        Scenario {
            formula: self.recipe.pattern.formula.clone(),
            least_size: self.least_size,
            program: changing.map(|it| it.program.clone()).unwrap_or_default(),
            is_live: changing.is_some_and(|it| it.is_live),
            theorem: None,
        }
    }

    /// A proof by sketches, with what it says.
    pub(super) fn sketch(&self, budget: &Budget) -> Result<(Argument, Vec<Lesson>), Unknown> {
        let mut scenario = self.scenario(self.changing.map(|(it, _)| it));
        // Sketches leave the map out, so only a theorem can say that the program finds its cells.
        if let Some((_, prove)) = self.changing.filter(|_| reads_map(&scenario.program)) {
            scenario.theorem = Some(prove(&scenario.shape(self.recipe.types))?);
        }
        let sketcher = scenario.sketcher(self.recipe, self.property, budget)?;
        let mut failure = None;
        for precision in self.precisions() {
            let told = |outcome: &Result<Pass, Unknown>| {
                let far = precision
                    .far
                    .map_or("not".to_owned(), |it| format!("up to {it}"));
                let far = far
                    + if precision.skips_initial && precision.far.is_some() {
                        " unless they are in their initial states"
                    } else {
                        ""
                    };
                let outcome = outcome.as_ref().map_or_else(Unknown::to_string, |it| {
                    format!("proved in {} sketches", it.sketches)
                });
                format!(
                    "sketches that count near components up to {}, and far ones {far}: {outcome}",
                    precision.near
                )
            };
            match budget.with_part(budget.left() / 8 * 7, || {
                budget.traced(|| sketcher.pass(precision, &[], true, budget), told)
            }) {
                Ok(Pass { stars, sketches }) => {
                    let sentence = format!(
                        "each state fits a sketch, of which there are {sketches}, and each component that no variable has is like one of {}",
                        counted(stars.len(), "star"),
                    );
                    let shown = Vec::from_iter(
                        stars
                            .iter()
                            .map(|it| sketcher.told(it))
                            .filter(|it| !it.is_empty())
                            .take(STARS_SHOWN),
                    );
                    let example = (!shown.is_empty()).then(|| shown.join("; "));
                    return Ok((
                        Argument::Sketched(scenario, precision, stars),
                        vec![Lesson { sentence, example }],
                    ));
                }
                // More steps might have been enough, whatever the later ones find.
                Err(_) if matches!(failure, Some(Unknown::Stopped(_))) => budget.spend(1)?,
                Err(why) => failure = Some(why),
            }
        }
        Err(failure.unwrap_or(Unknown::Stopped(Stop::OutOfSteps)))
    }

    /// The coarse ones first. The last counts as far as the claim does.
    fn precisions(&self) -> Vec<Precision> {
        let mut most = self
            .property
            .occupants()
            .len()
            .max(self.least_size.saturating_sub(1)) as u64;
        if let Property::Always(always) = self.property {
            always.reaches(&mut |part| {
                if let Kind::AtLeast(count, ..) = part.kind() {
                    most = most.max(*count);
                }
                false
            });
        }
        let most = most.clamp(3, MAX_COUNT) as u8;
        let all = [
            (None, 1, true),
            (Some(1), 1, true),
            (None, 2, true),
            (Some(2), 2, true),
            (Some(1), 1, false),
            (Some(1), 2, false),
            (Some(most), most, true),
            (Some(2), 2, false),
            (Some(most), most, false),
        ];
        all.map(|(far, near, skips_initial)| Precision {
            far,
            near,
            skips_initial,
        })
        .into()
    }
}

/// Whether an action of `program` may fault on the map, or asserts something of it.
fn reads_map(program: &Program) -> bool {
    let is_on_map = |effect: &Effect<'_>| match effect {
        Effect::Check(test) => {
            test.reads().has(Layer::Map)
                || test.reads_deployment()
                || test.mentions(|var| var.sort == Sort::Node)
        }
        effect => matches!(effect, Effect::Cell(..)),
    };
    let reads = |action: &Action| {
        matches!(action, Action::Reading(..))
            || matches!(action.guard(), Some(Guard::Reading(..)))
            || action.effects().iter().any(is_on_map)
    };
    program.contains_within_calls(reads)
}
