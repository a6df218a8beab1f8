//! Writes the files of a report.

mod csv;
mod escape;
mod html;
mod latex;
mod markdown;

use std::io;
use std::path::PathBuf;

use htnflex_store::status::Failure;
use htnflex_views::export::pdf_from_svg;

use super::content::Report;
use super::data::Campaign;
use super::folder::ReportFolder;
use super::tables::Paper;
use super::views::Links;

/// Writes every format, and returns the paths that a user would open.
pub fn all(
    report: &Report,
    campaign: &Campaign,
    links: &Links,
    paper: Paper,
    out: &mut ReportFolder,
) -> Result<Vec<PathBuf>, Failure> {
    for table in report.tables.iter().chain(&report.spare_tables) {
        let name = format!("tables/{}.tex", table.id);
        out.write(&name, |to| latex::file_of(table, paper, to))?;
    }
    let (mut svgs, mut pdfs) = (Vec::new(), Vec::new());
    for plot in &report.plots {
        let name = |ending| format!("plots/{}.{ending}", plot.id);
        svgs.push(out.write(&name("svg"), |to| to.write_all(html::svg(plot)?.as_bytes()))?);
        pdfs.push(out.write(&name("pdf"), |to| {
            let pdf = pdf_from_svg(&html::svg(plot)?);
            let (pdf, _) = pdf.map_err(|failure| io::Error::other(failure.to_string()))?;
            to.write_all(pdf.as_bytes())
        })?);
    }
    let names = [
        out.write("report.html", |to| html::page(report, campaign, links, to))?,
        out.write("report.md", |to| markdown::page(report, &svgs, to))?,
        out.write("report.tex", |to| latex::document(report, &pdfs, paper, to))?,
        out.write("runs.csv", |to| csv::runs(campaign, to))?,
        "tables".to_owned(),
        "plots".to_owned(),
    ];
    Ok(names.iter().map(|name| out.path(name)).collect())
}
