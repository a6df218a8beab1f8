# yaml-language-server: $schema=../schemas/config.schema.json
# Plans with OptiPlan (github.com/ipc2023-htn/PDDL4J), which needs Java and MiniZinc.
# It prints only a sequence, so the figures are those of htnflex's deordering of that sequence.

planner:
  kind: command
  linearize: never   # it plans with partial orders itself
  command:
    - sh
    - -c
    # OptiPlan loops without this folder. The paths come as arguments, so the shell reads none.
    - mkdir minizincGenFiles && exec java -jar "$@"
    - optiplan
    - ./optiplan.jar   # relative to this file
    - csp
    - po
    - "{domain}"
    - "{problem}"

limits: {time: 30m, memory: 10GB}

stages: [prf, maxsat]
