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
        set -- "${@/#python3-venv/python3}"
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

# Sets `venv` to a Python environment in the target folder, with the tools of python/requirements.txt.
need_venv() {
    need python3:python3
    python3 -c 'import ensurepip' 2>/dev/null || install_packages python3-venv
    python3 -c 'import sys; sys.exit(sys.version_info < (3, 10))' || fail "this needs Python 3.10 or later as python3"
    venv=$(realpath -m "${CARGO_TARGET_DIR:-target}")/venv
    # An environment serves only in the place and for the interpreter that it was made with.
    local stamp
    stamp=$(echo "$venv" && python3 -c 'import sys; print(sys.base_prefix, sys.version)' && cat python/requirements.txt)
    [[ -f $venv/stamp && $(<"$venv/stamp") == "$stamp" ]] && return 0
    echo "Installing the Python tools into $venv" >&2
    python3 -m venv --clear "$venv"
    "$venv/bin/python" -m pip install --quiet --disable-pip-version-check --no-compile \
        --requirement python/requirements.txt >&2
    echo "$stamp" >"$venv/stamp"
}
