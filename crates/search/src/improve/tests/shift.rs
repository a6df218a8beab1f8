//! Planning forward in time.

use fastrand::Rng;
use htnflex_base::time::{Break, TableRow, Window};
use htnflex_hddl::plan::Span;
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

/// Resumes the plan in which the van `v0` takes all parcels, and returns how many each van then loads.
fn loads(time: impl Fn(TimeModel) -> TimeModel, due: u64) -> Result<Vec<usize>, Vec<usize>> {
    let (problem, given) = fleet(2, 4);
    let mut window = Window::default();
    window.due = Some(due.into());
    let model = TimeModel::new(&problem).with_agent_type("van").unwrap();
    let time = time(
        model
            .with_windows(&[TableRow::new("carry", window)])
            .unwrap(),
    );
    let mut guide = given.into_plan();
    let span = |start| Span {
        start: Time::from(start),
        duration: Time::ONE,
    };
    guide.times = guide
        .actions
        .iter()
        .map(|step| step.id)
        .zip((0..).map(span))
        .collect();
    let roots: Vec<_> = guide.roots.iter().flatten().copied().map(Some).collect();
    let resumption = Resumption {
        original: &problem,
        guide: &guide,
        roots: &roots,
        rests: &[],
    };
    let plan = resume(
        &problem,
        &resumption,
        &settings(&time, Objective::Tardiness, 0, 2_000_000),
    )?;
    let names: Vec<_> = plan
        .plan()
        .actions
        .iter()
        .map(|step| step.named(&problem))
        .collect();
    let count = |van: &str| {
        names
            .iter()
            .filter(|it| it.name == "load" && it.args[0] == van)
            .count()
    };
    Ok(["v0", "v1"].map(count).to_vec())
}

fn leaving<'p>(time: TimeModel<'p>, who: &str) -> TimeModel<'p> {
    let away = Break {
        from: Time::ZERO,
        to: None,
    };
    time.with_breaks(&[TableRow::new(who, away)]).unwrap()
}

#[test]
fn a_resumed_plan_changes_only_where_that_pays() {
    assert_eq!(loads(|time| time, 15), Ok(vec![4, 0]));
    assert_eq!(loads(|time| time, 7), Ok(vec![2, 2]));
    assert_eq!(loads(|time| leaving(time, "v0"), 15), Ok(vec![0, 4]));
    assert_eq!(
        loads(|time| leaving(time, "van"), 15),
        Err(vec![0, 1, 2, 3])
    );
}
