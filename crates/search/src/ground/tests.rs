//! The grounder against the evaluator.

use fastrand::Rng;
use htnflex_base::limits::Limits;
use htnflex_hddl::model::ActionId;
use htnflex_testing::random_problem;

use super::{GroundLiteral, GroundLiterals, Grounder};
use crate::compile::Model;
use crate::domains::Binding;
use crate::ids::{RuleId, StateId};
use crate::state_space::StateSpace;

/// Applies random actions in turn, whether or not their preconditions hold, to meet many states.
#[test]
fn a_ground_action_does_what_the_lifted_one_does() {
    let mut verdicts = [0, 0];
    for seed in 0..300 {
        let (problem, text) = random_problem(seed, false);
        let model = Model::new(&problem);
        let mut space = StateSpace::new(&model, Limits::default());
        let (mut state, mut rng) = (StateId::INITIAL, Rng::with_seed(seed));
        for _ in 0..20 {
            let id = ActionId::new(rng.usize(..problem.actions.len()));
            let (action, rule) = (&problem[id], model.rule(RuleId(id.0)));
            let draw = |&value| space.pick(value, rng.usize(..1000)).into();
            let binding: Binding = rule.start.iter().map(draw).collect();
            let mut grounder = Grounder::new(&mut space, &action.variables, &binding, usize::MAX);
            grounder.keeps_impossible = rng.bool();
            let precondition = grounder.formula(&action.precondition, true);
            let effects = grounder.effects(&action.effects);

            let applies = space
                .solve(&rule.conditions, binding.clone(), state)
                .is_some();
            let is_true = |literal: GroundLiteral| {
                space.states.holds(state, literal.fact()) == literal.is_positive()
            };
            let mut reasons = GroundLiterals::new();
            assert_eq!(precondition.holds(&is_true), applies, "{text}");
            assert_eq!(
                precondition.justify(&is_true, &mut reasons),
                applies,
                "{text}"
            );
            assert!(reasons.iter().all(|&reason| is_true(reason)), "{text}");
            assert!(
                !applies || precondition.holds(&|need| reasons.contains(&need)),
                "{text}"
            );
            verdicts[usize::from(applies)] += 1;

            let happening = effects
                .iter()
                .filter(|effect| effect.condition.holds(&is_true));
            let literals = happening.map(|effect| effect.literal);
            let mut changes: Vec<_> = literals.map(|it| (it.fact(), it.is_positive())).collect();
            let expected =
                space
                    .states
                    .after(state, &mut changes, crate::ids::ValuationId::default());
            state = space.apply(id, &binding, state).unwrap();
            assert_eq!(state, expected, "{text}");
        }
    }
    assert!(verdicts.iter().all(|&count| count > 500), "{verdicts:?}");
}
