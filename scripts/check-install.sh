#!/usr/bin/env bash
# Installs htnflex in each supported way, and runs each copy outside the checkout.
# `git` and `package` take what is committed.
#
# Usage: scripts/check-install.sh [archive] [git] [package]     (default: all three)
source "$(dirname "$0")/setup.sh"

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
# The builds share their compiled dependencies.
CARGO_TARGET_DIR=$(realpath -m "${CARGO_TARGET_DIR:-target}")
export CARGO_TARGET_DIR

# Runs the main job with program $1 on the example in folder $2. Further options go to the run.
try() (
    htnflex=$1
    cd "$(mktemp -d -p "$scratch")"
    cp "$2"/{domain,problem}.hddl .
    "$htnflex" run domain.hddl problem.hddl --out stored "${@:3}"
    "$htnflex" verify domain.hddl problem.hddl stored/result.json
)

check_archive() {
    local prefix=$scratch/archive archive
    archive=$(scripts/release.sh "$scratch")
    (cd "$scratch" && sha256sum --check "$archive.sha256")
    mkdir "$prefix"
    tar --extract --file "$archive" --strip-components=1 --directory "$prefix"
    grep -q '^\.TH htnflex' "$prefix/share/man/man1/htnflex.1"
    bash -n "$prefix/share/bash-completion/completions/htnflex"
    try "$prefix/bin/htnflex" "$prefix/share/htnflex/examples/renovation" \
        --config "$prefix/share/htnflex/configs/default.yaml"
}

check_git() {
    cargo install --locked --git "file://$PWD" --root "$scratch/git"
    try "$scratch/git/bin/htnflex" "$PWD/examples/renovation"
}

check_package() {
    # Cargo would take the copies that an earlier check unpacked and built for the same version.
    rm -rf "${CARGO_HOME:-$HOME/.cargo}"/registry/src/-*/htnflex-* \
        "$CARGO_TARGET_DIR"/debug/.fingerprint/htnflex-*
    # Cargo verifies each package by building it, which leaves a program made from them alone.
    rm -f "$CARGO_TARGET_DIR/debug/htnflex"
    cargo package --workspace --locked
    install -D "$CARGO_TARGET_DIR/debug/htnflex" "$scratch/package/htnflex"
    try "$scratch/package/htnflex" "$PWD/examples/renovation"
}

(($#)) || set -- archive git package
for way; do
    [[ $way =~ ^(archive|git|package)$ ]] || fail "unknown way '$way'; use archive, git or package"
done
for way; do
    "check_$way"
    echo "$way: works"
done
