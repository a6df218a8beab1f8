//! `check` raises no false alarm on the benchmarks, and sees through derived predicates.

use htnflex_base::Level;
use htnflex_base::text::Source;
use htnflex_search::check::findings;
use htnflex_testing::benchmarks::first_of_each_domain;
use htnflex_testing::support::{farm, source};

#[htnflex_testing::test_if(shared)]
fn check_finds_no_error_and_few_warnings_in_each_domain() {
    for (domain, problem) in first_of_each_domain() {
        for problem in [None, Some(source(&problem))] {
            let mut found = findings(&source(&domain), problem.as_ref());
            found.retain(|it| it.level != Level::Note);
            let is_mild = found.iter().all(|it| it.level == Level::Warning);
            assert!(is_mild && found.len() <= 4, "{found:#?}");
        }
    }
}

#[test]
fn a_rule_for_another_type_is_no_mistake() {
    let mow = "(:derived (done) (exists (?x - bed) (wet ?x)))
        (:action mow :parameters (?x - lawn) :precondition (and (done) (free ?x)))";
    let case = farm(mow, "()").edit("(wet ?x - spot)", "(wet ?x - bed)");
    let [domain, problem, _] = case.edit("(wet shed)", "").files;
    let (domain, problem) = (Source::new("d", domain), Source::new("p", problem));
    for problem in [None, Some(&problem)] {
        for finding in findings(&domain, problem) {
            assert_eq!(finding.level, Level::Note, "{finding:?}");
            assert!(
                !finding.diagnostic.message.contains("`free`"),
                "{finding:?}"
            );
        }
    }
}

#[test]
fn check_names_an_argument_that_no_rule_takes() {
    let case = farm(
        "(:action wait :parameters (?b - bot) :precondition (free ?b))",
        "()",
    );
    let found = findings(&Source::new("d", &case.files[0]), None);
    let message = "the action `wait` can never apply: `?b` is never of the type `spot`";
    assert_eq!(found[0].diagnostic.message, message);
    assert_eq!(found[0].diagnostic.location.as_ref().unwrap().column, 62);
}
