title: "Speed: mean-risk assignments and paths"

instances:
  - {family: meanrisk, structure: assignment, n: 14, omega: [3, 5, 10], seeds: 1-2}
  - {family: meanrisk, structure: path, n: 60, omega: [3, 10], seeds: 1, arms: [auto]}

arms: [auto, {solver: gurobi}]
time-limit: 15
jobs: 1

report:
  format: markdown
  columns: [nodes, time, speed-up, solved]
  versus: gurobi
