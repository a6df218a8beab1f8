//! The nodes and moves of the search for a decomposition: progression over a ground grammar, held
//! to the sequence.
//!
//! Nothing is done before it must be. A task is decomposed only on the way down to the next action.
//! The tasks that precede it must then *vanish*, which means that they decompose into guards and no
//! action. Each task remembers the state from which it was free to start, so its guards can still
//! be placed in the past.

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
    /// The task yields no action. Unless it is a guard, a witness in the mirrored grammar says how.
    Vanished(Option<WitnessId>),
}

/// The place on the trail of the event that made a task, and which child of that production the
/// task is. The start symbol has `None`.
pub(super) type Origin = Option<(u32, u32)>;
/// The events of a search so far, from which a decomposition can be read off.
pub(super) type Trail = Vec<(Origin, Resolution)>;

#[derive(Clone)]
pub(super) struct Task {
    pub symbol: GrammarId,
    /// The earliest state in which it may start, given its predecessors that are already over.
    pub release: Position,
    /// The state by which it must be over.
    limit: Position,
    /// How late it can begin.
    pub bound: Bound,
    /// The position at which its parent was decomposed.
    pub created: Position,
    origin: Origin,
    pub successors: Successors,
}

#[derive(Clone)]
pub(super) struct Node {
    /// The position of the next action.
    pub now: Position,
    /// The tasks that remain, in topological order.
    pub tasks: Vec<Task>,
    /// The places of the tasks among which the way down to the next action goes on.
    focus: Range<usize>,
    /// The tasks that were decomposed on that way, each with the number of tasks that could take an
    /// action at the time.
    pub descent: Vec<(GrammarId, usize)>,
}

/// The place of a task, and the production that decomposes it. With `None`, the task is the next
/// action.
pub(super) type Move = (usize, Option<ProductionId>);

/// Lists and makes moves, with the tables that prune them.
pub(super) struct Moves<'g> {
    pub grammar: &'g Grammar,
    pub reach: Reach,
    latest: LatestStarts<'g>,
    /// How early a task can have vanished. That is a latest start in the mirrored grammar, without
    /// actions.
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

    /// The first node, or `None` if the bounds already rule the sequence out.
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

    /// The moves from `node` that may lead down to the next action.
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

    /// Makes a move, and records it on `trail`. Returns `None` if the remaining actions rule the
    /// move out, and may then leave stray events on `trail`.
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
        // Where tasks may be put off, the time bounds prune nothing. So the check that each
        // remaining action has a task runs after every move.
        let limits = tasks.iter().map(|task| (task.symbol, task.limit));
        let is_covered = !self.grammar.is_open_ended || self.reach.covers(meter, limits, now);
        (is_covered && self.has_time(&tasks, now)).then(|| Node {
            now,
            tasks,
            focus: target..target + shape.len(),
            descent,
        })
    }

    /// Extends the way down by the task at `target`, or returns `None` to end a left recursion. A
    /// task below itself is needless unless something between the two takes an action, since
    /// otherwise the inner one could stand in for the outer.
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

    /// Makes the node before the action at `now`. Ready tasks that can take no further action
    /// vanish.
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

    /// Whether each task can still begin in time, and enough actions remain for all of them.
    fn has_time(&self, tasks: &[Task], now: Position) -> bool {
        let length = |task: &Task| u64::from(self.reach.summaries[task.symbol].length);
        let is_in_time = |task: &Task| task.bound.action >= now && task.bound.start >= task.release;
        tasks.iter().all(is_in_time)
            && tasks.iter().map(length).sum::<u64>() <= (self.grammar.end - now).into()
    }

    /// A key for the table of dead ends. Nodes with equal keys have the same future.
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

/// Removes the tasks that are gone, and renumbers the successors of the others. No task that stays
/// may precede one that is gone.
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

/// Puts `children` in the place of a task that nothing precedes. There must be at least one child.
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
    // A child that has predecessors gets its release from them. Clearing it here makes more nodes
    // equal.
    for &later in shape.iter().flatten() {
        children[later as usize].release = 0;
    }
    tasks.splice(target..=target, children);
}
