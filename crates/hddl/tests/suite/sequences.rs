//! Plans without a decomposition, in each planner's form.

use htnflex_base::text::Source;
use htnflex_base::time::Time;
use htnflex_base::{Error, ErrorKind};
use htnflex_hddl::read::{self, Origin, PrintedPlan};
use htnflex_hddl::write;
use htnflex_testing::support::{cafe, ok};

const ACTIONS: [&str; 4] = ["pour red", "wash blue", "bring red ada window", "close"];

/// What a planner prints before its plan, the lines of the plan, and what it prints after.
const FORMS: [(&str, [&str; 4], &str); 11] = [
    (
        "",
        [
            "(pour red)",
            "(wash blue)",
            "(bring red ada window)",
            "(close )",
        ],
        "; cost = 4 (unit cost)\n",
    ),
    (
        "[t=0.1s, 9 KB] g=3, 7 evaluated\n[t=0.1s, 9 KB] Solution found!\n[t=0.1s, 9 KB] Actual search time: 0.01s\n",
        [
            "pour red (1)",
            "wash blue (1)",
            "bring red ada window (12)",
            "close  (1)",
        ],
        "[t=0.1s, 9 KB] Plan length: 4 step(s).\n[t=0.1s, 9 KB] Plan cost: 15\nExpanded 5 state(s).\nSolution found.\n",
    ),
    (
        "Cueing down from goal distance: 4 into depth [1]\n   3   [1][2]\n   0\n\nff: found legal plan as follows\n\n",
        [
            "step    0: POUR RED",
            "   1: WASH BLUE",
            "   2: BRING RED ADA WINDOW",
            "   3: CLOSE",
        ],
        "  \nplan cost: 4.0\n\ntime spent: 0.00 seconds instantiating\n   0.00 seconds total time\n",
    ),
    (
        " solution found:\nPlan computed:\n   Time: (ACTION) [action Duration; action Cost]\n",
        [
            " 0.0000: (POUR RED) [D:1.00; C:0.10]",
            " 0.0000: (WASH BLUE) [D:1.00; C:0.10]",
            " 1.0003: (BRING RED ADA WINDOW) [2])",
            " 3.0005: (CLOSE) [D:1.00; C:0.10]",
        ],
        "\nMETRIC_VALUE = 4.00\nSolution number: 1\nActions: 4\n",
    ),
    (
        "b (2.000 | 1.000)b (1.000 | 3.000)(G)\n; Plan found with metric 4.002\n; Time 0.00\n",
        [
            "0.000: (pour red)  [1.000]",
            "0.000: (wash blue)  [1.000]",
            "1.001: (bring red ada window)  [2.000]",
            "3.002: (close)  [1.000]",
        ],
        "\n * All goal deadlines now no later than 4.002\n",
    ),
    (
        "plan:\n",
        [
            "0\t(pour red)\t5",
            "0:\t(wash blue)\t[5]",
            "5.001 (bring red ada window) [5]",
            "10\t(close)\t5",
        ],
        "",
    ),
    (
        "Horizon 5: 80 variables\nSAT (3 decisions 0 conflicts)\nPLAN FOUND: 5 steps\n",
        [
            "STEP 0.0: pour(red)",
            "STEP 0.9: wash(blue)",
            "STEP 0.10: bring(red,ada,window)",
            "STEP 1: close()",
        ],
        "4 actions in the plan.\ntotal time 0.01\n",
    ),
    (
        "SOLUTION SEQUENCE\n",
        [
            "0: pour(red)",
            "1: wash(blue)",
            "2: bring(red,ada,window)",
            "3: close()",
        ],
        "",
    ),
    (
        "SequentialPlan:\n",
        [
            "    pour(red)",
            "    wash(blue)",
            "    bring(red, ada, window)",
            "    close",
        ],
        "",
    ),
    (
        "status: SOLVED\nplan: TimeTriggeredPlan:\n",
        [
            "  0.0: pour(red) [1.0]",
            "  1e-05: wash(blue)",
            "  1.5: bring(red, ada, window) [2.0]",
            "  4.0: close [1.0]",
        ],
        "",
    ),
    (
        "problem.hddl\n../cafe/domain.hddl\n",
        [
            "pour[red]",
            "wash[blue]",
            "bring[red,ada,window]",
            "close[]",
        ],
        "",
    ),
];

fn printed(text: &str) -> Result<PrintedPlan, Error> {
    read::users_plan(&cafe().problem(), &Source::new("plan.txt", text))
}

fn calls(printed: &PrintedPlan) -> Vec<String> {
    let text = write::plan(&cafe().problem(), &printed.plan);
    let lines = text.lines().filter_map(|line| line.split_once(' '));
    lines.map(|(_, call)| call.to_owned()).collect()
}

#[track_caller]
fn assert_reads(text: &str, expected: &[&str], warnings: usize) {
    let printed = printed(text).unwrap_or_else(|error| panic!("{text}\n{error}"));
    assert_eq!(calls(&printed), expected, "{text}");
    assert_eq!(printed.warnings.len(), warnings, "{text}");
}

fn logs() -> impl Iterator<Item = String> {
    let log = |(before, lines, after): (&str, [&str; 4], &str)| {
        format!("{before}{}\n{after}", lines.join("\n"))
    };
    FORMS.into_iter().map(log)
}

#[test]
fn each_form_is_read_alone_and_in_its_log() {
    for (log, (_, lines, _)) in logs().zip(FORMS) {
        assert_reads(&log, &ACTIONS, 0);
        assert_reads(&log.replace('\n', "\u{1b}[0m\r\n\u{1b}[32m"), &ACTIONS, 0);
        assert_reads(&lines.join("\n"), &ACTIONS, 0);
        assert_reads(
            &lines.join(" ; a note\n\n; plan 2, at no cost\n"),
            &ACTIONS,
            0,
        );
        assert_reads(
            &format!(
                "12 nodes\nfound a door (0.1 s)\n{}\n12:30:01 done\n",
                lines.join("\n")
            ),
            &ACTIONS,
            0,
        );
    }
}

#[test]
fn a_line_may_hold_several_actions() {
    for text in [
        "domain.hddl\nproblem.hddl\npour[red];wash[blue];bring[red,ada,window];close[]",
        "STEP 0: pour(red) wash(blue)\nSTEP 1:\nSTEP 2: bring(red,ada,window) close()\n",
    ] {
        assert_reads(text, &ACTIONS, 0);
    }
}

#[test]
fn stamps_give_the_order_and_lines_break_ties() {
    for text in [
        "10: (close)\n2.50: (wash blue)\n2.5: (bring red ada window)\n0.9 (pour red)\n",
        "==>\n3: (close)\n1: (wash blue)\n2: (bring red ada window)\n0: (pour red)\n<==\n",
        "1.000000000000000002: (close)\n1: (pour red)\n1: (wash blue)\n1.000000000000000001: (bring red ada window)\n",
        "STEP 2: close()\nSTEP 0.10: bring(red,ada,window)\nSTEP 0.2: pour(red) wash(blue)\n",
        // Ids are no stamps.
        "7 pour red\n3 wash blue\n9 bring red ada window\n0 close\n",
        "==>\n7 (pour red)\n3 (wash blue)\n9 (bring red ada window)\n0 (close)\n<==\n",
    ] {
        assert_reads(text, &ACTIONS, 0);
    }
}

#[test]
fn starts_and_durations_follow_their_actions() {
    let stamped = ok(printed(
        "2.5: (close) [D:25e-2; C:1]\n1\t(wash blue)\t3\n0: (pour red)\n",
    ));
    let hundredths = |time: Time| time.ticks() * 100 / Time::ONE.ticks();
    let times = stamped
        .times
        .iter()
        .map(|it| (hundredths(it.start), it.duration.map(hundredths)));
    assert_eq!(
        times.collect::<Vec<_>>(),
        [(0, None), (100, Some(300)), (250, Some(25))]
    );
    let lines: Vec<_> = stamped.plan.actions.iter().map(|it| it.line).collect();
    assert_eq!(lines, [3, 2, 1]);
    assert!(ok(printed("(close)")).times.is_empty());
}

#[test]
fn the_last_whole_plan_counts_with_a_warning() {
    for log in logs() {
        let other = log.replace("red", "blue").replace("RED", "BLUE");
        assert_reads(&format!("{other}{log}"), &ACTIONS, 1);
    }
    let closed = "(pour red)\n; cost = 1 (unit cost)\n";
    let opened = "; Plan found\n0: (pour red) [1]\n; Plan found\n";
    for text in [
        format!("{closed}(wash blue)\n"),
        format!("{closed}(wash blue)\n(pour bl"),
        opened.to_owned(),
        format!("{opened}0: (wash blue) [1]\n1: (pour bl"),
    ] {
        assert_reads(&text, &["pour red"], 1);
    }
    let warning = ok(printed(&format!("{closed}{closed}(close)")))
        .warnings
        .remove(0);
    assert_eq!(
        warning.to_string(),
        "plan.txt holds 3 plans: the last whole one counts, which is plan 2\n  --> plan.txt:3:1\n  what follows it is cut short"
    );
    assert_reads(&format!("{closed}; cost = 0 (unit cost)\n"), &[], 1);
    assert!(printed(&format!("{closed}(fly kite)\n; cost = 1\n")).is_err());
}

#[test]
fn a_broken_line_is_never_passed_over() {
    let slips: [fn(&str) -> String; 3] = [
        |line| format!("{line} )("),
        |line| {
            line.replace(['o', 'a', 'i'], "y")
                .replace(['O', 'A', 'I'], "Y")
                .replace("clyse", "clyse red")
        },
        |line| {
            line.to_lowercase()
                .replacen("pour", "por", 1)
                .replacen("wash", "wsh", 1)
                .replacen("bring", "brng", 1)
        },
    ];
    for (before, lines, after) in FORMS {
        for (index, slip) in (0..4).flat_map(|index| slips.map(|slip| (index, slip))) {
            let mut broken = lines.map(String::from);
            broken[index] = slip(lines[index]);
            if broken[index].eq_ignore_ascii_case(lines[index]) {
                continue;
            }
            let text = format!("{before}{}\n{after}", broken.join("\n"));
            let error = printed(&text).expect_err(&text);
            let line = error.diagnostics()[0].location.as_ref().unwrap().line;
            assert_eq!(line as usize, before.lines().count() + index + 1, "{text}");
        }
        let text = format!("{before}{}\n{after}", lines.join("\nsee above!\n"));
        assert!(printed(&text).is_err(), "{text}");
    }
    for text in [
        "0: (pour red)\n(close)\n",
        "(pour red)\nwash blue\n",
        "(pour red)\nsee above\n; cost = 2\n",
        "0: (pour red)\n-1: (close)\n",
        "0: (pour red)\n1e30: (close)\n",
        "0,5 (pour red)\n1 (close)\n",
        "STEP 0: pour(red)\n,ada,window) wash(blue)\n",
        "pour[red];wash[blue",
    ] {
        assert_eq!(printed(text).expect_err(text).kind(), ErrorKind::Input);
    }
    assert_eq!(
        printed("(fly kite)").unwrap_err().kind(),
        ErrorKind::InvalidPlan
    );
}

#[test]
fn a_plan_may_have_no_actions() {
    for text in [
        "; nothing to do\n",
        "; cost = 0 (unit cost)",
        "SequentialPlan:\n",
        "domain.hddl\nproblem.hddl\n\n",
        "Solution found!\nPlan length: 0 step(s).\nPlan cost: 0\n",
        "ff: goal can be simplified to TRUE. The empty plan solves it\n",
    ] {
        assert_reads(text, &[], 0);
    }
}

#[test]
fn a_planners_output_may_hold_no_plan() {
    let find = |text: &str, origin| {
        let found = read::find_plan(&cafe().problem(), &Source::new("output", text), origin);
        ok(found).as_ref().map(calls)
    };
    for text in [
        "",
        "(no plan found)\n",
        "cannot pour red\n",
        "No solution found.\n",
    ] {
        assert_eq!(find(text, Origin::Planner), None, "{text}");
    }
    let log = "; Plan found\n0: (pour red)\n; Plan found\n0: (close)\n";
    assert_eq!(find(log, Origin::Planner).unwrap(), ["close"]);
    assert_eq!(find(log, Origin::StoppedPlanner).unwrap(), ["pour red"]);
    assert_eq!(find("(close)\n", Origin::StoppedPlanner), None);
}

#[test]
fn the_subtasks_of_a_problem_are_no_plan() {
    let problem = "(define (problem p) (:htn :subtasks (and\n  (pour red)\n)) (:init))";
    cafe()
        .with_plan(problem)
        .is_unreadable(&["it is an HDDL file"]);
}
