//! What a campaign records of its planners, when it needs them, and what a report says of them.

use std::fs;

use crate::support::{Lab, SCRIPTED, assert_has, expect};

const NONE: [&str; 0] = [];

fn sha256(lab: &Lab, file: &str) -> String {
    expect(lab.program("sha256sum").arg(file), 0)[..64].to_owned()
}

#[test]
fn an_edited_wrapper_is_run_again_and_the_report_has_its_hash_and_the_cpu() {
    let lab = Lab::new(1);
    lab.configure_all(&[("a", ""), ("b", "stages: [prf]")], "");
    lab.run(&[]);
    let (script, stamps) = (lab.read("planner.sh"), lab.stamps());
    lab.calls();
    lab.write("planner.sh", &format!("{script}# edited\n"));
    assert_has(&lab.run(&[]), "planner.sh has changed");
    assert_eq!(lab.calls(), ["p1"]);

    let hash = sha256(&lab, "planner.sh");
    let cpus = fs::read_to_string("/proc/cpuinfo").unwrap() + std::env::consts::ARCH;
    let rows = lab.rows();
    for row in &rows {
        assert_has(&row["programs"], &format!("; planner.sh={hash}"));
        assert!(!row["processor"].is_empty() && cpus.contains(&row["processor"]));
    }
    let page = lab.read("out/report/report.md");
    assert_has(&page, &format!("planner.sh with SHA-256 {};", &hash[..12]));
    assert_has(&page, &format!("CPU {}", rows[0]["processor"]));

    lab.write("planner.sh", &script);
    lab.run(&[]);
    assert_eq!((lab.calls(), lab.stamps()), (vec![], stamps));
}

#[test]
fn a_script_on_the_path_counts_and_a_compiled_program_there_does_not() {
    let mut lab = Lab::new(1);
    let wrapper = format!("exec sh \"{}\" \"$1\"", lab.path("planner.sh").display());
    lab.install("wrapper", &wrapper);
    expect(lab.program("cp").args(["/bin/sh", "bin/shell"]), 0);
    let [a, b] =
        ["wrapper", "shell, ./planner.sh"].map(|it| SCRIPTED.replace("sh, ./planner.sh", it));
    let config = format!("benchmarks: [bench]\npipelines: {{a: {a}}}, b: {b}}}}}");
    lab.write("campaign.yaml", &config);
    assert_has(&lab.run(&[]), "2 solved");
    let append = |file| expect(lab.program("sh").args(["-c", "echo >>$0", file]), 0);
    append("bin/shell");
    assert_has(&lab.run(&[]), "2 finished, 0 to do");
    append("bin/wrapper");
    assert_has(&lab.run(&["--dry-run"]), "a+chores+p1\tchanged");
}

#[test]
fn a_result_without_hashes_stays_but_does_not_come_back_after_an_edit() {
    let lab = Lab::new(1);
    lab.run(&[]);
    let record = "out/runs/a+chores+p1/run.json";
    let mut old: serde_json::Value = serde_json::from_str(&lab.read(record)).unwrap();
    old.as_object_mut().unwrap().remove("processors").unwrap();
    for key in ["portable", "planner_programs"] {
        old["basis"].as_object_mut().unwrap().remove(key).unwrap();
    }
    lab.write(record, &old.to_string());
    assert_has(&lab.run(&["--time-limit", "1h"]), "1 finished, 0 to do");
    lab.rows();
    assert_has(&lab.read("out/report/report.md"), "CPU not recorded");
    lab.run(&["--retry", "solved"]);
    lab.write("planner.sh", "exit 0");
    assert_has(&lab.run(&[]), "1 no-plan");
}

#[test]
fn a_project_with_a_relative_wrapper_and_table_can_move() {
    let (lab, moved) = (Lab::new(2), Lab::empty());
    lab.write("times.yaml", "do: 2");
    lab.configure_all(&[("a", "durations: times.yaml, stages: [schedule]")], "");
    lab.run(&[]);
    lab.calls();
    expect(lab.program("cp").args(["-r", "."]).arg(moved.path("")), 0);
    drop(lab);
    assert_has(&moved.run(&[]), "2 finished, 0 to do");
    assert_eq!(moved.statuses(), ["solved"; 2]);
    moved.write("times.yaml", "do: 3");
    assert_has(&moved.run(&[]), "2 to do (2 from another run's plan)");
    assert_eq!(moved.calls(), NONE);
}

#[test]
fn equal_wrappers_in_two_folders_are_two_planners() {
    let lab = Lab::new(1);
    lab.write("other/planner.sh", &lab.read("planner.sh"));
    let other = SCRIPTED.replace("./planner.sh", "other/planner.sh");
    lab.run(&[]);
    lab.configure(&format!("  b: {other}}}"));
    lab.run(&[]);
    assert_eq!(lab.read("other/calls"), "p1\n");
}

#[test]
fn a_planner_is_needed_only_for_runs_that_call_it() {
    let mut lab = Lab::new(1);
    let wrapper = format!("exec sh \"{}\" \"$1\"", lab.path("planner.sh").display());
    lab.install("wrapper", &wrapper);
    let planner = SCRIPTED.replace("sh, ./planner.sh", "wrapper");
    let config = format!("benchmarks: [bench]\npipelines:\n  a: {planner}}}\n");
    lab.write("campaign.yaml", &config);
    lab.run(&[]);
    let hash = sha256(&lab, "bin/wrapper");
    lab.remove("bin/wrapper");
    lab.write(
        "campaign.yaml",
        &format!("{config}  b: {planner}, stages: [reorder]}}"),
    );
    assert_has(&lab.run(&[]), "2 runs: 2 solved");
    assert_eq!(lab.rows()[2]["programs"], format!("wrapper={hash}"));
    lab.problem("chores", "p2", 3, 2);
    assert_has(&expect(&mut lab.campaign(&[]), 30), "wrapper");
    assert_eq!(lab.statuses(), ["solved"; 2]);
}

#[test]
fn one_pipeline_runs_and_the_others_stay_as_they_are() {
    let lab = Lab::new(1);
    let absent = "  c: {planner: {kind: command, command: [no-such-planner]}}";
    lab.configure(&format!("  b: {SCRIPTED}, stages: [prf]}}\n{absent}"));
    let unknown = expect(&mut lab.campaign(&["--pipeline", "d"]), 2);
    assert_has(&unknown, "it has a, b, c");
    assert_has(&lab.run(&["--pipeline", "b"]), "1 run: 1 solved");
    assert_eq!(lab.statuses(), ["unfinished", "solved", "unfinished"]);
    let stamp = lab.stamps()["b+chores+p1"];
    lab.run(&["--pipeline", "a", "--time-limit", "1m", "--retry", "solved"]);
    assert_eq!(lab.statuses(), ["solved", "solved", "unfinished"]);
    assert_eq!(lab.stamps()["b+chores+p1"], stamp);
    assert_eq!(lab.calls(), ["p1"]);
}

#[test]
fn a_report_says_which_planner_got_totally_ordered_variants() {
    let lab = Lab::new(1);
    lab.problem("chores", "ordered", 3, 3);
    let plan = r"printf '==>\n1 do x1\n2 do x2\n3 do x3\nroot 1 2 3\n<==\n'";
    lab.write("planner.sh", plan);
    let by_default = SCRIPTED.replace("linearize: never, ", "");
    lab.configure(&format!("  b: {by_default}}}\n  c: {{planner: builtin}}"));
    lab.run(&[]);
    let mut rows = lab.rows();
    rows.retain(|row| row["linearized"] == "true" && row["stage"] == "prf");
    assert_eq!(
        rows.iter().map(|it| &it["run"]).collect::<Vec<_>>(),
        ["b+chores+p1"]
    );
    let page = lab.read("out/report/report.md");
    assert_has(
        &page,
        "**a**: planner command; it got the problems as they are;",
    );
    assert_has(
        &page,
        "first (linearize: auto), which gave 1 of its 2 plans;",
    );
    assert_has(&page, "**c**: planner builtin; stages");
    assert_has(
        &lab.read("out/report/tables/means.tex"),
        "variants of the problems: b.",
    );
}
