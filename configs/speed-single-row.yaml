# All but two of these files are too large for the size-limited licences of Gurobi and CPLEX.
title: "Speed: one long conic row"

instances:
  - $KNAPCUT_DATA/single-row

arms: [auto]
time-limit: 30
jobs: 1

report:
  format: markdown
  columns: [nodes, time, speed-up, solved]
  solu: $KNAPCUT_DATA/optima.solu
