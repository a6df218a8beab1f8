//! What a plot shows, and where.

use std::f64::consts::TAU;

use serde::Serialize;

use super::axis::Axis;
use crate::campaign::names::shortened;

/// The pixels of the lowest and the highest value.
pub const X_SPAN: (f64, f64) = (56.0, 376.0);
pub const Y_SPAN: (f64, f64) = (330.0, 34.0);
/// Okabe and Ito's, which colour-blind readers can tell apart.
const COLOURS: [[u8; 3]; 7] = [
    [0, 114, 178],
    [213, 94, 0],
    [0, 158, 115],
    [204, 121, 167],
    [230, 159, 0],
    [86, 180, 233],
    [0, 0, 0],
];
/// Regular polygons: their corners, and the share of a side by which the first is turned from the top.
const SHAPES: [(u8, f64); 5] = [(12, 0.0), (4, 0.5), (3, 0.0), (4, 0.0), (3, 0.5)];
const MARK_RADIUS: f64 = 4.0;
const DASHES: [&[u8]; 3] = [&[], &[7, 3], &[2, 3]];
const LONGEST_NAME: usize = 25;

#[derive(Serialize)]
pub struct Plot {
    /// The name of its file, without the ending.
    pub id: String,
    pub title: String,
    pub caption: String,
    pub x: Axis,
    pub y: Axis,
    pub has_diagonal: bool,
    pub series: Vec<Series>,
}

#[derive(Serialize)]
pub struct Series {
    pub name: String,
    pub colour: [u8; 3],
    /// The corners of a mark, from its centre.
    pub shape: Vec<(f64, f64)>,
    pub dashes: &'static [u8],
    /// The points of a polyline, or none.
    pub line: Vec<(f64, f64)>,
    pub marks: Vec<Mark>,
}

#[derive(Serialize)]
pub struct Mark {
    pub x: f64,
    pub y: f64,
    pub tip: String,
    pub link: Option<String>,
}

impl Series {
    pub fn new(index: usize, name: &str) -> Self {
        let (corners, turn) = SHAPES[index % SHAPES.len()];
        let corner = |at: u8| {
            let (x, y) = ((f64::from(at) + turn) * TAU / f64::from(corners)).sin_cos();
            let place = |it: f64| (it * MARK_RADIUS * 10.0).round() / 10.0;
            (place(x), place(-y))
        };
        Self {
            name: shortened(name, LONGEST_NAME).into_owned(),
            colour: COLOURS[index % COLOURS.len()],
            shape: (0..corners).map(corner).collect(),
            dashes: DASHES[index % DASHES.len()],
            line: Vec::new(),
            marks: Vec::new(),
        }
    }
}
