//! `htnflex relax`.

use htnflex::{PandaCheck, Pipeline, Problem, RelaxOptions};
use serde_json::{Value, json};

use crate::support::{Desk, figures};

const RELAX: &str = "relax domain.hddl problem.hddl plan.txt";
const PLAN: &str =
    "==>\n0 boil\n1 brew\n2 slice\n3 toast\nroot 4\n4 breakfast -> tea-and-toast 0 1 2 3\n<==";

fn camp(network: &str) -> String {
    format!(
        "; Frühstück\n(define (domain camp) (:predicates (hot) (sliced)) (:task breakfast)
  (:method tea-and-toast :task (breakfast)\n    {network})
  (:method cold :task (breakfast) :ordered-subtasks (and (toast) (toast)))
  (:action boil :effect (hot)) (:action brew :precondition (hot))
  (:action slice :effect (sliced)) (:action toast :precondition (sliced)))\n"
    )
}

const ORDERED: &str = ":ordered-subtasks (and (boil) (brew) ; tea\n      (t1 (slice)) (toast))";
const RELAXED: &str =
    ":subtasks (and (t1b (boil)) (t2 (brew)) ; tea\n      (t1 (slice)) (t4 (toast)))
    :ordering (and (< t1b t2) (< t1 t4))";

fn desk(domain: impl AsRef<[u8]>) -> Desk {
    let desk = Desk::with("survey");
    desk.write("domain.hddl", domain);
    desk.write(
        "problem.hddl",
        "(define (problem morning) (:domain camp) (:htn :subtasks (breakfast)))",
    );
    desk.write("plan.txt", PLAN);
    desk
}

fn json_of(desk: &Desk, line: &str) -> Value {
    serde_json::from_str(&desk.run(&format!("{line} --json")).stdout).unwrap()
}

#[test]
fn a_needless_ordering_has_its_place_and_the_figures() {
    let desk = desk(camp(ORDERED));
    let said = json_of(&desk, RELAX);
    let finding = &said["findings"][0];
    assert_eq!(
        finding["message"],
        "the method `tea-and-toast` need not put `(brew)` before `(slice)`"
    );
    assert_eq!(
        json!([finding["level"], finding["line"], finding["column"]]),
        json!(["note", 5, 11])
    );
    assert_eq!(
        json!([said["before"]["orderings"], said["after"]["orderings"]]),
        json!([6, 2])
    );
    assert!(desk.run(RELAX).stdout.contains("advice on the plans seen"));
    assert!(
        desk.run("deorder domain.hddl problem.hddl plan.txt")
            .stdout
            .contains("htnflex relax")
    );

    assert_eq!(
        json_of(&desk, &format!("{RELAX} --keep tea-and-toast"))["findings"],
        json!([])
    );
    assert_eq!(
        json_of(&desk, &format!("{RELAX} --keep tea"))["status"],
        "input-error"
    );
}

#[test]
fn the_files_change_nowhere_else_however_they_were_saved() {
    let encodings: [fn(String) -> Vec<u8>; 4] = [
        String::into_bytes,
        |text| format!("\u{feff}{}", text.replace('\n', "\r\n")).into_bytes(),
        |text| text.chars().map(|c| c as u8).collect(),
        |text| {
            format!("\u{feff}{text}")
                .encode_utf16()
                .flat_map(u16::to_be_bytes)
                .collect()
        },
    ];
    for encode in encodings {
        let desk = desk(encode(camp(ORDERED)));
        desk.run(&format!("{RELAX} --out new"));
        assert_eq!(
            std::fs::read(desk.path("new/domain.hddl")).unwrap(),
            encode(camp(RELAXED))
        );
        assert_eq!(desk.read("new/problem.hddl"), desk.read("problem.hddl"));
        let result = desk.solve("deorder new/domain.hddl new/problem.hddl plan.txt");
        assert_eq!(figures(&result)[1], (2, 2));
    }
}

#[test]
fn stated_orderings_go_one_by_one_and_no_input_is_replaced() {
    let network = |orderings: &str| {
        camp(&format!(
            ":subtasks (and (d (toast)) (a (boil)) (b (brew)) (c (slice)))\n :ordering (and\n{orderings})"
        ))
    };
    let desk = desk(network("  (< a c) ; why\n  (< c b)\n  (< b d)\n"));
    desk.edit("plan.txt", "1 brew\n2 slice", "2 slice\n1 brew");
    let before = desk.read("domain.hddl");
    for _ in 0..2 {
        assert_eq!(
            json_of(&desk, &format!("{RELAX} --out ."))["written"][0],
            "./domain-2.hddl"
        );
    }
    assert_eq!(
        desk.read("domain-2.hddl"),
        network("  ; why\n (< a b) (< c d)")
    );
    assert_eq!(desk.read("domain.hddl"), before);
}

#[test]
fn an_ordering_stays_only_if_every_plan_needs_it() {
    let desk =
        desk(camp(ORDERED).replace("(toast) (toast)", "(toast) (brew) (slice) (boil) (toast)"));
    desk.write(
        "warm.hddl",
        desk.read("problem.hddl")
            .replace(")))", ")) (:init (hot)))"),
    );
    let said = json_of(&desk, &format!("{RELAX} --also warm.hddl"));
    assert_eq!(
        (&said["plans"], said["findings"].as_array().unwrap().len()),
        (&json!(2), 2)
    );
}

/// A task `top` with two subtasks, under random orderings, effects and preconditions.
fn random_model(random: &mut fastrand::Rng, keyword: &str) -> [String; 2] {
    let literal = |random: &mut fastrand::Rng| {
        random
            .choice(["(p)", "(q)", "(not (p))", "(not (q))", "()", "()"])
            .unwrap()
    };
    let mut parts = vec!["(define (domain d) (:predicates (p) (q))".to_owned()];
    for (task, subtasks) in [
        ("top", "(left) (a2) (right)"),
        ("left", "(a0) (a1)"),
        ("right", "(a3) (a4)"),
    ] {
        let (guard, keyword) = (
            literal(random),
            if random.u8(..4) > 0 {
                keyword
            } else {
                ":subtasks"
            },
        );
        parts.push(format!(
            "(:task {task}) (:method m-{task} :task ({task}) :precondition {guard} {keyword} (and {subtasks}))"
        ));
    }
    for action in 0..5 {
        let (needs, effect) = (literal(random), literal(random));
        parts.push(format!(
            "(:action a{action} :precondition {needs} :effect {effect})"
        ));
    }
    [
        parts.join("\n") + ")",
        "(define (problem p) (:domain d) (:htn :subtasks (top)) (:init (p)))".into(),
    ]
}

#[test]
fn a_relaxed_model_keeps_every_solution_and_frees_as_much_as_no_orderings() {
    let pipeline = Pipeline::default().verifier(PandaCheck::Never);
    let plan = |order: &[u32]| {
        let actions: Vec<_> = order.iter().map(|it| format!("{it} a{it}")).collect();
        format!(
            "==>\n{}\nroot 5\n5 top -> m-top 6 2 7\n6 left -> m-left 0 1\n7 right -> m-right 3 4",
            actions.join("\n")
        )
    };
    let digits =
        (0..5_u32.pow(5)).map(|code| (0..5).map(|place| code / 5_u32.pow(place) % 5).collect());
    let sequences: Vec<Vec<u32>> = digits
        .filter(|it: &Vec<u32>| (0..5).all(|action| it.contains(&action)))
        .collect();
    let (given, mut relaxed_models) = (plan(&[0, 1, 2, 3, 4]), 0);
    for seed in 0..400 {
        let model = |keyword| {
            let [domain, problem] = random_model(&mut fastrand::Rng::with_seed(seed), keyword);
            Problem::parse(&domain, &problem).unwrap()
        };
        let original = model(":ordered-subtasks");
        let Ok(relaxation) = pipeline.relax(&original, &RelaxOptions::default().plan(&given))
        else {
            continue;
        };
        relaxed_models += usize::from(!relaxation.findings.is_empty());
        let [domain, problem] =
            [relaxation.domain(), relaxation.problem()].map(String::from_utf8_lossy);
        let relaxed = Problem::parse(&domain, &problem).unwrap();
        let optimum = |problem| pipeline.deorder(problem, &given).unwrap().orderings();
        let unordered = model(":subtasks");
        assert_eq!(
            [optimum(&relaxed), relaxation.after.orderings],
            [optimum(&unordered); 2],
            "{domain}"
        );
        for text in sequences.iter().map(|it| plan(it)) {
            let solves = |problem| pipeline.verify(problem, &text).is_ok();
            assert!(!solves(&original) || solves(&relaxed), "{domain}\n{text}");
        }
    }
    assert!(relaxed_models > 10, "{relaxed_models}");
}
