# All but two of these files are too large for Gurobi's size-limited licence.
title: "Speed: one long conic row"

instances:
  - $KNAPCUT_DATA/single-row
  - files: $KNAPCUT_DATA/single-row
    only: "RKP_00100_*"
    arms: [{solver: gurobi}, {name: gurobi-oa, solver: gurobi, parameters: "MIQCPMethod=1"}]

arms:
  - auto
  - {solver: scip}
  - {solver: cp-sat}
time-limit: 5
jobs: 1

report:
  format: markdown
  columns: [nodes, time, speed-up, solved]
  versus: [gurobi, gurobi-oa, scip, cp-sat]
  solu: $KNAPCUT_DATA/optima.solu
