//! Pairs of steps that every valid order has one way round or the other.
//!
//! Two unordered steps run back to back, in either order, from some reachable state. So neither
//! undoes a need of the other, and all their needs hold together. Which two literals can hold
//! together is overestimated by h² (Haslum and Geffner, 2000), with the subplan's own actions.

use fixedbitset::FixedBitSet;
use htnflex_base::ids::{Id, IdVec, id_vec};
use htnflex_base::limits::Limits;
use htnflex_base::meter::Meter;
use htnflex_proof::steps::Literal;

use crate::ids::{ByNode, NodeId};
use crate::subplan::Subplan;

const MOST_BYTES: u64 = 1 << 26;
/// The limit on work, counted in the 64-bit words of the sets that are read.
const MOST_WORK: usize = 1 << 28;

pub(super) struct Mutexes<'a> {
    subplan: &'a Subplan,
    /// For each step, the literals that can hold both before and after it.
    lasting: ByNode<FixedBitSet>,
}

/// For each literal, those that can hold with it.
type Companions = IdVec<Literal, FixedBitSet>;

impl<'a> Mutexes<'a> {
    /// Runs h² to its fixed point. Returns `None` if that takes too much time or memory.
    pub fn new(subplan: &'a Subplan, limits: Limits) -> Option<Self> {
        let count = subplan.literal_count();
        let words = count.div_ceil(64);
        ((count + subplan.steps.len()) * words <= limits.room(8, MOST_BYTES)).then_some(())?;
        let initial = Literal::range(count).filter(|&fact| subplan.holds_initially(fact));
        let mut reached = FixedBitSet::with_capacity(count);
        let mut companions: Companions = id_vec![reached.clone(); count];
        reached.extend(initial.clone().map(Id::index));
        initial.for_each(|literal| companions[literal].clone_from(&reached));

        let (mut meter, mut has_changed) = (Meter::with_allowance(limits, MOST_WORK), true);
        while std::mem::take(&mut has_changed) {
            for action in subplan.actions() {
                let effects = &subplan.effects[action];
                meter.try_spend(words * (1 + subplan.needs[action].len() + effects.len()))?;
                let Some(mut after) = lasting(subplan, action, &reached, &companions) else {
                    continue;
                };
                after.extend(effects.iter().map(|effect| effect.index()));
                for &effect in effects {
                    reached.insert(effect.index());
                    let new: Vec<usize> = after.difference(&companions[effect]).collect();
                    for other in new {
                        companions[effect].insert(other);
                        companions[Literal::new(other)].insert(effect.index());
                        has_changed = true;
                    }
                }
            }
        }
        let of_step = |step| lasting(subplan, step, &reached, &companions);
        let lasting = subplan.steps.keys().map(of_step).collect::<Option<_>>()?;
        Some(Self { subplan, lasting })
    }

    /// Whether every valid order has the two steps one way round or the other.
    pub fn are_ordered(&self, first: NodeId, second: NodeId) -> bool {
        let spoils = |step: NodeId, other: NodeId| {
            let mut needs = self.subplan.core(other).iter();
            needs.any(|need| !self.lasting[step].contains(need.index()))
        };
        spoils(first, second) || spoils(second, first)
    }
}

/// The literals that can hold both before and after `step`, or `None` if its needs cannot hold
/// together.
fn lasting(
    subplan: &Subplan,
    step: NodeId,
    reached: &FixedBitSet,
    companions: &Companions,
) -> Option<FixedBitSet> {
    let (needs, mut literals) = (subplan.core(step), reached.clone());
    for &need in needs {
        literals.intersect_with(&companions[need]);
    }
    (needs.iter().all(|need| literals.contains(need.index()))).then_some(())?;
    if subplan.is_action(step) {
        for &effect in &subplan.effects[step] {
            literals.remove((!effect).index());
        }
    }
    Some(literals)
}
