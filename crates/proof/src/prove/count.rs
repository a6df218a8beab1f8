//! Counts the ancestors of each action: they are the prefixes of the chains that precede it, so their
//! number is the sum of those lengths.
//!
//! If many short chains lead into one long one, each batch would walk all of that. So a propagation
//! may stop half way. The actions of its batch then fall into *classes* by which of the waiting nodes
//! they precede. From there on the actions of a class have the same descendants, so a later
//! propagation counts a whole class in one lane, together with the classes of other batches.

use std::collections::{BTreeMap, VecDeque};

use super::propagation::{LANES, Propagation, Row};
use super::reach::ChainCover;
use crate::steps::StepId;

/// A propagation looks for classes after this many nodes, and again whenever that number has doubled.
const FIRST_STOP: usize = 256;
/// It goes on if the waiting nodes have more different rows than this.
const MOST_ROWS: usize = 16;

struct Class {
    /// The number of its actions.
    size: u32,
    /// The waiting nodes that they precede.
    nodes: Vec<StepId>,
}

/// For each action, the number of actions that precede it, plus one for itself. `cover` tracks the
/// actions.
pub(super) fn ancestor_counts(cover: &ChainCover) -> Vec<u32> {
    let mut counts = vec![0; cover.tracked.end.index()];
    let mut propagation = Propagation::new(cover.graph);
    let mut classes = VecDeque::new();
    for batch in cover.batches() {
        for (node, lane, place) in cover.places(batch) {
            propagation.reach(node)[lane] = place;
        }
        classes.extend(count(&mut propagation, &[1; LANES], &mut counts));
    }
    while !classes.is_empty() {
        let mut sizes = Vec::new();
        for (lane, class) in classes.drain(..classes.len().min(LANES)).enumerate() {
            sizes.push(class.size);
            for node in class.nodes {
                propagation.reach(node)[lane] = 1;
            }
        }
        classes.extend(count(&mut propagation, &sizes, &mut counts));
    }
    counts
}

/// Runs a propagation and adds its rows to `counts`. A 1 in a lane stands for as many actions as that
/// lane's weight says. Returns the classes that are left to count if it stopped early.
fn count(propagation: &mut Propagation, weights: &[u32], counts: &mut [u32]) -> Vec<Class> {
    let (mut passed, mut left) = (0_usize, None);
    while left.is_none()
        && let Some(node) = propagation.advance()
    {
        if let Some(count) = counts.get_mut(node.index()) {
            let lanes = propagation.row(node).iter().zip(weights);
            *count += lanes
                .map(|(&length, weight)| u32::from(length) * weight)
                .sum::<u32>();
        }
        passed += 1;
        if passed >= FIRST_STOP && passed.is_power_of_two() {
            left = few_classes(propagation, weights);
        }
    }
    propagation.clear();
    left.unwrap_or_default()
}

/// The classes, if they need at most a quarter of the lanes that are in use now.
fn few_classes(propagation: &Propagation, weights: &[u32]) -> Option<Vec<Class>> {
    let mut nodes_by_row: BTreeMap<&Row, Vec<StepId>> = BTreeMap::new();
    for node in propagation.waiting() {
        nodes_by_row
            .entry(propagation.row(node))
            .or_default()
            .push(node);
        if nodes_by_row.len() > MOST_ROWS {
            return None;
        }
    }
    // A class is known by which of the rows count its actions.
    let mut sizes: BTreeMap<Vec<bool>, u32> = BTreeMap::new();
    for (lane, weight) in weights.iter().enumerate() {
        let mut lengths: Vec<u16> = nodes_by_row
            .keys()
            .map(|row| row[lane])
            .chain([0])
            .collect();
        lengths.sort_unstable();
        lengths.dedup();
        for &[shorter, length] in lengths.array_windows() {
            let is_counted = nodes_by_row.keys().map(|row| row[lane] >= length).collect();
            *sizes.entry(is_counted).or_default() += weight * u32::from(length - shorter);
        }
    }
    let class = |(is_counted, size): (Vec<bool>, u32)| {
        let rows = nodes_by_row.values().zip(is_counted);
        let counting = rows.filter_map(|(nodes, is_counted)| is_counted.then_some(nodes));
        let nodes = counting.flatten().copied().collect();
        Class { size, nodes }
    };
    (sizes.len() * 4 <= weights.len()).then(|| sizes.into_iter().map(class).collect())
}
