//! Puts an order on a grid: each action in the earliest layer that it can run in, and in a row
//! that keeps chains of actions straight.

mod gantt;
mod rows;
mod strips;
mod tracks;

use htnflex_base::ids::IdVec;
use htnflex_base::order::PlanActionId;
use serde::Serialize;

pub use self::gantt::{Gantt, TaskBar};
pub use self::strips::{Node, Strip, fold};
use crate::stored::{EdgeId, Graph};

/// The place of each action and edge on the grid.
#[derive(Serialize)]
pub struct Layout {
    /// Each action's layer.
    #[serde(serialize_with = "crate::export::numbers::values")]
    pub column: IdVec<PlanActionId, u32>,
    #[serde(serialize_with = "crate::export::numbers::values")]
    pub row: IdVec<PlanActionId, u32>,
    pub columns: u32,
    pub rows: u32,
    /// The height at which each edge crosses the columns between its ends. A whole number means that it
    /// runs along that row, where no action is in the way. A fraction means that it runs in the gap
    /// below the row, that far down.
    #[serde(serialize_with = "crate::export::numbers::values")]
    pub tracks: IdVec<EdgeId, f32>,
}

impl Layout {
    pub fn new(graph: &Graph) -> Self {
        let column = graph.layers();
        let longest = graph.longest_chain();
        let row = rows::assign(graph, &column, &longest);
        Self {
            columns: longest.len() as u32,
            rows: row.iter().max().map_or(0, |last| last + 1),
            tracks: tracks::assign(graph, &column, &row),
            column,
            row,
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn no_two_actions_share_a_cell_and_no_edge_runs_through_one() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let (actions, density) = (random.u32(0..40), random.f32() / 4.0);
            let pairs = (0..actions)
                .flat_map(|to| (0..to).map(move |from| (PlanActionId(from), PlanActionId(to))));
            let edges = pairs.filter(|_| random.f32() < density).collect();
            let graph = Graph::new(actions, edges).unwrap();
            let layout = Layout::new(&graph);

            let cells: HashSet<_> = layout.column.iter().zip(&layout.row).collect();
            assert_eq!(cells.len(), actions as usize);
            for (&(from, to), track) in graph.edges.iter().zip(&layout.tracks) {
                let (first, last) = (layout.column[from], layout.column[to]);
                assert!(first < last && last < layout.columns);
                let on_track = |row: u32| (row as f32 - track).abs() < 0.01;
                let mut crossed = cells.iter().filter(|it| (first + 1..last).contains(it.0));
                assert!(!crossed.any(|cell| on_track(*cell.1)));
            }
            for pair in graph.longest_chain().windows(2) {
                assert!(graph.edge_between(pair[0], pair[1]).is_some());
            }
        }
    }

    #[test]
    fn independent_chains_get_a_row_each_with_the_longest_on_top() {
        let edges = [(0, 2), (1, 3), (3, 4)].map(|(a, b)| (PlanActionId(a), PlanActionId(b)));
        let graph = Graph::new(5, edges.into()).unwrap();
        let layout = Layout::new(&graph);
        assert_eq!(layout.column.raw, [0, 0, 1, 1, 2]);
        assert_eq!(layout.row.raw, [1, 0, 1, 0, 0]);
    }
}
