title: "Speed: convex quadratic programs from MINLPLib"

instances:
  - {files: $KNAPCUT_DATA/convex}

arms: [auto, {solver: scip}]
time-limit: 30
jobs: 1

report:
  format: markdown
  columns: [objective, bound, nodes, time, speed-up, solved]
  group-by: instance
  versus: [scip]
