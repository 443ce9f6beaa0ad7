//! Pictures of assertions: goals, steps and outlines.

use super::inventory::{Inventory, NIL, Region};
use super::scene::{Bond, Depicted, Figure, Mark, Pin, Scene};
use super::{Excerpt, Panel, Picture, link_names};
use crate::decide::matching::{Known, root};
use crate::derive::footprint;
use crate::logic::{
    Action, Effect, Formula, Fresh, Guests, Judgement, Kind, Layer, Sort, SymbolicHeap, Term,
    joined,
};
use crate::render::brief;
use crate::syntax::Scope;
use crate::tactic::Step;
use crate::teach::{Outline, Source};

/// The most cases of a disjunction that are drawn.
const MAX_CASES: usize = 4;

/// The most actions of a program that stands above a picture.
const MOST_ACTIONS: usize = 24;

/// What divides an assertion into a footprint and a frame.
#[derive(Clone, Copy)]
enum Focus<'a> {
    Nothing,
    /// The action that comes next.
    Action(&'a Action),
    /// The chunks that a tactic set aside.
    Frame(&'a [Formula]),
}

impl Focus<'_> {
    fn on(action: Option<&Action>) -> Focus<'_> {
        (action.filter(|action| action.is_simple())).map_or(Focus::Nothing, Focus::Action)
    }
}

impl Picture {
    /// Both sides of `goal`, with the footprint of its next action.
    pub fn of_goal(goal: &Judgement, scope: &Scope) -> Picture {
        let next = goal.program().and_then(|program| program.actions().first());
        sides(goal, Focus::on(next), scope)
    }

    /// The goal that `step` worked on, with the frame that it set aside if there is one.
    pub fn of_step(step: &Step, scope: &Scope) -> Picture {
        let goal = step.goal.judgement();
        let chunks = |formula| SymbolicHeap::of(formula, &mut goal.fresh()).chunks;
        let (framings, state) = (step.framings(), chunks(goal.hypothesis()));
        let frame = (framings.first())
            .filter(|framing| !matches!(framing.source, Source::Axiom(_)))
            .map(|framing| chunks(&framing.frame))
            .filter(|frame| frame.iter().all(|chunk| is_among(chunk, &state)));
        let picture = match frame {
            Some(frame) => sides(goal, Focus::Frame(&frame), scope),
            None => Picture::of_goal(goal, scope),
        };
        Picture::new(picture.panels)
    }

    /// The assertion before each action of `outline`, with that action's footprint, and the last one.
    pub fn of_outline(outline: &Outline, scope: &Scope, excerpt: Excerpt) -> Picture {
        let stops = outline.stops();
        let mut panels = Vec::new();
        for (position, (assertion, action)) in stops.iter().enumerate() {
            let heading = match action {
                Some(Action::If(guard, ..)) => format!("before if {guard}"),
                Some(Action::While(guard, ..)) => format!("at while {guard}"),
                Some(Action::AtomicBlock(_)) => "before atomic".to_owned(),
                Some(action) => format!("before {action}"),
                None => "at the end".to_owned(),
            };
            if excerpt.shows(position, stops.len()) {
                panels.extend(cases(&heading, assertion, Focus::on(*action), scope));
            }
            panels.extend(excerpt.gap(position, stops.len()));
        }
        Picture::new(panels)
    }
}

fn sides(goal: &Judgement, focus: Focus<'_>, scope: &Scope) -> Picture {
    let (left, right) = match goal {
        Judgement::Entails(_) => ("given", "show"),
        _ => ("precondition", "postcondition"),
    };
    let mut panels = cases(left, goal.hypothesis(), focus, scope);
    panels.extend(cases(right, goal.conclusion(), Focus::Nothing, scope));
    let mut header = Vec::from_iter(goal.program().map(|program| {
        goal.live().map_or("", |_| "live: ").to_owned() + &brief::program(program, MOST_ACTIONS)
    }));
    header.extend(goal.written_clauses());
    Picture { header, panels }
}

/// A panel for each case of `assertion`.
fn cases(heading: &str, assertion: &Formula, focus: Focus<'_>, scope: &Scope) -> Vec<Panel> {
    let mut fresh = Fresh::avoiding([assertion]);
    if let Focus::Action(action) = focus {
        action.each_term(&mut |term| term.variable().into_iter().for_each(|var| fresh.avoid(var)));
    }
    let heaps = SymbolicHeap::cases(assertion, &mut fresh);
    let panel = |(position, heap)| {
        let heading = match heaps.len() {
            1 => heading.to_owned(),
            count => format!("{heading}, case {} of {count}", position + 1),
        };
        Panel::new(heading, Sketch::new(heap, focus, scope).scene())
    };
    heaps
        .iter()
        .enumerate()
        .take(MAX_CASES)
        .map(panel)
        .collect()
}

/// Whether `chunks` has `chunk`, or a cell or port atom at the same place.
fn is_among(chunk: &Formula, chunks: &[Formula]) -> bool {
    let is_same = |other| chunk == other || root(chunk).is_some() && root(chunk) == root(other);
    chunks.iter().any(is_same)
}

/// The operands of `formula`, if it is a `*`-list of port atoms.
fn port_atoms(formula: &Formula) -> Option<&[Formula]> {
    let parts = formula.star_operands();
    let is_atom = |part: &Formula| matches!(part.kind(), Kind::Port(..));
    parts.iter().all(is_atom).then_some(parts)
}

/// A symbolic heap on its way to a scene.
struct Sketch<'a> {
    heap: &'a SymbolicHeap,
    known: Known,
    focus: Focus<'a>,
    /// The places of the chunks that the next action works on.
    footprint: Vec<usize>,
    /// A cell or a port that it needs and that is not among the chunks.
    hidden: Option<Term>,
    inventory: Inventory,
    captions: Vec<String>,
}

impl<'a> Sketch<'a> {
    fn new(heap: &'a SymbolicHeap, focus: Focus<'a>, scope: &Scope) -> Sketch<'a> {
        let known = Known::of(heap);
        let (mut footprint, mut hidden) = (Vec::new(), None);
        if let Focus::Action(action) = focus {
            footprint = footprint::places(heap, &known, action);
            hidden = footprint::hidden(heap, &known, action).into_iter().next();
        }
        Sketch {
            heap,
            known,
            focus,
            footprint,
            hidden,
            inventory: Inventory::new(link_names(scope)),
            captions: Vec::new(),
        }
    }

    fn scene(mut self) -> Scene {
        if !self.heap.bound.is_empty() {
            (self.captions).push(format!("exists {}", joined(&self.heap.bound, ", ")));
        }
        for chunk in &self.heap.chunks {
            self.add_chunk(chunk, self.mark(chunk));
        }
        self.add_facts();
        self.add_rests();
        if let Focus::Action(action) = self.focus {
            self.add_action(action);
        }
        let mut scene = self.inventory.into_scene(self.captions);
        if scene.places.is_empty() && scene.units.is_empty() && scene.captions.is_empty() {
            scene.captions.push("true".into());
        }

        scene
    }

    /// The one name of all the terms that equal `term`.
    fn key(&self, term: &Term) -> String {
        if self.known.are_equal(term, &Term::Nil) {
            return NIL.into();
        }
        self.known.find(term).to_string()
    }

    fn mark(&self, chunk: &Formula) -> Mark {
        match (self.focus, chunk.kind()) {
            (Focus::Nothing, _) => Mark::Plain,
            (Focus::Frame(frame), _) if !is_among(chunk, frame) => Mark::Footprint,
            (Focus::Action(_), _)
                if self
                    .footprint
                    .iter()
                    .any(|it| self.heap.chunks[*it] == *chunk) =>
            {
                Mark::Footprint
            }
            // Some chunk may hide the cell that is needed, so none is known to be in the frame.
            (Focus::Action(_), _) if self.hidden.is_some() && root(chunk).is_none() => Mark::Plain,
            _ => Mark::Frame,
        }
    }

    fn add_chunk(&mut self, chunk: &Formula, mark: Mark) {
        let figure = |shape, label: String| Figure {
            mark,
            ..Figure::new(shape, label)
        };
        match chunk.kind() {
            Kind::Cell(node, links) => self.inventory.regions.push(Region {
                figure: figure(Depicted::Cell, node.to_string()),
                root: Some(self.key(node)),
                targets: links.iter().map(|link| self.key(link)).collect(),
            }),
            Kind::Port(_, port, expr) => {
                let mut names = vec![self.add_port(port, Some(mark))];
                expr.each_port(&mut |other| names.push(self.add_port(other, None)));
                (self.inventory.connectors).push((names, Bond::Atom(chunk.to_string())));
            }
            Kind::Closure(inner) if let Some(atoms) = port_atoms(inner) => {
                atoms.iter().for_each(|atom| self.add_chunk(atom, mark));
                self.captions.push(format!("closed: {chunk}"));
            }
            _ if chunk.reads().has(Layer::Map) => {
                let mut nodes = self.arguments(chunk, Sort::Node).into_iter();
                self.inventory.regions.push(Region {
                    figure: figure(Depicted::Chunk, chunk.to_string()),
                    root: nodes.next().filter(|node| node != NIL),
                    targets: nodes.collect(),
                });
            }
            _ => match &self.arguments(chunk, Sort::Component)[..] {
                [owner] => {
                    let owner = &mut self.inventory.component(owner).figure;
                    owner.details.push(chunk.to_string());
                    owner.mark = owner.mark.max(mark);
                }
                _ => (self.inventory).add_unit(figure(Depicted::Chunk, chunk.to_string())),
            },
        }
    }

    /// The arguments of this sort, if `chunk` is a predicate.
    fn arguments(&self, chunk: &Formula, sort: Sort) -> Vec<String> {
        let Kind::Call(_, arguments) = chunk.kind() else {
            return Vec::new();
        };
        let arguments = arguments.iter().filter(|term| term.sort() == sort);
        arguments.map(|term| self.key(term)).collect()
    }

    /// Adds `port` and gives its name. It has a mark if its atom is at hand.
    fn add_port(&mut self, port: &Term, owned: Option<Mark>) -> String {
        let name = self.key(port);
        let (label, owner) = match self.known.find(port) {
            Term::PortOf(function, owner) => (function.to_string(), Some(self.key(&owner.term()))),
            _ => (name.clone(), None),
        };
        let pin = Pin {
            name: name.clone(),
            label,
            is_owned: owned.is_some(),
        };
        let holder = &mut self.inventory.add_pin(owner.as_deref(), pin).figure;
        holder.mark = holder.mark.max(owned.unwrap_or_default());
        name
    }

    fn add_facts(&mut self) {
        let mut undrawn = Vec::new();
        for fact in self.heap.pure.iter().chain(&self.heap.global) {
            match fact.kind() {
                Kind::InState(status, Some(component)) => {
                    let component = self.key(&component.term());
                    let details = &mut self.inventory.component(&component).figure.details;
                    details.push(status.name().to_string());
                    continue;
                }
                Kind::Deployed(component, node) => {
                    let (component, node) = (self.key(&component.term()), self.key(node));
                    self.inventory.component(&component).host = Some(node);
                    continue;
                }
                Kind::Equal(one, two) if one.sort() == Sort::Node => {
                    let key = self.key(one);
                    let aliases = self.inventory.aliases.entry(key).or_default();
                    aliases.extend([one.to_string(), two.to_string()]);
                }
                _ => {}
            }
            undrawn.push(fact.clone());
        }
        if !undrawn.is_empty() {
            self.captions
                .push(brief::unrepeated(&Formula::and(undrawn)).to_string());
        }
    }

    /// Says of each layer whether there may be more than the chunks, or nothing at all.
    fn add_rests(&mut self) {
        for layer in [Layer::Map, Layer::Architecture] {
            let mut rest = Figure::new(Depicted::Chunk, "true");
            if matches!(self.focus, Focus::Action(_)) && self.hidden.is_none() {
                rest.mark = Mark::Frame;
            }
            match (self.heap.owned().has(layer), self.heap.open.has(layer)) {
                (true, true) if layer == Layer::Architecture => self.inventory.add_unit(rest),
                (true, true) => self.inventory.regions.push(Region {
                    figure: rest,
                    root: None,
                    targets: Vec::new(),
                }),
                (false, false) => self.captions.push(Formula::empty(layer.into()).to_string()),
                _ => {}
            }
        }
    }

    fn add_action(&mut self, action: &Action) {
        if let Some(Effect::Move(Guests::One(component), _)) = action.sole_effect() {
            let component = self.key(&component.term());
            self.inventory.component(&component).is_moved = true;
        }

        self.captions.extend(match &self.hidden {
            Some(node) if node.sort() == Sort::Node => {
                Some(format!("the cell at {node} is not in sight"))
            }
            // `has` and `wired` give a port that no chunk owns.
            Some(_) if self.heap.parts().any(footprint::says_what_is_there) => None,
            Some(port) if port.sort() == Sort::Port => {
                Some(format!("the port {port} is not in sight"))
            }
            Some(component) => Some(format!("no port of {component} is in sight")),
            None if self.footprint.is_empty()
                && action.bare() == action
                && action.callee().is_none() =>
            {
                Some("the footprint is empty".to_owned())
            }
            None => None,
        });
    }
}
