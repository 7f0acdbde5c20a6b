# The size-limited licence of Gurobi ends at 200 variables.
title: "Speed: time against n, at m = 10 and omega = 3"

instances:
  - {family: conic, n: [25, 50, 75, 100, 150], m: 10, omega: 3, seeds: 1-2, arms: [auto, {solver: gurobi}]}
  - {family: conic, n: [300, 450, 600, 800, 1000, 1500], m: 10, omega: 3, seeds: 1-2, arms: auto}

time-limit: 15
jobs: 1

report:
  format: markdown
  columns: [nodes, time, speed-up, solved]
  versus: gurobi
  plots: png
