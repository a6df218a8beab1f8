format: 1
planner:
  kind: builtin
  linearize: auto
limits:
  time: 30m
  memory: 10GB
stages:
- kind: prf
  name: prf
- kind: maxsat
  name: maxsat
  time: 60s
  solver: cadical
  encoding: compact
verify:
  panda: never
  linearizations: 10
ignore-hierarchy: false
seed: 0
threads: 2
