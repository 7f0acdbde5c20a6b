title: "Speed: the authors' conic knapsack files in CBLIB"

instances:
  - $KNAPCUT_DATA/cblib

arms: [auto, {solver: gurobi}, {solver: cplex}, {solver: scip}]
time-limit: 30
jobs: 1

report:
  format: markdown
  columns: [nodes, time, speed-up, solved]
  versus: gurobi
  solu: $KNAPCUT_DATA/optima.solu
