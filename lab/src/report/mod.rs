//! `htnflex report`: a campaign's tables and plots, finished or not.

mod content;
mod data;
mod errors;
mod folder;
mod plot;
mod tables;
mod views;
mod write;

use std::path::PathBuf;

use crate::campaign::folder::Folder;
use content::Report;
use data::Campaign;
use folder::ReportFolder;
use htnflex_store::files::Inputs;
use htnflex_store::status::Failure;
use views::Views;

/// Write a campaign's tables and plots into DIR/report/
#[derive(clap::Args)]
pub struct Args {
    /// The campaign's folder
    dir: PathBuf,
    /// Compare only this pipeline; repeatable [default: all]
    #[arg(long, value_name = "NAME")]
    pipeline: Vec<String>,
    /// Which solved runs get an interactive page of their plan
    #[arg(long, value_enum, value_name = "WHICH", default_value = "some")]
    views: Views,
}

/// Returns what to tell the user.
pub fn run(
    Args {
        dir,
        pipeline,
        views,
    }: Args,
) -> Result<String, Failure> {
    let source = Folder::new(&dir)?;
    let campaign = Campaign::read(&source, &pipeline)?;
    let inputs = Inputs::default();
    let mut out = ReportFolder::open(&dir.join("report"), &inputs)?;
    let links = views::write(&campaign, &source, &mut out, views)?;
    let report = Report::new(&campaign, &links);
    let written = write::all(&report, &campaign, &links, &mut out)?;
    out.finish()?;
    let paths = written.iter().map(|path| path.display().to_string());
    let text: Vec<_> = std::iter::once(report.summary).chain(paths).collect();
    Ok(text.join("\n") + "\n")
}
