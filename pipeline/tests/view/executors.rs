//! The formats for executors, and the programs that read them.

use std::process::Command;

use serde_json::{Value, json};

use crate::stored::{AWKWARD, Stored, project, refusal, stdout};

/// Two cooks and one oven. `{}` stands for the hierarchy, which VAL does not read.
const KITCHEN: &str = "(define (domain kitchen) (:requirements :typing :durative-actions :fluents)
  (:types cook dish - object)
  (:predicates (oven-free) (lit) (ready ?d - dish) (baked ?d - dish))
  (:functions (heat ?d - dish)) {}
  (:durative-action prepare :parameters (?c - cook ?d - dish) :duration (= ?duration 1.5)
    :condition (at start (lit)) :effect (and (at start (lit)) (at end (ready ?d))))
  (:durative-action bake :parameters (?d - dish) :duration (= ?duration (heat ?d))
    :condition (and (at start (oven-free)) (over all (ready ?d)))
    :effect (and (at start (not (oven-free))) (at end (oven-free)) (at end (baked ?d)))))";
const METHODS: &str = "(:task make :parameters (?d - dish))
  (:method by-cook :parameters (?c - cook ?d - dish) :task (make ?d)
    :ordered-subtasks (and (prepare ?c ?d) (bake ?d)))";
const DINNER: &str = "(define (problem dinner) (:domain kitchen)
  (:objects ann bob cy - cook pie tart - dish) {}
  (:init (oven-free) (lit) (= (heat pie) 0.1) (= (heat tart) 0.2)) (:goal (and (baked pie) (baked tart))))";
const PLAN: &str = "==>\n0 prepare ann pie\n1 bake pie\n2 prepare bob tart\n3 bake tart\nroot 4 5
4 make pie -> by-cook 0 1\n5 make tart -> by-cook 2 3\n<==";

fn kitchen(options: &[&str]) -> Stored {
    let problem = DINNER.replace("{}", "(:htn :subtasks (and (make pie) (make tart)))");
    Stored::deorder(&KITCHEN.replace("{}", METHODS), &problem, PLAN, options)
}

/// With the pie in the oven first.
fn dinner() -> Stored {
    let config = Stored::example("survey");
    let file = config.write(
        "c.yaml",
        "{agents: cook, stages: [{kind: schedule, reorder: false}]}",
    );
    kitchen(&["--config", file.to_str().unwrap()])
}

pub fn wildfire() -> Stored {
    let table = project().join("examples/wildfire/durations.csv");
    Stored::example_with(
        "wildfire",
        &["--agents", "unit", "--durations", table.to_str().unwrap()],
    )
}

#[test]
fn the_plain_formats_have_the_schedule() {
    let stored = dinner();
    let csv = "id,name,arguments,lane,start,end,slack,predecessors
0,prepare,ann pie,ann,0,1.5,0,
2,prepare,bob tart,bob,0,1.5,0.1,
1,bake,pie,other 1,1.5,1.6,0,0
3,bake,tart,other 1,1.6,1.8,0,1 2
";
    assert_eq!(stored.export("csv", &[]), csv);
    assert!(
        stored
            .export("csv", &["--lanes", "dish"])
            .contains("3,bake,tart,tart,1.6")
    );
    let agents = "ann\n  0 prepare ann pie  [0 to 1.5]\n\nbob\n  2 prepare bob tart  [0 to 1.5]\n
cy\n  nothing to do\n\nother 1 (no agent)
  1 bake pie  [1.5 to 1.6]\n      waits for 0 prepare ann pie
  3 bake tart  [1.6 to 1.8]\n      waits for 2 prepare bob tart\n";
    assert_eq!(stored.export("agents", &[]), agents);

    let (whole, part) = (stored.json(), stored.export("json", &[]));
    let stage = &whole["stages"][0];
    let wanted = json!({"actions": whole["plan"]["actions"], "edges": stage["edges"], "schedule": stage["schedule"]});
    assert_eq!(serde_json::from_str::<Value>(&part).unwrap(), wanted);

    let path = stdout(stored.explain(&[]));
    assert!(
        path.contains("3 actions and takes 1.8") && path.contains("oven-free"),
        "{path}"
    );
}

#[test]
fn an_order_that_is_not_safe_is_not_exported_for_executors() {
    let stored = kitchen(&["--stage", "maxsat"]);
    for format in ["gantt", "csv", "tasks", "agents", "timed", "bt"] {
        assert!(refusal(stored.try_export(format, &[])).contains("--stage schedule"));
    }
    assert!(!stored.export("json", &[]).contains("schedule"));
    assert!(stdout(stored.explain(&[])).contains("the critical path has 2 actions:"));
    assert!(refusal(kitchen(&[]).try_export("agents", &[])).contains("--agents"));
}

#[test]
fn a_gantt_chart_has_bars_to_scale_and_fits_a_page() {
    let stored = wildfire();
    let chart = stored.export("gantt", &[]);
    let width = |action: &str| -> f32 {
        let (_, bar) = chart.split_once(action).unwrap();
        bar.split('"').nth(1).unwrap().parse().unwrap()
    };
    assert!((width("ridge, from 0 to 30") / width(", from 0 to 15") - 2.0).abs() < 0.01);
    assert_eq!(chart.matches(r#"class="lane""#).count(), 5);
    assert!(
        !chart.contains(" crew-1</text>"),
        "a label repeats its lane"
    );

    for format in ["gantt", "svg"] {
        let picture = stored.export(format, &["--fit-page", "--with-sequence"]);
        let mut sides = picture
            .split('"')
            .filter_map(|it| it.strip_suffix("mm")?.parse::<f32>().ok());
        assert!(sides.next().unwrap() <= 165.0 && sides.next().unwrap() <= 220.0);
    }
}

#[htnflex_testing::test_if("Validate")]
fn val_accepts_the_timed_plan() {
    let stored = dinner();
    let accepts = |plan: &str| {
        let output = Command::new("Validate")
            .arg(stored.write("d.pddl", &KITCHEN.replace("{}", "")))
            .arg(stored.write("p.pddl", &DINNER.replace("{}", "")))
            .arg(stored.write("timed.plan", plan))
            .output();
        String::from_utf8_lossy(&output.unwrap().stdout).contains("Plan valid")
    };
    let plan = stored.export("timed", &[]);
    assert!(accepts(&plan), "{plan}");
    // Each of the two needs what the other adds, so they cannot start at one moment.
    assert!(!accepts(&plan.replace("0.010:", "0.000:")));
}

#[htnflex_testing::test_if(btcpp)]
fn behaviour_tree_cpp_runs_the_tree_as_the_edges_allow() {
    let (stored, awkward) = (wildfire(), Stored::awkward());
    let mut compiler = Command::new("c++");
    compiler
        .arg("-std=c++17")
        .arg(project().join("pipeline/tests/view/run_tree.cpp"));
    stdout(
        compiler
            .args(["-lbehaviortree_cpp", "-pthread", "-o"])
            .arg(stored.path("runner"))
            .output()
            .unwrap(),
    );
    let run = |of: &Stored, args: &[&str]| {
        let tree = stored.write("tree.xml", &of.export("bt", &[]));
        let mut runner = Command::new(stored.path("runner"));
        stdout(runner.arg(tree).args(args).output().unwrap())
    };
    let edges = stored.edges();
    let keeps_edges = |log: &str| {
        edges.iter().all(|(before, after)| {
            let start = log.find(&format!("start {after} "));
            start.is_none_or(|start| log[..start].contains(&format!("end {before}\n")))
        })
    };
    let has_successor = |id: &u64| edges.iter().any(|(before, _)| before == id);
    let middle = edges.iter().map(|(_, after)| *after).find(has_successor);
    let middle = middle.unwrap().to_string();
    for kind in ["stateful", "threaded"] {
        for args in [
            &[kind][..],
            &[kind, "halt", &middle],
            &[kind, "fail", &middle],
        ] {
            let log = run(&stored, args);
            let (cut_short, whole) = log.split_once("again\n").unwrap_or(("", &log));
            assert!(
                keeps_edges(cut_short) && keeps_edges(whole),
                "{args:?}: {log}"
            );
            assert!(!cut_short.contains(&format!("end {middle}\n")));
            assert_eq!(whole.matches("start ").count(), 20, "{args:?}: {log}");
        }
    }
    let log = run(&stored, &["stateful"]);
    assert!(log.lines().take(3).all(|line| line.starts_with("start")));
    assert!(run(&awkward, &["stateful"]).contains(&format!("(st{AWKWARD} ki{AWKWARD})")));
}
