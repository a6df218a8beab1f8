//! The problem in the form that the searches read.
//!
//! Actions and methods are both *rules*, and actions and compound tasks are both *symbols*. A rule
//! carries out a symbol by *calling* other symbols; an action's rule calls none.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::OnceLock;

use htnflex_base::limits::Limits;
use htnflex_hddl::model::{ActionId, Goal, MethodId, Problem, Subtask, Symbol, TypeId};

use super::condition::{Conditions, Literal, conjuncts, literals};
use super::effects::PossibleEffects;
use super::rule::{Call, InferredPreconditions, Rule, RuleMaker};
use crate::domains::{Domains, Value};
use crate::facts::Facts;
use crate::ids::{CallId, IdSlice, IdVec, RuleId, SymbolId, id_vec};

/// Lengths stop at this bound, which leaves room to add and weigh them.
pub(crate) const MAX_LENGTH: u32 = 1 << 22;

pub(crate) struct Model<'p> {
    pub problem: &'p Problem,
    /// Once these are spent, inference ends early and facts may be missing. A search under the same limits
    /// stops before its first step, so it does not matter.
    pub limits: Limits<'p>,
    pub domains: Domains,
    /// The objects of each type, or `None` if it has none.
    pub types: IdVec<TypeId, Option<Value>>,
    /// The facts of the predicates that no action changes.
    pub statics: Facts,
    /// The initial facts of the predicates that change.
    pub fluents: Facts,
    /// The actions, then the methods.
    pub rules: IdVec<RuleId, Rule<'p>>,
    /// The rule of the initial task network.
    pub root: Rule<'p>,
    pub goal: Conditions<'p>,
    /// The conjuncts of the goal that are literals.
    pub goal_literals: Vec<Literal>,
    /// For each symbol, those of its rules that can be decomposed all the way into actions.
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
        Self::within(problem, Limits::default())
    }

    pub fn within(problem: &'p Problem, limits: Limits<'p>) -> Self {
        let mut domains = Domains::default();
        let types: IdVec<_, _> = (problem.types.iter())
            .map(|kind| domains.value(&Value::of_objects(&kind.members)))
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
                spot: method.spot,
            };
            rules.push(maker.network(&method.network, Some(&task)));
        }
        let Goal {
            formula, variables, ..
        } = &problem.goal;
        let goal = conjuncts(problem, (formula, true), variables, 0);
        let symbols = problem.actions.len() + problem.tasks.len();
        let mut model = Self {
            problem,
            limits,
            root: maker.network(&problem.root, None),
            domains,
            types,
            statics: Facts::initial(problem, false, limits),
            fluents: Facts::initial(problem, true, limits),
            rules,
            goal_literals: literals(&goal).cloned().collect(),
            goal,
            rules_of: id_vec![Vec::new(); symbols],
            callers: id_vec![Vec::new(); symbols],
            lengths: IdVec::new(),
            arities: (problem.actions.iter().map(|it| it.parameter_count))
                .chain(problem.tasks.iter().map(|it| it.parameters.len()))
                .collect(),
            effects: PossibleEffects::default(),
            needs: OnceLock::new(),
        };
        model.find_lengths();
        let first_task = SymbolId::new(problem.actions.len());
        model.effects = PossibleEffects::infer(&model.rules, &model.callers, first_task, limits);
        model
    }

    /// Counts one of the `steps` of a loop, and says now and then whether the limits are spent.
    pub(super) fn is_late(&self, steps: &mut usize) -> bool {
        *steps += 1;
        steps.is_multiple_of(256) && self.limits.is_spent()
    }

    /// Fills `callers`, `rules_of` and `lengths`.
    fn find_lengths(&mut self) {
        let possible = || {
            self.rules
                .iter_enumerated()
                .filter(|(_, rule)| rule.is_possible)
        };
        for (id, rule) in possible() {
            for call in &rule.calls {
                self.callers[call.symbol].push(id);
            }
        }
        let lengths = self.least(1, |rule, inner| {
            let sum: u64 = rule.calls.iter().map(|call| inner(call.symbol)).sum();
            sum.min(MAX_LENGTH.into())
        });
        let ends = |rule: &Rule| rule.calls.iter().all(|call| lengths[call.symbol].is_some());
        for (id, rule) in possible().filter(|(_, rule)| ends(rule)) {
            self.rules_of[rule.symbol].push(id);
        }
        for callers in &mut self.callers {
            callers.retain(|&rule| ends(&self.rules[rule]));
        }
        self.lengths = lengths
            .iter()
            .map(|it| it.map_or(MAX_LENGTH, |it| it as u32))
            .collect();
    }

    /// The least value of each symbol over all its decompositions, by Knuth, "A Generalization of
    /// Dijkstra's Algorithm" (IPL 6, 1977). A rule's `value` must be no less than its calls'.
    pub fn least(
        &self,
        of_action: u64,
        value: impl Fn(&Rule, &dyn Fn(SymbolId) -> u64) -> u64,
    ) -> IdVec<SymbolId, Option<u64>> {
        let mut settled: IdVec<SymbolId, _> = id_vec![None; self.callers.len()];
        let mut missing: IdVec<RuleId, _> = self.rules.iter().map(|it| it.calls.len()).collect();
        let is_leaf = |&id: &RuleId| self.rules[id].is_possible && missing[id] == 0;
        let start = |id| Reverse((self.action(id).map_or(0, |_| of_action), id));
        let mut queue: BinaryHeap<_> = self.rules.keys().filter(is_leaf).map(start).collect();
        while let Some(Reverse((least, id))) = queue.pop() {
            let symbol = self.rules[id].symbol;
            if settled[symbol].is_some() {
                continue;
            }
            settled[symbol] = Some(least);
            for &caller in &self.callers[symbol] {
                missing[caller] -= 1;
                if missing[caller] == 0 {
                    let inner = |symbol: SymbolId| settled[symbol].unwrap_or(0);
                    queue.push(Reverse((value(&self.rules[caller], &inner), caller)));
                }
            }
        }
        settled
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
