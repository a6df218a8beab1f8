//! Hands an execution over to a repair, and takes it up again afterwards.

use htnflex_base::time::{Log, Started, Time};

use super::{DispatchError, Dispatcher, Progress};

impl Dispatcher {
    /// What has happened until `now`, as a repair takes it. The agents in `lost` take no more work, and `facts` such
    /// as `(not (open gate))` are true from `now` on. [`fail`](Self::fail) the running actions of a lost agent first.
    ///
    /// A running action is logged with its planned or [expected](Self::expect_end) end. If it is overdue, it is taken
    /// to end in a moment. After a repair, the log leaves out what had ended before it.
    ///
    /// # Errors
    /// If an action was started or finished without a time, or after `now`.
    pub fn log(&self, now: Time, lost: &[&str], facts: &[&str]) -> Result<Log, DispatchError> {
        let (mut log, mut started) = (Log::new(now), Vec::new());
        for (action, &id) in self.ids.iter_enumerated() {
            let past = |time: Option<Time>| match time {
                Some(time) if time > now => Err(DispatchError::AfterNow(id, time)),
                other => other.ok_or(DispatchError::Untimed(id)),
            };
            match self.progress[action] {
                Progress::Waiting | Progress::Logged(_) => {}
                Progress::Failed => log.failed.push(id),
                Progress::Finished { start, end } => {
                    started.push(Started::new(id, past(start)?, past(end)?));
                }
                Progress::Running {
                    start,
                    expected_end,
                } => {
                    let start = past(start)?;
                    let end = expected_end.unwrap_or(start + self.planned[action].duration);
                    // Only an end after `now` says that the action is still running.
                    let end = if end > now { end } else { now + Time::GAP };
                    started.push(Started::new(id, start, end));
                }
            }
        }
        started.sort_by_key(|it| (it.start, it.end));
        log.started = Some(started);
        log.failed.sort_unstable();
        log.lost = lost.iter().map(ToString::to_string).collect();
        log.facts = facts.iter().map(ToString::to_string).collect();
        Ok(log)
    }

    /// Notes that the action `id` began at `start`, before the plan was repaired. Unless it `is_running`, it has
    /// ended after its planned duration.
    #[doc(hidden)]
    pub fn resume(&mut self, id: u64, start: Time, is_running: bool) {
        let Some(&action) = self.indexes.get(&id) else {
            return;
        };
        self.ready.remove(&action);
        if is_running {
            let (start, expected_end) = (Some(start), None);
            self.progress[action] = Progress::Running {
                start,
                expected_end,
            };
        } else {
            self.progress[action] = Progress::Logged(start + self.planned[action].duration);
            self.release(action);
        }
    }
}
