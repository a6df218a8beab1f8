#!/usr/bin/env bash
# Sets the machine up, builds htnflex and runs it on an example. Options go to `htnflex run`.
source "$(dirname "$0")/setup.sh"

cargo run --release --locked --package htnflex -- \
    run examples/renovation/domain.hddl examples/renovation/problem.hddl "$@"
