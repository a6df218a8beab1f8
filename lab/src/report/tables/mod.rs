//! The report's tables, in no format yet.

mod coverage;
mod means;
mod paper;
mod table;

use super::data::{Campaign, Metric};
pub use table::{Cell, Heading, Table};

pub fn all(campaign: &Campaign) -> Vec<Table> {
    let comparison = means::Comparison::new(campaign);
    let mut tables = vec![paper::means(&comparison)];
    tables.extend(Metric::BOTH.map(|metric| paper::reduction(&comparison, metric)));
    let makespan = paper::reduction(&comparison, Metric::Makespan);
    tables.extend(Some(makespan).filter(|table| !table.columns.is_empty()));
    tables.extend([coverage::by_status(campaign), coverage::by_stage(campaign)]);
    tables
}
