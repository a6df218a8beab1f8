# Runs the algorithm in eog.py beside two of htnflex's own. See docs/own-stage.md.
stages:
  - prf
  - maxsat
  - {kind: command, name: eog, command: [python3, ./eog.py, "{steps}"]}
