//! A *part* is a subplan with its durations and resources. It is one scheduling problem.

use std::borrow::Cow;

use htnflex_base::ids::{Id, IdVec, id_vec};
use htnflex_base::lists::Lists;
use htnflex_base::time::Time;
use htnflex_base::time::resources::{Mode, ResourceId, Use};
use htnflex_hddl::time::Timing;
use htnflex_proof::steps::{Literal, StepId};
use rustc_hash::FxHashMap;

use super::resources;
use crate::graph::{Edges, Precedences};
use crate::ids::{ByNode, NodeId};
use crate::links::Links;
use crate::split::{StepNeeds, split_tied};
use crate::subplan::{Selection, Subplan};

/// For each resource, the actions that use it and the mode in which they do.
pub(super) type Users = Lists<(NodeId, Mode), ResourceId>;

#[derive(Clone)]
pub(super) struct Part {
    pub subplan: Subplan,
    /// The duration of each action.
    durations: ByNode<Time>,
    /// The resources that each action uses whichever alternatives are selected.
    uses: Lists<Use, NodeId>,
    /// The part's own number for each resource of the plan.
    resources: FxHashMap<ResourceId, ResourceId>,
    /// The alternatives that were selected, if [`Self::relying_on`] has made this part.
    pub selection: Selection,
    /// Each node's predecessors in the hierarchy.
    pub predecessors: Lists<NodeId, NodeId>,
    /// For each node of a window, the time that the rest of the schedule takes before and after it. The
    /// list is empty for a whole subplan.
    pub margins: ByNode<Margins>,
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
        let ties = uses.pairs().map(|(action, used)| {
            let step = StepId::from(action);
            (*owners[used.resource].get_or_insert(step), step)
        });
        let part = |subplan: Subplan| {
            let actions = subplan.actions().map(|node| subplan.original_action(node));
            let demand = |action| (timing.durations[action], &uses[action]);
            let actions: Vec<_> = actions.map(demand).collect();
            Self::new(subplan, actions)
        };
        split_tied(step_needs, ties, 1)
            .into_iter()
            .map(part)
            .collect()
    }

    /// Makes a part of `subplan`, given each action's duration and uses. The resources are numbered
    /// afresh.
    pub fn new<'a>(subplan: Subplan, actions: impl IntoIterator<Item = (Time, &'a [Use])>) -> Self {
        let (mut durations, mut uses) = (ByNode::new(), Lists::default());
        let mut local = FxHashMap::default();
        for (duration, list) in actions {
            durations.push(duration);
            uses.push(list.iter().map(|&Use { resource, mode }| {
                let next = ResourceId::new(local.len());
                let resource = *local.entry(resource).or_insert(next);
                Use { resource, mode }
            }));
        }
        let backwards = subplan.hierarchy.iter().map(|&(from, to)| (to, from));
        Self {
            predecessors: Lists::grouped(subplan.node_count as usize, backwards),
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
        for action in subplan.actions() {
            let needed = subplan.needs[action].iter();
            let mut all: Vec<Use> = needed.filter_map(|&need| self.use_of(need)).collect();
            all.extend(self.uses(action));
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

    /// What an action uses by needing `literal`, unless nobody contests that atom.
    pub fn use_of(&self, literal: Literal) -> Option<Use> {
        let Use { resource, mode } = resources::use_of(self.subplan.original_literal(literal));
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
        if self.subplan.is_action(node) {
            &self.uses[node]
        } else {
            &[]
        }
    }

    pub fn margins(&self, node: NodeId) -> Margins {
        self.margins.get(node).copied().unwrap_or_default()
    }

    /// For each resource, the actions that use it, in the order of `actions`.
    pub fn users(&self, actions: impl Iterator<Item = NodeId> + Clone) -> Users {
        let uses = actions.flat_map(|action| {
            let uses = self.uses(action).iter();
            uses.map(move |used| (used.resource, (action, used.mode)))
        });
        Lists::grouped(self.resource_count(), uses)
    }

    /// Orders the users of each resource as `actions` does, but for those that share it.
    pub fn add_exclusions(&self, edges: &mut Edges, actions: impl Iterator<Item = NodeId> + Clone) {
        let users = self.users(actions);
        for resource in ResourceId::range(users.len()) {
            edges.add_turns(&users[resource]);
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
        let lengths = paths.iter_enumerated().map(through);
        lengths.max().unwrap_or_default()
    }
}
