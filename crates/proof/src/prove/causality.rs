//! The modal truth criterion for ground steps (Chapman, 1987; Nebel and Bäckström, 1994). An order
//! goes in, and a flaw comes out unless each needed literal holds in every linearization.
//!
//! That is so exactly when it holds initially or an achiever precedes the consumer, and each
//! falsifier either follows the consumer or precedes an achiever that precedes the consumer.
//!
//! Along one linearization, a literal's consumers fall into *windows* with falsifiers between them.
//! Each window is checked against the falsifiers next to it; farther ones follow by transitivity.

use htnflex_base::ids::{Id, IdVec, id_vec};
use htnflex_base::lists::Lists;

use super::claim::Claim;
use super::flaw::{Flaw, Kind};
use super::graph::Graph;
use super::reach::{QuestionId, Questions, Reach};
use crate::steps::{Literal, StepId};

/// Up to so many targets or achievers are first tried by a short search.
const FEW: usize = 2;

struct Window<'a> {
    literal: Literal,
    /// The falsifiers since the window before.
    earlier: &'a [StepId],
    /// The achievers after the last of those, up to the next falsifier.
    achievers: &'a [StepId],
    consumers: &'a [StepId],
    has_goal: bool,
    /// The falsifiers up to the next window.
    later: &'a [StepId],
}

pub(super) fn check(claim: &Claim, from_actions: &Reach) -> Result<(), Flaw> {
    let graph = from_actions.graph;
    let achievers = by_literal(claim, graph, claim.effects);
    let consumers = by_literal(claim, graph, claim.needs);
    let windows = windows(claim, graph, &achievers, &consumers);

    let mut questions = Questions::default();
    for window in &windows {
        for (group, targets) in [
            (window.consumers, window.later),
            (window.earlier, window.achievers),
        ] {
            let is_met = |&step: &StepId| {
                targets
                    .iter()
                    .all(|&it| it == step || graph.is_near(step, it))
            };
            let open = group.iter().filter(|it| targets.len() > FEW || !is_met(it));
            questions.groups.push(open.copied());
            questions.targets.push(targets.iter().copied());
        }
    }
    let mut misses = from_actions.misses_one(&questions);
    let guards = StepId(claim.actions)..StepId(claim.step_count());
    if (questions.groups.items().iter()).any(|step| guards.contains(step)) {
        let of_guards = Reach::new(graph, guards).misses_one(&questions);
        misses.iter_mut().zip(of_guards).for_each(|(a, b)| *a |= b);
    }
    let mut misses = misses.into_iter();

    // An achiever is safe if all earlier falsifiers precede it.
    let (mut support, mut safe) = (Questions::default(), Vec::new());
    let mut is_goal_open: IdVec<QuestionId, bool> = IdVec::new();
    for window in &windows {
        if let Some((&threat, _)) = window
            .later
            .iter()
            .zip(&mut misses)
            .find(|(_, is_missed)| *is_missed)
        {
            let before = graph.ancestors([threat]);
            let consumer = window.consumers.iter().copied().find(|&step| !before[step]);
            return Err(Flaw(Kind::Threatened {
                consumer,
                literal: window.literal,
                threat,
            }));
        }
        let achievers = window.achievers.iter().zip(&mut misses);
        safe.extend(achievers.filter(|it| !it.1).map(|it| *it.0));
        let is_untouched = claim.holds_initially(window.literal) && window.earlier.is_empty();
        let is_open = |&step: &StepId| {
            !is_untouched && !safe.iter().take(FEW).any(|&it| graph.is_near(it, step))
        };
        (support.targets).push(window.consumers.iter().copied().filter(is_open));
        let is_asked = !support.targets[QuestionId::new(support.groups.len())].is_empty();
        is_goal_open.push(window.has_goal && !is_untouched && safe.is_empty());
        support.groups.push(safe.drain(..).filter(|_| is_asked));
    }

    let mut is_supported = from_actions.meets_one(&support).into_iter();
    for (index, window) in (0..).map(QuestionId).zip(&windows) {
        let consumers = support.targets[index].iter().zip(&mut is_supported);
        let open = consumers.filter(|it| !it.1).map(|it| Some(*it.0));
        for consumer in open.chain(is_goal_open[index].then_some(None)) {
            check_directly(graph, window, &achievers[window.literal], consumer)?;
        }
    }
    Ok(())
}

/// For each literal, the steps whose list has it, in the graph's order.
fn by_literal<K: Id>(
    claim: &Claim,
    graph: &Graph,
    lists: &Lists<Literal, K>,
) -> Lists<StepId, Literal> {
    let nodes = graph.order.iter().filter(|node| node.index() < lists.len());
    let pairs = nodes.flat_map(|&node| {
        lists[K::new(node.index())]
            .iter()
            .map(move |&literal| (literal, node))
    });
    Lists::grouped(claim.literal_count(), pairs)
}

fn windows<'a>(
    claim: &Claim,
    graph: &Graph,
    achievers: &'a Lists<StepId, Literal>,
    consumers: &'a Lists<StepId, Literal>,
) -> Vec<Window<'a>> {
    let rank = |node: &StepId| graph.ranks[*node];
    let split = |nodes: &'a [StepId], end: u32| {
        nodes.split_at(nodes.partition_point(|node| rank(node) < end))
    };
    let mut is_goal: IdVec<Literal, bool> = id_vec![false; claim.literal_count()];
    for &literal in &claim.goal {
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
                later,
            });
            is_goal_left &= !has_goal;
            earlier = later;
        }
    }
    windows
}

/// The criterion itself, where no single achiever serves: each falsifier may have its own.
/// It takes a walk over the whole order, which no order made of causal links comes to.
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
