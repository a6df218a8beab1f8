//! The formats `dot`, `svg` and `pdf`, and the limit on what is drawn.

use std::process::Command;
use std::{env, fs};

use serde_json::{Value, json};

use crate::stored::{AWKWARD, EXAMPLES, Stored, project, refusal, stdout};

/// What Graphviz makes of the export.
fn laid_out(stored: &Stored) -> Value {
    let file = stored.write("order.dot", &stored.export("dot", &[]));
    let output = Command::new("dot")
        .arg("-Tjson")
        .arg(file)
        .output()
        .unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    serde_json::from_str(&stdout(output)).unwrap()
}

#[htnflex_testing::test_if("dot")]
fn graphviz_reads_the_stored_edges() {
    for example in EXAMPLES {
        let stored = Stored::example(example);
        let graph = laid_out(&stored);
        let id = |node: &Value| {
            let name = &graph["objects"][node.as_u64().unwrap() as usize]["name"];
            name.as_str().unwrap().parse::<u64>().unwrap()
        };
        let edges = graph["edges"].as_array().unwrap().iter();
        let mut edges: Vec<_> = edges
            .map(|edge| (id(&edge["tail"]), id(&edge["head"])))
            .collect();
        edges.sort_unstable();
        assert_eq!(edges, stored.edges());
    }
}

#[htnflex_testing::test_if("dot")]
fn graphviz_draws_awkward_names_as_they_are() {
    let graph = laid_out(&Stored::awkward());
    let strokes = graph["objects"][2]["_ldraw_"].as_array().unwrap();
    let texts: Vec<_> = strokes
        .iter()
        .filter_map(|it| it["text"].as_str())
        .collect();
    assert_eq!(texts, [format!("[A] 2 st{AWKWARD} ki{AWKWARD}")]);
}

#[htnflex_testing::test_if("dot")]
fn graphviz_keeps_the_backslashes_in_a_tooltip() {
    let result = Stored::example("survey")
        .json()
        .to_string()
        .replace("by-drone", r"by\\N\\\\n");
    let stored = Stored::of(&serde_json::from_str(&result).unwrap());
    let file = stored.write("order.dot", &stored.export("dot", &[]));
    let svg = stdout(Command::new("dot").arg("-Tsvg").arg(file).output().unwrap());
    assert!(svg.contains(r"The method by\N\\n of task"), "{svg}");
}

#[test]
fn the_svg_has_each_action_and_edge() {
    let stored = Stored::example("renovation");
    let svg = stored.export("svg", &[]);
    assert_eq!(svg.matches(r#"class="action""#).count(), 13);
    assert_eq!(svg.matches(r#"class="edge""#).count(), stored.edges().len());
    assert!(
        svg.contains("<title>Action 0 makes (on power) false, and action 3 needs that.</title>")
    );
}

#[test]
fn the_hierarchys_edges_are_solid_and_the_others_dashed() {
    let stored = Stored::example("renovation");
    let svg = stored.export("svg", &[]);
    let edges = svg.lines().filter(|line| line.contains(r#"class="edge""#));
    let kinds: Vec<_> = edges
        .map(|it| (it.contains("The method "), it.contains("dasharray")))
        .collect();
    assert!(kinds.contains(&(true, false)) && kinds.contains(&(false, true)));
    assert!(!kinds.contains(&(true, true)));
    assert!(svg.contains(">hierarchy<") && svg.contains(">causal<"));
    assert!(
        !stored
            .export("svg", &["--stage", "sequence"])
            .contains("dasharray")
    );
}

#[test]
fn a_picture_can_go_without_its_title_and_ids() {
    let stored = crate::executors::wildfire();
    for format in ["svg", "gantt"] {
        let has_both = |svg: &str| {
            (
                svg.contains(">four-sectors, "),
                svg.contains(">1 cut-line</text>"),
            )
        };
        assert_eq!(has_both(&stored.export(format, &[])), (true, true));
        assert_eq!(
            has_both(&stored.export(format, &["--no-title"])),
            (false, true)
        );
        assert_eq!(
            has_both(&stored.export(format, &["--no-ids"])),
            (true, false)
        );
    }
}

#[test]
fn a_folded_order_has_each_action_once_and_its_connectors_in_pairs() {
    let stored = Stored::survey(8);
    let svg = stored.export("svg", &["--stage", "sequence", "--width", "84mm"]);
    assert!(svg.contains(r#" width="84mm""#));
    assert_eq!(svg.matches(r#"class="action""#).count(), 32);
    let connectors = svg
        .lines()
        .filter(|line| line.contains(r#"class="connector""#));
    let letters: Vec<_> = connectors
        .map(|it| it.rsplit('"').next().unwrap())
        .collect();
    assert!(letters.len() > 2 && letters.chunks(2).all(|pair| pair[0] == pair[1]));
    assert_eq!(
        svg.matches(r#"class="edge""#).count(),
        31 + letters.len() / 2
    );
}

#[test]
fn all_text_in_a_column_has_seven_to_eight_points() {
    let stored = crate::executors::wildfire();
    for options in [
        "--picture order",
        "--picture chart --with-sequence",
        "--stage prf --no-ids",
    ] {
        let options: Vec<_> = options.split(' ').chain(["--width", "84mm"]).collect();
        let pdf = stored.export("pdf", &options);
        let (_, content) = pdf.split_once("stream\n").unwrap();
        let scale: f32 = content.split(' ').next().unwrap().parse().unwrap();
        let sizes = content
            .split("BT ")
            .skip(1)
            .map(|it| it.split(' ').nth(1).unwrap().parse::<f32>().unwrap());
        let smallest = sizes.reduce(f32::min).unwrap() * scale;
        assert!(
            (7.0..8.01).contains(&smallest),
            "{smallest} with {options:?}"
        );
    }
}

#[test]
fn a_pdf_shows_the_chart_of_a_schedule_and_warns_of_what_it_cannot_show() {
    let stored = crate::executors::wildfire();
    // The PDF has its text in hexadecimal, and only a chart has the word `slack` in its legend.
    let is_chart = |options: &[&str]| stored.export("pdf", options).contains("<736c61636b>");
    assert!(
        is_chart(&[]) && !is_chart(&["--picture", "order"]) && !is_chart(&["--stage", "maxsat"])
    );
    assert!(
        stored
            .export("pdf", &["--width", "2in"])
            .contains("/MediaBox[0 0 144.00 ")
    );
    assert!(refusal(stored.try_export("pdf", &["--width", "84"])).contains("write 84mm"));
    assert!(
        Stored::awkward()
            .export("pdf", &["--width", "84mm"])
            .starts_with("%PDF-")
    );

    let warning = |stored: &Stored, format, options| {
        String::from_utf8(stored.try_export(format, options).stderr).unwrap()
    };
    assert!(warning(&Stored::survey(60), "pdf", &["--width", "84mm"]).contains("points high"));
    assert!(warning(&stored, "gantt", &["-o", "chart.pdf"]).contains("no PDF"));
    let greek = stored.json().to_string().replace("ridge", "ράχη");
    assert!(
        warning(
            &Stored::of(&serde_json::from_str(&greek).unwrap()),
            "pdf",
            &[]
        )
        .contains("lacks characters")
    );
}

#[test]
fn the_picture_in_the_readme_is_current() {
    let path = project().join("docs/wildfire.svg");
    let svg = crate::executors::wildfire().export("gantt", &["--with-sequence"]);
    if env::var_os("UPDATE_PICTURE").is_some() {
        fs::write(&path, &svg).unwrap();
    }
    let is_current = fs::read_to_string(path).unwrap() == svg;
    assert!(
        is_current,
        "run `UPDATE_PICTURE=1 cargo test --test view picture_in_the_readme`"
    );
}

#[test]
fn past_the_limit_export_says_so_and_the_other_formats_work() {
    let with_actions = |count: u64| {
        let actions: Vec<_> = (0..count)
            .map(|id| json!({"id": id, "name": "wait", "args": []}))
            .collect();
        Stored::of(&json!({
            "format": 1, "status": "solved", "plan": {"text": "", "actions": actions},
            "stages": [{"name": "prf", "orderings": 1, "critical_path": 2, "flex": 1.0,
                        "optimal": false, "lower_bound": 0, "edges": [[0, 1]]}],
        }))
    };
    assert!(
        with_actions(20_000)
            .export("html", &[])
            .contains("20,000 actions")
    );
    let stored = with_actions(20_001);
    for format in ["html", "svg"] {
        let message = refusal(stored.try_export(format, &["--output", "order"]));
        assert!(message.contains(&format!(
            "20,001 actions, and the limit for {format} is 20,000"
        )));
        assert!(!stored.path("order").exists());
    }
    assert!(stored.export("dot", &[]).contains("0 -> 1"));
    assert!(stdout(stored.explain(&["0", "1"])).contains("must precede"));
}
