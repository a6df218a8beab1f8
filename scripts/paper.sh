#!/usr/bin/env bash
# Runs the paper's campaign, one run at a time, and writes its report to results/paper. It needs PANDA on
# PATH. It resumes: to measure anew, remove results/runs/paper first.
#
#   scripts/paper.sh [DOMAINS]
#
# DOMAINS is a copy of github.com/ipc2023-htn/ipc2023-domains, if the project's root has none.
# HTNFLEX names a program to use in place of a release build.
domains=${1:+$(realpath "$1")}
source "$(dirname "$0")/common.sh"

[[ -z $domains || -e ipc2023-domains ]] || ln -s "$domains" ipc2023-domains
[[ -d ipc2023-domains/partial-order ]] || fail "name a copy of github.com/ipc2023-htn/ipc2023-domains"
[[ -n ${HTNFLEX:-} ]] || cargo build --release --locked -p htnflex
htnflex=${HTNFLEX:-target/release/htnflex}

"$htnflex" campaign configs/paper-campaign.yaml --out results/runs/paper --jobs 1
"$htnflex" report results/runs/paper --out results/paper --views none
