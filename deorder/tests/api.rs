//! The public interface, as a program that embeds htnflex uses it.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use htnflex_deorder::{
    DispatchError, Dispatcher, Error, ErrorKind, Options, PartialOrder, Stage, deorder,
};

const DOMAIN: &str = include_str!("../examples/tea/domain.hddl");
const PROBLEM: &str = include_str!("../examples/tea/problem.hddl");
const PLAN: &str = include_str!("../examples/tea/plan.txt");

fn tea(options: &Options) -> PartialOrder {
    deorder(DOMAIN, PROBLEM, PLAN, options).unwrap()
}

#[test]
fn every_stage_frees_the_two_cups_from_each_other() {
    for stage in [
        Stage::Prf,
        Stage::MaxSat,
        Stage::Reorder,
        Stage::CriticalPath,
    ] {
        let order = tea(&Options::default().stage(stage));
        assert_eq!(
            order.edges().collect::<Vec<_>>(),
            [(0, 2), (0, 4), (1, 2), (3, 4)]
        );
        assert_eq!((order.orderings(), order.critical_path()), (4, 2));
        assert!((order.flex() - 0.6).abs() < 1e-9);
        assert_eq!(order.is_optimal(), stage != Stage::Prf);
    }
}

#[test]
fn actions_keep_the_ids_of_the_plan() {
    let plan = PLAN.replace('0', "18446744073709551615").replace('2', "20");
    let order = deorder(DOMAIN, PROBLEM, &plan, &Options::default()).unwrap();
    assert_eq!(order.action(20).unwrap().to_string(), "pour mine");
    assert_eq!(order.action(2), None);
    assert!(order.must_precede(u64::MAX, 20));
    assert!(
        !order.must_precede(20, u64::MAX) && !order.must_precede(1, 4) && !order.must_precede(1, 2)
    );
    assert_eq!(
        order.reason(1, 20).unwrap(),
        "The method from-leaves of task 5 (serve mine) puts action 1 before action 20."
    );
    assert_eq!(order.reason(1, 4), None);
    assert_eq!(
        order.dispatcher().ready().collect::<Vec<_>>(),
        [u64::MAX, 1, 3]
    );
}

#[test]
fn any_limit_still_gives_an_order() {
    for options in [
        Options::default().time_limit(Duration::ZERO),
        Options::default().time_limit(Duration::MAX),
        Options::default().memory_limit(0),
        Options::default().cancel_on(Arc::new(AtomicBool::new(true))),
    ] {
        let order = tea(&options.stage(Stage::Reorder));
        assert!(order.must_precede(0, 4) && order.lower_bound() <= order.orderings());
    }
}

#[test]
fn a_plan_without_a_decomposition_needs_the_hierarchy_ignored() {
    let plan = "(boil)\n(add-leaves mine)\n(pour mine)\n";
    let error = deorder(DOMAIN, PROBLEM, plan, &Options::default()).unwrap_err();
    assert!(error.to_string().contains("no decomposition"));
    let order = deorder(
        DOMAIN,
        PROBLEM,
        plan,
        &Options::default().ignore_hierarchy(true),
    );
    assert_eq!(order.unwrap().orderings(), 1);
}

#[test]
fn errors_tell_bad_text_from_a_wrong_plan_and_say_where() {
    let refusal = |domain: &str, plan: &str| {
        let error = deorder(domain, PROBLEM, plan, &Options::default()).unwrap_err();
        (error.kind(), error.to_string())
    };
    let (kind, message) = refusal(&DOMAIN.replace(":effect (hot)", ":effect (hto)"), PLAN);
    assert!(
        kind == ErrorKind::Input && message.contains("domain:11:"),
        "{message}"
    );
    let (kind, message) = refusal(&DOMAIN.replace(":effect (hot)", ""), PLAN);
    assert!(
        kind == ErrorKind::InvalidPlan && message.contains("plan:4:"),
        "{message}"
    );
}

#[test]
fn a_dispatcher_refuses_calls_that_do_not_fit_and_goes_on() {
    let mut dispatcher = Dispatcher::new([7, 8], [(7, 8), (7, 8)]).unwrap();
    assert_eq!(dispatcher.start(8), Err(DispatchError::NotReady(8)));
    assert_eq!(dispatcher.start(9), Err(DispatchError::UnknownAction(9)));
    assert_eq!(dispatcher.finish(7), Err(DispatchError::NotRunning(7)));
    dispatcher.start(7).unwrap();
    assert_eq!(dispatcher.start(7), Err(DispatchError::NotReady(7)));
    dispatcher.put_back(7).unwrap();
    assert_eq!(dispatcher.start_next(), Some(7));
    assert_eq!(dispatcher.start_next(), None);
    dispatcher.finish(7).unwrap();
    assert_eq!(dispatcher.finish(7), Err(DispatchError::NotRunning(7)));
    assert_eq!(dispatcher.put_back(7), Err(DispatchError::NotRunning(7)));
    assert_eq!(dispatcher.start_next(), Some(8));
    assert!(!dispatcher.is_done());
    dispatcher.finish(8).unwrap();
    assert!(dispatcher.is_done());
}

#[test]
fn a_dispatcher_refuses_what_could_never_finish() {
    let refusal =
        |ids: [u64; 2], edges: &[(u64, u64)]| Dispatcher::new(ids, edges.to_vec()).unwrap_err();
    assert_eq!(refusal([1, 1], &[]), DispatchError::DuplicateAction(1));
    assert_eq!(refusal([1, 2], &[(1, 3)]), DispatchError::UnknownAction(3));
    assert_eq!(refusal([1, 2], &[(1, 2), (2, 1)]), DispatchError::Cycle(1));
    assert_eq!(refusal([1, 2], &[(2, 2)]), DispatchError::Cycle(2));
}

/// Programs move these between threads.
const _: fn(&(PartialOrder, Dispatcher, Options, Error)) -> &(dyn Send + Sync) = |all| all;
