//! The few SVG elements that pictures are made of.
//!
//! They have no ids and no style sheet, so that many pictures can stand in one page.

use unicode_width::UnicodeWidthStr;

use crate::render::typeset::escaped;

/// A position, with y growing downwards.
pub type Point = (i32, i32);

/// A rectangle.
#[derive(Clone, Copy, Debug, Default)]
pub struct Rect {
    /// Its left edge.
    pub x: i32,
    /// Its top edge.
    pub y: i32,
    /// Its width.
    pub width: i32,
    /// Its height.
    pub height: i32,
}

impl Rect {
    /// The rectangle with this top left corner and size.
    pub fn new((x, y): Point, width: i32, height: i32) -> Rect {
        Rect {
            x,
            y,
            width,
            height,
        }
    }

    /// Its right edge.
    pub fn right(self) -> i32 {
        self.x + self.width
    }

    /// Its bottom edge.
    pub fn bottom(self) -> i32 {
        self.y + self.height
    }

    /// Its centre.
    pub fn centre(self) -> Point {
        (self.x + self.width / 2, self.y + self.height / 2)
    }

    /// The same, with `margin` more on each side.
    pub fn grown(self, margin: i32) -> Rect {
        let corner = (self.x - margin, self.y - margin);
        Rect::new(corner, self.width + 2 * margin, self.height + 2 * margin)
    }
}

/// How a line is drawn.
#[derive(Clone, Copy)]
pub struct Pen {
    /// Its colour.
    pub colour: &'static str,
    /// Its width.
    pub width: f32,
    /// The lengths of its dashes and gaps, or nothing if it is solid.
    pub dashes: &'static str,
}

impl Pen {
    /// A solid line.
    pub const fn solid(colour: &'static str, width: f32) -> Pen {
        Pen {
            colour,
            width,
            dashes: "",
        }
    }

    /// The same line, dashed.
    pub const fn dashed(self) -> Pen {
        Pen {
            dashes: "5 4",
            ..self
        }
    }

    fn attributes(self) -> String {
        let solid = format!(r#"stroke="{}" stroke-width="{}""#, self.colour, self.width);
        match self.dashes {
            "" => solid,
            dashes => format!(r#"{solid} stroke-dasharray="{dashes}""#),
        }
    }
}

/// How text is set. The face is monospaced, so that its width is known without the font at hand.
#[derive(Clone, Copy)]
pub struct Font {
    /// Its size.
    pub size: i32,
    /// Its colour.
    pub colour: &'static str,
    /// Whether it is bold.
    pub is_bold: bool,
}

impl Font {
    /// The width of `text`.
    pub fn width(self, text: &str) -> i32 {
        (text.width() as i32 * self.size * 61 + 99) / 100
    }

    /// How many characters fit in `width`.
    pub fn capacity(self, width: i32) -> usize {
        (width * 100 / (self.size * 61)).unsigned_abs() as usize
    }

    /// The distance between two lines.
    pub fn pitch(self) -> i32 {
        self.size + 5
    }
}

/// Elements, in the order in which they are painted.
#[derive(Default)]
pub struct Canvas(String);

impl Canvas {
    /// A rectangle with round corners.
    pub fn rect(&mut self, rect: Rect, radius: i32, fill: &str, pen: Pen) {
        let (x, y, width, height) = (rect.x, rect.y, rect.width, rect.height);
        let pen = pen.attributes();
        self.0 += &format!(
            "<rect x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" rx=\"{radius}\" \
             fill=\"{fill}\" {pen}/>\n"
        );
    }

    /// A disc.
    pub fn disc(&mut self, (x, y): Point, radius: i32, fill: &str, pen: Pen) {
        let pen = pen.attributes();
        self.0 +=
            &format!("<circle cx=\"{x}\" cy=\"{y}\" r=\"{radius}\" fill=\"{fill}\" {pen}/>\n");
    }

    /// A line, in the language of SVG's `d` attribute.
    pub fn path(&mut self, path: &str, pen: Pen) {
        self.0 += &format!("<path d=\"{path}\" fill=\"none\" {}/>\n", pen.attributes());
    }

    /// The head of an arrow that ends at `tip`, going one unit along an axis.
    pub fn arrowhead(&mut self, (x, y): Point, (dx, dy): Point, colour: &str) {
        let corner = |side: i32| format!("{} {}", x - 9 * dx + side * dy, y - 9 * dy + side * dx);
        let (one, two) = (corner(4), corner(-4));
        self.0 += &format!("<path d=\"M{x} {y}L{one}L{two}z\" fill=\"{colour}\"/>\n");
    }

    /// Text whose baseline starts at `start`.
    pub fn text(&mut self, start: Point, text: &str, font: Font) {
        self.anchored(start, "", text, font);
    }

    /// Text whose baseline has its middle at `middle`.
    pub fn centred(&mut self, middle: Point, text: &str, font: Font) {
        self.anchored(middle, " text-anchor=\"middle\"", text, font);
    }

    fn anchored(&mut self, (x, y): Point, anchor: &str, text: &str, font: Font) {
        if text.is_empty() {
            return;
        }
        let (Font { size, colour, .. }, text) = (font, escaped(text));
        let weight = if font.is_bold {
            " font-weight=\"bold\""
        } else {
            ""
        };
        self.0 += &format!(
            "<text x=\"{x}\" y=\"{y}\" font-size=\"{size}\" fill=\"{colour}\"{weight}{anchor}>\
             {text}</text>\n"
        );
    }

    /// Paints `other` with its origin at `origin`.
    pub fn paste(&mut self, (x, y): Point, other: &Canvas) {
        self.0 += &format!("<g transform=\"translate({x} {y})\">\n{}</g>\n", other.0);
    }

    /// An image of this size on white, with `title` for those who cannot see it.
    pub fn into_svg(self, width: i32, height: i32, title: &str) -> String {
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\" role=\"img\" \
             font-family=\"DejaVu Sans Mono, Menlo, Consolas, monospace\" \
             style=\"font-variant-ligatures:none\">\n<title>{}</title>\n\
             <rect width=\"{width}\" height=\"{height}\" rx=\"8\" fill=\"#fff\"/>\n{}</svg>\n",
            escaped(title),
            self.0
        )
    }
}
