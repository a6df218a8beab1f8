#!/usr/bin/env bash
# Installs htnflex in each supported way, and runs each copy outside the checkout.
# `git`, `pip` and `package` take what is committed.
#
# Usage: scripts/check-install.sh [archive] [wheel] [git] [pip] [package]     (default: all)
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

# Installs $2 into a new environment named $1, and runs the Python tests on it, outside the checkout.
try_python() (
    venv=$scratch/$1 tests=$PWD/python/tests
    python3 -m venv "$venv"
    "$venv/bin/pip" install --quiet "$2"
    "$venv/bin/pip" install --quiet pytest "htnflex[up,networkx]"
    grep -q '^======== aries-solver' "$venv"/lib/*/site-packages/htnflex-*.dist-info/licenses/THIRD-PARTY-LICENSES
    try "$venv/bin/htnflex" "$PWD/examples/renovation"
    cd "$scratch"
    "$venv/bin/pytest" --quiet "$tests"
)

check_wheel() {
    scripts/release.sh "$scratch/dist"
    try_python wheel "$scratch"/dist/*.whl
}

check_pip() {
    need_venv
    try_python pip "git+file://$PWD"
}

check_package() {
    # Cargo would take the copies that an earlier check unpacked and built for the same version.
    rm -rf "${CARGO_HOME:-$HOME/.cargo}"/registry/src/-*/htnflex-* \
        "$CARGO_TARGET_DIR"/debug/.fingerprint/htnflex-*
    # Cargo verifies each package by building it, which leaves a program made from them alone.
    rm -f "$CARGO_TARGET_DIR/debug/htnflex"
    cargo package --workspace --exclude 'htnflex-testing*' --locked
    install -D "$CARGO_TARGET_DIR/debug/htnflex" "$scratch/package/htnflex"
    try "$scratch/package/htnflex" "$PWD/examples/renovation"
}

(($#)) || set -- archive wheel git pip package
for way; do
    [[ $way =~ ^(archive|wheel|git|pip|package)$ ]] || fail "unknown way '$way'; use archive, wheel, git, pip or package"
done
for way; do
    "check_$way"
    echo "$way: works"
done
