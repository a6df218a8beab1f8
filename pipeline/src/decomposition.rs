//! A solution's decomposition with all that unified-planning needs of it.

use htnflex_base::text::Source;
use htnflex_hddl::read;
use htnflex_proof::verify;
use htnflex_store::status::Failure;
use serde::Serialize;

use crate::error::Error;
use crate::problem::Problem;
use crate::solution::Solution;

/// An applied method, or with no `task` and no `method` the initial task network.
#[derive(Serialize)]
pub struct Applied {
    task: Option<u64>,
    method: Option<String>,
    /// One for each parameter.
    args: Vec<String>,
    /// Their ids, in the order of the network's subtasks.
    subtasks: Vec<u64>,
}

impl Solution {
    /// `problem` is the one that it solves.
    #[doc(hidden)]
    pub fn decomposition(&self, problem: &Problem) -> Result<Vec<Applied>, Error> {
        let model = &problem.model;
        let source = Source::new("plan", self.plan_text());
        let plan = read::plan(model, &source).map_err(Failure::from)?;
        let networks = verify::method_arguments(model, &plan).map_err(Failure::from)?;
        let applied = networks.iter_enumerated().map(|(task, (args, children))| {
            let task = plan.tasks.get(task);
            Applied {
                task: task.map(|it| it.id),
                method: task.map(|it| model[it.method].name.clone()),
                args: args.iter().map(|&it| model[it].name.clone()).collect(),
                subtasks: children.iter().map(|&it| plan.id(it)).collect(),
            }
        });
        Ok(applied.collect())
    }
}
