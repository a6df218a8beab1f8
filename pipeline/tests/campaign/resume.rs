//! Running the same command again.

use std::fs;

use rustix::process::Signal;

use crate::support::{Lab, assert_has, expect, finish, signal};

#[test]
fn finished_runs_are_untouched_whatever_their_status() {
    let lab = Lab::new(3);
    lab.write("p2.sh", "exit 0");
    assert_has(&lab.run(&["--jobs", "2"]), "3 runs: 2 solved, 1 no-plan");
    assert_eq!(lab.calls(), ["p1", "p2", "p3"]);
    let stamps = lab.stamps();
    lab.remove("p2.sh");
    assert_has(&lab.run(&[]), "3 finished, 0 to do");
    assert_eq!((lab.calls(), lab.stamps()), (vec![], stamps));
    assert!(lab.list("out/tmp").is_empty());

    assert_has(&lab.run(&["--retry", "no-plan"]), "3 runs: 3 solved");
    assert_eq!(lab.calls(), ["p2"]);
    assert_has(
        &lab.read("out/superseded/a+chores+p2/1/result.json"),
        "no-plan",
    );
}

#[test]
fn changed_and_damaged_runs_are_redone_and_the_old_ones_kept() {
    let lab = Lab::new(4);
    lab.run(&[]);
    lab.calls();
    let old = lab.read("out/runs/a+chores+p1/result.json");
    lab.problem("chores", "p1", 5, 4);
    lab.write("out/runs/a+chores+p2/result.json", &old[..old.len() / 2]);
    lab.remove("out/runs/a+chores+p3/result.json");
    assert_eq!(
        lab.statuses(),
        ["solved", "unfinished", "unfinished", "solved"]
    );
    let listing = lab.run(&["--dry-run"]);
    assert_has(&listing, "p1\tchanged");
    assert_has(&listing, "p2\tdamaged");
    assert!(!lab.path("out/superseded").exists());

    lab.run(&[]);
    assert_eq!(lab.calls(), ["p1", "p2", "p3"]);
    assert_eq!(lab.read("out/superseded/a+chores+p1/1/result.json"), old);
    assert_eq!(lab.rows()[0]["orderings"], "6");
}

#[test]
fn another_config_supersedes_and_undoing_it_restores() {
    let lab = Lab::new(2);
    lab.run(&[]);
    let stamps = lab.stamps();
    lab.calls();
    lab.configure("# a comment\ntitle: Other\nlimits: {time: 1800s}");
    lab.run(&[]);
    assert!(lab.calls().is_empty());

    lab.write(
        "campaign.yaml",
        &lab.read("campaign.yaml")
            .replace("'{problem}'", "'{problem}', more"),
    );
    lab.run(&[]);
    assert_eq!(lab.calls(), ["p1", "p2"]);
    lab.configure("");
    assert!(!lab.run(&["--quiet"]).contains("to do"));
    assert_eq!((lab.calls(), lab.stamps()), (vec![], stamps));
}

#[test]
fn a_campaign_can_grow_and_shrink() {
    let lab = Lab::new(2);
    lab.run(&[]);
    lab.calls();
    lab.remove("bench/chores/p2.hddl");
    lab.configure("seeds: [0, 7]");
    lab.run(&[]);
    assert_eq!(lab.calls(), ["p1"]);
    assert_eq!(lab.list("out/runs"), ["a+chores+p1", "a+chores+p1+seed-7"]);
    assert_eq!(lab.list("out/superseded"), ["a+chores+p2"]);
    assert_has(
        &lab.read("out/runs/a+chores+p1+seed-7/result.json"),
        "\"seed\": 7",
    );
}

#[test]
fn a_folder_can_move_and_lose_its_manifests_content() {
    let lab = Lab::new(2);
    expect(
        &mut lab.htnflex(&["campaign", "campaign.yaml", "--out", "first"]),
        0,
    );
    lab.calls();
    expect(lab.program("cp").args(["-r", "first", "out"]), 0);
    fs::rename(lab.path("bench"), lab.path("moved")).unwrap();
    assert_eq!(lab.statuses(), ["solved", "solved"]);

    lab.write(
        "campaign.yaml",
        &lab.read("campaign.yaml").replace("[bench]", "[moved]"),
    );
    lab.write("out/campaign.json", "{\"form");
    assert_has(
        &expect(&mut lab.htnflex(&["report", "out"]), 2),
        "is damaged",
    );
    lab.run(&[]);
    assert!(lab.calls().is_empty());
}

#[test]
fn a_second_campaign_is_turned_away_and_an_interrupted_one_resumes() {
    let lab = Lab::new(3);
    lab.write("p2.sh", "sleep 300");
    let first = lab.campaign(&[]).spawn().unwrap();
    lab.wait_for_calls(2);
    assert_has(
        &expect(&mut lab.campaign(&[]), 2),
        "another campaign is running",
    );
    assert_eq!(lab.statuses(), ["solved", "unfinished", "unfinished"]);
    signal(&first, Signal::INT);
    assert_has(&finish(first, 130), "2 runs left unfinished");
    lab.assert_nothing_runs();

    lab.calls();
    lab.remove("p2.sh");
    lab.run(&[]);
    assert_eq!(lab.calls(), ["p2", "p3"]);
}
