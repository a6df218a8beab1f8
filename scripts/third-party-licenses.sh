#!/usr/bin/env bash
# Prints the licences of all that is linked into a package, by default htnflex: crates, SAT solvers and runtimes.
#
# Usage: scripts/third-party-licenses.sh [PACKAGE]
source "$(dirname "$0")/common.sh"

heading() { printf '======== %s\n\n' "$*"; }
# Some files lack their last line end.
print_files() { sed -s '$a\\' "$@"; }

cargo tree --locked --package "${1:-htnflex}" --edges normal,no-proc-macro --prefix none --no-dedupe \
    --format '{p} {l}' | grep -v '^htnflex' | sort -u |
    while read -r name version licence; do
        heading "$name $version: $licence"
        folders=("${CARGO_HOME:-$HOME/.cargo}"/registry/src/*/"$name-${version#v}")
        # The solvers' own licences are one folder down.
        mapfile -t texts < <(find "${folders[0]}" -maxdepth 2 -type f \( -iname 'licen[cs]e*' -o -iname 'copying*' \) | sort)
        if ((${#texts[@]})); then
            print_files "${texts[@]}"
        elif [[ $licence == *Apache-2.0* ]]; then
            printf 'The crate ships no text. It is used under Apache-2.0, whose text ends this list.\n\n'
        else
            fail "$name $version ships no text of its licence, $licence"
        fi
    done

heading "The C++ and GCC runtimes, where they are linked statically: GPL-3.0-or-later WITH GCC-exception-3.1"
shopt -s nullglob
# Debian's family keeps the texts in the first two places, and Fedora's in the third.
texts=(/usr/share/doc/libstdc++[6]/copyright /usr/share/common-licenses/GPL-[3] /usr/share/licenses/libgcc/COPYING*)
if ((${#texts[@]})); then
    print_files "${texts[@]}"
else
    printf 'The texts are at https://www.gnu.org/licenses/gcc-exception-3.1.html.\n\n'
fi

heading "Rust's standard library: MIT OR Apache-2.0"
print_files LICENSE-APACHE
