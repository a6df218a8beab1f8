//! The public interface: texts in, a proved partial order out.

mod error;
mod options;
mod partial_order;

pub use error::{Error, ErrorKind};
use htnflex_base::clock::Instant;
use htnflex_base::limits::Limits;
use htnflex_base::text::Source;
use htnflex_hddl::read::{self, Hierarchy};
use htnflex_hddl::time::TimeModel;
use htnflex_proof::verify;
pub use options::{Options, Stage};
pub use partial_order::PartialOrder;

use crate::engine::{self, ProvedOrder};

/// Verifies a sequential plan, deorders it, and proves the order valid.
///
/// `domain` and `problem` are HDDL or plain PDDL. `plan` is text as a planner prints it, and has a
/// decomposition unless it is for plain PDDL. The call blocks, reads no file and prints nothing.
///
/// # Errors
/// See [`ErrorKind`]. Reaching the time limit is no error.
pub fn deorder(
    domain: &str,
    problem: &str,
    plan: &str,
    options: &Options,
) -> Result<PartialOrder, Error> {
    let limits = Limits {
        deadline: Some(Instant::now() + options.time_limit),
        cancel: options.cancel.as_deref(),
        memory: options.memory_limit,
    };
    let domain = Source::new("domain", domain);
    let problem = Source::new("problem", problem);
    let hierarchy = if options.ignore_hierarchy {
        Hierarchy::Optional
    } else {
        Hierarchy::Required
    };
    let (problem, _warnings) = read::problem(&domain, &problem, hierarchy)?;
    let plan = read::plan(&problem, &Source::new("plan", plan))?;
    let plan = verify::verify_as(&problem, plan, options.ignore_hierarchy)?;
    let outcome = engine::run(plan.steps(), options.stage.deordering(), &[], limits);
    let outcome = outcome.map_err(|cause| {
        let message = format!("the plan cannot be deordered: {cause}");
        Error::new(ErrorKind::TooLarge, message)
    })?;
    let timing = TimeModel::new(&problem).timing(plan.plan())?;
    let order = ProvedOrder::new(plan.steps(), &timing, outcome).map_err(|flaw| {
        let flaw = flaw.describe(&problem, &plan);
        let message = format!("the order failed its proof: {flaw}");
        Error::new(ErrorKind::Rejected, message)
    })?;
    Ok(PartialOrder::new(&problem, &plan, &order))
}
