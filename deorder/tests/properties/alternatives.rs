//! The alternatives that the verifier finds, and stages that cannot try them all.

use std::fmt::Write;

use htnflex_base::ids::Id;
use htnflex_base::limits::Limits;
use htnflex_base::order::Deordering;
use htnflex_deorder::engine::{self, Stop};
use htnflex_hddl::time::TimeModel;
use htnflex_proof::steps::{AtomId, Literal, Reach, Step, StepId, Steps, is_subset};
use htnflex_proof::verify::{self, StoredGuard};

use crate::random::{Case, cases};
use crate::stages::{REORDER, rounds};

/// All sets of literals that hold somewhere in the plan, with at most one sign for each atom.
fn sets(steps: &Steps) -> Vec<Vec<Literal>> {
    let holds = |it: &Literal| steps.holds_initially(*it) || steps.effects().items().contains(it);
    AtomId::range(steps.literal_count() / 2).fold(vec![Vec::new()], |sets, atom| {
        let signs = [false, true].map(|sign| Literal::of(atom, sign));
        let longer = signs.into_iter().filter(holds);
        let longer = longer.flat_map(|it| sets.iter().map(move |set| [set, &[it][..]].concat()));
        longer.chain(sets.clone()).collect()
    })
}

/// By the check of stored results, which evaluates the formula itself.
fn is_implied(case: &Case, consumer: Option<StepId>, set: &[Literal]) -> bool {
    let (problem, plan, steps) = (&case.problem, case.plan.plan(), case.plan.steps());
    let spell = |set: &[Literal]| set.iter().map(|&it| steps.spell(problem, it)).collect();
    let action = match consumer.map(|it| steps.step(it)) {
        None => None,
        Some(Step::Action(action)) => Some(plan.actions[action].id),
        Some(Step::Guard(own)) => {
            let stored = |guard| {
                let needs = if guard == own {
                    set
                } else {
                    steps.guard_needs(guard)
                };
                (plan.tasks[steps.guard_task(guard)].id, spell(needs))
            };
            let mut guards: Vec<StoredGuard> = steps.guards().map(stored).collect();
            guards.retain(|it| !it.1.is_empty());
            return verify::verify_stored(problem, plan.clone(), &guards).is_ok();
        }
    };
    verify::verify_choices(
        problem,
        case.plan.clone(),
        &[(
            action.map(htnflex_base::time::PlanEvent::Action),
            spell(set),
        )],
    )
    .is_ok()
}

#[test]
fn a_condition_is_met_by_exactly_the_sets_of_literals_that_imply_it() {
    let mut others = 0;
    for case in cases(41, 6).take(rounds(120)) {
        let steps = case.plan.steps();
        let actions = u64::from(steps.action_count());
        if engine::hierarchy_orderings(steps) == actions * (actions - 1) / 2 {
            continue;
        }
        for consumer in (0..steps.step_count())
            .map(|it| Some(StepId(it)))
            .chain([None])
        {
            let condition = steps.conditions(Reach::Anywhere).get(&consumer);
            for set in sets(steps) {
                let has_needs = is_subset(steps.needs_of(consumer), &set);
                let is_met = condition.map_or(has_needs, |it| it.is_met_by(&set));
                let is_implied = is_implied(&case, consumer, &set);
                assert_eq!(is_met, is_implied, "{consumer:?} {set:?}\n{case}");
                others += usize::from(is_met && !has_needs);
            }
        }
    }
    assert!(others > 200, "{others}");
}

#[test]
fn the_proof_refuses_a_choice_that_is_no_alternative() {
    let mut refused = 0;
    for case in cases(42, 6).take(100) {
        let steps = case.plan.steps();
        let outcome = engine::run(steps, Deordering::MAXSAT, &[], Limits::default()).unwrap();
        for (consumer, condition) in steps.conditions(Reach::InPlace) {
            let mut order = outcome.order.clone();
            order.choices.insert(*consumer, condition.core.clone());
            let flaw = engine::prove(steps, &order).err();
            assert_eq!(flaw.is_some(), !condition.disjunctions.is_empty(), "{case}");
            let words = flaw.map(|it| it.describe(&case.problem, &case.plan));
            refused += usize::from(words.is_some_and(|it| it.ends_with("are not enough")));
        }
    }
    assert!(refused > 10, "{refused}");
}

/// Each of 300 lamps is switched on, and then one reads by any of them.
fn lamps(precondition: &str) -> Case {
    let domain = format!(
        "(define (domain d) (:types lamp) (:predicates (lit ?l - lamp))
           (:action switch-on :parameters (?l - lamp) :effect (lit ?l))
           (:action read :parameters (?desk - lamp)
             :precondition (and {precondition} (exists (?l - lamp) (lit ?l)))))"
    );
    let [mut objects, mut tasks, mut plan, mut ids] = [(); 4].map(|()| String::new());
    for lamp in 0..300 {
        let _ = write!(objects, " l{lamp}");
        let _ = write!(tasks, " (switch-on l{lamp})");
        let _ = writeln!(plan, "{lamp} switch-on l{lamp}");
        let _ = write!(ids, " {lamp}");
    }
    let problem = format!(
        "(define (problem p) (:domain d) (:objects{objects} - lamp)
           (:htn :subtasks (and{tasks} (read l299))) (:init))"
    );
    let plan = format!("==>\n{plan}300 read l299\nroot{ids} 300\n<==\n");
    Case::new([domain, problem, plan]).unwrap()
}

#[test]
fn with_too_many_alternatives_only_a_bound_that_is_met_proves_the_optimum() {
    for (precondition, bound) in [("", 0), ("(lit ?desk)", 1)] {
        let case = lamps(precondition);
        let (steps, stop) = (
            case.plan.steps(),
            (bound == 0).then_some(Stop::Alternatives),
        );
        for stage in [Deordering::MAXSAT, REORDER] {
            let found = engine::run(steps, stage, &[], Limits::default()).unwrap();
            assert_eq!(engine::prove(steps, &found.order).unwrap().orderings(), 1);
            assert_eq!((found.lower_bound, found.optimal), (bound, bound == 1));
            assert_eq!(found.stop, stop);
        }
        let timing = TimeModel::new(&case.problem)
            .timing(case.plan.plan())
            .unwrap();
        let found = engine::schedule(steps, &timing, true, &[], Limits::default()).unwrap();
        assert_eq!(found.makespan.unwrap().lower_bound, (bound + 1).into());
        assert_eq!(found.stop, stop);
    }
}
