title: "Speed: the authors' conic knapsack files in CBLIB"

instances:
  - $KNAPCUT_DATA/cblib

arms:
  - auto
  - {solver: gurobi}
  - {name: gurobi-oa, solver: gurobi, parameters: "MIQCPMethod=1"}
  - {solver: scip}
  - {solver: cp-sat}
time-limit: 15
jobs: 1

report:
  format: markdown
  columns: [nodes, time, speed-up, solved]
  versus: [gurobi, gurobi-oa, scip, cp-sat]
  solu: $KNAPCUT_DATA/optima.solu
