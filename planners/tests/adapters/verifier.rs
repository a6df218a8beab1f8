//! What counts as the verifier's verdict, and when it is not asked.

use std::sync::Arc;
use std::time::Duration;

use htnflex_base::text::Source;
use htnflex_hddl::read;
use htnflex_planners::adapters::{Verdict, Verifier};

use crate::support::{
    DOMAIN, PLAN, PROBLEM, StandIns, assert_says, input, problem, verdict, within,
};

pub fn trials() -> Vec<libtest_mimic::Trial> {
    crate::trials![
        a_verdict_needs_both_its_line_and_its_exit_code,
        a_verifier_that_hangs_gives_no_answer,
        it_is_not_asked_what_it_misjudges,
        the_probe_catches_a_verifier_that_accepts_everything,
    ]
}

fn a_verdict_needs_both_its_line_and_its_exit_code() {
    let folder = StandIns::new();
    let end = |result: &str, code: u8| {
        let script = format!(
            "echo 'Plan is executable: {result}'; echo 'Plan verification result: {result}'; exit {code}"
        );
        verdict(&folder.verifier(&script), PLAN)
    };
    assert_eq!(end("true", 0), Verdict::Accepted);
    assert_says!(
        end("false", 1),
        Verdict::Rejected,
        "Plan is executable: false"
    );
    for (result, code) in [
        ("true", 1),
        ("false", 0),
        ("", 0),
        ("", 1),
        ("", 2),
        ("", 3),
        ("false", 255),
    ] {
        assert_says!(
            end(result, code),
            Verdict::NoAnswer,
            &format!("code {code}")
        );
    }
}

fn a_verifier_that_hangs_gives_no_answer() {
    let folder = StandIns::new();
    let verifier = folder.verifier("sleep 600");
    let verdict = verifier
        .open(&input())
        .unwrap()
        .check(PLAN, within(Duration::from_millis(50)));
    assert_says!(verdict, Verdict::NoAnswer, "time limit");
}

fn it_is_not_asked_what_it_misjudges() {
    let excuse = |domain: &str, problem_text: &str, plan: &str| {
        let problem = problem(domain, problem_text);
        let plan = read::plan(&problem, &Source::new("plan", plan)).unwrap();
        Verifier::cannot_judge(&problem, &plan).unwrap_or("asked")
    };
    let method = |parameters: &str, precondition: &str| {
        DOMAIN.replace(
            "(?l - letter) :task (mail ?l)",
            &format!("({parameters} - letter) :task (mail ?l) :precondition {precondition}"),
        )
    };
    let either = DOMAIN
        .replace("(:types letter)", "(:types letter box)")
        .replace("(sent ?l - letter)", "(sent ?l - (either letter box))");
    assert_eq!(excuse(DOMAIN, PROBLEM, PLAN), "asked");
    assert!(excuse(DOMAIN, PROBLEM, "==>\n0 seal bill\n<==\n").contains("decomposition"));
    assert!(
        excuse(
            DOMAIN,
            &PROBLEM.replace("(mail bill)", ""),
            "==>\nroot\n<==\n"
        )
        .contains("empty")
    );
    assert!(excuse(&either, PROBLEM, PLAN).contains("either"));
    assert!(excuse(&method("?l ?m", "(not (= ?l ?m))"), PROBLEM, PLAN).contains('='));
    assert_eq!(excuse(&method("?l", "(= ?l ?l)"), PROBLEM, PLAN), "asked");
    assert_eq!(
        excuse(&method("?l ?m", "(not (sent ?m))"), PROBLEM, PLAN),
        "asked"
    );
}

fn the_probe_catches_a_verifier_that_accepts_everything() {
    let folder = StandIns::new();
    let verifier = folder.verifier("echo 'Plan verification result: true'");
    assert_eq!(
        verifier.probe(&Arc::default()).unwrap_err(),
        "it accepts a wrong plan"
    );
}
