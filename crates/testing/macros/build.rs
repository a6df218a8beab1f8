//! Has the tests compiled again when what they need comes or goes.

use std::path::{Path, PathBuf};
use std::{env, fs};

/// Slurm's daemons are there, and seldom on a user's `PATH`.
const DAEMONS: &str = "/usr/sbin:/usr/local/sbin";

fn main() {
    let variable = |name| env::var(name).unwrap_or_default();
    let watch = |path: &Path| println!("cargo::rerun-if-changed={}", path.display());
    println!("cargo::rerun-if-env-changed=PATH");
    println!("cargo::rerun-if-env-changed=CPATH");
    println!("cargo::rerun-if-env-changed=PYTHONPATH");
    println!("cargo::rerun-if-env-changed=CI");
    let shared = PathBuf::from(variable("CARGO_MANIFEST_DIR")).join("../../../../shared");
    println!("cargo::rustc-env=SHARED={}", shared.display());
    println!("cargo::rustc-env=DAEMONS={DAEMONS}");

    // Cargo always rebuilds for a path that is missing, but passes over a broken link in a folder.
    let links = PathBuf::from(variable("OUT_DIR")).join("awaited");
    fs::create_dir_all(&links).unwrap();
    watch(&links);
    let folders = format!("{}:{DAEMONS}", variable("PATH"));
    let folders = env::split_paths(&folders).filter(|it| it.is_absolute());
    for path in folders.chain([shared.join("plans")]) {
        if path.exists() {
            watch(&path);
        } else {
            let name = path.to_string_lossy().replace('/', "_");
            // It may be there from an earlier build.
            let _ = std::os::unix::fs::symlink(path, links.join(name));
        }
    }
}
