//! What users stored opens in every later release. The files in `fixtures/` never change.

use serde_json::json;

use crate::support::{DEORDER, Desk, RUN, VERIFY, project};

fn format_1() -> Desk {
    Desk::copy_of(&project("pipeline/tests/fixtures/format-1"))
}

#[test]
fn a_result_of_format_1_opens_whole() {
    let desk = format_1();
    let (stored, opened) = (
        desk.json("result.json"),
        desk.solve(&format!("{VERIFY} result.json")),
    );
    for field in ["plan", "objects", "stages"] {
        assert_eq!(opened[field], stored[field], "{field}");
    }
}

/// A campaign redoes its runs when this hash changes.
#[test]
fn a_config_of_format_1_means_the_same() {
    let desk = format_1();
    let result = desk.solve(&format!("{DEORDER} --config config.yaml"));
    assert_eq!(
        result["config_sha256"],
        desk.json("result.json")["config_sha256"]
    );
}

#[test]
fn a_new_result_has_every_field_of_format_1() {
    let desk = format_1();
    let (old, new) = (
        desk.json("result.json"),
        desk.solve(&format!("{RUN} --config config.yaml")),
    );
    for part in [
        "",
        "/times",
        "/planner",
        "/problem",
        "/plan",
        "/plan/actions/0",
        "/stages/1",
        "/stages/1/guards/0",
    ] {
        for field in old.pointer(part).unwrap().as_object().unwrap().keys() {
            assert!(
                new.pointer(&format!("{part}/{field}")).is_some(),
                "{part}/{field}"
            );
        }
    }
}

#[test]
fn a_result_reads_alike_however_it_was_saved() {
    let desk = format_1();
    let mut result = desk.json("result.json");
    result["added_later"] = json!({"by": "another release"});
    let text = format!("\u{feff}\n{result:#}").replace('\n', "\r\n");
    for bytes in [
        text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.into_bytes(),
    ] {
        desk.write("saved", bytes);
        desk.solve(&format!("{VERIFY} saved"));
    }
}

#[test]
fn a_newer_cut_or_foreign_result_is_refused() {
    let desk = format_1();
    let text = desk.read("result.json");
    for (text, words) in [
        (
            r#"{"format": 3, "status": ["of another shape"]}"#,
            "upgrade htnflex",
        ),
        (&text[..text.len() / 2], "cut short"),
        (r#"{"name": "package"}"#, "no htnflex result"),
    ] {
        desk.write("other.json", text);
        desk.expect(&format!("{VERIFY} other.json"), "input-error", words);
    }
}

#[test]
fn every_kind_of_reason_of_format_1_opens_whole() {
    let desk = format_1();
    let mut result = desk.json("result.json");
    result["stages"][0]["reasons"] = desk.json("reasons.json");
    desk.write("result.json", result.to_string());
    let opened = desk.solve(&format!("{VERIFY} result.json"));
    assert_eq!(opened["stages"][0]["reasons"], desk.json("reasons.json"));
}

/// Release e7f33ba stored this campaign. Its one run has a second plan and two schedules.
#[test]
fn a_campaign_with_schedules_opens_whole() {
    let desk = Desk::with("wildfire");
    let mut copy = desk.command("cp");
    copy.arg("-r")
        .arg(project("pipeline/tests/fixtures/scheduled/."))
        .arg(".");
    assert!(copy.status().unwrap().success());
    let run = "out/runs/crews+wildfire+problem";
    let stored = desk.json(&format!("{run}/result.json"));
    let opened = desk.solve(&format!(
        "verify bench/wildfire/domain.hddl bench/wildfire/problem.hddl {run}"
    ));
    for field in ["plan", "objects", "agents", "stages"] {
        assert_eq!(opened[field], stored[field], "{field}");
    }
    for format in ["html", "gantt", "bt", "agents", "timed", "csv"] {
        let exported = desk.run(&format!("export {run} --format {format}"));
        assert!(exported.stdout.contains("crew-1"), "{format}: {exported:?}");
    }
    assert_eq!(desk.run("report out").code, Some(0));
    assert!(desk.read("out/report/runs.csv").contains(",130"));
}

/// Release e7f33ba stored this schedule. It checks that a line is free while another action is using it.
#[test]
fn a_schedule_with_an_exposed_guard_verifies_with_a_warning() {
    let desk = Desk::copy_of(&project("pipeline/tests/fixtures/exposed-guard"));
    let opened = desk.solve(&format!("{VERIFY} result.json"));
    assert_eq!(opened["stages"], desk.json("result.json")["stages"]);
    let warnings = opened["warnings"].to_string();
    assert!(
        warnings.contains("false for a moment") && warnings.contains("`send`"),
        "{warnings}"
    );

    desk.write("plan.txt", opened["plan"]["text"].as_str().unwrap());
    let again = desk.solve(&format!("{DEORDER} --stage schedule --out new"));
    let makespans = [&opened, &again].map(|result| &result["stages"][0]["makespan"]);
    assert_eq!(makespans, [30, 34]);
    let checked = desk.run(&format!("{VERIFY} new"));
    assert_eq!((checked.code, checked.stderr.as_str()), (Some(0), ""));
}
