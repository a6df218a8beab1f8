//! The plans of `../shared/plans` against their expected figures and the independent judge.

use std::collections::HashMap;
use std::path::Path;

use crate::support::{Desk, Ran, figures, project};

type Row = HashMap<String, String>;

fn number(row: &Row, column: &str) -> u64 {
    row[column].parse().unwrap()
}

/// Checks the chosen rows, and returns the figures of their last stage.
fn check(choose: impl Fn(usize, &Row) -> bool) -> Vec<(u64, u64)> {
    let shared = project("../shared").canonicalize().unwrap();
    let mut table = csv::Reader::from_path(shared.join("plans/expected.csv")).unwrap();
    let rows = table.deserialize().map(Result::unwrap).enumerate();
    let chosen = rows.filter(|(index, row)| choose(*index, row));
    chosen.map(|(_, row)| check_row(&shared, &row)).collect()
}

fn check_row(shared: &Path, row: &Row) -> (u64, u64) {
    let (desk, name) = (Desk::with("survey"), &row["plan"]);
    let files = [shared.join(&row["domain"]), shared.join(&row["problem"])];
    let mut deorder = desk.htnflex("deorder --out out --json");
    let output = deorder
        .args(&files)
        .arg(shared.join("plans").join(name))
        .output();
    let result = Ran::from(output.unwrap()).ends("solved", "");
    let [prf, maxsat] = figures(&result)[..] else {
        panic!("{name}: not two stages")
    };
    assert_eq!(result["stages"][1]["optimal"], true, "{name}");
    assert!(
        maxsat.0 <= prf.0.min(number(row, "least_orderings")),
        "{name}: {maxsat:?}"
    );
    if row["exact"] == "yes" {
        let wanted =
            ["prf_orderings", "prf_critical_path", "least_orderings"].map(|it| number(row, it));
        assert_eq!([prf.0, prf.1, maxsat.0], wanted, "{name}");
    }
    let mut judge = desk.command("python3");
    judge.arg("-B").arg(shared.join("judge/judge.py"));
    for mut checker in [desk.htnflex("verify"), judge] {
        let ran = Ran::from(
            checker
                .args(&files)
                .arg("out/result.json")
                .output()
                .unwrap(),
        );
        assert_eq!(ran.code, Some(0), "{name}: {ran:?}");
    }
    maxsat
}

#[htnflex_testing::test_if(shared)]
fn a_sample_of_the_plans() {
    let checked = check(|index, row| index % 5 == 0 && number(row, "actions") <= 150);
    assert!(checked.len() > 20);
}

#[htnflex_testing::test_if(shared)]
fn pandas_um_translog_plans_give_the_papers_row() {
    let is_chosen =
        |_, row: &Row| row["plan"].contains("UM-Translog") && row["plan"].ends_with(".panda.plan");
    let checked = check(is_chosen);
    let mean =
        |figure: fn(&(u64, u64)) -> u64| checked.iter().map(figure).sum::<u64>() as f64 / 22.0;
    assert_eq!(
        format!("{:.2} {:.2}", mean(|it| it.0), mean(|it| it.1)),
        "138.55 15.00"
    );
}

#[test]
#[ignore = "the judge takes minutes"]
fn all_plans() {
    assert_eq!(check(|_, _| true).len(), 228);
}
