//! The `htnflex` command: plans, deorders, verifies and stores HTN plans.

#[global_allocator]
static ALLOCATOR: htnflex::cli::HugePages = htnflex::cli::HugePages;

fn main() -> std::process::ExitCode {
    htnflex::cli::main().exit_code().into()
}
