# yaml-language-server: $schema=../schemas/campaign.schema.json
# The experiment of "Lose the Order, Keep the Hierarchy: Deordering HTN Plans", with the built-in
# planner beside PANDA. It needs PANDA on PATH, and the IPC 2023 HTN benchmarks
# (github.com/ipc2023-htn/ipc2023-domains) at the place named below.
#
#   htnflex campaign configs/paper-campaign.yaml --out results/runs/paper
#   htnflex report results/runs/paper

title: The paper's five domains

benchmarks:
  - ../../shared/ipc2023/partial-order/PCP
  - ../../shared/ipc2023/partial-order/Rover
  - ../../shared/ipc2023/partial-order/Satellite
  - ../../shared/ipc2023/partial-order/Transport
  - ../../shared/ipc2023/partial-order/UM-Translog

pipelines:
  panda: paper.yaml
  builtin:
    planner: builtin
    stages: [prf, {kind: maxsat, time: 30m}]
    verify: {panda: required}
  # optiplan: optiplan.yaml

limits: {time: 30m, memory: 10GB}

baselines:
  paper: baselines/paper.csv

# For `--executor slurm`:
# slurm: {partition: batch, account: my-lab, options: [--qos=long]}
