//! Planning forward in time.

use fastrand::Rng;
use htnflex_base::time::{Break, TableRow, Window};
use htnflex_testing::numbers::World;

use super::*;

/// Every other object is an agent with a break, and each task and action has a release time and a due date.
fn random_shift<'p>(problem: &'p Problem, rng: &mut Rng) -> TimeModel<'p> {
    let agents: Vec<_> = (problem.objects.iter().step_by(2))
        .map(|it| it.name.clone())
        .collect();
    let tasks = problem.tasks.iter().map(|it| &it.name);
    let mut time = || Time::from(rng.u64(..6));
    let windows = tasks
        .chain(problem.actions.iter().map(|it| &it.name))
        .map(|name| {
            let mut window = Window::default();
            (window.release, window.due) = (Some(time()), Some(time()));
            TableRow::new(name, window)
        });
    let windows: Vec<_> = windows.collect();
    let breaks = agents.iter().map(|agent| {
        let from = time();
        TableRow::new(
            agent,
            Break {
                from,
                to: Some(from + Time::ONE + time()),
            },
        )
    });
    let breaks: Vec<_> = breaks.collect();
    let model = TimeModel::new(problem).with_agents(&agents).unwrap();
    model
        .with_windows(&windows)
        .unwrap()
        .with_breaks(&breaks)
        .unwrap()
}

#[test]
fn each_plan_is_a_solution_that_fits_the_clock_and_the_search_lowers_tardiness() {
    let with_numbers = (0..150).map(|seed| {
        let case = World::random(seed, 5).case();
        (case.problem(), case.files.concat())
    });
    let problems = solved(150)
        .map(|(problem, _, text)| (problem, text))
        .chain(with_numbers);
    let (mut planned, mut improved) = (0, 0);
    for (seed, (problem, text)) in (0..).zip(problems) {
        let time = random_shift(&problem, &mut Rng::with_seed(seed));
        let Some(first) = plan_forward(&problem, &time, seed, Limits::default()) else {
            continue;
        };
        let first = verify(&problem, first).unwrap_or_else(|error| panic!("{error}\n{text}"));
        let score = |plan: &VerifiedPlan| {
            deorder::score_sequence(plan.steps(), &time.timing(plan.plan()).unwrap(), &[])
        };
        let before = score(&first).unwrap_or_else(|| panic!("{text}"));
        let settings = Settings {
            score: &score,
            ..settings(&time, Objective::Tardiness, seed, 200_000)
        };
        let found = improve(&problem, &first, before, &settings);
        assert_eq!(found.refused, 0, "{text}");
        planned += 1;
        improved += u32::from(found.figures.tardiness < before.tardiness);
    }
    assert!(planned > 200 && improved > 20, "{improved} of {planned}");
}
