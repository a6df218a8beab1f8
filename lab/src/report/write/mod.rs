//! The report's files.

mod csv;
mod escape;
mod html;
mod latex;
mod markdown;

use std::path::PathBuf;

use super::content::Report;
use super::data::Campaign;
use super::folder::ReportFolder;
use super::views::Links;
use htnflex_store::status::Failure;

/// Returns the paths that a user would open.
pub fn all(
    report: &Report,
    campaign: &Campaign,
    links: &Links,
    out: &mut ReportFolder,
) -> Result<Vec<PathBuf>, Failure> {
    for table in &report.tables {
        let name = format!("tables/{}.tex", table.id);
        out.write(&name, |to| latex::table(table, to))?;
    }
    let mut plots = Vec::new();
    for plot in &report.plots {
        let name = format!("plots/{}.svg", plot.id);
        plots.push(out.write(&name, |to| html::svg(plot, to))?);
    }
    let names = [
        out.write("report.html", |to| html::page(report, campaign, links, to))?,
        out.write("report.md", |to| markdown::page(report, &plots, to))?,
        out.write("report.tex", |to| latex::document(report, to))?,
        out.write("runs.csv", |to| csv::runs(campaign, to))?,
        "tables".to_owned(),
        "plots".to_owned(),
    ];
    Ok(names.iter().map(|name| out.path(name)).collect())
}
