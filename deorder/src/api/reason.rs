//! Spells out the engine's reasons in a plan's own names.

use htnflex_hddl::model::Problem;
use htnflex_hddl::verify::VerifiedPlan;

use crate::engine::{Consumer, Reason};
use crate::wording::{self, Cause, Needer};

pub fn cause(problem: &Problem, verified: &VerifiedPlan, reason: Reason) -> Cause {
    let (plan, steps) = (verified.plan(), verified.steps());
    let fact = |literal| steps.spell(problem, literal);
    let method = |task: u32| {
        let task = &plan.tasks[task as usize];
        let text = problem.spell(&problem[task.task].name, &task.args);
        wording::method(&problem[task.method].name, task.id, &text)
    };
    let guarded = |guard| method(steps.guard_task(guard));
    match reason {
        Reason::Hierarchy { task: None } => Cause::InitialNetwork,
        Reason::Hierarchy { task: Some(task) } => Cause::Method(method(task)),
        Reason::Provides(literal) => Cause::Provides(fact(literal)),
        Reason::Protects(literal) => Cause::Protects(fact(literal)),
        Reason::Restores(literal, consumer) => Cause::Restores {
            fact: fact(literal),
            consumer: match consumer {
                Some(Consumer::Action(action)) => Needer::Action(plan.actions[action as usize].id),
                Some(Consumer::Guard(guard)) => Needer::Method(guarded(guard)),
                Some(Consumer::Goal) => Needer::Goal,
                None => Needer::Nothing,
            },
        },
        Reason::EnablesGuard { guard, literal } => Cause::EnablesGuard {
            fact: fact(literal),
            method: guarded(guard),
        },
        Reason::ProtectsGuard { guard, literal } => Cause::ProtectsGuard {
            fact: fact(literal),
            method: guarded(guard),
        },
    }
}
