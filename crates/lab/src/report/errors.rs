//! The runs that someone should look at.

use htnflex_store::status::Status;
use serde::Serialize;

use super::data::{Campaign, Entry};
use crate::campaign::record::Stored;

const MAX_MESSAGE_LINES: usize = 12;

#[derive(Serialize)]
pub struct Unexplained {
    /// The name of its folder.
    pub run: String,
    pub status: &'static str,
    pub lines: Vec<String>,
}

pub fn find(campaign: &Campaign) -> Vec<Unexplained> {
    let mut errors = Vec::new();
    for (_, runs) in campaign.problems() {
        let witness = runs.clone().find(|entry| {
            let config = &campaign.pipelines[entry.run.pipeline].config;
            entry.solved().is_some() && !config.ignore_hierarchy
        });
        errors.extend(runs.filter_map(|entry| examine(campaign, entry, witness)));
    }
    errors
}

/// `witness` is a run that solved the same problem.
fn examine(campaign: &Campaign, entry: &Entry, witness: Option<&Entry>) -> Option<Unexplained> {
    let (status, message) = match (&entry.stored, entry.summary()) {
        (Stored::Damaged(why), _) => ("damaged", why.clone()),
        (_, Some(summary)) if summary.is_unexplained() => {
            (entry.status(), summary.message.clone().unwrap_or_default())
        }
        (_, Some(summary)) if summary.status == Status::Unsolvable => {
            let message = format!("but {} solved this problem", witness?.label);
            (entry.status(), message)
        }
        (_, Some(summary)) if summary.status == Status::Solved => {
            let stages = &campaign.pipelines[entry.run.pipeline].config.stages;
            let absent = stages.iter().find(|it| entry.stage(it.name()).is_none())?;
            let (name, warnings) = (absent.name(), summary.warnings.join("\n"));
            let message =
                format!("but it has no stage `{name}`, so the means leave this problem out");
            (entry.status(), format!("{message}\n{warnings}"))
        }
        _ => return None,
    };
    let lines = message.lines().filter(|line| !line.trim().is_empty());
    let lines = lines
        .take(MAX_MESSAGE_LINES)
        .map(|line| format!("{line:.400}"));
    Some(Unexplained {
        run: entry.label.clone(),
        status,
        lines: lines.collect(),
    })
}
