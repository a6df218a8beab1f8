# shellcheck shell=bash
# Helpers for the other scripts. Sourcing it leaves them in the project's root.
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
