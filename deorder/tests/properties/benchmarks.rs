//! The shared plans against their expected figures.

use std::path::Path;

use htnflex_base::limits::Limits;
use htnflex_base::order::Deordering;
use htnflex_base::text;
use htnflex_deorder::engine;
use htnflex_hddl::read::{self, Hierarchy};
use htnflex_proof::verify;

#[htnflex_testing::test_if(shared)]
fn every_shared_plan_gets_its_expected_figures() {
    let shared = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared");
    let table = std::fs::read_to_string(shared.join("plans/expected.csv")).unwrap();
    let source =
        |path: &str| text::decode(path, &std::fs::read(shared.join(path)).unwrap()).unwrap();
    for row in table.lines().skip(1) {
        let cells: Vec<&str> = row.split(',').collect();
        let figure = |column: usize| cells[column].parse::<u64>().unwrap();
        let (problem, _) =
            read::problem(&source(cells[1]), &source(cells[2]), Hierarchy::Required).unwrap();
        let plan = verify::verify(
            &problem,
            read::plan(&problem, &source(&format!("plans/{}", cells[0]))).unwrap(),
        )
        .unwrap();
        let [prf, maxsat] = [Deordering::Prf, Deordering::MAXSAT].map(|stage| {
            let outcome = engine::run(plan.steps(), stage, &[], Limits::default()).unwrap();
            assert_eq!(
                engine::prove(plan.steps(), &outcome.order).map(|proof| proof.orderings()),
                Ok(outcome.orderings),
                "{row}"
            );
            outcome
        });
        assert!(
            maxsat.optimal && maxsat.orderings <= figure(6),
            "{row}: {}",
            maxsat.orderings
        );
        if cells[7] == "yes" {
            assert_eq!(
                [prf.orderings, prf.critical_path.into(), maxsat.orderings],
                [4, 5, 6].map(figure),
                "{row}"
            );
        }
    }
}
