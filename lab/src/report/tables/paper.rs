//! The three tables of *Lose the Order, Keep the Hierarchy*, for any pipelines and stages.

use super::means::{Approach, Comparison, Source};
use super::table::{Column, Table, mark_best};
use crate::report::data::Metric;

/// Mean orderings and mean critical path, a column for each approach.
pub fn means(comparison: &Comparison) -> Table {
    let mut columns = Vec::new();
    for metric in Metric::BOTH {
        for source in &comparison.sources {
            let (title, heading) = (metric.title(), heading(source));
            let own = source.approaches.iter().map(|approach| {
                let means = source.with_total(&approach.end[metric as usize]);
                Column::new(&[title, &heading, approach.name], means, 2)
            });
            columns.extend(group(source, &[title, &heading, "n"], own));
        }
        mark_best(&mut columns, |path| path[0] == metric.title(), f64::min);
    }
    let about = "Mean orderings and mean critical path after each stage";
    table(
        comparison,
        ("means", "Orderings and critical path"),
        about,
        columns,
    )
}

/// Init, Final and %Diff of one metric for each stage.
pub fn reduction(comparison: &Comparison, metric: Metric) -> Table {
    let mut columns = Vec::new();
    for source in &comparison.sources {
        let heading = heading(source);
        let has_init = |it: &&Approach| it.init[metric as usize].iter().any(Option::is_some);
        let approaches = source
            .approaches
            .iter()
            .filter(|it| !source.is_published || has_init(it))
            .filter(|it| {
                metric != Metric::Makespan || it.end[metric as usize].iter().any(Option::is_some)
            });
        let own = approaches.flat_map(|approach| {
            let init = source.with_total(&approach.init[metric as usize]);
            let end = source.with_total(&approach.end[metric as usize]);
            let saved = init
                .iter()
                .zip(&end)
                .map(|(&init, &end)| percent_saved(init?, end?));
            let saved = saved.collect();
            [("Init", init), ("Final", end), ("%Diff", saved)]
                .map(|(name, values)| Column::new(&[&heading, approach.name, name], values, 2))
        });
        columns.extend(group(source, &[&heading, "", "n"], own));
    }
    mark_best(&mut columns, |path| path[2] == "Final", f64::min);
    mark_best(&mut columns, |path| path[2] == "%Diff", f64::max);
    let name = metric.title().to_lowercase();
    let about = format!(
        "Mean {name} of the planner's sequence (Init) and after each stage (Final), \
         with %Diff = (Init - Final) / Init * 100"
    );
    let title = format!("Reduction of the {name}");
    table(comparison, (metric.id(), &title), &about, columns)
}

/// Plans of under two actions have no orderings to save.
fn percent_saved(init: f64, end: f64) -> Option<f64> {
    if init > 0.0 {
        return Some((init - end) / init * 100.0);
    }
    (end <= 0.0).then_some(0.0)
}

fn heading(source: &Source) -> String {
    let mark = if source.is_published {
        " (published)"
    } else {
        ""
    };
    format!("{}{mark}", source.name)
}

/// A source's columns, which for published figures begin with their own problem counts.
fn group(source: &Source, count_path: &[&str], own: impl Iterator<Item = Column>) -> Vec<Column> {
    let mut columns: Vec<Column> = own.collect();
    if source.is_published && !columns.is_empty() {
        let counts = source
            .counts
            .iter()
            .copied()
            .chain([source.counts.iter().sum()]);
        columns.insert(0, Column::of_counts(count_path, counts));
        for column in &mut columns {
            column.is_published = true;
        }
    }
    columns
}

fn table(
    comparison: &Comparison,
    name: (&'static str, &str),
    about: &str,
    columns: Vec<Column>,
) -> Table {
    let seeds = match comparison.campaign.manifest.seeds.len() {
        0 | 1 => "",
        _ => " with every seed",
    };
    let mut caption = format!(
        "{about}, over the problems that every pipeline solved{seeds} (their number in brackets). \
         ALL weighs domains by their problems. The best measured figures are in bold."
    );
    if columns.iter().any(|column| column.is_published) {
        caption += " Published figures are means over their own n problems.";
    }
    let domains = comparison.campaign.domains.iter().map(|it| &it.name);
    Table::by_domain(
        name,
        caption,
        domains.zip(comparison.counts.iter().copied()),
        columns,
    )
}
