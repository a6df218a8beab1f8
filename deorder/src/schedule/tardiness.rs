//! The search of a part with windows. It lowers the tardiness and then the makespan, and ends when it stops
//! gaining. Only the search for a first sequence that fits goes on for as long as there is time.

use htnflex_base::limits::Limits;

use super::bounds::Bounds;
use super::exact::ExactSearch;
use super::opening::{Aim, Cost};
use super::part::Part;
use super::sequence::Sequence;
use super::{dispatching, insertion};
use crate::stop::Stop;

/// In a part with more steps than this, the solver is only asked for a sequence that fits.
const MOST_STEPS: u32 = 400;
/// The solver may go without a noticeable gain for this many conflicts divided by the number of steps, since each conflict
/// takes longer in a larger part.
const PATIENCE: u32 = 500_000;
/// Where the tardiness has not been proved, a proof of the makespan would settle nothing, and gets only this much.
const TIE_PATIENCE: u32 = 50_000;
/// A part with fewer steps than this gets the same patience as one with this many.
const FEW_STEPS: u32 = 30;

/// Improves `best`. Returns lower bounds on its figures, and why the search has not reached them. The bound on the
/// makespan holds for the schedules that have no more tardiness than `best`.
pub(super) fn lower(
    part: &Part,
    best: &mut Sequence,
    reorder: bool,
    limits: Limits,
) -> (Cost, Option<Stop>) {
    let (bounds, steps) = (
        Bounds::new(part, reorder, limits.share(3)),
        part.subplan.step_count(),
    );
    let mut floor = bounds.cost;
    if reorder {
        dispatching::improve(part, best, limits.share(2));
        insertion::improve(part, best, floor, limits.three_quarters());
    }
    if !floor.fits() {
        return (floor, None);
    }
    let aims = [
        (Aim::Tardiness, &mut floor.tardiness),
        (Aim::Makespan, &mut floor.makespan),
    ];
    let mut stop = None;
    for (aim, floor) in aims.into_iter().skip(usize::from(!part.has_due_dates())) {
        let patience = if stop.is_some() {
            TIE_PATIENCE
        } else {
            PATIENCE
        };
        let search = ExactSearch {
            part,
            bounds: &bounds,
            reorder,
            aim,
            most_conflicts: u64::MAX,
            patience: (patience / steps.max(FEW_STEPS)).into(),
            limits,
        };
        stop = stop.max(if steps > MOST_STEPS && best.cost.fits() {
            Some(Stop::Stalled)
        } else {
            search.run(best, floor, |_, _| u64::MAX).err()
        });
        if !best.cost.fits() {
            break;
        }
    }
    (floor, stop)
}
