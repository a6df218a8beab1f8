//! The paper's figures, and its baseline planner.

use std::fs;

use crate::support::{Lab, assert_has, project};

const BENCHMARKS: &str = "../shared/ipc2023/partial-order";

fn assert_has_the_papers_row(planner: &str) {
    let lab = Lab::empty();
    let (domain, baseline) = (
        project(BENCHMARKS).join("UM-Translog"),
        project("configs/baselines/paper.csv"),
    );
    let (domain, baseline) = (domain.display(), baseline.display());
    let config = format!(
        "benchmarks: ['{domain}']\npipelines: {{ours: {planner}}}\nbaselines: {{paper: '{baseline}'}}"
    );
    lab.write("campaign.yaml", &config);
    lab.run(&["-j2"]);
    lab.rows();
    let page = lab.read("out/report/report.md").replace("**", "");
    for row in [
        "138.55 | 138.55 | 138.55 | 138.55 | 138.22 | 15.00 | 15.00 | 15.00 | 15.00 | 15.81 |",
        "146.73 | 138.55 | 5.58 | 138.55 | 5.58 | 146.73 | 138.55 | 5.57 | 138.55 | 5.57 |",
        "15.59 | 15.00 | 3.79 | 15.00 | 3.79 | 15.60 | 15.00 | 3.85 | 15.00 | 3.85 |",
    ] {
        assert_has(&page, &format!("| UM-Translog (22) | {row}"));
    }
}

#[htnflex_testing::test_if(shared)]
fn pandas_recorded_plans_give_the_papers_um_translog_row() {
    assert_has_the_papers_row(&format!(
        "{{planner: {{kind: file, path: '{}/{{domain}}/{{problem}}.panda.plan'}}, verify: {{panda: never}}}}",
        project("../shared/plans/partial-order").display()
    ));
}

#[htnflex_testing::test_if(shared, "pandaPIengine")]
fn real_panda_gives_the_papers_um_translog_row() {
    assert_has_the_papers_row(&format!("'{}'", project("configs/paper.yaml").display()));
}

#[htnflex_testing::test_if(shared)]
fn the_optiplan_config_reads_optiplans_transcript() {
    let mut lab = Lab::empty();
    let transcript = project("../shared/transcripts/optiplan-solved.stdout");
    let java = format!(
        "[ \"$1 $3 $4\" = '-jar csp po' ] && [ -f \"$2\" ] && [ -d minizincGenFiles ] &&
         grep -qi '(domain' \"$5\" && grep -qi '(problem' \"$6\" && cat '{}'",
        transcript.display()
    );
    lab.install("java", &java);
    lab.write("optiplan.jar", "");
    fs::copy(project("configs/optiplan.yaml"), lab.path("optiplan.yaml")).unwrap();
    let problem = project(BENCHMARKS).join("Satellite/1obs-2sat-1mod.hddl");
    lab.write(
        "campaign.yaml",
        &format!(
            "benchmarks: ['{}']\npipelines: {{optiplan: optiplan.yaml}}",
            problem.display()
        ),
    );
    lab.run(&[]);
    let row = lab.rows().pop().unwrap();
    assert_eq!(
        ["status", "actions", "orderings"].map(|it| &row[it]),
        ["solved", "5", "10"],
        "{row:?}"
    );
}
