//! The stage `command`, its input, and the number of linearizations.

use serde_json::{Value, json};

use crate::support::{DEORDER, Desk, VERIFY, figures, fleet, project};

/// Makes `script` the stage `mine`, and returns the command that runs it among the `stages`.
fn with_stage(desk: &Desk, script: &str, stages: &str) -> String {
    desk.write("stage.sh", script);
    let mine = "kind: command, name: mine, command: [sh, stage.sh, '{steps}', '{seed}']";
    desk.write(
        "own.yaml",
        format!("stages: [{}]", stages.replace("MINE", mine)),
    );
    format!("{DEORDER} --config own.yaml --out out --force")
}

/// Two vans that share nothing. The ids of their actions are 100 to 102, and 110 to 112.
fn two_vans() -> Desk {
    let desk = Desk::with("delivery");
    fleet(&desk, 2);
    desk
}

const CHAINS: &str = "[100, 101], [101, 102], [110, 111], [111, 112]";

#[htnflex_testing::test_if("python3")]
fn the_example_is_proved_on_each_example_plan() {
    let program = project("examples/wildfire/eog.py");
    for name in ["delivery", "greenhouse", "renovation", "survey", "wildfire"] {
        let desk = Desk::with(name);
        let script = format!("python3 '{}' \"$1\"", program.display());
        let ending = if name == "greenhouse" { "pddl" } else { "hddl" };
        let line = with_stage(&desk, &script, "prf, {MINE}, maxsat").replace("hddl", ending);
        let [prf, own, maxsat] = figures(&desk.solve(&line))[..] else {
            panic!("a stage is missing");
        };
        assert!(
            prf >= own && own >= maxsat,
            "{name}: {prf:?} {own:?} {maxsat:?}"
        );
        desk.solve(&format!("{} out", VERIFY.replace("hddl", ending)));
    }
}

#[test]
fn the_program_gets_what_export_writes() {
    let desk = two_vans();
    let script = format!(r#"cp "$1" "$DESK/got-$2.json"; echo '{{"edges": [{CHAINS}]}}'"#);
    desk.solve(&(with_stage(&desk, &script, "{MINE}") + " --seed 7"));
    assert_eq!(
        desk.run("export out --format steps").stdout,
        desk.read("got-7.json")
    );
    let steps = desk.json("got-7.json");
    let drive = json!({"id": 101, "name": "drive", "args": ["v0", "a", "b"], "needs": ["(parked v0 a)"],
        "effects": ["(not (parked v0 a))", "(parked v0 b)"]});
    assert_eq!(steps["actions"][1], drive);
    let guard =
        json!({"id": 105, "method": "by-road", "position": 1, "needs": ["(not (parked v0 b))"]});
    assert_eq!(steps["guards"][2], guard);
    let has = |field: &str, item: Value| steps[field].as_array().unwrap().contains(&item);
    assert!(has("hierarchy", json!([100, 105])) && has("hierarchy", json!([105, 101])));
    assert!(has("init", json!("(parked v0 a)")) && has("init", json!("(not (parked v0 b))")));

    desk.edit("problem.hddl", "fleet", "float");
    let refused = desk.run("export out --format steps");
    assert!(
        refused.stderr.contains("problem.hddl has changed"),
        "{refused:?}"
    );
}

#[test]
fn figures_are_our_own_whatever_the_program_prints_around_its_edges() {
    let desk = two_vans();
    let script = format!(
        r#"echo 'reading {{steps}}'; echo '{{"edges": []}}'
        printf 'best: {{\r\n"orderings": 1, "optimal": true, "stats":\n{{"time": 2}},\n'
        echo '"edges": [{CHAINS}, [100, 101], [100, 102], ["112", "100"]]}}'
        echo '{{"seconds": 3}}'; echo done"#
    );
    let result = desk.solve(&with_stage(&desk, &script, "{MINE}, maxsat, schedule"));
    assert_eq!(figures(&result), [(15, 6), (6, 3), (6, 3)]);
    let own = &result["stages"][0];
    let edges = json!([[100, 101], [101, 102], [110, 111], [111, 112], [112, 100]]);
    assert_eq!((&own["edges"], &own["optimal"]), (&edges, &json!(false)));
    assert_eq!(own["reasons"][4], json!({"kind": "chosen"}));
    let sentence = desk.run("explain out 112 100 --stage mine").stdout;
    assert!(
        sentence.contains("The stage's program puts action 112 before"),
        "{sentence}"
    );
    assert!(desk.read("out/planner.log").contains("reading {steps}"));
    desk.solve(&format!("{VERIFY} out"));
}

#[test]
fn an_invalid_order_is_rejected_with_a_linearization_that_fails() {
    let desk = Desk::with("delivery");
    // These are the hierarchy's orderings, which let the van do two jobs at once.
    let jobs = "[0,1],[1,2],[3,4],[4,5],[5,6],[7,8],[8,9],[9,10]";
    for (edges, flaw) in [
        (jobs, "needs"),
        ("", "must precede"),
        ("[1,0]", "against the hierarchy"),
    ] {
        let line = with_stage(
            &desk,
            &format!(r#"echo '{{"edges": [{edges}]}}'"#),
            "prf, {MINE}",
        );
        let result = desk.expect(&line, "rejected", flaw);
        let (_, rest) = result["message"]
            .as_str()
            .unwrap()
            .split_once("linearization fails: ")
            .unwrap();
        let ids: Vec<&str> = rest.lines().next().unwrap().split(' ').collect();
        let place = |id: &Value| {
            ids.iter()
                .position(|it| it.parse().ok() == id.as_u64())
                .unwrap()
        };
        let edges: Vec<[Value; 2]> = serde_json::from_str(&format!("[{edges}]")).unwrap();
        assert!(edges.iter().all(|[a, b]| place(a) < place(b)), "{rest}");
        let why = rest.lines().nth(1).unwrap().trim();
        desk.expect(&format!("{VERIFY} out/planner.log"), "invalid-plan", why);
    }
}

#[test]
fn bad_output_gets_a_message_that_names_the_cause() {
    let desk = two_vans();
    for (printed, words) in [
        ("", "it is empty"),
        (
            "[[100, 101]]",
            "no JSON object, and ends with `[[100, 101]]`",
        ),
        (
            "{'edges': [(100, 101)]}",
            "`{'edges': [(100, 101)]}` is not JSON",
        ),
        (r#"{"edges": [[100, 101]"#, "is not JSON"),
        (r#"{"order": []}"#, "its JSON has no `edges`"),
        (r#"{"edges": [100, 101]}"#, "not pairs of ids"),
        (r#"{"edges": [[100, -1]]}"#, "not a whole number"),
        (r#"{"edges": [[100, "drive"]]}"#, "`drive`, which is no id"),
        (
            r#"{"edges": [[0, 1]]}"#,
            "names 0, which is the `id` of no action",
        ),
        (r#"{"edges": [[100, 100]]}"#, "the cycle 100 -> 100"),
        (
            r#"{"edges": [[100, 105], [105, 100]]}"#,
            "the cycle 100 -> 105 -> 100",
        ),
    ] {
        desk.write("printed", printed);
        desk.expect(
            &with_stage(&desk, "cat \"$DESK/printed\"", "{MINE}"),
            "rejected",
            words,
        );
    }
    let crash = with_stage(&desk, "echo 'KeyError: 7' >&2; exit 1", "prf, {MINE}");
    desk.expect(&crash, "planner-error", "KeyError: 7");
    for (stage, status, words) in [
        (
            "{kind: command, command: [./absent]}",
            "planner-error",
            "absent does not exist",
        ),
        ("command", "input-error", "needs a `command`"),
        (
            "{kind: prf, command: [sh]}",
            "input-error",
            "takes no `command`",
        ),
        ("{MINE, solver: kissat}", "input-error", "takes no `solver`"),
    ] {
        desk.expect(&with_stage(&desk, "", stage), status, words);
    }
}

#[test]
fn a_program_is_stopped_at_its_limits() {
    let desk = two_vans();
    let line = with_stage(&desk, "sleep 600", "{MINE, time: 100ms}");
    desk.expect(
        &line,
        "time-limit",
        "the stage `mine` gives no order: its time ran out",
    );
    let result = desk.solve(&with_stage(&desk, "sleep 600", "{MINE, time: 100ms}, prf"));
    assert_eq!(figures(&result), [(6, 3)]);
    assert!(
        result["warnings"][0]
            .as_str()
            .unwrap()
            .contains("`mine` gives no order")
    );

    let anytime = format!(r#"printf '{{"edges": [{CHAINS}]}}\n{{"edges": [[1'; sleep 600"#);
    let result = desk.solve(&with_stage(&desk, &anytime, "{MINE, time: 1s}"));
    assert_eq!(figures(&result), [(6, 3)]);

    let greedy = with_stage(
        &desk,
        "(head -c 400000000 /dev/zero; sleep 600) | tail",
        "{MINE}",
    );
    desk.expect(
        &(greedy + " --memory-limit 150MB"),
        "memory-limit",
        "the stage's program",
    );
}

#[test]
fn linearizations_are_stored_with_all_digits_and_checked() {
    let desk = two_vans();
    let result = desk.solve(&format!("{DEORDER} --out out"));
    assert_eq!(result["stages"][1]["linearizations"], 20);
    desk.edit(
        "out/result.json",
        r#""linearizations": 20"#,
        r#""linearizations": 21"#,
    );
    desk.expect(
        &format!("{VERIFY} out"),
        "invalid-plan",
        "`linearizations` as 21, but the true figure is 20",
    );

    // That is 30! / 6^10.
    fleet(&desk, 10);
    assert_eq!(
        desk.solve(DEORDER)["stages"][1]["linearizations"],
        "4386797336285844480000000"
    );
    fleet(&desk, 700);
    assert_eq!(desk.solve(DEORDER)["stages"][1].get("linearizations"), None);
}
