//! Writes the interactive pages of the plans, which the HTML report links to.

use std::collections::HashMap;

use htnflex_store::result::{self, Document};
use htnflex_store::status::{Failure, Status};
use htnflex_views::export::{self, Format};
use htnflex_views::stored;

use super::data::{Campaign, Entry};
use super::folder::ReportFolder;
use crate::campaign::names;
use crate::campaign::record::Stored;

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

/// The address of each run's page, relative to the report, by the run's label.
pub type Links = HashMap<String, String>;

pub fn write(campaign: &Campaign, out: &mut ReportFolder, views: Views) -> Result<Links, Failure> {
    let mut links = Links::new();
    for Entry {
        run,
        label,
        campaign,
        folder,
        ..
    } in choose(campaign, views)
    {
        // A campaign that is still running may have moved the run since.
        match result::read(folder).and_then(|it| page(&it)) {
            Ok(page) => {
                let prefix = if *label == run.id {
                    String::new()
                } else {
                    format!("{:.16}+", names::plain(campaign))
                };
                let name = format!("plans/{prefix}{}.html", run.id);
                let link = out.write(&name, |to| to.write_all(page.as_bytes()))?;
                links.insert(label.clone(), link);
            }
            Err(failure) => log::warn!("no view of {label}: {failure}"),
        }
    }
    Ok(links)
}

fn page(document: &Document) -> Result<String, Failure> {
    let last = stored::stage_index(document, None)?;
    Ok(export::render(document, last, &Format::Html.into())?.text)
}

/// The runs that get a page: the first problem of each domain, then the second, and so on while there
/// is room.
fn choose(campaign: &Campaign, views: Views) -> Vec<&Entry> {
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
        Stored::Whole(record) if record.summary.status == Status::Solved => {
            room = room.checked_sub(record.bytes())?;
            Some(entry)
        }
        _ => None,
    });
    fitting.take(pages).collect()
}
