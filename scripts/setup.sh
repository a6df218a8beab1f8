#!/usr/bin/env bash
# Installs whatever this machine lacks to build htnflex: a C++ compiler, libclang and Rust.
# Other scripts source it, which leaves them in the project's root with cargo on PATH.
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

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
shells_cargo=$(cargo --version 2>/dev/null || true)
need_rust

# A script cannot change the shell that started it.
if [[ ${BASH_SOURCE[0]} == "$0" && $(cargo --version) != "$shells_cargo" ]]; then
    echo "To use this Rust in your shell, run:"
    echo "    export PATH=\"$(dirname "$(command -v cargo)"):\$PATH\"${RUSTUP_TOOLCHAIN:+ RUSTUP_TOOLCHAIN=$RUSTUP_TOOLCHAIN}"
fi
