#!/usr/bin/env bash
# Prints the licences of the crates and SAT solvers that are linked into a package, by default htnflex.
#
# Usage: scripts/third-party-licenses.sh [PACKAGE]
set -euo pipefail
cd "$(dirname "$0")/.."

cargo tree --locked --package "${1:-htnflex}" --edges normal,no-proc-macro --prefix none --no-dedupe \
    --format '{p} {l}' | grep -v '^htnflex' | sort -u |
    while read -r name version licence; do
        printf '======== %s %s: %s\n\n' "$name" "$version" "$licence"
        for folder in "${CARGO_HOME:-$HOME/.cargo}"/registry/src/*/"$name-${version#v}"; do
            # The solvers' own licences are one folder down.
            find "$folder" -maxdepth 2 -type f \( -iname 'licen[cs]e*' -o -iname 'copying*' \) \
                -print0 | sort -z | xargs -0 -r sed -s '$a\\'
            break
        done
    done
