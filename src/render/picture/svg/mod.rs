//! Pictures as SVG: a header, a card for each panel, and a legend.

mod canvas;
mod layout;
mod paint;
pub(super) mod plan;
mod style;

use canvas::{Canvas, Font, Rect};
use layout::Layout;
use style::{ALARM, CAPTION, HEADING, TITLE};

use super::scene::{Depicted, Figure, Mark, Scene};
use super::{Panel, Picture};
use crate::render::typeset::folded;

/// The width that a row of cards may take, unless one card is wider.
const PAGE_WIDTH: i32 = 960;
/// The width of a card's inside with little in it, and the most that its text alone can make it.
const CARD_WIDTHS: (i32, i32) = (150, 400);
const MARGIN: i32 = 14;
/// The most lines of one caption.
const CAPTION_LINES: usize = 6;

/// The samples of the legend, and what each means. One with no mark stands for its shape.
const LEGEND: [(Depicted, Mark, &str); 6] = [
    (Depicted::Cell, Mark::Footprint, "footprint"),
    (Depicted::Cell, Mark::Frame, "frame"),
    (Depicted::Outside, Mark::Plain, "not owned"),
    (Depicted::Outside, Mark::Fault, "fault"),
    (Depicted::Cell, Mark::Moved, "took part in the step"),
    (Depicted::Cell, Mark::Culprit, "breaks the property"),
];

impl Picture {
    /// The picture as an SVG image that needs no other file.
    pub fn svg(&self) -> String {
        Picture::svg_series(std::slice::from_ref(self), PAGE_WIDTH).collect()
    }

    /// An image of each of `pictures`, with as many cards in a row as `page_width` allows. A node
    /// keeps its place from one to the next.
    pub fn svg_series(pictures: &[Picture], page_width: i32) -> impl Iterator<Item = String> {
        let panels = pictures.iter().flat_map(|picture| &picture.panels);
        let scenes: Vec<&Scene> = panels.map(|panel| &panel.scene).collect();
        let mut layouts = plan::layouts(&scenes, page_width).into_iter();
        let image = move |picture: &Picture| {
            let cards = picture.panels.iter().zip(&mut layouts);
            let cards: Vec<_> = cards
                .map(|(panel, layout)| Card::new(panel, &layout))
                .collect();
            picture.image(&cards, page_width)
        };
        pictures.iter().map(image)
    }

    fn image(&self, cards: &[Card<'_>], page_width: i32) -> String {
        let (legend, legend_width) = self.legend();
        let least = (self.header.iter()).map(|line| CAPTION.width(line).min(page_width * 2 / 3));
        let rows = rows(cards, page_width);
        let width = rows.iter().map(|row| row_width(row)).chain(least);
        let width = width.fold(legend_width, i32::max);

        let (mut canvas, mut y) = (Canvas::default(), MARGIN);
        for (position, line) in self.header.iter().enumerate() {
            let is_title = position == 0 && TITLE.width(line) <= width;
            let font = if is_title { TITLE } else { CAPTION };
            y = write(&mut canvas, y, width, line, font) + 6;
        }
        for row in rows {
            y = paint_row(&mut canvas, row, y, width) + MARGIN;
        }
        if legend_width > 0 {
            canvas.paste((MARGIN, y), &legend);
            y += CAPTION.pitch() + MARGIN;
        }
        let title = self
            .header
            .first()
            .map_or("A picture drawn by Silk", String::as_str);
        canvas.into_svg(width + 2 * MARGIN, y, title)
    }

    /// What the marks in the picture mean, and the width of that.
    fn legend(&self) -> (Canvas, i32) {
        let scenes = || self.panels.iter().map(|panel| &panel.scene);
        let is_used = |&(shape, mark, _): &(Depicted, Mark, &str)| match mark {
            Mark::Plain => scenes().any(|scene| scene.places.iter().any(|it| it.shape == shape)),
            _ => scenes().any(|scene| scene.has(mark)),
        };
        let (mut canvas, mut x) = (Canvas::default(), 0);
        for (shape, mark, meaning) in LEGEND.into_iter().filter(is_used) {
            let sample = Figure {
                mark,
                ..Figure::new(shape, "")
            };
            paint::figure(&mut canvas, &sample, Rect::new((x + 4, 2), 20, 13));
            canvas.text((x + 36, 13), meaning, CAPTION);
            x += 36 + CAPTION.width(meaning) + 20;
        }
        if scenes()
            .flat_map(|scene| &scene.units)
            .any(|unit| unit.is_moved && unit.host.is_some())
        {
            let meaning = "what deploy changes";
            canvas.path(&format!("M{} 9h24", x + 2), style::MOVED_STEM);
            canvas.text((x + 36, 13), meaning, CAPTION);
            x += 36 + CAPTION.width(meaning);
        }
        (canvas, x)
    }
}

/// Writes `text` below `y`, wrapped to `width`, and gives the height at which it ends.
fn write(canvas: &mut Canvas, mut y: i32, width: i32, text: &str, font: Font) -> i32 {
    for line in folded(text, font.capacity(width), CAPTION_LINES) {
        canvas.text((MARGIN, y + font.size), &line, font);
        y += font.pitch();
    }
    y
}

/// A panel whose scene has been painted.
struct Card<'a> {
    panel: &'a Panel,
    drawing: Canvas,
    bounds: Rect,
    /// How far the drawing reaches above the first row of its map.
    ascent: i32,
    /// Its least width, with its margins.
    width: i32,
}

impl<'a> Card<'a> {
    fn new(panel: &'a Panel, layout: &Layout) -> Card<'a> {
        let (drawing, bounds) = (paint::scene(&panel.scene, layout), layout.bounds);
        let texts = panel.scene.captions.iter().chain(&panel.alarm);
        let text = texts
            .map(|text| CAPTION.width(text))
            .fold(HEADING.width(&panel.heading), i32::max);
        let inside = text
            .clamp(CARD_WIDTHS.0, CARD_WIDTHS.1)
            .max(bounds.width + MARGIN);
        Card {
            panel,
            drawing,
            bounds,
            ascent: layout.baseline - bounds.y,
            width: inside + 2 * MARGIN,
        }
    }

    /// What is in the card if it is `width` wide, and how high that is. Its map is as far down as
    /// that of a card with `ascent`, so that the two can be compared.
    fn contents(&self, width: i32, ascent: i32) -> (Canvas, i32) {
        let (mut canvas, inside) = (Canvas::default(), width - 2 * MARGIN);
        let mut y = write(
            &mut canvas,
            MARGIN - 4,
            inside,
            &self.panel.heading,
            HEADING,
        );
        if self.bounds.height > 0 {
            y += MARGIN + ascent - self.ascent;
            let x = (width - self.bounds.width) / 2;
            canvas.paste((x - self.bounds.x, y - self.bounds.y), &self.drawing);
            y += self.bounds.height + MARGIN;
        }
        for caption in &self.panel.scene.captions {
            y = write(&mut canvas, y, inside, caption, CAPTION);
        }
        if let Some(alarm) = &self.panel.alarm {
            y = write(&mut canvas, y, inside, alarm, ALARM);
        }
        (canvas, y + MARGIN / 2)
    }
}

fn row_width(row: &[Card<'_>]) -> i32 {
    row.iter().map(|card| card.width + MARGIN).sum::<i32>() - MARGIN
}

/// `cards` in rows that each fit `width`.
fn rows<'a>(mut cards: &'a [Card<'a>], width: i32) -> Vec<&'a [Card<'a>]> {
    let mut rows = Vec::new();
    while !cards.is_empty() {
        let fitting = (2..=cards.len()).take_while(|count| row_width(&cards[..*count]) <= width);
        let (row, rest) = cards.split_at(fitting.last().unwrap_or(1));
        rows.push(row);
        cards = rest;
    }
    rows
}

/// Paints a row of cards at `y`, stretched to `width`, and gives the height at which it ends.
fn paint_row(canvas: &mut Canvas, row: &[Card<'_>], y: i32, width: i32) -> i32 {
    let spare = (width - row_width(row)) / row.len() as i32;
    let tallest = row.iter().map(|card| card.ascent).max().unwrap_or(0);
    let contents: Vec<_> = row
        .iter()
        .map(|card| card.contents(card.width + spare, tallest))
        .collect();
    let height = contents
        .iter()
        .map(|(_, height)| *height)
        .max()
        .unwrap_or(0);
    let mut x = MARGIN;
    for (card, (inside, _)) in row.iter().zip(&contents) {
        let (fill, pen) = if card.panel.alarm.is_some() {
            style::ALARMED_CARD
        } else {
            style::CARD
        };
        canvas.rect(Rect::new((x, y), card.width + spare, height), 8, fill, pen);
        canvas.paste((x, y), inside);
        x += card.width + spare + MARGIN;
    }
    y + height
}
