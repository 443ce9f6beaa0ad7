//! Networks, their states and their runs as text.

use super::network::Place;
use super::{GlobalState, Network, Trace};
use crate::logic::joined;
use crate::wording::{abridged, counted};

/// The most characters of one global state that a line shows.
const STATE_LENGTH: usize = 400;

impl Network {
    /// "5 Philosopher, 5 Fork, 15 interactions"
    pub fn summary(&self) -> String {
        let census = self.census().into_iter();
        let kinds = joined(census.map(|(kind, count)| format!("{count} {kind}")), ", ");
        format!(
            "{kinds}, {}",
            counted(self.interactions.len(), "interaction")
        )
    }

    /// `busy(1)`, or `Task.busy(1)` if another type has such a state too.
    pub fn place_name(&self, place: Place) -> String {
        let kind = &self.members[place.member].kind;
        let state = &kind.states[place.state];
        let name = self.applied(state, place.member);
        if self.shared_names.contains(state) {
            format!("{}.{name}", kind.name)
        } else {
            name
        }
    }

    /// The state of each member on one line, which is cut if it is very long.
    pub fn describe_state(&self, state: &[usize]) -> String {
        abridged(&self.changes(&[], state).join(" "), STATE_LENGTH)
    }

    /// The states in `after` of the members that were in no state or another one `before`.
    pub fn changes(&self, before: &[usize], after: &[usize]) -> Vec<String> {
        let moved = (after.iter().enumerate()).filter(|(at, state)| before.get(*at) != Some(state));
        let name = |(member, &state)| self.place_name(Place { member, state });
        moved.map(name).collect()
    }

    /// Numbered lines, each with an interaction and what it changes in a state.
    pub fn describe_steps<'a>(
        &self,
        steps: impl Iterator<Item = (&'a GlobalState, &'a (usize, GlobalState))> + Clone,
    ) -> Vec<String> {
        let name = |(fired, _): &(usize, GlobalState)| &self.interactions[*fired].name;
        let widths = steps.clone().map(|(_, step)| name(step).chars().count());
        let (digits, width) = (widths.clone().count().to_string().len(), widths.max());
        let width = width.unwrap_or(0).min(STATE_LENGTH / 8);
        let line = |(number, (before, step)): (usize, (&GlobalState, &(usize, GlobalState)))| {
            let changes = self.changes(before, &step.1).join(" ");
            let line = format!("{number:>digits$}. {:width$}  {changes}", name(step));
            line.trim_end().to_owned()
        };
        (1..).zip(steps).map(line).collect()
    }

    /// The first state, each step, and the last state.
    pub fn describe_trace(&self, trace: &Trace) -> Vec<String> {
        let states = std::iter::once(&self.initial).chain(trace.iter().map(|(_, after)| after));
        let mut lines = vec![format!("start: {}", self.describe_state(&self.initial))];
        lines.extend(self.describe_steps(states.zip(trace)));
        lines.extend((trace.last()).map(|(_, last)| format!("end: {}", self.describe_state(last))));
        lines
    }

    /// A state or port of a member: `name(label)`.
    pub(super) fn applied(&self, name: &str, member: usize) -> String {
        match self.members[member].labels.first() {
            Some(label) => format!("{name}({label})"),
            None => name.to_owned(),
        }
    }
}
