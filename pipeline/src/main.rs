//! The `htnflex` command: plans, deorders, verifies and stores HTN plans.

fn main() -> std::process::ExitCode {
    htnflex::cli::main().exit_code().into()
}
