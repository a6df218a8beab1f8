//! Rust's test runner cannot skip a test once it has started. So [`macro@test_if`] looks for what a
//! test needs while it is compiled, and `build.rs` has it compiled again when that changes.

use std::env;
use std::net::ToSocketAddrs;
use std::path::Path;
use std::process::Command;

use proc_macro::TokenStream;

/// In place of `#[test]`: `#[test_if(shared, "dot")]` is ignored, with the reason, unless there is
/// all that it lists.
///
/// - `"name"`, `"name|other"`: a program on `PATH`
/// - `shared`: the benchmark data in `../shared`
/// - `slurm`: Slurm's daemons, on a machine where only it can reach them
/// - `btcpp`: the headers of `BehaviorTree.CPP`, on `CPATH` or installed
/// - `pysat`: the package `python-sat`, for the `python3` on `PATH`
/// - `mounts`: the right to mount a disk in a namespace of one's own
///
/// # Panics
/// On any other word.
#[proc_macro_attribute]
pub fn test_if(needs: TokenStream, test: TokenStream) -> TokenStream {
    let needs = needs.to_string();
    let lack = needs.split(',').find_map(|need| lack(need.trim()));
    let ignore = lack.map_or_else(String::new, |why| format!("#[ignore = {why:?}]"));
    let mut marked: TokenStream = format!("#[test] {ignore}").parse().unwrap();
    marked.extend(test);
    marked
}

fn lack(need: &str) -> Option<String> {
    let (is_there, why) = match need {
        "shared" => (
            Path::new(env!("SHARED")).join("plans").is_dir(),
            "../shared is absent".into(),
        ),
        // CI must have Slurm, so there its tests fail without it.
        "slurm" if !is_in(env!("DAEMONS"), "slurmctld") || !is_in(env!("DAEMONS"), "slurmd") => {
            (env::var_os("CI").is_some(), "Slurm is not installed".into())
        }
        "slurm" => (
            has_loopback_name(),
            "this machine's name is no loopback address, so a test Slurm would be exposed".into(),
        ),
        "btcpp" => {
            let folders =
                env::var("CPATH").unwrap_or_default() + ":/usr/include:/usr/local/include";
            let has_it = |folder: std::path::PathBuf| folder.join("behaviortree_cpp").is_dir();
            (
                env::split_paths(&folders).any(has_it),
                "BehaviorTree.CPP is not installed".into(),
            )
        }
        "pysat" => {
            let import = Command::new("python3")
                .args(["-c", "import pysat"])
                .output();
            (
                import.is_ok_and(|it| it.status.success()),
                "PySAT is not installed".into(),
            )
        }
        "mounts" => (can_mount(), "this user cannot mount a small disk".into()),
        _ => {
            assert!(
                need.starts_with('"'),
                "`{need}` is no known need; a program's name takes quotes"
            );
            let (names, path) = (need.trim_matches('"'), env::var("PATH").unwrap_or_default());
            (
                names.split('|').any(|name| is_in(&path, name)),
                format!("{names} is not on PATH"),
            )
        }
    };
    (!is_there).then_some(why)
}

fn is_in(folders: &str, program: &str) -> bool {
    env::split_paths(folders).any(|folder| folder.join(program).is_file())
}

fn has_loopback_name() -> bool {
    let name = std::fs::read_to_string("/proc/sys/kernel/hostname").unwrap_or_default();
    let addresses = (name.trim(), 0).to_socket_addrs();
    addresses.is_ok_and(|mut all| all.all(|it| it.ip().is_loopback()))
}

fn can_mount() -> bool {
    let mut mount = Command::new("unshare");
    mount.args([
        "--map-root-user",
        "--mount",
        "mount",
        "-t",
        "tmpfs",
        "small",
    ]);
    mount
        .arg(env::temp_dir())
        .output()
        .is_ok_and(|it| it.status.success())
}
