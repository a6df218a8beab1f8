//! The plan reader and the verifier never panic, and a plan that was read can be written and read again.

#![no_main]

use std::sync::LazyLock;

use htnflex_base::text::Source;
use htnflex_fuzz::{accepted, files, mutate};
use htnflex_hddl::model::Problem;
use htnflex_hddl::read::{Origin, PrintedPlan};
use htnflex_hddl::{read, write};
use htnflex_proof::verify;
use htnflex_testing::support::cafe;
use libfuzzer_sys::{fuzz_mutator, fuzz_target};

static CAFE: LazyLock<Problem> = LazyLock::new(|| cafe().problem());

fuzz_mutator!(|data: &mut [u8], size: usize, max: usize, seed: u32| {
    mutate(data, size, max, seed)
});

fuzz_target!(|input: &[u8]| {
    let Some([file]) = files(input) else { return };
    let has_plan = read::has_plan(&file.text);
    accepted(read::find_plan(&CAFE, &file, Origin::StoppedPlanner));
    let Some(PrintedPlan { plan, times, .. }) = accepted(read::users_plan(&CAFE, &file)) else {
        return;
    };
    assert!(times.is_empty() || times.len() == plan.actions.len());
    assert!(times.is_sorted_by_key(|timing| timing.start));
    assert!(has_plan || plan.roots.is_none());
    let text = write::plan(&CAFE, &plan);
    let again = read::plan(&CAFE, &Source::new("again", text.as_str())).unwrap();
    assert_eq!(write::plan(&CAFE, &again), text);
    let is_executable = accepted(verify::verify_classical(&CAFE, again)).is_some();
    assert!(accepted(verify::verify(&CAFE, plan)).is_none() || is_executable);
});
