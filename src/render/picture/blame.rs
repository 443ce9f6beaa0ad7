//! Where a run breaks a rule, and what breaks it.

use super::Panel;
use crate::budget::Budget;
use crate::logic::{Predicate, Rules, joined};
use crate::model::{Names, State, Trace, Value, witnesses};

/// Raises the alarm in the panel from which on the run of `trace` breaks one of `rules`, and marks
/// the values for which the rule fails from there on. Says whether a rule is broken at the end.
/// `states` has the state in each panel that shows one.
pub fn mark_breach(
    panels: &mut [Panel],
    states: &[Option<State>],
    trace: &Trace,
    rules: &Rules,
    budget: &Budget,
) -> bool {
    let names = trace.names();
    let mut broken: Vec<&Predicate> = rules.all().collect();
    // From the end backwards: each panel, with the rules that are broken in it and all later ones.
    let mut breaches = Vec::new();
    for (panel, state) in panels.iter_mut().zip(states).rev() {
        let Some(state) = state else { continue };
        broken.retain(|rule| {
            let culprits = witnesses(&rule.formal_call(), state, trace.links, budget);
            for (_, value) in culprits.iter().flatten() {
                panel.scene.blame(blamed(value, &names));
            }
            culprits.is_some()
        });
        if broken.is_empty() {
            break;
        }
        breaches.push((panel, broken.clone()));
    }
    let mut known: Vec<&Predicate> = Vec::new();
    for (panel, broken) in breaches.into_iter().rev() {
        let (old, new): (Vec<_>, Vec<_>) =
            broken.into_iter().partition(|rule| known.contains(rule));
        if !old.is_empty() {
            let caption = format!("this state still breaks {}", joined(old, ", "));
            panel.scene.captions.push(caption);
        }
        if !new.is_empty() {
            panel.alarm = Some(format!("this state breaks {}", joined(&new, ", ")));
        }
        known.extend(new);
    }
    !known.is_empty()
}

/// The name of the figure that stands for `value`. That of a port is its component's.
pub fn blamed(value: &Value, names: &Names) -> String {
    let owner = value
        .port()
        .and_then(|port| port.owner())
        .map(Value::Component);
    names.of(owner.as_ref().unwrap_or(value))
}
