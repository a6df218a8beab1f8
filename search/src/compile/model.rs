//! The rules of a problem, indexed by symbol, with the least length of each symbol.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::OnceLock;

use htnflex_hddl::model::{ActionId, MethodId, Problem, Subtask, Symbol};

use super::condition::{Conditions, Literal, conjuncts};
use super::effects::PossibleEffects;
use super::rule::{Call, InferredPreconditions, Rule, RuleMaker};
use crate::domains::{Domains, Value};
use crate::facts::Facts;
use crate::ids::{CallId, IdSlice, IdVec, RuleId, SymbolId, id_vec};

/// A bound on lengths that leaves room to add and weigh them.
pub(crate) const MAX_LENGTH: u32 = 1 << 22;

pub(crate) struct Model<'p> {
    pub problem: &'p Problem,
    pub domains: Domains,
    pub statics: Facts,
    /// The initial facts of the predicates that change.
    pub fluents: Facts,
    /// The actions, then the methods.
    pub rules: IdVec<RuleId, Rule<'p>>,
    pub root: Rule<'p>,
    pub goal: Conditions<'p>,
    /// For each symbol, its rules that can end in actions.
    pub rules_of: IdVec<SymbolId, Vec<RuleId>>,
    /// For each symbol, the rules that call it, once for each call.
    pub callers: IdVec<SymbolId, Vec<RuleId>>,
    /// For each symbol, the fewest actions that it decomposes into.
    pub lengths: IdVec<SymbolId, u32>,
    pub arities: IdVec<SymbolId, usize>,
    effects: PossibleEffects,
    pub(super) needs: OnceLock<InferredPreconditions>,
}

impl<'p> Model<'p> {
    pub fn new(problem: &'p Problem) -> Self {
        let mut domains = Domains::default();
        let types: IdVec<_, _> = (problem.types.iter())
            .map(|kind| kind.members.iter().map(|&it| Value::from(it)).collect())
            .map(|members: Vec<_>| domains.value(&members))
            .collect();
        let mut maker = RuleMaker {
            problem,
            domains: &mut domains,
            types: &types,
        };
        let actions = problem.actions.iter().enumerate();
        let mut rules: IdVec<_, _> = actions.map(|(id, it)| maker.action(id, it)).collect();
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
            rules_of: id_vec![Vec::new(); symbols],
            callers: id_vec![Vec::new(); symbols],
            lengths: id_vec![MAX_LENGTH; symbols],
            arities: (problem.actions.iter().map(|it| it.parameter_count))
                .chain(problem.tasks.iter().map(|it| it.parameters.len()))
                .collect(),
            effects: PossibleEffects::default(),
            needs: OnceLock::new(),
        };
        model.find_lengths();
        model.effects = PossibleEffects::infer(&model.rules, &model.callers);
        model
    }

    /// By Knuth, "A Generalization of Dijkstra's Algorithm" (IPL 6, 1977).
    /// Rules that it never reaches stay unlisted.
    fn find_lengths(&mut self) {
        let mut missing: IdVec<RuleId, _> =
            self.rules.iter().map(|rule| rule.calls.len()).collect();
        let mut queue = BinaryHeap::new();
        for (id, rule) in self.rules.iter_enumerated().filter(|it| it.1.is_possible) {
            for call in &rule.calls {
                self.callers[call.symbol].push(id);
            }
            if rule.calls.is_empty() {
                queue.push(Reverse((u32::from(self.action(id).is_some()), id)));
            }
        }
        while let Some(Reverse((length, id))) = queue.pop() {
            let symbol = self.rules[id].symbol;
            self.rules_of[symbol].push(id);
            if self.rules_of[symbol].len() > 1 {
                continue;
            }
            self.lengths[symbol] = length;
            for &caller in &self.callers[symbol] {
                missing[caller] -= 1;
                if missing[caller] == 0 {
                    let length = self.length(&self.rules[caller].calls);
                    queue.push(Reverse((length, caller)));
                }
            }
        }
        self.rules_of.iter_mut().for_each(|it| it.sort_unstable());
        for callers in &mut self.callers {
            callers.retain(|&rule| missing[rule] == 0);
        }
    }

    pub fn length(&self, calls: &IdSlice<CallId, Call>) -> u32 {
        let lengths = calls.iter().map(|call| self.lengths[call.symbol]);
        lengths.fold(0, |sum, length| (sum + length).min(MAX_LENGTH))
    }

    pub fn rule(&self, id: RuleId) -> &Rule<'p> {
        self.rules.get(id).unwrap_or(&self.root)
    }

    pub fn action(&self, rule: RuleId) -> Option<ActionId> {
        (rule.index() < self.problem.actions.len()).then_some(ActionId(rule.0))
    }

    /// The one rule of a symbol that is an action.
    pub fn primitive(&self, symbol: SymbolId) -> Option<RuleId> {
        Some(RuleId(symbol.0)).filter(|&rule| self.action(rule).is_some())
    }

    pub fn method(&self, rule: RuleId) -> MethodId {
        MethodId::new(rule.index() - self.problem.actions.len())
    }

    /// Whether every plan carries out the tasks one after the other, in the order of their calls.
    pub fn is_totally_ordered(&self) -> bool {
        self.root.is_sequence() && self.rules.iter().all(Rule::is_sequence)
    }

    /// Whether `call` may make `literal` true. Both use the variables of `binding`. The answer
    /// counts the arguments that are sure to agree.
    pub fn may_cause(&self, call: &Call, literal: &Literal, binding: &[Value]) -> Option<usize> {
        self.effects.causes(&self.domains, call, literal, binding)
    }
}
