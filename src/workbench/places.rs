//! Between bytes and the UTF-16 code units in which the page counts.

use serde_json::{Value, json};

use crate::render::remarks::{Remark, Severity};
use crate::syntax::Span;

/// The end of each character of a text that is not ASCII, in bytes and in code units.
pub struct Places(Vec<(usize, usize)>);

impl Places {
    /// Those of `text`.
    pub fn of(text: &str) -> Places {
        let (mut ends, mut units) = (Vec::new(), 0);
        for (start, letter) in text.char_indices() {
            units += letter.len_utf16();
            ends.extend((!letter.is_ascii()).then_some((start + letter.len_utf8(), units)));
        }
        Places(ends)
    }

    /// The last of the ends for which `is_before` holds.
    fn last(&self, is_before: impl Fn(&(usize, usize)) -> bool) -> (usize, usize) {
        let before = &self.0[..self.0.partition_point(is_before)];
        before.last().copied().unwrap_or_default()
    }

    /// The code units in front of `byte`.
    pub fn units(&self, byte: usize) -> usize {
        let (bytes, units) = self.last(|end| end.0 <= byte);
        units + (byte - bytes)
    }

    /// The byte of `text`, whose places these are, that follows so many code units.
    pub fn byte(&self, text: &str, unit: usize) -> usize {
        let (bytes, units) = self.last(|end| end.1 <= unit);
        text.floor_char_boundary(bytes.saturating_add(unit - units))
    }

    /// `span` for the page.
    pub fn range(&self, span: Span) -> Value {
        json!({ "from": self.units(span.start), "to": self.units(span.end) })
    }

    /// `remark` for the page.
    pub fn remark(&self, remark: Remark) -> Value {
        let severity = match remark.severity {
            Severity::Error => "error",
            Severity::Warning => "warning",
            Severity::Information => "info",
        };
        json!({ "range": self.range(remark.span), "severity": severity, "message": remark.message })
    }
}
