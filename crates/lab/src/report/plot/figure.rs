//! A plot as the writers get it: its axes and its series, already placed in pixels.

use std::f64::consts::TAU;

use serde::Serialize;

use super::axis::Axis;
use crate::campaign::names::shortened;

/// The pixels at which the lowest and the highest value of each axis are drawn.
pub const X_SPAN: (f64, f64) = (56.0, 376.0);
pub const Y_SPAN: (f64, f64) = (330.0, 34.0);
/// The palette of Okabe and Ito, whose colours colour-blind readers can tell apart.
const COLOURS: [[u8; 3]; 7] = [
    [0, 114, 178],
    [213, 94, 0],
    [0, 158, 115],
    [204, 121, 167],
    [230, 159, 0],
    [86, 180, 233],
    [0, 0, 0],
];
/// The marks are regular polygons. Each is given by its number of corners, and by how far it is turned,
/// as a share of one side.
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
    /// The corners of its mark, relative to the centre.
    pub shape: Vec<(f64, f64)>,
    pub dashes: &'static [u8],
    /// The points of its line. A series has either a line or marks.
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
    /// An empty series with the colour, the mark and the dashes for this `index`.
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
