//! Properties of the search, on random problems and on a fleet of vans.

use std::num::NonZeroUsize;
use std::sync::atomic::AtomicBool;

use htnflex_base::limits::Limits;
use htnflex_base::order::Objective;
use htnflex_base::text::Source;
use htnflex_base::time::Time;
use htnflex_deorder::engine as deorder;
use htnflex_hddl::read::{self, Hierarchy};
use htnflex_hddl::time::TimeModel;
use htnflex_proof::verify::verify;

use super::current::Current;
use super::editor::Editor;
use super::estimate::Estimator;
use super::repair::Draft;
use super::*;
use crate::engine;
use htnflex_testing::random_problem;

mod makespan;
mod shift;

fn figures(plan: &VerifiedPlan) -> Figures {
    deorder::score(plan.steps())
}

fn settings<'a>(time: &'a TimeModel, objective: Objective, seed: u64, work: u64) -> Settings<'a> {
    Settings {
        objective,
        time,
        score: &|plan| Some(figures(plan)),
        ignores_hierarchy: false,
        seed,
        threads: NonZeroUsize::MIN,
        work: Some(work),
        limits: Limits::default(),
    }
}

fn first_plan(problem: &Problem) -> Option<VerifiedPlan> {
    let settings = engine::Settings {
        linearize: true,
        ..Default::default()
    };
    Some(verify(problem, engine::plan(problem, &settings).ok()?).unwrap())
}

/// Random problems with a plan of three actions or more.
fn solved(count: usize) -> impl Iterator<Item = (Problem, VerifiedPlan, String)> {
    let solve = |seed| {
        let (problem, text) = random_problem(seed, false);
        let plan = first_plan(&problem).filter(|it| it.plan().actions.len() >= 3)?;
        Some((problem, plan, text))
    };
    (0..).filter_map(solve).take(count)
}

/// Parcels to take from `a` to `b`, and a plan in which one van of many takes them one by one.
fn fleet(vans: usize, parcels: usize) -> (Problem, VerifiedPlan) {
    let domain = "(define (domain d) (:types van parcel place) (:constants a b - place)
        (:predicates (at ?v - van ?l - place) (on ?p - parcel ?l - place) (in ?p - parcel ?v - van))
        (:task carry :parameters (?p - parcel)) (:task go :parameters (?v - van ?to - place))
        (:method by :parameters (?p - parcel ?v - van) :task (carry ?p)
          :ordered-subtasks (and (go ?v a) (load ?v ?p) (go ?v b) (unload ?v ?p)))
        (:method stay :parameters (?v - van ?to - place) :task (go ?v ?to) :precondition (at ?v ?to))
        (:method move :parameters (?v - van ?from ?to - place) :task (go ?v ?to)
          :precondition (not (= ?from ?to)) :subtasks (drive ?v ?from ?to))
        (:action drive :parameters (?v - van ?from ?to - place) :precondition (at ?v ?from)
          :effect (and (not (at ?v ?from)) (at ?v ?to)))
        (:action load :parameters (?v - van ?p - parcel) :precondition (and (at ?v a) (on ?p a))
          :effect (and (not (on ?p a)) (in ?p ?v)))
        (:action unload :parameters (?v - van ?p - parcel) :precondition (and (at ?v b) (in ?p ?v))
          :effect (and (not (in ?p ?v)) (on ?p b))))";
    let each = |count, part: &dyn Fn(usize) -> String| (0..count).map(part).collect::<String>();
    let problem = format!(
        "(define (problem p) (:domain d) (:objects {} - van {} - parcel) (:htn :subtasks (and {})) (:init {} {}))",
        each(vans, &|v| format!(" v{v}")),
        each(parcels, &|p| format!(" p{p}")),
        each(parcels, &|p| format!("(carry p{p})")),
        each(vans, &|v| format!("(at v{v} a)")),
        each(parcels, &|p| format!("(on p{p} a)")),
    );
    let back = |p, line: String| if p == 0 { String::new() } else { line };
    let actions = each(parcels, &|p| {
        back(p, format!("1{p}0 drive v0 b a\n"))
            + &format!("1{p}1 load v0 p{p}\n1{p}2 drive v0 a b\n1{p}3 unload v0 p{p}\n")
    });
    let methods = each(parcels, &|p| {
        let first = if p == 0 {
            "stay".to_owned()
        } else {
            format!("move 1{p}0")
        };
        format!(
            "1{p}4 carry p{p} -> by 1{p}5 1{p}1 1{p}6 1{p}3\n1{p}5 go v0 a -> {first}\n1{p}6 go v0 b -> move 1{p}2\n"
        )
    });
    let roots = each(parcels, &|p| format!(" 1{p}4"));
    let plan = Source::new("plan", format!("==>\n{actions}root{roots}\n{methods}<==\n"));
    let (domain, problem) = (Source::new("d", domain), Source::new("p", problem));
    let (problem, _) = read::problem(&domain, &problem, Hierarchy::Required).unwrap();
    let plan = verify(&problem, read::plan(&problem, &plan).unwrap()).unwrap();
    (problem, plan)
}

/// Takes every move that can be repaired, and shows each plan with its estimate to `visit`.
fn wander(
    problem: &Problem,
    time: Option<&TimeModel>,
    start: &VerifiedPlan,
    moves: u32,
    mut visit: impl FnMut(Result<VerifiedPlan, htnflex_base::Error>, Figures),
) {
    let model = Model::new(problem);
    let context = SharedModel::new(&model, time);
    let mut editor = Editor::new(&context, Limits::default(), 1).unwrap();
    editor.search_work = 50_000;
    let (mut current, mut draft) = (Current::default(), Draft::default());
    let mut estimator = Estimator::new(false);
    let (mut lines, mut is_new) = (
        editor.adopt(&import::verified(&model, start)).unwrap(),
        true,
    );
    for _ in 0..moves {
        if is_new {
            let estimate = estimator.estimate(&mut editor, &lines).unwrap().figures;
            let chain = estimator
                .chain()
                .map(|it| editor.ops[lines[it].op].duration);
            match time {
                Some(_) => assert_eq!(chain.sum::<Time>(), estimate.makespan),
                None => assert_eq!(chain.count(), estimate.critical_path as usize),
            }
            let timed = estimator.in_order_of_time(&lines);
            visit(
                verify(
                    problem,
                    derivation::to_plan(&model, &editor.ops, timed.as_ref().unwrap_or(&lines)),
                ),
                estimate,
            );
            current.assign(&mut editor, &lines, estimator.chain());
        }
        let index = editor.pick_line(&current, 0.3);
        let chosen = editor.pick_move(&current.derivation, index);
        is_new = chosen.is_some_and(|it| {
            editor
                .draft(&current, (index, it), None, &mut draft)
                .is_some()
        }) && editor.repair(&current.derivation, &mut draft, &mut lines)
            && lines != current.derivation.lines;
    }
}

#[test]
fn every_move_yields_a_solution_and_none_beats_the_bound() {
    let (mut plans, mut exact) = (0, 0);
    for (problem, start, text) in solved(60) {
        let bound = bound::of_all_plans(&Model::new(&problem));
        wander(&problem, None, &start, 120, |plan, estimate| {
            let scored = figures(&plan.unwrap_or_else(|error| panic!("{error}\n{text}")));
            for it in [scored, estimate] {
                assert!(it.orderings >= bound.orderings, "{text}");
                assert!(it.critical_path >= bound.critical_path, "{text}");
            }
            plans += 1;
            exact += u32::from(scored == estimate);
        });
    }
    assert!(plans > 1000 && exact > plans * 4 / 5, "{exact} of {plans}");
}

#[test]
fn the_estimate_is_a_deordering_at_every_size() {
    for parcels in [5, 25, 90] {
        let (problem, start) = fleet(3, parcels);
        let mut is_first = true;
        wander(&problem, None, &start, 200, |plan, estimate| {
            let scored = figures(&plan.unwrap());
            assert!(scored.orderings <= estimate.orderings);
            // Only guards leave a choice here, and the first plan's has none.
            assert!(!std::mem::take(&mut is_first) || scored == estimate);
        });
    }
}

#[test]
fn the_result_is_never_worse_than_the_input() {
    let mut improved = 0;
    for (seed, (problem, mut given, text)) in (0..).zip(solved(30)) {
        // The planner's own plan is seldom one to improve on.
        wander(&problem, None, &given.clone(), 200, |plan, estimate| {
            if estimate.orderings > figures(&given).orderings {
                given = plan.unwrap();
            }
        });
        let objective = [Objective::Orderings, Objective::CriticalPath][seed as usize % 2];
        let (before, time) = (figures(&given), TimeModel::new(&problem));
        let found = improve(
            &problem,
            &given,
            before,
            &settings(&time, objective, seed, 1),
        );
        assert_eq!(found.refused, 0, "{text}");
        if let Some(plan) = &found.plan {
            assert_eq!(figures(plan), found.figures, "{text}");
            assert!(
                found.figures.rank(objective) < before.rank(objective),
                "{text}"
            );
            improved += 1;
        } else {
            assert_eq!(found.figures, before, "{text}");
        }
    }
    assert!(improved >= 3, "{improved}");
}

#[test]
fn one_seed_gives_one_plan() {
    let (problem, given) = fleet(4, 12);
    let time = TimeModel::new(&problem);
    let run = |seed| {
        let settings = Settings {
            threads: NonZeroUsize::new(3).unwrap(),
            ..settings(&time, Objective::Orderings, seed, 1_000_000)
        };
        let found = improve(&problem, &given, figures(&given), &settings);
        found.plan.unwrap().into_plan()
    };
    let first = run(7);
    assert_eq!(first, run(7));
    assert_ne!(first, run(8));
}

#[test]
fn work_is_spread_over_idle_vans() {
    let (problem, given) = fleet(6, 6);
    let time = TimeModel::new(&problem);
    let settings = settings(&time, Objective::Orderings, 0, 5_000_000);
    let found = improve(&problem, &given, figures(&given), &settings);
    assert_eq!(
        (found.figures.orderings, found.figures.critical_path),
        (6 * 3, 3)
    );
}

/// One trip for each parcel has a critical path of 15. No plan without interleaving does better.
#[test]
fn tasks_are_interleaved_to_share_a_trip() {
    let (problem, given) = fleet(1, 4);
    let time = TimeModel::new(&problem);
    let settings = settings(&time, Objective::CriticalPath, 0, 5_000_000);
    let found = improve(&problem, &given, figures(&given), &settings);
    assert_eq!(
        (figures(&given).critical_path, found.figures.critical_path),
        (15, 3)
    );
}

#[test]
fn limits_end_the_search_with_no_worse_plan() {
    let (problem, given) = fleet(4, 30);
    let time = TimeModel::new(&problem);
    let cancel = AtomicBool::new(true);
    let none = Limits::default();
    let deadline = Some(htnflex_base::clock::Instant::now());
    for limits in [
        Limits { deadline, ..none },
        Limits {
            cancel: Some(&cancel),
            ..none
        },
        Limits {
            memory: Some(100),
            ..none
        },
    ] {
        let settings = Settings {
            limits,
            work: None,
            ..settings(&time, Objective::Orderings, 0, 0)
        };
        let found = improve(&problem, &given, figures(&given), &settings);
        assert!(found.plan.is_none() && found.figures == figures(&given));
    }
}

#[test]
fn only_a_search_that_is_cut_short_is_still_gaining() {
    let (problem, given) = fleet(3, 3);
    let time = TimeModel::new(&problem);
    for (work, is_still_gaining) in [(0, false), (1, true), (5_000_000, false)] {
        let settings = settings(&time, Objective::Orderings, 0, work);
        let found = improve(&problem, &given, figures(&given), &settings);
        assert_eq!(found.is_still_gaining, is_still_gaining, "{work}");
    }
}
