#!/usr/bin/env bash
# Sets the machine up, builds htnflex and runs it on an example. Options go to `htnflex run`.
source "$(dirname "$0")/setup.sh"

# The SAT solvers ignore the profile, so these flags shorten their build.
export CFLAGS=${CFLAGS:--O1} CXXFLAGS=${CXXFLAGS:--O1}
cargo run --profile demo --locked --package htnflex -- \
    run examples/wildfire/{domain,problem}.hddl --agents unit --durations examples/wildfire/durations.csv "$@"
