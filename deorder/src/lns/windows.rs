//! Improves the links of a long subplan one *window* of consecutive actions at a time.
//!
//! The links within a window are chosen anew while all others stay, and the orderings inside the window
//! stand in for those of the whole plan. A pass over all windows is kept if it has lowered the true
//! count.

use htnflex_base::ids::IdVec;
use htnflex_base::limits::Limits;
use htnflex_proof::steps::Literal;
use rustc_hash::FxHashMap;

use crate::causal_structure::CausalStructure;
use crate::compact::{self, Effort};
use crate::graph::Precedences;
use crate::ids::{NeedId, NodeId};
use crate::links::{Aim, Found, Links};
use crate::subplan::Subplan;

/// The number of actions in a window.
pub(crate) const WIDTH: u32 = 500;
/// The passes move the borders of the windows by each of these in turn.
const SHIFTS: [u32; 3] = [0, WIDTH / 3, 2 * WIDTH / 3];

/// Improves `best`, which has `cost` orderings and must keep the plan's sequence.
pub(crate) fn improve(subplan: &Subplan, best: &mut Found, mut cost: u64, limits: Limits) {
    let structure = CausalStructure::of_plan(subplan);
    let mut failures = 0;
    for (pass, shift) in SHIFTS.into_iter().cycle().enumerate() {
        if failures == SHIFTS.len() || limits.is_spent() {
            return;
        }
        let effort = if pass < SHIFTS.len() {
            Effort::Quick
        } else {
            Effort::Thorough
        };
        let mut links = best.links.clone();
        Pass::new(subplan, &structure, &links, shift).run(&mut links, effort, limits);
        let next_cost = links.order(subplan).orderings();
        let is_promising = next_cost < cost || pass < SHIFTS.len();
        failures = if is_promising { 0 } else { failures + 1 };
        if next_cost < cost {
            (best.links, cost) = (links, next_cost);
        }
    }
}

/// One pass over all windows.
struct Pass<'a> {
    subplan: &'a Subplan,
    shift: u32,
    /// For each need, whether it may be linked anew. That is so if its consumer and all its achievers
    /// lie in one window.
    is_free: IdVec<NeedId, bool>,
    /// The order that the other needs make.
    fixed: Precedences,
}

impl<'a> Pass<'a> {
    fn new(subplan: &'a Subplan, structure: &CausalStructure, links: &Links, shift: u32) -> Self {
        let window = |action: NodeId| (action.position() + shift) / WIDTH;
        let mut edges = structure.scaffold.clone();
        let mut is_free = IdVec::new();
        for (need, &supporter) in subplan.all_needs().zip(&links.supporters) {
            if !need.counts_in(&links.selection) {
                is_free.push(false);
                continue;
            }
            let stretch = structure.stretch_of(need.literal, supporter);
            let earlier_threats = &structure.threats(need.literal)[..stretch.index()];
            let start = earlier_threats.last().copied().unwrap_or_default();
            let consumer = need.consumer.filter(|&step| subplan.is_action(step));
            let is_inside = supporter.is_some() && consumer.map(window) == Some(window(start));
            if is_inside {
                edges.add(structure.opening(need.literal, stretch), need.consumer);
                edges.add(need.consumer, structure.closing(need, stretch));
            } else {
                structure.link(&mut edges, need, supporter);
            }
            is_free.push(is_inside);
        }
        Self {
            subplan,
            shift,
            is_free,
            fixed: edges.finish(),
        }
    }

    fn run(&self, links: &mut Links, effort: Effort, limits: Limits) {
        let is_border = |node: NodeId| {
            self.fixed.is_action(node) && (node.position() + self.shift).is_multiple_of(WIDTH)
        };
        for nodes in self.fixed.order.chunk_by(|_, &next| !is_border(next)) {
            if limits.is_spent() {
                return;
            }
            let (window, needs) = self.window(nodes);
            let Some(&first) = nodes.iter().find(|&&node| self.fixed.is_action(node)) else {
                continue;
            };
            let local = |&need: &NeedId| links.supporters[need].map(|at| NodeId(at.0 - first.0));
            let mut best = Found::unproved(Links {
                sequence: None,
                selection: window.first_selection(),
                supporters: needs.iter().map(local).collect(),
                orderings: Vec::new(),
            });
            let aim = Aim::FEWEST_ORDERINGS;
            let next = compact::search(&window, aim, Some(&best.links), effort, limits);
            best.merge(next, &window, aim);
            for (need, supporter) in needs.into_iter().zip(best.links.supporters) {
                links.supporters[need] = supporter.map(|action| NodeId(action.0 + first.0));
            }
        }
    }

    /// Makes a subplan of `nodes` whose hierarchy is the fixed order. Also returns the index that each
    /// of its needs has in the whole.
    fn window(&self, nodes: &[NodeId]) -> (Subplan, Vec<NeedId>) {
        let (actions, others): (Vec<NodeId>, Vec<NodeId>) =
            nodes.iter().partition(|&&node| self.fixed.is_action(node));
        let renumbered = actions.iter().chain(&others).copied();
        let local: FxHashMap<_, _> = renumbered.zip((0..).map(NodeId)).collect();
        let mut window = Subplan {
            action_count: actions.len() as u32,
            node_count: nodes.len() as u32,
            ..Subplan::default()
        };
        for &node in nodes {
            let earlier = self.fixed.predecessors[node].iter();
            let edges = earlier.filter_map(|other| Some((*local.get(other)?, local[&node])));
            window.hierarchy.extend(edges);
        }

        // Each literal that a free need asks for becomes an atom of its own, which is false at first.
        let mut atoms: FxHashMap<Literal, Literal> = FxHashMap::default();
        let mut indices = Vec::new();
        for &action in &actions {
            let needs = self.subplan.needs_of(action);
            let free = needs.filter(|&(index, _)| self.is_free[index]);
            window.needs.push(free.map(|(index, need)| {
                indices.push(index);
                *atoms.entry(need.literal).or_insert_with(|| {
                    let unmet = Literal::of(window.initial.next_key(), false);
                    window.initial.push(unmet);
                    !unmet
                })
            }));
        }
        // The window has no goal.
        window.needs.push([]);
        let local_effects = |&effect: &Literal| {
            let undone = atoms.get(&!effect).map(|&met| !met);
            atoms.get(&effect).copied().into_iter().chain(undone)
        };
        for &action in &actions {
            let effects = self.subplan.effects[action].iter();
            window.effects.push(effects.flat_map(local_effects));
        }
        window.steps = actions
            .iter()
            .map(|&node| self.subplan.steps[node])
            .collect();
        window.latest_positions = (0..window.action_count).collect();
        (window, indices)
    }
}
