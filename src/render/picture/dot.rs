//! Pictures for Graphviz, with a cluster for each panel.

use super::scene::{Bond, Connector, Depicted, Figure, Mark, Scene};
use super::{Panel, Picture};
use crate::render::typeset::folded;

/// The characters in a line of a caption, and the most lines of one.
const CAPTION: (usize, usize) = (72, 6);

impl Picture {
    /// The picture in the DOT language.
    pub fn dot(&self) -> String {
        let mut text = format!(
            "digraph silk {{\n  graph [label={}, labelloc=t, fontname=monospace];\n  \
             node [fontname=monospace];\n  edge [fontname=monospace, fontsize=11];\n",
            paragraphs(&self.header)
        );
        for (number, panel) in self.panels.iter().enumerate() {
            text += &format!("  subgraph cluster_{number} {{\n");
            let statements = cluster(&format!("s{number}"), panel);
            text.extend(statements.iter().map(|line| format!("    {line};\n")));
            text += "  }\n";
        }
        text + "}\n"
    }
}

/// A string with these lines. Graphviz reads escapes and HTML entities in a label.
fn quoted<'a>(lines: impl IntoIterator<Item = &'a String>) -> String {
    let escaped = |line: &String| {
        let line = line.replace('\\', "\\\\").replace('"', "\\\"");
        line.replace('&', "&amp;").replace(char::is_control, " ")
    };
    let lines: Vec<String> = lines.into_iter().map(escaped).collect();
    format!("\"{}\"", lines.join("\\n"))
}

fn paragraphs(texts: &[String]) -> String {
    let lines = |text: &String| folded(text, CAPTION.0, CAPTION.1);
    quoted(&texts.iter().flat_map(lines).collect::<Vec<_>>())
}

/// The statements for `panel`, whose nodes all start with `id`.
fn cluster(id: &str, panel: &Panel) -> Vec<String> {
    let scene = &panel.scene;
    let mut lines = vec![format!("label={}", quoted([&panel.heading]))];
    for (number, place) in scene.places.iter().enumerate() {
        lines.push(format!("{id}n{number} [{}]", attributes(place)));
    }
    for link in &scene.links {
        let style = if scene.is_argument(link) {
            "dashed"
        } else {
            "solid"
        };
        let (from, to, label) = (link.from, link.to, quoted([&link.label]));
        lines.push(format!(
            "{id}n{from} -> {id}n{to} [label={label}, style={style}]"
        ));
    }
    lines.extend(architecture(id, scene));
    let mut captions = scene.captions.clone();
    if scene.has(Mark::Footprint) {
        captions.push("the footprint has a double border, and the rest is the frame".into());
    }
    // A cluster with no node is not drawn, so the caption is always there.
    lines.push(format!(
        "{id}caption [shape=plaintext, label={}]",
        paragraphs(&captions)
    ));
    lines.extend(panel.alarm.iter().map(|alarm| {
        let label = paragraphs(std::slice::from_ref(alarm));
        format!("{id}alarm [shape=note, color=red, fontcolor=red, label={label}]")
    }));
    lines
}

fn architecture(id: &str, scene: &Scene) -> Vec<String> {
    let mut lines = Vec::new();
    for (number, pin) in scene.pins.iter().enumerate() {
        let style = if pin.is_owned { "filled" } else { "dashed" };
        let label = quoted([&pin.name]);
        lines.push(format!(
            "{id}p{number} [label={label}, style={style}, fontsize=11]"
        ));
    }
    for (number, unit) in scene.units.iter().enumerate() {
        if unit.figure.shape == Depicted::Bare {
            continue;
        }
        lines.push(format!("{id}u{number} [{}]", attributes(&unit.figure)));
        lines.extend(
            (unit.pins.iter()).map(|pin| format!("{id}p{pin} -> {id}u{number} [dir=none]")),
        );
        let width = if unit.is_moved { 3 } else { 1 };
        lines.extend(unit.host.map(|host| {
            format!("{id}u{number} -> {id}n{host} [style=dotted, label=\"on\", penwidth={width}]")
        }));
    }
    for (number, Connector { pins, bond }) in scene.connectors.iter().enumerate() {
        let (node, style) = match bond {
            Bond::Atom(atom) => (
                format!("shape=plaintext, label={}", quoted([atom])),
                "dashed",
            ),
            Bond::Interaction => ("shape=point".to_owned(), "bold"),
            Bond::Idle => (
                "shape=point, color=gray70".to_owned(),
                "solid, color=gray70",
            ),
        };
        lines.push(format!("{id}i{number} [{node}]"));
        let edge = |pin| format!("{id}i{number} -> {id}p{pin} [dir=none, style={style}]");
        lines.extend(pins.iter().map(edge));
    }
    lines
}

fn attributes(figure: &Figure) -> String {
    let shape = match figure.shape {
        Depicted::Cell => "shape=box",
        Depicted::Outside => "shape=box, style=dashed",
        Depicted::Component => "shape=component",
        Depicted::Chunk => "shape=box, style=rounded",
        Depicted::Bare => "shape=plaintext",
    };
    let mark = match figure.mark {
        Mark::Plain => "",
        Mark::Frame => ", color=gray50",
        Mark::Culprit => ", penwidth=3, color=red",
        Mark::Footprint | Mark::Moved => ", peripheries=2, color=darkorange3",
        Mark::Fault => ", peripheries=1, penwidth=3, color=red, xlabel=\"fault\"",
    };
    let label = quoted([&figure.label].into_iter().chain(&figure.details));
    format!("label={label}, {shape}{mark}")
}
