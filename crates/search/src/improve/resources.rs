//! What a ground action occupies, and for how long. Only the objective `makespan` needs this.
//!
//! The estimate's graph already orders actions whose conflict shows in the state. That leaves two kinds
//! of resources: the agents, and *locks*. A lock is a literal that some action makes false only for a
//! moment, as by deleting and adding an atom. The agents are numbered as the objects are, and the locks
//! follow in the order in which grounding meets them.

use std::collections::BTreeSet;

use htnflex_base::time::Time;
pub(super) use htnflex_base::time::resources::ResourceId;
use htnflex_hddl::model::{ActionId, ObjectId};
use htnflex_hddl::time::TimeModel;
use smallvec::SmallVec;

use crate::domains::Value;
use crate::ground::GroundLiteral;
use crate::ids::IdVec;

/// The resources that an action needs for itself alone.
pub(super) type Held = SmallVec<[ResourceId; 4]>;

pub(super) struct Resources<'m> {
    time: &'m TimeModel<'m>,
    /// The number of objects, and so the id of the first lock.
    objects: usize,
    /// The number of resource ids so far.
    pub count: usize,
    locks: IdVec<GroundLiteral, Option<ResourceId>>,
    /// The actions that had no duration for some arguments.
    pub left_aside: BTreeSet<ActionId>,
}

impl<'m> Resources<'m> {
    pub fn new(time: &'m TimeModel<'m>, objects: usize) -> Self {
        Self {
            time,
            objects,
            count: objects,
            locks: IdVec::new(),
            left_aside: BTreeSet::new(),
        }
    }

    /// The duration of an action that may make `effects` true, and what it holds for that time.
    /// `undone` has the adds that its end may take back.
    pub fn occupy(
        &mut self,
        action: ActionId,
        args: &[Value],
        effects: &BTreeSet<GroundLiteral>,
        undone: &BTreeSet<GroundLiteral>,
    ) -> Option<(Time, Held)> {
        let args: Vec<ObjectId> = args.iter().map(|value| value.object()).collect();
        let Ok(duration) = self.time.duration(action, &args) else {
            self.left_aside.insert(action);
            return None;
        };
        let agents = self.time.agents_among(&args);
        let mut held: Held = agents.map(|agent| ResourceId(agent.0)).collect();
        // Where an atom is both deleted and added, the add lasts.
        for &deleted in effects.iter().filter(|effect| !effect.is_positive()) {
            if effects.contains(&!deleted) {
                held.push(self.lock(!deleted));
            } else if undone.contains(&!deleted) {
                held.push(self.lock(deleted));
            }
        }
        Some((duration, held))
    }

    fn lock(&mut self, literal: GroundLiteral) -> ResourceId {
        if self.locks.len() <= literal.index() {
            self.locks.resize(literal.index() + 1, None);
        }
        *self.locks[literal].get_or_insert_with(|| {
            self.count += 1;
            ResourceId::new(self.count - 1)
        })
    }

    /// The lock on `literal`, if any action that was grounded so far takes one.
    pub fn lock_on(&self, literal: GroundLiteral) -> Option<ResourceId> {
        *self.locks.get(literal)?
    }

    pub fn is_agent(&self, resource: ResourceId) -> bool {
        resource.index() < self.objects
    }
}
