//! How records of several types lie in cells that all have the same links.
//!
//! The fields come first, and `nil` fills up a short record. Then come tag links that spell the
//! number of the record's shape in binary: 0 is `nil`, and 1 is the cell's own address.
//!
//! All sorts become the one sort of nodes. No formula compares values of two sorts, so renaming
//! each sort apart turns a model of the file into a state, and back. That leaves two gaps when there
//! are several shapes. A state may have a cell that is no record, which [`Layout::admits`] tells.
//! And a wand would see such cells, and clashes between addresses of two sorts, so it is refused.

use crate::logic::Term;

/// The shapes of a heap's records.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    /// The number of fields of each shape.
    widths: Vec<usize>,
}

impl Layout {
    pub(super) fn new(widths: Vec<usize>) -> Layout {
        Layout { widths }
    }

    /// How many links each node has.
    pub fn links(&self) -> usize {
        self.fields() + self.tags()
    }

    /// Whether a cell with these links at `address` encodes a record.
    pub fn admits<T: Clone + PartialEq>(&self, address: &T, links: &[T], nil: &T) -> bool {
        self.widths.is_empty() || self.shape(address, links, nil).is_some()
    }

    /// The number of the shape of the record that a cell with these links at `address` encodes.
    pub fn shape<T: Clone + PartialEq>(&self, address: &T, links: &[T], nil: &T) -> Option<usize> {
        (0..self.widths.len()).find(|&shape| {
            let fields = links.iter().take(self.widths[shape]).cloned().collect();
            self.encode(shape, address, fields, nil) == links
        })
    }

    /// Whether there is one shape, and every cell has it.
    pub(super) fn is_uniform(&self) -> bool {
        self.widths == [self.links()]
    }

    /// The links of the cell at `address` that holds a record of this shape.
    pub(super) fn cell(&self, shape: usize, address: &Term, fields: Vec<Term>) -> Vec<Term> {
        self.encode(shape, address, fields, &Term::Nil)
    }

    fn encode<T: Clone>(&self, shape: usize, address: &T, mut links: Vec<T>, nil: &T) -> Vec<T> {
        links.resize(self.fields(), nil.clone());
        let tag = |bit| if shape >> bit & 1 == 1 { address } else { nil };
        links.extend((0..self.tags()).map(tag).cloned());
        links
    }

    fn fields(&self) -> usize {
        self.widths.iter().copied().fold(1, usize::max)
    }

    fn tags(&self) -> usize {
        self.widths.len().next_power_of_two().trailing_zeros() as usize
    }
}
