//! The plans for the IPC benchmarks verify.

use htnflex_hddl::{read, write};
use htnflex_proof::verify;
use htnflex_testing::benchmarks::solved;
use htnflex_testing::support::{check, load_files, ok, shared, shuffle_ids, source};

#[htnflex_testing::test_if(shared)]
fn every_plan_verifies_whatever_the_order_of_its_ids() {
    let mut rng = fastrand::Rng::with_seed(1);
    for (problem, file) in solved() {
        let mut plan = ok(read::plan(&problem, &file));
        let verified = ok(verify::verify(&problem, plan.clone()));
        let text = write::plan(&problem, verified.plan());
        assert_eq!(
            write::plan(&problem, ok(check(&problem, &text)).plan()),
            text
        );

        shuffle_ids(&mut rng, &mut plan);
        let shuffled = ok(verify::verify(&problem, plan));
        let (first, second) = (verified.steps(), shuffled.steps());
        assert_eq!(first.needs(), second.needs(), "{}", file.name);
        assert_eq!(
            first.hierarchy().edges,
            second.hierarchy().edges,
            "{}",
            file.name
        );
    }
}

#[htnflex_testing::test_if(shared)]
fn the_plans_of_the_feature_tests_verify() {
    let folder = shared("ipc2020-feature-tests");
    for (name, actions) in [
        ("empty-methods-empty-plan", 0),
        ("forall", 1),
        ("only-primitive", 1),
    ] {
        let file = |suffix| folder.join(format!("{name}{suffix}"));
        let problem = load_files(&file("-domain.hddl"), &file(".hddl"));
        let verified = ok(check(&problem, &source(&file(".plan")).text));
        assert_eq!(verified.steps().action_count(), actions);
    }
}
