//! The formats `plan` and `hddl`, and what all formats share.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::fs;
use std::process::Command;

use crate::stored::{EXAMPLES, Stored, example_text, refusal, stdout};

const SEEDS: [&[&str]; 5] = [
    &[],
    &["--seed", "0"],
    &["--seed", "1"],
    &["--seed", "2"],
    &["--seed", "3"],
];

fn with_inputs(example: &str) -> Stored {
    let stored = Stored::example(example);
    for file in ["domain.hddl", "problem.hddl"] {
        stored.write(file, &example_text(example, file));
    }
    stored
}

/// The actions of `plan`, as a plan for the problem whose tasks they are.
fn flattened(plan: &str) -> String {
    let actions = &plan[..plan.find("root").unwrap()];
    let mut text = format!("{actions}root");
    for line in actions.lines().skip(1) {
        write!(text, " {}", line.split(' ').next().unwrap()).unwrap();
    }
    text + "\n<==\n"
}

#[test]
fn seeds_draw_different_plans_and_each_is_a_solution() {
    let stored = with_inputs("renovation");
    let plans = SEEDS.map(|seed| stored.export("plan", seed));
    assert_eq!(plans[0], stored.json()["plan"]["text"]);
    assert_eq!(plans[2], stored.export("plan", SEEDS[2]));
    assert_eq!(plans.iter().collect::<BTreeSet<_>>().len(), SEEDS.len());
    for plan in plans {
        stored.write("drawn.txt", &plan);
        stdout(stored.htnflex(&["verify", "domain.hddl", "problem.hddl", "drawn.txt"]));
    }
}

#[test]
fn the_exported_problem_forces_the_order_and_no_more() {
    for example in EXAMPLES {
        let stored = Stored::example(example);
        let (domain, problem) = (
            example_text(example, "domain.hddl"),
            stored.export("hddl", &[]),
        );
        let plan = flattened(&stored.export("plan", &["--seed", "1"]));
        let again = Stored::deorder(&domain, &problem, &plan, &[]).json();
        let orderings = &stored.json()["stages"][1]["orderings"];
        assert_eq!(
            &again["plan"]["hierarchy_orderings"], orderings,
            "{example}"
        );
        assert_eq!(&again["stages"][1]["orderings"], orderings, "{example}");
        assert_eq!(problem.contains("(:goal"), example == "renovation");
    }
}

#[htnflex_testing::test_if("pandaPIparser")]
fn pandas_verifier_accepts_the_plans_and_the_problem() {
    let verifier = which::which("pandaPIparser").unwrap();
    for example in EXAMPLES {
        let stored = with_inputs(example);
        stored.write("exported.hddl", &stored.export("hddl", &[]));
        let accepts = |problem: &str, plan: &str| {
            let files = [
                stored.path("domain.hddl"),
                stored.path(problem),
                stored.write("drawn.txt", plan),
            ];
            let output = Command::new(&verifier)
                .args(["-C", "--verify"])
                .args(files)
                .output()
                .unwrap();
            output.status.success()
                && String::from_utf8_lossy(&output.stdout)
                    .contains("Plan verification result: true")
        };
        for seed in SEEDS {
            let plan = stored.export("plan", seed);
            assert!(accepts("problem.hddl", &plan), "{plan}");
            assert!(accepts("exported.hddl", &flattened(&plan)), "{plan}");
            assert!(!accepts("exported.hddl", &plan));
        }
    }
}

#[test]
fn the_output_file_tells_the_format_and_is_never_the_result() {
    let stored = Stored::example("survey");
    for format in ["html", "svg", "dot", "hddl", "plan"] {
        let file = format!("order.{format}");
        assert_eq!(
            stdout(stored.htnflex(&["export", ".", "--output", &file])),
            ""
        );
        assert_eq!(
            fs::read_to_string(stored.path(&file)).unwrap(),
            stored.export(format, &[])
        );
    }
    assert!(
        refusal(stored.htnflex(&["export", ".", "--output", "order.png"])).contains("--format")
    );
    assert!(
        refusal(stored.try_export("dot", &["--output", "./result.json"]))
            .contains("the result itself")
    );
    assert!(
        refusal(stored.try_export("dot", &["--output", "absent/order.dot"]))
            .contains("absent/order.dot")
    );
    assert!(refusal(stored.try_export("svg", &["--colour-by", "truck"])).contains("drone"));
    assert_eq!(stored.json()["status"], "solved");
}

#[test]
fn a_stage_that_changed_the_plan_is_exported_with_its_own() {
    let stored = Stored::improved();
    let result = stored.json();
    assert_eq!(
        stored.export("plan", &[]),
        result["stages"][1]["plan"]["text"]
    );
    assert_eq!(
        stored.export("plan", &["--stage", "maxsat"]),
        result["plan"]["text"]
    );
    assert!(refusal(stored.explain(&["10", "11"])).contains("no action"));
}
