//! One plan for a series of scenes, so that a node keeps its place from each to the next.
//!
//! The scenes are merged into one that has every node, link and deployment of any of them. That is
//! laid out, and each scene takes the places of its own things from it.

use super::canvas::Rect;
use super::layout::{ARROW_LENGTH, Layout, size, union, unit_size};
use crate::order::TreeMap;
use crate::render::picture::forest::Forest;
use crate::render::picture::scene::{Link, Scene, Unit};

/// The layout of each of `scenes`. A new plan starts where the old one would grow wider than
/// `page_width`, and a quarter wider than any of its scenes alone.
pub fn layouts(scenes: &[&Scene], page_width: i32) -> Vec<Layout> {
    let mut layouts = Vec::new();
    while layouts.len() < scenes.len() {
        let (mut plan, mut seats, mut widest) = (Plan::default(), Vec::new(), 0);
        let rest = &scenes[layouts.len()..];
        for scene in rest {
            let mut wider = plan.clone();
            let taken = wider.add(scene);
            widest = widest.max(wider.width(&taken.places, &taken.units));
            let [places, units] =
                [&wider.places, &wider.units].map(|all| Vec::from_iter(0..all.len()));
            if wider.width(&places, &units) > page_width.max(widest + widest / 4) {
                break;
            }
            plan = wider;
            seats.push(taken);
        }
        layouts.extend(plan.layouts(rest, &seats));
    }
    layouts
}

/// Scenes that have been merged.
#[derive(Clone, Default)]
struct Plan {
    merged: Scene,
    /// The largest size of each place and each unit.
    places: Vec<Rect>,
    units: Vec<Rect>,
    /// The positions of the places with each key, and of the units with each key and host.
    place_seats: TreeMap<String, Vec<usize>>,
    unit_seats: TreeMap<(String, Option<usize>), Vec<usize>>,
}

/// Where the things of a scene are in a plan.
#[derive(Default)]
struct Seats {
    places: Vec<usize>,
    units: Vec<usize>,
}

/// The first of the seats of one key that is not `taken`, or else a new one. It grows to `size`.
fn seat(of_key: &mut Vec<usize>, taken: &[usize], sizes: &mut Vec<Rect>, size: Rect) -> usize {
    let free = of_key.iter().copied().find(|seat| !taken.contains(seat));
    let seat = free.unwrap_or_else(|| {
        of_key.push(sizes.len());
        sizes.push(size);
        sizes.len() - 1
    });
    sizes[seat] = union(sizes[seat], size);
    seat
}

impl Plan {
    fn add(&mut self, scene: &Scene) -> Seats {
        let (merged, mut seats) = (&mut self.merged, Seats::default());
        for place in &scene.places {
            let of_key = self.place_seats.entry(place.key.clone()).or_default();
            let taken = seat(of_key, &seats.places, &mut self.places, size(place));
            seats.places.push(taken);
            if taken == merged.places.len() {
                merged.places.push(place.clone());
            } else if place.shape.is_solid() {
                merged.places[taken].shape = place.shape;
            }
        }
        for unit in &scene.units {
            let host = unit.host.map(|host| seats.places[host]);
            let key = (unit.figure.key.clone(), host);
            let of_key = self.unit_seats.entry(key).or_default();
            let taken = seat(
                of_key,
                &seats.units,
                &mut self.units,
                unit_size(scene, unit),
            );
            seats.units.push(taken);
            if taken == merged.units.len() {
                merged.units.push(Unit {
                    host,
                    ..unit.clone()
                });
            }
        }
        // The latest links go first, so that the shape in which the series ends is drawn best.
        for link in scene.links.iter().rev() {
            let (from, to) = (seats.places[link.from], seats.places[link.to]);
            let label = link.label.clone();
            (merged.links).retain(|old| (old.from, old.to, &old.label) != (from, to, &label));
            merged.links.insert(0, Link { from, to, label });
        }
        seats
    }

    /// About how wide these of its places and units are together.
    fn width(&self, places: &[usize], units: &[usize]) -> i32 {
        let apart = units
            .iter()
            .filter(|unit| self.merged.units[**unit].host.is_none());
        let boxes = places
            .iter()
            .map(|place| self.places[*place])
            .chain(apart.map(|unit| self.units[*unit]));
        boxes.map(|rect| rect.width + ARROW_LENGTH).sum()
    }

    fn layouts(self, scenes: &[&Scene], seats: &[Seats]) -> Vec<Layout> {
        let forest = Forest::of(&self.merged);
        let whole = Layout::of_boxes(&self.merged, &forest, self.places, self.units);
        let layout = |(scene, seats): (&&Scene, &Seats)| {
            let place = |(figure, seat): (_, &usize)| {
                let (own, (x, y)) = (size(figure), whole.places[*seat].centre());
                Rect::new(
                    (x - own.width / 2, y - own.height / 2),
                    own.width,
                    own.height,
                )
            };
            let mut layout = Layout {
                places: scene.places.iter().zip(&seats.places).map(place).collect(),
                units: seats.units.iter().map(|seat| whole.units[*seat]).collect(),
                baseline: whole.baseline,
                ..Layout::default()
            };
            layout.set_lines(scene, |one, two| {
                let link = forest.parents[seats.places[two]];
                link.is_some_and(|link| self.merged.links[link].from == seats.places[one])
            });
            layout
        };
        let mut layouts: Vec<Layout> = scenes.iter().zip(seats).map(layout).collect();
        let is_drawn = |layout: &&mut Layout| layout.bounds.height > 0;
        let drawn = layouts.iter_mut().filter(is_drawn);
        if let Some(bounds) = drawn.map(|layout| layout.bounds).reduce(union) {
            (layouts.iter_mut().filter(is_drawn)).for_each(|layout| layout.bounds = bounds);
        }
        layouts
    }
}
