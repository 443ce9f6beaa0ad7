//! What rules about neighbours ask of one node and of one link, learnt from the smallest maps.

use crate::logic::{Name, Predicate};
use crate::model::{Component, Interaction, Node, Port, State};
use crate::order::{TreeMap, TreeSet};
use crate::synthesis::{Obstacle, Setting, synthesize};

/// A link between two nodes of a map.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Edge {
    /// The node that has it.
    pub source: Node,
    /// Its position in that node.
    pub link: usize,
    /// The node that it leads to.
    pub target: Node,
}

/// The node of the small maps whose link is set, and the one that it leads to.
pub const SOURCE: Node = Node(1);
const TARGET: Node = Node(2);

/// The interactions of the components of [`SOURCE`] and of its target.
pub struct Protocol {
    /// Those of a node alone.
    pub own: TreeSet<Interaction>,
    /// For each link, those that it adds when it leads to its own node, and to another.
    along: Vec<[TreeSet<Interaction>; 2]>,
}

/// `map` with one component on each node, numbered as the node is, that has a port for each function.
pub fn populated(map: &TreeMap<Node, Vec<Node>>, functions: &[Name]) -> State {
    let mut state = State::default();
    for node in map.keys() {
        let ports = functions
            .iter()
            .map(|it| Port::Of(it.clone(), Component(node.0)));
        state.architecture.domain.extend(ports);
        state.deployment.insert(Component(node.0), *node);
    }
    state.map.clone_from(map);
    state
}

impl Protocol {
    /// The protocol of `rules`, which have to hold on maps of one and two nodes.
    pub fn learn(
        setting: Setting<'_>,
        rules: &[Predicate],
        functions: &[Name],
    ) -> Result<Protocol, Obstacle> {
        let least = |edge: Option<(usize, Node)>| {
            let mut links = vec![Node::NIL; setting.links];
            let mut map = TreeMap::new();
            if let Some((link, target)) = edge {
                map.insert(target, links.clone());
                links[link] = target;
            }
            map.insert(SOURCE, links);
            let state = synthesize(setting, &populated(&map, functions), rules)?;
            Ok::<_, Obstacle>(state.architecture.interactions)
        };
        let own = least(None)?;
        let mut known = own.clone();
        known.extend(own.iter().map(|ports| moved(ports, TARGET, TARGET)));
        let mut along = Vec::new();
        for link in 0..setting.links {
            // A rule may forbid a node to link to itself, and then no sample has such a link.
            let to_itself = least(Some((link, SOURCE))).unwrap_or_default();
            along.push([&to_itself - &known, &least(Some((link, TARGET)))? - &known]);
        }
        Ok(Protocol { own, along })
    }

    /// The interactions that a link like `edge` adds.
    pub fn along(&self, edge: Edge) -> &TreeSet<Interaction> {
        &self.along[edge.link][usize::from(edge.source != edge.target)]
    }

    /// The links of `map` that add an interaction.
    pub fn edges(&self, map: &TreeMap<Node, Vec<Node>>) -> Vec<Edge> {
        let all = map.iter().flat_map(|(&source, targets)| {
            let links = targets.iter().enumerate();
            links.map(move |(link, &target)| Edge {
                source,
                link,
                target,
            })
        });
        let matters = |edge: &Edge| map.contains_key(&edge.target) && !self.along(*edge).is_empty();
        all.filter(matters).collect()
    }

    /// The interactions that it gives a [`populated`] map.
    pub fn interactions(&self, map: &TreeMap<Node, Vec<Node>>) -> TreeSet<Interaction> {
        let mut all = TreeSet::new();
        for node in map.keys() {
            all.extend(self.own.iter().map(|ports| moved(ports, *node, *node)));
        }
        for edge in self.edges(map) {
            let added = self.along(edge).iter();
            all.extend(added.map(|ports| moved(ports, edge.source, edge.target)));
        }
        all
    }
}

/// An interaction of the small maps, between the components of these two nodes.
fn moved(ports: &Interaction, source: Node, target: Node) -> Interaction {
    let port = |port: &Port| match port {
        Port::Of(function, owner) => {
            let host = if owner.0 == SOURCE.0 { source } else { target };
            Port::Of(function.clone(), Component(host.0))
        }
        other => other.clone(),
    };
    ports.iter().map(port).collect()
}
