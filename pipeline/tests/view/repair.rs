//! The views of a repaired plan. They show its past, and no executor may be told to do that again.

use serde_json::{Value, json};

use crate::browser::Browser;
use crate::chart::{NOTHING_IS_CUT_OFF, assert_has, painted, texts};
use crate::page::{NO_COMPLAINTS, show};
use crate::stored::{Stored, project, refusal, stdout};

const PRESENT: &str = "Repaired at 45, with 7 actions done, 3 running and 10 to come.";

/// The wildfire after it has lost a helicopter, and the summary of that repair.
fn repaired() -> (Stored, String) {
    let file = |name: &str| {
        project()
            .join("examples/wildfire")
            .join(name)
            .display()
            .to_string()
    };
    let planned = Stored::example_with(
        "wildfire",
        &["--agents", "unit", "--durations", &file("durations.csv")],
    );
    let summary = stdout(planned.htnflex(&[
        "repair",
        &file("domain.hddl"),
        &file("problem.hddl"),
        "result.json",
        "--log",
        &file("log.yaml"),
        "--out",
        "new",
    ]));
    let text = std::fs::read(planned.path("new/result.json")).unwrap();
    (Stored::of(&serde_json::from_slice(&text).unwrap()), summary)
}

#[test]
fn the_summary_and_the_picture_say_what_has_changed_for_whom() {
    let (stored, summary) = repaired();
    for words in [
        PRESENT,
        "heli-1  2 actions added",
        "heli-2  lost, 2 actions removed",
        "- 18 douse heli-2 farm",
    ] {
        assert!(summary.contains(words), "{summary}");
    }
    let picture = stored.export("gantt", &[]);
    for words in [
        PRESENT,
        ">now 45<",
        ">lost since 45<",
        "heli-2: lost, 2 actions removed.",
    ] {
        assert!(picture.contains(words), "{words}");
    }
}

#[test]
fn no_format_for_executors_starts_an_action_again() {
    let (stored, _) = repaired();
    let count = |format: &str, words: &str| stored.export(format, &[]).matches(words).count();
    assert_eq!(
        [
            count("timed", "; done "),
            count("timed", "; running "),
            count("timed", "\n")
        ],
        [7, 3, 20]
    );
    assert_eq!(
        [
            count("csv", ",done\n"),
            count("csv", ",running\n"),
            count("csv", ",added\n")
        ],
        [7, 3, 2]
    );
    assert_eq!(
        [
            count("bt", "AwaitAction\" action_id"),
            count("bt", "ExecuteActionInWindow\" action_id")
        ],
        [3, 10]
    );
    assert_eq!(
        [
            count("agents", "  ["),
            count("agents", ", running]"),
            count("agents", "no longer: ")
        ],
        [13, 3, 2]
    );

    let exported: Value = serde_json::from_str(&stored.export("json", &[])).unwrap();
    assert_eq!(
        (&exported["now"], &exported["lost"]),
        (&json!(45), &json!(["heli-2"]))
    );
    assert_eq!(
        ["done", "running"].map(|key| exported[key].as_array().unwrap().len()),
        [7, 3]
    );
    for format in ["plan", "hddl"] {
        assert!(
            refusal(stored.htnflex(&["export", ".", "--format", format])).contains("has a past")
        );
    }
}

#[htnflex_testing::test_if("chromium|chromium-browser|google-chrome")]
fn the_page_has_the_present_moment_and_each_agents_changes() {
    let browser = &mut Browser::start();
    show(browser, &repaired().0, &[]);
    assert_eq!(browser.eval(NOTHING_IS_CUT_OFF), true);
    assert_has(&painted(browser), &["now 45", "lost since 45"]);
    assert_eq!(browser.text("#present"), PRESENT);
    assert_has(
        &texts(browser, "#changes li"),
        &["heli-2: lost, 2 actions removed"],
    );
    browser.click_within(
        "#graph",
        "[MARGIN.left - 15, rowY(state.layout.lanes.indexOf('heli-2'))]",
    );
    assert_eq!(
        texts(browser, "#removed li"),
        ["17 scoop heli-2", "18 douse heli-2 farm"]
    );
    assert_eq!(browser.complaints(), NO_COMPLAINTS);
}
