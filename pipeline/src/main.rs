//! The `htnflex` command: plans, deorders, verifies and stores HTN plans.

mod campaign;
mod cli;
mod commands;
mod config;
mod console;
mod explain;
mod export;
mod files;
mod report;
mod result;
mod run;
mod status;
mod units;
mod yaml;

fn main() -> std::process::ExitCode {
    htnflex_planners::adapters::serve_as_warden();
    cli::main().exit_code().into()
}
