//! Replays the history of a plan, event by event, and finds the state that it has led to.
//!
//! History stands even if it ran out of order, into a break or past a deadline. So the one thing that is asked of
//! it is that each action was applicable.

use std::collections::BTreeMap;

use htnflex_base::time::Time;
use htnflex_base::{Diagnostic, Error};
use htnflex_hddl::model::{ActionId, Formula, Network, PredicateId, Problem, Rows};
use htnflex_hddl::numeric::{Number, Operator};
use htnflex_hddl::plan::{Node, Plan, PlanAction, PlanActionId, PlanTask};
use htnflex_hddl::underway::{Chronicle, Occurrence, Present, State};

use super::condition::{Evaluator, Scope};
use super::effects::Effects;
use super::fault::invalid;
use super::fluents::FluentId;
use super::{execute, explain};

/// A history that can be true.
pub struct Replay<'a> {
    evaluator: Evaluator<'a>,
    chronicle: &'a Chronicle,
    /// The number of events until now.
    present: u32,
}

/// Why a history cannot be true.
pub struct Impossible {
    /// The id of the action that was not applicable.
    pub action: u64,
    /// The event since which its condition has been false, if there is one.
    pub cause: Option<Occurrence>,
    pub finding: Diagnostic,
}

impl<'a> Replay<'a> {
    /// Runs the events, and returns the state at `now`. The actions' arguments must be of their types.
    ///
    /// # Errors
    /// If an action was not applicable, or a running one cannot end.
    pub fn new(chronicle: &'a Chronicle, now: Time) -> Result<(Self, Present), Box<Impossible>> {
        let Chronicle {
            model,
            plan,
            events,
        } = chronicle;
        let present = events.partition_point(|&(time, _)| time <= now) as u32;
        let mut this = Self {
            evaluator: Evaluator::new(model),
            chronicle,
            present,
        };
        // For each action that is running: its start, its conditions `over all`, and what it has added to numbers.
        let (mut running, mut borrows) = (BTreeMap::new(), BTreeMap::new());
        for ((index, step), &(time, kind)) in plan.actions.iter_enumerated().zip(events) {
            this.require(index, step.action, index.0)?;
            let added = this.perform(index)?;
            match kind {
                Occurrence::Start(course) => _ = running.insert(step.id, (index, course, added)),
                Occurrence::End => {
                    let taken = running.remove(&step.id).filter(|_| time > now).into_iter();
                    let taken = taken.flat_map(|(.., taken)| taken);
                    let returned =
                        taken.filter(|&(fluent, amount)| added.contains(&(fluent, -amount)));
                    let named = |(id, amount): (FluentId, _)| {
                        (this.evaluator.fluents.histories[id].fluent.clone(), amount)
                    };
                    for borrow in returned.map(named) {
                        borrows.entry(step.id).or_insert_with(Vec::new).push(borrow);
                    }
                }
                Occurrence::Literals | Occurrence::Fact { .. } => {}
            }
            if time <= now
                && events
                    .get(index.index() + 1)
                    .is_none_or(|next| next.0 > time)
            {
                for &(start, course, _) in running.values() {
                    course.map_or(Ok(()), |course| this.require(start, course, index.0 + 1))?;
                }
            }
        }
        this.evaluator.is_history_complete = true;
        let (state, settled) = (this.state(present), this.state(events.len() as u32));
        Ok((
            this,
            Present {
                state,
                settled,
                borrows,
            },
        ))
    }

    /// Checks the precondition of `part` at `position`, with the arguments of the event at `index`.
    fn require(
        &mut self,
        index: PlanActionId,
        part: ActionId,
        position: u32,
    ) -> Result<(), Box<Impossible>> {
        let Chronicle {
            model,
            plan,
            events,
        } = self.chronicle;
        let (step, action, evaluator) = (&plan.actions[index], &model[part], &mut self.evaluator);
        let mut scope = Scope::new(&action.variables, &step.args);
        evaluator.start(position);
        let holds = evaluator.has_value(&action.precondition, &mut scope, true);
        self.check_work(step)?;
        if holds {
            return Ok(());
        }
        let evaluator = &mut self.evaluator;
        let why = explain::falsehood(evaluator, plan, &action.precondition, &mut scope, true);
        let last_true = (0..position).rev().find(|&earlier| {
            evaluator.start(earlier);
            evaluator.has_value(&action.precondition, &mut scope, true)
        });
        let fault = match events[index.index()] {
            _ if part != step.action => {
                format!("cannot go on at {}", events[position as usize - 1].0)
            }
            (time, Occurrence::End) => format!("cannot end at {time}"),
            (time, _) => format!("was not applicable at {time}"),
        };
        let mut impossible = self.impossible(step, &fault, why);
        impossible.cause = last_true.map(|it| events[it as usize].1);
        Err(impossible.into())
    }

    /// Enters the effects of an event, and returns what it has added to each number that it does not assign.
    fn perform(&mut self, index: PlanActionId) -> Result<Vec<(FluentId, Number)>, Box<Impossible>> {
        let (step, mut effects) = (&self.chronicle.plan.actions[index], Effects::default());
        let mut scope = Scope::new(&self.chronicle.model[step.action].variables, &step.args);
        self.evaluator.start(index.0);
        self.evaluator.perform(step, &mut scope, &mut effects);
        self.check_work(step)?;
        if let Some(failure) = effects.failure {
            return Err(self
                .impossible(step, "was not applicable", explain::with_place(failure))
                .into());
        }
        // Adding wins over deleting.
        effects
            .facts
            .sort_unstable_by_key(|&(fact, value)| (fact, !value));
        effects.facts.dedup_by_key(|&mut (fact, _)| fact);
        for (fact, value) in effects.facts {
            self.evaluator.facts.set(fact, value, index.0 + 1);
        }
        let added = effects.fluents.into_iter().filter_map(|id| {
            let history = &self.evaluator.fluents.histories[id];
            let change = history.change_at(index.0).filter(|it| !it.is_assignment)?;
            let amount = Operator::Subtract.apply(change.at_end?, history.value(index.0, false)?);
            Some((id, amount.ok().filter(|&it| it != Number::ZERO)?))
        });
        Ok(added.collect())
    }

    fn check_work(&self, step: &PlanAction) -> Result<(), Box<Impossible>> {
        let checked = self
            .evaluator
            .work
            .check(&self.chronicle.plan, 0, || "it".to_owned());
        checked.map_err(|error| {
            self.impossible(step, "cannot be judged", error.to_string())
                .into()
        })
    }

    fn impossible(&self, step: &PlanAction, fault: &str, why: String) -> Impossible {
        let message = format!(
            "action {} `{}` {fault}",
            step.id,
            step.named(&self.chronicle.model)
        );
        Impossible {
            action: step.id,
            cause: None,
            finding: Diagnostic::new(message).hint(why),
        }
    }

    fn state(&self, position: u32) -> State {
        let Evaluator {
            problem,
            facts,
            fluents,
            ..
        } = &self.evaluator;
        let rows = |predicate| {
            let mut true_facts: Vec<_> = facts
                .of(predicate)
                .filter(|&it| facts.value(it, position).0)
                .collect();
            true_facts.sort_unstable();
            let mut rows = Rows::default();
            for fact in true_facts {
                rows.push(facts.args(fact));
            }
            rows
        };
        let changed = fluents.histories.iter().filter(|it| !it.changes.is_empty());
        State {
            facts: (0..problem.predicates.len())
                .map(PredicateId::new)
                .map(rows)
                .collect(),
            values: changed
                .filter_map(|it| Some((it.fluent.clone(), it.value(position, false)?)))
                .collect(),
        }
    }

    /// Whether the precondition of the method of `task` has held at some time until now.
    pub fn has_met(&mut self, plan: &Plan, task: &PlanTask) -> bool {
        let network = &self.chronicle.model[task.method].network;
        self.has_held(network, plan, task, (0..=self.present).rev())
    }

    /// Like [`Self::has_met`], for the conjuncts that no action of `problem` changes. A task that began out of order
    /// must have met those all the same.
    pub fn has_met_constraints(&mut self, problem: &Problem, plan: &Plan, task: &PlanTask) -> bool {
        let mut network = problem[task.method].network.clone();
        let conjuncts = network.precondition.conjuncts().iter();
        network.precondition = Formula::And(
            conjuncts
                .filter(|it| problem.first_fluent(it).is_none())
                .cloned()
                .collect(),
        );
        let events = self.chronicle.events.iter().zip(1..);
        let logged = events.filter(|((_, kind), _)| matches!(kind, Occurrence::Fact { .. }));
        self.has_held(
            &network,
            plan,
            task,
            [0].into_iter().chain(logged.map(|(_, after)| after)),
        )
    }

    fn has_held(
        &mut self,
        network: &Network,
        plan: &Plan,
        task: &PlanTask,
        mut positions: impl Iterator<Item = u32>,
    ) -> bool {
        // The chronicle's own methods have the parts of actions as subtasks, but the same variables.
        method_scope(&self.chronicle.model, plan, task).is_some_and(|scope| {
            positions.any(|position| {
                self.evaluator.start(position);
                self.evaluator.meets(network, &mut scope.clone())
            })
        })
    }
}

/// The method's variables as the arguments of `task` and of its children bind them, if those agree.
fn method_scope<'a>(problem: &'a Problem, plan: &Plan, task: &PlanTask) -> Option<Scope<'a>> {
    let method = &problem[task.method];
    let mut scope = Scope::new(&method.network.variables, &[]);
    let pairs = method.network.subtasks.iter().zip(&task.children);
    let below = pairs.map(|(subtask, &child)| (&*subtask.args, plan.call(child).1));
    let mut all = below.chain([(&*method.task_args, &*task.args)]);
    all.all(|(terms, args)| scope.unify(problem, terms, args, |_| {}))
        .then_some(scope)
}

/// Checks the arguments of each action, and that each task has the subtasks of its method, in that method's order.
///
/// # Errors
/// If one has not.
pub fn check_methods(problem: &Problem, plan: &Plan) -> Result<(), Error> {
    execute::check_arguments(problem, plan)?;
    for (index, task) in plan.tasks.iter_enumerated() {
        let method = &problem[task.method];
        let declared = method.network.subtasks.iter().map(|it| it.symbol);
        let has_names = declared.eq(task.children.iter().map(|&child| plan.call(child).0));
        if method.task != task.task || !has_names || method_scope(problem, plan, task).is_none() {
            let subject = plan.describe(problem, Node::Task(index));
            let message = format!(
                "method `{}` of {subject} does not fit its subtasks",
                method.name
            );
            return Err(invalid(
                plan,
                task.line,
                message,
                "is this a result for another domain?",
            ));
        }
    }
    Ok(())
}
