//! PANDA's four steps, played by stand-ins.

use std::sync::Arc;

use htnflex_base::limits::Limits;
use htnflex_hddl::write;
use htnflex_planners::adapters::Outcome;

use crate::support::{
    DOMAIN, PLAN, PROBLEM, StandIns, assert_says, attempt, input_of, outcome, problem,
};

const SOLVES: &str = r#"echo "$@" > "$here/args"; echo '- Status: Solved'; cat "$here/plan""#;

pub fn trials() -> Vec<libtest_mimic::Trial> {
    crate::trials![
        the_search_suits_the_problems_order,
        options_replace_the_strategy_and_stand_once,
        the_engines_words_decide,
        an_unreachable_goal_never_reaches_the_engine,
        a_grounder_that_fails_is_tried_without_invariants,
        a_verdict_counts_only_once_the_problem_is_in_the_fragment,
        a_misread_problem_is_never_called_unsolvable,
        a_goal_with_alternatives_is_planned_for_as_an_action,
        a_failing_step_is_named_with_its_last_words,
        the_probe_wants_the_right_plan,
    ]
}

fn the_search_suits_the_problems_order() {
    let folder = StandIns::new();
    let planner = folder.panda("", SOLVES);
    let unordered = PROBLEM.replace("(mail bill)", "(mail bill) (mail card)");
    for (text, search) in [(PROBLEM, "--suboptimal"), (&unordered, "--astarweight=2")] {
        let attempt = attempt(
            &planner,
            &input_of(&problem(DOMAIN, text)),
            Limits::default(),
        );
        assert_eq!(attempt.outcome, Outcome::Plan(PLAN.into()));
        assert!(attempt.log.contains("- Status: Solved"));
        let args = folder.read("args");
        assert!(args.contains(search) && args.contains("-S 7"), "{args}");
    }
}

fn options_replace_the_strategy_and_stand_once() {
    let folder = StandIns::new();
    for (options, args) in [
        ("", "-t 2000000 -S 7 ground.sas"),
        ("--seed=3 -t 9", "--seed=3 -t 9 ground.sas"),
    ] {
        let options: Vec<_> = options.split_whitespace().map(str::to_owned).collect();
        let planner = folder.panda("", SOLVES).with_options(Some(&options));
        assert_eq!(outcome(&planner), Outcome::Plan(PLAN.into()));
        assert_eq!(folder.read("args").trim(), args);
    }
}

fn the_engines_words_decide() {
    let folder = StandIns::new();
    let end = |engine| outcome(&folder.panda("", engine));
    assert_eq!(end("echo '- Status: Timeout'"), Outcome::TimeLimit);
    assert_says!(
        end("echo '- Status: Proven unsolvable'"),
        Outcome::Unsolvable,
        "no plan"
    );
    assert_says!(
        end("echo '- Status: Solved'"),
        Outcome::Failed,
        "without a plan"
    );
    assert_eq!(
        end("echo '  what():  std::bad_alloc' >&2; kill -ABRT $$"),
        Outcome::MemoryLimit
    );
    assert_says!(
        end("kill -ABRT $$"),
        Outcome::Failed,
        "pandaPIengine was ended by SIGABRT"
    );
}

fn an_unreachable_goal_never_reaches_the_engine() {
    let folder = StandIns::new();
    let planner = folder.panda("echo 'Goal is unreachable' >&2", SOLVES);
    assert_says!(outcome(&planner), Outcome::Unsolvable, "unreachable");
    assert!(!folder.path("args").exists());
}

fn a_grounder_that_fails_is_tried_without_invariants() {
    let folder = StandIns::new();
    let planner = folder.panda(r#"[ "$2" != -i ]"#, SOLVES);
    assert_eq!(outcome(&planner), Outcome::Plan(PLAN.into()));
}

fn a_verdict_counts_only_once_the_problem_is_in_the_fragment() {
    let folder = StandIns::new();
    let planner = folder.panda("", "echo '- Status: Proven unsolvable'");
    let end = |problem: &_| attempt(&planner, &input_of(problem), Limits::default()).outcome;
    let domain = DOMAIN.replace(
        "letter)\n  (:pre",
        "letter box) (:constants ad art - letter desk - object) (:pre",
    );
    let needs = |condition| {
        let domain = domain.replace("(sealed ?l) :effect", &format!("{condition} :effect"));
        (domain, PROBLEM.to_owned())
    };
    let edited = |old, new| (domain.clone(), PROBLEM.replace(old, new));
    for ((domain, text), part) in [
        (needs("(not (= ad art))"), "precondition"),
        (
            needs("(exists (?m - letter) (not (= ?m ?l)))"),
            "precondition",
        ),
        (needs("(exists (?b - box) (sealed ?l))"), "precondition"),
        (needs("(sortof ?l - letter)"), "precondition"),
        (needs("(or)"), "precondition"),
        (edited("(:init", "(:init (sent desk)"), "typed"),
        (
            edited("bill)))", "bill)) :constraints (= ad art))"),
            "initial",
        ),
    ] {
        let problem = problem(&domain, &text);
        assert_says!(end(&problem), Outcome::NoPlan, part);
        assert_says!(
            end(&write::portable(&problem)),
            Outcome::Unsolvable,
            "PANDA"
        );
    }
}

fn a_misread_problem_is_never_called_unsolvable() {
    let folder = StandIns::new();
    let planner = folder.panda("echo 'Goal is unreachable' >&2", SOLVES);
    let end = |condition: &str, goal: &str| {
        let effect = format!(":effect (when {condition} (sent ?l))");
        let problem = problem(
            // With this name taken, the parser cannot make an action of the goal.
            &(DOMAIN.replace(":effect (sent ?l)", &effect)).replace("by-hand", "goal_action"),
            &PROBLEM.replace("(:init)", &format!("(:init) (:goal {goal})")),
        );
        attempt(&planner, &input_of(&problem), Limits::default()).outcome
    };
    for goal in [
        "(or (sent card) (sent bill))",
        "(not (and (sent card) (sent bill)))",
        "(forall (?m - letter) (imply (sealed ?m) (sent ?m)))",
        "(exists (?m - letter) (sent ?m))",
        "(not (= bill card))",
    ] {
        assert_says!(end("(sealed ?l)", goal), Outcome::NoPlan, "a goal");
    }
    for condition in [
        "(not (forall (?m - letter) (sent ?m)))",
        "(forall (?m - letter) (= ?l ?m))",
    ] {
        assert_says!(end(condition, "(sent card)"), Outcome::NoPlan, "`when`");
    }
    let plain = "(not (or (sent bill) (exists (?m - letter) (sealed ?m))))";
    assert_says!(
        end("(or (sealed ?l) (sent ?l))", plain),
        Outcome::Unsolvable,
        "unreachable"
    );
}

fn a_goal_with_alternatives_is_planned_for_as_an_action() {
    let folder = StandIns::new();
    let planner = folder.panda("", SOLVES);
    folder.add(
        "pandaPIparser",
        r#"[ "$4" = --goal-action ] || sed '$d' "$2" > "$3""#,
    );
    folder.write(
        "plan",
        &PLAN.replace("root 2", "12 goal_action \nroot 12 2"),
    );
    let text = PROBLEM.replace("(:init)", "(:init) (:goal (or (sent card) (sent bill)))");
    let attempt = attempt(
        &planner,
        &input_of(&problem(DOMAIN, &text)),
        Limits::default(),
    );
    assert!(attempt.log.contains("--goal-action"));
    assert_eq!(attempt.outcome, Outcome::Plan(PLAN.into()));
}

fn a_failing_step_is_named_with_its_last_words() {
    let folder = StandIns::new();
    let planner = folder.panda("", SOLVES);
    folder.add(
        "pandaPIparser",
        r#"[ "$1" != -c ] || printf '==>\n' > "$3""#,
    );
    assert_says!(outcome(&planner), Outcome::Failed, "was not converted");
    let banner = r"printf 'pandaPIparser is configured as follows\n  Mode: parsing\n' >&2";
    folder.add(
        "pandaPIparser",
        &format!("{banner}; echo syntax error; exit 255"),
    );
    let message = "pandaPIparser exited with code 255\n  syntax error";
    assert_eq!(outcome(&planner), Outcome::Failed(message.into()));
}

fn the_probe_wants_the_right_plan() {
    let folder = StandIns::new();
    let planner = folder.panda("", SOLVES);
    assert!(
        planner
            .probe(&Arc::default())
            .unwrap_err()
            .contains("wrong")
    );
    folder.write(
        "plan",
        "==>\n0 pour mug\n1 serve mug\nroot 2\n2 offer mug -> pour-and-serve 0 1\n<==\n",
    );
    assert_eq!(planner.probe(&Arc::default()), Ok(()));
}
