//! Finds a new decomposition of one task from the present state. It looks in the cache first, and
//! otherwise calls the planner's chart search.

use htnflex_hddl::model::{MethodId, ObjectId, Spot, Subtask, Symbol, TaskId};
use htnflex_hddl::plan::Plan;

use super::cache::Decomposition;
use super::derivation::{Lines, PortableLines};
use super::editor::Editor;
use super::import;
use super::ops::{self, OpId};
use crate::chart::{Bias, Chart, Config, Subproblem};
use crate::compile::{Literal, Rule};
use crate::domains::Value;
use crate::ground::{GroundLiteral, GroundTaskId};
use crate::heuristic::{ACTION_COST, Weights};
use crate::ids::{CallId, IdVec, RuleId, SymbolId};

/// What it costs to bring in an object that the old decomposition did without.
const NOVELTY_COST: u32 = ACTION_COST / 4;
/// What it costs to go against a hint.
const HINT_COST: u32 = 4 * ACTION_COST;
/// What it costs to call an action that may have no duration.
const NO_DURATION_COST: u32 = 16 * ACTION_COST;

/// How a new decomposition should differ from the old one.
#[derive(Clone, Copy, Default)]
pub(super) struct Hint {
    pub without_object: Option<Value>,
    pub with_object: Option<Value>,
    pub without_rule: Option<RuleId>,
    /// Whether to call the planner even if the cache has an answer.
    pub searches: bool,
}

/// A task to decompose, and what is asked of its decomposition.
#[derive(Clone, Copy)]
pub(super) struct Request<'r> {
    pub task: GroundTaskId,
    /// The op that carried out this task, or the one that it replaces.
    pub old: OpId,
    /// The literals that must hold afterwards.
    pub protected: &'r [GroundLiteral],
    pub hint: Hint,
}

impl Editor<'_> {
    /// Decomposes the task, applies the result to the state and appends it to `lines`. The parents
    /// of the new lines are numbered from the first new line. Returns `None` if it finds no
    /// decomposition.
    pub fn decompose(&mut self, request: &Request, lines: &mut Lines) -> Option<()> {
        if !request.hint.searches && self.look_up(request, lines).is_some() {
            return Some(());
        }
        let portable = self.search(request)?;
        let found = self.adopt(&portable)?;
        self.cache.add(&self.ops, &found, &mut self.rng);
        lines.extend(found);
        Some(())
    }

    /// Like [`Self::decompose`], with the cheapest cached decomposition that applies.
    fn look_up(&mut self, request: &Request, lines: &mut Lines) -> Option<()> {
        let decompositions = self.cache.decompositions(request.task);
        let mut work = 2 + decompositions.len() / 2;
        let (checkpoint, mut best) = (self.state.checkpoint(), None);
        for decomposition in decompositions {
            if !decomposition
                .needs
                .iter()
                .all(|&need| self.state.holds(need))
            {
                continue;
            }
            let Some(cost) = self.cost(decomposition, request) else {
                continue;
            };
            let cost = cost + self.rng.u32(..NOVELTY_COST);
            if best.is_some_and(|(least, _)| least <= cost) {
                continue;
            }
            let steps = self.cache.lines(decomposition);
            if (steps.iter()).all(|line| {
                self.state
                    .apply(&self.ops[line.op], &mut self.space.numbers)
            }) && request.protected.iter().all(|&goal| self.state.holds(goal))
            {
                best = Some((cost, steps));
            }
            self.state.rewind(checkpoint);
            work += 3 + 2 * steps.len();
        }
        self.space.meter.spend(work);
        for line in best?.1 {
            self.state
                .apply(&self.ops[line.op], &mut self.space.numbers);
            lines.push(*line);
        }
        Some(())
    }

    /// The cost of a cached decomposition, or `None` if it goes against the hint.
    fn cost(&self, decomposition: &Decomposition, request: &Request) -> Option<u32> {
        let (new, old) = (
            self.ops.binding(decomposition.top),
            self.ops.binding(request.old),
        );
        let hint = request.hint;
        let is_granted = hint.without_rule != Some(self.ops[decomposition.top].rule)
            && hint
                .without_object
                .is_none_or(|object| !new.contains(&object))
            && hint.with_object.is_none_or(|object| new.contains(&object));
        let novelties = new.iter().filter(|object| !old.contains(object)).count();
        is_granted.then(|| decomposition.actions * ACTION_COST + novelties as u32 * NOVELTY_COST)
    }

    /// Asks the planner for a decomposition.
    fn search(&mut self, request: &Request) -> Option<PortableLines> {
        let (context, problem) = (self.context, self.context.model.problem);
        let symbol = self.ops.tasks.symbol(request.task).index() - problem.actions.len();
        let task = Subtask {
            symbol: Symbol::Task(TaskId::new(symbol)),
            args: ops::terms(self.ops.tasks.args(request.task)).collect(),
            spot: Spot::default(),
        };
        let lift = |&literal: &GroundLiteral| ops::lift(&self.space, literal);
        let goals: Vec<_> = request.protected.iter().map(lift).collect();
        let (objects, methods) = self.bias(request);
        let bias = Bias {
            objects: &objects,
            methods: &methods,
        };
        let plan = self.run_chart(
            &Rule::sequence(problem, &[task]),
            &goals,
            bias,
            request.hint,
        )?;
        let top = *plan.roots.as_ref()?.first()?;
        let orders = &context.layout.orders;
        Some(import::sequential(context.model, &plan, top, orders))
    }

    /// The extra costs of objects and of methods that steer the planner towards the hint.
    fn bias(&mut self, request: &Request) -> (IdVec<ObjectId, u32>, IdVec<MethodId, u32>) {
        let (model, hint) = (self.context.model, request.hint);
        let (mut objects, mut methods) = (IdVec::<ObjectId, _>::new(), self.method_penalties());
        if let Some(unwanted) = hint.without_object {
            objects.resize(model.problem.objects.len(), 0);
            self.space.meter.spend(objects.len() / 8);
            if let Some(wanted) = hint.with_object {
                let (kept, args) = (
                    self.ops.binding(request.old),
                    self.ops.tasks.args(request.task),
                );
                let kinds = model.problem[wanted.object()].types.iter();
                for &rival in kinds.flat_map(|&kind| &model.problem[kind].members) {
                    if !kept.contains(&rival.into()) && !args.contains(&rival.into()) {
                        objects[rival] = ACTION_COST;
                    }
                }
                objects[wanted.object()] = 0;
            }
            objects[unwanted.object()] = HINT_COST;
        }
        if let Some(rule) = hint.without_rule {
            methods.resize(model.problem.methods.len(), 0);
            methods[model.method(rule)] = HINT_COST;
        }
        (objects, methods)
    }

    /// The extra costs of the methods that call an action which has lacked a duration.
    pub fn method_penalties(&self) -> IdVec<MethodId, u32> {
        let (model, mut methods) = (self.context.model, IdVec::new());
        for action in self.left_aside() {
            methods.resize(model.problem.methods.len(), 0);
            for &rule in &model.callers[SymbolId(action.0)] {
                methods[model.method(rule)] = NO_DURATION_COST;
            }
        }
        methods
    }

    fn run_chart(
        &mut self,
        root: &Rule,
        goals: &[Literal],
        bias: Bias,
        hint: Hint,
    ) -> Option<Plan> {
        let model = self.context.model;
        let mut subproblem = Subproblem::of(model, root, self.state.share(&mut self.space));
        (subproblem.goals, subproblem.bias) = (goals, bias);
        // Most searches look for the shortest decomposition. Now and then a greedier one gets
        // further.
        let greed = [1, 1, 1, 1, 1, 1, 2, 3][self.rng.usize(..8)];
        let config = Config {
            weights: Weights {
                spent: 1,
                rest: greed,
                landmarks: if goals.is_empty() { 0 } else { 2 * greed - 1 },
                ..Weights::default()
            },
            shuffle: Some(self.rng.u64(..)),
            ..Config::default()
        };
        self.space.meter.spend(200);
        // A hint that cannot be granted makes a search long, so most such searches end early.
        let is_hinted = hint.without_object.is_some() || hint.without_rule.is_some();
        let halvings = u32::from(is_hinted) * self.rng.u32(..8);
        let until = self.space.meter.work + (self.search_work >> halvings);
        let layout = self.context.layout.clone();
        let mut chart = Chart::new(&mut self.space, layout, subproblem, &[CallId(0)], config);
        chart.run(&mut self.space, until).plan()
    }
}
