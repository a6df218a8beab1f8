# yaml-language-server: $schema=../schemas/config.schema.json
# What htnflex does without a config. docs/configs.md lists every key.

planner:
  kind: auto        # PANDA if it is found, joined by the built-in planner
  linearize: auto   # totally ordered methods first, then the original problem

# For the whole run, child processes included.
limits: {time: 30m, memory: 10GB}

stages:
  - prf                         # at once, but may keep needless orderings
  - {kind: maxsat, time: 60s}   # the fewest orderings, or the best found in that time

# Every order is proved. PANDA's verifier is a second opinion.
verify:
  panda: auto          # ask it when it is found
  linearizations: 10   # of each stage's order
