# CPLEX takes no utilities.
title: "Speed: capital budgeting"

instances:
  - {family: utility, n: [25, 50, 100], m: [1, 25, 100], risk-tolerance: [1, 2, 4], seeds: 1-5, arms: auto}
  - {family: utility, n: [25, 50, 100], m: [25, 100], risk-tolerance: 1, seeds: 1-5, arms: {solver: gurobi}}
  - {family: utility, n: [25, 50, 100], m: [25, 100], risk-tolerance: 1, seeds: 1, arms: {solver: scip}}

time-limit: 20
jobs: 1

report:
  format: markdown
  columns: [nodes, time, speed-up, solved]
  versus: gurobi
