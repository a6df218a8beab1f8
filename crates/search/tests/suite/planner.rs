//! The planner's answers, limits and plans on small problems and on the competition's.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use htnflex_base::clock::Instant;
use htnflex_base::text::Source;
use htnflex_hddl::model::Problem;
use htnflex_hddl::read::{self, Hierarchy};
use htnflex_proof::verify::verify_as;
use htnflex_search::engine::{Limits, NoPlan, Settings, linearize, plan};

pub fn load(domain: &str, problem: &str) -> Problem {
    let (domain, problem) = (
        Source::new("domain", domain),
        Source::new("problem", problem),
    );
    let read = read::problem(&domain, &problem, Hierarchy::Required);
    read.unwrap_or_else(|error| panic!("{error}")).0
}

pub fn within(limits: Limits) -> Settings {
    Settings {
        seed: 0,
        linearize: true,
        limits,
    }
}

pub fn memory(bytes: u64) -> Settings<'static> {
    within(Limits {
        memory: Some(bytes),
        ..Limits::default()
    })
}

/// The actions of the verified plan.
pub fn solve(problem: &Problem) -> Result<Vec<String>, NoPlan> {
    let found = plan(problem, &memory(1 << 29))?;
    let verified = verify_as(problem, found, false).unwrap_or_else(|error| panic!("{error}"));
    let actions = verified.plan().actions.iter();
    Ok(actions
        .map(|it| problem.spell(&problem[it.action].name, &it.args))
        .collect())
}

const ROADS: &str = "(define (domain roads) (:predicates (at ?p) (road ?p ?q))
    (:task go :parameters (?to))
    (:method stay :parameters (?to) :task (go ?to) :precondition (at ?to) :subtasks ())
    (:method via :parameters (?by ?to) :task (go ?to)
        :ordered-subtasks (and (go ?by) (drive ?by ?to)))
    (:action drive :parameters (?p ?q) :precondition (and (at ?p) (road ?p ?q))
        :effect (and (not (at ?p)) (at ?q))))";

fn roads(tasks: &str) -> Problem {
    let problem = format!(
        "(define (problem p) (:domain roads) (:objects a b c d e x y) (:htn {tasks})
        (:init (at a) (road a b) (road b a) (road b c) (road c d) (road d e) (road a d)
            (road x y) (road y x)))"
    );
    load(ROADS, &problem)
}

/// Two parties that must take turns, and a task that can only run after both.
const TURNS: &str = "(define (domain turns) (:predicates (asked) (answered) (thanked))
    (:task guest) (:task host) (:task leave) (:task chat)
    (:method visit :task (guest) :ordered-subtasks (and (ask) (thank)))
    (:method serve :task (host) :subtasks (answer))
    (:method part :task (leave) :precondition (thanked) :subtasks (wave))
    (:method go-on :task (chat) :subtasks (and (chat) (chat) (wave)))
    (:method stop :task (chat) :subtasks (thank))
    (:action ask :effect (asked))
    (:action answer :precondition (asked) :effect (answered))
    (:action thank :precondition (answered) :effect (thanked))
    (:action wave))";

fn turns(tasks: &str) -> Problem {
    let problem = format!("(define (problem p) (:domain turns) (:htn :subtasks (and {tasks})))");
    load(TURNS, &problem)
}

fn endless() -> Problem {
    turns("(chat) (host)")
}

#[test]
fn left_recursion_gives_the_shortest_route() {
    assert_eq!(
        solve(&roads(":subtasks (go e)")).unwrap(),
        ["drive a d", "drive d e"]
    );
}

#[test]
fn seeds_give_different_plans_where_there_are_several() {
    let domain = "(define (domain d) (:predicates (used ?x)) (:task pick)
        (:method any :parameters (?x) :task (pick) :subtasks (use ?x))
        (:action use :parameters (?x) :effect (used ?x)))";
    let problem = "(define (problem p) (:domain d) (:objects a b c d) (:htn :subtasks (pick)))";
    let problem = load(domain, problem);
    let object = |seed| {
        let settings = Settings {
            seed,
            ..memory(1 << 28)
        };
        plan(&problem, &settings).unwrap().actions.raw[0].args[0]
    };
    let objects: Vec<_> = (0..40).map(object).collect();
    assert_eq!(objects, (0..40).map(object).collect::<Vec<_>>());
    assert_eq!(objects.iter().collect::<BTreeSet<_>>().len(), 4);
}

#[test]
fn left_recursion_without_a_plan_ends_when_totally_ordered() {
    assert_eq!(solve(&roads(":subtasks (go x)")), Err(NoPlan::Unsolvable));
}

#[test]
fn another_order_is_tried_when_the_first_has_no_plan() {
    let actions = solve(&roads(":subtasks (and (go e) (go c))")).unwrap();
    assert_eq!(
        actions,
        ["drive a b", "drive b c", "drive c d", "drive d e"]
    );
}

#[test]
fn tasks_interleave_when_no_order_has_a_plan() {
    let problem = turns("(leave) (host) (guest)");
    for variant in linearize(&problem, 0) {
        assert_eq!(solve(&variant), Err(NoPlan::Unsolvable));
    }
    assert_eq!(solve(&problem).unwrap(), ["ask", "answer", "thank", "wave"]);
}

#[test]
fn a_finite_search_without_a_plan_is_unsolvable() {
    assert_eq!(solve(&turns("(leave) (guest)")), Err(NoPlan::Unsolvable));
}

#[test]
fn endless_recursion_ends_at_the_time_limit() {
    let deadline = Some(Instant::now() + Duration::from_millis(200));
    let settings = within(Limits {
        deadline,
        ..Limits::default()
    });
    assert_eq!(plan(&endless(), &settings), Err(NoPlan::TimeLimit));
}

#[test]
fn endless_recursion_ends_at_the_memory_limit() {
    assert_eq!(plan(&endless(), &memory(4 << 20)), Err(NoPlan::MemoryLimit));
}

#[test]
fn a_search_can_be_cancelled() {
    let (flag, problem) = (AtomicBool::new(false), endless());
    let settings = within(Limits {
        cancel: Some(&flag),
        ..Limits::default()
    });
    std::thread::scope(|scope| {
        let search = scope.spawn(|| plan(&problem, &settings));
        std::thread::sleep(Duration::from_millis(50));
        flag.store(true, Ordering::Relaxed);
        assert_eq!(search.join().unwrap(), Err(NoPlan::Cancelled));
    });
}

#[test]
fn a_plan_larger_than_the_memory_ends_at_that_limit() {
    let mut domain = "(define (domain d) (:action t0)".to_owned();
    for level in 1..=60 {
        let half = format!("(t{})", level - 1);
        write!(
            domain,
            "(:task t{level}) (:method m{level} :task (t{level}) :ordered-subtasks (and {half} {half}))"
        )
        .unwrap();
    }
    let problem = "(define (problem p) (:domain d) (:htn :subtasks (t60)))";
    let problem = load(&(domain + ")"), problem);
    assert_eq!(plan(&problem, &memory(8 << 20)), Err(NoPlan::MemoryLimit));
}

/// The actions for `tasks`, over 50 objects: far more bindings than the memory holds.
fn wide(tasks: &str, goal: &str) -> Result<Vec<String>, NoPlan> {
    let domain = "(define (domain vault)
        (:predicates (set ?a ?b ?c ?d) (code ?a ?b ?c ?d) (open))
        (:task crack) (:task fiddle)
        (:method guess :parameters (?a ?b ?c ?d) :task (crack)
            :ordered-subtasks (and (fiddle) (pull ?a ?b ?c ?d)))
        (:method any :parameters (?a ?b ?c ?d) :task (fiddle) :subtasks (dial ?a ?b ?c ?d))
        (:action dial :parameters (?a ?b ?c ?d) :effect (set ?a ?b ?c ?d))
        (:action pull :parameters (?a ?b ?c ?d)
            :precondition (and (set ?a ?b ?c ?d) (code ?a ?b ?c ?d)) :effect (open))
        (:action look :parameters (?a ?b ?c ?d ?e ?f ?g ?h)))";
    let objects: Vec<_> = (0..50).map(|number| format!("o{number}")).collect();
    let problem = format!(
        "(define (problem p) (:domain vault) (:objects {})
        (:htn :parameters (?a ?b ?c ?d ?e ?f) {tasks}) (:init (code o49 o48 o47 o46)) (:goal {goal}))",
        objects.join(" ")
    );
    solve(&load(domain, &problem))
}

#[test]
fn the_one_binding_that_serves_is_found_among_millions() {
    let cracked = ["dial o49 o48 o47 o46", "pull o49 o48 o47 o46"];
    assert_eq!(wide(":subtasks (crack)", "()").unwrap(), cracked);
    let unordered = ":subtasks (and (pull ?a ?b ?c ?d) (fiddle))";
    assert_eq!(wide(unordered, "()").unwrap(), cracked);
    let actions = wide(":subtasks (fiddle)", "(set o40 o41 o42 o43)");
    assert_eq!(actions.unwrap(), ["dial o40 o41 o42 o43"]);
}

#[test]
fn a_product_of_bindings_is_not_listed_where_any_serves() {
    for tasks in [
        ":ordered-subtasks (and (fiddle) (fiddle) (fiddle))",
        ":subtasks (look ?a ?a ?b ?b ?c ?c ?d ?d)",
        ":subtasks (look ?a ?b ?c ?d ?e ?f o0 o0) :constraints (and
            (not (= ?a ?b)) (not (= ?b ?c)) (not (= ?c ?d)) (not (= ?d ?e)) (not (= ?e ?f)))",
    ] {
        assert!(wide(tasks, "()").is_ok(), "{tasks}");
    }
}

#[test]
fn a_quantifier_over_many_variables_is_solved_by_a_join() {
    let some = "(exists (?s ?t ?u ?v ?w ?x) (and (code ?s ?t ?u ?v) (set ?s ?t ?w ?x)))";
    let actions = wide(":subtasks (dial o49 o48 o47 o46)", some);
    assert_eq!(actions.unwrap().len(), 1);
    assert_eq!(
        wide(":subtasks (dial o0 o0 o0 o0)", some),
        Err(NoPlan::Unsolvable)
    );
}

#[test]
fn the_first_linearization_puts_providers_first() {
    let problem = turns("(thank) (host) (ask)");
    assert!(!problem.is_totally_ordered());
    let first = linearize(&problem, 0).next().unwrap();
    let subtasks = first.root.subtasks.iter();
    let names: Vec<_> = subtasks.map(|it| first.symbol_name(it.symbol)).collect();
    assert_eq!(names, ["ask", "host", "thank"]);
    assert_eq!(linearize(&first, 0).count(), 0);
}

/// A folder of the benchmark data, which is not part of the project.
fn shared(folder: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../../../shared")
        .join(folder)
}

/// Each problem of a folder with its domain, by name.
fn problems(folder: &Path) -> Vec<(PathBuf, PathBuf)> {
    let mut files: Vec<_> = folder
        .read_dir()
        .unwrap()
        .map(|it| it.unwrap().path())
        .collect();
    files.retain(|file| file.extension().is_some_and(|it| it == "hddl"));
    files.sort();
    let stem = |file: &Path| file.file_stem().unwrap().to_string_lossy().into_owned();
    let (domains, problems): (Vec<_>, _) = files
        .into_iter()
        .partition(|it| stem(it).contains("domain"));
    let pair = |problem: PathBuf| {
        let own = domains
            .iter()
            .find(|it| stem(it) == stem(&problem) + "-domain");
        (own.unwrap_or(&domains[0]).clone(), problem)
    };
    problems.into_iter().map(pair).collect()
}

fn load_files((domain, problem): &(PathBuf, PathBuf)) -> Problem {
    let text = |path| std::fs::read_to_string(path).unwrap();
    load(&text(domain), &text(problem))
}

#[htnflex_testing::test_if(shared)]
fn the_feature_tests_are_solved() {
    let folder = shared("ipc2020-feature-tests");
    let all = problems(&folder);
    assert!(all.len() >= 9);
    for files in all {
        assert!(solve(&load_files(&files)).is_ok(), "{files:?}");
    }
}

#[htnflex_testing::test_if(shared)]
fn the_first_problems_of_the_partial_order_track_are_solved_the_same_way_twice() {
    let track = shared("ipc2023/partial-order");
    let mut solved = 0;
    for folder in track.read_dir().unwrap() {
        let problem = load_files(&problems(&folder.unwrap().path())[0]);
        let actions = solve(&problem);
        assert_eq!(actions, solve(&problem));
        solved += usize::from(actions.is_ok());
    }
    // The first problem of one of the 11 domains has no plan.
    assert_eq!(solved, 10);
}
