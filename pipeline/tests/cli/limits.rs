//! Limits and signals, for planners and for htnflex itself.

use std::fs::{self, File};
use std::process::Stdio;
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};

use crate::support::{DEORDER, Desk, HTNFLEX, RUN, Ran, VERIFY, fleet, wait_until};

const SLEEPER: &str =
    r#"sleep 600 & echo $! > "$DESK/pid.new"; mv "$DESK/pid.new" "$DESK/pid"; wait"#;

fn sleeper_is_gone(desk: &Desk) -> bool {
    !fs::exists(format!("/proc/{}", desk.read("pid").trim())).unwrap()
}

#[test]
fn the_time_limit_ends_the_planners_whole_tree() {
    let desk = Desk::with("survey");
    desk.planner(SLEEPER);
    let result = desk.expect(
        &format!("{RUN} --config planner.yaml --time-limit 1.5 --out out"),
        "time-limit",
        "while planning",
    );
    assert_eq!(desk.json("out/result.json"), result);
    wait_until(|| sleeper_is_gone(&desk));
}

#[test]
fn the_time_limit_ends_a_wait_for_stdin() {
    let desk = Desk::with("survey");
    let mut command = desk.htnflex("deorder domain.hddl problem.hddl - --time-limit 1s --json");
    let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
    let _open = child.stdin.take();
    Ran::of(child).ends("time-limit", "reading the plan");
}

#[test]
fn a_stage_at_its_own_limit_still_solves() {
    let desk = Desk::with("delivery");
    fleet(&desk, 300);
    desk.write(
        "hasty.yaml",
        "stages: [{kind: maxsat, encoding: paper, time: 1ms}]",
    );
    let result = desk.solve(&format!("{DEORDER} --config hasty.yaml"));
    let stage = &result["stages"][0];
    assert!(stage["lower_bound"].as_u64() <= Some(900) && stage["orderings"].as_u64() >= Some(900));
}

#[test]
fn the_memory_limit_covers_the_planner() {
    let desk = Desk::with("survey");
    desk.planner("head -c 400000000 /dev/zero | tail -n 1 | sleep 60");
    let line = format!("{RUN} --config planner.yaml --linearize never --memory-limit 100MB");
    desk.expect(&line, "memory-limit", "the planner ran out of memory");
}

#[test]
fn the_memory_limit_covers_htnflex_itself() {
    let desk = Desk::with("survey");
    desk.expect(
        &format!("{DEORDER} --memory-limit 1MB --out out"),
        "memory-limit",
        "htnflex",
    );
    assert_eq!(desk.json("out/result.json")["status"], "memory-limit");
    let endless = "deorder domain.hddl problem.hddl /dev/zero --memory-limit 50MB";
    desk.expect(endless, "memory-limit", "reading the plan");
}

#[test]
fn a_signal_stops_the_planner_and_is_stored() {
    for (signal, name) in [(Signal::INT, "SIGINT"), (Signal::TERM, "SIGTERM")] {
        let desk = Desk::with("survey");
        desk.planner(SLEEPER);
        let child = desk
            .htnflex(&format!("{RUN} --config planner.yaml --out out --json"))
            .spawn()
            .unwrap();
        wait_until(|| desk.path("pid").exists());
        kill_process(Pid::from_child(&child), signal).unwrap();
        Ran::of(child).ends("interrupted", name);
        wait_until(|| sleeper_is_gone(&desk));
        assert_eq!(desk.json("out/result.json")["status"], "interrupted");
        desk.solve(&format!("{RUN} --out out"));
    }
}

#[test]
fn a_hang_up_interrupts_unless_it_is_ignored() {
    for (handling, status) in [
        ("--default-signal=HUP", "interrupted"),
        ("--ignore-signal=HUP", "solved"),
    ] {
        let desk = Desk::with("survey");
        desk.planner(
            r#"cd "$DESK"; touch started; until [ -e go ]; do sleep 0.05; done; cat plan.txt"#,
        );
        let line = format!("{RUN} --config planner.yaml --json");
        let child = desk
            .command("env")
            .args([handling, HTNFLEX])
            .args(line.split(' '))
            .spawn()
            .unwrap();
        wait_until(|| desk.path("started").exists());
        kill_process(Pid::from_child(&child), Signal::HUP).unwrap();
        desk.write("go", "");
        Ran::of(child).ends(status, "SIGHUP");
    }
}

#[test]
fn waiting_for_sibylsat_counts_towards_no_limit() {
    let desk = Desk::with("survey");
    desk.program("sibylsat", r#"cat "$DESK/plan.txt""#);
    let other_run = File::open(desk.path("bin/sibylsat")).unwrap();
    other_run.lock().unwrap();
    let child = desk
        .htnflex(&format!("{RUN} --planner sibylsat --time-limit 3s --json"))
        .spawn()
        .unwrap();
    std::thread::sleep(Duration::from_secs(4));
    other_run.unlock().unwrap();
    let result = Ran::of(child).ends("solved", "");
    assert!(result["times"]["total"].as_f64().unwrap() < 3.0);
}

#[test]
fn an_anytime_planners_plan_counts_even_if_it_will_not_stop() {
    let desk = Desk::with("survey");
    desk.planner(r#"trap '' TERM; cat "$DESK/plan.txt"; sleep 60"#);
    desk.solve(&format!(
        "{RUN} --config planner.yaml --linearize never --time-limit 10s"
    ));
}

#[test]
fn a_stage_without_room_for_its_encoding_says_so() {
    let desk = Desk::with("delivery");
    fleet(&desk, 200);
    desk.write("paper.yaml", "stages: [{kind: maxsat, encoding: paper}]");
    // The last of a repeated option counts.
    let result = desk.solve(&format!(
        "{DEORDER} --config paper.yaml --memory-limit 1KB --memory-limit 500MB"
    ));
    assert_eq!(result["stages"][0]["optimal"], false);
    let warnings = result["warnings"].to_string();
    for words in [
        "would outgrow the memory",
        "a higher memory limit gives it up to 8GiB",
        "`encoding: compact`",
    ] {
        assert!(warnings.contains(words), "{warnings}");
    }
}

#[test]
fn too_many_ground_parts_are_an_input_error_whoever_made_the_plan() {
    let desk = Desk::with("survey");
    let domain = |condition: &str| {
        format!(
            "(define (domain d) (:predicates (p ?a ?b ?c ?d ?e))
          (:action mark :parameters (?a) :effect (p ?a ?a ?a ?a ?a))
          (:action rest :precondition {condition}))"
        )
    };
    let objects: Vec<_> = (0..50).map(|it| format!("o{it}")).collect();
    desk.write(
        "problem.hddl",
        format!(
            "(define (problem p) (:domain d) (:objects {}) (:htn :subtasks (rest)) (:init))",
            objects.join(" ")
        ),
    );
    desk.write("plan.txt", "==>\n0 rest\nroot 0\n<==\n");
    desk.write("domain.hddl", domain("(and)"));
    let mut result = desk.solve(DEORDER);
    result["domain"].take();
    desk.write("result.json", result.to_string());

    desk.write(
        "domain.hddl",
        domain("(forall (?a ?b ?c ?d ?e) (not (p ?a ?b ?c ?d ?e)))"),
    );
    desk.planner(r#"cat "$DESK/plan.txt""#);
    for line in [
        DEORDER.to_owned(),
        format!("{RUN} --config planner.yaml"),
        format!("{VERIFY} result.json"),
    ] {
        desk.expect(&line, "input-error", "more than 50000000 ground parts");
    }
}

#[test]
fn too_many_unfinished_plans_are_an_input_error_whoever_printed_them() {
    let desk = Desk::with("survey");
    let whole = desk.read("plan.txt");
    let opening = &whole[whole.find("==>").unwrap()..];
    let unfinished: String = opening.split_inclusive('\n').take(2).collect();
    desk.planner(r#"cat "$DESK/plan.txt""#);
    for (count, status) in [(15, "solved"), (16, "input-error")] {
        desk.write("plan.txt", whole.clone() + &unfinished.repeat(count));
        for line in [DEORDER, &format!("{RUN} --config planner.yaml")] {
            desk.expect(line, status, "more than 15 unfinished plans");
        }
    }
}

#[test]
fn each_stage_without_a_time_of_its_own_gets_the_stage_time() {
    let desk = Desk::with("survey");
    let stored = |stages: &str, options: &str| {
        desk.write("c.yaml", format!("stages: [prf, {stages}]"));
        desk.solve(&format!("{DEORDER} --config c.yaml {options}"))
    };
    let spelled = "{kind: maxsat, time: 7s}, {kind: reorder, time: 9s}";
    let short = stored("maxsat, {kind: reorder, time: 9s}", "--stage-time 7s");
    assert_eq!(short["config_sha256"], stored(spelled, "")["config_sha256"]);
    assert!(!short["warnings"].to_string().contains("no effect"));
    assert!(
        stored(spelled, "--stage-time 1s")["warnings"]
            .to_string()
            .contains("no effect")
    );
}
