//! Tables of durations, and types of agents.

use serde_json::{Value, json};

use crate::support::{DEORDER, Desk, RUN};

/// The durations of `fly kite`, `photograph kite`, `fly lark` and `fly swift`.
fn some(result: &Value) -> Value {
    json!([0, 1, 4, 8].map(|action| &result["plan"]["durations"][action]))
}

#[test]
fn tables_are_read_as_people_save_them() {
    let desk = Desk::with("survey");
    for (name, text) in [
        (
            "a.csv",
            "action,duration\n*,1\nfly lark dam,7\nfly * dam,9\nfly,2.5\nfly * mast,0\n",
        ),
        (
            "b.csv",
            "\u{feff}Times\r\n\r\nNote;Duration (s);Action\r\n;2,5;FLY\r\n;;\r\nx;7;(fly lark *)\r\n;0;fly(*,mast)\r\n;1;*",
        ),
        (
            "c.tsv",
            "fly\t2.50\nfly lark *\t7\nfly swift *\t0\n*\t1e0\n",
        ),
        (
            "statistics.csv",
            "action_id,action,duration_std,duration\n1,fly,9,2.5\n2,fly lark *,9,7\n3,fly * mast,9,0\n4,*,9,1\n",
        ),
        (
            "d.yaml",
            "# minutes\nfly: 2.5\nfly lark *: '7'\nfly * mast: 0\n*: 1\n",
        ),
        (
            "e.json",
            r#"{"fly": 2.5, "fly lark *": 7, "fly * mast": 0, "*": 1}"#,
        ),
    ] {
        desk.write(name, text);
        let result = desk.solve(&format!("{DEORDER} --stage prf --durations {name}"));
        assert_eq!(some(&result), json!([2.5, 1, 7, 0]), "{name}");
    }
    desk.write(
        "in/config.yaml",
        "{stages: [prf], agents: drone, durations: ../a.csv}",
    );
    let result = desk.solve(&format!("{DEORDER} --config in/config.yaml"));
    assert_eq!(result["agents"], json!(["kite", "lark", "swift"]));
    desk.write(
        "in/config.yaml",
        "{stages: [prf], durations: {fly: 0.1, '*': 3}}",
    );
    let result = desk.solve(&format!("{DEORDER} --config in/config.yaml"));
    assert_eq!(some(&result), json!([0.1, 3, 0.1, 0.1]));
}

#[test]
fn a_mistake_in_a_table_is_named() {
    let desk = Desk::with("survey");
    for (rows, words) in [
        (
            "fly,1\nphotograph,1\nsend,1",
            "`wake-relay kite` has no duration",
        ),
        ("*,1\nfly,-2", "`fly` is negative: -2\n  --> "),
        ("*,1\nfly,", "`fly` is missing"),
        ("*,1\nfly,3 min", "`3 min`"),
        ("*,1\nfly,2,5", "more fields"),
        ("*,1\nfly,\"1,500\"", "decimals or thousands"),
        ("*,\"1,5\"\nfly,1.230", "decimals or thousands"),
        ("*,1\nflyy,2", "did you mean `fly`?"),
        ("*,1\nfly kite,2", "takes 2 arguments"),
        ("*,1\nfly kyte *,2", "no object `kyte`"),
        ("*,1\nfly dam *,2", "not of the type `drone`"),
        ("*,1\nfly,2\nFly * *,3", "t.csv:4:1"),
        (
            "*,1\nfly kite *,2\nfly * bridge,3",
            "`fly kite bridge` has two durations",
        ),
    ] {
        desk.write("t.csv", format!("action,duration\n{rows}"));
        desk.expect(
            &format!("{DEORDER} --durations t.csv"),
            "input-error",
            words,
        );
    }
    desk.expect(
        &format!("{DEORDER} --agents drones"),
        "input-error",
        "`drone`",
    );
}

#[test]
fn an_edited_table_is_another_pipeline() {
    let desk = Desk::with("survey");
    let hashes = ["*,1", "*,2"].map(|row| {
        desk.write("t.csv", row);
        desk.solve(&format!("{DEORDER} --stage prf --durations t.csv"))["config_sha256"].clone()
    });
    assert_ne!(hashes[0], hashes[1]);
}

#[test]
fn with_agents_the_default_stages_end_in_a_schedule() {
    let desk = Desk::with("survey");
    let kinds = |line: &str| {
        let result = desk.solve(&format!("{line} --time-limit 3s --out out --force"));
        let stages = result["stages"].as_array().unwrap().iter();
        let kinds: Vec<_> = stages
            .map(|it| it["kind"].as_str().unwrap().to_owned())
            .collect();
        assert_eq!(
            desk.read("out/config.yaml").matches("- kind").count(),
            kinds.len()
        );
        kinds[2..].join(" ")
    };
    assert_eq!(kinds(&format!("{DEORDER} --agents drone")), "schedule");
    assert_eq!(kinds(&format!("{RUN} --agents drone")), "improve schedule");
    assert_eq!(
        kinds(&format!("{DEORDER} --objective critical-path")),
        "improve"
    );
    let summary = desk.run(&format!("{DEORDER} --agents drone")).stdout;
    assert!(
        summary.contains("0.00        12\n") && summary.contains("Busy: kite 100 %"),
        "{summary}"
    );
}

#[test]
fn a_yaml_table_may_be_longer_than_a_config() {
    let desk = Desk::with("wildfire");
    desk.write("long.yaml", "'*': 1\n".repeat(400_000));
    let result = desk.solve("deorder domain.hddl problem.hddl plan.txt --durations long.yaml");
    assert_eq!(result["plan"]["durations"][0], 1);
}
