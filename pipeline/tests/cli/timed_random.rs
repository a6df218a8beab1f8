//! Random plans in time, against VAL and against a search of all start times.

use fastrand::Rng;
use htnflex_testing::support::rounds;
use htnflex_testing::test_if;
use htnflex_testing::timed::{Features, Rules, UNIT, World};
use serde_json::Value;

use crate::support::{DEORDER, Desk, VERIFY};

const SPLIT: &str = "--split-actions";

fn desk_with(world: &World, with_times: bool) -> Desk {
    let desk = Desk::with("survey");
    desk.write("domain.hddl", world.domain());
    desk.write("problem.hddl", world.problem());
    desk.write("plan.txt", world.plan(with_times));
    desk
}

/// Plans with all that PDDL 2.1 has. Two in three are damaged.
fn damaged_worlds(seed: u64, count: u64) -> impl Iterator<Item = World> {
    let mut rng = Rng::with_seed(seed);
    (0..rounds(count)).map(move |_| {
        let length = rng.usize(2..=5);
        let mut world = World::random(&mut rng, length, Features::Pddl, Rules::Pddl);
        (0..rng.usize(..3)).for_each(|_| world.damage(&mut rng));
        world
    })
}

/// Under [`Rules::Whole`], the plan is a valid sequence that may not fit between the timed literals.
fn worlds(seed: u64, count: u64, features: Features, rules: Rules) -> impl Iterator<Item = World> {
    let mut rng = Rng::with_seed(seed);
    (0..rounds(count)).map(move |_| {
        let length = rng.usize(3..=4);
        let mut world = World::random(&mut rng, length, features, rules);
        if rules == Rules::Whole {
            world.hurry(&mut rng);
        }
        world
    })
}

fn verifies(desk: &Desk, world: &World) -> bool {
    let ran = desk.run(&format!("{VERIFY} plan.txt"));
    assert!(matches!(ran.code, Some(0 | 1)), "{ran:?}\n{world}");
    ran.code == Some(0)
}

#[test]
fn verify_judges_times_as_the_definition_does() {
    let mut verdicts = [0, 0];
    for world in damaged_worlds(1, 150) {
        let is_valid = verifies(&desk_with(&world, true), &world);
        assert_eq!(is_valid, world.is_valid(Rules::Pddl), "{world}");
        verdicts[usize::from(is_valid)] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 30), "{verdicts:?}");
}

/// VAL differs from the definition in two ways. It overlooks the clashes that [`Rules::Val`] leaves out. And it
/// treats a delayed effect as an action of its own, which clashes with the real one and lacks its `?duration`.
#[test_if("Validate")]
fn verify_agrees_with_val() {
    let (val, mut verdicts) = (which::which("Validate").unwrap(), [0, 0]);
    for world in damaged_worlds(2, 200) {
        let desk = desk_with(&world, true);
        let mut command = desk.command(val.to_str().unwrap());
        let output = command
            .args(["domain.hddl", "problem.hddl", "plan.txt"])
            .output()
            .unwrap();
        let report = String::from_utf8_lossy(&output.stdout);
        let is_valid = verifies(&desk, &world);
        if is_valid == report.contains("Plan valid") {
            verdicts[usize::from(is_valid)] += 1;
            continue;
        }
        let is_known = world.has_delayed_effect() || !is_valid && world.is_valid(Rules::Val);
        assert!(
            is_known && is_valid == world.is_valid(Rules::Pddl),
            "{report}\n{world}"
        );
    }
    assert!(verdicts.iter().all(|&count| count > 40), "{verdicts:?}");
}

struct Schedule {
    makespan: i32,
    lower_bound: i32,
}

/// Runs `schedule`, and checks that the result verifies again and that its times keep the `rules`. A run without a
/// schedule gives its status.
fn scheduled(desk: &Desk, world: &World, options: &str, rules: Rules) -> Result<Schedule, String> {
    let ran = desk.run(&format!(
        "{DEORDER} --stage schedule --agents worker --out out --force --json {options}"
    ));
    let result: Value =
        serde_json::from_str(&ran.stdout).unwrap_or_else(|_| panic!("{ran:?}\n{world}"));
    if result["status"] != "solved" {
        return Err(result["status"].as_str().unwrap().to_owned());
    }
    let checked = desk.run(&format!("{VERIFY} out"));
    assert_eq!(checked.code, Some(0), "{options} {checked:?}\n{world}");
    assert_eq!(
        result["format"] == 2,
        world.has_literals() || options.contains(SPLIT)
    );

    let stage = &result["stages"][0];
    let whole = |time: &Value| i32::try_from(time.as_i64().unwrap()).unwrap();
    let actions = stage.get("plan").unwrap_or(&result["plan"])["actions"]
        .as_array()
        .unwrap();
    let rows = actions.iter().zip(stage["schedule"].as_array().unwrap());
    let mut starts: Vec<_> = rows
        .map(|(action, row)| (action["name"].as_str(), whole(&row["start"])))
        .collect();
    starts.sort_unstable();
    let starts: Vec<_> = starts.into_iter().map(|(_, start)| start).collect();
    assert!(world.fits(rules, &starts), "{options} {starts:?}\n{world}");

    let (makespan, lower_bound) = (whole(&stage["makespan"]), whole(&stage["lower_bound"]));
    assert_eq!(stage["optimal"], makespan == lower_bound);
    Ok(Schedule {
        makespan,
        lower_bound,
    })
}

/// Checks that the stage proves the least makespan, and that it fails with `status` only if there is none.
fn least(desk: &Desk, world: &World, rules: Rules, status: &str) -> Option<i32> {
    let options = if rules == Rules::Split { SPLIT } else { "" };
    let found =
        scheduled(desk, world, options, rules).map(|found| [found.lower_bound, found.makespan]);
    let least = world.least_makespan(rules);
    assert_eq!(
        found,
        least.map(|least| [least; 2]).ok_or(status.to_owned()),
        "{rules:?}\n{world}"
    );
    least
}

#[test]
fn split_actions_get_the_least_makespan() {
    let (mut shorter, mut needed) = (0, 0);
    for world in worlds(3, 40, Features::Hierarchy, Rules::Split) {
        let desk = desk_with(&world, true);
        let split = least(&desk, &world, Rules::Split, "solved").unwrap();
        assert!(split * UNIT <= world.own_makespan());
        // Whole actions keep the order of those that do not overlap, so they may miss a sequence that works.
        match scheduled(&desk, &world, "", Rules::Whole) {
            Ok(whole) => {
                assert_eq!(
                    Some(whole.makespan),
                    world.least_makespan(Rules::Whole),
                    "{world}"
                );
                shorter += usize::from(split < whole.makespan);
            }
            Err(status) => {
                assert_eq!(status, "input-error", "{world}");
                needed += 1;
            }
        }
    }
    assert!(shorter > 5 && needed > 2, "{shorter} {needed}");
}

#[test]
fn a_sequence_gets_the_least_makespan_in_its_windows_or_has_none() {
    let mut misfits = 0;
    for world in worlds(4, 50, Features::Hierarchy, Rules::Whole) {
        let desk = desk_with(&world, false);
        misfits += usize::from(least(&desk, &world, Rules::Whole, "no-plan").is_none());
        least(&desk, &world, Rules::Split, "no-plan");
    }
    assert!(misfits > 0);
}

#[test]
fn bounds_are_true_when_the_search_is_cut_short() {
    let mut open = 0;
    for (rules, options) in [(Rules::Split, SPLIT), (Rules::Whole, "")] {
        for world in worlds(5, 30, Features::Hierarchy, rules) {
            let desk = desk_with(&world, rules == Rules::Split);
            let options = format!("{options} --stage-time 0.000001");
            match scheduled(&desk, &world, &options, rules) {
                Ok(Schedule {
                    makespan,
                    lower_bound,
                }) => {
                    let least = world.least_makespan(rules).unwrap();
                    assert!((lower_bound..=makespan).contains(&least), "{world}");
                    assert!(
                        rules == Rules::Whole || makespan * UNIT <= world.own_makespan(),
                        "{world}"
                    );
                    open += usize::from(lower_bound < makespan);
                }
                Err(status) => assert_eq!((rules, &*status), (Rules::Whole, "no-plan"), "{world}"),
            }
        }
    }
    assert!(open > 5, "only {open} were cut short");
}

/// The stage keeps some values and conditional effects as they are in the plan, so it may miss the least makespan.
#[test]
fn schedules_with_numbers_and_conditional_effects_are_valid() {
    let mut solved = 0;
    for features in [Features::Numbers, Features::Pddl] {
        for world in worlds(6, 30, features, Rules::Split) {
            let desk = desk_with(&world, true);
            let [whole, split] =
                ["", SPLIT].map(|options| scheduled(&desk, &world, options, Rules::Pddl));
            let is_longer = |found: &Schedule| found.makespan * UNIT > world.own_makespan();
            assert!(!split.as_ref().is_ok_and(is_longer), "{world}");
            match (whole, split) {
                (Ok(whole), Ok(split)) => {
                    assert!(split.makespan <= whole.makespan, "{world}");
                    solved += 1;
                }
                (Err(status), Ok(_)) => assert_eq!(status, "input-error", "{world}"),
                (_, Err(status)) => panic!("{status}\n{world}"),
            }
        }
    }
    assert!(solved > 30, "{solved}");
}
