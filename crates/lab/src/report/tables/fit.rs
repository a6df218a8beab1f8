//! Cuts a table into parts that each fit the width of a page.

use std::collections::BTreeSet;

use super::table::{Column, Table};

/// The width of a table in points: an A4 page between margins of 2 cm, less some room for the error in
/// the estimated widths.
const PAGE: f64 = 470.0;
const BETWEEN_COLUMNS: f64 = 6.0;
/// LaTeX shows at most this many characters of a name.
pub const LONGEST_NAME: usize = 32;

/// Cuts `table` into parts. The columns of one pipeline or baseline stay together if they fit, and
/// published figures stand beside those of the first pipeline.
pub fn parts(table: &Table) -> Vec<Table> {
    let columns = &table.columns;
    let labels = table.labels.iter().map(|it| text_width(it));
    let room = PAGE - labels.fold(text_width(table.corner), f64::max);
    let chosen = |units: &[Unit]| -> Vec<&Column> {
        let is_in = |column: &Column, unit: &Unit| {
            column.source == unit.source && column.part.is_none_or(|it| it == unit.part)
        };
        columns
            .iter()
            .filter(|it| units.iter().any(|unit| is_in(it, unit)))
            .collect()
    };
    let fits = |units: &[Unit]| width(&chosen(units), 0) <= room;
    let units: BTreeSet<Unit> = columns.iter().filter_map(Unit::of).collect();
    let units = Vec::from_iter(units);
    let mut pages: Vec<Vec<Unit>> = Vec::new();
    for source in units.chunk_by(|a, b| a.source == b.source) {
        for piece in source.chunks(if fits(source) { source.len() } else { 1 }) {
            match pages.last_mut() {
                Some(page) if fits(&[page, piece].concat()) => page.extend(piece),
                _ => pages.push(piece.to_vec()),
            }
        }
    }
    let part = |(index, page): (usize, &Vec<Unit>)| {
        table.part(index, chosen(page).into_iter().cloned().collect())
    };
    pages.iter().enumerate().map(part).collect()
}

/// A group of columns that is never split. Units are placed in the order in which they sort.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Unit {
    is_later_pipeline: bool,
    source: usize,
    part: usize,
}

impl Unit {
    fn of(column: &Column) -> Option<Self> {
        Some(Self {
            is_later_pipeline: column.source > 0 && !column.is_published,
            source: column.source,
            part: column.part?,
        })
    }
}

/// The width of `columns`, with their headings from `level` down.
fn width(columns: &[&Column], level: usize) -> f64 {
    let is_lowest = columns.first().is_none_or(|it| level + 1 == it.path.len());
    let groups = columns.chunk_by(|a, b| !is_lowest && a.path[level] == b.path[level]);
    let of_group = |group: &[&Column]| {
        let below = if is_lowest {
            let cells = group[0].cells.iter().flat_map(|it| &it.text);
            // Any of them may be bold.
            cells.map(|it| text_width(it) * 1.15).fold(0.0, f64::max) + BETWEEN_COLUMNS
        } else {
            width(group, level + 1)
        };
        below.max(text_width(&group[0].path[level]) + BETWEEN_COLUMNS)
    };
    groups.map(of_group).sum()
}

/// About how many points `text` takes in Computer Modern at 9 points.
fn text_width(text: &str) -> f64 {
    let width = |c: char| match c {
        '.' | ',' | 'i' | 'l' | 'j' | 'f' | ' ' | '-' => 2.9,
        't' | 'r' | 's' | '(' | ')' | 'I' => 3.7,
        '0'..='9' | 'a' | 'c' | 'e' | 'g' | 'o' => 4.7,
        'm' | 'M' | 'W' | '%' => 8.5,
        'a'..='v' | 'x'..='z' => 5.2,
        _ => 7.0,
    };
    text.chars().take(LONGEST_NAME + 2).map(width).sum()
}
