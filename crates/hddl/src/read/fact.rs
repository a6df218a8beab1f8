//! Reads one fact of a log: `(open gate)`, `(not (open gate))` or `(= (battery robot-1) 20)`.

use htnflex_base::Diagnostic;
use htnflex_base::text::{counted, quote};

use super::arguments::{wrong_arity, wrong_type};
use super::names::{Names, suggestion};
use crate::model::{Atom, Effect, FunctionId, ObjectId, PredicateId, Problem, Spot, Term};
use crate::numeric::{Expression, FunctionCall, Update, UpdateKind, parse_number};

/// The ground effect that makes `text` true.
///
/// # Errors
/// If it is no fact of the problem.
pub fn fact(problem: &Problem, text: &str) -> Result<Effect, Diagnostic> {
    let spaced = text.replace('(', " ( ").replace(')', " ) ");
    let words: Vec<&str> = spaced.split_whitespace().collect();
    let is_flat = |words: &[&str]| words.iter().all(|word| !["(", ")"].contains(word));
    match words[..] {
        ["(", "=", "(", name, ref args @ .., ")", value, ")"] if is_flat(args) => {
            assignment(problem, name, args, value)
        }
        ["(", not, "(", name, ref args @ .., ")", ")"]
            if not.eq_ignore_ascii_case("not") && is_flat(args) =>
        {
            atom(problem, name, args).map(Effect::Delete)
        }
        ["(", name, ref args @ .., ")"] if is_flat(args) => {
            atom(problem, name, args).map(Effect::Add)
        }
        _ => Err(Diagnostic::new(format!("{} is no fact", quote(text)))
            .hint("write `(open gate)`, `(not (open gate))` or `(= (battery robot-1) 20)`")),
    }
}

/// The object called `name`.
///
/// # Errors
/// If there is none.
pub fn object(problem: &Problem, name: &str) -> Result<ObjectId, Diagnostic> {
    find(&Names::of(&problem.objects, |it| &it.name), "object", name)
}

fn find<T: Copy>(names: &Names<T>, noun: &str, name: &str) -> Result<T, Diagnostic> {
    names.get(name).ok_or_else(|| {
        let finding = Diagnostic::new(format!("unknown {noun} {}", quote(name)));
        let nearest = suggestion(name, names.names(), |_| true);
        nearest.into_iter().fold(finding, Diagnostic::hint)
    })
}

fn atom(problem: &Problem, name: &str, words: &[&str]) -> Result<Atom, Diagnostic> {
    let names = Names::<PredicateId>::of(&problem.predicates, |it| &it.name);
    let predicate = find(&names, "predicate", name)?;
    let parameters = &problem[predicate].parameters;
    if problem[predicate].is_derived {
        let finding = Diagnostic::new(format!("the predicate {} is derived", quote(name)));
        return Err(finding.hint("log the facts that it is derived from"));
    } else if words.len() != parameters.len() {
        let (message, hint) = wrong_arity(problem, name, parameters, words.len());
        return Err(Diagnostic::new(message).hint(hint));
    }
    let mut args = Vec::new();
    for (word, parameter) in words.iter().zip(parameters) {
        let arg = object(problem, word)?;
        if !problem.is_a(arg, parameter.kind) {
            return Err(Diagnostic::new(wrong_type(
                problem,
                arg,
                parameter.kind,
                name,
            )));
        }
        args.push(Term::Object(arg));
    }
    Ok(Atom {
        predicate,
        args,
        spot: Spot::default(),
    })
}

fn assignment(
    problem: &Problem,
    name: &str,
    words: &[&str],
    value: &str,
) -> Result<Effect, Diagnostic> {
    let names = Names::<FunctionId>::of(&problem.functions, |it| &it.name);
    let function = find(&names, "function", name)?;
    if words.len() != problem[function].arity {
        let wanted = counted(problem[function].arity, "argument");
        return Err(Diagnostic::new(format!(
            "{} takes {wanted}, not {}",
            quote(name),
            words.len()
        )));
    }
    let args = words
        .iter()
        .map(|word| object(problem, word).map(Term::Object));
    let no_number = || Diagnostic::new(format!("{} is no number", quote(value)));
    Ok(Effect::Update(Box::new(Update {
        kind: UpdateKind::Assign,
        target: FunctionCall {
            function,
            args: args.collect::<Result<_, _>>()?,
        },
        amount: Expression::Number(parse_number(value).ok_or_else(no_number)?),
        spot: Spot::default(),
    })))
}
