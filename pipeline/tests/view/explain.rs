//! `htnflex explain`.

use crate::stored::{Stored, refusal, stdout};

#[test]
fn a_chain_gives_the_reason_for_each_of_its_edges() {
    let stored = Stored::example("renovation");
    assert_eq!(
        stdout(stored.explain(&["0", "6"])),
        "In stage maxsat, action 0 (shut-off power) must precede action 6 (paint kitchen):

  0 shut-off power
  |   Action 0 makes (on power) false, and action 3 needs that.
  3 rewire kitchen
  |   The method from-the-brick of task 13 (renovate kitchen) puts action 3 before action 5.
  5 plaster kitchen
  |   The method from-the-brick of task 13 (renovate kitchen) puts action 5 before action 6.
  6 paint kitchen
"
    );
    let threat = "Action 4 needs (on water) to be false, and action 12 makes it true.";
    assert!(stdout(stored.explain(&["4", "12"])).contains(threat));
}

#[test]
fn the_answer_is_that_of_the_stored_edges_for_every_pair() {
    let stored = Stored::example("renovation");
    let mut closure = stored.edges();
    let mut next = 0;
    while let Some(&(first, middle)) = closure.get(next) {
        let onward: Vec<_> = closure
            .iter()
            .filter(|it| it.0 == middle)
            .map(|it| (first, it.1))
            .collect();
        closure.extend(onward);
        next += 1;
    }
    for (a, b) in (0..13)
        .flat_map(|a| (0..13).map(move |b| (a, b)))
        .filter(|(a, b)| a != b)
    {
        let answer = stdout(stored.explain(&[&a.to_string(), &b.to_string()]));
        let said = (
            answer.contains("unordered"),
            answer.contains("the other way"),
        );
        let (forward, backward) = (closure.contains(&(a, b)), closure.contains(&(b, a)));
        assert_eq!(said, (!forward && !backward, backward), "{answer}");
    }
}

#[test]
fn the_stage_decides() {
    let stored = Stored::example("survey");
    assert!(stdout(stored.explain(&["2", "7"])).contains("unordered"));
    assert!(stdout(stored.explain(&["2", "7", "--stage", "prf"])).contains("(relay-awake)"));
    assert!(refusal(stored.explain(&["2", "7", "--stage", "best"])).contains("prf, maxsat"));
}

#[test]
fn actions_go_by_name_as_plans_spell_them() {
    let stored = Stored::example("renovation");
    let by_id = stdout(stored.explain(&["4", "12"]));
    for name in [
        "plumb",
        "plumb kitchen",
        "(PLUMB Kitchen)",
        "plumb[kitchen]",
        "plumb(kitchen)",
        "4 plumb kitchen",
        " 4",
    ] {
        assert_eq!(
            stdout(stored.explain(&[name, "turn-on water"])),
            by_id,
            "{name}"
        );
    }
}

#[test]
fn an_unclear_action_is_refused_with_the_candidates() {
    let stored = Stored::example("renovation");
    for (name, wanted) in [
        ("paint", "6 paint kitchen\n  10 paint hall"),
        ("plumm kitchen", "the nearest is 4 plumb kitchen"),
        ("99", "no action with the id 99"),
        ("13", "the compound task (renovate kitchen)"),
        ("", "no action"),
        ("0", "the same action"),
    ] {
        let message = refusal(stored.explain(&["0", name]));
        assert!(message.contains(wanted), "{message}");
    }
}
