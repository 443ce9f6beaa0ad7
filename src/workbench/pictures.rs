//! Pictures for the page: each as an image, and as text for those who cannot see that.

use serde_json::{Value, json};

use super::places::Places;
use super::view::Room;
use crate::model::Configuration;
use crate::render::picture::Picture;
use crate::render::remarks::{Remark, Severity};

/// An image of each of `pictures`. A node keeps its place from one to the next.
fn series(pictures: &[Picture], room: Room) -> Vec<Value> {
    let images = Picture::svg_series(pictures, room.pixels.into());
    let both = |(picture, svg): (&Picture, String)| json!({ "svg": svg, "text": picture.text() });
    pictures.iter().zip(images).map(both).collect()
}

fn fitted(picture: Picture, room: Room) -> Picture {
    if room.all { picture.in_full() } else { picture }
}

/// `picture` as one image.
pub fn whole(picture: Picture, room: Room) -> Vec<Value> {
    series(&[fitted(picture, room)], room)
}

/// An image of each panel of `picture`.
pub fn slides(picture: Picture, room: Room) -> Vec<Value> {
    series(&fitted(picture, room).slides(), room)
}

/// The picture of a configuration file, and what is wrong with the file.
pub fn configuration(text: &str, room: Room) -> Value {
    let (scope, places) = (Configuration::implied_scope(text), Places::of(text));
    let (pictures, severity, problems) = match Configuration::read(text, &scope) {
        Ok((configuration, warnings)) => {
            let picture = Picture::of_configuration(&configuration, &scope);
            (whole(picture, room), Severity::Warning, warnings)
        }
        Err(error) => (Vec::new(), Severity::Error, vec![error]),
    };
    let remarks = (problems.iter()).map(|it| places.remark(Remark::new(severity, it, "")));
    json!({ "pictures": pictures, "remarks": Value::from_iter(remarks) })
}
