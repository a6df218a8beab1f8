//! Builds the tables of means. The first three have the form of those in *Lose the Order, Keep the
//! Hierarchy*, for any pipelines and stages.

use std::fmt::Write;

use htnflex_store::config::StageKind;

use super::means::{Comparison, Source};
use super::table::{Column, Table, mark_best};
use crate::campaign::manifest::Pipeline;
use crate::report::metric::{Deviation, Mean, Metric, Moment};

/// Mean orderings and mean critical path, a column for each approach.
pub fn means(comparison: &Comparison, metrics: &[Metric]) -> Table {
    let mut metrics = metrics.to_vec();
    metrics.retain(|it| matches!(it, Metric::Orderings | Metric::CriticalPath));
    let mut columns = Vec::new();
    for &metric in &metrics {
        for (index, source) in comparison.sources.iter().enumerate() {
            let (title, heading) = (metric.title(), heading(source));
            let own = source
                .approaches
                .iter()
                .enumerate()
                .map(|(part, approach)| {
                    let means = source.with_total(&approach.end[metric as usize], comparison.mean);
                    Column::new(&[title, &heading, approach.name], means, 2)
                        .with_deviations(comparison.deviations(
                            index,
                            Moment::Stage(approach.name),
                            metric,
                        ))
                        .in_part(part)
                });
            columns.extend(group(
                comparison,
                index,
                &[title, &heading, "n"],
                own.collect(),
            ));
        }
        for column in columns.iter_mut().filter(|it| it.path[0] == metric.title()) {
            column.figure = metric as usize;
        }
        mark_best(&mut columns, |path| path[0] == metric.title(), f64::min);
    }
    let names: Vec<_> = metrics.iter().map(|it| it.title().to_lowercase()).collect();
    let names = names.join(" and ");
    let about = format!("{} {names} after each stage", mean_of(comparison.mean));
    table(
        comparison,
        ("means", &format!("Mean {names}")),
        &about,
        columns,
    )
}

/// The table of how much each stage lowers `metric`: the columns Init, and then Final and %Diff for
/// each stage.
pub fn reduction(comparison: &Comparison, metric: Metric) -> Table {
    let mut columns = Vec::new();
    for (index, source) in comparison.sources.iter().enumerate() {
        let (heading, mut own) = (heading(source), Vec::new());
        for (part, approach) in source.approaches.iter().enumerate() {
            let [init, end] = [&approach.init, &approach.end]
                .map(|means| source.with_total(&means[metric as usize], comparison.mean));
            let is_empty = |means: &[Option<f64>]| means.iter().all(Option::is_none);
            if source.is_published && is_empty(&init)
                || metric == Metric::Makespan && is_empty(&end)
            {
                continue;
            }
            let saved = init.iter().zip(&end);
            let saved: Vec<_> = saved
                .map(|(&init, &end)| percent_saved(init?, end?))
                .collect();
            let deviations = |at| comparison.deviations(index, at, metric);
            if own.is_empty() {
                own.push(
                    Column::new(&[&heading, "", "Init"], init, 2)
                        .with_deviations(deviations(Moment::Init)),
                );
            }
            let column = |name, values| {
                Column::new(&[&heading, approach.name, name], values, 2).in_part(part)
            };
            own.push(
                column("Final", end).with_deviations(deviations(Moment::Stage(approach.name))),
            );
            own.push(column("%Diff", saved));
        }
        columns.extend(group(comparison, index, &[&heading, "", "n"], own));
    }
    mark_best(&mut columns, |path| path[2] == "Final", f64::min);
    mark_best(&mut columns, |path| path[2] == "%Diff", f64::max);
    let name = metric.title().to_lowercase();
    let about = format!(
        "{} {name} of the planner's sequence (Init) and after each stage (Final), \
         with %Diff = (Init - Final) / Init * 100",
        mean_of(comparison.mean)
    );
    let title = format!("Reduction of the {name}");
    table(comparison, (metric.id(), &title), &about, columns)
}

/// The table of a figure that is not compared with that of the sequence.
pub fn plain(comparison: &Comparison, metric: Metric) -> Table {
    let mean = comparison.mean.for_metric(metric);
    let figure =
        |problem, pipeline, at: Moment| comparison.campaign.figure(problem, pipeline, at, metric);
    let deviations = |pipeline, at: Moment| comparison.deviations(pipeline, at, metric);
    let mut columns = measured(comparison, metric, mean, figure, deviations);
    let (what, better): (_, fn(f64, f64) -> f64) = match metric {
        Metric::Flex => (
            "share of unordered pairs of actions after each stage",
            f64::max,
        ),
        Metric::Linearizations => (
            "log10 of the number of linearizations after each stage (empty where an order was not counted)",
            f64::max,
        ),
        Metric::Tardiness => (
            "sum of the tasks' weighted lateness after each stage",
            f64::min,
        ),
        Metric::Length => (
            "actions of the planner's plan (Init), and after each stage that may change it",
            f64::min,
        ),
        _ => (
            "CPU seconds, children included, until there is a plan and in total",
            f64::min,
        ),
    };
    mark_best(
        &mut columns,
        |path| metric != Metric::CpuTime || path[1] == "total",
        better,
    );
    let about = format!("{} {what}", mean_of(mean));
    table(comparison, (metric.id(), metric.title()), &about, columns)
}

/// The table of standard deviations across seeds. It has no columns unless there are several seeds.
pub fn spread(comparison: &Comparison, metric: Metric) -> Table {
    let spread =
        |problem, pipeline, at: Moment| comparison.campaign.spread(problem, pipeline, at, metric);
    let columns = measured(comparison, metric, Mean::Arithmetic, spread, |_, _| {
        Vec::new()
    });
    let name = metric.title();
    let about =
        format!("{name}: the mean of each problem's sample standard deviation across seeds");
    let (id, title) = (
        format!("spread-{}", metric.id()),
        format!("{name}: spread over seeds"),
    );
    table(comparison, (&id, &title), &about, columns)
}

/// The moments of a pipeline at which `metric` may change, each with its heading.
pub fn moments(pipeline: &Pipeline, metric: Metric) -> Vec<(&str, Moment<'_>)> {
    let stages = pipeline.config.stages.iter();
    let stages = stages.filter(|it| metric != Metric::Length || it.kind == StageKind::Improve);
    let mut stages = stages.map(|it| (it.name(), Moment::Stage(it.name())));
    match metric {
        Metric::Flex | Metric::Linearizations | Metric::Tardiness => stages.collect(),
        Metric::CpuTime => {
            let total = stages.next().map(|(_, at)| ("total", at));
            [("planning", Moment::Init)]
                .into_iter()
                .chain(total)
                .collect()
        }
        _ => [("Init", Moment::Init)].into_iter().chain(stages).collect(),
    }
}

/// A column for each of the [`moments`] of each pipeline. There are none if all would be empty.
fn measured(
    comparison: &Comparison,
    metric: Metric,
    mean: Mean,
    figure: impl Fn(usize, usize, Moment) -> Option<f64>,
    deviations: impl Fn(usize, Moment) -> Vec<Option<f64>>,
) -> Vec<Column> {
    let mut columns = Vec::new();
    for ((index, pipeline), source) in comparison.campaign.pipelines().zip(&comparison.sources) {
        let moments = moments(pipeline, metric);
        let own = moments.into_iter().enumerate().map(|(part, (name, at))| {
            let means = comparison.by_domain(mean, |problem| figure(problem, index, at));
            let (path, means) = ([source.name, name], source.with_total(&means, mean));
            match metric {
                Metric::CpuTime => Column::of_seconds(&path, means),
                Metric::Flex => Column::new(&path, means, 3),
                _ => Column::new(&path, means, 2),
            }
            .with_deviations(deviations(index, at))
            .in_part(part)
        });
        columns.extend(group(comparison, index, &[], own.collect()));
    }
    let is_filled = |column: &Column| column.cells.iter().any(|it| it.text.is_some());
    // Every sequence has a makespan, though no stage may.
    let counts = |it: &&Column| metric != Metric::Makespan || it.part > Some(0);
    if !columns.iter().filter(counts).any(is_filled) {
        columns.clear();
    }
    columns
}

/// How much of `init` is saved, in per cent. A plan of fewer than two actions has no orderings to save.
fn percent_saved(init: f64, end: f64) -> Option<f64> {
    if init > 0.0 {
        return Some((init - end) / init * 100.0);
    }
    (end <= 0.0).then_some(0.0)
}

fn mean_of(mean: Mean) -> &'static str {
    match mean {
        Mean::Arithmetic => "Mean",
        Mean::Geometric => "Geometric mean (0 counts as 1) of the",
    }
}

fn heading(source: &Source) -> String {
    let mark = if source.is_published {
        " (published)"
    } else {
        ""
    };
    format!("{}{mark}", source.name)
}

/// Marks `columns` as those of the source with this `index`. Published figures that are over other
/// numbers of problems than the rows' get a first column with those numbers.
fn group(
    comparison: &Comparison,
    index: usize,
    count_path: &[&str],
    mut columns: Vec<Column>,
) -> Vec<Column> {
    let Source {
        counts,
        is_published,
        ..
    } = &comparison.sources[index];
    if !columns.is_empty() && *counts != comparison.counts() {
        let counts = counts.iter().copied().chain([counts.iter().sum()]);
        columns.insert(0, Column::of_counts(count_path, counts));
    }
    for column in &mut columns {
        (column.source, column.is_published) = (index, *is_published);
    }
    columns
}

/// A table with a row for each domain. Its caption begins with `about`, and goes on with what the reader must know.
pub fn table(
    comparison: &Comparison,
    name: (&str, &str),
    about: &str,
    columns: Vec<Column>,
) -> Table {
    let seeds = match comparison.campaign.seed_count() {
        1 => "",
        _ => " with every seed",
    };
    let mut caption = format!(
        "{about}, over the problems that every pipeline solved{seeds} (their number in brackets). \
         ALL pools these problems."
    );
    if columns
        .iter()
        .flat_map(|it| &it.cells)
        .any(|it| it.deviation.is_some())
    {
        caption += match comparison.deviation {
            Deviation::Seeds => {
                " After ± stands the standard deviation over a problem's seeds, averaged over the problems."
            }
            _ => " After ± stands the standard deviation over the problems.",
        };
    }
    if !comparison.failed.is_empty() {
        let failed = comparison.failed.join(", ");
        let _ = write!(caption, " Not counted, for solving no problem: {failed}.");
    }
    let linearized = comparison.campaign.pipelines();
    let linearized =
        linearized.filter(|&(index, _)| comparison.campaign.linearized_plans(index).0 > 0);
    let names: Vec<&str> = linearized.map(|(_, it)| &*it.name).collect();
    if !names.is_empty() {
        let names = names.join(", ");
        let _ = write!(
            caption,
            " With plans for totally ordered variants of the problems: {names}."
        );
    }
    if columns.iter().flat_map(|it| &it.cells).any(|it| it.is_best) {
        caption += " The best measured figures are in bold.";
    }
    if columns
        .iter()
        .any(|it| it.is_published && it.path.last().is_some_and(|it| it == "n"))
    {
        caption += " Published figures are means over their own n problems.";
    }
    let domains = comparison.campaign.domains.iter().map(|it| &it.name);
    Table::by_domain(name, caption, domains.zip(comparison.counts()), columns)
}
