//! Links the C++ and GCC runtimes into the command where the compiler has static ones. Loading them
//! takes a fifth of a short run.

use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let variable = |name| env::var(name).unwrap_or_default();
    let is_native = variable("HOST") == variable("TARGET") && env::var("RUSTC_LINKER").is_err();
    if !is_native || env::var("CARGO_FEATURE_CLI").is_err() {
        return;
    }
    let (Some(cpp), Some(gcc)) = (archive("libstdc++.a"), archive("libgcc_eh.a")) else {
        return;
    };
    // Other crates ask for the shared ones by name, and the linker takes the first that it finds.
    let folder = PathBuf::from(variable("OUT_DIR"));
    let offer = |archive: &Path, name| {
        let _ = fs::remove_file(folder.join(name));
        symlink(archive, folder.join(name))
    };
    if offer(&cpp, "libstdc++.a").is_ok() && offer(&gcc, "libgcc_s.a").is_ok() {
        println!("cargo::rustc-link-arg-bins=-L{}", folder.display());
    }
}

fn archive(name: &str) -> Option<PathBuf> {
    let question = format!("-print-file-name={name}");
    let answer = Command::new("cc").arg(question).output().ok()?.stdout;
    let path = PathBuf::from(String::from_utf8(answer).ok()?.trim_end());
    path.is_absolute().then_some(path)
}
