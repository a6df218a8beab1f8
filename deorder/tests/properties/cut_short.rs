//! Every stage, stopped after each amount of work. The clock counts that work, so no run depends
//! on the machine.

use htnflex_base::clock::{self, Instant, UNIT};
use htnflex_base::limits::Limits;
use htnflex_base::order::{Deordering, Solver};
use htnflex_base::time::{DurationRow, Time};
use htnflex_deorder::engine::{Outcome, Stop};
use htnflex_hddl::time::{TimeModel, Timing};

use crate::random::{Case, cases, tours};
use crate::schedule::{DECIMALS, scheduled, timed_cases};
use crate::stages::{all_stages, best, proved, rounds};

/// Up to so many units each amount is tried. From there on the steps grow, by one unit in as many.
const DENSE: usize = 100;

/// What `stage` returns with 0, 1, 2, ... units of work, until that suffices for the optimum.
fn cuts(stage: impl Fn(Limits) -> Outcome) -> Vec<Outcome> {
    let (mut outcomes, mut units) = (Vec::<Outcome>::new(), 0);
    let dense = rounds(DENSE) as u32;
    while outcomes.last().is_none_or(|it| !it.optimal) {
        let outcome = clock::counting_work(|| {
            stage(Limits {
                deadline: Some(Instant::now() + UNIT * units),
                ..Limits::default()
            })
        });
        assert_eq!(outcome.stop, (!outcome.optimal).then_some(Stop::Time));
        outcomes.push(outcome);
        units += 1 + units / dense;
    }
    outcomes
}

#[test]
fn a_deordering_is_proved_and_has_true_bounds_wherever_it_is_cut() {
    let mut halfway = 0;
    let plans = (cases(41, 9).take(rounds(8))).chain(tours(41, 8).take(rounds(2)));
    for (case, solver) in plans.zip([Solver::Cadical, Solver::Kissat].into_iter().cycle()) {
        // `prf` comes first, and never looks at the clock.
        let [prf, searches @ ..] = all_stages(solver);
        let prf = best(&case, prf);
        for stage in searches {
            let figures = |it: &Outcome| match stage {
                Deordering::CriticalPath { .. } => (it.critical_path.into(), it.orderings),
                _ => (it.orderings, 0),
            };
            let least = figures(&best(&case, stage));
            let outcomes = cuts(|limits| proved(&case, stage, limits));
            for cut in &outcomes {
                let context = format_args!("{stage:?} {cut:?}\n{case}");
                assert!(cut.lower_bound <= least.0, "{context}");
                assert!(least <= figures(cut), "{context}");
                assert!(figures(cut) <= figures(&prf), "{context}");
                assert!(!cut.optimal || figures(cut) == least, "{context}");
            }
            let has_gained = |it: &Outcome| !it.optimal && figures(it) < figures(&outcomes[0]);
            halfway += usize::from(outcomes.iter().any(has_gained));
        }
    }
    assert!(halfway > 5, "only {halfway} were cut between two gains");
}

/// Counts the cuts that fall between the first schedule and the best one.
fn check_schedules(case: &Case, timing: &Timing, reorder: bool) -> usize {
    let run = |limits: Limits| scheduled(case, timing, reorder, limits);
    let least = run(Limits::default()).1.reached;
    let outcomes = cuts(|limits| run(limits).0.outcome().clone());
    let makespans: Vec<_> = outcomes.iter().filter_map(|it| it.makespan).collect();
    for cut in &makespans {
        assert!(
            cut.lower_bound <= least && least <= cut.reached,
            "{reorder} {cut:?} {timing:?}\n{case}"
        );
    }
    let reached = makespans.iter().map(|it| it.reached);
    reached
        .filter(|&it| least < it && it < makespans[0].reached)
        .count()
}

#[test]
fn a_schedule_is_proved_and_has_true_bounds_wherever_it_is_cut() {
    let mut halfway = 0;
    for (case, timing) in timed_cases(42, 12, DECIMALS).take(rounds(12)) {
        halfway += check_schedules(&case, &timing, false) + check_schedules(&case, &timing, true);
    }
    assert!(halfway > 5, "only {halfway} were cut between two gains");
}

/// Here the order with fewer orderings is also shorter than what an unfinished search has reached.
#[test]
fn the_makespan_is_that_of_the_loosened_order() {
    let texts = [
        include_str!("loosened/domain.hddl"),
        include_str!("loosened/problem.hddl"),
        include_str!("loosened/plan.txt"),
    ];
    let case = Case::new(texts.map(String::from)).unwrap();
    let rows = include_str!("loosened/durations.csv").lines();
    let rows = rows
        .filter_map(|row| row.split_once(','))
        .map(|(key, duration)| DurationRow {
            key: key.to_owned(),
            value: Time::parse(duration).unwrap(),
            place: None,
        });
    let model = TimeModel::new(&case.problem).with_table(&rows.collect::<Vec<_>>());
    let model = model.unwrap().with_agent_type("ag").unwrap();
    check_schedules(&case, &model.timing(case.plan.plan()).unwrap(), true);
}
