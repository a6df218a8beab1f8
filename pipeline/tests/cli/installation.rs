//! `doctor`, `schema`, `man` and `completions`.

use serde_json::{Value, json};

use crate::support::{Desk, project};

#[test]
fn doctor_tells_missing_from_broken_from_working() {
    let desk = Desk::with("survey");
    desk.program("pandaPIparser", "echo 'Plan verification result: true'");
    let ran = desk.run("doctor --json");
    let report: Value = serde_json::from_str(&ran.stdout).unwrap();
    let programs = report["programs"].as_array().unwrap().iter();
    let states: Value = programs
        .map(|it| json!([it["name"], it["found"], it["works"]]))
        .collect();
    let wanted = json!([
        ["builtin", true, true],
        ["panda", false, false],
        ["sibylsat", false, false],
        ["panda-verifier", true, false]
    ]);
    assert_eq!(
        (ran.code, states, &report["planner"]),
        (Some(0), wanted, &json!("builtin"))
    );
    assert!(
        desk.run("doctor")
            .stdout
            .contains("it accepts a wrong plan")
    );
    desk.write("c.yaml", "planner: sibylsat");
    assert_eq!(desk.run("doctor --config c.yaml").code, Some(30));
}

#[test]
fn the_shipped_schemas_are_those_of_the_types() {
    for name in ["result", "config", "campaign", "log"] {
        let shipped =
            std::fs::read_to_string(project(&format!("schemas/{name}.schema.json"))).unwrap();
        let current = Desk::with("survey").run(&format!("schema {name}")).stdout;
        assert!(
            shipped == current,
            "run: htnflex schema {name} > schemas/{name}.schema.json"
        );
    }
}

#[test]
fn the_man_page_and_the_completions_know_the_options() {
    let desk = Desk::with("survey");
    assert!(desk.run("man").stdout.contains(r"\-\-ignore\-hierarchy"));
    for shell in ["bash", "zsh", "fish"] {
        assert!(
            desk.run(&format!("completions {shell}"))
                .stdout
                .contains("ignore-hierarchy"),
            "{shell}"
        );
    }
}
