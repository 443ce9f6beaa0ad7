//! All that a state or an assertion has, by name, and the scene that is left when it is cut to fit.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::scene::{Bond, Connector, Depicted, Figure, Link, Mark, Pin, Scene, Unit};
use crate::logic::joined;
use crate::order::{OrderBy, TreeMap, TreeSet};
use crate::render::goal::Extent;
use crate::render::typeset::clipped;
use crate::wording::counted;

const MAX_REGIONS: usize = 16;
const MAX_UNITS: usize = 12;
const MAX_PINS_OF_A_UNIT: usize = 8;
const MAX_CONNECTORS: usize = 24;
const MAX_DETAILS: usize = 4;
/// The most characters in a box or on a connector.
const LONGEST_LABEL: usize = 48;

/// The key of the node that is never in the map.
pub const NIL: &str = "nil";

/// A cell, or a chunk of the map.
pub struct Region {
    /// Its box.
    pub figure: Figure,
    /// The node whose arrows end at it.
    pub root: Option<String>,
    /// The links of a cell, or the other nodes that a predicate is about.
    pub targets: Vec<String>,
}

/// A component, a chunk of the architecture, or the stand of a port that has no component.
pub struct Holder {
    /// Its box.
    pub figure: Figure,
    /// The node that it is deployed on.
    pub host: Option<String>,
    /// Whether the action at hand sets that node.
    pub is_moved: bool,
    /// Its ports.
    pub pins: Vec<Pin>,
}

/// The things of a scene. Each node, component and port is known by one key.
#[derive(Default)]
pub struct Inventory {
    /// What each link of a cell is called.
    pub link_names: Vec<String>,
    /// The map.
    pub regions: Vec<Region>,
    /// The architecture, in the order of first mention.
    pub holders: Vec<Holder>,
    holder_positions: FxHashMap<(bool, String), usize>,
    /// The names of ports that act together, or of those in an atom.
    pub connectors: Vec<(Vec<String>, Bond)>,
    /// The variables that hold each node.
    pub aliases: TreeMap<String, TreeSet<String>>,
    /// A node that an action needs and does not find.
    pub missing: Option<String>,
}

impl Inventory {
    /// An empty inventory for nodes with these links.
    pub fn new(link_names: Vec<String>) -> Inventory {
        Inventory {
            link_names,
            ..Inventory::default()
        }
    }

    /// The component called `name`, which is added if it is new.
    pub fn component(&mut self, name: &str) -> &mut Holder {
        self.holder(name, Figure::new(Depicted::Component, name))
    }

    /// Adds a box to the architecture that nothing refers to.
    pub fn add_unit(&mut self, figure: Figure) {
        self.holders.push(Holder {
            figure,
            host: None,
            is_moved: false,
            pins: Vec::new(),
        });
    }

    /// Adds `pin` to its component or to a stand of its own, and gives that.
    pub fn add_pin(&mut self, owner: Option<&str>, pin: Pin) -> &mut Holder {
        let holder = match owner {
            Some(owner) => self.component(owner),
            None => self.holder(&pin.name, Figure::new(Depicted::Bare, "")),
        };
        match holder.pins.iter_mut().find(|old| old.name == pin.name) {
            Some(old) => old.is_owned |= pin.is_owned,
            None => holder.pins.push(pin),
        }
        holder
    }

    fn holder(&mut self, name: &str, mut figure: Figure) -> &mut Holder {
        figure.key = name.to_owned();
        let (key, next) = (
            (figure.shape == Depicted::Bare, name.into()),
            self.holders.len(),
        );
        let position = *self.holder_positions.entry(key).or_insert(next);
        if position == next {
            self.add_unit(figure);
        }
        &mut self.holders[position]
    }

    /// The scene, with `captions` and a note of what did not fit.
    pub fn into_scene(self, captions: Vec<String>) -> Scene {
        let (mut scene, note) = self.staged(Extent::Abridged);
        scene.captions = captions;
        if !note.is_empty() {
            let note = format!("not drawn: {note}");
            scene.captions.push(note.clone());
            scene.uncut = Some((note, Rc::new(move || self.staged(Extent::Full).0)));
        }
        scene
    }

    /// The scene with no caption, and what it leaves out.
    fn staged(&self, extent: Extent) -> (Scene, String) {
        let mut stage = Stage {
            inventory: self,
            extent,
            scene: Scene::default(),
            roots: FxHashMap::default(),
            places: FxHashMap::default(),
        };
        for (position, region) in self.regions.iter().enumerate().rev() {
            (stage.roots).extend(region.root.as_deref().map(|root| (root, position)));
        }
        let hidden = [
            (stage.add_regions(), "part", " of the map"),
            (stage.add_units(), "part", " of the architecture"),
            (stage.add_connectors(), "interaction", ""),
        ];
        let hidden = hidden.iter().filter(|(count, ..)| *count > 0);
        let note = joined(
            hidden.map(|(count, noun, rest)| counted(*count, noun) + rest),
            ", ",
        );
        let mut scene = stage.scene;
        let units = scene.units.iter_mut().map(|unit| &mut unit.figure);
        scene.places.iter_mut().chain(units).for_each(shorten);
        (scene, note)
    }
}

fn shorten(figure: &mut Figure) {
    if figure.details.len() > MAX_DETAILS {
        figure.details.splice(MAX_DETAILS - 1.., ["...".to_owned()]);
    }
    for text in figure.details.iter_mut().chain([&mut figure.label]) {
        *text = clipped(text, LONGEST_LABEL);
    }
}

/// A scene under construction. Each `add_` method gives the number of things that it left out.
struct Stage<'a> {
    inventory: &'a Inventory,
    extent: Extent,
    scene: Scene,
    /// The region at each node.
    roots: FxHashMap<&'a str, usize>,
    /// The place of each node that is drawn.
    places: FxHashMap<&'a str, usize>,
}

impl<'a> Stage<'a> {
    /// How many things there is room for, of a kind that has this `cap`.
    fn room(&self, cap: usize) -> usize {
        match self.extent {
            Extent::Abridged => cap,
            Extent::Full => usize::MAX,
        }
    }

    /// The regions to draw: the footprint, and then what the links lead to from the first ones.
    fn chosen_regions(&self) -> Vec<usize> {
        let (regions, most) = (&self.inventory.regions, self.room(MAX_REGIONS));
        let is_marked = |position: &usize| regions[*position].figure.mark == Mark::Footprint;
        let marked = (0..regions.len()).filter(is_marked).take(most);
        let mut chosen: TreeSet<usize> = marked.collect();
        let mut pending: Vec<usize> = (0..regions.len()).rev().collect();
        let mut visited = FxHashSet::default();
        while let Some(position) = pending.pop().filter(|_| chosen.len() < most) {
            if visited.insert(position) {
                chosen.insert(position);
                let targets = regions[position].targets.iter().rev();
                pending.extend(targets.filter_map(|target| self.roots.get(target.as_str())));
            }
        }
        chosen.into_iter().collect()
    }

    fn add_regions(&mut self) -> usize {
        let (chosen, regions) = (self.chosen_regions(), &self.inventory.regions);
        for &position in &chosen {
            let Region { figure, root, .. } = &regions[position];
            let root = root.as_deref();
            let is_first = |root: &&str| self.roots.get(root) == Some(&position);
            self.add_place(root.filter(is_first), figure.clone());
        }
        for (from, &position) in chosen.iter().enumerate() {
            for (index, target) in regions[position].targets.iter().enumerate() {
                self.add_link(from, index, target);
            }
        }
        self.bridge_gaps(&chosen);
        if let Some(node) = &self.inventory.missing {
            let place = self.place(node);
            self.scene.places[place].mark = Mark::Fault;
        }
        regions.len() - chosen.len()
    }

    /// Leads each box that stands for regions which are left out on to the drawn ones that they
    /// reach, so that a ring still closes.
    fn bridge_gaps(&mut self, chosen: &[usize]) {
        let regions = &self.inventory.regions;
        for from in chosen.len()..self.scene.places.len() {
            let first = self.roots.get(self.scene.places[from].key.as_str());
            let mut pending = Vec::from_iter(first.copied());
            let (mut hidden, mut reached) = (FxHashSet::default(), TreeSet::new());
            while let Some(position) = pending.pop() {
                if let Ok(place) = chosen.binary_search(&position) {
                    reached.insert(place);
                } else if hidden.insert(position) {
                    let targets = regions[position].targets.iter();
                    pending.extend(targets.filter_map(|target| self.roots.get(target.as_str())));
                }
            }
            let count = (hidden.len() > 1).then(|| counted(hidden.len(), "part"));
            self.scene.places[from].details.extend(count);
            self.scene.links.extend(reached.into_iter().map(|to| Link {
                from,
                to,
                label: String::new(),
            }));
        }
    }

    fn add_place(&mut self, node: Option<&'a str>, mut figure: Figure) -> usize {
        let aliases = node.and_then(|node| self.inventory.aliases.get(node));
        let others = (aliases.into_iter().flatten()).filter(|alias| **alias != figure.label);
        let others = joined(others, ", ");
        if !others.is_empty() && figure.shape != Depicted::Chunk {
            figure.details.push(format!("= {others}"));
        }
        if let Some(node) = node {
            figure.key = node.to_owned();
        }
        let place = self.scene.places.len();
        self.places.extend(node.map(|node| (node, place)));
        self.scene.places.push(figure);
        place
    }

    /// The place of `node`, which is added if it is new. Each `nil` is new.
    fn place(&mut self, node: &'a str) -> usize {
        match self.places.get(node) {
            _ if node == NIL => self.add_place(None, Figure::new(Depicted::Bare, node)),
            Some(place) => *place,
            None if self.roots.contains_key(node) => self.add_place(
                Some(node),
                Figure::new(Depicted::Chunk, format!("{node} ...")),
            ),
            None => self.add_place(Some(node), Figure::new(Depicted::Outside, node)),
        }
    }

    fn add_link(&mut self, from: usize, index: usize, target: &'a str) {
        let names = &self.inventory.link_names;
        let is_cell = self.scene.places[from].shape == Depicted::Cell;
        let name = names.get(index).filter(|_| is_cell && names.len() > 1);
        // A predicate's label has its arguments, and a tree is clearer without a leaf for each nil.
        if !is_cell && self.places.get(target).is_none_or(|to| *to == from) {
            return;
        }
        if let Some(name) = name.filter(|_| target == NIL) {
            return (self.scene.places[from].details).push(format!("{name}: {target}"));
        }
        let (to, label) = (self.place(target), name.cloned().unwrap_or_default());
        if target == NIL {
            self.scene.places[to].key = format!("{NIL} of {}", self.scene.places[from].key);
        }
        let links = &mut self.scene.links;
        match (links.iter_mut()).find(|link| (link.from, link.to) == (from, to)) {
            Some(twin) if is_cell => twin.label += &format!(", {label}"),
            Some(_) => {}
            None => links.push(Link { from, to, label }),
        }
    }

    fn add_units(&mut self) -> usize {
        let holders = &self.inventory.holders;
        let has_room = |holder: &&Holder| {
            let is_cut = |host| self.roots.contains_key(host) && !self.places.contains_key(host);
            holder.is_moved || !holder.host.as_deref().is_some_and(is_cut)
        };
        let mut chosen: Vec<&Holder> = holders.iter().filter(has_room).collect();
        if chosen.len() > self.room(MAX_UNITS) {
            chosen.order_by(|holder| !holder.is_moved);
            chosen.truncate(MAX_UNITS);
        }
        for holder in &chosen {
            let first = self.scene.pins.len();
            let pins = holder
                .pins
                .iter()
                .take(self.room(MAX_PINS_OF_A_UNIT))
                .cloned();
            self.scene.pins.extend(pins);
            let mut figure = holder.figure.clone();
            let hidden = holder
                .pins
                .len()
                .saturating_sub(self.room(MAX_PINS_OF_A_UNIT));
            (figure.details).extend((hidden > 0).then(|| counted(hidden, "more port")));
            let unit = Unit {
                figure,
                host: holder.host.as_deref().map(|host| self.place(host)),
                is_moved: holder.is_moved,
                pins: (first..self.scene.pins.len()).collect(),
            };
            self.scene.units.push(unit);
        }
        holders.len() - chosen.len()
    }

    /// Ports that are left out are one port of a box of their own, so that a ring still closes.
    fn add_connectors(&mut self) -> usize {
        let (all, others) = (&self.inventory.connectors, self.scene.pins.len());
        let names = self.scene.pins.iter().map(|pin| pin.name.as_str());
        let pins: FxHashMap<&str, usize> = names.zip(0..).collect();
        let connector = |(names, bond): &(Vec<String>, Bond)| {
            let pin = |name: &String| pins.get(name.as_str()).copied().unwrap_or(others);
            let pins: TreeSet<usize> = names.iter().map(pin).collect();
            (pins.first() != Some(&others)).then(|| Connector {
                pins: pins.into_iter().collect(),
                bond: match bond {
                    Bond::Atom(text) => Bond::Atom(clipped(text, LONGEST_LABEL)),
                    other => other.clone(),
                },
            })
        };
        // If there is no room for all, the idle ones give way.
        let is_idle = |bond: &Bond| *bond == Bond::Idle;
        let (room, busy) = (
            self.room(MAX_CONNECTORS),
            all.iter().filter(|it| !is_idle(&it.1)),
        );
        let mut idle_places = 0..room.saturating_sub(busy.count());
        let connectors = all.iter().filter_map(connector);
        let connectors = connectors.filter(|it| !is_idle(&it.bond) || idle_places.next().is_some());
        let connectors: Vec<Connector> = connectors.take(room).collect();
        if connectors.iter().any(|one| one.pins.contains(&others)) {
            self.scene.pins.push(Pin {
                name: "...".into(),
                label: "...".into(),
                is_owned: true,
            });
            self.scene.units.push(Unit {
                figure: Figure::new(Depicted::Chunk, "the rest"),
                host: None,
                is_moved: false,
                pins: vec![others],
            });
        }
        self.scene.connectors = connectors;
        all.len() - self.scene.connectors.len()
    }
}
