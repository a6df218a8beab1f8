//! Plans as planners print them.

use htnflex_base::text::Source;
use htnflex_hddl::{read, write};
use htnflex_proof::verify;
use htnflex_testing::support::{cafe, ok};

fn plan() -> String {
    cafe().files[2].clone()
}

#[test]
fn amid_log_text_and_colour_codes() {
    let log = format!(
        "0.01 parsing ==> done\n12 nodes\n{}3 seconds\nroot cause: none\n",
        plan()
    );
    cafe().with_plan(&log).is_cafe();
    cafe()
        .with_plan(&log.replace('\n', "\u{1b}[0m\n\u{1b}[1;32m"))
        .is_cafe();
    cafe().edit("==>", "0.125 ==>").is_cafe();
    assert!(read::has_plan(&log) && !read::has_plan("parsing ==> done\n12 nodes\n"));
}

#[test]
fn without_the_closing_marker() {
    for rest in ["", "Total time: 3 s\n", "12 nodes expanded\n"] {
        cafe().edit("<==\n", rest).is_cafe();
    }
    cafe().edit("\n<==\n", "").is_cafe();
}

#[test]
fn without_any_marker() {
    cafe().edit("==>\n", "").is_cafe();
    cafe()
        .edit("==>\n", "; found by hand\n")
        .edit("<==\n", "")
        .is_cafe();
}

#[test]
fn with_parentheses_or_brackets() {
    for call in [
        "(bring red ada window)",
        "bring[red,ada,window]",
        "bring(red, ada, window)",
    ] {
        cafe().edit("bring red ada window", call).is_cafe();
    }
    cafe()
        .edit("5 close", "5 close[]")
        .edit("6 serve ada", "6 (serve ada)")
        .is_cafe();
}

#[test]
fn with_any_ids_in_any_order() {
    let case = cafe()
        .edit("6 7 5", "5 7 6")
        .edit("8 0 2", "2 18446744073709551615 8")
        .edit("0 pour", "18446744073709551615 pour");
    case.is_cafe();
    assert_eq!(case.verified().plan().actions.raw[0].id, u64::MAX);
    cafe()
        .edit("0 pour", "18446744073709551616 pour")
        .is_unreadable(&["above the limit", "plan.txt:2:1"]);
}

#[test]
fn with_a_top_task_round_the_roots() {
    for top in [
        "__top -> __top_method",
        "__top[] -> their_own_name",
        "__TOP bo -> m",
    ] {
        cafe()
            .edit("root 6 7 5", &format!("root 99\n99 {top} 7 6 5"))
            .is_cafe();
    }
}

#[test]
fn the_last_whole_plan_of_several_counts() {
    let (plan, wrong) = (plan(), plan().replace("pour red", "pour blue"));
    cafe()
        .with_plan(&format!("{wrong}better:\n{plan}"))
        .is_cafe();
    cafe()
        .with_plan(&format!("{plan}{wrong}"))
        .is_invalid(&["plan.txt:15:1"]);
    for cut in 0..wrong.rfind(" 1\n").unwrap() {
        cafe()
            .with_plan(&format!("{plan}{}", &wrong[..cut]))
            .is_cafe();
    }
}

#[test]
fn a_later_marker_may_follow_a_time_stamp() {
    let (plan, wrong) = (plan(), plan().replace("pour red", "pour blue"));
    for text in [
        format!("{wrong}0.25 {plan}"),
        format!("0.1 {wrong}{plan}"),
        format!("{plan}next step ==>\n<==\n"),
        plan.replace("3 pour", "; and then ==>\n3 pour"),
    ] {
        cafe().with_plan(&text).is_cafe();
    }
}

#[test]
fn a_log_needs_no_marker_but_its_plan_has_no_gaps() {
    let bare = plan().replace("==>\n", "").replace("<==\n", "");
    let log = format!("parsed\n12 nodes\n{bare}3 seconds\n");
    cafe().with_plan(&log).is_cafe();
    cafe()
        .with_plan(&log.replace("3 pour", "c stats\n3 pour"))
        .is_unreadable(&["expected an id", "plan.txt:6:1"]);
}

#[test]
fn an_underscore_stands_for_a_dash_where_only_one_name_fits() {
    let with_cups = |cups: &str, used: &str| {
        let mut case = cafe().with_plan(&plan().replace("red", used).replace("y-", "y_"));
        case.files[1] = case.files[1]
            .replace("red", "r-e-d")
            .replacen("r-e-d", cups, 1);
        case
    };
    for (cups, used) in [
        ("r-e-d", "r_e_d"),
        ("r-e-d", "R_E_D"),
        ("r-e-d R-E-D", "r_e_d"),
    ] {
        let case = with_cups(cups, used);
        let written = write::plan(&case.problem(), case.verified().plan());
        assert_eq!(written, plan().replace("red", "r-e-d"));
    }
    with_cups("r-e-d r_e-d", "r_e_d").is_invalid(&["unknown object `r_e_d`"]);
    with_cups("r-e-d r_e_d", "r_e_d").is_invalid(&["`pour r_e_d` is not applicable"]);
}

#[test]
fn names_are_written_as_declared() {
    let case = cafe().with_plan(&plan().to_uppercase());
    assert_eq!(write::plan(&case.problem(), case.verified().plan()), plan());
}

#[test]
fn a_plan_without_decomposition_is_only_a_classical_one() {
    let ipc = plan()[..plan().find("root").unwrap()].to_owned();
    let lines = |shape: fn(&str, &str) -> String| -> String {
        let lines = ipc.lines().filter_map(|line| line.split_once(' '));
        lines.map(|(id, call)| shape(id, call)).collect()
    };
    let bare = lines(|_, call| format!("({call})\n")) + "; cost = 6 (unit cost)\n";
    let timed = lines(|id, call| format!("{id}.000: ({call}) [1.0]\n"));
    let problem = cafe().problem();
    for text in [&ipc, &format!("{ipc}<==\n"), &bare, &timed] {
        cafe()
            .with_plan(text)
            .is_unreadable(&["has no decomposition", "`root` line"]);
        let plan = ok(read::plan(&problem, &Source::new("plan", text)));
        let verified = ok(verify::verify_classical(&problem, plan));
        assert_eq!(
            write::plan(&problem, verified.plan()),
            format!("{ipc}<==\n")
        );
        assert!(verified.steps().hierarchy().edges.is_empty());
    }
}

#[test]
fn the_raw_output_of_pandas_engine_is_named() {
    let raw = "- Status: Solved\n==>\n0 __method_precondition_by-hand[ada]\n1 pour[red]\nroot 2\n2 __top[] -> __top_method 0 1\n<==\n";
    cafe()
        .with_plan(raw)
        .is_unreadable(&["raw output of PANDA's engine", "pandaPIparser -c"]);
}

#[test]
fn a_file_without_a_plan() {
    cafe().with_plan("").is_unreadable(&["plan.txt is empty"]);
    cafe()
        .with_plan("no solution found\n")
        .is_unreadable(&["holds no plan", "`==>`"]);
    cafe()
        .with_plan("==>\n")
        .is_unreadable(&["did the planner find a plan?"]);
}

#[test]
fn malformed_lines() {
    cafe()
        .edit("1 wash", "one wash")
        .is_unreadable(&["expected an id", "plan.txt:3:1"]);
    cafe()
        .edit(" -> as-it-is", "")
        .is_unreadable(&["has no `-> METHOD`", "plan.txt:11:3"]);
    cafe()
        .edit("-> as-it-is", "->")
        .is_unreadable(&["expected a method after `->`"]);
    cafe()
        .edit("root 6 7 5\n", "")
        .is_unreadable(&["no `root` line"]);
}

#[test]
fn unknown_names_and_ids_come_at_once() {
    let case = cafe()
        .edit("1 wash", "1 wsh")
        .edit("bo door\n", "cy door\n")
        .edit("7 serve", "7 serv")
        .edit("-> as-it-is", "-> as-is")
        .edit("8 0 2", "8 0 22");
    case.is_invalid(&[
        "unknown action `wsh`\n  --> plan.txt:3:3\n  did you mean `wash`?",
        "unknown object `cy`\n  --> plan.txt:6:14\n  is this a plan for another problem?",
        "unknown id 22\n  --> plan.txt:9:28",
        "unknown task `serv`\n  --> plan.txt:10:3\n  did you mean `serve`?",
        "unknown method `as-is` for the task `prepare`",
    ]);
    cafe()
        .edit("3 pour", "1 pour")
        .is_invalid(&["the id 1 is used twice", "line 3 has it too"]);
}
