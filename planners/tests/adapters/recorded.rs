//! Replays what the real programs printed, from `../shared/transcripts`.

use std::fs;

use htnflex_planners::adapters::{Outcome, Verdict};

use crate::support::{PLAN, StandIns, assert_says, outcome, verdict};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../shared/transcripts");

pub fn trials() -> Vec<libtest_mimic::Trial> {
    let lack = fs::metadata(FOLDER)
        .err()
        .map(|_| "../shared/transcripts is absent".into());
    crate::unless(lack, crate::trials![panda, verifier, sibylsat, optiplan])
}

fn replay(name: &str, code: u8) -> String {
    format!(
        "at='{FOLDER}/{name}'; [ ! -f \"$at.stdout\" ] || cat \"$at.stdout\"; [ ! -f \"$at.stderr\" ] || cat \"$at.stderr\" >&2; exit {code}"
    )
}

/// The words of each line after `==>` and before `<==`.
fn plan_words(text: &str) -> Vec<Vec<&str>> {
    let lines = text.lines().skip_while(|line| *line != "==>").skip(1);
    let lines = lines.take_while(|line| *line != "<==");
    lines
        .map(|line| line.split_whitespace().collect())
        .collect()
}

fn assert_plan_of(found: &str, file: &str) {
    let recorded = fs::read_to_string(format!("{FOLDER}/{file}")).unwrap();
    assert!(plan_words(&recorded).len() > 5);
    assert_eq!(plan_words(found), plan_words(&recorded));
}

fn assert_finds(outcome: Outcome, file: &str) {
    match outcome {
        Outcome::Plan(plan) => assert_plan_of(&plan, file),
        other => panic!("{other:?}"),
    }
}

fn panda() {
    let folder = StandIns::new();
    let end = |grounder, engine| outcome(&folder.panda(&replay(grounder, 0), &replay(engine, 0)));
    assert_eq!(end("grounder", "engine-timeout"), Outcome::TimeLimit);
    assert_says!(
        end("grounder", "engine-unsolvable"),
        Outcome::Unsolvable,
        "no plan"
    );
    assert_says!(
        end("grounder-unreachable", "engine-solved"),
        Outcome::Unsolvable,
        "unreachable"
    );

    let planner = folder.panda("", &replay("engine-solved", 0));
    let convert = format!(
        r#"cp "$2" "$here/raw"; cp '{FOLDER}/convert.plan' "$3"; {}"#,
        replay("convert", 0)
    );
    folder.add(
        "pandaPIparser",
        &format!(
            r#"if [ "$1" = -c ]; then {convert}; fi; {}"#,
            replay("parser", 0)
        ),
    );
    assert_finds(outcome(&planner), "convert.plan");
    assert_plan_of(&folder.read("raw"), "engine-solved.stdout");
}

fn verifier() {
    let folder = StandIns::new();
    let end = |name, code| verdict(&folder.verifier(&replay(name, code)), PLAN);
    assert_eq!(end("verify-true", 0), Verdict::Accepted);
    assert_says!(
        end("verify-false", 1),
        Verdict::Rejected,
        "present in plan: false"
    );
    assert_says!(
        end("verify-no-plan", 0),
        Verdict::NoAnswer,
        "No plan provided"
    );
}

fn sibylsat() {
    let folder = StandIns::new();
    let end = |name| outcome(&folder.sibylsat(&replay(name, 0)));
    assert_finds(end("sibylsat-solved"), "sibylsat-solved.stdout");
    assert_says!(end("sibylsat-timeout"), Outcome::NoPlan, "without a plan");
}

fn optiplan() {
    let folder = StandIns::new();
    let planner = folder.command(&replay("optiplan-solved", 0), &[]);
    assert_finds(outcome(&planner), "optiplan-solved.stdout");
}
