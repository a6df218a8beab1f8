//! Decomposes chosen tasks anew from a chosen state, to change a part of a plan.

use std::sync::Arc;

use htnflex_hddl::model::{ObjectId, Subtask};
use htnflex_hddl::plan::{Plan, PlanAction};

use crate::chart::{Bias, Chart, Job, Layout, Tactic};
use crate::compile::{Literal, Model, Preference, Rule};
use crate::meter::Limits;
use crate::search::Progress;
use crate::world::{Binding, State, Value, World};

/// Ground tasks to carry out one after the other.
#[derive(Clone, Copy)]
pub(crate) struct Request<'r> {
    pub tasks: &'r [Subtask],
    pub state: State,
    /// Ground literals that must hold at the end.
    pub goals: &'r [Literal],
    /// Whether the problem's whole goal must hold too.
    pub is_whole: bool,
    pub bias: Bias<'r>,
    /// Its `shuffle` and the bias give the variation.
    pub tactic: Tactic,
    /// When to give up, in the meter's units.
    pub work: u64,
}

/// Keeps the states that it has met, so replace it once `world.bytes()` has grown large.
pub(crate) struct Redecomposer<'m> {
    pub world: World<'m>,
    layout: Arc<Layout>,
}

fn values(args: &[ObjectId]) -> Binding {
    args.iter().map(|&object| Value::from(object)).collect()
}

impl<'m> Redecomposer<'m> {
    /// `preference` says in which order the subtasks of each method are carried out.
    pub fn new(model: &'m Model<'m>, preference: Preference, limits: Limits<'m>) -> Self {
        Self {
            world: World::new(model, limits),
            layout: Arc::new(Layout::new(model, preference)),
        }
    }

    /// The state after `action`, if it is applicable.
    pub fn after(&mut self, state: State, action: &PlanAction) -> Option<State> {
        let rule = &self.world.model.rules[action.action.index()];
        let binding = self
            .world
            .bindings(rule, &values(&action.args), state)
            .pop()?;
        Some(self.world.apply(action.action, &binding, state))
    }

    /// A plan whose roots are the request's tasks, in their order.
    pub fn decompose(&mut self, request: &Request) -> Option<Plan> {
        let model = self.world.model;
        let root = Rule::sequence(model.problem, request.tasks);
        let order: Vec<_> = (0..request.tasks.len() as u32).collect();
        let job = Job {
            model,
            root: &root,
            state: request.state,
            goals: request.goals,
            is_whole: request.is_whole,
            end: None,
            bias: request.bias,
        };
        let until = self.world.meter.work.saturating_add(request.work);
        let mut chart = Chart::new(
            &mut self.world,
            self.layout.clone(),
            job,
            &order,
            request.tactic,
        );
        match chart.run(&mut self.world, until) {
            Progress::Found(plan) => Some(plan),
            _ => None,
        }
    }
}
