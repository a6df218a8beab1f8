//! Where runs are stored, and what they may replace.

use crate::support::{DEORDER, Desk, RUN, Ran, project};

#[test]
fn a_run_is_its_result_plan_config_and_log() {
    let desk = Desk::with("survey");
    let result = desk.solve(&format!("{RUN} --out deep/down/"));
    assert_eq!(desk.list("deep"), ["down"]);
    assert_eq!(
        desk.list("deep/down"),
        ["config.yaml", "plan.txt", "planner.log", "result.json"]
    );
    assert_eq!(desk.json("deep/down/result.json"), result);
    assert_eq!(desk.read("deep/down/plan.txt"), result["plan"]["text"]);
}

#[test]
fn runs_at_the_same_time_get_folders_of_their_own() {
    let desk = Desk::with("survey");
    let children: Vec<_> = (0..6)
        .map(|_| desk.htnflex(DEORDER).spawn().unwrap())
        .collect();
    assert!(
        children
            .into_iter()
            .all(|child| Ran::of(child).code == Some(0))
    );
    assert_eq!(desk.list("results/runs").len(), 6);
}

#[test]
fn of_runs_with_one_folder_exactly_one_is_stored() {
    let desk = Desk::with("survey");
    let start = |seed| {
        desk.htnflex(&format!("{DEORDER} --out runs/out --seed {seed}"))
            .spawn()
            .unwrap()
    };
    let children: Vec<_> = (0..6).map(start).collect();
    let codes: Vec<_> = children
        .into_iter()
        .map(|child| Ran::of(child).code)
        .collect();
    let winners: Vec<_> = (0..6).filter(|&seed| codes[seed] == Some(0)).collect();
    assert_eq!(winners.len(), 1, "{codes:?}");
    assert_eq!(desk.json("runs/out/result.json")["seed"], winners[0]);
    assert!(
        desk.read("runs/out/config.yaml")
            .contains(&format!("seed: {}", winners[0]))
    );
    assert_eq!(desk.list("runs"), ["out"]);
}

#[test]
fn a_finished_result_is_replaced_only_with_force() {
    let desk = Desk::with("survey");
    let first = desk.solve(&format!("{RUN} --out out"));
    desk.write("out/notes.md", "mine");
    desk.expect(&format!("{DEORDER} --out out"), "input-error", "--force");
    desk.expect(
        "run domain.hddl typo.hddl --out out --force",
        "input-error",
        "typo",
    );
    assert_eq!(desk.json("out/result.json"), first);
    let second = desk.solve(&format!("{DEORDER} --out out --force"));
    assert_eq!(desk.json("out/result.json"), second);
    assert_eq!(
        desk.list("out"),
        ["config.yaml", "notes.md", "plan.txt", "result.json"]
    );
}

#[test]
fn a_mistyped_run_is_stored_and_needs_no_force() {
    let desk = Desk::with("survey");
    let failed = desk.expect("run domain.hddl typo.hddl --out out", "input-error", "typo");
    assert_eq!(desk.json("out/result.json"), failed);
    desk.solve(&format!("{RUN} --out out"));
}

#[test]
fn files_of_others_are_not_lost() {
    let desk = Desk::with("survey");
    desk.edit("plan.txt", "==>", "My notes.\n==>");
    desk.solve(&format!("{DEORDER} --out ."));
    assert!(desk.read("plan.txt").starts_with("My notes."));
    desk.write("theirs/result.json", "{\"of\": \"another tool\"}");
    desk.expect(&format!("{DEORDER} --out theirs"), "input-error", "--force");
    desk.expect(
        &format!("{DEORDER} --out theirs --force"),
        "input-error",
        "another program",
    );
    desk.expect(
        &format!("{DEORDER} --out domain.hddl --force"),
        "input-error",
        "no folder",
    );
}

#[test]
fn a_run_among_its_inputs_takes_other_names() {
    let desk = Desk::with("survey");
    desk.write("config.yaml", "seed: 3 # mine");
    let (plan, line) = (desk.read("plan.txt"), "--config config.yaml --out .");
    desk.expect(
        &format!("run domain.hddl typo.hddl {line}"),
        "input-error",
        "typo",
    );
    for force in ["", "--force"] {
        let result = desk.solve(&format!("{DEORDER} {line} {force}"));
        assert_eq!(result["files"]["plan"]["name"], "plan-2.txt");
        assert_eq!(result["files"]["config"]["name"], "config-2.yaml");
        assert_eq!(desk.read("plan-2.txt"), result["plan"]["text"]);
    }
    assert_eq!(desk.read("plan.txt"), plan);
    assert_eq!(desk.read("config.yaml"), "seed: 3 # mine");
}

#[test]
fn a_runs_own_files_stay_once_they_are_edited_or_read() {
    let desk = Desk::with("survey");
    desk.solve(&format!("{RUN} --out out"));
    desk.edit("out/config.yaml", "seed: 0", "seed: 7");
    let mut again = desk.htnflex("deorder domain.hddl problem.hddl - --out out --force");
    again.stdin(std::fs::File::open(desk.path("out/plan.txt")).unwrap());
    let ran = Ran::from(again.output().unwrap());
    assert!(ran.stdout.contains("Its plan is plan-2.txt"), "{ran:?}");
    assert_eq!(
        desk.list("out"),
        [
            "config-2.yaml",
            "config.yaml",
            "plan-2.txt",
            "plan.txt",
            "result.json"
        ]
    );
    assert!(desk.read("out/config.yaml").contains("seed: 7"));
}

#[test]
fn a_run_of_the_first_release_is_known_by_its_names() {
    let desk = Desk::with("survey");
    for name in ["result.json", "plan.txt", "config.yaml"] {
        let old = project("pipeline/tests/fixtures/format-1").join(name);
        desk.write(&format!("out/{name}"), std::fs::read(old).unwrap());
    }
    let result = desk.solve(&format!("{DEORDER} --out out --force"));
    assert_eq!(desk.list("out"), ["config.yaml", "plan.txt", "result.json"]);
    assert_eq!(desk.read("out/plan.txt"), result["plan"]["text"]);
}

#[test]
fn a_rerun_that_fails_leaves_the_solved_result() {
    let desk = Desk::with("survey");
    let solved = desk.solve(&format!("{RUN} --out out"));
    desk.edit("problem.hddl", "(covers lark dam)", "");
    desk.expect(&format!("{RUN} --out out --force"), "unsolvable", "no plan");
    assert_eq!(desk.json("out/result.json"), solved);
    assert_eq!(desk.read("out/plan.txt"), solved["plan"]["text"]);
}
