#!/usr/bin/env bash
# Sets the machine up and runs all tests. Options go to `cargo test`.
source "$(dirname "$0")/setup.sh"
need_venv

status=0
cargo test --workspace --locked --no-fail-fast "$@" || status=$?
scripts/test-python.sh || status=$?
exit "$status"
