#!/usr/bin/env bash
# Sets the machine up, builds htnflex and runs it on an example. Options go to `htnflex run`.
source "$(dirname "$0")/setup.sh"

# The profile of the tests compiles soonest, and is fast enough for an example.
cargo run --locked --package htnflex -- \
    run examples/wildfire/{domain,problem}.hddl --agents unit --durations examples/wildfire/durations.csv "$@"
