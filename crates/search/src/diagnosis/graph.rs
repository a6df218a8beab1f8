//! Grounds the hierarchy for the proofs, with the instances that the reachable facts allow.
//!
//! A variable is bound if an effect or a condition on the state mentions it, or if it ties subtasks
//! together. The others stay open, and so do the parameters of the initial network.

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
pub(super) struct Operator {
    pub precondition: GroundCondition,
    pub effects: Vec<GroundEffect>,
}

pub(super) type Graph = ground::Graph<Operator>;
pub(super) type Instance = ground::Instance<Operator>;

/// The graph and the ground goal. `analysis` must be [saturated](Analysis::saturate).
pub(super) fn ground(analysis: &mut Analysis) -> Result<(Graph, GroundCondition), Stopped> {
    let goal = &analysis.model.problem.goal;
    let goal = with_grounder(analysis, &goal.variables, &[], |grounder| {
        grounder.formula(&goal.formula, true)
    })?;
    let join = |rule| (analysis.demands(rule), variables_to_bind(rule));
    let graph = Graph::new(&mut ReachableBinder {
        joins: analysis.model.rules.iter().map(join).collect(),
        analysis,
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
    variables: &[Variable],
    binding: &[Value],
    job: impl FnOnce(&mut Grounder) -> T,
) -> Result<T, Stopped> {
    const ITEM: usize = size_of::<GroundCondition>();
    let memory = analysis.space.meter.limits.memory.unwrap_or(u64::MAX) as usize;
    let max_size = memory.saturating_sub(analysis.held) / ITEM;
    let mut grounder = Grounder::new(&mut analysis.space, variables, binding, max_size);
    grounder.keeps_impossible = true;
    let result = job(&mut grounder);
    analysis.held += grounder.size * ITEM;
    // If the grounder was cut short for its size, then this check stops the analysis.
    analysis.space.check_room(analysis.held);
    analysis.spend(0).map(|()| result)
}

/// Finds the instances of a rule by a join of its preconditions with the reachable facts.
struct ReachableBinder<'b, 'a> {
    analysis: &'b mut Analysis<'a>,
    /// For each rule, the conditions to join and the variables to bind.
    joins: IdVec<RuleId, (Conditions<'a>, Variables)>,
}

impl<'a> Binder<'a> for ReachableBinder<'_, 'a> {
    type Label = Operator;

    fn space(&mut self) -> &mut StateSpace<'a> {
        &mut self.analysis.space
    }

    fn instantiate(&mut self, id: RuleId, start: Binding, add: &mut impl FnMut(Binding, Operator)) {
        let Some((conditions, bound)) = self.joins.get(id) else {
            return add(start, Operator::default());
        };
        let model = self.analysis.model;
        let (rule, within) = (model.rule(id), Declaration::of_rule(model.problem, id));
        let operator = |grounder: &mut Grounder| Operator {
            precondition: grounder.conjunction(unsettled(rule)),
            effects: grounder.effects(within.effects),
        };
        // If a limit ends the join, the meter remembers that.
        let _ = (self.analysis).join(conditions, bound, Some(start), |analysis, binding| {
            let operator = with_grounder(analysis, within.variables, &binding, operator)?;
            // Vectors double, and each call may be a new task.
            analysis.held += 2 * size_of::<Instance>() + 64 * rule.calls.len();
            add(binding, operator);
            Ok(())
        });
    }
}
