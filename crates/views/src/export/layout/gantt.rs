//! Puts a schedule on the page's grid, where a column is a stretch of time and a row is a lane.

use htnflex_base::order::PlanActionId;
use htnflex_base::time::Time;
use htnflex_store::status::Failure;
use serde::Serialize;

use crate::stored::{Lane, Order, Timeline};

#[derive(Serialize)]
pub struct Gantt {
    /// The column at which each action starts.
    column: Vec<f32>,
    /// How many columns each action lasts.
    span: Vec<f32>,
    /// Each action's first lane.
    row: Vec<usize>,
    /// An action that involves several agents or resources is drawn in a lane of each. These are the
    /// further pairs of an action and a lane.
    copies: Vec<(u32, usize)>,
    columns: f32,
    rows: usize,
    #[serde(serialize_with = "crate::export::numbers::ids")]
    critical: Vec<PlanActionId>,
    lanes: Vec<String>,
    /// The time that one column stands for.
    unit: f64,
    /// Each action's start, end and slack.
    times: Vec<[Time; 3]>,
    /// Whether the page opens at the Gantt chart, which it does if the user asked for a schedule.
    opens: bool,
}

impl Gantt {
    pub fn new(order: &Order, timeline: &Timeline, kind: Option<&str>) -> Result<Self, Failure> {
        let lanes = Lane::all(order, timeline, kind)?;
        let (mut row, mut copies) = (vec![None; timeline.start.len()], Vec::new());
        for (index, lane) in lanes.iter().enumerate() {
            for action in &lane.actions {
                if *row[action.index()].get_or_insert(index) != index {
                    copies.push((action.0, index));
                }
            }
        }
        let unit = unit(timeline);
        let columns = |time: &Time| (time.as_f64() / unit) as f32;
        let times = |it| [timeline.start[it], timeline.end(it), timeline.slack[it]];
        Ok(Self {
            column: timeline.start.iter().map(columns).collect(),
            span: timeline.duration.iter().map(columns).collect(),
            row: row.into_iter().flatten().collect(),
            copies,
            columns: columns(&timeline.makespan),
            rows: lanes.len(),
            critical: timeline.critical.clone(),
            lanes: lanes.into_iter().map(|lane| lane.name).collect(),
            unit,
            times: order.tree.actions().map(times).collect(),
            opens: order.stage.makespan.is_some(),
        })
    }
}

/// The time that one column stands for. A column is as wide as a label, so this is the shortest
/// duration: then every bar can be labelled. Durations far below the median are passed over, or they
/// would stretch the whole chart.
fn unit(timeline: &Timeline) -> f64 {
    let mut durations: Vec<_> = timeline
        .duration
        .iter()
        .filter(|&&it| it > Time::ZERO)
        .collect();
    durations.sort_unstable();
    let median = durations
        .get(durations.len() / 2)
        .map_or(1.0, |it| it.as_f64());
    let mut durations = durations.iter().map(|it| it.as_f64());
    durations.find(|&it| it >= median / 4.0).unwrap_or(1.0)
}
