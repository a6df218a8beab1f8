//! The objective `makespan`.

use htnflex_base::time::DurationRow;

use super::*;

fn timed<'p>(problem: &'p Problem, rows: &[(&str, &str)]) -> TimeModel<'p> {
    let row = |&(key, duration): &(&str, &str)| DurationRow {
        key: key.to_owned(),
        value: Time::parse(duration).unwrap(),
        place: None,
    };
    let rows: Vec<_> = rows.iter().map(row).collect();
    TimeModel::new(problem).with_table(&rows).unwrap()
}

fn makespan(time: &TimeModel, plan: &VerifiedPlan) -> Time {
    deorder::score_makespan(plan.steps(), &time.timing(plan.plan()).unwrap())
}

fn shortest(problem: &Problem, time: &TimeModel, given: &VerifiedPlan, work: u64) -> Improvement {
    let score = |plan: &VerifiedPlan| {
        Some(Figures {
            makespan: makespan(time, plan),
            ..Figures::default()
        })
    };
    let settings = Settings {
        score: &score,
        ..settings(time, Objective::Makespan, 0, work)
    };
    let found = improve(problem, given, score(given).unwrap(), &settings);
    assert_eq!(found.refused, 0);
    found
}

/// Loaves to knead and then bake. Only the action `bake` keeps two from one oven.
fn bakery(loaves: usize, bake: &str) -> (Problem, VerifiedPlan) {
    let domain = format!(
        "(define (domain d) (:types loaf oven) (:predicates (free ?o - oven) (busy ?o - oven))
          (:task make :parameters (?l - loaf))
          (:method m :parameters (?l - loaf ?o - oven) :task (make ?l)
            :ordered-subtasks (and (knead ?l) (bake ?l ?o)))
          (:action knead :parameters (?l - loaf)) {bake})"
    );
    let each = |part: &dyn Fn(usize) -> String| (0..loaves).map(part).collect::<String>();
    let problem = format!(
        "(define (problem p) (:domain d) (:objects {} - loaf slow fast - oven)
          (:htn :subtasks (and {})) (:init (free slow) (free fast)))",
        each(&|l| format!(" l{l}")),
        each(&|l| format!("(make l{l})")),
    );
    let plan = format!(
        "==>\n{}root{}\n{}<==\n",
        each(&|l| format!("1{l}0 knead l{l}\n1{l}1 bake l{l} slow\n")),
        each(&|l| format!(" 1{l}2")),
        each(&|l| format!("1{l}2 make l{l} -> m 1{l}0 1{l}1\n")),
    );
    let (domain, problem) = (Source::new("d", domain), Source::new("p", problem));
    let (problem, _) = read::problem(&domain, &problem, Hierarchy::Required).unwrap();
    let plan = read::plan(&problem, &Source::new("plan", plan)).unwrap();
    let plan = verify(&problem, plan).unwrap();
    (problem, plan)
}

const LOCKING: &str = "(:action bake :parameters (?l - loaf ?o - oven) :precondition (free ?o)
    :effect (and (not (free ?o)) (free ?o)))";
const DURATIVE: &str = "(:durative-action bake :parameters (?l - loaf ?o - oven) :duration (= ?duration 1)
    :condition (at start (not (busy ?o))) :effect (and (at start (busy ?o)) (at end (not (busy ?o)))))";

#[test]
fn every_timetable_is_a_solution_that_can_be_scheduled_and_none_beats_the_bound() {
    let (mut plans, mut met, mut tight) = (0, 0, 0);
    for (index, (problem, start, text)) in solved(60).enumerate() {
        let names = problem.actions.iter().map(|it| it.name.as_str());
        let durations = ["2", "0.5", "0", "3"].into_iter().cycle().skip(index);
        let agents = problem.objects.iter().step_by(2).map(|it| it.name.clone());
        let time = timed(&problem, &names.zip(durations).collect::<Vec<_>>());
        let time = time.with_agents(&agents.collect::<Vec<_>>()).unwrap();
        let bound = shortest(&problem, &time, &start, 0).bound.makespan;
        wander(&problem, Some(&time), &start, 120, |plan, estimate| {
            let scored = makespan(&time, &plan.unwrap_or_else(|it| panic!("{it}\n{text}")));
            assert!(bound <= scored.min(estimate.makespan), "{text}");
            plans += 1;
            met += u32::from(scored <= estimate.makespan);
            tight += u32::from(Time::ZERO < bound && bound == scored);
        });
    }
    assert!(plans > 500 && met > plans * 19 / 20, "{met} of {plans}");
    assert!(tight > 20, "{tight}");
}

#[test]
fn locks_are_shared_out_by_their_speed() {
    for bake in [LOCKING, DURATIVE] {
        let (problem, given) = bakery(8, bake);
        let rows = [("knead", "0.5"), ("bake * slow", "3"), ("bake * fast", "1")];
        let found = shortest(&problem, &timed(&problem, &rows), &given, 2_000_000);
        // Six loaves go into the fast oven. The bound puts all eight there, and then shares the time.
        assert_eq!(found.figures.makespan.to_string(), "6.5");
        assert_eq!(found.bound.makespan.to_string(), "4");
    }
}

#[test]
fn the_bound_ends_the_search() {
    let (problem, given) = bakery(61, LOCKING);
    let time = timed(&problem, &[("knead", "0"), ("bake", "0.1")]);
    let found = shortest(&problem, &time, &given, u64::MAX);
    assert_eq!(found.figures.makespan.to_string(), "3.1");
    assert_eq!(found.bound.makespan, found.figures.makespan);
}

#[test]
fn an_agent_does_one_thing_at_a_time() {
    let (problem, given) = fleet(2, 6);
    let time = timed(&problem, &[("drive", "5"), ("*", "1")]);
    let found = shortest(&problem, &time, &given, 3_000_000);
    assert_eq!(found.figures.makespan, Time::from(1 + 5 + 1));
    let time = time.with_agent_type("van").unwrap();
    let found = shortest(&problem, &time, &given, 3_000_000);
    assert_eq!(found.figures.makespan, Time::from(3 + 5 + 3));
}

#[test]
fn actions_without_a_duration_are_left_aside() {
    let (problem, given) = fleet(3, 4);
    let rows = [
        ("drive v0 * *", "5"),
        ("drive v2 * *", "5"),
        ("load", "1"),
        ("unload", "1"),
    ];
    let time = timed(&problem, &rows).with_agent_type("van").unwrap();
    let found = shortest(&problem, &time, &given, 3_000_000);
    assert_eq!(found.figures.makespan, Time::from(2 + 5 + 2));
    let names = found.left_aside.iter().map(|&it| &problem[it].name);
    assert!(names.eq(["drive"]));
}
