title: "Speed: many small GUB sets"

instances:
  - {family: gub, n: 60, m: 5, beta: 0.3, min-set: 3, max-set: 4, seeds: 1-4}

arms:
  - auto
  - {solver: gurobi}
  - {name: gurobi-oa, solver: gurobi, parameters: "MIQCPMethod=1"}
  - {solver: scip}
  - {solver: cp-sat}
time-limit: 6
jobs: 1

report:
  format: markdown
  columns: [nodes, time, speed-up, solved]
  versus: [gurobi, gurobi-oa, scip, cp-sat]
