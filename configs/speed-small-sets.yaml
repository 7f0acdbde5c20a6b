title: "Speed: many small GUB sets"

instances:
  - {family: gub, n: 60, m: 5, beta: 0.3, min-set: 3, max-set: 4, seeds: 1-5}

arms: [auto, {solver: gurobi}]
time-limit: 20
jobs: 1

report:
  format: markdown
  columns: [nodes, time, speed-up, solved]
  versus: gurobi
