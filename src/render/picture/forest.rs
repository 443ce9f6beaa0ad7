//! A spanning forest of the map, on a grid in which each place has a column of its own.
//!
//! A list runs along a row and a tree hangs down. As nothing else is in its column, a line can
//! reach any place from above or below without crossing another.

use super::scene::{Depicted, Scene};
use crate::order::OrderBy;

/// Where each place of a scene goes.
pub struct Forest {
    /// The places that no link of the forest leads to.
    pub roots: Vec<usize>,
    /// The link of the forest that leads to each place.
    pub parents: Vec<Option<usize>>,
    /// The places from left to right.
    pub columns: Vec<usize>,
    /// The row of each place.
    pub rows: Vec<usize>,
}

impl Forest {
    /// Follows the links depth first, from the places that nothing points to and then from the others.
    pub fn of(scene: &Scene) -> Forest {
        let count = scene.places.len();
        let mut forest = Forest {
            roots: Vec::new(),
            parents: vec![None; count],
            columns: Vec::new(),
            rows: vec![0; count],
        };
        let mut starts: Vec<usize> = (0..count).collect();
        let is_pointed_to = |place| scene.links.iter().any(|link| link.to == place);
        let is_alone = |place| {
            !scene
                .links
                .iter()
                .any(|link| link.from == place || link.to == place)
        };
        starts.order_by(|place| (is_alone(*place), is_pointed_to(*place)));
        let mut is_reached = vec![false; count];
        for start in starts {
            if !is_reached[start] {
                forest.roots.push(start);
                forest.grow(scene, start, &mut is_reached);
                forest.arrange(scene, start, 0);
            }
        }
        forest
    }

    fn grow(&mut self, scene: &Scene, place: usize, is_reached: &mut [bool]) {
        is_reached[place] = true;
        for (position, link) in scene.links.iter().enumerate() {
            if link.from == place && !is_reached[link.to] {
                self.parents[link.to] = Some(position);
                self.grow(scene, link.to, is_reached);
            }
        }
    }

    fn arrange(&mut self, scene: &Scene, place: usize, row: usize) {
        self.rows[place] = row;
        let links = scene.links.iter().enumerate();
        let children = links.filter(|(position, link)| {
            link.from == place && self.parents[link.to] == Some(*position)
        });
        let mut below: Vec<usize> = children.map(|(_, link)| link.to).collect();
        // A node that only dangles does not make a list into a tree.
        let is_solid = |child: &usize| scene.places[*child].shape.is_solid();
        let is_nil = |child: &usize| scene.places[*child].shape == Depicted::Bare;
        let beside = match below.iter().filter(|child| is_solid(child)).count() {
            _ if below.len() == 1 => Some(0),
            1 => below.iter().position(is_solid),
            0 if below.iter().any(is_nil) => below.iter().position(|child| !is_nil(child)),
            _ => None,
        };
        let beside = beside.map(|position| below.remove(position));
        let on_the_left = if beside.is_some() {
            below.len()
        } else {
            below.len() / 2
        };
        let (left, right) = below.split_at(on_the_left);
        (left.iter()).for_each(|child| self.arrange(scene, *child, row + 1));
        self.columns.push(place);
        (right.iter()).for_each(|child| self.arrange(scene, *child, row + 1));
        if let Some(next) = beside {
            self.arrange(scene, next, row);
        }
    }
}
