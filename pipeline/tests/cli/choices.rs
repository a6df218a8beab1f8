//! Alternatives are the solver's choice, which the result stores and `verify` checks.

use serde_json::{Value, json};

use crate::support::{DEORDER, Desk, VERIFY, figures};

/// The hall's lamp comes first, but takes two actions. `read` and `study` need some light.
fn study(read: &str, study: &str, goal: &str) -> Desk {
    let desk = Desk::with("delivery");
    let domain = format!(
        "(define (domain study) (:types lamp) (:constants hall desk - lamp)
           (:predicates (lit ?l - lamp) (wired ?l - lamp))
           (:task mend) (:task study)
           (:method new-bulb :task (mend) :ordered-subtasks (and (buy-bulb) (switch-on hall)))
           (:method by-lamp :parameters (?l - lamp) :task (study) :precondition (and {study})
             :subtasks (read))
           (:action buy-bulb) (:action read :precondition (and {read}))
           (:action switch-on :parameters (?l - lamp) :effect (lit ?l)))"
    );
    desk.write("domain.hddl", domain);
    let problem = format!(
        "(define (problem evening) (:domain study)
           (:htn :subtasks (and (mend) (switch-on desk) (study))) (:init (wired desk)) (:goal (and {goal})))"
    );
    desk.write("problem.hddl", problem);
    let plan = "==>\n0 buy-bulb\n1 switch-on hall\n2 switch-on desk\n3 read\nroot 4 2 5\n\
                4 mend -> new-bulb 0 1\n5 study -> by-lamp 3\n<==\n";
    desk.write("plan.txt", plan);
    desk
}

fn verify(desk: &Desk, result: &Value, status: &str, words: &str) {
    desk.write("changed.json", result.to_string());
    desk.expect(&format!("{VERIFY} changed.json"), status, words);
}

#[test]
fn each_kind_of_alternative_is_chosen_stored_and_verified() {
    for (read, guard) in [
        ("(or (lit hall) (lit desk))", ""),
        ("(imply (not (lit hall)) (lit desk))", ""),
        ("(exists (?l - lamp) (lit ?l))", ""),
        ("", "(lit ?l)"),
    ] {
        let desk = study(read, guard, "");
        let result = desk.solve(DEORDER);
        assert_eq!(figures(&result), [(3, 3), (2, 2)], "{read}{guard}");
        let stage = &result["stages"][1];
        let list = if guard.is_empty() {
            "choices"
        } else {
            "guards"
        };
        assert_eq!(stage[list][0]["needs"], json!(["(lit desk)"]));
        assert_eq!(stage["optimal"], true);
        verify(&desk, &result, "solved", "");
    }
}

#[test]
fn a_precondition_that_holds_throughout_leaves_no_guard() {
    let desk = study("", "(or (lit hall) (wired desk))", "");
    let result = desk.solve(DEORDER);
    assert_eq!(figures(&result), [(3, 3), (1, 2)]);
    assert_eq!(result["stages"][1]["guards"], json!([]));
    verify(&desk, &result, "solved", "");
}

#[test]
fn verify_refuses_a_wrong_choice() {
    let either = "(or (lit hall) (lit desk))";
    let desk = study(either, "", either);
    let result = desk.solve(DEORDER);
    let choice = |action: Value, needs: &[&str]| json!({"action": action, "needs": needs});
    for (choices, words) in [
        (json!([]), "needs (lit hall)"),
        (
            json!([choice(3.into(), &["(lit hall)"])]),
            "needs (lit hall)",
        ),
        (json!([choice(3.into(), &[])]), "do not imply the condition"),
        (json!([choice(Value::Null, &[])]), "choice of the goal"),
        (json!([choice(3.into(), &["(dark)"])]), "is no fact"),
        (json!([choice(9.into(), &[])]), "no such action"),
    ] {
        let mut changed = result.clone();
        changed["stages"][1]["choices"] = choices;
        verify(&desk, &changed, "invalid-plan", words);
    }
}
