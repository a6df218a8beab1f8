//! `htnflex._native`: the library and the command, for the Python package in `../htnflex`.
//!
//! Data crosses as JSON, in the forms that configs and results already have. A file crosses as the
//! `bytes` of its path, and a text as `str`.

mod convert;
mod dispatcher;
mod options;
mod pipeline;
mod problem;
mod solution;
mod worker;

#[pyo3::pymodule]
mod _native {
    use std::ffi::OsString;
    use std::path::PathBuf;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::dispatcher::Dispatcher;
    #[pymodule_export]
    use crate::pipeline::Pipeline;
    #[pymodule_export]
    use crate::pipeline::Relaxation;
    #[pymodule_export]
    use crate::problem::Problem;
    #[pymodule_export]
    use crate::problem::check;
    #[pymodule_export]
    use crate::solution::Solution;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the command, and ends the process.
    #[pyfunction]
    fn command(py: Python, script: PathBuf, arguments: Vec<OsString>) {
        let status = py.detach(move || htnflex::cli::main_in_script(&script, &arguments));
        std::process::exit(status.exit_code().into());
    }
}
