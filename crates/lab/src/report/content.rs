//! Puts together all that a report says, in no format yet. No text in it is escaped.

use std::collections::{BTreeMap, BTreeSet};

use htnflex_base::text::counted;
use htnflex_store::config::{Linearize, PlannerKind};
use serde::Serialize;

use super::data::{Campaign, Entry};
use super::errors::{self, Unexplained};
use super::metric::{Mean, Statistics};
use super::plot::{self, Plot};
use super::tables::{self, Table};
use super::views::Links;
use crate::campaign::baseline::Baseline;
use crate::campaign::manifest::Pipeline;
use crate::campaign::programs::Program;

const MAX_LISTED_ERRORS: usize = 200;

#[derive(Serialize)]
pub struct Report {
    pub title: String,
    pub summary: String,
    /// A line for each pipeline and each baseline.
    pub setup: Vec<Setting>,
    pub tables: Vec<Table>,
    /// Tables that get a file in `tables/`, but that no page shows.
    pub spare_tables: Vec<Table>,
    pub notes: Vec<String>,
    pub plots: Vec<Plot>,
    /// The sentence above `errors`.
    pub error_note: String,
    pub errors: Vec<Unexplained>,
}

#[derive(Serialize)]
pub struct Setting {
    pub name: String,
    pub text: String,
}

impl Report {
    pub fn new(campaign: &Campaign, links: &Links, statistics: &Statistics) -> Self {
        let (tables, spare_tables) = tables::all(campaign, statistics);
        let mut errors = errors::find(campaign);
        let summary = summary(campaign, errors.len());
        let error_note = match errors.len() {
            0 => "None.".to_owned(),
            1..=MAX_LISTED_ERRORS => "Each run's files are in its folder under runs/.".to_owned(),
            all => format!("The first {MAX_LISTED_ERRORS} of {all}; runs.csv has every message."),
        };
        errors.truncate(MAX_LISTED_ERRORS);
        let pipelines = (campaign.pipelines()).map(|(index, it)| pipeline(campaign, index, it));
        let baselines = campaign.baselines.iter();
        Self {
            title: campaign.title.clone(),
            summary,
            setup: pipelines
                .chain(baselines.map(|it| baseline(campaign, it, statistics.mean)))
                .collect(),
            tables,
            spare_tables,
            notes: campaign.notes.clone(),
            plots: plot::all(campaign, links, &statistics.metrics),
            error_note,
            errors,
        }
    }
}

fn summary(campaign: &Campaign, errors: usize) -> String {
    let solved = campaign.entries().filter_map(Entry::solved).count();
    let unfinished = campaign
        .entries()
        .filter(|it| it.stored.finished().is_none());
    let unfinished = match unfinished.count() {
        0 => String::new(),
        count => format!(", {count} unfinished"),
    };
    let seeds = match campaign.seed_count() {
        1 => String::new(),
        count => format!(", with {count} seeds"),
    };
    format!(
        "{} on {} of {}{seeds}: {}, {solved} solved{unfinished}, {}.",
        counted(campaign.pipelines.len(), "pipeline"),
        counted(campaign.problems.len(), "problem"),
        counted(campaign.domains.len(), "domain"),
        counted(campaign.entries().count(), "run"),
        counted(errors, "unexplained error"),
    )
}

/// The line that describes a pipeline. It names the planners and the versions that its runs had, which
/// may have changed on the way.
fn pipeline(
    campaign: &Campaign,
    index: usize,
    Pipeline { name, config, .. }: &Pipeline,
) -> Setting {
    let (mut planners, mut versions) = (BTreeSet::new(), BTreeSet::new());
    for summary in campaign.runs_of(index).filter_map(Entry::summary) {
        planners.extend(summary.planner.iter().map(|planner| planner.kind.as_str()));
        versions.extend(&summary.versions);
    }
    if planners.is_empty() {
        planners.insert(config.planner.kind.name());
    }
    let stages = config.stages.iter().map(|stage| match stage.time {
        Some(time) => format!("{} (up to {time})", stage.name()),
        None => stage.name().to_owned(),
    });
    let mut parts = vec![
        format!("planner {}", either(&planners)),
        format!("stages {}", stages.collect::<Vec<_>>().join(", ")),
        format!(
            "{} and {} a run",
            config.limits.time(),
            config.limits.memory()
        ),
    ];
    if let Some(options) = &config.planner.options {
        let words = Some(options.join(" ")).filter(|it| !it.is_empty());
        parts.insert(
            1,
            format!("engine options: {}", words.as_deref().unwrap_or("none")),
        );
    }
    let outside = [
        PlannerKind::Panda,
        PlannerKind::Sibylsat,
        PlannerKind::Command,
    ];
    if outside.iter().any(|it| planners.contains(it.name())) {
        parts.insert(1, variants(campaign, index));
    }
    if config.ignore_hierarchy {
        parts.push("ignores the hierarchy, so its orders are no HTN solutions".to_owned());
    }
    parts.extend(
        versions
            .iter()
            .map(|(program, version)| format!("{program} {version}")),
    );
    parts.extend(programs_and_processors(campaign, index));
    Setting {
        name: name.clone(),
        text: parts.join("; "),
    }
}

fn either(names: &BTreeSet<&str>) -> String {
    names.iter().copied().collect::<Vec<_>>().join(" or ")
}

/// Says whether an outside planner got totally ordered variants. Their plans may deorder far worse than the plans that
/// it finds by itself.
fn variants(campaign: &Campaign, pipeline: usize) -> String {
    if campaign.pipelines[pipeline].config.planner.linearize == Linearize::Never {
        return "it got the problems as they are".to_owned();
    }
    let (linearized, plans) = campaign.linearized_plans(pipeline);
    format!(
        "it got totally ordered variants of the problems first (linearize: auto), which gave {linearized} of its {}",
        counted(plans, "plan")
    )
}

/// Names each program of a pipeline with the start of its hash, and then the processors.
fn programs_and_processors(campaign: &Campaign, pipeline: usize) -> Vec<String> {
    const DIGITS: usize = 12;
    let (mut hashes, mut processors) = (BTreeMap::<_, BTreeSet<_>>::new(), BTreeSet::new());
    for record in campaign.runs_of(pipeline).filter_map(Entry::record) {
        for Program { name, sha256, .. } in record.programs() {
            let start = sha256.get(..DIGITS).unwrap_or(sha256);
            hashes.entry(name).or_default().insert(start);
        }
        processors.extend(record.processors.iter().map(String::as_str));
        processors.extend(record.processors.is_empty().then_some("not recorded"));
    }
    let programs =
        (hashes.iter()).map(|(name, hashes)| format!("{name} with SHA-256 {}", either(hashes)));
    let processors = (!processors.is_empty()).then(|| format!("CPU {}", either(&processors)));
    programs.chain(processors).collect()
}

fn baseline(campaign: &Campaign, baseline: &Baseline, mean: Mean) -> Setting {
    let mut parts = vec![match mean {
        Mean::Arithmetic => "published figures, not measured here".to_owned(),
        Mean::Geometric => "left out, as its means are arithmetic".to_owned(),
    }];
    let sources: BTreeSet<&String> = baseline.rows.iter().flat_map(|row| &row.source).collect();
    parts.extend(sources.into_iter().cloned());
    let absent = baseline.rows.iter();
    let absent = absent.filter(|row| !campaign.domains.iter().any(|it| row.is_of(&it.name)));
    let absent: BTreeSet<&str> = absent.map(|row| row.domain.as_str()).collect();
    if !absent.is_empty() {
        let names = Vec::from_iter(absent).join(", ");
        parts.push(format!(
            "left out, as the report has no such domain: {names}"
        ));
    }
    Setting {
        name: baseline.name.clone(),
        text: parts.join("; "),
    }
}
