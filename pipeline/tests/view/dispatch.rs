//! What a dispatcher foresees of a shift, and what it writes into the log.

use htnflex::{DispatchError, Dispatcher, Solution, Time};
use serde_json::{Value, json};

use crate::shift::morning;
use crate::stored::Stored;

pub fn dispatcher(stored: &Stored) -> Dispatcher {
    Solution::load(stored.path("result.json"))
        .unwrap()
        .dispatcher()
}

/// Runs each action from its start to its end.
pub fn run(dispatcher: &mut Dispatcher, runs: &[(u64, u64, u64)]) {
    for &(id, start, end) in runs {
        dispatcher.start_at(id, start.into()).unwrap();
        dispatcher.finish_at(id, end.into()).unwrap();
    }
}

pub fn log(dispatcher: &Dispatcher, now: u64, lost: &[&str]) -> Value {
    serde_json::from_str(&dispatcher.log(now.into(), lost, &[]).unwrap().to_json()).unwrap()
}

fn ends(dispatcher: &Dispatcher, now: u64) -> Vec<u64> {
    let tasks = dispatcher.forecast(now.into()).tasks;
    tasks.iter().map(|task| task.end.whole()).collect()
}

#[test]
fn the_first_forecast_is_the_schedule() {
    let solution = Solution::load(morning().path("result.json")).unwrap();
    let forecast = solution.dispatcher().forecast(Time::ZERO);
    assert_eq!(forecast.tasks, solution.tasks());
    assert_eq!(Some(forecast.makespan), solution.makespan());
    assert_eq!(Some(forecast.tardiness), solution.tardiness());
    assert!(forecast.lost_deadlines.is_empty() && forecast.missed_windows.is_empty());

    // Without windows it speaks of the top-level tasks, and without durations each action takes 1.
    let survey = dispatcher(&Stored::survey(1)).forecast(10.into());
    assert_eq!(
        (&*survey.tasks[0].task, survey.tasks[0].end),
        ("survey s0", 14.into())
    );
}

#[test]
fn a_forecast_heeds_breaks_and_tells_the_lost_deadlines() {
    let mut dispatcher = dispatcher(&morning());
    run(&mut dispatcher, &[(0, 0, 10)]);
    assert_eq!(ends(&dispatcher, 10), [30, 65, 42]);
    // Ann can no longer end the first order before her break.
    assert_eq!(ends(&dispatcher, 11), [65, 85, 42]);
    let forecast = dispatcher.forecast(11.into());
    assert_eq!(forecast.tardiness, (35 + 2 * 45).into());
    assert_eq!(
        (forecast.missed_windows, forecast.lost_deadlines),
        (vec![1], vec![])
    );

    run(&mut dispatcher, &[(1, 10, 30), (2, 10, 12), (4, 20, 22)]);
    dispatcher.start_at(5, 22.into()).unwrap();
    assert_eq!(
        (ends(&dispatcher, 30)[2], ends(&dispatcher, 50)[2]),
        (42, 50)
    );
    dispatcher.expect_end(5, 76.into()).unwrap();
    assert_eq!(dispatcher.forecast(30.into()).lost_deadlines, [1003]);
}

#[test]
fn the_log_has_real_times_and_no_failed_action() {
    let mut dispatcher = dispatcher(&morning());
    assert_eq!(log(&dispatcher, 5, &[]), json!({"now": 5, "started": []}));
    run(&mut dispatcher, &[(0, 0, 3)]);
    dispatcher.start_at(1, 3.into()).unwrap();
    dispatcher.start_at(2, 10.into()).unwrap();
    dispatcher.fail(2).unwrap();
    let started =
        |end: Value| json!([{"id": 0, "start": 0, "end": 3}, {"id": 1, "start": 3, "end": end}]);
    let wanted = json!({"now": 11, "started": started(json!(23)), "failed": [2], "lost": ["bob"]});
    assert_eq!(log(&dispatcher, 11, &["bob"]), wanted);
    // An overdue action must not pass for one that has ended.
    assert_eq!(log(&dispatcher, 25, &[])["started"], started(json!(25.01)));
    dispatcher.expect_end(1, 40.into()).unwrap();
    assert_eq!(log(&dispatcher, 25, &[])["started"], started(json!(40)));
    assert_eq!(
        dispatcher.log(2.into(), &[], &[]),
        Err(DispatchError::AfterNow(0, 3.into()))
    );

    assert_eq!(dispatcher.ready_at(25.into()).count(), 0);
    assert_eq!(dispatcher.running().collect::<Vec<_>>(), [1]);
    for id in [0, 2, 3] {
        assert_eq!(dispatcher.fail(id), Err(DispatchError::NotRunning(id)));
    }
    dispatcher.put_back(2).unwrap();
    assert_eq!(dispatcher.start_next_at(25.into()), Some(2));
    assert!(log(&dispatcher, 25, &[])["failed"].is_null());
}

#[test]
fn a_log_needs_the_times() {
    let mut dispatcher = dispatcher(&Stored::survey(1));
    let id = dispatcher.start_next().unwrap();
    assert_eq!(
        dispatcher.log(Time::ONE, &[], &[]),
        Err(DispatchError::Untimed(id))
    );
}
