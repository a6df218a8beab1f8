# yaml-language-server: $schema=../schemas/config.schema.json
# The set-up of Togarepi, Quenard, Pellier and Fiorino,
# "Lose the Order, Keep the Hierarchy: Deordering HTN Plans". It needs PANDA.

planner:
  kind: panda
  options: []        # the engine's defaults, which give the paper's plans
  linearize: never   # PANDA gets the partially ordered problem

limits: {time: 30m, memory: 10GB}

stages:
  - prf
  # `encoding: paper` gives the paper's clauses: the same optimum, far more slowly.
  - {kind: maxsat, time: 30m, encoding: compact}

verify:
  panda: required   # no result without the verdict of PANDA's verifier
