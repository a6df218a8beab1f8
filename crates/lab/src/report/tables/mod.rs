//! The report's tables, in no format yet.

mod coverage;
mod figures;
mod fit;
mod means;
mod table;

pub use fit::LONGEST_NAME;
pub use table::{Cell, Heading, Table};

use super::data::Campaign;
use super::metric::{Mean, Metric};

pub fn all(campaign: &Campaign, metrics: &[Metric], mean: Mean) -> Vec<Table> {
    let comparison = means::Comparison::new(campaign, mean);
    let mut tables = vec![figures::means(&comparison, metrics)];
    tables.extend(metrics.iter().map(|&metric| match metric {
        _ if metric.is_objective() => figures::reduction(&comparison, metric),
        _ => figures::plain(&comparison, metric),
    }));
    tables.extend(
        metrics
            .iter()
            .map(|&metric| figures::spread(&comparison, metric)),
    );
    tables.extend([coverage::by_status(campaign), coverage::by_stage(campaign)]);
    tables.retain(|table| !table.columns.is_empty());
    tables.iter().flat_map(fit::parts).collect()
}
