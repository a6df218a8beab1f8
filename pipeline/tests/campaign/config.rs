//! What a campaign checks and finds before its first run.

use crate::support::{DOMAIN, Lab, SCRIPTED, assert_has, expect, project};

#[test]
fn mistakes_show_before_anything_is_run_or_written() {
    let lab = Lab::new(1);
    lab.write(
        "bad.csv",
        "approach,domain,problems,orderings,critical_path\nX,chores,1,many,1\n",
    );
    for (more, code, words) in [
        ("limts: {time: 1s}", 2, "`limits`"),
        ("limits: {time: soon}", 2, "campaign.yaml:4"),
        ("seeds: [1, 1]", 2, "lists 1 twice"),
        ("format: 2", 2, "newer"),
        ("  a: {}", 2, "`a` stands twice"),
        ("  b: absent.yaml", 2, "absent.yaml"),
        ("  b: {stages: [maxsta]}", 2, "`maxsat`"),
        (
            "  b: {planner: {kind: command, command: [no-such-planner]}}",
            30,
            "no-such-planner",
        ),
        ("  b: {planner: {kind: panda, path: bench}}", 30, "pandaPI"),
        (
            "  b: {planner: builtin, verify: {panda: required, path: bench}}",
            30,
            "pandaPIparser",
        ),
        ("baselines: {old: bad.csv}", 2, "bad.csv:2"),
        ("slurm: {options: [--array=1-3]}", 2, "--array"),
        ("slurm: {options: [--cluster=other]}", 2, "--cluster"),
        ("slurm: {options: [-QW]}", 2, "-QW"),
        ("  b: {planner: file}", 2, "needs a `path`"),
        (
            "  b: {planner: {kind: builtin, options: []}}",
            2,
            "takes no `options`",
        ),
    ] {
        lab.configure(more);
        assert_has(&expect(&mut lab.campaign(&[]), code), words);
        assert!(
            !lab.path("out").exists() && lab.calls().is_empty(),
            "{more}"
        );
    }
}

#[test]
fn a_missing_file_in_a_planners_command_is_pointed_out() {
    let lab = Lab::new(1);
    lab.configure("  b: {planner: {kind: command, command: [sh, ./absent.sh]}}");
    assert_has(&lab.run(&["--dry-run"]), "absent.sh, which does not exist");
}

#[test]
fn problems_are_paired_with_their_domain_files() {
    let lab = Lab::empty();
    for file in [
        "a/domain.hddl",
        "a/own-domain.hddl",
        "b/UL_domain.hddl",
        "x/c/domain.pddl",
        "y/c/domain.hddl",
    ] {
        lab.write(&format!("bench/{file}"), DOMAIN);
    }
    for file in [
        "a/p10.hddl",
        "a/p2.hddl",
        "a/own.hddl",
        "b/small-domain-3.hddl",
        "x/c/p.pddl",
        "y/c/p.hddl",
        "a/README.md",
    ] {
        lab.write(&format!("bench/{file}"), "(define (problem p))");
    }
    let pairs = |benchmarks: &str| {
        lab.write(
            "campaign.yaml",
            &format!("benchmarks: {benchmarks}\npipelines: {{a: {SCRIPTED}}}}}"),
        );
        let bench = format!("{}/", lab.path("bench").canonicalize().unwrap().display());
        let text = lab.run(&["--dry-run"]).replace(&bench, "");
        let files = text
            .lines()
            .filter_map(|line| Some(line.split_once("\tnew\t")?.1.replace('\t', " ")));
        files.collect::<Vec<_>>()
    };
    let all = [
        "a/own-domain.hddl a/own.hddl",
        "a/domain.hddl a/p2.hddl",
        "a/domain.hddl a/p10.hddl",
        "b/UL_domain.hddl b/small-domain-3.hddl",
        "x/c/domain.pddl x/c/p.pddl",
        "y/c/domain.hddl y/c/p.hddl",
    ];
    assert_eq!(pairs("[bench, bench/a]"), all);
    assert_eq!(pairs("['bench/*/c']"), all[4..]);
    assert_eq!(pairs("['bench/a/p*.hddl']"), all[1..3]);
    assert!(!lab.path("out").exists());
}

#[test]
fn benchmarks_that_lead_nowhere_are_errors() {
    let lab = Lab::empty();
    lab.write("empty/notes.txt", "");
    lab.write("orphan/p.hddl", "");
    for (folder, words) in [
        ("absent", "matches no"),
        ("empty", "holds no problem"),
        ("orphan", "no domain file"),
    ] {
        lab.write(
            "campaign.yaml",
            &format!("benchmarks: [{folder}]\npipelines: {{a: {{}}}}"),
        );
        assert_has(&expect(&mut lab.campaign(&[]), 2), words);
    }
}

#[test]
fn a_folder_with_other_work_is_left_alone() {
    let lab = Lab::new(1);
    lab.write("out/runs/mine/notes.txt", "keep");
    assert_has(&expect(&mut lab.campaign(&[]), 2), "is no campaign");
    assert_eq!(lab.list("out"), ["runs"]);
}

#[test]
fn slurm_must_be_there_to_be_used() {
    let lab = Lab::new(1);
    lab.write(
        "campaign.yaml",
        "benchmarks: [bench]\npipelines: {a: {planner: builtin}}",
    );
    let mut campaign = lab.campaign(&["--executor", "slurm"]);
    assert_has(
        &expect(campaign.env("PATH", lab.path("bench")), 2),
        "`sbatch` is not on PATH",
    );
}

#[test]
fn the_quick_campaign_solves_every_example() {
    let (lab, config) = (Lab::empty(), project("configs/quick-campaign.yaml"));
    expect(
        &mut lab.htnflex(&["campaign", config.to_str().unwrap(), "--out", "out", "-j2"]),
        0,
    );
    let statuses = lab.statuses();
    assert!(
        statuses.len() >= 6 && statuses.iter().all(|it| it == "solved"),
        "{statuses:?}"
    );
}

#[test]
fn a_durative_domain_is_scheduled_by_default() {
    let lab = Lab::new(0);
    lab.problem("chores", "p1", 2, 2);
    lab.write(
        "bench/chores/domain.hddl",
        "(define (domain chores) (:types thing) (:predicates (done ?x - thing))
           (:durative-action do :parameters (?x - thing) :duration (= ?duration 4)
             :effect (at end (done ?x))))",
    );
    lab.run(&[]);
    let stage = &lab.result("a+chores+p1")["stages"][3];
    assert_eq!(
        (&stage["kind"], &stage["makespan"]),
        (&"schedule".into(), &8.into())
    );
}
