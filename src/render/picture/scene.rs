//! What a picture shows of one state or assertion, before it has any geometry.

use std::rc::Rc;

/// The part that a thing plays in the action at hand.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mark {
    /// None, or there is no action at hand.
    #[default]
    Plain,
    /// It is in the frame.
    Frame,
    /// It is in the footprint.
    Footprint,
    /// The action needs it and it is not there.
    Fault,
    /// It is a component that has just taken part in a step.
    Moved,
    /// It is a component whose state breaks a property.
    Culprit,
}

/// What a box stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Depicted {
    /// A node of the map.
    Cell,
    /// A node that is named, but is not a cell of this scene.
    Outside,
    /// A component.
    Component,
    /// A predicate, or any other part whose inside is not shown.
    Chunk,
    /// No box at all: `nil`, or the place of a port that has no component.
    Bare,
}

impl Depicted {
    /// Whether it is a part of the map, and not just something that a link ends at.
    pub fn is_solid(self) -> bool {
        matches!(self, Depicted::Cell | Depicted::Chunk)
    }
}

/// A box with its text.
#[derive(Clone, Debug)]
pub struct Figure {
    /// What it is known by from one scene to the next.
    pub key: String,
    /// What it is called.
    pub label: String,
    /// Smaller lines under the label.
    pub details: Vec<String>,
    /// What it stands for.
    pub shape: Depicted,
    /// Its part in the action at hand.
    pub mark: Mark,
}

impl Figure {
    /// A plain figure with no details.
    pub fn new(shape: Depicted, label: impl Into<String>) -> Figure {
        let label = label.into();
        Figure {
            key: label.clone(),
            label,
            details: Vec::new(),
            shape,
            mark: Mark::Plain,
        }
    }
}

/// An arrow between two places, from a link of a cell or an argument of a predicate.
#[derive(Clone, Debug)]
pub struct Link {
    /// Where it starts.
    pub from: usize,
    /// Where it ends.
    pub to: usize,
    /// The names of the links, if nodes have several.
    pub label: String,
}

/// A box of the architecture.
#[derive(Clone, Debug)]
pub struct Unit {
    /// The box.
    pub figure: Figure,
    /// The place that it is deployed on.
    pub host: Option<usize>,
    /// Whether the action at hand sets that place.
    pub is_moved: bool,
    /// Its ports.
    pub pins: Vec<usize>,
}

/// A port.
#[derive(Clone, Debug)]
pub struct Pin {
    /// Its whole name, such as `in(x)`.
    pub name: String,
    /// Its name on its component, such as `in`.
    pub label: String,
    /// Whether it is in the domain.
    pub is_owned: bool,
}

/// An interaction, or an atom that constrains the interactions of a port.
#[derive(Clone, Debug)]
pub struct Connector {
    /// The ports.
    pub pins: Vec<usize>,
    /// What it stands for.
    pub bond: Bond,
}

/// What joins some ports.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Bond {
    /// An interaction.
    Interaction,
    /// One that is there, while another fires.
    Idle,
    /// The atom with this text.
    Atom(String),
}

impl Connector {
    /// Its text, if it is an atom.
    pub fn atom(&self) -> Option<&str> {
        match &self.bond {
            Bond::Atom(text) => Some(text),
            Bond::Interaction | Bond::Idle => None,
        }
    }
}

/// A state or an assertion. Its things refer to each other by position.
#[derive(Clone, Default)]
pub struct Scene {
    /// The boxes of the map.
    pub places: Vec<Figure>,
    /// The arrows between them, at most one from any place to another.
    pub links: Vec<Link>,
    /// The boxes of the architecture.
    pub units: Vec<Unit>,
    /// Their ports.
    pub pins: Vec<Pin>,
    /// What joins the ports.
    pub connectors: Vec<Connector>,
    /// What is said and not drawn.
    pub captions: Vec<String>,
    /// The keys of the nodes and components that break a rule, whether they are drawn or not.
    pub culprits: Vec<String>,
    /// If some things did not fit: the caption that says so, and how to make the scene that has all.
    pub uncut: Option<(String, Rc<dyn Fn() -> Scene>)>,
}

impl Scene {
    /// Puts back the things that did not fit.
    pub fn restore(&mut self) {
        let Some((note, whole)) = self.uncut.take() else {
            return;
        };
        let cut = std::mem::replace(self, whole());
        self.captions = cut.captions;
        self.captions.retain(|caption| *caption != note);
        cut.culprits.into_iter().for_each(|key| self.blame(key));
    }

    /// Marks the node or the component of this key as one that breaks a rule.
    pub fn blame(&mut self, key: String) {
        let units = self.units.iter_mut().map(|unit| &mut unit.figure);
        let figures = self.places.iter_mut().chain(units);
        (figures.filter(|figure| figure.key == key)).for_each(|figure| figure.mark = Mark::Culprit);
        self.culprits.push(key);
    }

    /// Whether anything in it has `mark`.
    pub fn has(&self, mark: Mark) -> bool {
        let units = self.units.iter().map(|unit| &unit.figure);
        (self.places.iter().chain(units)).any(|figure| figure.mark == mark)
    }

    /// Whether `link` is an argument of a predicate, and so promises no link of a cell.
    pub fn is_argument(&self, link: &Link) -> bool {
        self.places[link.from].shape == Depicted::Chunk
    }
}
