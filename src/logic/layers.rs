//! The two parts of a state that `*` splits.

use std::ops::{BitAnd, BitOr, Not, Sub};

/// One of the two layers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Layer {
    /// The graph of nodes.
    Map,
    /// The ports and their interactions.
    Architecture,
}

/// A set of layers, with `|`, `&`, `-` and `!`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Layers(u8);

impl Layers {
    /// Neither layer.
    pub const NONE: Layers = Layers(0);
    /// The map alone.
    pub const MAP: Layers = Layers(1);
    /// The architecture alone.
    pub const ARCHITECTURE: Layers = Layers(2);
    /// Both layers.
    pub const BOTH: Layers = Layers(3);

    /// Whether `layer` is in the set.
    pub fn has(self, layer: Layer) -> bool {
        self.covers(layer.into())
    }

    /// Whether every layer of `other` is in the set.
    pub fn covers(self, other: Layers) -> bool {
        (other - self).is_empty()
    }

    /// Whether the set has no layer.
    pub fn is_empty(self) -> bool {
        self == Layers::NONE
    }

    /// The layers of the set, the map first.
    pub fn iter(self) -> impl Iterator<Item = Layer> {
        [Layer::Map, Layer::Architecture]
            .into_iter()
            .filter(move |layer| self.has(*layer))
    }
}

impl From<Layer> for Layers {
    fn from(layer: Layer) -> Layers {
        match layer {
            Layer::Map => Layers::MAP,
            Layer::Architecture => Layers::ARCHITECTURE,
        }
    }
}

impl BitOr for Layers {
    type Output = Layers;
    fn bitor(self, other: Layers) -> Layers {
        Layers(self.0 | other.0)
    }
}

impl BitAnd for Layers {
    type Output = Layers;
    fn bitand(self, other: Layers) -> Layers {
        Layers(self.0 & other.0)
    }
}

impl Sub for Layers {
    type Output = Layers;
    fn sub(self, other: Layers) -> Layers {
        Layers(self.0 & !other.0)
    }
}

impl Not for Layers {
    type Output = Layers;
    fn not(self) -> Layers {
        Layers::BOTH - self
    }
}

impl FromIterator<Layers> for Layers {
    fn from_iter<I: IntoIterator<Item = Layers>>(sets: I) -> Layers {
        sets.into_iter().fold(Layers::NONE, BitOr::bitor)
    }
}
