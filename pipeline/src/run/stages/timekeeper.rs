//! Shares the time of a run among its stages.

use std::time::Duration;

use htnflex_base::limits::Limits;
use htnflex_store::config::{Objective, StageConfig};
use htnflex_store::status::Failure;

use crate::run::watch::Watch;

/// Gives each stage its limits, and keeps back enough time to prove that the order it returns is valid.
pub struct Timekeeper<'a> {
    watch: &'a Watch,
    /// Whether PANDA's verifier needs time after the last stage.
    verifier_follows: bool,
    /// The longest that proving a stage's order has taken, as a guess at what the next proof will take.
    proving: Duration,
    /// The time that the previous stage took, if that was `prf`. That stage has no limit of its own, so
    /// its time is deducted from the next stage's.
    prf: Duration,
}

impl<'a> Timekeeper<'a> {
    pub fn new(watch: &'a Watch, verifier_follows: bool) -> Self {
        Self {
            watch,
            verifier_follows,
            proving: Duration::ZERO,
            prf: Duration::ZERO,
        }
    }

    /// The limits for the search of the first of `stages`. Fails if the run must stop, or has no
    /// time left to prove another order.
    pub fn budget(&mut self, stages: &[StageConfig]) -> Result<Limits<'a>, Failure> {
        self.watch.check()?;
        if self.watch.time_left() < self.proving {
            return Err(self.watch.out_of_time());
        }
        // The next proof may take longer than any so far, so twice that time is kept back.
        let usable = self.watch.time_left().saturating_sub(2 * self.proving);
        let overhead = std::mem::take(&mut self.prf) + self.proving;
        let time = share(stages, usable, overhead, self.verifier_follows);
        Ok(self.watch.limits(time))
    }

    /// Notes that a stage took `total`. It `searched` for a part of that, and the proof took the rest.
    pub fn record(&mut self, stage: &StageConfig, searched: Duration, total: Duration) {
        self.proving = self.proving.max(total.saturating_sub(searched));
        if !stage.kind.searches() {
            self.prf = total;
        }
    }
}

/// The time for the first of `stages`, out of all that is `left`. What it does not use goes to the
/// others. The `overhead` before and after its search is taken from its own limit, up to half of that.
fn share(
    stages: &[StageConfig],
    left: Duration,
    overhead: Duration,
    verifier_follows: bool,
) -> Duration {
    let is_followed = verifier_follows || stages[1..].iter().any(|later| later.kind.searches());
    // A fifth is left for a later search or for PANDA's verifier.
    let most = if is_followed { left / 5 * 4 } else { left };
    // The first plan will hardly be the one that is scheduled, so its orders are not worth much time.
    let replans = |stage: &StageConfig| stage.objective.is_some_and(Objective::is_timed);
    let most = if !replans(&stages[0]) && stages.iter().any(replans) {
        left / 4
    } else {
        most
    };
    let own = stages[0]
        .time
        .map(|time| time.0.saturating_sub(overhead).max(time.0 / 2));
    own.map_or(most, |own| own.min(most))
}

#[cfg(test)]
mod tests {
    use htnflex_store::config::StageKind;

    use super::*;

    #[test]
    fn overhead_takes_up_to_half_of_a_stages_time() {
        let seconds = Duration::from_secs;
        let mut stage = StageConfig::from(StageKind::Maxsat);
        stage.time = Some(htnflex_store::units::Time(seconds(20)));
        let stages = [stage];
        for (overhead, left) in [(0, 20), (7, 13), (30, 10)] {
            let share = share(&stages, seconds(100), seconds(overhead), false);
            assert_eq!(share, seconds(left));
        }
    }
}
