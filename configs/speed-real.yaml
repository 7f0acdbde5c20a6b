title: "Speed: models from applications"

instances:
  - $KNAPCUT_DATA/applications

arms: [auto, {solver: scip}]
time-limit: 15
jobs: 1

report:
  format: markdown
  columns: [objective, bound, known, known-bound, egap, time, solved]
  group-by: instance
  solu: $KNAPCUT_DATA/applications/known.tsv
