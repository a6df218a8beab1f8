//! Configs, and the options that override them.

use crate::support::{DEORDER, Desk, RUN, project};

#[test]
fn mistakes_name_their_line_and_the_remedy() {
    let desk = Desk::with("survey");
    let aliases = ('a'..='y')
        .zip('b'..='z')
        .map(|(last, next)| format!("{next}: &{next} [*{last}, *{last}, *{last}]\n"));
    let bomb = format!("a: &a [x]\n{}", aliases.collect::<String>());
    for (config, words) in [
        (
            "seed: 1\nstagse: [prf]",
            "c.yaml:2:1\n  did you mean `stages`?",
        ),
        (
            "stages:\n  - {kind: maxsat, solvr: kissat}",
            "did you mean `solver`?",
        ),
        ("stages: [maxsta]", "did you mean `maxsat`?"),
        (
            "stages: [{kind: prf, encoding: paper}]",
            "takes no `encoding`",
        ),
        ("stages: []", "from 1 to"),
        (
            "stages: [{kind: prf, name: a}, {kind: maxsat, name: a}]",
            "two stages",
        ),
        ("limits: {time: soon}", "soon"),
        ("planner: command", "needs a `command`"),
        ("format: 2", "newer"),
        ("seed: 1\nseed: 2", "duplicate"),
        (&bomb, "c.yaml"),
    ] {
        desk.write("c.yaml", config);
        desk.expect(&format!("{RUN} --config c.yaml"), "input-error", words);
    }
}

#[test]
fn a_config_reads_alike_however_it_was_saved() {
    let desk = Desk::with("survey");
    let clean = "# café\nlimits:\n  time: 90s\nstages:\n  - critical-path\nseed: 7\n";
    let hash = |bytes: Vec<u8>| {
        desk.write("c.yaml", bytes);
        desk.solve(&format!("{DEORDER} --config c.yaml"))["config_sha256"].clone()
    };
    let wanted = hash(clean.into());
    for bytes in [
        format!("\u{feff}{clean}").into_bytes(),
        format!("\u{feff}{clean}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect(),
        clean.chars().map(|c| c as u8).collect(),
        clean.replace('\n', "\r\n").into(),
        clean.replace('\n', "\r").into(),
        clean.replace("  ", "\t").into(),
        clean.to_uppercase().trim_end().into(),
        clean.replace(": ", ":\u{a0}").into(),
        clean.replace('7', "'7'").into(),
        format!("{clean}planner:\n  # kind: panda\nverify:\n").into(),
        clean.replace("90s", "1.5 min").into(),
    ] {
        assert_eq!(hash(bytes), wanted);
    }
    assert_ne!(hash(Vec::new()), wanted);
}

#[test]
fn options_override_the_config() {
    let desk = Desk::with("survey");
    desk.write("c.yaml", "{planner: {kind: command, command: [absent]}, stages: [prf], seed: 1, limits: {time: 1ms}}");
    let result = desk.solve(&format!(
        "{RUN} --config c.yaml --planner builtin --stage reorder --seed 2 --time-limit 1h"
    ));
    assert_eq!(
        (
            result["stages"][0]["name"].as_str(),
            result["seed"].as_u64()
        ),
        (Some("reorder"), Some(2))
    );
}

#[test]
fn paths_are_relative_to_the_config() {
    let desk = Desk::with("survey");
    desk.program("show", r#"cat "$1""#);
    desk.write(
        "sub/c.yaml",
        "planner: {kind: command, command: [../bin/show, ../plan.txt]}",
    );
    desk.solve(&format!("{RUN} --config sub/c.yaml"));
}

#[test]
fn the_shipped_configs_work_and_the_default_one_changes_nothing() {
    let desk = Desk::with("survey");
    let hash = |name: &str| {
        std::fs::copy(project("configs").join(name), desk.path(name)).unwrap();
        desk.solve(&format!("{DEORDER} --config {name} --verifier auto"))["config_sha256"].clone()
    };
    assert_eq!(hash("default.yaml"), desk.solve(DEORDER)["config_sha256"]);
    assert_ne!(hash("paper.yaml"), hash("sibylsat.yaml"));
}

#[test]
fn odd_paths_stay_paths() {
    let desk = Desk::with("survey");
    let (domain, problem) = ("-dé main $(touch x).hddl", "my 'problem'.hddl");
    desk.write(domain, desk.read("domain.hddl"));
    desk.write(problem, desk.read("problem.hddl"));
    desk.planner(r#"basename "$1" > "$DESK/name"; cat "$DESK/plan.txt""#);
    let output = desk
        .htnflex("run --config planner.yaml --json --")
        .args([domain, problem])
        .output();
    crate::support::Ran::from(output.unwrap()).ends("solved", "");
    assert_eq!(desk.read("name").trim(), domain);
    assert!(desk.list("results/runs")[0].ends_with("-my--problem-"));
}
