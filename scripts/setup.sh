#!/usr/bin/env bash
# Installs whatever this machine lacks to build htnflex: a C++ compiler, libclang and Rust.
# Other scripts source it, which leaves them in the project's root with cargo on PATH.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

has() { command -v "$1" >/dev/null; }

fail() {
    echo "error: $*" >&2
    exit 1
}

as_root() {
    if ((EUID == 0)); then
        "$@"
    elif has sudo; then
        sudo "$@"
    else
        fail "there is no sudo; run this as root, then try again: $*"
    fi
}

# Takes Debian's names.
install_packages() {
    echo "Installing $*" >&2
    if has apt-get; then
        # One unreachable source must not stop packages from the others.
        as_root apt-get update -qq || true
        as_root env DEBIAN_FRONTEND=noninteractive \
            apt-get install -qq -o DPkg::Lock::Timeout=120 --no-install-recommends "$@" >&2
    elif has dnf; then
        set -- "${@/#g++/gcc-c++}"
        as_root dnf install -y "${@/#libclang-dev/clang-devel}" >&2
    else
        fail "neither apt-get nor dnf is here; install these yourself, then try again: $*"
    fi
}

# Installs the PACKAGE of each COMMAND:PACKAGE whose command is missing.
need() {
    local pair
    local -a missing=()
    for pair; do
        has "${pair%%:*}" || missing+=("${pair#*:}")
    done
    ((${#missing[@]} == 0)) || install_packages "${missing[@]}"
}

# The SAT solvers' bindings are generated with libclang, which needs its own headers too.
need_libclang() {
    [[ -z ${LIBCLANG_PATH:-} ]] || return 0
    local folder
    for folder in /usr/lib/llvm-*/lib /usr/lib64 /usr/lib; do
        [[ -e $folder/libclang.so ]] && return 0
    done
    install_packages libclang-dev
}

# Whether cargo is at least version $1.
has_rust() {
    local found
    found=$(cargo --version 2>/dev/null | cut -d' ' -f2) &&
        printf '%s\n' "$1" "$found" | sort --check=quiet --version-sort
}

need_rust() {
    local version
    version=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
    has_rust "$version" || PATH=${CARGO_HOME:-$HOME/.cargo}/bin:$PATH
    has_rust "$version" && return 0
    echo "Installing Rust $version with rustup" >&2
    if has rustup; then
        rustup toolchain install "$version" >&2
    else
        need curl:curl update-ca-certificates:ca-certificates
        curl --proto '=https' --silent --show-error --fail https://sh.rustup.rs |
            sh -s -- -y --default-toolchain "$version" >&2
    fi
    # The user's default toolchain stays as it is.
    export RUSTUP_TOOLCHAIN=$version
}

need c++:g++
need_libclang
need_rust
