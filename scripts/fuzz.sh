#!/usr/bin/env bash
# Runs one fuzz target: scripts/fuzz.sh hddl|plan|deorder [SECONDS] [LIBFUZZER_FLAG...]
# The corpus and any finding stay in crates/fuzz/target/. It needs only stable Rust.
source "$(dirname "$0")/setup.sh"

target=${1:?usage: scripts/fuzz.sh hddl|plan|deorder [SECONDS]}
host=$(rustc --print host-tuple)

# With --target, the flags stay away from build scripts.
RUSTFLAGS="--cfg fuzzing -Cpasses=sancov-module -Cllvm-args=-sanitizer-coverage-level=3 \
-Cllvm-args=-sanitizer-coverage-inline-8bit-counters -Cllvm-args=-sanitizer-coverage-pc-table" \
    cargo build --release --manifest-path crates/fuzz/Cargo.toml --target "$host" --example "$target"

corpus=crates/fuzz/target/corpus/$target
mkdir -p "$corpus"
for case in crates/testing/cafe examples/*; do
    case $target in
        hddl) files=(domain.hddl problem.hddl) ;;
        plan) files=(plan.txt) ;;
        *) files=(domain.hddl problem.hddl plan.txt) ;;
    esac
    for file in "${files[@]}"; do
        cat "$case/${file%.*}".*  # The ending of a plain model is .pddl.
        echo %%%
    done >"$corpus/${case##*/}"
done

exec "crates/fuzz/target/$host/release/examples/$target" "$corpus" -dict=crates/fuzz/words.dict -max_len=8192 \
    -max_total_time="${2:-600}" -timeout=30 -mutate_depth=2 \
    -artifact_prefix="crates/fuzz/target/$target-" "${@:3}"
