//! Results that were damaged or edited by hand.

use serde_json::{Value, json};

use crate::stored::{Stored, refusal, stdout};

const COMMANDS: [&[&str]; 6] = [
    &["export", ".", "--format", "html"],
    &["export", ".", "--format", "svg", "--with-sequence"],
    &["export", ".", "--format", "dot"],
    &["export", ".", "--format", "hddl"],
    &["export", ".", "--format", "plan", "--seed", "1"],
    &["explain", ".", "0", "6"],
];

#[test]
fn each_kind_of_damage_is_named() {
    let whole = Stored::example("renovation").json();
    let text = whole["plan"]["text"].as_str().unwrap();
    for (place, value, cause) in [
        ("/stages/1/edges/0", json!([6, 2]), "have a cycle"),
        ("/stages/1/edges/0", json!([3, 3]), "have a cycle"),
        (
            "/stages/1/edges/0",
            json!([0, 13]),
            "orders 13, which is no action",
        ),
        ("/stages", json!([]), "no stage"),
        ("/plan", Value::Null, "no plan"),
        ("/plan/actions/1/id", json!(0), "the id 0 twice"),
        (
            "/plan/text",
            json!(text.replace("wires-only 8", "wires-only 15")),
            "no tree",
        ),
        (
            "/plan/text",
            json!(text.replace("-> wires-only", "")),
            "is no task",
        ),
        ("/status", json!("time-limit"), "its status is time-limit"),
        ("/format", json!(99), "upgrade htnflex"),
    ] {
        let mut result = whole.clone();
        *result.pointer_mut(place).unwrap() = value;
        let stored = Stored::of(&result);
        for command in COMMANDS {
            let message = refusal(stored.htnflex(command));
            assert!(message.contains(cause), "{place}, {command:?}: {message}");
        }
    }
}

#[test]
fn an_added_edge_is_followed_and_no_edge_gets_the_reason_of_another() {
    let mut result = Stored::example("renovation").json();
    result["stages"][1]["edges"]
        .as_array_mut()
        .unwrap()
        .insert(0, json!([6, 10]));
    let answer = stdout(Stored::of(&result).explain(&["5", "10"]));
    assert!(answer.contains("must precede"));
    assert_eq!(answer.matches("The result does not say why").count(), 2);
}

/// A random place in `value`, mostly a deep one.
fn somewhere<'a>(value: &'a mut Value, random: &mut fastrand::Rng) -> &'a mut Value {
    let size = value
        .as_array()
        .map(Vec::len)
        .or(value.as_object().map(serde_json::Map::len));
    if size.unwrap_or(0) == 0 || random.u8(..8) == 0 {
        return value;
    }
    let index = random.usize(..size.unwrap());
    match value {
        Value::Object(fields) => somewhere(fields.values_mut().nth(index).unwrap(), random),
        _ => somewhere(&mut value[index], random),
    }
}

fn edit(value: &mut Value, random: &mut fastrand::Rng) {
    match value {
        Value::Number(_) => {
            *value = json!(random.choice([0, 1, 5, 12, 14, u32::MAX.into(), u64::MAX]));
        }
        Value::String(text) => {
            let mut words: Vec<_> = text.split(' ').collect();
            let place = random.usize(..words.len());
            words[place] = random
                .choice([
                    "",
                    "13",
                    "\n",
                    "->",
                    "root",
                    "é\u{0}\u{1b}",
                    "(not ",
                    "\nroot\n",
                ])
                .unwrap();
            *text = words.join(" ");
        }
        Value::Array(items) if !items.is_empty() => {
            let place = random.usize(..items.len());
            match random.u8(..3) {
                0 => items.truncate(place),
                1 => items[0] = items[place].clone(),
                _ => random.shuffle(items),
            }
        }
        _ => *value = Value::Null,
    }
}

#[test]
fn no_edit_makes_a_command_panic() {
    let whole = Stored::example("renovation").json();
    let mut random = fastrand::Rng::with_seed(7);
    let mut accepted = 0;
    for _ in 0..80 {
        let mut result = whole.clone();
        let part = [
            "/plan",
            "/plan/text",
            "/stages/1",
            "/stages/1/edges",
            "/stages/1/reasons",
            "/objects",
            "",
        ];
        let part = result.pointer_mut(random.choice(part).unwrap()).unwrap();
        edit(somewhere(part, &mut random), &mut random);
        let stored = Stored::of(&result);
        for command in COMMANDS {
            let output = stored.htnflex(command);
            if output.status.success() {
                accepted += 1;
            } else {
                assert!(
                    refusal(output).starts_with("error: "),
                    "{command:?}: {result}"
                );
            }
        }
    }
    assert!((100..400).contains(&accepted), "{accepted}");
}
