#!/usr/bin/env bash
# Builds the container image `htnflex`, then runs an example and a campaign in it.
#
# Usage: scripts/image.sh [--engine docker|buildah] [--planners FOLDER] [--no-build]
#   --engine     default: Docker if it answers, else buildah
#   --planners   also mounts FOLDER at /opt/planners and plans with the PANDA in it
#   --no-build   checks the image that is already there
# BUILD_BASE and RUN_BASE name other base images. Without them, buildah makes its own.
start=$PWD
source "$(dirname "$0")/common.sh"

image=htnflex
share=/usr/local/share/htnflex
engine='' planners='' build=true
while (($#)); do
    case $1 in
    --engine)
        engine=${2:?--engine needs docker or buildah}
        shift
        ;;
    --planners)
        planners=$(cd "$start" && realpath -e -- "${2:?--planners needs a folder}")
        shift
        ;;
    --no-build) build=false ;;
    *) fail "unknown option '$1'; there are --engine, --planners and --no-build" ;;
    esac
    shift
done
if [[ -z $engine ]]; then
    if docker info &>/dev/null; then engine=docker; else engine=buildah; fi
fi

case $engine in
docker) ;;
buildah)
    need buildah:buildah
    # These two also work inside another container.
    export BUILDAH_ISOLATION=${BUILDAH_ISOLATION:-chroot} STORAGE_DRIVER=${STORAGE_DRIVER:-vfs}
    if $build && [[ -z ${BUILD_BASE:-} || -z ${RUN_BASE:-} ]]; then
        scripts/image-bases.sh
        : "${BUILD_BASE:=localhost/htnflex-build-base}" "${RUN_BASE:=localhost/htnflex-run-base}"
    fi
    ;;
*) fail "unknown engine '$engine'; use docker or buildah" ;;
esac

if $build; then
    "$engine" build --tag "$image" ${BUILD_BASE:+--build-arg "BUILD_BASE=$BUILD_BASE"} \
        ${RUN_BASE:+--build-arg "RUN_BASE=$RUN_BASE"} .
fi

# Both engines run the image's own entry point as its own user, with `mounts`, and keep /data.
mounts=()
if [[ $engine == docker ]]; then
    volume=$(docker volume create)
    trap 'docker volume rm "$volume" >/dev/null' EXIT
    htnflex() { docker run --rm --volume "$volume:/data" "${mounts[@]}" "$image" "$@"; }
    inside() { docker run --rm --volume "$volume:/data" --entrypoint "$1" "$image" "${@:2}"; }
else
    container=$(buildah from --pull-never "$image")
    trap 'buildah rm "$container" >/dev/null' EXIT
    entry=$(buildah inspect --format '{{index .OCIv1.Config.Entrypoint 0}}' "$container")
    inside() { buildah run "${mounts[@]}" "$container" -- "$@"; }
    htnflex() { inside "$entry" "$@"; }
fi

user=$(inside id -u)
((user != 0)) || fail "the image runs as root"

example=("$share"/examples/renovation/{domain,problem}.hddl)
htnflex run "${example[@]}" --out example
htnflex verify "${example[@]}" example/result.json
htnflex campaign "$share/configs/quick-campaign.yaml" --out campaign
htnflex report campaign
# A campaign ends well even where its runs fail.
statuses=$(inside grep -rhoE --include=result.json '"status": *"[a-z-]+"' campaign/runs | sort -u)
[[ $statuses =~ ^\"status\":\ *\"solved\"$ ]] || fail "not every run of the campaign was solved: $statuses"

if [[ -n $planners ]]; then
    mounts=(--volume "$planners:/opt/planners:ro")
    htnflex run "${example[@]}" --config "$share/configs/paper.yaml" --out with-panda
fi
echo "The image $image works."
