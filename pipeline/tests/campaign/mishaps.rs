//! Crashes, limits, kills and full disks.

use std::os::unix::process::CommandExt;
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process_group};

use crate::support::{HTNFLEX, Lab, Row, assert_has, expect, signal};

fn left_alone(problems: usize) -> Vec<Row> {
    let lab = Lab::new(problems);
    assert_has(&lab.run(&["-j2"]), &format!("{problems} solved"));
    lab.figures()
}

#[test]
fn a_crash_or_a_limit_is_only_that_runs_status() {
    let lab = Lab::new(7);
    lab.configure("limits: {time: 4s, memory: 60MB}");
    lab.write("p1.sh", "kill -SEGV $$");
    lab.write("p2.sh", "sleep 300");
    lab.write("p3.sh", "dd if=/dev/zero bs=200M count=1 | sleep 300");
    lab.write("p4.sh", "printf '==>\\n1 do x1\\nroot 1\\n<==\\n'; exit");
    lab.write("bench/chores/p5.hddl", "(define (problem");
    // Kills the run itself: the nearest ancestor that was given a config in this lab.
    lab.write(
        "p6.sh",
        r#"pid=$$
        until tr '\0' ' ' </proc/$pid/cmdline | grep -qF -e "--config $lab/out/tmp/"; do
            pid=$(sed -n 's/^PPid:\t//p' /proc/$pid/status); [ "$pid" -gt 1 ] || exit
        done
        kill -KILL $pid; sleep 300"#,
    );
    lab.run(&["-j2"]);
    let expected =
        "planner-error time-limit memory-limit rejected input-error planner-error solved";
    assert_eq!(lab.statuses().join(" "), expected);
    let page = lab.read("out/report/report.md");
    assert_has(&page, "4 unexplained errors");
    assert_has(&page, "the run crashed");
    lab.assert_nothing_runs();
}

#[test]
fn killed_at_random_moments_it_ends_with_the_same_figures() {
    const PROBLEMS: usize = 24;
    let lab = Lab::new(PROBLEMS);
    lab.write("all.sh", "sleep 0.05");
    // Until the last start, one planner would run on long after its campaign.
    lab.write("p2.sh", "sleep 300");
    let mut random = fastrand::Rng::with_seed(5);
    for round in 0..12 {
        let before = lab.stamps();
        let mut campaign = lab.campaign(&["-j3"]).process_group(0).spawn().unwrap();
        if round % 3 == 2 {
            lab.calls();
            lab.wait_for_calls(1);
        }
        std::thread::sleep(Duration::from_micros(random.u64(..200_000)));
        if round % 2 == 0 {
            signal(&campaign, Signal::KILL);
        } else {
            kill_process_group(Pid::from_child(&campaign), Signal::KILL).unwrap();
        }
        campaign.wait().unwrap();
        lab.assert_nothing_runs();
        let after = lab.stamps();
        assert!(
            before
                .iter()
                .all(|(run, stamp)| after.get(run) == Some(stamp))
        );
    }
    lab.remove("p2.sh");
    lab.run(&["-j3"]);
    assert_eq!(lab.figures(), left_alone(PROBLEMS));
    assert!(lab.list("out/tmp").is_empty() && !lab.path("out/superseded").exists());
}

#[htnflex_testing::test_if(mounts)]
fn after_a_full_disk_it_ends_with_the_same_figures() {
    // The small disk exists only in this script's own mount namespace.
    const SCRIPT: &str = r#"for size in 8 16 24 28 32 36 44 60 76 92 108; do
            mount -t tmpfs -o size=${size}k small disk || exit 1
            [ ! -e out ] || cp -a out disk/
            "$0" campaign campaign.yaml --out disk/out -j2; echo "exit $?"
            rm -rf out; cp -a disk/out .; umount -l disk
        done"#;
    let lab = Lab::new(10);
    lab.write("disk/.keep", "");
    let mut isolated = lab.program("unshare");
    isolated.args(["--map-root-user", "--mount", "sh", "-c", SCRIPT, HTNFLEX]);
    let text = expect(&mut isolated, 0);
    assert_eq!(text.matches("exit 2\n").count(), 11, "{text}");
    assert_has(&text.to_lowercase(), "no space left");
    assert!((1..10).contains(&lab.list("out/runs").len()));
    lab.assert_nothing_runs();
    lab.run(&[]);
    assert_eq!(lab.figures(), left_alone(10));
}

#[test]
fn a_write_that_fails_is_never_taken_for_a_result() {
    let lab = Lab::new(3);
    let alone = Lab::new(3);
    for lab in [&lab, &alone] {
        lab.problem("chores", "p2", 300, 300);
    }
    let limited = r#"ulimit -f 40; exec "$0" campaign campaign.yaml --out out"#;
    let text = expect(lab.program("sh").args(["-c", limited, HTNFLEX]), 2);
    assert_has(&text, "1 run left unfinished");
    assert_eq!(lab.statuses(), ["solved", "unfinished", "solved"]);

    lab.write("p2.sh", "echo 'write: No space left on device' >&2; exit 1");
    assert_has(&expect(&mut lab.campaign(&[]), 2), "a disk was full");
    lab.remove("p2.sh");
    lab.run(&[]);
    alone.run(&[]);
    assert_eq!(lab.figures(), alone.figures());
}
