//! Writes `report.html` and the SVG plots, from templates that escape every value.

use std::io::{self, Write};

use minijinja::{AutoEscape, Environment, UndefinedBehavior, Value, context};
use serde::Serialize;

use super::escape;
use crate::report::content::Report;
use crate::report::data::{Campaign, Entry};
use crate::report::plot::Plot;
use crate::report::views::Links;

const TEMPLATES: [(&str, &str); 3] = [
    ("report.html", include_str!("report.html")),
    ("report.css", include_str!("report.css")),
    ("plot.svg", include_str!("plot.svg")),
];

/// A domain's runs, with a row for each problem and seed.
#[derive(Serialize)]
struct Listing<'a> {
    domain: &'a str,
    problems: usize,
    rows: Vec<(String, Vec<Outcome<'a>>)>,
}

#[derive(Default, Serialize)]
struct Outcome<'a> {
    status: &'a str,
    /// Actions, orderings and critical path of the last stage, and the run's seconds.
    figures: Option<(u64, u64, u32, String)>,
    link: Option<&'a String>,
}

pub fn page(
    report: &Report,
    campaign: &Campaign,
    links: &Links,
    to: &mut dyn Write,
) -> io::Result<()> {
    let pipelines: Vec<&str> = campaign
        .pipelines()
        .map(|(_, it)| it.name.as_str())
        .collect();
    let solved = campaign.entries().filter_map(Entry::solved).count();
    let listings = listings(campaign, links);
    let values = context! { report, pipelines, listings, solved, views => links.len() };
    to.write_all(render("report.html", values)?.as_bytes())
}

pub fn svg(plot: &Plot) -> io::Result<String> {
    render("plot.svg", context! { plot, in_page => false })
}

fn render(name: &str, values: Value) -> io::Result<String> {
    let mut engine = Environment::new();
    engine.set_undefined_behavior(UndefinedBehavior::Strict);
    engine.set_trim_blocks(true);
    engine.set_lstrip_blocks(true);
    engine.set_keep_trailing_newline(true);
    engine.set_auto_escape_callback(|_| AutoEscape::Html);
    engine.set_formatter(|out, state, value| match value.as_str() {
        Some(text) => minijinja::escape_formatter(out, state, &escape::line(text).into()),
        None => minijinja::escape_formatter(out, state, value),
    });
    for (name, source) in TEMPLATES {
        engine
            .add_template(name, source)
            .map_err(io::Error::other)?;
    }
    let text = engine
        .get_template(name)
        .and_then(|template| template.render(values));
    text.map_err(io::Error::other)
}

fn listings<'a>(campaign: &'a Campaign, links: &'a Links) -> Vec<Listing<'a>> {
    let has_seeds = campaign.seed_count() > 1;
    let row = |problem: usize, rank: usize| {
        let runs = (0..campaign.pipelines.len()).map(|it| campaign.runs(problem, it).get(rank));
        let mut label = campaign.problems[problem].name.clone();
        let seed = runs.clone().flatten().next()?.run.key.seed;
        if has_seeds {
            label = format!("{label}, seed {seed}");
        }
        let outcomes = runs.map(|entry| entry.map(|it| outcome(it, links)).unwrap_or_default());
        Some((label, outcomes.collect()))
    };
    let listings = campaign.domains.iter().map(|domain| Listing {
        domain: &domain.name,
        problems: domain.problems.len(),
        rows: (domain.problems.clone())
            .flat_map(|problem| (0..).map_while(move |rank| row(problem, rank)))
            .collect(),
    });
    listings.collect()
}

fn outcome<'a>(entry: &'a Entry, links: &'a Links) -> Outcome<'a> {
    let figures = entry.solved().and_then(|summary| {
        let plan = summary
            .stages
            .iter()
            .rev()
            .find_map(|it| it.plan)
            .or(summary.plan)?;
        let last = summary.stages.last()?;
        Some((
            plan.length,
            last.orderings,
            last.critical_path,
            format!("{:.2}", summary.times.total),
        ))
    });
    Outcome {
        status: entry.status(),
        figures,
        link: links.get(&entry.label),
    }
}
