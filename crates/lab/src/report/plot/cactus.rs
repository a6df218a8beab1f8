//! The cactus plot, which shows how many runs each pipeline solved within each time.

use super::axis::Scale;
use super::figure::{Plot, Series, X_SPAN, Y_SPAN};
use crate::report::data::{Campaign, Entry};

const LEAST_SECONDS: f64 = 0.001;

pub fn plot(campaign: &Campaign) -> Plot {
    let times = campaign.pipelines().map(|(index, _)| {
        let solved = campaign.runs_of(index).filter_map(Entry::solved);
        let mut times: Vec<f64> = solved.map(|it| it.times.total.max(LEAST_SECONDS)).collect();
        times.sort_by(f64::total_cmp);
        times
    });
    let times: Vec<Vec<f64>> = times.collect();
    let x = Scale::linear(times.iter().map(Vec::len).max().unwrap_or(0) as f64);
    let y = Scale::logarithmic(times.iter().flatten().copied());
    let series = campaign
        .pipelines()
        .zip(&times)
        .map(|((index, pipeline), times)| {
            // Each run is a step, so that a single one shows too.
            let corners = times.iter().enumerate().flat_map(|(before, &time)| {
                [before, before + 1]
                    .map(|count| (x.place(count as f64, X_SPAN), y.place(time, Y_SPAN)))
            });
            let mut corners: Vec<(f64, f64)> = corners.collect();
            corners.dedup_by_key(|(x, y)| (x.round(), y.round()));
            Series {
                line: corners,
                ..Series::new(index, &format!("{} ({})", pipeline.name, times.len()))
            }
        });
    Plot {
        id: "cactus".to_owned(),
        title: "Runs solved within a time".to_owned(),
        caption: "Each pipeline's solved runs, sorted by their wall-clock time, checks included."
            .to_owned(),
        series: series.collect(),
        x: x.axis("solved runs".to_owned(), X_SPAN),
        y: y.axis("seconds".to_owned(), Y_SPAN),
        has_diagonal: false,
    }
}
