//! Grounds the hierarchy with the instances that the reachable facts allow.
//!
//! A variable is bound if an effect or a condition on the state mentions it, or if it ties subtasks
//! together. The others stay open, so a task with an open argument may be done with any of its objects.

use htnflex_hddl::model::Variable;

use super::analysis::{Analysis, Stopped, is_joinable};
use crate::compile::{Condition, Conditions, Rule, Terms, Variables, repeated};
use crate::declaration::Declaration;
use crate::domains::{Binding, Value};
use crate::ground::{self, Binder, GroundCondition, GroundEffect, Grounder};
use crate::ids::{IdVec, RuleId};
use crate::state_space::StateSpace;

/// What an instance needs of the state, and how it changes the state.
#[derive(Default)]
pub(crate) struct Operator {
    pub precondition: GroundCondition,
    pub effects: Vec<GroundEffect>,
}

pub(crate) type Graph = ground::Graph<Operator>;
pub(crate) type Instance = ground::Instance<Operator>;

/// What the graph is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Precision {
    /// The parameters of the initial network stay open, which can only add plans. Conditions keep the parts
    /// that static facts rule out, so that a message can name them.
    ForProofs,
    /// The graph has exactly the problem's plans.
    ForPlans,
}

/// The graph and the ground goal. `analysis` must be [saturated](Analysis::saturate).
pub(crate) fn ground(
    analysis: &mut Analysis,
    precision: Precision,
) -> Result<(Graph, GroundCondition), Stopped> {
    let goal = &analysis.model.problem.goal;
    let goal = with_grounder(analysis, precision, &goal.variables, &[], |grounder| {
        grounder.formula(&goal.formula, true)
    })?;
    let join = |rule| (analysis.demands(rule), variables_to_bind(rule));
    let root = (precision == Precision::ForPlans).then_some(&analysis.model.root);
    let graph = Graph::new(&mut ReachableBinder {
        joins: analysis.model.rules.iter().chain(root).map(join).collect(),
        analysis,
        precision,
    });
    analysis.spend(0).map(|()| (graph, goal))
}

/// The conjuncts of the precondition that a join with the reachable facts does not settle.
fn unsettled<'r>(rule: &'r Rule) -> impl Iterator<Item = &'r Condition<'r>> {
    let conjuncts = rule.conditions.iter();
    conjuncts.filter(|conjunct| conjunct.is_fluent || !is_joinable(conjunct))
}

fn variables_to_bind(rule: &Rule) -> Variables {
    let args: Terms = (rule.calls.iter().flat_map(|call| call.args.clone())).collect();
    let tested = unsettled(rule).flat_map(|conjunct| conjunct.parameters.clone());
    (tested.chain(repeated(&args)).chain(rule.grounded.clone())).collect()
}

/// Lends `job` a grounder that may fill the memory that is left, and accounts for what it makes.
fn with_grounder<T>(
    analysis: &mut Analysis,
    precision: Precision,
    variables: &[Variable],
    binding: &[Value],
    job: impl FnOnce(&mut Grounder) -> T,
) -> Result<T, Stopped> {
    const ITEM: usize = size_of::<GroundCondition>();
    let memory = analysis.space.meter.limits.memory.unwrap_or(u64::MAX) as usize;
    let max_size = memory.saturating_sub(analysis.held) / ITEM;
    let mut grounder = Grounder::new(&mut analysis.space, variables, binding, max_size);
    grounder.keeps_impossible = precision == Precision::ForProofs;
    let result = job(&mut grounder);
    analysis.held += grounder.size * ITEM;
    // If the grounder was cut short for its size, then this check stops the analysis.
    analysis.space.check_room(analysis.held);
    analysis.spend(0).map(|()| result)
}

/// Finds the instances of a rule by a join of its preconditions with the reachable facts.
struct ReachableBinder<'b, 'a> {
    analysis: &'b mut Analysis<'a>,
    precision: Precision,
    /// For each rule, the conditions to join and the variables to bind. Those of the initial network come
    /// last, if it is to be bound.
    joins: IdVec<RuleId, (Conditions<'a>, Variables)>,
}

impl<'a> Binder<'a> for ReachableBinder<'_, 'a> {
    type Label = Operator;

    fn space(&mut self) -> &mut StateSpace<'a> {
        &mut self.analysis.space
    }

    fn instantiate(&mut self, id: RuleId, start: Binding, add: &mut impl FnMut(Binding, Operator)) {
        let (model, precision) = (self.analysis.model, self.precision);
        let Some((conditions, bound)) = self.joins.get(id.min(model.rules.next_key())) else {
            return add(start, Operator::default());
        };
        let (rule, within) = (model.rule(id), Declaration::of_rule(model.problem, id));
        let operator = |grounder: &mut Grounder| Operator {
            precondition: grounder.conjunction(unsettled(rule)),
            effects: grounder.effects(within.effects),
        };
        // If a limit ends the join, the meter remembers that.
        let _ = (self.analysis).join(conditions, bound, Some(start), |analysis, binding| {
            let operator =
                with_grounder(analysis, precision, within.variables, &binding, operator)?;
            // Vectors double, and each call may be a new task.
            analysis.held += 2 * size_of::<Instance>() + 64 * rule.calls.len();
            add(binding, operator);
            Ok(())
        });
    }
}
