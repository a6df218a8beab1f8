//! Says which actions of a partial order are ready as others finish.

use std::collections::BTreeSet;

use htnflex_base::ids::{IdVec, id_vec};
use htnflex_base::lists::Lists;
use htnflex_base::time::Time;
use htnflex_hddl::plan::PlanActionId;
use rustc_hash::FxHashMap;

/// Tracks one execution of a partial order. Actions go by their ids.
///
/// It runs nothing and never blocks: the caller starts ready actions and reports their ends.
///
/// An order with windows [needs the time](Self::needs_time). Its dispatcher hands out actions only through
/// the calls that take one, such as [`ready_at`](Self::ready_at) and [`start_at`](Self::start_at). Those serve
/// for every other order too. Times count from the plan's beginning, in the unit of its durations.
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
    progress: IdVec<PlanActionId, Progress>,
    /// The actions that wait for no other one. They may still wait for their windows.
    ready: BTreeSet<PlanActionId>,
    unfinished: usize,
    windows: IdVec<PlanActionId, Window>,
    /// Why edges alone do not describe the order, if they do not.
    restriction: Option<DispatchError>,
}

/// How far an action has come, and since when if the caller has said so.
#[derive(Clone, Copy, Debug)]
enum Progress {
    Waiting,
    Running(Option<Time>),
    Finished(Option<Time>),
}

/// When an action may run, and how long it is planned to take.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default)]
pub struct Window {
    pub not_before: Time,
    pub not_after: Option<Time>,
    pub duration: Time,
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
    /// This action must not start before this time.
    #[error("action {0} must not start before {1}")]
    TooEarly(u64, Time),
    /// This action started at this time, and cannot have finished earlier.
    #[error("action {0} cannot finish before its start at {1}")]
    BeforeStart(u64, Time),
    /// The order has windows, and the call did not say what time it is.
    #[error(
        "edges alone do not describe this order: say at what time each action starts and finishes"
    )]
    NeedsTime,
    /// The order holds only if its actions overlap as planned, which a dispatcher cannot see to.
    #[error("a dispatcher runs neither split actions nor a plan that holds only at its own times")]
    Unsupported,
}

impl Dispatcher {
    /// A dispatcher for action ids and `(before, after)` pairs, such as those of a `result.json`.
    ///
    /// It does not check the order against a problem, and knows no windows, so the result must have format 1.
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
            progress: id_vec![Progress::Waiting; ids.len()],
            windows: id_vec![Window::default(); ids.len()],
            restriction: None,
            unfinished: ids.len(),
            unfinished_predecessors,
            indexes,
            ids,
        }
    }

    /// The same dispatcher for an order that needs the time, with the window of each action's id.
    #[doc(hidden)]
    #[must_use]
    pub fn with_windows(mut self, window: impl FnMut(&u64) -> Window) -> Self {
        self.windows = self.ids.iter().map(window).collect();
        self.restriction = Some(DispatchError::NeedsTime);
        self
    }

    /// The same dispatcher for an order that it cannot run.
    #[doc(hidden)]
    #[must_use]
    pub fn unsupported(mut self) -> Self {
        self.restriction = Some(DispatchError::Unsupported);
        self
    }

    /// Whether the calls that take no time refuse this order. Those that cannot fail then hand out nothing.
    pub fn needs_time(&self) -> bool {
        self.restriction.is_some()
    }

    /// Says whether the order can be run by calls that take the time, or with `false` by those that do not.
    ///
    /// # Errors
    /// If it cannot, with the error that those calls return.
    pub fn check(&self, with_time: bool) -> Result<(), DispatchError> {
        match self.restriction {
            Some(DispatchError::NeedsTime) if with_time => Ok(()),
            other => other.map_or(Ok(()), Err),
        }
    }

    /// The actions that may start now, in the order in which the plan lists them. There are none if the order
    /// [needs the time](Self::needs_time).
    pub fn ready(&self) -> impl ExactSizeIterator<Item = u64> + '_ {
        let count = if self.needs_time() {
            0
        } else {
            self.ready.len()
        };
        self.ready
            .iter()
            .take(count)
            .map(|&action| self.ids[action])
    }

    /// The actions that may start at the time `now`: their predecessors have finished, and their windows
    /// have opened.
    pub fn ready_at(&self, now: Time) -> impl Iterator<Item = u64> + '_ {
        let open = self
            .unblocked()
            .filter(move |&(_, not_before)| not_before <= now);
        open.map(|(id, _)| id)
    }

    /// The first time after `now` at which an action becomes ready though no other one finishes. An executor
    /// with nothing to start waits for that time or for the end of an action, whichever comes first.
    pub fn next_ready_time(&self, now: Time) -> Option<Time> {
        let times = self.unblocked().map(|(_, not_before)| not_before);
        times.filter(|&time| time > now).min()
    }

    /// The id of each action that waits for no other one, with the time at which its window opens.
    fn unblocked(&self) -> impl Iterator<Item = (u64, Time)> + '_ {
        let actions = self.ready.iter().filter(|_| self.check(true).is_ok());
        actions.map(|&action| (self.ids[action], self.windows[action].not_before))
    }

    /// Marks a ready action as running.
    ///
    /// # Errors
    /// If the action is unknown or not ready, or the order [needs the time](Self::needs_time).
    pub fn start(&mut self, id: u64) -> Result<(), DispatchError> {
        self.begin(id, None)
    }

    /// Marks a ready action as running from the time `at` on. It may start too late for its `not_after`,
    /// which [`missed_deadlines`](Self::missed_deadlines) tells beforehand.
    ///
    /// # Errors
    /// If the action is unknown or not ready, its window has not opened, or the order has split actions.
    pub fn start_at(&mut self, id: u64, at: Time) -> Result<(), DispatchError> {
        self.begin(id, Some(at))
    }

    /// Starts the first ready action, if there is one. There is none if the order
    /// [needs the time](Self::needs_time).
    pub fn start_next(&mut self) -> Option<u64> {
        let id = self.ready().next()?;
        self.start(id).ok().map(|()| id)
    }

    /// Starts the first action that is ready at the time `now`, if there is one.
    pub fn start_next_at(&mut self, now: Time) -> Option<u64> {
        let id = self.ready_at(now).next()?;
        self.start_at(id, now).ok().map(|()| id)
    }

    /// Reports that a running action has had its effects. Others may become ready.
    ///
    /// # Errors
    /// If the action is unknown or not running, or the order [needs the time](Self::needs_time).
    pub fn finish(&mut self, id: u64) -> Result<(), DispatchError> {
        self.end(id, None)
    }

    /// Reports that a running action ended at the time `at`, with all its effects. Others may become ready.
    ///
    /// # Errors
    /// If the action is unknown or not running, or started later than that.
    pub fn finish_at(&mut self, id: u64, at: Time) -> Result<(), DispatchError> {
        self.end(id, Some(at))
    }

    /// The actions that have missed their `not_after`, or will miss it even if from `now` on each action
    /// starts as soon as it may and takes its planned time. While there are none, the order's promise holds.
    pub fn missed_deadlines(&self, now: Time) -> Vec<u64> {
        let mut waiting = self.unfinished_predecessors.clone();
        let mut starts: IdVec<PlanActionId, _> = self
            .windows
            .iter()
            .map(|it| it.not_before.max(now))
            .collect();
        let mut todo: Vec<_> = waiting.keys().filter(|&it| waiting[it] == 0).collect();
        let mut missed = BTreeSet::new();
        while let Some(action) = todo.pop() {
            let Window {
                not_after,
                duration,
                ..
            } = self.windows[action];
            let (end, successors) = match self.progress[action] {
                Progress::Waiting => (starts[action] + duration, &self.successors[action]),
                Progress::Running(start) => (
                    now.max(start.unwrap_or(now) + duration),
                    &self.successors[action],
                ),
                Progress::Finished(end) => (end.unwrap_or_default(), &[][..]),
            };
            missed.extend(not_after.filter(|&deadline| end > deadline).map(|_| action));
            for &next in successors {
                starts[next] = starts[next].max(end);
                waiting[next] -= 1;
                todo.extend((waiting[next] == 0).then_some(next));
            }
        }
        missed.into_iter().map(|action| self.ids[action]).collect()
    }

    /// Reports that a running action stopped without any effect. It is ready again.
    ///
    /// # Errors
    /// If the action is unknown or not running.
    pub fn put_back(&mut self, id: u64) -> Result<(), DispatchError> {
        let (action, _) = self.running(id)?;
        self.progress[action] = Progress::Waiting;
        self.ready.insert(action);
        Ok(())
    }

    /// Whether every action has finished.
    pub fn is_done(&self) -> bool {
        self.unfinished == 0
    }

    fn begin(&mut self, id: u64, at: Option<Time>) -> Result<(), DispatchError> {
        self.check(at.is_some())?;
        let action = find(&self.indexes, id)?;
        let not_before = self.windows[action].not_before;
        if !self.ready.contains(&action) {
            return Err(DispatchError::NotReady(id));
        } else if at.is_some_and(|at| at < not_before) {
            return Err(DispatchError::TooEarly(id, not_before));
        }
        self.ready.remove(&action);
        self.progress[action] = Progress::Running(at);
        Ok(())
    }

    fn end(&mut self, id: u64, at: Option<Time>) -> Result<(), DispatchError> {
        self.check(at.is_some())?;
        let (action, start) = self.running(id)?;
        if let Some((start, _)) = start.zip(at).filter(|(start, end)| end < start) {
            return Err(DispatchError::BeforeStart(id, start));
        }
        self.progress[action] = Progress::Finished(at);
        self.release(action);
        Ok(())
    }

    /// The running action with this id, and its start.
    fn running(&self, id: u64) -> Result<(PlanActionId, Option<Time>), DispatchError> {
        let action = find(&self.indexes, id)?;
        match self.progress[action] {
            Progress::Running(start) => Ok((action, start)),
            Progress::Waiting | Progress::Finished(_) => Err(DispatchError::NotRunning(id)),
        }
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
