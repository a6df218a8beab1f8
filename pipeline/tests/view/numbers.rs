//! The views of results with numbers and capacities.

use serde_json::json;

use crate::stored::{Stored, refusal, stdout};

const BAKERY: &str = "(define (domain bakery) (:types part oven) (:functions (inside ?o - oven))
  (:durative-action bake :parameters (?p - part ?o - oven) :duration (= ?duration 18) COUNT))";
const COUNT: &str = ":condition (at start (< (inside ?o) 3))
  :effect (and (at start (increase (inside ?o) 1)) (at end (decrease (inside ?o) 1)))";
const BATCH: &str = "(define (problem batch) (:domain bakery)
  (:objects a b c d - part big spare - oven) (:init (= (inside big) 0)) (:goal (and)))";
const PLAN: &str = "(bake a big)\n(bake b big)\n(bake c big)\n(bake d big)";

/// An oven that holds three parts, as a number of the model or by an option.
fn bakery(is_counted: bool, options: &[&str]) -> (String, Stored) {
    let domain = BAKERY.replace("COUNT", if is_counted { COUNT } else { "" });
    let stored = Stored::deorder(&domain, BATCH, PLAN, options);
    (domain, stored)
}

fn lanes(stored: &Stored) -> Vec<String> {
    let chart = stored.export("gantt", &[]);
    let labels = chart.lines().filter(|it| it.contains(r#"class="lane""#));
    let name = |line: &str| Some(line.strip_suffix("</text>")?.rsplit('>').next()?.to_owned());
    labels.filter_map(name).collect()
}

fn summary((domain, stored): &(String, Stored)) -> String {
    stored.write("d.pddl", domain);
    stored.write("p.pddl", BATCH);
    stdout(stored.htnflex(&["verify", "d.pddl", "p.pddl", "result.json"]))
}

#[test]
fn a_resource_has_as_many_lanes_as_it_needs_and_a_share_of_its_capacity() {
    let counted = bakery(true, &[]);
    assert_eq!(lanes(&counted.1), ["(inside big)"; 3]);
    let text = summary(&counted);
    assert!(text.contains("Busy: (inside big) 67 %."), "{text}");

    let given = bakery(false, &["--capacity", "oven=3", "--capacity", "a=1"]);
    assert_eq!(lanes(&given.1), ["a", "big", "big", "big", "spare"]);
    let page = given.1.export("html", &[]);
    assert!(page.contains(r#""lanes":["a","big","big","big","spare"]"#));
    let text = summary(&given);
    assert!(
        text.contains("Busy: a 50 %, big 67 %, spare 0 %."),
        "{text}"
    );
    let lists = given.1.export("agents", &[]);
    assert_eq!(lists.matches("  [").count(), 4, "{lists}");
}

#[test]
fn an_edge_names_the_capacity_that_it_keeps() {
    for (stored, words) in [
        (bakery(true, &[]).1, "(< (inside big) 3)"),
        (
            bakery(false, &["--capacity", "big=3"]).1,
            "use big at a time",
        ),
    ] {
        for text in [stdout(stored.explain(&[])), stored.export("dot", &[])] {
            assert!(text.contains(words), "{text}");
        }
    }
}

#[test]
fn the_exported_problem_has_the_initial_values() {
    let problem = bakery(true, &[]).1.export("hddl", &[]);
    assert!(problem.contains("(= (inside big) 0)"), "{problem}");
}

#[test]
fn a_damaged_resource_is_refused_or_drawn() {
    let whole = bakery(true, &[]).1.json();
    let edited = |place: &str, value| {
        let mut result = whole.clone();
        *result["plan"]["resources"][0].pointer_mut(place).unwrap() = value;
        Stored::of(&result)
    };
    let unknown = edited("/uses/0/0", json!(99));
    for format in ["gantt", "csv", "html"] {
        let message = refusal(unknown.try_export(format, &[]));
        assert!(message.contains("by 99, which is no action"), "{message}");
    }
    assert_eq!(lanes(&edited("/capacity", json!(0))).len(), 3);
    let twice = edited("/uses", json!([[0, 1], [0, 1]]));
    assert_eq!(twice.export("gantt", &[]).matches("<title>0 ").count(), 1);
}
