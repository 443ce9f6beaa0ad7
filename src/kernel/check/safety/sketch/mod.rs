//! Safety at every size, by a finite set of *sketches* that has every reachable state.
//!
//! A sketch knows the components that variables have, the *named* ones, and all their interactions.
//! The rest are a crowd, in which it counts those that are alike, up to a small number. What joins
//! unnamed components is left out. Instead, each of them has one of a list of *stars*: a component,
//! its interactions, and the states of its neighbours. That list is the evidence.
//!
//! Whatever changes is named first, by trying each star that fits. So an action or a firing is done
//! just as it is in one state. The checker goes through the sketches that the starts lead to. It sees
//! that the property holds in each, and that no component comes to have a star outside the list.

mod graph;
mod moves;
mod shape;
mod signature;
mod stars;
mod truth;
mod unfolding;

use graph::Look;
pub use graph::Star;
pub use shape::Precision;

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::family::cases::{Cases, Item, flatten};
use super::{Occupant, Property, Recipe};
use crate::budget::Budget;
use crate::kernel::Unknown;
use crate::logic::{
    ComponentType, Flowchart, Formula, IDLE_POINT, Name, Program, Sort, Term, Var, VarSet, joined,
};
use moves::Mover;
use shape::{Sketch, Studio};
use signature::Signature;
use stars::Stars;
use unfolding::Unfolder;

/// The most components that one unnamed component may interact with.
const MAX_NEIGHBOURS: usize = 8;

/// How many actions of an `atomic` block are followed to see that it does not wait.
const MAX_LOOKAHEAD: usize = 64;

/// A system, a property, and all that is worked out of them once.
pub struct Sketcher<'a> {
    recipe: Recipe<'a>,
    least_size: usize,
    cases: Cases,
    signature: Signature<'a>,
    flowchart: Flowchart,
    /// The property, unless it is that there is no deadlock.
    always: Option<Formula>,
    /// The variables that keep their values, and matter.
    lasting: VarSet,
    /// Whether a theorem says that no run faults.
    pub is_harmless: bool,
}

/// What a pass over the sketches found.
pub struct Pass {
    /// The stars, with any new ones.
    pub stars: Vec<Star>,
    /// How many sketches there are.
    pub sketches: usize,
}

impl<'a> Sketcher<'a> {
    /// For the claim that the unfoldings of `recipe` from `least_size` on have `property`, while `program` changes them.
    pub fn new(
        recipe: Recipe<'a>,
        (program, is_live): (&Program, bool),
        property: &Property,
        least_size: usize,
        budget: &Budget,
    ) -> Result<Sketcher<'a>, Unknown> {
        let mut occupants = recipe.initially.iter().chain(property.occupants());
        if occupants.any(Occupant::is_numbered) {
            return Err(Unknown::Outside(
                "a number stands for no lasting component".into(),
            ));
        }
        let cases = flatten(&recipe.pattern.parts, budget)?;
        let (mut ports, mut constants) = (Vec::new(), Vec::new());
        let mut note = |term: &Term| match term {
            Term::Port(name) => constants.push(name.clone()),
            Term::PortOf(name, _) => ports.push(name.clone()),
            Term::Nil | Term::Var(_) => {}
        };
        for item in cases.all.iter().flat_map(|it| &it.items) {
            if let Item::Atom(_, own, expr, _) = item {
                note(own);
                expr.each_port(&mut |it| note(it));
            }
        }
        let is_single = |kind: &ComponentType| constants.iter().any(|it| kind.has_port(it));
        let always = property.as_formula(recipe.types, &is_single);
        let free = recipe.pattern.formula.free_vars();
        let mut used = always
            .iter()
            .flat_map(Formula::free_vars)
            .collect::<VarSet>();
        program.each_var(&mut |var| used.extend([var.clone()]));
        let lasting = &free & &used;
        let flowchart = Flowchart::of(program, is_live, &lasting, true, budget)?;
        let labels = recipe
            .initially
            .iter()
            .filter_map(|it| Some(Var::new(it.label.clone()?, Sort::Component)));
        let mut vars = &lasting | &labels.collect();
        for action in flowchart
            .0
            .iter()
            .flat_map(|it| &it.edges)
            .map(|it| &it.action)
        {
            vars.extend(action.vars());
            action.each_term(&mut |term| ports.extend(name_of(term)));
            ports.extend(action.implied_ports().iter().filter_map(name_of));
        }
        let vars = vars
            .into_iter()
            .filter(|it| it.sort == Sort::Component)
            .collect();
        let signature = Signature::new(recipe.types, ports.into_iter().chain(constants), vars)?;
        Ok(Sketcher {
            recipe,
            least_size,
            cases,
            signature,
            flowchart,
            always,
            lasting,
            is_harmless: false,
        })
    }

    /// Goes through the sketches that these `stars` give, unless the property is not seen to hold in one.
    /// It is proved if the pass finds no new star. If it `goes_on`, it takes in the new ones until that is so.
    pub fn pass(
        &self,
        precision: Precision,
        stars: &[Star],
        goes_on: bool,
        budget: &Budget,
    ) -> Result<Pass, Unknown> {
        if !stars.iter().all(Star::is_well_formed) {
            return Err(Unknown::Outside("a star is not well formed".into()));
        }
        let mut initial = Look::default();
        for (kind, own) in self.signature.types.iter().enumerate() {
            initial.put(kind, Some(own.initial));
        }
        let mut studio = Studio {
            stars: Stars::default(),
            initial,
            precision,
            budget,
        };
        stars.iter().for_each(|it| studio.stars.add(it.clone()));
        let given = studio.stars.all().len();
        let Sketcher {
            cases,
            signature,
            recipe,
            least_size,
            ..
        } = self;
        let starts = Unfolder {
            cases,
            signature,
            recipe: *recipe,
            least_size: *least_size,
        }
        .starts(&mut studio)?;
        let sketches = self.visit(&mut studio, &starts, (!goes_on).then_some(given))?;
        let stars = studio
            .stars
            .all()
            .iter()
            .map(|it| Star::clone(it))
            .collect();
        Ok(Pass { stars, sketches })
    }

    /// Visits all that the `starts` lead to, and counts it. It fails if there are more stars than are `allowed`.
    fn visit(
        &self,
        studio: &mut Studio<'_>,
        starts: &[Sketch],
        allowed: Option<usize>,
    ) -> Result<usize, Unknown> {
        // Each sketch comes with how many stars there were before its last visit. With more, it needs another.
        let (mut seen, mut all) = (
            FxHashSet::default(),
            Vec::<(Rc<Sketch>, Option<usize>)>::new(),
        );
        let (mut reached, mut next) = (
            Vec::from_iter(starts.iter().map(|it| (IDLE_POINT, it.clone()))),
            0,
        );
        loop {
            for (point, sketch) in reached.drain(..) {
                let settled = studio
                    .settle(self.arrived(sketch, point))?
                    .into_iter()
                    .map(Rc::new);
                all.extend(
                    settled
                        .filter(|it| seen.insert(it.clone()))
                        .map(|it| (it, None)),
                );
            }
            let count = studio.stars.all().len();
            if allowed.is_some_and(|it| count > it) {
                return Err(Unknown::Inconclusive(
                    "a component may have a star that is not listed".into(),
                ));
            }
            let Some(place) = (next..all.len())
                .chain(0..next)
                .find(|it| all[*it].1 != Some(count))
            else {
                return Ok(all.len());
            };
            (all[place].1, next) = (Some(count), place + 1);
            let (sketch, mover) = (&all[place].0, self.mover());
            let (point, here) = (sketch.control[0], &self.flowchart.0[sketch.control[0]]);
            if here.rests {
                self.examine(studio, sketch)?;
                reached.extend(
                    mover
                        .fired(studio, sketch)?
                        .into_iter()
                        .map(|it| (point, it)),
                );
            } else if here.edges.is_empty() {
                return Err(Unknown::Outside(
                    "its program may recur to any depth".into(),
                ));
            }
            for edge in &here.edges {
                reached.extend(
                    mover
                        .after(studio, sketch, &edge.action)?
                        .into_iter()
                        .map(|it| (edge.to, it)),
                );
            }
        }
    }

    /// `sketch` at `point`. A component keeps its name until the run ends, so that no star shows a change half done.
    fn arrived(&self, mut sketch: Sketch, point: usize) -> Sketch {
        sketch.control = vec![point];
        for (place, var) in (1..).zip(&self.signature.vars) {
            let is_needed =
                self.flowchart.0[point].needed.contains(var) || self.lasting.contains(var);
            let is_gone = sketch.vars[place].is_some_and(|it| sketch.look(it).ports == 0);
            sketch.vars[place].take_if(|_| !is_needed && (point == IDLE_POINT || is_gone));
        }
        sketch
    }

    fn mover(&self) -> Mover<'_> {
        Mover {
            signature: &self.signature,
            is_harmless: self.is_harmless,
        }
    }

    /// Succeeds only if the property holds in each state of `sketch`.
    fn examine(&self, studio: &mut Studio<'_>, sketch: &Sketch) -> Result<(), Unknown> {
        let point = sketch.control[0];
        let holds = match &self.always {
            Some(always) => studio.truth(&self.signature, sketch, always, &[])? == Some(true),
            None => {
                point != IDLE_POINT && self.goes_on(studio, sketch, point, MAX_LOOKAHEAD)?
                    || !studio.may_be_quiet(&self.signature, sketch)?
            }
        };
        let failure = || {
            let place = self
                .flowchart
                .next_step(point)
                .map_or(String::new(), |step| format!(" before `{step}`"));
            Unknown::Inconclusive(format!(
                "the neighbourhoods of the components allow a bad state{place}, which may be unreachable"
            ))
        };
        holds.then_some(()).ok_or_else(failure)
    }

    /// Whether the step at `point` can be taken in each state of `sketch`. One of the two ways of a test always can.
    fn goes_on(
        &self,
        studio: &mut Studio<'_>,
        sketch: &Sketch,
        point: usize,
        fuel: usize,
    ) -> Result<bool, Unknown> {
        let edges = &self.flowchart.0[point].edges;
        let mut goes_on = match &edges[..] {
            [only] => fuel > 0 && self.mover().never_waits(studio, sketch, &only.action)?,
            _ => fuel > 0 && edges.len() == 2,
        };
        for edge in edges.iter().filter(|it| !self.flowchart.0[it.to].rests) {
            for next in self.mover().after(studio, sketch, &edge.action)? {
                goes_on = goes_on && self.goes_on(studio, &next, edge.to, fuel - 1)?;
            }
        }
        Ok(goes_on)
    }

    /// `star` in words, such as `waiting(x) holding(y1) {in(x), out(y1)}`.
    pub fn told(&self, star: &Star) -> String {
        let name = |node: u8| {
            node.checked_sub(graph::LOOSE)
                .map_or("x".to_owned(), |it| format!("y{}", it + 1))
        };
        let states = |node: u8| {
            let each = self.signature.types.iter().enumerate();
            let each = each.filter_map(|(kind, it)| {
                Some(format!(
                    "{}({})",
                    it.states.get(star.look(node).state(kind)?)?,
                    name(node)
                ))
            });
            Vec::from_iter(each)
        };
        let port = |(node, port): (u8, u8)| {
            format!(
                "{}({})",
                self.signature
                    .ports
                    .get(usize::from(port))
                    .map_or("?", Name::as_str),
                name(node)
            )
        };
        let edges = star
            .rim
            .edges
            .iter()
            .map(|it| format!("{{{}}}", joined(it.ends().map(port), ", ")));
        joined(
            std::iter::once(0)
                .chain(star.rim.ids())
                .flat_map(states)
                .chain(edges),
            " ",
        )
    }
}

fn name_of(port: &Term) -> Option<Name> {
    match port {
        Term::Port(name) | Term::PortOf(name, _) => Some(name.clone()),
        Term::Nil | Term::Var(_) => None,
    }
}
