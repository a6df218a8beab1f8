//! Collects what a run has verified and proved. Nothing else can become a solved result.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

use htnflex_base::order::{Objective, flex};
use htnflex_base::time::Time;
use htnflex_deorder::engine::{self, Outcome, ProvedOrder};
use htnflex_hddl::model::Problem;
use htnflex_hddl::plan::{self, PlanActionId};
use htnflex_hddl::time::{TimeModel, Timing};
use htnflex_hddl::write;
use htnflex_proof::verify::VerifiedPlan;
use htnflex_store::result::{Deferred, Document, Object, Plan, Repair, Stage};

use super::describe::{NamedPlan, objects};

/// A sequential plan, and the orders of the stages that worked on it.
pub struct DeorderedPlan {
    pub plan: Arc<VerifiedPlan>,
    pub timing: Timing,
    /// Each stage's name, with its order.
    pub orders: Vec<(String, Arc<ProvedOrder>)>,
}

impl DeorderedPlan {
    pub fn new(plan: impl Into<Arc<VerifiedPlan>>, timing: Timing) -> Self {
        Self {
            plan: plan.into(),
            timing,
            orders: Vec::new(),
        }
    }

    pub fn named(&self, problem: &Arc<Problem>) -> NamedPlan {
        NamedPlan {
            problem: Arc::clone(problem),
            plan: Arc::clone(&self.plan),
        }
    }

    /// The outcomes that a later stage may start from. That of an outside stage is not among them: it may lie
    /// outside the orders that the later stage's bound speaks of, and the two are there to be compared.
    pub fn outcomes(&self) -> Vec<&Outcome> {
        let all = self.orders.iter().map(|(_, it)| it.outcome());
        all.filter(|it| !it.is_outside).collect()
    }
}

/// A verified plan and its proved orders, as a result stores them. Clones share their data.
#[derive(Clone)]
pub struct Proved {
    plan: Arc<Plan>,
    objects: Arc<Deferred<Object>>,
    pub agents: Vec<String>,
    pub capacities: BTreeMap<String, u32>,
    /// The problem as HDDL without its tasks, for exports. Only a result with stages stores it.
    frame: Option<Arc<String>>,
    stages: Vec<Arc<Stage>>,
    pub repair: Option<Repair>,
    pub has_second_opinion: bool,
}

impl Proved {
    /// A verified plan that no stage has ordered yet.
    pub fn sequence(named: &NamedPlan) -> Self {
        Self {
            plan: named.stored_plan(&named.listed(None)).into(),
            objects: objects(&named.problem, named.plan.plan()).into(),
            agents: Vec::new(),
            capacities: BTreeMap::new(),
            frame: None,
            stages: Vec::new(),
            repair: None,
            has_second_opinion: false,
        }
    }

    /// Adds the agents and the capacities, and the plan's durations if they are given.
    pub fn with_timing(mut self, named: &NamedPlan, model: &TimeModel, timing: &Timing) -> Self {
        self.add_capacities(&named.problem, model);
        Arc::make_mut(&mut self.plan).resources = named.resources(timing);
        Arc::make_mut(&mut self.plan).events = named.events(timing);
        if model.has_durations() {
            Arc::make_mut(&mut self.plan).durations = Some(durations(timing, &named.listed(None)));
        }
        self
    }

    fn add_capacities(&mut self, problem: &Problem, model: &TimeModel) {
        for (object, capacity) in model.capacities() {
            let name = problem[object].name.clone();
            match capacity {
                1 => self.agents.push(name),
                _ => _ = self.capacities.insert(name, capacity),
            }
        }
    }

    /// A repaired plan for the whole shift. `plan` and `stage` describe it with the proved order of what is left.
    pub fn repaired(
        (problem, model): (&Arc<Problem>, &TimeModel),
        whole: &plan::Plan,
        plan: Plan,
        stage: Stage,
        repair: Repair,
    ) -> Self {
        let mut this = Self {
            plan: plan.into(),
            objects: objects(problem, whole).into(),
            agents: Vec::new(),
            capacities: BTreeMap::new(),
            frame: None,
            stages: vec![stage.into()],
            repair: Some(repair),
            has_second_opinion: false,
        };
        this.add_capacities(problem, model);
        this.with_frame(problem)
    }

    /// Adds an order of the plan `named`. `labels` holds the stage's names and its time, which the
    /// proof does not give.
    pub fn add_stage(
        &mut self,
        named: &NamedPlan,
        order: &Arc<ProvedOrder>,
        timing: &Timing,
        is_new_plan: bool,
        labels: Stage,
    ) {
        let (outcome, proof) = (order.outcome(), order.proof());
        let (listed, edges) = (named.listed(order.times()), named.edges(order));
        let actions = listed.len() as u64;
        // On the clock, each stage lists the actions by its own times.
        let lists_plan = is_new_plan || engine::is_on_clock(named.plan.steps(), timing);
        let tardiness = outcome
            .tardiness
            .filter(|_| labels.objective == Objective::Tardiness.name());
        let mut stage = Stage {
            orderings: proof.orderings(),
            critical_path: proof.critical_path(),
            flex: flex(actions, proof.orderings()),
            optimal: outcome.optimal,
            lower_bound: (tardiness.or(outcome.makespan))
                .map_or(outcome.lower_bound.into(), |it| it.lower_bound),
            overlap_safe: Some(order.is_overlap_safe()),
            makespan: order.times().map(|times| times.makespan),
            tardiness: order.times().and_then(|times| times.tardiness),
            tasks: order
                .times()
                .map(|times| named.tasks(timing, times))
                .unwrap_or_default(),
            schedule: order
                .times()
                .map(|times| named.schedule(timing, times, &listed)),
            plan: lists_plan.then(|| Plan {
                durations: self
                    .plan
                    .durations
                    .as_ref()
                    .map(|_| durations(timing, &listed)),
                resources: named.resources(timing),
                times: None,
                events: named.events(timing),
                ..named.stored_plan(&listed)
            }),
            edges: edges.edges,
            reasons: edges.reasons,
            event_edges: edges.event_edges,
            event_reasons: edges.event_reasons,
            time_edges: edges.time_edges,
            guards: named.guards(order),
            choices: named.choices(outcome),
            ..labels
        };
        let earlier_plan = self.stages.iter().rev().find_map(|it| it.plan.as_ref());
        let plan = stage.plan.as_ref().or(earlier_plan).unwrap_or(&self.plan);
        stage.linearizations = stage.count_linearizations(plan);
        self.stages.push(Arc::new(stage));
        if is_new_plan {
            let known: HashSet<&str> = self.objects.iter().map(|it| it.name.as_str()).collect();
            let objects = objects(&named.problem, named.plan.plan());
            let new = objects
                .iter()
                .filter(|it| !known.contains(it.name.as_str()));
            let all: Vec<Object> = self.objects.iter().chain(new).cloned().collect();
            self.objects = Arc::new(all.into());
        }
    }

    pub fn with_frame(mut self, problem: &Problem) -> Self {
        self.frame
            .get_or_insert_with(|| write::frame(problem).into());
        self
    }

    /// Takes over a stored result, provided that `plans` have a proved order for each of its stages.
    pub fn rechecked(stored: Document, plans: &[DeorderedPlan]) -> Option<Self> {
        let orders: usize = plans.iter().map(|it| it.orders.len()).sum();
        Some(Self {
            plan: stored
                .plan
                .filter(|_| orders == stored.stages.len())?
                .into(),
            objects: stored.objects.into(),
            agents: stored.agents,
            capacities: stored.capacities,
            frame: stored.problem.and_then(|it| it.frame).map(Arc::new),
            stages: stored.stages.into_iter().map(Arc::new).collect(),
            repair: stored.repair,
            has_second_opinion: false,
        })
    }

    pub fn has_order(&self) -> bool {
        !self.stages.is_empty()
    }

    /// The plan and its objects, which even a failed run keeps.
    pub fn into_plan(self) -> (Plan, Deferred<Object>) {
        (
            Arc::unwrap_or_clone(self.plan),
            Arc::unwrap_or_clone(self.objects),
        )
    }

    /// Hands over the stages, and the problem's frame.
    pub fn take_stages(&mut self) -> (Vec<Stage>, Option<String>) {
        let stages = self.stages.drain(..).map(Arc::unwrap_or_clone).collect();
        (stages, self.frame.take().map(Arc::unwrap_or_clone))
    }
}

fn durations(timing: &Timing, listed: &[PlanActionId]) -> Vec<Time> {
    listed.iter().map(|&it| timing.durations[it]).collect()
}
