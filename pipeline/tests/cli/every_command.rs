//! Every command meets a time limit, a memory limit, SIGINT and a full disk.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use rustix::process::{Pid, Signal, kill_process};

use crate::support::{Desk, HTNFLEX, Ran, fleet, wait_until};

/// Each command with the file that it reads first, if it reads any. All of them write to `out`.
const COMMANDS: [(&str, &str); 16] = [
    ("check domain.hddl problem.hddl", "domain.hddl"),
    (
        "run domain.hddl problem.hddl --out out/run --force",
        "domain.hddl",
    ),
    (
        "deorder domain.hddl problem.hddl plan.txt --out out/given --force",
        "plan.txt",
    ),
    (
        "plan domain.hddl problem.hddl --out out/plan --force",
        "problem.hddl",
    ),
    (
        "repair domain.hddl problem.hddl result.json --log log.yaml --out out/repaired --force",
        "result.json",
    ),
    ("verify domain.hddl problem.hddl plan.txt", "plan.txt"),
    (
        "relax domain.hddl problem.hddl plan.txt --out out/relaxed",
        "plan.txt",
    ),
    ("campaign campaign.yaml --out campaign", "campaign.yaml"),
    ("report campaign --out out/report", "campaign/campaign.json"),
    ("export result.json -o out/page.html", "result.json"),
    ("export result.json --format json", "result.json"),
    ("explain result.json", "result.json"),
    ("doctor --config config.yaml", "config.yaml"),
    ("schema result", ""),
    ("man", ""),
    ("completions bash", ""),
];

#[test]
fn every_command_ends_in_order_at_a_limit_a_signal_and_a_full_disk() {
    let desk = Desk::with("delivery");
    fleet(&desk, 12);
    desk.write("config.yaml", "seed: 1");
    desk.write("log.yaml", "now: 0");
    for name in ["domain.hddl", "problem.hddl"] {
        desk.write(&format!("bench/delivery/{name}"), desk.read(name));
    }
    desk.write(
        "campaign.yaml",
        "{benchmarks: [bench], pipelines: {a: {seed: 0}}}",
    );
    let help = desk.run("--help").stdout;
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    for name in listed.map_while(|line| line.split_whitespace().next()) {
        let is_tried = COMMANDS.iter().any(|(line, _)| line.starts_with(name));
        assert!(is_tried || name == "help", "`{name}` is not tried");
    }

    for (line, input) in COMMANDS {
        ends(line, &desk.run(line), 0, "");
        if line.starts_with("deorder") {
            desk.write("result.json", desk.read("out/given/result.json"));
        }
        let earlier = files_in(&desk.path("out"));
        if line.starts_with("campaign") {
            limits_hold_for_each_run(&desk);
        } else {
            meets_the_limits(&desk, line, input);
        }
        meets_a_signal(&desk, line, input);
        meets_a_full_disk(&desk, line);
        assert!(files_in(&desk.path("out")) == earlier, "`{line}` did harm");
    }
}

fn meets_the_limits(desk: &Desk, line: &str, input: &str) {
    let run = |limit| desk.run(&format!("{line} {limit}"));
    ends(line, &run("--memory-limit 1KB"), 21, "memory limit of 1kB");
    if input.is_empty() {
        return ends(line, &run("--time-limit 0.000001"), 20, "time limit");
    }
    replacing(desk, input, "mkfifo", || {
        ends(line, &run("--time-limit 100ms"), 20, "time limit of 0.1s");
    });
    // A config is too short to use up the memory.
    if !line.contains("--config") {
        replacing(desk, input, "ln -s /dev/zero", || {
            ends(
                line,
                &run("--memory-limit 60MB"),
                21,
                "memory limit of 60MB",
            );
            ends(line, &under(desk, "ulimit -v 300000", line), 21, "memory");
        });
    }
}

fn limits_hold_for_each_run(desk: &Desk) {
    for (limit, status) in [
        ("--time-limit 0.000001", "time-limit"),
        ("--memory-limit 1KB", "memory-limit"),
    ] {
        let ran = desk.run(&format!("campaign campaign.yaml --out {status} {limit}"));
        assert!(
            ran.code == Some(0) && ran.stdout.contains(&format!("1 {status}")),
            "{ran:?}"
        );
    }
}

/// The signal comes while the command waits for its input, or else for a reader of its output.
fn meets_a_signal(desk: &Desk, line: &str, input: &str) {
    let interrupt = |child: &std::process::Child| {
        kill_process(Pid::from_child(child), Signal::INT).unwrap();
    };
    if !input.is_empty() {
        return replacing(desk, input, "mkfifo", || {
            let child = desk.htnflex(line).spawn().unwrap();
            let _once_it_reads = File::create(desk.path(input)).unwrap();
            interrupt(&child);
            ends(line, &Ran::of(child), 130, "SIGINT");
        });
    }
    let (_never_read, mut full) = std::io::pipe().unwrap();
    full.write_all(&vec![0; 1 << 16]).unwrap();
    let child = desk.htnflex(line).stdout(full).spawn().unwrap();
    let threads = || fs::read_dir(format!("/proc/{}/task", child.id())).unwrap();
    // The watchdog starts after the clock's thread, and once signals are caught.
    wait_until(|| threads().count() > 2);
    interrupt(&child);
    ends(line, &Ran::of(child), 130, "");
}

fn meets_a_full_disk(desk: &Desk, line: &str) {
    if line.contains(" out/") || line.starts_with("campaign") {
        let line = line.replace("--out campaign", "--out another");
        ends(
            &line,
            &under(desk, "ulimit -f 1", &line),
            2,
            "File too large",
        );
    } else {
        ends(
            line,
            &under(desk, "exec >/dev/full", line),
            2,
            "No space left",
        );
    }
}

#[track_caller]
fn ends(line: &str, ran: &Ran, code: i32, words: &str) {
    assert!(
        ran.code == Some(code) && ran.stderr.contains(words),
        "`{line}`: {ran:?}"
    );
}

/// Runs a command after a line of the shell.
fn under(desk: &Desk, setting: &str, line: &str) -> Ran {
    let script = format!("{setting}; exec \"$0\" {line}");
    let mut shell = desk.command("sh");
    shell
        .args(["-c", &script, HTNFLEX])
        .output()
        .unwrap()
        .into()
}

/// Runs `check` while `file` is what the shell's command `make` makes.
fn replacing(desk: &Desk, file: &str, make: &str, check: impl FnOnce()) {
    fs::rename(desk.path(file), desk.path("aside")).unwrap();
    let status = desk
        .command("sh")
        .args(["-c", &format!("{make} {file}")])
        .status();
    assert!(status.unwrap().success());
    check();
    fs::rename(desk.path("aside"), desk.path(file)).unwrap();
}

/// All that is below `folder`, hidden files and empty folders included.
fn files_in(folder: &Path) -> BTreeMap<PathBuf, Option<Vec<u8>>> {
    let mut files = BTreeMap::new();
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        files.extend(files_in(&entry.path()));
        files.insert(entry.path(), fs::read(entry.path()).ok());
    }
    files
}
