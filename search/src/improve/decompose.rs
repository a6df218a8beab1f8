//! Decomposes one task anew from the present state: from the library, or else with the planner.

use htnflex_hddl::model::{ObjectId, Subtask, Symbol, TaskId};
use htnflex_hddl::plan::Plan;

use super::condition::Lit;
use super::import;
use super::library::Recipe;
use super::ops::{self, OpId, Task};
use super::script::{Line, Spelled};
use super::workshop::Workshop;
use crate::chart::{ACTION_COST, Bias, Chart, Job, Tactic};
use crate::compile::{Literal, Rule};
use crate::search::Progress;
use crate::world::Value;

/// What it costs to bring in an object that the old decomposition did without.
const NOVELTY_COST: u32 = ACTION_COST / 4;
/// What it costs to go against a wish.
const WISH_COST: u32 = 4 * ACTION_COST;

/// How a new decomposition should differ from the old one.
#[derive(Clone, Copy, Default)]
pub(super) struct Wish {
    pub without_object: Option<Value>,
    pub with_object: Option<Value>,
    pub without_rule: Option<u32>,
    /// Asks the planner even if the library has an answer.
    pub searches: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Request<'r> {
    pub task: Task,
    /// The op that carried out this task, or the one that it replaces.
    pub old: OpId,
    /// What must hold afterwards.
    pub promises: &'r [Lit],
    pub wish: Wish,
}

impl Workshop<'_> {
    /// Carries out the task, and appends lines whose parents count from the first of them.
    pub fn decompose(&mut self, request: &Request, lines: &mut Vec<Line>) -> Option<()> {
        if !request.wish.searches && self.look_up(request, lines).is_some() {
            return Some(());
        }
        let spelled = self.search(request)?;
        let found = self.adopt(&spelled)?;
        self.library.add(&self.ops, &found, &mut self.rng);
        lines.extend(found);
        Some(())
    }

    fn look_up(&mut self, request: &Request, lines: &mut Vec<Line>) -> Option<()> {
        let recipes = self.library.recipes(request.task);
        let mut work = 2 + recipes.len() / 2;
        let (moment, mut best) = (self.state.moment(), None);
        for recipe in recipes {
            if !recipe.needs.iter().all(|&need| self.state.holds(need)) {
                continue;
            }
            let Some(cost) = self.cost(recipe, request) else {
                continue;
            };
            let cost = cost + self.rng.u32(..NOVELTY_COST);
            if best.is_some_and(|(least, _)| least <= cost) {
                continue;
            }
            let steps = self.library.lines(recipe);
            if (steps.iter()).all(|line| self.state.apply(&self.ops[line.op]))
                && request.promises.iter().all(|&it| self.state.holds(it))
            {
                best = Some((cost, steps));
            }
            self.state.rewind(moment);
            work += 3 + 2 * steps.len();
        }
        self.world.meter.spend(work);
        for line in best?.1 {
            self.state.apply(&self.ops[line.op]);
            lines.push(*line);
        }
        Some(())
    }

    /// `None` if the recipe goes against the wish.
    fn cost(&self, recipe: &Recipe, request: &Request) -> Option<u32> {
        let (new, old) = (self.ops.binding(recipe.top), self.ops.binding(request.old));
        let wish = request.wish;
        let is_granted = wish.without_rule != Some(self.ops[recipe.top].rule)
            && wish.without_object.is_none_or(|it| !new.contains(&it))
            && wish.with_object.is_none_or(|it| new.contains(&it));
        let novelties = new.iter().filter(|object| !old.contains(object)).count();
        is_granted.then(|| recipe.actions * ACTION_COST + novelties as u32 * NOVELTY_COST)
    }

    fn search(&mut self, request: &Request) -> Option<Vec<Spelled>> {
        let (context, problem) = (self.context, self.context.model.problem);
        let symbol = self.ops.symbol(request.task) as usize - problem.actions.len();
        let task = Subtask {
            symbol: Symbol::Task(TaskId::new(symbol)),
            args: ops::terms(self.ops.args(request.task)).collect(),
        };
        let lift = |&promise: &Lit| self.ops.lift(&self.world, promise);
        let goals: Vec<_> = request.promises.iter().map(lift).collect();
        let (objects, methods) = self.bias(request);
        let bias = Bias {
            objects: &objects,
            methods: &methods,
        };
        let plan = self.run_chart(&Rule::sequence(problem, &[task]), &goals, bias)?;
        let top = *plan.roots.as_ref()?.first()?;
        Some(import::sequential(
            context.model,
            &plan,
            top,
            &context.orders,
        ))
    }

    /// Extra costs by object and by method.
    fn bias(&mut self, request: &Request) -> (Vec<u32>, Vec<u32>) {
        let (model, wish) = (self.context.model, request.wish);
        let (mut objects, mut methods) = (Vec::new(), Vec::new());
        if let Some(unwanted) = wish.without_object {
            objects.resize(model.problem.objects.len(), 0);
            self.world.meter.spend(objects.len() / 8);
            if let Some(wanted) = wish.with_object {
                let (kept, args) = (self.ops.binding(request.old), self.ops.args(request.task));
                let kinds = model.problem[ObjectId(wanted.0)].types.iter();
                for &rival in kinds.flat_map(|&kind| &model.problem[kind].members) {
                    if !kept.contains(&rival.into()) && !args.contains(&rival.into()) {
                        objects[rival.index()] = ACTION_COST;
                    }
                }
                objects[wanted.0 as usize] = 0;
            }
            objects[unwanted.0 as usize] = WISH_COST;
        }
        if let Some(rule) = wish.without_rule {
            methods.resize(model.problem.methods.len(), 0);
            methods[model.method(rule).index()] = WISH_COST;
        }
        (objects, methods)
    }

    fn run_chart(&mut self, root: &Rule, goals: &[Literal], bias: Bias) -> Option<Plan> {
        let model = self.context.model;
        let job = Job {
            model,
            root,
            state: self.state.share(&mut self.world),
            goals,
            is_whole: false,
            end: None,
            bias,
        };
        // Mostly the shortest decomposition, and now and then a greedier search that gets further.
        let greed = [1, 1, 1, 1, 1, 1, 2, 3][self.rng.usize(..8)];
        let tactic = Tactic {
            spent: 1,
            rest: greed,
            landmarks: if goals.is_empty() { 0 } else { 2 * greed - 1 },
            shuffle: Some(self.rng.u64(..)),
            ..Tactic::default()
        };
        self.world.meter.spend(200);
        // A wish that cannot be granted makes a search long, so most such searches end early.
        let is_wished = !bias.objects.is_empty() || !bias.methods.is_empty();
        let halvings = u32::from(is_wished) * self.rng.u32(..8);
        let until = self.world.meter.work + (self.search_work >> halvings);
        let layout = self.context.layout.clone();
        let mut chart = Chart::new(&mut self.world, layout, job, &[0], tactic);
        match chart.run(&mut self.world, until) {
            Progress::Found(plan) => Some(plan),
            _ => None,
        }
    }
}
