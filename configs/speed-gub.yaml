title: "Speed: the GUB grid"

instances:
  - {family: gub, n: [50, 75, 100], m: [10, 20], beta: [0.3, 0.5], seeds: 1-5}
  - {family: gub, n: 50, m: [10, 20], beta: [0.3, 0.5], seeds: 1, arms: [{solver: cplex}, {solver: scip}]}

arms: [auto, {solver: gurobi}]
time-limit: 20
jobs: 1

report:
  format: markdown
  columns: [nodes, time, speed-up, solved]
  versus: gurobi
