//! Turns actions, methods and the initial network into one form, the rule.

use htnflex_hddl::model::{
    Action, Formula, Network, Problem, Subtask, Symbol, Term, TypeId, Variable, VariableId,
};
use htnflex_hddl::numeric::Comparison;
use smallvec::SmallVec;

use super::condition::{self, Conditions, Literal, Terms, Test, Variables};
use crate::domains::{Binding, Domains, Value};
use crate::ids::{CallId, IdSlice, IdVec, SymbolId, id_vec};

/// A subtask. Symbols number the actions, then the compound tasks.
#[derive(Clone)]
pub(crate) struct Call {
    /// The action or the task that is called.
    pub symbol: SymbolId,
    pub args: Terms,
}

impl Call {
    pub fn new(problem: &Problem, subtask: &Subtask) -> Self {
        let symbol = match subtask.symbol {
            Symbol::Action(action) => SymbolId(action.0),
            Symbol::Task(task) => SymbolId::new(problem.actions.len() + task.index()),
        };
        let args = Terms::from_slice(&subtask.args);
        Self { symbol, args }
    }
}

/// An action, a method or the initial network.
#[derive(Default)]
pub(crate) struct Rule<'p> {
    /// What it carries out.
    pub symbol: SymbolId,
    /// The arguments of the symbol that the rule carries out.
    pub head: Terms,
    /// The objects that the types allow for each parameter.
    pub start: Binding,
    /// This is false if its types contradict each other.
    pub is_possible: bool,
    pub conditions: Conditions<'p>,
    /// The conjuncts of an action's precondition that depend on its own start or duration, each with the
    /// value that it must have. They are judged as it is applied, and are not among `conditions`.
    pub inner_conditions: Vec<(&'p Formula, bool)>,
    /// The parameters that must be single objects once it applies.
    pub grounded: Variables,
    pub calls: IdVec<CallId, Call>,
    /// For each call, the later ones that the network orders right after it.
    pub successors: IdVec<CallId, SmallVec<[CallId; 2]>>,
    /// The literals that an action can make true. Variables past its parameters are quantified.
    pub results: Vec<Literal>,
}

impl Rule<'_> {
    /// An initial network of ground tasks in this order.
    pub fn sequence(problem: &Problem, tasks: &[Subtask]) -> Self {
        let next = |index| (index + 1..tasks.len()).take(1).map(CallId::new).collect();
        Self {
            is_possible: true,
            calls: tasks.iter().map(|task| Call::new(problem, task)).collect(),
            successors: (0..tasks.len()).map(next).collect(),
            ..Self::default()
        }
    }

    /// Whether no two calls can change places.
    pub fn is_sequence(&self) -> bool {
        let mut pairs = self.successors.iter().zip(self.calls.keys().skip(1));
        pairs.all(|(later, next)| later.contains(&next))
    }

    pub fn declared_order(&self) -> Vec<CallId> {
        self.calls.keys().collect()
    }

    /// Whether it matters in which state the rule applies.
    pub fn reads_state(&self) -> bool {
        self.conditions.iter().any(|condition| condition.is_fluent)
    }

    /// The first place of `variable` in the head.
    pub fn place_of(&self, variable: VariableId) -> Option<usize> {
        self.head
            .iter()
            .position(|&term| term == Term::Variable(variable))
    }
}

/// The inferred preconditions of each symbol, over its arguments. A symbol has `None` until those of
/// one of its rules are known.
pub(crate) struct InferredPreconditions(pub(super) IdVec<SymbolId, Option<Vec<Literal>>>);

/// Makes the rules of one problem.
pub(super) struct RuleMaker<'p, 'd> {
    pub problem: &'p Problem,
    pub domains: &'d mut Domains,
    /// The members of each type.
    pub types: &'d IdSlice<TypeId, Option<Value>>,
}

impl<'p> RuleMaker<'p, '_> {
    fn with_parameters(&self, parameters: &[Variable]) -> Rule<'p> {
        let values = parameters.iter().map(|it| self.types[it.kind]);
        Rule {
            is_possible: values.clone().all(|value| value.is_some()),
            start: values.map(|it| it.unwrap_or(Value::UNUSED)).collect(),
            ..Rule::default()
        }
    }

    pub fn action(&self, symbol: usize, action: &'p Action) -> Rule<'p> {
        let (problem, count) = (self.problem, action.parameter_count);
        let (mut terms, mut results) = (Vec::new(), Vec::new());
        for effects in [&action.start_updates, &action.effects] {
            condition::scan_effects(problem, effects, &mut terms, &mut results);
        }
        let durations = action
            .duration_calls()
            .filter(|_| action.has_varying_duration);
        terms.extend(durations.flat_map(|call| &call.args));
        let precondition = (&action.precondition, true);
        let mut conditions = condition::conjuncts(problem, precondition, &action.variables, count);
        let mut inner_conditions = Vec::new();
        conditions.retain(|conjunct| match conjunct.test {
            Test::Formula(formula, wanted, _)
                if formula.comparisons().any(Comparison::looks_inside_action) =>
            {
                condition::scan_formula(problem, formula, &mut terms);
                inner_conditions.push((formula, wanted));
                false
            }
            _ => true,
        });
        let variable = |index| Term::Variable(VariableId::new(index));
        Rule {
            symbol: SymbolId::new(symbol),
            head: (0..count).map(variable).collect(),
            conditions,
            inner_conditions,
            grounded: condition::parameters(&terms, count),
            results,
            ..self.with_parameters(&action.variables[..count])
        }
    }

    /// The rule of a method for `task`. Without a task, it is the rule of the initial network.
    pub fn network(&mut self, network: &'p Network, task: Option<&Subtask>) -> Rule<'p> {
        let (problem, count) = (self.problem, network.parameter_count);
        let mut rule = self.with_parameters(&network.variables[..count]);
        rule.conditions = condition::conjuncts(
            problem,
            (&network.precondition, true),
            &network.variables,
            count,
        );
        if let Some(task) = task {
            let Call { symbol, args } = Call::new(problem, task);
            (rule.symbol, rule.grounded, rule.head) = (symbol, condition::repeated(&args), args);
        }
        for subtask in network.subtasks.iter().chain(task) {
            let parameters = match subtask.symbol {
                Symbol::Action(action) => &problem[action].variables,
                Symbol::Task(task) => &problem[task].parameters,
            };
            for (&term, parameter) in subtask.args.iter().zip(parameters) {
                let members = self.types[parameter.kind];
                rule.is_possible &=
                    members.is_some_and(|value| self.domains.unify(term, value, &mut rule.start));
            }
        }
        let calls = network.subtasks.iter();
        rule.calls = calls.map(|subtask| Call::new(problem, subtask)).collect();
        rule.successors = id_vec![SmallVec::new(); rule.calls.len()];
        for &(before, after) in &network.ordering {
            rule.successors[CallId(before)].push(CallId(after));
        }
        rule
    }
}
