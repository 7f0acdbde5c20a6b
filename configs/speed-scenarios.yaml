title: "Speed: the number of scenarios"

instances:
  - {family: utility, n: 100, m: [100, 300, 1000], risk-tolerance: 1, seeds: 1-5}

arms: [auto]
time-limit: 20
jobs: 1

report:
  format: markdown
  columns: [nodes, time, speed-up, solved]
