//! Where the things of a scene go: connectors above components, and components above their nodes.

use super::canvas::{Point, Rect};
use super::style::{DETAIL, LABEL};
use crate::order::OrderBy;
use crate::render::picture::forest::Forest;
use crate::render::picture::scene::{Connector, Depicted, Figure, Scene, Unit};

/// The height of a box with a label alone.
pub const BOX_HEIGHT: i32 = 34;
/// The height that each detail, or a row of ports, adds to a box.
pub const DETAIL_HEIGHT: i32 = 14;
const BOX_WIDTH: i32 = 52;
const PADDING: i32 = 11;
/// The least length of an arrow along a row.
pub const ARROW_LENGTH: i32 = 38;
const COLUMN_GAP: i32 = 16;
const TREE_GAP: i32 = 28;
const ROW_GAP: i32 = 44;
const LEG_PITCH: i32 = 8;
const STEM_LENGTH: i32 = 26;
/// The distance between two connectors, or two links, that pass over each other.
const TRACK_PITCH: i32 = 20;

/// The way that a link takes.
#[derive(Clone, Copy)]
pub enum Route {
    /// Straight to the next place of its row, this far below the middle of the boxes.
    Along(i32),
    /// To a child in the next row.
    Down,
    /// Back to the parent in the row above.
    Up,
    /// Under all that lies between, at this height.
    Under(i32),
}

/// The geometry of a scene, in lists that parallel the scene's.
#[derive(Default)]
pub struct Layout {
    /// The box of each place.
    pub places: Vec<Rect>,
    /// The box of each unit.
    pub units: Vec<Rect>,
    /// The centre of each port.
    pub pins: Vec<Point>,
    /// The bar of each connector, which has no height.
    pub bars: Vec<Rect>,
    /// Where each connector comes down to each of its ports.
    pub legs: Vec<Vec<i32>>,
    /// The way of each link.
    pub routes: Vec<Route>,
    /// The height of the middle of the first row of the map.
    pub baseline: i32,
    /// What all of it covers.
    pub bounds: Rect,
}

impl Layout {
    /// Places the boxes of `scene`, which have these sizes. The tops of the units are at height 0.
    pub fn of_boxes(scene: &Scene, forest: &Forest, places: Vec<Rect>, units: Vec<Rect>) -> Layout {
        let mut layout = Layout {
            places,
            units,
            ..Layout::default()
        };
        layout.set_columns(scene, forest);
        layout.set_rows(forest);
        layout
    }

    /// Adds all that joins the boxes. `is_parent` says whether one place has another under it.
    pub fn set_lines(&mut self, scene: &Scene, is_parent: impl Fn(usize, usize) -> bool) {
        self.set_pins(scene);
        self.set_legs(scene);
        let covered = [self.set_bars(scene), self.set_routes(scene, is_parent)].concat();
        let all = self.places.iter().chain(&self.units).chain(&covered);
        self.bounds = all.copied().reduce(union).unwrap_or_default();
    }

    fn set_columns(&mut self, scene: &Scene, forest: &Forest) {
        let mut x = 0;
        let mut previous: Option<usize> = None;
        for &place in &forest.columns {
            let guests: Vec<usize> = hosted(scene, Some(place)).collect();
            let widths = guests
                .iter()
                .map(|unit| self.units[*unit].width + COLUMN_GAP);
            let guests_width = widths.sum::<i32>() - COLUMN_GAP;
            let own_width = self.places[place].width;
            let width = own_width.max(guests_width);
            if let Some(previous) = previous {
                let least = self.places[previous].right() + gap(scene, forest, previous, place);
                x = x.max(least - (width - own_width) / 2);
            }
            self.places[place].x = x + (width - own_width) / 2;
            self.line_up(guests, x + (width - guests_width) / 2);
            x += width + COLUMN_GAP;
            previous = Some(place);
        }
        self.line_up(hosted(scene, None), x);
    }

    fn line_up(&mut self, units: impl IntoIterator<Item = usize>, mut x: i32) {
        for unit in units {
            self.units[unit].x = x;
            x += self.units[unit].width + COLUMN_GAP;
        }
    }

    fn set_rows(&mut self, forest: &Forest) {
        let tallest_unit = self.units.iter().map(|unit| unit.height).max();
        let mut y = tallest_unit.map_or(0, |height| height + STEM_LENGTH);
        for row in 0..forest.rows.len() {
            let members = || (0..forest.rows.len()).filter(move |place| forest.rows[*place] == row);
            let height = members().map(|place| self.places[place].height).max();
            let height = height.unwrap_or(0);
            if row == 0 {
                self.baseline = y + height / 2;
            }
            members().for_each(|place| {
                self.places[place].y = y + (height - self.places[place].height) / 2
            });
            y += height + ROW_GAP;
        }
    }

    fn set_pins(&mut self, scene: &Scene) {
        self.pins = vec![(0, 0); scene.pins.len()];
        for (unit, rect) in scene.units.iter().zip(&self.units) {
            let mut x = rect.centre().0 - pins_width(scene, unit) / 2;
            for &pin in &unit.pins {
                let width = pin_width(scene, pin);
                self.pins[pin] = (x + width / 2, rect.y);
                x += width;
            }
        }
    }

    /// Fans out the connectors of each port, so that two never look like one. Short ones go outside.
    fn set_legs(&mut self, scene: &Scene) {
        let span = |connector: usize| {
            let pins = scene.connectors[connector].pins.iter();
            pins.map(|pin| Rect::new(self.pins[*pin], 0, 0))
                .reduce(union)
                .unwrap_or_default()
        };
        let leg = |connector: usize, pin: usize| {
            let x = self.pins[pin].0;
            let mut fan: Vec<usize> = joining(scene, pin).collect();
            fan.order_by(|other| match span(*other) {
                span if span.centre().0 < x => (0, span.width),
                span => (1, -span.width),
            });
            let rank = fan
                .iter()
                .position(|other| *other == connector)
                .unwrap_or(0);
            x + LEG_PITCH * (2 * rank as i32 + 1 - fan.len() as i32) / 2
        };
        let legs = |(position, connector): (usize, &Connector)| {
            connector
                .pins
                .iter()
                .map(|pin| leg(position, *pin))
                .collect()
        };
        self.legs = scene.connectors.iter().enumerate().map(legs).collect();
    }

    /// Gives the space that the bars and their labels take.
    fn set_bars(&mut self, scene: &Scene) -> Vec<Rect> {
        let mut spaces = Vec::new();
        for (connector, legs) in scene.connectors.iter().zip(&self.legs) {
            let pins = legs.iter().map(|x| Rect::new((*x, 0), 0, 0));
            let bar = pins.reduce(union).unwrap_or_default();
            spaces.push(with_label(bar, connector.atom().unwrap_or("")));
            self.bars.push(bar);
        }
        stack(&mut spaces);
        for (bar, space) in self.bars.iter_mut().zip(&mut spaces) {
            bar.y = -space.y;
            *space = Rect::new((space.x, bar.y - DETAIL_HEIGHT), space.width, DETAIL_HEIGHT);
        }
        spaces
    }

    /// Gives the space that the links under the map take.
    fn set_routes(&mut self, scene: &Scene, is_parent: impl Fn(usize, usize) -> bool) -> Vec<Rect> {
        let (mut detours, mut spaces) = (Vec::new(), Vec::new());
        let has_link =
            |from, to| (scene.links.iter()).any(|link| (link.from, link.to) == (from, to));
        for (position, link) in scene.links.iter().enumerate() {
            let (from, to) = (link.from, link.to);
            let is_rightwards = self.places[from].x < self.places[to].x;
            self.routes
                .push(match (is_parent(from, to), is_parent(to, from)) {
                    _ if self.are_in_sight(from, to) => Route::Along(match has_link(to, from) {
                        true if is_rightwards => -6,
                        true => 6,
                        false => 0,
                    }),
                    (true, _) => Route::Down,
                    (_, true) => Route::Up,
                    _ => {
                        detours.push(position);
                        spaces.push(self.floor(from, to, &link.label));
                        Route::Under(0)
                    }
                });
        }
        stack(&mut spaces);
        for (position, space) in detours.into_iter().zip(&mut spaces) {
            self.routes[position] = Route::Under(space.y);
            space.height = if scene.links[position].label.is_empty() {
                0
            } else {
                DETAIL_HEIGHT
            };
        }
        spaces
    }

    /// Whether two places are in one row, with none between them.
    fn are_in_sight(&self, one: usize, two: usize) -> bool {
        let ((x1, y1), (x2, y2)) = (self.places[one].centre(), self.places[two].centre());
        let is_between = |(x, y): Point| y == y1 && x1.min(x2) < x && x < x1.max(x2);
        one != two && y1 == y2 && !self.places.iter().any(|place| is_between(place.centre()))
    }

    /// The line between two places that lies just under them and all that is between.
    fn floor(&self, from: usize, to: usize, label: &str) -> Rect {
        let centre = |place: usize| Rect::new(self.places[place].centre(), 0, 0);
        let span = union(centre(from), centre(to));
        let is_between = |rect: &&Rect| (span.x..=span.right()).contains(&rect.centre().0);
        let bottoms = self
            .places
            .iter()
            .filter(is_between)
            .map(|rect| rect.bottom());
        let y = bottoms.max().unwrap_or(0) + 4;
        with_label(Rect::new((span.x, y), span.width, 0), label)
    }
}

/// Moves each line a track past its place, and past each shorter line that it overlaps.
fn stack(lines: &mut [Rect]) {
    let mut order: Vec<usize> = (0..lines.len()).collect();
    order.order_by(|line| lines[*line].width);
    for (done, &position) in order.iter().enumerate() {
        let mut line = lines[position];
        line.y += TRACK_PITCH;
        let meets = |line: Rect, other: Rect| {
            (line.y - other.y).abs() < TRACK_PITCH
                && line.x < other.right() + 8
                && other.x < line.right() + 8
        };
        while order[..done].iter().any(|other| meets(line, lines[*other])) {
            line.y += TRACK_PITCH;
        }
        lines[position] = line;
    }
}

/// `line`, widened if need be to hold `label` at its middle.
fn with_label(line: Rect, label: &str) -> Rect {
    let width = line.width.max(DETAIL.width(label));
    Rect::new((line.centre().0 - width / 2, line.y), width, 0)
}

/// The least rectangle around both.
pub fn union(one: Rect, two: Rect) -> Rect {
    let (x, y) = (one.x.min(two.x), one.y.min(two.y));
    let (right, bottom) = (one.right().max(two.right()), one.bottom().max(two.bottom()));
    Rect::new((x, y), right - x, bottom - y)
}

fn hosted(scene: &Scene, host: Option<usize>) -> impl Iterator<Item = usize> {
    (0..scene.units.len()).filter(move |unit| scene.units[*unit].host == host)
}

/// The least distance between the places of two neighbouring columns.
fn gap(scene: &Scene, forest: &Forest, left: usize, right: usize) -> i32 {
    if forest.rows[left] != forest.rows[right] {
        return 0;
    }
    let between = (scene.links.iter())
        .filter(|link| [(left, right), (right, left)].contains(&(link.from, link.to)));
    let lengths = between.map(|link| ARROW_LENGTH.max(DETAIL.width(&link.label) + 26));
    lengths.max().unwrap_or(TREE_GAP)
}

/// The size of the box of a place.
pub fn size(figure: &Figure) -> Rect {
    let details = figure.details.iter().map(|detail| DETAIL.width(detail));
    let text = details.fold(LABEL.width(&figure.label), i32::max);
    let width = match figure.shape {
        Depicted::Bare => text + PADDING,
        _ => BOX_WIDTH.max(text + 2 * PADDING),
    };
    Rect::new(
        (0, 0),
        width,
        BOX_HEIGHT + DETAIL_HEIGHT * figure.details.len() as i32,
    )
}

/// The size of the box of a unit, with its ports.
pub fn unit_size(scene: &Scene, unit: &Unit) -> Rect {
    let mut rect = size(&unit.figure);
    rect.width = rect.width.max(pins_width(scene, unit) + PADDING);
    if unit.figure.shape == Depicted::Bare {
        rect.height = 0;
    }
    if !unit.pins.is_empty() {
        rect.height += DETAIL_HEIGHT + 4;
    }
    rect
}

fn pin_width(scene: &Scene, pin: usize) -> i32 {
    let fan = LEG_PITCH * joining(scene, pin).count() as i32;
    (DETAIL.width(&scene.pins[pin].label).max(fan) + PADDING).max(26)
}

/// The connectors that `pin` takes part in.
fn joining(scene: &Scene, pin: usize) -> impl Iterator<Item = usize> {
    (0..scene.connectors.len())
        .filter(move |connector| scene.connectors[*connector].pins.contains(&pin))
}

fn pins_width(scene: &Scene, unit: &Unit) -> i32 {
    unit.pins.iter().map(|pin| pin_width(scene, *pin)).sum()
}
