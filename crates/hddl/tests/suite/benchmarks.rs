//! The IPC benchmarks and their plans.

use std::path::{Path, PathBuf};

use htnflex_base::Level;
use htnflex_base::text::Source;
use htnflex_hddl::model::Problem;
use htnflex_hddl::{read, write};
use htnflex_proof::verify;

use crate::support::{check, contents, load_files, ok, rewritten, shared, shuffle_ids, source};

fn entries(folder: &Path) -> Vec<PathBuf> {
    let entries = folder.read_dir().unwrap();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

/// Each problem below `folder`, after its domain.
fn pairs(folder: &Path) -> Vec<(PathBuf, PathBuf)> {
    let (folders, mut files): (Vec<_>, Vec<_>) =
        entries(folder).into_iter().partition(|path| path.is_dir());
    files.retain(|path| path.extension().is_some_and(|e| e == "hddl" || e == "pddl"));
    let stem = |path: &Path| path.file_stem().unwrap().to_string_lossy().into_owned();
    let (domains, problems): (Vec<_>, Vec<_>) =
        files.into_iter().partition(|p| stem(p).contains("domain"));
    let paired = problems.into_iter().map(|problem| {
        let own = format!("{}-domain", stem(&problem));
        let domain = domains.iter().find(|domain| stem(domain) == own);
        (domain.unwrap_or(&domains[0]).clone(), problem)
    });
    paired
        .chain(folders.iter().flat_map(|f| pairs(f)))
        .collect()
}

/// The problem and the plan of each row of `expected.csv`.
pub fn solved() -> impl Iterator<Item = (Problem, Source)> {
    let table = source(&shared("plans/expected.csv")).text;
    let rows: Vec<_> = table.lines().skip(1).map(String::from).collect();
    rows.into_iter().map(|row| {
        let cells: Vec<_> = row.split(',').collect();
        let problem = load_files(&shared(cells[1]), &shared(cells[2]));
        (problem, source(&shared("plans").join(cells[0])))
    })
}

pub fn first_of_each_domain() -> Vec<(PathBuf, PathBuf)> {
    let mut all = pairs(&shared("ipc2023"));
    all.dedup_by_key(|(_, problem)| problem.parent().map(Path::to_owned));
    assert!(all.len() > 30);
    all
}

#[htnflex_testing::test_if(shared)]
fn check_finds_no_error_and_few_warnings_in_each_domain() {
    for (domain, problem) in first_of_each_domain() {
        for problem in [None, Some(source(&problem))] {
            let mut found = htnflex_search::check::findings(&source(&domain), problem.as_ref());
            found.retain(|it| it.level != Level::Note);
            let is_mild = found.iter().all(|it| it.level == Level::Warning);
            assert!(is_mild && found.len() <= 4, "{found:#?}");
        }
    }
}

#[htnflex_testing::test_if(shared)]
fn every_problem_loads_and_reads_back_the_same() {
    let folder = shared("");
    let mut all = pairs(&folder.join("ipc2023"));
    all.extend(pairs(&folder.join("ipc2020-feature-tests")));
    assert!(all.len() > 288);
    for (domain, path) in all {
        let problem = load_files(&domain, &path);
        let is_same = contents(&rewritten(&problem)) == contents(&problem);
        assert!(is_same, "{} reads back otherwise", path.display());
    }
}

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
