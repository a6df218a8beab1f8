//! How the runs ended, and how they were checked.

use super::table::{Column, Table, mark_best};
use crate::campaign::summary::{StageSummary, Summary};
use crate::report::data::{Campaign, UNFINISHED};
use htnflex_store::status::Status;

/// For each pipeline, a column for `solved` and for each other status that it met.
pub fn by_status(campaign: &Campaign) -> Table {
    let mut columns = Vec::new();
    for (index, pipeline) in campaign.pipelines() {
        for status in Status::ALL
            .map(Status::name)
            .into_iter()
            .chain([UNFINISHED])
        {
            let counts = campaign.domains.iter().map(|domain| {
                let runs = domain
                    .problems
                    .clone()
                    .flat_map(|it| campaign.runs(it, index));
                runs.filter(|run| run.status() == status).count()
            });
            let mut counts: Vec<usize> = counts.collect();
            let total = counts.iter().sum();
            counts.push(total);
            if total > 0 || status == Status::Solved.name() {
                columns.push(Column::of_counts(&[&pipeline.name, status], counts));
            }
        }
    }
    mark_best(
        &mut columns,
        |path| path[1] == Status::Solved.name(),
        f64::max,
    );
    let each = match campaign.manifest.seed_count() {
        1 => String::new(),
        seeds => format!(", each run with {seeds} seeds"),
    };
    let caption = format!("Runs by status. In brackets, all problems of the domain{each}.");
    let counts = campaign
        .domains
        .iter()
        .map(|it| (&it.name, it.problems.len()));
    Table::by_domain(("coverage", "Coverage"), caption, counts, columns)
}

pub fn by_stage(campaign: &Campaign) -> Table {
    let mut labels = Vec::new();
    let mut rows: Vec<Vec<(&Summary, &StageSummary)>> = Vec::new();
    for (index, pipeline) in campaign.pipelines() {
        for stage in &pipeline.config.stages {
            labels.push(format!("{} {}", pipeline.name, stage.name()));
            let runs = campaign.runs_of(index);
            rows.push(
                runs.filter_map(|it| it.solved().zip(it.stage(stage.name())))
                    .collect(),
            );
        }
    }
    let count = |name: &str, holds: fn(&Summary, &StageSummary) -> bool| {
        let counts = rows
            .iter()
            .map(|runs| runs.iter().filter(|it| holds(it.0, it.1)).count());
        Column::of_counts(&["Runs", name], counts)
    };
    let mean = |name: &str, of: fn(&Summary, &StageSummary) -> f64| {
        let means = rows.iter().map(|runs| {
            let sum: f64 = runs.iter().map(|it| of(it.0, it.1)).sum();
            (!runs.is_empty()).then(|| sum / runs.len() as f64)
        });
        Column::new(&["Mean", name], means, 3)
    };
    let columns = vec![
        count("solved", |_, _| true),
        count("optimal", |_, stage| stage.optimal),
        count("verified by PANDA", |run, _| {
            run.verified_by.iter().any(|it| it == "panda")
        }),
        mean("flex", |_, stage| stage.flex),
        mean("planning (s)", |run, _| run.times.planning),
        mean("stage (s)", |_, stage| stage.seconds),
    ];
    let caption = "Over all runs that each pipeline solved, so pipelines differ in their problems. \
                   Every order is proved valid; PANDA's verifier is the second opinion.";
    Table::new(("stages", "Stages"), caption.to_owned(), labels, columns)
}
