//! The IPC benchmarks are read, and written back.

use htnflex_testing::benchmarks::pairs;
use htnflex_testing::support::{contents, load_files, rewritten, shared};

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
