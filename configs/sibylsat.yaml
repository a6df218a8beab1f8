# yaml-language-server: $schema=../schemas/config.schema.json
# Plans with SibylSat, then wins back the freedom of the original hierarchy.

planner:
  kind: sibylsat
  # SibylSat plans for one total order of each method. With `auto`, htnflex chooses that order
  # by preconditions and effects, and tries others when it has no plan.
  linearize: auto
  # path: ../../sibylsat/build   # if it is not on PATH; relative to this file

limits: {time: 30m, memory: 10GB}

stages: [prf, maxsat]
