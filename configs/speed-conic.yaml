title: "Speed: fresh conic knapsack problems"

instances:
  - {family: conic, n: [50, 75], m: [10, 20], omega: [1, 3, 5], seeds: 1}
  - {family: conic, n: [50, 75], m: [10, 20], omega: 3, seeds: 2, arms: [auto, {solver: gurobi}, {solver: cplex}, {solver: scip}]}

arms: [auto, {solver: gurobi}]
time-limit: 30
jobs: 1

report:
  format: markdown
  columns: [nodes, time, speed-up, solved]
  versus: gurobi
