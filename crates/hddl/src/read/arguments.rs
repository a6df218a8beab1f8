//! Words the errors about arguments and method names that the readers of domains, plans and tables
//! share.

use htnflex_base::text::{counted, quote};
use htnflex_base::{Diagnostic, Error, ErrorKind};

use super::names::{Names, suggestion};
use crate::model::{MethodId, ObjectId, Problem, TypeId, Variable};

/// The message and the hint for `name` used with `given` arguments.
pub fn wrong_arity(
    problem: &Problem,
    name: &str,
    parameters: &[Variable],
    given: usize,
) -> (String, String) {
    let wanted = counted(parameters.len(), "argument");
    let message = format!("{} takes {wanted}, not {given}", quote(name));
    (message, declared_as(problem, name, parameters))
}

/// A hint that shows the parameters with which `name` is declared.
pub fn declared_as(problem: &Problem, name: &str, parameters: &[Variable]) -> String {
    const SHOWN: usize = 12;
    let mut signature = name.to_owned();
    for parameter in parameters.iter().take(SHOWN) {
        signature.extend([" ", &parameter.name, " - ", &problem[parameter.kind].name]);
    }
    if parameters.len() > SHOWN {
        signature.push_str(" ...");
    }
    format!("it is declared as ({signature})")
}

/// The message for an `object` that is passed to `callee` where that takes the type `kind`.
pub fn wrong_type(problem: &Problem, object: ObjectId, kind: TypeId, callee: &str) -> String {
    let (object, kind) = (quote(&problem[object].name), quote(&problem[kind].name));
    format!(
        "{object} is not of the type {kind} that {} takes",
        quote(callee)
    )
}

/// The method that a user names.
///
/// # Errors
/// If there is none.
pub fn method(problem: &Problem, name: &str) -> Result<MethodId, Error> {
    let methods = Names::of(&problem.methods, |method| &method.name);
    methods.get(name).ok_or_else(|| {
        let finding = Diagnostic::new(format!("the domain has no method {}", quote(name)));
        let nearest = suggestion(name, methods.names(), |_| true);
        Error::new(
            ErrorKind::Input,
            vec![nearest.into_iter().fold(finding, Diagnostic::hint)],
        )
    })
}
