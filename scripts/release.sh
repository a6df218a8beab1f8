#!/usr/bin/env bash
# Builds the release archive and the wheel in FOLDER (default target/dist), each with its checksum.
# Prints the path of the archive.
#
# Usage: scripts/release.sh [FOLDER]
out=$(realpath -m -- "${1:-$(dirname "$0")/../target/dist}")
source "$(dirname "$0")/setup.sh"
need_venv

cargo build --profile fastest --locked --package htnflex
htnflex=${CARGO_TARGET_DIR:-target}/fastest/htnflex
name=htnflex-$("$htnflex" --version | cut -d' ' -f2)-$(rustc --print host-tuple)

stage=$(mktemp -d)
trap 'rm -rf "$stage" THIRD-PARTY-LICENSES' EXIT
# Laid out as a prefix, so that it can be unpacked into /usr/local or ~/.local.
share=$stage/$name/share
add() { install -D -m 644 /dev/stdin "$share/$1"; }

install -D --strip "$htnflex" "$stage/$name/bin/htnflex"
"$htnflex" man | add man/man1/htnflex.1
"$htnflex" completions bash | add bash-completion/completions/htnflex
"$htnflex" completions zsh | add zsh/site-functions/_htnflex
"$htnflex" completions fish | add fish/vendor_completions.d/htnflex.fish
scripts/third-party-licenses.sh | add htnflex/THIRD-PARTY-LICENSES
cp -r configs docs examples schemas README.md CITATION.cff LICENSE-APACHE LICENSE-MIT "$share/htnflex"

mkdir -p "$out"
tar --create --gzip --sort=name --owner=0 --group=0 --numeric-owner --mode=a+rX,go-w \
    --file "$out/$name.tar.gz" --directory "$stage" "$name"
(cd "$out" && sha256sum "$name.tar.gz" >"$name.tar.gz.sha256")

# maturin takes the licences from where pyproject.toml names them.
scripts/third-party-licenses.sh htnflex-python >THIRD-PARTY-LICENSES
"$venv/bin/maturin" build --profile fastest --interpreter "$venv/bin/python" --out "$stage/wheel" >&2
wheel=$(basename "$stage"/wheel/*.whl)
mv "$stage/wheel/$wheel" "$out"
(cd "$out" && sha256sum "$wheel" >"$wheel.sha256")
echo "The wheel is $out/$wheel" >&2
echo "$out/$name.tar.gz"
