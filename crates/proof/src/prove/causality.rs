//! Shows that each literal that a step or the goal needs holds in every linearization. This is the
//! modal truth criterion for ground steps (Chapman, 1987; Nebel and Bäckström, 1994).
//!
//! A *consumer* needs a literal, an *achiever* makes it true, and a *falsifier* makes it false. The
//! literal always holds for a consumer exactly if it holds initially or an achiever precedes the
//! consumer, and each falsifier either follows the consumer or precedes an achiever that precedes
//! the consumer.
//!
//! Along one linearization, a literal's consumers fall into *windows* with falsifiers between them.
//! Each window is checked against the falsifiers next to it. Those farther away are then ordered by
//! transitivity.

use htnflex_base::ids::{Id, IdVec, id_vec};
use htnflex_base::lists::Lists;

use super::flaw::{Flaw, Kind};
use super::graph::Graph;
use super::reach::{ChainCover, QuestionId, Questions, Test};
use crate::steps::{Literal, StepId, Steps};

/// Consumers of one literal with no falsifier between them in the graph's topological order.
struct Window<'a> {
    literal: Literal,
    /// The falsifiers between the previous window and this one.
    earlier: &'a [StepId],
    /// The achievers after the last of those, up to the next falsifier.
    achievers: &'a [StepId],
    consumers: &'a [StepId],
    /// The goal is a consumer too.
    has_goal: bool,
    /// The literal holds initially, and no falsifier comes before the window.
    holds_from_start: bool,
    /// The falsifiers between this window and the next.
    later: &'a [StepId],
}

/// `actions` covers the actions of the graph that has the hierarchy and the guards too.
pub(super) fn check(steps: &Steps, actions: &ChainCover) -> Result<(), Flaw> {
    let graph = actions.graph;
    let achievers = by_literal(steps, graph, steps.effects());
    let consumers = by_literal(steps, graph, steps.needs());
    let windows = windows(steps, graph, &achievers, &consumers);

    // Do all consumers precede each later falsifier, and all earlier falsifiers each achiever?
    let mut questions = Questions::default();
    for window in &windows {
        for (group, targets) in [
            (window.consumers, window.later),
            (window.earlier, window.achievers),
        ] {
            questions
                .groups
                .push(group.iter().copied().filter(|_| !targets.is_empty()));
            questions.targets.push(targets.iter().copied());
        }
    }
    let guards = StepId(steps.action_count())..StepId(steps.step_count());
    let mut is_unordered = vec![false; questions.targets.items().len()];
    for cover in [actions, &ChainCover::new(graph, guards)] {
        for target in cover.passing(&questions, Test::SomeMemberDoesNotPrecede) {
            is_unordered[target] = true;
        }
    }
    let mut is_unordered = is_unordered.into_iter();

    // An achiever is safe if all earlier falsifiers precede it. Does one precede each consumer?
    let mut support = Questions::default();
    for window in &windows {
        let mut later = window.later.iter().zip(&mut is_unordered);
        if let Some((&threat, _)) = later.find(|(_, is_unordered)| *is_unordered) {
            let before = graph.ancestors([threat]);
            let consumer = window.consumers.iter().copied().find(|&step| !before[step]);
            return Err(Flaw(Kind::Threatened {
                consumer,
                literal: window.literal,
                threat,
            }));
        }
        let achievers = window.achievers.iter().zip(&mut is_unordered);
        let safe = achievers.filter_map(|(&step, is_unordered)| (!is_unordered).then_some(step));
        support.groups.push(safe);
        let consumers = window.consumers.iter().copied();
        support
            .targets
            .push(consumers.filter(|_| !window.holds_from_start));
    }

    let mut is_supported = actions.follows_a_member(&support).into_iter();
    for (question, window) in (0..).map(QuestionId).zip(&windows) {
        let consumers = support.targets[question].iter().zip(&mut is_supported);
        let open = consumers.filter_map(|(&step, is_supported)| (!is_supported).then_some(step));
        // Every achiever precedes the goal, so any safe one supports it.
        let is_goal_open =
            window.has_goal && !window.holds_from_start && support.groups[question].is_empty();
        for consumer in open.map(Some).chain(is_goal_open.then_some(None)) {
            check_directly(graph, window, &achievers[window.literal], consumer)?;
        }
    }
    Ok(())
}

/// For each literal, the steps that have it in their entry of `lists`, in topological order.
fn by_literal<K: Id>(
    steps: &Steps,
    graph: &Graph,
    lists: &Lists<Literal, K>,
) -> Lists<StepId, Literal> {
    let nodes = graph.order.iter().filter(|node| node.index() < lists.len());
    let pairs = nodes.flat_map(|&node| {
        lists[K::new(node.index())]
            .iter()
            .map(move |&literal| (literal, node))
    });
    Lists::grouped(steps.literal_count(), pairs)
}

/// Cuts the consumers of each literal into windows.
fn windows<'a>(
    steps: &Steps,
    graph: &Graph,
    achievers: &'a Lists<StepId, Literal>,
    consumers: &'a Lists<StepId, Literal>,
) -> Vec<Window<'a>> {
    let rank = |node: &StepId| graph.ranks[*node];
    let split = |nodes: &'a [StepId], end: u32| {
        nodes.split_at(nodes.partition_point(|node| rank(node) < end))
    };
    let mut is_goal: IdVec<Literal, bool> = id_vec![false; steps.literal_count()];
    for &literal in steps.goal() {
        is_goal[literal] = true;
    }
    let mut windows = Vec::new();
    for (literal, mut is_goal_left) in is_goal.into_iter_enumerated() {
        let mut waiting = &consumers[literal];
        let next_start = |waiting: &[StepId]| waiting.first().map_or(u32::MAX, rank);
        let (mut earlier, mut falsifiers) = split(&achievers[!literal], next_start(waiting));
        while !waiting.is_empty() || is_goal_left {
            // A consumer may itself be the falsifier that ends its window.
            let end = falsifiers.first().map_or(u32::MAX, |node| rank(node) + 1);
            let (inside, later);
            (inside, waiting) = split(waiting, end);
            let has_goal = is_goal_left && falsifiers.is_empty();
            (later, falsifiers) = split(falsifiers, next_start(waiting));
            let start = earlier.last().map_or(0, rank);
            let achievers = split(split(&achievers[literal], end).0, start).1;
            windows.push(Window {
                literal,
                earlier,
                achievers,
                consumers: inside,
                has_goal,
                holds_from_start: steps.holds_initially(literal) && earlier.is_empty(),
                later,
            });
            is_goal_left &= !has_goal;
            earlier = later;
        }
    }
    windows
}

/// Applies the criterion as it is stated, to a consumer that no single achiever protects: each
/// falsifier may still have an achiever of its own. This walks the whole graph, but an order that
/// is made of causal links never needs it.
fn check_directly(
    graph: &Graph,
    window: &Window,
    achievers: &[StepId],
    consumer: Option<StepId>,
) -> Result<(), Flaw> {
    let before = consumer.map(|step| graph.ancestors(graph.incoming[step].iter().copied()));
    let in_time = |achiever: &StepId| before.as_ref().is_none_or(|before| before[*achiever]);
    let is_repaired = graph.ancestors(achievers.iter().copied().filter(in_time));
    let literal = window.literal;
    if !achievers.iter().any(in_time) {
        return Err(Flaw(Kind::Unsupported { consumer, literal }));
    }
    match window.earlier.iter().find(|&&threat| !is_repaired[threat]) {
        Some(&threat) => Err(Flaw(Kind::Threatened {
            consumer,
            literal,
            threat,
        })),
        None => Ok(()),
    }
}
