//! The problem as the searches read it, and what can be inferred without grounding it.

mod changes;
mod condition;
mod needs;
mod order;
mod rule;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::OnceLock;

use htnflex_hddl::model::{ActionId, MethodId, Problem, Subtask, Symbol};

use crate::world::{Domains, Facts, Value};
use changes::Changes;
pub(crate) use condition::{Condition, Literal, Test, conjuncts, literals, repeated, variables};
pub(crate) use needs::Needs;
pub(crate) use order::{Orders, Preference};
use rule::RuleMaker;
pub(crate) use rule::{Call, Rule};

/// A bound on lengths that leaves room to add and weigh them.
pub(crate) const MAX_LENGTH: u32 = 1 << 22;

pub(crate) struct Model<'p> {
    pub problem: &'p Problem,
    pub domains: Domains,
    pub statics: Facts,
    /// The initial facts of the predicates that change.
    pub fluents: Facts,
    /// The actions, then the methods.
    pub rules: Vec<Rule<'p>>,
    pub root: Rule<'p>,
    pub goal: Vec<Condition<'p>>,
    /// For each symbol, its rules that can end in actions.
    pub rules_of: Vec<Vec<u32>>,
    /// For each symbol, the rules that call it, once for each call.
    pub callers: Vec<Vec<u32>>,
    /// For each symbol, the fewest actions that it decomposes into.
    pub lengths: Vec<u32>,
    pub arities: Vec<usize>,
    changes: Changes,
    needs: OnceLock<Needs>,
}

impl<'p> Model<'p> {
    pub fn new(problem: &'p Problem) -> Self {
        let mut domains = Domains::default();
        let types: Vec<_> = (problem.types.iter())
            .map(|kind| kind.members.iter().map(|&it| Value::from(it)).collect())
            .map(|members: Vec<_>| domains.value(&members))
            .collect();
        let mut maker = RuleMaker {
            problem,
            domains: &mut domains,
            types: &types,
        };
        let actions = problem.actions.iter().enumerate();
        let mut rules: Vec<_> = actions.map(|(id, it)| maker.action(id, it)).collect();
        for method in &problem.methods {
            let task = Subtask {
                symbol: Symbol::Task(method.task),
                args: method.task_args.clone(),
            };
            rules.push(maker.network(&method.network, Some(&task)));
        }
        let symbols = problem.actions.len() + problem.tasks.len();
        let mut model = Self {
            problem,
            root: maker.network(&problem.root, None),
            domains,
            statics: Facts::initial(problem, false),
            fluents: Facts::initial(problem, true),
            rules,
            goal: conjuncts(
                problem,
                (&problem.goal.formula, true),
                &problem.goal.variables,
                0,
            ),
            rules_of: vec![Vec::new(); symbols],
            callers: vec![Vec::new(); symbols],
            lengths: vec![MAX_LENGTH; symbols],
            arities: (problem.actions.iter().map(|it| it.parameter_count))
                .chain(problem.tasks.iter().map(|it| it.parameters.len()))
                .collect(),
            changes: Changes::default(),
            needs: OnceLock::new(),
        };
        model.find_lengths();
        model.changes = Changes::infer(&model);
        model
    }

    /// Knuth's generalization of Dijkstra's algorithm. Rules that it never reaches stay unlisted.
    fn find_lengths(&mut self) {
        let mut missing: Vec<_> = self.rules.iter().map(|rule| rule.calls.len()).collect();
        let mut queue = BinaryHeap::new();
        for (id, rule) in (0..).zip(&self.rules).filter(|it| it.1.is_possible) {
            for call in &rule.calls {
                self.callers[call.symbol as usize].push(id);
            }
            if rule.calls.is_empty() {
                queue.push(Reverse((u32::from(self.action(id).is_some()), id)));
            }
        }
        while let Some(Reverse((length, id))) = queue.pop() {
            let symbol = self.rules[id as usize].symbol as usize;
            self.rules_of[symbol].push(id);
            if self.rules_of[symbol].len() > 1 {
                continue;
            }
            self.lengths[symbol] = length;
            for &caller in &self.callers[symbol] {
                missing[caller as usize] -= 1;
                if missing[caller as usize] == 0 {
                    let length = self.length(&self.rules[caller as usize].calls);
                    queue.push(Reverse((length, caller)));
                }
            }
        }
        self.rules_of.iter_mut().for_each(|it| it.sort_unstable());
        for callers in &mut self.callers {
            callers.retain(|&rule| missing[rule as usize] == 0);
        }
    }

    pub fn length(&self, calls: &[Call]) -> u32 {
        let lengths = calls.iter().map(|call| self.lengths[call.symbol as usize]);
        lengths.fold(0, |sum, length| (sum + length).min(MAX_LENGTH))
    }

    /// The inferred preconditions, for subtasks in their declared order.
    pub fn needs(&self) -> &Needs {
        let infer = || Needs::infer(self, &Orders::new(self, Preference::Declared));
        self.needs.get_or_init(infer)
    }

    /// The action that a symbol or a rule stands for.
    pub fn action(&self, id: u32) -> Option<ActionId> {
        ((id as usize) < self.problem.actions.len()).then_some(ActionId(id))
    }

    pub fn method(&self, rule: u32) -> MethodId {
        MethodId(rule - self.problem.actions.len() as u32)
    }

    /// Whether every plan carries out the tasks one after the other, in the order of their calls.
    pub fn is_totally_ordered(&self) -> bool {
        self.root.is_sequence() && self.rules.iter().all(Rule::is_sequence)
    }

    /// Whether `call` may make `literal` true. Both use the variables of `binding`. The answer
    /// counts the arguments that are sure to agree.
    pub fn may_cause(&self, call: &Call, literal: &Literal, binding: &[Value]) -> Option<usize> {
        self.changes.causes(&self.domains, call, literal, binding)
    }
}
