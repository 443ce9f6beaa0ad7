//! Paints a scene where its layout says.

use super::canvas::{Canvas, Pen, Rect};
use super::layout::{BOX_HEIGHT, DETAIL_HEIGHT, Layout, Route};
use super::style::{self, DETAIL, LABEL};
use crate::render::picture::scene::{Bond, Connector, Depicted, Figure, Link, Mark, Scene, Unit};

/// How far the second border of a footprint stands from the first.
const HALO: i32 = 4;
/// How far an arrow stays from the box that it points to.
const CLEARANCE: i32 = 2;
/// The radius of a bend in a line.
const BEND: i32 = 8;

/// The drawing of `scene`.
pub fn scene(scene: &Scene, layout: &Layout) -> Canvas {
    let mut painter = Painter {
        scene,
        layout,
        canvas: Canvas::default(),
    };
    for (link, route) in scene.links.iter().zip(&layout.routes) {
        painter.link(link, *route);
    }
    for ((connector, bar), legs) in scene.connectors.iter().zip(&layout.bars).zip(&layout.legs) {
        painter.connector(connector, *bar, legs);
    }
    for (connector, bar) in scene.connectors.iter().zip(&layout.bars) {
        painter.atom(connector, *bar);
    }
    for (unit, rect) in scene.units.iter().zip(&layout.units) {
        painter.unit(unit, *rect);
    }
    for (place, rect) in scene.places.iter().zip(&layout.places) {
        figure(&mut painter.canvas, place, *rect);
    }
    painter.canvas
}

/// Paints a box, with its text at the bottom.
pub fn figure(canvas: &mut Canvas, figure: &Figure, rect: Rect) {
    let (plain, radius) = match figure.shape {
        Depicted::Cell => (Some(style::CELL), 4),
        Depicted::Outside => (Some(style::OUTSIDE), 4),
        Depicted::Component => (Some(style::COMPONENT), 9),
        Depicted::Chunk => (Some(style::CHUNK), BOX_HEIGHT.min(rect.height) / 2),
        Depicted::Bare => (None, 4),
    };
    let paint = match figure.mark {
        Mark::Plain => plain,
        Mark::Frame => plain.and(Some(style::FRAME)),
        Mark::Footprint | Mark::Moved => Some(style::FOOTPRINT),
        Mark::Fault | Mark::Culprit => Some(style::FAULT),
    };
    if let Some((fill, pen)) = paint {
        if matches!(figure.mark, Mark::Footprint | Mark::Moved) {
            canvas.rect(rect.grown(HALO), radius + HALO, fill, pen);
        }
        canvas.rect(rect, radius, fill, pen);
    }
    let x = rect.centre().0;
    let mut y = rect.bottom() - 12 - DETAIL_HEIGHT * figure.details.len() as i32;
    canvas.centred((x, y), &figure.label, LABEL);
    for detail in &figure.details {
        y += DETAIL_HEIGHT;
        canvas.centred((x, y + 2), detail, DETAIL);
    }
}

struct Painter<'a> {
    scene: &'a Scene,
    layout: &'a Layout,
    canvas: Canvas,
}

impl Painter<'_> {
    /// The outermost border of a place.
    fn border(&self, place: usize) -> Rect {
        let has_halo = self.scene.places[place].mark == Mark::Footprint;
        self.layout.places[place].grown(if has_halo { HALO } else { 0 })
    }

    fn link(&mut self, link: &Link, route: Route) {
        let from = self.border(link.from);
        let to = self.border(link.to).grown(CLEARANCE);
        let ((x1, y1), (x2, _)) = (from.centre(), to.centre());
        let way = if x2 > x1 { 1 } else { -1 };
        let beside = |x: i32, side: i32| x + side * (DETAIL.width(&link.label) / 2 + 8);
        let (path, tip, heading, label) = match route {
            Route::Along(offset) => {
                let (start, end) = if way > 0 {
                    (from.right(), to.x)
                } else {
                    (from.x, to.right())
                };
                let y = y1 + offset;
                let label = (
                    (start + end) / 2 - 2 * way,
                    if offset > 0 { y + 14 } else { y - 6 },
                );
                let path = format!("M{start} {y}H{}", end - 8 * way);
                (path, (end, y), (way, 0), label)
            }
            Route::Down => {
                let (start, end) = ((x1 + 16 * way, from.bottom()), (x2 - 9 * way, to.y));
                let label = (beside(end.0, way) + 6 * way, end.1 - 10);
                (slope(start, end, 1), end, (0, 1), label)
            }
            Route::Up => {
                let (start, end) = ((x1 + 21 * way, from.y), (x2 - 5 * way, to.bottom()));
                let label = (beside(start.0, way) + 4 * way, start.1 + 4);
                (slope(start, end, -1), end, (0, -1), label)
            }
            Route::Under(y) => {
                let (start, end) = if link.from == link.to {
                    (x1 + 14, x1 - 14)
                } else {
                    (x1 + 17 * way, x2 - 4 * way)
                };
                let (top, turn, bend) = (from.bottom(), y - BEND, BEND * way);
                let path = format!(
                    "M{start} {top}V{turn}q0 {BEND} {bend} {BEND}H{}q{bend} 0 {bend} -{BEND}V{}",
                    end - bend,
                    to.bottom() + 8
                );
                let label = ((start + end) / 2, y + 12);
                (path, (end, to.bottom()), (0, -1), label)
            }
        };
        let pen = if self.scene.is_argument(link) {
            style::LINK.dashed()
        } else {
            style::LINK
        };
        self.canvas.path(&path, pen);
        self.canvas.arrowhead(tip, heading, pen.colour);
        self.canvas.centred(label, &link.label, DETAIL);
    }

    fn connector(&mut self, connector: &Connector, bar: Rect, legs: &[i32]) {
        let solid = if connector.bond == Bond::Idle {
            style::IDLE
        } else {
            style::CONNECTOR
        };
        let pen = match connector.bond {
            Bond::Atom(_) => Pen {
                width: 1.2,
                ..solid.dashed()
            },
            Bond::Interaction | Bond::Idle => solid,
        };
        let mut path = format!("M{} {}H{}", bar.x, bar.y, bar.right());
        for (&pin, &leg) in connector.pins.iter().zip(legs) {
            let (x, y) = self.layout.pins[pin];
            path += &format!("M{x} {y}L{leg} {}V{}", y - BEND, bar.y);
            self.canvas.disc((leg, bar.y), 2, solid.colour, solid);
        }
        self.canvas.path(&path, pen);
    }

    /// The text of an atom, on a ground that hides the lines behind it.
    fn atom(&mut self, connector: &Connector, bar: Rect) {
        let Some(atom) = connector.atom() else { return };
        let (x, width) = (bar.centre().0, DETAIL.width(atom));
        let ground = Rect::new((x - width / 2, bar.y - 16), width, 12);
        self.canvas
            .rect(ground, 0, style::CARD.0, Pen::solid("none", 0.0));
        self.canvas.centred((x, bar.y - 6), atom, DETAIL);
    }

    fn unit(&mut self, unit: &Unit, rect: Rect) {
        if let Some(host) = unit.host {
            let (host, x) = (self.border(host), rect.centre().0);
            let foot = x.clamp(
                host.centre().0 - host.width / 4,
                host.centre().0 + host.width / 4,
            );
            let pen = if unit.is_moved {
                style::MOVED_STEM
            } else {
                style::STEM
            };
            self.canvas
                .path(&format!("M{x} {}L{foot} {}", rect.bottom(), host.y), pen);
        }
        figure(&mut self.canvas, &unit.figure, rect);
        for &pin in &unit.pins {
            let ((x, y), pin) = (self.layout.pins[pin], &self.scene.pins[pin]);
            let fill = if pin.is_owned {
                style::CONNECTOR.colour
            } else {
                "#fff"
            };
            self.canvas.disc((x, y), 4, fill, style::CONNECTOR);
            self.canvas.centred((x, y + 17), &pin.label, DETAIL);
        }
    }
}

/// A curve between two rows, which leaves room for the arrowhead. `way` is 1 downwards, -1 upwards.
fn slope((x1, y1): (i32, i32), (x2, tip): (i32, i32), way: i32) -> String {
    let y2 = tip - 8 * way;
    let middle = (y1 + y2) / 2;
    format!(
        "M{x1} {y1}C{x1} {} {x2} {} {x2} {y2}",
        middle + 6 * way,
        middle - 6 * way
    )
}
