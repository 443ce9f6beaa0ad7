//! The one layout engine: formulas, programs, scripts and prose, to a width.
//!
//! It works on tokens and knows only brackets, blocks and connectives. So it serves what Silk
//! prints and what users write alike, and it can change nothing but white space.

mod breaks;
mod page;
mod prose;
mod script;
#[cfg(test)]
mod tests;
mod words;

pub use prose::{prose, within};
pub use script::{SCRIPT_WIDTH, fitted, formatted};

use page::Page;
use words::Words;

/// The width of text whose reader is not known to have less room.
pub const WIDTH: usize = 96;

/// A printed formula, program or judgement that starts at column `margin`, in lines of `width`.
/// Each line after the first has its whole indentation.
pub fn laid_out(printed: &str, margin: usize, width: usize) -> String {
    if margin + printed.len() <= width {
        return printed.to_owned();
    }
    let words = Words::of_printed(printed);
    let mut page = Page::new(&words, margin, width);
    page.set(0..words.len(), margin);
    page.finish()
}
