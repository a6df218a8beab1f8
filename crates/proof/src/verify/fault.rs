//! Builds the errors that several of the verifier's checks report.

use htnflex_base::text::counted;
use htnflex_base::{Diagnostic, Error, ErrorKind};
use htnflex_hddl::model::{ObjectId, Problem, Variable};
use htnflex_hddl::plan::Plan;

/// An error that says that the plan is invalid, at `line` of its file. Line 0 stands for no place.
pub(super) fn invalid(plan: &Plan, line: u32, message: String, hint: impl Into<String>) -> Error {
    let mut diagnostic = Diagnostic::new(message).hint(hint);
    if line > 0 {
        diagnostic = diagnostic.at(&plan.file, line, 1);
    }
    Error::new(ErrorKind::InvalidPlan, vec![diagnostic])
}

/// Says why `args` do not suit `parameters`, if they do not.
pub(super) fn argument_fault(
    problem: &Problem,
    parameters: &[Variable],
    args: &[ObjectId],
) -> Option<String> {
    if args.len() != parameters.len() {
        return Some(format!(
            "it takes {}, not {}",
            counted(parameters.len(), "argument"),
            args.len()
        ));
    }
    let (parameter, &arg) = parameters
        .iter()
        .zip(args)
        .find(|(parameter, arg)| !problem.is_a(**arg, parameter.kind))?;
    let (object, kind) = (&problem[arg].name, &problem[parameter.kind].name);
    Some(format!(
        "`{object}` is not of the type `{kind}` that `{}` has",
        parameter.name
    ))
}
