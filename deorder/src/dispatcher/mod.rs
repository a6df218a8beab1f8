//! Says which actions of a partial order are ready as others finish.

mod error;
mod forecast;
mod log;

use std::collections::BTreeSet;

use htnflex_base::ids::{IdVec, id_vec};
use htnflex_base::lists::Lists;
use htnflex_base::time::{Break, Time};
use htnflex_hddl::plan::PlanActionId;
use rustc_hash::FxHashMap;

pub use self::error::DispatchError;
pub use self::forecast::{Forecast, WatchedTask};

/// Tracks one execution of a partial order. Actions go by their ids.
///
/// It runs nothing and never blocks: the caller starts ready actions and reports their ends.
///
/// An order with windows [needs the time](Self::needs_time). Its dispatcher hands out actions only through
/// the calls that take one, such as [`ready_at`](Self::ready_at) and [`start_at`](Self::start_at). Those serve
/// for every other order too. Times count from the plan's beginning, in the unit of its durations.
///
/// When things go otherwise than planned, [`forecast`](Self::forecast) tells what that will cost, and
/// [`log`](Self::log) gives what a repair needs.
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
    planned: IdVec<PlanActionId, Planned>,
    tasks: Vec<WatchedTask>,
    /// Why edges alone do not describe the order, if they do not.
    restriction: Option<DispatchError>,
}

/// How far an action has come, with its times if the caller has told them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Progress {
    Waiting,
    Running {
        start: Option<Time>,
        /// When the caller expects it to end, if that is not as planned.
        expected_end: Option<Time>,
    },
    Finished {
        start: Option<Time>,
        end: Option<Time>,
    },
    /// It had ended at this time before the plan was repaired, so an earlier log has it.
    Logged(Time),
    Failed,
}

/// What the plan says of an action beyond its edges.
#[doc(hidden)]
#[derive(Clone, Debug, Default)]
pub struct Planned {
    pub not_before: Time,
    pub not_after: Option<Time>,
    pub duration: Time,
    /// The times at which one of its agents is away. They ascend and do not touch.
    pub breaks: Vec<Break>,
    /// The index of the nearest [`WatchedTask`] at or above it.
    pub task: Option<usize>,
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
            planned: id_vec![Planned::default(); ids.len()],
            tasks: Vec::new(),
            restriction: None,
            unfinished: ids.len(),
            unfinished_predecessors,
            indexes,
            ids,
        }
    }

    /// The same dispatcher, with what is planned for each action's id, and the tasks that a forecast speaks of.
    #[doc(hidden)]
    #[must_use]
    pub fn with_plan(
        mut self,
        planned: impl FnMut(&u64) -> Planned,
        tasks: Vec<WatchedTask>,
    ) -> Self {
        self.planned = self.ids.iter().map(planned).collect();
        self.tasks = tasks;
        self
    }

    /// The same dispatcher for an order that needs the time.
    #[doc(hidden)]
    #[must_use]
    pub fn timed(mut self) -> Self {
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
        actions.map(|&action| (self.ids[action], self.planned[action].not_before))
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

    /// Says that a running action will end at the time `end`, and not as planned. Forecasts and logs count on that.
    ///
    /// # Errors
    /// If the action is unknown or not running, or started later than that.
    pub fn expect_end(&mut self, id: u64, end: Time) -> Result<(), DispatchError> {
        let expected_end = Some(end);
        let (action, start) = self.may_end(id, expected_end)?;
        self.progress[action] = Progress::Running {
            start,
            expected_end,
        };
        Ok(())
    }

    /// Reports that a running action stopped without any effect, or takes back that it failed. It is ready again.
    ///
    /// # Errors
    /// If the action is unknown, or is neither running nor failed.
    pub fn put_back(&mut self, id: u64) -> Result<(), DispatchError> {
        let action = find(&self.indexes, id)?;
        if !matches!(
            self.progress[action],
            Progress::Running { .. } | Progress::Failed
        ) {
            return Err(DispatchError::NotRunning(id));
        }
        self.progress[action] = Progress::Waiting;
        self.ready.insert(action);
        Ok(())
    }

    /// Reports that a running action has failed without any effect, or that a ready one could not begin. Neither it
    /// nor what waits for it is handed out any more. Repair the plan with the [`log`](Self::log), or try the action
    /// again after [`put_back`](Self::put_back).
    ///
    /// # Errors
    /// If the action is unknown, or is neither running nor ready.
    pub fn fail(&mut self, id: u64) -> Result<(), DispatchError> {
        let action = find(&self.indexes, id)?;
        if !self.ready.remove(&action) {
            self.may_end(id, None)?;
        }
        self.progress[action] = Progress::Failed;
        Ok(())
    }

    /// The actions that are running. After a repair, those that began before it are among them.
    pub fn running(&self) -> impl Iterator<Item = u64> + '_ {
        let all = self.ids.iter().zip(&self.progress);
        all.filter_map(|(&id, progress)| matches!(progress, Progress::Running { .. }).then_some(id))
    }

    /// Whether every action has finished.
    pub fn is_done(&self) -> bool {
        self.unfinished == 0
    }

    fn begin(&mut self, id: u64, at: Option<Time>) -> Result<(), DispatchError> {
        self.check(at.is_some())?;
        let action = find(&self.indexes, id)?;
        let not_before = self.planned[action].not_before;
        if !self.ready.contains(&action) {
            return Err(DispatchError::NotReady(id));
        } else if at.is_some_and(|at| at < not_before) {
            return Err(DispatchError::TooEarly(id, not_before));
        }
        self.ready.remove(&action);
        self.progress[action] = Progress::Running {
            start: at,
            expected_end: None,
        };
        Ok(())
    }

    fn end(&mut self, id: u64, at: Option<Time>) -> Result<(), DispatchError> {
        self.check(at.is_some())?;
        let (action, start) = self.may_end(id, at)?;
        self.progress[action] = Progress::Finished { start, end: at };
        self.release(action);
        Ok(())
    }

    /// The running action with this id and its start, unless that lies after the time `end`.
    fn may_end(
        &self,
        id: u64,
        end: Option<Time>,
    ) -> Result<(PlanActionId, Option<Time>), DispatchError> {
        let action = find(&self.indexes, id)?;
        let Progress::Running { start, .. } = self.progress[action] else {
            return Err(DispatchError::NotRunning(id));
        };
        match start.zip(end) {
            Some((start, end)) if end < start => Err(DispatchError::BeforeStart(id, start)),
            _ => Ok((action, start)),
        }
    }

    fn release(&mut self, action: PlanActionId) {
        self.unfinished -= 1;
        for &next in &self.successors[action] {
            let waiting = &mut self.unfinished_predecessors[next];
            *waiting -= 1;
            if *waiting == 0 && self.progress[next] == Progress::Waiting {
                self.ready.insert(next);
            }
        }
    }
}

fn find(indexes: &FxHashMap<u64, PlanActionId>, id: u64) -> Result<PlanActionId, DispatchError> {
    let index = indexes.get(&id).copied();
    index.ok_or(DispatchError::UnknownAction(id))
}
