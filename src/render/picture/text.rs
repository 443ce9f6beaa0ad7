//! A compact drawing for terminals, in ASCII.

use unicode_width::UnicodeWidthStr;

use super::forest::Forest;
use super::scene::{Bond, Connector, Depicted, Figure, Mark, Scene, Unit};
use super::{Panel, Picture};
use crate::logic::joined;
use crate::render::report::indented;
use crate::render::typeset::folded;

/// The column after which a chain of links goes on in the next line.
const WIDTH: usize = 72;
/// The most lines of one caption.
const CAPTION_LINES: usize = 4;

impl Picture {
    /// The picture as lines of text.
    pub fn text(&self) -> String {
        let header = self.header.iter().flat_map(|line| paragraph(line));
        let mut text: String = header.map(|line| line + "\n").collect();
        text.extend(self.panels.iter().map(panel));
        if (self.panels.iter()).any(|panel| panel.scene.has(Mark::Footprint)) {
            text += "[[ ]] is the footprint, and the rest is the frame\n";
        }
        if (self.panels.iter()).any(|panel| panel.scene.has(Mark::Moved)) {
            text += "[[ ]] has taken part in the step\n";
        }
        text
    }
}

fn paragraph(text: &str) -> Vec<String> {
    folded(text, WIDTH, CAPTION_LINES)
}

fn panel(panel: &Panel) -> String {
    let scene = &panel.scene;
    let forest = Forest::of(scene);
    let mut lines = Vec::new();
    for root in &forest.roots {
        lines.push(String::new());
        add_tree(scene, &forest, *root, &mut lines);
    }
    lines.extend(scene.units.iter().map(|one| unit(scene, one)));
    lines.extend(scene.connectors.iter().map(|one| connector(scene, one)));
    lines.extend(scene.captions.iter().flat_map(|line| paragraph(line)));
    lines.extend((panel.alarm.iter()).flat_map(|alarm| paragraph(&format!("!! {alarm}"))));
    match panel.heading.as_str() {
        "" => lines.join("\n") + "\n",
        heading => format!("{heading}\n{}", indented(&lines.join("\n"))),
    }
}

/// Draws `place` at the end of the last line, its first link after it, and its others below it.
fn add_tree(scene: &Scene, forest: &Forest, place: usize, lines: &mut Vec<String>) {
    let column = lines.last().map_or(0, |line| line.width());
    append(lines, &boxed(&scene.places[place]));
    let links = scene.links.iter().enumerate();
    for (rank, (position, link)) in links.filter(|(_, link)| link.from == place).enumerate() {
        let lead = match lines.last() {
            _ if rank > 0 => format!("\n{:column$} `", ""),
            Some(line) if line.width() > WIDTH => "\n  ... ".to_owned(),
            _ => " ".to_owned(),
        };
        let shaft = if scene.is_argument(link) { '.' } else { '-' };
        append(lines, &format!("{lead}{shaft}{}{shaft}> ", link.label));
        if forest.parents[link.to] == Some(position) {
            add_tree(scene, forest, link.to, lines);
        } else {
            append(lines, &format!("^{}", scene.places[link.to].label));
        }
    }
}

/// Adds `text` to the last line, or as a new line if it starts with a line break.
fn append(lines: &mut Vec<String>, text: &str) {
    match (text.strip_prefix('\n'), lines.last_mut()) {
        (None, Some(last)) => last.push_str(text),
        (rest, _) => lines.push(rest.unwrap_or(text).to_owned()),
    }
}

fn boxed(figure: &Figure) -> String {
    let mut text = figure.label.clone();
    for detail in &figure.details {
        text += if detail.starts_with('=') { " " } else { ", " };
        text += detail;
    }
    match (figure.mark, figure.shape) {
        (Mark::Fault | Mark::Culprit, _) => format!("!!{text}!!"),
        (Mark::Footprint | Mark::Moved, _) => format!("[[{text}]]"),
        (_, Depicted::Cell) => format!("[{text}]"),
        (_, Depicted::Chunk) => format!("{{{text}}}"),
        (_, Depicted::Component) => format!("<{text}>"),
        (_, Depicted::Outside | Depicted::Bare) => text,
    }
}

fn unit(scene: &Scene, unit: &Unit) -> String {
    let mut words: Vec<String> = Vec::new();
    words.extend((!unit.figure.label.is_empty()).then(|| boxed(&unit.figure)));
    words.extend((unit.host).map(|host| format!("on {}", scene.places[host].label)));
    words.extend(unit.pins.iter().map(|pin| {
        let pin = &scene.pins[*pin];
        format!("({}){}", if pin.is_owned { '*' } else { ' ' }, pin.label)
    }));
    words.join(" ")
}

fn connector(scene: &Scene, connector: &Connector) -> String {
    let names = connector.pins.iter().map(|pin| &scene.pins[*pin].name);
    match (&connector.bond, &connector.pins[..]) {
        (Bond::Atom(atom), _) => atom.clone(),
        (Bond::Idle, [_]) => format!("{} ..|", joined(names, "")),
        (Bond::Idle, _) => joined(names, " ... "),
        (Bond::Interaction, [_]) => format!("{} ==|", joined(names, "")),
        (Bond::Interaction, _) => joined(names, " === "),
    }
}
