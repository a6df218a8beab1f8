//! Writes a part as a disjunctive constraint model for the solver Aries.
//!
//! The model has a start for each step, a choice of links for each need, and a *side* for each
//! exclusion and each threat, which says which of two steps goes first. What the forced order decides
//! gets no variable.

mod quantities;
mod tables;

use std::cmp::Reverse;

use aries_solver::prelude::{Dom, IntCst, Lit, Model, Solution, Var, VarCst, leq, or};
use aries_solver::reasoners::cp::no_overlap::{NoOverlapPropagator, Task};
use htnflex_base::ids::{Id, id_vec};
use htnflex_base::lists::Lists;
use htnflex_base::meter::Meter;
use htnflex_base::time::Time;
use htnflex_base::time::resources::{Mode, ResourceId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::bounds::Bounds;
use super::clock::{self, Timetable, node};
use super::opening::Aim;
use super::part::{Part, Users};
use super::scale::Scale;
use super::sequence::Sequence;
use crate::causal_structure::Supporter;
use crate::ids::{ByNode, NodeId};
use crate::pairwise::forced::LOOKS_PER_CLAUSE;
use crate::pairwise::relation::Relation;
use crate::subplan::{Need, Selection, Selectors};

/// The memory that a clause takes in the model and in the solver together. The meter counts clauses.
pub(super) const BYTES_PER_CLAUSE: u64 = 250;
/// The meter counts a conditional ordering of two steps as this many clauses.
const CLAUSES_PER_ARC: usize = 4;

/// What the model's variables mean.
pub(super) struct Encoding {
    scale: Scale,
    makespan: Var,
    /// The variable to lower, and its scale.
    pub objective: (Var, Scale),
    /// The sides and links, each with its value in the known sequence.
    pub choices: Vec<(Lit, bool)>,
    /// The literals that say which alternatives are met.
    alternatives: Selectors<Lit>,
    /// Each ordering of two steps, with the literal that brings it about.
    arcs: Vec<(NodeId, NodeId, Lit)>,
    starts: ByNode<Var>,
    /// Whether the sequence has to follow the starts, since numbers are chained and events parted in its order.
    follows_starts: bool,
}

impl Encoding {
    /// Reads the sequence off a solution.
    ///
    /// # Errors
    /// If the solution's orderings do not fit the clock, for the model knows no gaps and may have rounded. The
    /// error is a clause that rules them out.
    pub fn decode(
        &self,
        part: &Part,
        bounds: &Bounds,
        solution: &Solution,
    ) -> Result<Sequence, Vec<Lit>> {
        let is_true = |literal| solution.entails(literal);
        let dag = bounds
            .forced
            .edges
            .clone()
            .with_arcs(&self.arcs, is_true)
            .finish();
        let selection = self.alternatives.selection(is_true);
        let start = |&start: &Var| self.scale.time(solution.lb(start));
        let mut times = Timetable {
            starts: self.starts.iter().map(start).collect(),
            groups: ByNode::new(),
        };
        if part.events.is_some() || part.has_windows() {
            let near = clock::timetable(part, &dag, &times.starts.raw);
            times = near
                .or_else(|_| clock::timetable(part, &dag, &[]))
                .map_err(|nodes| {
                    let nodes: FxHashSet<_> = nodes.into_iter().collect();
                    let arcs = self
                        .arcs
                        .iter()
                        .filter(|(a, b, _)| nodes.contains(a) && nodes.contains(b));
                    arcs.filter(|arc| is_true(arc.2))
                        .map(|arc| !arc.2)
                        .collect::<Vec<_>>()
                })?;
        }
        // Of the steps that start together, those without a duration go first.
        let urgency = |node: NodeId| {
            let has_duration = part.duration(node) > Time::ZERO;
            Reverse((
                times.starts.get(node),
                has_duration,
                times.groups.get(node),
                node,
            ))
        };
        let nodes = if self.follows_starts {
            dag.order_by(urgency)
        } else {
            dag.into_order()
        };
        let guide = part
            .events
            .as_ref()
            .map(|_| times.starts.raw)
            .unwrap_or_default();
        Ok(Sequence::near(&part.relying_on(&selection), nodes, guide))
    }
}

struct Encoder<'a> {
    part: &'a Part,
    bounds: &'a Bounds,
    relation: &'a Relation,
    reorder: bool,
    model: Model,
    encoding: Encoding,
    starts: ByNode<Var>,
    /// A variable for the step's place in a sequence, if start times alone would not keep it from a
    /// cycle or a reversal.
    ranks: ByNode<Option<Var>>,
    /// For two steps that every schedule orders, the lesser first: the literal that says that the
    /// lesser comes first.
    sides: FxHashMap<(NodeId, NodeId), Lit>,
    /// For two steps that a schedule may leave unordered: the literal that says that the first precedes
    /// the second.
    arcs: FxHashMap<(NodeId, NodeId), Lit>,
    /// For two steps that share a quantity, the lesser first: the literal that says that it starts first.
    firsts: FxHashMap<(NodeId, NodeId), Lit>,
    /// For two such steps: the literal that says that the first is running as the second starts.
    running: FxHashMap<(NodeId, NodeId), Lit>,
    /// Each node's position in the known sequence.
    positions: ByNode<usize>,
}

/// A model of the schedules whose figure for the `aim` lies between `floor` and that of `known`. Returns `None` if
/// the part is too large for a closure or for `meter`.
pub(super) fn encode(
    part: &Part,
    bounds: &Bounds,
    reorder: bool,
    (aim, floor, known): (Aim, Time, &Sequence),
    meter: &mut Meter,
) -> Option<(Model, Encoding)> {
    let (shortest, longest) = match aim {
        Aim::Makespan if known.cost.fits() => (floor, known.cost.makespan),
        Aim::Makespan => (floor, part.horizon()),
        Aim::Tardiness => (Time::ZERO, part.horizon()),
    };
    let (mut model, scale) = (Model::new(), Scale::new(part, longest));
    let horizon = scale.units(longest);
    let makespan = model.new_variable(scale.units(shortest), horizon);
    let encoding = Encoding {
        scale,
        makespan,
        objective: (makespan, scale),
        choices: Vec::new(),
        alternatives: Selectors(Lists::default()),
        arcs: Vec::new(),
        starts: ByNode::new(),
        follows_starts: reorder && (part.events.is_some() || !part.subplan.quantities.is_empty()),
    };
    let mut encoder = Encoder {
        part,
        bounds,
        relation: bounds.forced.relation.as_ref()?,
        reorder,
        model,
        encoding,
        starts: ByNode::new(),
        ranks: ByNode::new(),
        sides: FxHashMap::default(),
        arcs: FxHashMap::default(),
        firsts: FxHashMap::default(),
        running: FxHashMap::default(),
        positions: id_vec![0; known.nodes.len()],
    };
    for (position, &node) in known.nodes.iter().enumerate() {
        encoder.positions[node] = position;
    }
    encoder.declare_steps(horizon);
    encoder.keep_spans();
    encoder.keep_windows(known, meter)?;
    if part.has_due_dates() {
        let scale = scale.of_tardiness(known.cost.tardiness);
        let tardiness = encoder.add_tardiness(scale.beyond - 1);
        if aim == Aim::Tardiness {
            encoder.encoding.objective = (tardiness, scale);
        }
    }
    for (before, after) in encoder.relation.covering_pairs() {
        meter.try_spend(CLAUSES_PER_ARC)?;
        encoder.order_if(Lit::TRUE, before, after);
    }
    let users = part.users(part.subplan.steps.keys());
    for quantity in &part.subplan.quantities {
        encoder.exclude_rivals(quantity, meter)?;
    }
    encoder.exclude(&users, meter)?;
    encoder.select(&known.selection);
    let relied = part.relying_on(&known.selection);
    let links = known.links(&relied);
    let by_need = |(need, supporter): (Need, _)| ((need.consumer, need.literal), supporter);
    let supporters: FxHashMap<_, _> = links.iter(&relied.subplan).map(by_need).collect();
    for need in part.subplan.all_needs() {
        let supporter = supporters.get(&(need.consumer, need.literal)).copied();
        let supporter = supporter.filter(|_| need.counts_in(&known.selection));
        encoder.support(need, supporter, meter)?;
        encoder.exclude_if_selected(need, &users, meter)?;
    }
    for quantity in &part.subplan.quantities {
        encoder.limit(quantity, meter)?;
    }
    encoder.encoding.starts = encoder.starts;
    Some((encoder.model, encoder.encoding))
}

impl Encoder<'_> {
    fn duration(&self, step: NodeId) -> IntCst {
        self.encoding.scale.units(self.part.duration(step))
    }

    /// Adds each step's start, bounded by its head and its tail, and its rank if it needs one.
    fn declare_steps(&mut self, horizon: IntCst) {
        let (subplan, scale) = (&self.part.subplan, self.encoding.scale);
        let last_rank = IntCst::from(subplan.action_count);
        // A cycle would take no time, and have an action on it.
        let may_cycle = subplan.actions().any(|action| self.duration(action) == 0);
        for step in subplan.steps.keys() {
            let paths = self.bounds.paths[step];
            let counts = self.part.counts(step);
            let latest = if counts { horizon } else { scale.beyond };
            let start = self.model.new_variable(scale.units(paths.head), latest);
            if counts {
                let rest = self.duration(step) + scale.units(paths.tail);
                self.model
                    .enforce(leq(start + rest, self.encoding.makespan));
            }
            self.starts.push(start);

            let has_rank = !self.reorder || may_cycle && self.duration(step) == 0;
            let (least, most) = if !self.reorder && subplan.is_action(step) {
                (step.position().into(), step.position().into())
            } else {
                (0, last_rank)
            };
            let rank = has_rank.then(|| self.model.new_variable(least, most));
            self.ranks.push(rank);
        }
    }

    /// Keeps the end of each span within its duration of the start.
    fn keep_spans(&mut self) {
        let (scale, Some(events)) = (self.encoding.scale, &self.part.events) else {
            return;
        };
        for span in &events.spans {
            let [start, during, end] = span.map(node);
            let latest = self.starts[start] + scale.units_between(self.part.duration(during));
            self.model.enforce(leq(self.starts[end], latest));
        }
    }

    /// Makes `before` end before `after` starts if `condition` holds.
    fn order_if(&mut self, condition: Lit, before: NodeId, after: NodeId) {
        let end = self.starts[before] + self.duration(before);
        self.model
            .enforce_if(condition, leq(end, self.starts[after]));
        if let Some((first, second)) = self.ranks[before].zip(self.ranks[after]) {
            let gap = IntCst::from(self.part.subplan.is_action(before));
            self.model.enforce_if(condition, leq(first + gap, second));
        }
        self.encoding.arcs.push((before, after, condition));
    }

    /// A new literal for the solver to decide. It tries `known_value` first.
    fn choice(&mut self, known_value: bool) -> Lit {
        let choice = self.model.new_variable(0, 1).geq(1);
        self.encoding.choices.push((choice, known_value));
        choice
    }

    /// The literal that says that `before` comes first, of two steps that every schedule orders.
    fn side(&mut self, before: NodeId, after: NodeId, meter: &mut Meter) -> Option<Lit> {
        if self.relation.has(before, after) {
            return Some(Lit::TRUE);
        } else if self.relation.has(after, before) {
            return Some(Lit::FALSE);
        }
        let (lesser, greater) = (before.min(after), before.max(after));
        let side = if let Some(&side) = self.sides.get(&(lesser, greater)) {
            side
        } else {
            meter.try_spend(2 * CLAUSES_PER_ARC)?;
            let side = self.choice(self.positions[lesser] < self.positions[greater]);
            self.order_if(side, lesser, greater);
            self.order_if(!side, greater, lesser);
            self.sides.insert((lesser, greater), side);
            side
        };
        Some(if before == lesser { side } else { !side })
    }

    /// A literal that orders `before` ahead of `after` if it is true, and may leave them unordered if
    /// it is false.
    fn arc(&mut self, before: NodeId, after: NodeId, meter: &mut Meter) -> Option<Lit> {
        let has_side = (self.sides).contains_key(&(before.min(after), before.max(after)));
        if has_side || self.relation.has(before, after) || self.relation.has(after, before) {
            return self.side(before, after, meter);
        } else if let Some(&arc) = self.arcs.get(&(before, after)) {
            return Some(arc);
        }
        meter.try_spend(CLAUSES_PER_ARC)?;
        let arc = self.choice(false);
        self.order_if(arc, before, after);
        self.arcs.insert((before, after), arc);
        Some(arc)
    }

    /// Adds the choice of an alternative for each disjunction.
    fn select(&mut self, known: &Selection) {
        for (&count, &known) in self.part.subplan.disjunctions.iter().zip(known) {
            let alternatives: Vec<Lit> = (0..count).map(|n| self.choice(n == known)).collect();
            self.encoding.alternatives.0.push(alternatives.clone());
            self.model.enforce(or(alternatives));
        }
    }

    /// The literal that says whether the need must be met.
    fn counts(&self, need: Need) -> Lit {
        self.encoding.alternatives.of(need).unwrap_or(Lit::TRUE)
    }

    /// Keeps the step of an optional need apart from the actions that spoil the need, if only for a
    /// moment.
    fn exclude_if_selected(&mut self, need: Need, users: &Users, meter: &mut Meter) -> Option<()> {
        let step = need.consumer.filter(|_| !need.is_core());
        let Some((step, wanted)) =
            step.and_then(|step| Some((step, self.part.use_of(step, need.literal)?)))
        else {
            return Some(());
        };
        for &(rival, mode) in &users[wanted.resource] {
            if rival != step && mode.excludes(wanted.mode) {
                meter.try_spend(1)?;
                let early = self.arc(rival, step, meter)?;
                let late = self.arc(step, rival, meter)?;
                self.model.enforce(or([!self.counts(need), early, late]));
            }
        }
        Some(())
    }

    /// Gives a side to every two steps that exclude each other, and adds edge finding where sides are
    /// open.
    fn exclude(&mut self, users: &Users, meter: &mut Meter) -> Option<()> {
        let mut open = Vec::new();
        for users in ResourceId::range(users.len()).map(|resource| &users[resource]) {
            let mut is_open = false;
            for (index, &(action, mode)) in users.iter().enumerate() {
                meter.try_spend(index / LOOKS_PER_CLAUSE)?;
                for &(rival, _) in users[..index].iter().filter(|(_, own)| own.excludes(mode)) {
                    is_open |= ![Lit::TRUE, Lit::FALSE].contains(&self.side(rival, action, meter)?);
                }
            }
            open.extend(is_open.then_some(users));
        }
        let mut longest_first: Vec<NodeId> = self.part.subplan.actions().collect();
        longest_first.sort_by_key(|&action| Reverse(self.duration(action)));
        let mut cliques = Vec::new();
        for users in open {
            meter.try_spend(longest_first.len() / LOOKS_PER_CLAUSE)?;
            cliques.push(self.clique(users, &longest_first));
        }
        self.find_edges(cliques);
        Some(())
    }

    /// A sorted set of actions that take time and of which no two can overlap. It has as many `users`
    /// of one resource as possible, and the `others` that compete with them through other resources.
    fn clique(&self, users: &[(NodeId, Mode)], others: &[NodeId]) -> Vec<NodeId> {
        let mut users = users.to_vec();
        users.sort_by_key(|&(action, mode)| {
            Reverse((mode == Mode::Exclusive, self.duration(action)))
        });
        let users = users.iter().map(|&(action, _)| (action, true));
        let mut clique: Vec<NodeId> = Vec::new();
        for (action, is_user) in users.chain(others.iter().map(|&other| (other, false))) {
            let is_open = |&other: &NodeId| {
                self.sides
                    .contains_key(&(other.min(action), other.max(action)))
            };
            let is_apart = |&other: &NodeId| {
                self.relation.has(other, action)
                    || self.relation.has(action, other)
                    || is_open(&other)
            };
            if self.duration(action) > 0
                && clique.iter().all(is_apart)
                && (is_user || clique.iter().any(is_open))
            {
                clique.push(action);
            }
        }
        clique.sort_unstable();
        clique
    }

    /// Adds edge finding on each clique, which infers more than the pairs alone do. It is slow, so a
    /// clique that lies within another gets none.
    fn find_edges(&mut self, mut cliques: Vec<Vec<NodeId>>) {
        cliques.retain(|actions| actions.len() > 2);
        cliques.sort_by_key(|actions| Reverse(actions.len()));
        let mut kept: Vec<Vec<NodeId>> = Vec::new();
        for actions in cliques {
            let covers = |all: &Vec<NodeId>| {
                actions
                    .iter()
                    .all(|action| all.binary_search(action).is_ok())
            };
            if !kept.iter().any(covers) {
                let task = |&action: &NodeId| {
                    let (start, duration) = (self.starts[action], self.duration(action));
                    Task::<VarCst>::new(start, duration, start + duration, Lit::TRUE)
                };
                let propagator = NoOverlapPropagator::new(actions.iter().map(task));
                self.model.enforce_user_propagator(propagator);
                kept.push(actions);
            }
        }
    }

    /// Adds the choice of a link for the need, and a side for each of its threats. `known` is the
    /// supporter in the known sequence, if the need counts there.
    fn support(&mut self, need: Need, known: Option<Supporter>, meter: &mut Meter) -> Option<()> {
        let (forced, counts) = (&self.bounds.forced, self.counts(need));
        let supporters = forced.supporters(&self.part.subplan, need, meter)?;
        let mut links = Vec::new();
        for &supporter in &supporters {
            let link = match supporters.len() {
                1 => counts,
                _ => self.choice(Some(supporter) == known),
            };
            links.push(link);
            if let Some((supporter, consumer)) = supporter.zip(need.consumer)
                && !self.relation.has(supporter, consumer)
            {
                meter.try_spend(CLAUSES_PER_ARC)?;
                self.order_if(link, supporter, consumer);
            }
            for threat in forced.open_threats(need, supporter) {
                meter.try_spend(1)?;
                let early = supporter
                    .map_or(Some(Lit::FALSE), |action| self.side(threat, action, meter))?;
                let late = match need.consumer {
                    None => Lit::FALSE,
                    Some(consumer) if need.is_core() => self.side(consumer, threat, meter)?,
                    Some(consumer) => self.arc(consumer, threat, meter)?,
                };
                self.model.enforce(or([!link, early, late]));
            }
        }
        if links != [counts] {
            links.push(!counts);
            self.model.enforce(or(links));
        }
        Some(())
    }
}
