//! The stage `schedule` and the check for overlap, against the definitions.

use std::collections::HashSet;
use std::fmt::Write;

use fastrand::Rng;
use htnflex_base::clock::Instant;
use htnflex_base::limits::Limits;
use htnflex_base::lists::Lists;
use htnflex_base::order::{Deordering, ReasonKind};
use htnflex_base::time::Time;
use htnflex_deorder::engine::{self, Measure, Order, Outcome, ProvedOrder, Stop};
use htnflex_hddl::model::ObjectId;
use htnflex_hddl::plan::PlanActionId;
use htnflex_hddl::time::Timing;
use htnflex_proof::steps::Steps;

use crate::brute_force::{Closure, causal_link_orders, selections};
use crate::random::{Case, cases};
use crate::stages::{REORDER, rounds};

pub const DECIMALS: &[&str] = &["0", "0.1", "0.2", "0.3", "1", "2.5", "4"];

fn timing(steps: &Steps, choices: &[&str], rng: &mut Rng) -> Timing {
    let (mut agents, rarity) = (Lists::default(), rng.u8(2..12));
    let choices = &choices[rng.usize(..2)..];
    for _ in steps.actions() {
        agents.push((0..4).filter(|_| rng.u8(..rarity) == 0).map(ObjectId));
    }
    let duration = |_| Time::parse(rng.choice(choices).unwrap()).unwrap();
    Timing {
        windows: None,
        shared: Vec::new(),
        durations: steps.actions().map(duration).collect(),
        agents,
    }
}

pub fn timed_cases(
    seed: u64,
    actions: usize,
    choices: &[&str],
) -> impl Iterator<Item = (Case, Timing)> {
    let mut rng = Rng::with_seed(seed);
    cases(seed, actions).map(move |case| {
        let timing = timing(case.plan.steps(), choices, &mut rng);
        (case, timing)
    })
}

/// The pairs that exclude each other, the earlier of the plan first.
fn exclusions(steps: &Steps, order: &Order, timing: &Timing) -> Vec<(u32, u32)> {
    let made = |action| [&steps.effects()[action], &steps.momentary()[action]].concat();
    let spoils = |a: PlanActionId, b: PlanActionId| {
        let wanted = [&made(b), order.needs(steps, Some(b.into()))].concat();
        made(a).iter().any(|&literal| wanted.contains(&!literal))
            || timing.agents[a]
                .iter()
                .any(|it| timing.agents[b].contains(it))
    };
    let pairs = steps
        .actions()
        .flat_map(|a| steps.actions().map(move |b| (a, b)));
    let pairs = pairs.filter(|&(a, b)| a < b && (spoils(a, b) || spoils(b, a)));
    pairs.map(|(a, b)| (a.0, b.0)).collect()
}

fn least_makespan(steps: &Steps, timing: &Timing, reorder: bool) -> Time {
    let least = |steps: &Steps| least_with_needs(steps, timing, reorder);
    selections(steps).iter().filter_map(least).min().unwrap()
}

fn least_with_needs(steps: &Steps, timing: &Timing, reorder: bool) -> Option<Time> {
    let mut orders: HashSet<Closure> = causal_link_orders(steps, reorder).into_iter().collect();
    for (a, b) in exclusions(steps, &Order::default(), timing) {
        let sides = |order: Closure| {
            [
                order.clone().with(a, b),
                order.with(b, a).filter(|_| reorder),
            ]
        };
        orders = orders.into_iter().flat_map(sides).flatten().collect();
    }
    let makespan = |order: &Closure| order.ends(&timing.durations.raw).into_iter().max();
    orders.iter().filter_map(makespan).min()
}

#[track_caller]
pub fn scheduled(
    case: &Case,
    timing: &Timing,
    reorder: bool,
    limits: Limits,
) -> (ProvedOrder, Measure) {
    let outcome = engine::schedule(case.plan.steps(), timing, reorder, &[], limits).unwrap();
    let makespan = outcome.makespan.unwrap();
    let order = ProvedOrder::new(case.plan.steps(), timing, outcome)
        .unwrap_or_else(|flaw| panic!("{flaw:?}\n{timing:?}\n{case}"));
    assert_eq!(
        order.outcome().optimal,
        makespan.reached == makespan.lower_bound
    );
    assert!(reorder || order.outcome().order.edges.iter().all(|(a, b)| a < b));
    (order, makespan)
}

fn closure(case: &Case, outcome: &Outcome) -> Closure {
    Closure::of(case.plan.steps().action_count(), &outcome.order.edges).unwrap()
}

#[test]
fn the_makespan_is_the_least() {
    let mut searches = 0;
    for (case, timing) in timed_cases(31, 6, DECIMALS).take(rounds(250)) {
        let (steps, score) = (
            case.plan.steps(),
            engine::score_makespan(case.plan.steps(), &timing),
        );
        for reorder in [false, true] {
            let (_, makespan) = scheduled(&case, &timing, reorder, Limits::default());
            let least = least_makespan(steps, &timing, reorder);
            let found = (makespan.reached, makespan.lower_bound);
            assert_eq!(found, (least, least), "{reorder} {timing:?}\n{case}");
            assert!(!reorder || least <= score);
            searches += usize::from(reorder && least < score);
        }
    }
    assert!(searches > 20, "only {searches} needed the solver");
}

#[test]
fn bounds_are_true_without_time_memory_or_precision() {
    let late = Limits {
        deadline: Some(Instant::now()),
        ..Limits::default()
    };
    let cramped = Limits {
        memory: Some(1),
        ..Limits::default()
    };
    let wide = [
        "0",
        "1e-18",
        "2e-18",
        "1000",
        "1000.000000000000000001",
        "3e9",
    ];
    let mut stops = Vec::new();
    for (limits, choices) in [
        (late, DECIMALS),
        (cramped, DECIMALS),
        (Limits::default(), &wide),
    ] {
        for (case, timing) in timed_cases(32, 6, choices).take(rounds(100)) {
            let (order, makespan) = scheduled(&case, &timing, true, limits);
            let least = least_makespan(case.plan.steps(), &timing, true);
            assert!(
                makespan.lower_bound <= least && least <= makespan.reached,
                "{timing:?}\n{case}"
            );
            stops.extend(order.outcome().stop.clone());
        }
    }
    stops.dedup();
    assert_eq!(
        stops,
        [Stop::Time, Stop::Memory(256 << 20), Stop::Precision]
    );
}

#[test]
fn actions_that_exclude_each_other_never_overlap_however_long_they_take() {
    let mut rng = Rng::with_seed(33);
    for (case, timing) in timed_cases(33, 12, DECIMALS).take(rounds(100)) {
        let (order, _) = scheduled(&case, &timing, rng.bool(), Limits::default());
        let (closure, pairs) = (
            closure(&case, order.outcome()),
            exclusions(case.plan.steps(), &order.outcome().order, &timing),
        );
        for _ in 0..10 {
            let real: Vec<Time> = timing
                .durations
                .iter()
                .map(|_| rng.u64(1..100).into())
                .collect();
            let ends = closure.ends(&real);
            let precedes = |a: u32, b: u32| ends[a as usize] + real[b as usize] <= ends[b as usize];
            assert!(
                pairs.iter().all(|&(a, b)| precedes(a, b) || precedes(b, a)),
                "{case}"
            );
        }
    }
}

/// Up to four jobs of two actions, each of which may hold one of two locks while it runs. The method of a
/// job's second action needs a lock to be free. Returns the lock of each action, and that of each job's method.
fn locks(rng: &mut Rng) -> (Case, Vec<Option<u8>>, Vec<u8>) {
    let jobs = rng.usize(2..=4);
    let held: Vec<_> = (0..2 * jobs)
        .map(|_| Some(rng.u8(..4)).filter(|&lock| lock < 2))
        .collect();
    let wanted: Vec<_> = (0..jobs).map(|_| rng.u8(..2)).collect();
    let [
        mut domain,
        mut subtasks,
        mut ordering,
        mut actions,
        mut roots,
        mut tasks,
    ] = [const { String::new() }; 6];
    for (id, lock) in held.iter().enumerate() {
        let effects =
            lock.map(|lock| format!("(at start (not (free{lock}))) (at end (free{lock}))"));
        let effects = effects.unwrap_or_default();
        let _ = write!(
            domain,
            "(:durative-action a{id} :duration (= ?duration 1) :effect (and {effects}))"
        );
        let _ = writeln!(actions, "{id} a{id}");
    }
    for (job, lock) in wanted.iter().enumerate() {
        let (first, second) = (2 * job, 2 * job + 1);
        let _ = write!(
            domain,
            "(:task t{job}) (:method m{job} :task (t{job}) :precondition (free{lock}) :subtasks (a{second}))"
        );
        let _ = write!(subtasks, "(s{first} (a{first})) (s{second} (t{job}))");
        let _ = write!(ordering, "(< s{first} s{second})");
        let _ = write!(roots, " {first} 1{job}");
        let _ = writeln!(tasks, "1{job} t{job} -> m{job} {second}");
    }
    let case = Case::new([
        format!("(define (domain d) (:predicates (free0) (free1)) {domain})"),
        format!(
            "(define (problem p) (:domain d) (:htn :subtasks (and {subtasks}) :ordering (and {ordering})) (:init (free0) (free1)))"
        ),
        format!("==>\n{actions}root{roots}\n{tasks}<==\n"),
    ]);
    (case.unwrap(), held, wanted)
}

#[test]
fn a_guard_has_an_instant_outside_the_actions_that_spoil_it_however_long_they_take() {
    let (mut rng, mut exposed) = (Rng::with_seed(39), 0);
    for _ in 0..rounds(100) {
        let (case, held, wanted) = locks(&mut rng);
        let steps = case.plan.steps();
        let timing = timing(steps, DECIMALS, &mut rng);
        let (order, _) = scheduled(&case, &timing, rng.bool(), Limits::default());
        let unsafe_order = engine::run(steps, Deordering::Prf, &[], Limits::default()).unwrap();
        for _ in 0..10 {
            let real: Vec<Time> = held.iter().map(|_| rng.u64(1..100).into()).collect();
            let has_instants = |outcome: &Outcome| {
                let ends = closure(&case, outcome).ends(&real);
                let start = |action: usize| ends[action] - real[action];
                let is_free = |lock: u8, time: Time| {
                    (0..held.len()).all(|action| {
                        held[action] != Some(lock) || time <= start(action) || ends[action] <= time
                    })
                };
                wanted.iter().enumerate().all(|(job, &lock)| {
                    let between = ends[2 * job]..=start(2 * job + 1);
                    ends.iter()
                        .any(|time| between.contains(time) && is_free(lock, *time))
                })
            };
            assert!(has_instants(order.outcome()), "{real:?} {timing:?}\n{case}");
            exposed += usize::from(!has_instants(&unsafe_order));
        }
    }
    assert!(exposed > 100, "only {exposed} needed the rule");
}

#[test]
fn times_and_reasons_are_true() {
    for (case, timing) in timed_cases(34, 12, DECIMALS).take(rounds(100)) {
        let (order, makespan) = scheduled(&case, &timing, true, Limits::default());
        let (times, closure) = (order.times().unwrap(), closure(&case, order.outcome()));
        let ends = closure.ends(&timing.durations.raw);
        for action in case.plan.steps().actions() {
            assert_eq!(
                times.starts[action] + timing.durations[action],
                ends[action.index()]
            );
            let mut longer = timing.durations.clone();
            longer[action] = longer[action] + times.slacks[action] + Time::ONE;
            let last = closure.ends(&longer.raw).into_iter().max();
            assert_eq!(last, Some(makespan.reached + Time::ONE), "{case}");
        }
        let pairs = exclusions(case.plan.steps(), &order.outcome().order, &timing);
        let reasons = engine::reasons(&case.problem, &case.plan, order.outcome());
        for (reason, &(a, b)) in reasons.iter().zip(&order.outcome().order.edges) {
            if reason.kind == ReasonKind::Excludes {
                assert!(pairs.contains(&(a.min(b).0, a.max(b).0)), "{case}");
                assert!(reason.sentence(a.0, b.0, |_| None).is_some());
            }
        }
    }
}

#[test]
fn an_order_is_safe_exactly_if_it_orders_each_exclusion() {
    let mut verdicts = [0, 0];
    for (case, mut timing) in timed_cases(35, 10, DECIMALS).take(rounds(150)) {
        let steps = case.plan.steps();
        if steps.guard_count() % 2 == 0 {
            timing.agents = Lists::grouped(timing.durations.len(), std::iter::empty());
        }
        for stage in [Deordering::Prf, Deordering::MAXSAT, REORDER] {
            let mut outcome = engine::run(steps, stage, &[], Limits::default()).unwrap();
            let closure = closure(&case, &outcome);
            let is_ordered = |&(a, b): &(u32, u32)| closure.has(a, b) || closure.has(b, a);
            let is_safe = exclusions(steps, &outcome.order, &timing)
                .iter()
                .all(is_ordered);
            let order = ProvedOrder::new(steps, &timing, outcome.clone()).unwrap();
            assert_eq!(
                order.is_overlap_safe(),
                is_safe,
                "{stage:?} {timing:?}\n{case}"
            );
            verdicts[usize::from(is_safe)] += 1;

            let length = closure
                .ends(&timing.durations.raw)
                .into_iter()
                .max()
                .unwrap();
            for reached in [length, length + Time::ONE] {
                let lower_bound = Time::ZERO;
                outcome.makespan = Some(Measure {
                    reached,
                    lower_bound,
                });
                let proof = ProvedOrder::new(steps, &timing, outcome.clone());
                assert_eq!(proof.is_ok(), is_safe && reached == length);
            }
        }
    }
    assert!(verdicts.iter().all(|&count| count > 50), "{verdicts:?}");
}

#[test]
fn an_earlier_schedule_is_kept_and_a_later_stage_drops_its_claims() {
    for (case, timing) in timed_cases(36, 12, DECIMALS).take(rounds(100)) {
        let (first, makespan) = scheduled(&case, &timing, true, Limits::default());
        let (steps, earlier) = (case.plan.steps(), [first.outcome()]);
        let late = Limits {
            deadline: Some(Instant::now()),
            ..Limits::default()
        };
        let again = engine::schedule(steps, &timing, true, &earlier, late).unwrap();
        assert_eq!(again.makespan.unwrap().reached, makespan.reached, "{case}");
        ProvedOrder::new(steps, &timing, again).unwrap();
        let later = engine::run(steps, REORDER, &earlier, late).unwrap();
        assert_eq!(later.makespan, None);
        let reasons = engine::reasons(&case.problem, &case.plan, &later);
        assert_eq!(reasons.len(), later.order.edges.len());
    }
}

#[test]
fn windows_shorten_what_is_too_large_to_solve_whole() {
    let limits = Limits {
        memory: Some(1 << 20),
        ..Limits::default()
    };
    let mut shortened = 0;
    for (case, mut timing) in timed_cases(37, 70, DECIMALS).take(rounds(4)) {
        // With agents, the tabu search would gain too.
        timing.agents = Lists::grouped(timing.durations.len(), std::iter::empty());
        let (order, makespan) = scheduled(&case, &timing, true, limits);
        let is_shorter = makespan.reached < engine::score_makespan(case.plan.steps(), &timing);
        shortened +=
            usize::from(is_shorter && matches!(order.outcome().stop, Some(Stop::Memory(_))));
    }
    assert!(shortened > 0);
}

/// One job of four actions, and two of three. The domain has no facts, so only agents exclude.
fn jobs() -> Case {
    let texts = [
        "(define (domain d) (:task four) (:task three) (:action a)
           (:method four :task (four) :ordered-subtasks (and (a) (a) (a) (a)))
           (:method three :task (three) :ordered-subtasks (and (a) (a) (a))))",
        "(define (problem p) (:domain d) (:htn :subtasks (and (four) (three) (three))) (:init))",
        "==>\n0 a\n1 a\n2 a\n3 a\n4 a\n5 a\n6 a\n7 a\n8 a\n9 a\nroot 10 11 12
         10 four -> four 0 1 2 3\n11 three -> three 4 5 6\n12 three -> three 7 8 9\n<==\n",
    ];
    Case::new(texts.map(String::from)).unwrap()
}

#[test]
fn the_tabu_search_alone_mostly_finds_the_least_makespan_of_a_shop() {
    // Room for its table of a hundred pairs, and none for the solver.
    let limits = Limits {
        memory: Some(2_500),
        ..Limits::default()
    };
    let (case, mut rng) = (jobs(), Rng::with_seed(38));
    let (steps, mut open, mut closed) = (case.plan.steps(), 0, 0);
    for _ in 0..rounds(150) {
        let mut timing = timing(steps, DECIMALS, &mut rng);
        timing.agents = Lists::default();
        for _ in steps.actions() {
            let second = (rng.u8(..4) == 0).then_some(3);
            (timing.agents).push([rng.u32(..3)].into_iter().chain(second).map(ObjectId));
        }
        let least = least_makespan(steps, &timing, true);
        let (_, makespan) = scheduled(&case, &timing, true, limits);
        assert!(makespan.lower_bound <= least && least <= makespan.reached);
        if least < engine::score_makespan(steps, &timing) {
            open += 1;
            closed += usize::from(makespan.reached == least);
        }
    }
    assert!(open > 20 && closed * 10 >= open * 8, "{closed} of {open}");
}
