//! Each slip gives one error, which names its cause and offers only what could be right.
use htnflex_testing::support::{Case, cafe};

/// The one error of `case` has all of `says`, and guesses a name only if they do.
#[track_caller]
fn one_error(case: &Case, says: &[&str]) {
    case.is_unreadable(says);
    let error = case.error();
    assert_eq!(error.diagnostics().len(), 1, "{error}");
    for advice in ["did you mean", "declare it"] {
        let is_expected = says.iter().any(|part| part.contains(advice));
        assert_eq!(error.to_string().contains(advice), is_expected, "{error}");
    }
}

/// Each row is a text of the café, what replaces it, and what the error says.
#[track_caller]
fn each(rows: &[(&str, &str, &str)]) {
    for &(old, new, says) in rows {
        one_error(&cafe().edit(old, new), &[says]);
    }
}

#[test]
fn other_dialects_are_named_with_the_hddl_form() {
    let task = "(:task serve :parameters (?g - guest))";
    for (old, new, name, form) in [
        (
            task,
            "(:tasks (serve ?g - guest))",
            "all tasks in `:tasks`",
            "(:task NAME :parameters",
        ),
        (
            task,
            "(:task serve :parameters () (:method m :tasks ()))",
            "HPDL",
            "(:method NAME",
        ),
        (
            ":subtasks ()",
            ":expansion ((tag t1 (wash ?v)))",
            "PDDL4J",
            ":subtasks (and",
        ),
        (
            ":subtasks ()",
            ":branch b :tasks ()",
            "`:branch`",
            "(:method NAME",
        ),
        (
            "(:action close",
            "(:operator (!close) () () ()) (:action close",
            "SHOP",
            "`:action`",
        ),
        (
            "(:action close",
            "(:action close :task (shut)",
            "has a `:task`",
            "its own name",
        ),
        ("(:htn", "(:tasks-goal", "HPDL", "(:htn :subtasks"),
        ("(:htn", "(:tasks", "outside `:htn`", "(:htn :subtasks"),
        (
            "(:goal",
            "(:goal :tasks () :constraints",
            "PDDL4J",
            "(:htn :subtasks",
        ),
    ] {
        one_error(&cafe().edit(old, new), &[name, "is not supported", form]);
    }
    let shop = Case::new(
        "(defpackage :cafe) (shop2:defdomain cafe ((:operator (!close) () () ())))",
        "(defproblem morning cafe () ((!close)))",
        "",
    );
    one_error(&shop, &["SHOP", "domain.hddl:1:20", "(define (domain"]);
}

#[test]
fn other_constructs_are_named() {
    let (subtask, constraint) = ("(second (pour ?v))", "(not (= ?p counter))");
    each(&[
        ("(:htn", "(:htnti", "task insertion are not supported"),
        (subtask, "(forall (?w - cup) (pour ?w))", "a recursive task"),
        (
            subtask,
            "(second (when (open) (pour ?v)))",
            "one method for each case",
        ),
        (subtask, "(:ordered (pour ?v) (wash ?v))", "nested groups"),
        (subtask, "(tag second (pour ?v))", "tags of PDDL4J"),
        (subtask, "(second (!pour ?v))", "as in SHOP"),
        (
            constraint,
            "(and (series first second) (before (open) first))",
            "between subtasks",
        ),
        (constraint, "(< first second)", "it belongs in `:ordering`"),
        (constraint, "(!= ?p counter)", "unknown operator `!=`"),
        (
            "(not (full blue))",
            "(always (open)) (sometime (open))",
            "trajectory constraints",
        ),
        (
            "(not (full blue))",
            "(at end (open))",
            "trajectory constraints",
        ),
        (
            "(:metric",
            "(:constraints (always (open))) (:metric",
            "trajectory constraints",
        ),
        (
            "(sits ?g ?p)",
            "(= (total-cost) ?g) (= (total-cost) ?p)",
            "objects as the values of functions",
        ),
    ]);
}

#[test]
fn a_name_is_offered_only_if_it_could_stand_there() {
    each(&[
        ("(pour ?v)", "(pour ?w)", "add it to `:parameters`"),
        ("(pour ?v)", "(pour v)", "did you mean `?v`?"),
        ("(pour ?v)", "(poor ?v)", "did you mean `pour`?"),
        ("(pour ?v)", "(poor ?v ?g)", "declare it in the domain"),
        ("(pour ?v)", "(poor ?g)", "declare it in the domain"),
        ("(pour ?v)", "(unpour ?v)", "declare it in the domain"),
        ("(pour ?v)", "(as-it-is ?v)", "is a method"),
        ("(pour ?v)", "(full ?v)", "is a predicate"),
        (
            ":task (prepare ?v)",
            ":task (wish ?v)",
            "declare it with `(:task",
        ),
        (
            "(sits ?g ?p)",
            "(sit ?g)",
            "declare it in the domain's `:predicates`",
        ),
        ("(sits ?g ?p)", "(wash ?v)", "among the subtasks"),
        (
            "(sits ?g ?p)",
            "(sits ?g dor)",
            "declare it in `:constants`",
        ),
        ("(clean red)", "(clean dor)", "declare it in `:objects`"),
        ("(clean red)", "(clean ?v)", "facts about objects"),
        ("(not (full blue))", "(full ?blue)", "without `?`"),
        (
            "(not (full blue))",
            "(served ?g)",
            "only inside its `forall`",
        ),
        (
            ":subtasks ()",
            ":subtasks () :precondtion ()",
            "expected one of",
        ),
        (
            "(:action close",
            "(:methods (close)) (:action close",
            "a section of its own",
        ),
    ]);
    let numbered = cafe().edit("bo - guest", "bo guest1 - guest");
    one_error(
        &numbered.edit("(sits bo", "(sits guest2"),
        &["declare it in `:objects`"],
    );
}

#[test]
fn an_unknown_subtask_id_comes_with_those_that_exist() {
    each(&[
        (
            "(< second third)",
            "(< second last)",
            "are `first`, `second`, `third`",
        ),
        (
            "(wash ?v)",
            "(wash ?v) :ordering (< t1 t2)",
            "give a subtask an id",
        ),
    ]);
}

#[test]
fn a_slip_is_not_repeated_by_what_depends_on_it() {
    let parameters = ":parameters (?v - vessel ?g - guest ?p - place)";
    each(&[
        (
            ":task (serve ?g)",
            ":task (serve ?g - guest)",
            "as in `:parameters`",
        ),
        (
            "(sits bo door)",
            "(sits bo - guest door -place)",
            "a type stands among",
        ),
        (parameters, "", "add it to `:parameters`"),
        (
            parameters,
            ":parameters (?v - vessel ?g - guest)",
            "add it to `:parameters`",
        ),
        (
            parameters,
            ":parameters (v - vessel g - guest p - place)",
            "expected a variable",
        ),
        (
            parameters,
            ":parameters (?v - vessel ?g - guest ?p-place)",
            "declare it as `?p - place`",
        ),
        (
            parameters,
            "(?v - vessel ?g - guest ?p - place)",
            "expected a keyword",
        ),
        (
            parameters,
            ":parameters ?v - vessel ?g - guest",
            "expected a keyword",
        ),
        (
            ":parameters (?g - guest))",
            ":parameter (?g - guest))",
            "did you mean `:parameters`?",
        ),
        (
            ":task (serve ?g)",
            ":tsak (serve ?g)",
            "did you mean `:task`?",
        ),
        (
            ":subtasks (and (first",
            ":subtask (and (first",
            "did you mean `:subtasks`?",
        ),
        ("(second (pour ?v))", "(second pour ?v)", "(ID (TASK"),
        (
            "(:task serve :parameters (?g - guest))",
            "(:task (serve ?g - guest))",
            "name of a task",
        ),
        ("(:action pour", "(:action wash", "declared twice"),
        (
            "(served ?g - guest)",
            "served ?g - guest",
            "expected a predicate",
        ),
        (
            "(served ?g - guest)",
            "(served ?g - guest) (served)",
            "number of parameters",
        ),
    ]);
    let renamed = cafe().edit("(:domain cafe)", "(:domain bar)");
    one_error(&renamed.edit("(pour ?v)", "(pour)"), &["takes 1 argument"]);
}
