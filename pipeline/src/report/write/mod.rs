//! The report's files.

mod csv;
mod escape;
mod html;
mod latex;
mod markdown;

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::content::Report;
use super::data::Campaign;
use super::views::Links;
use crate::campaign::folder;
use crate::files;
use crate::status::Failure;

/// Returns the paths that a user would open.
pub fn all(
    report: &Report,
    campaign: &Campaign,
    links: &Links,
    out: &Path,
) -> Result<Vec<PathBuf>, Failure> {
    let mut written = Vec::new();
    let mut file = |name: &str, fill: &dyn Fn(&mut dyn Write) -> io::Result<()>| {
        written.push(out.join(name));
        files::write_atomic(&out.join(name), fill)
    };
    file("report.html", &|to| html::page(report, campaign, links, to))?;
    file("report.md", &|to| markdown::page(report, to))?;
    file("report.tex", &|to| latex::document(report, to))?;
    file("runs.csv", &|to| csv::runs(campaign, to))?;

    let (tables, plots) = (out.join("tables"), out.join("plots"));
    folder::create(&tables)?;
    for table in &report.tables {
        let path = tables.join(format!("{}.tex", table.id));
        files::write_atomic(&path, |to| latex::table(table, to))?;
    }
    remove_generated(&plots, "svg");
    folder::create(&plots)?;
    for plot in &report.plots {
        let path = plots.join(format!("{}.svg", plot.id));
        files::write_atomic(&path, |to| html::svg(plot, to))?;
    }
    written.extend([tables, plots]);
    Ok(written)
}

/// Clears an earlier report's files, which may be of runs or pipelines that are gone.
pub fn remove_generated(place: &Path, ending: &str) {
    for path in folder::entries(place).iter().map(|name| place.join(name)) {
        if path.extension().is_some_and(|it| it == ending) {
            let _ = fs::remove_file(path);
        }
    }
    let _ = fs::remove_dir(place);
}
