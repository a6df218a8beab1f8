//! Writes `runs.csv`: a row for each stage of each run, and one for each run that has no order.

use std::io::{self, Write};

use htnflex_base::time::Time;
use serde::Serialize;

use super::escape::spreadsheet;
use crate::campaign::record::Stored;
use crate::campaign::summary::PlanSize;
use crate::report::data::Campaign;

/// Scripts read these columns by name, so one that was released must stay.
#[derive(Clone, Default, Serialize)]
struct Row<'a> {
    pipeline: String,
    domain: String,
    problem: String,
    seed: u64,
    status: &'a str,
    stage: String,
    actions: Option<u64>,
    init_orderings: Option<u64>,
    init_critical_path: Option<u64>,
    hierarchy_orderings: Option<u64>,
    orderings: Option<u64>,
    critical_path: Option<u32>,
    flex: Option<f64>,
    optimal: Option<bool>,
    lower_bound: Option<Time>,
    stage_seconds: Option<f64>,
    planning_seconds: Option<f64>,
    total_seconds: Option<f64>,
    peak_memory_bytes: Option<u64>,
    planner: String,
    verified_by: String,
    run: &'a str,
    message: String,
    warnings: String,
    init_makespan: Option<Time>,
    makespan: Option<Time>,
    overlap_safe: Option<bool>,
    planning_cpu_seconds: Option<f64>,
    cpu_seconds: Option<f64>,
    campaign: String,
    tardiness: Option<Time>,
    linearized: Option<bool>,
    programs: String,
    processor: String,
    linearizations: Option<String>,
}

pub fn runs(campaign: &Campaign, to: &mut dyn Write) -> io::Result<()> {
    let mut table = csv::Writer::from_writer(to);
    for (problem, entry) in campaign
        .problems()
        .flat_map(|(it, runs)| runs.map(move |run| (it, run)))
    {
        let mut row = Row {
            pipeline: spreadsheet(&campaign.pipelines[entry.run.pipeline].name),
            domain: spreadsheet(&problem.domain),
            problem: spreadsheet(&problem.name),
            seed: entry.run.key.seed,
            status: entry.status(),
            run: &entry.run.id,
            campaign: spreadsheet(&entry.campaign),
            ..Row::default()
        };
        if let Stored::Damaged(why) = &entry.stored {
            row.message = spreadsheet(why);
        }
        if let Some(record) = entry.record() {
            let summary = &record.summary;
            let programs = record
                .programs()
                .map(|it| format!("{}={}", it.name, it.sha256));
            row.programs = spreadsheet(&programs.collect::<Vec<_>>().join("; "));
            row.processor = spreadsheet(&Vec::from_iter(record.processors.clone()).join("; "));
            row.linearized = summary
                .plan
                .and(summary.planner.as_ref())
                .map(|it| it.linearized);
            row.init_orderings = summary.plan.map(PlanSize::orderings);
            row.init_critical_path = summary.plan.map(|plan| plan.length);
            row.init_makespan = summary.plan.map(|plan| plan.time);
            row.planning_seconds = Some(summary.times.planning);
            row.total_seconds = Some(summary.times.total);
            row.planning_cpu_seconds = summary.times.planning_cpu;
            row.cpu_seconds = summary.times.cpu;
            row.peak_memory_bytes = Some(summary.peak_memory_bytes);
            row.planner = spreadsheet(summary.planner.as_ref().map_or("", |it| &it.kind));
            row.verified_by = spreadsheet(&summary.verified_by.join(" "));
            // The lines below a warning's first hold paths, which a shared table is better without.
            let warnings = summary.warnings.iter().filter_map(|it| it.lines().next());
            row.warnings = spreadsheet(&warnings.collect::<Vec<_>>().join("; "));
            row.message = spreadsheet(summary.message.as_deref().unwrap_or_default());
        }
        let Some(summary) = entry.solved() else {
            table.serialize(row)?;
            continue;
        };
        let mut plan = summary.plan;
        for stage in &summary.stages {
            plan = stage.plan.or(plan);
            table.serialize(Row {
                stage: spreadsheet(&stage.name),
                actions: plan.map(|plan| plan.length),
                hierarchy_orderings: plan.and_then(|plan| plan.hierarchy_orderings),
                orderings: Some(stage.orderings),
                critical_path: Some(stage.critical_path),
                flex: Some(stage.flex),
                linearizations: stage.linearizations.as_ref().map(ToString::to_string),
                optimal: Some(stage.optimal),
                lower_bound: Some(stage.lower_bound),
                makespan: stage.makespan,
                tardiness: stage.tardiness,
                overlap_safe: stage.overlap_safe,
                stage_seconds: Some(stage.seconds),
                ..row.clone()
            })?;
        }
    }
    table.flush()
}
