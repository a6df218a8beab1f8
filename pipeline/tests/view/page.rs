//! The HTML view in headless Chromium, worked by mouse and keyboard.

use serde_json::json;

use crate::browser::Browser;
use crate::stored::{AWKWARD, Stored};

pub const NO_COMPLAINTS: [&str; 0] = [];

pub fn show(browser: &mut Browser, stored: &Stored, options: &[&str]) {
    browser.open(&stored.write("page.html", &stored.export("html", options)));
}

pub fn click_action(browser: &mut Browser, id: u64) {
    browser.click_within(
        "#graph",
        &format!("centreOf(state.plan.ids.indexOf('{id}'))"),
    );
}

/// How many actions must precede the selected one, must follow it, and are free.
fn counts(browser: &mut Browser) -> [String; 3] {
    ["before", "after", "free"].map(|role| browser.text(&format!("#count-{role}")))
}

fn picture(browser: &mut Browser) -> String {
    browser.eval("byId('graph').toDataURL()").to_string()
}

#[htnflex_testing::test_if("chromium|chromium-browser|google-chrome")]
fn the_mouse_selects_actions_edges_tasks_and_stages() {
    let browser = &mut Browser::start();
    let stored = Stored::example("survey");
    show(browser, &stored, &[]);
    assert_eq!(browser.text("h1"), "three-sites");
    assert!(
        browser
            .text("#stages label:has(:checked)")
            .contains("18 orderings · critical path 4")
    );
    let unselected = picture(browser);

    click_action(browser, 6);
    assert_eq!(browser.text("#details h2"), "6 wake-relay lark");
    assert_eq!(counts(browser), ["2", "1", "8"]);
    assert!(
        browser
            .text("#tree [aria-selected=true]")
            .contains("6 wake-relay lark")
    );
    assert_ne!(picture(browser), unselected);

    browser.click("#stages label:nth-child(2)");
    assert!(browser.text("#stages label:has(:checked)").contains("prf"));
    assert_eq!(counts(browser), ["2", "2", "7"]);
    let route = "routeOf(state.view.edges.findIndex(([from, to]) => from === 2 && to === 7))";
    browser.click_within(
        "#graph",
        &format!("(([a, b]) => [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2])({route})"),
    );
    assert_eq!(
        browser.text("#reason"),
        "Action 2 makes (relay-awake) true, and action 7 needs that."
    );

    browser.click("#stages label:nth-child(1)");
    assert!(
        browser
            .text("#stages label:has(:checked)")
            .contains("66 orderings · critical path 12")
    );
    browser.click("#node-2");
    assert_eq!(counts(browser), ["2", "9", "0"]);

    browser.click("#node-13");
    assert_eq!(browser.text("#details h2"), "survey dam");
    assert_eq!(
        browser.eval("actionsWhere((it) => state.roles[it] !== 'faded')"),
        json!([4, 5, 6, 7])
    );
    assert_eq!(browser.complaints(), NO_COMPLAINTS);

    // The check above can fail.
    browser.open(&stored.write(
        "noisy.html",
        "<img src=absent.png><script>absent()</script>",
    ));
    let complaints = browser.complaints().concat();
    assert!(complaints.contains("requestWillBeSent") && complaints.contains("exceptionThrown"));
}

#[htnflex_testing::test_if("chromium|chromium-browser|google-chrome")]
fn the_keyboard_does_what_the_mouse_does() {
    let browser = &mut Browser::start();
    let stored = Stored::example("survey");
    show(browser, &stored, &[]);
    browser.press("ArrowRight ArrowRight ArrowDown");
    assert_eq!(browser.text("#details h2"), "5 photograph lark dam");
    browser.press("e e");
    assert_eq!(
        browser.text("#reason"),
        "The method by-drone of task 13 (survey dam) puts action 5 before action 6."
    );
    browser.press("Escape s");
    assert_eq!(browser.text("#details h2"), "Sequence");

    browser.press("/ s e n d");
    assert_eq!(browser.text("#details h2"), "3 actions found");
    browser.press("Enter Enter");
    assert_eq!(browser.text("#details h2"), "7 send lark dam");

    browser.eval("byId('tree').focus()");
    browser.press("ArrowLeft");
    assert_eq!(browser.text("#details h2"), "survey dam");
    browser.press("ArrowLeft ArrowDown");
    assert_eq!(browser.text("#details h2"), "survey mast");
    assert_eq!(browser.complaints(), NO_COMPLAINTS);
}

#[htnflex_testing::test_if("chromium|chromium-browser|google-chrome")]
fn it_follows_the_colour_scheme_and_colours_by_type() {
    let browser = &mut Browser::start();
    let background = "getComputedStyle(document.body).backgroundColor";
    let dark = json!({"features": [{"name": "prefers-color-scheme", "value": "dark"}]});
    browser.call("Emulation.setEmulatedMedia", &dark);
    let stored = Stored::example("survey");
    show(
        browser,
        &stored,
        &["--colour-by", "drone", "--stage", "prf"],
    );
    assert_eq!(browser.text("#details h2"), "prf");
    assert_eq!(browser.eval(background), "rgb(18, 21, 26)");
    let in_the_dark = picture(browser);
    browser.click("#theme");
    assert_eq!(browser.eval(background), "rgb(255, 255, 255)");
    assert_ne!(picture(browser), in_the_dark);

    // Each colour has its letter.
    assert!(browser.text("#legend").ends_with("AkiteBlarkCswift"));
    browser.eval("byId('grouping').focus()");
    browser.press("s");
    assert!(browser.text("#legend").ends_with("AbridgeBdamCmastnone"));
    assert_eq!(browser.complaints(), NO_COMPLAINTS);
}

#[htnflex_testing::test_if("chromium|chromium-browser|google-chrome")]
fn each_stage_is_shown_with_its_own_plan() {
    let browser = &mut Browser::start();
    let stored = Stored::improved();
    show(browser, &stored, &[]);
    for (stage, free) in [
        ("after", "4"),
        ("Sequence", "0"),
        ("maxsat", "8"),
        ("improve", "4"),
    ] {
        assert_eq!(browser.text("#details h2"), stage);
        assert_eq!(browser.text("#tree").contains("survey s2"), free != "4");
        click_action(browser, 1);
        assert_eq!(counts(browser)[2], free);
        browser.press("Escape s");
    }
    assert_eq!(browser.complaints(), NO_COMPLAINTS);
}

#[htnflex_testing::test_if("chromium|chromium-browser|google-chrome")]
fn awkward_names_stay_text_in_the_page_and_the_picture() {
    let browser = &mut Browser::start();
    let stored = Stored::awkward();
    show(browser, &stored, &[]);
    assert_eq!(browser.text("h1"), format!("tw{AWKWARD}"));
    assert_eq!(browser.eval("document.title"), format!("tw{AWKWARD}"));
    click_action(browser, 2);
    assert_eq!(
        browser.text("#details h2"),
        format!("2 st{AWKWARD} ki{AWKWARD}")
    );
    assert!(
        browser
            .text("#details .reason")
            .contains(&format!("fr{AWKWARD}"))
    );
    assert_eq!(browser.eval("document.scripts.length"), 2);
    assert_eq!(browser.complaints(), NO_COMPLAINTS);

    browser.open(&stored.write("order.svg", &stored.export("svg", &[])));
    assert_eq!(
        browser.eval("document.querySelectorAll('parsererror, script, b').length"),
        0
    );
    let titles = browser
        .eval("[...document.querySelectorAll('.action > title')].map((it) => it.textContent)");
    assert_eq!(titles[2], format!("2 st{AWKWARD} ki{AWKWARD}"));
    assert_eq!(browser.complaints(), NO_COMPLAINTS);
}

#[htnflex_testing::test_if("chromium|chromium-browser|google-chrome")]
fn five_thousand_actions_can_be_searched_panned_and_zoomed() {
    let browser = &mut Browser::start();
    let stored = Stored::survey(1250);
    show(browser, &stored, &[]);
    browser.press("/ d 1 2 0 0 Enter Enter");
    assert_eq!(browser.text("#details h2"), "6001 photograph d1200 s1200");
    assert_eq!(counts(browser), ["1", "2", "4,996"]);
    assert!(
        browser
            .eval("document.querySelectorAll('*').length")
            .as_u64()
            .unwrap()
            < 2000
    );

    let measure = |browser: &mut Browser, script: &str| browser.eval(script).as_f64().unwrap();
    let (top, height) = (
        measure(browser, "camera.y"),
        measure(browser, "camera.cellHeight"),
    );
    let [x, y] = browser.point_within("#graph", "[100, 100]");
    browser.mouse("mousePressed", [x, y]);
    browser.mouse("mouseMoved", [x, y + 80.0]);
    browser.mouse("mouseReleased", [x, y + 80.0]);
    assert!((measure(browser, "camera.y") - top - 80.0).abs() < 1.0);
    browser.click("#zoom-in");
    assert!(measure(browser, "camera.cellHeight") > height);
    browser.click("#fit");
    assert!(browser.text("#range").contains("the whole plan"));

    browser.click("#stages label:nth-child(1)");
    assert_eq!(counts(browser), ["4,801", "198", "0"]);
    assert!(browser.text("#range").contains("the whole plan"));
    assert_eq!(browser.complaints(), NO_COMPLAINTS);
}

#[test]
#[ignore = "measures how fast the page responds, and checks no limit"]
fn response_times() {
    type Act<'a> = &'a dyn Fn(&mut Browser);
    let browser = &mut Browser::start();
    for actions in [5_000, 20_000] {
        let stored = Stored::survey(actions / 4);
        let page = stored.write("page.html", &stored.export("html", &[]));
        // The first load also starts the process that is measured.
        browser.open(&page);
        browser.eval("0");
        let acts: [(&str, Act); 5] = [
            ("load", &|browser| browser.open(&page)),
            ("select", &|browser| click_action(browser, 1)),
            ("fit all", &|browser| browser.press("0")),
            ("switch stage", &|browser| browser.press("s")),
            ("search", &|browser| browser.press("/ 1")),
        ];
        for (name, act) in acts {
            let start = browser.cpu_seconds();
            act(browser);
            // A frame is on the screen once the next one begins.
            browser.eval("new Promise(requestAnimationFrame)");
            println!(
                "{actions} actions, {name}: {:.2} s",
                browser.cpu_seconds() - start
            );
        }
        assert_eq!(browser.complaints(), NO_COMPLAINTS);
    }
}

#[htnflex_testing::test_if("chromium|chromium-browser|google-chrome")]
fn an_empty_plan_and_one_without_a_hierarchy_have_pages_too() {
    let browser = &mut Browser::start();
    let empty = Stored::survey(0);
    show(browser, &empty, &[]);
    browser.click("#graph");
    browser.press("ArrowRight e + 0 s / x Enter");
    assert_eq!(browser.text("#details h2"), "0 actions found");
    assert_eq!(browser.complaints(), NO_COMPLAINTS);

    let classical = Stored::example_with("renovation", &["--ignore-hierarchy"]);
    show(browser, &classical, &[]);
    assert!(browser.text(".warning").contains("no HTN solution"));
    click_action(browser, 6);
    assert_eq!(counts(browser), ["0", "0", "12"]);
    assert_eq!(browser.complaints(), NO_COMPLAINTS);
}
