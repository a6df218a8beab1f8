//! Writes a plan's steps as the JSON that an outside stage gets. `docs/own-stage.md` describes its fields.

use std::sync::Arc;

use htnflex_base::ids::Id;
use htnflex_base::order::Action;
use htnflex_base::text::{Source, printable};
use htnflex_deorder::engine;
use htnflex_hddl::model::Problem;
use htnflex_hddl::read;
use htnflex_proof::steps::{AtomId, Grain, Literal, Reach, Step, StepId};
use htnflex_proof::verify::{self, VerifiedPlan};
use htnflex_store::result::{Document, PLAIN_FORMAT, Plan};
use htnflex_store::status::Failure;
use serde::Serialize;

use super::recheck;

#[derive(Serialize)]
struct Steps<'a> {
    format: u32,
    actions: Vec<ActionStep>,
    guards: Vec<GuardStep<'a>>,
    hierarchy: Vec<(u64, u64)>,
    init: Vec<String>,
    goal: Vec<String>,
    alternatives: Vec<Alternatives>,
    numbers: Vec<Number<'a>>,
}

#[derive(Serialize)]
struct ActionStep {
    #[serde(flatten)]
    action: Action,
    needs: Vec<String>,
    effects: Vec<String>,
}

#[derive(Serialize)]
struct GuardStep<'a> {
    id: u64,
    method: &'a str,
    position: u32,
    needs: Vec<String>,
}

#[derive(Serialize)]
struct Alternatives {
    /// The step, or `None` for the goal.
    id: Option<u64>,
    core: Vec<String>,
    disjunctions: Vec<Vec<Vec<String>>>,
}

#[derive(Serialize)]
struct Number<'a> {
    name: &'a str,
    exact: bool,
    users: Vec<User>,
}

#[derive(Serialize)]
struct User {
    id: u64,
    change: i128,
    least: Option<i128>,
}

/// The id that a step has in the JSON. A guard has that of its task, which no action shares.
pub fn id(plan: &VerifiedPlan, step: StepId) -> u64 {
    match plan.steps().step(step) {
        Step::Action(action) => plan.plan().actions[action].id,
        Step::Guard(guard) => plan.plan().tasks[plan.steps().guard_task(guard)].id,
    }
}

/// The steps of a `stored` plan of `document`. A result does not hold them, so they are made again from its
/// `model`, or else from the files that it names.
pub fn of_result(
    document: &Document,
    stored: &Plan,
    model: Option<&Arc<Problem>>,
) -> Result<String, Failure> {
    if document.format > PLAIN_FORMAT {
        return Err(Failure::input(
            "the result has windows, split actions or a past, which an outside stage does not get",
        ));
    }
    let model = model.cloned().map_or_else(|| read_again(document), Ok)?;
    let is_classical = !document.htn_solution;
    let plan = read::plan(
        &model,
        &Source::new("the result's plan", stored.text.as_str()),
    )?;
    let plan = recheck::events::in_form(&model, plan, stored, false, is_classical)?;
    json(&model, &verify::verify_as(&model, plan, is_classical)?)
}

fn read_again(document: &Document) -> Result<Arc<Problem>, Failure> {
    let remedy = "the steps are made from the run's domain and problem: `htnflex deorder` makes a new result from its plan.txt";
    let inputs = [&document.domain, &document.problem]
        .map(|it| it.as_ref().filter(|it| !it.path.is_empty()));
    let [Some(domain), Some(problem)] = inputs else {
        return Err(Failure::input("the result was not made from files").hint(remedy));
    };
    let read = crate::problem::Problem::read(&domain.path, &problem.path);
    let read = read.map_err(|error| error.failure.hint(remedy))?;
    let mut pairs = [domain, problem].into_iter().zip(&read.inputs);
    match pairs.find(|(then, now)| then.sha256 != now.sha256) {
        Some((changed, _)) => {
            let message = format!("{} has changed since the run", printable(&changed.path));
            Err(Failure::input(message).hint(remedy))
        }
        None => Ok(read.model),
    }
}

pub fn json(problem: &Problem, plan: &VerifiedPlan) -> Result<String, Failure> {
    let (steps, id) = (plan.steps(), |step| id(plan, step));
    let spell = |literals: &[Literal]| -> Vec<String> {
        let all = literals.iter();
        all.map(|&literal| steps.spell(problem, literal)).collect()
    };
    let hierarchy = engine::hierarchy_edges(steps).map_err(|cause| {
        Failure::input(format!("the hierarchy cannot be written down: {cause}"))
    })?;
    let actions = steps.actions().map(|action| ActionStep {
        action: plan.plan().actions[action].named(problem),
        needs: spell(steps.needs_of(Some(action.into()))),
        effects: spell(&steps.effects()[action]),
    });
    let guards = steps.guards().map(|guard| GuardStep {
        id: id(steps.guard_step(guard)),
        method: &problem[plan.plan().tasks[steps.guard_task(guard)].method].name,
        position: steps.guard_position(guard),
        needs: spell(steps.guard_needs(guard)),
    });
    let init = AtomId::range(steps.literal_count() / 2)
        .map(|atom| Literal::of(atom, steps.holds_initially(Literal::of(atom, true))));
    let conditions = steps.conditions(Reach::Anywhere).iter();
    let alternatives = conditions.map(|(step, condition)| Alternatives {
        id: step.map(id),
        core: spell(&condition.core),
        disjunctions: (condition.disjunctions.iter())
            .map(|it| it.alternatives.iter().map(|own| spell(own)).collect())
            .collect(),
    });
    let quantities = steps.quantities().iter();
    let numbers = quantities.filter(|it| it.can_fail(Grain::Whole));
    let numbers = numbers.map(|quantity| Number {
        name: &quantity.name,
        exact: quantity.is_exact,
        users: (quantity.users.iter())
            .map(|user| User {
                id: id(user.step),
                change: user.in_all,
                least: user.least,
            })
            .collect(),
    });
    let all = Steps {
        format: 1,
        actions: actions.collect(),
        guards: guards.collect(),
        hierarchy: hierarchy.iter().map(|&(a, b)| (id(a), id(b))).collect(),
        init: spell(&init.collect::<Vec<_>>()),
        goal: spell(steps.goal()),
        alternatives: alternatives.collect(),
        numbers: numbers.collect(),
    };
    Ok(serde_json::to_string_pretty(&all).unwrap_or_default() + "\n")
}
