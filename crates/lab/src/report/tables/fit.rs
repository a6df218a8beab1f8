//! Cuts a table into parts that each fit the width of a page or of a column.

use std::borrow::Cow;
use std::collections::BTreeSet;

use htnflex_views::export::Width;

use super::table::{Cell, Column, Table};
use crate::campaign::names::shortened;

/// The width of an A4 page between margins of 2 cm.
const PAGE: Width = Width { millimetres: 170.0 };
/// A table that may be no wider than this stands in one of two columns.
const WIDEST_COLUMN: Width = Width { millimetres: 110.0 };
/// The share of the width that is filled. The rest allows for the error in the estimated widths.
const FILLED: f64 = 0.975;
const BETWEEN_COLUMNS: f64 = 6.0;

/// The paper that tables are printed on.
#[derive(Clone, Copy)]
pub struct Paper(Width);

impl Paper {
    pub fn new(width: Option<Width>) -> Self {
        Self(width.unwrap_or(PAGE))
    }

    /// Tables in a column are set in 8 points, and others in 9.
    pub fn is_column(self) -> bool {
        self.0.millimetres <= WIDEST_COLUMN.millimetres
    }

    /// A name as a table shows it.
    pub fn shortened(self, name: &str) -> Cow<'_, str> {
        shortened(name, if self.is_column() { 22 } else { 32 })
    }

    /// Cuts `table` into parts that fit. A column of a paper has so little room that each figure gets parts of its own.
    pub fn cut(self, table: &Table) -> Vec<Table> {
        let labels = table.labels.iter().map(|it| self.text_width(it));
        let labels = labels.fold(self.text_width(table.corner), f64::max) + BETWEEN_COLUMNS;
        let room = f64::from(self.0.points()) * FILLED - labels;
        let is_cut_by_figure =
            self.is_column() && self.width(&Vec::from_iter(&table.columns), 0) > room;
        let figures = table
            .columns
            .chunk_by(|a, b| !is_cut_by_figure || a.figure == b.figure);
        let parts = figures.flat_map(|columns| self.parts(columns, room));
        let part = |(index, columns): (_, Vec<&Column>)| {
            table.part(index, columns.into_iter().cloned().collect())
        };
        parts.enumerate().map(part).collect()
    }

    /// Shares out `columns` among parts that are no wider than `room`. The columns of one pipeline or baseline stay
    /// together if they fit, and published figures stand beside those of the first pipeline.
    fn parts(self, columns: &[Column], room: f64) -> Vec<Vec<&Column>> {
        let chosen = |units: &[Unit]| -> Vec<&Column> {
            let is_in = |column: &&Column| units.iter().any(|unit| unit.has(column));
            columns.iter().filter(is_in).collect()
        };
        let fits = |columns: &[&Column]| self.width(columns, 0) <= room;
        let units: BTreeSet<Unit> = columns.iter().filter_map(Unit::of).collect();
        let units = Vec::from_iter(units);
        let mut pages: Vec<Vec<Unit>> = Vec::new();
        for source in units.chunk_by(|a, b| a.source == b.source) {
            for piece in source.chunks(if fits(&chosen(source)) {
                source.len()
            } else {
                1
            }) {
                match pages.last_mut() {
                    Some(page) if fits(&chosen(&[page, piece].concat())) => page.extend(piece),
                    _ => pages.push(piece.to_vec()),
                }
            }
        }
        // Even a single unit may be too wide, and is then cut between any two of its columns.
        let mut parts: Vec<Vec<&Column>> = Vec::new();
        for page in &pages {
            for (index, column) in chosen(page).into_iter().enumerate() {
                match parts.last_mut() {
                    Some(part) if index > 0 && fits(&[part, &[column][..]].concat()) => {
                        part.push(column);
                    }
                    _ => parts.push(vec![column]),
                }
            }
        }
        parts
    }

    /// The width of `columns`, with their headings from `level` down.
    fn width(self, columns: &[&Column], level: usize) -> f64 {
        let is_lowest = columns.first().is_none_or(|it| level + 1 == it.path.len());
        let groups = columns.chunk_by(|a, b| !is_lowest && a.path[level] == b.path[level]);
        let of_group = |group: &[&Column]| {
            let below = if is_lowest {
                let cells = group[0].cells.iter().map(|it| self.cell_width(it));
                cells.fold(0.0, f64::max) + BETWEEN_COLUMNS
            } else {
                self.width(group, level + 1)
            };
            below.max(self.text_width(&group[0].path[level]) + BETWEEN_COLUMNS)
        };
        groups.map(of_group).sum()
    }

    fn cell_width(self, cell: &Cell) -> f64 {
        let weight = if cell.is_best { 1.15 } else { 1.0 };
        let text = cell.text.iter().map(|it| self.text_width(it) * weight);
        let deviation = cell
            .deviation
            .iter()
            .map(|it| self.text_width(&format!(" ±{it}")));
        text.chain(deviation).sum()
    }

    /// About how many points `text` takes in Computer Modern, which is wider than Times.
    fn text_width(self, text: &str) -> f64 {
        let at_nine_points = |c: char| match c {
            '.' | ',' | 'i' | 'l' | 'j' | 'f' | ' ' | '-' => 2.9,
            't' | 'r' | 's' | '(' | ')' | 'I' => 3.7,
            '0'..='9' | 'a' | 'c' | 'e' | 'g' | 'o' => 4.7,
            'm' | 'M' | 'W' | '%' => 8.5,
            'a'..='v' | 'x'..='z' => 5.2,
            _ => 7.0,
        };
        let scale = if self.is_column() { 0.92 } else { 1.0 };
        self.shortened(text)
            .chars()
            .map(at_nine_points)
            .sum::<f64>()
            * scale
    }
}

/// A group of columns that stays together if it can. Units are placed in the order in which they sort.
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

    fn has(self, column: &Column) -> bool {
        column.source == self.source && column.part.is_none_or(|it| it == self.part)
    }
}
