//! Where runs are stored, and what they may replace.

use crate::support::{DEORDER, Desk, RUN, Ran};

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
    assert!(desk.read("plan.txt.bak").starts_with("My notes."));
    desk.write("theirs/result.json", "{\"of\": \"another tool\"}");
    desk.expect(&format!("{DEORDER} --out theirs"), "input-error", "--force");
    desk.expect(
        &format!("{DEORDER} --out domain.hddl --force"),
        "input-error",
        "no folder",
    );
}
