//! Limits and signals that come from outside htnflex.

use std::fs;
use std::process::Child;
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};

use crate::support::{HTNFLEX, Lab, assert_has, expect, finish, wait_until};

/// `child` and all below it, parents first.
fn family(child: &Child) -> Vec<Pid> {
    let (mut family, mut next) = (vec![Pid::from_child(child)], 0);
    while let Some(parent) = family.get(next).copied() {
        for thread in fs::read_dir(format!("/proc/{parent}/task"))
            .into_iter()
            .flatten()
        {
            let children = fs::read_to_string(thread.unwrap().path().join("children"));
            let children = children.unwrap_or_default();
            family.extend(
                children
                    .split_whitespace()
                    .filter_map(|it| Pid::from_raw(it.parse().ok()?)),
            );
        }
        next += 1;
    }
    family
}

#[test]
fn suspended_time_does_not_count() {
    let lab = Lab::new(1);
    lab.configure("limits: {time: 5s}");
    lab.write(
        "p1.sh",
        r#"until [ -e "$lab/go" ]; do sleep 0.1; done; sleep 0.2"#,
    );
    let campaign = lab.campaign(&[]).spawn().unwrap();
    lab.wait_for_calls(1);
    let family = family(&campaign);
    let signal_all = |signal| family.iter().for_each(|&pid| _ = kill_process(pid, signal));
    signal_all(Signal::STOP);
    std::thread::sleep(Duration::from_secs(6));
    lab.write("go", "");
    signal_all(Signal::CONT);
    assert_has(&finish(campaign, 0), "1 solved");
    assert!(lab.result("a+chores+p1")["times"]["total"].as_f64() < Some(5.0));
}

#[test]
fn under_ulimit_v_a_run_that_needs_more_is_stored_as_memory_limit() {
    let lab = Lab::new(3);
    lab.write("p2.sh", "head -c 900000000 /dev/zero | tail; exit 1");
    // htnflex itself is refused the memory to read this one.
    let objects = "x ".repeat(40_000_000);
    lab.write(
        "bench/chores/p3.hddl",
        &format!("(define (problem p) (:domain chores) (:objects {objects}))"),
    );
    let limited = r#"ulimit -v 250000; exec "$0" campaign campaign.yaml --out out"#;
    expect(lab.program("sh").args(["-c", limited, HTNFLEX]), 0);
    assert_eq!(lab.statuses(), ["solved", "memory-limit", "memory-limit"]);
    assert_has(
        &lab.read("out/runs/a+chores+p3/result.json"),
        "`ulimit -v` of 256MB",
    );
}

#[htnflex_testing::test_if(mounts)]
fn a_control_groups_limit_holds_in_place_of_a_higher_one() {
    // A group's files as a container shows them, in this script's own mount namespace.
    const SCRIPT: &str = r#"mount -t tmpfs groups /sys/fs/cgroup && mkdir /sys/fs/cgroup/memory &&
        echo 150000000 | tee /sys/fs/cgroup/memory.max >/sys/fs/cgroup/memory/memory.limit_in_bytes &&
        exec "$0" campaign campaign.yaml --out out"#;
    let lab = Lab::new(2);
    lab.write("p2.sh", "(head -c 400000000 /dev/zero; sleep 300) | tail");
    let mut isolated = lab.program("unshare");
    expect(
        isolated.args(["--map-root-user", "--mount", "sh", "-c", SCRIPT, HTNFLEX]),
        0,
    );
    assert_eq!(lab.statuses(), ["solved", "memory-limit"]);
    assert_has(
        &lab.read("out/runs/a+chores+p2/result.json"),
        "control group's limit of 150MB",
    );
}

#[htnflex_testing::test_if(mounts)]
fn as_a_containers_first_process_report_and_export_end_on_ctrl_c() {
    let lab = Lab::new(1);
    lab.run(&[]);
    // Each waits at a pipe that nobody writes to.
    lab.write("out/report/notes.txt", "");
    let pipe = "out/report/.htnflex.sha256";
    expect(lab.program("mkfifo").arg(pipe), 0);
    for args in [&["report", "out"][..], &["export", pipe, "--format", "dot"]] {
        let mut isolated = lab.program("unshare");
        isolated.args(["--map-root-user", "--pid", "--kill-child", HTNFLEX]);
        let container = isolated.args(args).spawn().unwrap();
        wait_until("it ends on a signal", || {
            let family = family(&container);
            family.get(1).map(|&first| kill_process(first, Signal::INT));
            let status = fs::read_to_string(format!("/proc/{}/status", family[0]));
            status.unwrap().contains("zombie")
        });
        finish(container, 130);
    }
}
