//! What scenes hold. The command's tests look at whole pictures.

use pretty_assertions::assert_eq;

use super::Picture;
use super::svg::plan::layouts;
use crate::model::testing::cases;
use crate::model::{Component, Configuration, Names, Node, State};
use crate::order::TreeMap;
use crate::syntax::testing::scope;

fn goal(declarations: &str, judgement: &str) -> String {
    let scope = scope(declarations);
    Picture::of_goal(&scope.judgement(judgement), &scope).text()
}

fn state(cells: Vec<(Node, Vec<Node>)>, hosts: Vec<(Component, Node)>) -> State {
    State {
        map: cells.into_iter().collect(),
        deployment: hosts.into_iter().collect(),
        ..State::default()
    }
}

fn picture(state: State, declarations: &str) -> Picture {
    let names = Names::new(&state);
    Picture::of_configuration(&Configuration::new(state, names), &scope(declarations))
}

#[test]
fn the_footprint_is_found_through_an_equality() {
    let text = goal("", "{a |-> b * b |-> a && t = b} free(t) {true}");
    assert!(text.contains("[a] --> [[b = t]] --> ^a"), "{text}");
}

#[test]
fn predicates_are_joined_by_their_arguments() {
    let declarations = "def ls(n, m) <- emp * n = m <- exists u. n |-> u * ls(u, m);";
    let text = goal(declarations, "ls(a, b) * b |-> _ * true |= true");
    assert!(
        text.contains("{ls(a, b)} ..> [b] --> u\n  {true}"),
        "{text}"
    );
}

#[test]
fn a_large_state_is_cut_with_a_note() {
    let cells = (1..=5000).map(|node| (Node(node), vec![Node(node + 1)]));
    let hosts = (1..=5000).map(|node| (Component(node), Node(node)));
    let picture = picture(state(cells.collect(), hosts.collect()), "");
    let note = "not drawn: 4984 parts of the map, 4988 parts of the architecture";
    assert!(picture.text().contains(note), "{}", picture.text());
    assert!(picture.svg().len() < 20_000);
}

#[test]
fn every_link_is_drawn_and_no_two_boxes_overlap() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..cases(200) {
        let mut node = || Node(random.u32(0..10));
        let cells = (1..8).map(|at| (Node(at), vec![node(), node()])).collect();
        let state = state(cells, (1..4).map(|at| (Component(at), node())).collect());
        let picture = picture(state.clone(), "links left, right;");
        let text = picture.text();
        assert_eq!(
            text.matches("left").count() + text.matches("right").count(),
            14,
            "{text}"
        );
        let layout = layouts(&[&picture.panels[0].scene], 960).remove(0);
        let boxes = [layout.places, layout.units].concat();
        for (position, one) in boxes.iter().enumerate() {
            for two in &boxes[..position] {
                let is_beside = one.right() <= two.x || two.right() <= one.x;
                assert!(
                    is_beside || one.bottom() <= two.y || two.bottom() <= one.y,
                    "{state}"
                );
            }
        }
    }
}

#[test]
fn a_ring_that_is_cut_still_closes_and_can_be_drawn_in_full() {
    let cell = |node| (Node(node), vec![Node(node % 60 + 1)]);
    let ring = picture(state((1..=60).map(cell).collect(), Vec::new()), "");
    assert!(ring.text().contains("44 parts} ..> ^n1"), "{}", ring.text());
    let whole = ring.in_full().text();
    assert!(
        whole.contains("[n60] --> ^n1") && !whole.contains("not drawn"),
        "{whole}"
    );
}

#[test]
fn a_node_keeps_its_place_through_a_series() {
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..cases(50) {
        let mut step = || {
            let mut node = || Node(random.u32(1..6));
            let map = (0..4).map(|_| (node(), vec![node(), node()])).collect();
            let hosts = vec![(Component(1), node())];
            picture(state(map, hosts), "links left, right;")
        };
        let pictures = [step(), step(), step()];
        let scenes = pictures.each_ref().map(|picture| &picture.panels[0].scene);
        let mut centres = TreeMap::new();
        for (scene, layout) in scenes.iter().zip(layouts(&scenes, 960)) {
            for (place, rect) in scene.places.iter().zip(layout.places) {
                assert_eq!(
                    *centres.entry(&place.key).or_insert(rect.centre()),
                    rect.centre()
                );
            }
        }
    }
}
