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

notes:
  - >-
    The paper does not list its problems, nor PANDA's options. The engine's defaults on these problems give its Init in
    PCP, Rover, Satellite and UM-Translog. OptiPlan was not run here.
  - >-
    PCP and UM-Translog: the differences are in rounding. The mean of 2,167 orderings over 9 plans is 240.78, which the
    paper prints as 240.77, and 343 actions over 22 plans are 15.59, where it prints 15.60. The published %Diff is
    computed here from those printed means.
  - >-
    Transport: the paper's Init has 2 actions and 47 orderings more in all. That is just what one plan of 25 actions in
    place of one of 23 gives, so one plan differs, and with it the orderings after each stage. The critical paths after
    the stages are equal.
  - >-
    Satellite: maxsat proves on all 25 plans that no deordering by causal links has fewer orderings than these, with a
    mean of 46.76. With the hierarchy ignored, prf leaves 45.08 and a critical path of 7.96. The paper's 46.12 and 8.72
    lie between. So either it had other plans of the same lengths, or its orders lack some of the hierarchy's orderings.
  - >-
    Rover: the orders here have fewer orderings and shorter paths than the paper's, and each is proved valid, with maxsat
    optimal on all 4 plans. So the paper had other plans of the same lengths, or keeps orderings that are not needed; its
    means do not tell which. Its critical path of 6.70 cannot be the mean of 4 whole numbers.
  - >-
    The built-in planner starts from plans of its own, and improve looks for better ones for 5 s, so their figures compare
    with PANDA's as whole pipelines. Those of improve vary with the machine.

# For `--executor slurm`:
# slurm: {partition: batch, account: my-lab, options: [--qos=long]}
