//! The stage `improve`.

use serde_json::Value;

use crate::support::{DEORDER, Desk, Ran, VERIFY, figures, fleet, project};

/// Runs `stages` on the desk's plan, and has `verify` check the stored result.
fn run(desk: &Desk, stages: &str, options: &str) -> Value {
    desk.write("config.yaml", format!("threads: 2\nstages: [{stages}]"));
    let result = desk.solve(&format!(
        "{DEORDER} --config config.yaml --out out --force {options}"
    ));
    desk.solve(&format!("{VERIFY} out/result.json {options}"));
    result
}

#[test]
fn a_second_van_is_put_to_work_and_later_stages_take_the_new_plan() {
    let desk = Desk::with("delivery");
    let result = run(&desk, "maxsat, {kind: improve, time: 3s}, prf", "");
    let [before, improved, after] = figures(&result)[..] else {
        panic!("not three stages")
    };
    assert_eq!((before, improved, after), ((55, 11), (18, 6), (18, 6)));
    let stages = &result["stages"];
    assert!(stages[1]["plan"]["text"].as_str().unwrap().contains("blue"));
    assert!(stages[2]["plan"].is_null());
    // `maxsat` is optimal for its plan, which says nothing of other plans.
    assert_eq!(stages[0]["optimal"], true);
    assert_eq!(stages[1]["optimal"], false);
    assert_eq!(stages[1]["lower_bound"], 3);
}

#[test]
fn the_bound_is_on_the_objective() {
    let desk = Desk::with("delivery");
    let result = run(
        &desk,
        "{kind: improve, time: 3s, objective: critical-path}",
        "",
    );
    assert_eq!(figures(&result), [(18, 6)]);
    assert_eq!(result["stages"][0]["objective"], "critical-path");
    assert_eq!(result["stages"][0]["lower_bound"], 2);
}

#[test]
fn a_plan_that_meets_the_bound_of_all_plans_is_optimal_and_stays() {
    let desk = Desk::with("delivery");
    fleet(&desk, 3);
    // Each delivery takes two actions, whatever the state.
    desk.write(
        "domain.hddl",
        "(define (domain delivery) (:types van parcel place)
          (:predicates (parked ?v - van ?l - place) (empty ?v - van) (waiting ?p - parcel ?l - place))
          (:task deliver :parameters (?p - parcel ?to - place))
          (:method m :parameters (?p - parcel ?to - place ?v - van) :task (deliver ?p ?to)
            :ordered-subtasks (and (take ?v) (give ?v)))
          (:action take :parameters (?v - van) :precondition (empty ?v) :effect (not (empty ?v)))
          (:action give :parameters (?v - van) :effect (empty ?v)))",
    );
    let plan = |vans: [u8; 3]| {
        let actions = (0..3).map(|p| format!("1{p} take v{0}\n2{p} give v{0}\n", vans[p]));
        let methods = (0..3).map(|p| format!("3{p} deliver p{p} b -> m 1{p} 2{p}\n"));
        let (actions, methods): (String, String) = (actions.collect(), methods.collect());
        desk.write(
            "plan.txt",
            format!("==>\n{actions}root 30 31 32\n{methods}<==\n"),
        );
    };
    for (vans, is_replaced) in [([0, 0, 0], true), ([2, 0, 1], false)] {
        plan(vans);
        // Only the proof can end this stage within the test's time.
        let result = run(&desk, "{kind: improve, time: 20m}", "");
        assert_eq!(figures(&result), [(3, 2)]);
        assert_eq!(result["stages"][0]["optimal"], true);
        assert_eq!(result["stages"][0]["plan"].is_object(), is_replaced);
    }
}

#[test]
fn the_makespan_follows_the_durations_and_is_never_worse_than_a_schedule() {
    let desk = Desk::with("delivery");
    let stages = "schedule, {kind: improve, objective: makespan, time: 2s}";
    let run_with = |table: &str| -> ((f64, f64), String) {
        desk.write("times.csv", format!("action,duration\n{table}"));
        let config = format!("agents: [van]\ndurations: times.csv\nstages: [{stages}]");
        desk.write("config.yaml", config);
        let result = desk.solve(&format!("{DEORDER} --config config.yaml --out out --force"));
        desk.solve(&format!("{VERIFY} out/result.json"));
        let improved = &result["stages"][1];
        assert_eq!(improved["overlap_safe"], true);
        assert!(improved["schedule"].is_array());
        let makespans = [0, 1]
            .map(|it| result["stages"][it]["makespan"].as_f64().unwrap())
            .into();
        (makespans, result["warnings"].to_string())
    };
    assert_eq!(run_with("*,0.5").0, (5.5, 3.0));
    // The second van is too slow to help, and then it has no durations.
    let ((given, found), _) = run_with("*,1\ndrive blue * *,100");
    assert!(6.0 < found && found <= given, "{found}");
    let ((given, found), warnings) = run_with("drive red * *,1\nload,1\nunload,1");
    assert!(6.0 < found && found <= given, "{found}");
    assert!(warnings.contains("leaves aside `drive`"), "{warnings}");
}

#[test]
fn it_is_never_worse_than_an_earlier_stage_even_without_time() {
    for example in ["delivery", "renovation", "survey"] {
        let result = run(
            &Desk::with(example),
            "reorder, {kind: improve, time: 1ms}",
            "",
        );
        let figures = figures(&result);
        assert!(figures[1] <= figures[0], "{example}: {figures:?}");
    }
}

#[test]
fn the_time_limit_ends_a_long_search() {
    let desk = Desk::with("delivery");
    fleet(&desk, 200);
    let result = run(&desk, "maxsat, {kind: improve, time: 500ms}", "");
    let figures = figures(&result);
    assert!(figures[1] <= figures[0], "{figures:?}");
}

#[test]
fn a_classical_plan_is_improved_if_the_problem_has_a_hierarchy() {
    let desk = Desk::with("delivery");
    let plan = desk.read("plan.txt");
    desk.write(
        "plan.txt",
        format!("{}<==\n", plan.split("root").next().unwrap()),
    );
    let result = run(&desk, "{kind: improve, time: 3s}", "--ignore-hierarchy");
    assert_eq!(figures(&result), [(18, 6)]);
    assert_eq!(result["htn_solution"], false);
    assert_eq!(result["stages"][0]["lower_bound"], 0);

    let tasks = "(and (deliver books school) (deliver flour bakery) (deliver tiles yard))";
    desk.edit("problem.hddl", &format!("(:htn :subtasks {tasks})"), "");
    let ran = desk.run(&format!(
        "{DEORDER} --stage improve --ignore-hierarchy --json"
    ));
    assert_eq!(figures(&ran.ends("solved", "")), [(55, 11)]);
    assert!(
        ran.stderr.contains("keeps the given actions"),
        "{}",
        ran.stderr
    );
}

#[htnflex_testing::test_if(shared)]
fn the_judge_accepts_improved_plans() {
    let shared = project("../shared").canonicalize().unwrap();
    for (domain, problem) in [("Rover", "pfile09"), ("Transport", "pfile16")] {
        let (desk, folder) = (
            Desk::with("delivery"),
            shared.join("ipc2023/partial-order").join(domain),
        );
        let files = [
            folder.join("domain.hddl"),
            folder.join(format!("{problem}.hddl")),
        ];
        let plan = format!("plans/partial-order/{domain}/{problem}.panda-linear.plan");
        desk.write("config.yaml", "stages: [maxsat, {kind: improve, time: 2s}]");
        let mut deorder = desk.htnflex("deorder --config config.yaml --out out --json");
        let output = deorder.args(&files).arg(shared.join(plan)).output();
        let figures = figures(&Ran::from(output.unwrap()).ends("solved", ""));
        assert!(figures[1] < figures[0], "{problem}: {figures:?}");

        let mut judge = desk.command("python3");
        judge
            .arg("-B")
            .arg(shared.join("judge/judge.py"))
            .args(&files);
        let ran = Ran::from(judge.arg("out/result.json").output().unwrap());
        assert_eq!(ran.code, Some(0), "{problem}: {ran:?}");
    }
}
