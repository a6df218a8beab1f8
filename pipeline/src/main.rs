//! The `htnflex` command: plans, deorders, verifies and stores HTN plans.

mod cli;
mod commands;
mod config;
mod explain;
mod export;
mod files;
mod result;
mod status;
mod units;
mod yaml;

fn main() -> std::process::ExitCode {
    cli::main().exit_code().into()
}
