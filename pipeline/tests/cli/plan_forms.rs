//! Each command takes a plan in the same forms, from a file or from a planner.

use serde_json::Value;

use crate::support::{DEORDER, Desk, RUN, VERIFY, fleet};

const FIRST: &str = "0: (load v0 p0 a) [1]\n1: (drive v0 a b) [1]\n2: (unload v0 p0 b) [1]\n";
const FLAT: &str = "--ignore-hierarchy";

fn desk(plan: &str) -> Desk {
    let desk = Desk::with("delivery");
    fleet(&desk, 1);
    desk.edit("problem.hddl", "(:init", "(:goal (waiting p0 b)) (:init");
    desk.write("plan.txt", plan);
    desk
}

/// The command lines of a planner that prints `plan.txt` and of one that writes it to `{plan}`.
fn planners(desk: &Desk, ending: &str) -> [String; 2] {
    desk.program("print", &format!(r#"cat "$DESK/plan.txt"; {ending}"#));
    desk.program("save", &format!(r#"cp "$DESK/plan.txt" "$1"; {ending}"#));
    [("print", ""), ("save", ", '{plan}'")].map(|(name, argument)| {
        let config =
            format!("planner: {{kind: command, command: [{name}{argument}], linearize: never}}");
        desk.write(&format!("{name}.yaml"), config);
        format!("{RUN} --config {name}.yaml --out {name} --force")
    })
}

fn everywhere(desk: &Desk, options: &str) -> Vec<Value> {
    let given = [
        format!("{DEORDER} --out given"),
        format!("{VERIFY} plan.txt"),
    ];
    let lines = given.into_iter().chain(planners(desk, ""));
    lines
        .map(|line| desk.solve(&format!("{line} {options}")))
        .collect()
}

fn backwards(plan: &str) -> String {
    plan.split_inclusive('\n').rev().collect()
}

#[test]
fn time_stamps_give_the_order() {
    for result in everywhere(&desk(&backwards(FIRST)), FLAT) {
        assert_eq!(result["plan"]["actions"][0]["name"], "load");
    }
    let desk = desk(&FIRST.replace("0: ", "3: "));
    desk.expect(
        &format!("{DEORDER} {FLAT}"),
        "invalid-plan",
        "not applicable",
    );
}

#[test]
fn a_bare_sequence_gets_its_decomposition() {
    let desk = desk(FIRST);
    for result in everywhere(&desk, "") {
        assert_eq!(result["plan"]["recovered"], true);
        assert_eq!(result["htn_solution"], true);
    }
    assert!(desk.read("given/plan.txt").contains("deliver p0 b -> "));
    let again = desk.solve(&format!("{VERIFY} given/plan.txt"));
    assert_eq!(again["plan"]["recovered"], Value::Null);
    assert_eq!(
        desk.solve(&format!("{VERIFY} given"))["plan"]["recovered"],
        true
    );
    let ran = desk.run("relax domain.hddl problem.hddl plan.txt");
    assert_eq!(ran.code, Some(0), "{ran:?}");
}

#[test]
fn a_sequence_without_a_decomposition_is_told_where_it_goes_wrong() {
    let desk = desk(&format!("{FIRST}3: (drive v0 b a) [1]\n"));
    let words = "action 3 `drive v0 b a` does not fit";
    desk.expect(DEORDER, "invalid-plan", words);
    for line in planners(&desk, "") {
        desk.expect(&line, "rejected", words);
    }
}

#[test]
fn several_plans_give_a_warning() {
    let flat = desk(&format!(
        "; Plan found\n0: (drive v0 a b)\nb (1.0 | 2.0)\n; Plan found\n{FIRST}"
    ));
    let ipc = desk("");
    fleet(&ipc, 1);
    let plan = ipc.read("plan.txt");
    ipc.write(
        "plan.txt",
        format!(
            "{}0.5 {}",
            plan.replace("p0", "p9"),
            plan.replace("by-", "by_")
        ),
    );
    for result in everywhere(&flat, FLAT)
        .into_iter()
        .chain(everywhere(&ipc, ""))
    {
        assert!(
            result["warnings"].to_string().contains("holds 2 plans"),
            "{result}"
        );
    }
}

#[test]
fn a_planners_unreadable_line_is_not_passed_over() {
    let desk = desk("");
    fleet(&desk, 1);
    let ipc = desk
        .read("plan.txt")
        .replace("101 drive", "oops\n101 drive");
    for plan in [ipc, FIRST.replace("1: ", "oops\n1: ")] {
        desk.write("plan.txt", plan);
        for line in planners(&desk, "") {
            desk.expect(&format!("{line} {FLAT}"), "rejected", "`oops`");
        }
    }
}

#[test]
fn a_planners_comments_are_a_plan_only_if_that_is_a_solution() {
    let desk = desk("; cost = 0 (unit cost)\n");
    for line in planners(&desk, "") {
        desk.expect(&line, "no-plan", "with no plan");
        desk.expect(&format!("{line} {FLAT}"), "no-plan", "with no plan");
    }
    desk.expect(&format!("{DEORDER} {FLAT}"), "invalid-plan", "goal");
    desk.edit(
        "problem.hddl",
        "(:goal (waiting p0 b))",
        "(:goal (waiting p0 a))",
    );
    for result in everywhere(&desk, FLAT) {
        assert_eq!(result["plan"]["actions"], serde_json::json!([]));
    }
}

#[test]
fn a_whole_sequence_outlives_a_crash_and_half_a_one_does_not() {
    let half = "; Plan found\n0: (load v0 p0 a) [1]\n";
    let desk = desk(half);
    for line in planners(&desk, "exit 3") {
        desk.expect(&format!("{line} {FLAT}"), "planner-error", "code 3");
    }
    for plan in [FIRST.to_owned(), format!("; Plan found\n{FIRST}{half}")] {
        desk.write("plan.txt", plan);
        for line in planners(&desk, "exit 3") {
            desk.solve(&format!("{line} {FLAT}"));
        }
    }
}

#[test]
fn a_sequence_is_found_at_the_end_of_a_flood() {
    let desk = desk(FIRST);
    desk.planner(r#"yes noise | head -c 20000000; echo; cat "$DESK/plan.txt""#);
    desk.solve(&format!(
        "{RUN} --config planner.yaml --memory-limit 256MB {FLAT}"
    ));
}

#[test]
fn doctor_reads_a_commands_plan_as_a_run_does() {
    let desk = desk("");
    for (plan, code) in [
        ("1: serve(mug)\n0: pour(mug)", 0),
        ("(serve mug)\n(pour mug)", 30),
    ] {
        desk.planner(&format!("echo '{plan}'"));
        let ran = desk.run("doctor --config planner.yaml");
        assert_eq!(ran.code, Some(code), "{ran:?}");
    }
}

#[test]
fn a_comment_that_names_a_model_hides_no_action() {
    let desk = desk(&format!(
        "{FIRST}3: (drive v0 a b) [1] ; as in problem.hddl\n"
    ));
    let line = format!("{VERIFY} plan.txt {FLAT}");
    desk.expect(&line, "invalid-plan", "is not applicable");
}

#[test]
fn a_recovered_task_gets_the_object_that_forces_least() {
    let desk = desk("(buy)\n(light hall)\n(light desk)\n(read)");
    desk.write(
        "domain.hddl",
        "(define (domain home) (:types lamp) (:predicates (lit ?l - lamp))
           (:task mend :parameters (?l - lamp)) (:task study) (:task sit :parameters (?l - lamp))
           (:method new :parameters (?l - lamp) :task (mend ?l) :ordered-subtasks (and (buy) (light ?l)))
           (:method anywhere :parameters (?l - lamp) :task (study) :subtasks (sit ?l))
           (:method by :parameters (?l - lamp) :task (sit ?l) :precondition (lit ?l) :subtasks (read))
           (:action buy) (:action read) (:action light :parameters (?l - lamp) :effect (lit ?l)))",
    );
    desk.write(
        "problem.hddl",
        "(define (problem evening) (:domain home) (:objects hall desk - lamp)
           (:htn :subtasks (and (mend hall) (light desk) (study))) (:init))",
    );
    assert_eq!(desk.solve(DEORDER)["stages"][1]["orderings"], 2);
}

/// Two vans take turns, and each drive could belong to the way of any parcel.
#[test]
fn an_interleaved_sequence_that_is_cut_off_merely_ends_too_soon() {
    let desk = Desk::with("survey");
    desk.write("domain.hddl", "(define (domain d) (:types van parcel place) (:predicates (at ?v - van ?l - place))
          (:task carry :parameters (?p - parcel ?to - place)) (:task go :parameters (?v - van ?to - place))
          (:method by :parameters (?p - parcel ?v - van ?from ?to - place) :task (carry ?p ?to)
            :ordered-subtasks (and (go ?v ?from) (load ?v ?p ?from) (go ?v ?to) (unload ?v ?p ?to)))
          (:method near :parameters (?v - van ?from ?to - place) :task (go ?v ?to) :subtasks (drive ?v ?from ?to))
          (:method far :parameters (?v - van ?via ?to - place) :task (go ?v ?to) :ordered-subtasks (and (go ?v ?via) (drive ?v ?via ?to)))
          (:action drive :parameters (?v - van ?from ?to - place) :precondition (at ?v ?from) :effect (and (not (at ?v ?from)) (at ?v ?to)))
          (:action load :parameters (?v - van ?p - parcel ?l - place) :precondition (at ?v ?l))
          (:action unload :parameters (?v - van ?p - parcel ?l - place) :precondition (at ?v ?l)))");
    let each = |count, part: &dyn Fn(usize) -> String| (0..count).map(part).collect::<String>();
    // A parcel's van drives three places on, loads it, and drives two more.
    let place = |parcel: usize, drives: usize| (parcel % 2 + parcel / 2 * 5 + drives) % 7;
    let problem = format!(
        "(define (problem p) (:domain d) (:objects v0 v1 - van {} - parcel {} - place)
          (:htn :subtasks (and {})) (:init (at v0 l0) (at v1 l1)))",
        each(8, &|p| format!(" p{p}")),
        each(7, &|l| format!(" l{l}")),
        each(8, &|p| format!("(carry p{p} l{})", place(p, 5))),
    );
    desk.write("problem.hddl", problem);
    let action = |index: usize| {
        let (v, p, step) = (index % 2, index / 14 * 2 + index % 2, index / 2 % 7);
        let drives = step - usize::from(step > 3);
        match (step, place(p, drives)) {
            (3, here) => format!("(load v{v} p{p} l{here})\n"),
            (6, here) => format!("(unload v{v} p{p} l{here})\n"),
            (_, here) => format!("(drive v{v} l{here} l{})\n", place(p, drives + 1)),
        }
    };
    desk.write("plan.txt", each(40, &action));
    desk.expect(DEORDER, "invalid-plan", "it ends before its tasks are done");
}
