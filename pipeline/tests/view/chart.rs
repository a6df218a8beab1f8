//! The page of a stage with times, in headless Chromium at 1280 by 800.

use serde_json::{Value, json};

use crate::browser::Browser;
use crate::executors::wildfire;
use crate::page::{NO_COMPLAINTS, click_action, show};
use crate::stored::{Stored, refusal, stdout};

/// Whether every bar and every task's mark lies within the frame.
pub const NOTHING_IS_CUT_OFF: &str = "[
    ...allBoxes().flatMap(([action, row]) => runOf(action).map((time) => [timeX(time), rowY(row)])),
    ...state.layout.tasks.flatMap((task) => task.extent.map((time) => [timeX(time), taskY(task)])),
  ].every(([x, y]) => x >= MARGIN.left - 1 && x < camera.width - 4 && y > 0 && y < camera.height)
  && byId('legend').getBoundingClientRect().bottom <= innerHeight";

/// The texts that the page writes into its picture.
pub fn painted(browser: &mut Browser) -> Vec<String> {
    browser.eval(
        "window.texts = [], byId('graph').getContext('2d').fillText = function (...all) {
           texts.push(all[0]);
           CanvasRenderingContext2D.prototype.fillText.apply(this, all);
         }, requestDraw()",
    );
    serde_json::from_value(browser.eval("texts")).unwrap()
}

/// The red, green, blue and alpha of the picture's pixel at a point, which a script gives as `[x, y]`.
pub fn pixel(browser: &mut Browser, point: &str) -> [u8; 4] {
    let script = format!(
        "((pen, [x, y]) => (pen.drawImage(byId('graph'), -Math.floor(x), -Math.floor(y)), [...pen.getImageData(0, 0, 1, 1).data]))
         (new OffscreenCanvas(1, 1).getContext('2d'), {point})"
    );
    serde_json::from_value(browser.eval(&script)).unwrap()
}

/// The text of each element that `selector` finds.
pub fn texts(browser: &mut Browser, selector: &str) -> Vec<String> {
    let script =
        format!("[...document.querySelectorAll({selector:?})].map((it) => it.textContent)");
    serde_json::from_value(browser.eval(&script)).unwrap()
}

pub fn assert_has(texts: &[String], wanted: &[&str]) {
    for text in wanted {
        assert!(
            texts.iter().any(|own| own == text),
            "no {text} in {texts:?}"
        );
    }
}

fn heading(browser: &mut Browser) -> String {
    browser.text("#details h2")
}

#[htnflex_testing::test_if("chromium|chromium-browser|google-chrome")]
fn a_schedule_and_its_sequence_open_as_whole_charts() {
    let browser = &mut Browser::start();
    let stored = wildfire();
    for (stage, makespan) in [("schedule", 130), ("sequence", 460)] {
        show(browser, &stored, &["--stage", stage]);
        assert_eq!(browser.eval(NOTHING_IS_CUT_OFF), true, "{stage}");
        assert_has(&painted(browser), &["crew-1", "heli-2", "0", "100"]);
        let tab = browser.text("#stages label:has(:checked)");
        assert!(tab.contains(&format!("makespan {makespan}")), "{tab}");
        let panel = browser.text("#details");
        let meaning = format!("makespan is the time until the last action ends: {makespan}.");
        assert!(panel.contains(&meaning) && panel.contains("Slack is how much later"));
    }
    show(browser, &stored, &[]);
    assert_has(&painted(browser), &["19 mop-up", "creek farm", "D"]);

    // Layers open at a size at which each label is whole.
    let all_whole = "allBoxes().every(([action, row]) =>
        isWhole(byId('graph').getContext('2d'), action, row, boxWidthOf(action) - TAB - 8))";
    for key in ["g", "s", "s"] {
        browser.press(key);
        assert_eq!(browser.eval(&format!("!isGantt() && {all_whole}")), true);
    }
    assert_eq!(browser.complaints(), NO_COMPLAINTS);
}

#[htnflex_testing::test_if("chromium|chromium-browser|google-chrome")]
fn the_page_and_the_picture_take_a_stretch() {
    let browser = &mut Browser::start();
    let (stored, stretch) = (wildfire(), ["--from", "90", "--to", "120"]);
    show(browser, &stored, &stretch);
    assert!(browser.text("#range").contains("(90 to 120)"));
    let page = painted(browser);
    browser.click("#fit");
    assert_eq!(browser.eval(NOTHING_IS_CUT_OFF), true);

    browser.open(&stored.write("chart.svg", &stored.export("gantt", &stretch)));
    for texts in [page, texts(browser, "text")] {
        assert_has(&texts, &["16 cut-line", "19 mop-up", "90", "120"]);
        assert!(!texts.iter().any(|text| text == "0 drive" || text == "80"));
    }
}

#[test]
fn a_stretch_that_the_chart_has_not_is_refused() {
    let stored = wildfire();
    for (options, cause) in [
        (&["--from", "07:30"][..], "the result has no start"),
        (&["--to", "soon"], "`soon` is no time"),
        (&["--from", "130"], "it runs from 0 to 130"),
        (&["--from", "50", "--to", "40"], "no stretch from 50 to 40"),
    ] {
        for format in ["gantt", "html"] {
            let message = refusal(stored.try_export(format, options));
            assert!(message.contains(cause), "{message}");
        }
    }
    let warning = stored.try_export("csv", &["--to", "50"]).stderr;
    assert!(String::from_utf8_lossy(&warning).contains("apply only to gantt and html"));
}

#[htnflex_testing::test_if("chromium|chromium-browser|google-chrome")]
fn slack_is_drawn_and_critical_means_none_in_every_view() {
    let browser = &mut Browser::start();
    let stored = wildfire();
    let rows = stored.json()["stages"][2]["schedule"].take();
    let rows = rows.as_array().unwrap().iter();
    let critical: Vec<Value> = rows
        .filter(|row| row["slack"] == 0)
        .map(|row| row["id"].clone())
        .collect();
    assert_eq!(json!(critical), json!([5, 6, 9, 15, 16, 19]));

    show(browser, &stored, &[]);
    // Action 18 is the last of its lane. It ends at 70 and has a slack of 40.
    let mut has_line_at = |time: u32| {
        let below =
            |drop| format!("[timeX({time}), centreOf(18)[1] + camera.boxHeight / 2 + {drop}]");
        (1..15).any(|drop| pixel(browser, &below(drop)) != [0; 4])
    };
    assert!(has_line_at(105) && !has_line_at(115));
    for _ in ["chart", "layers"] {
        assert_eq!(browser.eval("[...state.criticalActions]"), json!(critical));
        assert!(browser.text("#legend").starts_with("critical: no slack"));
        browser.press("g");
    }
    click_action(browser, 18);
    let times = browser.text("#details h2 + p");
    assert!(
        times.starts_with("From 50 to 70, with a slack of 40. Part"),
        "{times}"
    );

    let thick =
        "[...document.querySelectorAll('.action:has(> rect[stroke-width=\"2.5\"]) > title')]
        .map((title) => parseInt(title.textContent))";
    for (format, slacks) in [("svg", 0), ("gantt", 14)] {
        browser.open(&stored.write("picture.svg", &stored.export(format, &[])));
        assert_eq!(browser.eval(thick), json!(critical), "{format}");
        // The legend of the chart has one more.
        assert_eq!(texts(browser, ".slack").len().saturating_sub(1), slacks);
    }
    let dot = stored.export("dot", &[]);
    let is_thick_node = |line: &&str| line.contains("fillcolor") && line.contains("penwidth");
    let thick = dot.lines().filter(is_thick_node);
    let ids = thick.map(|line| {
        line.split_whitespace()
            .next()
            .unwrap()
            .parse::<Value>()
            .unwrap()
    });
    assert_eq!(ids.collect::<Vec<_>>(), critical);
}

#[htnflex_testing::test_if("chromium|chromium-browser|google-chrome")]
fn a_task_keeps_its_colour_and_letter_in_another_plan() {
    let browser = &mut Browser::start();
    let mut result = Stored::improved().json();
    // The later plan now begins with the site that the first plan has last.
    let text = result["stages"][1]["plan"].to_string().replace("s0", "s2");
    result["stages"][1]["plan"] = text.parse().unwrap();
    let stored = Stored::of(&result);
    let legend = "[...document.querySelectorAll('#legend button')].map((it) => it.textContent + it.firstChild.style.cssText)";

    show(browser, &stored, &["--stage", "maxsat"]);
    let first = browser.eval(legend);
    assert!(!browser.text("#details").contains("another plan"));
    for _ in ["improve", "after"] {
        browser.press("s");
        assert_eq!(browser.eval(legend), json!([first[1], first[2]]));
        assert!(
            browser
                .text("#other-plan")
                .contains("stage improve changed it")
        );
        assert!(
            browser
                .text("#stages label:has(:checked)")
                .contains("another plan")
        );
    }
    assert!(stored.export("dot", &[]).contains("[C] 0 fly d0 s2"));
}

#[htnflex_testing::test_if("chromium|chromium-browser|google-chrome")]
fn two_actions_show_the_chain_that_explain_gives() {
    let browser = &mut Browser::start();
    let stored = wildfire();
    show(browser, &stored, &[]);
    for (first, second) in [(5, 19), (19, 7), (0, 4), (2, 14)] {
        browser.press("Escape");
        click_action(browser, first);
        browser.shift_click_within("#graph", &format!("centreOf({second})"));
        let answer = stdout(stored.explain(&[&first.to_string(), &second.to_string()]));
        let steps = answer.lines().filter_map(|line| line.strip_prefix("  "));
        let steps: Vec<_> = steps
            .map(|line| line.trim_start_matches(['|', ' ']))
            .collect();
        assert!(steps.len() >= 5, "{answer}");
        assert_eq!(texts(browser, "#chain button"), steps);
        assert_eq!(browser.eval("state.drawnEdges.length"), steps.len() / 2);
        let has_another = |text: &str| text.contains("Another chain");
        assert_eq!(has_another(&browser.text("#details")), has_another(&answer));
    }

    browser.press("Escape / 0 Enter c / 5 Enter");
    assert_eq!(heading(browser), "0 and 5 are unordered");
    browser.press("ArrowUp ArrowRight");
    assert_eq!(heading(browser), "Why 0 must precede 1");
    browser.press("s");
    assert!(
        browser
            .text("#chain")
            .contains("The sequence has action 0 before action 1.")
    );
    assert_eq!(browser.complaints(), NO_COMPLAINTS);
}

#[htnflex_testing::test_if("chromium|chromium-browser|google-chrome")]
fn each_arrow_of_an_action_can_be_clicked_in_the_chart_and_in_the_layers() {
    let browser = &mut Browser::start();
    let stored = wildfire();
    show(browser, &stored, &[]);
    for view in ["chart", "layers"] {
        for (before, after) in stored.edges() {
            browser.press("Escape 0");
            click_action(browser, after);
            let edge = format!(
                "state.view.edges.findIndex(([from, to]) => from === {before} && to === {after})"
            );
            let middle = format!("((curves) => pointOn(curves[0], 0.5))(curvesOf({edge}))");
            browser.click_within("#graph", &middle);
            assert_eq!(
                heading(browser),
                format!("Why {before} must precede {after}"),
                "{view}"
            );
        }
        browser.press("g");
    }
    assert_eq!(browser.complaints(), NO_COMPLAINTS);
}

#[htnflex_testing::test_if("chromium|chromium-browser|google-chrome")]
fn the_keys_go_on_working_after_a_search_and_after_a_button() {
    let browser = &mut Browser::start();
    show(browser, &wildfire(), &[]);
    browser.press("/ c r e e k Enter ArrowRight");
    assert_eq!(heading(browser), "6 cut-line crew-2 creek");
    browser.press("e");
    assert_eq!(heading(browser), "Why 5 must precede 6");
    assert_eq!(browser.eval("byId('search').value"), "creek");
    for button in [
        "#fit",
        "#zoom-in",
        "#theme",
        "#legend button",
        "#lanes button",
        "#stages label:last-child",
        "#stages label:first-child",
        "#gantt",
    ] {
        browser.press("Escape");
        browser.click(button);
        browser.press("ArrowRight");
        assert_eq!(browser.eval("state.choice?.kind"), "action", "{button}");
    }
    assert_eq!(browser.complaints(), NO_COMPLAINTS);
}
