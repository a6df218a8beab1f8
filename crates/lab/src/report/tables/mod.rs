//! The report's tables, in no format yet.

mod coverage;
mod figures;
mod fit;
mod means;
mod paired;
mod table;

pub use fit::Paper;
pub use table::{Cell, Heading, Table};

use super::data::Campaign;
use super::metric::{Deviation, Statistics};

/// The tables that the pages show, and those that only get a file of their own.
pub fn all(campaign: &Campaign, statistics: &Statistics) -> (Vec<Table>, Vec<Table>) {
    let (comparison, metrics) = (
        means::Comparison::new(campaign, statistics),
        &statistics.metrics,
    );
    let mut tables = vec![figures::means(&comparison, metrics)];
    tables.extend(metrics.iter().map(|&metric| match metric {
        _ if metric.is_objective() => figures::reduction(&comparison, metric),
        _ => figures::plain(&comparison, metric),
    }));
    if let Some(rival) = statistics.rival {
        tables.extend(
            metrics
                .iter()
                .map(|&it| paired::table(&comparison, it, rival)),
        );
    }
    let mut spreads: Vec<_> = metrics
        .iter()
        .map(|&it| figures::spread(&comparison, it))
        .collect();
    // The pages need not repeat what stands beside the means, but a paper may still `\input` the files.
    if comparison.deviation != Deviation::Seeds {
        tables.append(&mut spreads);
    }
    tables.extend([coverage::by_status(campaign), coverage::by_stage(campaign)]);
    for tables in [&mut tables, &mut spreads] {
        tables.retain(|table| !table.columns.is_empty());
    }
    (tables, spreads)
}
