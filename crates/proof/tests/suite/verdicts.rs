//! The verifier says why a plan, or a stored guard, is wrong.

use htnflex_base::{Error, ErrorKind};
use htnflex_proof::verify::{self, StoredGuard};
use htnflex_testing::support::{Case, assert_says, cafe, ok, stored_guards};

#[test]
fn a_missing_action() {
    cafe()
        .edit("1 wash blue\n", "")
        .is_invalid(&["unknown id 1", "plan.txt:11:"]);
    let case = cafe()
        .edit("1 wash blue\n", "")
        .edit("by-washing 1", "by-washing");
    case.is_invalid(&[
        "(clean blue) is false",
        "it has 1 subtask, but the plan lists 0",
    ]);
}

#[test]
fn wrong_arguments() {
    cafe()
        .edit("0 pour red", "0 pour red blue")
        .is_invalid(&["takes 1 argument, not 2", "plan.txt:2:3"]);
    let case = cafe()
        .edit("0 pour red", "0 pour ada")
        .edit("1 wash blue", "1 wash door");
    case.is_invalid(&[
        "`ada` is not of the type `vessel`",
        "`door` is not of the type `vessel`",
    ]);
    let case = cafe().edit("8 prepare red", "8 prepare blue");
    case.is_invalid(&[
        "method `by-hand` of task 6",
        "no subtask left with the name and arguments of task 8 `prepare blue`",
    ]);
}

#[test]
fn an_action_that_is_not_applicable() {
    let case = cafe().edit("3 pour blue", "3 pour red");
    let text = "action 3 `pour red` is not applicable\n  --> plan.txt:5:1\n  (clean red) is false: action 0 `pour red` deleted it";
    assert_eq!(case.error().to_string(), text);
}

#[test]
fn a_wrong_method() {
    cafe().edit("-> by-washing", "-> by-hand").is_invalid(&[
        "unknown method `by-hand` for the task `prepare`",
        "`as-it-is`, `by-washing`",
    ]);
    cafe()
        .edit("-> by-washing", "-> as-it-is")
        .is_invalid(&["it has 0 subtasks, but the plan lists 1", "plan.txt:12:1"]);
}

#[test]
fn a_broken_order() {
    let case = cafe()
        .edit("(clean red)", "(clean red) (clean blue)")
        .edit("1 wash blue\n", "")
        .edit("root", "1 wash blue\nroot");
    case.is_invalid(&[
        "breaks the order of method `by-hand` of task 7",
        "task 9 `prepare blue` must come before the subtask `pour`",
    ]);
    let case = cafe().edit("(< one end)", "(< one two)");
    case.is_invalid(&[
        "breaks the order of the initial task network",
        "action 2 `bring red ada window` must come before action 1 `wash blue`",
    ]);
}

#[test]
fn a_false_precondition_or_constraint() {
    let case = cafe().edit("(open) (clean red)", "(open) (served bo) (clean red)");
    case.is_invalid(&[
        "the precondition of method `by-hand` of task 7",
        "plan.txt:10:1",
        "(served bo) is true",
    ]);
    let case = cafe().edit("(not (= ?other ada))", "(= ?other ada)");
    case.is_invalid(&["the initial task network", "`bo` is not `ada`"]);
    let case = cafe().edit(
        ":precondition (at ?v ?p)",
        ":precondition (and (at ?v ?p) (not (= ?p counter)))",
    );
    case.is_invalid(&["no choice of objects for ?p makes it true"]);
}

#[test]
fn an_unmet_goal() {
    let case = cafe().edit("(not (full blue))", "(full blue)");
    case.is_invalid(&[
        "does not reach the goal",
        "(full blue) is false: action 5 `close` deleted it",
    ]);
}

#[test]
fn a_decomposition_that_is_no_tree() {
    cafe()
        .edit("9 3 4", "8 3 4")
        .is_invalid(&["task 8 `prepare red` is used twice", "plan.txt:10:1"]);
    cafe()
        .edit("root", "10 wash red\nroot")
        .is_invalid(&["action 10 `wash red` belongs to no task"]);
    let case = cafe().edit(
        "<==",
        "10 prepare red -> by-washing 11\n11 prepare red -> by-washing 10\n<==",
    );
    case.is_invalid(&["has a cycle through task 1"]);
}

/// A lamp that goes on and off, and tasks without actions that ask how it is.
fn lamp(network: &str, plan: &str) -> Case {
    let domain = "(define (domain lamp) (:predicates (lit)) (:task look) (:task both)
        (:method bright :task (look) :precondition (lit))
        (:method dark :task (look) :precondition (not (lit)))
        (:method late :task (both) :precondition (lit) :subtasks (and (look) (wait)))
        (:action on :effect (lit)) (:action off :effect (not (lit))) (:action wait)
        (:action flicker :effect (and (lit) (not (lit)))))";
    Case::new(
        domain,
        &format!("(define (problem p) (:htn {network}))"),
        plan,
    )
}

fn positions(case: &Case) -> Vec<u32> {
    let verified = case.verified();
    let steps = verified.steps();
    steps
        .guards()
        .map(|guard| steps.guard_position(guard))
        .collect()
}

#[test]
fn a_guard_stands_as_late_as_it_holds() {
    let plan = "0 on\n1 off\n2 wait\nroot 0 1 3\n3 both -> late 4 2\n4 look -> dark";
    assert_eq!(
        positions(&lamp(":subtasks (and (on) (off) (both))", plan)),
        [1, 3]
    );
    let case = lamp(
        ":subtasks (and (on) (a (off)) (b (both))) :ordering (< a b)",
        plan,
    );
    case.is_invalid(&[
        "the precondition of method `late`",
        "(lit) is false: action 1 `off` deleted it",
    ]);
}

#[test]
fn guards_have_to_fit_together() {
    let plan = "0 on\nroot 0 1 2\n1 look -> bright\n2 look -> dark";
    assert_eq!(
        positions(&lamp(
            ":subtasks (and (on) (a (look)) (b (look))) :ordering (< a b)",
            plan
        )),
        [0, 1]
    );
    let plan = "0 on\n1 wait\nroot 0 3\n3 both -> late 4 1\n4 look -> dark";
    lamp(":subtasks (and (on) (both))", plan).is_invalid(&["the precondition of method `late`"]);
}

#[test]
fn order_passes_through_a_task_without_actions() {
    let plan = "0 wait\n1 off\nroot 0 1 2\n2 look -> dark";
    lamp(":ordered-subtasks (and (wait) (look) (off))", plan).verified();
    lamp(":ordered-subtasks (and (off) (look) (wait))", plan).is_invalid(&["breaks the order"]);
}

#[test]
fn adding_wins_over_deleting() {
    let case = lamp(
        ":ordered-subtasks (and (flicker) (look))",
        "0 flicker\nroot 0 1\n1 look -> bright",
    );
    assert_eq!(positions(&case), [1]);
}

#[test]
fn a_plan_may_be_empty() {
    assert_eq!(
        lamp(":subtasks ()", "==>\nroot\n<==")
            .verified()
            .steps()
            .step_count(),
        0
    );
}

/// Verifies `case` with the stored guard of `task` replaced, and returns what that guard needs.
fn with_stored(case: &Case, task: u64, facts: &[&str]) -> Result<Vec<String>, Error> {
    let (problem, verified) = (case.problem(), case.verified());
    let mut guards: Vec<StoredGuard> = stored_guards(&problem, &verified);
    guards.retain(|guard| guard.0 != task);
    if !facts.is_empty() {
        guards.push((task, facts.iter().map(ToString::to_string).collect()));
    }
    let stored = verify::verify_stored(&problem, verified.into_plan(), &guards)?;
    Ok(stored_guards(&problem, &stored)
        .into_iter()
        .find(|guard| guard.0 == task)
        .unwrap()
        .1)
}

#[test]
fn a_stored_guard_has_to_imply_the_precondition() {
    let refused = |task, facts: &[&str], part| {
        assert_says(
            &with_stored(&cafe(), task, facts).unwrap_err(),
            ErrorKind::InvalidPlan,
            &[part],
        );
    };
    refused(
        8,
        &[],
        "do not imply the precondition, as these would: (clean red)",
    );
    refused(8, &["(clean blue)"], "do not imply");
    refused(8, &["(not (clean red))"], "do not imply");
    refused(6, &["(open)"], "do not imply");
    refused(9, &["(at red counter)"], "do not imply");
    refused(
        8,
        &["(clean red)", "(tidy red)"],
        "`(tidy red)` is no fact that the plan changes",
    );
    refused(0, &["(open)"], "the plan has no such task");
}

#[test]
fn a_stored_guard_may_take_another_branch_or_spelling() {
    assert_eq!(
        ok(with_stored(&cafe(), 9, &["(at blue door)"])),
        ["(at blue door)"]
    );
    assert_eq!(
        ok(with_stored(&cafe(), 8, &["(CLEAN Red)"])),
        ["(clean red)"]
    );
    let case = cafe().edit(
        ":precondition (clean ?v)",
        ":precondition (or (clean ?v) (open))",
    );
    assert_eq!(ok(with_stored(&case, 8, &["(open)"])), ["(open)"]);
}

#[test]
fn a_stored_plan_keeps_its_matching_and_is_checked_in_full() {
    let case = lamp(
        ":subtasks (and (a (wait)) (b (wait)) (c (on))) :ordering (< a c)",
        "0 wait\n1 wait\n2 on\nroot 0 1 2",
    );
    let (problem, mut plan) = (case.problem(), case.verified().into_plan());
    for _ in 0..2 {
        plan.roots.as_mut().unwrap().swap(0, 1);
        assert_eq!(
            ok(verify::verify_stored(&problem, plan.clone(), &[])).plan(),
            &plan
        );
    }
    htnflex_testing::random::reorder(&mut plan, &[2, 0, 1]);
    assert_says(
        &verify::verify_stored(&problem, plan, &[]).unwrap_err(),
        ErrorKind::InvalidPlan,
        &["breaks the order"],
    );
}

/// A fast hash of the ids cannot tell one task with the first object from the next task.
#[test]
fn subtasks_with_neighbouring_ids_are_told_apart() {
    for spare in 0..8 {
        let spare: Vec<_> = (0..spare).map(|n| format!("(:task spare{n})")).collect();
        let domain = format!(
            "(define (domain d) (:constants a) {} (:task one :parameters (?x)) (:task two)
               (:method m :parameters (?x) :task (one ?x)) (:method m :task (two)))",
            spare.concat()
        );
        let problem = "(define (problem p) (:htn :ordered-subtasks (and (one a) (two) (two))))";
        Case::new(
            &domain,
            problem,
            "root 0 1 2\n0 one a -> m\n1 two -> m\n2 two -> m",
        )
        .verified();
    }
}

#[test]
fn an_atom_that_is_deleted_and_added_is_false_for_a_moment() {
    let case = Case::new(
        "(define (domain d) (:constants a b) (:predicates (free ?x) (loud))
           (:action send :parameters (?x ?y) :precondition (free ?x)
             :effect (and (not (free ?x)) (free ?y) (when (loud) (forall (?z) (not (free ?z))))))
           (:action shout :effect (loud)))",
        "(define (problem p) (:init (free a) (free b))
           (:htn :ordered-subtasks (and (send a a) (send a b) (shout) (send b a))))",
        "0 send a a\n1 send a b\n2 shout\n3 send b a\nroot 0 1 2 3",
    );
    let (problem, verified) = (case.problem(), case.verified());
    let steps = verified.steps();
    let momentary = steps.momentary().pairs();
    let momentary: Vec<_> = momentary
        .map(|(action, literal)| format!("{} {}", action.0, steps.spell(&problem, literal)))
        .collect();
    assert_eq!(momentary, ["0 (not (free a))", "3 (not (free a))"]);
    assert_eq!(case.needs()[0], "(free a) (not (loud))");
}
