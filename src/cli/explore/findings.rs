//! What `silk explore` prints.

use serde_json::{Value, json};

use crate::behaviour::{Exploration, Run};
use crate::engine::{Answer, Status, System};
use crate::kernel::check::safety::{Network, Property, manner_of_change};
use crate::render::report::coloured;
use crate::wording::counted;

/// The most interactions that the text lists. The JSON has them all.
const INTERACTIONS_SHOWN: usize = 50;

/// One system, and what a search of it found.
pub struct Findings<'a> {
    /// The system that was asked for.
    pub system: &'a System,
    /// Its size.
    pub size: usize,
    /// What was built for it.
    pub network: &'a Network,
    /// What was checked. The first is deadlock freedom.
    pub properties: &'a [Property],
    /// The result, with a trace for each property that fails.
    pub exploration: Exploration,
}

impl Findings<'_> {
    fn verdicts(&self) -> impl Iterator<Item = (&Property, Answer, Option<&Run>)> {
        let traces = self.exploration.traces.iter().map(Option::as_ref);
        self.properties.iter().zip(traces).map(|(property, trace)| {
            let answer = match (trace, self.exploration.coverage.gap()) {
                (Some(_), _) => Answer::Unsafe,
                (None, Some(_)) => Answer::Unknown,
                (None, None) => Answer::Safe,
            };
            (property, answer, trace)
        })
    }

    /// The worst of the verdicts.
    pub fn status(&self) -> Status {
        let statuses = self.verdicts().map(|(_, answer, _)| status(answer));
        statuses.max().unwrap_or(Status::Ok)
    }

    /// The system, the number of states, and each verdict with its trace.
    pub fn text(&self) -> String {
        let (network, name, size) = (self.network, &self.system.name, self.size);
        let mut lines = vec![format!("{name}, size {size}: {}", network.summary())];
        let shown = network.interactions.iter().take(INTERACTIONS_SHOWN);
        lines.extend(shown.map(|interaction| format!("  {}", interaction.name)));
        let hidden = network
            .interactions
            .len()
            .saturating_sub(INTERACTIONS_SHOWN);
        lines.extend((hidden > 0).then(|| format!("  and {hidden} more, which the JSON lists")));
        if self.system.is_unfolded() {
            lines.push("This is the chosen model of the formula; no other is checked.".to_owned());
        }
        lines.extend(
            self.system
                .changing
                .as_ref()
                .map(|it| format!("note: {}", manner_of_change(it.is_live))),
        );
        let warning = |text| format!("{}: {text}", coloured(Status::Unknown, "warning"));
        lines.extend(network.warnings.iter().map(warning));
        let states = counted(self.exploration.states, "reachable state");
        lines.push(match self.exploration.coverage.gap() {
            Some(reason) => format!("at least {states}: {reason}"),
            None => states,
        });
        for (property, answer, trace) in self.verdicts() {
            let verdict = format!("{property}: {}", coloured(status(answer), answer.word()));
            lines.push(match trace {
                Some(trace) => format!(
                    "{verdict}; {}\n  {}",
                    trace.length(),
                    trace.describe().join("\n  ")
                ),
                None => verdict,
            });
        }
        lines.join("\n") + "\n"
    }

    /// The same as one object. What a search that was cut short does not know is null.
    pub fn json(&self) -> Value {
        let (states, cut) = (self.exploration.states, self.exploration.coverage.gap());
        let name = |position: usize| &self.network.interactions[position].name;
        let property = |(property, answer, trace): (&Property, Answer, Option<&Run>)| {
            let fired = trace.map(|trace| {
                trace
                    .moves()
                    .map(|(before, (step, _))| before.name_of(step))
            });
            json!({
                "property": property.to_string(),
                "verdict": answer.word(),
                "trace": fired.map(Vec::from_iter),
            })
        };
        let deadlock = self.verdicts().next().map(|(_, answer, _)| answer);
        let deadlock = deadlock.filter(|answer| *answer != Answer::Unknown);
        let census = self.network.census().into_iter();
        json!({
            "system": self.system.name.as_str(),
            "size": self.size,
            "components": Value::from_iter(census.map(|(kind, count)| (kind.as_str(), count))),
            "interactions": Vec::from_iter((0..self.network.interactions.len()).map(name)),
            "states": cut.is_none().then_some(states),
            "deadlock": deadlock.map(|answer| answer == Answer::Unsafe),
            "properties": Vec::from_iter(self.verdicts().map(property)),
            "status": self.status().word(),
            "message": cut.map(ToString::to_string),
            "warnings": self.network.warnings,
        })
    }
}

fn status(answer: Answer) -> Status {
    match answer {
        Answer::Safe => Status::Ok,
        Answer::Unsafe => Status::Failed,
        _ => Status::Unknown,
    }
}
