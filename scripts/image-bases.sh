#!/usr/bin/env bash
# Makes the Dockerfile's two base images with buildah, for machines that reach no image registry:
# Debian from apt's mirror, and the same with this machine's Rust. Images that exist are kept.
source "$(dirname "$0")/setup.sh"

run_base=localhost/htnflex-run-base
build_base=localhost/htnflex-build-base
exists() { buildah inspect --type image "$1" &>/dev/null; }

scratch='' container=''
clean_up() {
    [[ -z $scratch ]] || as_root rm -rf --one-file-system "$scratch"
    [[ -z $container ]] || buildah rm "$container" &>/dev/null || true
}
trap clean_up EXIT

make_run_base() {
    need debootstrap:debootstrap
    local mirror=''
    if has apt-get; then
        # shellcheck disable=SC2016 # The variable is apt's.
        mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)
    fi
    scratch=$(mktemp -d)
    local root=$scratch/root
    as_root debootstrap --variant=minbase bookworm "$root" ${mirror:+"$mirror"} >/dev/null
    as_root tar --create --directory "$root" --exclude='./dev/*' --exclude='*.deb' \
        --exclude='./var/lib/apt/lists/*' --exclude=./usr/share/{info,locale,man}/'*' . >"$root.tar"
    container=$(buildah from scratch)
    buildah add --quiet "$container" "$root.tar" /
    buildah config --env PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin "$container"
    buildah commit --quiet --rm "$container" "$run_base"
}

make_build_base() {
    local rust certificates=/etc/ssl/certs/ca-certificates.crt
    rust=$(rustc --print sysroot)
    container=$(buildah from --pull-never "$run_base")
    buildah copy --quiet "$container" "$rust"/bin/{cargo,rustc} /usr/local/bin/
    buildah copy --quiet "$container" "$rust/lib" /usr/local/lib
    # Cargo reaches its registry as it does on this machine.
    buildah copy --quiet "$container" "$(realpath "${SSL_CERT_FILE:-$certificates}")" "$certificates"
    buildah commit --quiet --rm "$container" "$build_base"
}

exists "$run_base" || make_run_base
exists "$build_base" || make_build_base
