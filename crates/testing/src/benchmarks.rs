//! Finds the IPC benchmarks and their plans in `../shared`.

use std::path::{Path, PathBuf};

use htnflex_base::text::Source;
use htnflex_hddl::model::Problem;

use crate::support::{load_files, shared, source};

fn entries(folder: &Path) -> Vec<PathBuf> {
    let entries = folder.read_dir().unwrap();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

/// Each problem below `folder`, after its domain.
pub fn pairs(folder: &Path) -> Vec<(PathBuf, PathBuf)> {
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
