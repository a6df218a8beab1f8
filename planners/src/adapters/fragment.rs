//! Tells whether a problem keeps to the fragment of HDDL that PANDA's parser is known to read
//! faithfully. SibylSat has the same parser.
//!
//! Outside that fragment the planner may have worked on another problem, so its "no plan" proves
//! nothing. `write::portable` brings nearly every problem into it, and is relied on to make the names
//! safe. A form of HDDL belongs to the fragment only if the differential test generates it.

use htnflex_hddl::model::{Effect, Formula, Predicate, Problem, Term, Variable};

use super::Outcome;

/// Whether a problem lies within the fragment.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Fragment {
    /// The parser silently keeps only a goal's first alternative, unless it is told to make an
    /// action of the goal.
    pub goal_has_choice: bool,
    /// A description of the first part of the problem that lies outside.
    outside: Option<&'static str>,
}

impl Fragment {
    pub fn of(problem: &Problem) -> Self {
        Self {
            goal_has_choice: has_choice(&problem.goal.formula, true),
            outside: part_outside(problem),
        }
    }

    /// Weakens a planner's `outcome` if the problem lies outside the fragment: a proof that there is no
    /// plan becomes a mere failure to find one.
    pub fn qualify(self, outcome: Outcome) -> Outcome {
        let goal = self
            .goal_has_choice
            .then_some("a goal with alternatives or `exists`");
        let Some(part) = self.outside.or(goal) else {
            return outcome;
        };
        let why = format!("its parser may misread {part}");
        match outcome {
            Outcome::Unsolvable(_) | Outcome::NoPlan(_) => {
                Outcome::NoPlan(format!("it found no plan, which proves nothing, as {why}"))
            }
            Outcome::Failed(cause) => Outcome::Failed(format!("{cause}\n  {why}")),
            other => other,
        }
    }
}

fn part_outside(problem: &Problem) -> Option<&'static str> {
    let Problem { root, goal, .. } = problem;
    let are_safe = |formula: &Formula, variables, is_constraint: fn(&Formula) -> bool| {
        let scope = Some((problem, variables));
        formula.conjuncts().iter().all(|conjunct| match conjunct {
            // At the top level, the parser reads a `forall` rightly even if its type has no objects.
            Formula::Forall(_, body) => is_read_faithfully(body, scope),
            other => is_constraint(other) || is_read_faithfully(other, scope),
        })
    };
    let mut networks = problem.methods.iter().map(|method| &method.network);
    let actions = || problem.actions.iter();
    // Each pair has a test that a problem within the fragment passes, and words for one that fails it.
    let parts = [
        (problem.has_htn, "a problem without an initial task network"),
        (
            problem.types.iter().all(|kind| kind.either.is_empty()),
            "`either` types",
        ),
        (
            (problem.predicates.iter()).all(|it| has_well_typed_facts(problem, it)),
            "a wrongly typed fact",
        ),
        (
            (root.precondition.conjuncts().iter())
                .all(|it| restricts_parameter(it) || compares_with_itself(it)),
            "these constraints of the initial task network",
        ),
        (
            networks.all(|it| are_safe(&it.precondition, &it.variables, restricts_parameter)),
            "a method's precondition of this form",
        ),
        (
            actions().all(|it| are_safe(&it.precondition, &it.variables, compares_parameter)),
            "an action's precondition of this form",
        ),
        (
            actions().all(|action| are_safe_effects(&action.effects)),
            "a quantifier or `=` in the condition of a `when`",
        ),
        (
            are_safe(&goal.formula, &goal.variables, |_| false),
            "a goal of this form",
        ),
    ];
    let outside = parts.into_iter().find(|(is_inside, _)| !is_inside);
    outside.map(|(_, part)| part)
}

fn has_well_typed_facts(problem: &Problem, predicate: &Predicate) -> bool {
    predicate.init.iter().all(|fact| {
        let mut args = fact.iter().zip(&predicate.parameters);
        args.all(|(&object, parameter)| problem.is_a(object, parameter.kind))
    })
}

/// Whether `formula` has no `=`, no `sortof`, and no empty `and` or `or`. It may have quantifiers only
/// if there is a `scope`, and only over types that have objects.
fn is_read_faithfully(formula: &Formula, scope: Option<(&Problem, &[Variable])>) -> bool {
    let is_safe_here = match formula {
        Formula::Atom(_) | Formula::Not(_) => true,
        Formula::And(parts) | Formula::Or(parts) => !parts.is_empty(),
        Formula::Forall(bound, _) | Formula::Exists(bound, _) => {
            scope.is_some_and(|(problem, variables)| {
                (bound.iter()).all(|it| !problem[variables[it.index()].kind].members.is_empty())
            })
        }
        Formula::Equal(..) | Formula::SortOf(..) | Formula::Compare(_) => false,
    };
    is_safe_here
        && formula
            .parts()
            .iter()
            .all(|part| is_read_faithfully(part, scope))
}

fn are_safe_effects(effects: &[Effect]) -> bool {
    effects.iter().all(|effect| match effect {
        Effect::Add(_) | Effect::Delete(_) => true,
        Effect::Update(_) => false,
        Effect::Forall(_, body) => are_safe_effects(body),
        Effect::When(condition, body) => {
            is_read_faithfully(condition, None) && are_safe_effects(body)
        }
    })
}

fn compares_parameter(conjunct: &Formula) -> bool {
    matches!(
        conjunct.unnegated(),
        Formula::Equal(Term::Variable(_), _) | Formula::Equal(_, Term::Variable(_))
    )
}

fn restricts_parameter(conjunct: &Formula) -> bool {
    compares_parameter(conjunct)
        || matches!(conjunct.unnegated(), Formula::SortOf(Term::Variable(_), _))
}

fn compares_with_itself(conjunct: &Formula) -> bool {
    matches!(conjunct.unnegated(), Formula::Equal(left, right) if left == right)
}

/// Whether `formula` can be met in several ways. `positive` tells whether an even number of `not`s
/// stands above it.
fn has_choice(formula: &Formula, positive: bool) -> bool {
    let is_choice = match formula {
        Formula::Or(parts) => positive && parts.len() != 1,
        Formula::And(parts) => !positive && parts.len() != 1,
        Formula::Exists(..) => positive,
        Formula::Forall(..) => !positive,
        _ => false,
    };
    let inside = positive != matches!(formula, Formula::Not(_));
    is_choice || formula.parts().iter().any(|part| has_choice(part, inside))
}
