//! Pictures of a system's runs: the components in their states, step by step.

use super::inventory::Inventory;
use super::scene::{Bond, Mark, Pin, Scene};
use super::{Excerpt, Panel, Picture};
use crate::behaviour::{Harm, Moment, Move, Run};
use crate::kernel::check::safety::{Network, Rendezvous};
use crate::logic::joined;
use crate::order::TreeSet;

/// The most interactions of which a deadlock says what blocks them.
const MAX_BLOCKED: usize = 24;

/// What is said of a deadlock, in which the program may still have a move if it `can_change`.
pub fn deadlock_words(can_change: bool) -> &'static str {
    match can_change {
        true => "deadlock: no interaction can fire, and only the program can move",
        false => "deadlock: nothing can fire",
    }
}

impl Picture {
    /// A panel for the start of `run` and one for each step. The last says what is wrong.
    pub fn of_run(run: &Run, excerpt: Excerpt) -> Picture {
        let mut panels = vec![Panel::new("at the start", plain_scene(&run.start))];
        let length = run.steps.len() + 1;
        for (number, (before, (step, after))) in (1..).zip(run.moves()) {
            if excerpt.shows(number, length) {
                let heading = format!("{number}. after {}", before.name_of(step));
                panels.push(Panel::new(heading, step_scene(step, after)));
            }
            panels.extend(excerpt.gap(number, length));
        }
        panels.extend(
            run.harm
                .as_ref()
                .map(|harm| last_panel(run.end(), harm, false)),
        );
        Picture::new(panels)
    }

    /// Where `run` has got to, with every interaction, and what is wrong there if anything is.
    /// `can_change` says whether its program has a move.
    pub fn of_present(run: &Run, can_change: bool) -> Picture {
        let now = run.end();
        let moved = (run.steps.last()).map_or_else(TreeSet::new, |(step, _)| movers(step, now));
        let panel = match &run.harm {
            Some(harm) => last_panel(now, harm, can_change),
            None => Panel::new("", scene(now, |_| true, &moved, Mark::Moved)),
        };
        Picture::new(vec![panel])
    }
}

/// The members of `after` that took part in `step`, or that it brought.
fn movers(step: &Move, after: &Moment) -> TreeSet<usize> {
    match step {
        Move::Fire(position) => {
            let roles = &after.network.interactions[*position].roles;
            roles.iter().map(|role| role.member).collect()
        }
        Move::Change(_, spawned) => spawned.clone(),
    }
}

/// `moment` with every interaction, and no member marked.
fn plain_scene(moment: &Moment) -> Scene {
    scene(moment, |_| true, &TreeSet::new(), Mark::Plain)
}

fn step_scene(step: &Move, after: &Moment) -> Scene {
    let stands_out = |position| !matches!(step, Move::Fire(fired) if *fired != position);
    scene(after, stands_out, &movers(step, after), Mark::Moved)
}

fn last_panel(end: &Moment, harm: &Harm, can_change: bool) -> Panel {
    let network = &*end.network;
    let (scene, alarm) = match harm {
        Harm::Breach(culprits) => (
            scene(end, |_| false, culprits, Mark::Culprit),
            "this state breaks the property".to_owned(),
        ),
        Harm::Fault(fault) => (plain_scene(end), fault.clone()),
        Harm::Deadlock => {
            let mut scene = plain_scene(end);
            let blocked = network
                .interactions
                .iter()
                .map(|rendezvous| blocked(end, rendezvous));
            scene.captions.extend(blocked.take(MAX_BLOCKED));
            let rest = network.interactions.len().saturating_sub(MAX_BLOCKED);
            (scene.captions).extend((rest > 0).then(|| format!("and {rest} more are blocked")));
            (scene, deadlock_words(can_change).to_owned())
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

/// The first member of each type, then the second of each, and so on. In a family, those of one
/// rank come from one unfolding, so most interactions join neighbours.
fn seating(network: &Network) -> Vec<usize> {
    let types = (network.members).chunk_by(|one, two| one.kind.name == two.kind.name);
    let ranks = types.flat_map(|members| 0..members.len());
    let mut ranked: Vec<(usize, usize)> = ranks.zip(0..).collect();
    ranked.sort_unstable();
    ranked.into_iter().map(|(_, member)| member).collect()
}

/// The members of `moment`, of which `marked` get `mark`, and its interactions. One is dimmed
/// unless its position `stands_out`.
fn scene(
    moment: &Moment,
    stands_out: impl Fn(usize) -> bool,
    marked: &TreeSet<usize>,
    mark: Mark,
) -> Scene {
    let (network, mut inventory) = (&moment.network, Inventory::default());
    for at in seating(network) {
        let holder = inventory.component(&network.member_name(at));
        let state = &network.members[at].kind.states[moment.state[at]];
        holder.figure.details.push(state.to_string());
        if marked.contains(&at) {
            (holder.figure.mark, holder.is_moved) = (mark, true);
        }
    }
    for (position, rendezvous) in network.interactions.iter().enumerate() {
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
        let bond = if stands_out(position) {
            Bond::Interaction
        } else {
            Bond::Idle
        };
        inventory.connectors.push((names, bond));
    }
    inventory.into_scene(Vec::new())
}
