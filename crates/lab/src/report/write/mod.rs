//! Writes the files of a report.

mod csv;
mod escape;
mod html;
mod latex;
mod markdown;
mod pdf;

use std::path::PathBuf;

use htnflex_store::status::Failure;

use super::content::Report;
use super::data::Campaign;
use super::folder::ReportFolder;
use super::views::Links;

/// Writes every format, and returns the paths that a user would open.
pub fn all(
    report: &Report,
    campaign: &Campaign,
    links: &Links,
    out: &mut ReportFolder,
) -> Result<Vec<PathBuf>, Failure> {
    for parts in report.tables.chunk_by(|a, b| a.whole == b.whole) {
        let name = format!("tables/{}.tex", parts[0].whole);
        out.write(&name, |to| latex::tables(parts, to))?;
    }
    let (mut svgs, mut pdfs) = (Vec::new(), Vec::new());
    for plot in &report.plots {
        let name = |ending| format!("plots/{}.{ending}", plot.id);
        svgs.push(out.write(&name("svg"), |to| html::svg(plot, to))?);
        pdfs.push(out.write(&name("pdf"), |to| pdf::plot(plot, to))?);
    }
    let names = [
        out.write("report.html", |to| html::page(report, campaign, links, to))?,
        out.write("report.md", |to| markdown::page(report, &svgs, to))?,
        out.write("report.tex", |to| latex::document(report, &pdfs, to))?,
        out.write("runs.csv", |to| csv::runs(campaign, to))?,
        "tables".to_owned(),
        "plots".to_owned(),
    ];
    Ok(names.iter().map(|name| out.path(name)).collect())
}
