//! A table of figures, with headings in several rows.

use serde::Serialize;

#[derive(Serialize)]
pub struct Table {
    /// Its name in LaTeX's labels and in the page's anchors.
    pub id: String,
    pub title: String,
    pub caption: String,
    /// The heading of the rows' labels.
    pub corner: &'static str,
    pub columns: Vec<Column>,
    /// `columns` as rows of headings, from the widest to the narrowest.
    pub header: Vec<Vec<Heading>>,
    pub labels: Vec<String>,
    /// Whether the last row sums up the others.
    pub has_total: bool,
}

#[derive(Clone, Serialize)]
pub struct Column {
    /// Its headings, from the top. All columns of a table have equally many, some perhaps empty.
    pub path: Vec<String>,
    pub is_published: bool,
    /// Whether a heading above its own begins here.
    pub starts_group: bool,
    /// Its cells, one for each row.
    pub cells: Vec<Cell>,
    /// The index of the pipeline or baseline that it belongs to.
    pub(super) source: usize,
    /// The index of the figure that it shows, in a table of several figures.
    pub(super) figure: usize,
    /// The group of that source's columns that it must stay with when the table is cut. With `None`, it
    /// is repeated beside each group.
    pub(super) part: Option<usize>,
}

#[derive(Serialize)]
pub struct Heading {
    pub text: String,
    pub width: usize,
    pub is_published: bool,
    pub starts_group: bool,
}

#[derive(Clone, Serialize)]
pub struct Cell {
    /// A number, or nothing.
    pub text: Option<String>,
    /// The standard deviation that goes with a mean.
    pub deviation: Option<String>,
    pub is_best: bool,
}

impl Table {
    /// A table with a row for each domain and one for all. `counts` has each domain's name and its
    /// number of problems.
    pub(super) fn by_domain(
        (id, title): (&str, &str),
        caption: String,
        counts: impl Iterator<Item = (impl AsRef<str>, usize)>,
        columns: Vec<Column>,
    ) -> Self {
        let mut total = 0;
        let labels = counts.map(|(domain, count)| {
            total += count;
            format!("{} ({count})", domain.as_ref())
        });
        let mut labels: Vec<String> = labels.collect();
        labels.push(format!("ALL ({total})"));
        Self {
            corner: "Domain",
            has_total: true,
            ..Self::new((id, title), caption, labels, columns)
        }
    }

    pub(super) fn new(
        (id, title): (&str, &str),
        caption: String,
        labels: Vec<String>,
        mut columns: Vec<Column>,
    ) -> Self {
        let depth = columns.first().map_or(0, |column| column.path.len());
        for group in columns.chunk_by_mut(|a, b| a.path[..depth - 1] == b.path[..depth - 1]) {
            for (index, column) in group.iter_mut().enumerate() {
                column.starts_group = index == 0;
            }
        }
        let headings = |level: usize| {
            let groups =
                columns.chunk_by(|a, b| level + 1 < depth && a.path[..=level] == b.path[..=level]);
            let headings = groups.map(|group| Heading {
                text: group[0].path[level].clone(),
                width: group.len(),
                is_published: group.iter().all(|column| column.is_published),
                starts_group: group[0].starts_group,
            });
            headings.collect()
        };
        Self {
            id: id.to_owned(),
            title: title.to_owned(),
            caption,
            corner: "Stage",
            header: (0..depth).map(headings).collect(),
            columns,
            labels,
            has_total: false,
        }
    }

    /// The same rows with these columns. Each part but the first has its number in its id.
    pub(super) fn part(&self, index: usize, columns: Vec<Column>) -> Self {
        let id = match index {
            0 => self.id.clone(),
            _ => format!("{}-{}", self.id, index + 1),
        };
        Self {
            corner: self.corner,
            has_total: self.has_total,
            ..Self::new(
                (&id, &self.title),
                String::new(),
                self.labels.clone(),
                columns,
            )
        }
    }
}

impl Column {
    pub(super) fn new(
        path: &[&str],
        values: impl IntoIterator<Item = Option<f64>>,
        decimals: usize,
    ) -> Self {
        let cells = values.into_iter().map(|value| Cell {
            text: value.map(|value| rounded(value, decimals)),
            deviation: None,
            is_best: false,
        });
        Self {
            path: path.iter().map(|&heading| heading.to_owned()).collect(),
            is_published: false,
            starts_group: false,
            cells: cells.collect(),
            source: 0,
            figure: 0,
            part: None,
        }
    }

    /// Gives each cell its standard deviation, with as many decimals as its mean has.
    pub(super) fn with_deviations(mut self, deviations: Vec<Option<f64>>) -> Self {
        for (cell, deviation) in self.cells.iter_mut().zip(deviations) {
            let decimals =
                |mean: &String| mean.split_once('.').map_or(0, |(_, digits)| digits.len());
            let decimals = cell.text.as_ref().map(decimals);
            cell.deviation = deviation
                .zip(decimals)
                .map(|(it, decimals)| rounded(it, decimals));
        }
        self
    }

    pub(super) fn in_part(self, part: usize) -> Self {
        Self {
            part: Some(part),
            ..self
        }
    }

    /// A column of times, with enough decimals to show two digits of the shortest.
    pub(super) fn of_seconds(path: &[&str], values: Vec<Option<f64>>) -> Self {
        let least = values
            .iter()
            .flatten()
            .filter(|&&it| it > 0.0)
            .fold(1.0, |a, &b| b.min(a));
        let decimals = (2..7)
            .find(|&it| least * 10f64.powi(it) >= 10.0)
            .unwrap_or(7);
        Self::new(path, values, decimals.unsigned_abs() as usize)
    }

    pub(super) fn of_counts(path: &[&str], counts: impl IntoIterator<Item = usize>) -> Self {
        Self::new(path, counts.into_iter().map(|it| Some(it as f64)), 0)
    }
}

/// `value` with this many decimals, and never as `-0.00`.
fn rounded(value: f64, decimals: usize) -> String {
    let text = format!("{value:.decimals$}");
    match text.strip_prefix('-') {
        Some(zero) if zero.chars().all(|c| c == '0' || c == '.') => zero.to_owned(),
        _ => text,
    }
}

/// Marks the best cells of each row among the measured columns that `competes` picks.
///
/// Figures that print alike tie. `better` is `f64::min` or `f64::max`.
pub(super) fn mark_best(
    columns: &mut [Column],
    competes: impl Fn(&[String]) -> bool,
    better: fn(f64, f64) -> f64,
) {
    let rivals = columns
        .iter_mut()
        .filter(|it| !it.is_published && competes(&it.path));
    let mut rivals: Vec<&mut Column> = rivals.collect();
    let [first, _, ..] = &rivals[..] else { return };
    let value = |cell: &Cell| cell.text.as_ref()?.parse::<f64>().ok();
    for row in 0..first.cells.len() {
        let best = rivals
            .iter()
            .filter_map(|it| value(&it.cells[row]))
            .reduce(better);
        for column in &mut rivals {
            let cell = &mut column.cells[row];
            cell.is_best = best.is_some() && value(cell) == best;
        }
    }
}
