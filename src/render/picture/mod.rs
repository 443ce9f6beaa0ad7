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

use scene::Scene;

use crate::syntax::Scope;

/// How many panels are kept at each end of a long series.
const PANELS_AT_EACH_END: usize = 6;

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
    /// The same picture with every node, component and interaction, however many there are.
    pub fn in_full(mut self) -> Picture {
        (self.panels.iter_mut()).for_each(|panel| panel.scene.restore());
        self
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

    /// The panel that stands for the middle of a series of `length`.
    fn gap(length: usize) -> Panel {
        let hidden = length - 2 * PANELS_AT_EACH_END;
        Panel::new(format!("... {hidden} more steps"), Scene::default())
    }
}

/// Whether the panel at `position` in a series of `length` is drawn.
fn is_shown(position: usize, length: usize) -> bool {
    length <= 2 * PANELS_AT_EACH_END + 1
        || !(PANELS_AT_EACH_END..length - PANELS_AT_EACH_END).contains(&position)
}

/// What each link of a node is called.
fn link_names(scope: &Scope) -> Vec<String> {
    let name = |index: usize| match scope.link_names().get(index) {
        Some(name) => name.to_string(),
        None => (index + 1).to_string(),
    };
    (0..scope.links()).map(name).collect()
}
