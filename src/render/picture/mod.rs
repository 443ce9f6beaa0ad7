//! Pictures of configurations, goals and runs.
//!
//! `concrete` and `symbolic` list what there is in an `Inventory`. That is cut down to a `Scene`
//! that fits a page, which `svg`, `dot` and `text` draw.

mod blame;
mod concrete;
mod dot;
mod forest;
mod inventory;
mod run;
mod scene;
mod svg;
mod symbolic;
#[cfg(test)]
mod tests;
mod text;

pub use run::deadlock_words;
use scene::Scene;

use crate::syntax::Scope;

/// How many panels are kept at each end of a long series.
#[derive(Clone, Copy)]
pub struct Excerpt(usize);

impl Excerpt {
    /// For panels that are seen together.
    pub const PAGE: Excerpt = Excerpt(6);
    /// For panels that are seen one at a time.
    pub const SLIDES: Excerpt = Excerpt(100);
    /// For all of them.
    pub const WHOLE: Excerpt = Excerpt(usize::MAX / 4);

    /// Whether the panel at `position` in a series of `length` is drawn.
    fn shows(self, position: usize, length: usize) -> bool {
        length <= 2 * self.0 + 1 || !(self.0..length - self.0).contains(&position)
    }

    /// The panel that stands for the middle of a series of `length`, if its place is `position`.
    fn gap(self, position: usize, length: usize) -> Option<Panel> {
        (position == self.0 && !self.shows(position, length)).then(|| {
            let hidden = length - 2 * self.0;
            Panel::new(format!("... {hidden} more steps"), Scene::default())
        })
    }
}

/// Some scenes, in the order in which they are read.
pub struct Picture {
    /// The lines above the scenes. The first is the title.
    header: Vec<String>,
    panels: Vec<Panel>,
}

/// A scene under a heading.
struct Panel {
    heading: String,
    scene: Scene,
    /// What has gone wrong here.
    alarm: Option<String>,
}

impl Picture {
    /// These panels, with no header.
    fn new(panels: Vec<Panel>) -> Picture {
        let header = Vec::new();
        Picture { header, panels }
    }

    /// The same picture with every node, component and interaction, however many there are.
    pub fn in_full(mut self) -> Picture {
        (self.panels.iter_mut()).for_each(|panel| panel.scene.restore());
        self
    }

    /// A picture of each panel, without the header.
    pub fn slides(self) -> Vec<Picture> {
        let slide = |panel| Picture::new(vec![panel]);
        self.panels.into_iter().map(slide).collect()
    }

    /// The same picture, with `title` as the first line above it.
    pub fn titled(mut self, title: impl Into<String>) -> Picture {
        self.header.insert(0, title.into());
        self
    }
}

impl Panel {
    fn new(heading: impl Into<String>, scene: Scene) -> Panel {
        Panel {
            heading: heading.into(),
            scene,
            alarm: None,
        }
    }
}

/// What each link of a node is called.
fn link_names(scope: &Scope) -> Vec<String> {
    let name = |index: usize| match scope.link_names().get(index) {
        Some(name) => name.to_string(),
        None => (index + 1).to_string(),
    };
    (0..scope.links()).map(name).collect()
}
