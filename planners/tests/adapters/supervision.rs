//! Limits over the whole process tree, floods, and that nothing is left behind.

use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;
use std::{env, thread};

use htnflex_base::limits::Limits;
use htnflex_planners::adapters::{Fault, Outcome, Planner};
use htnflex_planners::proc;
use htnflex_planners::supervisor;
use rustix::process::{Pid, Signal, kill_process, kill_process_group};

use crate::support::{PLAN, StandIns, assert_says, attempt, input, outcome, wait_until, within};

const VICTIM: &str = "victim";

/// Ignores SIGTERM, and starts a child and an orphan, which `$detach` may make a daemon.
const FAMILY: &str = r#"trap '' TERM
echo "$PWD" > "$here/scratch"
sleep 600 & echo $! >> "$here/pids"
($detach sleep 600 & echo $! >> "$here/pids")
echo $$ >> "$here/pids"
"#;

pub fn trials() -> Vec<libtest_mimic::Trial> {
    let mut trials = crate::trials![
        nothing_outlives_the_planner,
        nothing_outlives_the_time_limit,
        nothing_outlives_a_cancellation,
        a_child_in_a_group_of_its_own_ends_too,
        a_kill_and_a_full_disk_are_told_from_a_crash,
        the_memory_limit_is_over_the_sum,
        an_anytime_planner_keeps_its_plan_at_the_time_limit,
        a_plan_is_found_amid_a_flood,
        an_endless_flood_meets_the_time_limit,
    ];
    trials.extend(if supervisor::is_enabled() {
        crate::trials![
            nothing_outlives_a_killed_caller,
            a_killed_supervisor_is_a_failure
        ]
    } else {
        crate::trials![the_host_is_left_alone, the_hosts_memory_does_not_count]
    });
    trials
}

/// If this process was started as a caller to be killed, runs the planner that it was given.
pub fn serve_as_victim() {
    if env::args().next().is_some_and(|name| name == VICTIM) {
        outcome(&Planner::command(&env::args().skip(1).collect::<Vec<_>>()).unwrap());
        std::process::exit(0);
    }
}

fn family(folder: &StandIns, then: &str) -> Planner {
    // Only a supervisor adopts a daemon.
    let detach = if supervisor::is_enabled() {
        "setsid"
    } else {
        ""
    };
    folder.command(&format!("detach={detach}\n{FAMILY}{then}"), &[])
}

fn has_started(folder: &StandIns) -> bool {
    folder.read("pids").lines().count() == 3
}

fn is_gone(folder: &StandIns) -> bool {
    // Without a supervisor, a dead orphan is listed until the system's first process collects it.
    let lives = |pid| match proc::status(pid) {
        Some(status) if status.state.starts_with('Z') => supervisor::is_enabled(),
        state => state.is_some(),
    };
    !folder.read("pids").lines().any(lives) && !Path::new(folder.read("scratch").trim()).exists()
}

/// Tries longer limits until the stand-in got far enough, which takes a while on a busy machine.
fn at_the_time_limit(planner: &Planner, far_enough: impl Fn(&Outcome) -> bool) -> Outcome {
    let run = |time| attempt(planner, &input(), within(Duration::from_millis(time))).outcome;
    [200, 2_000, 20_000]
        .into_iter()
        .map(run)
        .find(far_enough)
        .unwrap()
}

fn nothing_outlives_the_planner() {
    let folder = StandIns::new();
    assert_eq!(
        outcome(&family(&folder, r#"cat "$here/plan""#)),
        Outcome::Plan(PLAN.into())
    );
    assert!(has_started(&folder) && is_gone(&folder));
}

fn nothing_outlives_the_time_limit() {
    let folder = StandIns::new();
    let planner = family(&folder, r#"touch "$here/ready"; wait"#);
    assert_eq!(
        at_the_time_limit(&planner, |_| folder.path("ready").exists()),
        Outcome::TimeLimit
    );
    assert!(is_gone(&folder));
}

fn nothing_outlives_a_cancellation() {
    let (folder, cancel) = (StandIns::new(), AtomicBool::new(false));
    let limits = Limits {
        cancel: Some(&cancel),
        ..Limits::default()
    };
    let planner = family(&folder, "wait");
    thread::scope(|scope| {
        let running = scope.spawn(|| attempt(&planner, &input(), limits));
        wait_until("the planner runs", || has_started(&folder));
        cancel.store(true, Ordering::Relaxed);
        assert_eq!(running.join().unwrap().outcome, Outcome::Interrupted);
    });
    assert!(is_gone(&folder));
}

fn nothing_outlives_a_killed_caller() {
    for signal in [Signal::TERM, Signal::KILL] {
        let folder = StandIns::new();
        let mut caller = Command::new(env::current_exe().unwrap());
        caller.arg0(VICTIM).args(family(&folder, "wait").programs());
        let mut caller = caller.process_group(0).spawn().unwrap();
        wait_until("the planner runs", || has_started(&folder));
        assert!(!is_gone(&folder));
        kill_process_group(Pid::from_child(&caller), signal).unwrap();
        caller.wait().unwrap();
        wait_until("the planner is gone", || is_gone(&folder));
    }
}

fn a_killed_supervisor_is_a_failure() {
    let folder = StandIns::new();
    let planner = folder.command(
        r#"echo "$PWD" > "$here/scratch"; echo $PPID > "$here/supervisor"; exec sleep 600"#,
        &[],
    );
    thread::scope(|scope| {
        let running = scope.spawn(|| outcome(&planner));
        wait_until("the planner runs", || {
            folder.read("supervisor").ends_with('\n')
        });
        let supervisor = Pid::from_raw(folder.read("supervisor").trim().parse().unwrap());
        kill_process(supervisor.unwrap(), Signal::KILL).unwrap();
        assert_says!(running.join().unwrap(), Outcome::Failed, "was killed");
    });
    assert!(is_gone(&folder));
}

fn the_memory_limit_is_over_the_sum() {
    // Each `dd` fills its buffer and then blocks on the pipe.
    let hog = "($detach dd if=/dev/zero bs=20M count=1 | sleep 600 &)\n";
    let folder = StandIns::new();
    let planner = family(&folder, &format!("{}wait", hog.repeat(4)));
    let limits = Limits {
        memory: Some(60 << 20),
        ..within(Duration::from_mins(1))
    };
    let attempt = attempt(&planner, &input(), limits);
    assert_eq!(attempt.outcome, Outcome::MemoryLimit);
    assert!(attempt.usage.peak_memory > 60 << 20);
    assert!(is_gone(&folder));
}

fn an_anytime_planner_keeps_its_plan_at_the_time_limit() {
    let folder = StandIns::new();
    let planner = folder.command(
        r#"trap 'cat "$here/plan"; exit' TERM; sleep 600 & wait"#,
        &[],
    );
    let outcome = at_the_time_limit(&planner, |outcome| *outcome != Outcome::TimeLimit);
    assert_eq!(outcome, Outcome::Plan(PLAN.into()));
}

fn a_plan_is_found_amid_a_flood() {
    let folder = StandIns::new();
    let flood = "yes noise | head -c 8000000; head -c 8000000 /dev/zero >&2; echo";
    let planner = folder.command(
        &format!(r#"echo first; {flood}; cat "$here/plan"; {flood} last"#),
        &[],
    );
    let attempt = attempt(&planner, &input(), Limits::default());
    assert_eq!(attempt.outcome, Outcome::Plan(PLAN.into()));
    assert!(attempt.log.len() < 1 << 20);
    assert!(
        ["first", "bytes left out", "last"]
            .iter()
            .all(|word| attempt.log.contains(word))
    );
}

fn an_endless_flood_meets_the_time_limit() {
    let folder = StandIns::new();
    let planner = folder.command("echo '==>'; yes >&2 & yes '1 wait'", &[]);
    let attempt = attempt(&planner, &input(), within(Duration::from_millis(200)));
    assert_eq!(attempt.outcome, Outcome::TimeLimit);
}

fn a_child_in_a_group_of_its_own_ends_too() {
    let folder = StandIns::new();
    let script = r#"setsid sh -c 'echo $$ > "$0/pids"; exec sleep 600' "$here" & wait"#;
    let planner = folder.command(script, &[]);
    let outcome = at_the_time_limit(&planner, |_| folder.read("pids").ends_with('\n'));
    assert_eq!(outcome, Outcome::TimeLimit);
    assert!(is_gone(&folder));
}

fn a_kill_and_a_full_disk_are_told_from_a_crash() {
    let folder = StandIns::new();
    for (script, fault) in [
        ("kill -SEGV $$", None),
        ("echo SIGTERM; exit 1", None),
        ("kill -TERM $$", Some(Fault::Killed)),
        // Under `nohup`, a shell would inherit that it ignores the signal.
        (
            "env --default-signal=HUP sh -c 'kill -HUP $$'; exit $?",
            Some(Fault::Killed),
        ),
        ("ulimit -f 1; exec yes > file", Some(Fault::DiskFull)),
        ("LC_ALL=C cp \"$0\" /dev/full", Some(Fault::DiskFull)),
    ] {
        let attempt = attempt(&folder.command(script, &[]), &input(), Limits::default());
        assert_eq!(attempt.fault, fault, "{script}");
    }
}

fn the_host_is_left_alone() {
    let folder = StandIns::new();
    let mut own_child = Command::new("sh").args(["-c", "exit 3"]).spawn().unwrap();
    let planner = folder.command(r#"echo $PPID > "$here/parent"; cat "$here/plan""#, &[]);
    assert_eq!(outcome(&planner), Outcome::Plan(PLAN.into()));
    assert_eq!(folder.read("parent").trim(), std::process::id().to_string());
    assert_eq!(own_child.wait().unwrap().code(), Some(3));
    assert_eq!(rustix::process::child_subreaper().unwrap(), None);
    let caught = proc::status("self").unwrap().sigcgt;
    for signal in [Signal::CHILD, Signal::TERM, Signal::INT, Signal::HUP] {
        assert_eq!(caught & 1 << (signal.as_raw() - 1), 0, "{signal:?}");
    }
}

fn the_hosts_memory_does_not_count() {
    const LIMIT: usize = 40 << 20;
    let folder = StandIns::new();
    let script = r#"touch "$here/ready"; until [ -e "$here/grown" ]; do sleep 0.05; done
        sleep 0.1; cat "$here/plan""#;
    let planner = folder.command(script, &[]);
    let limits = Limits {
        memory: Some(LIMIT as u64),
        ..Limits::default()
    };
    let _before = std::hint::black_box(vec![1_u8; 2 * LIMIT]);
    thread::scope(|scope| {
        let running = scope.spawn(|| attempt(&planner, &input(), limits));
        wait_until("the planner runs", || folder.path("ready").exists());
        let _during = std::hint::black_box(vec![1_u8; 2 * LIMIT]);
        folder.write("grown", "");
        let attempt = running.join().unwrap();
        assert_eq!(attempt.outcome, Outcome::Plan(PLAN.into()));
        assert!(attempt.usage.peak_memory < LIMIT as u64);
    });
}
