//! Finds the resources that the actions of a plan use: their agents, and the atoms over which they
//! conflict.
//!
//! Actions that speak of an atom with one and the same sign share it. Any other two must be ordered:
//! either they exclude each other, or one needs the atom true and the other false, which every valid
//! order keeps apart as well. A guard uses only the atoms that some action spoils for a moment.

use htnflex_base::ids::{IdVec, id_vec};
use htnflex_base::lists::Lists;
use htnflex_base::time::resources::{Mode, ResourceId, Use};
use htnflex_hddl::model::ObjectId;
use htnflex_hddl::plan::PlanActionId;
use htnflex_proof::steps::{Disjunction, Literal, StepId, Steps};
use rustc_hash::FxHashSet;

use crate::split::StepNeeds;

/// What an action uses by needing `literal` or by making it true.
pub(super) fn use_of(literal: Literal) -> Use {
    Use {
        resource: ResourceId(literal.atom().0),
        mode: Mode::shared(literal.is_positive()),
    }
}

/// The literals that some action makes false for a moment.
pub(super) fn spoiled_for_a_moment(steps: &Steps) -> FxHashSet<Literal> {
    steps
        .momentary()
        .items()
        .iter()
        .map(|&made| !made)
        .collect()
}

/// Returns what each step uses whichever alternatives are selected, and the number of resource ids.
/// The atoms are numbered first, and then the agents. A resource that all its users can share is left
/// out.
pub(super) fn uses(
    step_needs: StepNeeds,
    agents: &Lists<ObjectId, PlanActionId>,
) -> (Lists<Use, StepId>, usize) {
    let (steps, atoms) = (step_needs.steps, step_needs.steps.literal_count() / 2);
    let objects = agents
        .items()
        .iter()
        .max()
        .map_or(0, |last| last.index() + 1);
    let mut all = Lists::<Use, PlanActionId>::default();
    let mut own: Vec<Use> = Vec::new();
    for action in steps.actions() {
        let (effects, momentary) = (&steps.effects()[action], &steps.momentary()[action]);
        let literals = [step_needs.core(Some(action.into())), effects, momentary];
        own.clear();
        own.extend(literals.into_iter().flatten().copied().map(use_of));
        own.sort_unstable();
        let as_resource = |agent: &ObjectId| ResourceId::new(atoms + agent.index());
        let of_agents = agents[action].iter().map(as_resource).map(Use::exclusive);
        all.push(Use::combined(&own).chain(of_agents));
    }

    let mut first_modes: IdVec<ResourceId, Option<Mode>> = id_vec![None; atoms + objects];
    let mut is_contested: IdVec<ResourceId, bool> = id_vec![false; first_modes.len()];
    for &Use { resource, mode } in all.items() {
        is_contested[resource] |= first_modes[resource].is_some_and(|first| first.excludes(mode));
        first_modes[resource].get_or_insert(mode);
    }
    let disjunctions_of = |action: PlanActionId| step_needs.disjunctions(Some(action.into()));
    let disjunctions = steps.actions().flat_map(disjunctions_of);
    for literal in disjunctions.flat_map(Disjunction::literals) {
        is_contested[use_of(literal).resource] = true;
    }
    let is_spoiled = spoiled_for_a_moment(steps);
    let of_guards = steps
        .guards()
        .flat_map(|guard| step_needs.literals(Some(steps.guard_step(guard))));
    for literal in of_guards.filter(|need| is_spoiled.contains(need)) {
        is_contested[use_of(literal).resource] = true;
    }
    let mut contested = Lists::default();
    for action in steps.actions() {
        let uses = all[action].iter().copied();
        contested.push(uses.filter(|used| is_contested[used.resource]));
    }
    for guard in steps.guards() {
        let needs = step_needs
            .core(Some(steps.guard_step(guard)))
            .iter()
            .copied();
        contested.push(needs.filter(|need| is_spoiled.contains(need)).map(use_of));
    }
    (contested, is_contested.len())
}
