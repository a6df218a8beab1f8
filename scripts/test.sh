#!/usr/bin/env bash
# Sets the machine up and runs all tests. Options go to `cargo test`.
source "$(dirname "$0")/setup.sh"
need python3:python3

cargo test --workspace --locked --no-fail-fast "$@"
