//! The interactive pages of the plans, which the HTML report links to.

use std::collections::HashMap;

use super::data::Campaign;
use super::folder::ReportFolder;
use crate::campaign::folder::Folder;
use crate::campaign::record::Stored;
use htnflex_store::result::{self, Document};
use htnflex_store::status::{Failure, Status};
use htnflex_views::export::{self, Format};
use htnflex_views::stored;

const SOME_PAGES: usize = 500;
const SOME_RESULT_BYTES: u64 = 50_000_000;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Views {
    /// Up to 500 runs with 50 MB of results, taken from each domain in turn
    Some,
    /// Every solved run
    All,
    /// No run
    None,
}

/// By a run's id: the address of its page, relative to the report.
pub type Links = HashMap<String, String>;

pub fn write(
    campaign: &Campaign,
    source: &Folder,
    out: &mut ReportFolder,
    views: Views,
) -> Result<Links, Failure> {
    let mut links = Links::new();
    for id in choose(campaign, views) {
        // A campaign that is still running may have moved the run since.
        match result::read(&source.run(id)).and_then(|it| page(&it)) {
            Ok(page) => {
                let name = format!("plans/{id}.html");
                let link = out.write(&name, |to| to.write_all(page.as_bytes()))?;
                links.insert(id.to_owned(), link);
            }
            Err(failure) => tracing::warn!("no view of {id}: {failure}"),
        }
    }
    Ok(links)
}

fn page(document: &Document) -> Result<String, Failure> {
    let last = stored::stage_index(document, None)?;
    Ok(export::render(document, last, &Format::Html.into())?.text)
}

fn choose(campaign: &Campaign, views: Views) -> Vec<&str> {
    let (pages, mut room) = match views {
        Views::Some => (SOME_PAGES, SOME_RESULT_BYTES),
        Views::All => (usize::MAX, u64::MAX),
        Views::None => (0, 0),
    };
    let ranks = campaign.domains.iter().flat_map(|it| 0..it.problems.len());
    let mut problems: Vec<_> = ranks.zip(campaign.problems()).collect();
    problems.sort_by_key(|(rank, _)| *rank);
    let runs = problems.into_iter().flat_map(|(_, (_, runs))| runs);
    let fitting = runs.filter_map(|entry| match &entry.stored {
        Stored::Whole(summary, bytes) if summary.status == Status::Solved => {
            room = room.checked_sub(*bytes)?;
            Some(entry.run.id.as_str())
        }
        _ => None,
    });
    fitting.take(pages).collect()
}
