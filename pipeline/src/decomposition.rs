//! Gives a solution's decomposition with the value of every method's parameter, as unified-planning
//! needs it.

use htnflex_base::text::Source;
use htnflex_hddl::plan::Node;
use htnflex_hddl::read;
use htnflex_proof::verify;
use htnflex_store::status::Failure;
use serde::Serialize;

use crate::error::Error;
use crate::problem::Problem;
use crate::solution::Solution;

/// A method as it was applied. The initial task network has no `task` and no `method`.
#[derive(Serialize)]
pub struct Applied {
    task: Option<u64>,
    method: Option<String>,
    /// The object for each of its parameters.
    args: Vec<String>,
    /// The ids of its subtasks, in the order of its network.
    subtasks: Vec<u64>,
}

impl Solution {
    /// The applied methods. `problem` must be the one that this solution solves.
    #[doc(hidden)]
    pub fn decomposition(&self, problem: &Problem) -> Result<Vec<Applied>, Error> {
        let model = &problem.model;
        let source = Source::new("plan", self.plan_text());
        let mut plan = read::plan(model, &source).map_err(Failure::from)?;
        // With events, the actions are stored by their starts, and it is the events that were verified.
        if let Some(stored) = self.plan().filter(|it| !it.events.is_empty()) {
            let events = plan.with_events(model, model.whole_form(), &stored.events);
            plan = events.ok_or_else(|| {
                Failure::input("a plan of split actions has no decomposition to give")
            })?;
        }
        let model = model.in_form(plan.form);
        let is_own = |node: &&Node| !matches!(node, Node::Action(it) if plan.event(model, *it).action().is_none());
        let networks = verify::method_arguments(model, &plan).map_err(Failure::from)?;
        let applied = networks.iter_enumerated().map(|(task, (args, children))| {
            let task = plan.tasks.get(task);
            Applied {
                task: task.map(|it| it.id),
                method: task.map(|it| model[it.method].name.clone()),
                args: args.iter().map(|&it| model[it].name.clone()).collect(),
                subtasks: children
                    .iter()
                    .filter(is_own)
                    .map(|&it| plan.id(it))
                    .collect(),
            }
        });
        Ok(applied.collect())
    }
}
