//! What actions occupy, and for how long. Only the objective `makespan` asks.

use std::collections::BTreeSet;

use htnflex_base::time::Time;
pub(super) use htnflex_base::time::resources::ResourceId;
use htnflex_hddl::model::{ActionId, ObjectId};
use htnflex_hddl::time::TimeModel;
use smallvec::SmallVec;

use crate::domains::Value;
use crate::ground::GroundLiteral;
use crate::ids::IdVec;

pub(super) type Held = SmallVec<[ResourceId; 4]>;

pub(super) struct Resources<'m> {
    time: &'m TimeModel<'m>,
    objects: usize,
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
        let args: Vec<ObjectId> = args.iter().map(|it| it.object()).collect();
        let Ok(duration) = self.time.duration(action, &args) else {
            self.left_aside.insert(action);
            return None;
        };
        let agents = self.time.agents_among(&args);
        let mut held: Held = agents.map(|agent| ResourceId(agent.0)).collect();
        // Where an atom is both deleted and added, the add lasts.
        for &deleted in effects.iter().filter(|it| !it.is_positive()) {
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

    pub fn lock_on(&self, literal: GroundLiteral) -> Option<ResourceId> {
        *self.locks.get(literal)?
    }

    pub fn is_agent(&self, resource: ResourceId) -> bool {
        resource.index() < self.objects
    }
}
