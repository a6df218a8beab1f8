//! Builds the tables of how the runs ended and how they were checked.

use htnflex_store::status::Status;

use super::table::{Column, Table, mark_best};
use crate::campaign::summary::{StageSummary, Summary};
use crate::report::data::{Campaign, Entry, UNFINISHED};

/// The column for problems that were solved with some seeds and not with others.
const PARTLY: &str = "some seeds";

/// For each pipeline, a column for `solved` and for each other status that it met.
pub fn by_status(campaign: &Campaign) -> Table {
    let mut columns = Vec::new();
    for (index, pipeline) in campaign.pipelines() {
        let problems = 0..campaign.problems.len();
        let outcomes: Vec<_> = problems
            .map(|it| outcome(campaign.runs(it, index)))
            .collect();
        let mut statuses = Status::ALL.map(Status::name).to_vec();
        statuses.insert(1, PARTLY);
        statuses.push(UNFINISHED);
        for (part, status) in statuses.into_iter().enumerate() {
            let count = |outcomes: &[Option<&str>]| {
                let was_run = outcomes.iter().any(Option::is_some);
                was_run.then(|| outcomes.iter().filter(|&&it| it == Some(status)).count() as f64)
            };
            let counts = campaign
                .domains
                .iter()
                .map(|it| count(&outcomes[it.problems.clone()]));
            if part == 0 || outcomes.contains(&Some(status)) {
                let counts = counts.chain([count(&outcomes)]);
                let mut column = Column::new(&[&pipeline.name, status], counts, 0).in_part(part);
                column.source = index;
                columns.push(column);
            }
        }
    }
    mark_best(
        &mut columns,
        |path| path[1] == Status::Solved.name(),
        f64::max,
    );
    let mut caption = "Problems by status. In brackets, all problems of the domain.".to_owned();
    if campaign.seed_count() > 1 {
        caption += " Solved means with every seed. A problem that no seed solved has its commonest status.";
    }
    let counts = campaign
        .domains
        .iter()
        .map(|it| (&it.name, it.problems.len()));
    Table::by_domain(("coverage", "Coverage"), caption, counts, columns)
}

/// The one status that stands for a problem's runs with all seeds.
fn outcome(runs: &[Entry]) -> Option<&'static str> {
    let count = |status: &&str| runs.iter().filter(|it| it.status() == *status).count();
    if (1..runs.len()).contains(&count(&Status::Solved.name())) {
        return Some(PARTLY);
    }
    runs.iter().map(Entry::status).max_by_key(count)
}

/// A row for each stage of each pipeline, with its counts and its mean times.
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
            .map(|runs| runs.iter().filter(|(run, stage)| holds(run, stage)).count());
        Column::of_counts(&["Runs", name], counts)
    };
    let mean = |name: &str, of: fn(&Summary, &StageSummary) -> f64| {
        let means = rows.iter().map(|runs| {
            let sum: f64 = runs.iter().map(|(run, stage)| of(run, stage)).sum();
            (!runs.is_empty()).then(|| sum / runs.len() as f64)
        });
        Column::of_seconds(&["Mean wall-clock time", name], means.collect())
    };
    let columns = [
        count("solved", |_, _| true),
        count("optimal", |_, stage| stage.optimal),
        count("verified by PANDA", |run, _| {
            run.verified_by.iter().any(|it| it == "panda")
        }),
        mean("planning (s)", |run, _| run.times.planning),
        mean("stage (s)", |_, stage| stage.seconds),
    ];
    let columns = columns
        .into_iter()
        .enumerate()
        .map(|(part, it)| it.in_part(part))
        .collect();
    let caption = "Over all runs that each pipeline solved, so pipelines differ in their problems. \
                   Every order is proved valid; PANDA's verifier is the second opinion.";
    Table::new(("stages", "Stages"), caption.to_owned(), labels, columns)
}
