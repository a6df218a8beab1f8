//! `htnflex check`, and the warning that `run` shares with it.

use serde_json::Value;

use crate::support::Desk;

fn findings(desk: &Desk, files: &str, code: i32) -> Vec<Value> {
    let ran = desk.run(&format!("check {files} --json"));
    assert_eq!(ran.code, Some(code), "{ran:?}");
    let printed: Value = serde_json::from_str(&ran.stdout).unwrap();
    printed["findings"].as_array().unwrap().clone()
}

#[test]
fn the_examples_have_only_notes() {
    for example in crate::support::project("examples").read_dir().unwrap() {
        let desk = Desk::copy_of(&example.unwrap().path());
        let is_plain = desk.path("domain.pddl").exists();
        let ending = if is_plain { "pddl" } else { "hddl" };
        for files in ["domain.hddl", "domain.hddl problem.hddl"] {
            let found = findings(&desk, &files.replace("hddl", ending), 0);
            assert!(found.iter().all(|it| it["level"] == "note"), "{found:?}");
        }
    }
}

#[test]
fn swapped_arguments_are_a_warning_of_check_and_of_run() {
    let desk = Desk::with("delivery");
    desk.edit("domain.hddl", "(load ?v ?p ?from)", "(load ?p ?v ?from)");
    let words = "`?p` has the type `parcel`, but `load` takes the type `van`";
    let first = &findings(&desk, "domain.hddl", 0)[0];
    assert!(first["message"].as_str().unwrap().contains(words));
    assert_eq!(first["level"], "warning");
    assert_eq!(
        (&first["file"], &first["line"]),
        (&"domain.hddl".into(), &18.into())
    );
    let printed = desk.run("check domain.hddl").stdout;
    assert!(printed.contains("--> domain.hddl:18:45"), "{printed}");
    assert!(printed.contains("0 errors, 1 warning, "), "{printed}");
    let ran = desk.run("run domain.hddl problem.hddl --planner builtin");
    assert!(ran.stderr.contains(words), "{ran:?}");
}

#[test]
fn what_cannot_be_read_is_an_error() {
    let desk = Desk::with("delivery");
    desk.edit("problem.hddl", "(empty red)", "(empty rde)");
    for (files, words) in [
        ("domain.hddl problem.hddl", "unknown object `rde`"),
        ("domain.hddl lost.hddl", "lost.hddl"),
        ("problem.hddl", "this file is a problem"),
    ] {
        let first = &findings(&desk, files, 2)[0];
        assert_eq!(first["level"], "error");
        assert!(
            first["message"].as_str().unwrap().contains(words),
            "{first}"
        );
    }
}
