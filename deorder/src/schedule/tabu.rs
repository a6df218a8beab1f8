//! Tabu search on the critical path (Nowicki and Smutnicki, 1996), each time from halfway between two
//! good orders that it has found (Peng, Lü and Cheng, 2015). A sequence goes in, and a shorter one
//! with the same links may come out.

use std::ops::Range;

use aries_solver::prelude::IntCst;
use fastrand::Rng;
use htnflex_base::ids::id_vec;
use htnflex_base::limits::Limits;
use htnflex_base::meter::Meter;
use htnflex_base::time::Time;

use super::part::Part;
use super::scale::Scale;
use super::sequence::Sequence;
use super::shop::{self, BACKWARD, FORWARD, Move, Shop, Slot};
use crate::ids::{ByNode, NodeId};
use crate::lns::sequences::linearization;
use crate::subplan::Selection;

/// The most memory for the table of forbidden pairs.
const MOST_BYTES: u64 = 1 << 25;
/// The number of moves for which a move may not be undone is drawn from this range.
const TENURE: Range<u64> = 2..7;
/// A search ends after this many moves for each action without a new best makespan.
const PATIENCE: usize = 10;
/// How many good orders are kept to start later searches from.
const ELITE_SIZE: usize = 12;
/// Two orders are alike if fewer than one in this many actions has another neighbour.
const ALIKE: usize = 4;

/// One of the best orders found.
struct Elite {
    makespan: IntCst,
    order: Vec<NodeId>,
    arrangement: Vec<NodeId>,
}

/// The state that lasts from one tabu search on a part to the next.
pub(super) struct Tabu {
    shop: Shop,
    scale: Scale,
    selection: Selection,
    elite: Vec<Elite>,
    /// For each pair of actions, the count of moves up to which the first must not get ahead of the
    /// second again.
    forbidden: Vec<u64>,
    moves: u64,
    /// The makespan of the best sequence when it was last seen.
    seen: Time,
    rng: Rng,
}

impl Tabu {
    /// Runs one tabu search, which may shorten `best`, and returns its number of moves. `kept` holds
    /// the state that later calls build on.
    pub fn improve(
        kept: &mut Option<Self>,
        part: &Part,
        best: &mut Sequence,
        floor: Time,
        limits: Limits,
    ) -> u64 {
        let pairs = (part.subplan.action_count as usize).pow(2);
        if pairs > limits.room(size_of::<u64>() as u64, MOST_BYTES) || best.cost.makespan <= floor {
            return 0;
        }
        let part = &*part.relying_on(&best.selection);
        let is_new = kept
            .as_ref()
            .is_none_or(|tabu| tabu.seen != best.cost.makespan);
        if is_new {
            let fixed = shop::fixed_edges(part, best, &best.links(part));
            kept.take_if(|tabu| {
                tabu.shop.fixed.list != fixed.list || tabu.selection != best.selection
            });
        }
        let tabu = kept.get_or_insert_with(|| Self::new(part, best));
        let start = if is_new {
            best.actions(part).collect()
        } else {
            tabu.next_start()
        };
        let before = tabu.moves;
        let found = tabu.search(start, tabu.scale.units(floor), limits);
        let mut edges = tabu.shop.fixed.clone();
        (edges.list).extend(found.order.windows(2).map(|pair| (pair[0], pair[1])));
        best.keep_better(Sequence::new(part, edges.finish().into_order()));
        tabu.seen = best.cost.makespan;
        tabu.admit(found);
        tabu.moves - before
    }

    fn new(part: &Part, best: &Sequence) -> Self {
        // No order is longer than all actions in turn.
        let durations = part.subplan.actions().map(|action| part.duration(action));
        let scale = Scale::new(part, durations.fold(Time::ZERO, |sum, next| sum + next));
        Self {
            shop: Shop::new(
                part,
                shop::fixed_edges(part, best, &best.links(part)),
                scale,
            ),
            scale,
            selection: best.selection.clone(),
            elite: Vec::new(),
            forbidden: vec![0; (part.subplan.action_count as usize).pow(2)],
            moves: 0,
            seen: best.cost.makespan,
            rng: Rng::with_seed(0),
        }
    }

    /// The order to search from next. It is random until the elite is complete, and then a blend of two
    /// of its members.
    fn next_start(&mut self) -> Vec<NodeId> {
        if self.elite.len() < ELITE_SIZE {
            return linearization(&self.shop.jobs, &mut self.rng);
        }
        self.rng.shuffle(&mut self.elite);
        let mut places: ByNode<usize> = id_vec![0; self.shop.order.len()];
        for parent in &self.elite[..2] {
            let weight = self.rng.usize(64..128);
            for (rank, &action) in parent.order.iter().enumerate() {
                places[action] += rank * weight;
            }
        }
        let mut order = self.shop.order.clone();
        order.sort_by_key(|&action| places[action]);
        order
    }

    /// Offers an order to the elite. It competes with the members that are much like it, so that the
    /// elite stays varied, and otherwise with the worst.
    fn admit(&mut self, new: Elite) {
        let distance = |member: &Elite| {
            let pairs = member.arrangement.iter().zip(&new.arrangement);
            pairs.filter(|(own, other)| own != other).count()
        };
        let is_alike = |member: &Elite| distance(member) * ALIKE < new.order.len();
        if (self.elite.iter()).all(|member| new.makespan <= member.makespan || !is_alike(member)) {
            self.elite.retain(|member| !is_alike(member));
            self.elite.insert(0, new);
            self.elite.sort_by_key(|member| member.makespan);
            self.elite.truncate(ELITE_SIZE);
        }
    }

    /// Makes moves from `start` on, and returns the best order on the way.
    fn search(&mut self, start: Vec<NodeId>, floor: IntCst, limits: Limits) -> Elite {
        let (count, mut meter) = (start.len(), Meter::with_allowance(limits, usize::MAX));
        self.shop.load(start);
        let mut makespan = self.shop.makespan();
        let mut best = (makespan, self.shop.order.clone());
        let (mut failures, mut slots) = (0, Vec::new());
        let patience = PATIENCE * count;
        while failures < patience && best.0 > floor && meter.spend(count) {
            let Some(way) = self.choose(makespan, best.0, &mut slots) else {
                break;
            };
            self.moves += 1;
            let until = self.moves + self.rng.u64(TENURE);
            for passed in &slots[1..] {
                self.forbidden[pair(count, way, slots[0], *passed)] = until;
            }
            self.shop.apply(Move { way, slots: &slots });
            (makespan, failures) = (self.shop.makespan(), failures + 1);
            if makespan < best.0 {
                (best, failures) = ((makespan, self.shop.order.clone()), 0);
            }
        }
        self.shop.load(best.1.clone());
        debug_assert_eq!(self.shop.makespan(), best.0, "the moves have lost track");
        Elite {
            makespan: best.0,
            order: best.1,
            arrangement: self.shop.arrangement().to_vec(),
        }
    }

    /// Chooses the best move to or from an end of a block, among those that are not forbidden or that
    /// promise to beat `record`. If there is none, it chooses a random one. Returns the move's way, and
    /// leaves its slots in `chosen`.
    fn choose(
        &mut self,
        makespan: IntCst,
        record: IntCst,
        chosen: &mut Vec<Slot>,
    ) -> Option<usize> {
        let (shop, count) = (&self.shop, self.shop.order.len());
        let mut best: Option<((IntCst, u32), usize)> = None;
        shop.blocks(makespan, &mut self.rng.fork(), |block| {
            for way in [BACKWARD, FORWARD] {
                let from_first = (2 + way..=block.len()).map(|end| &block[..end]);
                let to_last = (1..block.len().saturating_sub(1 + way)).map(|start| &block[start..]);
                for slots in from_first.chain(to_last) {
                    let Some(estimate) = shop.estimate(Move { way, slots }) else {
                        continue;
                    };
                    if best.is_some_and(|((least, _), _)| least < estimate) {
                        continue;
                    }
                    let is_forbidden = |&passed: &Slot| {
                        self.forbidden[pair(count, way, passed, slots[0])] > self.moves
                    };
                    let is_allowed = estimate < record || !slots[1..].iter().any(is_forbidden);
                    let cost = if is_allowed { estimate } else { IntCst::MAX };
                    let rank = (cost, self.rng.u32(..));
                    if best.is_none_or(|(least, _)| rank < least) {
                        best = Some((rank, way));
                        slots.clone_into(chosen);
                    }
                }
                block.reverse();
            }
        });
        best.map(|(_, way)| way)
    }
}

/// The index in `forbidden` for `first` being ahead of `second`, when the graph is read in this `way`.
fn pair(count: usize, way: usize, first: Slot, second: Slot) -> usize {
    let actions = [first.action.index(), second.action.index()];
    actions[way] * count + actions[1 - way]
}
