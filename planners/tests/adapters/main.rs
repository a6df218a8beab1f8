//! The adapters against stand-ins, recorded output and, where they are found, the real programs.
//!
//! All run twice: under a supervisor, as in the command, and then in the host, as in the library.

mod command;
mod discovery;
mod panda;
mod real;
mod recorded;
mod sibylsat;
mod supervision;
mod support;
mod verifier;

use std::env;
use std::process::{Command, ExitCode};

use libtest_mimic::{Arguments, Trial};

/// Set for the second round, which needs a process of its own.
const IN_HOST: &str = "HTNFLEX_TEST_IN_HOST";

/// A trial for each function, named after it.
macro_rules! trials {
    ($($test:ident),* $(,)?) => {
        vec![$({
            let module = module_path!().rsplit("::").next().unwrap();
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

fn main() -> ExitCode {
    let is_in_host = env::var_os(IN_HOST).is_some();
    if !is_in_host {
        htnflex_planners::supervisor::enable();
    }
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
    let trials = trials.into_iter().flatten();
    let mode = if is_in_host { "host" } else { "supervisor" };
    let trials = trials.map(|trial| trial.with_kind(mode)).collect();
    let mut has_failed = libtest_mimic::run(&Arguments::from_args(), trials).has_failed();
    if !is_in_host {
        let mut again = Command::new(env::current_exe().unwrap());
        again.args(env::args_os().skip(1)).env(IN_HOST, "1");
        has_failed |= !again.status().unwrap().success();
    }
    ExitCode::from(u8::from(has_failed))
}
