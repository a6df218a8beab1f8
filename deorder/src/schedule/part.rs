//! A *part* is a subplan with its durations and resources. It is one scheduling problem.

use std::borrow::Cow;
use std::sync::Arc;

use htnflex_base::ids::{Id, IdVec, id_vec};
use htnflex_base::lists::Lists;
use htnflex_base::time::Time;
use htnflex_base::time::resources::{Mode, ResourceId, Use};
use htnflex_hddl::plan::PlanActionId;
use htnflex_hddl::time::{PlanWindows, Timing};
use htnflex_proof::steps::{Events, Literal, StepId, Steps};
use rustc_hash::{FxHashMap, FxHashSet};

use super::clock::node;
use super::resources;
use crate::graph::{Edges, Precedences};
use crate::ids::{ByNode, NodeId};
use crate::links::Links;
use crate::split::{StepNeeds, split_tied};
use crate::subplan::{Selection, Subplan};

/// For each resource, the steps that use it and the mode in which they do.
pub(super) type Users = Lists<(NodeId, Mode), ResourceId>;

#[derive(Clone)]
pub(super) struct Part {
    pub subplan: Subplan,
    /// The duration of each step.
    durations: ByNode<Time>,
    /// The resources that each step uses whichever alternatives are selected.
    uses: Lists<Use, NodeId>,
    /// The part's own number for each resource of the plan.
    resources: FxHashMap<ResourceId, ResourceId>,
    /// The alternatives that were selected, if [`Self::relying_on`] has made this part.
    pub selection: Selection,
    /// Each node's predecessors in the hierarchy.
    pub predecessors: Lists<NodeId, NodeId>,
    /// For each node of a window, the time that the rest of the schedule takes before and after it. The
    /// head of a pin is its time and that of an action its release time. A whole subplan has no other margins.
    pub margins: ByNode<Margins>,
    pub events: Option<Arc<Events>>,
    /// The windows and breaks. A part that has them is the whole plan.
    pub tables: Option<Arc<PlanWindows>>,
    /// The literals of the plan that some action makes false for a moment.
    is_spoiled: Arc<FxHashSet<Literal>>,
}

/// The time that must pass before a node starts (its *head*) and after it ends (its *tail*).
#[derive(Clone, Copy, Default)]
pub(super) struct Margins {
    pub head: Time,
    pub tail: Time,
}

impl Margins {
    pub fn zipped(heads: Vec<Time>, tails: Vec<Time>) -> ByNode<Self> {
        let pairs = heads.into_iter().zip(tails);
        pairs.map(|(head, tail)| Self { head, tail }).collect()
    }
}

impl Part {
    /// Splits a plan into parts that neither an ordering nor a resource connects.
    pub fn all(step_needs: StepNeeds, timing: &Timing) -> Vec<Self> {
        let (uses, count) = resources::uses(step_needs, &timing.agents);
        let mut owners: IdVec<ResourceId, Option<StepId>> = id_vec![None; count];
        let ties = uses
            .pairs()
            .map(|(step, used)| (*owners[used.resource].get_or_insert(step), step));
        let is_spoiled = Arc::new(resources::spoiled_for_a_moment(step_needs.steps));
        let part = |subplan: Subplan| {
            let duration = |step: StepId| timing.durations.raw.get(step.index()).copied();
            let demand = |&step: &StepId| (duration(step).unwrap_or_default(), &uses[step]);
            let demands: Vec<_> = subplan.steps.iter().map(demand).collect();
            let mut part = Self::new(subplan, demands);
            part.is_spoiled = Arc::clone(&is_spoiled);
            if let Some(tables) = &timing.windows {
                let head = |head| Margins {
                    head,
                    tail: Time::ZERO,
                };
                part.margins = tables.actions.iter().map(|own| head(own.release)).collect();
                part.tables = Some(Arc::clone(tables));
            }
            if let Some(events) = step_needs.steps.events() {
                part.tie_to(events);
            }
            part
        };
        // Any two events may have to be parted by a gap, and any two actions may share a due date, so they all
        // stay together.
        let is_one = is_on_clock(step_needs.steps, timing);
        let least_size = if is_one { usize::MAX } else { 1 };
        let subplans = split_tied(step_needs, ties, least_size);
        subplans.into_iter().map(part).collect()
    }

    /// Adds the events of the whole plan, which this part must be.
    fn tie_to(&mut self, events: &Arc<Events>) {
        let mut edges = Edges::hierarchy(&self.subplan);
        (edges.list).extend(events.edges().map(|(from, to)| (node(from), node(to))));
        self.subplan.fix(&edges);
        self.predecessors = predecessors(&self.subplan);
        (self.margins).resize(self.subplan.action_count as usize, Margins::default());
        for &(pin, time) in &events.pins {
            self.margins[node(pin)].head = time;
        }
        self.events = Some(Arc::clone(events));
    }

    /// Makes a part of `subplan`, given each step's duration and uses. The resources are numbered
    /// afresh.
    pub fn new<'a>(subplan: Subplan, steps: impl IntoIterator<Item = (Time, &'a [Use])>) -> Self {
        let (mut durations, mut uses) = (ByNode::new(), Lists::default());
        let mut local = FxHashMap::default();
        for (duration, list) in steps {
            durations.push(duration);
            uses.push(list.iter().map(|&Use { resource, mode }| {
                let next = ResourceId::new(local.len());
                let resource = *local.entry(resource).or_insert(next);
                Use { resource, mode }
            }));
        }
        Self {
            predecessors: predecessors(&subplan),
            events: None,
            tables: None,
            is_spoiled: Arc::default(),
            subplan,
            durations,
            uses,
            resources: local,
            selection: Selection::new(),
            margins: ByNode::new(),
        }
    }

    /// The part with no alternatives but the selected ones. Only the bounds and the exact search
    /// work on one that has others.
    pub fn relying_on(&self, selection: &Selection) -> Cow<'_, Self> {
        let Cow::Owned(subplan) = self.subplan.relying_on(selection) else {
            return Cow::Borrowed(self);
        };
        let mut uses = Lists::default();
        for step in subplan.steps.keys() {
            let needed = subplan.needs[step].iter();
            let mut all: Vec<Use> = needed.filter_map(|&need| self.use_of(step, need)).collect();
            all.extend(self.uses(step));
            all.sort_unstable();
            uses.push(Use::combined(&all));
        }
        Cow::Owned(Self {
            subplan,
            uses,
            selection: selection.clone(),
            ..self.clone()
        })
    }

    /// What `step` uses by needing `literal`, unless nobody contests that.
    pub fn use_of(&self, step: NodeId, literal: Literal) -> Option<Use> {
        let literal = self.subplan.original_literal(literal);
        (self.subplan.is_action(step) || self.is_spoiled.contains(&literal)).then_some(())?;
        let Use { resource, mode } = resources::use_of(literal);
        let resource = *self.resources.get(&resource)?;
        Some(Use { resource, mode })
    }

    pub fn resource_count(&self) -> usize {
        self.resources.len()
    }

    /// The duration of a node. Only actions take time.
    pub fn duration(&self, node: NodeId) -> Time {
        self.durations.get(node).copied().unwrap_or_default()
    }

    pub fn uses(&self, node: NodeId) -> &[Use] {
        if self.subplan.is_step(node) {
            &self.uses[node]
        } else {
            &[]
        }
    }

    pub fn margins(&self, node: NodeId) -> Margins {
        self.margins.get(node).copied().unwrap_or_default()
    }

    pub fn is_pin(&self, node: NodeId) -> bool {
        let is_pin = |events: &Arc<Events>| events.is_pin(PlanActionId(node.0));
        self.subplan.is_action(node) && self.events.as_ref().is_some_and(is_pin)
    }

    /// Whether the makespan waits for `node`. It does not for a pin, or for a guard that only follows one.
    pub fn counts(&self, node: NodeId) -> bool {
        self.events.is_none() || self.subplan.is_action(node) && !self.is_pin(node)
    }

    /// A time by which any schedule can end, if there is one at all.
    pub fn horizon(&self) -> Time {
        let last_breaks = self
            .subplan
            .actions()
            .filter_map(|own| self.breaks(own).last()?.to);
        let last_wait = self
            .margins
            .iter()
            .map(|own| own.head)
            .chain(last_breaks)
            .max();
        last_wait.unwrap_or_default() + self.durations.iter().copied().sum()
    }

    /// For each resource, the steps that use it, in the order of `actions`.
    pub fn users(&self, actions: impl Iterator<Item = NodeId> + Clone) -> Users {
        let uses = actions.flat_map(|action| {
            let uses = self.uses(action).iter();
            uses.map(move |used| (used.resource, (action, used.mode)))
        });
        Lists::grouped(self.resource_count(), uses)
    }

    /// Orders the users of each resource as `actions` does, but for those that share it. Where actions are split,
    /// it also orders the events that interfere.
    pub fn add_exclusions(&self, edges: &mut Edges, actions: impl Iterator<Item = NodeId> + Clone) {
        let mut add_turns = |users: Users| {
            ResourceId::range(users.len()).for_each(|resource| edges.add_turns(&users[resource]));
        };
        add_turns(self.users(actions.clone()));
        if let Some(events) = self.events.as_ref().filter(|events| events.is_split) {
            let actions = actions.filter(|&node| self.subplan.is_action(node));
            let uses = actions.flat_map(|node| {
                let uses = events.uses[0][PlanActionId(node.0)].iter();
                uses.map(move |used| (used.resource, (node, used.mode)))
            });
            add_turns(Users::grouped(events.resource_count(), uses));
        }
    }

    /// The least order that has these links, and in which steps that exclude each other follow `sequence`.
    pub fn order(&self, links: &Links, sequence: &[NodeId]) -> Precedences {
        let mut edges = links.edges(&self.subplan);
        self.add_exclusions(&mut edges, sequence.iter().copied());
        edges.finish()
    }

    /// For each node of `dag`, the longest paths that end at its start and begin at its end.
    pub fn longest_paths(&self, dag: &Precedences) -> ByNode<Margins> {
        let duration = |node| self.duration(node);
        let heads = dag.earliest_starts(|node| self.margins(node).head, duration);
        let tails = dag.tails(|node| self.margins(node).tail, duration);
        Margins::zipped(heads.raw, tails.raw)
    }

    /// The length of the longest path through any node, given the heads and tails in `paths`.
    pub fn makespan(&self, paths: &ByNode<Margins>) -> Time {
        let through =
            |(node, path): (NodeId, &Margins)| path.head + self.duration(node) + path.tail;
        let lengths = paths
            .iter_enumerated()
            .filter(|&(node, _)| self.counts(node))
            .map(through);
        lengths.max().unwrap_or_default()
    }
}

/// Whether edges alone do not describe a schedule of the steps, since they have events or windows.
pub fn is_on_clock(steps: &Steps, timing: &Timing) -> bool {
    steps.events().is_some() || timing.windows.is_some()
}

fn predecessors(subplan: &Subplan) -> Lists<NodeId, NodeId> {
    let backwards = subplan.hierarchy.iter().map(|&(from, to)| (to, from));
    Lists::grouped(subplan.node_count as usize, backwards)
}
