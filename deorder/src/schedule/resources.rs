//! Exclusion as resources: an agent or an atom with all its users, and no pair for each two.
//!
//! Actions that speak of an atom with one and the same sign share it. Any other two must be
//! ordered: either they exclude each other, or one needs the atom true and the other false, which
//! every valid order keeps apart as well.

use htnflex_base::ids::{IdVec, id_vec};
use htnflex_base::lists::Lists;
use htnflex_base::time::Time;
use htnflex_hddl::model::ObjectId;
use htnflex_hddl::plan::PlanActionId;
use htnflex_proof::steps::{Disjunction, Literal};

use crate::split::Demands;

htnflex_base::ids! {
    /// An agent, or an atom that some actions cannot share.
    pub(super) ResourceId;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Mode {
    /// Shared with others that need the atom false or make it so.
    False,
    True,
    Exclusive,
}

impl Mode {
    const ALL: [Self; 3] = [Self::False, Self::True, Self::Exclusive];

    pub fn excludes(self, other: Self) -> bool {
        self != other || self == Self::Exclusive
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Use {
    pub resource: ResourceId,
    pub mode: Mode,
}

impl Use {
    /// Of an action that speaks of the atom in no other way.
    pub fn of(literal: Literal) -> Self {
        Self {
            resource: ResourceId(literal.atom().0),
            mode: if literal.is_positive() {
                Mode::True
            } else {
                Mode::False
            },
        }
    }

    /// One use for each resource. `uses` must ascend.
    pub fn combined(uses: &[Self]) -> impl Iterator<Item = Self> {
        let by_resource = uses.chunk_by(|a, b| a.resource == b.resource);
        by_resource.map(|same| Self {
            mode: if same.first() == same.last() {
                same[0].mode
            } else {
                Mode::Exclusive
            },
            ..same[0]
        })
    }
}

/// What each action uses whatever is selected, of the resources that two actions may be unable to
/// share, and how many ids those have room for.
pub(super) fn uses(
    demands: Demands,
    agents: &Lists<ObjectId, PlanActionId>,
) -> (Lists<Use, PlanActionId>, usize) {
    let (steps, atoms) = (demands.steps, demands.steps.literal_count() / 2);
    let objects = agents.items().iter().max().map_or(0, |it| it.index() + 1);
    let mut all = Lists::<Use, PlanActionId>::default();
    let mut own: Vec<Use> = Vec::new();
    for action in steps.actions() {
        let (effects, momentary) = (&steps.effects()[action], &steps.momentary()[action]);
        let literals = [demands.core(Some(action.into())), effects, momentary];
        own.clear();
        own.extend(literals.into_iter().flatten().copied().map(Use::of));
        own.sort_unstable();
        let of_atoms = Use::combined(&own);
        all.push(of_atoms.chain(agents[action].iter().map(|agent| Use {
            resource: ResourceId::new(atoms + agent.index()),
            mode: Mode::Exclusive,
        })));
    }

    let mut first_modes: IdVec<ResourceId, Option<Mode>> = id_vec![None; atoms + objects];
    let mut is_contested: IdVec<ResourceId, bool> = id_vec![false; first_modes.len()];
    for &Use { resource, mode } in all.items() {
        is_contested[resource] |= first_modes[resource].is_some_and(|it| it.excludes(mode));
        first_modes[resource].get_or_insert(mode);
    }
    let disjunctions = steps
        .actions()
        .flat_map(|it| demands.disjunctions(Some(it.into())));
    for literal in disjunctions.flat_map(Disjunction::literals) {
        is_contested[Use::of(literal).resource] = true;
    }
    let mut contested = Lists::default();
    for action in steps.actions() {
        let uses = all[action].iter().copied();
        contested.push(uses.filter(|it| is_contested[it.resource]));
    }
    (contested, is_contested.len())
}

/// Until when each resource is taken, in each mode.
pub(super) struct Occupancy(IdVec<ResourceId, [Time; 3]>);

impl Occupancy {
    pub fn new(resources: usize) -> Self {
        Self(id_vec![[Time::ZERO; 3]; resources])
    }

    pub fn free_for(&self, wanted: Use) -> Time {
        let rivals = Mode::ALL.into_iter().filter(|it| it.excludes(wanted.mode));
        let ends = rivals.map(|mode| self.0[wanted.resource][mode as usize]);
        ends.max().unwrap_or_default()
    }

    pub fn free_for_all(&self, uses: &[Use]) -> Time {
        let times = uses.iter().map(|&wanted| self.free_for(wanted));
        times.max().unwrap_or_default()
    }

    pub fn take(&mut self, uses: &[Use], until: Time) {
        for &Use { resource, mode } in uses {
            let end = &mut self.0[resource][mode as usize];
            *end = until.max(*end);
        }
    }
}
