//! Pictures of configurations, runs and counterexamples.

use std::sync::Arc;

use super::blame::{blamed, mark_breach};
use super::inventory::{Inventory, Region};
use super::scene::{Bond, Depicted, Figure, Mark, Pin, Scene};
use super::{Excerpt, Panel, Picture, link_names};
use crate::budget::Budget;
use crate::engine::Evidence;
use crate::logic::{
    Access, Action, ComponentType, Effect, Formula, Guests, Judgement, Kind, Wiring, joined,
};
use crate::model::{
    Component, Configuration, Ending, Event, Names, Nesting, Node, Port, State, Trace, Value, holds,
};
use crate::order::TreeMap;
use crate::planning::Plan;
use crate::syntax::Scope;

impl Picture {
    /// The state of `configuration`.
    pub fn of_configuration(configuration: &Configuration, scope: &Scope) -> Picture {
        let Configuration { state, names, .. } = configuration;
        let mut inventory = inventory(state, names, scope);
        for component in &configuration.components {
            let holder = inventory.component(&names.of(&Value::Component(*component)));
            let kind = configuration.types.get(component);
            holder.figure.details.extend(kind.map(ToString::to_string));
        }
        Picture::new(vec![Panel::new("", finished(inventory, state, names))])
    }

    /// The state before `plan`, and after each of its moves.
    pub fn of_plan(plan: &Plan, excerpt: Excerpt) -> Picture {
        let (panels, _) = run(
            (&plan.trace, &plan.names),
            plan.scope(),
            excerpt,
            &mut Vec::new(),
        );
        Picture::new(panels).titled(plan.summary())
    }

    /// The model or the countermodel of `evidence`, or its run with a panel for each action.
    pub fn of_evidence(evidence: &Evidence, excerpt: Excerpt, budget: &Budget) -> Picture {
        let (scope, found) = (&evidence.scope, &evidence.counterexample);
        let mut states = Vec::new();
        let (mut panels, end) = match found.run() {
            Some(trace) => run((trace, &trace.names()), scope, excerpt, &mut states),
            None => {
                let (state, names) = (found.start(), Names::new(found.start()));
                let scene = finished(inventory(state, &names, scope), state, &names);
                (vec![Panel::new("", scene)], Some(state.clone()))
            }
        };
        let breaks_rule = match (&evidence.claim, found.run(), &end) {
            (Judgement::Preserves(_, rules), Some(trace), Some(_)) => {
                mark_breach(&mut panels, &states, trace, rules, budget)
            }
            _ => false,
        };
        if let (Some(last), Some(end), false) = (panels.last_mut(), end, breaks_rule) {
            let is_false = |part: &Formula| holds(part, &end, scope.links(), budget) == Some(false);
            last.alarm = breach(&evidence.claim, is_false);
        }
        let claim = match &evidence.claim {
            Judgement::Entails(claim) if *claim.right.kind() == Kind::False => {
                claim.left.to_string()
            }
            claim => claim.to_string(),
        };
        Picture {
            header: [claim].into_iter().chain(found.notes.clone()).collect(),
            panels,
        }
    }
}

/// What `claim` promises of the last state, and is false there.
fn breach(claim: &Judgement, is_false: impl Fn(&Formula) -> bool) -> Option<String> {
    let promise = claim.conclusion();
    let name = match claim {
        Judgement::Entails(_) if *promise.kind() == Kind::False => return None,
        Judgement::Entails(_) => "right side",
        _ => "postcondition",
    };
    is_false(promise).then(|| format!("the {name} does not hold: {promise}"))
}

/// The panels of `trace`, and its last state if it reaches the end of the program.
/// `states` gets the state in each panel; none in the one that stands for the middle of a long run.
fn run(
    (trace, names): (&Trace, &Names),
    scope: &Scope,
    excerpt: Excerpt,
    states: &mut Vec<Option<State>>,
) -> (Vec<Panel>, Option<State>) {
    let scene = |state: &State, event: Option<Event<'_>>| {
        let mut inventory = inventory(state, names, scope);
        match event {
            Some(Event::Did(action) | Event::Left(action)) => {
                mark(&mut inventory, action, state, names)
            }
            Some(Event::Fired(firing)) => {
                for (kind, copy) in firing.states.keys() {
                    inventory.component(&label(kind, *copy, names)).figure.mark = Mark::Moved;
                }
            }
            _ => {}
        }
        finished(inventory, state, names)
    };
    // What a panel comes after.
    let step = |event: Event<'_>, nesting: &mut Nesting| match (event, nesting.completed(event)) {
        (Event::Fired(firing), _) => Some(format!("{} fires", names.interaction(&firing.ports))),
        (_, action) => action.map(ToString::to_string),
    };
    let (mut length, mut position) = (1, 0);
    let mut nesting = Nesting::default();
    let ending = trace
        .replay(|event, _| length += usize::from(step(event, &mut nesting).is_some()))
        .ending;
    let mut way_in = match &ending {
        Ending::Repeats(cycle) => Some(cycle.start),
        _ => None,
    };
    let mut nesting = Nesting::default();
    let mut panels = vec![Panel::new("at the start", scene(&trace.start, None))];
    states.push(Some(trace.start.clone()));
    let (mut tests, mut cycle) = (Vec::new(), None);
    let run = trace.replay(|event, state| {
        if way_in == Some(0) {
            cycle = Some(position);
            if let Some(last) = panels
                .last_mut()
                .filter(|_| position == 0 || excerpt.shows(position, length))
            {
                last.scene
                    .captions
                    .push("the cycle begins after this".into());
            }
        }
        way_in = way_in.and_then(|it| it.checked_sub(1));
        let Some(step) = step(event, &mut nesting) else {
            let is_told = !nesting.is_in_block();
            return tests
                .extend(is_told.then(|| format!("{event}: {}", names.effect(event, state))));
        };
        position += 1;
        let passed = std::mem::take(&mut tests);
        if excerpt.shows(position, length) {
            let mut scene = scene(state, Some(event));
            scene.captions.extend(passed);
            panels.push(Panel::new(format!("{position}. after {step}"), scene));
            states.push(Some(state.clone()));
        }
        panels.extend(excerpt.gap(position, length));
        states.resize(panels.len(), None);
    });
    if let Ending::Fault(fault) = &run.ending {
        let mut inventory = inventory(&run.state, names, scope);
        let node = fault.missing.as_ref().and_then(|(_, value)| value.node());
        inventory.missing = node.map(|node| names.node(node));
        let scene = finished(inventory, &run.state, names);
        let heading = format!("at {}", Event::Tested(&fault.action, true));
        panels.push(Panel::new(heading, scene));
    }
    let heading = match (&run.ending, cycle) {
        (Ending::Stuck(impasse), _) => Some(format!("at {}", impasse.action)),
        (Ending::Repeats(_), Some(0)) => {
            Some("back at the start of the cycle, before step 1".into())
        }
        (Ending::Repeats(_), Some(step)) => {
            Some(format!("back at the start of the cycle, after step {step}"))
        }
        _ => None,
    };
    if let Some(heading) = heading {
        let mut scene = scene(&run.state, None);
        scene.captions.append(&mut tests);
        panels.push(Panel::new(heading, scene));
    }
    if let Some(last) = panels.last_mut() {
        last.alarm = names.failure(&run);
        if let Ending::Strayed(lapse) = &run.ending {
            lapse
                .culprits
                .iter()
                .for_each(|(_, value)| last.scene.blame(blamed(value, names)));
        }
    }
    (
        panels,
        (run.ending == Ending::Finished).then_some(run.state),
    )
}

/// Marks what `action` has touched, given the state after it.
fn mark(inventory: &mut Inventory, action: &Action, state: &State, names: &Names) {
    let name = |term| state.value(&term).map(|value| names.of(&value));
    let node = match action.bare().sole_effect() {
        Some(
            Effect::Move(Guests::One(component), _) | Effect::Wire(Wiring::Start(component, _)),
        ) => {
            if let Some(component) = name(component.term()) {
                inventory.component(&component).is_moved = true;
            }
            return;
        }
        Some(Effect::Allocate(var)) => name(var.term()),
        // `n := n.next` has overwritten the name of the cell that it read.
        Some(Effect::Cell(node, Access::Read(_, var))) if var.term() == *node => None,
        _ => action.bare().accessed().cloned().and_then(name),
    };
    let is_touched = |region: &&mut Region| region.root == node;
    if let Some(region) = inventory.regions.iter_mut().find(is_touched) {
        region.figure.mark = Mark::Footprint;
    }
}

/// What the box of a copy of `kind` is called.
fn label(kind: &ComponentType, copy: Option<Component>, names: &Names) -> String {
    copy.map_or_else(
        || kind.name.to_string(),
        |it| names.of(&Value::Component(it)),
    )
}

fn inventory(state: &State, names: &Names, scope: &Scope) -> Inventory {
    let mut inventory = Inventory::new(link_names(scope));
    inventory.regions = (state.map.iter())
        .map(|(node, links)| Region {
            figure: Figure::new(Depicted::Cell, names.node(*node)),
            root: Some(names.node(*node)),
            targets: links.iter().map(|link| names.node(*link)).collect(),
        })
        .collect();
    for (component, node) in &state.deployment {
        let component = names.of(&Value::Component(*component));
        inventory.component(&component).host = Some(names.node(*node));
    }
    for (kind, copy, own) in state.copies() {
        inventory
            .component(&label(kind, copy, names))
            .figure
            .details
            .push(kind.states[own].to_string());
    }
    let architecture = &state.architecture;
    let joined_ports = architecture.interactions.iter().flatten();
    for port in architecture.domain.iter().chain(joined_ports) {
        // A port constant is drawn on the one copy of its type, if that has a state.
        let is_its_own = |(kind, copy, _): &(&Arc<ComponentType>, Option<Component>, usize)| {
            copy.is_none() && matches!(port, Port::Constant(name) if kind.has_port(name))
        };
        let owner = (port.owner().map(|owner| names.of(&Value::Component(owner))))
            .or_else(|| Some(state.copies().find(is_its_own)?.0.name.to_string()));
        let pin = Pin {
            name: names.port(port),
            label: match port {
                Port::Of(function, _) => function.to_string(),
                _ => names.port(port),
            },
            is_owned: architecture.domain.contains(port),
        };
        inventory.add_pin(owner.as_deref(), pin);
    }
    inventory.connectors = (architecture.interactions.iter())
        .map(|ports| {
            (
                ports.iter().map(|port| names.port(port)).collect(),
                Bond::Interaction,
            )
        })
        .collect();
    for (var, value) in &state.store {
        if value.node().is_some_and(|node| node != Node::NIL) {
            let aliases = inventory.aliases.entry(names.of(value)).or_default();
            aliases.insert(var.to_string());
        }
    }
    inventory
}

/// The scene, with the variables that are not seen at a box as a caption.
fn finished(inventory: Inventory, state: &State, names: &Names) -> Scene {
    let mut scene = inventory.into_scene(Vec::new());
    let mut holders: TreeMap<&Value, usize> = TreeMap::new();
    for value in state.store.values() {
        *holders.entry(value).or_default() += 1;
    }
    let unseen = state.store.iter().filter_map(|(var, value)| {
        let name = names.of(value);
        let is_at = |place: &Figure| place.label == name && place.shape != Depicted::Bare;
        let is_seen = var.name == name || value.node().is_some() && scene.places.iter().any(is_at);
        // A node that one variable alone holds, and that nothing leads to, is of no interest.
        let is_idle = value.node().is_some_and(|node| node != Node::NIL) && holders[value] == 1;
        (!is_seen && !is_idle).then(|| format!("{var} = {name}"))
    });
    let store = joined(unseen, ", ");
    if scene.places.is_empty() && scene.units.is_empty() {
        scene.captions.push("no cell and no port".into());
    }
    if !store.is_empty() {
        scene.captions.insert(0, store);
    }
    scene
}
