//! Routes each edge past the actions that lie between its ends.

use std::collections::HashMap;

use htnflex_base::ids::{IdSlice, IdVec, id_vec};
use htnflex_base::order::PlanActionId;

use crate::stored::{EdgeId, Graph};

/// The places across the gap between two rows, in the order in which edges take them.
const LANES: [f32; 3] = [0.5, 0.25, 0.75];

/// The track of each edge, as [`Layout::tracks`](super::Layout::tracks) describes it.
///
/// An edge runs along the row of its first or its second action where that row is empty, and else
/// between two rows. Only edges with a common end share a stretch of a row, so that no line suggests an
/// edge that is not there.
pub fn assign(
    graph: &Graph,
    column: &IdSlice<PlanActionId, u32>,
    row: &IdSlice<PlanActionId, u32>,
) -> IdVec<EdgeId, f32> {
    let mut cells: Vec<_> = column.keys().collect();
    cells.sort_by_key(|&action| (row[action], column[action]));
    let mut left: IdVec<PlanActionId, Option<PlanActionId>> = id_vec![None; cells.len()];
    let mut right = left.clone();
    for pair in cells.windows(2).filter(|it| row[it[0]] == row[it[1]]) {
        (right[pair[0]], left[pair[1]]) = (Some(pair[1]), Some(pair[0]));
    }
    // The columns up to which each action's edges use its row, on either side.
    let (mut leftmost, mut rightmost) = (column.to_vec(), column.to_vec());
    let mut lanes_taken_until: HashMap<u32, [u32; LANES.len()]> = HashMap::new();

    let mut edges: Vec<_> = graph.edges.keys().collect();
    edges.sort_by_key(|&edge| (column[graph.edges[edge].0], column[graph.edges[edge].1]));
    let mut tracks = id_vec![0.0; edges.len()];
    for edge in edges {
        let (from, to) = graph.edges[edge];
        let (first, last) = (column[from], column[to]);
        tracks[edge] = if last == first + 1 || right[from] == Some(to) {
            row[from] as f32
        } else if right[from].is_none_or(|next| leftmost[next] >= last) {
            rightmost[from] = rightmost[from].max(last - 1);
            row[from] as f32
        } else if left[to].is_none_or(|previous| rightmost[previous] <= first) {
            leftmost[to] = leftmost[to].min(first + 1);
            row[to] as f32
        } else {
            let above = row[from] - u32::from(row[to] < row[from]);
            let taken = lanes_taken_until.entry(above).or_default();
            let lane = (0..LANES.len()).min_by_key(|&lane| taken[lane].max(first));
            let lane = lane.unwrap_or_default();
            taken[lane] = taken[lane].max(last);
            above as f32 + LANES[lane]
        };
    }
    tracks
}
