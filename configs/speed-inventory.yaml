title: "Speed: depots that pool their stock"

instances:
  - {family: inventory, n: 20, m: 8, omega: [2, 4], seeds: 1-2}
  # Too large for Gurobi's size-limited licence.
  - {family: inventory, n: 50, m: 20, seeds: 1-2, arms: [auto, {solver: scip}]}

arms: [auto, {solver: gurobi}, {solver: scip}]
time-limit: 15
jobs: 1

report:
  format: markdown
  columns: [nodes, time, speed-up, solved]
  versus: gurobi
