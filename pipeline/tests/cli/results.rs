//! What a solved run reports.

use std::fs::File;

use serde_json::{Value, json};

use crate::support::{DEORDER, Desk, RUN, Ran, VERIFY, figures};

#[test]
fn the_summary_goes_from_the_sequence_through_each_stage() {
    let ran = Desk::with("survey").run(&format!("{DEORDER} --out out"));
    let wanted = "\
three-sites: 12 actions

          orderings  critical path  flex
sequence         66             12  0.00
prf              27              4  0.59
maxsat           18              4  0.73  optimal for this plan

The hierarchy alone forces 18 orderings.
Verified by a proof over all linearizations.
Stored in out
";
    assert_eq!((ran.code, ran.stdout.as_str()), (Some(0), wanted));
}

#[test]
fn every_kind_of_stage_gives_a_result_that_verifies() {
    let desk = Desk::with("survey");
    desk.write(
        "all.yaml",
        "stages: [prf, maxsat, {kind: maxsat, solver: kissat, encoding: paper}, reorder,
                  critical-path, {kind: critical-path, name: free, reorder: true}]",
    );
    let result = desk.solve(&format!("{DEORDER} --config all.yaml --out out"));
    assert_eq!(
        figures(&result),
        [(27, 4), (18, 4), (18, 4), (18, 4), (18, 4), (18, 4)]
    );
    let stages = result["stages"].as_array().unwrap().iter();
    let claims: Value = stages
        .skip(1)
        .map(|it| json!([it["name"], it["optimal"], it["lower_bound"]]))
        .collect();
    let wanted = json!([
        ["maxsat", true, 18],
        ["maxsat-2", true, 18],
        ["reorder", true, 18],
        ["critical-path", true, 4],
        ["free", true, 4]
    ]);
    assert_eq!(claims, wanted);
    assert_eq!(result["stages"][0]["optimal"], false);
    desk.solve(&format!("{VERIFY} out/result.json"));
}

#[test]
fn the_stages_after_improve_order_its_plan() {
    let desk = Desk::with("delivery");
    desk.write("c.yaml", "stages: [maxsat, {kind: improve, time: 2s}, prf]");
    let result = desk.solve(&format!("{DEORDER} --config c.yaml --out out"));
    let orderings: Vec<_> = figures(&result).iter().map(|it| it.0).collect();
    assert!(orderings[0] == 55 && orderings[2] < 55, "{orderings:?}");
    assert!(
        result["objects"].to_string().contains("blue"),
        "only the new plan has the second van"
    );
    desk.solve(&format!("{VERIFY} out"));
}

#[test]
fn each_edge_has_its_reason() {
    let result = Desk::with("renovation").solve(DEORDER);
    let stage = &result["stages"][1];
    let edges = stage["edges"].as_array().unwrap();
    assert_eq!(edges.len(), stage["reasons"].as_array().unwrap().len());
    let reason =
        |edge: [u64; 2]| &stage["reasons"][edges.iter().position(|it| *it == json!(edge)).unwrap()];
    assert_eq!(
        *reason([5, 6]),
        json!({"kind": "hierarchy", "task": 13, "method": "from-the-brick"})
    );
    assert_eq!(
        *reason([0, 3]),
        json!({"kind": "provides", "fact": "(not (on power))"})
    );
    assert_eq!(
        *reason([4, 12]),
        json!({"kind": "protects", "fact": "(not (on water))"})
    );
}

#[test]
fn a_plan_from_stdin_keeps_its_ids_and_gets_the_declared_names() {
    let desk = Desk::with("survey");
    desk.edit("plan.txt", "0 fly kite", "9007199254740991 FLY Kite");
    desk.edit("plan.txt", "by-drone 0 ", "by-drone 9007199254740991 ");
    let mut command = desk.htnflex("deorder domain.hddl problem.hddl - --json");
    let output = command
        .stdin(File::open(desk.path("plan.txt")).unwrap())
        .output();
    let result = Ran::from(output.unwrap()).ends("solved", "");
    let id = 9_007_199_254_740_991_u64;
    assert_eq!(
        result["plan"]["actions"][0],
        json!({"id": id, "name": "fly", "args": ["kite", "bridge"]})
    );
    assert_eq!(result["stages"][1]["edges"][0], json!([id, 1]));
}

#[test]
fn without_the_hierarchy_the_result_says_that_it_is_no_htn_solution() {
    let desk = Desk::with("survey");
    desk.write(
        "plan.txt",
        "(fly kite bridge)\n(photograph kite bridge)\n(wake-relay kite)\n(send kite bridge)\n",
    );
    desk.expect(DEORDER, "invalid-plan", "--ignore-hierarchy");
    let ran = desk.run(&format!("{DEORDER} --ignore-hierarchy --out out"));
    assert!(ran.stdout.contains("no HTN solution"), "{ran:?}");
    let result = desk.json("out/result.json");
    assert_eq!(
        (figures(&result)[1], &result["htn_solution"]),
        ((4, 3), &json!(false))
    );
    desk.expect(&format!("{VERIFY} out"), "invalid-plan", "no HTN solution");
    desk.solve(&format!("{VERIFY} out --ignore-hierarchy"));
}

#[test]
fn an_empty_plan_has_no_orderings() {
    let desk = Desk::with("survey");
    desk.edit(
        "problem.hddl",
        "(survey bridge) (survey dam) (survey mast)",
        "",
    );
    let result = desk.solve(&format!("{RUN} --out out"));
    assert_eq!(
        (figures(&result), &result["stages"][1]["flex"]),
        (vec![(0, 0); 2], &json!(0.0))
    );
    desk.solve(&format!("{VERIFY} out"));
}

#[test]
fn the_stored_config_gives_the_same_result_again() {
    let desk = Desk::with("delivery");
    let first = desk.solve(&format!("{RUN} --seed 7 --stage reorder --out out"));
    let second = desk.solve(&format!("{RUN} --config out/config.yaml"));
    for field in [
        "/seed",
        "/config_sha256",
        "/plan",
        "/stages/0/edges",
        "/stages/0/guards",
    ] {
        assert_eq!(
            first.pointer(field).unwrap(),
            second.pointer(field).unwrap(),
            "{field}"
        );
    }
}

#[test]
fn plan_prints_a_plan_and_stores_nothing() {
    let desk = Desk::with("renovation");
    let ran = desk.run("plan domain.hddl problem.hddl");
    assert!(
        ran.stdout.starts_with("==>\n") && ran.stdout.ends_with("<==\n"),
        "{ran:?}"
    );
    assert!(!desk.path("results").exists());
    desk.write("found.txt", ran.stdout);
    desk.solve(&format!("{VERIFY} found.txt"));
}

#[test]
fn mistakes_in_usage_and_files_are_input_errors() {
    let desk = Desk::with("survey");
    desk.write("binary", [0, 1, 2, 0, 0, 0, 255]);
    desk.write("empty", "");
    desk.write("result.json", "{}");
    for (line, words) in [
        ("run domain.hddl", "<PROBLEM>"),
        ("run domain.hddl problem.hddl --stage maxsap", "maxsap"),
        ("run domain.hddl problem.hddl --time-limit soon", "soon"),
        ("run domain.hddl missing.hddl", "missing.hddl"),
        ("deorder domain.hddl problem.hddl result.json", "plan.txt"),
        ("run domain.hddl .", "folder"),
        ("run domain.hddl binary", "binary"),
        ("run problem.hddl domain.hddl", "swapped"),
        ("deorder domain.hddl problem.hddl empty", "empty"),
    ] {
        desk.expect(line, "input-error", words);
    }
}
