//! Outside stages in a campaign and its report.

use std::fs;

use crate::support::{Lab, assert_has, expect, project};

#[htnflex_testing::test_if("python3")]
fn a_right_stage_is_tabled_and_a_wrong_one_rejected_until_it_is_edited() {
    let lab = Lab::new(1);
    let example = fs::read_to_string(project("examples/wildfire/eog.py")).unwrap();
    lab.write("eog.py", &example);
    lab.write("wrong.py", &example.replace(r#"steps["hierarchy"]"#, "[]"));
    let stages = |name: &str| {
        format!(
            "stages: [prf, maxsat, {{kind: command, name: {name}, command: [python3, {name}.py, '{{steps}}']}}]"
        )
    };
    lab.configure_all(&[("a", &stages("eog")), ("b", &stages("wrong"))], "");
    expect(&mut lab.campaign(&[]), 0);
    assert_eq!(lab.calls(), ["p1"]);

    let rows = lab.rows();
    let columns = ["stage", "status", "orderings", "linearizations"];
    let cells: Vec<_> = rows.iter().map(|row| columns.map(|it| &*row[it])).collect();
    let solved = |stage| [stage, "solved", "1", "3"];
    assert_eq!(
        cells,
        [
            solved("prf"),
            solved("maxsat"),
            solved("eog"),
            ["", "rejected", "", ""]
        ]
    );
    assert_has(&rows[2]["programs"], "eog.py=");
    assert_has(&rows[3]["message"], "this linearization fails: 2 1 3");
    expect(
        &mut lab.htnflex(&["report", "out", "--figure", "linearizations"]),
        0,
    );
    let page = lab.read("out/report/report.md");
    assert_has(&page, "Linearizations (log10)");
    // Each of the three stages has log10(3), for the domain and for all.
    assert_eq!(page.matches("0.48").count(), 6, "{page}");

    lab.write("wrong.py", &example);
    let log = lab.run(&[]);
    assert_has(&log, "wrong.py has changed");
    assert_has(&log, "1 finished, 1 to do");
    assert_eq!(lab.statuses(), ["solved", "solved"]);
    assert!(lab.calls().is_empty());
}

#[test]
fn a_missing_program_and_a_wcnf_file_are_refused_at_the_start() {
    let lab = Lab::new(1);
    lab.configure_all(
        &[("a", "stages: [{kind: command, command: [./absent]}]")],
        "",
    );
    assert_has(&expect(&mut lab.campaign(&[]), 30), "absent does not exist");
    lab.configure_all(&[("a", "wcnf: a.wcnf")], "");
    assert_has(&expect(&mut lab.campaign(&[]), 2), "takes no `wcnf`");
}
