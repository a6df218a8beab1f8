//! What a ground action occupies, and for how long. Only the objectives with times need this.
//!
//! The estimate's graph already orders actions whose conflict shows in the state. That leaves two kinds
//! of resources: the agents, and *locks*. A lock is a literal that some action makes false only for a
//! moment, as by deleting and adding an atom. The agents are numbered as the objects are, and the locks
//! follow in the order in which grounding meets them.
//!
//! A *capacity* is an object or a number that several actions may use at a time. Each takes a share of it.

use std::collections::BTreeSet;

use htnflex_base::time::Time;
pub(super) use htnflex_base::time::resources::ResourceId;
use htnflex_hddl::model::{ActionId, ObjectId, Problem};
use htnflex_hddl::numeric::{Fluent, Number};
use htnflex_hddl::time::TimeModel;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::numeric::NumericAction;
use crate::domains::Value;
use crate::ground::GroundLiteral;
use crate::ids::IdVec;

/// The resources that an action needs for itself alone.
pub(super) type Held = SmallVec<[ResourceId; 4]>;

/// The share of a capacity that leaves room for no other action. Many small counts divide it.
pub(super) const WHOLE: i128 = 720_720_000;

/// The capacities that an action uses, each with its share.
pub(super) type Shares = Vec<(ResourceId, i128)>;

pub(super) struct Resources<'m> {
    problem: &'m Problem,
    time: &'m TimeModel<'m>,
    /// The number of objects, and so the id of the first lock.
    objects: usize,
    /// The number of resource ids so far.
    pub count: usize,
    locks: IdVec<GroundLiteral, Option<ResourceId>>,
    /// The id of each number that is a capacity.
    fluents: FxHashMap<Fluent, ResourceId>,
    /// The actions that had no duration for some arguments.
    pub left_aside: BTreeSet<ActionId>,
}

impl<'m> Resources<'m> {
    pub fn new(time: &'m TimeModel<'m>, problem: &'m Problem) -> Self {
        let objects = problem.objects.len();
        Self {
            problem,
            fluents: FxHashMap::default(),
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
        let initial = |fluent: &Fluent| fluent.initial_value(self.problem);
        let duration = if self.problem[action].has_varying_duration {
            Ok(Time::ZERO)
        } else {
            self.time.duration(action, &args, &initial)
        };
        let Ok(duration) = duration else {
            self.left_aside.insert(action);
            return None;
        };
        let agents = self
            .time
            .capacities_among(&args)
            .filter(|&(_, capacity)| capacity == 1);
        let mut held: Held = agents.map(|(agent, _)| ResourceId(agent.0)).collect();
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

    /// The shares of an action with these `args`. It has `borrowed` numbers, each of which has room for so
    /// many like it.
    pub fn shares(&mut self, args: &[Value], borrowed: Vec<(Fluent, i128)>) -> Shares {
        let args: Vec<ObjectId> = args.iter().map(|value| value.object()).collect();
        let objects = self
            .time
            .capacities_among(&args)
            .filter(|&(_, capacity)| capacity > 1);
        let mut shares: Shares = objects
            .map(|(object, capacity)| (ResourceId(object.0), WHOLE / i128::from(capacity)))
            .collect();
        for (fluent, copies) in borrowed {
            let next = ResourceId::new(self.count);
            let resource = *self.fluents.entry(fluent).or_insert(next);
            self.count += usize::from(resource == next);
            shares.push((resource, WHOLE / copies));
        }
        shares
    }

    /// The duration of an action where each fluent has the value that `state` gives, if that can vary.
    pub fn varying_duration(
        &self,
        own: &NumericAction,
        state: &dyn Fn(&Fluent) -> Option<Number>,
    ) -> Option<Time> {
        self.problem[own.action]
            .has_varying_duration
            .then_some(())?;
        let args: Vec<ObjectId> = own.args.iter().map(|value| value.object()).collect();
        self.time.duration(own.action, &args, state).ok()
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
