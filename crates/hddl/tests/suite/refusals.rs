//! Wrong HDDL is refused with its place and a hint.

use htnflex_hddl::read::{MAX_NESTING, MAX_VARIABLES};
use htnflex_testing::support::{Case, cafe};

#[test]
fn files_in_the_wrong_place() {
    let [domain, problem, plan] = cafe().files;
    Case::new(&problem, &domain, "").is_unreadable(&["are swapped", "give the domain first"]);
    Case::new(&domain, &domain, "").is_unreadable(&["expected a problem", "problem.hddl:2:1"]);
    Case::new(&domain, &plan, "").is_unreadable(&["found a plan", "DOMAIN PROBLEM PLAN"]);
    Case::new(&domain, &problem, &problem).is_unreadable(&["holds no plan", "it is an HDDL file"]);
    Case::new("", " ; nothing\n", "")
        .is_unreadable(&["domain.hddl is empty", "problem.hddl is empty"]);
    Case::new("<html>", &problem, "").is_unreadable(&["expected an HDDL domain, found `<html>`"]);
}

#[test]
fn a_problem_without_htn() {
    let case = Case::new(&cafe().files[0], "(define (problem p) (:domain cafe))", "");
    case.is_unreadable(&["no `:htn` section", "problem.hddl:1:1", "(:htn :subtasks"]);
}

#[test]
fn unbalanced_parentheses() {
    let case = cafe().edit("(wash ?v))", "(wash ?v)");
    case.is_unreadable(&[
        "is not closed",
        "domain.hddl:24:3",
        "before `(:action ...)` on line 29",
    ]);
    let case = cafe().edit(":precondition (at ?v ?p)", ":precondition (at ?v ?p))");
    case.is_unreadable(&["closes nothing", "shortly before line 28"]);
    cafe()
        .edit("(total-cost)))\n", "(total-cost))")
        .is_unreadable(&["ends with 1 `)` missing"]);
}

#[test]
fn an_unknown_name_with_the_nearest_one() {
    let cases = [
        (
            "(sits ?g ?p)",
            "(sit ?g ?p)",
            "predicate `sit`",
            "domain.hddl:39:35",
            "`sits`",
        ),
        (
            "red - cup",
            "red - cups",
            "type `cups`",
            "problem.hddl:3:34",
            "`cup`",
        ),
        (
            "(serve ada)",
            "(srve ada)",
            "task `srve`",
            "problem.hddl:6:26",
            "`serve`",
        ),
        (
            "(sits bo door)",
            "(sits bo dor)",
            "object `dor`",
            "problem.hddl:11:32",
            "`door`",
        ),
        (
            "(serve ?other)",
            "(serve ?othr)",
            "variable `?othr`",
            "problem.hddl:6:50",
            "`?other`",
        ),
        (
            "(< one end)",
            "(< one ent)",
            "subtask id `ent`",
            "problem.hddl:7:22",
            "`end`",
        ),
        (
            ":effect",
            ":efect",
            "keyword `:efect`",
            "domain.hddl:32:5",
            "`:effect`",
        ),
        (
            "(:init",
            "(:inti",
            "section `:inti`",
            "problem.hddl:9:3",
            "`:init`",
        ),
    ];
    for (old, new, name, place, nearest) in cases {
        let parts = [
            &format!("unknown {name}"),
            place,
            &format!("did you mean {nearest}?"),
        ];
        cafe().edit(old, new).is_unreadable(&parts);
    }
}

#[test]
fn a_wrong_number_of_arguments() {
    let case = cafe().edit("(clean red)", "(clean red blue)");
    case.is_unreadable(&[
        "`clean` takes 1 argument, not 2",
        "problem.hddl:10:12",
        "(clean ?v - vessel)",
    ]);
    cafe()
        .edit("(bring ?v ?g ?p)", "(bring ?v ?g)")
        .is_unreadable(&["`bring` takes 3 arguments, not 2"]);
}

#[test]
fn cycles() {
    let case = cafe().edit("(:types", "(:types vessel - cup");
    case.is_unreadable(&["cycle: `vessel` - `cup` - `vessel`", "domain.hddl:4:11"]);
    let case = cafe().edit("(< second third)", "(< second third) (< third first)");
    case.is_unreadable(&[
        "cycle: `first` < `second` < `third` < `first`",
        "domain.hddl:17:15",
    ]);
    cafe()
        .edit("(< one end)", "(< one one)")
        .is_unreadable(&["cycle: `one` < `one`"]);
}

#[test]
fn later_levels_of_pddl_by_name() {
    let cases = [
        (
            "(sits ?g ?p)",
            "(= (total-cost) ?g)",
            "objects as the values of functions",
        ),
        (
            "(:action close",
            "(:derived (open) (open)) (:action close",
            "recursive derived predicates",
        ),
        (
            "(clean red)",
            "(at 5 (= (total-cost) 1))",
            "numbers that change at a fixed time",
        ),
    ];
    for (old, new, feature) in cases {
        cafe()
            .edit(old, new)
            .is_unreadable(&[&format!("{feature} are not supported"), " --> "]);
    }
}

#[test]
fn a_name_declared_twice() {
    cafe()
        .edit("(:action pour", "(:action wash")
        .is_unreadable(&["`wash` is declared twice"]);
    cafe()
        .edit("by-washing", "as-it-is")
        .is_unreadable(&["the method `as-it-is` is declared twice"]);
}

#[test]
fn several_errors_come_at_once_in_the_order_of_the_files() {
    let case = cafe()
        .edit("(clean red)", "(clean rot)")
        .edit("(sits ?g ?p)", "(sits ?g)")
        .edit("(pour ?v)", "(poor ?v)");
    let error = case.error();
    let places = error
        .diagnostics()
        .iter()
        .map(|finding| finding.location.as_ref().unwrap());
    let places: Vec<_> = places.map(|at| (&*at.file, at.line)).collect();
    assert_eq!(
        places,
        [
            ("domain.hddl", 16),
            ("domain.hddl", 39),
            ("problem.hddl", 10)
        ]
    );

    let strangers: Vec<_> = (0..500)
        .map(|number| format!("(clean x{number})"))
        .collect();
    let error = cafe().edit("(clean red)", &strangers.concat()).error();
    assert_eq!(error.diagnostics().len(), 21);
    assert!(
        error
            .to_string()
            .ends_with("there are more errors than these")
    );
}

#[test]
fn nesting_has_a_limit_that_all_later_steps_can_take() {
    let nested = |depth| format!("{}(sits ?g ?p){}", "(or ".repeat(depth), ")".repeat(depth));
    cafe()
        .edit("(sits ?g ?p)", &nested(MAX_NESTING - 4))
        .is_cafe();
    let case = cafe().edit("(sits ?g ?p)", &nested(1_000_000));
    case.is_unreadable(&["nested too deeply", "256 levels", "domain.hddl:39:"]);
}

#[test]
fn variables_and_joins_have_limits() {
    let chain = |count| {
        let names: Vec<_> = (2..count).map(|number| format!("?w{number}")).collect();
        let links = names
            .windows(2)
            .map(|pair| format!("(= {} {})", pair[0], pair[1]));
        let case = cafe().edit(
            "(?v - vessel ?p - place)\n    :task",
            &format!("(?v - vessel ?p - place {} - cup) :task", names.join(" ")),
        );
        case.edit(
            ":precondition (at ?v ?p)",
            &format!(
                ":precondition (and (at ?v ?p) {})",
                links.collect::<String>()
            ),
        )
    };
    chain(200).verified();
    chain(MAX_VARIABLES).is_unreadable(&["links more than 200 variables", "plan.txt:12:1"]);
    chain(MAX_VARIABLES + 1).is_unreadable(&["too many variables", "the limit is 1000"]);
}

#[test]
fn a_quantifier_with_too_many_instances() {
    let variables: Vec<_> = (0..40).map(|number| format!("?w{number}")).collect();
    let all = |body| format!("(forall ({} - vessel) {body})", variables.join(" "));
    for (old, new) in [
        ("(sits ?g ?p)", all("(open)")),
        ("(served ?g) (at ?v ?p)", all("(clean ?w0)")),
    ] {
        cafe().edit(old, &new).is_unreadable(&[
            "action 2 `bring red ada window` has more than",
            "plan.txt:4:1",
            "fewer variables",
        ]);
    }
}
