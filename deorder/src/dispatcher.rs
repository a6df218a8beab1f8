//! Says which actions of a partial order are ready as others finish.

use std::collections::BTreeSet;

use htnflex_base::ids::{IdVec, id_vec};
use htnflex_base::lists::Lists;
use htnflex_hddl::plan::PlanActionId;
use rustc_hash::FxHashMap;

/// Tracks one execution of a partial order. Actions go by their ids.
///
/// It runs nothing and never blocks: the caller starts ready actions and reports their ends.
///
/// ```
/// use htnflex_deorder::Dispatcher;
///
/// let mut dispatcher = Dispatcher::new([1, 2, 3], [(1, 3), (2, 3)])?;
/// assert_eq!(dispatcher.ready().collect::<Vec<_>>(), [1, 2]);
/// dispatcher.start(2)?;
/// assert_eq!(dispatcher.start_next(), Some(1));
/// dispatcher.finish(1)?;
/// assert_eq!(dispatcher.start_next(), None); // 3 still waits for 2.
/// dispatcher.finish(2)?;
/// assert_eq!(dispatcher.start_next(), Some(3));
/// # Ok::<(), htnflex_deorder::DispatchError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Dispatcher {
    ids: IdVec<PlanActionId, u64>,
    indexes: FxHashMap<u64, PlanActionId>,
    successors: Lists<PlanActionId, PlanActionId>,
    unfinished_predecessors: IdVec<PlanActionId, usize>,
    running: IdVec<PlanActionId, bool>,
    ready: BTreeSet<PlanActionId>,
    unfinished: usize,
}

/// Why a [`Dispatcher`] refused a call. The call changed nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DispatchError {
    /// No action has this id.
    #[error("there is no action {0}")]
    UnknownAction(u64),
    /// Two actions have this id.
    #[error("two actions have the id {0}")]
    DuplicateAction(u64),
    /// This action could never start.
    #[error("action {0} waits for a cycle of edges")]
    Cycle(u64),
    /// This action waits for another, is running, or has finished.
    #[error("action {0} is not ready: it waits for another, is running, or has finished")]
    NotReady(u64),
    /// This action has not started, or has finished.
    #[error("action {0} is not running")]
    NotRunning(u64),
}

impl Dispatcher {
    /// A dispatcher for action ids and `(before, after)` pairs, such as those of a `result.json`.
    ///
    /// It does not check the order against a problem.
    /// [`PartialOrder::dispatcher`](crate::PartialOrder::dispatcher) gives one for a proved order.
    ///
    /// # Errors
    /// If an id stands twice, an edge names an unknown id, or the edges have a cycle.
    pub fn new(
        actions: impl IntoIterator<Item = u64>,
        edges: impl IntoIterator<Item = (u64, u64)>,
    ) -> Result<Self, DispatchError> {
        let ids: IdVec<PlanActionId, u64> = actions.into_iter().collect();
        let mut indexes = FxHashMap::default();
        for (index, &id) in ids.iter_enumerated() {
            if indexes.insert(id, index).is_some() {
                return Err(DispatchError::DuplicateAction(id));
            }
        }
        let edges = edges
            .into_iter()
            .map(|(before, after)| Ok((find(&indexes, before)?, find(&indexes, after)?)))
            .collect::<Result<Vec<_>, _>>()?;
        let dispatcher = Self::over(ids, indexes, &edges);

        let mut trial = dispatcher.clone();
        while let Some(action) = trial.ready.pop_first() {
            trial.release(action);
        }
        match trial.unfinished_predecessors.position(|&n| n > 0) {
            Some(stuck) => Err(DispatchError::Cycle(dispatcher.ids[stuck])),
            None => Ok(dispatcher),
        }
    }

    /// A dispatcher for `edges` that index into `ids` and are known to have no cycle.
    pub(crate) fn over(
        ids: IdVec<PlanActionId, u64>,
        indexes: FxHashMap<u64, PlanActionId>,
        edges: &[(PlanActionId, PlanActionId)],
    ) -> Self {
        let mut unfinished_predecessors: IdVec<PlanActionId, _> = id_vec![0; ids.len()];
        for &(_, after) in edges {
            unfinished_predecessors[after] += 1;
        }
        let actions = ids.keys();
        Self {
            successors: Lists::grouped(ids.len(), edges.iter().copied()),
            ready: actions
                .filter(|&action| unfinished_predecessors[action] == 0)
                .collect(),
            running: id_vec![false; ids.len()],
            unfinished: ids.len(),
            unfinished_predecessors,
            indexes,
            ids,
        }
    }

    /// The actions that may start now, in the order in which the plan lists them.
    pub fn ready(&self) -> impl ExactSizeIterator<Item = u64> + '_ {
        self.ready.iter().map(|&action| self.ids[action])
    }

    /// Marks a ready action as running.
    ///
    /// # Errors
    /// If the action is unknown or not ready.
    pub fn start(&mut self, id: u64) -> Result<(), DispatchError> {
        let action = find(&self.indexes, id)?;
        if !self.ready.remove(&action) {
            return Err(DispatchError::NotReady(id));
        }
        self.running[action] = true;
        Ok(())
    }

    /// Starts the first ready action, if there is one.
    pub fn start_next(&mut self) -> Option<u64> {
        let action = self.ready.pop_first()?;
        self.running[action] = true;
        Some(self.ids[action])
    }

    /// Reports that a running action has had its effects. Others may become ready.
    ///
    /// # Errors
    /// If the action is unknown or not running.
    pub fn finish(&mut self, id: u64) -> Result<(), DispatchError> {
        let action = self.stop(id)?;
        self.release(action);
        Ok(())
    }

    /// Reports that a running action stopped without any effect. It is ready again.
    ///
    /// # Errors
    /// If the action is unknown or not running.
    pub fn put_back(&mut self, id: u64) -> Result<(), DispatchError> {
        let action = self.stop(id)?;
        self.ready.insert(action);
        Ok(())
    }

    /// Whether every action has finished.
    pub fn is_done(&self) -> bool {
        self.unfinished == 0
    }

    fn stop(&mut self, id: u64) -> Result<PlanActionId, DispatchError> {
        let action = find(&self.indexes, id)?;
        let was_running = std::mem::take(&mut self.running[action]);
        was_running
            .then_some(action)
            .ok_or(DispatchError::NotRunning(id))
    }

    fn release(&mut self, action: PlanActionId) {
        self.unfinished -= 1;
        for &next in &self.successors[action] {
            let waiting = &mut self.unfinished_predecessors[next];
            *waiting -= 1;
            if *waiting == 0 {
                self.ready.insert(next);
            }
        }
    }
}

fn find(indexes: &FxHashMap<u64, PlanActionId>, id: u64) -> Result<PlanActionId, DispatchError> {
    let index = indexes.get(&id).copied();
    index.ok_or(DispatchError::UnknownAction(id))
}
