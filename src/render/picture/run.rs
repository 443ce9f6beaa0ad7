//! Pictures of a system's runs: the components in their states, step by step.

use std::collections::BTreeSet;

use super::inventory::Inventory;
use super::scene::{Mark, Pin, Scene};
use super::{PANELS_AT_EACH_END, Panel, Picture, is_shown};
use crate::behaviour::{Harm, Moment, Move, Rendezvous, Run};
use crate::logic::joined;

/// The most interactions of which a deadlock says what blocks them.
const MAX_BLOCKED: usize = 24;

impl Picture {
    /// A panel for the start of `run` and one for each step. The last says what is wrong.
    pub fn of_run(run: &Run) -> Picture {
        let start = &run.start;
        let first = scene(
            start,
            &start.network.interactions,
            &BTreeSet::new(),
            Mark::Plain,
        );
        let mut panels = vec![Panel::new("at the start", first)];
        let length = run.steps.len() + 1;
        for (number, (before, (step, after))) in (1..).zip(run.moves()) {
            if is_shown(number, length) {
                let heading = format!("{number}. after {}", before.name_of(step));
                panels.push(Panel::new(heading, step_scene(step, after)));
            } else if number == PANELS_AT_EACH_END {
                panels.push(Panel::gap(length));
            }
        }
        panels.extend(run.harm.as_ref().map(|harm| last_panel(run.end(), harm)));
        Picture {
            header: Vec::new(),
            panels,
        }
    }
}

fn step_scene(step: &Move, after: &Moment) -> Scene {
    match step {
        Move::Fire(position) => {
            let fired = &after.network.interactions[*position];
            let moved = fired.roles.iter().map(|role| role.member).collect();
            scene(after, std::slice::from_ref(fired), &moved, Mark::Moved)
        }
        Move::Change(_, spawned) => scene(after, &after.network.interactions, spawned, Mark::Moved),
    }
}

fn last_panel(end: &Moment, harm: &Harm) -> Panel {
    let network = &*end.network;
    let (scene, alarm) = match harm {
        Harm::Breach(culprits) => (
            scene(end, &[], culprits, Mark::Culprit),
            "this state breaks the property".to_owned(),
        ),
        Harm::Fault(fault) => (
            scene(end, &network.interactions, &BTreeSet::new(), Mark::Plain),
            fault.clone(),
        ),
        Harm::Deadlock => {
            let mut scene = scene(end, &network.interactions, &BTreeSet::new(), Mark::Plain);
            let blocked = network
                .interactions
                .iter()
                .map(|rendezvous| blocked(end, rendezvous));
            scene.captions.extend(blocked.take(MAX_BLOCKED));
            let rest = network.interactions.len().saturating_sub(MAX_BLOCKED);
            (scene.captions).extend((rest > 0).then(|| format!("and {rest} more are blocked")));
            (scene, "deadlock: nothing can fire".to_owned())
        }
    };
    Panel {
        alarm: Some(alarm),
        ..Panel::new("at the end", scene)
    }
}

/// "{first(1), grab(f)} waits: Fork f is held, not free"
fn blocked(moment: &Moment, rendezvous: &Rendezvous) -> String {
    let network = &moment.network;
    let obstacles = moment
        .obstacles(rendezvous)
        .into_iter()
        .map(|(place, wanted)| {
            let states = &network.members[place.member].kind.states;
            let wanted = joined(wanted.iter().map(|state| &states[*state]), " or ");
            format!(
                "{} is {}, not {wanted}",
                network.member_name(place.member),
                states[place.state]
            )
        });
    format!("{} waits: {}", rendezvous.name, joined(obstacles, "; "))
}

/// The members of `moment`, of which `marked` get `mark`, and some `interactions` of it.
fn scene(
    moment: &Moment,
    interactions: &[Rendezvous],
    marked: &BTreeSet<usize>,
    mark: Mark,
) -> Scene {
    let (network, mut inventory) = (&moment.network, Inventory::default());
    for (at, (member, state)) in moment.network.members.iter().zip(&moment.state).enumerate() {
        let holder = inventory.component(&moment.network.member_name(at));
        holder
            .figure
            .details
            .push(member.kind.states[*state].to_string());
        if marked.contains(&at) {
            (holder.figure.mark, holder.is_moved) = (mark, true);
        }
    }
    for rendezvous in interactions {
        let mut names = Vec::new();
        for (member, port) in &rendezvous.ports {
            let name = network.applied(port, *member);
            names.push(name.clone());
            let pin = Pin {
                name,
                label: port.to_string(),
                is_owned: true,
            };
            inventory.add_pin(Some(&network.member_name(*member)), pin);
        }
        inventory.connectors.push((names, None));
    }
    inventory.into_scene(Vec::new())
}
