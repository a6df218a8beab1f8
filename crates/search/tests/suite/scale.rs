//! Large and easy problems take little memory and work. The clock counts work here, so no test is timed.

use std::time::Duration;

use htnflex_base::clock::{self, Instant};
use htnflex_base::text::Source;
use htnflex_hddl::model::Problem;
use htnflex_hddl::read;
use htnflex_search::engine::{Limits, NoPlan, plan};
use htnflex_search::recover::{Unrecovered, recover};

use crate::planner::{load, memory, within};

pub fn each(count: usize, text: impl Fn(usize) -> String) -> String {
    (0..count).map(text).collect::<Vec<_>>().join(" ")
}

fn wildfire(sectors: usize) -> Problem {
    let (crews, helicopters) = (sectors / 20, sectors / 50);
    let problem = format!(
        "(define (problem p) (:domain wildfire) (:objects {} - crew {} - helicopter {} - sector base - place)
        (:htn :subtasks (and {})) (:init {} {} (lake-clear)) (:goal (and {})))",
        each(crews, |n| format!("c{n}")),
        each(helicopters, |n| format!("h{n}")),
        each(sectors, |n| format!("s{n}")),
        each(sectors, |n| format!("(put-out s{n})")),
        each(crews, |n| format!("(at c{n} base)")),
        each(helicopters, |n| format!("(empty h{n})")),
        each(sectors, |n| format!("(out s{n})")),
    );
    load(
        include_str!("../../../../examples/wildfire/domain.hddl"),
        &problem,
    )
}

fn chain(methods: usize) -> Problem {
    let link = |n| {
        format!(
            "(:task t{n}) (:method m{n} :task (t{n}) :ordered-subtasks (and (a{n}) (t{next})))
            (:action a{n} :precondition (p{n}) :effect (and (not (p{n})) (p{next})))",
            next = n + 1
        )
    };
    let domain = format!(
        "(define (domain d) (:predicates {}) (:task t{methods}) (:method end :task (t{methods}) :subtasks ()) {})",
        each(methods + 1, |n| format!("(p{n})")),
        each(methods, link),
    );
    load(
        &domain,
        "(define (problem p) (:domain d) (:htn :subtasks (t0)) (:init (p0)))",
    )
}

#[test]
fn a_large_fleet_is_planned_in_little_memory() {
    let found = plan(&wildfire(3_000), &memory(100 << 20));
    assert_eq!(found.unwrap().actions.len(), 15_000);
}

#[test]
fn a_long_chain_of_methods_is_planned_in_little_memory() {
    let found = plan(&chain(5_000), &memory(50 << 20));
    assert_eq!(found.unwrap().actions.len(), 5_000);
}

#[test]
fn a_deadline_in_any_phase_is_never_taken_for_a_proof() {
    for problem in [chain(600), wildfire(300)] {
        let mut timeouts = 0;
        for doubling in 0..14 {
            let found = clock::counting_work(|| {
                let deadline = Some(Instant::now() + Duration::from_micros(1 << doubling));
                plan(
                    &problem,
                    &within(Limits {
                        deadline,
                        ..Limits::default()
                    }),
                )
            });
            timeouts += usize::from(found.is_err());
            assert!(matches!(found, Ok(_) | Err(NoPlan::TimeLimit)), "{found:?}");
        }
        assert!(timeouts > 3, "{timeouts}");
    }
}

#[test]
fn recovery_refuses_many_tasks_only_if_they_interleave() {
    let domain = "(define (domain d) (:task job :parameters (?j))
        (:method steps :parameters (?j) :task (job ?j) :ordered-subtasks (and (begin ?j) (finish ?j)))
        (:action begin :parameters (?j)) (:action finish :parameters (?j)))";
    let jobs = |text: &str| each(6_000, |n| text.replace('#', &format!("j{n}")));
    let problem = format!(
        "(define (problem p) (:domain d) (:objects {}) (:htn :subtasks (and {})))",
        jobs("#"),
        jobs("(job #)")
    );
    let problem = load(domain, &problem);
    let recovered = |actions: String| {
        let bare = read::users_plan(&problem, &Source::new("plan", actions)).unwrap();
        recover(&problem, &bare.plan, &|_| Some(0), 0, Limits::default())
    };
    assert!(recovered(jobs("(begin #)\n(finish #)\n")).is_ok());
    let interleaved = recovered(jobs("(begin #)\n") + &jobs("(finish #)\n"));
    assert!(matches!(interleaved, Err(Unrecovered::TooLarge(_))));
}
