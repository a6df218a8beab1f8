//! Searches a grammar for a decomposition of the sequence in which tasks may interleave.
//!
//! Two backtracking searches take turns, one from each end of the sequence, because a left
//! recursion that must be guessed from one end is plain from the other. They remember their dead
//! ends, and restart on the schedule of Luby, Sinclair and Zuckerman ("Optimal Speedup of Las Vegas
//! Algorithms", IPL 47, 1993). A local search then improves the first decomposition.

use fastrand::Rng;
use htnflex_hddl::plan::Plan;

use super::extract::extract;
use super::grammar::{Grammar, Successors};
use super::incumbent::Incumbent;
use super::moves::{Move, Moves, Node, Task, Trail};
use crate::intern::{Interner, bytes};
use crate::state_space::StateSpace;

/// The work that goes into finding better decompositions, once there is one.
const LOCAL_SEARCH_WORK: u64 = if cfg!(test) { 200_000 } else { 10_000_000 };
/// The shortest run has this much work for each action, and as much again for every ten tasks.
const WORK_PER_ACTION: u64 = 500;

/// A node with several moves.
#[derive(Clone)]
struct ChoicePoint {
    node: Node,
    /// The moves that are still to be tried, with the best one last.
    moves: Vec<Move>,
    /// The length of the trail at the node.
    events: usize,
}

/// The state of one depth-first search.
#[derive(Default)]
struct Path {
    choice_points: Vec<ChoicePoint>,
    trail: Trail,
    /// The number of tasks in the nodes of the choice points, for the estimate of memory.
    tasks: usize,
}

enum Outcome {
    Found,
    Exhausted,
    /// Its work is used up, or a limit is reached.
    Undecided,
}

/// The search from one end of the sequence, with all that it keeps from one restart to the next.
struct BacktrackingSearch<'g> {
    moves: Moves<'g>,
    is_mirrored: bool,
    dead_ends: Interner<u32, u32>,
    rng: Rng,
    runs: u64,
    work: u64,
    /// The memory that the grammars and the other search take.
    other_bytes: usize,
}

/// Offers `incumbent` the decompositions that it finds. If it finds none and reaches no limit,
/// there is none.
pub(super) fn search(
    space: &mut StateSpace,
    grammar: &Grammar,
    bare: &Plan,
    incumbent: &mut Incumbent,
) {
    find(space, grammar, incumbent.seed, |search, space, path| {
        search.local_search(space, path, bare, incumbent);
    });
}

/// Whether `grammar` yields the sequence. Returns `None` if a limit is reached first.
pub(super) fn decide(space: &mut StateSpace, grammar: &Grammar) -> Option<bool> {
    let found = find(space, grammar, 0, |_, _, _| {});
    space.meter.stop.is_none().then_some(found)
}

/// Runs the two searches in turn, and passes the first decomposition to `go_on`. Returns false if
/// it finds none.
fn find(
    space: &mut StateSpace,
    grammar: &Grammar,
    seed: u64,
    go_on: impl FnOnce(&mut BacktrackingSearch, &mut StateSpace, Path),
) -> bool {
    let mirror = grammar.mirrored();
    let mut searches = [(&mirror, grammar, true), (grammar, &mirror, false)].map(
        |(grammar, mirror, is_mirrored)| BacktrackingSearch {
            moves: Moves::new(grammar, mirror, &mut space.meter),
            is_mirrored,
            dead_ends: Interner::default(),
            rng: Rng::with_seed(seed),
            runs: 0,
            work: 0,
            other_bytes: 0,
        },
    );
    let tasks = space.model.root.calls.len() as u64;
    let unit = (u64::from(grammar.end) + 10) * WORK_PER_ACTION * (10 + tasks) / 10;
    while space.meter.stop.is_none() {
        searches.sort_by_key(|search| search.work);
        let [search, other] = &mut searches;
        search.other_bytes = grammar.bytes() + other.bytes();
        search.runs += 1;
        let (mut path, before) = (Path::default(), space.meter.work);
        let start = search.moves.start(&mut space.meter, &mut path.trail);
        let until = space.meter.work + unit * luby(search.runs);
        match search.run(space, &mut path, start, until) {
            Outcome::Found => {
                go_on(search, space, path);
                return true;
            }
            Outcome::Exhausted => break,
            Outcome::Undecided => search.work += space.meter.work - before,
        }
    }
    false
}

/// The Luby sequence 1, 1, 2, 1, 1, 2, 4, ..., whose first term has the `index` 1.
fn luby(mut index: u64) -> u64 {
    while !(index + 1).is_power_of_two() {
        index -= (1 << index.ilog2()) - 1;
    }
    index.div_ceil(2)
}

impl BacktrackingSearch<'_> {
    /// Searches depth first from the node `next`, and backtracks along `path`, until the meter
    /// reaches `until`.
    fn run(
        &mut self,
        space: &mut StateSpace,
        path: &mut Path,
        mut next: Option<Node>,
        until: u64,
    ) -> Outcome {
        loop {
            let held = 2 * path.tasks * size_of::<Task>() + bytes(&path.trail);
            space.check_room(self.other_bytes + self.bytes() + held);
            if space.meter.stop.is_some() || space.meter.work > until {
                return Outcome::Undecided;
            }
            if let Some(node) = next.take() {
                if node.now == self.moves.grammar.end {
                    return Outcome::Found;
                }
                if self.remembers(&node) && self.dead_ends.find(&self.moves.key(&node)).is_some() {
                    continue;
                }
                let moves = self.ranked(space, &node);
                if let [only] = moves[..] {
                    next = (self.moves).make(&mut space.meter, &node, only, &mut path.trail);
                    continue;
                }
                path.tasks += node.tasks.len();
                let events = path.trail.len();
                path.choice_points.push(ChoicePoint {
                    node,
                    moves,
                    events,
                });
                continue;
            }
            let Some(point) = path.choice_points.last_mut() else {
                return Outcome::Exhausted;
            };
            path.trail.truncate(point.events);
            if let Some(best) = point.moves.pop() {
                next = (self.moves).make(&mut space.meter, &point.node, best, &mut path.trail);
                continue;
            }
            if self.remembers(&point.node) {
                self.dead_ends.intern(&self.moves.key(&point.node));
            }
            path.tasks -= point.node.tasks.len();
            path.choice_points.pop();
        }
    }

    /// Whether `node` is remembered if it is a dead end. On the way down to an action, that pays
    /// only if tasks may be put off, since many ways down then differ in nothing but those tasks.
    fn remembers(&self, node: &Node) -> bool {
        node.descent.is_empty() || self.moves.grammar.is_open_ended
    }

    /// The moves from `node`, with the best one last. Odd runs prefer the task that became ready
    /// most recently, and even runs the task that is most urgent. Later runs add more noise. Among
    /// the productions of a task, short ones and those with few orderings are preferred.
    fn ranked(&mut self, space: &mut StateSpace, node: &Node) -> Vec<Move> {
        let mut moves = self.moves.list(&mut space.meter, node);
        let Moves { grammar, reach, .. } = &self.moves;
        let noise = self.runs.div_ceil(2).ilog2().min(4);
        moves.sort_by_cached_key(|&(index, production)| {
            let task = &node.tasks[index];
            let idle = node.now - task.created.max(task.release).min(node.now);
            let slack = task.bound.action - node.now;
            let order = if self.runs % 2 == 1 {
                (idle, slack)
            } else {
                (slack, idle)
            };
            let own = production.map(|id| {
                let orderings = grammar.shape(id).iter().map(Successors::len);
                (reach.length(grammar, id), orderings.sum::<usize>())
            });
            let is_put_off = self.rng.u32(..32) < noise;
            std::cmp::Reverse((is_put_off, order, index, own, production))
        });
        moves
    }

    /// Offers the decomposition of `path`, and then its neighbours. A neighbour makes another move
    /// at one choice point, and takes the first way to finish from there. If a neighbour is better,
    /// the search goes on from it.
    fn local_search(
        &mut self,
        space: &mut StateSpace,
        mut path: Path,
        bare: &Plan,
        incumbent: &mut Incumbent,
    ) {
        let mut offer = |search: &Self, space: &mut StateSpace, trail: &Trail| {
            let plan = extract(space, &search.moves, search.is_mirrored, trail, bare);
            plan.is_some_and(|plan| incumbent.offer(&mut space.meter, plan))
        };
        offer(self, space, &path.trail);
        let end = space.meter.work + LOCAL_SEARCH_WORK;
        let mut index = 0;
        while let Some(point) = path.choice_points.get_mut(index)
            && space.meter.work < end
            && space.meter.stop.is_none()
        {
            let Some(other) = point.moves.pop() else {
                index += 1;
                continue;
            };
            let mut rival = Path {
                trail: path.trail[..point.events].to_vec(),
                ..Path::default()
            };
            let next = (self.moves).make(&mut space.meter, &point.node, other, &mut rival.trail);
            let until = space.meter.work + LOCAL_SEARCH_WORK / 50;
            if matches!(self.run(space, &mut rival, next, until), Outcome::Found)
                && offer(self, space, &rival.trail)
            {
                path.choice_points.splice(index + 1.., rival.choice_points);
                path.trail = rival.trail;
            }
        }
    }

    fn bytes(&self) -> usize {
        self.moves.bytes() + self.dead_ends.bytes()
    }
}
