//! The report's tables, in no format yet.

mod coverage;
mod means;
mod paper;
mod table;

use super::data::{Campaign, Metric};
pub use table::{Cell, Heading, Table};

pub fn all(campaign: &Campaign) -> Vec<Table> {
    let comparison = means::Comparison::new(campaign);
    vec![
        paper::means(&comparison),
        paper::reduction(&comparison, Metric::Orderings),
        paper::reduction(&comparison, Metric::CriticalPath),
        coverage::by_status(campaign),
        coverage::by_stage(campaign),
    ]
}
