//! The searches on random problems with numbers, against an interpreter that tries every execution.

use std::num::NonZeroUsize;

use htnflex_base::order::{Figures, Objective};
use htnflex_deorder::engine::{score, score_makespan};
use htnflex_hddl::time::TimeModel;
use htnflex_proof::verify::{VerifiedPlan, verify, verify_classical};
use htnflex_search::diagnosis::{Hooks, refute};
use htnflex_search::engine::{Limits, NoPlan, Settings, plan};
use htnflex_search::improve::{self, improve};
use htnflex_search::recover::{Unrecovered, recover};
use htnflex_testing::numbers::World;
use htnflex_testing::support::{check, ok, rewritten, rounds};

/// Problems that may have no plan. Every third is totally ordered.
fn disturbed(count: u64) -> impl Iterator<Item = World> {
    (0..rounds(count)).map(|seed| {
        let world = World::random(seed, 5).disturbed(seed);
        if seed % 3 == 0 {
            world.totally_ordered()
        } else {
            world
        }
    })
}

#[test]
fn the_verifier_agrees_with_the_interpreter_also_on_the_written_model() {
    let mut verdicts = [0; 2];
    for world in disturbed(400) {
        let chain: Vec<u32> = (0..world.length).map(|action| (1 << action) - 1).collect();
        let (works, case) = (world.always_works(&chain, false, None), world.case());
        let problem = case.problem();
        assert_eq!(check(&problem, &case.files[2]).is_ok(), works, "{world}");
        // The writer takes a durative action whole, and then it has no start to update numbers at.
        if !world.is_durative {
            assert_eq!(
                check(&rewritten(&problem), &case.files[2]).is_ok(),
                works,
                "{world}"
            );
        }
        verdicts[usize::from(works)] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 100), "{verdicts:?}");
}

#[test]
fn the_planner_finds_a_plan_exactly_if_there_is_one() {
    let mut verdicts = [0; 2];
    for world in disturbed(400) {
        let (problem, is_solvable) = (world.case().problem(), world.has_solution(None));
        let settings = Settings {
            seed: 0,
            linearize: true,
            limits: Limits::default(),
        };
        match plan(&problem, &settings) {
            Ok(found) => {
                assert!(
                    world.has_solution(Some(&World::sequence(&problem, &found))),
                    "{world}"
                );
                verify(&problem, found).unwrap_or_else(|error| panic!("{error}\n{world}"));
            }
            Err(cause) => assert_eq!((cause, is_solvable), (NoPlan::Unsolvable, false), "{world}"),
        }
        let hooks = Hooks {
            pause: &|| (),
            on_proof: &|| (),
        };
        assert!(
            refute(&problem, Limits::default(), hooks).is_none() || !is_solvable,
            "{world}"
        );
        verdicts[usize::from(is_solvable)] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 80), "{verdicts:?}");
}

#[test]
fn recovery_finds_a_decomposition_exactly_if_there_is_one() {
    let mut verdicts = [0; 2];
    for world in disturbed(1200).filter(|world| world.has_guards) {
        let (case, sequence) = (world.case(), (0..world.length).collect::<Vec<_>>());
        let problem = case.problem();
        let actions = case.files[2].split("root").next().unwrap();
        let text = htnflex_base::text::Source::new("plan", format!("{actions}<=="));
        let bare = ok(htnflex_hddl::read::plan(&problem, &text));
        if verify_classical(&problem, bare.clone()).is_err() {
            continue;
        }
        let exists = world.has_solution(Some(&sequence));
        match recover(&problem, &bare, &|_| Some(0), 0, Limits::default()) {
            Ok(found) => {
                assert!(
                    exists && World::sequence(&problem, &found) == sequence,
                    "{world}"
                );
                verify(&problem, found).unwrap_or_else(|error| panic!("{error}\n{world}"));
            }
            Err(ending) => assert!(
                !exists && matches!(ending, Unrecovered::Misfit(_)),
                "{ending:?}\n{world}"
            ),
        }
        verdicts[usize::from(exists)] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 15), "{verdicts:?}");
}

#[test]
fn improve_returns_solutions_and_true_bounds() {
    let mut gains = 0;
    for seed in 0..rounds(90) {
        let world = World::random(seed, 6);
        let (problem, given) = (world.case().problem(), world.case().verified());
        let capacities = [("oven".to_owned(), world.capacity)].into();
        let time = ok(TimeModel::new(&problem).with_capacities(&capacities));
        let figures = |plan: &VerifiedPlan| {
            Some(Figures {
                makespan: score_makespan(plan.steps(), &time.timing(plan.plan()).ok()?),
                ..score(plan.steps())
            })
        };
        let objectives = [
            Objective::Orderings,
            Objective::CriticalPath,
            Objective::Makespan,
        ];
        let settings = improve::Settings {
            objective: objectives[seed as usize % 3],
            time: &time,
            score: &figures,
            ignores_hierarchy: false,
            seed,
            threads: NonZeroUsize::MIN,
            work: Some(20_000),
            limits: Limits::default(),
        };
        let first = figures(&given).unwrap();
        let found = improve(&problem, &given, first, &settings);
        assert_eq!(found.refused, 0, "{world}");
        for Figures {
            orderings,
            critical_path,
            makespan,
            ..
        } in [first, found.figures]
        {
            let bound = found.bound;
            assert!(
                bound.orderings <= orderings
                    && bound.critical_path <= critical_path
                    && bound.makespan <= makespan,
                "{bound:?}\n{world}"
            );
        }
        if let Some(better) = found.plan {
            assert!(
                world.has_solution(Some(&World::sequence(&problem, better.plan()))),
                "{world}"
            );
            assert!(found.figures.rank(settings.objective) < first.rank(settings.objective));
            gains += 1;
        }
    }
    assert!(gains > 10, "only {gains} plans got better");
}
