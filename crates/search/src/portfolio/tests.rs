//! The planner, each of its searches and the linearizer against brute force.

use htnflex_hddl::model::Problem;
use htnflex_hddl::plan::Plan;
use htnflex_proof::verify::verify;

use super::strategy::{Context, Strategy};
use super::{configurations, shorten};
use crate::compile::Model;
use crate::engine::{Settings, linearize, plan};
use crate::progress::{NoPlan, Progress};
use htnflex_testing::brute_force::{Verdict, decide};
use htnflex_testing::numbers::World;
use htnflex_testing::random_problem;

fn settings(seed: u64, linearize: bool) -> Settings<'static> {
    let mut settings = Settings {
        seed,
        linearize,
        ..Settings::default()
    };
    // It keeps a broken search from running for ever.
    settings.limits.memory = Some(1 << 28);
    settings
}

fn assert_valid(problem: &Problem, plan: Plan, text: &str) {
    if let Err(error) = verify(problem, plan) {
        panic!("{error}\n{text}");
    }
}

/// Gives one search two turns, since a guided search spends its first on grounding.
fn search_alone(context: &Context, strategy: Strategy) -> Progress {
    let mut run = context.start(strategy);
    match run.advance(50_000) {
        Progress::Paused => run.advance(50_000),
        progress => progress,
    }
}

/// The random problems that brute force decides, every third from a recursive domain.
fn decided(count: u64) -> impl Iterator<Item = (u64, Problem, String, bool)> {
    (0..count).filter_map(|seed| {
        let (problem, text) = random_problem(seed, seed % 3 == 0);
        let verdict = decide(&problem);
        (verdict != Verdict::Unknown).then_some((seed, problem, text, verdict == Verdict::Solvable))
    })
}

#[test]
fn the_planner_decides_as_brute_force_does() {
    let mut counts = [0, 0];
    for (seed, problem, text, is_solvable) in decided(1000) {
        counts[usize::from(is_solvable)] += 1;
        for linearize in [true, false] {
            match plan(&problem, &settings(seed, linearize)) {
                Ok(found) if is_solvable => assert_valid(&problem, found, &text),
                Err(NoPlan::Unsolvable) if !is_solvable => {}
                other => panic!("{other:?}\n{text}"),
            }
        }
    }
    assert!(counts[0] > 100 && counts[1] > 100, "{counts:?}");
}

/// On small problems the first search hides the others, so each runs alone here.
#[test]
fn each_search_is_sound_and_the_complete_ones_miss_no_plan() {
    let (mut proofs, mut shortcuts) = (0, [0, 0]);
    for (seed, problem, text, is_solvable) in decided(1500) {
        let model = Model::new(&problem);

        let context = Context::new(&model, settings(seed, true));
        let lasting = (configurations::LASTING.into_iter())
            .chain(configurations::AS_WRITTEN)
            .map(|entry| entry.strategy);
        let restarts = (0..8).map(|number| configurations::restart(number, seed).0);
        let shortenings =
            (0..configurations::SHORTENINGS).map(|number| configurations::shortening(number, 1000));
        for strategy in lasting.chain(restarts).chain(shortenings) {
            let text = format!("{strategy:?}\n{text}");
            match search_alone(&context, strategy) {
                Progress::Found(found) => {
                    if !matches!(strategy, Strategy::Interleaved(_)) {
                        for (count, shorten) in shortcuts
                            .iter_mut()
                            .zip([shorten::search_plan_states, shorten::replace_subtrees])
                        {
                            let shorter = shorten(&context, found.clone(), 100_000);
                            assert!(shorter.actions.len() <= found.actions.len(), "{text}");
                            *count += u32::from(shorter.actions.len() < found.actions.len());
                            assert_valid(&problem, shorter, &text);
                        }
                    }
                    assert_valid(&problem, found, &text);
                }
                Progress::Exhausted if context.is_complete(strategy) => {
                    assert!(!is_solvable, "{text}");
                    proofs += 1;
                }
                _ => {}
            }
        }
    }
    assert!(
        proofs > 1000 && !shortcuts.contains(&0),
        "{proofs} {shortcuts:?}"
    );
}

#[test]
fn each_search_keeps_to_the_numbers() {
    let mut counts = [0, 0];
    for seed in 0..300 {
        let world = World::random(seed, 5).disturbed(seed).totally_ordered();
        let (problem, is_solvable) = (world.case().problem(), world.has_solution(None));
        let model = Model::new(&problem);
        let context = Context::new(&model, settings(seed, true));
        for strategy in configurations::LASTING.map(|entry| entry.strategy) {
            let text = format!("{strategy:?}\n{world}");
            match search_alone(&context, strategy) {
                Progress::Found(found) => assert_valid(&problem, found, &text),
                Progress::Exhausted if context.is_complete(strategy) => {
                    assert!(!is_solvable, "{text}");
                }
                _ => continue,
            }
            counts[usize::from(is_solvable)] +=
                usize::from(matches!(strategy, Strategy::Guided(_)));
        }
    }
    assert!(counts[0] > 30 && counts[1] > 30, "{counts:?}");
}

/// The ground search must agree with the lifted one on the problems whose actions may come in any order.
#[test]
fn the_guided_search_decides_plain_problems_as_the_chart_does() {
    let mut counts = [0, 0];
    for seed in 0..1500 {
        let (mut problem, text) = random_problem(seed, false);
        (
            problem.tasks,
            problem.methods,
            problem.root,
            problem.has_htn,
        ) = Default::default();
        let free = problem.with_free_hierarchy();
        let model = Model::new(&free);
        let context = Context::new(&model, settings(seed, true));
        let [chart, guided, _] =
            configurations::PLAIN.map(|entry| match search_alone(&context, entry.strategy) {
                Progress::Found(found) => {
                    assert_valid(&free, found, &text);
                    Some(true)
                }
                Progress::Exhausted => Some(false),
                _ => None,
            });
        if let (Some(chart), Some(guided)) = (chart, guided) {
            assert_eq!(chart, guided, "{text}");
            counts[usize::from(chart)] += 1;
        }
    }
    assert!(counts[0] > 20 && counts[1] > 100, "{counts:?}");
}

#[test]
fn plans_of_linearized_problems_solve_the_original() {
    let mut solved = 0;
    for seed in 0..500 {
        let (problem, text) = random_problem(seed, seed % 2 == 0);
        let variants: Vec<_> = linearize(&problem, seed).collect();
        assert_eq!(variants.is_empty(), problem.is_totally_ordered(), "{text}");
        for variant in variants {
            assert!(variant.is_totally_ordered(), "{text}");
            match plan(&variant, &settings(seed, true)) {
                Ok(found) => {
                    assert_valid(&problem, found, &text);
                    solved += 1;
                }
                Err(cause) => assert_eq!(cause, NoPlan::Unsolvable, "{text}"),
            }
        }
    }
    assert!(solved > 100, "{solved}");
}
