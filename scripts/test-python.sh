#!/usr/bin/env bash
# Sets the machine up and runs the Python tests, on a debug build. Options go to pytest.
source "$(dirname "$0")/setup.sh"
need_venv

# These targets have the features of `cargo test --workspace`, so only the native module is left to
# compile. maturin would choose others, and compile everything again.
cargo build --workspace --all-targets --locked

site=$("$venv/bin/python" -c 'import sysconfig; print(sysconfig.get_path("platlib"))')
rm -rf "$site"/{htnflex,_htnflex_command}
cp -r python/{htnflex,_htnflex_command} "$site"
install "${CARGO_TARGET_DIR:-target}/debug/lib_native.so" "$site/htnflex/_native.abi3.so"
# What pip makes of `project.scripts`.
printf '#!/bin/sh\n"exec" "%s" "$0" "$@"\nfrom _htnflex_command import main\nmain()\n' "$venv/bin/python" |
    install /dev/stdin "$venv/bin/htnflex"

"$venv/bin/python" -m pytest "$@"
