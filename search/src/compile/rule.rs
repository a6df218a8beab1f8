//! Actions, methods and the initial network in one form.

use htnflex_hddl::model::{Action, Network, Problem, Subtask, Symbol, Term, Variable, VariableId};
use smallvec::SmallVec;

use super::condition::{self, Condition, Literal, Terms};
use crate::world::{Binding, Domains, Value};

/// A subtask. Symbols number the actions, then the compound tasks.
#[derive(Clone)]
pub(crate) struct Call {
    pub symbol: u32,
    pub args: Terms,
}

impl Call {
    pub fn new(problem: &Problem, subtask: &Subtask) -> Self {
        let symbol = match subtask.symbol {
            Symbol::Action(action) => action.0,
            Symbol::Task(task) => problem.actions.len() as u32 + task.0,
        };
        let args = Terms::from_slice(&subtask.args);
        Self { symbol, args }
    }
}

#[derive(Default)]
pub(crate) struct Rule<'p> {
    /// What it carries out.
    pub symbol: u32,
    pub head: Terms,
    /// The objects that the types allow for each parameter.
    pub start: Binding,
    /// False if its types contradict each other.
    pub is_possible: bool,
    pub conditions: Vec<Condition<'p>>,
    /// The parameters that must be single objects once it applies.
    pub grounded: SmallVec<[u32; 4]>,
    pub calls: Vec<Call>,
    /// For each call, the later ones that the network orders right after it.
    pub successors: Vec<SmallVec<[u32; 2]>>,
    /// What an action can make true. Variables past the parameters are quantified.
    pub results: Vec<Literal>,
}

impl Rule<'_> {
    /// An initial network of ground tasks in this order.
    pub fn sequence(problem: &Problem, tasks: &[Subtask]) -> Self {
        let next = |index| (index + 1..tasks.len() as u32).take(1).collect();
        Self {
            is_possible: true,
            calls: tasks.iter().map(|task| Call::new(problem, task)).collect(),
            successors: (0..tasks.len() as u32).map(next).collect(),
            ..Self::default()
        }
    }

    /// Whether no two calls can change places.
    pub fn is_sequence(&self) -> bool {
        (1..self.calls.len()).all(|next| self.successors[next - 1].contains(&(next as u32)))
    }

    /// Whether it matters in which state the rule applies.
    pub fn reads_state(&self) -> bool {
        self.conditions.iter().any(|condition| condition.is_fluent)
    }

    /// The first place of `variable` in the head.
    pub fn place_of(&self, variable: usize) -> Option<usize> {
        let wanted = Term::Variable(VariableId::new(variable));
        self.head.iter().position(|&term| term == wanted)
    }
}

pub(super) struct RuleMaker<'p, 'd> {
    pub problem: &'p Problem,
    pub domains: &'d mut Domains,
    /// The members of each type.
    pub types: &'d [Option<Value>],
}

impl<'p> RuleMaker<'p, '_> {
    fn with_parameters(&self, parameters: &[Variable]) -> Rule<'p> {
        let values = parameters.iter().map(|it| self.types[it.kind.index()]);
        Rule {
            is_possible: values.clone().all(|value| value.is_some()),
            start: values.map(|it| it.unwrap_or(Value::UNUSED)).collect(),
            ..Rule::default()
        }
    }

    pub fn action(&self, symbol: usize, action: &'p Action) -> Rule<'p> {
        let (problem, count) = (self.problem, action.parameter_count);
        let (mut terms, mut results) = (Vec::new(), Vec::new());
        condition::scan_effects(problem, &action.effects, &mut terms, &mut results);
        let variable = |index| Term::Variable(VariableId::new(index));
        Rule {
            symbol: symbol as u32,
            head: (0..count).map(variable).collect(),
            conditions: condition::conjuncts(
                problem,
                (&action.precondition, true),
                &action.variables,
                count,
            ),
            grounded: condition::parameters(&terms, count),
            results,
            ..self.with_parameters(&action.variables[..count])
        }
    }

    /// The rule of a method for `task`, or without one of the initial network.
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
                let members = self.types[parameter.kind.index()];
                rule.is_possible &=
                    members.is_some_and(|value| self.domains.unify(term, value, &mut rule.start));
            }
        }
        let calls = network.subtasks.iter();
        rule.calls = calls.map(|subtask| Call::new(problem, subtask)).collect();
        rule.successors = vec![SmallVec::new(); rule.calls.len()];
        for &(before, after) in &network.ordering {
            rule.successors[before as usize].push(after);
        }
        rule
    }
}
