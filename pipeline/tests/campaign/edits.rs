//! Each kind of edit, and how often it calls the planner.

use crate::support::{Lab, assert_has, expect, project};

const NONE: [&str; 0] = [];
const PLAN: &str = "==>\n1 do x1\n2 do x2\n3 do x3\nroot 1 2 3\n<==\n";

/// Two problems, of which the planner solves p1, after their first run.
fn finished() -> Lab {
    let lab = Lab::new(2);
    lab.write("p2.sh", "exit 0");
    lab.run(&[]);
    assert_eq!(lab.calls(), ["p1", "p2"]);
    lab
}

#[test]
fn a_higher_limit_redoes_only_the_runs_that_it_cut_short() {
    let lab = Lab::new(4);
    lab.configure("limits: {time: 4s, memory: 60MB}");
    lab.write("p2.sh", "sleep 300");
    lab.write("p3.sh", "dd if=/dev/zero bs=200M count=1 | sleep 300");
    // An anytime planner, which is stopped with a plan.
    lab.problem("chores", "p4", 3, 3);
    lab.write("p4.sh", &format!("printf '{PLAN}'; sleep 300"));
    lab.run(&["-j4"]);
    assert_eq!(
        lab.statuses(),
        ["solved", "time-limit", "memory-limit", "solved"]
    );
    let stamp = lab.stamps()["a+chores+p1"];
    lab.calls();
    for hook in ["p2.sh", "p3.sh", "p4.sh"] {
        lab.remove(hook);
    }
    lab.run(&["--time-limit", "1m"]);
    assert_eq!(lab.calls(), ["p2", "p4"]);
    lab.run(&["--time-limit", "1m", "--memory-limit", "1GB"]);
    assert_eq!(lab.calls(), ["p3"]);
    assert_eq!(lab.statuses(), ["solved"; 4]);
    assert_eq!(lab.stamps()["a+chores+p1"], stamp);
}

#[test]
fn a_lower_limit_keeps_only_the_plans_that_came_in_time() {
    let lab = Lab::new(2);
    lab.write("p2.sh", "sleep 4");
    lab.run(&["-j2"]);
    lab.calls();
    lab.run(&["--time-limit", "3s"]);
    assert_eq!(lab.calls(), ["p2"]);
    assert_eq!(lab.statuses(), ["solved", "time-limit"]);
}

#[test]
fn other_stages_start_from_the_stored_plan_whose_time_counts() {
    let lab = finished();
    let before = lab.result("a+chores+p1");
    for stages in ["stages: [reorder]", "stages: [prf]"] {
        lab.configure_all(&[("a", stages)], "");
        assert_has(&lab.run(&[]), "2 to do (2 from another run's plan)");
        assert_eq!(lab.calls(), NONE);
    }
    assert_eq!(lab.statuses(), ["solved", "no-plan"]);
    let after = lab.result("a+chores+p1");
    assert_eq!(after["stages"][0]["kind"], "prf");
    assert_eq!(
        (&after["plan"], &after["planner"]),
        (&before["plan"], &before["planner"])
    );
    for (part, whole) in [("planning", "total"), ("planning_cpu", "cpu")] {
        assert_eq!(after["times"][part], before["times"][part]);
        assert!(after["times"][whole].as_f64() > after["times"][part].as_f64());
    }
}

#[test]
fn pipelines_with_one_planner_share_its_plan_or_its_failure() {
    let lab = Lab::new(2);
    lab.write("p2.sh", "sleep 300");
    let mut pipelines = vec![
        ("loose", "ignore-hierarchy: true"),
        ("a", ""),
        ("b", "stages: [reorder]"),
    ];
    lab.configure_all(&pipelines, "limits: {time: 4s}");
    lab.run(&["-j3"]);
    assert_eq!(lab.calls(), ["p1", "p2"]);
    pipelines.push(("twin", ""));
    lab.configure_all(&pipelines, "limits: {time: 4s}");
    lab.run(&[]);
    assert_eq!(lab.calls(), NONE);
    assert_eq!(lab.statuses(), [["solved"; 4], ["time-limit"; 4]].concat());
    assert_eq!(
        lab.result("b+chores+p2")["message"],
        lab.result("a+chores+p2")["message"]
    );

    lab.remove("p2.sh");
    assert_has(&lab.run(&["--retry", "time-limit"]), "8 solved");
    assert_eq!(lab.calls(), ["p2"]);
    lab.run(&["--retry", "solved"]);
    assert_eq!(lab.calls(), ["p1", "p2"]);
}

#[test]
fn renaming_or_swapping_pipelines_redoes_nothing() {
    let lab = finished();
    let results = || {
        lab.stamps()
            .into_values()
            .collect::<std::collections::BTreeSet<_>>()
    };
    lab.configure_all(&[("a", ""), ("b", "stages: [prf]")], "");
    lab.run(&[]);
    let before = results();
    for [first, second] in [["b", "a"], ["x y", "z"]] {
        lab.configure_all(&[(first, ""), (second, "stages: [prf]")], "");
        assert_has(&lab.run(&[]), "4 finished, 0 to do\n");
        assert_eq!(results(), before);
    }
    assert_eq!(lab.calls(), NONE);
    assert!(!lab.path("out/superseded").exists());
}

#[test]
fn a_domain_with_the_name_of_another_redoes_nothing_and_keeps_the_baselines() {
    let lab = Lab::empty();
    lab.problem("old/chores", "p", 3, 2);
    lab.write(
        "old.csv",
        "approach,domain,problems,orderings,critical_path\nX,Chores,1,77,7\n",
    );
    lab.configure("baselines: {old: old.csv}");
    lab.run(&[]);
    lab.calls();
    lab.problem("new/chores", "p", 3, 2);
    for calls in [&["p"][..], &[]] {
        lab.run(&[]);
        assert_eq!(lab.calls(), calls);
        lab.rows();
        let page = lab.read("out/report/report.md");
        let row = page.lines().find(|line| line.contains("77.00"));
        assert_has(row.unwrap(), "| old/chores (1) |");
    }
}

#[test]
fn an_edited_table_of_durations_redoes_the_stages() {
    let lab = Lab::new(1);
    lab.configure_all(&[("a", "durations: times.yaml, stages: [schedule]")], "");
    for (duration, makespan) in [(2, "4"), (5, "10")] {
        lab.write("times.yaml", &format!("do: {duration}"));
        lab.run(&[]);
        assert_eq!(lab.rows()[0]["makespan"], makespan);
    }
    assert_eq!(lab.calls(), ["p1"]);
}

#[test]
fn plans_from_files_are_run_again_when_they_change() {
    let lab = Lab::new(1);
    lab.problem("chores", "p2", 3, 3);
    let planner = "{kind: file, path: 'plans/{domain}/{problem}.plan'}";
    lab.write(
        "campaign.yaml",
        &format!("benchmarks: [bench]\npipelines: {{a: {{planner: {planner}}}}}"),
    );
    lab.write("plans/chores/p1.plan", PLAN);
    lab.run(&[]);
    assert_eq!(lab.statuses(), ["solved", "no-plan"]);
    lab.write("plans/chores/p2.plan", PLAN);
    assert_has(&lab.run(&[]), "1 finished, 1 to do");
    lab.write("plans/chores/p1.plan", &PLAN.replace("3 do x3", "3 do x1"));
    assert_has(&lab.run(&[]), "1 finished, 1 to do");
    assert_eq!(lab.statuses(), ["invalid-plan", "solved"]);
}

#[test]
fn a_campaign_of_format_1_keeps_its_work_through_edits() {
    let lab = Lab::empty();
    let fixture = project("pipeline/tests/campaign/format-1/.");
    expect(lab.program("cp").arg("-r").arg(fixture).arg("."), 0);
    let config = lab.read("campaign.yaml").replace("  a:", "  b:");
    lab.write("campaign.yaml", &config);
    assert_has(&lab.run(&["--time-limit", "1h"]), "2 finished, 0 to do");
    assert_eq!(lab.statuses(), ["input-error", "solved"]);
    let before = lab.result("b+chores+p");
    lab.write(
        "campaign.yaml",
        &config.replace("verify", "stages: [reorder], verify"),
    );
    assert_has(&lab.run(&[]), "2 to do (1 from another run's plan)");
    assert_eq!(
        lab.result("b+chores+p")["times"]["planning"],
        before["times"]["planning"]
    );
}
