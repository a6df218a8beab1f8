//! Shares an outside planner's time between the totally ordered variants of a problem and the original,
//! for `linearize: auto`.
//!
//! A variant is far easier if it has a plan, but a search of one that has none may never end. So the variants
//! and the original take turns:
//!
//! | Turn | Problem | Time |
//! | ---: | --- | --- |
//! | 1 | the variants, then the original | `FIRST_LOOK` each, if the limit is long |
//! | 2 | the variants | half of what is left; four fifths for a planner that never interleaves |
//! | 3 | the variants that turn 2 did not reach | a fifth of what is left |
//! | 4 | the original | the rest |
//! | 5 | the variants, if the original failed early | the rest |
//!
//! A variant that has no plan, or on which the planner fails, gives way to the next at once. Only the original
//! can make the status `unsolvable`.

use std::ops::ControlFlow::{self, Break, Continue};
use std::time::Duration;

use htnflex_store::status::{Failure, Status};

/// Under a time limit above `LONG_LIMIT`, the variants and the original first get this much each, so
/// that neither waits long for the other.
const FIRST_LOOK: Duration = Duration::from_secs(10);
const LONG_LIMIT: Duration = Duration::from_secs(100);

/// A planner at work on a problem.
pub trait Attempts {
    type Plan;

    fn time_left(&self) -> Duration;

    /// Whether the planner can interleave tasks. To one that cannot, the original is just one more
    /// total order.
    fn interleaves(&self) -> bool;

    /// Whether there is a variant of this rank. The most promising one has rank 0.
    fn has_variant(&mut self, rank: usize) -> bool;

    /// Plans for a variant, or with `None` for the original.
    fn attempt(&mut self, variant: Option<usize>, time: Duration) -> Result<Self::Plan, Failure>;
}

/// `Break` ends the attempts, with a plan or with a failure that no other attempt can mend.
type Flow<Plan, T = ()> = ControlFlow<Result<Plan, Failure>, T>;

struct Turns<'a, A> {
    attempts: &'a mut A,
    /// The variants before this one have been given up.
    next_variant: usize,
    /// Why the original was given up, if it was.
    original: Option<Failure>,
    last_time_out: Option<Failure>,
}

pub fn plan<A: Attempts>(attempts: &mut A) -> Result<A::Plan, Failure> {
    if !attempts.has_variant(0) {
        return attempts.attempt(None, attempts.time_left());
    }
    let mut turns = Turns {
        attempts,
        next_variant: 0,
        original: None,
        last_time_out: None,
    };
    match turns.follow() {
        Break(ending) => ending,
        Continue(()) => Err(turns.failure()),
    }
}

impl<A: Attempts> Turns<'_, A> {
    /// Takes all the turns, unless one of them ends the attempts.
    fn follow(&mut self) -> Flow<A::Plan> {
        if self.left() > LONG_LIMIT {
            self.variants(FIRST_LOOK)?;
            let has_rival = self.attempts.has_variant(self.next_variant);
            self.original(if has_rival { FIRST_LOOK } else { self.left() })?;
        }
        let tenths = if self.attempts.interleaves() { 5 } else { 8 };
        if self.variants(self.left() / 10 * tenths)? {
            self.next_variant += 1;
            self.variants(self.left() / 5)?;
        }
        self.original(self.left())?;
        if self.original.is_some() {
            self.variants(self.left())?;
        }
        Continue(())
    }

    fn left(&self) -> Duration {
        self.attempts.time_left()
    }

    /// Tries one variant after another for `time` in all. Continues with true if one of them used it
    /// up.
    fn variants(&mut self, time: Duration) -> Flow<A::Plan, bool> {
        let spared = self.left().saturating_sub(time);
        while self.attempts.has_variant(self.next_variant) {
            let time = self.left().saturating_sub(spared);
            if self.attempt(Some(self.next_variant), time)?.is_none() {
                return Continue(true);
            }
            self.next_variant += 1;
        }
        Continue(false)
    }

    fn original(&mut self, time: Duration) -> Flow<A::Plan> {
        if self.original.is_none() {
            self.original = self.attempt(None, time)?;
        }
        Continue(())
    }

    /// Returns why another attempt would be of no use, or `None` if more time might help.
    fn attempt(
        &mut self,
        variant: Option<usize>,
        time: Duration,
    ) -> Flow<A::Plan, Option<Failure>> {
        let failure = match self.attempts.attempt(variant, time) {
            Ok(plan) => return Break(Ok(plan)),
            Err(failure) => failure,
        };
        match failure.status {
            Status::Interrupted => Break(Err(failure)),
            Status::Unsolvable if variant.is_none() => Break(Err(failure)),
            Status::TimeLimit => {
                self.last_time_out = Some(failure);
                Continue(None)
            }
            _ => Continue(Some(failure)),
        }
    }

    /// The failure to report once all turns are over. It is the original's, unless the planner merely
    /// gave up on that while a variant ran out of time.
    fn failure(self) -> Failure {
        let is_variant_left = self.attempts.has_variant(self.next_variant);
        let original = self
            .original
            .filter(|it| it.status != Status::NoPlan || !is_variant_left);
        (original.or(self.last_time_out))
            .unwrap_or_else(|| Failure::new(Status::NoPlan, "the planner found no plan"))
    }
}

#[cfg(test)]
mod tests {
    use Status::*;

    use super::*;

    /// Each entry ends with its status after its seconds. The last is the original.
    struct Script {
        endings: Vec<(Status, u64)>,
        left: Duration,
        interleaves: bool,
        calls: Vec<(Option<usize>, u64)>,
    }

    impl Attempts for Script {
        type Plan = ();

        fn time_left(&self) -> Duration {
            self.left
        }

        fn interleaves(&self) -> bool {
            self.interleaves
        }

        fn has_variant(&mut self, rank: usize) -> bool {
            rank + 1 < self.endings.len()
        }

        fn attempt(&mut self, variant: Option<usize>, time: Duration) -> Result<(), Failure> {
            self.calls.push((variant, time.as_secs()));
            let (status, needed) = self.endings[variant.unwrap_or(self.endings.len() - 1)];
            let needed = Duration::from_secs(needed);
            self.left -= needed.min(time);
            match status {
                _ if needed > time => Err(Failure::new(TimeLimit, "")),
                Solved => Ok(()),
                status => Err(Failure::new(status, "")),
            }
        }
    }

    const ENDLESS: (Status, u64) = (Solved, 1 << 20);

    fn follow(limit: u64, endings: &[(Status, u64)]) -> (Status, Vec<(Option<usize>, u64)>) {
        let mut script = Script {
            endings: endings.to_vec(),
            left: Duration::from_secs(limit),
            interleaves: true,
            calls: Vec::new(),
        };
        let status = plan(&mut script).map_or_else(|failure| failure.status, |()| Solved);
        (status, script.calls)
    }

    #[test]
    fn without_variants_the_original_gets_all_the_time() {
        assert_eq!(follow(1800, &[ENDLESS]), (TimeLimit, vec![(None, 1800)]));
    }

    #[test]
    fn endless_variants_leave_time_for_the_original() {
        let calls = vec![(Some(0), 50), (Some(1), 10), (None, 40)];
        assert_eq!(
            follow(100, &[ENDLESS, ENDLESS, ENDLESS, (Solved, 40)]),
            (Solved, calls)
        );
    }

    #[test]
    fn an_easy_original_does_not_wait_for_half_of_a_long_limit() {
        let calls = vec![(Some(0), 10), (None, 10)];
        assert_eq!(follow(1800, &[ENDLESS, (Solved, 1)]), (Solved, calls));
    }

    #[test]
    fn a_planner_that_cannot_interleave_spends_most_on_the_best_variant() {
        let mut script = Script {
            endings: vec![ENDLESS; 2],
            left: Duration::from_secs(50),
            interleaves: false,
            calls: Vec::new(),
        };
        assert_eq!(plan(&mut script).unwrap_err().status, TimeLimit);
        assert_eq!(script.calls, [(Some(0), 40), (None, 10)]);
    }

    #[test]
    fn failed_variants_give_way_to_the_next() {
        let endings = [
            (Unsolvable, 1),
            (PlannerError, 1),
            (MemoryLimit, 1),
            (Solved, 1),
            ENDLESS,
        ];
        let (status, calls) = follow(30, &endings);
        assert_eq!((status, calls.last()), (Solved, Some(&(Some(3), 12))));
    }

    #[test]
    fn only_the_original_can_be_unsolvable() {
        for original in [NoPlan, PlannerError, Unsolvable] {
            assert_eq!(follow(30, &[(Unsolvable, 1), (original, 1)]).0, original);
        }
        assert_eq!(follow(30, &[(Unsolvable, 1), ENDLESS]).0, TimeLimit);
    }

    #[test]
    fn variants_get_the_time_that_the_original_leaves() {
        assert_eq!(
            follow(100, &[ENDLESS, (Solved, 30), (MemoryLimit, 1)]).0,
            Solved
        );
        assert_eq!(follow(100, &[ENDLESS, ENDLESS, (NoPlan, 1)]).0, TimeLimit);
    }
}
