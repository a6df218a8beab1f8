# yaml-language-server: $schema=../schemas/config.schema.json
# The most flexible plan that a minute can find. docs/improve.md describes the search.
#
#   htnflex run domain.hddl problem.hddl --config configs/flexible.yaml
#
# For another span, change the time of `improve`. The other times are caps that few plans reach.

planner: auto   # any first plan will do: `improve` may replace all of it

stages:
  # The best order of the first plan, to compare with.
  - {kind: maxsat, time: 5s}
  # Other methods, objects and sequences, on every core. Small problems end sooner.
  # With `objective: critical-path` it seeks the shortest schedule instead: then make the last
  # stage {kind: critical-path, reorder: true, time: 5s}.
  - {kind: improve, time: 50s, objective: orderings}
  # Tries the exact search on the winning plan, with actions free to change places.
  - {kind: reorder, time: 5s}
