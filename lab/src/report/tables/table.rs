//! A table of figures, with headings in several rows.

use serde::Serialize;

#[derive(Serialize)]
pub struct Table {
    /// For the names of files, labels and anchors.
    pub id: &'static str,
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

#[derive(Serialize)]
pub struct Column {
    /// Its headings, from the top. All columns of a table have equally many, some perhaps empty.
    pub path: Vec<String>,
    pub is_published: bool,
    /// Whether a heading above its own begins here.
    pub starts_group: bool,
    /// One for each label.
    pub cells: Vec<Cell>,
}

#[derive(Serialize)]
pub struct Heading {
    pub text: String,
    pub width: usize,
    pub is_published: bool,
    pub starts_group: bool,
}

#[derive(Serialize)]
pub struct Cell {
    /// A number, or nothing.
    pub text: Option<String>,
    pub is_best: bool,
}

impl Table {
    /// With a row for each domain and one for all. `counts` are their problems.
    pub(super) fn by_domain(
        (id, title): (&'static str, &str),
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
        (id, title): (&'static str, &str),
        caption: String,
        labels: Vec<String>,
        mut columns: Vec<Column>,
    ) -> Self {
        let depth = columns.first().map_or(0, |column| column.path.len());
        for group in columns.chunk_by_mut(|a, b| a.path[..depth - 1] == b.path[..depth - 1]) {
            group[0].starts_group = true;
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
            id,
            title: title.to_owned(),
            caption,
            corner: "Stage",
            header: (0..depth).map(headings).collect(),
            columns,
            labels,
            has_total: false,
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
            is_best: false,
        });
        Self {
            path: path.iter().map(|&heading| heading.to_owned()).collect(),
            is_published: false,
            starts_group: false,
            cells: cells.collect(),
        }
    }

    pub(super) fn of_counts(path: &[&str], counts: impl IntoIterator<Item = usize>) -> Self {
        Self::new(path, counts.into_iter().map(|it| Some(it as f64)), 0)
    }
}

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
