# yaml-language-server: $schema=../schemas/campaign.schema.json
# All stages on the same first plans. results/stages/ holds its report. In the project's root:
#
#   git clone https://github.com/ipc2023-htn/ipc2023-domains
#   htnflex campaign configs/stages-campaign.yaml --out results/runs/stages
#   htnflex report results/runs/stages --out results/stages --views none

title: All stages, with 1 s for each

benchmarks:
  - ../ipc2023-domains/partial-order/Rover
  - ../ipc2023-domains/partial-order/Satellite
  - ../ipc2023-domains/partial-order/Transport
  - ../ipc2023-domains/partial-order/UM-Translog

pipelines:
  builtin:
    planner: builtin
    threads: 1
    verify: {panda: never}
    stages:
      # These four order the planner's plan.
      - prf
      - {kind: maxsat, time: 1s}
      - {kind: critical-path, time: 1s}
      - {kind: reorder, time: 1s}
      # These two change it, and the second goes on from the first one's plan.
      - {kind: improve, time: 1s}
      - {kind: improve, name: improve-path, time: 1s, objective: critical-path}

limits: {time: 2m, memory: 4GB}
