//! Counts the ancestors of each tracked node.
//!
//! A propagation need not run to the end of the graph. Wherever it stops, the tracked nodes fall
//! into *classes* by which waiting nodes they reach, and a class can go on in one lane of a later
//! one.

use std::collections::{BTreeMap, VecDeque};

use htnflex_base::ids::Id;

use super::propagation::{BATCH, Propagation, Row};
use super::reach::Reach;
use crate::steps::StepId;

const FIRST_STOP: usize = 256;
/// One for each bit of a class's key.
const MOST_ROWS: usize = 16;

/// Its size, and the nodes from which it goes on.
type Class = (u32, Vec<StepId>);

impl Reach<'_> {
    /// For each tracked node, how many reach it, itself included.
    pub fn ancestor_counts(&self) -> Vec<u32> {
        let mut counts = vec![0; self.tracked_count()];
        let mut propagation = Propagation::new(self.graph);
        let mut classes = VecDeque::new();
        for paths in self.batches() {
            self.start(&mut propagation, paths);
            classes.extend(self.count(&mut propagation, &[1; BATCH], &mut counts));
        }
        while !classes.is_empty() {
            let mut sizes = Vec::new();
            for (lane, (size, nodes)) in classes.drain(..classes.len().min(BATCH)).enumerate() {
                sizes.push(size);
                for node in nodes {
                    propagation.reach(node)[lane] = 1;
                }
            }
            classes.extend(self.count(&mut propagation, &sizes, &mut counts));
        }
        counts
    }

    /// A unit in each lane stands for so many tracked nodes. Returns what is left to count.
    fn count(
        &self,
        propagation: &mut Propagation,
        units: &[u32],
        counts: &mut [u32],
    ) -> Vec<Class> {
        let (mut passed, mut stop, mut left) = (0, FIRST_STOP, None);
        while left.is_none()
            && let Some(node) = propagation.advance()
        {
            if self.tracked.contains(&node) {
                let lanes = propagation.at(node).iter().zip(units);
                counts[self.place(node).index()] += lanes
                    .map(|(&length, unit)| u32::from(length.cast_unsigned()) * unit)
                    .sum::<u32>();
            }
            passed += 1;
            if passed == stop {
                stop *= 2;
                left = few_classes(propagation, units);
            }
        }
        propagation.clear();
        left.unwrap_or_default()
    }
}

/// `None` unless they take at most a quarter of the lanes.
fn few_classes(propagation: &Propagation, units: &[u32]) -> Option<Vec<Class>> {
    let mut nodes_by_row: BTreeMap<&Row, Vec<StepId>> = BTreeMap::new();
    for node in propagation.waiting() {
        nodes_by_row
            .entry(propagation.at(node))
            .or_default()
            .push(node);
        (nodes_by_row.len() <= MOST_ROWS).then_some(())?;
    }
    let mut sizes: BTreeMap<u16, u32> = BTreeMap::new();
    for (lane, unit) in units.iter().enumerate() {
        let mut lengths: Vec<(i16, usize)> =
            nodes_by_row.keys().map(|row| row[lane]).zip(0..).collect();
        lengths.sort_unstable();
        let (mut key, mut shorter) = (lengths.iter().map(|length| 1 << length.1).sum::<u16>(), 0);
        for (length, bit) in lengths {
            if length > shorter {
                *sizes.entry(key).or_default() +=
                    unit * u32::from((length - shorter).cast_unsigned());
            }
            (key, shorter) = (key ^ 1 << bit, length);
        }
    }
    let nodes = |key: u16| {
        nodes_by_row
            .values()
            .zip(0..)
            .filter(|(_, bit)| key >> bit & 1 == 1)
            .flat_map(|(nodes, _)| nodes)
            .copied()
            .collect()
    };
    (sizes.len() * 4 <= units.len()).then(|| {
        sizes
            .iter()
            .map(|(&key, &size)| (size, nodes(key)))
            .collect()
    })
}
