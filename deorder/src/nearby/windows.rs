//! Chooses the links within one window of the plan anew while all others stay. The orderings
//! inside the window stand in for those of the whole plan.

use htnflex_hddl::steps::Literal;
use rustc_hash::FxHashMap;

use crate::budget::Budget;
use crate::compact::{self, Effort};
use crate::graph::Dag;
use crate::links::{Aim, Found, Links};
use crate::part::Part;
use crate::timeline::{Supporter, Timeline};

/// In actions.
pub(crate) const WIDTH: u32 = 500;
/// Where the first border lies in each pass, in turn.
const SHIFTS: [u32; 3] = [0, WIDTH / 3, 2 * WIDTH / 3];

/// `best` must keep the plan's sequence.
pub(crate) fn improve(part: &Part, best: &mut Found, budget: Budget) {
    let timeline = Timeline::of_plan(part);
    let mut cost = best.links.order(part).orderings();
    let mut failures = 0;
    for (pass, shift) in SHIFTS.into_iter().cycle().enumerate() {
        if failures == SHIFTS.len() || budget.is_spent() {
            return;
        }
        let effort = if pass < SHIFTS.len() {
            Effort::Quick
        } else {
            Effort::Thorough
        };
        let mut links = best.links.clone();
        Pass::new(part, &timeline, &links, shift).run(&mut links, effort, budget);
        let next_cost = links.order(part).orderings();
        failures = if next_cost < cost || pass < SHIFTS.len() {
            0
        } else {
            failures + 1
        };
        if next_cost < cost {
            (best.links, cost) = (links, next_cost);
        }
    }
}

struct Pass<'a> {
    part: &'a Part,
    shift: u32,
    /// Whether a need's consumer and all of its achievers lie in one window.
    is_free: Vec<bool>,
    /// The order that the other needs make.
    fixed: Dag,
}

impl<'a> Pass<'a> {
    fn new(part: &'a Part, timeline: &Timeline, links: &Links, shift: u32) -> Self {
        let window = |action: u32| (action + shift) / WIDTH;
        let mut edges = timeline.scaffold.clone();
        let mut is_free = Vec::new();
        for (need, &supporter) in part.all_needs().zip(&links.supporters) {
            let stretch = timeline.stretch_of(need.literal, supporter);
            let start = stretch
                .checked_sub(1)
                .map(|threat| timeline.threats(need.literal)[threat]);
            let consumer = need.consumer.filter(|&step| step < part.action_count);
            let is_inside = supporter.is_some()
                && consumer.is_some_and(|action| window(action) == window(start.unwrap_or(0)));
            if is_inside {
                edges.add(timeline.opening(need.literal, stretch), need.consumer);
                edges.add(need.consumer, timeline.closing(need, stretch));
            } else {
                timeline.link(&mut edges, need, supporter);
            }
            is_free.push(is_inside);
        }
        Self {
            part,
            shift,
            is_free,
            fixed: edges.finish(),
        }
    }

    fn run(&self, links: &mut Links, effort: Effort, budget: Budget) {
        let is_border =
            |node: u32| self.fixed.is_action(node) && (node + self.shift).is_multiple_of(WIDTH);
        for nodes in self.fixed.order.chunk_by(|_, &next| !is_border(next)) {
            if budget.is_spent() {
                return;
            }
            let (window, needs) = self.window(nodes);
            let Some(&first) = window.steps.first() else {
                continue;
            };
            let supporters: Vec<Supporter> = needs
                .iter()
                .map(|&need| links.supporters[need].map(|action| action - first))
                .collect();
            let mut best = Found::unproved(Links {
                sequence: None,
                supporters,
            });
            let next = compact::search(
                &window,
                Aim::FEWEST_ORDERINGS,
                Some(&best.links),
                effort,
                budget,
            );
            best.merge(next, &window, Aim::FEWEST_ORDERINGS);
            for (need, supporter) in needs.into_iter().zip(best.links.supporters) {
                links.supporters[need] = supporter.map(|action| action + first);
            }
        }
    }

    /// A part with these nodes, whose hierarchy is the fixed order. Also its needs' indices.
    fn window(&self, nodes: &[u32]) -> (Part, Vec<usize>) {
        let (actions, others): (Vec<u32>, Vec<u32>) =
            nodes.iter().partition(|&&node| self.fixed.is_action(node));
        let local: FxHashMap<u32, u32> = actions.iter().chain(&others).copied().zip(0..).collect();
        let mut window = Part {
            action_count: actions.len() as u32,
            node_count: nodes.len() as u32,
            ..Part::default()
        };
        for node in nodes {
            let earlier = self.fixed.predecessors[*node]
                .iter()
                .filter_map(|other| local.get(other));
            window
                .hierarchy
                .extend(earlier.map(|&other| (other, local[node])));
        }

        // Each needed literal becomes an atom of its own, which is false at first.
        let free_needs = |action: u32| {
            (self.part.needs.offset(action) as usize..)
                .zip(&self.part.needs[action])
                .filter(|(index, _)| self.is_free[*index])
        };
        let mut atoms: FxHashMap<Literal, Literal> = FxHashMap::default();
        let mut indices = Vec::new();
        for &action in &actions {
            window
                .needs
                .push(free_needs(action).map(|(index, &literal)| {
                    indices.push(index);
                    *atoms.entry(literal).or_insert_with(|| {
                        let atom = Literal::from_index(window.initial.len() as u32 * 2);
                        window.initial.push(atom);
                        !atom
                    })
                }));
        }
        window.needs.push([]);
        for &action in &actions {
            let effects = self.part.effects[action].iter();
            window.effects.push(
                effects
                    .flat_map(|&literal| {
                        [
                            atoms.get(&literal).copied(),
                            atoms.get(&!literal).map(|&atom| !atom),
                        ]
                    })
                    .flatten(),
            );
        }
        window.steps = actions;
        (window, indices)
    }
}
