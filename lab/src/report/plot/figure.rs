//! What the template draws.

use serde::Serialize;

use super::axis::Axis;

/// The pixels of the lowest and the highest value.
pub(super) const X_SPAN: (f64, f64) = (56.0, 376.0);
pub(super) const Y_SPAN: (f64, f64) = (330.0, 34.0);
/// Okabe and Ito's, which colour-blind readers can tell apart.
const COLOURS: [&str; 7] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000",
];
/// A circle, a square, a triangle, a diamond and a cross, as paths from their centre.
const SHAPES: [&str; 5] = [
    "m-3.5 0a3.5 3.5 0 107 0a3.5 3.5 0 10-7 0",
    "m-3-3h6v6h-6z",
    "m0-4 4 7h-8z",
    "m0-4 4 4-4 4-4-4z",
    "m-3-3 6 6m0-6-6 6",
];
const DASHES: [&str; 3] = ["none", "7 3", "2 3"];

#[derive(Serialize)]
pub struct Plot {
    /// The name of its file, without the ending.
    pub id: String,
    pub title: String,
    pub caption: String,
    pub(super) x: Axis,
    pub(super) y: Axis,
    pub(super) has_diagonal: bool,
    pub(super) series: Vec<Series>,
}

#[derive(Serialize)]
pub(super) struct Series {
    pub(super) name: String,
    pub(super) colour: &'static str,
    pub(super) shape: &'static str,
    pub(super) dashes: &'static str,
    /// The points of a polyline, or none.
    pub(super) line: String,
    pub(super) marks: Vec<Mark>,
}

#[derive(Serialize)]
pub(super) struct Mark {
    pub(super) x: f64,
    pub(super) y: f64,
    pub(super) tip: String,
    pub(super) link: Option<String>,
}

impl Series {
    pub(super) fn new(index: usize, name: String) -> Self {
        Self {
            name,
            colour: COLOURS[index % COLOURS.len()],
            shape: SHAPES[index % SHAPES.len()],
            dashes: DASHES[index % DASHES.len()],
            line: String::new(),
            marks: Vec::new(),
        }
    }
}
