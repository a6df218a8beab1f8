//! Looks in a valid order for two steps that must not overlap and are unordered.
//!
//! One action excludes another if it makes a literal false, at any moment, that the other needs or
//! makes true, or if they share an agent. Along one linearization, the actions that touch an atom
//! fall into *turns*. A turn is a run of actions that touch the atom with one and the same sign, or
//! a single action that touches it with both. It is enough that each turn precedes the next. That
//! is also necessary, since a valid order leaves no two actions unordered that need opposite
//! values.

use htnflex_base::ids::{Id, IdVec, id_vec};
use htnflex_base::lists::Lists;
use htnflex_base::time::resources::Mode;
use htnflex_hddl::model::ObjectId;
use htnflex_hddl::plan::PlanActionId;

use super::graph::Graph;
use super::reach::{ChainCover, Questions, Test};
use crate::steps::{AtomId, Literal, Step, StepId, Steps};

/// An action, and the sign with which it touches an atom. The sign is `None` if the action touches
/// the atom with both signs, or if what it touches is an agent.
type Touch = (StepId, Option<bool>);

/// The graph of `actions` has the order's own edges alone.
pub(super) fn unordered_pair(
    steps: &Steps,
    agents: &Lists<ObjectId, PlanActionId>,
    actions: &ChainCover,
) -> Option<(StepId, StepId)> {
    first_unordered(&touches(steps, agents, actions.graph), actions)
}

/// Finds a guard that is unordered with an action that makes one of its literals false for a moment. `graph`
/// is the whole graph.
pub(super) fn exposed_guard(steps: &Steps, graph: &Graph) -> Option<(StepId, StepId)> {
    if steps.guard_count() == 0 || steps.momentary().items().is_empty() {
        return None;
    }
    let mut touches = Vec::new();
    for &step in graph
        .order
        .iter()
        .filter(|step| step.0 < steps.step_count())
    {
        match steps.step(step) {
            Step::Guard(guard) => touches.extend(
                steps
                    .guard_needs(guard)
                    .iter()
                    .map(|need| (need.0, (step, Some(true)))),
            ),
            Step::Action(action) => touches.extend(
                steps.momentary()[action]
                    .iter()
                    .map(|&made| ((!made).0, (step, Some(false)))),
            ),
        }
    }
    let cover = ChainCover::new(graph, StepId(0)..StepId(steps.step_count()));
    first_unordered(
        &Lists::grouped(steps.literal_count(), touches.iter().copied()),
        &cover,
    )
}

/// Finds two unordered events that interfere, if the actions are split.
pub(super) fn unordered_events(steps: &Steps, actions: &ChainCover) -> Option<(StepId, StepId)> {
    let events = steps.events().filter(|events| events.is_split)?;
    let touches = actions.graph.order.iter().flat_map(|&step| {
        events.uses[0][PlanActionId(step.0)]
            .iter()
            .map(move |used| {
                let sign = (used.mode != Mode::Exclusive).then_some(used.mode == Mode::True);
                (used.resource.0, (step, sign))
            })
    });
    first_unordered(&Lists::grouped(events.resource_count(), touches), actions)
}

/// Finds two unordered steps in neighbouring turns of one list. The lists are in topological order.
fn first_unordered(touches: &Lists<Touch>, actions: &ChainCover) -> Option<(StepId, StepId)> {
    let mut questions = Questions::default();
    for list in u32::range(touches.len()).map(|key| &touches[key]) {
        let turns = list.chunk_by(|(_, sign), (_, next)| sign.is_some() && sign == next);
        for (earlier, later) in turns.clone().zip(turns.skip(1)) {
            questions.groups.push(earlier.iter().map(|&(step, _)| step));
            questions.targets.push(later.iter().map(|&(step, _)| step));
        }
    }
    let target = actions
        .passing(&questions, Test::SomeMemberDoesNotPrecede)
        .next()?;
    let (question, later) = questions.targets.pairs().nth(target)?;
    let is_before = actions.graph.ancestors([later]);
    let earlier = questions.groups[question]
        .iter()
        .find(|&&step| !is_before[step]);
    Some((
        *earlier.expect("a member does not precede the target"),
        later,
    ))
}

/// Lists the actions that touch each atom in doubt, and then each agent, in topological order.
fn touches(steps: &Steps, agents: &Lists<ObjectId, PlanActionId>, graph: &Graph) -> Lists<Touch> {
    let is_in_doubt = atoms_in_doubt(steps);
    let (mut all, mut literals) = (Vec::new(), Vec::<Literal>::new());
    for &step in &graph.order {
        let action = PlanActionId(step.0);
        let lists = [
            &steps.needs()[step],
            &steps.effects()[action],
            &steps.momentary()[action],
        ];
        literals.extend(
            lists
                .into_iter()
                .flatten()
                .filter(|literal| is_in_doubt[literal.atom()]),
        );
        literals.sort_unstable();
        for same in literals.chunk_by(|a, b| a.atom() == b.atom()) {
            let sign = (same.first() == same.last()).then(|| same[0].is_positive());
            all.push((same[0].atom().0, (step, sign)));
        }
        literals.clear();
        let first_agent = is_in_doubt.len() as u32;
        all.extend((agents[action].iter()).map(|agent| (first_agent + agent.0, (step, None))));
    }
    let count = all
        .iter()
        .map(|(key, _)| key.index() + 1)
        .max()
        .unwrap_or(0);
    Lists::grouped(count, all.iter().copied())
}

/// The atoms over which a valid order may still let two actions clash.
///
/// A valid order keeps an action that needs a literal apart from each action that leaves it false.
/// What remains are the atoms that change for a moment, and those that are set both ways and at
/// least once by an action that does not need them.
fn atoms_in_doubt(steps: &Steps) -> IdVec<AtomId, bool> {
    let mut is_made: IdVec<Literal, bool> = id_vec![false; steps.literal_count()];
    for &literal in steps.effects().items() {
        is_made[literal] = true;
    }
    let mut is_in_doubt: IdVec<AtomId, bool> = id_vec![false; steps.literal_count() / 2];
    for (action, literal) in steps.effects().pairs() {
        let needs = &steps.needs()[action.into()];
        let is_needed = |literal| needs.binary_search(&literal).is_ok();
        is_in_doubt[literal.atom()] |=
            is_made[!literal] && !is_needed(literal) && !is_needed(!literal);
    }
    for literal in steps.momentary().items() {
        is_in_doubt[literal.atom()] = true;
    }
    is_in_doubt
}
