//! HDDL as people write it.

use htnflex_base::text::Source;
use htnflex_hddl::model::Problem;
use htnflex_hddl::read::{self, Hierarchy};
use htnflex_hddl::write;
use htnflex_testing::support::{Case, cafe, check, contents, ok, rewritten};

fn members<'a>(problem: &'a Problem, name: &str) -> Vec<&'a str> {
    let kind = problem.types.iter().find(|kind| kind.name == name).unwrap();
    kind.members.iter().map(|&id| &*problem[id].name).collect()
}

#[test]
fn the_cafe_has_these_needs() {
    let needs = [
        "(at red counter) (clean red)",
        "(not (full blue))",
        "(full red)",
        "(at blue counter) (clean blue)",
        "(full blue)",
        "(full blue) (full red) (served ada)",
        "(not (served ada)) (open)",
        "(clean red)",
        "(not (served bo)) (open)",
        "(at blue counter)",
    ];
    assert_eq!(cafe().needs(), needs);
    assert!(cafe().warnings().is_empty());
}

#[test]
fn synonyms_mean_the_same() {
    cafe().edit_all(":subtasks", ":tasks").is_cafe();
    cafe()
        .edit_all(":ordered-subtasks", ":ordered-tasks")
        .is_cafe();
    cafe().edit_all(":ordering", ":order").is_cafe();
    cafe()
        .edit("(< first second)", "(first < second)")
        .is_cafe();
    cafe().edit("(< one end)", "(> end one)").is_cafe();
}

#[test]
fn ids_and_a_lone_and_are_optional() {
    cafe()
        .edit("(two (serve ?other))", "(serve ?other)")
        .is_cafe();
    for subtasks in ["(and (wash ?v))", "(only (wash ?v))", "((wash ?v))"] {
        cafe().edit("(wash ?v)", subtasks).is_cafe();
    }
    for nothing in [
        ":subtasks (and)",
        ":subtasks () :ordering (and) :constraints ()",
        "",
    ] {
        cafe().edit(":subtasks ()", nothing).is_cafe();
    }
    cafe().edit(":parameters ()", "").is_cafe();
}

#[test]
fn sections_and_keywords_come_in_any_order() {
    for section in [
        "(:constants counter - place)",
        "(:types cup mug - vessel vessel guest place - object)",
        "(:task serve :parameters (?g - guest))",
    ] {
        cafe()
            .edit(section, "")
            .edit("(:action close", &format!("{section} (:action close"))
            .is_cafe();
    }
    let objects = "(:objects ada bo - guest red - cup blue - mug window door - place)";
    cafe()
        .edit(objects, "")
        .edit("(:metric", &format!("{objects} (:metric"))
        .is_cafe();
    let parameters = ":parameters (?v - (either cup mug))";
    cafe()
        .edit(parameters, "")
        .edit(":subtasks ()", &format!(":subtasks () {parameters}"))
        .is_cafe();
}

#[test]
fn subtasks_may_be_declared_against_their_order() {
    let (first, third) = ("(first (prepare ?v))", "(third (bring ?v ?g ?p))");
    cafe()
        .edit(third, "")
        .edit(first, &format!("{third} {first}"))
        .is_cafe();
}

#[test]
fn a_dash_may_be_glued_to_its_type() {
    cafe()
        .edit_all(" - vessel", " -vessel")
        .edit_all(" - guest", " -guest")
        .is_cafe();
}

#[test]
fn sortof_and_typeof_test_a_type() {
    for test in ["(sortof ?v - cup)", "(typeof ?v - cup)", "(sortof ?v cup)"] {
        let case = cafe().edit(":subtasks ()", &format!(":constraints {test}"));
        case.is_cafe();
        case.edit("red - cup", "red - mug")
            .is_invalid(&["`red` is not of the type `cup`"]);
    }
}

#[test]
fn a_type_may_have_several_parents() {
    let case = cafe().edit("(:types", "(:types cup - china mug - (either china gift)");
    assert_eq!(members(&case.problem(), "china"), ["red", "blue"]);
    assert_eq!(members(&case.problem(), "gift"), ["blue"]);
    case.is_cafe();
}

#[test]
fn object_may_be_a_type_of_the_user() {
    cafe()
        .edit("place - object", "place - object object")
        .is_cafe();
    let case = cafe()
        .edit("place - object", "place - thing")
        .edit_all("guest", "object");
    assert_eq!(members(&case.problem(), "object"), ["ada", "bo"]);
    case.is_cafe();
    assert_eq!(
        members(&rewritten(&case.problem()), "object"),
        ["ada", "bo"]
    );
}

#[test]
fn names_that_differ_by_case_are_two_things() {
    let case = cafe().edit_all(" red", " O").edit_all("blue", "o");
    assert_eq!(members(&case.problem(), "vessel"), ["O", "o"]);
    case.verified();
    case.edit("0 pour O", "0 pour o")
        .is_invalid(&["(clean o) is false"]);
    let case = cafe()
        .edit_all("window", "Door")
        .edit("bo door\n", "bo DOOR\n");
    case.is_invalid(&["`Door` or `door`, which differ only by case"]);
    cafe()
        .edit_all("window", "Place")
        .edit_all("door", "place")
        .verified();
}

#[test]
fn an_object_in_another_case_than_a_constant_is_another_thing() {
    let case = cafe().edit_all("window", "Counter");
    assert_eq!(
        members(&case.problem(), "place"),
        ["counter", "Counter", "door"]
    );
}

#[test]
fn slips_in_benchmarks_are_warnings() {
    let case = cafe()
        .edit("(:domain cafe)", "(:domain bar)")
        .edit("window door", "window counter door");
    case.is_cafe();
    let warnings = [
        "the constant `counter` is declared again as an object",
        "the problem is for the domain `bar`, but the domain is called `cafe`",
    ];
    assert_eq!(case.warnings(), warnings);
    let mut shouted = case;
    shouted.files[1] = shouted.files[1].to_uppercase();
    shouted.is_cafe();
}

#[test]
fn the_precondition_and_effect_of_a_compound_task_play_no_part() {
    let notes = "(:task serve :precondition (not (open)) :effect (happy ?g)";
    let case = cafe().edit("(:task serve", notes);
    assert_eq!(contents(&case.problem()), contents(&cafe().problem()));
    let warnings = [
        "the precondition of the compound task `serve` is ignored",
        "the effect of the compound task `serve` is ignored",
    ];
    assert_eq!(case.warnings(), warnings);
}

#[test]
fn a_predicate_declared_for_each_type_takes_them_all() {
    let each = "(clean ?c - cup) (clean ?m - mug) (clean ?p - place)";
    let case = cafe()
        .edit("(clean ?v - vessel)", each)
        .edit("(clean red)", "(clean red) (clean door)");
    case.is_cafe();
    let warning = "the predicate `clean` is declared again with other types (and 1 more like it)";
    assert_eq!(case.warnings(), [warning]);
    let kind = |case: &Case| {
        let problem = rewritten(&write::portable(&case.problem()));
        let clean = problem.predicates.iter().find(|it| it.name == "clean");
        problem[clean.unwrap().parameters[0].kind].name.clone()
    };
    assert_eq!(kind(&case), "object");
    let nested = cafe().edit("(:predicates", "(:predicates (clean ?c - cup)");
    assert_eq!(kind(&nested), "vessel");
}

#[test]
fn a_fact_listed_twice_stands_once() {
    let again = "(at red counter) (open) (AT red counter) (at blue counter) (at red counter)";
    let case = cafe().edit("(at red counter)", again);
    assert_eq!(contents(&case.problem()), contents(&cafe().problem()));
}

#[test]
fn a_fact_both_asserted_and_denied_holds_with_a_warning() {
    for both in [
        "(clean red) (not (clean red))",
        "(not (clean red)) (clean red)",
    ] {
        let case = cafe().edit("(clean red)", both);
        case.is_cafe();
        assert_eq!(
            case.warnings(),
            ["`:init` both asserts and denies `(clean red)`"]
        );
    }
    let case = cafe().edit("(clean red)", "(clean red) (not (clean blue))");
    assert!(case.warnings().is_empty());
}

#[test]
fn an_object_of_the_wrong_type_is_a_warning_wherever_it_stands() {
    for (right, wrong, warning) in [
        (
            "(one (serve ada))",
            "(one (serve door))",
            "`door` is not of the type `guest` that `serve` takes",
        ),
        (
            "(not (full blue))",
            "(not (full bo))",
            "`bo` is not of the type `vessel` that `full` takes",
        ),
    ] {
        assert_eq!(cafe().edit(right, wrong).warnings(), [warning]);
    }
}

#[test]
fn a_method_may_have_any_formula_as_its_precondition() {
    let cases = [
        ("(imply (open) (clean ?v))", "(clean red)"),
        ("(or (full ?v) (clean ?v) (open))", "(clean red)"),
        (
            "(exists (?w - vessel) (not (clean ?w)))",
            "(not (clean blue))",
        ),
        (
            "(forall (?w - vessel) (at ?w counter))",
            "(at blue counter) (at red counter)",
        ),
        (
            "(not (exists (?g - guest) (served ?g)))",
            "(not (served ada)) (not (served bo))",
        ),
    ];
    for (formula, needs) in cases {
        let case = cafe().edit(
            ":precondition (clean ?v)",
            &format!(":precondition {formula}"),
        );
        assert_eq!(case.needs()[7], needs, "{formula}");
        let negated = cafe().edit(
            ":precondition (clean ?v)",
            &format!(":precondition (not {formula})"),
        );
        negated.is_invalid(&["the precondition of method `as-it-is`"]);
    }
}

#[test]
fn a_problem_without_htn_loads_where_no_hierarchy_is_needed() {
    let [domain, ..] = cafe().files;
    let problem = Source::new("p", "(define (problem p) (:domain cafe) (:init (open)))");
    let loaded = read::problem(&Source::new("d", domain), &problem, Hierarchy::Optional);
    assert!(!ok(loaded).0.has_htn);
}

#[test]
fn written_text_reads_back_the_same() {
    let problem = cafe().problem();
    assert_eq!(contents(&rewritten(&problem)), contents(&problem));
    assert_eq!(
        write::plan(&problem, cafe().verified().plan()),
        cafe().files[2]
    );
}

#[test]
fn the_portable_form_has_plain_names_and_the_same_plans() {
    let case: Case = cafe()
        .edit_all("ada", "zoë")
        .edit_all("window", "1st.floor")
        .edit_all("door", "when");
    let portable = write::portable(&case.problem());
    let text = write::domain(&portable) + &write::problem(&portable);
    assert!(
        text.is_ascii() && !text.contains(['.']) && !text.contains("(either"),
        "{text}"
    );
    ok(check(
        &rewritten(&portable),
        &write::plan(&portable, case.verified().plan()),
    ));
}
