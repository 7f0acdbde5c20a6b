# Gurobi's size-limited licence takes three of the files, and the numbers of two have too many digits for CP-SAT.
title: "Speed: models from applications"

instances:
  - $KNAPCUT_DATA/applications
  - {files: $KNAPCUT_DATA/applications, only: ["[!c]*", "coverage-*"], arms: {solver: cp-sat}}
  - files: $KNAPCUT_DATA/applications
    only: ["bins-20-*", "dense-*", "sacks-40-*"]
    arms: [{solver: gurobi}, {name: gurobi-oa, solver: gurobi, parameters: "MIQCPMethod=1"}]

arms: [auto, {solver: scip}]
time-limit: 15
jobs: 1

report:
  format: markdown
  columns: [objective, bound, known, known-bound, egap, time, solved]
  group-by: instance
  solu: $KNAPCUT_DATA/applications/known.tsv
