//! A full disk, an unwritable folder, a closed pipe and a kill in a write.

use std::fs::{self, File};

use crate::support::{DEORDER, Desk, HTNFLEX, Ran, fleet, wait_until};

/// Writes beyond 4 kB fail as on a full disk: the plan and the config fit, and the result does not.
fn on_full_disk(desk: &Desk, line: &str) -> Ran {
    let script = format!("ulimit -f 8; exec \"$0\" {line} --json");
    desk.command("sh")
        .args(["-c", &script, HTNFLEX])
        .output()
        .unwrap()
        .into()
}

#[test]
fn a_full_disk_leaves_nothing_behind_and_harms_nothing() {
    let desk = Desk::with("delivery");
    fleet(&desk, 12);
    let line = format!("{DEORDER} --out runs/out --force");
    let result = on_full_disk(&desk, &line).ends(
        "input-error",
        "cannot store the run in runs/out: File too large",
    );
    assert!(result["plan"]["text"].is_string(), "the plan is not lost");
    assert_eq!(desk.list("runs"), [""; 0]);

    let earlier = desk.solve(&line);
    fleet(&desk, 13);
    on_full_disk(&desk, &line).ends("input-error", "File too large");
    assert_eq!(
        desk.list("runs/out"),
        ["config.yaml", "plan.txt", "result.json"]
    );
    assert_eq!(desk.json("runs/out/result.json"), earlier);
    assert_eq!(desk.read("runs/out/plan.txt"), earlier["plan"]["text"]);
}

#[test]
fn an_unwritable_folder_shows_before_the_planner_starts() {
    let desk = Desk::with("survey");
    desk.planner(r#"touch "$DESK/started""#);
    let line = "run domain.hddl problem.hddl --config planner.yaml --out plan.txt/runs/out";
    desk.expect(
        line,
        "input-error",
        "cannot store the run in plan.txt/runs/out",
    );
    assert!(!desk.path("started").exists());
}

#[test]
fn closed_pipes_do_not_stop_the_run() {
    let desk = Desk::with("survey");
    for options in ["--out summary", "--out document --json"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = desk.htnflex(&format!("{DEORDER} {options}"));
        let status = command
            .stdout(writer.try_clone().unwrap())
            .stderr(writer)
            .status();
        assert_eq!(status.unwrap().code(), Some(0));
    }
    assert_eq!(desk.json("summary/result.json")["status"], "solved");
}

#[test]
fn a_full_stdout_is_an_error() {
    let desk = Desk::with("survey");
    let mut command = desk.htnflex("plan domain.hddl problem.hddl");
    let full = File::options().write(true).open("/dev/full").unwrap();
    let ran = Ran::from(command.stdout(full).output().unwrap());
    assert!(
        ran.code == Some(2) && ran.stderr.contains("No space left"),
        "{ran:?}"
    );
}

#[test]
fn a_kill_in_a_write_leaves_the_earlier_result() {
    let desk = Desk::with("delivery");
    let line = format!("{DEORDER} --out out --force");
    let earlier = desk.solve(&line);
    fleet(&desk, 3000);
    let mut child = desk.htnflex(&line).spawn().unwrap();
    let is_writing = |entry: fs::DirEntry| entry.path().join("result.part").exists();
    wait_until(|| {
        fs::read_dir(desk.path("out"))
            .unwrap()
            .flatten()
            .any(is_writing)
            || child.try_wait().unwrap().is_some()
    });
    child.kill().unwrap();
    child.wait().unwrap();
    // A busy machine may have let the run finish.
    let stored = desk.json("out/result.json");
    assert!(stored == earlier || stored["plan"]["actions"][8999].is_object());
    assert_eq!(desk.read("out/plan.txt"), stored["plan"]["text"]);
}
