//! Pictures for the page: each as an image, and as text for those who cannot see that.

use serde_json::{Value, json};

use super::view::Room;
use crate::render::picture::Picture;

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
