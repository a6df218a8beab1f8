//! The task decomposition graph (Elkawkagy, Bercher, Schattenberg and Biundo, "Improving
//! Hierarchical Planning Performance by the Use of Landmarks", AAAI 2012): the tasks that the
//! initial ones lead to, each with the instances of rules that the reachable facts allow.
//!
//! A variable that only one subtask uses stays open, and so does a parameter of the initial network.

use std::ops::Range;

use super::analysis::{Analysis, Stopped, is_joinable};
use super::formula::GroundFormula;
use crate::check::{Change, Declaration};
use crate::compile::{Conditions, Rule, Terms, Variables, repeated};
use crate::domains::{Binding, Value};
use crate::ids::{CallId, FactId, Id, IdVec, RuleId, SymbolId};
use crate::intern::Interner;

htnflex_base::ids! {
    /// A task or an action, with its arguments.
    pub(super) NodeId;
    pub(super) InstanceId;
}

impl NodeId {
    /// Stands for the initial network.
    pub const ROOT: Self = Self(0);
}

impl InstanceId {
    pub const ROOT: Self = Self(0);
}

pub(super) struct GroundEffect {
    pub fact: FactId,
    pub is_add: bool,
    pub condition: GroundFormula,
}

pub(super) struct Instance {
    pub node: NodeId,
    pub rule: RuleId,
    pub binding: Binding,
    pub condition: GroundFormula,
    pub calls: IdVec<CallId, NodeId>,
    pub effects: Vec<GroundEffect>,
}

pub(super) struct Graph {
    /// Symbol, arguments.
    nodes: Interner<NodeId, Value>,
    ranges: IdVec<NodeId, Range<InstanceId>>,
    pub instances: IdVec<InstanceId, Instance>,
    pub goal: GroundFormula,
}

/// The parameters that an instance needs objects for.
fn grounded(rule: &Rule) -> Variables {
    let args: Terms = (rule.calls.iter().flat_map(|it| it.args.clone())).collect();
    let kept = (rule.conditions.iter()).filter(|it| it.is_fluent || !is_joinable(it));
    let tested = kept.flat_map(|it| it.parameters.clone());
    (tested.chain(repeated(&args)).chain(rule.grounded.clone())).collect()
}

impl Graph {
    pub fn new(analysis: &mut Analysis) -> Result<Self, Stopped> {
        let (model, goal) = (analysis.model, analysis.goal());
        let mut graph = Self {
            nodes: Interner::default(),
            ranges: vec![InstanceId::ROOT..InstanceId::ROOT.next()].into(),
            instances: IdVec::new(),
            goal: analysis.ground(goal.condition, true, &goal, &[])?,
        };
        graph.nodes.intern(&[]);
        let root = Instance {
            node: NodeId::ROOT,
            rule: RuleId::ROOT,
            binding: model.root.start.clone(),
            condition: GroundFormula::all(Vec::new()),
            calls: graph.calls(&model.root, &model.root.start),
            effects: Vec::new(),
        };
        graph.instances.push(root);
        let join = |rule| (analysis.demands(rule), grounded(rule));
        let joins: IdVec<RuleId, _> = model.rules.iter().map(join).collect();
        while graph.ranges.len() < graph.nodes.len() {
            let (node, first) = (graph.ranges.next_key(), graph.instances.next_key());
            let key = Binding::from_slice(graph.nodes.get(node));
            for &id in &model.rules_of[SymbolId(key[0].0)] {
                let (rule, within) = (&model.rules[id], analysis.declaration(id));
                let (start, changes) =
                    (analysis.space.match_head(rule, &key[1..]), within.changes());
                analysis.join(&joins[id].0, &joins[id].1, start, |analysis, binding| {
                    let instance = Instance {
                        node,
                        rule: id,
                        condition: analysis.ground_conditions(
                            &rule.conditions,
                            &within,
                            &binding,
                        )?,
                        calls: graph.calls(rule, &binding),
                        effects: effects(analysis, &within, &changes, &binding)?,
                        binding,
                    };
                    // Vectors double, and each call may be a new node.
                    analysis.held += 2 * size_of::<Instance>() + 64 * rule.calls.len();
                    graph.instances.push(instance);
                    Ok(())
                })?;
            }
            graph.ranges.push(first..graph.instances.next_key());
        }
        Ok(graph)
    }

    fn calls(&mut self, rule: &Rule, binding: &[Value]) -> IdVec<CallId, NodeId> {
        let keys = (rule.calls.iter())
            .map(|call| Value::row(&[call.symbol.0], &Value::all_of(&call.args, binding)));
        keys.map(|key| self.nodes.intern(&key).0).collect()
    }

    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    pub fn find(&self, symbol: SymbolId, args: &[Value]) -> Option<NodeId> {
        self.nodes.find(&Value::row(&[symbol.0], args))
    }

    pub fn instances_of(&self, node: NodeId) -> impl Iterator<Item = InstanceId> + Clone + use<> {
        InstanceId::within(self.ranges[node].clone())
    }

    pub fn initial_tasks(&self) -> &IdVec<CallId, NodeId> {
        &self.instances[InstanceId::ROOT].calls
    }
}

fn effects(
    analysis: &mut Analysis,
    action: &Declaration,
    changes: &[Change],
    binding: &[Value],
) -> Result<Vec<GroundEffect>, Stopped> {
    let mut effects = Vec::with_capacity(changes.len());
    for change in changes {
        let start = analysis.quantify(action, &change.bound, binding);
        analysis.join(&Conditions::new(), &change.bound, start, |this, binding| {
            let parts =
                (change.conditions.iter()).map(|it| this.ground(it, true, action, &binding));
            effects.push(GroundEffect {
                condition: GroundFormula::all(parts.collect::<Result<_, _>>()?),
                fact: this.fact(change.atom, &binding),
                is_add: change.is_add,
            });
            this.held += size_of::<GroundEffect>();
            Ok(())
        })?;
    }
    Ok(effects)
}
