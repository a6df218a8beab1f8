#!/usr/bin/env bash
# Sets the machine up and installs the command. Options go to `cargo install`, such as `--root DIR`.
users_path=$PATH
source "$(dirname "$0")/setup.sh"

# With the user's own PATH, so that cargo says if the command will not be found there.
cargo=$(command -v cargo)
RUSTC=$(command -v rustc) PATH=$users_path "$cargo" install --locked --path pipeline "$@"
