benchmarks: [bench]
pipelines:
  a: {planner: builtin, verify: {panda: never}}
baselines: {old: old.csv}
