//! Places the guards and chooses the alternatives in a given order, without ordering any further actions.
//!
//! A place is given by the actions that must come after the guard, which are its *bounds*. Every action that
//! precedes all the bounds may come before the guard. Fewer bounds are therefore better, for the guard and for the
//! guards above it. So the guards are placed from the last to the first, and each as late as its needs hold.
//!
//! That finds places whenever there are some, unless a guard has alternatives or reads numbers. Those are
//! chosen greedily.

use htnflex_base::ids::id_vec;
use htnflex_base::limits::Limits;
use htnflex_base::lists::Lists;
use htnflex_base::meter::Meter;
use htnflex_hddl::plan::PlanActionId;
use htnflex_proof::prove::Graph;
use htnflex_proof::prove::envelope::shortfall;
use htnflex_proof::steps::{
    Choices, Condition, Conditions, Conjunction, Grain, Literal, Quantity, StepId, Steps,
};

use crate::graph::{Edges, Labels, Place};
use crate::ids::{ByNode, NodeId};

const LABEL_BYTES: u64 = 1 << 30;

/// An order with what the proof needs besides.
pub(super) struct Placed {
    /// The edges of the order, and those that put the guards into their places.
    pub edges: Edges,
    pub choices: Choices,
    /// Whether each guard has a place at which its needs hold.
    pub has_all_guards: bool,
}

/// The actions on both sides of a guard.
struct Neighbours {
    supporters: Vec<NodeId>,
    bounds: Vec<NodeId>,
}

pub(super) struct Placer<'a> {
    steps: &'a Steps,
    edges: &'a Edges,
    labels: Labels,
    /// Each node's position in a topological order.
    ranks: ByNode<u32>,
    /// For each literal, the actions that make it true, with the last first.
    achievers: Lists<NodeId, Literal>,
    /// For each guard, the lower bounds on numbers that it needs, and its index among their users.
    quantities: Lists<(usize, usize), NodeId>,
    /// The quantities, and the negation of each exact one.
    lower_bounds: Vec<Quantity>,
}

impl<'a> Placer<'a> {
    /// `edges` has the order and the hierarchy. Returns `None` if the limits stop the work.
    pub fn place(
        steps: &Steps,
        conditions: &Conditions,
        mut edges: Edges,
        limits: Limits,
    ) -> Option<Placed> {
        let (mut choices, mut has_all_guards) = (Choices::new(), true);
        if steps.guard_count() > 0 || !conditions.is_empty() {
            let dag = edges.finish();
            let room = limits.room(size_of::<Place>() as u64, LABEL_BYTES);
            let labels = Labels::new(&dag, &mut Meter::with_allowance(limits, room))?;
            let placer = Placer::new(steps, &edges, labels, &dag.order);
            let mut bounds: ByNode<Vec<NodeId>> = id_vec![Vec::new(); dag.node_count()];
            let mut added = Vec::new();
            for &node in dag.order.iter().rev() {
                limits.check().ok()?;
                let step = Some(StepId(node.0));
                let condition = conditions.get(&step);
                if dag.is_action(node) {
                    bounds[node] = vec![node];
                    let chosen = condition.and_then(|own| placer.choose(own, &[node]));
                    choices.extend(chosen.map(|needs| (step, needs)));
                    continue;
                }
                let later = dag.successors[node].iter();
                let mut own: Vec<NodeId> = later.flat_map(|&next| &bounds[next]).copied().collect();
                own.sort_unstable();
                own.dedup();
                if node.0 < steps.step_count() {
                    let chosen = condition.and_then(|it| placer.choose_for_guard(node, it, &own));
                    let needs = chosen.as_deref().unwrap_or(steps.needs_of(step));
                    let found = placer.latest_place(node, needs, &own);
                    has_all_guards &= found.is_some();
                    let place = found.unwrap_or_else(|| placer.failing_place(node, needs, own));
                    added.extend(place.edges(node));
                    own = place.bounds;
                    choices.extend(chosen.map(|needs| (step, needs)));
                }
                bounds[node] = own;
            }
            let of_goal = conditions
                .get(&None)
                .and_then(|own| placer.choose(own, &[]));
            choices.extend(of_goal.map(|needs| (None, needs)));
            edges.list.extend(added);
        }
        Some(Placed {
            edges,
            choices,
            has_all_guards,
        })
    }

    fn new(steps: &'a Steps, edges: &'a Edges, labels: Labels, order: &[NodeId]) -> Self {
        let mut ranks: ByNode<u32> = id_vec![0; order.len()];
        for (rank, &node) in (0..).zip(order) {
            ranks[node] = rank;
        }
        let actions = order
            .iter()
            .rev()
            .filter(|node| node.0 < edges.action_count);
        let made = actions.flat_map(|&action| {
            let effects = steps.effects()[PlanActionId(action.0)].iter();
            effects.map(move |&literal| (literal, action))
        });
        let exact = steps.quantities().iter().filter(|it| it.is_exact);
        let mut lower_bounds = steps.quantities().to_vec();
        lower_bounds.extend(exact.map(Quantity::negated));
        let uses = (0..).zip(&lower_bounds).flat_map(|(index, quantity)| {
            let users = (0..).zip(&quantity.users);
            let guards = users.filter(|(_, user)| user.step.0 >= edges.action_count);
            guards.map(move |(place, user)| (NodeId::of(user), (index, place)))
        });
        Self {
            steps,
            edges,
            labels,
            ranks,
            achievers: Lists::grouped(steps.literal_count(), made),
            quantities: Lists::grouped(steps.step_count() as usize, uses),
            lower_bounds,
        }
    }

    fn is_before(&self, action: NodeId, bounds: &[NodeId]) -> bool {
        (bounds.iter()).all(|&bound| bound != action && self.labels.implies(action, bound))
    }

    fn is_after(&self, action: NodeId, bounds: &[NodeId]) -> bool {
        (bounds.iter()).any(|&bound| self.labels.implies(bound, action))
    }

    /// Achievers that make `literal` hold just before the `bounds` in every linearization, if there are any. Each
    /// threat that may come earlier must precede one of them.
    fn supporters(&self, literal: Literal, bounds: &[NodeId]) -> Option<Vec<NodeId>> {
        let achievers = self.achievers[literal].iter().copied();
        let mut in_time = achievers.filter(|&achiever| self.is_before(achiever, bounds));
        let mut chosen = Vec::new();
        for &threat in &self.achievers[!literal] {
            let undoes = |&achiever: &NodeId| self.labels.implies(threat, achiever);
            if !chosen.iter().any(undoes) && !self.is_after(threat, bounds) {
                chosen.push(in_time.clone().find(undoes)?);
            }
        }
        if chosen.is_empty() && !self.steps.holds_initially(literal) {
            chosen.push(in_time.next()?);
        }
        Some(chosen)
    }

    /// Literals that meet the `condition` of an action or the goal, and hold just before the `bounds`.
    fn choose(&self, condition: &Condition, bounds: &[NodeId]) -> Option<Conjunction> {
        let holds = |&literal: &Literal| self.supporters(literal, bounds).is_some();
        let mut chosen = condition.core.clone();
        for disjunction in &condition.disjunctions {
            let mut alternatives = disjunction.alternatives.iter();
            chosen = union(&chosen, alternatives.find(|own| own.iter().all(holds))?);
        }
        Some(chosen)
    }

    /// Literals that meet the `condition` of a guard. Of each set of alternatives, it takes the one that leaves the
    /// fewest actions after the guard.
    fn choose_for_guard(
        &self,
        guard: NodeId,
        condition: &Condition,
        bounds: &[NodeId],
    ) -> Option<Conjunction> {
        let mut chosen = condition.core.clone();
        for disjunction in &condition.disjunctions {
            let options = disjunction.alternatives.iter().filter_map(|alternative| {
                let needs = union(&chosen, alternative);
                Some((
                    self.latest_place(guard, &needs, bounds)?.bounds.len(),
                    needs,
                ))
            });
            chosen = options.min_by_key(|(bounds, _)| *bounds)?.1;
        }
        Some(chosen)
    }

    /// The latest place before the `bounds` at which the guard finds its `needs` and its numbers. The guard moves
    /// ahead of one harmful action after another, beginning with the last.
    fn latest_place(
        &self,
        guard: NodeId,
        needs: &[Literal],
        bounds: &[NodeId],
    ) -> Option<Neighbours> {
        let threats = needs.iter().flat_map(|&need| &self.achievers[!need]);
        let users = self.quantities[guard].iter();
        let users = users.flat_map(|&(index, _)| &self.lower_bounds[index].users);
        let takers = users.filter(|user| user.in_all < 0).map(NodeId::of);
        let can_follow = |&action: &NodeId| {
            !self.is_after(action, bounds)
                && !self.labels.implies(action, guard)
                && self.labels.implies(guard, action)
        };
        let mut harmful: Vec<NodeId> = threats.copied().chain(takers).filter(can_follow).collect();
        harmful.sort_unstable_by_key(|&action| self.ranks[action]);
        harmful.dedup();
        let mut bounds = bounds.to_vec();
        loop {
            let supporters = needs.iter().map(|&need| self.supporters(need, &bounds));
            if let Some(supporters) = supporters.collect::<Option<Vec<_>>>() {
                let place = self.neighbours(guard, supporters.concat(), bounds.clone());
                if self.has_numbers(guard, &place) {
                    return Some(place);
                }
            }
            bounds.push(harmful.pop()?);
        }
    }

    /// The latest place of a guard that has no good one. The needs that hold there get their supporters, so that
    /// the proof names one that does not.
    fn failing_place(&self, guard: NodeId, needs: &[Literal], bounds: Vec<NodeId>) -> Neighbours {
        let supporters = needs
            .iter()
            .filter_map(|&need| self.supporters(need, &bounds));
        self.neighbours(guard, supporters.flatten().collect(), bounds)
    }

    /// Adds to the `supporters` of a guard the changes of its numbers that can come before it.
    fn neighbours(
        &self,
        guard: NodeId,
        mut supporters: Vec<NodeId>,
        bounds: Vec<NodeId>,
    ) -> Neighbours {
        for &(index, _) in &self.quantities[guard] {
            let users = self.lower_bounds[index].users.iter().rev();
            for action in users.filter(|user| user.in_all != 0).map(NodeId::of) {
                let is_implied = |&other: &NodeId| self.labels.implies(action, other);
                if self.is_before(action, &bounds) && !supporters.iter().any(is_implied) {
                    supporters.push(action);
                }
            }
        }
        Neighbours { supporters, bounds }
    }

    /// Whether the guard finds enough of each number at `place`, in every linearization.
    fn has_numbers(&self, guard: NodeId, place: &Neighbours) -> bool {
        if self.quantities[guard].is_empty() {
            return true;
        }
        let edges = self.edges.list.iter().copied().chain(place.edges(guard));
        let edges: Vec<_> = edges.map(|(a, b)| (StepId(a.0), StepId(b.0))).collect();
        Graph::new(self.edges.action_count, self.edges.node_count, &edges).is_ok_and(|graph| {
            self.quantities[guard].iter().all(|&(index, user)| {
                shortfall(&graph, &self.lower_bounds[index], user, Grain::Whole).is_none()
            })
        })
    }
}

impl Neighbours {
    fn edges(&self, guard: NodeId) -> impl Iterator<Item = (NodeId, NodeId)> {
        let incoming = self.supporters.iter().map(move |&action| (action, guard));
        incoming.chain(self.bounds.iter().map(move |&action| (guard, action)))
    }
}

fn union(first: &[Literal], second: &[Literal]) -> Conjunction {
    let mut both: Conjunction = first.iter().chain(second).copied().collect();
    both.sort_unstable();
    both.dedup();
    both
}
