//! `htnflex report`: makes the tables and plots of campaigns, finished or not.
//!
//! [`gather`] reads the runs, [`content`] turns them into tables and plots that have no format yet, and
//! [`mod@write`] writes those as HTML, Markdown, LaTeX and CSV.

mod content;
mod data;
mod errors;
mod folder;
mod gather;
mod metric;
mod plot;
mod tables;
mod views;
mod wilcoxon;
mod write;

use std::path::PathBuf;

use content::Report;
use folder::ReportFolder;
use htnflex_store::files::Inputs;
use htnflex_store::status::Failure;
use htnflex_views::export::Width;
use metric::{Deviation, Mean, Metric, Statistics};
use tables::Paper;
use views::Views;

#[derive(clap::Args)]
pub struct Args {
    /// A campaign's folder
    #[arg(required = true)]
    dir: Vec<PathBuf>,
    /// The report's folder [default for one campaign: DIR/report]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Compare only this pipeline; repeatable [default: all]
    #[arg(long, value_name = "NAME")]
    pipeline: Vec<String>,
    /// Show only this domain; repeatable [default: all]
    #[arg(long, value_name = "NAME")]
    domain: Vec<String>,
    /// Show only this figure; repeatable [default: all]
    #[arg(long, value_name = "NAME", value_delimiter = ',', ignore_case = true)]
    figure: Vec<Metric>,
    /// The mean over problems
    #[arg(long, value_name = "KIND", default_value = "arithmetic")]
    mean: Mean,
    /// The standard deviation that stands beside each arithmetic mean
    #[arg(long, value_name = "OVER", default_value = "seeds")]
    deviation: Deviation,
    /// Test each stage against this pipeline's last, with the Wilcoxon signed-rank test
    #[arg(long, value_name = "PIPELINE")]
    against: Option<String>,
    /// The width of the tables in LaTeX, such as 84mm for one of two columns [default: 170mm]
    #[arg(long, value_name = "LENGTH")]
    width: Option<Width>,
    /// Which solved runs get an interactive page of their plan
    #[arg(long, value_enum, value_name = "WHICH", default_value = "some")]
    views: Views,
}

/// Writes the report, and returns the text to print.
pub fn run(args: Args) -> Result<String, Failure> {
    let place = match (args.out, &args.dir[..]) {
        (Some(out), _) => out,
        (None, [dir]) => dir.join("report"),
        (None, _) => {
            let failure = Failure::input("a report of several campaigns needs a folder of its own");
            return Err(failure.hint("name one with `--out DIR`"));
        }
    };
    let mut metrics = Metric::ALL.to_vec();
    metrics.retain(|it| args.figure.is_empty() || args.figure.contains(it));
    let campaign = gather::read(&args.dir, &args.pipeline, &args.domain)?;
    let rival = args
        .against
        .map(|name| gather::pipeline_named(&campaign, &name));
    let statistics = Statistics {
        metrics,
        mean: args.mean,
        deviation: args.deviation,
        rival: rival.transpose()?,
    };
    let inputs = Inputs::default();
    let mut out = ReportFolder::open(&place, &inputs)?;
    let links = views::write(&campaign, &mut out, args.views)?;
    let report = Report::new(&campaign, &links, &statistics);
    let written = write::all(&report, &campaign, &links, Paper::new(args.width), &mut out)?;
    out.finish()?;
    let paths = written.iter().map(|path| path.display().to_string());
    let text: Vec<_> = std::iter::once(report.summary).chain(paths).collect();
    Ok(text.join("\n") + "\n")
}
