#!/usr/bin/env bash
# Sets the machine up, builds htnflex and runs it on an example. Options go to `htnflex run`.
source "$(dirname "$0")/setup.sh"

# An example needs little speed, so this takes the tests' profile, and optimizes the SAT solvers less.
export CFLAGS=${CFLAGS:--O1} CXXFLAGS=${CXXFLAGS:--O1}
cargo run --locked --package htnflex -- \
    run examples/wildfire/{domain,problem}.hddl --agents unit --durations examples/wildfire/durations.csv "$@"
