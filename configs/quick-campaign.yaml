# yaml-language-server: $schema=../schemas/campaign.schema.json
# A campaign of a few seconds that needs no outside planner.
#
#   htnflex campaign configs/quick-campaign.yaml --out results/runs/quick
#   htnflex report results/runs/quick

title: The examples

benchmarks: [../examples/*/problem.hddl]   # problems, a domain's folder, or a folder of such folders

pipelines:
  deorder: {planner: builtin, stages: [prf, maxsat]}
  reorder: {planner: builtin, stages: [reorder]}

limits: {time: 1m, memory: 2GB}   # for each run
