//! SibylSat's quirks, played by stand-ins.

use std::sync::atomic::AtomicBool;
use std::thread;
use std::time::Duration;

use htnflex_planners::adapters::Outcome;

use crate::support::{PLAN, StandIns, assert_says, outcome};

pub fn trials() -> Vec<libtest_mimic::Trial> {
    crate::trials![
        it_gets_plain_file_names,
        no_plan_from_it_proves_nothing,
        runs_of_one_program_never_overlap,
        the_wait_for_a_turn_can_be_cancelled,
    ]
}

fn it_gets_plain_file_names() {
    let folder = StandIns::new();
    let planner = folder
        .sibylsat(r#"test -s $1 && test -s $2 && echo "$@" > "$here/args"; cat "$here/plan""#);
    assert_eq!(outcome(&planner), Outcome::Plan(PLAN.into()));
    assert_eq!(
        folder.read("args"),
        "domain.hddl problem.hddl -co=0 -v=0 -macroActions=0 -s=7\n"
    );
}

fn no_plan_from_it_proves_nothing() {
    let folder = StandIns::new();
    assert_says!(
        outcome(&folder.sibylsat("echo Unsolvable")),
        Outcome::NoPlan,
        "without a plan"
    );
    assert_says!(
        outcome(&folder.sibylsat("kill -ABRT $$")),
        Outcome::Failed,
        "SIGABRT"
    );
}

fn runs_of_one_program_never_overlap() {
    let folder = StandIns::new();
    let planner = folder
        .sibylsat(r#"mkdir "$here/busy" && sleep 0.1 && rmdir "$here/busy" && cat "$here/plan""#);
    thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| assert_eq!(outcome(&planner), Outcome::Plan(PLAN.into())));
        }
    });
}

fn the_wait_for_a_turn_can_be_cancelled() {
    let folder = StandIns::new();
    let planner = folder.sibylsat("");
    let _held = planner.wait_for_turn(&AtomicBool::new(false)).unwrap();
    let cancel = AtomicBool::new(false);
    thread::scope(|scope| {
        let waiting = scope.spawn(|| planner.wait_for_turn(&cancel).is_none());
        thread::sleep(Duration::from_millis(50));
        cancel.store(true, std::sync::atomic::Ordering::Relaxed);
        assert!(waiting.join().unwrap());
    });
}
