//! The files that `--wcnf` writes. The tests of `htnflex-deorder` check their clauses.

use crate::support::{DEORDER, Desk};

#[test]
fn each_maxsat_stage_gets_a_file_and_no_users_file_is_replaced() {
    let desk = Desk::with("survey");
    desk.write(
        "both.yaml",
        "stages: [maxsat, prf, {kind: maxsat, encoding: paper}]",
    );
    let line = format!("{DEORDER} --config both.yaml --wcnf sat/a.wcnf");
    for _ in 0..2 {
        desk.solve(&line);
        assert_eq!(desk.list("sat"), ["a-2.wcnf", "a.wcnf"]);
    }
    assert!(
        desk.read("sat/a-2.wcnf")
            .contains(" action 0 precedes action 1\n")
    );

    desk.edit("sat/a-2.wcnf", "p wcnf", "c my note\np wcnf");
    desk.expect(
        &line,
        "input-error",
        "a-2.wcnf is a file that htnflex did not write",
    );
    assert!(desk.read("sat/a-2.wcnf").contains("my note"));
    desk.expect(
        &format!("{DEORDER} --wcnf plan.txt"),
        "input-error",
        "did not write",
    );
    desk.expect(
        &format!("{DEORDER} --wcnf sat"),
        "input-error",
        "is a folder",
    );

    let result = desk.solve(&format!("{DEORDER} --stage prf --wcnf b.wcnf"));
    assert!(
        result["warnings"]
            .to_string()
            .contains("no WCNF file is written")
    );
}

#[test]
fn an_instance_that_does_not_fit_leaves_no_older_one_behind() {
    let desk = Desk::with("delivery");
    desk.write(
        "paper.yaml",
        "{stages: [{kind: maxsat, encoding: paper}], wcnf: a.wcnf}",
    );
    let line = format!("{DEORDER} --config paper.yaml");
    desk.solve(&line);
    assert!(desk.path("a.wcnf").exists());
    crate::support::fleet(&desk, 200);
    assert!(
        desk.solve(&line)["warnings"]
            .to_string()
            .contains("is not written")
    );
    assert!(!desk.path("a.wcnf").exists());
}
