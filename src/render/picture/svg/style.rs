//! Colours, pens and fonts. No meaning rests on a colour alone.

use super::canvas::{Font, Pen};

const INK: &str = "#1f2937";
const GREY: &str = "#5b6573";
const GREEN: &str = "#23704a";
const ORANGE: &str = "#c2570c";
const RED: &str = "#b91c1c";

/// The inside of a box, and its border.
pub type Paint = (&'static str, Pen);

pub const CELL: Paint = ("#e6effb", Pen::solid("#2f5d9b", 1.5));
pub const OUTSIDE: Paint = ("#fff", Pen::solid("#8b95a3", 1.2).dashed());
pub const COMPONENT: Paint = ("#e7f5ec", Pen::solid(GREEN, 1.5));
pub const CHUNK: Paint = ("#f1edfa", Pen::solid("#6b54a8", 1.5));
pub const FRAME: Paint = ("#e8ebf0", Pen::solid("#6b7686", 1.0));
pub const FOOTPRINT: Paint = ("#ffedd5", Pen::solid(ORANGE, 1.8));
pub const FAULT: Paint = ("#fee2e2", Pen::solid(RED, 3.0).dashed());
pub const CARD: Paint = ("#fbfcfd", Pen::solid("#d5dae1", 1.0));
pub const ALARMED_CARD: Paint = ("#fffafa", Pen::solid(RED, 2.0));

pub const LINK: Pen = Pen::solid(INK, 1.5);
pub const CONNECTOR: Pen = Pen::solid(GREEN, 1.8);
pub const IDLE: Pen = Pen::solid("#b4bcc7", 1.0);
pub const STEM: Pen = Pen {
    dashes: "2 3",
    ..Pen::solid(GREEN, 1.8)
};
pub const MOVED_STEM: Pen = Pen {
    dashes: "4 3",
    ..Pen::solid(ORANGE, 4.0)
};

const fn font(size: i32, colour: &'static str, is_bold: bool) -> Font {
    Font {
        size,
        colour,
        is_bold,
    }
}

pub const TITLE: Font = font(16, INK, true);
pub const HEADING: Font = font(13, INK, true);
pub const LABEL: Font = font(15, INK, false);
pub const DETAIL: Font = font(11, GREY, false);
pub const CAPTION: Font = font(12, GREY, false);
pub const ALARM: Font = font(12, RED, true);
