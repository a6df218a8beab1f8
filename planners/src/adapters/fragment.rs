//! The HDDL that PANDA's parser, which SibylSat has too, refuses or takes for something else.

use htnflex_hddl::model::{Effect, Formula, Problem};

use super::Outcome;

/// Which such features a problem has.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Hazards {
    /// The parser silently keeps only a goal's first alternative, unless it is told to make an
    /// action of the goal.
    pub goal_has_choice: bool,
    /// A feature that no option helps with.
    other: Option<&'static str>,
}

impl Hazards {
    pub fn of(problem: &Problem) -> Self {
        let is_choice = |formula: &Formula, positive| match formula {
            Formula::Or(parts) => positive && parts.len() != 1,
            Formula::And(parts) => !positive && parts.len() != 1,
            other => is_exists(other, positive),
        };
        let (goal, mut actions) = (&problem.goal.formula, problem.actions.iter());
        let other = if has(goal, true, &is_comparison) {
            Some("`=` in a goal")
        } else {
            (actions.any(|action| has_hard_condition(&action.effects)))
                .then_some("`exists` or `=` in the condition of a `when`")
        };
        Self {
            goal_has_choice: has(goal, true, &is_choice),
            other,
        }
    }

    /// What `outcome` is worth from a planner that may have worked on another problem than was meant.
    pub fn qualify(self, outcome: Outcome) -> Outcome {
        let goal = self
            .goal_has_choice
            .then_some("a goal with alternatives or `exists`");
        let Some(feature) = self.other.or(goal) else {
            return outcome;
        };
        let why = format!("its parser misreads {feature}; try `--planner builtin`");
        match outcome {
            Outcome::Unsolvable(_) | Outcome::NoPlan(_) => Outcome::NoPlan(why),
            Outcome::Failed(cause) => Outcome::Failed(format!("{cause}\n  {why}")),
            other => other,
        }
    }
}

fn has_hard_condition(effects: &[Effect]) -> bool {
    effects.iter().any(|effect| match effect {
        Effect::Add(_) | Effect::Delete(_) => false,
        Effect::Forall(_, body) => has_hard_condition(body),
        Effect::When(condition, body) => {
            has(condition, true, &is_exists)
                || has(condition, true, &is_comparison)
                || has_hard_condition(body)
        }
    })
}

fn is_exists(formula: &Formula, positive: bool) -> bool {
    matches!(
        (formula, positive),
        (Formula::Exists(..), true) | (Formula::Forall(..), false)
    )
}

fn is_comparison(formula: &Formula, _positive: bool) -> bool {
    matches!(formula, Formula::Equal(..) | Formula::SortOf(..))
}

/// Whether a part of `formula` passes `test`, which is told whether an even number of `not`s stands
/// above that part.
fn has(formula: &Formula, positive: bool, test: &impl Fn(&Formula, bool) -> bool) -> bool {
    let inside = positive != matches!(formula, Formula::Not(_));
    test(formula, positive) || formula.parts().iter().any(|part| has(part, inside, test))
}
