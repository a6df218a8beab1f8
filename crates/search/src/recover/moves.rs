//! Progression over a ground grammar, held to the sequence.
//!
//! Nothing is done before it must be: a task is decomposed only on the way down to the next
//! action, and what precedes it then *vanishes*, into guards alone. Each task remembers from which
//! state on it was free, so a guard can still sit in the past, as early as it holds.

use std::ops::Range;

use htnflex_base::meter::Meter;
use smallvec::SmallVec;

use super::grammar::{Grammar, GrammarId, Position, ProductionId, Successors, Symbol};
use super::latest::{Bound, LatestStarts, WitnessId};
use super::reach::Reach;

/// What has become of a task.
#[derive(Clone, Copy)]
pub(super) enum Resolution {
    Decomposed(ProductionId),
    Executed(Position),
    /// With a witness in the mirrored grammar, unless it is a guard.
    Vanished(Option<WitnessId>),
}

/// The event that made a task, and which child of that production it is. `None` for the start.
pub(super) type Origin = Option<(u32, u32)>;
pub(super) type Trail = Vec<(Origin, Resolution)>;

#[derive(Clone)]
pub(super) struct Task {
    pub symbol: GrammarId,
    /// The state after those of its predecessors that are gone.
    pub release: Position,
    /// The state by which it must be over.
    limit: Position,
    pub bound: Bound,
    /// When its parent was decomposed.
    pub created: Position,
    origin: Origin,
    pub successors: Successors,
}

#[derive(Clone)]
pub(super) struct Node {
    /// The action that is next.
    pub now: Position,
    /// In an order that their constraints allow.
    pub tasks: Vec<Task>,
    /// The tasks among which the way down goes on.
    focus: Range<usize>,
    /// The tasks decomposed on that way, each with how many others could then take actions.
    pub descent: Vec<(GrammarId, usize)>,
}

/// A task, and its production unless it is the action.
pub(super) type Move = (usize, Option<ProductionId>);

pub(super) struct Moves<'g> {
    pub grammar: &'g Grammar,
    pub reach: Reach,
    latest: LatestStarts<'g>,
    /// Of the mirrored grammar and without actions: how early a task can have vanished.
    pub earliest: LatestStarts<'g>,
}

impl<'g> Moves<'g> {
    pub fn new(grammar: &'g Grammar, mirror: &'g Grammar, meter: &mut Meter) -> Self {
        Self {
            grammar,
            reach: Reach::new(grammar, meter),
            latest: LatestStarts::new(grammar, true),
            earliest: LatestStarts::new(mirror, false),
        }
    }

    pub fn start(&mut self, meter: &mut Meter, trail: &mut Trail) -> Option<Node> {
        let limit = self.grammar.end;
        let task = Task {
            symbol: GrammarId::START,
            release: 0,
            limit,
            bound: self.latest.of(meter, GrammarId::START, limit)?,
            created: 0,
            origin: None,
            successors: Successors::new(),
        };
        self.settle(meter, vec![task], 0, trail)
    }

    /// The earliest state by which a task that is free from `release` on has vanished.
    fn vanish(
        &mut self,
        meter: &mut Meter,
        symbol: GrammarId,
        release: Position,
    ) -> Option<(Position, Resolution)> {
        if self.reach.summaries[symbol].length > 0 {
            return None;
        }
        let end = self.grammar.end;
        let bound = self.earliest.of(meter, symbol, end - release)?;
        Some((end - bound.start, Resolution::Vanished(bound.witness)))
    }

    pub fn list(&mut self, meter: &mut Meter, node: &Node) -> Vec<Move> {
        let (grammar, now) = (self.grammar, node.now);
        let mut releases: Vec<_> = node.tasks.iter().map(|task| task.release).collect();
        let mut moves = Vec::new();
        meter.spend(4 + node.tasks.len());
        for index in node.focus.clone() {
            let (task, release) = (&node.tasks[index], releases[index]);
            if release <= now && self.reach.may_take(task.symbol, now) {
                if let Symbol::Action(times) = &grammar.symbols[task.symbol] {
                    moves.extend(times.binary_search(&now).ok().map(|_| (index, None)));
                }
                for &production in grammar.productions_of(task.symbol) {
                    meter.spend(2);
                    let mut children = grammar.productions[production].children.iter();
                    if children.any(|&child| self.reach.may_take(child, now)) {
                        moves.push((index, Some(production)));
                    }
                }
            }
            let is_asked = release <= now && !task.successors.is_empty();
            let gone = is_asked.then(|| self.vanish(meter, task.symbol, release));
            let end = gone.flatten().map_or(Position::MAX, |(end, _)| end);
            for &later in &task.successors {
                releases[later as usize] = end.max(releases[later as usize]);
            }
        }
        moves
    }

    /// `None` if the remaining actions rule the move out. It may then leave events on `trail`.
    pub fn make(
        &mut self,
        meter: &mut Meter,
        node: &Node,
        (target, production): Move,
        trail: &mut Trail,
    ) -> Option<Node> {
        let (now, limit) = (node.now, node.tasks[target].limit);
        let fitted = match production {
            Some(production) => self.latest.of_children(meter, production, limit)?,
            None => SmallVec::new(),
        };
        if fitted.iter().any(|(_, bound)| bound.action < now) {
            return None;
        }
        meter.spend(10 + 2 * node.tasks.len() + node.descent.len());
        let mut tasks = node.tasks.clone();
        let mut is_gone = vec![false; tasks.len()];
        for index in (node.focus.start..target).rev() {
            let precedes = |&later: &u32| later as usize == target || is_gone[later as usize];
            is_gone[index] = tasks[index].successors.iter().any(precedes);
        }
        for index in (node.focus.start..target).filter(|&index| is_gone[index]) {
            let gone = self.vanish(meter, tasks[index].symbol, tasks[index].release)?;
            finish(&mut tasks, index, gone, trail);
        }
        let Some(production) = production else {
            finish(
                &mut tasks,
                target,
                (now + 1, Resolution::Executed(now)),
                trail,
            );
            is_gone[target] = true;
            remove(&mut tasks, &is_gone);
            return self.settle(meter, tasks, now + 1, trail);
        };

        let target = target - is_gone.iter().filter(|&&gone| gone).count();
        remove(&mut tasks, &is_gone);
        let descent = self.descend(node, &tasks, target)?;
        trail.push((tasks[target].origin, Resolution::Decomposed(production)));
        let children = &self.grammar.productions[production].children;
        let children = (0..).zip(children).zip(fitted);
        let children = children.map(|((index, &symbol), (limit, bound))| Task {
            symbol,
            release: 0,
            limit,
            bound,
            created: now,
            origin: Some((trail.len() as u32 - 1, index)),
            successors: Successors::new(),
        });
        let shape = self.grammar.shape(production);
        replace(&mut tasks, target, children.collect(), shape);
        // Where tasks may be put off, any of them has the time, so this check cannot wait.
        let limits = tasks.iter().map(|task| (task.symbol, task.limit));
        let is_covered = !self.grammar.is_open_ended || self.reach.covers(meter, limits, now);
        (is_covered && self.has_time(&tasks, now)).then(|| Node {
            now,
            tasks,
            focus: target..target + shape.len(),
            descent,
        })
    }

    /// Ends left recursion. A task below itself is needless unless something between the two takes
    /// an action, since else the inner one could stand in for the outer.
    fn descend(
        &self,
        node: &Node,
        tasks: &[Task],
        target: usize,
    ) -> Option<Vec<(GrammarId, usize)>> {
        let is_active = |task: &&Task| self.reach.summaries[task.symbol].horizon > node.now;
        let (symbol, active) = (tasks[target].symbol, tasks.iter().filter(is_active).count());
        let earlier = || node.descent.iter().filter(|&&(task, _)| task == symbol);
        let is_needless = earlier().any(|&(_, then)| then >= active)
            || earlier().count() >= (self.grammar.end - node.now) as usize;
        (!is_needless).then(|| [&node.descent[..], &[(symbol, active)]].concat())
    }

    /// The node before action `now`, without the free tasks that can take no action any more.
    fn settle(
        &mut self,
        meter: &mut Meter,
        mut tasks: Vec<Task>,
        now: Position,
        trail: &mut Trail,
    ) -> Option<Node> {
        let mut is_gone = vec![true; tasks.len()];
        for index in 0..tasks.len() {
            let Task { symbol, limit, .. } = tasks[index];
            is_gone[index] &= self.reach.summaries[symbol].horizon.min(limit) <= now;
            if is_gone[index] {
                let gone = self.vanish(meter, symbol, tasks[index].release)?;
                finish(&mut tasks, index, gone, trail);
            } else {
                for &later in &tasks[index].successors {
                    is_gone[later as usize] = false;
                }
            }
        }
        remove(&mut tasks, &is_gone);
        let limits = tasks.iter().map(|task| (task.symbol, task.limit));
        (self.has_time(&tasks, now) && self.reach.covers(meter, limits, now)).then(|| Node {
            now,
            focus: 0..tasks.len(),
            tasks,
            descent: Vec::new(),
        })
    }

    fn has_time(&self, tasks: &[Task], now: Position) -> bool {
        let length = |task: &Task| u64::from(self.reach.summaries[task.symbol].length);
        let is_in_time = |task: &Task| task.bound.action >= now && task.bound.start >= task.release;
        tasks.iter().all(is_in_time)
            && tasks.iter().map(length).sum::<u64>() <= (self.grammar.end - now).into()
    }

    /// Equal for nodes that have the same future.
    pub fn key(&self, node: &Node) -> Vec<u32> {
        let mut key = vec![node.now, node.focus.start as u32, node.focus.end as u32];
        for task in &node.tasks {
            let summary = self.reach.summaries[task.symbol];
            let matters = summary.has_guard || task.release > node.now || summary.length == 0;
            let release = if matters { task.release } else { 0 };
            key.extend([task.symbol.0, release, task.successors.len() as u32]);
            key.extend(&task.successors);
        }
        key
    }

    pub fn bytes(&self) -> usize {
        self.reach.bytes() + self.latest.bytes() + self.earliest.bytes()
    }
}

/// Notes that a task is over by the state `end`.
fn finish(
    tasks: &mut [Task],
    index: usize,
    (end, resolution): (Position, Resolution),
    trail: &mut Trail,
) {
    trail.push((tasks[index].origin, resolution));
    for later in std::mem::take(&mut tasks[index].successors) {
        let release = &mut tasks[later as usize].release;
        *release = end.max(*release);
    }
}

/// No task that stays may precede one that is gone.
fn remove(tasks: &mut Vec<Task>, is_gone: &[bool]) {
    if !is_gone.contains(&true) {
        return;
    }
    let count = |kept: &mut u32, &is_gone: &bool| {
        Some(std::mem::replace(kept, *kept + u32::from(!is_gone)))
    };
    let places: Vec<_> = is_gone.iter().scan(0, count).collect();
    let mut is_gone = is_gone.iter();
    tasks.retain_mut(|task| {
        for later in &mut task.successors {
            *later = places[*later as usize];
        }
        is_gone.next() == Some(&false)
    });
}

/// Puts `children`, which are not none, in the place of a task that nothing precedes.
fn replace(tasks: &mut Vec<Task>, target: usize, mut children: Vec<Task>, shape: &[Successors]) {
    for later in tasks.iter_mut().flat_map(|task| &mut task.successors) {
        if *later as usize > target {
            *later += children.len() as u32 - 1;
        }
    }
    for (child, successors) in children.iter_mut().zip(shape) {
        child.release = tasks[target].release;
        child.successors = if successors.is_empty() {
            tasks[target].successors.clone()
        } else {
            successors
                .iter()
                .map(|later| later + target as u32)
                .collect()
        };
    }
    // They get theirs from their predecessors, and so more nodes are equal.
    for &later in shape.iter().flatten() {
        children[later as usize].release = 0;
    }
    tasks.splice(target..=target, children);
}
