//! Builds the tables of a paired test, which compare each stage with the last stage of a chosen pipeline, problem by
//! problem.

use super::figures::{self, moments};
use super::means::Comparison;
use super::table::{Cell, Column, Table};
use crate::report::metric::{Metric, Moment};
use crate::report::wilcoxon;

/// The table for `metric`. It has no columns if no problem has that figure on both sides.
pub fn table(comparison: &Comparison, metric: Metric, rival: usize) -> Table {
    let campaign = comparison.campaign;
    let rival_pipeline = &campaign.pipelines[rival];
    let rival_stage = rival_pipeline
        .config
        .stages
        .last()
        .map_or("", |it| it.name());
    let mut columns = Vec::new();
    for (index, pipeline) in campaign.pipelines() {
        let mut moments = moments(pipeline, metric);
        // The sequence has a column only where it is the pipeline's one plan.
        if moments.len() > 1 {
            moments.retain(|(_, at)| matches!(at, Moment::Stage(_)));
        }
        if index == rival {
            moments.pop();
        }
        for (part, (name, at)) in moments.into_iter().enumerate() {
            let difference = |&problem: &usize| {
                let theirs = campaign.figure(problem, rival, Moment::Stage(rival_stage), metric)?;
                // Means over seeds that are equal must not differ by their rounding.
                Some(((campaign.figure(problem, index, at, metric)? - theirs) * 1e9).round())
            };
            let rows = comparison
                .rows()
                .map(|problems| problems.iter().map(difference).collect());
            let rows = rows.map(|row: Option<Vec<f64>>| row.filter(|it| !it.is_empty()));
            let own = outcome(&pipeline.name, name, &rows.collect::<Vec<_>>());
            columns.extend(own.into_iter().map(|column| Column {
                source: index,
                ..column.in_part(part)
            }));
        }
    }
    let (name, rival) = (
        metric.title(),
        format!("{} {rival_stage}", rival_pipeline.name),
    );
    let about = format!(
        "{name} against {rival}: how often each is lower and higher, and the p-value of the two-sided \
         Wilcoxon signed-rank test without correction for multiple comparisons"
    );
    let (id, title) = (
        format!("test-{}", metric.id()),
        format!("{name} against {rival}"),
    );
    figures::table(comparison, (&id, &title), &about, columns)
}

/// The columns `lower`, `higher` and `p` for the differences of each row. There are none if no row has differences.
fn outcome(pipeline: &str, stage: &str, rows: &[Option<Vec<f64>>]) -> Vec<Column> {
    if rows.iter().all(Option::is_none) {
        return Vec::new();
    }
    let column = |name, decimals, of: fn(&[f64]) -> f64| {
        Column::new(
            &[pipeline, stage, name],
            rows.iter().map(|row| row.as_deref().map(of)),
            decimals,
        )
    };
    let lower = column("lower", 0, |row| {
        row.iter().filter(|&&it| it < 0.0).count() as f64
    });
    let higher = column("higher", 0, |row| {
        row.iter().filter(|&&it| it > 0.0).count() as f64
    });
    let mut p_values = column("p", 3, wilcoxon::p_value);
    for Cell { text, .. } in &mut p_values.cells {
        if text.as_deref() == Some("0.000") {
            *text = Some("<0.001".to_owned());
        }
    }
    vec![lower, higher, p_values]
}
