//! Shows that each needed literal holds in every linearization.
//!
//! That is so exactly when it holds initially or an achiever precedes the consumer, and each
//! falsifier either follows the consumer or precedes an achiever that precedes the consumer.
//!
//! Along one linearization, a literal's consumers fall into *windows* with falsifiers between them.
//! Each window is checked against the falsifiers next to it; farther ones follow by transitivity.

use htnflex_hddl::lists::Lists;
use htnflex_hddl::steps::{Literal, Steps};

use super::flaw::{Flaw, Kind};
use super::network::Network;
use super::reach::{Questions, Reach};

struct Window<'a> {
    literal: Literal,
    /// The falsifiers since the window before.
    earlier: &'a [u32],
    /// The achievers after the last of those, up to the next falsifier.
    achievers: &'a [u32],
    consumers: &'a [u32],
    has_goal: bool,
    /// The falsifiers up to the next window.
    later: &'a [u32],
}

pub(super) fn check(steps: &Steps, network: &Network, from_actions: &Reach) -> Result<(), Flaw> {
    let by_literal = |lists: &Lists<Literal>| {
        let nodes = network
            .order
            .iter()
            .filter(|&&node| (node as usize) < lists.len());
        let pairs = nodes.flat_map(|&node| {
            lists[node]
                .iter()
                .map(move |literal| (literal.index(), node))
        });
        Lists::grouped(steps.literal_count(), pairs)
    };
    let (achievers, consumers) = (by_literal(steps.effects()), by_literal(steps.needs()));
    let windows = windows(steps, network, &achievers, &consumers);

    let mut questions = Questions::default();
    for window in &windows {
        for (group, targets) in [
            (window.consumers, window.later),
            (window.earlier, window.achievers),
        ] {
            questions
                .groups
                .push(if targets.is_empty() { &[] } else { group }.iter().copied());
            questions.targets.push(targets.iter().copied());
        }
    }
    let from_guards = Reach::new(network, steps.action_count()..steps.step_count());
    let mut misses = from_actions
        .misses_one(&questions)
        .into_iter()
        .zip(from_guards.misses_one(&questions))
        .map(|(a, b)| a || b);

    // An achiever is safe if all earlier falsifiers precede it.
    let mut support = Questions::default();
    for window in &windows {
        if let Some((&threat, _)) = window
            .later
            .iter()
            .zip(&mut misses)
            .find(|(_, is_missed)| *is_missed)
        {
            let before = network.ancestors([threat]);
            let consumer = window
                .consumers
                .iter()
                .copied()
                .find(|&step| !before[step as usize]);
            return Err(Flaw(Kind::Threatened {
                consumer,
                literal: window.literal,
                threat,
            }));
        }
        let safe = window
            .achievers
            .iter()
            .zip(&mut misses)
            .filter(|(_, is_missed)| !is_missed);
        support.groups.push(safe.map(|(&achiever, _)| achiever));
        support.targets.push(window.consumers.iter().copied());
    }

    let mut is_supported = from_actions.meets_one(&support).into_iter();
    for (index, window) in (0..).zip(&windows) {
        let consumers = window
            .consumers
            .iter()
            .map(|&step| Some(step))
            .zip(&mut is_supported);
        let goal = window
            .has_goal
            .then(|| (None, !support.groups[index].is_empty()));
        let is_untouched = steps.holds_initially(window.literal) && window.earlier.is_empty();
        for (consumer, is_supported) in consumers.chain(goal) {
            if !is_supported && !is_untouched {
                check_directly(
                    network,
                    window,
                    &achievers[window.literal.index()],
                    consumer,
                )?;
            }
        }
    }
    Ok(())
}

fn windows<'a>(
    steps: &Steps,
    network: &Network,
    achievers: &'a Lists<u32>,
    consumers: &'a Lists<u32>,
) -> Vec<Window<'a>> {
    let rank = |node: &u32| network.ranks[*node as usize];
    let split =
        |nodes: &'a [u32], end: u32| nodes.split_at(nodes.partition_point(|node| rank(node) < end));
    let mut is_goal = vec![false; steps.literal_count()];
    for literal in steps.goal() {
        is_goal[literal.index() as usize] = true;
    }
    let mut windows = Vec::new();
    for (index, mut is_goal_left) in (0..).zip(is_goal) {
        let literal = Literal::from_index(index);
        let mut waiting = &consumers[index];
        let next_start = |waiting: &[u32]| waiting.first().map_or(u32::MAX, rank);
        let (mut earlier, mut falsifiers) =
            split(&achievers[(!literal).index()], next_start(waiting));
        while !waiting.is_empty() || is_goal_left {
            // A consumer may itself be the falsifier that ends its window.
            let end = falsifiers.first().map_or(u32::MAX, |node| rank(node) + 1);
            let (inside, later);
            (inside, waiting) = split(waiting, end);
            let has_goal = is_goal_left && falsifiers.is_empty();
            (later, falsifiers) = split(falsifiers, next_start(waiting));
            let start = earlier.last().map_or(0, rank);
            let achievers = split(split(&achievers[index], end).0, start).1;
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
    network: &Network,
    window: &Window,
    achievers: &[u32],
    consumer: Option<u32>,
) -> Result<(), Flaw> {
    let before = consumer.map(|step| network.ancestors(network.incoming[step].iter().copied()));
    let in_time = |achiever: &u32| {
        before
            .as_ref()
            .is_none_or(|before| before[*achiever as usize])
    };
    let is_repaired = network.ancestors(achievers.iter().copied().filter(in_time));
    let literal = window.literal;
    if !achievers.iter().any(in_time) {
        return Err(Flaw(Kind::Unsupported { consumer, literal }));
    }
    match window
        .earlier
        .iter()
        .find(|&&threat| !is_repaired[threat as usize])
    {
        Some(&threat) => Err(Flaw(Kind::Threatened {
            consumer,
            literal,
            threat,
        })),
        None => Ok(()),
    }
}
