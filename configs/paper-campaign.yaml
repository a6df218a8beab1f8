# yaml-language-server: $schema=../schemas/campaign.schema.json
# The experiment of "Lose the Order, Keep the Hierarchy: Deordering HTN Plans" on its 71 problems, with
# the built-in planner and `improve` beside PANDA. It needs PANDA on PATH. In the project's root:
#
#   git clone https://github.com/ipc2023-htn/ipc2023-domains
#   htnflex campaign configs/paper-campaign.yaml --out results/runs/paper
#   htnflex report results/runs/paper

title: The paper's experiment

benchmarks:
  - ../ipc2023-domains/partial-order/PCP/p-pcp0[1345689].hddl
  - ../ipc2023-domains/partial-order/PCP/p-pcp1[01].hddl
  - ../ipc2023-domains/partial-order/Rover/pfile0[1-4].hddl
  - ../ipc2023-domains/partial-order/Satellite
  - ../ipc2023-domains/partial-order/Transport/pfile0[1-579].hddl
  - ../ipc2023-domains/partial-order/Transport/pfile1[0-3].hddl
  - ../ipc2023-domains/partial-order/UM-Translog

pipelines:
  panda: paper.yaml
  builtin:
    planner: builtin
    threads: 1
    stages: [prf, {kind: maxsat, time: 30m}, {kind: improve, time: 5s}]
    verify: {panda: required}
  # optiplan: optiplan.yaml

limits: {time: 30m, memory: 10GB}

baselines:
  paper: baselines/paper.csv

# For `--executor slurm`:
# slurm: {partition: batch, account: my-lab, options: [--qos=long]}
