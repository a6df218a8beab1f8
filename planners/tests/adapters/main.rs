//! The adapters against stand-ins, recorded output and, where they are found, the real programs.

mod command;
mod discovery;
mod panda;
mod real;
mod recorded;
mod sibylsat;
mod supervision;
mod support;
mod verifier;

use libtest_mimic::{Arguments, Trial};

/// A trial for each function, named after it.
macro_rules! trials {
    ($($test:ident),* $(,)?) => {
        vec![$({
            let module = module_path!().trim_start_matches("adapters::");
            libtest_mimic::Trial::test(format!("{module}::{}", stringify!($test)), || {
                $test();
                Ok(())
            })
        }),*]
    };
}
pub(crate) use trials;

/// Marks `trials` as ignored and says why, if they lack something.
fn unless(lack: Option<String>, trials: Vec<Trial>) -> Vec<Trial> {
    let Some(lack) = lack else { return trials };
    for trial in &trials {
        eprintln!("{} is skipped: {lack}", trial.name());
    }
    let skip = |trial: Trial| trial.with_ignored_flag(true);
    trials.into_iter().map(skip).collect()
}

fn main() -> std::process::ExitCode {
    htnflex_planners::adapters::serve_as_warden();
    supervision::serve_as_victim();
    let trials = [
        command::trials(),
        discovery::trials(),
        panda::trials(),
        real::trials(),
        recorded::trials(),
        sibylsat::trials(),
        supervision::trials(),
        verifier::trials(),
    ];
    libtest_mimic::run(
        &Arguments::from_args(),
        trials.into_iter().flatten().collect(),
    )
    .exit_code()
}
